"""NumPy's functions of each item."""

import ast
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ....common.marks import runtime
from ...builder.builder import Builder
from ...errors import Declined
from ...operations import numbers
from ...operations.giving_up import leave_to_python
from ...operations.numbers import Operator, convert
from ...operations.operators import over_arrays
from ...table import lowers, stands_in
from ...values.values import FLOAT, NONE, Constant, Number, Ref, Scalar, Value, as_number, dtype_of

Operand = np.ndarray | float
"""What these functions take and give, as a stand-in sees it."""

FROM_C: dict[np.ufunc, str] = {
    np.exp: "exp", np.expm1: "expm1", np.log: "log", np.log2: "log2", np.log10: "log10",
    np.log1p: "log1p", np.sin: "sin", np.cos: "cos", np.tan: "tan", np.arcsin: "asin",
    np.arccos: "acos", np.arctan: "atan", np.arctan2: "atan2", np.sinh: "sinh", np.cosh: "cosh",
    np.tanh: "tanh", np.hypot: "hypot",
}  # fmt: skip
FROM_LLVM: dict[np.ufunc, str] = {
    np.sqrt: "sqrt", np.rint: "rint", np.fabs: "fabs", np.copysign: "copysign",
}  # fmt: skip
ROUNDING: dict[np.ufunc, str] = {np.floor: "floor", np.ceil: "ceil", np.trunc: "trunc"}
OPERATORS: dict[np.ufunc, Operator] = {
    np.add: ast.Add, np.subtract: ast.Sub, np.multiply: ast.Mult, np.divide: ast.Div,
    np.floor_divide: ast.FloorDiv, np.mod: ast.Mod, np.power: ast.Pow,
}  # fmt: skip


def enter_ufunc(ufunc: np.ufunc, of_items: Callable[..., Value]) -> None:
    """Enter a ufunc, given a function that takes the `Builder` and an item of each operand."""

    @lowers(ufunc, lazy_arrays=True)
    def apply(ir: Builder, *operands: Value, out: Value = NONE) -> Value:
        if len(operands) != ufunc.nin:
            raise Declined(f"calls np.{ufunc.__name__} with such arguments")

        def numpy_scalar(*items: Scalar) -> Value:
            return ir.split(of_items(ir, *items), lambda item: convert(ir, item, dtype_of(item)))

        result = over_arrays(ir, numpy_scalar, *operands)
        return result if out == NONE else ir.call(_write_out, out, result)


@runtime
def _write_out(out: np.ndarray, result: np.ndarray) -> np.ndarray:
    if (
        isinstance(result + 0, np.ndarray)
        and result.dtype == np.float64
        and out.dtype != np.float64
    ):
        raise TypeError
    out[...] = result
    return out


def _of_floats(call: Callable[..., Ref], name: str, ir: Builder, *items: Scalar) -> Number:
    if any(dtype_of(item).itemsize < 4 for item in items):
        raise Declined(f"takes the {name} of booleans or of narrow integers", "Use astype(float).")
    return Number(call(ir, name, *(numbers.as_double(ir, item) for item in items)), FLOAT)


def _rounded(name: str, ir: Builder, item: Scalar) -> Value:
    integers_stay = np.floor(1).dtype != FLOAT  # from NumPy 2.1 on
    if dtype_of(item) != FLOAT and integers_stay:
        return item
    return _of_floats(numbers.call_llvm, name, ir, item)


def item_arithmetic(op: Operator, ir: Builder, a: Value, b: Value) -> Value:
    """An operator as NumPy has it, even between two of Python's numbers."""
    if not (as_number(a).numpy or as_number(b).numpy):
        a = convert(ir, a, dtype_of(a))
    return numbers.arithmetic(ir, op, a, b, item=True)


def _in_common_dtype(ir: Builder, a: Value, b: Value) -> tuple[Number, Number]:
    dtype = numbers.common_dtype(as_number(a), as_number(b))
    return convert(ir, a, dtype), convert(ir, b, dtype)


def item_extreme(op: type[ast.cmpop], ir: Builder, a: Value, b: Value) -> Value:
    """The lesser of two numbers for `ast.Lt`, or else the greater. NaN wins."""
    x, y = _in_common_dtype(ir, a, b)
    if x.dtype == FLOAT:
        name = "minimum" if op is ast.Lt else "maximum"
        return Number(numbers.call_llvm(ir, name, x.ref, y.ref), FLOAT, True)
    return ir.select(numbers.comparison(ir, op, y, x, item=True), y, x)


def item_logic(op: Operator, ir: Builder, a: Scalar, b: Scalar) -> Value:
    """`&` or `|` of the truth of two numbers."""
    return numbers.arithmetic(ir, op, numbers.nonzero(ir, a), numbers.nonzero(ir, b))


def _call_on_items(function: Callable[..., object], ir: Builder, *items: Scalar) -> Value:
    return ir.call(function, *items)


@runtime
def _sign(x: float) -> float:
    return x if x != x else (x > 0) * 1 - (x < 0) * 1 + (0.0 if isinstance(x, float) else 0)


AS_IN_PYTHON: dict[np.ufunc, Callable[..., object]] = {
    np.sign: _sign, np.isnan: math.isnan, np.isinf: math.isinf, np.isfinite: math.isfinite,
    np.radians: math.radians, np.deg2rad: math.radians, np.degrees: math.degrees,
    np.rad2deg: math.degrees,
}  # fmt: skip

for _ufunc, _name in FROM_C.items():
    enter_ufunc(_ufunc, partial(_of_floats, numbers.call_libm, _name))
for _ufunc, _name in FROM_LLVM.items():
    enter_ufunc(_ufunc, partial(_of_floats, numbers.call_llvm, _name))
for _ufunc, _name in ROUNDING.items():
    enter_ufunc(_ufunc, partial(_rounded, _name))
for _ufunc, _op in OPERATORS.items():
    enter_ufunc(_ufunc, partial(item_arithmetic, _op))
for _ufunc, _function in AS_IN_PYTHON.items():
    enter_ufunc(_ufunc, partial(_call_on_items, _function))
enter_ufunc(np.abs, partial(numbers.magnitude, item=True))
enter_ufunc(np.square, lambda ir, x: item_arithmetic(ast.Mult, ir, x, x))
enter_ufunc(np.minimum, partial(item_extreme, ast.Lt))
enter_ufunc(np.maximum, partial(item_extreme, ast.Gt))
enter_ufunc(np.logical_and, partial(item_logic, ast.BitAnd))
enter_ufunc(np.logical_or, partial(item_logic, ast.BitOr))
enter_ufunc(np.logical_not, lambda ir, x: numbers.logical_not(ir, numbers.nonzero(ir, x)))


@lowers(np.where, lazy_arrays=True)
def where(
    ir: Builder, condition: Value, x: Value | None = None, y: Value | None = None, /
) -> Value:
    if x is None:
        return ir.call(np.nonzero, condition)

    def choose(holds: Scalar, a: Scalar, b: Scalar) -> Value:
        return ir.select(numbers.nonzero(ir, holds), *_in_common_dtype(ir, a, b))

    return over_arrays(ir, choose, condition, x, y or ir.fail())


@stands_in(np.clip, np.ndarray.clip, lazy_arrays=True)
def clip(
    a: Operand,
    a_min: Operand | None = None,
    a_max: Operand | None = None,
    out: np.ndarray | None = None,
    *,
    min: Operand | None = None,
    max: Operand | None = None,
) -> Operand:
    low = min if a_min is None else a_min
    high = max if a_max is None else a_max
    if high is not None:
        return np.minimum(a if low is None else np.maximum(a, low), high, out=out)
    return leave_to_python() if low is None else np.maximum(a, low, out=out)


@stands_in(np.round, np.around, np.ndarray.round)
def round_(a: Operand, decimals: int = 0) -> Operand:
    if not 0 <= decimals <= 22:
        leave_to_python()
    values = np.add(a, 0)
    is_array = isinstance(values, np.ndarray)
    if not (values.dtype == np.float64 if is_array else isinstance(values, float)):
        return values
    return np.rint(np.multiply(a, 10.0**decimals)) / 10.0**decimals


@stands_in(np.isclose)
def isclose(a: Operand, b: Operand, rtol: float = 1e-5, atol: float = 1e-8) -> Operand:
    near = np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)
    return near & np.isfinite(b) | (np.add(a, 0) == b)


@stands_in(np.allclose)
def allclose(a: Operand, b: Operand, rtol: float = 1e-5, atol: float = 1e-8) -> bool:
    return bool(np.all(np.isclose(a, b, rtol, atol)))


@stands_in(np.array_equal)
def array_equal(a1: Operand, a2: Operand) -> bool:
    a, b = np.asarray(a1), np.asarray(a2)
    return a.shape == b.shape and bool(np.all(a == b))


@lowers(np.errstate)
def errstate(ir: Builder, **settings: Value) -> Value:
    """Native code gives no warnings in any case."""
    if any(setting != Constant("ignore") for setting in settings.values()):
        raise Declined("has np.errstate do other than ignore")
    return ir.iterator(lambda body: body(NONE))
