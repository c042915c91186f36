"""Expressions that make a collection: displays, comprehensions and generator expressions."""

import ast
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress

from ...common.marks import runtime
from ..builder.builder import Builder, Frame
from ..builder.flow import Edge
from ..builder.scopes import assigned_in
from ..errors import Declined, Unreachable
from ..operations import lists, sequences
from ..values.classes import class_of, is_indexed, is_stand_in
from ..values.python_objects import is_constant_key
from ..values.values import (
    Aggregate,
    Constant,
    HeapList,
    LoopBody,
    TaggedUnion,
    Value,
    expect,
    is_aggregate,
)
from .expressions import branch_on, evaluate, handles, spread

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


@handles(ast.Tuple, ast.List)
def visit_tuple_or_list(ir: Builder, node: ast.Tuple | ast.List) -> Value:
    cls = tuple if isinstance(node, ast.Tuple) else list
    items = spread(ir, node.elts, cls)
    return items if isinstance(items, HeapList) else lists.make_sequence(ir, items, cls)


@handles(ast.Set)
def visit_set(ir: Builder, node: ast.Set) -> Value:
    items = spread(ir, node.elts, tuple)
    return ir.call(set, items if isinstance(items, HeapList) else Aggregate(tuple(items)))


@handles(ast.Dict)
def visit_dict(ir: Builder, node: ast.Dict) -> Value:
    pairs = [
        (evaluate(ir, key) if key else None, evaluate(ir, value))
        for key, value in zip(node.keys, node.values, strict=True)
    ]
    return _make_dict(ir, pairs)


def _is_constant_key(value: Value) -> bool:
    if is_aggregate(value, tuple):
        return all(map(_is_constant_key, value.items))
    return isinstance(value, Constant) and is_constant_key(value.value)


def _as_key(value: Value) -> Hashable:
    if isinstance(value, Aggregate):
        return tuple(map(_as_key, value.items))
    return expect(value, Constant).value


def _make_dict(ir: Builder, pairs: Sequence[tuple[Value | None, Value]]) -> Value:
    """A dict of some keys with their values. A key of None spreads another dict."""
    known: dict[Hashable, Value] = {}
    for key, value in pairs:
        if key is None and is_aggregate(value, dict):
            known |= lists.as_python_dict(value)
        elif key is not None and _is_constant_key(key):
            known[_as_key(key)] = value
        else:
            parts = (v if k is None else Aggregate((Aggregate((k, v)),)) for k, v in pairs)
            return ir.call(_dict_from, Aggregate(tuple(parts)))
    return lists.make_dict(ir, known)


@runtime
def _dict_from(parts: Iterable[dict[object, object]]) -> dict[object, object]:
    mapping: dict[object, object] = {}
    for part in parts:
        mapping.update(part)
    return mapping


def _comprehend(
    ir: Builder, node: Comprehension, outer: Frame, first: Value, body: Callable[[], object]
) -> None:
    """Run a comprehension's loops and tests around a body, in a frame of its own."""

    def loop(n: int, iterable: Value) -> None:
        clause = node.generators[n]

        def one_round(value: Value) -> None:
            ends: list[Edge] = []
            with suppress(Unreachable):
                ir.assign(clause.target, value)
                for condition in clause.ifs:
                    yes, no = branch_on(ir, condition)
                    ends += no
                    ir.merge(yes)
                if n == len(node.generators) - 1:
                    body()
                else:
                    loop(n + 1, evaluate(ir, node.generators[n + 1].iter))
                ends.append(ir.leave())
            for edge in ends:
                for name in assigned_in(clause.target):
                    edge.variables.pop((number, name), None)
            ir.merge(ends)

        ir.for_each(iterable, one_round)

    targets = assigned_in(*(clause.target for clause in node.generators))
    with ir.within(node) as number:
        caller = ir.frame
        ir.frame = frame = outer.nested(outer.scope)
        frame.own, frame.number, frame.caller = targets, number, caller
        frame.first, frame.node = outer.first, node
        try:
            loop(0, first)
        except Declined as why:
            if why.loop_frame in (None, ir.frame):
                why.loop_frame = None
                why.trail.append(ir.frame.here())
            raise
        finally:
            ir.frame = caller


@handles(ast.GeneratorExp, ast.SetComp, ast.DictComp)
def visit_generator(ir: Builder, node: ast.GeneratorExp | ast.SetComp | ast.DictComp) -> Value:
    outer, first = ir.frame, evaluate(ir, node.generators[0].iter)

    def item() -> Value:
        if isinstance(node, ast.DictComp):
            return Aggregate((evaluate(ir, node.key), evaluate(ir, node.value)))
        return evaluate(ir, node.elt)

    items = ir.iterator(lambda body: _comprehend(ir, node, outer, first, lambda: body(item())))
    items.unrolled = _is_plain_loop(node, first) and _has_few_items(ir, first)
    if isinstance(node, ast.GeneratorExp):
        return items
    if isinstance(node, ast.SetComp):
        return ir.call(set, items)
    if not items.unrolled:
        return ir.call(dict, items)
    rows = expect(sequences.as_list(ir, items, tuple), Aggregate).items
    pairs = (expect(row, Aggregate).items for row in rows)
    return _make_dict(ir, [(key, value) for key, value in pairs])


def _is_plain_loop(node: Comprehension, first: Value) -> bool:
    """Whether a comprehension gives one item for each of its first iterable's."""
    one_loop = len(node.generators) == 1 and not node.generators[0].ifs
    return one_loop and not isinstance(first, TaggedUnion)


def _has_few_items(ir: Builder, iterable: Value) -> bool:
    items = sequences.fixed_items(ir, iterable)
    return items is not None and len(items) <= sequences.UNROLLED


@handles(ast.ListComp)
def visit_list_comp(ir: Builder, node: ast.ListComp) -> Value:
    outer, first = ir.frame, evaluate(ir, node.generators[0].iter)

    def produce(add: LoopBody) -> None:
        _comprehend(ir, node, outer, first, lambda: add(evaluate(ir, node.elt)))

    if not _is_plain_loop(node, first):
        return lists.collect(ir, produce)
    if _has_few_items(ir, first):
        items: list[Value] = []
        produce(items.append)
        return lists.make_list(ir, items)
    if (is_indexed(first) or is_stand_in(first)) and hasattr(class_of(first), "__len__"):
        # A list may grow while it is looped over, so its length is only a guess.
        return lists.collect(ir, produce, expected=sequences.length(ir, first))
    return lists.collect(ir, produce)
