"""Calls of Python functions, which are written out in place, or once as a routine."""

import contextlib
from types import FunctionType
from typing import Any

from ...rules.user_errors import is_users_file
from ..reading.scopes import scope_of
from ..reading.source import definition_of, own_definition_of
from ..refusals import Declined, Place, Unreachable
from ..types.shapes import parts_of
from ..types.values import (
    Closure,
    Const,
    Fleeting,
    Member,
    Row,
    Value,
    as_num,
    is_number,
)
from . import lists
from .context import Body, Context, Frame
from .emitter import Function
from .flow import Edge, token_of

MAX_DEPTH = 60

_PACKAGE = __name__.partition(".")[0]
_COMPILER = __name__.rsplit(".", 2)[0]
_UNCHECKED = (
    f"{_COMPILER}.runtime.",
    *(f"{_PACKAGE}.worlds.{name}" for name in ("storage", "neighbours")),
)
Arguments = list[Any]
Keywords = dict[str, Any]


def forced(t: Context, named: Keywords) -> Keywords:
    """Keywords, with any `Formula` worked out."""
    return {name: t.force(value) for name, value in named.items()}


def _place_of(function: Any) -> Place:
    code, module = function.__code__, function.__globals__.get("__name__") or ""
    if module.startswith(_COMPILER):
        return Place(function.__qualname__, "<runtime>", code.co_firstlineno, False, True)
    parts, users = module.split("."), is_users_file(code.co_filename)
    models = parts[0] == _PACKAGE and (
        parts[1:2] in (["scenarios"], ["agents"]) or (parts[1:2] == ["worlds"] and len(parts) > 3)
    )
    library = not (users or models) or parts[1:3] == ["agents", "base"]
    return Place(function.__qualname__, code.co_filename, code.co_firstlineno, users, library)


def inline(t: Context, callee: Any, arguments: Arguments, named: Keywords) -> Any:
    """Write out a call of a Python function or a `Closure`."""
    if isinstance(callee, Closure):
        node, parent, defaults = callee.node, callee.frame, callee.defaults
        function, place, unchecked = parent.function, parent.place, parent.unchecked
        arguments, named = [t.force(a) for a in arguments], forced(t, named)
    else:
        function, place, parent = callee, _place_of(callee), None
        unchecked = (function.__globals__.get("__name__") or "").startswith(_UNCHECKED)
        try:
            node = (own_definition_of if place.file == "<runtime>" else definition_of)(
                function.__code__
            )
        except Declined as why:
            why.trail.append(place)
            why.in_turn = bool(arguments) and isinstance(arguments[0], Member)
            raise
        defaults = _defaults(t, function, place)
    scope = scope_of(node)
    values = _bound(t, node, arguments, named, defaults)
    first = arguments[0] if arguments else None

    def run(consumer: Body | None) -> Any:
        _check_depth(t.frame, scope, place)
        with t.within((node, *map(token_of, arguments))) as number:
            frame = Frame(function, scope, scope.own, number, place, unchecked, parent, t.frame)
            frame.first, frame.consumer = first, consumer
            t.variables.update({(number, name): value for name, value in values.items()})
            return _run(t, frame)

    return t.stream(run) if scope.is_generator else run(None)


def _check_depth(caller: Frame | None, scope: Any, place: Place) -> None:
    for _ in range(MAX_DEPTH):
        if caller is None:
            return
        if caller.scope is scope and not place.library:
            break
        caller = caller.caller
    raise Declined(f"makes {place.function} call itself", "Write it as a loop.")


def _run(t: Context, frame: Frame) -> Any:
    t.frame = frame
    try:
        t.attempt(frame.returns, lambda: t.execute(frame.scope.body) or Const(None))
        edges = [edge for edge in frame.returns if edge.block.alive]
        if not (frame.scope.captured and any(_holds_code(edge.value) for edge in edges)):
            for edge in edges:
                for name in frame.own:
                    edge.variables.pop((frame.number, name), None)
        return t.merge(edges)
    except Declined as why:
        if why.resumes in (None, frame) or _lies_in(why.resumes, frame):
            why.resumes = None
            why.trail.append(frame.here())
            is_rule = not frame.place.library and frame.function.__name__ != "__init__"
            why.in_turn |= is_rule and isinstance(frame.first, Member)
        raise
    finally:
        t.frame = frame.caller or frame


def _lies_in(inner: Frame, frame: Frame) -> bool:
    """Whether a frame is that of a comprehension in a call."""
    return inner.scope is frame.scope


def _holds_code(value: Any) -> bool:
    return any(isinstance(part, Fleeting) for part in parts_of(value))


def _defaults(t: Context, function: FunctionType, place: Place) -> Keywords:
    code, given = function.__code__, function.__defaults__ or ()
    if not place.library:
        t.reached[place] = None
    if place.file != "<runtime>":
        t.state.functions[function] = code, function.__defaults__, function.__kwdefaults__
    names = code.co_varnames[code.co_argcount - len(given) : code.co_argcount]
    defaults = dict(zip(names, given, strict=True)) | (function.__kwdefaults__ or {})
    return {name: t.constant(value, name) for name, value in defaults.items()}


def _bound(t: Context, node: Any, arguments: Arguments, named: Keywords, defaults: Keywords) -> Any:
    """Each parameter's value. A call that does not fit is an error in Python."""
    spec = node.args
    positional = [a.arg for a in (*spec.posonlyargs, *spec.args)]
    by_name = {a.arg for a in (*spec.args, *spec.kwonlyargs)}
    values = dict(zip(positional, arguments, strict=False))
    more, others = (
        arguments[len(positional) :],
        {n: v for n, v in named.items() if n not in by_name},
    )
    if (
        (more and not spec.vararg)
        or (others and not spec.kwarg)
        or by_name & values.keys() & {*named}
    ):
        t.fail()
    values = defaults | values | {n: v for n, v in named.items() if n in by_name}
    if not by_name.union(positional) <= values.keys():
        t.fail()
    if spec.vararg:
        values[spec.vararg.arg] = Row(tuple(more))
    if spec.kwarg:
        values[spec.kwarg.arg] = lists.make_dict(t, list(others), list(others.values()))
    return values


# Routines


def call_routine(t: Context, function: FunctionType, arguments: Arguments, named: Keywords) -> Any:
    """Call a function that is written out once for each shape of its arguments."""
    given = Row(tuple(as_num(a) if is_number(a) else a for a in arguments))
    key = function, given.shape()
    if key not in t.routines:
        t.routines[key] = _define(t, function, given.shape())
    name, result, allocates, writes = t.routines[key]
    out = t.at_start((name, "out"), lambda: t.op(f"alloca [{len(result.leaves()) + 1} x i64]"))
    leaves = "".join(f", {kind} {ref}" for ref, kind in given.leaves())
    status = t.op(f"call i32 @{name}(ptr %block, ptr {out}{leaves})")
    onward, stop = t.new_block(), t.new_block()
    done = t.op(f"icmp eq i32 {status}, 0")
    t.do(f"br i1 {done}, label %{onward.name}, label %{stop.name}, !prof !0")
    stop.lines.append(f"ret i32 {status}")
    t.block = onward
    t.allocations += allocates
    t.writes += writes
    t.effects += 1
    return t.load_value(result, str(out), "result")


def _define(t: Context, function: FunctionType, shape: Row) -> tuple[str, Value, int, int]:
    name, given = f"routine{t.fresh()[2:]}", shape.swapped(lambda *_: t.fresh())
    leaves = "".join(f", {kind} {ref}" for ref, kind in given.leaves())
    outer = t.function, t.leave(), t.path, t.loops
    allocations, writes = t.allocations, t.writes
    t.function = Function(
        f"define internal i32 @{name}(ptr %block, ptr %out{leaves}) noinline nounwind"
    )
    t.functions.append(t.function)
    t.enter(Edge(t.function.blocks[0], {}))
    t.path, t.loops = t.facts.number((function, *map(token_of, shape.items), len(t.routines))), ()
    result: Any = Const(None)
    try:
        with contextlib.suppress(Unreachable):
            result = t.force(inline(t, function, list(given.items), {}))
            t.store_leaves(result.leaves(), "%out", "result")
            t.do("ret i32 0")
    finally:
        t.function, here, t.path, t.loops = outer
        t.enter(here)
    return name, result.shape(), t.allocations - allocations, t.writes - writes
