"""Python's built-in functions of numbers and collections, but for those that loop."""

import ast
import copy
import operator
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from ..builder.builder import Builder
from ..operations import comparisons, numbers, operators, sequences
from ..operations.giving_up import decline, refuse
from ..operations.indices import as_size
from ..table import ADVICE, lowers, stands_in
from ..values.values import (
    BOOL,
    FALSE,
    FLOAT,
    INT,
    NONE,
    Aggregate,
    Constant,
    Number,
    Value,
    as_number,
    int_enum_as_int,
    is_array,
    is_number,
    size_as_value,
)
from .exact_sums import round_to_digits

ADVICE[print] = "Take it out once it has served, or keep the value in a Column."
ADVICE[str] = "Choose among fixed words."

_EMPTY, _ONE = Aggregate(()), Constant(1)
_INTEGERS = int, np.int64, np.int32, np.int16, np.int8, np.uint32, np.uint16, np.uint8


@lowers(len, lazy_arrays=True)
def len_(ir: Builder, collection: Value, /) -> Value:
    return size_as_value(sequences.length(ir, collection))


@lowers(bool, lazy_arrays=True)
def bool_(ir: Builder, value: Value = NONE, /) -> Value:
    return operators.truth(ir, value)


def _number_for(ir: Builder, function: str, value: Value) -> Number:
    value = int_enum_as_int(value)
    if is_array(value):
        ir.fail()
    if not is_number(value):
        refuse(ir, f"calls {function} on {{}}", value)
    return as_number(value)


@lowers(int)
def int_(ir: Builder, value: Value = FALSE, /) -> Value:
    if isinstance(value, Constant):
        return ir.fold(int, value)
    number = _number_for(ir, "int", value)
    if number.dtype == FLOAT:
        return Number(numbers.truncate(ir, number.ref), INT)
    return Number(numbers.as_i64(ir, number), INT)


@lowers(float)
def float_(ir: Builder, value: Value = FALSE, /) -> Value:
    if isinstance(value, Constant):
        return ir.fold(float, value)
    return Number(numbers.as_double(ir, _number_for(ir, "float", value)), FLOAT)


@lowers(operator.index, *(cls.__index__ for cls in _INTEGERS), public=False)
def index(ir: Builder, value: Value, /) -> Value:
    return size_as_value(as_size(ir, value))


@lowers(int.bit_length, public=False)
def bit_length(ir: Builder, number: Value, /) -> Value:
    size = numbers.as_i64(ir, as_number(ir.call(abs, number)))
    zeros = ir.call_external("llvm.ctlz.i64", "i64", [(size, "i64"), ("false", "i1")])
    return Number(ir.op(f"sub i64 64, {zeros}"), INT)


@lowers(abs, lazy_arrays=True)
def abs_(ir: Builder, value: Value, /) -> Value:
    if isinstance(value, Constant):
        return ir.fold(abs, value)
    if is_array(value):
        return ir.call(np.abs, value)
    return numbers.magnitude(ir, _number_for(ir, "abs", value))


@lowers(round)
def round_(ir: Builder, number: Value, ndigits: Value = NONE) -> Value:
    if isinstance(number, Constant) and isinstance(ndigits, Constant):
        return ir.fold(round, number, ndigits)
    number = _number_for(ir, "round", number)
    if number.dtype == BOOL:
        if number.numpy:
            ir.fail()
        number = Number(numbers.as_i64(ir, number), INT)
    if ndigits != NONE:
        return ir.call(round_to_digits, number, size_as_value(as_size(ir, ndigits)))
    if number.dtype == FLOAT:
        number = Number(numbers.call_llvm(ir, "rint", number.ref), FLOAT)
    return int_(ir, number)


@stands_in(divmod)
def divmod_(a: float, b: float, /) -> tuple[float, float]:
    return a // b, a % b


@stands_in(pow)
def pow_(base: float, exp: float) -> float:
    return base**exp


# Collections


@lowers(list, keep_unions=True)
def list_(ir: Builder, iterable: Value = _EMPTY, /) -> Value:
    return sequences.as_list(ir, iterable)


@lowers(tuple, keep_unions=True)
def tuple_(ir: Builder, iterable: Value = _EMPTY, /) -> Value:
    return sequences.as_list(ir, iterable, tuple)


@lowers(range)
def range_(ir: Builder, first: Value, stop: Value | None = None, step: Value = _ONE, /) -> Value:
    parts = (first, stop, step) if stop else (Constant(0), first, step)
    start, end, stride = (size_as_value(as_size(ir, part)) for part in parts)
    ir.require(as_number(numbers.nonzero(ir, stride)).ref)
    return Aggregate((start, end, stride), range)


@lowers(slice, public=False)
def slice_(ir: Builder, first: Value, stop: Value | None = None, step: Value = NONE, /) -> Value:
    return Aggregate((first, stop, step) if stop else (NONE, first, NONE), slice)


@stands_in(copy.copy)
def copy_(value: object) -> object:
    if isinstance(value, (list, dict, np.ndarray)):
        return value.copy()
    if not isinstance(value, (int, float, str, tuple, np.generic)):
        decline("copies an object")
    return value


# The module `operator`


def _apply(
    operation: Callable[..., Value], op: type[ast.AST], ir: Builder, *values: Value
) -> Value:
    return operation(ir, op, *values)


for _operation, _functions in (
    (operators.binary, operators.BINARY),
    (operators.unary, operators.UNARY),
    (comparisons.compare, comparisons.COMPARISONS),
):
    for _op, _function in _functions.items():
        lowers(_function, public=False)(partial(_apply, _operation, _op))


@stands_in(operator.attrgetter)
def attrgetter(name: str, /, *more: str) -> Callable[[object], object]:
    if more:
        return lambda owner: tuple([getattr(owner, each) for each in (name, *more)])
    return lambda owner: getattr(owner, name)


@stands_in(operator.itemgetter)
def itemgetter(key: Hashable, /, *more: Hashable) -> Callable[[Any], object]:
    if more:
        return lambda owner: tuple([owner[each] for each in (key, *more)])
    return lambda owner: owner[key]
