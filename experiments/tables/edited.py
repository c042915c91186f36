"""One of our tables that may have been through a spreadsheet: read as it was meant, or refused."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.declarations import as_number_among
from ...common.messages import InputError, say, shown
from . import sheets
from .csv_files import csv_blocks, read_chunks, read_csv
from .reading import read_table

_GAPS = ("NA", "#N/A", "NaN", "nan")


@dataclass(frozen=True)
class TableSchema:
    """What a result's record says of one of its tables.

    Attributes:
        needed: The columns that it must have.
        numbers: Those that hold numbers, if it has them.
        words: Those that are read as text, with the values that each may hold, or none for any.
        key: Those that tell its rows apart.
        rows: How many rows it was written with, if that is known.
        certain: Whether `rows` is exact. If not, another number gets only a notice.
        advice: How to get the table back.
    """

    needed: Sequence[str]
    numbers: Sequence[str]
    words: Mapping[str, Sequence[Any]]
    key: Sequence[str]
    advice: str
    rows: int | None = None
    certain: bool = True

    def check_rows(self, path: Path, found: int) -> None:
        """Refuse a table that has lost or gained rows."""
        if self.rows is None or found == self.rows:
            return
        if self.certain:
            change = "lost" if found < self.rows else "gained"
            raise InputError(
                f"{path} has {change} rows: it has {found:,}, and was written with "
                f"{self.rows:,}. {self.advice}"
            )
        say(f"{path} has {found:,} rows, where {self.rows:,} are expected.")


def reread(path: Path, expected: TableSchema) -> tuple[pd.DataFrame, bool]:
    """Parse and check a table. Returns it, and whether it is still in the form that we write."""
    try:
        frame = read_csv(path, expected.words)
        stray = frame.filter(regex=r"^Unnamed: \d+$")  # from a comma at the end of each line
        frame = frame.drop(columns=[name for name in stray if all(stray[name].isna())])
        plain = _check_cells(frame, expected, path, lambda index: f"line {index + 2}")
    except InputError:
        if not path.is_file() or path.stat().st_size > sheets.MAX_MEGABYTES * 10**6:
            raise
        frame, place = _read_resaved(path, expected)
        _check_cells(frame, expected, path, place)
        plain = False
    expected.check_rows(path, len(frame))
    return frame, plain


def _read_resaved(path: Path, expected: TableSchema) -> tuple[pd.DataFrame, Callable[[int], str]]:
    known = [*expected.needed, *expected.numbers, *expected.words]
    text = [n for n, values in expected.words.items() if all(isinstance(v, str) for v in values)]
    table = read_table(path, known, lambda name: name not in text)
    columns = {}
    for name, cells in table.cells.items():
        gaps = [gap for gap in _GAPS if gap not in expected.words.get(name, ())]
        heading = name if name in known else table.headings[name].text
        if heading in columns:
            heading = name
        columns[heading] = ["" if cell in gaps else cell for cell in cells]
    content = b"".join(csv_blocks(pd.DataFrame(columns), (), True))
    return next(read_chunks(path, expected.words, None, content)), table.place


def _check_cells(
    frame: Any, expected: TableSchema, path: Path, place: Callable[[int], str]
) -> bool:
    """Check every cell, and spell words as they were. Returns whether they already were."""

    def refusal(wrong: Any, problem: str) -> InputError:
        return InputError(
            f"{path}, {place(int(wrong.to_numpy().argmax()))}: {problem}. {expected.advice}"
        )

    for name in expected.needed:
        if name not in frame or not isinstance(frame.index, pd.RangeIndex):
            raise InputError(f"{path} has no column '{name}'. {expected.advice}")
    for name in (name for name in expected.numbers if name in frame):
        wrong = pd.to_numeric(frame[name], errors="coerce").isna()  # pyright: ignore
        if name not in expected.key:  # it may have gaps
            wrong &= frame[name].notna()
        if wrong.any():
            found = frame[name][wrong].fillna("").iloc[0]
            raise refusal(wrong, f"{name} must be a number; found {shown(found)}")
    unchanged = True
    for name, values in expected.words.items():
        if name not in frame or not values:
            continue
        column = frame[name].fillna("")
        written = {str(value): value for value in values}
        meant: dict[str, Any] = {} if name in expected.key else {"": math.nan}
        for text in set(column) - meant.keys():
            word = text if text in written else _respelled(text, list(written))
            if word is None:
                problem = f"{name} must be one of {shown(list(values))[1:-1]}; found {shown(text)}"
                raise refusal(column == text, problem)
            meant[text] = written[word]
            if word != text:
                unchanged = False
        frame[name] = [meant[text] for text in column]
    if (twice := frame.duplicated(list(expected.key))).any():
        raise refusal(twice, f"an earlier row has the same {' and '.join(expected.key)}")
    return unchanged


def _respelled(text: str, words: list[str]) -> str | None:
    """The word that a spreadsheet has turned into this: 01 into 1, or True into TRUE."""
    alike = [word for word in words if word.casefold().split() == text.casefold().split()]
    return alike[0] if len(alike) == 1 else as_number_among(text, words)
