"""Values while they are being translated: part known now, and part left to run time.

The run-time parts of a value are its *leaves*, each an LLVM register or literal. A value whose
leaves are blank is a *shape*, which serves as its type. `Value` is the union of all the classes.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, ClassVar, NamedTuple, Self, TypeGuard, TypeVar, final

import numpy as np

from .sites import AllocationSite

Ref = str
"""An LLVM register, such as `%v7`, or a literal."""
Leaf = tuple[Ref, str]
"""A `Ref` with its LLVM type."""
LeafMap = Callable[[Ref, str], Ref]
Size = int | Ref
"""A length or an index that is known now, or at run time."""
Sizes = tuple[Size, ...]
"""The dimensions of an array, its strides, or the index of one of its items."""
Site = AllocationSite["Value"]

BOOL, INT, FLOAT = np.dtype(bool), np.dtype(np.int64), np.dtype(np.float64)
BLANK = "?"
SHORT = 4
"""The longest vector that is held in registers, and the longest loop that is unrolled."""


def register_type(dtype: np.dtype) -> str:
    """The LLVM type in which such numbers are worked on."""
    return {"b": "i1", "f": "double"}.get(dtype.kind, "i64")


class BaseValue:
    """What all values can do. One with no leaves is its own shape."""

    __slots__ = ()

    def map_leaves(self, function: LeafMap) -> Self:
        """The same, with each leaf replaced."""
        return self

    @property
    def family(self) -> Hashable:
        """Values of one family can share a shape. Others need a `TaggedUnion`."""
        return self

    def shape(self) -> Self:
        """Its type."""
        return self.map_leaves(lambda ref, llvm_type: BLANK)

    def leaves(self) -> list[Leaf]:
        """Its run-time parts."""
        found: list[Leaf] = []

        def collect(ref: Ref, llvm_type: str) -> Ref:
            found.append((ref, llvm_type))
            return ref

        self.map_leaves(collect)
        return found

    def with_leaves(self, refs: Iterable[Ref]) -> Self:
        """A value of this shape, with these leaves."""
        waiting = iter(refs)
        return self.map_leaves(lambda ref, llvm_type: next(waiting))


@final
class Constant(BaseValue):
    """A Python object that is known now, and cannot change unnoticed."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and same_constant(self.value, other.value)

    def __hash__(self) -> int:
        return hash(type(self.value))

    def __repr__(self) -> str:
        return f"Constant({self.value!r})"

    @property
    def family(self) -> Hashable:
        dtype = dtype_of_number(self.value)
        return self if dtype is None else dtype


def same_constant(a: object, b: object) -> bool:
    """Whether no rule could tell two constants apart."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, float | np.floating):
        return repr(a) == repr(b)  # so that NaN is itself, and 0.0 is not -0.0
    return isinstance(a, int | str | frozenset | np.generic | np.dtype) and bool(a == b)


def dtype_of_number(number: object) -> np.dtype | None:
    """The type in which a Python or NumPy number is held, if it is one that compiles."""
    if type(number) is int:
        return INT if -(2**63) <= number < 2**63 else None
    if type(number) is float:
        return FLOAT
    if type(number) is bool:
        return BOOL
    if isinstance(number, np.generic) and is_supported_dtype(dtype := np.dtype(type(number))):
        return dtype
    return None


def is_supported_dtype(dtype: np.dtype) -> bool:
    """Whether numbers of this type compile."""
    return dtype.isnative and (dtype == FLOAT or (dtype.kind in "biu" and dtype != np.uint64))


class Unset(Enum):
    """What a variable or an attribute holds before it is set."""

    UNSET = "unset"


UNSET, NONE = Constant(Unset.UNSET), Constant(None)
TRUE, FALSE = Constant(True), Constant(False)


@final
@dataclass(frozen=True, slots=True)
class Number(BaseValue):
    """A number or a boolean.

    Attributes:
        numpy: Whether it is NumPy's scalar rather than Python's. That may be left to run time.
        source: The `Binding` that it has just been read from, whose value could be pinned.
    """

    ref: Ref
    dtype: np.dtype
    numpy: bool | Ref = False
    source: object = field(default=None, compare=False)

    def map_leaves(self, function: LeafMap) -> "Number":
        ref = function(self.ref, register_type(self.dtype))
        numpy = self.numpy if isinstance(self.numpy, bool) else function(self.numpy, "i1")
        return Number(ref, self.dtype, numpy)

    @property
    def family(self) -> Hashable:
        return self.dtype


class ColumnSource(NamedTuple):
    """The column that a vector was copied from. `data` is the copy's address, if it has one."""

    agent: "AgentRef"
    name: str
    data: Ref | None


@final
@dataclass(frozen=True, slots=True)
class Aggregate(BaseValue):
    """A fixed number of values in registers.

    It holds a tuple, a range, a slice or a stand-in; and a list, a dict or a short vector for as
    long as nothing changes that.

    Attributes:
        cls: Its class in Python.
        keys: Of a dict.
        site: Of a list, a dict or a vector.
        writes_through: Whether it may be an agent's vector, whose items also write to its column.
        column: That column, where it is known.
    """

    items: tuple["Value", ...]
    cls: type = tuple
    keys: tuple[Hashable, ...] = ()
    site: Site | None = None
    writes_through: bool = False
    column: ColumnSource | None = field(default=None, compare=False)

    def map_leaves(self, function: LeafMap) -> "Aggregate":
        items = tuple(item.map_leaves(function) for item in self.items)
        return Aggregate(items, self.cls, self.keys, self.site, self.writes_through)

    @property
    def family(self) -> Hashable:
        if self.cls is np.ndarray:
            return np.ndarray, dtype_of(self), 1
        return self.cls if self.cls in (list, dict) else (self.cls, len(self.items), self.keys)


class DictItem(NamedTuple):
    """An item of a dict in memory. A string key is part of its shape, and any other is data."""

    key: object
    value: object


@final
@dataclass(frozen=True, slots=True)
class HeapList(BaseValue):
    """A list in memory. Its site knows the shape of its items.

    It also holds a tuple of any length, a set, a deque, the items of a dict, or the one tuple of a
    dataclass's fields.

    Attributes:
        cls: Its class in Python.
        setting: A deque's `maxlen`, or a defaultdict's factory.
    """

    header: Ref
    site: Site
    cls: type = list
    setting: Any = None

    def map_leaves(self, function: LeafMap) -> "HeapList":
        return HeapList(function(self.header, "ptr"), self.site, self.cls, self.setting)

    @property
    def family(self) -> Hashable:
        return self.cls if self.setting is None else (self.cls, self.setting)


@final
@dataclass(frozen=True, slots=True)
class Array(BaseValue):
    """A NumPy array in memory.

    Attributes:
        strides: In items. None stands for C's order with no gaps.
        slots: Of a column that may have gaps, the address of each row's slot.
        view: Whether it may be a part of another array.
        writes_through, column: As in `Aggregate`.
    """

    data: Ref
    dtype: np.dtype
    dims: Sizes
    site: Site
    strides: Sizes | None = None
    slots: Ref | None = None
    view: bool = False
    writes_through: bool = False
    column: ColumnSource | None = field(default=None, compare=False)

    def map_leaves(self, function: LeafMap) -> "Array":
        def mapped(sizes: Sizes) -> Sizes:
            return tuple(n if isinstance(n, int) else function(n, "i64") for n in sizes)

        data = function(self.data, "ptr")
        dims = mapped(self.dims)
        strides = None if self.strides is None else mapped(self.strides)
        slots = None if self.slots is None else function(self.slots, "ptr")
        return Array(
            data, self.dtype, dims, self.site, strides, slots, self.view, self.writes_through
        )

    @property
    def family(self) -> Hashable:
        return np.ndarray, self.dtype, len(self.dims)


@final
@dataclass(frozen=True, slots=True)
class AgentRef(BaseValue):
    """An agent: a slot in the table of one population, and one of some classes."""

    slot: Ref
    population: int
    classes: frozenset[type]

    def map_leaves(self, function: LeafMap) -> "AgentRef":
        return AgentRef(function(self.slot, "i64"), self.population, self.classes)

    @property
    def family(self) -> Hashable:
        return AgentRef, self.population


@final
@dataclass(frozen=True, slots=True)
class CellRef(BaseValue):
    """A cell of the model's grid, by its number."""

    number: Ref

    def map_leaves(self, function: LeafMap) -> "CellRef":
        return CellRef(function(self.number, "i64"))

    @property
    def family(self) -> Hashable:
        return CellRef


@final
@dataclass(frozen=True, slots=True)
class ObjectRef(BaseValue):
    """One of the model's objects, such as its world. It is known now, but not its attributes."""

    number: int
    cls: type


@final
@dataclass(frozen=True, slots=True)
class BoundMethod(BaseValue):
    """A function with its first argument."""

    function: Constant
    owner: "Value"

    def map_leaves(self, function: LeafMap) -> "BoundMethod":
        return BoundMethod(self.function, self.owner.map_leaves(function))

    @property
    def family(self) -> Hashable:
        return BoundMethod, self.function, self.owner.family


@final
@dataclass(frozen=True, slots=True)
class TaggedUnion(BaseValue):
    """One of several values of different families. The tag is the number of its family."""

    tag: Ref
    options: tuple[tuple[int, "Value"], ...]

    def map_leaves(self, function: LeafMap) -> "TaggedUnion":
        tag = function(self.tag, "i64")
        return TaggedUnion(tag, tuple((n, one.map_leaves(function)) for n, one in self.options))


class CompileTimeValue(BaseValue):
    """A value that is code rather than data. It cannot be stored, or carried past a join."""

    noun: ClassVar[str] = "a value"


@final
@dataclass(eq=False)
class Closure(CompileTimeValue):
    """A lambda or a nested function. `inline` writes out a call of it."""

    inline: Callable[[list["Value"], dict[str, "Value"]], "Value"]
    noun = "a nested function"


@final
@dataclass(eq=False)
class SuperProxy(CompileTimeValue):
    """What `super()` gives."""

    after: type
    owner: "Value"


LoopBody = Callable[["Value"], object]
"""Translates the body of a loop, for one item."""


@final
@dataclass(eq=False)
class LazyIterator(CompileTimeValue):
    """A generator or another iterator. `drive` translates its loop around a body.

    Attributes:
        loops: The loops that were running when it was made. In another it would be used again.
        unused: The key of a variable that exists until it has been used.
        unrolled: Whether it always gives the same few items, with no loop or branch between them.
    """

    drive: Callable[[LoopBody], object]
    loops: tuple[int, ...]
    unused: tuple[int, str]
    unrolled: bool = False
    noun = "a generator"


@final
@dataclass(eq=False)
class LazyArray(CompileTimeValue):
    """An array whose items are computed where they are used, so that it needs no memory.

    Attributes:
        sources: The arrays that it reads. None stands for one that is read out of order.
        writes: How many writes to arrays had been translated when it was made.
        origin: Names the expression, which must be computed at once if a write comes between.
    """

    dims: Sizes
    dtype: np.dtype
    at: Callable[[Sizes], "Value"]
    sources: tuple[Array | None, ...]
    writes: int
    origin: Hashable
    noun = "an array"


@final
@dataclass(eq=False)
class Conflict(CompileTimeValue):
    """A variable whose values on different paths have no common shape. Using it declines."""

    reason: str


Scalar = Constant | Number
"""What `is_number` lets through."""
ArrayValue = Aggregate | Array | LazyArray
"""What `is_array` lets through."""
Value = (
    Constant
    | Number
    | Aggregate
    | HeapList
    | Array
    | AgentRef
    | CellRef
    | ObjectRef
    | BoundMethod
    | TaggedUnion
    | Closure
    | SuperProxy
    | LazyIterator
    | LazyArray
    | Conflict
)

V = TypeVar("V", bound=BaseValue)


def expect(value: Value | None, cls: type[V]) -> V:
    """A value that can only be of one class here. Any other is a fault in the compiler."""
    assert isinstance(value, cls), f"expected {cls.__name__}, found {value}"
    return value


def expect_scalar(value: Value) -> Scalar:
    """`expect`, for a number that may be a constant."""
    return value if isinstance(value, Constant) else expect(value, Number)


def options_of(value: Value) -> list[Value]:
    """The values that one may be."""
    return [one for _, one in value.options] if isinstance(value, TaggedUnion) else [value]


def is_number(value: Value) -> TypeGuard[Scalar]:
    """Whether a value is a number or a boolean."""
    if isinstance(value, Constant):
        return dtype_of_number(value.value) is not None
    return isinstance(value, Number)


def is_array(value: Value) -> TypeGuard[ArrayValue]:
    """Whether a value is a NumPy array, in whichever form."""
    if isinstance(value, Aggregate):
        return value.cls is np.ndarray
    return isinstance(value, Array | LazyArray)


def is_aggregate(value: Value, cls: type) -> TypeGuard[Aggregate]:
    """Whether a value is an `Aggregate` of exactly this class."""
    return isinstance(value, Aggregate) and value.cls is cls


def dims_of(value: Value) -> Sizes:
    """An array's dimensions. A number has none."""
    if isinstance(value, Aggregate):
        return (len(value.items),)
    return value.dims if isinstance(value, Array | LazyArray) else ()


def dtype_of(value: Value) -> np.dtype:
    """The type of a number, or of an array's items."""
    if isinstance(value, Number | Array | LazyArray):
        return value.dtype
    if isinstance(value, Aggregate):
        return dtype_of(value.items[0])
    dtype = dtype_of_number(expect(value, Constant).value)
    assert dtype is not None, f"{value} is not a number"
    return dtype


def int_enum_as_int(value: Value) -> Value:
    """A member of an `IntEnum` as its number. Anything else stays as it is."""
    if isinstance(value, Constant) and isinstance(value.value, Enum):
        return Constant(int(value.value)) if isinstance(value.value, int) else value
    return value


def literal(number: float | np.generic) -> Ref:
    """A number as LLVM writes it."""
    if isinstance(number, bool | np.bool_):
        return "true" if number else "false"
    if isinstance(number, float):
        return f"0x{int(np.float64(number).view(np.uint64)):016X}"
    return str(int(number if isinstance(number, int) else number.item()))


def as_number(value: Value) -> Number:
    """A number with a leaf, even if it is a constant."""
    if isinstance(value, Number):
        return value
    number = expect(value, Constant).value
    return Number(literal(number), dtype_of(value), isinstance(number, np.generic))


def size_as_value(size: Size) -> Scalar:
    """A length or an index as a Python integer."""
    return Constant(size) if isinstance(size, int) else Number(size, INT)
