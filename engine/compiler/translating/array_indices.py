"""Indices of arrays: numbers, slices, `None` and `...`, masks, and arrays of indices."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..refusals import Declined
from ..types.facts import Use
from ..types.values import (
    BOOL,
    FLOAT,
    INT,
    NONE,
    Array,
    Const,
    Listed,
    Num,
    Row,
    Size,
    as_number,
    is_array,
    is_number,
    sized,
)
from .arrays import (
    Index,
    address_of,
    broadcast,
    dims_of,
    fill,
    formula,
    item_of,
    made,
    put_item,
    stretched,
    type_of,
    writable,
)
from .context import Context, is_const
from .lists import item_at, length_of
from .numbers import whole

EVERYTHING = Row((NONE, NONE, NONE), slice)


def size_from(t: Context, number: Any) -> Size:
    """An integer as a size. Anything else is an error in Python."""
    if not is_number(number := as_number(number)) or number.family == FLOAT:
        t.fail()
    return int(number.value) if isinstance(number, Const) else whole(t, number)


def checked_index(t: Context, index: Size, length: Size, checked: bool | None = None) -> Size:
    """An index within a length. A negative one counts from the end."""
    if isinstance(index, int):
        index = t.add(length, index) if index < 0 else index
    if t.frame.unchecked if checked is None else not checked:
        return index
    if isinstance(index, str):
        behind = t.op(f"and i64 {t.op(f'ashr i64 {index}, 63')}, {length}")
        index = t.op(f"add i64 {index}, {behind}")
    t.require(t.compare("ult", index, length))
    return index


def slice_bounds(t: Context, part: Row, length: Size) -> tuple[Size, Size, int]:
    """The first index of a slice, how many it takes, and its step."""
    step = part.items[2]
    if not isinstance(step, Const):
        raise Declined("has a slice whose step is not a constant")
    step = 1 if step.value is None else size_from(t, step)
    if part.items[:2] == (NONE, NONE) and step == 1:
        return 0, length, 1
    if not isinstance(step, int) or step == 0:
        t.fail()
    if isinstance(length, int) and all(isinstance(item, Const) for item in part.items):
        start, stop = (None if i == NONE else size_from(t, i) for i in part.items[:2])
        taken = range(length)[start:stop:step]  # pyright: ignore
        return taken.start, len(taken), step
    bounds = t.call(_slice_bounds, *part.items[:2], Const(step), sized(length))
    return size_from(t, bounds.items[0]), size_from(t, bounds.items[1]), step


def _slice_bounds(start: Any, stop: Any, step: int, length: int) -> tuple[int, int]:
    low, high = (0, length) if step > 0 else (-1, length - 1)
    first = (low if step > 0 else high) if start is None else _clamped(start, length, low, high)
    last = (high if step > 0 else low) if stop is None else _clamped(stop, length, low, high)
    return first, max(0, -((first - last) // step))


def _clamped(index: int, length: int, low: int, high: int) -> int:
    index = index.__index__()
    return max(low, min(index + length if index < 0 else index, high))


def _is_slice(part: Any) -> bool:
    return isinstance(part, Row) and part.kind is slice


def _spelt_out(t: Context, array: Any, key: Any) -> list[Any]:
    """An index with a part for each axis, and its lists as arrays."""
    if isinstance(key, Listed) and key.kind is tuple:  # it may have any length
        t.require(t.compare("eq", length_of(t, key), len(dims_of(array))))
        key = Row(
            tuple(
                t.split(item_at(t, key, n), lambda i: sized(size_from(t, i)))
                for n in range(len(dims_of(array)))
            )
        )
    parts = list(key.items) if isinstance(key, Row) and issubclass(key.kind, tuple) else [key]
    for n, part in enumerate(parts):
        if getattr(part, "kind", None) in (list, tuple, range):
            parts[n] = t.force(t.call(np.asarray, part))
    taken = sum(
        len(dims_of(part)) if _is_mask(part) else 1
        for part in parts
        if part != NONE and not is_const(part, ...)
    )
    rest = [EVERYTHING] * (len(dims_of(array)) - taken)
    if taken > len(dims_of(array)) or parts.count(Const(...)) > 1:
        t.fail()
    at = parts.index(Const(...)) if Const(...) in parts else len(parts)
    return [*parts[:at], *rest, *parts[at + 1 :]]


def _is_mask(part: Any) -> bool:
    return is_array(part) and type_of(part) == BOOL


def _number_index(t: Context, part: Any, length: Size) -> Size:
    if is_number(part) and part.family == BOOL:
        raise Declined("indexes an array with True or False", "Use int() of it.")
    return checked_index(t, size_from(t, part), length)


def _bounds_on_axis(t: Context, part: Row, array: Array, axis: int) -> tuple[Size, Size, int]:
    """A slice such as `[:, :1]` is there to be stretched, so its length must be known now."""
    if axis and all(isinstance(item, Const) for item in part.items) and part.items[2] == NONE:
        start, stop = (item.value or 0 for item in part.items[:2])
        if type(start) is type(stop) is int and 0 <= start == stop - 1:
            t.require(t.compare("slt", start, array.dims[axis]))
            return start, 1, 1
    return slice_bounds(t, part, array.dims[axis])


def _basic(t: Context, array: Array, parts: list[Any]) -> tuple[Index, Array | None]:
    """The index of the first item that is taken, and the view, unless it is one item."""
    index: list[Size] = []
    dims: list[Size] = []
    strides: list[Size] = []
    given, slots = t.strides_of(array), None
    for part in parts:
        axis = len(index)
        if part == NONE:
            dims.append(1)
            strides.append(0)
        elif _is_slice(part):
            start, count, step = _bounds_on_axis(t, part, array, axis)
            if array.slots and not axis:
                if step != 1 or dims:
                    raise Declined("takes such a slice of a column whose agents may die")
                slots = t.word(array.slots, start)
            index.append(0 if slots and not axis else start)
            dims.append(count)
            strides.append(t.times(given[axis], step))
        else:
            index.append(_number_index(t, part, array.dims[axis]))
    if not dims:
        return tuple(index), None
    data = address_of(t, replace(array, slots=None) if slots else array, tuple(index))
    later = [part for part in parts if _is_slice(part) or part == NONE]
    unbroken = array.strides is None and parts[-len(later) :] == later and NONE not in later
    unbroken &= (
        all(p == EVERYTHING for p in later[1:]) and later[0].items[2] == NONE if unbroken else False
    )
    kept = None if unbroken else tuple(strides)
    return tuple(index), Array(
        data, array.dtype, tuple(dims), array.site, kept, slots, True, array.through
    )


def _fancy(t: Context, array: Any, parts: list[Any]) -> tuple[Index, Any]:
    """The shape that arrays of indices take out, and where each of its items comes from."""
    dims, spread, axis = dims_of(array), [], 0
    for part in parts:
        if _is_mask(part):
            for own, other in zip(dims[axis:], dims_of(part), strict=False):
                t.require(t.compare("eq", own, other))
            with t.within((t.frame.node, axis)):
                spread += t.call(np.nonzero, part).items
        else:
            spread.append(part)
        axis = len(spread)
    chosen = [n for n, part in enumerate(spread) if part != EVERYTHING]
    first, last = chosen[0], chosen[-1] + 1
    if any(not (is_array(p) or is_number(p)) for p in spread[first:last]):
        raise Declined("mixes slices with arrays in one index", "Index in two steps.")
    if any(type_of(part) in (FLOAT, BOOL) for part in spread[first:last]):
        t.fail()
    inner = broadcast(t, [dims_of(part) for part in spread[first:last]])

    def source(index: Index) -> Index:
        at = index[first : first + len(inner)]
        found = (size_from(t, stretched(t, part, at)) for part in spread[first:last])
        checked = (checked_index(t, i, n, True) for i, n in zip(found, dims[first:], strict=False))
        return (*index[:first], *checked, *index[first + len(inner) :])

    return (*dims[:first], *inner, *dims[last:]), source


def get(t: Context, array: Any, key: Any) -> Any:
    """`array[key]`."""
    parts = _spelt_out(t, array, key)
    if any(map(is_array, parts)):
        dims, source = _fancy(t, array, parts)
        return formula(t, dims, type_of(array), lambda i: item_of(t, array, source(i)), None)
    if isinstance(array, Row):
        if is_number(parts[0]) and len(parts) == 1:
            return item_of(t, array, (_number_index(t, parts[0], len(array.items)),))
        array = viewable(t, array)
    index, view = _basic(t, array, parts)
    if view:
        return view
    item = item_of(t, array, index)
    plain = t.frame.unchecked  # our own code needs none of the ways of NumPy's scalars
    return Num(item.ref, item.dtype if item.dtype.kind in "bf" else INT) if plain else item


def viewable(t: Context, array: Any) -> Array:
    """An array in memory, since a view of it is about to be made."""
    array = t.force(array)
    if isinstance(array, Array):
        return array
    array.site.note(Use.IN_MEMORY)
    t.facts.spoilt = True
    return Array("null", type_of(array), dims_of(array), array.site)


def put(t: Context, array: Any, key: Any, value: Any) -> None:
    """`array[key] = value`."""
    array = writable(t, array)
    if not is_number(value) and not is_array(value):
        value = t.call(np.asarray, value)
    parts = _spelt_out(t, array, key)
    if len(parts) == 1 and _is_mask(parts[0]) and is_number(value):
        return _put_where(t, array, parts[0], value)
    if not any(map(is_array, parts)):
        index, view = _basic(t, array, parts)
        if view:
            return fill(t, view, value)
        put_item(t, array, index, t.fail() if dims_of(value) else value, wrap=t.frame.unchecked)
    else:
        dims, source = _fancy(t, array, [_copied(t, part, n) for n, part in enumerate(parts)])
        if len(dims_of(value)) > len(dims):
            t.fail()
        for own, other in zip(reversed(dims), reversed(dims_of(value)), strict=False):
            t.require("true" if other == 1 else t.compare("eq", own, other))
        value, wrap = _copied(t, value, "value"), is_array(value)
        with t.within((t.frame.node, "put")):
            t.count_all(dims, lambda i: put_item(t, array, source(i), stretched(t, value, i), wrap))
    t.writes += 1


def _copied(t: Context, value: Any, token: Any) -> Any:
    """A copy of an array that a write could change while it is being read."""
    if not is_array(value):
        return value
    origin = t.path, t.frame.node, token
    return made(t, dims_of(value), type_of(value), lambda i: item_of(t, value, i), origin)


def _put_where(t: Context, array: Array, mask: Any, number: Any) -> None:
    for own, other in zip(array.dims, dims_of(mask), strict=True):
        t.require(t.compare("eq", own, other))
    mask = _copied(t, mask, "mask")

    def put_one(index: Index) -> None:
        t.either(item_of(t, mask, index), lambda: put_item(t, array, index, number), lambda: None)

    with t.within((t.frame.node, "put")):
        t.count_all(array.dims, put_one)
    t.writes += 1
