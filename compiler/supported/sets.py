"""Sets. Their order is Python's own, so no loop over one compiles."""

from collections import deque
from collections.abc import Collection, Iterable
from typing import NoReturn

from ..operations.giving_up import decline
from ..table import intrinsic, stands_in
from .backing_lists import backing_list, check_key, empty_collection

_new_set = intrinsic(set[object])(empty_collection)


@stands_in(set, keep_unions=True)
def set_(items: Iterable[object] = (), /) -> set[object]:
    made = _new_set(set)
    made.update(items)
    return made


@stands_in(set.__contains__, keep_unions=True, public=False)
def contains(members: set[object], item: object, /) -> bool:
    check_key(item)
    return item in backing_list(members)


@stands_in(set.add, keep_unions=True)
def add(members: set[object], item: object, /) -> None:
    if item not in members:
        backing_list(members).append(item)


@stands_in(set.update, keep_unions=True)
def update(members: set[object], items: Iterable[object], /) -> None:
    for item in backing_list(items) if isinstance(items, set) else items:
        members.add(item)


@stands_in(set.discard, keep_unions=True)
def discard(members: set[object], item: object, /) -> None:
    if item in members:
        backing_list(members).remove(item)


@stands_in(set.remove, deque.remove, keep_unions=True)
def remove(collection: Collection[object], item: object, /) -> None:
    backing_list(collection).remove(item)


@stands_in(set.clear, dict.clear, deque.clear)
def clear(collection: Collection[object], /) -> None:
    backing_list(collection).clear()


@stands_in(set.__iter__, public=False)
def iterate(members: set[object], /) -> NoReturn:
    decline("loops over a set", "Use a list.")
