"""NumPy's ways of looking at an array, and of giving it another form."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating import arrays, lists, numbers, sequences
from ..translating.array_indices import size_from, viewable
from ..translating.arrays import Index, dims_of, formula, item_of, type_of
from ..translating.context import Context
from ..translating.numbers import decline
from ..translating.table import Reading, primitive, stands_in, supports
from ..types.values import (
    NONE,
    Array,
    Const,
    Num,
    Row,
    is_array,
    is_number,
    sized,
)
from .new_arrays import SCALARS, asarray, dims_from


@supports(Reading(np.ndarray, "shape"), np.shape, lazy=True)
def shape(t: Context, a: Any) -> Any:
    return Row(tuple(map(sized, dims_of(a if is_number(a) else asarray(t, a)))))


@supports(Reading(np.ndarray, "size"), lazy=True)
def size(t: Context, a: Any) -> Any:
    return sized(arrays.size_of(t, dims_of(a)))


@supports(Reading(np.ndarray, "ndim"), np.ndim, lazy=True)
def ndim(t: Context, a: Any) -> Any:
    return Const(len(dims_of(a if is_number(a) else asarray(t, a))))


@supports(Reading(np.ndarray, "dtype"), lazy=True)
def dtype(t: Context, a: Any) -> Any:
    return Const(type_of(a))


@primitive
def pythons(t: Context, number: Any) -> Any:
    """One of NumPy's scalars as Python's own number."""
    return t.split(number, lambda n: t.call({"b": bool, "f": float}.get(n.family.kind, int), n))


@stands_in(np.ndarray.item)
def item(a: Any, /, *index: Any) -> Any:
    if not index and a.size != 1:
        raise ValueError
    return pythons(a[index] if len(index) == a.ndim else a.ravel()[index[0] if index else 0])


for _kind in (np.generic, *SCALARS):
    for _name in ("item", "tolist"):
        stands_in(Reading(_kind, _name), public=False)(lambda number: lambda: pythons(number))


@supports(np.ndarray.tolist)
def tolist(t: Context, a: Any, /) -> Any:
    def convert(part: Any) -> Any:
        return t.call(np.ndarray.tolist if is_array(part) else pythons, part)

    if (items := sequences.fixed_items(t, a)) is not None:
        return lists.make_list(t, [convert(part) for part in items])
    count = dims_of(a)[0]
    return lists.collected(t, lambda add: t.each(a, lambda part: add(convert(part))), count)


@stands_in(np.ndarray.fill)
def fill(a: Any, value: Any, /) -> None:
    a[...] = value


# Other forms of an array


@supports(Reading(np.ndarray, "T"), np.transpose)
def transposed(t: Context, a: Any) -> Any:
    if len(dims_of(a := asarray(t, a))) == 1:
        return a
    a = t.call(np.array, a) if a.slots and t.looking else _without_gaps(t, a)
    return replace(a, dims=a.dims[::-1], strides=t.strides_of(a)[::-1], view=True)


def _without_gaps(t: Context, a: Any) -> Array:
    if (a := viewable(t, a)).slots:
        raise Declined("reshapes a column whose agents may die", "Reshape a copy() of it.")
    return a


@supports(np.ndarray.reshape, np.reshape)
def reshape(t: Context, a: Any, /, *shape: Any) -> Any:
    a = _without_gaps(t, asarray(t, a))
    if a.strides is not None:
        raise Declined("reshapes an array that may have gaps", "Reshape a copy() of it.")
    parts = shape if all(map(is_number, shape)) else sequences.fixed_items(t, shape[0]) or t.fail()
    rest = [Const(1) if part == Const(-1) else part for part in parts]
    dims, total = list(dims_from(t, Row(tuple(rest)))), arrays.size_of(t, a.dims)
    if Const(-1) in parts:
        others = sized(arrays.size_of(t, tuple(dims)))
        dims[list(parts).index(Const(-1))] = size_from(
            t, t.call(divmod, sized(total), others).items[0]
        )
    for each in dims:
        t.require(t.compare("ult", each, 2**31))
    t.require(t.compare("eq", arrays.size_of(t, tuple(dims)), total))
    return replace(a, dims=tuple(dims), view=True)


@stands_in(np.ndarray.ravel, np.ravel)
def ravel(a: Any, /) -> Any:
    a = np.asarray(a)
    return a if a.ndim == 1 else a.reshape(-1)


@stands_in(np.ndarray.flatten)
def flatten(a: Any, /) -> Any:
    return np.array(np.array(a).ravel())


@stands_in(np.ndarray.take, np.take)
def take(a: Any, indices: Any, axis: Any = None) -> Any:
    if axis is not None and axis != 0:
        decline("takes along a later axis", "Use an index.")
    return (np.ravel(a) if axis is None else np.asarray(a))[indices]


@supports(np.roll)
def roll(t: Context, a: Any, shift: Any, axis: Any = NONE) -> Any:
    a = t.force(asarray(t, a))
    dims = dims_of(a)
    axes = (
        [Const(0)] if axis == NONE and len(dims) == 1 else sequences.fixed_items(t, axis) or [axis]
    )
    shifts = sequences.fixed_items(t, shift) or [shift] * len(axes)
    if len(shifts) != len(axes) or not all(isinstance(n, Const) and n != NONE for n in axes):
        raise Declined("rolls an array without naming each axis")
    back: list[Any] = [0] * len(dims)
    for n, by in zip(axes, shifts, strict=True):
        n = t.folded(range(len(dims)).__getitem__, n).value
        back[n] = size_from(t, t.call(_steps_back, sized(back[n]), by, sized(dims[n])))

    def source(index: Any, back: Any, size: Any) -> Any:
        if back == 0:
            return index
        ahead = t.add(index, back)
        over = t.op(f"sub i64 {ahead}, {size}")
        return t.op(f"select i1 {t.compare('slt', over, 0)}, i64 {ahead}, i64 {over}")

    return formula(
        t, dims, type_of(a), lambda i: item_of(t, a, tuple(map(source, i, back, dims))), None
    )


def _steps_back(before: int, shift: int, size: int) -> int:
    return (before - shift.__index__()) % size


@stands_in(np.concatenate)
def concatenate(parts: Any, /) -> Any:
    return np.array([row for part in parts for row in np.asarray(part)], _common_type(parts))


def _common_type(parts: Any) -> Any:
    kind: Any = np.bool_
    for part in parts:
        kind = np.promote_types(kind, np.asarray(part).dtype)
    return kind


@supports(np.promote_types, public=False)
def promote_types(t: Context, a: Any, b: Any, /) -> Any:
    return t.folded(np.promote_types, a, b)


@stands_in(np.stack)
def stack(parts: Any, axis: int = 0) -> Any:
    rows = np.array(parts)
    if axis != 0 and not (rows.ndim == 2 and axis in (1, -1)):
        decline("stacks along such an axis")
    return rows if axis == 0 else np.array(rows.T)


@stands_in(np.column_stack)
def column_stack(parts: Any, /) -> Any:
    return np.stack(parts, 1)


@stands_in(np.append)
def append(arr: Any, values: Any) -> Any:
    more: Any = [values] if isinstance(values, (int, float, np.generic)) else values
    return np.concatenate((np.ravel(arr), np.ravel(more)))


@supports(np.nonzero, np.ndarray.nonzero, lazy=True)
def nonzero(t: Context, a: Any, /) -> Any:
    a = asarray(t, a)
    dims = dims_of(a)
    room = (t.add(arrays.size_of(t, dims), 1),)
    found = [arrays.new_array(t, t.site(n), room, np.dtype(np.int64)) for n in range(len(dims))]

    def over(count: Any, index: Index) -> Any:
        if len(index) < len(dims):
            return t.fold(dims[len(index)], count, lambda count, i: over(count, (*index, i)))
        for out, i in zip(found, index, strict=True):  # written always, and kept without a branch
            arrays.put_item(t, out, (count.ref,), sized(i))
        kept = numbers.whole(t, numbers.nonzero(t, item_of(t, a, index)))
        return Num(str(t.add(count.ref, kept)), count.dtype)

    count = over(Num("0", np.dtype(np.int64)), ())
    return Row(tuple(replace(out, dims=(count.ref,)) for out in found))


@stands_in(np.flatnonzero, lazy=True)
def flatnonzero(a: Any, /) -> Any:
    return np.nonzero(a if np.ndim(a) == 1 else np.ravel(a))[0]


@stands_in(np.argwhere, lazy=True)
def argwhere(a: Any, /) -> Any:
    return np.stack(np.nonzero(a), 1)


@stands_in(np.unravel_index)
def unravel_index(indices: Any, shape: Any) -> Any:
    if len(shape) != 2:
        decline("unravels an index of other than two axes")
    if not 0 <= indices < shape[0] * shape[1]:
        raise ValueError
    return divmod(np.int64(indices), shape[1])


@supports(np.errstate)
def errstate(t: Context, **settings: Any) -> Any:
    """Native code gives no warnings in any case."""
    if any(setting != Const("ignore") for setting in settings.values()):
        raise Declined("has np.errstate do other than ignore")
    return t.stream(lambda body: body(NONE))
