"""The table of supported calls and attributes.

To support one more function, write one entry. `stands_in` takes plain Python, which is compiled in
place of the function, and suits most. `supports` takes a function that writes the instructions
itself. docs/compiling.md lists the table, and a test holds it to that.
"""

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

from ...rules.user_errors import is_users_file

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Support:
    """How a call is compiled.

    Attributes:
        function: Python to compile in its place, or else takes the `Context` and then the values.
        lazy: Whether an array may be given as a `Formula`.
        whole: Whether a `Union` is given as it is, rather than a call being made for each option.
        public: Whether users call it.
    """

    function: Callable[..., Any]
    emits: bool
    lazy: bool = False
    whole: bool = False
    public: bool = True


@dataclass(frozen=True)
class Reading:
    """The key for reading an attribute of a class's instances."""

    owner: type | str
    name: str


@dataclass(frozen=True)
class Setting:
    """The key for setting one."""

    owner: type | str
    name: str


MODEL = f"{__name__.rsplit('.', 3)[0]}.model"
"""This module uses the compiler, so the table knows its class and its methods by their names."""

TABLE: dict[Hashable, Support] = {}
ADVICE: dict[Hashable, str] = {}
"""What to write in place of some calls that do not compile."""


def _enter(targets: tuple[Any, ...], support: Support) -> None:
    for target in targets:
        patched = inspect.isfunction(target) and is_users_file(target.__code__.co_filename)
        if not patched:
            TABLE[target] = support


def supports(*targets: Any, **options: bool) -> Callable[[F], F]:
    """Enter a function that writes the instructions for some calls."""
    return lambda function: _enter(targets, Support(function, True, **options)) or function


def stands_in(*targets: Any, **options: bool) -> Callable[[F], F]:
    """Enter a function that is compiled in place of some others."""
    return lambda function: _enter(targets, Support(function, False, **options)) or function


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function that writes instructions callable from stand-ins, without its `Context`."""
    TABLE[function] = Support(function, True, public=False)
    return function


def outlined(function: F) -> F:
    """Keep a stand-in's helper as one routine, rather than a copy at each call.

    It may take and give numbers, arrays and the model's objects.
    """
    vars(function)["outlined"] = True
    return function


def support_for(target: Any) -> Support | None:
    """The entry for a function, if it has one."""
    if inspect.isfunction(target) and target.__globals__.get("__name__") == MODEL:
        target = target.__code__.co_qualname
    elif isinstance(target, str):
        return None
    return TABLE.get(target) if type(target).__hash__ else None


class StandIn:
    """The base of a class that native code uses in place of one of the framework's.

    Its annotated names are its fields, in order. Its instances never exist in Python.
    """

    poses_as: type = object

    def __init__(self, *fields: Any) -> None:
        raise NotImplementedError
