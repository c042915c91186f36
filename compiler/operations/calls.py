"""Calls. An entry of the table is used if there is one. Any other Python function is inlined."""

import contextlib
import dataclasses
import functools
import inspect
import operator
import sys
from collections.abc import Callable, Hashable
from enum import Enum, EnumMeta
from types import FunctionType

from ...common.marks import FunctionMark, marks_of, runtime
from ...common.user_code import is_users_file
from ..builder.builder import Builder
from ..errors import Declined, name_of
from ..table import ADVICE, Implementation, implementation_of
from ..values.classes import StandIn, fields_of
from ..values.environment import Recipe
from ..values.facts import Fact
from ..values.python_objects import is_plain_dataclass
from ..values.values import NONE, Aggregate, BoundMethod, Closure, Constant, ObjectRef, Value
from . import lists
from .giving_up import refuse
from .inlining import Arguments, Keywords, call_routine, force_all, inline
from .sequences import special_method

CONTEXT_MANAGER = Fact[Hashable]("context manager")
"""A generator function is wrapped by `contextlib.contextmanager`."""

_NOT_INLINED = sys.stdlib_module_names - {"random"} | {
    "numpy", "scipy", "pandas", "networkx", "matplotlib", "pydantic", "numba", "pygame",
}  # fmt: skip
"""Other people's packages whose functions compile only through the table."""
_CONTEXT_MANAGER_CODE = contextlib.contextmanager(lambda: (yield)).__code__
_LRU_CACHE = type(functools.cache(len))

_signature = functools.cache(inspect.signature)


def call(ir: Builder, function: Value, arguments: Arguments, named: Keywords) -> Value:
    """Call a value."""
    return ir.split(function, lambda option: _call(ir, option, arguments, named))


def _call(ir: Builder, function: Value, arguments: Arguments, named: Keywords) -> Value:
    match function:
        case BoundMethod():
            return call(ir, function.function, [function.owner, *arguments], named)
        case Closure():
            return function.inline(arguments, named)
        case Constant() if callable(function.value) or implementation_of(function.value):
            return _call_python(ir, function.value, arguments, named)
    method = special_method(ir, function, "__call__") or refuse(ir, "calls {}", function)
    return call(ir, method, arguments, named)


def _call_python(
    ir: Builder, function: Callable[..., object], arguments: Arguments, named: Keywords
) -> Value:
    if implementation := implementation_of(function):
        return _call_entry(ir, function, implementation, arguments, named)
    marks, is_cached = marks_of(function), isinstance(function, _LRU_CACHE)
    is_steady = (is_cached or FunctionMark.STEADY in marks) and not named
    if is_steady and (computed := _call_once_in_python(ir, function, arguments)):
        return computed
    if getattr(function, "__code__", None) is _CONTEXT_MANAGER_CODE:
        ir.facts.establish(CONTEXT_MANAGER, _wrapped(function))
        return _call_python(ir, _wrapped(function), arguments, named)
    if is_cached or FunctionMark.CACHE_WRAPPER in marks:
        return _call_python(ir, _wrapped(function), arguments, named)
    if isinstance(function, FunctionType) and _may_inline(function):
        arguments, named = force_all(ir, arguments, named)
        if FunctionMark.OUTLINED in marks:
            return call_routine(ir, function, arguments)
        return inline(ir, function, arguments, named)
    if isinstance(function, functools.partial):
        given = {name: ir.constant(value) for name, value in function.keywords.items()}
        first = [ir.constant(value) for value in function.args]
        return call(ir, ir.constant(function.func), first + arguments, given | named)
    if isinstance(function, type) and (fields_of(function) or issubclass(function, StandIn)):
        return _construct(ir, function, *force_all(ir, arguments, named))
    if isinstance(function, EnumMeta):
        return ir.call(_member_with_value, Constant(function), *arguments)
    if isinstance(function, operator.attrgetter | operator.itemgetter):
        maker, keys = function.__reduce__()[:2]
        return call(ir, ir.call(Constant(maker), *map(ir.constant, keys)), arguments, named)
    if getattr(function, "__objclass__", None) is str and not named:
        return ir.split_all(arguments, functools.partial(ir.fold, function))
    advice = ADVICE.get(function, "") if isinstance(function, Hashable) else ""
    raise Declined(f"calls {name_of(function)}", advice)


def _wrapped(wrapper: object) -> Callable[..., object]:
    return vars(wrapper)["__wrapped__"]


def _call_once_in_python(
    ir: Builder, function: Callable[..., object], arguments: Arguments
) -> Value | None:
    """A result that no step can change, if it is of one of the model's objects and constants."""
    owner = arguments[0] if arguments else None
    constants = tuple(a.value for a in arguments[1:] if isinstance(a, Constant))
    if not isinstance(owner, ObjectRef) or len(constants) < len(arguments) - 1:
        return None
    recipe = Recipe(inspect.unwrap(function), constants)
    if not (ir.compile_recipes or ir.lenient_job):
        key = function, constants
        return ir.computed_in_python(
            owner, name_of(function), lambda thing: function(thing, *constants), key, recipe
        )
    return None if recipe.function is function else _call_python(ir, recipe.function, arguments, {})


def _may_inline(function: FunctionType) -> bool:
    package = (function.__globals__.get("__name__") or "").partition(".")[0]
    return package not in _NOT_INLINED or is_users_file(function.__code__.co_filename)


@runtime
def _member_with_value(cls: type[Enum], value: object) -> Enum:
    for member in cls:
        if member.value == value:
            return member
    raise ValueError


def _construct(ir: Builder, cls: type, arguments: Arguments, named: Keywords) -> Value:
    """A named tuple, a dataclass or a stand-in."""
    names = fields_of(cls)
    if not issubclass(cls, StandIn) and "_fields" not in vars(cls) and "__new__" in vars(cls):
        raise Declined(f"makes a {cls.__name__}")
    defaults = {n: ir.constant(v) for n, v in getattr(cls, "_field_defaults", {}).items()}
    given = dict(zip(names, arguments, strict=False))
    for field in getattr(cls, "__dataclass_fields__", {}).values():
        if not field.init or field.kw_only or cls.__init__.__code__.co_filename != "<string>":
            raise Declined(f"makes a {cls.__name__}")
        if field.default is not dataclasses.MISSING:
            defaults[field.name] = ir.constant(field.default)
        elif field.default_factory is not dataclasses.MISSING and field.name not in given | named:
            with ir.within(field.name):
                defaults[field.name] = ir.call(ir.constant(field.default_factory))
    values = defaults | given | named
    if len(arguments) > len(names) or given.keys() & named.keys() or values.keys() != set(names):
        ir.fail()
    items = tuple(values[name] for name in names)
    if is_plain_dataclass(cls):
        return lists.make_dataclass(ir, cls, items)
    return Aggregate(items, cls)


def _call_entry(
    ir: Builder, target: object, entry: Implementation, arguments: Arguments, named: Keywords
) -> Value:
    """A call that is in the table."""
    signature = _signature(entry.function)
    try:
        signature.bind(*([ir, *arguments] if entry.lowering else arguments), **named)
    except TypeError:
        suspects = named.keys() - signature.parameters.keys() or named.keys()
        given = f"the argument {min(suspects)}" if suspects else "such arguments"
        raise Declined(f"calls {name_of(target)} with {given}") from None
    if not entry.lazy_arrays:
        arguments, named = force_all(ir, arguments, named)

    def apply(*values: Value) -> Value:
        first = list(values[: len(arguments)])
        rest = dict(zip(named, values[len(arguments) :], strict=True))
        if entry.lowering:
            with ir.within(entry.lowering):
                return entry.lowering(ir, *first, **rest) or NONE
        assert isinstance(entry.function, FunctionType)
        return inline(ir, entry.function, first, rest)

    values = [*arguments, *named.values()]
    return apply(*values) if entry.keep_unions else ir.split_all(values, apply)
