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
    return Declaration(None, "", name="seed", kind="int", low=0, high=MAX_SEED).read(seed)


def fresh_seed() -> int:
    """A seed for a run that was given none, short enough to type."""
    return secrets.randbelow(10**9)


def checked_engine(engine: Any) -> str:
    """A valid name of an engine."""
    declared = Declaration(None, "", name="engine", kind="choice", choices=ENGINES)
    if not isinstance(engine, str) or declared.read(engine) not in ENGINES:
        raise declared.refusal(engine)
    return declared.read(engine)


def merged(parameters: Mapping[str, Any] | None, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters given as a mapping and as keywords, together."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"parameters must be a dict; found a {type(parameters).__name__}.")
    if twice := sorted((parameters or {}).keys() & keywords.keys()):
        raise InputError(f"{twice[0]} is given twice.")
    return {**(parameters or {}), **keywords}
