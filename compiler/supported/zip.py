"""`zip`. At most one of its arguments is a generator, and drives the loop. Others are indexed."""

from functools import partial

from ..builder.builder import Builder
from ..builder.flow import Edge
from ..errors import Declined
from ..operations import sequences, subscripts
from ..operations.indices import as_size
from ..operations.operators import truth
from ..table import lowers
from ..values.classes import is_indexed, poses_as_list
from ..values.values import (
    BOOL,
    FALSE,
    INT,
    Aggregate,
    HeapList,
    LazyIterator,
    LoopBody,
    Number,
    Size,
    Value,
    size_as_value,
)


@lowers(zip)
def zip_(ir: Builder, *iterables: Value, strict: Value = FALSE) -> Value:
    if not iterables:
        return Aggregate(())
    parts = [sequences.as_iterable(ir, part) for part in iterables]
    generators = [n for n, part in enumerate(parts) if isinstance(part, LazyIterator)]
    if len(generators) > 1:
        raise Declined("zips two generators", "Make a list of one.")
    for n, part in enumerate(parts):
        if n not in generators and not (is_indexed(part) or poses_as_list(part)):
            with ir.within(n):
                parts[n] = sequences.as_list(ir, part)
    if generators:
        return ir.iterator(partial(_by_generator, ir, parts, generators[0], strict))
    return ir.iterator(partial(_by_index, ir, parts, strict))


def _item(ir: Builder, part: Value, index: Size) -> Value:
    if poses_as_list(part):
        return subscripts.get_item(ir, part, size_as_value(index))
    return sequences.item_at(ir, part, index)


def _shortest(ir: Builder, parts: list[Value]) -> Size:
    lengths = [size_as_value(sequences.length(ir, part)) for part in parts]
    return as_size(ir, ir.call(min, *lengths) if len(lengths) > 1 else lengths[0])


def _check_lengths(ir: Builder, parts: list[Value], strict: Value, taken: Size) -> None:
    def check() -> None:
        for part in parts:
            ir.require_equal(sequences.length(ir, part), taken)

    ir.if_else(truth(ir, strict), check)


def _by_index(ir: Builder, parts: list[Value], strict: Value, body: LoopBody) -> None:
    def one_round(index: Size) -> None:
        body(Aggregate(tuple(_item(ir, part, index) for part in parts)))

    may_grow = any(isinstance(part, HeapList) for part in parts)
    stop = partial(_shortest, ir, parts) if may_grow else _shortest(ir, parts)
    ir.for_range(stop, one_round, sequences.UNROLLED)
    _check_lengths(ir, parts, strict, _shortest(ir, parts))


def _by_generator(ir: Builder, parts: list[Value], at: int, strict: Value, body: LoopBody) -> None:
    before, after = parts[:at], parts[at + 1 :]
    ends: list[Edge] = []

    def taken() -> Size:
        return as_size(ir, ir.variables[key])

    def stop_at_end_of(indexed: list[Value]) -> None:
        if not indexed:
            return
        yes, no = ir.branch(Number(ir.compare("slt", taken(), _shortest(ir, indexed)), BOOL))
        for edge in no:
            ir.enter(edge)
            ir.attempt(ends, lambda: ir.if_else(truth(ir, strict), ir.fail))
        ir.merge(yes)

    def one_round(value: Value) -> None:
        stop_at_end_of(after + before)
        index = taken()
        items = (value if n == at else _item(ir, part, index) for n, part in enumerate(parts))
        body(Aggregate(tuple(items)))
        ir.variables[key] = size_as_value(ir.add(index, 1))
        if strict == FALSE:  # Python would not ask the generator for another
            stop_at_end_of(before)

    def run() -> None:
        if strict == FALSE:
            stop_at_end_of(before)
        ir.for_each(parts[at], one_round)
        _check_lengths(ir, before + after, strict, taken())

    with ir.within("zip") as path:
        key = path, "#taken"
        ir.variables[key] = Number("0", INT)
        ir.attempt(ends, run)
    ir.merge(ends)
