"""A stable sort, and the functions of Python's that sort or search."""

import bisect
import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...common.marks import runtime, unchecked
from ..operations.giving_up import leave_to_python
from ..table import stands_in

T = TypeVar("T")

RUN_LENGTH = 24
"""The merge sort begins with sorted runs of this length."""


@unchecked
def stable_order(keys: Sequence[object] | np.ndarray, reverse: bool) -> np.ndarray:
    """The places of some keys, from least to greatest or back. Equal keys keep their order."""
    count = len(keys)
    for key in keys:
        if key != key:  # where NaN ends up depends on the method
            leave_to_python()
    order, spare = np.empty(count, np.int64), np.empty(count, np.int64)
    for start in range(0, count, RUN_LENGTH):  # counting those that go before takes no branches
        stop = min(start + RUN_LENGTH, count)
        for i in range(start, stop):
            own, place = keys[i], start
            for j in range(start, i):
                place += not _precedes(own, keys[j], reverse)
            for j in range(i + 1, stop):
                place += _precedes(keys[j], own, reverse)
            order[place] = i
    width = RUN_LENGTH
    while width < count:
        for start in range(0, count, 2 * width):
            i, middle, stop = start, min(start + width, count), min(start + 2 * width, count)
            j = middle
            for place in range(start, stop):
                if i == middle or (j < stop and _precedes(keys[order[j]], keys[order[i]], reverse)):
                    spare[place], j = order[j], j + 1
                else:
                    spare[place], i = order[i], i + 1
        order, spare, width = spare, order, 2 * width
    return order


@unchecked
def _precedes(a: Any, b: Any, reverse: bool) -> bool:
    return bool(b < a if reverse else a < b)


@stands_in(sorted, keep_unions=True)
def sorted_(
    iterable: Iterable[T], /, *, key: Callable[[T], object] | None = None, reverse: bool = False
) -> list[T]:
    items = list(iterable)
    keys = items if key is None else [key(item) for item in items]
    return [items[place] for place in stable_order(keys, reverse)]


@stands_in(heapq.nsmallest, keep_unions=True)
def nsmallest(n: int, iterable: Iterable[T], key: Callable[[T], object] | None = None) -> list[T]:
    return sorted_(iterable, key=key)[:n] if n > 0 else []


@stands_in(heapq.nlargest, keep_unions=True)
def nlargest(n: int, iterable: Iterable[T], key: Callable[[T], object] | None = None) -> list[T]:
    return sorted_(iterable, key=key, reverse=True)[:n] if n > 0 else []


@stands_in(bisect.bisect_right)
def bisect_right(
    a: Sequence[float] | np.ndarray, x: float, lo: int = 0, hi: int | None = None
) -> int:
    return _bisection(a, lo, hi, lambda item: not x < item)


@stands_in(bisect.bisect_left)
def bisect_left(
    a: Sequence[float] | np.ndarray, x: float, lo: int = 0, hi: int | None = None
) -> int:
    return _bisection(a, lo, hi, lambda item: item < x)


@runtime
def _bisection(
    items: Sequence[float] | np.ndarray,
    low: int,
    limit: int | None,
    is_before: Callable[[float], bool],
) -> int:
    high = len(items) if limit is None else limit
    if low < 0 or high < 0:
        leave_to_python()
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if is_before(items[middle]) else (low, middle)
    return low
