"""The module `math`, to the last bit. Its sums and lengths are in `exact_sums`."""

import math
from collections.abc import Iterable
from functools import partial

from ...common.marks import runtime
from ..builder.builder import Builder
from ..operations import numbers
from ..operations.giving_up import leave_to_python, refuse
from ..table import lowers, stands_in
from ..values.values import (
    BOOL,
    FLOAT,
    INT,
    Constant,
    Number,
    Ref,
    Value,
    dtype_of,
    int_enum_as_int,
    is_array,
    is_number,
)

FROM_C = (
    "exp", "expm1", "log2", "log10", "log1p", "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "erf", "erfc", "pow", "fmod",
)  # fmt: skip
"""The functions that Python takes from the C library, under the same names."""
_TAKE_TWO = ("atan2", "pow", "fmod")
_NEVER_RAISE = ("atan", "atan2", "tanh", "erf", "erfc")


def _as_double(ir: Builder, value: Value) -> Ref:
    value = int_enum_as_int(value)
    if is_array(value):
        ir.fail()
    if not is_number(value):
        refuse(ir, "gives {} to math", value)
    return numbers.as_double(ir, value)


def _from_c(name: str, ir: Builder, *values: Value) -> Value:
    """Python raises where C would give infinity or NaN for finite numbers."""
    if all(isinstance(value, Constant) for value in values):
        return ir.fold(getattr(math, name), *values)
    if len(values) != (2 if name in _TAKE_TWO else 1):
        ir.fail()
    result = numbers.call_libm(ir, name, *(_as_double(ir, value) for value in values))
    if name not in _NEVER_RAISE:
        ir.require(numbers.is_finite(ir, result))
    return Number(result, FLOAT)


for _name in FROM_C:
    lowers(getattr(math, _name))(partial(_from_c, _name))


@lowers(math.log)
def log(ir: Builder, x: Value, base: Value | None = None, /) -> Value:
    natural = _from_c("log", ir, x)
    return natural if base is None else ir.call(_quotient, natural, _from_c("log", ir, base))


@runtime
def _quotient(a: float, b: float) -> float:
    return a / b


@lowers(math.sqrt)
def sqrt(ir: Builder, x: Value, /) -> Value:
    ref = _as_double(ir, x)
    ir.require(ir.op(f"fcmp uge double {ref}, 0.0"))
    return Number(numbers.call_llvm(ir, "sqrt", ref), FLOAT)


@lowers(math.fabs)
def fabs(ir: Builder, x: Value, /) -> Value:
    return Number(numbers.call_llvm(ir, "fabs", _as_double(ir, x)), FLOAT)


@lowers(math.copysign)
def copysign(ir: Builder, x: Value, y: Value, /) -> Value:
    return Number(numbers.call_llvm(ir, "copysign", _as_double(ir, x), _as_double(ir, y)), FLOAT)


def _round_to_int(name: str, ir: Builder, x: Value, /) -> Value:
    if is_number(x) and dtype_of(x) != FLOAT:
        return ir.call(int, x)
    return Number(numbers.truncate(ir, numbers.call_llvm(ir, name, _as_double(ir, x))), INT)


for _name in ("floor", "ceil", "trunc"):
    lowers(getattr(math, _name))(partial(_round_to_int, _name))


@lowers(math.isfinite)
def isfinite(ir: Builder, x: Value, /) -> Value:
    return Number(numbers.is_finite(ir, _as_double(ir, x)), BOOL)


@stands_in(math.isnan)
def isnan(x: float, /) -> bool:
    return float(x) != float(x)


@stands_in(math.isinf)
def isinf(x: float, /) -> bool:
    return math.fabs(x) == math.inf


@stands_in(math.degrees)
def degrees(x: float, /) -> float:
    return float(x) * (180.0 / math.pi)


@stands_in(math.radians)
def radians(x: float, /) -> float:
    return float(x) * (math.pi / 180.0)


@stands_in(math.isclose)
def isclose(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    a, b = float(a), float(b)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError
    if a == b or math.isinf(a) or math.isinf(b):
        return a == b
    return bool(abs(b - a) <= max(abs(rel_tol * b), abs(rel_tol * a), abs_tol))


@stands_in(math.prod, keep_unions=True)
def prod(iterable: Iterable[float], /, *, start: float = 1) -> float:
    for item in iterable:
        start = start * item
    return start


@stands_in(math.isqrt)
def isqrt(n: int, /) -> int:
    if not 0 <= n.__index__() < 2**52:
        leave_to_python()
    return int(math.sqrt(n))


@stands_in(math.comb)
def comb(n: int, k: int, /) -> int:
    n, k = n.__index__(), k.__index__()
    if n < 0 or k < 0:
        raise ValueError
    if k > n:
        return 0
    ways = 1
    for chosen in range(min(k, n - k)):
        ways = ways * (n - chosen) // (chosen + 1)
    return ways
