"""The module `math`, to the last bit."""

import math
import statistics
from functools import partial
from typing import Any

import numpy as np

from ..translating import numbers
from ..translating.context import Context
from ..translating.numbers import c_function, leave_to_python
from ..translating.sequences import refuse
from ..translating.table import stands_in, supports
from ..types.values import BOOL, FLOAT, INT, Const, Num, Ref, as_number, is_array, is_number

FROM_C = (
    "exp", "expm1", "log2", "log10", "log1p", "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "erf", "erfc", "pow", "fmod",
)  # fmt: skip


def _real(t: Context, value: Any) -> Ref:
    value = as_number(value)
    if is_array(value):
        t.fail()
    return numbers.real(t, value) if is_number(value) else refuse(t, "gives {} to math", value)


def _from_c(name: str, t: Context, *values: Any) -> Any:
    """Python raises where C would give infinity or NaN for finite numbers."""
    if all(isinstance(value, Const) for value in values):
        return t.folded(getattr(math, name), *values)
    if len(values) != 1 + (name in ("atan2", "pow", "fmod")):
        t.fail()
    result = numbers.libm(t, name, *(_real(t, value) for value in values))
    if name not in ("atan", "atan2", "tanh", "erf", "erfc"):
        t.require(numbers.is_finite(t, result))
    return Num(result, FLOAT)


for _name in FROM_C:
    supports(getattr(math, _name))(partial(_from_c, _name))


@supports(math.log)
def log(t: Context, x: Any, base: Any = None, /) -> Any:
    own = _from_c("log", t, x)
    return own if base is None else t.call(_quotient, own, _from_c("log", t, base))


def _quotient(a: float, b: float) -> float:
    return a / b


@supports(math.sqrt)
def sqrt(t: Context, x: Any, /) -> Any:
    ref = _real(t, x)
    t.require(t.op(f"fcmp uge double {ref}, 0.0"))
    return Num(numbers.llvm(t, "sqrt", ref), FLOAT)


@supports(math.fabs)
def fabs(t: Context, x: Any, /) -> Any:
    return Num(numbers.llvm(t, "fabs", _real(t, x)), FLOAT)


@supports(math.copysign)
def copysign(t: Context, x: Any, y: Any, /) -> Any:
    return Num(numbers.llvm(t, "copysign", _real(t, x), _real(t, y)), FLOAT)


def _to_whole(name: str, t: Context, x: Any, /) -> Any:
    if is_number(x) and x.family != FLOAT:
        return t.call(int, x)
    return Num(numbers.truncated(t, numbers.llvm(t, name, _real(t, x))), INT)


for _name in ("floor", "ceil", "trunc"):
    supports(getattr(math, _name))(partial(_to_whole, _name))


@supports(math.isfinite)
def isfinite(t: Context, x: Any, /) -> Any:
    return Num(numbers.is_finite(t, _real(t, x)), BOOL)


@stands_in(math.isnan)
def isnan(x: Any, /) -> bool:
    return float(x) != float(x)


@stands_in(math.isinf)
def isinf(x: Any, /) -> bool:
    return math.fabs(x) == math.inf


@stands_in(math.degrees)
def degrees(x: Any, /) -> float:
    return float(x) * (180.0 / math.pi)


@stands_in(math.radians)
def radians(x: Any, /) -> float:
    return float(x) * (math.pi / 180.0)


@stands_in(math.isclose)
def isclose(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    a, b = float(a), float(b)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError
    if a == b or math.isinf(a) or math.isinf(b):
        return a == b
    return bool(abs(b - a) <= max(abs(rel_tol * b), abs(rel_tol * a), abs_tol))


@stands_in(math.prod, whole=True)
def prod(iterable: Any, /, *, start: Any = 1) -> Any:
    for item in iterable:
        start = start * item
    return start


@stands_in(math.isqrt)
def isqrt(n: Any, /) -> int:
    if not 0 <= n.__index__() < 2**52:
        leave_to_python()
    return int(math.sqrt(n))


def _product(a: float, b: float) -> tuple[float, float]:
    """A product, and what rounding took from it (Dekker's method)."""
    x, y, product = 134217729.0 * a, 134217729.0 * b, a * b
    a_high, b_high = x - (x - a), y - (y - b)
    a_low, b_low = a - a_high, b - b_high
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _sum(items: Any) -> tuple[float, float, int]:
    """A sum with twice the digits, in two parts, and how many there were."""
    total, error, count = 0.0, 0.0, 0
    for item in items:
        more = total + float(item)
        added = more - total
        error += (total - (more - added)) + (float(item) - added)
        total, count = more, count + 1
    if not math.isfinite(total):
        leave_to_python()
    return total, error, count


@stands_in(math.fsum, whole=True)
def fsum(items: Any, /) -> float:
    total, error, _ = _sum(items)
    return total + error


@stands_in(statistics.fmean, whole=True)
def fmean(data: Any) -> float:
    total, error, count = _sum(data)
    return (total + error) / count


@stands_in(statistics.mean, whole=True)
def mean(data: Any) -> Any:
    """Of integers, it is one if it can be."""
    items = list(data)
    if all(isinstance(item, int) for item in items):
        total = sum(items)
        return total // len(items) if total % len(items) == 0 else total / len(items)
    total, error, count = _sum(items)
    rough = total / count
    product, lost = _product(rough, float(count))
    exact = rough + (total - product - lost + error) / count
    if any(isinstance(item, np.generic) for item in items):
        return np.float64(exact) if all(isinstance(i, float) for i in items) else leave_to_python()
    return exact


def _length(parts: Any) -> float:
    """Python rounds a length correctly. So does this, by summing with twice the digits."""
    total = error = largest = 0.0
    for part in parts:
        largest = max(largest, math.fabs(part))
        square, lost = _product(float(part), float(part))
        more = total + square
        added = more - total
        total, error = more, error + lost + ((total - (more - added)) + (square - added))
    if total == 0.0 and largest == 0.0:
        return 0.0
    if not 1e-280 < total < 1e280:
        leave_to_python()
    root = math.sqrt(total)
    square, lost = _product(root, root)
    return root + (total - square - lost + error) / (2.0 * root)


@stands_in(math.hypot)
def hypot(*parts: Any) -> float:
    return _length(parts)


@stands_in(math.dist)
def dist(p: Any, q: Any, /) -> float:
    return _length(float(a) - float(b) for a, b in zip(p, q, strict=True))


def rounded(number: Any, digits: int) -> Any:
    """`round(number, digits)`. Python decides a half by the exact value, and NumPy does not."""
    if not 0 <= digits <= 22:
        leave_to_python()
    if not isinstance(number, float):
        return number
    scale = c_function("pow", 10.0, digits)
    scaled, lost = _product(float(number), scale)
    if not abs(scaled) < 2.0**52:
        leave_to_python()
    nearest = c_function("rint", scaled)
    if type(number) is not float:
        return type(number)(nearest / scale)
    if abs(scaled - nearest) == 0.5 and lost != 0.0:
        nearest = math.copysign(c_function("floor", scaled) + (lost > 0.0), scaled)
    return nearest / scale
