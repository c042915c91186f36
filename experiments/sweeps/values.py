"""Reads what a user asks a sweep to vary: lists, ranges and design tables."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import pandas as pd

from ...common.messages import InputError, located, shown
from ..tables.reading import read_table

MAX_RUNS = 1_000_000

_FORMS = "Write a list (0.4,0.5), first:last:count (0.5:1:11), or whole numbers first:last (3:12)."


def too_many(count: int, what: str) -> InputError:
    """The error for a sweep past the limit."""
    amount = f"{count:,}" if count < 10**15 else "far too many"
    return InputError(
        f"that makes {amount} {what}, and a sweep may have at most {MAX_RUNS:,} runs."
    )


def read_vary(vary: Any) -> dict[str, list[Any]]:
    """Each varied name with its values, as yet unchecked."""
    if vary is None:
        return {}
    if not isinstance(vary, Mapping):
        raise InputError(f"vary must be a dict, as in {{'wolves': [5, 6]}}; found {shown(vary)}.")
    axes = {}
    for name, given in vary.items():
        with located(f"the values of {name}"):
            axes[name] = _values(given)
    return axes


def _values(given: Any) -> list[Any]:
    if isinstance(given, str):
        return _range(given) if ":" in given and "[" not in given else _listed(given)
    if isinstance(given, Mapping | bytes) or not isinstance(given, Iterable):
        raise InputError(f"they must be a list; found {shown(given)}.")
    values = [value for value, _ in zip(given, range(MAX_RUNS + 1), strict=False)]
    if len(values) > MAX_RUNS:
        raise InputError(f"a sweep may have at most {MAX_RUNS:,} runs.")
    if not values:
        raise InputError("there are none.")
    return sorted(values, key=str) if isinstance(given, set | frozenset) else values


def _listed(text: str) -> list[str]:
    """The items between commas. A comma inside [brackets] belongs to its item."""
    items, depth, start = [], 0, 0
    for index, character in enumerate(text + ","):
        depth += {"[": 1, "]": -1}.get(character, 0)
        if character == "," and depth == 0:
            items.append(text[start:index].strip())
            start = index + 1
    if depth or not all(items):
        raise InputError(f"cannot read {shown(text)}. {_FORMS}")
    return items


def _range(text: str) -> list[float]:
    """Worked out in exact fractions, so that 0.5:1:11 holds the very number written 0.85."""
    try:
        numbers = [float(part) for part in text.split(":")]
        first, last, *counts = (Fraction(repr(number)) for number in numbers)
    except ValueError:
        comma = " Write a decimal point, not a comma." if re.search(r"\d,\d", text) else ""
        raise InputError(f"cannot read {shown(text)}.{comma} {_FORMS}") from None
    if len(counts) > 1:
        raise InputError(f"cannot read {shown(text)}. {_FORMS}")
    if not counts and (first.denominator > 1 or last.denominator > 1):
        raise InputError(f"{shown(text)} needs a count, as in {text.strip()}:11 for 11 values.")
    count = counts[0] if counts else abs(last - first) + 1
    if count.denominator > 1 or count < (1 if first == last else 2):
        raise InputError(
            f"the last part of {shown(text)} is how many values to take, not a step. "
            "It must be a whole number from 2."
        )
    if count > MAX_RUNS:
        raise too_many(math.floor(count), "values")
    gap = (last - first) / max(count - 1, 1)
    values = (first + gap * index for index in range(int(count)))
    return [int(value) if value.denominator == 1 else float(value) for value in values]


def read_design(design: Any, names: Iterable[str]) -> list[tuple[str, dict[str, Any]]]:
    """A design's rows, each with its place for messages. `names` are the model's parameters."""
    if isinstance(design, str | os.PathLike):
        table = read_table(design, expected=names)
        return [
            (f"{table.path}, line {line}", row)
            for line, row in zip(table.lines, table.rows, strict=True)
        ]
    rows = design.to_dict("records") if isinstance(design, pd.DataFrame) else design
    if not (isinstance(rows, list | tuple) and rows and all(isinstance(r, Mapping) for r in rows)):
        raise InputError(
            "design must be a CSV file, a DataFrame or a list of dicts, with at least one row; "
            f"found {shown(design)}."
        )
    return [(f"row {number} of the design", dict(row)) for number, row in enumerate(rows, 1)]
