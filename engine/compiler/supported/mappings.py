"""Dicts, sets and deques. Each is held as a list, so finding a key takes a pass over it."""

from collections import Counter, defaultdict, deque
from collections.abc import MappingView
from dataclasses import replace
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating import lists
from ..translating.context import Context
from ..translating.numbers import decline, leave_to_python
from ..translating.table import Reading, StandIn, primitive, stands_in, supports
from ..types.shapes import pair_of, pairs_in
from ..types.values import INT, NONE, Const, Listed, Num, Row
from .loops import NOTHING


@primitive
def _items(t: Context, some: Any) -> Any:
    """The list that holds a collection."""
    if isinstance(some, Row):
        return Row(tuple(pairs_in(some)), list, site=some.site)
    return replace(some, kind=list, setting=None)


@primitive
def _new(t: Context, kind: Const, setting: Any = NONE) -> Listed:
    setting = t.known(setting, most=10**6)
    if not isinstance(setting, Const):
        raise Declined(f"makes a {kind.value.__name__} whose first argument is not a constant")
    return replace(lists.new_list(t, t.site(), kind=kind.value), setting=setting.value)


@primitive
def _setting(t: Context, some: Any) -> Const:
    return Const(getattr(some, "setting", None))


@supports(pair_of, whole=True, public=False)
def _pair(t: Context, key: Any, value: Any) -> Any:
    return t.split(key, lambda option: pair_of(option, value))


@primitive
def _key(t: Context, pair: Row) -> Any:
    return Const(pair.keys[0]) if pair.keys else pair.items[0]


@primitive
def _value(t: Context, pair: Row) -> Any:
    return pair.items[-1]


@primitive
def _value_under(t: Context, pair: Row, key: Any) -> Any:
    """A pair's value, or NOTHING if it has another key. So a word finds only its own type."""
    return t.either(t.equal(_key(t, pair), key), lambda: pair.items[-1], lambda: Const(NOTHING))


def _check(key: Any) -> None:
    if isinstance(key, (list, dict, set, np.ndarray)) or key != key:
        leave_to_python()


def _place(mapping: Any, key: Any) -> int:
    _check(key)
    for n, pair in enumerate(_items(mapping)):
        if _key(pair) == key:
            return n
    return -1


@primitive
def _start_of(t: Context, items: Any) -> Any:
    return Num(lists.start_of(t, items), INT) if isinstance(items, Listed) else Const(0)


@primitive
def _drop_first(t: Context, items: Listed) -> None:
    lists.drop_first(t, lists.changeable(t, items))


def _unchanging(some: Any) -> Any:
    """The items of a collection that Python would not let change meanwhile."""
    items = _items(some)
    count, start = len(items), _start_of(items)
    for item in items:
        yield item
        if len(items) != count or _start_of(items) != start:
            leave_to_python()


# Dicts


@supports(dict, dict.copy)
def dict_(t: Context, given: Any = None, /, **more: Any) -> Any:
    if given is None or (isinstance(given, Row) and given.kind is dict):
        pairs = (dict(zip(given.keys, given.items, strict=True)) if given else {}) | more
        return lists.make_dict(t, list(pairs), list(pairs.values()))
    return t.call(_filled, _new(t, Const(dict)), given, **more)


def _filled(mapping: Any, given: Any, /, **more: Any) -> Any:
    dict.update(mapping, given, **more)
    return mapping


@stands_in(defaultdict, whole=True)
def defaultdict_(default_factory: Any = None, /) -> Any:
    return _new(defaultdict, default_factory)


@stands_in(dict.fromkeys, whole=True, public=False)
def fromkeys(keys: Any, value: Any = None, /) -> Any:
    return dict((key, value) for key in keys)  # noqa: C402


@stands_in(dict.get, whole=True)
def get(mapping: Any, key: Any, default: Any = None, /) -> Any:
    _check(key)
    for pair in _items(mapping):
        value = _value_under(pair, key)
        if value is not NOTHING:
            return value
    return default


@stands_in(dict.__getitem__, whole=True, public=False)
def get_item(mapping: Any, key: Any, /) -> Any:
    value = dict.get(mapping, key, NOTHING)
    if value is not NOTHING:
        return value
    if isinstance(mapping, Counter):
        return 0
    mapping[key] = value = (_setting(mapping) or leave_to_python())()
    return value


@stands_in(dict.__setitem__, whole=True, public=False)
def set_item(mapping: Any, key: Any, value: Any, /) -> None:
    items, place = _items(mapping), _place(mapping, key)
    if place < 0:
        items.append(pair_of(key, value))
    elif isinstance(key, str) or type(_key(items[place])) is type(key):
        items[place] = pair_of(key, value)
    else:
        leave_to_python()  # the old key stays, as 1 does when 1.0 is set


@stands_in(dict.pop, whole=True)
def pop(mapping: Any, key: Any, default: Any = NOTHING, /) -> Any:
    value = dict.get(mapping, key, NOTHING)
    if value is NOTHING:
        return leave_to_python() if default is NOTHING else default
    del _items(mapping)[_place(mapping, key)]
    return value


@stands_in(dict.setdefault, whole=True)
def setdefault(mapping: Any, key: Any, default: Any = None, /) -> Any:
    if key not in mapping:
        mapping[key] = default
    return mapping[key]


@stands_in(dict.update, whole=True)
def update(mapping: Any, given: Any = (), /, **more: Any) -> None:
    for key, value in given.items() if isinstance(given, dict) else given:
        mapping[key] = value
    for key, value in more.items():
        mapping[key] = value


@stands_in(dict.__or__, public=False)
def united(a: Any, b: Any, /) -> Any:
    return {**a, **b}


class View(StandIn):
    """A dict's `keys`, `values` or `items`."""

    poses_as = MappingView
    mapping: Any
    part: str

    def __len__(self) -> int:
        return len(self.mapping)

    def __iter__(self) -> Any:
        for pair in _unchanging(self.mapping):
            if self.part == "items":
                yield _key(pair), _value(pair)
            else:
                yield _key(pair) if self.part == "keys" else _value(pair)


stands_in(dict.__delitem__, whole=True, public=False)(lambda mapping, key: mapping.pop(key))
stands_in(Counter.__delitem__, whole=True, public=False)(lambda counts, key: counts.pop(key, 0))
stands_in(defaultdict.copy, public=False)(lambda own: _filled(defaultdict(_setting(own)), own))
stands_in(dict.__contains__, whole=True, public=False)(lambda own, key: _place(own, key) >= 0)
stands_in(dict.__iter__, public=False)(lambda mapping: (_key(p) for p in _unchanging(mapping)))
stands_in(dict.keys)(lambda mapping: View(mapping, "keys"))
stands_in(dict.values)(lambda mapping: View(mapping, "values"))
stands_in(dict.items)(lambda mapping: View(mapping, "items"))
stands_in(dict.clear, set.clear, deque.clear)(lambda some: _items(some).clear())


@stands_in(Counter, whole=True)
def counter(items: Any = (), /) -> Any:
    counts = _new(Counter)
    counts.update(items)
    return counts


@stands_in(Counter.update, whole=True, public=False)
def count_in(counts: Any, items: Any, /) -> None:
    if isinstance(items, dict):
        decline("counts a dict")
    for item in items:
        counts[item] += 1


@stands_in(Counter.most_common)
def most_common(counts: Any, n: Any = None) -> Any:
    ordered = sorted(counts.items(), key=lambda pair: pair[1], reverse=True)
    return ordered if n is None else ordered[: max(n, 0)]


# Sets. Their order is Python's own, so no loop over one compiles.


@stands_in(set, whole=True)
def set_(items: Any = (), /) -> Any:
    some = _new(set)
    some.update(items)
    return some


@stands_in(set.__contains__, whole=True, public=False)
def holds(some: Any, item: Any, /) -> bool:
    _check(item)
    return item in _items(some)


@stands_in(set.add, whole=True)
def add(some: Any, item: Any, /) -> None:
    if item not in some:
        _items(some).append(item)


@stands_in(set.update, whole=True)
def add_all(some: Any, items: Any, /) -> None:
    for item in _items(items) if isinstance(items, set) else items:
        some.add(item)


@stands_in(set.discard, whole=True)
def discard(some: Any, item: Any, /) -> None:
    if item in some:
        _items(some).remove(item)


stands_in(set.remove, deque.remove, whole=True)(lambda some, item: _items(some).remove(item))
stands_in(set.__iter__, public=False)(lambda some: decline("loops over a set", "Use a list."))


# Deques


@stands_in(deque, whole=True)
def deque_(iterable: Any = (), maxlen: Any = None) -> Any:
    if maxlen is not None and maxlen < 0:
        raise ValueError
    some = _new(deque, maxlen)
    some.extend(iterable)
    return some


@stands_in(deque.append, whole=True)
def append(some: Any, item: Any, /) -> None:
    _items(some).append(item)
    if some.maxlen is not None and len(some) > some.maxlen:
        some.popleft()


@stands_in(deque.popleft)
def popleft(some: Any, /) -> Any:
    first = some[0]
    _drop_first(_items(some))
    return first


@stands_in(deque.appendleft, whole=True)
def appendleft(some: Any, item: Any, /) -> None:
    _items(some).insert(0, item)
    _items(some).insert(0, item)
    _drop_first(_items(some))  # so that a loop over it sees the change
    if some.maxlen is not None and len(some) > some.maxlen:
        some.pop()


@stands_in(deque.extend, whole=True)
def extend(some: Any, items: Any, /) -> None:
    for item in tuple(items) if isinstance(items, deque) else items:  # it may be this very deque
        some.append(item)


stands_in(Reading(deque, "maxlen"), public=False)(lambda some: _setting(some))
stands_in(deque.pop)(lambda some: _items(some).pop())
stands_in(deque.count, whole=True)(lambda some, item: _items(some).count(item))
stands_in(deque.__contains__, whole=True, public=False)(lambda some, item: item in _items(some))
stands_in(deque.__iter__, public=False)(_unchanging)
stands_in(deque.__getitem__, public=False)(lambda some, place: _items(some)[place.__index__()])
