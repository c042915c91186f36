"""Sums, lengths and rounding that agree with Python's to the last bit, with twice the digits."""

import math
import statistics
from collections.abc import Iterable

import numpy as np

from ...common.marks import runtime
from ..operations.giving_up import leave_to_python
from ..operations.numbers import c_function
from ..table import stands_in

_SPLITTER = 2.0**27 + 1


@runtime
def _two_product(a: float, b: float) -> tuple[float, float]:
    """A product, and what rounding took from it (Dekker's method)."""
    x, y, product = _SPLITTER * a, _SPLITTER * b, a * b
    a_high, b_high = x - (x - a), y - (y - b)
    a_low, b_low = a - a_high, b - b_high
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


@runtime
def _compensated_sum(items: Iterable[float]) -> tuple[float, float, int]:
    """A sum in two parts, and how many items there were."""
    total, error, count = 0.0, 0.0, 0
    for item in items:
        more = total + float(item)
        added = more - total
        error += (total - (more - added)) + (float(item) - added)
        total, count = more, count + 1
    if not math.isfinite(total):
        leave_to_python()
    return total, error, count


@stands_in(math.fsum, keep_unions=True)
def fsum(items: Iterable[float], /) -> float:
    total, error, _ = _compensated_sum(items)
    return total + error


@stands_in(statistics.fmean, keep_unions=True)
def fmean(data: Iterable[float]) -> float:
    total, error, count = _compensated_sum(data)
    return (total + error) / count


@stands_in(statistics.mean, keep_unions=True)
def mean(data: Iterable[float]) -> float:
    """The mean of integers is an integer if it can be."""
    items = list(data)
    if all(isinstance(item, int) for item in items):
        total = sum(items)
        return total // len(items) if total % len(items) == 0 else total / len(items)
    total, error, count = _compensated_sum(items)
    rough = total / count
    product, lost = _two_product(rough, float(count))
    exact = rough + (total - product - lost + error) / count
    if any(isinstance(item, np.generic) for item in items):
        return np.float64(exact) if all(isinstance(i, float) for i in items) else leave_to_python()
    return exact


@runtime
def _length(parts: Iterable[float]) -> float:
    total = error = largest = 0.0
    for part in parts:
        largest = max(largest, math.fabs(part))
        square, lost = _two_product(float(part), float(part))
        more = total + square
        added = more - total
        total, error = more, error + lost + ((total - (more - added)) + (square - added))
    if total == 0.0 and largest == 0.0:
        return 0.0
    if not 1e-280 < total < 1e280:
        leave_to_python()
    root = math.sqrt(total)
    square, lost = _two_product(root, root)
    return root + (total - square - lost + error) / (2.0 * root)


@stands_in(math.hypot)
def hypot(*parts: float) -> float:
    return _length(parts)


@stands_in(math.dist)
def dist(p: Iterable[float], q: Iterable[float], /) -> float:
    return _length(float(a) - float(b) for a, b in zip(p, q, strict=True))


@runtime
def round_to_digits(number: float, digits: int) -> float:
    """`round(number, digits)`. Python decides a half by the exact value, and NumPy does not."""
    if not 0 <= digits <= 22:
        leave_to_python()
    if not isinstance(number, float):
        return number
    scale = c_function("pow", 10.0, digits)
    scaled, lost = _two_product(float(number), scale)
    if not abs(scaled) < 2.0**52:
        leave_to_python()
    nearest = c_function("rint", scaled)
    if type(number) is not float:
        return type(number)(nearest / scale)
    if abs(scaled - nearest) == 0.5 and lost != 0.0:
        nearest = math.copysign(c_function("floor", scaled) + (lost > 0.0), scaled)
    return nearest / scale
