"""A stable sort, and a search for many numbers at once."""

from typing import Any

import numpy as np

from ..translating.numbers import leave_to_python, whole_part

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


def places_among(ordered: Any, values: Any, after_equals: bool) -> Any:
    """`np.searchsorted`. For many values, a guide table (Chen and Asau's) says where to start."""
    count, places = len(ordered), np.zeros(len(values), np.int64)
    if not count:
        return places
    low, span = float(ordered[0]), float(ordered[count - 1]) - float(ordered[0])
    slices = count if 8 * len(values) > count and 1e-290 < span < 1e290 else 0
    scale, guide = slices / span if slices else 0.0, np.zeros(slices + 3, np.int32)
    for n in range(count if slices else 0):
        guide[_slice_of(ordered[n], low, scale, slices) + 1] = n + 1
    passed = 0
    for n in range(slices + 2):
        guide[n] = passed = max(passed, guide[n])
    guide[slices + 1] = count
    for n in range(len(values)):  # short loops, so that the reads from random places overlap
        places[n] = _slice_of(values[n], low, scale, slices) if slices else 0
    for n in range(len(values)):
        first, stop, value = guide[places[n]], guide[places[n] + 1], values[n]
        while stop - first > 2:
            middle = (first + stop) >> 1
            passes = ordered[middle] <= value if after_equals else ordered[middle] < value
            first, stop = (middle + 1, stop) if passes else (first, middle)
        place = first
        for ahead in range(2):
            item = ordered[min(first + ahead, count - 1)]
            place += (first + ahead < stop) & (item <= value if after_equals else item < value)
        places[n] = place
    return places


def _slice_of(number: Any, low: float, scale: float, slices: int) -> int:
    return whole_part(min(max((float(number) - low) * scale, 0.0), float(slices)))
