"""The methods of lists and tuples."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from ..builder.builder import Builder
from ..operations import lists, subscripts
from ..operations.giving_up import leave_to_python
from ..operations.indices import as_size
from ..table import intrinsic, lowers, stands_in
from ..values.values import Value
from .sorting import sorted_

T = TypeVar("T")

lowers(list.__getitem__, tuple.__getitem__, public=False)(subscripts.get_item)


@lowers(list.append, keep_unions=True)
def append(ir: Builder, items: Value, item: Value, /) -> None:
    lists.append(ir, lists.mutable(ir, items), item)


@intrinsic()
def _shorten(ir: Builder, items: Value, length: Value) -> None:
    lists.set_length(ir, lists.mutable(ir, items), as_size(ir, length))


@stands_in(list.extend, keep_unions=True)
def extend(items: list[T], more: Iterable[T], /) -> None:
    for item in tuple(more) if isinstance(more, list) else more:  # it may be this very list
        items.append(item)


@stands_in(list.pop)
def pop(items: list[T], index: int = -1, /) -> T:
    item, last = items[index], len(items) - 1
    for n in range(index + len(items) if index < 0 else index, last):
        items[n] = items[n + 1]
    _shorten(items, last)
    return item


@stands_in(list.insert, keep_unions=True)
def insert(items: list[T], index: int, item: T, /) -> None:
    items[index:index] = (item,)


@stands_in(list.clear)
def clear(items: list[object], /) -> None:
    _shorten(items, 0)


@stands_in(list.copy)
def copy(items: list[T], /) -> list[T]:
    return list(items)


@stands_in(list.index, tuple.index, keep_unions=True)
def index(items: Sequence[T], item: T, /) -> int:
    for n, other in enumerate(items):
        if other == item:
            return n
    raise ValueError


@stands_in(list.count, tuple.count, keep_unions=True)
def count(items: Sequence[T], item: T, /) -> int:
    if item != item:  # Python would find this very NaN
        leave_to_python()
    return sum(bool(other == item) for other in items)


@stands_in(list.remove, keep_unions=True)
def remove(items: list[T], item: T, /) -> None:
    if item != item:
        leave_to_python()
    items.pop(items.index(item))


@stands_in(list.reverse)
def reverse(items: list[object], /) -> None:
    for n in range(len(items) // 2):
        items[n], items[-1 - n] = items[-1 - n], items[n]


@stands_in(list.sort, keep_unions=True)
def sort(
    items: list[T], /, *, key: Callable[[T], object] | None = None, reverse: bool = False
) -> None:
    for n, item in enumerate(sorted_(items, key=key, reverse=reverse)):
        items[n] = item
