"""Lists and dicts: held in registers for as long as nothing changes them, and else in memory.

A list in memory is a header of three words, with its length, its capacity and the address of its
items. Each item takes a word for each of its leaves.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from ..builder.builder import Builder
from ..builder.emitter import HeaderWord, Status
from ..builder.flow import do_nothing
from ..values.shapes import dict_items_of, widen_items
from ..values.sites import Usage, common_prefix_length
from ..values.values import Aggregate, HeapList, LoopBody, Ref, Site, Size, Value, expect

LENGTH, CAPACITY, ITEMS = range(3)
FIRST_CAPACITY = 8


def _header(ir: Builder, heap_list: HeapList, word: int) -> Ref:
    llvm_type = "ptr" if word == ITEMS else "i64"
    return ir.load(llvm_type, ir.word_address(heap_list.header, word), ("header", word))


def _set_header(ir: Builder, heap_list: HeapList, word: int, ref: Size) -> None:
    llvm_type = "ptr" if word == ITEMS else "i64"
    ir.store(llvm_type, str(ref), ir.word_address(heap_list.header, word), ("header", word))


def _words_per_item(site: Site) -> int:
    item = site.item()
    return 0 if item is None else len(item.leaves())


def new_list(
    ir: Builder, site: Site, capacity: Size = FIRST_CAPACITY, cls: type = list
) -> HeapList:
    """An empty list in memory."""
    site.note(Usage.IN_MEMORY)
    site.made_within(ir.loops)
    memory = ir.memory_for(site)
    header = ir.allocate(24, HeaderWord.HEADERS if memory is HeaderWord.SCRATCH else memory)
    made = HeapList(header, site, cls)
    _set_header(ir, made, LENGTH, 0)
    ir.require(ir.compare("ult", capacity, 2**40), Status.OUT_OF_MEMORY)
    # The items' shape is often learnt only from the code that fills the list.
    item_bytes = ir.deferred(lambda: 8 * _words_per_item(site))
    _set_header(ir, made, ITEMS, ir.allocate(ir.multiply(capacity, item_bytes), memory))
    _set_header(ir, made, CAPACITY, capacity)
    return made


def make_list(ir: Builder, items: Sequence[Value]) -> Aggregate | HeapList:
    """A list of some values."""
    site = ir.site(list)
    if site.has(Usage.IN_MEMORY):
        return _in_memory(ir, site, items)
    return Aggregate(tuple(items), list, site=site)


def make_sequence(ir: Builder, items: Sequence[Value], cls: type) -> Aggregate | HeapList:
    """A list or a tuple of some values."""
    return make_list(ir, items) if cls is list else Aggregate(tuple(items))


def _in_memory(ir: Builder, site: Site, items: Sequence[Value]) -> HeapList:
    for item in items:
        widen_items(site, item.shape())
    made = new_list(ir, site, len(items) or FIRST_CAPACITY)
    for index, item in enumerate(items):
        _store(ir, made, index, item)
    set_length(ir, made, len(items))
    return made


def make_dict(ir: Builder, items: dict[Hashable, Value] | dict[str, Value]) -> Aggregate | HeapList:
    """A dict with constant keys."""
    keys = tuple(items)
    site = ir.site((dict, keys))
    in_registers = Aggregate(tuple(items.values()), dict, keys, site)
    if site.has(Usage.IN_MEMORY):
        return replace(_in_memory(ir, site, dict_items_of(in_registers)), cls=dict)
    return in_registers


def as_python_dict(mapping: Aggregate) -> dict[Hashable, Value]:
    """The keys and the values of a dict that is held in registers."""
    return dict(zip(mapping.keys, mapping.items, strict=True))


def make_dataclass(ir: Builder, cls: type, values: Sequence[Value]) -> HeapList:
    """An instance of a dataclass."""
    return replace(_in_memory(ir, ir.site(cls), [Aggregate(tuple(values))]), cls=cls)


def dataclass_fields(ir: Builder, instance: HeapList) -> tuple[Value, ...]:
    """The values in an instance of a dataclass."""
    return expect(item_at(ir, instance, 0), Aggregate).items


def mutable(ir: Builder, value: Value) -> HeapList:
    """A list that is about to be changed. One that is not in memory will be, in the next pass."""
    held = value if isinstance(value, HeapList) else expect(value, Aggregate)
    assert held.site
    held.site.note(Usage.IN_MEMORY | Usage.WRITTEN)
    if ir.read_only and held.site.has(Usage.FROM_PYTHON):
        ir.note_effect()
    if isinstance(held, HeapList):
        return held
    ir.facts.stale = True
    return _in_memory(ir, held.site, held.items)


def length_of(ir: Builder, heap_list: HeapList) -> Ref:
    """How many items a list has now."""
    return _header(ir, heap_list, LENGTH)


def set_length(ir: Builder, heap_list: HeapList, length: Size) -> None:
    """Cut a list short, or take in the items that have been put beyond its end."""
    _set_header(ir, heap_list, LENGTH, length)


def items_address(ir: Builder, heap_list: HeapList) -> Ref:
    """The address of a list's items, as a number."""
    return ir.op(f"ptrtoint ptr {_header(ir, heap_list, ITEMS)} to i64")


def drop_first(ir: Builder, heap_list: HeapList) -> None:
    """Take the first item off a list that has one, without moving the others."""
    _set_header(ir, heap_list, ITEMS, _item_address(ir, heap_list, 1))
    for word in (LENGTH, CAPACITY):
        _set_header(ir, heap_list, word, ir.add(_header(ir, heap_list, word), -1))


def _item_address(ir: Builder, heap_list: HeapList, index: Size) -> Ref:
    width = ir.deferred(lambda: _words_per_item(heap_list.site))
    return ir.word_address(_header(ir, heap_list, ITEMS), ir.multiply(index, width))


def item_at(ir: Builder, heap_list: HeapList, index: Size) -> Value:
    """An item, by an index that is known to be right."""
    shape = heap_list.site.item()
    if shape is None:
        ir.fail()
    return ir.load_value(shape, _item_address(ir, heap_list, index), heap_list.site.region)


def _store(ir: Builder, heap_list: HeapList, index: Size, value: Value) -> None:
    widen_items(heap_list.site, value.shape())
    shape = heap_list.site.item()
    assert shape
    leaves = ir.fit(value, shape).leaves()
    ir.store_leaves(leaves, _item_address(ir, heap_list, index), heap_list.site.region)


def _keep_scratch_memory(ir: Builder, site: Site) -> None:
    """Scratch memory that a list is given must last as long as the list does."""
    if not site.has(Usage.LASTING):
        inner_loops = ir.loops[common_prefix_length(site.enclosing_loops(), ir.loops) :]
        ir.loops_keeping_memory.update(inner_loops)


def set_at(ir: Builder, heap_list: HeapList, index: Size, value: Value) -> None:
    """Replace an item, by an index that is known to be right."""
    if any(llvm_type == "ptr" for _, llvm_type in value.leaves()):
        _keep_scratch_memory(ir, heap_list.site)
    _store(ir, heap_list, index, value)


def append(ir: Builder, heap_list: HeapList, value: Value, has_room: bool = False) -> None:
    """Add an item at the end."""
    length = length_of(ir, heap_list)
    if not has_room:
        _keep_scratch_memory(ir, heap_list.site)
        fits = ir.op(f"icmp ult i64 {length}, {_header(ir, heap_list, CAPACITY)}")
        ir.if_else(ir.likely(fits), do_nothing, partial(_grow, ir, heap_list, length))
    set_at(ir, heap_list, length, value)
    set_length(ir, heap_list, ir.add(length, 1))


def _grow(ir: Builder, heap_list: HeapList, length: Ref) -> None:
    site = heap_list.site
    item_bytes = ir.deferred(lambda: 8 * _words_per_item(site))
    capacity = ir.add(ir.multiply(length, 2), FIRST_CAPACITY)
    items = ir.allocate(ir.multiply(capacity, item_bytes), ir.memory_for(site))
    arguments = [
        (items, "ptr"),
        (_header(ir, heap_list, ITEMS), "ptr"),
        (str(ir.multiply(length, item_bytes)), "i64"),
        ("false", "i1"),
    ]
    ir.call_external("llvm.memcpy.p0.p0.i64", "void", arguments, metadata=ir.region(site.region))
    _set_header(ir, heap_list, ITEMS, items)
    _set_header(ir, heap_list, CAPACITY, capacity)


def collect(
    ir: Builder,
    produce: Callable[[LoopBody], object],
    cls: type = list,
    *,
    at_most: Size | None = None,
    expected: Size = FIRST_CAPACITY,
) -> HeapList:
    """A new list of all that `produce` passes to its argument.

    Args:
        at_most: A limit on their number, which spares each a check for room.
        expected: Failing that, a guess.
    """
    capacity = expected if at_most is None else at_most
    made = new_list(ir, ir.site((cls, "collected")), capacity, cls)
    produce(lambda value: append(ir, made, ir.force(value), has_room=at_most is not None))
    return made
