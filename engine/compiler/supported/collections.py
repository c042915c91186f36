"""The methods of lists and tuples."""

from typing import Any

from ..translating import lists, subscripts
from ..translating.array_indices import size_from
from ..translating.context import Context
from ..translating.numbers import leave_to_python
from ..translating.table import primitive, stands_in, supports


@supports(list.append, whole=True)
def append(t: Context, some: Any, item: Any, /) -> None:
    lists.append(t, lists.changeable(t, some), item)


supports(list.__getitem__, tuple.__getitem__, public=False)(subscripts.get_item)


@primitive
def _shorten(t: Context, some: Any, length: Any) -> None:
    lists.set_length(t, lists.changeable(t, some), size_from(t, length))


@stands_in(list.extend, whole=True)
def extend(some: Any, items: Any, /) -> None:
    for item in tuple(items) if isinstance(items, list) else items:  # it may be this very list
        some.append(item)


@stands_in(list.pop)
def pop(some: Any, index: int = -1, /) -> Any:
    item, last = some[index], len(some) - 1
    for n in range(index + len(some) if index < 0 else index, last):
        some[n] = some[n + 1]
    _shorten(some, last)
    return item


@stands_in(list.insert, whole=True)
def insert(some: Any, index: int, item: Any, /) -> None:
    some[index:index] = (item,)


@stands_in(list.clear)
def clear(some: Any, /) -> None:
    _shorten(some, 0)


@stands_in(list.copy)
def copy(some: Any, /) -> Any:
    return list(some)


@stands_in(list.index, tuple.index, whole=True)
def index(some: Any, item: Any, /) -> int:
    for n, other in enumerate(some):
        if other == item:
            return n
    raise ValueError


@stands_in(list.count, tuple.count, whole=True)
def count(some: Any, item: Any, /) -> int:
    if item != item:
        leave_to_python()
    return sum(bool(other == item) for other in some)


@stands_in(list.remove, whole=True)
def remove(some: Any, item: Any, /) -> None:
    if item != item:
        leave_to_python()
    some.pop(some.index(item))


@stands_in(list.reverse)
def reverse(some: Any, /) -> None:
    for n in range(len(some) // 2):
        some[n], some[-1 - n] = some[-1 - n], some[n]


@stands_in(list.sort, whole=True)
def sort(some: Any, /, *, key: Any = None, reverse: bool = False) -> None:
    for n, item in enumerate(sorted(some, key=key, reverse=reverse)):
        some[n] = item
