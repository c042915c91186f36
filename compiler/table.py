"""The table of supported calls and attributes.

To support one more function, write one entry. `stands_in` takes plain Python, which is compiled in
place of the function, and suits most. `lowers` takes a function that writes the instructions
itself. docs/compiling.md lists the table, and a test holds it to that.
"""

import functools
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from types import ModuleType, NoneType
from typing import NoReturn, TypeVar

from ..common.marks import runtime
from ..common.user_code import is_users_file
from .values.values import Value

F = TypeVar("F", bound=Callable[..., object])
R = TypeVar("R")

Lowering = Callable[..., Value | None]
"""Takes the `Builder` and then a value for each argument, and writes the call's instructions."""

L = TypeVar("L", bound=Lowering)


@dataclass(frozen=True)
class Implementation:
    """How a call is compiled.

    Attributes:
        function: A `Lowering`, or Python to compile in place of the call.
        lowering: The same function, if it is a `Lowering`.
        lazy_arrays: Whether an array may be passed as a `LazyArray`.
        keep_unions: Whether a `TaggedUnion` is passed as it is. If not, the call is compiled once
            for each of its options.
        public: Whether the manual lists it.
    """

    function: Callable[..., object]
    lowering: Lowering | None
    lazy_arrays: bool = False
    keep_unions: bool = False
    public: bool = True


@dataclass(frozen=True)
class Getter:
    """The table's key for reading an attribute of a class's instances."""

    owner: type
    name: str


@dataclass(frozen=True)
class Setter:
    """The table's key for setting an attribute of a class's instances."""

    owner: type
    name: str


TABLE: dict[Hashable, Implementation] = {}
ADVICE: dict[Hashable, str] = {}
"""What to write in place of some calls that do not compile."""


def _enter(targets: tuple[Hashable, ...], implementation: Implementation) -> None:
    for target in targets:
        patched = inspect.isfunction(target) and is_users_file(target.__code__.co_filename)
        if not patched:
            TABLE[target] = implementation


def stands_in(
    *targets: Hashable, lazy_arrays: bool = False, keep_unions: bool = False, public: bool = True
) -> Callable[[F], F]:
    """Enter a Python function that is compiled in place of some functions or attributes."""

    def enter(function: F) -> F:
        _enter(targets, Implementation(runtime(function), None, lazy_arrays, keep_unions, public))
        return function

    return enter


def lowers(
    *targets: Hashable, lazy_arrays: bool = False, keep_unions: bool = False, public: bool = True
) -> Callable[[L], L]:
    """Enter a `Lowering` for some functions or attributes."""

    def enter(function: L) -> L:
        _enter(targets, Implementation(function, function, lazy_arrays, keep_unions, public))
        return function

    return enter


def intrinsic(returns: type[R] = NoneType) -> Callable[[Lowering], Callable[..., R]]:
    """Turn a `Lowering` into a function that stand-ins can call, without its `Builder`.

    Args:
        returns: The class of its result as a stand-in sees it, for the type checker.
    """

    def enter(lowering: Lowering) -> Callable[..., R]:
        @functools.wraps(lowering)
        def in_python(*arguments: object) -> NoReturn:
            raise NotImplementedError("only compiled code can call this")

        lowers(in_python, public=False)(lowering)
        return in_python

    return enter


def implementation_of(target: object) -> Implementation | None:
    """The table's entry for a function, if it has one."""
    return TABLE.get(target) if isinstance(target, Hashable) else None


def load_entries(package: ModuleType) -> None:
    """Import every module under a package, which fills the table with their entries."""
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
