"""NumPy's sums, products and sorts. Sums run in order, so they may round otherwise than NumPy's."""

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
from ..translating.operators import as_operand
from ..translating.table import stands_in, supports
from ..types.values import BOOL, FALSE, FLOAT, NONE, Const, as_num
from .array_maths import extreme, logical, operation


def _axis(t: Context, a: Any, axis: Any) -> int | None:
    if axis == NONE:
        return None
    if not isinstance(axis, Const):
        raise Declined("works along an axis that is not one constant")
    return t.folded(range(len(dims_of(a))).__getitem__, axis).value


def _folding(start: Any, step: Any, needs_items: bool = False) -> Any:
    """A function such as `sum`, from its first value for a type of item, and its step."""

    def fold(t: Context, a: Any, axis: Any = NONE, *, keepdims: Any = FALSE) -> Any:
        def over(a: Any) -> Any:
            along, dims = _axis(t, a, axis), dims_of(a)
            if needs_items:
                t.require(t.compare("slt", 0, size_of(t, dims) if along is None else dims[along]))
            first = as_num(Const(start(type_of(a))))
            result = reduced(t, a, along, first, lambda total, item: step(t, total, item))
            return result if keepdims == FALSE else t.call(_kept, result, a, axis, keepdims)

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
    return operation(ast.Add, t, total, numbers.nonzero(t, item))


def _and(how: Any, t: Context, total: Any, item: Any) -> Any:
    return converted(t, logical(how, t, total, item), BOOL)


supports(np.sum, np.ndarray.sum, lazy=True)(_folding(_total, partial(operation, ast.Add)))
supports(np.prod, np.ndarray.prod, lazy=True)(
    _folding(partial(_total, value=1), partial(operation, ast.Mult))
)
supports(np.min, np.amin, np.ndarray.min, lazy=True)(
    _folding(partial(_limit, True), partial(extreme, ast.Lt), needs_items=True)
)
supports(np.max, np.amax, np.ndarray.max, lazy=True)(
    _folding(partial(_limit, False), partial(extreme, ast.Gt), needs_items=True)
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
