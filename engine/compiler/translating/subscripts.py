"""Items and slices of every kind of collection: reading, setting and deleting them."""

from dataclasses import replace
from enum import EnumMeta
from functools import partial
from typing import Any

import numpy as np

from ..refusals import Declined
from ..types.values import (
    BOOL,
    INT,
    Array,
    Const,
    Row,
    is_array,
    is_number,
    sized,
)
from . import array_indices, arrays, lists
from .array_indices import checked_index, size_from, slice_bounds
from .context import Body, Context
from .sequences import (
    array_item,
    fixed_items,
    is_dict,
    is_indexed,
    item_at,
    kind_of,
    length,
    plain,
    refuse,
    special,
)


def get_item(t: Context, owner: Any, key: Any) -> Any:
    """`owner[key]`."""
    return _by_options(t, owner, key, partial(_get_item, t))


def _by_options(t: Context, owner: Any, key: Any, action: Any) -> Any:
    """Split the owner, the key, and the parts of a key such as `[x, y]`."""

    def by_parts(owner: Any, key: Any) -> Any:
        if not (isinstance(key, Row) and key.kind in (tuple, slice)):
            return action(owner, key)
        return t.split_all(key.items, lambda *parts: action(owner, Row(parts, key.kind)))

    return t.split_all([owner, key], by_parts)


def _get_item(t: Context, owner: Any, key: Any) -> Any:
    if is_array(owner):
        return array_item(t, t.force(owner), key)
    if is_dict(owner) and isinstance(owner, Row) and getattr(key, "value", owner) in owner.keys:
        return owner.items[owner.keys.index(key.value)]
    if isinstance(owner, Const) and isinstance(owner.value, EnumMeta) and isinstance(key, Const):
        return t.folded(owner.value.__getitem__, key)
    if method := special(t, owner, "__getitem__"):
        return t.call(method, key)
    word, owner = kind_of(owner) is str, plain(t, owner)
    if not is_indexed(owner):
        refuse(t, "takes an item of {}", owner)
    if kind_of(key) is not slice:
        return item_at(t, owner, checked_index(t, size_from(t, key), length(t, owner)))
    if word or owner.kind is range:
        raise Declined("takes a slice of a word or a range")
    start, count, step = slice_bounds(t, key, length(t, owner))
    kind = list if owner.kind is list else tuple
    if isinstance(count, int) and isinstance(start, int) and isinstance(owner, Row):
        items = [owner.items[start + n * step] for n in range(count)]
        return lists.make_list(t, items) if kind is list else Row(tuple(items))

    def fill(add: Body) -> None:
        t.count(count, lambda n: add(item_at(t, owner, t.add(start, t.times(n, step)))))

    return lists.collected(t, fill, count, kind)


def set_item(t: Context, owner: Any, key: Any, value: Any, fresh: bool = False) -> None:
    """`owner[key] = value`. A `fresh` owner has just been read, and has no other name."""
    _by_options(t, owner, key, lambda o, k: _set_item(t, o, k, value, fresh))


def _set_item(t: Context, owner: Any, key: Any, value: Any, fresh: bool) -> None:
    if is_array(owner):
        t.split(value, lambda option: _set_array_item(t, t.force(owner), key, option, fresh))
    elif kind_of(owner) is list and kind_of(key) is not slice:
        some, value = lists.changeable(t, owner), t.force(value)
        lists.put_at(t, some, checked_index(t, size_from(t, key), length(t, some)), value)
    elif kind_of(owner) is list:
        t.call(_replace_slice, owner, *_span(t, owner, key), value)
    else:
        t.call(
            special(t, owner, "__setitem__") or refuse(t, "sets an item of {}", owner), key, value
        )


def _set_array_item(t: Context, array: Any, key: Any, value: Any, fresh: bool) -> None:
    if array.column is None:
        if array.through:
            raise Declined(
                "sets an item of what may be an agent's own vector", "Make a copy() of it first."
            )
        return array_indices.put(t, array, key, value)
    agent, name, whole = array.column
    if arrays.type_of(array).kind != "f" and not (is_number(value) and value.family in (INT, BOOL)):
        t.fail()  # the column refuses a fraction, where NumPy would cut it off
    value = t.force(value)
    if fresh and isinstance(array, Row) and key == array_indices.EVERYTHING:
        items = fixed_items(t, value)
        if items and len(items) == len(array.items) and all(map(is_number, items)):
            return t.call(
                setattr,
                agent,
                Const(name),
                t.call(np.array, Row(tuple(items)), Const(array.items[0].dtype)),
            )
    if not fresh:
        array_indices.put(t, array, key, value)
    with t.within("through"):
        now = arrays.writable(t, t.call(np.array, t.attribute(agent, name)))
        part = now
        if isinstance(array, Array) and array.view:
            ends = [t.op(f"ptrtoint ptr {data} to i64") for data in (array.data, whole)]
            offset = t.op(f"sub i64 {ends[0]}, {ends[1]}")
            data = t.op(f"getelementptr i8, ptr {now.data}, i64 {offset}")
            part = replace(array, data=data, site=now.site)
        array_indices.put(t, part, key, value)
        t.call(setattr, agent, Const(name), now)


def delete_item(t: Context, owner: Any, key: Any) -> None:
    """`del owner[key]`."""

    def delete(some: Any, key: Any) -> None:
        if kind_of(some) is not list:
            t.call(special(t, some, "__delitem__") or refuse(t, "deletes an item of {}", some), key)
        elif kind_of(key) is slice:
            t.call(_replace_slice, some, *_span(t, some, key), Row(()))
        else:
            t.call(list.pop, some, key)

    _by_options(t, owner, key, delete)


def _span(t: Context, some: Any, key: Row) -> tuple[Any, Any]:
    start, count, step = slice_bounds(t, key, length(t, some))
    if step != 1:
        raise Declined("changes a slice of a list that has a step")
    return sized(start), sized(t.add(start, count))


def _replace_slice(some: list[Any], start: int, stop: int, values: Any) -> None:
    new, rest = list(values), some[stop:]
    while len(some) > start:
        some.pop()
    some.extend(new)
    some.extend(rest)
