"""Lengths and loops, for every kind of collection."""

from dataclasses import replace
from enum import EnumMeta
from functools import partial
from types import MethodType
from typing import Any

import numpy as np

from ..refusals import Declined
from ..types.pythons import is_record
from ..types.values import (
    NONE,
    UNSET,
    Array,
    Const,
    Listed,
    Live,
    Member,
    Method,
    Num,
    Row,
    Size,
    Square,
    Stream,
    is_array,
    is_number,
    sized,
)
from . import array_indices, arrays, lists
from .array_indices import size_from
from .context import Body, Context

UNROLLED = 9
"""The longest tuple over which a loop is written out, round by round."""


def kind_of(value: Any) -> type:
    """A value's class in Python, as far as one class can be named."""
    match value:
        case Const():
            return type(value.value)
        case Num():
            return value.dtype.type if value.numpy else type(value.dtype.type(0).item())
        case Row() | Listed() | Live():
            return value.kind
        case Method():
            return MethodType
        case Member():
            return min(value.classes, key=lambda kind: (len(kind.__mro__), kind.__name__))
    return np.ndarray if is_array(value) else type(value)


def noun_for(value: Any) -> str:
    """What a message calls a value."""
    kind = kind_of(value)
    name = "cell" if isinstance(value, Square) else getattr(kind, "poses_as", kind).__name__
    return getattr(value, "noun", None) or f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def refuse(t: Context, doing: str, *values: Any) -> Any:
    """Give up on an operation. Done to None or to a number, it is an error in Python too."""
    if NONE in values or UNSET in values or (len(values) == 1 and is_number(values[0])):
        t.fail()
    raise Declined(doing.format(*map(noun_for, values)))


def special(t: Context, value: Any, name: str) -> Any:
    """A value's method such as `__len__`, if it has one and is no list, tuple or array."""
    kind = kind_of(value)
    written = isinstance(value, Member | Live | Listed | Row) and not is_indexed(value)
    return t.attribute(value, name) if written and hasattr(kind, name) else None


def is_dict(value: Any) -> bool:
    """Whether a value is a dict, in whichever form."""
    return isinstance(value, Row | Listed) and issubclass(value.kind, dict)


def is_sequence(value: Any) -> bool:
    """Whether a value is a list or a tuple."""
    return isinstance(value, Row | Listed) and issubclass(value.kind, list | tuple)


def plain(t: Context, value: Any) -> Any:
    """A constant that can be looped over, as a tuple or a range of ours."""
    if isinstance(value, Const) and isinstance(value.value, range):
        return Row(
            tuple(map(Const, (value.value.start, value.value.stop, value.value.step))), range
        )
    if isinstance(value, Const) and isinstance(value.value, str | EnumMeta):
        return Row(tuple(map(Const, value.value)))  # pyright: ignore[reportArgumentType]
    if isinstance(value, Row) and value.kind is dict:
        return Row(tuple(map(t.constant, value.keys)))
    return t.force(value)


def _range_length(start: int, stop: int, step: int) -> int:
    return max(0, stop - start if step == 1 else -((start - stop) // step))


def length(t: Context, value: Any) -> Size:
    """`len(value)`."""
    value = value if is_array(value) else plain(t, value)
    if is_array(value):
        return arrays.dims_of(value)[0]
    if isinstance(value, Listed) and not is_record(value.kind):
        return lists.length_of(t, value)
    if isinstance(value, Row) and is_sequence(value):
        return len(value.items)
    if isinstance(value, Row) and value.kind is range:
        return size_from(t, t.call(_range_length, *value.items))
    if isinstance(value, Const) and isinstance(value.value, frozenset):
        return len(value.value)
    method = special(t, value, "__len__") or refuse(t, "takes the length of {}", value)
    return size_from(t, t.call(method))


def is_indexed(value: Any) -> bool:
    """Whether `item_at` serves for a value."""
    return is_array(value) or is_sequence(value) or kind_of(value) is range


def item_at(t: Context, value: Any, index: Size) -> Any:
    """An item, by an index that is known to be right."""
    if isinstance(value, Listed):
        return lists.item_at(t, value, index)
    if is_array(value):
        flat = len(arrays.dims_of(value)) == 1
        return arrays.item_of(t, value, (index,)) if flat else array_item(t, value, sized(index))
    if value.kind is range:
        start, _, step = (size_from(t, part) for part in value.items)
        return sized(t.add(start, t.times(index, step)))
    return arrays.chosen_item(t, value.items, index)


def array_item(t: Context, array: Any, key: Any) -> Any:
    """`array[key]`. A part of an agent's vector still writes through to its column."""
    part = array_indices.get(t, array, key)
    if isinstance(part, Array) and part.view and array.column:
        return replace(part, column=array.column)
    return part


def each(t: Context, iterable: Any, body: Body) -> None:
    """Loop over anything."""
    frame, node = t.frame, t.frame.node

    def in_own_frame(value: Any) -> None:
        inner, reached, t.frame = t.frame, t.frame.node, frame
        frame.node = node
        try:
            body(value)
        except Declined as why:
            why.resumes = why.resumes or frame
            raise
        finally:
            t.frame = inner
        inner.node = reached

    t.split(iterable, lambda option: _each(t, plain(t, option), in_own_frame))


def _each(t: Context, value: Any, body: Body) -> None:
    if isinstance(value, Stream):
        if value.loops != t.loops or t.variables.pop(value.mark, None) is None:
            raise Declined("may use a generator twice", "Make a list of it.")
        value.drive(body)
    elif is_indexed(value):
        stop = partial(lists.length_of, t, value) if isinstance(value, Listed) else length(t, value)
        short = UNROLLED if is_sequence(value) else arrays.SHORT
        t.count(stop, lambda index: body(item_at(t, value, index)), short)
    else:
        method = special(t, value, "__iter__") or refuse(t, "loops over {}", value)
        t.each(t.call(method), body)


def fixed_items(t: Context, value: Any) -> list[Any] | None:
    """A collection's items, if it is known now how many there are, and they are few."""
    value = plain(t, value)
    if isinstance(value, Row) and is_sequence(value):
        return list(value.items)
    if not is_indexed(value) or isinstance(value, Listed):
        return None
    count = length(t, value)
    few = isinstance(count, int) and count <= arrays.SHORT
    return [item_at(t, value, index) for index in range(int(count))] if few else None


def as_list(t: Context, iterable: Any, kind: type = list) -> Any:
    """`list(iterable)`, or `tuple(iterable)`."""

    def of(value: Any) -> Any:
        if (items := fixed_items(t, value)) is not None:
            return lists.make_list(t, items) if kind is list else Row(tuple(items))
        if isinstance(value, Stream) and value.few:
            items = []
            t.each(value, items.append)
            return lists.make_list(t, items) if kind is list else Row(tuple(items))
        most = length(t, value) if is_indexed(value) else None
        return lists.collected(t, partial(t.each, value), most, kind)

    return t.split(iterable, lambda option: of(plain(t, option)))


def unpacked(t: Context, value: Any, count: int) -> list[Any]:
    """The items of a collection that must have just so many."""
    value = plain(t, value)
    value = value if is_indexed(value) else as_list(t, value)
    t.require(t.compare("eq", length(t, value), count))
    return [item_at(t, value, index) for index in range(count)]
