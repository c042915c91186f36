"""Operators, comparisons and truth, for every kind of value."""

import ast
import operator
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from ..refusals import Declined
from ..types.values import (
    BOOL,
    FALSE,
    NONE,
    TRUE,
    UNSET,
    Array,
    Const,
    Fleeting,
    Listed,
    Live,
    Member,
    Num,
    Row,
    Square,
    Stream,
    as_num,
    as_number,
    is_array,
    is_number,
    sized,
)
from . import arrays, numbers
from .context import Context
from .sequences import as_list, is_dict, is_sequence, kind_of, length, plain, refuse, special
from .table import StandIn

PYTHONS = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod,
    ast.Pow: operator.pow, ast.LShift: operator.lshift, ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.MatMult: operator.matmul, ast.USub: operator.neg, ast.UAdd: operator.pos,
    ast.Invert: operator.invert, ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt,
    ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip


def truth(t: Context, value: Any) -> Any:
    """`bool(value)`."""
    return t.split(value, partial(_truth, t))


def _truth(t: Context, value: Any) -> Any:
    if is_number(value):
        return numbers.nonzero(t, value)
    if isinstance(value, Const):
        return t.folded(bool, value)
    if is_array(value):
        dims = arrays.dims_of(value)
        t.require(t.compare("eq", arrays.size_of(t, dims), 1))
        return numbers.nonzero(t, arrays.item_of(t, value, (0,) * len(dims)))
    if method := special(t, value, "__bool__"):
        return truth(t, t.call(method))
    if hasattr(kind_of(value), "__len__"):
        return numbers.nonzero(t, sized(length(t, value)))
    return TRUE


def as_operand(t: Context, value: Any) -> Any:
    """A number or an array, as NumPy would take a value."""
    value = as_number(value)
    if is_number(value) or is_array(value):
        return value
    if not (is_sequence(value) or kind_of(value) is range or issubclass(kind_of(value), StandIn)):
        refuse(t, "gives {} to NumPy", value)
    return t.call(np.array, value)


def over_arrays(t: Context, function: Any, *operands: Any) -> Any:
    """A function of numbers, over whatever NumPy takes for numbers and arrays."""

    def convert(done: tuple[Any, ...]) -> Any:
        if len(done) == len(operands):
            return arrays.elementwise(t, function, *done)
        with t.within(len(done)):
            operand = t.split(operands[len(done)], partial(as_operand, t))
        return t.split(operand, lambda option: convert((*done, option)))

    return convert(())


def binary(t: Context, how: type[ast.operator], a: Any, b: Any) -> Any:
    """`a + b`, and the like."""
    return t.split_all([a, b], partial(_binary, t, how))


def _binary(t: Context, how: type[ast.operator], a: Any, b: Any) -> Any:
    if isinstance(a, Const) and isinstance(b, Const):
        grows = how in (ast.Pow, ast.LShift) and isinstance(b.value, int) and b.value > 4096
        if not grows:
            return t.folded(PYTHONS[how], a, b)
    a, b = as_number(a), as_number(b)
    if how is ast.MatMult:
        return t.call(np.matmul, a, b)
    if is_number(a) and is_number(b):
        return numbers.arithmetic(t, how, a, b)
    if is_array(a) or is_array(b) or (how is not ast.Mult and _has_numpy_scalar(a, b)):
        return over_arrays(t, partial(numbers.arithmetic, t, how, item=True), a, b)
    if how is ast.Add and _are_alike(a, b):
        if isinstance(a, Row) and isinstance(b, Row):
            return as_list(t, Row(a.items + b.items), _plain_kind(a))
        return as_list(t, t.call(_joined, a, b), _plain_kind(a))
    if how is ast.Mult and (is_sequence(a) or is_sequence(b)) and (is_number(a) or is_number(b)):
        some, times = (a, t.known(b)) if is_number(b) else (b, t.known(a))
        if isinstance(some, Row) and kind_of(times) is int and getattr(times, "value", 99) <= 8:
            return as_list(t, Row(some.items * times.value), _plain_kind(some))
        return as_list(t, t.call(_repeated, some, times), _plain_kind(some))
    if _is_too_large(a) or _is_too_large(b):
        t.fail()
    if how is ast.BitOr and kind_of(a) is kind_of(b) is dict:
        return t.call(dict.__or__, a, b)
    if _is_mismatch(how, a, b) or _is_mismatch(how, b, a):
        t.fail()
    if str in (kind_of(a), kind_of(b)):
        raise Declined("builds a word while it runs", "Choose among fixed words.")
    return refuse(t, "has an operator between {} and {}", a, b)


def _is_too_large(value: Any) -> bool:
    return kind_of(value) is int and not is_number(value)


def _is_plain_agent(value: Any) -> bool:
    """Whether a value is an agent whose classes define no order and no sum."""
    bases = (b for kind in getattr(value, "classes", ()) for b in kind.__mro__[:-1])
    return isinstance(value, Member) and not any({"__lt__", "__add__"} & {*vars(b)} for b in bases)


def _is_mismatch(how: Any, number: Any, other: Any) -> bool:
    """Whether Python has no such operation. It may be just one of the things that a value is."""
    builtin = kind_of(other).__module__ in ("builtins", "collections")
    repeats = kind_of(other) is str and how in (ast.Mod, ast.Mult)
    plain = builtin or isinstance(other, Square) or _is_plain_agent(other)
    return is_number(number) and plain and not repeats


def _has_numpy_scalar(*values: Any) -> bool:
    return any(is_number(value) and as_num(value).numpy is True for value in values)


def _plain_kind(some: Any) -> type:
    kind = kind_of(some)
    return tuple if issubclass(getattr(kind, "poses_as", kind), tuple) else list


def _is_listlike(value: Any) -> bool:
    return is_sequence(value) or getattr(kind_of(value), "poses_as", None) is list


def _are_alike(a: Any, b: Any) -> bool:
    return _is_listlike(a) and _is_listlike(b) and _plain_kind(a) is _plain_kind(b)


def _joined(a: Any, b: Any) -> Any:
    yield from a
    yield from b


def _repeated(some: Any, times: int) -> Any:
    for _ in range(times):
        yield from some


def in_place(t: Context, how: type[ast.operator], a: Any, b: Any, fresh: bool) -> Any:
    """`a += b`, and the like. A `fresh` vector has just been copied from its column."""

    def change(a: Any, b: Any) -> Any:
        if kind_of(a) is list and how in (ast.Add, ast.Mult):
            more = b if how is ast.Add else _binary(t, how, a, binary(t, ast.Sub, b, Const(1)))
            t.call(list.extend, a, more)
            return a
        if is_dict(a) and how is ast.BitOr:
            t.call(dict.update, a, b)
            return a
        if not is_array(a):
            return _binary(t, how, a, b)
        return t.split(as_operand(t, b), partial(_into_array, t, how, t.force(a), fresh=fresh))

    return t.split_all([a, b], change)


def _into_array(t: Context, how: type[ast.operator], a: Any, b: Any, fresh: bool) -> Any:
    if how is ast.MatMult:
        raise Declined("uses @=")

    def combine(old: Num, number: Any) -> Any:
        new = numbers.arithmetic(t, how, old, number, item=True)
        return new if np.can_cast(new.dtype, old.dtype, "same_kind") else t.fail()

    alone = fresh and isinstance(a, Row) and a.column and arrays.type_of(a).kind == "f"
    if alone and arrays.dims_of(b) in ((), (1,), arrays.dims_of(a)):
        return arrays.elementwise(t, combine, a, b)
    target = arrays.writable(t, a)
    arrays.fill(t, target, b, combine)
    return target


def unary(t: Context, how: type[ast.unaryop], value: Any) -> Any:
    """`-value`, and the like."""

    def apply(value: Any) -> Any:
        if isinstance(value, Const):
            return t.folded(PYTHONS[how], value)
        if not (is_number(value) or is_array(value)):
            refuse(t, "has a sign before {}", value)
        return arrays.elementwise(t, partial(numbers.unary, t, how, item=is_array(value)), value)

    return numbers.negation(t, truth(t, value)) if how is ast.Not else t.split(value, apply)


def compare(t: Context, how: type[ast.cmpop], a: Any, b: Any) -> Any:
    """One comparison."""
    if how in (ast.IsNot, ast.NotIn):
        return numbers.negation(t, compare(t, ast.Is if how is ast.IsNot else ast.In, a, b))
    if how is ast.In:
        return t.split(b, lambda option: truth(t, _contains(t, option, a)))
    return t.split_all(
        [a, b], partial(_identical, t) if how is ast.Is else partial(_compare, t, how)
    )


def _compare(t: Context, how: type[ast.cmpop], a: Any, b: Any) -> Any:
    if isinstance(a, Const) and isinstance(b, Const):
        return t.folded(PYTHONS[how], a, b)
    a, b = as_number(a), as_number(b)
    if is_number(a) and is_number(b):
        return numbers.comparison(t, how, a, b)
    if is_array(a) or is_array(b) or (_has_numpy_scalar(a, b) and any(map(is_sequence, (a, b)))):
        return over_arrays(t, partial(numbers.comparison, t, how, item=True), a, b)
    if _is_too_large(a) or _is_too_large(b):
        t.fail()
    if _are_alike(a, b):
        return t.call(_compare_sequences, a, b, Const(PYTHONS[how]))
    if how not in (ast.Eq, ast.NotEq):
        odd = isinstance(a, Square) or _is_mismatch(how, a, b) or _is_mismatch(how, b, a)
        odd |= _is_plain_agent(a) and _is_plain_agent(b)  # as when `min` of pairs meets a tie
        return t.fail() if odd else refuse(t, "orders {} and {}", a, b)
    if NONE not in (a, b) and not (_is_simple(a) and _is_simple(b)):
        refuse(t, "compares {} with {}", a, b)
    equal = FALSE if is_number(a) or is_number(b) else _identical(t, a, b)
    return equal if how is ast.Eq else numbers.negation(t, equal)


def _is_simple(value: Any) -> bool:
    """Whether a value can equal only itself, or others of its own kind."""
    if isinstance(value, Member):
        return all(kind.__eq__ is object.__eq__ for kind in value.classes)
    if isinstance(value, Const):
        return isinstance(value.value, str | int | float | Enum | type) or callable(value.value)
    return isinstance(value, Num | Square) or is_sequence(value)


def _compare_sequences(a: Any, b: Any, how: Any) -> Any:
    for x, y in zip(a, b):  # noqa: B905
        if not x == y:  # noqa: SIM201
            if x != x:  # Python would take one NaN to equal itself here
                numbers.leave_to_python()
            return how(0, 1) if how is operator.eq or how is operator.ne else how(x, y)
    return how(len(a), len(b))


def _identical(t: Context, a: Any, b: Any) -> Any:
    if isinstance(a, Const) and isinstance(b, Const):
        if a == b and isinstance(a.value, str | float) and a.value is not b.value:
            raise Declined("compares words or numbers with `is`", "Use ==.")
        return Const(a.value is b.value)
    match a, b:
        case Member(), Member() if a.population == b.population:
            return Num(t.compare("eq", a.slot, b.slot), BOOL)
        case Square(), Square():
            return Num(t.compare("eq", a.number, b.number), BOOL)
        case Listed(), Listed():
            return Num(t.op(f"icmp eq ptr {a.header}, {b.header}"), BOOL)
        case Live(), Live():
            return Const(a == b)
        case (Num() as number, Const(value=bool()) as known) | (
            Const(value=bool()) as known,
            Num() as number,
        ):
            if number.dtype != BOOL or number.numpy is True:
                return FALSE
            equal = number.ref if known.value else numbers.negation(t, number).ref
            return t.select(Num(number.numpy or "false", BOOL), FALSE, Num(equal, BOOL))
    unlike = any(isinstance(v, Member | Square | Live) or v in (NONE, UNSET) for v in (a, b))
    if unlike or any(isinstance(v, Const) and not is_number(v) for v in (a, b)):
        return FALSE
    return refuse(t, "asks whether {} is {}", a, b)


def _contains(t: Context, some: Any, item: Any) -> Any:
    if isinstance(some, Const) and isinstance(some.value, str):
        return t.split(item, lambda word: t.folded(operator.contains, some, word))
    if isinstance(some, Const) and isinstance(some.value, frozenset):
        some = t.constant(tuple(sorted(some.value, key=repr)))
    if is_array(some):
        return t.call(np.any, compare(t, ast.Eq, some, item))
    if method := special(t, some, "__contains__"):
        return t.call(method, item)
    if isinstance(item, Array | Fleeting) and not isinstance(item, Stream):
        refuse(t, "looks for {} in {}", item, some)
    return t.call(_is_among, item, plain(t, some))


def _is_among(item: Any, some: Any) -> bool:
    if item != item:  # Python would find this very NaN
        numbers.leave_to_python()
    for other in some:  # noqa: SIM110
        if other == item:
            return True
    return False
