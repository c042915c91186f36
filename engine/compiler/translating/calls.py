"""Calls. An entry of the table is used if there is one. Any other Python function is inlined."""

import contextlib
import dataclasses
import functools
import inspect
import operator
import sys
from enum import EnumMeta
from types import FunctionType
from typing import Any

from ...user_errors import is_users_file
from ..reading.scopes import scope_of
from ..reading.source import definition_of, own_definition_of
from ..refusals import Declined, Place, Unreachable, name_of
from ..types.shapes import parts_of
from ..types.state import is_record
from ..types.values import (
    Closure,
    Const,
    Fleeting,
    Live,
    Member,
    Method,
    Row,
    Value,
    as_num,
    is_number,
)
from . import lists
from .attributes import fields_of
from .context import Body, Context, Frame
from .emitter import Function
from .flow import Edge, token_of
from .sequences import refuse, special
from .table import ADVICE, StandIn, Support, support_for

MAX_DEPTH = 60

_PACKAGE = __name__.partition(".")[0]
_COMPILER = __name__.rsplit(".", 2)[0]
_UNCHECKED = (
    f"{_COMPILER}.runtime.",
    *(f"{_PACKAGE}.worlds.{name}" for name in ("storage", "neighbours")),
)
_NOT_INLINED = sys.stdlib_module_names - {"random"} | {
    "numpy", "scipy", "pandas", "networkx", "matplotlib", "pydantic", "numba", "pygame",
}  # fmt: skip
_CONTEXT_MANAGER = contextlib.contextmanager(lambda: iter(())).__code__
_CACHED = type(functools.cache(len))

Arguments = list[Any]
Keywords = dict[str, Any]


def call(t: Context, function: Any, arguments: Arguments, named: Keywords) -> Any:
    """Call a value."""
    return t.split(function, lambda option: _call(t, option, arguments, named))


def _call(t: Context, function: Any, arguments: Arguments, named: Keywords) -> Any:
    match function:
        case Method():
            return call(t, function.function, [function.owner, *arguments], named)
        case Closure():
            return _inline(t, function, arguments, named)
        case Const() if callable(function.value) or support_for(function.value):
            return _call_python(t, function.value, arguments, named)
    method = special(t, function, "__call__") or refuse(t, "calls {}", function)
    return call(t, method, arguments, named)


def _call_python(t: Context, function: Any, arguments: Arguments, named: Keywords) -> Any:
    if support := support_for(function):
        return _supported(t, function, support, arguments, named)
    marks = getattr(function, "__dict__", {}) if not isinstance(function, type) else {}
    if (marks.get("steady") or isinstance(function, _CACHED)) and not named:
        if all(isinstance(a, Const) for a in arguments[1:]) and _one_live(arguments):
            rest = tuple(a.value for a in arguments[1:])
            key = function, rest
            return t.worked_out(arguments[0], name_of(function), lambda o: function(o, *rest), key)
    wraps = isinstance(function, _CACHED) or getattr(function, "__code__", 0) is _CONTEXT_MANAGER
    if wraps or marks.get("remembered"):
        return _call_python(t, function.__wrapped__, arguments, named)
    if isinstance(function, FunctionType) and _may_inline(function):
        inline = _routine if marks.get("outlined") else _inline
        return inline(t, function, [t.force(a) for a in arguments], _forced(t, named))
    if isinstance(function, functools.partial):
        given = {name: t.constant(value) for name, value in function.keywords.items()}
        first = [t.constant(value) for value in function.args]
        return call(t, t.constant(function.func), first + arguments, given | named)
    if isinstance(function, type) and (fields_of(function) or issubclass(function, StandIn)):
        return _record(t, function, [t.force(a) for a in arguments], _forced(t, named))
    if isinstance(function, EnumMeta):
        return t.call(_member_with, Const(function), *arguments)
    if isinstance(function, operator.attrgetter | operator.itemgetter):
        maker, keys = function.__reduce__()[:2]
        return call(t, t.call(maker, *map(t.constant, keys)), arguments, named)
    if getattr(function, "__objclass__", None) is str and not named:
        return t.split_all(arguments, functools.partial(t.folded, function))
    raise Declined(
        f"calls {name_of(function)}", ADVICE.get(function, "") if _hashable(function) else ""
    )


def _hashable(thing: Any) -> bool:
    return type(thing).__hash__ is not None


def _one_live(arguments: Arguments) -> bool:
    return bool(arguments) and isinstance(arguments[0], Live)


def _may_inline(function: FunctionType) -> bool:
    home = (function.__globals__.get("__name__") or "").partition(".")[0]
    return home not in _NOT_INLINED or is_users_file(function.__code__.co_filename)


def _forced(t: Context, named: Keywords) -> Keywords:
    return {name: t.force(value) for name, value in named.items()}


def _member_with(kind: Any, value: Any) -> Any:
    for member in kind:
        if member.value == value:
            return member
    raise ValueError


def _record(t: Context, kind: Any, arguments: Arguments, named: Keywords) -> Row:
    """A named tuple, a dataclass or a stand-in."""
    fields = fields_of(kind)
    if not issubclass(kind, StandIn) and "_fields" not in vars(kind) and "__new__" in vars(kind):
        raise Declined(f"makes a {kind.__name__}")
    defaults = {n: t.constant(v) for n, v in getattr(kind, "_field_defaults", {}).items()}
    given = dict(zip(fields, arguments, strict=False))
    for field in dataclasses.fields(kind) if is_record(kind) else ():
        if not field.init or field.kw_only or kind.__init__.__code__.co_filename != "<string>":
            raise Declined(f"makes a {kind.__name__}")
        if field.default is not dataclasses.MISSING:
            defaults[field.name] = t.constant(field.default)
        elif field.default_factory is not dataclasses.MISSING and field.name not in given | named:
            with t.within(field.name):
                defaults[field.name] = t.call(t.constant(field.default_factory))
    values = defaults | given | named
    if len(arguments) > len(fields) or given.keys() & named.keys() or values.keys() != set(fields):
        t.fail()
    items = tuple(values[name] for name in fields)
    return lists.make_record(t, kind, items) if is_record(kind) else Row(items, kind)


_signature = functools.cache(inspect.signature)


def _supported(
    t: Context, target: Any, support: Support, arguments: Arguments, named: Keywords
) -> Any:
    try:
        _signature(support.function).bind(*[t] * support.emits, *arguments, **named)
    except TypeError:
        given = f"the argument {min(named)}" if named else "such arguments"
        unknown = named.keys() - _signature(support.function).parameters.keys()
        given = f"the argument {min(unknown)}" if unknown else given
        raise Declined(f"calls {name_of(target)} with {given}") from None
    values = [*arguments, *named.values()]
    values = values if support.lazy else [t.force(value) for value in values]

    def apply(*values: Any) -> Any:
        first = list(values[: len(arguments)])
        rest = dict(zip(named, values[len(arguments) :], strict=True))
        if not support.emits:
            return _inline(t, support.function, first, rest)
        with t.within(support.function):
            return support.function(t, *first, **rest) or Const(None)

    return apply(*values) if support.whole else t.split_all(values, apply)


# Inlining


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


def _inline(t: Context, callee: Any, arguments: Arguments, named: Keywords) -> Any:
    if isinstance(callee, Closure):
        node, parent, defaults = callee.node, callee.frame, callee.defaults
        function, place, unchecked = parent.function, parent.place, parent.unchecked
        arguments, named = [t.force(a) for a in arguments], _forced(t, named)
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


def _routine(t: Context, function: FunctionType, arguments: Arguments, named: Keywords) -> Any:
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
    t.do(
        f"br i1 {t.op(f'icmp eq i32 {status}, 0')}, label %{onward.name}, label %{stop.name}, !prof !0"
    )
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
            result = t.force(_inline(t, function, list(given.items), {}))
            t.store_leaves(result.leaves(), "%out", "result")
            t.do("ret i32 0")
    finally:
        t.function, here, t.path, t.loops = outer
        t.enter(here)
    return name, result.shape(), t.allocations - allocations, t.writes - writes
