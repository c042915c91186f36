"""NumPy's ways of making arrays, and of changing their form."""

from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating import arrays, lists, numbers, sequences
from ..translating.array_indices import size_from, viewable
from ..translating.arrays import Index, dims_of, formula, item_of, made, type_of
from ..translating.context import Context
from ..translating.numbers import decline, leave_to_python
from ..translating.table import Reading, primitive, stands_in, supports
from ..types.values import (
    FLOAT,
    NONE,
    Array,
    Const,
    Listed,
    Num,
    Row,
    Union,
    as_number,
    is_array,
    is_held,
    is_number,
    options_of,
    sized,
)

_SCALARS = (np.float64, np.int64, np.int32, np.int16, np.int8, np.uint8, np.bool_)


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
    dims = tuple(
        size_from(t, t.known(t.split(part, lambda p: sized(size_from(t, p))))) for part in parts
    )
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


for _kind in _SCALARS:
    supports(_kind, public=_kind in _SCALARS[:2])(partial(_scalar, _kind))


# Looking at an array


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


for _kind in (np.generic, *_SCALARS):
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
    more = [values] if isinstance(values, (int, float, np.generic)) else values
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
