"""Reads what a user asks a sweep to vary: lists and ranges."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from ...common.declarations import thousands_hint
from ...common.messages import InputError, located, shown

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
        if ("[" in given or ":" not in given) and (reading := as_in_netlogo(given)):
            raise InputError(f"cannot read {shown(given)}. {reading}")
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


def _range(text: str) -> list[Any]:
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
            f"It must be a whole number from 2. {as_in_netlogo(text)}".strip()
        )
    parts = [part.strip() for part in text.split(":")]
    for part in parts[2:] or parts:  # these can only be whole numbers
        if hint := thousands_hint(part):
            raise InputError(f"{shown(part)} in {shown(text)} is a whole number.{hint}")
    if count > MAX_RUNS:
        raise too_many(math.floor(count), "values")
    gap = (last - first) / max(count - 1, 1)
    exact = (first + gap * index for index in range(int(count)))
    values: list[Any] = [int(value) if value.denominator == 1 else float(value) for value in exact]
    for end, part in ((0, parts[0]), (-1, parts[1])):
        if thousands_hint(part):  # left as text, for a parameter that is a count to refuse
            values[end] = part
    return values


def as_in_netlogo(text: str) -> str:
    """How to get the values that NetLogo's [first step last] has, if it has three or more."""
    try:
        parts = re.split(r"[:\s]+", text.strip(" []"))
        first, step, last = (Fraction(repr(float(part))) for part in parts)
        steps = (last - first) / step
    except (ValueError, ZeroDivisionError):
        return ""
    if steps.denominator > 1 or not 2 <= steps < MAX_RUNS:
        return ""
    return (
        f"For NetLogo's {steps + 1} values from {parts[0]} to {parts[2]} in steps of {parts[1]}, "
        f"write {parts[0]}:{parts[2]}:{steps + 1}."
    )
