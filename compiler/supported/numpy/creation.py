"""NumPy's ways of making arrays."""

from collections.abc import Iterable, Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ....common.marks import runtime
from ...builder.builder import Builder
from ...errors import Declined
from ...operations import arrays, numbers, sequences
from ...operations.arrays import item_of, make_array
from ...operations.giving_up import decline, leave_to_python, refuse
from ...operations.indices import as_size
from ...table import lowers, stands_in
from ...values.classes import class_of, is_dict, is_sequence
from ...values.values import (
    FLOAT,
    NONE,
    SHORT,
    Aggregate,
    Constant,
    HeapList,
    Size,
    Sizes,
    TaggedUnion,
    Value,
    as_number,
    dims_of,
    dtype_of,
    expect,
    int_enum_as_int,
    is_array,
    is_number,
    is_supported_dtype,
    options_of,
    size_as_value,
)

SCALARS = (np.float64, np.int64, np.int32, np.int16, np.int8, np.uint8, np.bool_)

_NO_ITEMS: Sizes = ("0",)
"""The dimensions of an array that is made from an empty list."""


def dtype_from(ir: Builder, given: Value, default: np.dtype) -> np.dtype:
    """The type that a `dtype` argument names."""
    dtype = default if given == NONE else expect(ir.fold(np.dtype, given), Constant).value
    if not is_supported_dtype(dtype):
        raise Declined(f"makes an array of {dtype}", "Use float, int or bool.")
    return dtype


def dims_from(ir: Builder, given: Value) -> Sizes:
    """The dimensions that a `shape` or `size` argument names."""
    parts = [given] if is_number(given) else sequences.fixed_items(ir, given)
    if not parts:
        raise Declined("makes an array whose number of axes is not fixed")

    def length(part: Value) -> Size:
        as_int = ir.split(ir.pin_if_small(part), lambda one: size_as_value(as_size(ir, one)))
        return as_size(ir, as_int)

    dims = tuple(map(length, parts))
    for size in dims:
        ir.require(ir.compare("slt", -1, size))
    return dims


@lowers(np.array, np.copy, np.ndarray.copy, np.ndarray.astype, lazy_arrays=True)
def array(ir: Builder, value: Value, dtype: Value = NONE) -> Value:
    value = int_enum_as_int(value)
    if is_number(value):
        raise Declined("makes an array with no axes", "Use the number itself.")
    if is_array(value):
        wanted = dtype_from(ir, dtype, dtype_of(value))
        return make_array(ir, dims_of(value), wanted, partial(item_of, ir, value))
    if not is_sequence(value):
        if not hasattr(class_of(value), "__getitem__") or is_dict(value):
            refuse(ir, "makes an array of {}", value)
        value = sequences.as_list(ir, value)
    if isinstance(value, Aggregate) and value.items:
        if dtype == NONE and len(value.items) <= SHORT:
            return ir.split_all(value.items, lambda *items: _from_list(ir, Aggregate(items), dtype))
        return _from_list(ir, value, dtype)
    empty = partial(make_array, ir, _NO_ITEMS, dtype_from(ir, dtype, FLOAT), lambda _: Constant(0))
    if not isinstance(value, HeapList) or (item := value.site.item()) is None:
        return empty()
    options = options_of(item)
    if all(map(is_number, options)) and (dtype != NONE or all(o.family == FLOAT for o in options)):
        return _from_list(ir, value, dtype)
    count = size_as_value(sequences.length(ir, value))  # an empty list gives floats, on one axis
    return ir.if_else(numbers.nonzero(ir, count), partial(_from_list, ir, value, dtype), empty)


def _from_list(ir: Builder, items: Aggregate | HeapList, dtype: Value) -> Value:
    """An array of a list that is not empty: of numbers, or of lists and arrays of one shape."""
    shapes = items.items if isinstance(items, Aggregate) else [items.site.item() or ir.fail()]
    options = [int_enum_as_int(option) for shape in shapes for option in options_of(shape)]
    count = sequences.length(ir, items)
    if all(is_number(option) or option == NONE for option in options):
        dtypes = [dtype_of(option) for option in options if option != NONE]
        return _from_numbers(ir, items, count, shapes, dtypes, dtype)
    for option in options:
        if not (is_array(option) or is_sequence(option)):
            refuse(ir, "makes an array that holds {}", option)
    return _from_rows(ir, items, count, dtype)


def _from_numbers(
    ir: Builder,
    items: Value,
    count: Size,
    shapes: Sequence[Value],
    dtypes: list[np.dtype],
    dtype: Value,
) -> Value:
    if not dtypes:
        ir.fail()
    wanted = dtype_from(ir, dtype, reduce(np.promote_types, dtypes))
    sure = dtype != NONE or any(
        not isinstance(shape, TaggedUnion) and shape.family == wanted for shape in shapes
    )
    if not sure and len(set(dtypes)) > 1:  # only the items can say
        ir.require(as_number(ir.call(_has_item_of, items, Constant(wanted.type))).ref)

    def convert(number: Value) -> Value:
        return ir.fail() if number == NONE else numbers.convert(ir, int_enum_as_int(number), wanted)

    def at(index: Sizes) -> Value:
        return ir.split(sequences.item_at(ir, items, index[0]), convert)

    return make_array(ir, (count,), wanted, at)


@runtime
def _has_item_of(items: Iterable[float], cls: type) -> bool:
    return any(np.array([item]).dtype == cls for item in items)


def _from_rows(ir: Builder, items: Aggregate | HeapList, count: Size, dtype: Value) -> Value:
    def row_at(index: Size) -> Value:
        row = ir.call(np.asarray, sequences.item_at(ir, items, index), dtype)
        if not isinstance(row, TaggedUnion):
            return row
        filled = [option for option in options_of(row) if dims_of(option) != _NO_ITEMS]
        widest = max(filled, key=lambda option: (len(dims_of(option)), dtype_of(option) == FLOAT))
        return ir.split(row, lambda option: option if option.family == widest.family else ir.fail())

    with ir.within("first"):
        first = row_at(0)
    if isinstance(items, Aggregate) and dtype == NONE:
        dtypes = [
            dtype_of(first if isinstance(item, TaggedUnion) else ir.call(np.asarray, item))
            for item in items.items
        ]
        return _from_list(ir, items, Constant(reduce(np.promote_types, dtypes)))
    dims = dims_of(first)
    out = arrays.new_array(ir, ir.site("stacked"), (count, *dims), dtype_of(first))

    def copy_row(n: Size) -> None:
        row = row_at(n)
        ir.require_equal(len(dims_of(row)), len(dims))
        for own, other in zip(dims, dims_of(row), strict=True):
            ir.require_equal(own, other)
        ir.for_indices(dims, lambda i: arrays.store_item(ir, out, (n, *i), item_of(ir, row, i)))

    ir.for_range(count, copy_row)
    return out


@lowers(np.asarray, lazy_arrays=True)
def asarray(ir: Builder, value: Value, dtype: Value = NONE) -> Value:
    if is_array(value) and dtype_from(ir, dtype, dtype_of(value)) == dtype_of(value):
        return value
    return array(ir, value, dtype)


@lowers(np.full)
def full(ir: Builder, shape: Value, fill_value: Value, dtype: Value = NONE) -> Value:
    if not is_number(fill_value):
        refuse(ir, "fills an array with {}", fill_value)
    wanted = dtype_from(ir, dtype, dtype_of(fill_value))
    number = numbers.convert(ir, fill_value, wanted)
    return make_array(ir, dims_from(ir, shape), wanted, lambda _: number)


@lowers(np.empty)
def empty(ir: Builder, shape: Value, dtype: Value = NONE) -> Value:
    """A user's is filled, so that no run depends on what the memory held."""
    if not ir.frame.unchecked:
        return full(ir, shape, Constant(0.0), dtype)
    return arrays.new_array(ir, ir.site(), dims_from(ir, shape), dtype_from(ir, dtype, FLOAT))


@stands_in(np.zeros)
def zeros(shape: int | Sequence[int], dtype: DTypeLike | None = None) -> np.ndarray:
    return np.full(shape, 0.0, dtype)


@stands_in(np.ones)
def ones(shape: int | Sequence[int], dtype: DTypeLike | None = None) -> np.ndarray:
    return np.full(shape, 1.0, dtype)


@stands_in(np.full_like)
def full_like(a: ArrayLike, fill_value: float, dtype: DTypeLike | None = None) -> np.ndarray:
    a = np.asarray(a)
    return np.full(a.shape, fill_value, a.dtype if dtype is None else dtype)


@stands_in(np.zeros_like, np.empty_like)
def zeros_like(a: ArrayLike, dtype: DTypeLike | None = None) -> np.ndarray:
    return np.full_like(a, 0, dtype)


@stands_in(np.ones_like)
def ones_like(a: ArrayLike, dtype: DTypeLike | None = None) -> np.ndarray:
    return np.full_like(a, 1, dtype)


@stands_in(np.arange)
def arange(start: int, stop: int | None = None, step: int = 1, /) -> np.ndarray:
    if isinstance(start + step if stop is None else start + stop + step, float):
        decline("counts in fractions", "Scale np.arange of whole numbers.")
    return np.array(range(start) if stop is None else range(start, stop, step), np.int64)


@stands_in(np.linspace)
def linspace(start: float, stop: float, num: int = 50, endpoint: bool = True) -> np.ndarray:
    if num < 2:
        leave_to_python()
    points = np.arange(num) * ((float(stop) - float(start)) / (num - endpoint)) + float(start)
    if endpoint:
        points[-1] = stop
    return points


def _make_scalar(cls: type, ir: Builder, number: Value, /) -> Value:
    if is_array(number):
        return array(ir, number, Constant(cls))
    if not is_number(number):
        refuse(ir, "gives {} to NumPy", number)
    return numbers.convert(ir, number, np.dtype(cls))


for _cls in SCALARS:
    lowers(_cls, public=_cls in (np.float64, np.int64))(partial(_make_scalar, _cls))


@lowers(np.promote_types, public=False)
def promote_types(ir: Builder, a: Value, b: Value, /) -> Value:
    return ir.fold(np.promote_types, a, b)


@lowers(np.can_cast, public=False)
def can_cast(ir: Builder, a: Value, b: Value, /) -> Value:
    return ir.fold(np.can_cast, a, b)
