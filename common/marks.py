"""Marks that tell the rule compiler how to treat one of our functions.

A mark belongs to one function object. A wrapper that a user puts around it does not inherit it.
"""

from collections.abc import Callable
from enum import Flag, auto
from types import FunctionType
from typing import TypeVar
from weakref import WeakKeyDictionary

F = TypeVar("F", bound=Callable[..., object])


class FunctionMark(Flag):
    """Each of these is explained at the decorator of its name."""

    NONE = 0
    RUNTIME = auto()
    UNCHECKED = auto()
    OUTLINED = auto()
    STEADY = auto()
    CACHE_WRAPPER = auto()


_marks: WeakKeyDictionary[Callable[..., object], FunctionMark] = WeakKeyDictionary()


def marks_of(function: object) -> FunctionMark:
    """The marks of a function. Any other object has none."""
    if isinstance(function, FunctionType):
        return _marks.get(function, FunctionMark.NONE)
    return FunctionMark.NONE


def _marked(function: F, marks: FunctionMark) -> F:
    _marks[function] = marks_of(function) | marks
    return function


def runtime(function: F) -> F:
    """Mark a function of the framework's that is written to be compiled.

    The compiler trusts that its globals never change, and leaves its name out of messages.
    """
    return _marked(function, FunctionMark.RUNTIME)


def unchecked(function: F) -> F:
    """Like `runtime`, and compiled with no checks of indices or of overflow.

    Such a function must itself check whatever comes from a user. An array's items are Python's
    numbers in it, and `np.empty` leaves memory as it was.
    """
    return _marked(function, FunctionMark.RUNTIME | FunctionMark.UNCHECKED)


def outlined(function: F) -> F:
    """Compile a function once as a routine, rather than as a copy at each call.

    It may take and return numbers, arrays, agents and the model's objects.
    """
    return _marked(function, FunctionMark.OUTLINED)


def steady(function: F) -> F:
    """Mark a method whose result no step can change. Python computes it for native code."""
    return _marked(function, FunctionMark.STEADY)


def cache_wrapper(function: F) -> F:
    """Mark a wrapper that only caches results. Native code calls the function that it wraps."""
    return _marked(function, FunctionMark.CACHE_WRAPPER)
