"""The source of a class's rules, as it was when they were loaded."""

import inspect
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ....agents.base.columns import column_behind
from ....common.kernels import LAWS, global_names
from ....common.source import NoSource, definition_of, text_of
from ....common.user_code import is_users_file

_PACKAGE = __name__.partition(".")[0]
_FRAMEWORK_MODULES = (
    f"{_PACKAGE}.agents.base",
    f"{_PACKAGE}.engine",
    "mesa.",
    "builtins",
    "typing",
)


@dataclass(frozen=True)
class RuleSource:
    """A method, or a function that one calls.

    Attributes:
        own: The user wrote it.
        replaced: A subclass has its own, so this runs only if that calls it.
    """

    name: str
    place: str
    text: str
    own: bool
    replaced: bool = False


def rules_of(kind: type) -> list[RuleSource]:
    """A class's rules: the user's first, then its other methods, then the laws that they call."""
    functions: dict[Any, bool] = {}
    for base in kind.__mro__:
        if base.__module__.startswith("mesa.examples") or not base.__module__.startswith(
            _FRAMEWORK_MODULES
        ):
            for name, member in vars(base).items():
                function = _function_behind(member)
                if function and (name[0] != "_" or is_users_file(function.__code__.co_filename)):
                    functions.setdefault(function, inspect.getattr_static(kind, name) is not member)
    waiting = list(functions)
    while waiting:
        for called in _called_by(waiting.pop(0)):
            if called not in functions:
                functions[called] = False
                waiting.append(called)
    rules = (_rule(function, replaced) for function, replaced in functions.items())
    return sorted(rules, key=lambda rule: not rule.own)


def _function_behind(member: Any) -> Any:
    if column_behind(member):
        return None
    inner = getattr(member, "fget", None) or getattr(member, "__func__", member)
    return inspect.unwrap(inner) if inspect.isfunction(inner) else None


def _called_by(function: Any) -> Iterator[Any]:
    for name in global_names(function.__code__):
        called = function.__globals__.get(name)
        if inspect.isfunction(called) and (
            called in LAWS or is_users_file(called.__code__.co_filename)
        ):
            yield called


@lru_cache(maxsize=512)
def _rule(function: Any, replaced: bool) -> RuleSource:
    code = function.__code__
    try:
        last = definition_of(code).end_lineno
        text = "\n".join((text_of(code) or "").split("\n")[code.co_firstlineno - 1 : last])
    except NoSource as why:
        text = f"# It {why.reason}."
    place = f"{Path(code.co_filename).name}, line {code.co_firstlineno}"
    name = function.__qualname__.rpartition("<locals>.")[2]
    return RuleSource(
        name, place, textwrap.dedent(text.expandtabs(4)), is_users_file(code.co_filename), replaced
    )
