"""An agent's attributes that live in its table's arrays."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_args

import numpy as np

from ...common.messages import InputError, shown

T = TypeVar("T")

UNSHAPED = (0,)
"""The shape of a vector for which no length has been given yet."""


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


def reader(name: str) -> Callable[[Any], Any]:
    """A function that gives an agent's row of any column. A vector with no length yet is 0."""

    def read(agent: Any) -> Any:
        array = agent._arrays[name]
        if array.ndim == 1:
            return agent._scalars[name][agent._slot]
        vector = array[agent._slot].copy().view(Vector)
        vector.agent = agent
        vector.name = name
        return vector if len(vector) else 0.0

    return read


def write(agent: Any, name: str, value: Any) -> None:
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


class Column(Generic[T]):
    """An agent's attribute that lives in its table's array of the same name.

    It is a `Column[float]`, `Column[int]`, `Column[bool]`, or `Column[np.ndarray]` for a vector.

    Args:
        default: What a new agent has unless it is given a value; by default zero. For a vector it
            also fixes the shape, which is otherwise that of the first value that is given.
    """

    if TYPE_CHECKING:

        def __get__(self, agent: Any, owner: type | None = None) -> T: ...
        def __set__(self, agent: Any, value: T) -> None: ...

    def __init__(self, default: Any = None) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        """Give way to a plain property, which Python reads faster than any other descriptor."""
        self.name, self.declared = name, get_args(getattr(self, "__orig_class__", None))
        get_vector = reader(name)

        def set_vector(agent: Any, value: Any) -> None:
            write(agent, name, value)

        def get_number(agent: Any) -> Any:
            try:
                return agent._scalars[name][agent._slot]
            except KeyError:
                return get_vector(agent)

        def set_number(agent: Any, value: Any) -> None:
            try:  # a memoryview of integers refuses a float
                agent._scalars[name][agent._slot] = value
            except (KeyError, TypeError, ValueError):
                write(agent, name, value)

        def set_truth(agent: Any, value: Any) -> None:
            if (value is True or value is False) and name in agent._scalars:
                agent._scalars[name][agent._slot] = value
            else:
                write(agent, name, value)

        getter, setter = get_number, set_truth if self.holds is bool else set_number
        getter, setter = (get_vector, set_vector) if self.is_vector else (getter, setter)
        vars(getter)["column"] = self
        setattr(owner, name, property(getter, setter))

    @property
    def is_vector(self) -> bool:
        """Whether each agent has several numbers in it."""
        return self.declared == (np.ndarray,) or isinstance(self.default, tuple | list | np.ndarray)

    @property
    def holds(self) -> type:
        """The type of its numbers: floats, unless it is a `Column[int]` or a `Column[bool]`."""
        if self.declared in ((int,), (bool,)):
            return self.declared[0]
        return bool if not self.declared and isinstance(self.default, bool) else float

    def start(self, owner: type) -> np.ndarray:
        """A new agent's row. It also checks the declaration."""
        who = f"{owner.__name__}.{self.name}"
        if self.declared not in ((), (int,), (bool,), (float,), (np.ndarray,)):
            raise InputError(
                f"the Column {self.name} can hold float, int, bool or np.ndarray. Keep anything "
                "else in a plain attribute."
            )
        if self.default is None:
            return np.zeros(UNSHAPED if self.is_vector else (), self.holds)
        start = numbers(who, self.default, self.holds)
        if self.is_vector and not start.ndim:
            raise InputError(f"{who} is a vector; its default must be one, such as (0.0, 0.0).")
        return start


def column_behind(member: Any) -> Column[Any] | None:
    """The Column that a member of a class was declared as, if it was."""
    return getattr(member.fget, "column", None) if isinstance(member, property) else None


def columns_of(kind: type) -> dict[str, Column[Any]]:
    """The columns that a class has or inherits, in the order of their names."""
    declared = {n for base in kind.__mro__ for n, m in vars(base).items() if type(m) is property}
    columns = {name: column_behind(getattr(kind, name)) for name in sorted(declared)}
    return {name: column for name, column in columns.items() if column}
