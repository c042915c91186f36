"""Statements. Each kind of node has a function here, with the node's name."""

import ast
import importlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ..reading.scopes import Names, assigned_in
from ..refusals import Declined, Unreachable
from ..types.values import BOOL, NONE, UNSET, Array, Const, Listed, Num, Row, Stream
from . import attributes, operators, sequences, subscripts
from .context import Context
from .emitter import Status, Word
from .expressions import closure, evaluate, key_of, lazily, test
from .flow import Edge

ROUNDS_BETWEEN_LOOKS = 2_000_000

_NOUNS: dict[type, str] = {ast.ClassDef: "defines a class"}
_KINDS: dict[type, Any] = {}


def _for(*kinds: type) -> Any:
    return lambda function: _KINDS.update(dict.fromkeys(kinds, function)) or function


def execute(t: Context, statements: Sequence[ast.stmt]) -> None:
    """Carry out some statements."""
    for node in statements:
        t.frame.node = node
        if t.lenient and not t.frame.place.library:
            t.or_trap(node, partial(_carry_out, t, node))
        else:
            _carry_out(t, node)


def _carry_out(t: Context, node: ast.stmt) -> None:
    if type(node) not in _KINDS:
        raise Declined(_NOUNS.get(type(node), "has a statement of an unusual kind"))
    _KINDS[type(node)](t, node)


@_for(ast.Pass, ast.Global, ast.Nonlocal)
def nothing(t: Context, node: ast.stmt) -> None:
    pass


@_for(ast.Expr)
def expression(t: Context, node: ast.Expr) -> None:
    evaluate(t, node.value)


# Assignment


def assign(t: Context, target: ast.expr, value: Any) -> None:
    """Give a value to a name, an item, an attribute, or a tuple of them."""
    match target:
        case ast.Name():
            set_name(t, target.id, t.force(value))
        case ast.Attribute():
            attributes.put(t, evaluate(t, target.value), target.attr, value)
        case ast.Subscript():
            owner, key = evaluate(t, target.value), evaluate(t, target.slice)
            subscripts.set_item(t, owner, key, value, isinstance(target.value, ast.Attribute))
        case ast.Tuple() | ast.List():
            items = t.split(value, lambda option: Row(tuple(_items_for(t, target.elts, option))))
            for part, item in zip(target.elts, items.items, strict=True):
                with t.within(part):
                    assign(t, part.value if isinstance(part, ast.Starred) else part, item)


def _items_for(t: Context, targets: list[ast.expr], value: Any) -> list[Any]:
    stars = [n for n, target in enumerate(targets) if isinstance(target, ast.Starred)]
    if not stars:
        return sequences.unpacked(t, value, len(targets))
    some, before, after = sequences.as_list(t, value), stars[0], len(targets) - stars[0] - 1
    t.require(t.compare("slt", len(targets) - 2, sequences.length(t, some)))
    middle = Row((Const(before), Const(-after or None), NONE), slice)
    keys = [*map(Const, range(before)), middle, *map(Const, range(-after, 0))]
    return [subscripts.get_item(t, some, key) for key in keys]


def set_name(t: Context, name: str, value: Any) -> None:
    """Set a variable or a global."""
    if key := key_of(t, name):
        t.variables[key] = value
    elif name in t.frame.scope.declared_global:
        t.change()
        t.set_named(t.frame.function.__globals__, name, value)
    else:
        raise Declined(f"sets {name}, which belongs to a function that has returned")


@_for(ast.Assign, ast.AnnAssign)
def assignment(t: Context, node: ast.Assign | ast.AnnAssign) -> None:
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    if node.value:
        value = (lazily if len(targets) == 1 else evaluate)(t, node.value)
        for target in targets:
            assign(t, target, value)


@_for(ast.AugAssign)
def augmented(t: Context, node: ast.AugAssign) -> None:
    target, how = node.target, type(node.op)
    if isinstance(target, ast.Name):
        old = evaluate(t, ast.copy_location(ast.Name(target.id), target))
        assign(t, target, operators.in_place(t, how, old, lazily(t, node.value), False))
        return
    owner = evaluate(t, target.value)
    if isinstance(target, ast.Attribute):
        old = t.force(attributes.get(t, owner, target.attr))
        new = operators.in_place(t, how, old, lazily(t, node.value), True)
        attributes.put(t, owner, target.attr, new, new is old and isinstance(new, Array | Listed))
        return
    key = evaluate(t, target.slice)
    old = t.force(subscripts.get_item(t, owner, key))
    new = operators.in_place(t, how, old, lazily(t, node.value), False)
    if not (new is old and isinstance(owner, Array) and new.view and not owner.column):
        subscripts.set_item(t, owner, key, new, isinstance(target.value, ast.Attribute))


@_for(ast.Delete)
def deletion(t: Context, node: ast.Delete) -> None:
    for target in node.targets:
        if isinstance(target, ast.Subscript):
            subscripts.delete_item(t, evaluate(t, target.value), evaluate(t, target.slice))
        elif isinstance(target, ast.Name) and key_of(t, target.id):
            evaluate(t, ast.copy_location(ast.Name(target.id), target))
            set_name(t, target.id, UNSET)
        else:
            raise Declined("deletes an attribute", "Set it to None.")


@_for(ast.FunctionDef)
def definition(t: Context, node: ast.FunctionDef) -> None:
    if node.decorator_list:
        raise Declined("decorates a nested function")
    set_name(t, node.name, closure(t, node))


@_for(ast.Import, ast.ImportFrom)
def importing(t: Context, node: ast.Import | ast.ImportFrom) -> None:
    for alias in node.names:
        whole = isinstance(node, ast.Import)
        name = alias.name if whole else "." * node.level + (node.module or "")
        try:
            module = importlib.import_module(name, t.frame.function.__globals__.get("__package__"))
        except (ImportError, TypeError):
            t.fail()
        first = alias.name.partition(".")[0]
        if not whole:
            value = attributes.get(t, Const(module), alias.name)
        else:
            value = Const(module if alias.asname else importlib.import_module(first))
        set_name(t, alias.asname or first, value)


# Leaving


@_for(ast.Return)
def returning(t: Context, node: ast.Return) -> None:
    value = lazily(t, node.value) if node.value else NONE
    t.jump(t.frame.returns, value)


@_for(ast.Raise)
def raising(t: Context, node: ast.Raise) -> None:
    t.fail()


@_for(ast.Assert)
def assertion(t: Context, node: ast.Assert) -> None:
    if __debug__:
        yes, no = test(t, node.test)
        for edge in no:
            t.enter(edge)
            t.attempt([], t.fail)
        t.merge(yes)


@_for(ast.Break, ast.Continue)
def jumping(t: Context, node: ast.Break | ast.Continue) -> None:
    t.jump(t.frame.loops[-1][isinstance(node, ast.Continue)])


@_for(ast.Try)
def trying(t: Context, node: ast.Try) -> None:
    """An error leaves the step to Python, so no handler is ever needed here."""
    if node.finalbody:
        _check_no_jump(node)
        if t.frame.consumer and not t.facts.known("manages a context", t.frame.function):
            raise Declined("has a `finally` in a generator")
    execute(t, [*node.body, *node.orelse, *node.finalbody])


@_for(ast.With)
def with_(t: Context, node: ast.With) -> None:
    def inside(n: int) -> None:
        if n == len(node.items):
            return execute(t, node.body)
        manager, target = evaluate(t, node.items[n].context_expr), node.items[n].optional_vars
        if not isinstance(manager, Stream):
            sequences.refuse(t, "uses {} in a `with`", manager)
        t.each(manager, lambda value: (target and assign(t, target, value), inside(n + 1))[1])

    _check_no_jump(node)
    inside(0)


def _check_no_jump(node: ast.stmt) -> None:
    if any(isinstance(n, ast.Return | ast.Break | ast.Continue) for n in ast.walk(node)):
        raise Declined("jumps out of a `with` or a `try` with `finally`")


# Branches and loops


def _expect(t: Context, node: ast.stmt, needed: Names) -> None:
    """Give a place to the variables that a statement may set, and that may be needed unset."""
    for name in assigned_in(node) & needed & t.frame.own:
        t.variables.setdefault((t.frame.number, name), UNSET)


def _join(t: Context, edges: list[Edge], needed: Names) -> None:
    """Join some paths, without the variables that are no longer needed."""
    for name in t.frame.own - needed - t.frame.scope.captured:
        for edge in edges:
            edge.variables.pop((t.frame.number, name), None)
    t.merge(edges)


def _branch(t: Context, ends: list[Edge], edges: list[Edge], body: Sequence[ast.stmt]) -> None:
    t.attempt(ends, lambda: (t.merge(edges), execute(t, body))[1])


@_for(ast.If)
def if_(t: Context, node: ast.If) -> None:
    needed, ends = t.frame.scope.after[node], list[Edge]()
    _expect(t, node, needed)
    yes, no = test(t, node.test)
    _branch(t, ends, yes, node.body)
    _branch(t, ends, no, node.orelse)
    _join(t, ends, needed)


@_for(ast.Match)
def match(t: Context, node: ast.Match) -> None:
    needed, ends = t.frame.scope.after[node], list[Edge]()
    _expect(t, node, needed)
    subject = evaluate(t, node.subject)
    with suppress(Unreachable):
        for case in node.cases:
            yes, no = _matching(t, case.pattern, subject)
            if case.guard and yes:
                t.merge(yes)
                yes, refused = test(t, case.guard)
                no += refused
            _branch(t, ends, yes, case.body)
            t.merge(no)
        ends.append(t.leave())
    _join(t, ends, needed)


def _matching(t: Context, pattern: ast.pattern, subject: Any) -> tuple[list[Edge], list[Edge]]:
    match pattern:
        case ast.MatchValue():
            return t.fork(t.equal(subject, evaluate(t, pattern.value)))
        case ast.MatchSingleton():
            return t.fork(operators.compare(t, ast.Is, subject, Const(pattern.value)))
        case ast.MatchAs(pattern=None):
            if pattern.name:
                set_name(t, pattern.name, subject)
            return [t.leave()], []
        case ast.MatchOr():
            found, rest = list[Edge](), [t.leave()]
            for option in pattern.patterns:
                if rest:
                    t.merge(rest)
                    yes, rest = _matching(t, option, subject)
                    found += yes
            return found, rest
    raise Declined("matches a pattern that is not a plain value", "Use if and elif.")


def _round(t: Context, node: ast.For | ast.While, breaks: list[Edge], value: Any = None) -> None:
    frame, continues = t.frame, list[Edge]()
    frame.loops.append((breaks, continues))
    try:
        with suppress(Unreachable):
            if isinstance(node, ast.For):
                assign(t, node.target, value)
            if frame.place.users or (isinstance(node, ast.While) and not frame.unchecked):
                _look_for_interrupt(t)
            execute(t, node.body)
            continues.append(t.leave())
    finally:
        frame.loops.pop()
    _join(t, continues, frame.scope.at_head[node])


def _look_for_interrupt(t: Context) -> None:
    fuel = t.op(f"sub i64 {t.load_word('i64', Word.FUEL)}, 1")
    t.store_word("i64", fuel, Word.FUEL)

    def look() -> None:
        t.store_word("i64", str(ROUNDS_BETWEEN_LOOKS), Word.FUEL)
        stop = t.op(f"call i32 @interrupted(ptr %block), {t.region('poll')}")
        t.require(t.op(f"icmp eq i32 {stop}, 0"), Status.INTERRUPTED)

    left = t.op(f"icmp sgt i64 {fuel}, 0")
    likely = t.outside("llvm.expect.i1", "i1", [(left, "i1"), ("true", "i1")], "")
    t.either(Num(likely, BOOL), lambda: None, look)


@_for(ast.For, ast.While)
def loop(t: Context, node: ast.For | ast.While) -> None:
    scope, breaks, done = t.frame.scope, list[Edge](), list[Edge]()

    def one_while_round() -> None:
        assert isinstance(node, ast.While)
        yes, no = test(t, node.test)
        done.extend(no)
        t.merge(yes)
        _round(t, node, breaks)

    iterable = evaluate(t, node.iter) if isinstance(node, ast.For) else None
    _expect(t, node, scope.at_head[node])
    _join(t, [t.leave()], scope.at_head[node])
    with t.within(node):
        if iterable is None:
            t.repeat(one_while_round)
        else:
            t.attempt(done, partial(t.each, iterable, partial(_round, t, node, breaks)))
    for edge in breaks:
        for name in assigned_in(node) & scope.after[node] & t.frame.own:
            edge.variables.setdefault((t.frame.number, name), UNSET)
    t.attempt(breaks, lambda: (t.merge(done), execute(t, node.orelse))[1])
    _join(t, breaks, scope.after[node])
