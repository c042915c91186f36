"""Reads a design: a table of points, and perhaps of remarks on them."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...common.declarations import Declaration
from ...common.messages import InputError, nearest, say, shown
from ...common.parameters import RESERVED, plain_name
from ..tables.headings import Heading, letters_only
from ..tables.number_formats import is_number
from ..tables.reading import read_table

_REMARKS = re.compile(
    r"(remark|note|comment|label|name|description|status|id|run|point|case|row)s?\d*"
)


def read_design(
    design: Any, declared: Mapping[str, Declaration]
) -> list[tuple[str, dict[str, Any]]]:
    """A design's rows, each with its place for messages, for a model with these parameters."""
    if isinstance(design, str | os.PathLike):
        table = read_table(design, expected=declared)
        rows = table.rows
        places = [f"{table.source}, {table.place(i)}" for i in range(len(table))]
        _note_units(table.headings.values(), declared)
    else:
        rows = design.to_dict("records") if isinstance(design, pd.DataFrame) else design
        listed = isinstance(rows, list | tuple)
        if not (listed and rows and all(isinstance(row, Mapping) for row in rows)):
            raise InputError(
                "design must be a CSV file, a workbook, a DataFrame or a list of dicts, with at "
                f"least one row; found {shown(design)}."
            )
        places = [f"row {number + 1} of the design" for number in range(len(rows))]
    names = dict.fromkeys(name for row in rows for name in row)
    remarks = [n for n in names if _is_remarks(n, (row.get(n) for row in rows), declared)]
    if len(remarks) == len(names):  # then they are refused, as unknown parameters
        remarks = []
    for name in remarks:
        say(f"The design's column {shown(name)} is no parameter, and is left out.")
    kept = ({name: value for name, value in row.items() if name not in remarks} for row in rows)
    return list(zip(places, kept, strict=True))


def _is_remarks(heading: Any, cells: Iterable[Any], declared: Mapping[str, Declaration]) -> bool:
    """Whether a column cannot have been meant for a parameter or an option."""
    name = plain_name(heading)
    if (
        name in declared
        or heading in declared
        or any(d.symbol == heading for d in declared.values())
    ):
        return False
    if _REMARKS.fullmatch(letters_only(name)):
        return True
    if name in RESERVED or nearest(name, declared):
        return False
    values = {"true", "false", "yes", "no", "off", "auto"}
    values.update(letters_only(str(choice)) for d in declared.values() for choice in d.choices)
    filled = (cell for cell in cells if cell is not None and str(cell) not in ("", "nan"))
    return all(
        isinstance(cell, str)
        and not (is_number(cell) or letters_only(cell) in values or cell[0] == "[")
        for cell in filled
    )


def _note_units(headings: Iterable[Heading], declared: Mapping[str, Declaration]) -> None:
    for name, text, unit in headings:
        if unit and letters_only(unit) != letters_only(declared[name].unit):
            own = declared[name].unit
            units = f"in {own}" if own else "as it stands"
            say(f"The column {shown(text)} is read as {name}, {units}; nothing is converted.")
