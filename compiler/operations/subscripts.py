"""Items and slices of every kind of collection: reading, setting and deleting them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import EnumMeta
from functools import partial

import numpy as np

from ...common.marks import runtime
from ..builder.builder import Builder
from ..errors import Declined
from ..values.classes import class_of, is_dict, is_indexed
from ..values.values import (
    BOOL,
    INT,
    Aggregate,
    Array,
    Constant,
    LoopBody,
    Scalar,
    Value,
    dtype_of,
    expect,
    is_aggregate,
    is_array,
    is_number,
    size_as_value,
)
from . import array_indexing, arrays, lists
from .giving_up import refuse
from .indices import FULL_SLICE, as_size, checked_index, slice_bounds
from .sequences import as_iterable, fixed_items, item_at, length, special_method


def _split_key(
    ir: Builder, owner: Value, key: Value, action: Callable[[Value, Value], Value | None]
) -> Value:
    """Split the owner, the key, and the parts of a key such as `[x, y]`."""

    def by_parts(owner: Value, key: Value) -> Value | None:
        if isinstance(key, Aggregate) and key.cls in (tuple, slice):
            return ir.split_all(key.items, lambda *parts: action(owner, Aggregate(parts, key.cls)))
        return action(owner, key)

    return ir.split_all([owner, key], by_parts)


def get_item(ir: Builder, owner: Value, key: Value) -> Value:
    """`owner[key]`."""
    return _split_key(ir, owner, key, partial(_get_item, ir))


def _get_item(ir: Builder, owner: Value, key: Value) -> Value:
    if is_array(owner):
        return array_indexing.get_item(ir, ir.force(owner), key)
    if isinstance(key, Constant):
        if is_dict(owner) and isinstance(owner, Aggregate) and key.value in owner.keys:
            return owner.items[owner.keys.index(key.value)]
        if isinstance(owner, Constant) and isinstance(owner.value, EnumMeta):
            return ir.fold(owner.value.__getitem__, key)
    if method := special_method(ir, owner, "__getitem__"):
        return ir.call(method, key)
    sequence = as_iterable(ir, owner)
    if not is_indexed(sequence):
        refuse(ir, "takes an item of {}", sequence)
    if not is_aggregate(key, slice):
        return item_at(ir, sequence, checked_index(ir, as_size(ir, key), length(ir, sequence)))
    if class_of(owner) in (str, range):
        raise Declined("takes a slice of a word or a range")
    return _get_slice(ir, sequence, key)


def _get_slice(ir: Builder, sequence: Value, key: Aggregate) -> Value:
    start, count, step = slice_bounds(ir, key, length(ir, sequence))
    cls = list if class_of(sequence) is list else tuple
    if isinstance(count, int) and isinstance(start, int) and isinstance(sequence, Aggregate):
        items = [sequence.items[start + n * step] for n in range(count)]
        return lists.make_sequence(ir, items, cls)

    def produce(add: LoopBody) -> None:
        ir.for_range(
            count, lambda n: add(item_at(ir, sequence, ir.add(start, ir.multiply(n, step))))
        )

    return lists.collect(ir, produce, cls, at_most=count)


def set_item(ir: Builder, owner: Value, key: Value, value: Value, fresh: bool = False) -> None:
    """`owner[key] = value`. A `fresh` owner has just been read, and has no other name."""

    def set_in(owner: Value, key: Value) -> None:
        if is_array(owner):
            ir.split(value, lambda one: _set_array_item(ir, ir.force(owner), key, one, fresh))
        elif class_of(owner) is not list:
            method = special_method(ir, owner, "__setitem__")
            ir.call(method or refuse(ir, "sets an item of {}", owner), key, value)
        elif is_aggregate(key, slice):
            ir.call(_replace_slice, owner, *_start_and_stop(ir, owner, key), value)
        else:
            target, item = lists.mutable(ir, owner), ir.force(value)
            lists.set_at(ir, target, checked_index(ir, as_size(ir, key), length(ir, target)), item)

    _split_key(ir, owner, key, set_in)


def _set_array_item(ir: Builder, owner: Value, key: Value, value: Value, fresh: bool) -> None:
    """An item of an agent's vector is also written to its column."""
    array = owner if isinstance(owner, Aggregate) else expect(owner, Array)
    if array.column is None:
        if array.writes_through:
            raise Declined(
                "sets an item of what may be an agent's own vector", "Make a copy() of it first."
            )
        array_indexing.set_item(ir, array, key, value)
        return
    agent, name, whole_vector = array.column
    if dtype_of(array).kind != "f" and not (is_number(value) and dtype_of(value) in (INT, BOOL)):
        ir.fail()  # the column refuses a fraction, where NumPy would cut it off
    value = ir.force(value)
    if fresh and isinstance(array, Aggregate) and key == FULL_SLICE:
        items = fixed_items(ir, value)
        if items and len(items) == len(array.items) and all(map(is_number, items)):
            vector = ir.call(np.array, Aggregate(tuple(items)), Constant(dtype_of(array)))
            ir.call(setattr, agent, Constant(name), vector)
            return
    if not fresh:
        array_indexing.set_item(ir, array, key, value)
    with ir.within("through"):
        part = now = arrays.writable(ir, ir.call(np.array, ir.attribute(agent, name)))
        if isinstance(array, Array) and array.view:
            view_at, whole_at = (
                ir.op(f"ptrtoint ptr {p} to i64") for p in (array.data, whole_vector)
            )
            offset = ir.op(f"sub i64 {view_at}, {whole_at}")
            data = ir.op(f"getelementptr i8, ptr {now.data}, i64 {offset}")
            part = replace(array, data=data, site=now.site)
        array_indexing.set_item(ir, part, key, value)
        ir.call(setattr, agent, Constant(name), now)


def delete_item(ir: Builder, owner: Value, key: Value) -> None:
    """`del owner[key]`."""

    def delete_from(owner: Value, key: Value) -> None:
        if class_of(owner) is not list:
            method = special_method(ir, owner, "__delitem__")
            ir.call(method or refuse(ir, "deletes an item of {}", owner), key)
        elif is_aggregate(key, slice):
            ir.call(_replace_slice, owner, *_start_and_stop(ir, owner, key), Aggregate(()))
        else:
            ir.call(list.pop, owner, key)

    _split_key(ir, owner, key, delete_from)


def _start_and_stop(ir: Builder, sequence: Value, key: Aggregate) -> tuple[Scalar, Scalar]:
    start, count, step = slice_bounds(ir, key, length(ir, sequence))
    if step != 1:
        raise Declined("changes a slice of a list that has a step")
    return size_as_value(start), size_as_value(ir.add(start, count))


@runtime
def _replace_slice(items: list[object], start: int, stop: int, values: Iterable[object]) -> None:
    new, rest = list(values), items[stop:]
    while len(items) > start:
        items.pop()
    items.extend(new)
    items.extend(rest)
