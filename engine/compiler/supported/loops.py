"""The built-in functions that loop, with some of `itertools`, `bisect` and `heapq`."""

import ast
import bisect
import heapq
import itertools
from enum import Enum
from functools import partial, reduce
from typing import Any

import numpy as np

from ..refusals import Declined
from ..runtime.sorting import places_among, stable_order
from ..translating import numbers, sequences, subscripts
from ..translating.array_indices import size_from
from ..translating.context import Body, Context
from ..translating.flow import Edge
from ..translating.numbers import leave_to_python
from ..translating.operators import truth
from ..translating.table import stands_in, supports
from ..types.values import BOOL, FALSE, INT, Const, Listed, Num, Row, Size, Stream, is_number, sized


class Sentinel(Enum):
    """An argument that was not given, or the best of none."""

    NOTHING = 0


NOTHING = Sentinel.NOTHING


def _extreme(t: Context, how: type[ast.cmpop], *values: Any, **named: Any) -> Any:
    if len(values) > 1 and not named and all(map(is_number, values)):
        if all(isinstance(value, Const) for value in values):
            return t.folded(min if how is ast.Lt else max, *values)

        def better(best: Any, other: Any) -> Any:
            return t.split(best, lambda b: t.select(numbers.comparison(t, how, other, b), other, b))

        return reduce(better, values)
    if named.keys() - {"key", "default"} or not values or (values[1:] and "default" in named):
        t.fail()
    return t.call(_best, Row(values) if values[1:] else values[0], Const(how is ast.Lt), **named)


supports(min, whole=True)(lambda t, *values, **named: _extreme(t, ast.Lt, *values, **named))
supports(max, whole=True)(lambda t, *values, **named: _extreme(t, ast.Gt, *values, **named))


def _best(items: Any, least: bool, key: Any = None, default: Any = NOTHING) -> Any:
    best: Any = NOTHING
    for item in items:
        rank = item if key is None else key(item)
        if best is NOTHING or (rank < best[0] if least else rank > best[0]):
            best = rank, item
    if best is not NOTHING:
        return best[1]
    if default is NOTHING:
        raise ValueError
    return default


@stands_in(sum, whole=True)
def sum_(items: Any, /, start: Any = 0) -> Any:
    for item in items:
        start = start + item
    return start


@stands_in(any, whole=True)
def any_(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


@stands_in(all, whole=True)
def all_(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


@stands_in(sorted, whole=True)
def sorted_(iterable: Any, /, *, key: Any = None, reverse: bool = False) -> Any:
    items = list(iterable)
    keys = items if key is None else [key(item) for item in items]
    return [items[place] for place in stable_order(keys, reverse)]


@supports(next, whole=True)
def next_(t: Context, iterator: Any, default: Any = None, /) -> Any:
    if not isinstance(iterator, Stream):
        sequences.refuse(t, "calls next on {}", iterator)
    ends: list[Edge] = []
    t.attempt(ends, lambda: t.each(iterator, partial(t.jump, ends)) or default or t.fail())
    return t.merge(ends)


@stands_in(iter, whole=True)
def iter_(items: Any, /) -> Any:
    return (item for item in items)


@stands_in(enumerate, whole=True)
def enumerate_(iterable: Any, start: int = 0) -> Any:
    for item in iterable:
        yield start, item
        start += 1


@stands_in(reversed)
def reversed_(items: Any, /) -> Any:
    last = len(items) - 1
    return (items[last - n] for n in range(last + 1))


@stands_in(map, whole=True)
def map_(function: Any, first: Any, /, *more: Any) -> Any:
    if more:
        return (function(*items) for items in zip(first, *more))  # noqa: B905
    return (function(item) for item in first)


@stands_in(filter, whole=True)
def filter_(function: Any, items: Any, /) -> Any:
    return (item for item in items if (item if function is None else function(item)))


@supports(zip)
def zip_(t: Context, *iterables: Any, strict: Any = FALSE) -> Any:
    """At most one of them is a generator, and drives the loop. The others are indexed."""
    parts = [sequences.plain(t, part) for part in iterables]
    drivers = [n for n, part in enumerate(parts) if isinstance(part, Stream)]
    if drivers[1:]:
        raise Declined("zips two generators", "Make a list of one.")
    for n, part in enumerate(parts):
        if n not in drivers and not (sequences.is_indexed(part) or _is_roll(part)):
            with t.within(n):
                parts[n] = sequences.as_list(t, part)

    def item(part: Any, index: Size) -> Any:
        if _is_roll(part):
            return subscripts.get_item(t, part, sized(index))
        return sequences.item_at(t, part, index)

    def check_lengths(taken: Size) -> None:
        def check() -> None:
            for n, part in enumerate(parts):
                if n not in drivers:
                    t.require(t.compare("eq", sequences.length(t, part), taken))

        t.either(truth(t, strict), check, lambda: None)

    def shortest(some: list[Any]) -> Size:
        lengths = [sized(sequences.length(t, part)) for part in some]
        return size_from(t, t.call(min, *lengths) if lengths[1:] else lengths[0])

    def by_index(body: Body) -> None:
        changes = any(isinstance(part, Listed) for part in parts)
        stop = partial(shortest, parts) if changes else shortest(parts)
        t.count(stop, lambda i: body(Row(tuple(item(p, i) for p in parts))), sequences.UNROLLED)
        check_lengths(shortest(parts))

    def driven(body: Body) -> None:
        at, ends = drivers[0], list[Edge]()

        def stop_unless_room(some: list[Any]) -> None:
            if some:
                more = t.compare("slt", size_from(t, t.variables[key]), shortest(some))
                yes, no = t.fork(Num(more, BOOL))
                for edge in no:
                    t.enter(edge)
                    t.attempt(ends, lambda: t.either(truth(t, strict), t.fail, lambda: None))
                t.merge(yes)

        def one_round(value: Any) -> None:
            stop_unless_room(parts[at + 1 :] + parts[:at])
            index = size_from(t, t.variables[key])
            body(Row(tuple(value if n == at else item(p, index) for n, p in enumerate(parts))))
            t.variables[key] = sized(t.add(index, 1))
            if strict == FALSE:  # Python would not ask the generator for another
                stop_unless_room(parts[:at])

        def run() -> None:
            if strict == FALSE:
                stop_unless_room(parts[:at])
            t.each(parts[at], one_round)
            check_lengths(size_from(t, t.variables[key]))

        with t.within("zip") as path:
            key = path, "#taken"
            t.variables[key] = Num("0", INT)
            t.attempt(ends, run)
        t.merge(ends)

    return t.stream(driven if drivers else by_index) if parts else Row(())


def _is_roll(value: Any) -> bool:
    return getattr(sequences.kind_of(value), "poses_as", None) is list


@stands_in(itertools.accumulate, whole=True)
def accumulate(iterable: Any, func: Any = None) -> Any:
    total: Any = NOTHING
    for item in iterable:
        total = item if total is NOTHING else total + item if func is None else func(total, item)
        yield total


@stands_in(itertools.chain, whole=True)
def chain(*iterables: Any) -> Any:
    for iterable in iterables:
        yield from iterable


@stands_in(itertools.repeat, whole=True)
def repeat(item: Any, times: int, /) -> Any:
    return (item for _ in range(times))


@stands_in(itertools.product, whole=True)
def product(first: Any, second: Any = None, /, *, repeat: int = 1) -> Any:
    if repeat != (2 if second is None else 1):
        numbers.decline("takes a product of other than two things")
    firsts = list(first)
    seconds = firsts if second is None else list(second)
    return ((a, b) for a in firsts for b in seconds)


@stands_in(itertools.combinations, whole=True)
def combinations(iterable: Any, r: int) -> Any:
    if r != 2:
        numbers.decline("takes combinations of other than two")
    items = list(iterable)
    return ((a, items[n]) for m, a in enumerate(items) for n in range(m + 1, len(items)))


@stands_in(itertools.pairwise, whole=True)
def pairwise(iterable: Any, /) -> Any:
    before: Any = NOTHING
    for item in iterable:
        if before is not NOTHING:
            yield before, item
        before = item


@stands_in(heapq.nsmallest, whole=True)
def nsmallest(n: int, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key)[:n] if n > 0 else []


@stands_in(heapq.nlargest, whole=True)
def nlargest(n: int, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key, reverse=True)[:n] if n > 0 else []


@stands_in(bisect.bisect_right)
def bisect_right(a: Any, x: Any, lo: int = 0, hi: Any = None) -> int:
    return _bisection(a, lo, hi, lambda item: not x < item)


@stands_in(bisect.bisect_left)
def bisect_left(a: Any, x: Any, lo: int = 0, hi: Any = None) -> int:
    return _bisection(a, lo, hi, lambda item: item < x)


def _bisection(items: Any, low: int, given: Any, is_before: Any) -> int:
    high = len(items) if given is None else given
    if low < 0 or high < 0:
        leave_to_python()
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if is_before(items[middle]) else (low, middle)
    return low


@stands_in(np.searchsorted, np.ndarray.searchsorted)
def searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    a = np.asarray(a)
    if side not in ("left", "right") or a.ndim != 1 or np.ndim(v) > 1:
        numbers.decline("searches such arrays")
    if np.any(np.isnan(v)) or (len(a) and a[-1] != a[-1]):
        leave_to_python()
    if np.ndim(v) == 0:
        return np.int64(bisect_left(a, v) if side == "left" else bisect_right(a, v))
    if not np.all(a[:-1] <= a[1:]):
        leave_to_python()
    return places_among(a, np.asarray(v), side == "right")
