"""Expressions. Each kind of node has a function here, with the node's name."""

import ast
import builtins
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ..refusals import Declined, Unreachable
from ..types.values import (
    BOOL,
    FALSE,
    NONE,
    TRUE,
    UNSET,
    Closure,
    Const,
    Listed,
    Lost,
    Num,
    Row,
    Super,
    Union,
)
from . import attributes, calls, lists, operators, sequences, subscripts
from .context import Body, Context, Frame
from .flow import Edge

Paths = tuple[list[Edge], list[Edge]]
"""Those on which a test holds, and those on which it does not."""

_KINDS: dict[type, Any] = {}


def translates(*kinds: type) -> Any:
    """Enter the function for some kinds of node."""
    return lambda function: _KINDS.update(dict.fromkeys(kinds, function)) or function


def lazily(t: Context, node: ast.expr) -> Any:
    """An expression's value, which may be a `Formula`."""
    frame, outer = t.frame, t.frame.node
    frame.node = node
    if type(node) not in _KINDS:
        raise Declined("has an expression of an unusual kind")
    value = _KINDS[type(node)](t, node)
    frame.node = outer
    return value


def evaluate(t: Context, node: ast.expr) -> Any:
    """An expression's value."""
    return t.force(lazily(t, node))


# Names


def key_of(t: Context, name: str) -> tuple[int, str] | None:
    """The variable that a name means here, if it means one."""
    frame: Frame | None = t.frame
    while frame and name not in frame.scope.declared_global:
        if name in frame.own:
            return frame.number, name
        frame = frame.parent
    return None


@translates(ast.Name)
def name(t: Context, node: ast.Name) -> Any:
    if key := key_of(t, node.id):
        value = t.variables.get(key)
        if value is None:
            raise Declined(f"may use {node.id} before it is set", "Give it a value first.")
        if isinstance(value, Lost):
            raise Declined(f"{value.reason}, in {node.id}")
    elif node.id in (code := t.frame.function.__code__).co_freevars:
        cell = t.frame.function.__closure__[code.co_freevars.index(node.id)]
        value = t.named(t.state.namespace_of(cell), "", node.id)
    elif t.frame.place.file == "<runtime>":
        known = t.frame.function.__globals__
        return t.constant(known[node.id] if node.id in known else vars(builtins)[node.id], node.id)
    else:
        value = t.named(t.frame.function.__globals__, node.id)
        value = t.named(vars(builtins), node.id) if value == UNSET else value
    if isinstance(value, Union) and any(option == UNSET for _, option in value.options):
        return t.split(value, lambda option: t.fail() if option == UNSET else option)
    return t.fail() if value == UNSET else value


@translates(ast.NamedExpr)
def named_expression(t: Context, node: ast.NamedExpr) -> Any:
    value = evaluate(t, node.value)
    t.assign(node.target, value)
    return value


@translates(ast.Constant)
def constant(t: Context, node: ast.Constant) -> Any:
    return Const(node.value)


@translates(ast.JoinedStr)
def f_string(t: Context, node: ast.JoinedStr) -> Any:
    parts = [evaluate(t, part) for part in node.values]
    return t.split_all(parts, partial(t.folded, lambda *words: "".join(words)))


@translates(ast.FormattedValue)
def formatted(t: Context, node: ast.FormattedValue) -> Any:
    convert = {-1: lambda value: value, 115: str, 114: repr, 97: ascii}[node.conversion]
    parts = [
        evaluate(t, node.value),
        evaluate(t, node.format_spec) if node.format_spec else Const(""),
    ]

    def word(value: Any, spec: Any) -> Any:
        if isinstance(value, Num) and value.dtype == BOOL and value.numpy is False:
            return t.either(value, lambda: word(TRUE, spec), lambda: word(FALSE, spec))
        if not isinstance(value, Const):
            raise Declined("builds a word while it runs", "Choose among fixed words.")
        return t.folded(lambda value, spec: format(convert(value), spec), value, spec)

    return t.split_all(parts, word)


# Parts of things


@translates(ast.Attribute)
def attribute(t: Context, node: ast.Attribute) -> Any:
    return attributes.get(t, lazily(t, node.value), node.attr)


@translates(ast.Subscript)
def subscript(t: Context, node: ast.Subscript) -> Any:
    return subscripts.get_item(t, evaluate(t, node.value), evaluate(t, node.slice))


@translates(ast.Slice)
def slice_(t: Context, node: ast.Slice) -> Any:
    parts = node.lower, node.upper, node.step
    return Row(tuple(evaluate(t, part) if part else NONE for part in parts), slice)


# Operators


@translates(ast.BinOp)
def binary(t: Context, node: ast.BinOp) -> Any:
    return operators.binary(t, type(node.op), lazily(t, node.left), lazily(t, node.right))


@translates(ast.UnaryOp)
def unary(t: Context, node: ast.UnaryOp) -> Any:
    return operators.unary(t, type(node.op), lazily(t, node.operand))


@translates(ast.Compare)
def comparison(t: Context, node: ast.Compare) -> Any:
    def from_(left: Any, n: int) -> Any:
        other, last = node.comparators[n], n == len(node.ops) - 1
        if isinstance(other, ast.Set) and isinstance(node.ops[n], ast.In | ast.NotIn):
            right = Row(tuple(evaluate(t, item) for item in other.elts))
        else:
            right = (lazily if last else evaluate)(t, other)
        with t.within(n):
            result = operators.compare(t, type(node.ops[n]), left, right)
        if last:
            return result
        result = t.force(result)
        return t.either(operators.truth(t, result), lambda: from_(right, n + 1), lambda: result)

    return from_(lazily(t, node.left), 0)


@translates(ast.BoolOp)
def and_or(t: Context, node: ast.BoolOp) -> Any:
    ends: list[Edge] = []
    wanted = isinstance(node.op, ast.Or)

    def take(onward: list[Edge], option: Any) -> None:
        yes, no = t.fork(operators.truth(t, option))
        for edge in yes if wanted else no:
            ends.append(Edge(edge.block, edge.variables, option))
        onward += no if wanted else yes
        raise Unreachable

    with suppress(Unreachable):
        for part in node.values[:-1]:
            onward: list[Edge] = []
            with suppress(Unreachable):
                _narrowed(
                    t, part, lambda p=part, o=onward: t.split(evaluate(t, p), partial(take, o))
                )
            t.merge(onward)
        ends.append(t.leave(evaluate(t, node.values[-1])))
    return t.merge(ends)


@translates(ast.IfExp)
def conditional(t: Context, node: ast.IfExp) -> Any:
    ends: list[Edge] = []
    for edges, branch in zip(test(t, node.test), (node.body, node.orelse), strict=True):
        t.attempt(ends, lambda e=edges, b=branch: (t.merge(e), lazily(t, b))[1])
    return t.merge(ends)


def test(t: Context, node: ast.expr) -> Paths:
    """Branch on an expression. On each path, a variable that it tests keeps only what it can be."""
    paths: Paths = [], []
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        return test(t, node.operand)[::-1]  # pyright: ignore[reportReturnType]
    with suppress(Unreachable):
        if not isinstance(node, ast.BoolOp):

            def branch() -> None:
                for found, more in zip(
                    paths, t.fork(operators.truth(t, lazily(t, node))), strict=True
                ):
                    found += more
                raise Unreachable

            _narrowed(t, node, branch)
        else:
            settled = int(isinstance(node.op, ast.And))
            for part in node.values[:-1]:
                outcome = test(t, part)
                paths[settled].extend(outcome[settled])
                t.merge(outcome[1 - settled])
            for found, more in zip(paths, test(t, node.values[-1]), strict=True):
                found += more
    return paths


def _narrowed(t: Context, node: ast.expr, action: Callable[[], Any]) -> None:
    """Do something once for each option of the variable that an expression tests."""
    subject = node
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Is | ast.IsNot):
        subject = node.left
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance" and node.args:
        subject = node.args[0]
    key = key_of(t, subject.id) if isinstance(subject, ast.Name) else None

    def given(option: Any) -> None:
        t.variables[key] = option
        action()

    t.split(t.variables[key], given) if isinstance(t.variables.get(key), Union) else action()


# Collections


def spread(t: Context, nodes: Sequence[ast.expr], kind: type, work_out: Any = evaluate) -> Any:
    """The items of a display or the arguments of a call: as values, if it is known how many."""
    values: list[Any] = []
    for n, node in enumerate(nodes):
        if not isinstance(node, ast.Starred):
            values.append(work_out(t, node))
            continue
        some = evaluate(t, node.value)
        if not isinstance(some, Union) and (items := sequences.fixed_items(t, some)) is not None:
            values += items
            continue

        def fill(add: Body, some: Any = some, rest: Sequence[ast.expr] = nodes[n + 1 :]) -> None:
            for value in values:  # noqa: B023
                add(value)
            t.each(some, add)
            for later in rest:
                starred = isinstance(later, ast.Starred)
                with t.within(later):
                    t.each(evaluate(t, later.value), add) if starred else add(evaluate(t, later))

        return lists.collected(t, fill, None, kind)
    return values


# Functions


@translates(ast.Lambda)
def closure(t: Context, node: ast.Lambda | ast.FunctionDef) -> Closure:
    """A function that is made here."""
    spec = node.args
    positional = [*spec.posonlyargs, *spec.args]
    pairs: list[Any] = [
        *zip(positional[len(positional) - len(spec.defaults) :], spec.defaults, strict=True)
    ]
    pairs += zip(spec.kwonlyargs, spec.kw_defaults, strict=True)
    return Closure(node, t.frame, {a.arg: evaluate(t, value) for a, value in pairs if value})


@translates(ast.Call)
def call(t: Context, node: ast.Call) -> Any:
    function = lazily(t, node.func)
    if function == Const(super) and not node.args:
        return Super(name(t, ast.Name("__class__")).value, t.frame.first)
    arguments = spread(t, node.args, tuple, lazily)
    if isinstance(arguments, Listed):
        raise Declined("spreads a list of unknown length over a call")
    named: dict[str, Any] = {}
    for keyword in node.keywords:
        value = lazily(t, keyword.value)
        if not (keyword.arg or (isinstance(value, Row) and value.kind is dict)):
            sequences.refuse(t, "spreads {} that is changed, with **", value)
        more = (
            {keyword.arg: value} if keyword.arg else dict(zip(value.keys, value.items, strict=True))
        )
        named |= t.fail() if named.keys() & more.keys() else more
    return calls.call(t, function, arguments, named)


@translates(ast.Yield, ast.YieldFrom)
def yielding(t: Context, node: ast.Yield | ast.YieldFrom) -> Any:
    body, value = t.frame.consumer, evaluate(t, node.value) if node.value else NONE
    assert body
    with t.within(node):
        body(value) if isinstance(node, ast.Yield) else t.each(value, body)
    return NONE
