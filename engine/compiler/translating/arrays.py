"""NumPy's arrays, in three forms.

A short vector is a `Row` of its numbers. An `Array` is in memory. A `Formula` says how to work out
each item, so that `a * b + c` is one loop and needs no memory between its steps.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..refusals import Declined
from ..types.facts import Site, Use
from ..types.values import (
    BOOL,
    SHORT,
    Array,
    Formula,
    Num,
    Ref,
    Row,
    Size,
    as_num,
    is_number,
    register_type,
)
from .context import Context
from .emitter import Status, Word
from .numbers import converted

Index = tuple[Size, ...]


def dims_of(array: Any) -> Index:
    """An array's shape. A number has none."""
    return (len(array.items),) if isinstance(array, Row) else getattr(array, "dims", ())


def type_of(array: Any) -> np.dtype:
    """The type of an array's items, or of a number."""
    return (
        array.items[0].dtype
        if isinstance(array, Row)
        else getattr(array, "dtype", None) or array.family
    )


def _stored_type(dtype: np.dtype) -> str:
    return "double" if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def address_of(t: Context, array: Array, index: Index) -> Ref:
    """Where an item is, or the first of those whose indices begin so."""
    if array.slots and index:
        index = (t.load("i64", t.word(array.slots, index[0]), "scratch"), *index[1:])
    steps = (t.times(*pair) for pair in zip(index, t.strides_of(array), strict=False))
    offset = reduce(t.add, steps, 0)
    if not offset:
        return array.data
    return t.op(f"getelementptr {_stored_type(array.dtype)}, ptr {array.data}, i64 {offset}")


def item_of(t: Context, array: Any, index: Index) -> Num:
    """An item, by indices that are known to be right. A number is its own every item."""
    if isinstance(array, Formula):
        if array.writes != t.writes:
            t.facts.establish("at once", array.origin)
        return array.at(index)
    if isinstance(array, Row):
        return chosen_item(t, array.items, index[0])
    if not isinstance(array, Array):
        return array
    kind = _stored_type(array.dtype)
    ref = t.load(kind, address_of(t, array, index), array.site.region)
    if array.dtype == BOOL:
        ref = t.op(f"icmp ne i8 {ref}, 0")
    elif kind != register_type(array.dtype):
        ref = t.op(f"{'sext' if array.dtype.kind == 'i' else 'zext'} {kind} {ref} to i64")
    return Num(ref, array.dtype, True)


def chosen_item(t: Context, items: Sequence[Any], index: Size) -> Any:
    """One of some values, by an index that is known to be right."""
    if isinstance(index, int):
        return items[index]
    if not items:
        t.fail()
    found = items[0]
    for n, item in enumerate(items[1:], 1):
        found = t.select(Num(t.compare("eq", index, n), BOOL), item, found)
    return found


def put_item(t: Context, array: Array, index: Index, number: Any, wrap: bool = False) -> None:
    """Write an item, by indices that are known to be right."""
    ref, kind = converted(t, number, array.dtype, wrap).ref, _stored_type(array.dtype)
    if kind != register_type(array.dtype):
        ref = t.op(f"zext i1 {ref} to i8" if array.dtype == BOOL else f"trunc i64 {ref} to {kind}")
    t.store(kind, ref, address_of(t, array, index), array.site.region)


def writable(t: Context, array: Any) -> Any:
    """An array that is about to be written. A vector that is not in memory will be, next pass."""
    array = t.force(array)
    array.site.note(Use.IN_MEMORY | Use.WRITTEN | Use.WRITTEN_WHOLE)
    if t.looking and not t.frame.unchecked and array.site.has(Use.PYTHONS):
        t.change()
    if isinstance(array, Row) and array.site:
        t.facts.spoilt = True
        return _filled(
            t, array.site, dims_of(array), type_of(array), lambda i: item_of(t, array, i)
        )
    return array


def size_of(t: Context, dims: Index) -> Size:
    """How many items an array has."""
    return reduce(t.times, dims, 1)


def new_array(t: Context, site: Site, dims: Index, dtype: np.dtype) -> Array:
    """An array in memory, whose items are still to be written."""
    site.note(Use.IN_MEMORY)
    size: Size = 1
    for length in dims:  # so that no product can overflow
        t.require(t.compare("ult", length, 2**31), Status.OUT_OF_MEMORY)
        size = t.times(size, length)
        t.require("true" if size is length else t.compare("ult", size, 2**31), Status.OUT_OF_MEMORY)
    size = t.add(t.times(size, dtype.itemsize), 15)  # never 0, so that each has its own address
    size = size & -8 if isinstance(size, int) else t.op(f"and i64 {size}, -8")
    if not site.has(Use.VIEWED):
        return Array(t.allocate(size, t.memory_for(site)), dtype, dims, site)
    head = t.allocate(t.add(size, 16), t.memory_for(site))
    t.store_leaves([(t.load_word("ptr", Word.ARRAYS), "ptr"), (str(size), "i64")], head, "arrays")
    t.store_word("ptr", head, Word.ARRAYS)
    return Array(t.word(head, 2), dtype, dims, site)


def _filled(t: Context, site: Site, dims: Index, dtype: np.dtype, at: Any) -> Array:
    array = new_array(t, site, dims, dtype)
    t.count_all(dims, lambda index: put_item(t, array, index, at(index), wrap=True))
    return array


def made(
    t: Context, dims: Index, dtype: np.dtype, at: Callable[[Index], Any], origin: Hashable = None
) -> Row | Array:
    """A new array, whose items are worked out now and in order."""
    key = origin or (t.path, t.frame.node), len(dims), dtype
    site = t.facts.site((key, dims == (dims[0],) and isinstance(dims[0], int) and dims[0]))
    with t.within(key):
        if is_short(dims) and not site.has(Use.IN_MEMORY):
            items: list[Num] = []
            t.count(dims[0], lambda i: items.append(converted(t, at((i,)), dtype, wrap=True)))
            return Row(tuple(items), np.ndarray, site=site)
        return _filled(t, site, dims, dtype, at)


def is_short(dims: Index) -> bool:
    """Whether an array of this shape can be held as its numbers."""
    return len(dims) == 1 and isinstance(dims[0], int) and 0 < dims[0] <= SHORT


def formula(
    t: Context, dims: Index, dtype: np.dtype, at: Callable[[Index], Any], *sources: Any
) -> Any:
    """A new array, which may be worked out later. None stands for a source read out of order."""
    origin = t.path, t.frame.node
    if not dims:
        return at(())
    if is_short(dims) or t.facts.holds("at once", origin):
        return made(t, dims, dtype, at)
    arrays = [a for s in sources for a in (s.sources if isinstance(s, Formula) else [s])]
    kept = tuple(array for array in arrays if array is None or isinstance(array, Array))
    return Formula(dims, dtype, at, kept, t.writes, origin)


def forced(t: Context, value: Any) -> Any:
    """A value, with its items worked out if it is a `Formula`."""
    if not isinstance(value, Formula):
        return value
    return made(t, value.dims, value.dtype, lambda i: item_of(t, value, i), value.origin)


def broadcast(t: Context, shapes: Sequence[Index]) -> Index:
    """The shape of an operation on arrays. Only an axis that is known to be 1 is stretched."""
    dims: list[Size] = []
    for axis in range(-max(map(len, shapes)), 0):
        sizes = [shape[axis] for shape in shapes if len(shape) >= -axis and shape[axis] != 1]
        size = next((n for n in sizes if isinstance(n, int)), sizes[0] if sizes else 1)
        for other in sizes:
            t.require(t.compare("eq", size, other))
        dims.append(size)
    return tuple(dims)


def stretched(t: Context, array: Any, index: Index) -> Any:
    """The item of an operand that belongs to an item of the result."""
    dims = dims_of(array)
    own = index[len(index) - len(dims) :]
    return item_of(t, array, tuple(0 if n == 1 else i for n, i in zip(dims, own, strict=True)))


def elementwise(t: Context, function: Callable[..., Any], *operands: Any) -> Any:
    """A function of numbers, over arrays and numbers."""
    dims = broadcast(t, [dims_of(operand) for operand in operands])
    if not dims:
        return function(*operands)

    def at(index: Index) -> Any:
        return function(*(stretched(t, operand, index) for operand in operands))

    samples = [
        o if not dims_of(o) else Num(_ONE[type_of(o).kind], type_of(o), True) for o in operands
    ]
    return formula(t, dims, _type_given(t, function, samples), at, *operands)


_ONE = {"b": "true", "f": "1.0", "i": "1", "u": "1"}


def _type_given(t: Context, function: Callable[..., Any], samples: list[Any]) -> np.dtype:
    """Find what a function gives by translating it on a path that is never taken."""
    here, mark = t.leave(), len(t.function.blocks)
    t.block, t.variables = t.new_block(), dict(t.variables)
    ends: list[Any] = []
    t.attempt(ends, lambda: function(*samples))
    del t.function.blocks[mark:]
    t.enter(here)
    if not ends:
        t.fail()
    if not is_number(ends[0].value):
        raise Declined("works on an array with a number that may be of several types")
    return as_num(ends[0].value).dtype


def fill(t: Context, target: Array, value: Any, combine: Callable[..., Any] | None = None) -> None:
    """`target[...] = value`, or `target += value` if `combine` adds."""
    extra = len(dims_of(value)) - len(target.dims)
    if extra > 0:
        t.fail()
    for own, other in zip(target.dims[-extra:], dims_of(value), strict=True):
        t.require("true" if other == 1 else t.compare("eq", own, other))
    if _may_overlap(t, target, value):
        source = value
        value = made(t, dims_of(source), type_of(source), lambda i: item_of(t, source, i))

    def put(index: Index) -> None:
        number = stretched(t, value, index)
        number = combine(item_of(t, target, index), number) if combine else number
        put_item(t, target, index, number, wrap=bool(combine or dims_of(value)))

    with t.within((t.frame.node, "fill")):
        t.count_all(target.dims, put)
    t.writes += 1


def _may_overlap(t: Context, target: Array, value: Any) -> bool:
    """Whether writing one item could change what another is worked out from."""
    sources = value.sources if isinstance(value, Formula) else [value]
    for source in sources:
        if source is None:
            return True
        if isinstance(source, Array) and not _same_items(source, target):
            t.apart.append((source.site, target.site))
            if source.site == target.site:
                t.apart.pop()
                return True
    return False


def _same_items(a: Array, b: Array) -> bool:
    return (a.data, a.dims, a.strides, a.slots) == (b.data, b.dims, b.strides, b.slots)


def reduced(
    t: Context, array: Any, axis: int | None, start: Num, step: Callable[[Any, Num], Any]
) -> Any:
    """Fold an array's items into one, in order, or those along one axis."""
    dims, dtype = dims_of(array), start.dtype

    def over(sizes: Index, total: Any, index: Index) -> Any:
        if not sizes:
            return step(total, item_of(t, array, index))
        return t.fold(sizes[0], total, lambda total, i: over(sizes[1:], total, (*index, i)))

    if axis is None or len(dims) == 1:
        with t.within((t.frame.node, "reduce")):
            return over(dims, start, ())
    kept = dims[:axis] + dims[axis + 1 :]

    def taking(total: Any, rest: Index, i: Size) -> Any:
        return step(total, item_of(t, array, (*rest[:axis], i, *rest[axis:])))

    if axis == len(dims) - 1:
        return made(
            t, kept, dtype, lambda r: t.fold(dims[axis], start, lambda s, i: taking(s, r, i))
        )
    with t.within((t.frame.node, "reduce")):
        if is_short(kept):
            totals = t.fold(
                dims[axis],
                Row((start,) * int(kept[0])),
                lambda row, i: Row(tuple(taking(s, (n,), i) for n, s in enumerate(row.items))),
            )
            return made(t, kept, dtype, lambda rest: chosen_item(t, totals.items, rest[0]))
        out = _filled(t, t.site("totals"), kept, dtype, lambda _: start)

        def add_layer(i: Size) -> None:
            t.count_all(kept, lambda r: put_item(t, out, r, taking(item_of(t, out, r), r, i)))

        with t.within("layers"):
            t.count(dims[axis], add_layer)
        return out
