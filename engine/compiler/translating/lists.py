"""Lists and dicts: held as separate values for as long as nothing changes them, else in memory.

A list in memory is a header of three words, with its length, its capacity and the address of its
items. Each item takes a word for each of its leaves.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..types.facts import Site, Use, shared_length
from ..types.shapes import check_storable, pairs_in, widen_items
from ..types.values import BOOL, Listed, Num, Ref, Row, Size, Value
from .context import Context
from .emitter import Status, Word

LENGTH, CAPACITY, ITEMS = range(3)
FIRST_CAPACITY = 8


def _header(t: Context, some: Listed, part: int) -> Ref:
    return t.load("ptr" if part == ITEMS else "i64", t.word(some.header, part), ("header", part))


def _set_header(t: Context, some: Listed, part: int, ref: Size) -> None:
    kind = "ptr" if part == ITEMS else "i64"
    t.store(kind, str(ref), t.word(some.header, part), ("header", part))


def _words(site: Site) -> int:
    item = site.item()
    return 0 if item is None else len(item.leaves())


def new_list(t: Context, site: Site, capacity: Size = FIRST_CAPACITY, kind: type = list) -> Listed:
    """An empty list in memory."""
    site.note(Use.IN_MEMORY)
    site.made_within(t.loops)
    where = t.memory_for(site)
    some = Listed(t.allocate(24, Word.HEADERS if where is Word.SCRATCH else where), site, kind)
    _set_header(t, some, LENGTH, 0)
    # The items' shape is often learnt only from the code that fills the list.
    t.require(t.compare("ult", capacity, 2**40), Status.OUT_OF_MEMORY)
    width = t.later(lambda: 8 * _words(site))
    _set_header(t, some, ITEMS, t.allocate(t.times(capacity, width), where))
    _set_header(t, some, CAPACITY, capacity)
    return some


def make_list(t: Context, items: Sequence[Value], token: Hashable = None) -> Row | Listed:
    """A list of some values."""
    site = t.site((list, token))
    if not site.has(Use.IN_MEMORY):
        return Row(tuple(items), list, site=site)
    return _in_memory(t, site, items)


def _in_memory(t: Context, site: Site, items: Sequence[Value]) -> Listed:
    for item in items:
        widen_items(site, item.shape())
    some = new_list(t, site, len(items) or FIRST_CAPACITY)
    for index, item in enumerate(items):
        _put(t, some, index, item)
    set_length(t, some, len(items))
    return some


def make_dict(t: Context, keys: Sequence[Any], values: Sequence[Value]) -> Row | Listed:
    """A dict with constant keys."""
    site = t.site((dict, tuple(keys)))
    apart = Row(tuple(values), dict, tuple(keys), site)
    return (
        replace(_in_memory(t, site, pairs_in(apart)), kind=dict)
        if site.has(Use.IN_MEMORY)
        else apart
    )


def make_record(t: Context, kind: type, values: Sequence[Value]) -> Listed:
    """An instance of a dataclass."""
    return replace(_in_memory(t, t.site(kind), [Row(tuple(values))]), kind=kind)


def changeable(t: Context, some: Row | Listed) -> Listed:
    """A list that is about to be changed. One that is not in memory will be, in the next pass."""
    assert some.site
    some.site.note(Use.IN_MEMORY | Use.WRITTEN)
    if t.looking and some.site.has(Use.PYTHONS):
        t.change()
    if isinstance(some, Listed):
        return some
    t.facts.spoilt = True
    return _in_memory(t, some.site, some.items)


def length_of(t: Context, some: Listed) -> Ref:
    """How many items a list has now."""
    return _header(t, some, LENGTH)


def set_length(t: Context, some: Listed, length: Size) -> None:
    """Cut a list short, or take in the items that have been put beyond its end."""
    _set_header(t, some, LENGTH, length)


def start_of(t: Context, some: Listed) -> Ref:
    """The address of a list's items, as a number."""
    return t.op(f"ptrtoint ptr {_header(t, some, ITEMS)} to i64")


def drop_first(t: Context, some: Listed) -> None:
    """Take the first item off a list that has one, without moving the others."""
    _set_header(t, some, ITEMS, _address(t, some, 1))
    for part in (LENGTH, CAPACITY):
        _set_header(t, some, part, t.add(_header(t, some, part), -1))


def _address(t: Context, some: Listed, index: Size) -> Ref:
    width = t.later(lambda: _words(some.site))
    return t.word(_header(t, some, ITEMS), t.times(index, width))


def item_at(t: Context, some: Listed, index: Size) -> Any:
    """An item, by an index that is known to be right."""
    shape = some.site.item()
    if shape is None:
        t.fail()
    return t.load_value(shape, _address(t, some, index), some.site.region)


def _put(t: Context, some: Listed, index: Size, value: Value) -> None:
    check_storable(value.shape())
    widen_items(some.site, value.shape())
    leaves = t.fit(value, some.site.item()).leaves()
    t.store_leaves(leaves, _address(t, some, index), some.site.region)


def _outlives_rounds(t: Context, site: Site) -> None:
    """Scratch memory that a list is given must last as long as the list does."""
    if not site.has(Use.LASTING):
        t.keeping.update(t.loops[shared_length(site.home(), t.loops) :])


def put_at(t: Context, some: Listed, index: Size, value: Value) -> None:
    """Replace an item, by an index that is known to be right."""
    if any(kind == "ptr" for _, kind in value.leaves()):
        _outlives_rounds(t, some.site)
    _put(t, some, index, value)


def append(t: Context, some: Listed, value: Value, has_room: bool = False) -> None:
    """Add an item at the end."""
    length = length_of(t, some)
    if not has_room:
        _outlives_rounds(t, some.site)
        room = t.op(f"icmp ult i64 {length}, {_header(t, some, CAPACITY)}")
        likely = t.outside("llvm.expect.i1", "i1", [(room, "i1"), ("true", "i1")], "")
        t.either(Num(likely, BOOL), lambda: None, partial(_grow, t, some, length))
    put_at(t, some, length, value)
    set_length(t, some, t.add(length, 1))


def _grow(t: Context, some: Listed, length: Ref) -> None:
    width = t.later(lambda: 8 * _words(some.site))
    capacity = t.add(t.times(length, 2), FIRST_CAPACITY)
    items = t.allocate(t.times(capacity, width), t.memory_for(some.site))
    given = [(items, "ptr"), (_header(t, some, ITEMS), "ptr"), (t.times(length, width), "i64")]
    t.outside("llvm.memcpy.p0.p0.i64", "void", [*given, ("false", "i1")], "")
    t.block.lines[-1] += f", {t.region(some.site.region)}"
    _set_header(t, some, ITEMS, items)
    _set_header(t, some, CAPACITY, capacity)


def collected(
    t: Context,
    fill: Callable[[Any], None],
    most: Size | None,
    kind: type = list,
    guess: Size | None = None,
) -> Any:
    """A new list of all that `fill` gives to its argument, which is at `most` so many items."""
    capacity = next(n for n in (most, guess, FIRST_CAPACITY) if n is not None)
    some = new_list(t, t.site((kind, "collected")), capacity, kind)
    fill(lambda value: append(t, some, t.force(value), has_room=most is not None))
    return some
