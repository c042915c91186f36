"""An agent's attributes that live in its table's arrays."""

from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_args

import numpy as np

from ...common.messages import InputError
from ...worlds.column_access import (
    UNSHAPED,
    bool_setter,
    number_getter,
    number_setter,
    numbers,
    reader,
    vector_setter,
)

T = TypeVar("T")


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
        """Replace the column with a property, which Python reads faster than other descriptors."""
        self.name = name
        self.declared = get_args(getattr(self, "__orig_class__", None))
        if self.is_vector:
            getter, setter = reader(name), vector_setter(name)
        elif self.holds is bool:
            getter, setter = number_getter(name), bool_setter(name)
        else:
            getter, setter = number_getter(name), number_setter(name)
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
