"""Values while they are being translated: part known now, and part left to run time.

The run-time parts of a value are its *leaves*, each an LLVM register or literal. A value whose
leaves are blank is a *shape*, which serves as its type.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from .facts import Site

Ref = str
Size = int | Ref
"""A length that is known now, or at run time."""
Swap = Callable[[Ref, str], Ref]
"""Takes a leaf and its LLVM type, and gives another leaf."""

BOOL, INT, FLOAT = np.dtype(bool), np.dtype(np.int64), np.dtype(np.float64)
BLANK = "?"
SHORT = 4
"""The longest vector or loop that is taken apart into its numbers or rounds unasked."""


def register_type(dtype: np.dtype) -> str:
    """The LLVM type in which such numbers are worked on."""
    return {"b": "i1", "f": "double"}.get(dtype.kind, "i64")


class Value:
    """The base of all values. One with no leaves is its own shape."""

    __slots__ = ()

    def swapped(self, swap: Swap) -> Any:
        """The same, with each leaf replaced."""
        return self

    @property
    def family(self) -> Hashable:
        """Values of one family can share a shape. Others need a `Union`."""
        return self

    def shape(self) -> Any:
        """Its type."""
        return self.swapped(lambda ref, kind: BLANK)

    def leaves(self) -> list[tuple[Ref, str]]:
        """Its run-time parts, with their LLVM types."""
        found: list[tuple[Ref, str]] = []
        self.swapped(lambda ref, kind: found.append((ref, kind)) or ref)
        return found

    def filled(self, refs: Iterable[Ref]) -> Any:
        """A value of this shape, with these leaves."""
        waiting = iter(refs)
        return self.swapped(lambda ref, kind: next(waiting))


class Const(Value):
    """A Python object that is known now, and cannot change unnoticed."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Const) and same(self.value, other.value)

    def __hash__(self) -> int:
        return hash(type(self.value))

    def __repr__(self) -> str:
        return f"Const({self.value!r})"

    @property
    def family(self) -> Hashable:
        dtype = dtype_of(self.value)
        return self if dtype is None else dtype


def same(a: Any, b: Any) -> bool:
    """Whether no rule could tell two constants apart."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, float | np.floating):
        return repr(a) == repr(b)  # so that NaN is itself, and 0.0 is not -0.0
    return isinstance(a, int | str | frozenset | np.generic | np.dtype) and bool(a == b)


def dtype_of(number: Any) -> np.dtype | None:
    """The type in which a Python or NumPy number is held, if it is one that compiles."""
    kind = type(number)
    if kind is int:
        return INT if -(2**63) <= number < 2**63 else None
    if kind is float or kind is bool:
        return FLOAT if kind is float else BOOL
    if isinstance(number, np.generic):
        return dtype if is_held(dtype := np.dtype(kind)) else None
    return None


def is_held(dtype: np.dtype) -> bool:
    """Whether numbers of this type compile."""
    return dtype.isnative and (dtype == FLOAT or (dtype.kind in "biu" and dtype != np.uint64))


class Missing(Enum):
    """What a variable or an attribute holds before it is set."""

    UNSET = "unset"


UNSET, NONE, TRUE, FALSE = Const(Missing.UNSET), Const(None), Const(True), Const(False)


@dataclass(frozen=True, slots=True)
class Num(Value):
    """A number or a truth.

    Attributes:
        numpy: Whether it is NumPy's scalar rather than Python's. That may be left to run time.
        source: The piece of state that it has just been read from, which could be held fixed.
    """

    ref: Ref
    dtype: np.dtype
    numpy: bool | Ref = False
    source: Any = field(default=None, compare=False)

    def swapped(self, swap: Swap) -> "Num":
        ref = swap(self.ref, register_type(self.dtype))
        numpy = self.numpy if isinstance(self.numpy, bool) else swap(self.numpy, "i1")
        return Num(ref, self.dtype, numpy)

    @property
    def family(self) -> Hashable:
        return self.dtype


@dataclass(frozen=True, slots=True)
class Row(Value):
    """So many values, held apart: a tuple, or a list, dict or vector that is never changed.

    Attributes:
        kind: Its class in Python.
        keys: Of a dict.
        site: Of a list, a dict or a vector.
        through: Whether it may be an agent's vector, whose items write through to its column.
        column: Where that is known: the agent, the column's name, and the whole vector's address.
    """

    items: tuple[Any, ...]
    kind: type = tuple
    keys: tuple[Any, ...] = ()
    site: Site | None = None
    through: bool = False
    column: Any = field(default=None, compare=False)

    def swapped(self, swap: Swap) -> "Row":
        items = tuple(item.swapped(swap) for item in self.items)
        return Row(items, self.kind, self.keys, self.site, self.through)

    @property
    def family(self) -> Hashable:
        if self.kind is np.ndarray:
            return np.ndarray, self.items[0].dtype, 1
        return self.kind if self.kind in (list, dict) else (self.kind, len(self.items), self.keys)


class Pair(NamedTuple):
    """An item of a dict in memory. A word is part of its shape, and any other key is data."""

    key: Any
    value: Any


@dataclass(frozen=True, slots=True)
class Listed(Value):
    """A list in memory. Its site knows the shape of its items.

    It also holds a tuple of any length, a set, a deque, the pairs of a dict, or the one tuple of a
    dataclass's fields.

    Attributes:
        kind: Its class in Python.
        setting: A deque's `maxlen`, or a defaultdict's factory.
    """

    header: Ref
    site: Site
    kind: type = list
    setting: Any = None

    def swapped(self, swap: Swap) -> "Listed":
        return Listed(swap(self.header, "ptr"), self.site, self.kind, self.setting)

    @property
    def family(self) -> Hashable:
        return self.kind if self.setting is None else (self.kind, self.setting)


@dataclass(frozen=True, slots=True)
class Array(Value):
    """A NumPy array in memory.

    Attributes:
        strides: In items. None stands for C's order with no gaps.
        slots: Of a column that may have gaps, the address of each row's slot.
        view: Whether it may be a part of another array.
        through, column: As in `Row`.
    """

    data: Ref
    dtype: np.dtype
    dims: tuple[Size, ...]
    site: Site
    strides: tuple[Size, ...] | None = None
    slots: Ref | None = None
    view: bool = False
    through: bool = False
    column: Any = field(default=None, compare=False)

    def swapped(self, swap: Swap) -> "Array":
        def sizes(some: tuple[Size, ...]) -> tuple[Size, ...]:
            return tuple(n if isinstance(n, int) else swap(n, "i64") for n in some)

        data, dims = swap(self.data, "ptr"), sizes(self.dims)
        strides = None if self.strides is None else sizes(self.strides)
        slots = self.slots and swap(self.slots, "ptr")
        return Array(data, self.dtype, dims, self.site, strides, slots, self.view, self.through)

    @property
    def family(self) -> Hashable:
        return np.ndarray, self.dtype, len(self.dims)


@dataclass(frozen=True, slots=True)
class Member(Value):
    """An agent: a slot in the table of one population, and one of some classes."""

    slot: Ref
    population: int
    classes: frozenset[type]

    def swapped(self, swap: Swap) -> "Member":
        return Member(swap(self.slot, "i64"), self.population, self.classes)

    @property
    def family(self) -> Hashable:
        return Member, self.population


@dataclass(frozen=True, slots=True)
class Square(Value):
    """A cell of the model's grid, by its number."""

    number: Ref

    def swapped(self, swap: Swap) -> "Square":
        return Square(swap(self.number, "i64"))

    @property
    def family(self) -> Hashable:
        return Square


@dataclass(frozen=True, slots=True)
class Live(Value):
    """One of the model's objects, such as its world. It is known now, but not its attributes."""

    number: int
    kind: type


@dataclass(frozen=True, slots=True)
class Method(Value):
    """A function with its first argument."""

    function: Const
    owner: Any

    def swapped(self, swap: Swap) -> "Method":
        return Method(self.function, self.owner.swapped(swap))

    @property
    def family(self) -> Hashable:
        return Method, self.function, self.owner.family


@dataclass(frozen=True, slots=True)
class Union(Value):
    """One of several values of different families. The tag is the number of its family."""

    tag: Ref
    options: tuple[tuple[int, Any], ...]

    def swapped(self, swap: Swap) -> "Union":
        tag = swap(self.tag, "i64")
        return Union(tag, tuple((n, option.swapped(swap)) for n, option in self.options))


class Fleeting(Value):
    """A value that is code rather than data. It cannot be stored, or carried past a join."""

    noun = "a value"


@dataclass(eq=False)
class Closure(Fleeting):
    """A lambda or a nested function, with the frame in which it was made."""

    node: Any
    frame: Any
    defaults: dict[str, Value]
    noun = "a nested function"


@dataclass(eq=False)
class Super(Fleeting):
    """What `super()` gives."""

    after: type
    owner: Value


@dataclass(eq=False)
class Stream(Fleeting):
    """An iterator. `drive` translates the loop that it stands for, around a body.

    Attributes:
        loops: The loops that were running when it was made. In another it would be used again.
        mark: The variable that says that it has not been used yet.
        few: Whether it always gives the same few items, with no loop or branch between them.
    """

    drive: Callable[[Callable[[Any], None]], None]
    loops: tuple[int, ...]
    mark: Hashable
    few: bool = False
    noun = "a generator"


@dataclass(eq=False)
class Formula(Fleeting):
    """An array whose items are worked out where they are used, so that it needs no memory.

    Attributes:
        sources: The arrays that it reads.
        writes: How many writes to arrays had been translated when it was made.
        origin: Names the expression, which must be worked out at once if a write comes between.
    """

    dims: tuple[Size, ...]
    dtype: np.dtype
    at: Callable[[tuple[Size, ...]], Num]
    sources: tuple[Array | None, ...]
    writes: int
    origin: Hashable
    noun = "an array"


@dataclass(eq=False)
class Lost(Fleeting):
    """A variable whose values on different paths have no common shape. Using it declines."""

    reason: str


def options_of(value: Any) -> list[Any]:
    """The values that one may be."""
    return [option for _, option in value.options] if isinstance(value, Union) else [value]


def is_number(value: Any) -> bool:
    """Whether a value is a number or a truth."""
    return isinstance(value, Num) or (
        isinstance(value, Const) and dtype_of(value.value) is not None
    )


def as_number(value: Any) -> Any:
    """A member of an `IntEnum` as its number. Anything else stays as it is."""
    counts = isinstance(value, Const) and isinstance(value.value, Enum)
    return Const(int(value.value)) if counts and isinstance(value.value, int) else value


def is_array(value: Any) -> bool:
    """Whether a value is a NumPy array, in whichever form."""
    return isinstance(value, Array | Formula) or (
        isinstance(value, Row) and value.kind is np.ndarray
    )


def literal(number: Any) -> Ref:
    """A number as LLVM writes it."""
    if isinstance(number, bool | np.bool_):
        return "true" if number else "false"
    if isinstance(number, float):
        return f"0x{int(np.float64(number).view(np.uint64)):016X}"
    return str(int(number))


def as_num(value: Any) -> Num:
    """A number with a leaf, even if it is known now."""
    if isinstance(value, Num):
        return value
    number = value.value
    return Num(literal(number), value.family, isinstance(number, np.generic))


def sized(size: Size) -> Value:
    """A length as a value."""
    return Const(size) if isinstance(size, int) else Num(size, INT)
