"""NumPy's ways of looking at an array, and of giving it another form."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ....common.marks import runtime
from ...builder.builder import Builder
from ...errors import Declined
from ...operations import arrays, lists, sequences
from ...operations.giving_up import decline
from ...operations.indices import as_size
from ...table import Getter, intrinsic, lowers, stands_in
from ...values.values import (
    NONE,
    Aggregate,
    Array,
    Constant,
    Size,
    Sizes,
    Value,
    dims_of,
    dtype_of,
    expect,
    is_array,
    is_number,
    size_as_value,
)
from .creation import SCALARS, asarray, dims_from


@lowers(Getter(np.ndarray, "shape"), np.shape, lazy_arrays=True)
def shape(ir: Builder, a: Value) -> Value:
    return Aggregate(tuple(map(size_as_value, dims_of(a if is_number(a) else asarray(ir, a)))))


@lowers(Getter(np.ndarray, "size"), lazy_arrays=True)
def size(ir: Builder, a: Value) -> Value:
    return size_as_value(arrays.size_of(ir, dims_of(a)))


@lowers(Getter(np.ndarray, "ndim"), np.ndim, lazy_arrays=True)
def ndim(ir: Builder, a: Value) -> Value:
    return Constant(len(dims_of(a if is_number(a) else asarray(ir, a))))


@lowers(Getter(np.ndarray, "dtype"), lazy_arrays=True)
def dtype(ir: Builder, a: Value) -> Value:
    return Constant(dtype_of(a))


@intrinsic(float)
def _python_number(ir: Builder, number: Value) -> Value:
    """One of NumPy's scalars as Python's own number."""
    return ir.call({"b": bool, "f": float}.get(dtype_of(number).kind, int), number)


@stands_in(np.ndarray.item)
def item(a: np.ndarray, /, *index: int) -> float:
    if not index and a.size != 1:
        raise ValueError
    return _python_number(a[index] if len(index) == a.ndim else a.ravel()[index[0] if index else 0])


@stands_in(
    *(Getter(cls, name) for cls in (np.generic, *SCALARS) for name in ("item", "tolist")),
    public=False,
)
def item_method(number: np.generic) -> Callable[[], float]:
    return lambda: _python_number(number)


@lowers(np.ndarray.tolist)
def tolist(ir: Builder, a: Value, /) -> Value:
    def convert(part: Value) -> Value:
        return ir.call(np.ndarray.tolist if is_array(part) else _python_number, part)

    if (items := sequences.fixed_items(ir, a)) is not None:
        return lists.make_list(ir, [convert(part) for part in items])
    return lists.collect(
        ir, lambda add: ir.for_each(a, lambda part: add(convert(part))), at_most=dims_of(a)[0]
    )


@stands_in(np.ndarray.fill)
def fill(a: np.ndarray, value: float, /) -> None:
    a[...] = value


# Other forms of an array


@lowers(Getter(np.ndarray, "T"), np.transpose)
def transpose(ir: Builder, a: Value) -> Value:
    a = asarray(ir, a)
    if len(dims_of(a)) == 1:
        return a
    if isinstance(a, Array) and a.slots and ir.read_only:
        a = ir.call(np.array, a)
    source = _without_gaps(ir, a)
    return replace(source, dims=source.dims[::-1], strides=ir.strides_of(source)[::-1], view=True)


def _without_gaps(ir: Builder, a: Value) -> Array:
    array = arrays.viewable(ir, a)
    if array.slots:
        raise Declined("reshapes a column whose agents may die", "Reshape a copy() of it.")
    return array


@lowers(np.ndarray.reshape, np.reshape)
def reshape(ir: Builder, a: Value, /, *shape: Value) -> Value:
    array, unknown = _without_gaps(ir, asarray(ir, a)), Constant(-1)
    if array.strides is not None:
        raise Declined("reshapes an array that may have gaps", "Reshape a copy() of it.")
    parts = list(shape)
    if not all(map(is_number, shape)):
        parts = sequences.fixed_items(ir, shape[0]) or ir.fail()
    known = Aggregate(tuple(Constant(1) if part == unknown else part for part in parts))
    dims = list(dims_from(ir, known))
    total = arrays.size_of(ir, array.dims)
    if unknown in parts:
        others = size_as_value(arrays.size_of(ir, tuple(dims)))
        quotient, _ = expect(ir.call(divmod, size_as_value(total), others), Aggregate).items
        dims[parts.index(unknown)] = as_size(ir, quotient)
    for length in dims:
        ir.require(ir.compare("ult", length, 2**31))
    ir.require_equal(arrays.size_of(ir, tuple(dims)), total)
    return replace(array, dims=tuple(dims), view=True)


@stands_in(np.ndarray.ravel, np.ravel)
def ravel(a: ArrayLike, /) -> np.ndarray:
    a = np.asarray(a)
    return a if a.ndim == 1 else a.reshape(-1)


@stands_in(np.ndarray.flatten)
def flatten(a: np.ndarray, /) -> np.ndarray:
    return np.array(np.array(a).ravel())


@stands_in(np.ndarray.take, np.take)
def take(a: ArrayLike, indices: np.ndarray, axis: int | None = None) -> np.ndarray:
    if isinstance(axis, bool):
        raise TypeError
    if axis is not None and axis != 0:
        decline("takes along a later axis", "Use an index.")
    return (np.ravel(a) if axis is None else np.asarray(a))[indices]


@lowers(np.roll)
def roll(ir: Builder, a: Value, shift: Value, axis: Value = NONE) -> Value:
    array = ir.force(asarray(ir, a))
    dims = dims_of(array)
    if axis == NONE and len(dims) == 1:
        axis = Constant(0)
    axes = sequences.fixed_items(ir, axis) or [axis]
    shifts = sequences.fixed_items(ir, shift) or [shift] * len(axes)
    if len(shifts) != len(axes) or not all(isinstance(n, Constant) and n != NONE for n in axes):
        raise Declined("rolls an array without naming each axis")
    offsets: list[Size] = [0] * len(dims)
    for given, by in zip(axes, shifts, strict=True):
        n = axis_number(ir, given, len(dims))
        offset = ir.call(_offset_after, size_as_value(offsets[n]), by, size_as_value(dims[n]))
        offsets[n] = as_size(ir, offset)

    def source(index: Size, offset: Size, length: Size) -> Size:
        if offset == 0:
            return index
        ahead = ir.add(index, offset)
        wrapped = ir.op(f"sub i64 {ahead}, {length}")
        return ir.op(f"select i1 {ir.compare('slt', wrapped, 0)}, i64 {ahead}, i64 {wrapped}")

    def at(index: Sizes) -> Value:
        return arrays.item_of(ir, array, tuple(map(source, index, offsets, dims)))

    return arrays.lazy_array(ir, dims, dtype_of(array), at, None)


def axis_number(ir: Builder, axis: Value, count: int) -> int:
    """One of so many axes, from a constant that may be negative."""
    return expect(ir.fold(range(count).__getitem__, axis), Constant).value


@runtime
def _offset_after(before: int, shift: int, length: int) -> int:
    return (before - shift.__index__()) % length


@stands_in(np.concatenate)
def concatenate(parts: Sequence[ArrayLike], /) -> np.ndarray:
    return np.array([row for part in parts for row in np.asarray(part)], _common_dtype(parts))


@runtime
def _common_dtype(parts: Sequence[ArrayLike]) -> DTypeLike:
    common = np.bool_
    for part in parts:
        common = np.promote_types(common, np.asarray(part).dtype)
    return common


@stands_in(np.stack)
def stack(parts: Sequence[ArrayLike], axis: int = 0) -> np.ndarray:
    rows = np.array(parts)
    if axis != 0 and not (rows.ndim == 2 and axis in (1, -1)):
        decline("stacks along such an axis")
    return rows if axis == 0 else np.array(rows.T)


@stands_in(np.column_stack)
def column_stack(parts: Sequence[ArrayLike], /) -> np.ndarray:
    return np.stack(parts, 1)


@stands_in(np.append)
def append(arr: ArrayLike, values: np.ndarray | float) -> np.ndarray:
    more = [values] if isinstance(values, (int, float, np.generic)) else values
    return np.concatenate((np.ravel(arr), np.ravel(more)))
