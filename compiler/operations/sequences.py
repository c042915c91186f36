"""Lengths and loops, for every kind of collection."""

from enum import EnumMeta
from functools import partial

from ...common.marks import runtime
from ..builder.builder import Builder
from ..errors import Declined
from ..values.classes import class_of, is_indexed, is_sequence
from ..values.python_objects import is_plain_dataclass
from ..values.values import (
    SHORT,
    AgentRef,
    Aggregate,
    Constant,
    HeapList,
    LazyIterator,
    LoopBody,
    ObjectRef,
    Size,
    Value,
    dims_of,
    expect,
    is_aggregate,
    is_array,
    size_as_value,
)
from . import array_indexing, arrays, lists
from .giving_up import refuse
from .indices import as_size

UNROLLED = 9
"""The longest tuple over which a loop is written out, round by round."""


def special_method(ir: Builder, value: Value, name: str) -> Value | None:
    """A value's method such as `__len__`, if it has one and is no list, tuple or array."""
    is_object = isinstance(value, AgentRef | ObjectRef | HeapList | Aggregate)
    if is_object and not is_indexed(value) and hasattr(class_of(value), name):
        return ir.attribute(value, name)
    return None


def as_iterable(ir: Builder, value: Value) -> Value:
    """A value in the form for looping. A string, an Enum or a dict becomes a tuple."""
    if isinstance(value, Constant) and isinstance(value.value, range):
        bounds = value.value.start, value.value.stop, value.value.step
        return Aggregate(tuple(map(Constant, bounds)), range)
    if isinstance(value, Constant) and isinstance(value.value, str | EnumMeta):
        return Aggregate(tuple(Constant(item) for item in value.value))
    if is_aggregate(value, dict):
        return Aggregate(tuple(map(ir.constant, value.keys)))
    return ir.force(value)


@runtime
def _range_length(start: int, stop: int, step: int) -> int:
    return max(0, stop - start if step == 1 else -((start - stop) // step))


def length(ir: Builder, value: Value) -> Size:
    """`len(value)`."""
    if is_array(value):
        return dims_of(value)[0]
    value = as_iterable(ir, value)
    if isinstance(value, HeapList) and not is_plain_dataclass(value.cls):
        return lists.length_of(ir, value)
    if is_sequence(value) and isinstance(value, Aggregate):
        return len(value.items)
    if is_aggregate(value, range):
        return as_size(ir, ir.call(_range_length, *value.items))
    if isinstance(value, Constant) and isinstance(value.value, frozenset):
        return len(value.value)
    method = special_method(ir, value, "__len__") or refuse(ir, "takes the length of {}", value)
    return as_size(ir, ir.call(method))


def item_at(ir: Builder, value: Value, index: Size) -> Value:
    """An item of a value that `is_indexed`, by an index that is known to be right."""
    if isinstance(value, HeapList):
        return lists.item_at(ir, value, index)
    if is_array(value):
        if len(dims_of(value)) == 1:
            return arrays.item_of(ir, value, (index,))
        return array_indexing.get_item(ir, value, size_as_value(index))
    held = expect(value, Aggregate)
    if held.cls is range:
        start, _, step = (as_size(ir, part) for part in held.items)
        return size_as_value(ir.add(start, ir.multiply(index, step)))
    return arrays.select_item(ir, held.items, index)


def for_each(ir: Builder, iterable: Value, body: LoopBody) -> None:
    """Loop over anything."""
    frame, node = ir.frame, ir.frame.node

    def in_own_frame(item: Value) -> None:
        """A generator calls this from its own frame."""
        generator, reached = ir.frame, ir.frame.node
        ir.frame, frame.node = frame, node
        try:
            body(item)
        except Declined as why:
            why.loop_frame = why.loop_frame or frame
            raise
        finally:
            ir.frame = generator
        generator.node = reached

    ir.split(iterable, lambda option: _for_each(ir, as_iterable(ir, option), in_own_frame))


def _for_each(ir: Builder, value: Value, body: LoopBody) -> None:
    if isinstance(value, LazyIterator):
        if value.loops != ir.loops or ir.variables.pop(value.unused, None) is None:
            raise Declined("may use a generator twice", "Make a list of it.")
        value.drive(body)
    elif is_indexed(value):
        may_grow = isinstance(value, HeapList)
        stop = partial(lists.length_of, ir, value) if may_grow else length(ir, value)
        unroll = UNROLLED if is_sequence(value) else SHORT
        ir.for_range(stop, lambda index: body(item_at(ir, value, index)), unroll)
    else:
        method = special_method(ir, value, "__iter__") or refuse(ir, "loops over {}", value)
        ir.for_each(ir.call(method), body)


def fixed_items(ir: Builder, value: Value) -> list[Value] | None:
    """A collection's items, if it is known now how many there are, and they are few."""
    value = as_iterable(ir, value)
    if is_sequence(value) and isinstance(value, Aggregate):
        return list(value.items)
    if not is_indexed(value) or isinstance(value, HeapList):
        return None
    count = length(ir, value)
    if isinstance(count, int) and count <= SHORT:
        return [item_at(ir, value, index) for index in range(count)]
    return None


def as_list(ir: Builder, iterable: Value, cls: type = list) -> Value:
    """`list(iterable)`, or `tuple(iterable)`."""

    def from_option(option: Value) -> Value:
        value = as_iterable(ir, option)
        items = fixed_items(ir, value)
        if isinstance(value, LazyIterator) and value.unrolled:
            items = []
            ir.for_each(value, items.append)
        if items is not None:
            return lists.make_sequence(ir, items, cls)
        at_most = length(ir, value) if is_indexed(value) else None
        return lists.collect(ir, partial(ir.for_each, value), cls, at_most=at_most)

    return ir.split(iterable, from_option)


def unpack(ir: Builder, value: Value, count: int) -> list[Value]:
    """The items of a collection that must have just so many."""
    value = as_iterable(ir, value)
    if not is_indexed(value):
        value = as_list(ir, value)
    ir.require_equal(length(ir, value), count)
    return [item_at(ir, value, index) for index in range(count)]
