"""NumPy's sums, products and statistics. Sums run in order, so NumPy's may round otherwise."""

import ast
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ....common.marks import runtime
from ...builder.builder import Builder
from ...errors import Declined
from ...operations import arrays, numbers
from ...operations.giving_up import decline, leave_to_python
from ...operations.numbers import Operator
from ...operations.operators import as_operand
from ...table import Lowering, lowers, stands_in
from ...values.values import (
    BOOL,
    FALSE,
    FLOAT,
    NONE,
    Constant,
    Scalar,
    Value,
    as_number,
    dims_of,
    dtype_of,
    expect_scalar,
)
from .elementwise import Operand, item_arithmetic, item_extreme, item_logic
from .manipulation import axis_number


def _reduction(
    start: Callable[[np.dtype], np.generic],
    step: Callable[[Builder, Value, Scalar], Value],
    needs_items: bool = False,
) -> Lowering:
    """A function such as `sum`, from its first value for a type of item, and its step."""

    def lower(ir: Builder, a: Value, axis: Value = NONE, *, keepdims: Value = FALSE) -> Value:
        def reduce_array(array: Value) -> Value:
            if not isinstance(axis, Constant):
                raise Declined("works along an axis that is not one constant")
            if isinstance(axis.value, bool):  # NumPy refuses it
                ir.fail()
            dims = dims_of(array)
            along = None if axis == NONE else axis_number(ir, axis, len(dims))
            if needs_items:
                count = arrays.size_of(ir, dims) if along is None else dims[along]
                ir.require(ir.compare("slt", 0, count))
            first = as_number(Constant(start(dtype_of(array))))
            result = arrays.reduce_items(ir, array, along, first, partial(step, ir))
            if keepdims == FALSE:
                return result
            return ir.call(_with_axis_kept, result, array, axis, keepdims)

        return ir.split(as_operand(ir, a), reduce_array)

    return lower


@runtime
def _with_axis_kept(
    result: np.ndarray, a: np.ndarray, axis: int | None, keepdims: bool
) -> np.ndarray:
    if not keepdims or a.ndim != 2 or axis is None:
        decline("keeps the axes of such an array")
    return result[None, :] if axis == 0 or axis == -2 else result[:, None]


def _identity(number: int, dtype: np.dtype) -> np.generic:
    """NumPy's total of unsigned integers is unsigned, which differs only below zero."""
    return np.float64(number) if dtype == FLOAT else np.int64(number)


def _greatest(dtype: np.dtype) -> np.generic:
    if dtype == BOOL:
        return np.True_
    return np.float64(math.inf) if dtype == FLOAT else dtype.type(np.iinfo(dtype).max)


def _least(dtype: np.dtype) -> np.generic:
    if dtype == BOOL:
        return np.False_
    return np.float64(-math.inf) if dtype == FLOAT else dtype.type(np.iinfo(dtype).min)


def _count_if_true(ir: Builder, total: Value, item: Scalar) -> Value:
    return item_arithmetic(ast.Add, ir, total, numbers.nonzero(ir, item))


def _logic(op: Operator, ir: Builder, total: Value, item: Scalar) -> Value:
    return numbers.convert(ir, item_logic(op, ir, expect_scalar(total), item), BOOL)


for _targets, _lowering in {
    (np.sum, np.ndarray.sum): _reduction(partial(_identity, 0), partial(item_arithmetic, ast.Add)),
    (np.prod, np.ndarray.prod): _reduction(
        partial(_identity, 1), partial(item_arithmetic, ast.Mult)
    ),
    (np.min, np.amin, np.ndarray.min): _reduction(_greatest, partial(item_extreme, ast.Lt), True),
    (np.max, np.amax, np.ndarray.max): _reduction(_least, partial(item_extreme, ast.Gt), True),
    (np.any, np.ndarray.any): _reduction(lambda _: np.False_, partial(_logic, ast.BitOr)),
    (np.all, np.ndarray.all): _reduction(lambda _: np.True_, partial(_logic, ast.BitAnd)),
    (np.count_nonzero,): _reduction(lambda _: np.int64(0), _count_if_true),
}.items():
    lowers(*_targets, lazy_arrays=True)(_lowering)


@stands_in(np.ptp)
def ptp(a: ArrayLike, axis: int | None = None, *, keepdims: bool = False) -> Operand:
    return np.subtract(np.max(a, axis, keepdims=keepdims), np.min(a, axis, keepdims=keepdims))


@stands_in(np.mean, np.ndarray.mean, lazy_arrays=True)
def mean(a: ArrayLike, axis: int | None = None, *, keepdims: bool = False) -> Operand:
    if isinstance(a, (int, float, np.generic)):
        return np.float64(a)
    values = a if isinstance(a, np.ndarray) else np.array(a, float)
    count = values.size if axis is None else values.shape[axis]
    if values.dtype == np.float64 or values.dtype == np.bool_:
        return np.divide(np.sum(values, axis, keepdims=keepdims), count)
    return np.divide(np.sum(np.multiply(values, 1.0), axis, keepdims=keepdims), count)


@stands_in(np.average)
def average(a: np.ndarray, axis: int | None = None, weights: np.ndarray | None = None) -> Operand:
    if weights is None:
        return np.mean(a, axis)
    a, weights = np.asarray(a), np.asarray(weights, float)
    if weights.ndim != 1 or (a.ndim > 1 and (a.ndim != 2 or axis != 0)):
        decline("weighs along such an axis")
    if len(weights) != len(a) or np.sum(weights) == 0:
        leave_to_python()
    return np.sum(a * (weights if a.ndim == 1 else weights[:, None]), 0) / np.sum(weights)


@stands_in(np.var, np.ndarray.var)
def var(a: np.ndarray, axis: int | None = None, *, ddof: int = 0) -> Operand:
    a = np.asarray(a)
    over_all = axis is None or a.ndim == 1
    offsets = a - (np.mean(a) if over_all else np.mean(a, axis, keepdims=True))
    count = a.size if axis is None else a.shape[axis]
    return np.divide(np.sum(offsets * offsets, axis), max(count - ddof, 0))


@stands_in(np.std, np.ndarray.std)
def std(a: np.ndarray, axis: int | None = None, *, ddof: int = 0) -> Operand:
    return np.sqrt(np.var(a, axis, ddof=ddof))


@stands_in(np.linalg.norm)
def norm(
    x: Operand, ord: object = None, axis: int | None = None, keepdims: bool = False
) -> Operand:
    if ord is not None:
        decline("takes a norm other than the length")
    values = np.float64(x) if isinstance(x, (int, float, np.generic)) else np.asarray(x, float)
    return np.sqrt(np.sum(values * values, axis, keepdims=keepdims))


@runtime
def _is_64_bit(a: np.ndarray) -> bool:
    return a.dtype == np.float64 or a.dtype == np.int64


@stands_in(np.dot, np.matmul, np.ndarray.dot)
def dot(a: ArrayLike, b: ArrayLike, /) -> Operand:
    a, b = np.asarray(a), np.asarray(b)
    if a.ndim > 2 or b.ndim > 2 or not (_is_64_bit(a) or _is_64_bit(b)):
        decline("multiplies such arrays as matrices")
    if a.shape[-1] != b.shape[0]:
        raise ValueError
    if b.ndim == 1:
        return np.sum(a * b, -1)
    return np.sum(a[..., None] * b, -2)


@stands_in(np.outer)
def outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.ravel(a)[:, None] * np.ravel(b)


@stands_in(np.cumsum, np.ndarray.cumsum)
def cumsum(a: np.ndarray, /) -> np.ndarray:
    totals = np.ravel(a) + np.int64(0)
    total = totals.dtype.type(0)
    for n in range(len(totals)):
        totals[n] = total = np.add(total, totals[n])
    return totals


@stands_in(np.diff)
def diff(a: ArrayLike, /) -> np.ndarray:
    a = np.asarray(a)
    return a[..., 1:] != a[..., :-1] if a.dtype == np.bool_ else a[..., 1:] - a[..., :-1]


@stands_in(np.bincount)
def bincount(x: ArrayLike, /, weights: np.ndarray | None = None, minlength: int = 0) -> np.ndarray:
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
