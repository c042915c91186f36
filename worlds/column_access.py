"""Reads and writes one agent's value in a column, and checks that a value fits."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.messages import InputError, shown
from .row_views import RowView

UNSHAPED = (0,)
"""The shape of a vector for which no length has been given yet."""

Getter = Callable[[RowView], Any]
Setter = Callable[[RowView, Any], None]


class Vector(np.ndarray):
    """A copy of an agent's vector, so that a `DataCollector` keeps each step's own value.

    Writing an item of it also writes that item of the agent's.
    """

    __slots__ = ("agent", "name")
    # So that arithmetic with a plain array gives one, and at full speed.
    __array_priority__: Any = -1.0  # pyright: ignore[reportIncompatibleMethodOverride]

    def __setitem__(self, key: Any, value: Any) -> None:
        whole: Any = self if hasattr(self, "agent") else self.base  # it may be a part, as q[s] is
        if not (isinstance(whole, Vector) and hasattr(whole, "agent")):
            super().__setitem__(key, value)
            return
        held = numbers(f"{whole.agent!r}.{whole.name}", value, self.dtype)
        super().__setitem__(key, held)
        now = np.array(getattr(whole.agent, whole.name))  # the rest may have changed since
        offset = self.ctypes.data - whole.ctypes.data
        np.ndarray(self.shape, self.dtype, now, offset, self.strides)[key] = held
        setattr(whole.agent, whole.name, now)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


def reader(name: str) -> Getter:
    """A function that gives an agent's row of any column. A vector with no length yet is 0."""

    def read(agent: RowView) -> Any:
        array = agent._arrays[name]
        if array.ndim == 1:
            return agent._scalars[name][agent._slot]
        vector = array[agent._slot].copy().view(Vector)
        vector.agent = agent
        vector.name = name
        return vector if len(vector) else 0.0

    return read


def number_getter(name: str) -> Getter:
    """Like `reader`, and quicker for a column of single numbers."""
    read = reader(name)

    def get_number(agent: RowView) -> Any:
        try:
            return agent._scalars[name][agent._slot]
        except KeyError:
            return read(agent)

    return get_number


def number_setter(name: str) -> Setter:
    """A function that sets an agent's value in a column of floats or integers."""

    def set_number(agent: RowView, value: Any) -> None:
        try:  # a memoryview of integers refuses a float
            agent._scalars[name][agent._slot] = value
        except (KeyError, TypeError, ValueError):
            write(agent, name, value)

    return set_number


def bool_setter(name: str) -> Setter:
    """A function that sets an agent's value in a column of bools."""

    def set_bool(agent: RowView, value: Any) -> None:
        if (value is True or value is False) and name in agent._scalars:
            agent._scalars[name][agent._slot] = value
        else:
            write(agent, name, value)

    return set_bool


def vector_setter(name: str) -> Setter:
    """A function that sets an agent's row in a column of vectors."""

    def set_vector(agent: RowView, value: Any) -> None:
        write(agent, name, value)

    return set_vector


def write(agent: RowView, name: str, value: Any) -> None:
    """Set an agent's row of any column, or refuse a value that it cannot hold."""
    array = agent._arrays[name]
    if not (
        isinstance(value, np.ndarray)
        and value.dtype == array.dtype
        and value.shape == array.shape[1:]
    ):
        value = fitted(f"{agent!r}.{name}", value, array.dtype, array.shape[1:])
        if array.shape[1:] == UNSHAPED and value.ndim:
            array = agent._population.give_shape(agent, name, value.shape)
    if array.ndim == 1:
        agent._scalars[name][agent._slot] = value.item()
    else:
        array[agent._slot] = value


def numbers(who: str, value: Any, dtype: Any) -> np.ndarray:
    """`value` as an array of a column's type. Nothing is rounded or cut off on the way."""
    dtype = np.dtype(dtype)
    try:
        given = np.asarray(value)
        if dtype.kind not in "biuf":
            return given.astype(dtype)
        if given.dtype.kind not in "biufO":
            raise TypeError
        with np.errstate(invalid="ignore"):
            held = given.astype(dtype)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{who} holds numbers, and cannot hold {shown(value)}.") from None
    if dtype.kind != "f" and given.dtype != dtype and (changed := held != given).any():
        kind = "Column[bool]" if dtype.kind == "b" else "Column[int]"
        raise InputError(
            f"{who} is a {kind}, and cannot hold {shown(given[changed].tolist()[0])}. "
            f"{'Compare' if dtype.kind == 'b' else 'Round'} it, or declare a Column[float]."
        )
    return held


def fitted(who: str, value: Any, dtype: Any, shape: tuple[int, ...]) -> np.ndarray:
    """`value` for one agent's row of that shape. The number 0 serves as a vector of zeros."""
    held = numbers(who, value, dtype)
    if held.shape == shape or (shape == UNSHAPED and held.ndim) or (not held.ndim and held == 0):
        return held
    if held.size == np.prod(shape) and (held.size == 1 or held.shape[1:] == shape):
        return held.reshape(shape)
    raise InputError(f"{who} is {described(shape)}; found {shown(value)}.")


def described(shape: tuple[int, ...]) -> str:
    """What a row of that shape is, in words."""
    if shape == UNSHAPED:
        return "a vector"
    if len(shape) == 1:
        return f"a vector of {shape[0]} numbers"
    return f"an array of the shape {shape}" if shape else "one number"
