"""What dicts, sets and deques share: each is held as a list of its items."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ...common.marks import runtime
from ..builder.builder import Builder
from ..errors import Declined
from ..operations import lists
from ..operations.giving_up import leave_to_python
from ..table import intrinsic
from ..values.shapes import dict_items_of
from ..values.values import INT, NONE, Aggregate, Constant, HeapList, Number, Value, expect


@intrinsic(list[object])
def backing_list(ir: Builder, collection: Value) -> Value:
    """The list that holds a collection."""
    if isinstance(collection, Aggregate):
        return Aggregate(tuple(dict_items_of(collection)), list, site=collection.site)
    return replace(expect(collection, HeapList), cls=list, setting=None)


def empty_collection(ir: Builder, cls: Constant, setting: Value = NONE) -> HeapList:
    """A new dict, set or deque. See `HeapList.setting`."""
    setting = ir.pin_if_small(setting, most=10**6)
    if not isinstance(setting, Constant):
        raise Declined(f"makes a {cls.value.__name__} whose first argument is not a constant")
    return replace(lists.new_list(ir, ir.site(), cls=cls.value), setting=setting.value)


def setting_of(ir: Builder, collection: Value) -> Constant:
    """A deque's `maxlen`, or a defaultdict's factory."""
    return Constant(collection.setting) if isinstance(collection, HeapList) else NONE


@intrinsic(int)
def _address_of(ir: Builder, items: Value) -> Value:
    if isinstance(items, HeapList):
        return Number(lists.items_address(ir, items), INT)
    return Constant(0)


@runtime
def check_key(key: object) -> None:
    """Leave to Python a key that has no hash, or that does not equal itself."""
    if isinstance(key, (list, dict, set, np.ndarray)) or key != key:
        leave_to_python()


@runtime
def unchanging_items(collection: Collection[object]) -> Iterator[object]:
    """The items of a collection that Python would not let change meanwhile."""
    items = backing_list(collection)
    count, address = len(items), _address_of(items)
    for item in items:
        yield item
        if len(items) != count or _address_of(items) != address:
            leave_to_python()
