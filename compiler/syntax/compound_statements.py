"""Statements that have a body: `if`, `match`, the loops, `try` and `with`."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from ..builder.builder import Builder, LoopExits
from ..builder.emitter import ROUNDS_BETWEEN_POLLS, HeaderWord, Status
from ..builder.flow import Branches, Edge, do_nothing
from ..builder.scopes import Names, assigned_in
from ..errors import Declined, Unreachable
from ..operations.calls import CONTEXT_MANAGER
from ..operations.comparisons import compare
from ..operations.giving_up import refuse
from ..values.values import NONE, UNSET, Constant, LazyIterator, Value, expect_scalar
from .expressions import branch_on, evaluate
from .statements import assign, assign_name, execute, handles


def _declare(ir: Builder, node: ast.stmt, needed: Names) -> None:
    """Give a place to the variables that a statement may set, and that may be needed unset."""
    for name in assigned_in(node) & needed & ir.frame.own:
        ir.variables.setdefault((ir.frame.number, name), UNSET)


def _join(ir: Builder, edges: list[Edge], needed: Names) -> None:
    """Join some paths, without the variables that are no longer needed."""
    for name in ir.frame.own - needed - ir.frame.scope.captured:
        for edge in edges:
            edge.variables.pop((ir.frame.number, name), None)
    ir.merge(edges)


def _suite(ir: Builder, starts: list[Edge], body: Sequence[ast.stmt], ends: list[Edge]) -> None:
    ir.continue_from(starts, lambda: execute(ir, body), ends)


# Branches


@handles(ast.If)
def visit_if(ir: Builder, node: ast.If) -> None:
    needed = ir.frame.scope.after[node]
    _declare(ir, node, needed)
    yes, no = branch_on(ir, node.test)
    ends: list[Edge] = []
    _suite(ir, yes, node.body, ends)
    _suite(ir, no, node.orelse, ends)
    _join(ir, ends, needed)


@handles(ast.Match)
def visit_match(ir: Builder, node: ast.Match) -> None:
    needed = ir.frame.scope.after[node]
    _declare(ir, node, needed)
    subject = evaluate(ir, node.subject)
    ends: list[Edge] = []
    with suppress(Unreachable):
        for case in node.cases:
            yes, no = _match_pattern(ir, case.pattern, subject)
            if case.guard and yes:
                ir.merge(yes)
                yes, refused = branch_on(ir, case.guard)
                no += refused
            _suite(ir, yes, case.body, ends)
            ir.merge(no)
        ends.append(ir.leave())
    _join(ir, ends, needed)


def _match_pattern(ir: Builder, pattern: ast.pattern, subject: Value) -> Branches:
    match pattern:
        case ast.MatchValue():
            return ir.branch(ir.equal(subject, evaluate(ir, pattern.value)))
        case ast.MatchSingleton():
            return ir.branch(expect_scalar(compare(ir, ast.Is, subject, Constant(pattern.value))))
        case ast.MatchAs(pattern=None):
            if pattern.name:
                assign_name(ir, pattern.name, subject)
            return [ir.leave()], []
        case ast.MatchOr():
            matched: list[Edge] = []
            rest = [ir.leave()]
            for option in pattern.patterns:
                if rest:
                    ir.merge(rest)
                    yes, rest = _match_pattern(ir, option, subject)
                    matched += yes
            return matched, rest
    raise Declined("matches a pattern that is not a plain value", "Use if and elif.")


# Loops


@handles(ast.For)
def visit_for(ir: Builder, node: ast.For) -> None:
    breaks: list[Edge] = []
    done: list[Edge] = []
    iterable = evaluate(ir, node.iter)
    _before_loop(ir, node)
    with ir.within(node):
        ir.attempt(done, lambda: ir.for_each(iterable, partial(_one_round, ir, node, breaks)))
    _after_loop(ir, node, breaks, done)


@handles(ast.While)
def visit_while(ir: Builder, node: ast.While) -> None:
    breaks: list[Edge] = []
    done: list[Edge] = []

    def test_and_round() -> None:
        yes, no = branch_on(ir, node.test)
        done.extend(no)
        ir.merge(yes)
        _one_round(ir, node, breaks)

    _before_loop(ir, node)
    with ir.within(node):
        ir.loop(test_and_round)
    _after_loop(ir, node, breaks, done)


def _before_loop(ir: Builder, node: ast.For | ast.While) -> None:
    needed = ir.frame.scope.at_head[node]
    _declare(ir, node, needed)
    _join(ir, [ir.leave()], needed)


def _one_round(
    ir: Builder, node: ast.For | ast.While, breaks: list[Edge], item: Value = NONE
) -> None:
    frame, exits = ir.frame, LoopExits(breaks, continues=[])
    frame.loops.append(exits)
    try:
        with suppress(Unreachable):
            if isinstance(node, ast.For):
                assign(ir, node.target, item)
            if frame.location.is_users or (isinstance(node, ast.While) and not frame.unchecked):
                _poll_for_interrupt(ir)
            execute(ir, node.body)
            exits.continues.append(ir.leave())
    finally:
        frame.loops.pop()
    _join(ir, exits.continues, frame.scope.at_head[node])


def _poll_for_interrupt(ir: Builder) -> None:
    fuel = ir.op(f"sub i64 {ir.load_word('i64', HeaderWord.FUEL)}, 1")
    ir.store_word("i64", fuel, HeaderWord.FUEL)

    def poll() -> None:
        ir.store_word("i64", str(ROUNDS_BETWEEN_POLLS), HeaderWord.FUEL)
        stop = ir.op(f"call i32 @interrupted(ptr %block), {ir.region('poll')}")
        ir.require(ir.op(f"icmp eq i32 {stop}, 0"), Status.INTERRUPTED)

    ir.if_else(ir.likely(ir.op(f"icmp sgt i64 {fuel}, 0")), do_nothing, poll)


def _after_loop(
    ir: Builder, node: ast.For | ast.While, breaks: list[Edge], done: list[Edge]
) -> None:
    needed = ir.frame.scope.after[node]
    for edge in breaks:
        for name in assigned_in(node) & needed & ir.frame.own:
            edge.variables.setdefault((ir.frame.number, name), UNSET)
    _suite(ir, done, node.orelse, breaks)
    _join(ir, breaks, needed)


# `try` and `with`


@handles(ast.Try)
def visit_try(ir: Builder, node: ast.Try) -> None:
    """An error leaves the step to Python, so no handler is ever needed here."""
    if node.finalbody:
        _check_no_jump(node)
        if ir.frame.consumer and not ir.facts.known(CONTEXT_MANAGER, ir.frame.function):
            raise Declined("has a `finally` in a generator")
    execute(ir, [*node.body, *node.orelse, *node.finalbody])


@handles(ast.With)
def visit_with(ir: Builder, node: ast.With) -> None:
    """A context manager is a generator that yields once, and the body is its loop's."""

    def enter(n: int) -> None:
        if n == len(node.items):
            execute(ir, node.body)
            return
        manager, target = evaluate(ir, node.items[n].context_expr), node.items[n].optional_vars
        if not isinstance(manager, LazyIterator):
            refuse(ir, "uses {} in a `with`", manager)

        def inside(value: Value) -> None:
            if target:
                assign(ir, target, value)
            enter(n + 1)

        ir.for_each(manager, inside)

    _check_no_jump(node)
    enter(0)


def _check_no_jump(node: ast.stmt) -> None:
    if any(isinstance(n, ast.Return | ast.Break | ast.Continue) for n in ast.walk(node)):
        raise Declined("jumps out of a `with` or a `try` with `finally`")
