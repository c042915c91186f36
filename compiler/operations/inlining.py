"""Calls of Python functions, which are written out in place, or once as a routine."""

from collections.abc import Hashable
from contextlib import suppress
from types import FunctionType

from ...common.marks import FunctionMark, marks_of
from ...common.source import FunctionNode, NoSource, definition_of, own_definition_of
from ...common.user_code import is_users_file
from ..builder.builder import Builder, Frame, Routine
from ..builder.emitter import LlvmFunction
from ..builder.flow import Edge
from ..builder.scopes import Scope, scope_of
from ..errors import Declined, Origin, SourceLocation, Unreachable
from ..values.environment import FunctionGuard
from ..values.shapes import parts_of
from ..values.values import (
    NONE,
    AgentRef,
    Aggregate,
    CompileTimeValue,
    Constant,
    LoopBody,
    Value,
    as_number,
    is_number,
)
from . import lists

MAX_DEPTH = 60

Arguments = list[Value]
Keywords = dict[str, Value]


def force_all(ir: Builder, arguments: Arguments, named: Keywords) -> tuple[Arguments, Keywords]:
    """A call's arguments, with any `LazyArray` computed."""
    return [ir.force(a) for a in arguments], {name: ir.force(v) for name, v in named.items()}


def _location_of(ir: Builder, function: FunctionType) -> SourceLocation:
    code = function.__code__
    if FunctionMark.RUNTIME in marks_of(function):
        origin = Origin.RUNTIME
    elif is_users_file(code.co_filename):
        origin = Origin.USER
    elif ir.env.host.is_built_in_rule(function):
        origin = Origin.BUILT_IN_MODEL
    else:
        origin = Origin.LIBRARY
    return SourceLocation(function.__qualname__, code.co_filename, code.co_firstlineno, origin)


def inline(ir: Builder, function: FunctionType, arguments: Arguments, named: Keywords) -> Value:
    """Write out a call of a Python function."""
    location, code = _location_of(ir, function), function.__code__
    try:
        node = own_definition_of(code) if location.origin is Origin.RUNTIME else definition_of(code)
    except NoSource as missing:
        why = Declined(missing.reason, missing.advice)
        why.trail.append(location)
        why.in_agent = bool(arguments) and isinstance(arguments[0], AgentRef)
        raise why from None
    if location.is_rule:
        ir.reached[location] = code
    if location.origin is not Origin.RUNTIME:
        guard = FunctionGuard(code, function.__defaults__, function.__kwdefaults__)
        ir.env.functions[function] = guard
    unchecked = FunctionMark.UNCHECKED in marks_of(function)
    frame = Frame(function, scope_of(node), location, unchecked)
    return _enter(ir, node, frame, _defaults_of(ir, function), arguments, named)


def inline_closure(
    ir: Builder,
    node: FunctionNode,
    parent: Frame,
    defaults: Keywords,
    arguments: Arguments,
    named: Keywords,
) -> Value:
    """Write out a call of a lambda or a nested function that was made in the frame `parent`."""
    frame = parent.nested(scope_of(node))
    return _enter(ir, node, frame, defaults, *force_all(ir, arguments, named))


def _enter(
    ir: Builder,
    node: FunctionNode,
    frame: Frame,
    defaults: Keywords,
    arguments: Arguments,
    named: Keywords,
) -> Value:
    """Translate a function's body in a new frame. A generator's waits for its loop."""
    values = _bind_parameters(ir, node, arguments, named, defaults)
    frame.first = arguments[0] if arguments else None

    def run(consumer: LoopBody | None) -> Value:
        _check_depth(ir.frame, frame.scope, frame.location)
        with ir.within((node, *map(_token_of, arguments))) as number:
            frame.number, frame.caller, frame.consumer = number, ir.frame, consumer
            frame.returns = []  # a generator's loop may be translated more than once
            ir.variables.update({(number, name): value for name, value in values.items()})
            return _translate_body(ir, frame)

    return ir.iterator(run) if frame.scope.is_generator else run(None)


def _token_of(value: Value) -> Hashable:
    """Enough of a value to tell apart calls that need different code. It is alike in each pass."""
    if isinstance(value, Constant):
        return None if isinstance(value.value, int | float) else value
    if isinstance(value, Aggregate) and value.site is None:
        return value.cls, len(value.items)
    return value.population if isinstance(value, AgentRef) else None


def _check_depth(caller: Frame | None, scope: Scope, location: SourceLocation) -> None:
    """Decline recursion. Our own code may recurse over what is known while compiling."""
    for _ in range(MAX_DEPTH):
        if caller is None:
            return
        if caller.scope is scope and location.is_rule:
            break
        caller = caller.caller
    raise Declined(f"makes {location.function} call itself", "Write it as a loop.")


def _translate_body(ir: Builder, frame: Frame) -> Value:
    ir.frame = frame
    try:
        ir.attempt(frame.returns, lambda: ir.execute(frame.scope.body))
        edges = [edge for edge in frame.returns if edge.block.alive]
        if not (frame.scope.captured and any(_holds_code(edge.value) for edge in edges)):
            for edge in edges:
                for name in frame.own:
                    edge.variables.pop((frame.number, name), None)
        return ir.merge(edges)
    except Declined as why:
        waiting = why.loop_frame
        # A comprehension has a frame of its own, with its function's scope.
        if waiting is None or (isinstance(waiting, Frame) and waiting.scope is frame.scope):
            why.loop_frame = None
            why.trail.append(frame.here())
            is_rule = frame.location.is_rule and frame.function.__name__ != "__init__"
            why.in_agent |= is_rule and isinstance(frame.first, AgentRef)
        raise
    finally:
        ir.frame = frame.caller or frame


def _holds_code(value: Value) -> bool:
    return any(isinstance(part, CompileTimeValue) for part in parts_of(value))


def _defaults_of(ir: Builder, function: FunctionType) -> Keywords:
    code, given = function.__code__, function.__defaults__ or ()
    names = code.co_varnames[code.co_argcount - len(given) : code.co_argcount]
    defaults = dict(zip(names, given, strict=True)) | (function.__kwdefaults__ or {})
    return {name: ir.constant(value, name) for name, value in defaults.items()}


def _bind_parameters(
    ir: Builder, node: FunctionNode, arguments: Arguments, named: Keywords, defaults: Keywords
) -> Keywords:
    """Each parameter's value. A call that does not fit is an error in Python."""
    spec = node.args
    positional = [a.arg for a in (*spec.posonlyargs, *spec.args)]
    nameable = {a.arg for a in (*spec.args, *spec.kwonlyargs)}
    by_place = dict(zip(positional, arguments, strict=False))
    by_name = {name: value for name, value in named.items() if name in nameable}
    extra = arguments[len(positional) :]
    extra_named = {name: value for name, value in named.items() if name not in nameable}
    values = defaults | by_place | by_name
    too_many = (extra and not spec.vararg) or (extra_named and not spec.kwarg)
    too_few = not nameable.union(positional) <= values.keys()
    if too_many or too_few or by_place.keys() & by_name.keys():
        ir.fail()
    if spec.vararg:
        values[spec.vararg.arg] = Aggregate(tuple(extra))
    if spec.kwarg:
        values[spec.kwarg.arg] = lists.make_dict(ir, extra_named)
    return values


# Routines


def call_routine(ir: Builder, function: FunctionType, arguments: Arguments) -> Value:
    """Call a function that is written out once for each shape of its arguments."""
    given = Aggregate(tuple(as_number(a) if is_number(a) else a for a in arguments))
    key = function, given.shape()
    if key not in ir.routines:
        ir.routines[key] = _define_routine(ir, function, given.shape())
    routine = ir.routines[key]
    words = len(routine.result.leaves()) + 1
    (out,) = ir.hoist((routine.name, "out"), lambda: [ir.op(f"alloca [{words} x i64]")])
    status = ir.op(f"call i32 @{routine.name}(ptr %block, ptr {out}{_leaf_list(given)})")
    onward, stop = ir.new_block(), ir.new_block()
    done = ir.op(f"icmp eq i32 {status}, 0")
    ir.emit(f"br i1 {done}, label %{onward.name}, label %{stop.name}, !prof !0")
    stop.lines.append(f"ret i32 {status}")
    ir.block = onward
    ir.allocations += routine.allocations
    ir.writes += routine.writes
    ir.effects += 1
    return ir.load_value(routine.result, out, "result")


def _leaf_list(value: Value) -> str:
    return "".join(f", {llvm_type} {ref}" for ref, llvm_type in value.leaves())


def _define_routine(ir: Builder, function: FunctionType, shape: Aggregate) -> Routine:
    name = f"routine{ir.new_register().removeprefix('%v')}"
    given = shape.map_leaves(lambda ref, llvm_type: ir.new_register())
    header = f"define internal i32 @{name}(ptr %block, ptr %out{_leaf_list(given)})"
    outer_function, here, path, loops = ir.function, ir.leave(), ir.path, ir.loops
    allocations, writes = ir.allocations, ir.writes
    ir.function = LlvmFunction(f"{header} noinline nounwind")
    ir.functions.append(ir.function)
    ir.enter(Edge(ir.function.blocks[0], {}))
    ir.path = ir.facts.path_number((function, *map(_token_of, shape.items), len(ir.routines)))
    ir.loops = ()
    result: Value = NONE
    try:
        with suppress(Unreachable):
            result = ir.force(inline(ir, function, list(given.items), {}))
            ir.store_leaves(result.leaves(), "%out", "result")
            ir.emit("ret i32 0")
    finally:
        ir.function, ir.path, ir.loops = outer_function, path, loops
        ir.enter(here)
    return Routine(name, result.shape(), ir.allocations - allocations, ir.writes - writes)
