"""Joins shapes, and fits a value to a wider one. None of it costs an instruction."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from enum import Enum

import numpy as np

from ..errors import Declined
from .facts import Facts
from .sites import Usage
from .values import (
    BLANK,
    AgentRef,
    Aggregate,
    Array,
    BoundMethod,
    CompileTimeValue,
    Conflict,
    Constant,
    DictItem,
    HeapList,
    Number,
    Site,
    Sizes,
    TaggedUnion,
    Value,
    as_number,
    dtype_of,
    literal,
    options_of,
)

MAX_OPTIONS = 64
MAX_DEPTH = 8
ZERO = {"i1": "false", "i64": "0", "double": "0.0", "ptr": "null"}


def join(facts: Facts, a: Value | None, b: Value) -> Value:
    """The narrowest shape that covers two others. None stands for no value at all."""
    if a is None:
        return b
    if a == b:
        return a
    by_tag: dict[int, Value] = {}
    for option in (*options_of(a), *options_of(b)):
        if isinstance(option, Conflict):
            raise Declined(option.reason)
        if isinstance(option, CompileTimeValue):
            raise Declined(f"chooses {option.noun} at run time")
        tag = facts.tag_of(option.family)
        by_tag[tag] = _join_in_family(facts, by_tag[tag], option) if tag in by_tag else option
    if len(by_tag) > MAX_OPTIONS:
        raise Declined(f"has a value that may be any of more than {MAX_OPTIONS} words or objects")
    options = sorted(by_tag.items(), key=lambda pair: pair[0])
    return TaggedUnion(BLANK, tuple(options)) if len(options) > 1 else options[0][1]


def _join_in_family(facts: Facts, a: Value, b: Value) -> Value:
    if a == b:
        return a
    match a, b:
        case Constant() | Number(), _:
            x, y = as_number(a), as_number(b)
            return Number(BLANK, x.dtype, x.numpy if x.numpy is y.numpy else BLANK)
        case AgentRef(), AgentRef():
            return AgentRef(BLANK, a.population, a.classes | b.classes)
        case BoundMethod(), BoundMethod():
            return BoundMethod(a.function, join(facts, a.owner, b.owner))
        case Aggregate(), Aggregate() if (len(a.items), a.keys) == (len(b.items), b.keys):
            items = tuple(join(facts, x, y) for x, y in zip(a.items, b.items, strict=True))
            site = merge_sites(a.site, b.site) if a.site and b.site else None
            return Aggregate(items, a.cls, a.keys, site, a.writes_through or b.writes_through)
    a, b = in_memory(a), in_memory(b)
    if isinstance(a, Array) and isinstance(b, Array):
        return _join_arrays(a, b)
    if isinstance(a, HeapList) and isinstance(b, HeapList):
        merge_sites(a.site, b.site)
    return a


def _join_arrays(a: Array, b: Array) -> Array:
    if a.slots != b.slots:
        raise Declined("holds now a whole column and now another array in one variable")
    return Array(
        BLANK,
        a.dtype,
        dims=tuple(m if m == n else BLANK for m, n in zip(a.dims, b.dims, strict=True)),
        site=merge_sites(a.site, b.site),
        strides=a.strides if a.strides == b.strides else (BLANK,) * len(a.dims),
        slots=a.slots,
        view=a.view or b.view,
        writes_through=a.writes_through or b.writes_through,
    )


def in_memory(shape: Value) -> Value:
    """The shape that a list, a dict or a vector has once its site must keep it in memory."""
    if not isinstance(shape, Aggregate) or shape.site is None:
        return shape
    site = shape.site
    site.note(Usage.IN_MEMORY)
    if shape.cls is np.ndarray:
        dims = (len(shape.items),)
        return Array(BLANK, dtype_of(shape), dims, site, writes_through=shape.writes_through)
    if Usage.FROM_PYTHON in site.usage:
        site.note(Usage.LASTING)
    items = dict_items_of(shape) if shape.cls is dict else shape.items
    for item in items:
        widen_items(site, updated_shape(item))
    return HeapList(BLANK, site, shape.cls)


def updated_shape(shape: Value) -> Value:
    """The shape of a dict that Python holds, by what is now known of whether it is changed."""
    if not isinstance(shape, Aggregate):
        return shape
    if shape.site and shape.site.has(Usage.IN_MEMORY):
        return in_memory(shape)
    return replace(shape, items=tuple(map(updated_shape, shape.items)))


def is_static_key(key: object) -> bool:
    """Whether a dict's key can be part of a shape."""
    return type(key) is str or (isinstance(key, Enum) and not isinstance(key, int | str))


def dict_item(key: Value, value: Value) -> Aggregate:
    """An item of a dict in memory."""
    if isinstance(key, Constant) and is_static_key(key.value):
        return Aggregate((value,), DictItem, (key.value,))
    return Aggregate((key, value), DictItem)


def dict_items_of(mapping: Aggregate) -> list[Aggregate]:
    """The items of a dict that is held in registers."""
    pairs = zip(mapping.keys, mapping.items, strict=True)
    return [dict_item(_key_as_value(key), value) for key, value in pairs]


def _key_as_value(key: Hashable) -> Value:
    return Aggregate(tuple(map(_key_as_value, key))) if isinstance(key, tuple) else Constant(key)


def widen_items(site: Site, shape: Value) -> None:
    """Learn that a site's lists may hold an item of this shape."""
    check_storable(shape)
    site.set_item(join(site.facts, site.known_item, shape))
    if Usage.LASTING in site.usage:
        make_lasting(site.known_item)


def merge_sites(a: Site, b: Site) -> Site:
    """Learn that the values of two sites can meet."""
    if a == b:
        return a
    first, second = a.known_item, b.known_item
    relied_on = [site.known_item for site in (a, b) if site.item_was_asked]
    a.merge(b)  # before the join, since a list may hold lists of its own site
    item = first if second is None else join(a.facts, first, second)
    if any(old != item for old in relied_on):
        a.facts.stale = True
    a.set_merged_item(item)
    if Usage.LASTING in a.usage:
        make_lasting(item)
    return a


def parts_of(shape: Value | None, depth: int = 0) -> Iterator[Value]:
    """A shape and all that it holds, as far as that is known."""
    if shape is None:
        return
    if depth > MAX_DEPTH:
        raise Declined("nests lists or tuples too deeply")
    yield shape
    inner: Sequence[Value | None] = ()
    match shape:
        case Aggregate():
            inner = shape.items
        case TaggedUnion():
            inner = options_of(shape)
        case BoundMethod():
            inner = [shape.owner]
        case HeapList():
            inner = [shape.site.known_item]
    for part in inner:
        yield from parts_of(part, depth + 1)


def check_storable(shape: Value) -> None:
    """Decline to put in memory what is code rather than data."""
    for part in parts_of(shape):
        if isinstance(part, CompileTimeValue):
            raise Declined(part.reason if isinstance(part, Conflict) else f"stores {part.noun}")


def make_lasting(shape: Value | None) -> None:
    """Learn that an attribute may hold a value of this shape."""
    for part in parts_of(shape):
        if isinstance(part, Aggregate | HeapList | Array) and part.site:
            part.site.note(Usage.LASTING | Usage.IN_MEMORY)
            if isinstance(part, Array) and part.view:
                part.site.note(Usage.VIEWED)


def fitted(facts: Facts, value: Value, shape: Value, strides_of: Callable[[Array], Sizes]) -> Value:
    """A value in the form of a shape that covers it.

    Args:
        strides_of: Gives an array's strides, in the rare case that they have to be spelt out.
    """
    if isinstance(shape, TaggedUnion):
        held = {facts.tag_of(option.family): option for option in options_of(value)}
        tag = value.tag if isinstance(value, TaggedUnion) else str(next(iter(held)))
        options = (
            (n, fitted(facts, held[n], option, strides_of) if n in held else _zeros(option))
            for n, option in shape.options
        )
        return TaggedUnion(tag, tuple(options))
    match shape, value:
        case Number(), Constant() | Number():
            number = as_number(value)
            if isinstance(number.numpy, bool) and shape.numpy == BLANK:
                return Number(number.ref, shape.dtype, literal(number.numpy))
            return number
        case AgentRef(), AgentRef():
            return replace(shape, slot=value.slot)
        case BoundMethod(), BoundMethod():
            return BoundMethod(shape.function, fitted(facts, value.owner, shape.owner, strides_of))
        case Aggregate(), Aggregate():
            pairs = zip(value.items, shape.items, strict=True)
            return replace(shape, items=tuple(fitted(facts, v, s, strides_of) for v, s in pairs))
        case Array(), Array():
            dims = _fitted_sizes(value.dims, shape.dims)
            strides = _fitted_sizes(strides_of(value), shape.strides) if shape.strides else None
            return replace(shape, data=value.data, dims=dims, strides=strides, slots=value.slots)
    if type(value) is type(shape):
        return value
    facts.stale = True  # a list that has only now been found to need memory
    return _zeros(shape)


def _fitted_sizes(sizes: Sizes, shape: Sizes) -> Sizes:
    return tuple(str(n) if m == BLANK else m for n, m in zip(sizes, shape, strict=True))


def _zeros(shape: Value) -> Value:
    return shape.map_leaves(lambda ref, llvm_type: ZERO[llvm_type])
