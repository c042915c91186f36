"""Dicts, with `defaultdict` and `Counter`. Finding a key takes a pass over all the items."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, MappingView
from typing import TypeVar

from ...common.marks import runtime
from ..builder.builder import Builder
from ..operations import lists
from ..operations.giving_up import decline, leave_to_python
from ..table import intrinsic, lowers, stands_in
from ..values import shapes
from ..values.classes import StandIn
from ..values.values import Aggregate, Constant, Value, is_aggregate
from .backing_lists import backing_list, check_key, empty_collection, setting_of, unchanging_items
from .iteration import ABSENT

K = TypeVar("K", bound=Hashable)
Dict = dict[object, object]

_new_dict = intrinsic(dict[object, object])(empty_collection)
_new_counter = intrinsic(Counter[object])(empty_collection)
_factory_of = intrinsic(type[object])(setting_of)


def _key_in(item: Aggregate) -> Value:
    return Constant(item.keys[0]) if item.keys else item.items[0]


@intrinsic(object)
def _key(ir: Builder, item: Aggregate) -> Value:
    return _key_in(item)


@intrinsic(object)
def _value(ir: Builder, item: Aggregate) -> Value:
    return item.items[-1]


@intrinsic(object)
def _value_under(ir: Builder, item: Aggregate, key: Value) -> Value:
    """An item's value, or ABSENT if it has another key. So a string finds only its own type."""
    return ir.if_else(
        ir.equal(_key_in(item), key), lambda: item.items[-1], lambda: Constant(ABSENT)
    )


def _item(key: object, value: object) -> object:
    """In a stand-in: an item for a dict's backing list."""
    raise NotImplementedError("only compiled code can call this")


@lowers(_item, keep_unions=True, public=False)
def _lower_item(ir: Builder, key: Value, value: Value) -> Value:
    return ir.split(key, lambda option: shapes.dict_item(option, value))


@runtime
def _place_of(mapping: Dict, key: object) -> int:
    check_key(key)
    for n, item in enumerate(backing_list(mapping)):
        if _key(item) == key:
            return n
    return -1


@lowers(dict, dict.copy)
def dict_(ir: Builder, given: Value | None = None, /, **more: Value) -> Value:
    if given is None:
        return lists.make_dict(ir, more)
    if is_aggregate(given, dict):
        return lists.make_dict(ir, {**lists.as_python_dict(given), **more})
    return ir.call(_filled, empty_collection(ir, Constant(dict)), given, **more)


@runtime
def _filled(mapping: Dict, given: Dict, /, **more: object) -> Dict:
    update(mapping, given, **more)
    return mapping


@stands_in(dict.fromkeys, keep_unions=True, public=False)
def fromkeys(keys: Iterable[K], value: object = None, /) -> dict[K, object]:
    return dict((key, value) for key in keys)  # noqa: C402


@stands_in(dict.get, keep_unions=True)
def get(mapping: Dict, key: object, default: object = None, /) -> object:
    check_key(key)
    for item in backing_list(mapping):
        value = _value_under(item, key)
        if value is not ABSENT:
            return value
    return default


@stands_in(dict.__getitem__, keep_unions=True, public=False)
def get_item(mapping: Dict, key: object, /) -> object:
    value = get(mapping, key, ABSENT)
    if value is not ABSENT:
        return value
    if isinstance(mapping, Counter):
        return 0
    if not _factory_of(mapping):
        raise KeyError
    mapping[key] = value = _factory_of(mapping)()
    return value


@stands_in(dict.__setitem__, keep_unions=True, public=False)
def set_item(mapping: Dict, key: object, value: object, /) -> None:
    items, place = backing_list(mapping), _place_of(mapping, key)
    if place < 0:
        items.append(_item(key, value))
    elif isinstance(key, str) or type(_key(items[place])) is type(key):
        items[place] = _item(key, value)
    else:
        leave_to_python()  # the old key stays, as 1 does when 1.0 is set


@stands_in(dict.__delitem__, keep_unions=True, public=False)
def delete_item(mapping: Dict, key: object, /) -> None:
    mapping.pop(key)


@stands_in(dict.__contains__, keep_unions=True, public=False)
def contains(mapping: Dict, key: object, /) -> bool:
    return _place_of(mapping, key) >= 0


@stands_in(dict.__iter__, public=False)
def iterate(mapping: Dict, /) -> Iterator[object]:
    return (_key(item) for item in unchanging_items(mapping))


@stands_in(dict.pop, keep_unions=True)
def pop(mapping: Dict, key: object, default: object = ABSENT, /) -> object:
    value = get(mapping, key, ABSENT)
    if value is ABSENT:
        return leave_to_python() if default is ABSENT else default
    del backing_list(mapping)[_place_of(mapping, key)]
    return value


@stands_in(dict.setdefault, keep_unions=True)
def setdefault(mapping: Dict, key: object, default: object = None, /) -> object:
    if key not in mapping:
        mapping[key] = default
    return mapping[key]


@stands_in(dict.update, keep_unions=True)
def update(
    mapping: Dict, given: Dict | tuple[tuple[object, object], ...] = (), /, **more: object
) -> None:
    for key, value in given.items() if isinstance(given, dict) else given:
        mapping[key] = value
    for key, value in more.items():
        mapping[key] = value


@stands_in(dict.__or__, public=False)
def union(a: Dict, b: Dict, /) -> Dict:
    return {**a, **b}


class DictView(StandIn):
    """A dict's `keys`, `values` or `items`, as `part` says."""

    poses_as = MappingView
    mapping: Dict
    part: str

    def __len__(self) -> int:
        return len(self.mapping)

    def __iter__(self) -> Iterator[object]:
        for item in unchanging_items(self.mapping):
            if self.part == "items":
                yield _key(item), _value(item)
            else:
                yield _key(item) if self.part == "keys" else _value(item)


@stands_in(dict.keys)
def keys(mapping: Dict, /) -> DictView:
    return DictView(mapping, "keys")


@stands_in(dict.values)
def values(mapping: Dict, /) -> DictView:
    return DictView(mapping, "values")


@stands_in(dict.items)
def items(mapping: Dict, /) -> DictView:
    return DictView(mapping, "items")


# defaultdict and Counter


@stands_in(defaultdict, keep_unions=True)
def defaultdict_(default_factory: Callable[[], object] | None = None, /) -> Dict:
    return _new_dict(defaultdict, default_factory)


@stands_in(defaultdict.copy, public=False)
def copy_defaultdict(mapping: Dict, /) -> Dict:
    return _filled(defaultdict(_factory_of(mapping)), mapping)


@stands_in(Counter, keep_unions=True)
def counter(items: Iterable[object] = (), /) -> Counter[object]:
    counts = _new_counter(Counter)
    counts.update(items)
    return counts


@stands_in(Counter.update, keep_unions=True, public=False)
def count_in(counts: Counter[K], items: Iterable[K], /) -> None:
    if isinstance(items, dict):
        decline("counts a dict")
    for item in items:
        counts[item] += 1


@stands_in(Counter.__delitem__, keep_unions=True, public=False)
def delete_count(counts: Counter[K], key: K, /) -> None:
    counts.pop(key, 0)


@stands_in(Counter.most_common)
def most_common(counts: Counter[K], n: int | None = None) -> list[tuple[K, int]]:
    ordered = sorted(counts.items(), key=lambda pair: pair[1], reverse=True)
    return ordered if n is None else ordered[: max(n, 0)]
