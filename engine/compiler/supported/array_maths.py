"""NumPy's functions of each item, and its sums and products."""

import ast
import math
from functools import partial
from typing import Any

import numpy as np

from ..refusals import Declined
from ..runtime.sorting import stable_order
from ..translating import numbers
from ..translating.arrays import dims_of, reduced, size_of, type_of
from ..translating.context import Context
from ..translating.numbers import converted, decline, leave_to_python
from ..translating.operators import as_operand, over_arrays
from ..translating.table import stands_in, supports
from ..types.values import BOOL, FLOAT, NONE, Const, Num, as_num
from .builtins import magnitude

FROM_C = {
    np.exp: "exp", np.expm1: "expm1", np.log: "log", np.log2: "log2", np.log10: "log10",
    np.log1p: "log1p", np.sin: "sin", np.cos: "cos", np.tan: "tan", np.arcsin: "asin",
    np.arccos: "acos", np.arctan: "atan", np.arctan2: "atan2", np.sinh: "sinh", np.cosh: "cosh",
    np.tanh: "tanh", np.hypot: "hypot",
}  # fmt: skip
EXACT = {np.sqrt: "sqrt", np.rint: "rint", np.fabs: "fabs", np.copysign: "copysign"}
TO_WHOLE = {np.floor: "floor", np.ceil: "ceil", np.trunc: "trunc"}
OPERATORS = {
    np.add: ast.Add, np.subtract: ast.Sub, np.multiply: ast.Mult, np.divide: ast.Div,
    np.floor_divide: ast.FloorDiv, np.mod: ast.Mod, np.power: ast.Pow,
}  # fmt: skip


def for_each_item(ufunc: Any, function: Any) -> None:
    """Enter a function that takes the `Context` and an item of each operand."""

    def apply(t: Context, *operands: Any, out: Any = NONE) -> Any:
        if len(operands) != getattr(ufunc, "nin", len(operands)):
            raise Declined(f"calls np.{ufunc.__name__} with such arguments")

        def of_items(*items: Any) -> Any:
            return t.split(function(t, *items), lambda n: converted(t, n, n.family))

        result = over_arrays(t, of_items, *operands)
        return result if out == NONE else t.call(_into, out, result)

    supports(ufunc, lazy=True)(apply)


def _into(out: Any, result: Any) -> Any:
    if (
        isinstance(result + 0, np.ndarray)
        and result.dtype == np.float64
        and out.dtype != np.float64
    ):
        raise TypeError
    out[...] = result
    return out


def _of_floats(call: Any, name: str, t: Context, *items: Any) -> Num:
    if any(item.family.itemsize < 4 for item in items):
        raise Declined(f"takes the {name} of booleans or of narrow integers", "Use astype(float).")
    return Num(call(t, name, *(numbers.real(t, item) for item in items)), FLOAT)


def _to_whole(name: str, t: Context, item: Any) -> Any:
    stays = item.family != FLOAT and np.floor(1).dtype != FLOAT  # from NumPy 2.1 on
    return item if stays else _of_floats(numbers.llvm, name, t, item)


def _operator(how: Any, t: Context, a: Any, b: Any) -> Any:
    a = a if as_num(a).numpy or as_num(b).numpy else converted(t, a, a.family)
    return numbers.arithmetic(t, how, a, b, item=True)


def _of_one_type(t: Context, a: Any, b: Any) -> tuple[Num, Num]:
    dtype = numbers.common_type(as_num(a), as_num(b))
    return converted(t, a, dtype), converted(t, b, dtype)


def _extreme(how: Any, t: Context, a: Any, b: Any) -> Any:
    """NaN wins."""
    a, b = _of_one_type(t, a, b)
    if a.dtype == FLOAT:
        return Num(
            numbers.llvm(t, "minimum" if how is ast.Lt else "maximum", a.ref, b.ref), FLOAT, True
        )
    return t.select(numbers.comparison(t, how, b, a, item=True), b, a)


def _logical(how: Any, t: Context, a: Any, b: Any) -> Any:
    return numbers.arithmetic(t, how, numbers.nonzero(t, a), numbers.nonzero(t, b))


def _as_python(function: Any) -> Any:
    return lambda t, *items: t.call(function, *items)


def _sign(x: Any) -> Any:
    return x if x != x else (x > 0) * 1 - (x < 0) * 1 + (0.0 if isinstance(x, float) else 0)


for _ufunc, _name in FROM_C.items():
    for_each_item(_ufunc, partial(_of_floats, numbers.libm, _name))
for _ufunc, _name in EXACT.items():
    for_each_item(_ufunc, partial(_of_floats, numbers.llvm, _name))
for _ufunc, _name in TO_WHOLE.items():
    for_each_item(_ufunc, partial(_to_whole, _name))
for _ufunc, _how in OPERATORS.items():
    for_each_item(_ufunc, partial(_operator, _how))
for_each_item(np.abs, partial(magnitude, item=True))
for_each_item(np.square, lambda t, x: _operator(ast.Mult, t, x, x))
for_each_item(np.minimum, partial(_extreme, ast.Lt))
for_each_item(np.maximum, partial(_extreme, ast.Gt))
for_each_item(np.logical_and, partial(_logical, ast.BitAnd))
for_each_item(np.logical_or, partial(_logical, ast.BitOr))
for_each_item(np.logical_not, lambda t, x: numbers.negation(t, numbers.nonzero(t, x)))
for_each_item(np.sign, _as_python(_sign))
for_each_item(np.isnan, _as_python(math.isnan))
for_each_item(np.isinf, _as_python(math.isinf))
for_each_item(np.isfinite, _as_python(math.isfinite))
for _ufunc in (np.radians, np.deg2rad):
    for_each_item(_ufunc, _as_python(math.radians))
for _ufunc in (np.degrees, np.rad2deg):
    for_each_item(_ufunc, _as_python(math.degrees))


@supports(np.where, lazy=True)
def where(t: Context, condition: Any, x: Any = None, y: Any = None, /) -> Any:
    if x is None:
        return t.call(np.nonzero, condition)

    def choose(holds: Any, a: Any, b: Any) -> Any:
        return t.select(numbers.nonzero(t, holds), *_of_one_type(t, a, b))

    return over_arrays(t, choose, condition, x, y or t.fail())


@stands_in(np.clip, np.ndarray.clip, lazy=True)
def clip(
    a: Any,
    a_min: Any = None,
    a_max: Any = None,
    out: Any = None,
    *,
    min: Any = None,
    max: Any = None,
) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    if high is None:
        return np.maximum(a, low, out=out)
    return np.minimum(a if low is None else np.maximum(a, low), high, out=out)


@stands_in(np.round, np.around, np.ndarray.round)
def round_(a: Any, decimals: int = 0) -> Any:
    if not 0 <= decimals <= 22:
        leave_to_python()
    values = np.add(a, 0)
    if not (
        values.dtype == np.float64 if isinstance(values, np.ndarray) else isinstance(values, float)
    ):
        return values
    return np.rint(np.multiply(a, 10.0**decimals)) / 10.0**decimals


@stands_in(np.isclose)
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    near = np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)
    return near & np.isfinite(b) | (np.add(a, 0) == b)


@stands_in(np.allclose)
def allclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> bool:
    return bool(np.all(np.isclose(a, b, rtol, atol)))


@stands_in(np.array_equal)
def array_equal(a1: Any, a2: Any) -> bool:
    a, b = np.asarray(a1), np.asarray(a2)
    return a.shape == b.shape and bool(np.all(a == b))


# Sums


def _axis(t: Context, a: Any, axis: Any) -> int | None:
    if axis == NONE:
        return None
    if not isinstance(axis, Const):
        raise Declined("works along an axis that is not one constant")
    return t.folded(range(len(dims_of(a))).__getitem__, axis).value


def _folding(start: Any, step: Any, needs_items: bool = False) -> Any:
    """A function such as `sum`, from its first value for a type of item, and its step."""

    def fold(t: Context, a: Any, axis: Any = NONE, *, keepdims: Any = Const(False)) -> Any:
        def over(a: Any) -> Any:
            along, dims = _axis(t, a, axis), dims_of(a)
            if needs_items:
                t.require(t.compare("slt", 0, size_of(t, dims) if along is None else dims[along]))
            first = as_num(Const(start(type_of(a))))
            result = reduced(t, a, along, first, lambda total, item: step(t, total, item))
            return result if keepdims == Const(False) else t.call(_kept, result, a, axis, keepdims)

        return t.split(as_operand(t, a), over)

    return fold


def _kept(result: Any, a: Any, axis: Any, keepdims: bool) -> Any:
    if not keepdims or a.ndim != 2 or axis is None:
        decline("keeps the axes of such an array")
    return result[None, :] if axis == 0 or axis == -2 else result[:, None]


def _total(dtype: np.dtype, value: int = 0) -> Any:
    if dtype.kind == "u":
        return np.int64(value)  # NumPy's is unsigned, which differs only below zero
    return np.float64(value) if dtype == FLOAT else np.int64(value)


def _limit(greatest: bool, dtype: np.dtype) -> Any:
    if dtype.kind in "bf":
        return (
            np.bool_(greatest) if dtype == BOOL else np.float64(math.inf if greatest else -math.inf)
        )
    return dtype.type(np.iinfo(dtype).max if greatest else np.iinfo(dtype).min)


def _count(t: Context, total: Any, item: Any) -> Any:
    return _operator(ast.Add, t, total, numbers.nonzero(t, item))


def _and(how: Any, t: Context, total: Any, item: Any) -> Any:
    return converted(t, _logical(how, t, total, item), BOOL)


supports(np.sum, np.ndarray.sum, lazy=True)(_folding(_total, partial(_operator, ast.Add)))
supports(np.prod, np.ndarray.prod, lazy=True)(
    _folding(partial(_total, value=1), partial(_operator, ast.Mult))
)
supports(np.min, np.amin, np.ndarray.min, lazy=True)(
    _folding(partial(_limit, True), partial(_extreme, ast.Lt), needs_items=True)
)
supports(np.max, np.amax, np.ndarray.max, lazy=True)(
    _folding(partial(_limit, False), partial(_extreme, ast.Gt), needs_items=True)
)
supports(np.any, np.ndarray.any, lazy=True)(_folding(lambda _: np.False_, partial(_and, ast.BitOr)))
supports(np.all, np.ndarray.all, lazy=True)(_folding(lambda _: np.True_, partial(_and, ast.BitAnd)))
supports(np.count_nonzero, lazy=True)(_folding(lambda _: np.int64(0), _count))


@stands_in(np.mean, np.ndarray.mean, lazy=True)
def mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    if isinstance(a, (int, float, np.generic)):
        return np.float64(a)
    values = a if isinstance(a, np.ndarray) else np.array(a, float)
    count = values.size if axis is None else values.shape[axis]
    if values.dtype == np.float64 or values.dtype == np.bool_:
        return np.divide(np.sum(values, axis, keepdims=keepdims), count)
    return np.divide(np.sum(np.multiply(values, 1.0), axis, keepdims=keepdims), count)


@stands_in(np.average)
def average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return np.mean(a, axis)
    a, weights = np.asarray(a), np.asarray(weights, float)
    if weights.ndim != 1 or (a.ndim > 1 and (a.ndim != 2 or axis != 0)):
        decline("weighs along such an axis")
    if len(weights) != len(a) or np.sum(weights) == 0:
        leave_to_python()
    return np.sum(a * (weights if a.ndim == 1 else weights[:, None]), 0) / np.sum(weights)


@stands_in(np.var, np.ndarray.var)
def var(a: Any, axis: Any = None, *, ddof: int = 0) -> Any:
    a = np.asarray(a)
    whole = axis is None or a.ndim == 1
    offsets = a - (np.mean(a) if whole else np.mean(a, axis, keepdims=True))
    count = a.size if axis is None else a.shape[axis]
    return np.divide(np.sum(offsets * offsets, axis), max(count - ddof, 0))


@stands_in(np.std, np.ndarray.std)
def std(a: Any, axis: Any = None, *, ddof: int = 0) -> Any:
    return np.sqrt(np.var(a, axis, ddof=ddof))


@stands_in(np.linalg.norm)
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if ord is not None:
        decline("takes a norm other than the length")
    values = np.float64(x) if isinstance(x, (int, float, np.generic)) else np.asarray(x, float)
    return np.sqrt(np.sum(values * values, axis, keepdims=keepdims))


@stands_in(np.dot, np.matmul, np.ndarray.dot)
def dot(a: Any, b: Any, /) -> Any:
    a, b = np.asarray(a), np.asarray(b)
    if (
        a.ndim > 2
        or b.ndim > 2
        or (
            a.dtype != np.float64
            and b.dtype != np.float64
            and (a.dtype != np.int64 and b.dtype != np.int64)
        )
    ):
        decline("multiplies such arrays as matrices")
    if a.shape[-1] != b.shape[0]:
        raise ValueError
    if b.ndim == 1:
        return np.sum(a * b, -1)
    return np.sum(a[..., None] * b, -2)


@stands_in(np.outer)
def outer(a: Any, b: Any) -> Any:
    return np.ravel(a)[:, None] * np.ravel(b)


def _place_of(a: Any, axis: Any, least: bool) -> Any:
    a = np.asarray(a)
    if axis is not None and a.ndim > 1:
        if a.ndim > 2:
            decline("looks along one of three axes")
        rows = (
            a.T if axis == 0 or axis == -2 else a if axis == 1 or axis == -1 else leave_to_python()
        )
        return np.array([_place_of(row, None, least) for row in rows], np.int64)
    if axis is not None and axis != 0 and axis != -1:
        raise ValueError
    items = a if a.ndim == 1 else a.flatten()
    best, place = items[0], 0
    for n, item in enumerate(items):
        if (item < best if least else item > best) or (item != item and best == best):
            best, place = item, n
    return np.int64(place)


@stands_in(np.argmin, np.ndarray.argmin)
def argmin(a: Any, axis: Any = None) -> Any:
    return _place_of(a, axis, True)


@stands_in(np.argmax, np.ndarray.argmax)
def argmax(a: Any, axis: Any = None) -> Any:
    return _place_of(a, axis, False)


@stands_in(np.cumsum, np.ndarray.cumsum)
def cumsum(a: Any, /) -> Any:
    totals = np.ravel(a) + np.int64(0)
    total = totals.dtype.type(0)
    for n in range(len(totals)):
        totals[n] = total = np.add(total, totals[n])
    return totals


@stands_in(np.diff)
def diff(a: Any, /) -> Any:
    a = np.asarray(a)
    return a[..., 1:] != a[..., :-1] if a.dtype == np.bool_ else a[..., 1:] - a[..., :-1]


@stands_in(np.bincount)
def bincount(x: Any, /, weights: Any = None, minlength: int = 0) -> Any:
    x = np.asarray(x)
    if (
        minlength < 0
        or (len(x) and x.min() < 0)
        or (weights is not None and len(weights) != len(x))
    ):
        raise ValueError
    length = max(minlength, int(x.max()) + 1 if len(x) else 0)
    counts = np.zeros(length, np.int64 if weights is None else float)
    for n, place in enumerate(x):
        counts[place] += 1 if weights is None else weights[n]
    return counts


def _one_axis(a: Any) -> Any:
    a = np.asarray(a)
    if a.ndim != 1:
        decline("sorts an array of several axes")
    return a


@stands_in(np.argsort, np.ndarray.argsort)
def argsort(a: Any, *, kind: Any = None) -> Any:
    a = _one_axis(a)
    order = stable_order(a, False)
    if kind != "stable" and np.any(np.diff(a[order]) == 0):
        leave_to_python()  # how NumPy orders ties depends on the processor
    return order


@stands_in(np.sort)
def sort(a: Any) -> Any:
    a = _one_axis(a)
    return a[stable_order(a, False)]


@stands_in(np.median)
def median(a: Any) -> Any:
    ordered = np.sort(np.ravel(a))
    middle = len(ordered) // 2
    return np.mean(ordered[middle - 1 + len(ordered) % 2 : middle + 1])
