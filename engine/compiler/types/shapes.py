"""Joins shapes, and fits a value to a wider one. None of it costs an instruction."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import Any

import numpy as np

from ..refusals import Declined
from .facts import Facts, Site, Use
from .values import (
    BLANK,
    Array,
    Const,
    Fleeting,
    Listed,
    Lost,
    Member,
    Method,
    Num,
    Pair,
    Row,
    Size,
    Union,
    Value,
    as_num,
    literal,
    options_of,
)

MAX_OPTIONS = 64
MAX_DEPTH = 8
ZERO = {"i1": "false", "i64": "0", "double": "0.0", "ptr": "null"}


def join(facts: Facts, a: Any, b: Any) -> Any:
    """The narrowest shape that covers two others. None stands for no value at all."""
    if a is None or b is None or a == b:
        return b if a is None else a
    families: dict[int, Any] = {}
    for option in (*options_of(a), *options_of(b)):
        if isinstance(option, Fleeting):
            raise Declined(option.reason if isinstance(option, Lost) else _chooses(option))
        tag = facts.number(option.family)
        families[tag] = _joined(facts, families[tag], option) if tag in families else option
    if len(families) > MAX_OPTIONS:
        raise Declined(f"has a value that may be any of more than {MAX_OPTIONS} words or objects")
    options = sorted(families.items(), key=lambda pair: pair[0])
    return Union(BLANK, tuple(options)) if len(options) > 1 else options[0][1]


def _chooses(option: Fleeting) -> str:
    return f"chooses {option.noun} at run time"


def _joined(facts: Facts, a: Any, b: Any) -> Any:
    """`join`, within one family."""
    if a == b:
        return a
    match a, b:
        case Const() | Num(), _:
            a, b = as_num(a), as_num(b)
            return Num(BLANK, a.dtype, a.numpy if a.numpy is b.numpy else BLANK)
        case Member(), Member():
            return Member(BLANK, a.population, a.classes | b.classes)
        case Method(), Method():
            return Method(a.function, join(facts, a.owner, b.owner))
        case Row(), Row() if (len(a.items), a.keys) == (len(b.items), b.keys):
            items = tuple(join(facts, *pair) for pair in zip(a.items, b.items, strict=True))
            site = a.site and b.site and unite(a.site, b.site)
            return Row(items, a.kind, a.keys, site, a.through or b.through)
    a, b = in_memory(facts, a), in_memory(facts, b)
    match a, b:
        case Listed(), Listed():
            unite(a.site, b.site)
        case Array(), Array():
            if a.slots != b.slots:
                raise Declined("holds now a whole column and now another array in one variable")
            strides = None if a.strides is b.strides is None else (BLANK,) * len(a.dims)
            strides = a.strides if a.strides == b.strides else strides
            dims = tuple(m if m == n else BLANK for m, n in zip(a.dims, b.dims, strict=True))
            site = unite(a.site, b.site)
            either = a.view or b.view, a.through or b.through
            return Array(BLANK, a.dtype, dims, site, strides, a.slots, *either)
    return a


def in_memory(facts: Facts, shape: Any) -> Any:
    """The shape that a list, a dict or a vector has once its site must keep it in memory."""
    if not isinstance(shape, Row) or shape.site is None:
        return shape
    shape.site.note(Use.IN_MEMORY)
    if shape.kind is np.ndarray:
        return Array(
            BLANK, shape.items[0].dtype, (len(shape.items),), shape.site, through=shape.through
        )
    if Use.PYTHONS in shape.site.uses:
        shape.site.note(Use.LASTING)
    for item in pairs_in(shape) if shape.kind is dict else shape.items:
        widen_items(shape.site, settled(facts, item))
    return Listed(BLANK, shape.site, shape.kind)


def settled(facts: Facts, shape: Any) -> Any:
    """The shape of a dict that Python holds, by what is now known of whether it is changed."""
    if not isinstance(shape, Row):
        return shape
    if shape.site and shape.site.has(Use.IN_MEMORY):
        return in_memory(facts, shape)
    return replace(shape, items=tuple(settled(facts, item) for item in shape.items))


def is_word(key: Any) -> bool:
    """Whether a dict's key can be part of a shape."""
    return type(key) is str or (isinstance(key, Enum) and not isinstance(key, int | str))


def pair_of(key: Any, value: Any) -> Row:
    """An item of a dict in memory."""
    if isinstance(key, Const) and is_word(key.value):
        return Row((value,), Pair, (key.value,))
    return Row((key, value), Pair)


def pairs_in(mapping: Row) -> list[Row]:
    """The items of a dict that is held as its values."""
    return [pair_of(_key_value(k), v) for k, v in zip(mapping.keys, mapping.items, strict=True)]


def _key_value(key: Any) -> Any:
    return Row(tuple(map(_key_value, key))) if isinstance(key, tuple) else Const(key)


def widen_items(site: Site, shape: Any) -> None:
    """Learn that a site's lists may hold an item of this shape."""
    check_storable(shape)
    site.set_item(join(site.facts, site.known_item, shape))
    if Use.LASTING in site.uses:
        make_lasting(site.facts, site.known_item)


def unite(a: Site, b: Site) -> Site:
    """Learn that the values of two sites can meet."""
    if a != b:
        items = a.known_item, b.known_item
        asked = [site.root._item_asked for site in (a, b)]
        a.absorb(b)  # first, since a list may hold lists of its own site
        item = join(a.facts, *items)
        a.facts.spoilt |= any(was and old != item for was, old in zip(asked, items, strict=True))
        a.root._item = item
        if Use.LASTING in a.uses:
            make_lasting(a.facts, item)
    return a


def parts_of(shape: Any, depth: int = 0) -> Iterator[Any]:
    """A shape and all that it holds, as far as that is known."""
    if depth > MAX_DEPTH:
        raise Declined("nests lists or tuples too deeply")
    yield shape
    inner: Any = ()
    match shape:
        case Row():
            inner = shape.items
        case Union():
            inner = options_of(shape)
        case Method():
            inner = [shape.owner]
        case Listed() if shape.site.known_item is not None:
            inner = [shape.site.known_item]
    for part in inner:
        yield from parts_of(part, depth + 1)


def check_storable(shape: Any) -> None:
    """Decline to put in memory what is code rather than data."""
    for part in parts_of(shape):
        if isinstance(part, Fleeting):
            raise Declined(part.reason if isinstance(part, Lost) else f"stores {part.noun}")


def make_lasting(facts: Facts, shape: Any) -> None:
    """Learn that an attribute may hold a value of this shape."""
    for part in parts_of(shape):
        if isinstance(part, Row | Listed | Array) and part.site:
            viewed = Use.VIEWED if getattr(part, "view", False) else Use.NONE
            part.site.note(Use.LASTING | Use.IN_MEMORY | viewed)


def fitted(facts: Facts, value: Any, shape: Any, strides_of: Any) -> Any:
    """A value in the form of a shape that covers it.

    Args:
        strides_of: Gives an array's strides, in the rare case that they have to be spelt out.
    """
    if isinstance(shape, Union):
        held = {facts.number(option.family): option for option in options_of(value)}
        tag = value.tag if isinstance(value, Union) else str(next(iter(held)))
        options = (
            (n, fitted(facts, held[n], option, strides_of) if n in held else _zeros(option))
            for n, option in shape.options
        )
        return Union(tag, tuple(options))
    match shape, value:
        case Num(), Const() | Num():
            value = as_num(value)
            known = isinstance(value.numpy, bool) and shape.numpy == BLANK
            return Num(value.ref, shape.dtype, literal(value.numpy)) if known else value
        case Member(), Member():
            return replace(shape, slot=value.slot)
        case Method(), Method():
            return Method(shape.function, fitted(facts, value.owner, shape.owner, strides_of))
        case Row(), Row():
            pairs = zip(value.items, shape.items, strict=True)
            return replace(shape, items=tuple(fitted(facts, *p, strides_of) for p in pairs))
        case Array(), Array():
            dims = _like(value.dims, shape.dims)
            strides = shape.strides and _like(strides_of(value), shape.strides)
            return replace(shape, data=value.data, dims=dims, strides=strides, slots=value.slots)
    if type(value) is type(shape):
        return value
    facts.spoilt = True  # a list that has only now been found to need memory
    return _zeros(shape)


def _like(sizes: tuple[Size, ...], shape: tuple[Size, ...]) -> tuple[Size, ...]:
    return tuple(str(n) if m == BLANK else m for n, m in zip(sizes, shape, strict=True))


def _zeros(shape: Value) -> Value:
    return shape.swapped(lambda ref, kind: ZERO[kind])
