"""The built-in functions that loop, but for `zip`; and some of `itertools`."""

import ast
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum
from functools import partial, reduce
from typing import Any, Literal, TypeVar

from ...common.marks import runtime
from ..builder.builder import Builder
from ..builder.flow import Edge
from ..operations import numbers
from ..operations.giving_up import decline, refuse
from ..table import lowers, stands_in
from ..values.values import Aggregate, Constant, LazyIterator, Value, is_number

T = TypeVar("T")


class Absent(Enum):
    """An argument that was not given, or the best of no items."""

    ABSENT = 0


ABSENT: Literal[Absent.ABSENT] = Absent.ABSENT


def _min_or_max(op: type[ast.cmpop], ir: Builder, /, *values: Value, **named: Value) -> Value:
    several = len(values) > 1
    if several and not named and all(map(is_number, values)):
        if all(isinstance(value, Constant) for value in values):
            return ir.fold(min if op is ast.Lt else max, *values)

        def better(best: Value, other: Value) -> Value:
            return ir.split(
                best, lambda one: ir.select(numbers.comparison(ir, op, other, one), other, one)
            )

        return reduce(better, values)
    if named.keys() - {"key", "default"} or not values or (several and "default" in named):
        ir.fail()
    items = Aggregate(values) if several else values[0]
    return ir.call(_best, items, Constant(op is ast.Lt), **named)


lowers(min, keep_unions=True)(partial(_min_or_max, ast.Lt))
lowers(max, keep_unions=True)(partial(_min_or_max, ast.Gt))


@runtime
def _best(
    items: Iterable[Any],
    least: bool,
    key: Callable[..., Any] | None = None,
    default: object = ABSENT,
) -> object:
    best = ABSENT
    for item in items:
        rank = item if key is None else key(item)
        if best is ABSENT or (rank < best[0] if least else rank > best[0]):
            best = rank, item
    if best is not ABSENT:
        return best[1]
    if default is ABSENT:
        raise ValueError
    return default


@stands_in(sum, keep_unions=True)
def sum_(items: Iterable[float], /, start: float = 0) -> float:
    for item in items:
        start = start + item
    return start


@stands_in(any, keep_unions=True)
def any_(items: Iterable[object], /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


@stands_in(all, keep_unions=True)
def all_(items: Iterable[object], /) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


@lowers(next, keep_unions=True)
def next_(ir: Builder, iterator: Value, default: Value | None = None, /) -> Value:
    if not isinstance(iterator, LazyIterator):
        refuse(ir, "calls next on {}", iterator)
    ends: list[Edge] = []

    def first_or_default() -> Value:
        ir.for_each(iterator, partial(ir.jump, ends))
        return default or ir.fail()

    ir.attempt(ends, first_or_default)
    return ir.merge(ends)


@stands_in(iter, keep_unions=True)
def iter_(items: Iterable[T], /) -> Iterator[T]:
    return (item for item in items)


@stands_in(enumerate, keep_unions=True)
def enumerate_(iterable: Iterable[T], start: int = 0) -> Iterator[tuple[int, T]]:
    for item in iterable:
        yield start, item
        start += 1


@stands_in(reversed)
def reversed_(items: Sequence[T], /) -> Iterator[T]:
    last = len(items) - 1
    return (items[last - n] for n in range(last + 1))


@stands_in(map, keep_unions=True)
def map_(
    function: Callable[..., T], first: Iterable[object], /, *more: Iterable[object]
) -> Iterator[T]:
    if more:
        return (function(*items) for items in zip(first, *more, strict=False))
    return (function(item) for item in first)


@stands_in(filter, keep_unions=True)
def filter_(function: Callable[[T], object] | None, items: Iterable[T], /) -> Iterator[T]:
    return (item for item in items if (item if function is None else function(item)))


@stands_in(itertools.accumulate, keep_unions=True)
def accumulate(
    iterable: Iterable[float], func: Callable[[float, float], float] | None = None
) -> Iterator[float]:
    total = ABSENT
    for item in iterable:
        if total is ABSENT:
            total = item
        elif func is None:
            total = total + item
        else:
            total = func(total, item)
        yield total


@stands_in(itertools.chain, keep_unions=True)
def chain(*iterables: Iterable[T]) -> Iterator[T]:
    for iterable in iterables:
        yield from iterable


@stands_in(itertools.repeat, keep_unions=True)
def repeat(item: T, times: int, /) -> Iterator[T]:
    return (item for _ in range(times))


@stands_in(itertools.product, keep_unions=True)
def product(
    first: Iterable[T], second: Iterable[T] | None = None, /, *, repeat: int = 1
) -> Iterator[tuple[T, T]]:
    if repeat != (2 if second is None else 1):
        decline("takes a product of other than two things")
    firsts = list(first)
    seconds = firsts if second is None else list(second)
    return ((a, b) for a in firsts for b in seconds)


@stands_in(itertools.combinations, keep_unions=True)
def combinations(iterable: Iterable[T], r: int) -> Iterator[tuple[T, T]]:
    if r != 2:
        decline("takes combinations of other than two")
    items = list(iterable)
    return ((a, items[n]) for m, a in enumerate(items) for n in range(m + 1, len(items)))


@stands_in(itertools.pairwise, keep_unions=True)
def pairwise(iterable: Iterable[T], /) -> Iterator[tuple[T, T]]:
    before = ABSENT
    for item in iterable:
        if before is not ABSENT:
            yield before, item
        before = item
