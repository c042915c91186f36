"""The options of a run that are not parameters: its seed, length and engine."""

import secrets
from collections.abc import Mapping
from typing import Any

from ..common.declarations import Declaration
from ..common.messages import InputError

MAX_SEED = 10**15 - 1
"""Fifteen digits, which is as many as a spreadsheet keeps."""

ENGINES = ("auto", "agents", "compiled")


def whole_number(name: str, value: Any, low: int, high: int = 10**12) -> int:
    """`value` as an int within bounds, or an InputError that names the option."""
    return Declaration(None, "", name=name, kind="int", low=low, high=high).read(value)


def checked_seed(seed: Any) -> int:
    """A valid seed."""
    number = whole_number("seed", seed, 0, MAX_SEED)
    if _is_rounded(seed, number):
        raise InputError(
            f"the seed {seed if isinstance(seed, str) else format(number, '.6G')} has lost digits, "
            "as a spreadsheet's long numbers do. Give all of them, as a whole number: they are in "
            "the file that packhunt wrote, and packhunt.load finds a sweep's again."
        )
    return number


def _is_rounded(given: Any, seed: int) -> bool:
    """Whether a seed is like 5.22355E+14. A round one that was typed, such as 1e6, is not."""
    digits = len(str(seed).rstrip("0"))
    if isinstance(given, str):
        mantissa, exponent, power = given.strip().upper().partition("E")
        short = sum(map(str.isdigit, mantissa)) < len(str(seed))
        return bool(exponent) and short and seed >= 10**8 and (digits > 1 or "+" in power)
    return isinstance(given, float) and seed >= 10**11 and 1 < digits <= 6


def fresh_seed() -> int:
    """A seed for a run that was given none, short enough to type."""
    return secrets.randbelow(10**9)


def checked_engine(engine: Any) -> str:
    """A valid name of an engine."""
    declared = Declaration(None, "", name="engine", kind="choice", choices=ENGINES)
    if not isinstance(engine, str) or declared.read(engine) not in ENGINES:
        raise declared.refusal(engine)
    return declared.read(engine)


def merge_parameters(
    parameters: Mapping[str, Any] | None, keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Parameters given as a mapping and as keywords, together."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"parameters must be a dict; found a {type(parameters).__name__}.")
    if twice := sorted((parameters or {}).keys() & keywords.keys()):
        raise InputError(f"{twice[0]} is given twice.")
    return {**(parameters or {}), **keywords}
