"""NumPy's sorts, and its functions that find places in an array."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ....common.marks import runtime, unchecked
from ...builder.builder import Builder
from ...operations import arrays, numbers
from ...operations.giving_up import decline, leave_to_python
from ...operations.numbers import unchecked_int
from ...table import lowers, stands_in
from ...values.values import (
    INT,
    Aggregate,
    Number,
    Sizes,
    Value,
    dims_of,
    expect,
    size_as_value,
)
from ..sorting import bisect_left, bisect_right, stable_order
from .creation import asarray


@lowers(np.nonzero, np.ndarray.nonzero, lazy_arrays=True)
def nonzero(ir: Builder, a: Value, /) -> Value:
    array = asarray(ir, a)
    dims = dims_of(array)
    room = (ir.add(arrays.size_of(ir, dims), 1),)
    by_axis = [arrays.new_array(ir, ir.site(axis), room, INT) for axis in range(len(dims))]

    def scan(count: Value, index: Sizes) -> Value:
        if len(index) < len(dims):
            return ir.accumulate(dims[len(index)], count, lambda found, i: scan(found, (*index, i)))
        place = expect(count, Number).ref
        for out, i in zip(by_axis, index, strict=True):  # always written, and kept with no branch
            arrays.store_item(ir, out, (place,), size_as_value(i))
        kept = numbers.as_i64(ir, numbers.nonzero(ir, arrays.item_of(ir, array, index)))
        return Number(str(ir.add(place, kept)), INT)

    count = expect(scan(Number("0", INT), ()), Number).ref
    return Aggregate(tuple(replace(out, dims=(count,)) for out in by_axis))


@stands_in(np.flatnonzero, lazy_arrays=True)
def flatnonzero(a: np.ndarray, /) -> np.ndarray:
    return np.nonzero(a if np.ndim(a) == 1 else np.ravel(a))[0]


@stands_in(np.argwhere, lazy_arrays=True)
def argwhere(a: np.ndarray, /) -> np.ndarray:
    return np.stack(np.nonzero(a), 1)


@stands_in(np.unravel_index)
def unravel_index(indices: int, shape: Sequence[int]) -> tuple[np.int64, np.int64]:
    if len(shape) != 2:
        decline("unravels an index of other than two axes")
    if not 0 <= indices < shape[0] * shape[1]:
        raise ValueError
    return divmod(np.int64(indices), shape[1])


@runtime
def _place_of_extreme(a: ArrayLike, axis: int | None, least: bool) -> np.ndarray | np.int64:
    a = np.asarray(a)
    if isinstance(axis, bool):
        raise TypeError
    if axis is not None and a.ndim > 1:
        if a.ndim > 2:
            decline("looks along one of three axes")
        if axis == 0 or axis == -2:
            rows = a.T
        elif axis == 1 or axis == -1:
            rows = a
        else:
            raise ValueError
        return np.array([_place_of_extreme(row, None, least) for row in rows], np.int64)
    if axis is not None and axis != 0 and axis != -1:
        raise ValueError
    items = a if a.ndim == 1 else a.flatten()
    best, place = items[0], 0
    for n, item in enumerate(items):
        if (item < best if least else item > best) or (item != item and best == best):
            best, place = item, n
    return np.int64(place)


@stands_in(np.argmin, np.ndarray.argmin)
def argmin(a: ArrayLike, axis: int | None = None) -> np.ndarray | np.int64:
    return _place_of_extreme(a, axis, True)


@stands_in(np.argmax, np.ndarray.argmax)
def argmax(a: ArrayLike, axis: int | None = None) -> np.ndarray | np.int64:
    return _place_of_extreme(a, axis, False)


@runtime
def _with_one_axis(a: ArrayLike) -> np.ndarray:
    a = np.asarray(a)
    if a.ndim != 1:
        decline("sorts an array of several axes")
    return a


@stands_in(np.argsort, np.ndarray.argsort)
def argsort(a: ArrayLike, *, kind: str | None = None) -> np.ndarray:
    a = _with_one_axis(a)
    order = stable_order(a, False)
    if kind != "stable" and np.any(np.diff(a[order]) == 0):
        leave_to_python()  # how NumPy orders ties depends on the processor
    return order


@stands_in(np.sort)
def sort(a: ArrayLike) -> np.ndarray:
    a = _with_one_axis(a)
    return a[stable_order(a, False)]


@stands_in(np.median)
def median(a: np.ndarray) -> np.floating:
    ordered = np.sort(np.ravel(a))
    middle = len(ordered) // 2
    return np.mean(ordered[middle - 1 + len(ordered) % 2 : middle + 1])


@stands_in(np.searchsorted, np.ndarray.searchsorted)
def searchsorted(a: ArrayLike, v: float, side: str = "left") -> np.ndarray | np.int64:
    a = np.asarray(a)
    if side not in ("left", "right") or a.ndim != 1 or np.ndim(v) > 1:
        decline("searches such arrays")
    if np.any(np.isnan(v)) or (len(a) and a[-1] != a[-1]):
        leave_to_python()
    if np.ndim(v) == 0:
        return np.int64(bisect_left(a, v) if side == "left" else bisect_right(a, v))
    if not np.all(a[:-1] <= a[1:]):
        leave_to_python()
    return _places_among(a, np.asarray(v), side == "right")


@unchecked
def _places_among(ordered: np.ndarray, values: np.ndarray, after_equals: bool) -> np.ndarray:
    """For many values, a guide table (Chen and Asau's) says where each search starts."""
    count, places = len(ordered), np.zeros(len(values), np.int64)
    if not count:
        return places
    low, span = float(ordered[0]), float(ordered[count - 1]) - float(ordered[0])
    slices = count if 8 * len(values) > count and 1e-290 < span < 1e290 else 0
    scale, guide = slices / span if slices else 0.0, np.zeros(slices + 3, np.int32)
    for n in range(count if slices else 0):
        guide[_slice_of(ordered[n], low, scale, slices) + 1] = n + 1
    passed = 0
    for n in range(slices + 2):
        guide[n] = passed = max(passed, guide[n])
    guide[slices + 1] = count
    for n in range(len(values)):  # short loops, so that the reads from random places overlap
        places[n] = _slice_of(values[n], low, scale, slices) if slices else 0
    for n in range(len(values)):
        first, stop, value = guide[places[n]], guide[places[n] + 1], values[n]
        while stop - first > 2:
            middle = (first + stop) >> 1
            passes = ordered[middle] <= value if after_equals else ordered[middle] < value
            first, stop = (middle + 1, stop) if passes else (first, middle)
        place = first
        for ahead in range(2):
            item = ordered[min(first + ahead, count - 1)]
            place += (first + ahead < stop) & (item <= value if after_equals else item < value)
        places[n] = place
    return places


@unchecked
def _slice_of(number: float, low: float, scale: float, slices: int) -> int:
    return unchecked_int(min(max((float(number) - low) * scale, 0.0), float(slices)))
