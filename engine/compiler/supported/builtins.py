"""Python's built-in functions, but for those that loop."""

import ast
import copy
import operator
import typing
from types import FunctionType, GeneratorType
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating import attributes, numbers, operators, sequences
from ..translating.array_indices import size_from
from ..translating.context import Context
from ..translating.sequences import kind_of, refuse
from ..translating.table import ADVICE, stands_in, supports
from ..types.values import (
    BOOL,
    FALSE,
    FLOAT,
    INT,
    NONE,
    Closure,
    Const,
    Member,
    Method,
    Num,
    Row,
    Square,
    Stream,
    Super,
    as_num,
    as_number,
    is_array,
    is_number,
    sized,
)
from .maths import rounded

ADVICE[print] = "Take it out once it has served, or keep the value in a Column."
ADVICE[str] = "Choose among fixed words."

_EMPTY, _ONE = Row(()), Const(1)
_WHOLE = int, np.int64, np.int32, np.int16, np.int8, np.uint32, np.uint16, np.uint8
_ABSENT = Const(Declined)
"""A default that no attribute has."""


@supports(len, lazy=True)
def len_(t: Context, some: Any, /) -> Any:
    return sized(sequences.length(t, some))


@supports(bool, lazy=True)
def bool_(t: Context, value: Any = NONE, /) -> Any:
    return operators.truth(t, value)


def _single(t: Context, value: Any, function: Any) -> Num:
    value = as_number(value)
    if is_array(value):
        t.fail()
    return (
        as_num(value)
        if is_number(value)
        else refuse(t, f"calls {function.__name__} on {{}}", value)
    )


@supports(int)
def int_(t: Context, value: Any = FALSE, /) -> Any:
    if isinstance(value, Const):
        return t.folded(int, value)
    number = _single(t, value, int)
    whole = numbers.truncated(t, number.ref) if number.dtype == FLOAT else numbers.whole(t, number)
    return Num(whole, INT)


@supports(float)
def float_(t: Context, value: Any = FALSE, /) -> Any:
    if isinstance(value, Const):
        return t.folded(float, value)
    return Num(numbers.real(t, _single(t, value, float)), FLOAT)


@supports(operator.index, *(kind.__index__ for kind in _WHOLE), public=False)
def index(t: Context, value: Any, /) -> Any:
    return sized(size_from(t, value))


@supports(abs, lazy=True)
def abs_(t: Context, value: Any, /) -> Any:
    if isinstance(value, Const):
        return t.folded(abs, value)
    return t.call(np.abs, value) if is_array(value) else magnitude(t, _single(t, value, abs))


def magnitude(t: Context, number: Any, item: bool = False) -> Any:
    """`abs` of a number."""
    number = as_num(number)
    if number.dtype == FLOAT:
        return Num(numbers.llvm(t, "fabs", number.ref), FLOAT, number.numpy)
    if number.dtype == BOOL:
        return number if item else numbers.arithmetic(t, ast.Mult, number, Const(True))
    below = numbers.comparison(t, ast.Lt, number, Const(0))
    return t.either(below, lambda: numbers.unary(t, ast.USub, number, item), lambda: number)


@supports(round)
def round_(t: Context, number: Any, ndigits: Any = NONE) -> Any:
    if isinstance(number, Const) and isinstance(ndigits, Const):
        return t.folded(round, number, ndigits)
    number = _single(t, number, round)
    if number.dtype == BOOL:
        t.require("false" if number.numpy else "true")
        number = Num(numbers.whole(t, number), INT)
    if ndigits != NONE:
        return t.call(rounded, number, sized(size_from(t, ndigits)))
    nearest = Num(numbers.llvm(t, "rint", number.ref), FLOAT) if number.dtype == FLOAT else number
    return int_(t, nearest)


@stands_in(divmod)
def divmod_(a: Any, b: Any, /) -> Any:
    return a // b, a % b


@stands_in(pow)
def pow_(base: Any, exp: Any) -> Any:
    return base**exp


# Classes and attributes


def _by_kind(t: Context, value: Any, action: Any) -> Any:
    """Give `action` a value's class, apart for each that it may have."""
    if isinstance(value, Member):
        return attributes.by_class(t, value, action, lambda one: action(kind_of(one)))
    if isinstance(value, Num) and isinstance(value.numpy, str):
        kinds = [kind_of(Num(value.ref, value.dtype, numpy)) for numpy in (True, False)]
        return t.select(Num(value.numpy, BOOL), *map(action, kinds))
    if isinstance(value, Square):
        return action(attributes.GridCell)
    if isinstance(value, Closure | Stream | Super):
        return action({Closure: FunctionType, Stream: GeneratorType, Super: super}[type(value)])
    return action(getattr(kind_of(value), "poses_as", kind_of(value)))


def _classes(t: Context, classes: Any) -> Any:
    if isinstance(classes, Row):
        return tuple(_classes(t, item) for item in classes.items)
    return classes.value if isinstance(classes, Const) else refuse(t, "has {} for a class", classes)


@supports(isinstance, lazy=True)
def isinstance_(t: Context, value: Any, classes: Any, /) -> Any:
    wanted = Const(_classes(t, classes))
    return _by_kind(t, value, lambda kind: t.folded(issubclass, Const(kind), wanted))


@supports(issubclass)
def issubclass_(t: Context, kind: Any, classes: Any, /) -> Any:
    return t.folded(issubclass, kind, Const(_classes(t, classes)))


@supports(type)
def type_(t: Context, value: Any, /) -> Any:
    if (
        isinstance(value, Square | Stream)
        or getattr(value, "column", None)
        or hasattr(kind_of(value), "poses_as")
    ):
        refuse(t, "asks for the exact class of {}", value)
    return _by_kind(t, value, Const)


@supports(callable)
def callable_(t: Context, value: Any, /) -> Any:
    if isinstance(value, Closure | Method):
        return Const(True)
    return _by_kind(t, value, lambda kind: Const(any("__call__" in vars(b) for b in kind.__mro__)))


@supports(super)
def super_(t: Context, after: Const, owner: Any, /) -> Any:
    return Super(_classes(t, after), owner)


def _word(t: Context, name: Any) -> str:
    return name.value if isinstance(name, Const) and isinstance(name.value, str) else t.fail()


@supports(getattr, whole=True)
def getattr_(t: Context, owner: Any, name: Any, default: Any = None, /) -> Any:
    return t.split(name, lambda word: attributes.get(t, owner, _word(t, word), default))


@supports(hasattr, whole=True)
def hasattr_(t: Context, owner: Any, name: Any, /) -> Any:
    def has(one: Any, word: Any) -> Any:
        found = attributes.get(t, one, _word(t, word), _ABSENT)
        return t.split(found, lambda option: Const(option != _ABSENT))

    return t.split_all([owner, name], has)


@supports(setattr, whole=True)
def setattr_(t: Context, owner: Any, name: Any, value: Any, /) -> None:
    t.split(name, lambda word: attributes.put(t, owner, _word(t, word), value))


@supports(object.__setattr__, whole=True, public=False)
def set_plainly(t: Context, owner: Any, name: Any, value: Any, unchanged: Any = NONE) -> None:
    def put(one: Any, word: Any) -> None:
        attributes.put_plainly(t, one, _word(t, word), value, bool(unchanged.value))

    t.split_all([owner, name], put)


@supports(typing.cast, whole=True, public=False)
def cast(t: Context, kind: Any, value: Any) -> Any:
    return value


# Collections


@supports(list, whole=True)
def list_(t: Context, iterable: Any = _EMPTY, /) -> Any:
    return sequences.as_list(t, iterable)


@supports(tuple, whole=True)
def tuple_(t: Context, iterable: Any = _EMPTY, /) -> Any:
    return sequences.as_list(t, iterable, tuple)


@supports(range)
def range_(t: Context, first: Any, stop: Any = None, step: Any = _ONE, /) -> Any:
    parts = (first, stop, step) if stop else (Const(0), first, step)
    sizes = [size_from(t, as_number(part)) for part in parts]
    t.require(as_num(numbers.nonzero(t, sized(sizes[2]))).ref)
    return Row(tuple(map(sized, sizes)), range)


@supports(slice, public=False)
def slice_(t: Context, first: Any, stop: Any = None, step: Any = NONE, /) -> Any:
    return Row((first, stop, step) if stop else (NONE, first, NONE), slice)


@stands_in(copy.copy)
def copy_(value: Any) -> Any:
    return value.copy() if isinstance(value, (list, dict, np.ndarray)) else _unchanging(value)


def _unchanging(value: Any) -> Any:
    if not isinstance(value, (int, float, str, tuple, np.generic)):
        numbers.decline("copies an object")
    return value


# The module `operator`

for _how, _function in operators.PYTHONS.items():
    _apply = {ast.operator: operators.binary, ast.unaryop: operators.unary}.get(
        _how.__base__, operators.compare
    )
    supports(_function, public=False)(
        lambda t, *values, apply=_apply, how=_how: apply(t, how, *values)
    )


@stands_in(operator.attrgetter)
def attrgetter(name: str, /, *more: str) -> Any:
    if more:
        return lambda owner: tuple([getattr(owner, each) for each in (name, *more)])
    return lambda owner: getattr(owner, name)


@stands_in(operator.itemgetter)
def itemgetter(key: Any, /, *more: Any) -> Any:
    if more:
        return lambda owner: tuple([owner[each] for each in (key, *more)])
    return lambda owner: owner[key]
