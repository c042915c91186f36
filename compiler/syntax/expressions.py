"""Expressions. Each kind of node has a handler with its name, here or in `displays`."""

import ast
import builtins
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NoReturn, TypeVar

from ...common.source import FunctionNode
from ..builder.builder import Builder, Frame
from ..builder.flow import Branches, Edge, VariableKey
from ..errors import Declined, Origin, Unreachable
from ..operations import attributes, calls, comparisons, lists, operators, sequences, subscripts
from ..operations.giving_up import refuse
from ..operations.inlining import inline_closure
from ..values.values import (
    BOOL,
    FALSE,
    NONE,
    TRUE,
    UNSET,
    Aggregate,
    Closure,
    Conflict,
    Constant,
    HeapList,
    LoopBody,
    Number,
    SuperProxy,
    TaggedUnion,
    Value,
    expect,
    is_aggregate,
    options_of,
)

Handler = TypeVar("Handler", bound=Callable[..., Value])

_HANDLERS: dict[type[ast.expr], Callable[..., Value]] = {}
_CONVERSIONS = {ord("s"): str, ord("r"): repr, ord("a"): ascii}


def handles(*nodes: type[ast.expr]) -> Callable[[Handler], Handler]:
    """Enter the handler for some kinds of expression."""

    def enter(handler: Handler) -> Handler:
        _HANDLERS.update(dict.fromkeys(nodes, handler))
        return handler

    return enter


def evaluate_lazily(ir: Builder, node: ast.expr) -> Value:
    """An expression's value, which may be a `LazyArray`."""
    frame, outer = ir.frame, ir.frame.node
    frame.node = node
    if type(node) not in _HANDLERS:
        raise Declined("has an expression of an unusual kind")
    value = _HANDLERS[type(node)](ir, node)
    frame.node = outer
    return value


def evaluate(ir: Builder, node: ast.expr) -> Value:
    """An expression's value."""
    return ir.force(evaluate_lazily(ir, node))


# Names


def variable_key(ir: Builder, name: str) -> VariableKey | None:
    """The variable that a name means here, if it means one."""
    frame: Frame | None = ir.frame
    while frame and name not in frame.scope.declared_global:
        if name in frame.own:
            return frame.number, name
        frame = frame.parent
    return None


@handles(ast.Name)
def visit_name(ir: Builder, node: ast.Name) -> Value:
    name, function = node.id, ir.frame.function
    if key := variable_key(ir, name):
        value = ir.variables.get(key)
        if value is None:
            raise Declined(f"may use {name} before it is set", "Give it a value first.")
        if isinstance(value, Conflict):
            raise Declined(f"{value.reason}, in {name}")
    elif function.__closure__ and name in function.__code__.co_freevars:
        cell = function.__closure__[function.__code__.co_freevars.index(name)]
        value = ir.read_name(ir.env.namespace_of(cell), "", name)
    elif ir.frame.location.origin is Origin.RUNTIME:
        namespace = function.__globals__ if name in function.__globals__ else vars(builtins)
        return ir.constant(namespace[name], name)
    else:
        value = ir.read_name(function.__globals__, name)
        if value == UNSET:
            value = ir.read_name(vars(builtins), name)
    if UNSET in options_of(value):
        return ir.split(value, lambda option: ir.fail() if option == UNSET else option)
    return value


@handles(ast.NamedExpr)
def visit_named_expr(ir: Builder, node: ast.NamedExpr) -> Value:
    value = evaluate(ir, node.value)
    ir.assign(node.target, value)
    return value


@handles(ast.Constant)
def visit_constant(ir: Builder, node: ast.Constant) -> Value:
    return Constant(node.value)


@handles(ast.JoinedStr)
def visit_joined_str(ir: Builder, node: ast.JoinedStr) -> Value:
    parts = [evaluate(ir, part) for part in node.values]
    return ir.split_all(parts, partial(ir.fold, lambda *strings: "".join(strings)))


@handles(ast.FormattedValue)
def visit_formatted_value(ir: Builder, node: ast.FormattedValue) -> Value:
    def format_now(value: object, spec: str) -> str:
        convert = _CONVERSIONS.get(node.conversion)
        return format(convert(value) if convert else value, spec)

    def formatted(value: Value, spec: Value) -> Value:
        if isinstance(value, Number) and value.dtype == BOOL and value.numpy is False:
            return ir.if_else(value, lambda: formatted(TRUE, spec), lambda: formatted(FALSE, spec))
        if not isinstance(value, Constant):
            raise Declined("builds a word while it runs", "Choose among fixed words.")
        return ir.fold(format_now, value, spec)

    value = evaluate(ir, node.value)
    spec = evaluate(ir, node.format_spec) if node.format_spec else Constant("")
    return ir.split_all([value, spec], formatted)


# Attributes and subscripts


@handles(ast.Attribute)
def visit_attribute(ir: Builder, node: ast.Attribute) -> Value:
    return attributes.get_attribute(ir, evaluate_lazily(ir, node.value), node.attr)


@handles(ast.Subscript)
def visit_subscript(ir: Builder, node: ast.Subscript) -> Value:
    return subscripts.get_item(ir, evaluate(ir, node.value), evaluate(ir, node.slice))


@handles(ast.Slice)
def visit_slice(ir: Builder, node: ast.Slice) -> Value:
    parts = node.lower, node.upper, node.step
    return Aggregate(tuple(evaluate(ir, part) if part else NONE for part in parts), slice)


# Operators


@handles(ast.BinOp)
def visit_bin_op(ir: Builder, node: ast.BinOp) -> Value:
    left, right = evaluate_lazily(ir, node.left), evaluate_lazily(ir, node.right)
    return operators.binary(ir, type(node.op), left, right)


@handles(ast.UnaryOp)
def visit_unary_op(ir: Builder, node: ast.UnaryOp) -> Value:
    return operators.unary(ir, type(node.op), evaluate_lazily(ir, node.operand))


@handles(ast.Compare)
def visit_compare(ir: Builder, node: ast.Compare) -> Value:
    def rest_of_chain(left: Value, n: int) -> Value:
        op, other, is_last = node.ops[n], node.comparators[n], n == len(node.ops) - 1
        if isinstance(other, ast.Set) and isinstance(op, ast.In | ast.NotIn):
            right = Aggregate(tuple(evaluate(ir, item) for item in other.elts))
        else:
            right = evaluate_lazily(ir, other) if is_last else evaluate(ir, other)
        with ir.within(n):
            result = comparisons.compare(ir, type(op), left, right)
        if is_last:
            return result
        so_far = ir.force(result)
        holds = operators.truth(ir, so_far)
        return ir.if_else(holds, lambda: rest_of_chain(right, n + 1), lambda: so_far)

    return rest_of_chain(evaluate_lazily(ir, node.left), 0)


@handles(ast.BoolOp)
def visit_bool_op(ir: Builder, node: ast.BoolOp) -> Value:
    ends: list[Edge] = []

    def short_circuit(onward: list[Edge], value: Value) -> NoReturn:
        yes, no = ir.branch(operators.truth(ir, value))
        settled, unsettled = (yes, no) if isinstance(node.op, ast.Or) else (no, yes)
        ends.extend(Edge(edge.block, edge.variables, value) for edge in settled)
        onward.extend(unsettled)
        raise Unreachable

    def try_operand(operand: ast.expr, onward: list[Edge]) -> None:
        ir.split(evaluate(ir, operand), partial(short_circuit, onward))

    with suppress(Unreachable):
        for operand in node.values[:-1]:
            onward: list[Edge] = []
            with suppress(Unreachable):
                _narrowing(ir, operand, partial(try_operand, operand, onward))
            ir.merge(onward)
        ends.append(ir.leave(evaluate(ir, node.values[-1])))
    return ir.merge(ends)


@handles(ast.IfExp)
def visit_if_exp(ir: Builder, node: ast.IfExp) -> Value:
    yes, no = branch_on(ir, node.test)
    ends: list[Edge] = []
    ir.continue_from(yes, lambda: evaluate_lazily(ir, node.body), ends)
    ir.continue_from(no, lambda: evaluate_lazily(ir, node.orelse), ends)
    return ir.merge(ends)


def branch_on(ir: Builder, node: ast.expr) -> Branches:
    """Branch on an expression. On each path, a variable that it tests keeps only what it can be."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        no, yes = branch_on(ir, node.operand)
        return yes, no
    all_yes: list[Edge] = []
    all_no: list[Edge] = []

    def finish(yes: list[Edge], no: list[Edge]) -> NoReturn:
        all_yes.extend(yes)
        all_no.extend(no)
        raise Unreachable

    def on_truth() -> NoReturn:
        finish(*ir.branch(operators.truth(ir, evaluate_lazily(ir, node))))

    with suppress(Unreachable):
        if isinstance(node, ast.BoolOp):
            for operand in node.values[:-1]:
                yes, no = branch_on(ir, operand)
                if isinstance(node.op, ast.And):
                    all_no.extend(no)
                    ir.merge(yes)
                else:
                    all_yes.extend(yes)
                    ir.merge(no)
            finish(*branch_on(ir, node.values[-1]))
        _narrowing(ir, node, on_truth)
    return all_yes, all_no


def _narrowing(ir: Builder, node: ast.expr, action: Callable[[], None]) -> None:
    """Do something once for each option of the variable that an expression tests."""
    match node:
        case ast.Compare(ops=[ast.Is() | ast.IsNot(), *_]):
            subject = node.left
        case ast.Call(func=ast.Name(id="isinstance"), args=[first, *_]):
            subject = first
        case _:
            subject = node
    key = variable_key(ir, subject.id) if isinstance(subject, ast.Name) else None
    if key is None or not isinstance(ir.variables.get(key), TaggedUnion):
        action()
        return

    def given(option: Value) -> None:
        ir.variables[key] = option
        action()

    ir.split(ir.variables[key], given)


# Functions


def spread(
    ir: Builder,
    nodes: Sequence[ast.expr],
    cls: type,
    evaluate_item: Callable[[Builder, ast.expr], Value] = evaluate,
) -> list[Value] | HeapList:
    """The items of a display or the arguments of a call: as values, if it is known how many."""
    values: list[Value] = []

    def produce(starred: Value, rest: Sequence[ast.expr], add: LoopBody) -> None:
        for value in values:
            add(value)
        ir.for_each(starred, add)
        for later in rest:
            with ir.within(later):
                if isinstance(later, ast.Starred):
                    ir.for_each(evaluate(ir, later.value), add)
                else:
                    add(evaluate(ir, later))

    for n, node in enumerate(nodes):
        if not isinstance(node, ast.Starred):
            values.append(evaluate_item(ir, node))
            continue
        starred = evaluate(ir, node.value)
        items = sequences.fixed_items(ir, starred)
        if items is None:
            return lists.collect(ir, partial(produce, starred, nodes[n + 1 :]), cls)
        values.extend(items)
    return values


@handles(ast.Lambda)
def make_closure(ir: Builder, node: FunctionNode) -> Closure:
    """A function that is made here."""
    spec = node.args
    positional = [*spec.posonlyargs, *spec.args]
    pairs = [
        *zip(positional[len(positional) - len(spec.defaults) :], spec.defaults, strict=True),
        *zip(spec.kwonlyargs, spec.kw_defaults, strict=True),
    ]
    frame = ir.frame
    defaults = {parameter.arg: evaluate(ir, default) for parameter, default in pairs if default}
    return Closure(partial(inline_closure, ir, node, frame, defaults))


@handles(ast.Call)
def visit_call(ir: Builder, node: ast.Call) -> Value:
    function = evaluate_lazily(ir, node.func)
    if function == Constant(super) and not node.args:
        cls = expect(visit_name(ir, ast.Name("__class__")), Constant).value
        return SuperProxy(cls, ir.frame.first or ir.fail())
    arguments = spread(ir, node.args, tuple, evaluate_lazily)
    if isinstance(arguments, HeapList):
        raise Declined("spreads a list of unknown length over a call")
    named: dict[str, Value] = {}
    for keyword in node.keywords:
        value = evaluate_lazily(ir, keyword.value)
        if keyword.arg:
            more = {keyword.arg: value}
        elif is_aggregate(value, dict):
            more = lists.as_python_dict(value)
        else:
            refuse(ir, "spreads {} that is changed, with **", value)
        for name, item in more.items():
            if name in named or not isinstance(name, str):
                ir.fail()
            named[name] = item
    return calls.call(ir, function, arguments, named)


@handles(ast.Yield, ast.YieldFrom)
def visit_yield(ir: Builder, node: ast.Yield | ast.YieldFrom) -> Value:
    body = ir.frame.consumer
    assert body
    value = evaluate(ir, node.value) if node.value else NONE
    with ir.within(node):
        if isinstance(node, ast.Yield):
            body(value)
        else:
            ir.for_each(value, body)
    return NONE
