"""Deques. `remove` and `clear` are the same as a set's."""

from collections import deque
from collections.abc import Iterable
from typing import TypeVar

from ..builder.builder import Builder
from ..operations import lists
from ..table import Getter, intrinsic, lowers, stands_in
from ..values.values import Value
from .backing_lists import backing_list, empty_collection, setting_of, unchanging_items

T = TypeVar("T")

_new_deque = intrinsic(deque[object])(empty_collection)
lowers(Getter(deque, "maxlen"), public=False)(setting_of)
stands_in(deque.__iter__, public=False)(unchanging_items)


@intrinsic()
def _drop_first(ir: Builder, items: Value) -> None:
    lists.drop_first(ir, lists.mutable(ir, items))


@stands_in(deque, keep_unions=True)
def deque_(iterable: Iterable[object] = (), maxlen: int | None = None) -> deque[object]:
    if maxlen is not None and maxlen < 0:
        raise ValueError
    queue = _new_deque(deque, maxlen)
    queue.extend(iterable)
    return queue


@stands_in(deque.append, keep_unions=True)
def append(queue: deque[T], item: T, /) -> None:
    backing_list(queue).append(item)
    if queue.maxlen is not None and len(queue) > queue.maxlen:
        queue.popleft()


@stands_in(deque.appendleft, keep_unions=True)
def appendleft(queue: deque[T], item: T, /) -> None:
    backing_list(queue).insert(0, item)
    backing_list(queue).insert(0, item)
    _drop_first(backing_list(queue))  # this moves the items, so that a loop sees the change
    if queue.maxlen is not None and len(queue) > queue.maxlen:
        queue.pop()


@stands_in(deque.extend, keep_unions=True)
def extend(queue: deque[T], items: Iterable[T], /) -> None:
    for item in tuple(items) if isinstance(items, deque) else items:  # it may be this very deque
        queue.append(item)


@stands_in(deque.pop)
def pop(queue: deque[object], /) -> object:
    return backing_list(queue).pop()


@stands_in(deque.popleft)
def popleft(queue: deque[T], /) -> T:
    first = queue[0]
    _drop_first(backing_list(queue))
    return first


@stands_in(deque.count, keep_unions=True)
def count(queue: deque[T], item: T, /) -> int:
    return backing_list(queue).count(item)


@stands_in(deque.__contains__, keep_unions=True, public=False)
def contains(queue: deque[T], item: T, /) -> bool:
    return item in backing_list(queue)


@stands_in(deque.__getitem__, public=False)
def get_item(queue: deque[object], place: int, /) -> object:
    return backing_list(queue)[place.__index__()]
