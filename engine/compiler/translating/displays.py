"""Expressions that make a collection: displays, comprehensions and generator expressions."""

import ast
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..reading.scopes import assigned_in
from ..refusals import Declined, Unreachable
from ..types.pythons import is_key
from ..types.values import (
    Const,
    Listed,
    Row,
    Union,
)
from . import lists, sequences
from .context import Body, Context, Frame
from .expressions import evaluate, spread, test, translates
from .flow import Edge


@translates(ast.Tuple, ast.List)
def display(t: Context, node: ast.Tuple | ast.List) -> Any:
    items = spread(t, node.elts, tuple if isinstance(node, ast.Tuple) else list)
    if isinstance(items, Listed):
        return items
    return Row(tuple(items)) if isinstance(node, ast.Tuple) else lists.make_list(t, items)


def _is_constant_key(value: Any) -> bool:
    if isinstance(value, Row) and value.kind is tuple:
        return all(map(_is_constant_key, value.items))
    return isinstance(value, Const) and is_key(value.value)


def _as_key(value: Any) -> Any:
    return tuple(map(_as_key, value.items)) if isinstance(value, Row) else value.value


def _dict_of(t: Context, pairs: list[tuple[Any, Any]]) -> Any:
    """A dict of some keys with their values. A key of None spreads another dict."""
    known: dict[Any, Any] = {}
    for key, value in pairs:
        if key is None and isinstance(value, Row) and value.kind is dict:
            known |= dict(zip(value.keys, value.items, strict=True))
        elif _is_constant_key(key):
            known[_as_key(key)] = value
        else:
            parts = (value if key is None else Row((Row((key, value)),)) for key, value in pairs)
            return t.call(_dict_from, Row(tuple(parts)))
    return lists.make_dict(t, list(known), list(known.values()))


def _dict_from(parts: Any) -> Any:
    mapping: dict[Any, Any] = {}
    for part in parts:
        mapping.update(part)
    return mapping


@translates(ast.Dict)
def dictionary(t: Context, node: ast.Dict) -> Any:
    pairs = zip(node.keys, node.values, strict=True)
    return _dict_of(t, [(key and evaluate(t, key), evaluate(t, value)) for key, value in pairs])


@translates(ast.Set)
def set_display(t: Context, node: ast.Set) -> Any:
    items = spread(t, node.elts, tuple)
    return t.call(set, items if isinstance(items, Listed) else Row(tuple(items)))


def _comprehend(t: Context, node: Any, outer: Frame, first: Any, body: Callable[[], None]) -> None:
    """Run a comprehension's loops and tests around a body, in a frame of its own."""

    def loop(n: int, iterable: Any) -> None:
        part = node.generators[n]

        def one_round(value: Any) -> None:
            ends: list[Edge] = []
            with suppress(Unreachable):
                t.assign(part.target, value)
                for condition in part.ifs:
                    yes, no = test(t, condition)
                    ends += no
                    t.merge(yes)
                last = n == len(node.generators) - 1
                body() if last else loop(n + 1, evaluate(t, node.generators[n + 1].iter))
                ends.append(t.leave())
            for edge in ends:
                for own in assigned_in(part.target):
                    edge.variables.pop((number, own), None)
            t.merge(ends)

        t.each(iterable, one_round)

    targets = assigned_in(*(part.target for part in node.generators))
    with t.within(node) as number:
        caller = t.frame
        t.frame = Frame(
            outer.function,
            outer.scope,
            targets,
            number,
            outer.place,
            outer.unchecked,
            outer,
            caller,
        )
        t.frame.first, t.frame.node = outer.first, node
        try:
            loop(0, first)
        except Declined as why:
            if why.resumes in (None, t.frame):
                why.resumes = None
                why.trail.append(t.frame.here())
            raise
        finally:
            t.frame = caller


@translates(ast.GeneratorExp, ast.SetComp, ast.DictComp)
def generator(t: Context, node: ast.GeneratorExp | ast.SetComp | ast.DictComp) -> Any:
    outer, first = t.frame, evaluate(t, node.generators[0].iter)

    def item() -> Any:
        if isinstance(node, ast.DictComp):
            return Row((evaluate(t, node.key), evaluate(t, node.value)))
        return evaluate(t, node.elt)

    items = t.stream(lambda body: _comprehend(t, node, outer, first, lambda: body(item())))
    items.few = _is_plain_loop(t, node, first) and _few_items(t, first)
    if isinstance(node, ast.DictComp) and items.few:
        return _dict_of(t, [pair.items for pair in sequences.as_list(t, items, tuple).items])
    maker = {ast.SetComp: set, ast.DictComp: dict}.get(type(node))
    return t.call(maker, items) if maker else items


def _is_plain_loop(t: Context, node: Any, first: Any) -> bool:
    return len(node.generators) == 1 and not node.generators[0].ifs and not isinstance(first, Union)


def _few_items(t: Context, some: Any) -> bool:
    items = sequences.fixed_items(t, some)
    return items is not None and len(items) <= sequences.UNROLLED


@translates(ast.ListComp)
def list_comprehension(t: Context, node: ast.ListComp) -> Any:
    outer, first = t.frame, evaluate(t, node.generators[0].iter)

    def fill(add: Body) -> None:
        _comprehend(t, node, outer, first, lambda: add(evaluate(t, node.elt)))

    plain = _is_plain_loop(t, node, first)
    if plain and _few_items(t, first):
        items: list[Any] = []
        fill(items.append)
        return lists.make_list(t, items)
    # A list may grow while it is looped over, so its length is only a guess.
    counted = plain and (
        sequences.is_indexed(first) or hasattr(sequences.kind_of(first), "poses_as")
    )
    guess = (
        sequences.length(t, first)
        if counted and hasattr(sequences.kind_of(first), "__len__")
        else None
    )
    return lists.collected(t, fill, None, guess=guess)
