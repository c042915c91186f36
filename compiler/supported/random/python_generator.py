"""Python's `Random`: the very same numbers, in the same order.

Its other methods are written in Python, and are compiled from their own source.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import TypeVar

import numpy as np

from ...builder.builder import Builder
from ...operations.giving_up import leave_to_python
from ...table import intrinsic, stands_in
from ...values.values import ObjectRef
from .numpy_generator import check
from .states import Mt19937State

T = TypeVar("T")


@intrinsic(Mt19937State)
def _state_of(ir: Builder, source: ObjectRef) -> ObjectRef:
    ir.note_effect("draws chance")
    return ir.env.derived(source, Mt19937State)


@stands_in(Random.random)
def random(source: Random) -> float:
    state = _state_of(source)
    high = state.next_word() >> 5
    return (high * 2.0**26 + (state.next_word() >> 6)) * 2.0**-53


@stands_in(Random._randbelow, public=False)  # pyright: ignore[reportAttributeAccessIssue]
def random_below(source: Random, count: int) -> int:
    """A whole number from 0 up to `count`, as all of Python's own choices draw it."""
    if not 0 < count < 2**32:
        leave_to_python()
    return _state_of(source).below(count)


@stands_in(Random.randrange)
def randrange(source: Random, start: int, stop: int | None = None, step: int = 1) -> int:
    check(stop is not None or step == 1)
    numbers = range(start) if stop is None else range(start, stop, step)
    return numbers[source._randbelow(len(numbers))]  # pyright: ignore[reportAttributeAccessIssue]


@stands_in(Random.randint)
def randint(source: Random, a: int, b: int) -> int:
    return source.randrange(a, b + 1)


@stands_in(Random.choice)
def choice(source: Random, seq: Sequence[T]) -> T:
    return seq[source._randbelow(len(seq))]  # pyright: ignore[reportAttributeAccessIssue]


@stands_in(Random.shuffle)
def shuffle(source: Random, x: np.ndarray | list[object]) -> None:
    if len(x) >= 2**31:
        leave_to_python()
    state, last = _state_of(source), len(x) - 1
    while last > 0:
        other = state.next_word() >> (32 - (last + 1).bit_length())
        taken = other <= last
        other = min(other, last)
        if isinstance(x, list) or taken:  # an array's rows are views, which no swap leaves alone
            x[last], x[other] = x[other], x[last]
        last -= taken


@stands_in(Random.sample)
def sample(source: Random, population: Sequence[T], k: int) -> list[T]:
    """Python keeps a pool of those left if that is small, and else a set of those taken."""
    count, below = len(population), source._randbelow  # pyright: ignore[reportAttributeAccessIssue]
    check(0 <= k <= count and not isinstance(population, np.ndarray))
    pooled = count <= 21 + (4 ** math.ceil(math.log(k * 3, 4)) if k > 5 else 0)
    pool, places = np.arange(count if pooled else 0), np.zeros(k, int)
    for n in range(k):
        if pooled:
            place = below(count - n)
            places[n], pool[place] = pool[place], pool[count - n - 1]
        else:
            place = below(count)
            while place in places[:n]:
                place = below(count)
            places[n] = place
    return [population[place] for place in places.tolist()]
