"""Subscripts of arrays: numbers, slices, `None` and `...`, masks, and arrays of indices."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from ..builder.builder import Builder
from ..errors import Declined
from ..values.classes import class_of
from ..values.values import (
    BOOL,
    FLOAT,
    INT,
    NONE,
    Aggregate,
    Array,
    Constant,
    HeapList,
    Number,
    Size,
    Sizes,
    Value,
    dims_of,
    dtype_of,
    expect,
    is_aggregate,
    is_array,
    is_number,
    size_as_value,
)
from . import arrays, lists
from .arrays import broadcast_item, item_of, store_item
from .indices import FULL_SLICE, as_size, checked_index, slice_bounds

_ELLIPSIS = Constant(...)


def _index_parts(ir: Builder, array: Value, key: Value) -> list[Value]:
    """An index with a part for each axis, and its lists as arrays."""
    axes = len(dims_of(array))
    if isinstance(key, HeapList) and key.cls is tuple:  # it may have any length
        ir.require_equal(lists.length_of(ir, key), axes)
        parts = [
            ir.split(lists.item_at(ir, key, n), lambda i: size_as_value(as_size(ir, i)))
            for n in range(axes)
        ]
    elif isinstance(key, Aggregate) and issubclass(key.cls, tuple):
        parts = list(key.items)
    else:
        parts = [key]
    for n, part in enumerate(parts):
        if isinstance(part, Aggregate | HeapList) and class_of(part) in (list, tuple, range):
            parts[n] = ir.force(ir.call(np.asarray, part))
    taken = sum(
        len(dims_of(part)) if _is_mask(part) else 1
        for part in parts
        if part not in (NONE, _ELLIPSIS)
    )
    if taken > axes or parts.count(_ELLIPSIS) > 1:
        ir.fail()
    at = parts.index(_ELLIPSIS) if _ELLIPSIS in parts else len(parts)
    return [*parts[:at], *[FULL_SLICE] * (axes - taken), *parts[at + 1 :]]


def _is_mask(part: Value) -> bool:
    return is_array(part) and dtype_of(part) == BOOL


def _number_index(ir: Builder, part: Value, length: Size) -> Size:
    if is_number(part) and dtype_of(part) == BOOL:
        raise Declined("indexes an array with True or False", "Use int() of it.")
    return checked_index(ir, as_size(ir, part), length)


def _bounds_on_axis(
    ir: Builder, part: Aggregate, array: Array, axis: int
) -> tuple[Size, Size, int]:
    """A slice such as `[:, :1]` is there to be stretched, so its length must be known now."""
    first, last, step = part.items
    if axis and isinstance(first, Constant) and isinstance(last, Constant) and step == NONE:
        start, stop = first.value or 0, last.value or 0
        if type(start) is type(stop) is int and 0 <= start == stop - 1:
            ir.require(ir.compare("slt", start, array.dims[axis]))
            return start, 1, 1
    return slice_bounds(ir, part, array.dims[axis])


def _basic_indexing(ir: Builder, array: Array, parts: list[Value]) -> tuple[Sizes, Array | None]:
    """The index of the first item that is taken, and the view, unless it is one item."""
    index: list[Size] = []
    dims: list[Size] = []
    strides: list[Size] = []
    old_strides, slots = ir.strides_of(array), None
    for part in parts:
        axis = len(index)
        if part == NONE:
            dims.append(1)
            strides.append(0)
        elif is_aggregate(part, slice):
            start, count, step = _bounds_on_axis(ir, part, array, axis)
            if array.slots and not axis:
                if step != 1 or dims:
                    raise Declined("takes such a slice of a column whose agents may die")
                slots, start = ir.word_address(array.slots, start), 0
            index.append(start)
            dims.append(count)
            strides.append(ir.multiply(old_strides[axis], step))
        else:
            index.append(_number_index(ir, part, array.dims[axis]))
    if not dims:
        return tuple(index), None
    data = arrays.address_of(ir, replace(array, slots=None) if slots else array, tuple(index))
    contiguous = array.strides is None and _leaves_no_gaps(parts)
    kept = None if contiguous else tuple(strides)
    view = Array(data, array.dtype, tuple(dims), array.site, kept, slots, view=True)
    return tuple(index), replace(view, writes_through=array.writes_through)


def _leaves_no_gaps(parts: list[Value]) -> bool:
    """Whether an index is some numbers, then one slice with no step, and then only `:`."""
    if NONE in parts:
        return False
    at, first = next((n, part) for n, part in enumerate(parts) if is_aggregate(part, slice))
    return first.items[2] == NONE and all(part == FULL_SLICE for part in parts[at + 1 :])


def _advanced_indexing(
    ir: Builder, array: Value, parts: list[Value]
) -> tuple[Sizes, Callable[[Sizes], Sizes]]:
    """The dimensions that arrays of indices take out, and where each item comes from."""
    dims = dims_of(array)
    by_axis: list[Value] = []
    for part in parts:
        if not _is_mask(part):
            by_axis.append(part)
            continue
        for own, other in zip(dims[len(by_axis) :], dims_of(part), strict=False):
            ir.require_equal(own, other)
        with ir.within((ir.frame.node, len(by_axis))):
            by_axis += expect(ir.call(np.nonzero, part), Aggregate).items
    axes = [n for n, part in enumerate(by_axis) if part != FULL_SLICE]
    first, stop = axes[0], axes[-1] + 1
    indices = by_axis[first:stop]
    if not all(is_array(part) or is_number(part) for part in indices):
        raise Declined("mixes slices with arrays in one index", "Index in two steps.")
    if any(dtype_of(part) in (FLOAT, BOOL) for part in indices):
        ir.fail()
    inner = arrays.broadcast(ir, [dims_of(part) for part in indices])

    def source(index: Sizes) -> Sizes:
        at = index[first : first + len(inner)]
        found = [
            checked_index(ir, as_size(ir, broadcast_item(ir, part, at)), length, always=True)
            for part, length in zip(indices, dims[first:], strict=False)
        ]
        return (*index[:first], *found, *index[first + len(inner) :])

    return (*dims[:first], *inner, *dims[stop:]), source


def get_item(ir: Builder, array: Value, key: Value) -> Value:
    """`array[key]`. A part of an agent's vector still writes through to its column."""
    parts = _index_parts(ir, array, key)
    if any(map(is_array, parts)):
        dims, source = _advanced_indexing(ir, array, parts)
        return arrays.lazy_array(
            ir, dims, dtype_of(array), lambda index: item_of(ir, array, source(index)), None
        )
    if isinstance(array, Aggregate) and len(parts) == 1 and is_number(parts[0]):
        return item_of(ir, array, (_number_index(ir, parts[0], len(array.items)),))
    in_memory = arrays.viewable(ir, array)
    index, view = _basic_indexing(ir, in_memory, parts)
    if view:
        return replace(view, column=array.column) if isinstance(array, Aggregate | Array) else view
    item = arrays.load_item(ir, in_memory, index)
    return as_python_number(item) if ir.frame.unchecked else item


def as_python_number(item: Number) -> Number:
    """An array's item as Python's own bool, int or float."""
    return Number(item.ref, item.dtype if item.dtype.kind in "bf" else INT)


def set_item(ir: Builder, array: Value, key: Value, value: Value) -> None:
    """`array[key] = value`."""
    target = arrays.writable(ir, array)
    if not is_number(value) and not is_array(value):
        value = ir.call(np.asarray, value)
    parts = _index_parts(ir, target, key)
    if len(parts) == 1 and _is_mask(parts[0]) and is_number(value):
        _set_where(ir, target, parts[0], value)
    elif any(map(is_array, parts)):
        _set_at_indices(ir, target, parts, value)
    else:
        index, view = _basic_indexing(ir, target, parts)
        if view:
            arrays.fill(ir, view, value)
            return
        if dims_of(value):
            ir.fail()
        store_item(ir, target, index, value, wrap=ir.frame.unchecked)
    ir.writes += 1


def _copy_if_array(ir: Builder, value: Value, token: Hashable) -> Value:
    """A write could change an array while it is being read."""
    return arrays.copy_of(ir, value, (ir.path, ir.frame.node, token)) if is_array(value) else value


def _set_at_indices(ir: Builder, array: Array, parts: list[Value], value: Value) -> None:
    parts = [_copy_if_array(ir, part, n) for n, part in enumerate(parts)]
    dims, source = _advanced_indexing(ir, array, parts)
    if len(dims_of(value)) > len(dims):
        ir.fail()
    for own, given in zip(reversed(dims), reversed(dims_of(value)), strict=False):
        arrays.require_broadcasts(ir, own, given)
    copied = _copy_if_array(ir, value, "value")

    def set_one(index: Sizes) -> None:
        store_item(ir, array, source(index), broadcast_item(ir, copied, index), is_array(value))

    with ir.within((ir.frame.node, "put")):
        ir.for_indices(dims, set_one)


def _set_where(ir: Builder, array: Array, mask: Value, number: Value) -> None:
    for own, other in zip(array.dims, dims_of(mask), strict=True):
        ir.require_equal(own, other)
    copied = _copy_if_array(ir, mask, "mask")

    def set_one(index: Sizes) -> None:
        ir.if_else(item_of(ir, copied, index), lambda: store_item(ir, array, index, number))

    with ir.within((ir.frame.node, "put")):
        ir.for_indices(array.dims, set_one)
