"""Arithmetic operators and truth, for every kind of value."""

import ast
import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ...common.marks import runtime
from ..builder.builder import Builder
from ..errors import Declined
from ..values.classes import (
    apparent_class_of,
    class_of,
    is_dict,
    is_sequence,
    is_stand_in,
    poses_as_list,
)
from ..values.values import (
    TRUE,
    AgentRef,
    Aggregate,
    CellRef,
    Constant,
    Number,
    Scalar,
    Value,
    as_number,
    dims_of,
    dtype_of,
    expect_scalar,
    int_enum_as_int,
    is_array,
    is_number,
    size_as_value,
)
from . import arrays, numbers
from .giving_up import refuse
from .numbers import Operator
from .sequences import as_list, length, special_method

BINARY: dict[Operator, Callable[..., object]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod,
    ast.Pow: operator.pow, ast.LShift: operator.lshift, ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.MatMult: operator.matmul,
}  # fmt: skip
UNARY: dict[type[ast.unaryop], Callable[..., object]] = {
    ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Invert: operator.invert,
}  # fmt: skip

MOST_REPEATS = 8
"""A tuple or a list that is repeated more often than this is built in memory."""


def truth(ir: Builder, value: Value) -> Scalar:
    """`bool(value)`."""
    return expect_scalar(ir.split(value, partial(_truth, ir)))


def _truth(ir: Builder, value: Value) -> Value:
    if is_number(value):
        return numbers.nonzero(ir, value)
    if isinstance(value, Constant):
        return ir.fold(bool, value)
    if is_array(value):
        dims = dims_of(value)
        ir.require_equal(arrays.size_of(ir, dims), 1)
        return numbers.nonzero(ir, arrays.item_of(ir, value, (0,) * len(dims)))
    if method := special_method(ir, value, "__bool__"):
        return truth(ir, ir.call(method))
    if hasattr(class_of(value), "__len__"):
        return numbers.nonzero(ir, size_as_value(length(ir, value)))
    return TRUE


def as_operand(ir: Builder, value: Value) -> Value:
    """A number or an array, as NumPy would take a value."""
    value = int_enum_as_int(value)
    if is_number(value) or is_array(value):
        return value
    if not (is_sequence(value) or class_of(value) is range or is_stand_in(value)):
        refuse(ir, "gives {} to NumPy", value)
    return ir.call(np.array, value)


def over_arrays(ir: Builder, function: Callable[..., Value], *operands: Value) -> Value:
    """A function of numbers, over whatever NumPy takes for numbers and arrays."""

    def convert_rest(*done: Value) -> Value:
        if len(done) == len(operands):
            return arrays.elementwise(ir, function, *done)
        with ir.within(len(done)):
            operand = ir.split(operands[len(done)], partial(as_operand, ir))
        return ir.split(operand, partial(convert_rest, *done))

    return convert_rest()


def binary(ir: Builder, op: Operator, a: Value, b: Value) -> Value:
    """`a + b`, and the like."""
    return ir.split_all([a, b], partial(_binary, ir, op))


def _binary(ir: Builder, op: Operator, a: Value, b: Value) -> Value:
    if isinstance(a, Constant) and isinstance(b, Constant):
        is_huge = op in (ast.Pow, ast.LShift) and isinstance(b.value, int) and b.value > 4096
        if not is_huge:
            return ir.fold(BINARY[op], a, b)
    a, b = int_enum_as_int(a), int_enum_as_int(b)
    if op is ast.MatMult:
        return ir.call(np.matmul, a, b)
    if is_number(a) and is_number(b):
        return numbers.arithmetic(ir, op, a, b)
    if is_array(a) or is_array(b) or (op is not ast.Mult and has_numpy_scalar(a, b)):
        return over_arrays(ir, partial(numbers.arithmetic, ir, op, item=True), a, b)
    if op is ast.Add and are_like_sequences(a, b):
        if isinstance(a, Aggregate) and isinstance(b, Aggregate):
            return as_list(ir, Aggregate(a.items + b.items), _list_or_tuple(a))
        return as_list(ir, ir.call(_concatenated, a, b), _list_or_tuple(a))
    if op is ast.Mult and is_sequence(a) and is_number(b):
        return _repeat(ir, a, b)
    if op is ast.Mult and is_number(a) and is_sequence(b):
        return _repeat(ir, b, a)
    if is_huge_int(a) or is_huge_int(b):
        ir.fail()
    if op is ast.BitOr and class_of(a) is class_of(b) is dict:
        return ir.call(dict.__or__, a, b)
    if is_type_error(op, a, b):
        ir.fail()
    if str in (class_of(a), class_of(b)):
        raise Declined("builds a word while it runs", "Choose among fixed words.")
    refuse(ir, "has an operator between {} and {}", a, b)


def _repeat(ir: Builder, sequence: Value, count: Value) -> Value:
    count, cls = ir.pin_if_small(count), _list_or_tuple(sequence)
    few = isinstance(count, Constant) and type(count.value) is int and count.value <= MOST_REPEATS
    if few and isinstance(sequence, Aggregate) and isinstance(count, Constant):
        return as_list(ir, Aggregate(sequence.items * count.value), cls)
    return as_list(ir, ir.call(_repeated, sequence, count), cls)


def is_huge_int(value: Value) -> bool:
    """Whether a value is an integer beyond 64 bits."""
    return class_of(value) is int and not is_number(value)


def is_plain_agent(value: Value) -> bool:
    """Whether a value is an agent whose classes define no order and no sum."""
    if not isinstance(value, AgentRef):
        return False
    bases = (base for cls in value.classes for base in cls.__mro__ if base is not object)
    return not any("__lt__" in vars(base) or "__add__" in vars(base) for base in bases)


def is_type_error(op: type[ast.AST], a: Value, b: Value) -> bool:
    """Whether Python has no such operation between a number and something else.

    That fails rather than declines, since the other may be just one option of a union.
    """

    def refuses_numbers(other: Value) -> bool:
        if class_of(other) is str and op in (ast.Mod, ast.Mult):
            return False
        is_pythons = class_of(other).__module__ in ("builtins", "collections")
        return is_pythons or isinstance(other, CellRef) or is_plain_agent(other)

    return (is_number(a) and refuses_numbers(b)) or (is_number(b) and refuses_numbers(a))


def has_numpy_scalar(*values: Value) -> bool:
    """Whether one of some values is sure to be one of NumPy's scalars."""
    return any(is_number(value) and as_number(value).numpy is True for value in values)


def _list_or_tuple(sequence: Value) -> type:
    return tuple if issubclass(apparent_class_of(sequence), tuple) else list


def are_like_sequences(a: Value, b: Value) -> bool:
    """Whether two values are both lists or both tuples."""
    both = all(is_sequence(value) or poses_as_list(value) for value in (a, b))
    return both and _list_or_tuple(a) is _list_or_tuple(b)


@runtime
def _concatenated(a: Iterable[object], b: Iterable[object]) -> Iterator[object]:
    yield from a
    yield from b


@runtime
def _repeated(items: Iterable[object], count: int) -> Iterator[object]:
    for _ in range(count):
        yield from items


def in_place(ir: Builder, op: Operator, a: Value, b: Value, fresh: bool = False) -> Value:
    """`a += b`, and the like. A `fresh` vector has just been copied from its column."""

    def change(a: Value, b: Value) -> Value:
        if class_of(a) is list and op in (ast.Add, ast.Mult):
            more = b if op is ast.Add else _binary(ir, op, a, binary(ir, ast.Sub, b, Constant(1)))
            ir.call(list.extend, a, more)
            return a
        if is_dict(a) and op is ast.BitOr:
            ir.call(dict.update, a, b)
            return a
        if not is_array(a):
            return _binary(ir, op, a, b)
        return ir.split(as_operand(ir, b), partial(_into_array, ir, op, ir.force(a), fresh=fresh))

    return ir.split_all([a, b], change)


def _into_array(ir: Builder, op: Operator, a: Value, b: Value, fresh: bool) -> Value:
    if op is ast.MatMult:
        raise Declined("uses @=")

    def combine(old: Number, number: Scalar) -> Value:
        new = numbers.arithmetic(ir, op, old, number, item=True)
        if not np.can_cast(dtype_of(new), old.dtype, "same_kind"):
            ir.fail()
        return new

    unshared = fresh and isinstance(a, Aggregate) and a.column and dtype_of(a).kind == "f"
    if unshared and dims_of(b) in ((), (1,), dims_of(a)):
        return arrays.elementwise(ir, combine, a, b)
    target = arrays.writable(ir, a)
    arrays.fill(ir, target, b, combine)
    return target


def unary(ir: Builder, op: type[ast.unaryop], value: Value) -> Value:
    """`-value`, and the like."""
    if op is ast.Not:
        return numbers.logical_not(ir, truth(ir, value))

    def apply(option: Value) -> Value:
        if isinstance(option, Constant):
            return ir.fold(UNARY[op], option)
        if not (is_number(option) or is_array(option)):
            refuse(ir, "has a sign before {}", option)
        return arrays.elementwise(ir, partial(numbers.unary, ir, op, item=is_array(option)), option)

    return ir.split(value, apply)
