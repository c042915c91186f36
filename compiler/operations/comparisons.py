"""Comparisons, `is` and `in`, for every kind of value."""

import ast
import operator
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from functools import partial

import numpy as np

from ...common.marks import runtime
from ..builder.builder import Builder
from ..errors import Declined
from ..values.classes import is_sequence
from ..values.values import (
    BOOL,
    FALSE,
    NONE,
    UNSET,
    AgentRef,
    Array,
    CellRef,
    CompileTimeValue,
    Constant,
    HeapList,
    LazyIterator,
    Number,
    ObjectRef,
    Value,
    as_number,
    expect_scalar,
    int_enum_as_int,
    is_array,
    is_number,
)
from . import numbers
from .giving_up import leave_to_python, refuse
from .operators import (
    are_like_sequences,
    has_numpy_scalar,
    is_huge_int,
    is_plain_agent,
    is_type_error,
    over_arrays,
    truth,
)
from .sequences import as_iterable, special_method

COMPARISONS: dict[type[ast.cmpop], Callable[..., object]] = {
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le,
    ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip


def compare(ir: Builder, op: type[ast.cmpop], a: Value, b: Value) -> Value:
    """One comparison."""
    if op in (ast.IsNot, ast.NotIn):
        opposite = compare(ir, ast.Is if op is ast.IsNot else ast.In, a, b)
        return numbers.logical_not(ir, expect_scalar(opposite))
    if op is ast.In:
        return ir.split(b, lambda option: truth(ir, _contains(ir, option, a)))
    if op is ast.Is:
        return ir.split_all([a, b], partial(_identical, ir))
    return ir.split_all([a, b], partial(_compare, ir, op))


def _compare(ir: Builder, op: type[ast.cmpop], a: Value, b: Value) -> Value:
    if isinstance(a, Constant) and isinstance(b, Constant):
        return ir.fold(COMPARISONS[op], a, b)
    a, b = int_enum_as_int(a), int_enum_as_int(b)
    if is_number(a) and is_number(b):
        return numbers.comparison(ir, op, a, b)
    numpy_meets_list = has_numpy_scalar(a, b) and (is_sequence(a) or is_sequence(b))
    if is_array(a) or is_array(b) or numpy_meets_list:
        return over_arrays(ir, partial(numbers.comparison, ir, op, item=True), a, b)
    if is_huge_int(a) or is_huge_int(b):
        ir.fail()
    if are_like_sequences(a, b):
        return ir.call(_compare_sequences, a, b, Constant(COMPARISONS[op]))
    if op not in (ast.Eq, ast.NotEq):
        two_agents = is_plain_agent(a) and is_plain_agent(b)  # as when `min` of pairs meets a tie
        if isinstance(a, CellRef) or is_type_error(op, a, b) or two_agents:
            ir.fail()
        refuse(ir, "orders {} and {}", a, b)
    if NONE not in (a, b) and not (_has_plain_equality(a) and _has_plain_equality(b)):
        refuse(ir, "compares {} with {}", a, b)
    equal = FALSE if is_number(a) or is_number(b) else expect_scalar(_identical(ir, a, b))
    return equal if op is ast.Eq else numbers.logical_not(ir, equal)


def _has_plain_equality(value: Value) -> bool:
    """Whether a value can equal only itself, or others of its own kind."""
    if isinstance(value, AgentRef):
        return all(cls.__eq__ is object.__eq__ for cls in value.classes)
    if isinstance(value, Constant):
        return isinstance(value.value, str | int | float | Enum | type) or callable(value.value)
    return isinstance(value, Number | CellRef) or is_sequence(value)


@runtime
def _compare_sequences(
    a: Sequence[object], b: Sequence[object], op: Callable[[object, object], bool]
) -> bool:
    for x, y in zip(a, b, strict=False):
        if not x == y:  # noqa: SIM201 (Python asks `==`)
            if x != x:  # Python would take one NaN to equal itself here
                leave_to_python()
            return op(0, 1) if op is operator.eq or op is operator.ne else op(x, y)
    return op(len(a), len(b))


def _identical(ir: Builder, a: Value, b: Value) -> Value:
    match a, b:
        case Constant(), Constant():
            if a == b and isinstance(a.value, str | float) and a.value is not b.value:
                raise Declined("compares words or numbers with `is`", "Use ==.")
            return Constant(a.value is b.value)
        case AgentRef(), AgentRef() if a.population == b.population:
            return Number(ir.compare("eq", a.slot, b.slot), BOOL)
        case CellRef(), CellRef():
            return Number(ir.compare("eq", a.number, b.number), BOOL)
        case HeapList(), HeapList():
            return Number(ir.op(f"icmp eq ptr {a.header}, {b.header}"), BOOL)
        case ObjectRef(), ObjectRef():
            return Constant(a == b)
        case Number(), Constant(value=bool()):
            return _is_true_or_false(ir, a, b.value)
        case Constant(value=bool()), Number():
            return _is_true_or_false(ir, b, a.value)
    for value in (a, b):
        if isinstance(value, AgentRef | CellRef | ObjectRef) or value in (NONE, UNSET):
            return FALSE
        if isinstance(value, Constant) and not is_number(value):
            return FALSE
    refuse(ir, "asks whether {} is {}", a, b)


def _is_true_or_false(ir: Builder, number: Number, which: bool) -> Value:
    """`number is True`, or `is False`. NumPy's booleans are neither."""
    if number.dtype != BOOL or number.numpy is True:
        return FALSE
    equal = number if which else as_number(numbers.logical_not(ir, number))
    return ir.select(Number(number.numpy or "false", BOOL), FALSE, Number(equal.ref, BOOL))


def _contains(ir: Builder, container: Value, item: Value) -> Value:
    if isinstance(container, Constant) and isinstance(container.value, str):
        return ir.split(item, partial(ir.fold, operator.contains, container))
    if isinstance(container, Constant) and isinstance(container.value, frozenset):
        container = ir.constant(tuple(sorted(container.value, key=repr)))
    if is_array(container):
        return ir.call(np.any, compare(ir, ast.Eq, container, item))
    if method := special_method(ir, container, "__contains__"):
        return ir.call(method, item)
    if isinstance(item, Array | CompileTimeValue) and not isinstance(item, LazyIterator):
        refuse(ir, "looks for {} in {}", item, container)
    return ir.call(_is_among, item, as_iterable(ir, container))


@runtime
def _is_among(item: object, items: Iterable[object]) -> bool:
    if item != item:  # Python would find this very NaN
        leave_to_python()
    for other in items:  # noqa: SIM110
        if other == item:
            return True
    return False
