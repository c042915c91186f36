"""Statements. Each kind of node has a handler with its name, here or in `compound_statements`."""

import ast
import importlib
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import TypeVar

from ..builder.builder import Builder
from ..errors import Declined
from ..operations import attributes, operators, sequences, subscripts
from ..values.values import NONE, UNSET, Aggregate, Array, Constant, HeapList, Value, expect
from .expressions import branch_on, evaluate, evaluate_lazily, make_closure, variable_key

Handler = TypeVar("Handler", bound=Callable[..., None])

_HANDLERS: dict[type[ast.stmt], Callable[..., None]] = {}


def handles(*nodes: type[ast.stmt]) -> Callable[[Handler], Handler]:
    """Enter the handler for some kinds of statement."""

    def enter(handler: Handler) -> Handler:
        _HANDLERS.update(dict.fromkeys(nodes, handler))
        return handler

    return enter


def execute(ir: Builder, statements: Sequence[ast.stmt]) -> None:
    """Translate some statements."""
    for node in statements:
        ir.frame.node = node
        handler = _HANDLERS.get(type(node), _visit_unsupported)
        if ir.frame.location.is_rule:
            _execute_in_rule(ir, node, handler)
        else:
            handler(ir, node)


def _execute_in_rule(ir: Builder, node: ast.stmt, handler: Callable[..., None]) -> None:
    """A statement of a model's own is named in the LLVM text, and may become a trap."""
    outer_line, line = ir.source_line, (ir.frame.location, node.lineno)
    ir.source_line = ir.source_lines.setdefault(line, len(ir.source_lines))
    try:
        if ir.lenient_job:
            with ir.trapping(node):
                handler(ir, node)
        else:
            handler(ir, node)
    finally:
        ir.source_line = outer_line


def _visit_unsupported(ir: Builder, node: ast.stmt) -> None:
    if isinstance(node, ast.ClassDef):
        raise Declined("defines a class")
    raise Declined("has a statement of an unusual kind")


@handles(ast.Pass, ast.Global, ast.Nonlocal)
def visit_pass(ir: Builder, node: ast.Pass | ast.Global | ast.Nonlocal) -> None:
    """The declarations need no code either: the function's `Scope` has read them."""


@handles(ast.Expr)
def visit_expr(ir: Builder, node: ast.Expr) -> None:
    evaluate(ir, node.value)


# Assignment


def assign(ir: Builder, target: ast.expr, value: Value) -> None:
    """Give a value to a name, an item, an attribute, or a tuple of them."""
    match target:
        case ast.Name():
            assign_name(ir, target.id, ir.force(value))
        case ast.Attribute():
            attributes.set_attribute(ir, evaluate(ir, target.value), target.attr, value)
        case ast.Subscript():
            owner, key = evaluate(ir, target.value), evaluate(ir, target.slice)
            fresh = isinstance(target.value, ast.Attribute)
            subscripts.set_item(ir, owner, key, value, fresh)
        case ast.Tuple() | ast.List():
            items = ir.split(value, lambda option: _unpack_for(ir, target.elts, option))
            for part, item in zip(target.elts, expect(items, Aggregate).items, strict=True):
                with ir.within(part):
                    assign(ir, part.value if isinstance(part, ast.Starred) else part, item)


def _unpack_for(ir: Builder, targets: list[ast.expr], value: Value) -> Aggregate:
    stars = [n for n, target in enumerate(targets) if isinstance(target, ast.Starred)]
    if not stars:
        return Aggregate(tuple(sequences.unpack(ir, value, len(targets))))
    items = sequences.as_list(ir, value)
    before, after = stars[0], len(targets) - stars[0] - 1
    ir.require(ir.compare("slt", before + after - 1, sequences.length(ir, items)))
    middle = Aggregate((Constant(before), Constant(-after) if after else NONE, NONE), slice)
    keys = [*map(Constant, range(before)), middle, *map(Constant, range(-after, 0))]
    return Aggregate(tuple(subscripts.get_item(ir, items, key) for key in keys))


def assign_name(ir: Builder, name: str, value: Value) -> None:
    """Set a variable or a global."""
    if key := variable_key(ir, name):
        ir.variables[key] = value
    elif name in ir.frame.scope.declared_global:
        ir.note_effect()
        ir.write_name(ir.frame.function.__globals__, name, value)
    else:
        raise Declined(f"sets {name}, which belongs to a function that has returned")


@handles(ast.Assign, ast.AnnAssign)
def visit_assign(ir: Builder, node: ast.Assign | ast.AnnAssign) -> None:
    if node.value is None:
        return
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    value = evaluate_lazily(ir, node.value) if len(targets) == 1 else evaluate(ir, node.value)
    for target in targets:
        assign(ir, target, value)


@handles(ast.AugAssign)
def visit_aug_assign(ir: Builder, node: ast.AugAssign) -> None:
    def updated(old: Value, fresh: bool = False) -> Value:
        return operators.in_place(ir, type(node.op), old, evaluate_lazily(ir, node.value), fresh)

    target = node.target
    if isinstance(target, ast.Name):
        assign(ir, target, updated(evaluate(ir, _as_read(target))))
        return
    owner = evaluate(ir, target.value)
    if isinstance(target, ast.Attribute):
        old = ir.force(attributes.get_attribute(ir, owner, target.attr))
        new = updated(old, fresh=True)
        unchanged = new is old and isinstance(new, Array | HeapList)
        attributes.set_attribute(ir, owner, target.attr, new, unchanged)
        return
    key = evaluate(ir, target.slice)
    old = ir.force(subscripts.get_item(ir, owner, key))
    new = updated(old)
    changed_a_view = new is old and isinstance(new, Array) and new.view
    if not (changed_a_view and isinstance(owner, Array) and not owner.column):
        subscripts.set_item(ir, owner, key, new, isinstance(target.value, ast.Attribute))


def _as_read(target: ast.Name) -> ast.Name:
    return ast.copy_location(ast.Name(target.id), target)


@handles(ast.Delete)
def visit_delete(ir: Builder, node: ast.Delete) -> None:
    for target in node.targets:
        if isinstance(target, ast.Subscript):
            subscripts.delete_item(ir, evaluate(ir, target.value), evaluate(ir, target.slice))
        elif isinstance(target, ast.Name) and variable_key(ir, target.id):
            evaluate(ir, _as_read(target))  # it must be set
            assign_name(ir, target.id, UNSET)
        else:
            raise Declined("deletes an attribute", "Set it to None.")


@handles(ast.FunctionDef)
def visit_function_def(ir: Builder, node: ast.FunctionDef) -> None:
    if node.decorator_list:
        raise Declined("decorates a nested function")
    assign_name(ir, node.name, make_closure(ir, node))


def _import(ir: Builder, name: str) -> ModuleType:
    try:
        return importlib.import_module(name, ir.frame.function.__globals__.get("__package__"))
    except (ImportError, TypeError):
        ir.fail()


@handles(ast.Import)
def visit_import(ir: Builder, node: ast.Import) -> None:
    for alias in node.names:
        module, package = _import(ir, alias.name), alias.name.partition(".")[0]
        if alias.asname:
            assign_name(ir, alias.asname, Constant(module))
        else:
            assign_name(ir, package, Constant(_import(ir, package)))


@handles(ast.ImportFrom)
def visit_import_from(ir: Builder, node: ast.ImportFrom) -> None:
    module = Constant(_import(ir, "." * node.level + (node.module or "")))
    for alias in node.names:
        assign_name(ir, alias.asname or alias.name, ir.attribute(module, alias.name))


# Leaving


@handles(ast.Return)
def visit_return(ir: Builder, node: ast.Return) -> None:
    value = evaluate_lazily(ir, node.value) if node.value else NONE
    ir.jump(ir.frame.returns, value)


@handles(ast.Break)
def visit_break(ir: Builder, node: ast.Break) -> None:
    ir.jump(ir.frame.loops[-1].breaks)


@handles(ast.Continue)
def visit_continue(ir: Builder, node: ast.Continue) -> None:
    ir.jump(ir.frame.loops[-1].continues)


@handles(ast.Raise)
def visit_raise(ir: Builder, node: ast.Raise) -> None:
    ir.fail()


@handles(ast.Assert)
def visit_assert(ir: Builder, node: ast.Assert) -> None:
    if __debug__:
        yes, no = branch_on(ir, node.test)
        for edge in no:
            ir.enter(edge)
            ir.attempt([], ir.fail)
        ir.merge(yes)
