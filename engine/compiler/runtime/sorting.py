"""A stable sort."""

from typing import Any

import numpy as np

from ..translating.numbers import leave_to_python

FEW = 24


def stable_order(keys: Any, reverse: bool) -> Any:
    """The places of some keys, from least to greatest or back. Equal keys keep their order."""
    count = len(keys)
    for key in keys:
        if key != key:  # where NaN ends up depends on the method
            leave_to_python()
    order, spare = np.empty(count, np.int64), np.empty(count, np.int64)
    for start in range(0, count, FEW):  # counting those that go before takes no branches
        stop = min(start + FEW, count)
        for i in range(start, stop):
            own, place = keys[i], start
            for j in range(start, i):
                place += not _precedes(own, keys[j], reverse)
            for j in range(i + 1, stop):
                place += _precedes(keys[j], own, reverse)
            order[place] = i
    width = FEW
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


def _precedes(a: Any, b: Any, reverse: bool) -> bool:
    return bool(b < a if reverse else a < b)
