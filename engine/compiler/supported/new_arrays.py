"""NumPy's ways of making arrays."""

from functools import partial, reduce
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating import arrays, numbers, sequences
from ..translating.array_indices import size_from
from ..translating.arrays import Index, dims_of, item_of, made, type_of
from ..translating.context import Context
from ..translating.numbers import decline, leave_to_python
from ..translating.table import stands_in, supports
from ..types.values import (
    FLOAT,
    NONE,
    Const,
    Listed,
    Row,
    Union,
    as_number,
    is_array,
    is_held,
    is_number,
    options_of,
    sized,
)

SCALARS = (np.float64, np.int64, np.int32, np.int16, np.int8, np.uint8, np.bool_)


def dtype_from(t: Context, given: Any, default: np.dtype) -> np.dtype:
    """The type that a `dtype` argument names."""
    dtype = default if given == NONE else t.folded(np.dtype, given).value
    if not is_held(dtype):
        raise Declined(f"makes an array of {dtype}", "Use float, int or bool.")
    return dtype


def dims_from(t: Context, given: Any) -> Index:
    """The shape that a `shape` or `size` argument names."""
    parts = [given] if is_number(given) else sequences.fixed_items(t, given)
    if not parts:
        raise Declined("makes an array whose number of axes is not fixed")
    dims = tuple(size_from(t, t.split(t.known(p), lambda n: sized(size_from(t, n)))) for p in parts)
    for size in dims:
        t.require(t.compare("slt", -1, size))
    return dims


@supports(np.array, np.copy, np.ndarray.copy, np.ndarray.astype, lazy=True)
def array(t: Context, value: Any, dtype: Any = NONE) -> Any:
    value = as_number(value)
    if is_number(value):
        raise Declined("makes an array with no axes", "Use the number itself.")
    if is_array(value):
        wanted = dtype_from(t, dtype, type_of(value))
        return made(t, dims_of(value), wanted, partial(item_of, t, value))
    some = value if sequences.is_sequence(value) else sequences.as_list(t, _no_stream(t, value))
    if isinstance(some, Row) and some.items:
        few = dtype == NONE and len(some.items) <= arrays.SHORT
        return t.split_all(
            some.items if few else [],
            lambda *items: _stacked(t, Row(items) if few else some, dtype),
        )
    empty = partial(made, t, ("0",), dtype_from(t, dtype, FLOAT), lambda _: Const(0))
    if isinstance(some, Row) or some.site.item() is None:
        return empty()
    shapes = options_of(some.site.item())
    if all(map(is_number, shapes)) and (dtype != NONE or all(s.family == FLOAT for s in shapes)):
        return _stacked(t, some, dtype)
    count = sized(sequences.length(t, some))  # an empty list gives floats, on one axis
    return t.either(numbers.nonzero(t, count), partial(_stacked, t, some, dtype), empty)


def _no_stream(t: Context, value: Any) -> Any:
    if not hasattr(sequences.kind_of(value), "__getitem__") or sequences.is_dict(value):
        sequences.refuse(t, "makes an array of {}", value)
    return value


def _stacked(t: Context, some: Row | Listed, dtype: Any) -> Any:
    """An array of a list that is not empty: of numbers, or of lists and arrays of one shape."""
    shapes = some.items if isinstance(some, Row) else [some.site.item()]
    options = [as_number(option) for shape in shapes for option in options_of(shape)]
    count = sequences.length(t, some)

    def item(index: Index) -> Any:
        return sequences.item_at(t, some, index[0])

    if all(is_number(option) or option == NONE for option in options):
        kinds = [option.family for option in options if option != NONE] or t.fail()
        wanted = dtype_from(t, dtype, reduce(np.promote_types, kinds))
        sure = dtype != NONE or any(not isinstance(s, Union) and s.family == wanted for s in shapes)
        if not sure and len(set(kinds)) > 1:  # only the items can say
            t.require(t.call(_holds_one, some, Const(wanted.type)).ref)

        def convert(number: Any) -> Any:
            return t.fail() if number == NONE else numbers.converted(t, as_number(number), wanted)

        return made(t, (count,), wanted, lambda index: t.split(item(index), convert))
    if not all(is_array(option) or sequences.is_sequence(option) for option in options):
        strange = next(o for o in options if not (is_array(o) or sequences.is_sequence(o)))
        sequences.refuse(t, "makes an array that holds {}", strange)

    def row(index: Index) -> Any:
        found = t.call(np.asarray, item(index), dtype)
        rows = [o for o in options_of(found) if dims_of(o) != ("0",)]
        if not isinstance(found, Union):
            return found
        widest = max(rows, key=lambda o: (len(dims_of(o)), type_of(o).kind == "f"))
        return t.split(found, lambda o: o if o.family == widest.family else t.fail())

    with t.within("first"):
        first = row((0,))
    if isinstance(some, Row) and dtype == NONE:
        kinds = [
            type_of(t.call(np.asarray, one)) if not isinstance(one, Union) else type_of(first)
            for one in some.items
        ]
        wanted = reduce(np.promote_types, kinds)
        return _stacked(t, some, Const(wanted))
    out = arrays.new_array(t, t.site("stacked"), (count, *dims_of(first)), type_of(first))

    def put_row(n: Any) -> None:
        source = row((n,))
        t.require(t.compare("eq", len(dims_of(source)), len(dims_of(first))))
        for own, other in zip(dims_of(first), dims_of(source), strict=True):
            t.require(t.compare("eq", own, other))
        t.count_all(
            dims_of(first), lambda i: arrays.put_item(t, out, (n, *i), item_of(t, source, i))
        )

    t.count(count, put_row)
    return out


def _holds_one(some: Any, kind: Any) -> bool:
    return any(np.array([item]).dtype == kind for item in some)


@supports(np.asarray, lazy=True)
def asarray(t: Context, value: Any, dtype: Any = NONE) -> Any:
    if is_array(value) and dtype_from(t, dtype, type_of(value)) == type_of(value):
        return value
    return array(t, value, dtype)


@supports(np.full)
def full(t: Context, shape: Any, fill_value: Any, dtype: Any = NONE) -> Any:
    if not is_number(fill_value):
        sequences.refuse(t, "fills an array with {}", fill_value)
    wanted = dtype_from(t, dtype, fill_value.family)
    number = numbers.converted(t, fill_value, wanted)
    return made(t, dims_from(t, shape), wanted, lambda _: number)


@supports(np.empty)
def empty(t: Context, shape: Any, dtype: Any = NONE) -> Any:
    """A user's is filled, so that no run depends on what the memory held."""
    if not t.frame.unchecked:
        return full(t, shape, Const(0.0), dtype)
    return arrays.new_array(t, t.site(), dims_from(t, shape), dtype_from(t, dtype, FLOAT))


@stands_in(np.zeros)
def zeros(shape: Any, dtype: Any = None) -> Any:
    return np.full(shape, 0.0, dtype)


@stands_in(np.ones)
def ones(shape: Any, dtype: Any = None) -> Any:
    return np.full(shape, 1.0, dtype)


@stands_in(np.full_like)
def full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    a = np.asarray(a)
    return np.full(a.shape, fill_value, a.dtype if dtype is None else dtype)


@stands_in(np.zeros_like, np.empty_like)
def zeros_like(a: Any, dtype: Any = None) -> Any:
    return np.full_like(a, 0, dtype)


@stands_in(np.ones_like)
def ones_like(a: Any, dtype: Any = None) -> Any:
    return np.full_like(a, 1, dtype)


@stands_in(np.arange)
def arange(start: Any, stop: Any = None, step: Any = 1, /) -> Any:
    if isinstance(start + step if stop is None else start + stop + step, float):
        decline("counts in fractions", "Scale np.arange of whole numbers.")
    return np.array(range(start) if stop is None else range(start, stop, step), np.int64)


@stands_in(np.linspace)
def linspace(start: float, stop: float, num: int = 50, endpoint: bool = True) -> Any:
    if num < 2:
        leave_to_python()
    points = np.arange(num) * ((float(stop) - float(start)) / (num - endpoint)) + float(start)
    if endpoint:
        points[-1] = stop
    return points


def _scalar(kind: type, t: Context, number: Any, /) -> Any:
    if is_array(number):
        return array(t, number, Const(kind))
    if not is_number(number):
        sequences.refuse(t, "gives {} to NumPy", number)
    return numbers.converted(t, number, np.dtype(kind))


for _kind in SCALARS:
    supports(_kind, public=_kind in SCALARS[:2])(partial(_scalar, _kind))
