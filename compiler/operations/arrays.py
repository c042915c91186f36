"""NumPy's arrays, in three forms.

A short vector is an `Aggregate` of its numbers. An `Array` is in memory. A `LazyArray` says how to
compute each item, so that `a * b + c` is one loop and needs no memory between its steps.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce

import numpy as np

from ..builder.builder import Builder
from ..builder.emitter import HeaderWord, Status
from ..builder.flow import Edge
from ..errors import Declined
from ..values.facts import Fact
from ..values.sites import Usage
from ..values.values import (
    BOOL,
    SHORT,
    Aggregate,
    Array,
    LazyArray,
    Number,
    Ref,
    Scalar,
    Site,
    Size,
    Sizes,
    Value,
    dims_of,
    dtype_of,
    expect,
    expect_scalar,
    is_number,
    register_type,
)
from .numbers import convert

ItemAt = Callable[[Sizes], Value]
"""Computes an array's item from its index."""

EAGER = Fact[Hashable]("eager")
"""An array is written between this expression and its use, so it cannot be a `LazyArray`."""

_ONE = {"b": "true", "f": "1.0", "i": "1", "u": "1"}


def _memory_type(dtype: np.dtype) -> str:
    return "double" if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def address_of(ir: Builder, array: Array, index: Sizes) -> Ref:
    """Where an item is, or the first of those whose indices begin so."""
    if array.slots and index:
        index = (ir.load("i64", ir.word_address(array.slots, index[0]), "scratch"), *index[1:])
    offset: Size = 0
    for place, stride in zip(index, ir.strides_of(array), strict=False):
        offset = ir.add(offset, ir.multiply(place, stride))
    if not offset:
        return array.data
    return ir.op(f"getelementptr {_memory_type(array.dtype)}, ptr {array.data}, i64 {offset}")


def item_of(ir: Builder, array: Value, index: Sizes) -> Scalar:
    """An item, by indices that are known to be right. A number is its own every item."""
    if isinstance(array, LazyArray):
        if array.writes != ir.writes:
            ir.facts.establish(EAGER, array.origin)
        return expect_scalar(array.at(index))
    if isinstance(array, Aggregate):
        return expect_scalar(select_item(ir, array.items, index[0]))
    return load_item(ir, array, index) if isinstance(array, Array) else expect_scalar(array)


def load_item(ir: Builder, array: Array, index: Sizes) -> Number:
    """`item_of`, for an array in memory."""
    stored = _memory_type(array.dtype)
    ref = ir.load(stored, address_of(ir, array, index), array.site.region)
    if array.dtype == BOOL:
        ref = ir.op(f"icmp ne i8 {ref}, 0")
    elif stored != register_type(array.dtype):
        ref = ir.op(f"{'sext' if array.dtype.kind == 'i' else 'zext'} {stored} {ref} to i64")
    return Number(ref, array.dtype, True)


def select_item(ir: Builder, items: Sequence[Value], index: Size) -> Value:
    """One of some values, by an index that is known to be right."""
    if isinstance(index, int):
        return items[index]
    if not items:
        ir.fail()
    found = items[0]
    for n, item in enumerate(items[1:], 1):
        found = ir.select(Number(ir.compare("eq", index, n), BOOL), item, found)
    return found


def store_item(ir: Builder, array: Array, index: Sizes, number: Value, wrap: bool = False) -> None:
    """Write an item, by indices that are known to be right."""
    ref, stored = convert(ir, number, array.dtype, wrap).ref, _memory_type(array.dtype)
    if array.dtype == BOOL:
        ref = ir.op(f"zext i1 {ref} to i8")
    elif stored != register_type(array.dtype):
        ref = ir.op(f"trunc i64 {ref} to {stored}")
    ir.store(stored, ref, address_of(ir, array, index), array.site.region)


def site_of(array: Value) -> Site:
    """The site of an array that is not lazy."""
    site = array.site if isinstance(array, Aggregate) else expect(array, Array).site
    assert site
    return site


def writable(ir: Builder, array: Value) -> Array:
    """An array that is about to be written. A vector that is not in memory will be, next pass."""
    array = ir.force(array)
    site = site_of(array)
    site.note(Usage.IN_MEMORY | Usage.WRITTEN | Usage.WRITTEN_WHOLE)
    if ir.read_only and not ir.frame.unchecked and site.has(Usage.FROM_PYTHON):
        ir.note_effect()
    if isinstance(array, Array):
        return array
    ir.facts.stale = True
    return _filled(ir, site, dims_of(array), dtype_of(array), partial(item_of, ir, array))


def viewable(ir: Builder, array: Value) -> Array:
    """An array in memory, since a view of it is about to be made."""
    array = ir.force(array)
    if isinstance(array, Array):
        return array
    site_of(array).note(Usage.IN_MEMORY)
    ir.facts.stale = True
    return Array("null", dtype_of(array), dims_of(array), site_of(array))


def size_of(ir: Builder, dims: Sizes) -> Size:
    """How many items an array has."""
    return reduce(ir.multiply, dims, 1)


def new_array(ir: Builder, site: Site, dims: Sizes, dtype: np.dtype) -> Array:
    """An array in memory, whose items are still to be written."""
    site.note(Usage.IN_MEMORY)
    size: Size = 1
    for length in dims:  # so that no product can overflow
        ir.require(ir.compare("ult", length, 2**31), Status.OUT_OF_MEMORY)
        size = ir.multiply(size, length)
        if size is not length:
            ir.require(ir.compare("ult", size, 2**31), Status.OUT_OF_MEMORY)
    size = ir.add(ir.multiply(size, dtype.itemsize), 15)  # never 0, so each has its own address
    size = size & -8 if isinstance(size, int) else ir.op(f"and i64 {size}, -8")
    if not site.has(Usage.VIEWED):
        return Array(ir.allocate(size, ir.memory_for(site)), dtype, dims, site)
    head = ir.allocate(ir.add(size, 16), ir.memory_for(site))
    previous = ir.load_word("ptr", HeaderWord.ARRAYS)
    ir.store_leaves([(previous, "ptr"), (str(size), "i64")], head, "arrays")
    ir.store_word("ptr", head, HeaderWord.ARRAYS)
    return Array(ir.word_address(head, 2), dtype, dims, site)


def _filled(ir: Builder, site: Site, dims: Sizes, dtype: np.dtype, at: ItemAt) -> Array:
    array = new_array(ir, site, dims, dtype)
    ir.for_indices(dims, lambda index: store_item(ir, array, index, at(index), wrap=True))
    return array


def make_array(
    ir: Builder, dims: Sizes, dtype: np.dtype, at: ItemAt, origin: Hashable = None
) -> Aggregate | Array:
    """A new array, whose items are computed now and in order."""
    key = origin or (ir.path, ir.frame.node), len(dims), dtype
    fixed_length = dims[0] if len(dims) == 1 and isinstance(dims[0], int) else 0
    site = ir.env.sites.get((key, fixed_length))
    with ir.within(key):
        if not _is_short(dims) or site.has(Usage.IN_MEMORY):
            return _filled(ir, site, dims, dtype, at)
        items: list[Value] = []
        ir.for_range(dims[0], lambda i: items.append(convert(ir, at((i,)), dtype, wrap=True)))
        return Aggregate(tuple(items), np.ndarray, site=site)


def copy_of(ir: Builder, array: Value, origin: Hashable = None) -> Aggregate | Array:
    """A new array with the items that another has now."""
    return make_array(ir, dims_of(array), dtype_of(array), partial(item_of, ir, array), origin)


def _is_short(dims: Sizes) -> bool:
    """Whether an array with these dimensions can be held in registers."""
    return len(dims) == 1 and isinstance(dims[0], int) and 0 < dims[0] <= SHORT


def lazy_array(
    ir: Builder, dims: Sizes, dtype: np.dtype, at: ItemAt, *sources: Value | None
) -> Value:
    """A new array, which may be computed later. None stands for a source read out of order."""
    origin = ir.path, ir.frame.node
    if not dims:
        return at(())
    if _is_short(dims) or ir.facts.holds(EAGER, origin):
        return make_array(ir, dims, dtype, at)
    arrays = tuple(array for source in sources for array in _arrays_read_by(source))
    return LazyArray(dims, dtype, at, arrays, ir.writes, origin)


def _arrays_read_by(value: Value | None) -> Sequence[Array | None]:
    if isinstance(value, LazyArray):
        return value.sources
    return [value] if value is None or isinstance(value, Array) else []


def broadcast(ir: Builder, operands: Sequence[Sizes]) -> Sizes:
    """The dimensions of an operation's result. Only an axis that is known to be 1 is stretched."""
    dims: list[Size] = []
    for axis in range(-max(map(len, operands)), 0):
        sizes = [own[axis] for own in operands if len(own) >= -axis and own[axis] != 1]
        known = [size for size in sizes if isinstance(size, int)]
        size = [*known, *sizes, 1][0]
        for other in sizes:
            ir.require_equal(size, other)
        dims.append(size)
    return tuple(dims)


def broadcast_item(ir: Builder, array: Value, index: Sizes) -> Scalar:
    """The item of an operand that belongs to an item of the result."""
    dims = dims_of(array)
    own = index[len(index) - len(dims) :]
    return item_of(ir, array, tuple(0 if n == 1 else i for n, i in zip(dims, own, strict=True)))


def require_broadcasts(ir: Builder, target: Size, given: Size) -> None:
    """Fail unless an axis of a value can fill an axis of an array."""
    if given != 1:
        ir.require_equal(target, given)


def elementwise(ir: Builder, function: Callable[..., Value], *operands: Value) -> Value:
    """A function of numbers, over arrays and numbers."""
    dims = broadcast(ir, [dims_of(operand) for operand in operands])
    if not dims:
        return function(*operands)

    def at(index: Sizes) -> Value:
        return function(*(broadcast_item(ir, operand, index) for operand in operands))

    def sample_of(operand: Value) -> Value:
        if not dims_of(operand):
            return operand
        return Number(_ONE[dtype_of(operand).kind], dtype_of(operand), True)

    dtype = _result_dtype(ir, partial(function, *map(sample_of, operands)))
    return lazy_array(ir, dims, dtype, at, *operands)


def _result_dtype(ir: Builder, compute: Callable[[], Value]) -> np.dtype:
    """Find what some code gives by translating it on a path that is never taken."""
    here, block_count = ir.leave(), len(ir.function.blocks)
    ir.block, ir.variables = ir.new_block(), dict(ir.variables)
    ends: list[Edge] = []
    ir.attempt(ends, compute)
    del ir.function.blocks[block_count:]
    ir.enter(here)
    if not ends:
        ir.fail()
    if not is_number(ends[0].value):
        raise Declined("works on an array with a number that may be of several types")
    return dtype_of(ends[0].value)


def fill(
    ir: Builder,
    target: Array,
    value: Value,
    combine: Callable[[Number, Scalar], Value] | None = None,
) -> None:
    """`target[...] = value`, or `target += value` if `combine` adds."""
    leading = len(target.dims) - len(dims_of(value))
    if leading < 0:
        ir.fail()
    for own, given in zip(target.dims[leading:], dims_of(value), strict=True):
        require_broadcasts(ir, own, given)
    source = copy_of(ir, value) if _may_overlap(ir, target, value) else value

    def put(index: Sizes) -> None:
        number = broadcast_item(ir, source, index)
        if combine:
            store_item(ir, target, index, combine(load_item(ir, target, index), number), wrap=True)
        else:
            store_item(ir, target, index, number, wrap=bool(dims_of(source)))

    with ir.within((ir.frame.node, "fill")):
        ir.for_indices(target.dims, put)
    ir.writes += 1


def _may_overlap(ir: Builder, target: Array, value: Value) -> bool:
    """Whether writing one item could change what another is computed from."""
    for source in _arrays_read_by(value):
        if source is None:
            return True
        if not _same_items(source, target):
            if source.site == target.site:
                return True
            ir.assumed_apart.append((source.site, target.site))
    return False


def _same_items(a: Array, b: Array) -> bool:
    return (a.data, a.dims, a.strides, a.slots) == (b.data, b.dims, b.strides, b.slots)


def reduce_items(
    ir: Builder,
    array: Value,
    axis: int | None,
    start: Number,
    step: Callable[[Value, Scalar], Value],
) -> Value:
    """Fold an array's items into one, in order, or those along one axis."""
    dims, dtype = dims_of(array), start.dtype

    def over_all(total: Value, index: Sizes) -> Value:
        if len(index) == len(dims):
            return step(total, item_of(ir, array, index))
        return ir.accumulate(
            dims[len(index)], total, lambda so_far, i: over_all(so_far, (*index, i))
        )

    if axis is None or len(dims) == 1:
        with ir.within((ir.frame.node, "reduce")):
            return over_all(start, ())
    kept = dims[:axis] + dims[axis + 1 :]

    def add_item(rest: Sizes, total: Value, i: Size) -> Value:
        return step(total, item_of(ir, array, (*rest[:axis], i, *rest[axis:])))

    if axis == len(dims) - 1:
        return make_array(
            ir, kept, dtype, lambda rest: ir.accumulate(dims[axis], start, partial(add_item, rest))
        )

    def add_row(totals: Value, i: Size) -> Value:
        numbered = enumerate(expect(totals, Aggregate).items)
        return Aggregate(tuple(add_item((n,), total, i) for n, total in numbered))

    with ir.within((ir.frame.node, "reduce")):
        if _is_short(kept):
            totals = ir.accumulate(dims[axis], Aggregate((start,) * int(kept[0])), add_row)
            return make_array(ir, kept, dtype, partial(item_of, ir, totals))
        out = _filled(ir, ir.site("totals"), kept, dtype, lambda _: start)

        def add_to_total(i: Size, rest: Sizes) -> None:
            store_item(ir, out, rest, add_item(rest, load_item(ir, out, rest), i))

        with ir.within("layers"):
            ir.for_range(dims[axis], lambda i: ir.for_indices(kept, partial(add_to_total, i)))
        return out
