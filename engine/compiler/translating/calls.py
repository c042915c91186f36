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

from ...rules.user_errors import is_users_file
from ..refusals import Declined, name_of
from ..types.pythons import is_record
from ..types.values import (
    Closure,
    Const,
    Live,
    Method,
    Row,
)
from . import lists
from .attributes import fields_of
from .context import Context
from .inlining import Arguments, Keywords, call_routine, forced, inline
from .sequences import refuse, special
from .table import ADVICE, StandIn, Support, support_for

_NOT_INLINED = sys.stdlib_module_names - {"random"} | {
    "numpy", "scipy", "pandas", "networkx", "matplotlib", "pydantic", "numba", "pygame",
}  # fmt: skip
_CONTEXT_MANAGER = contextlib.contextmanager(lambda: iter(())).__code__
_CACHED = type(functools.cache(len))


def call(t: Context, function: Any, arguments: Arguments, named: Keywords) -> Any:
    """Call a value."""
    return t.split(function, lambda option: _call(t, option, arguments, named))


def _call(t: Context, function: Any, arguments: Arguments, named: Keywords) -> Any:
    match function:
        case Method():
            return call(t, function.function, [function.owner, *arguments], named)
        case Closure():
            return inline(t, function, arguments, named)
        case Const() if callable(function.value) or support_for(function.value):
            return _call_python(t, function.value, arguments, named)
    method = special(t, function, "__call__") or refuse(t, "calls {}", function)
    return call(t, method, arguments, named)


def _call_python(t: Context, function: Any, arguments: Arguments, named: Keywords) -> Any:
    if support := support_for(function):
        return _supported(t, function, support, arguments, named)
    marks = getattr(function, "__dict__", {}) if not isinstance(function, type) else {}
    settled = marks.get("steady") or isinstance(function, _CACHED)
    if settled and not named and _is_live_and_constants(arguments):
        rest = tuple(a.value for a in arguments[1:])
        key, recipe = (function, rest), (inspect.unwrap(function), *rest)
        if not (t.afresh or t.lenient):
            read = functools.partial(_apply, function, rest)
            return t.worked_out(arguments[0], name_of(function), read, key, recipe)
        function = recipe[0]
        marks = vars(function)
    wraps = isinstance(function, _CACHED) or getattr(function, "__code__", 0) is _CONTEXT_MANAGER
    if getattr(function, "__code__", 0) is _CONTEXT_MANAGER:
        t.facts.establish("manages a context", function.__wrapped__)
    if wraps or marks.get("remembered"):
        return _call_python(t, function.__wrapped__, arguments, named)
    if isinstance(function, FunctionType) and _may_inline(function):
        how = call_routine if marks.get("outlined") else inline
        return how(t, function, [t.force(a) for a in arguments], forced(t, named))
    if isinstance(function, functools.partial):
        given = {name: t.constant(value) for name, value in function.keywords.items()}
        first = [t.constant(value) for value in function.args]
        return call(t, t.constant(function.func), first + arguments, given | named)
    if isinstance(function, type) and (fields_of(function) or issubclass(function, StandIn)):
        return _record(t, function, [t.force(a) for a in arguments], forced(t, named))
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


def _apply(function: Any, rest: tuple[Any, ...], owner: Any) -> Any:
    return function(owner, *rest)


def _hashable(thing: Any) -> bool:
    return type(thing).__hash__ is not None


def _is_live_and_constants(arguments: Arguments) -> bool:
    return (
        bool(arguments)
        and isinstance(arguments[0], Live)
        and all(isinstance(a, Const) for a in arguments[1:])
    )


def _may_inline(function: FunctionType) -> bool:
    home = (function.__globals__.get("__name__") or "").partition(".")[0]
    return home not in _NOT_INLINED or is_users_file(function.__code__.co_filename)


def _member_with(kind: Any, value: Any) -> Any:
    for member in kind:
        if member.value == value:
            return member
    raise ValueError


def _record(t: Context, kind: Any, arguments: Arguments, named: Keywords) -> Any:
    """A named tuple, a dataclass or a stand-in."""
    fields = fields_of(kind)
    if not issubclass(kind, StandIn) and "_fields" not in vars(kind) and "__new__" in vars(kind):
        raise Declined(f"makes a {kind.__name__}")
    defaults = {n: t.constant(v) for n, v in getattr(kind, "_field_defaults", {}).items()}
    given = dict(zip(fields, arguments, strict=False))
    for field in getattr(kind, "__dataclass_fields__", {}).values():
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
            return inline(t, support.function, first, rest)
        with t.within(support.function):
            return support.function(t, *first, **rest) or Const(None)

    return apply(*values) if support.whole else t.split_all(values, apply)
