"""NumPy's functions of each item."""

import ast
import math
from functools import partial
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating import numbers
from ..translating.context import Context
from ..translating.numbers import converted, leave_to_python
from ..translating.operators import over_arrays
from ..translating.table import stands_in, supports
from ..types.values import FLOAT, NONE, Num, as_num
from .builtins import magnitude

FROM_C = {
    np.exp: "exp", np.expm1: "expm1", np.log: "log", np.log2: "log2", np.log10: "log10",
    np.log1p: "log1p", np.sin: "sin", np.cos: "cos", np.tan: "tan", np.arcsin: "asin",
    np.arccos: "acos", np.arctan: "atan", np.arctan2: "atan2", np.sinh: "sinh", np.cosh: "cosh",
    np.tanh: "tanh", np.hypot: "hypot",
}  # fmt: skip
EXACT = {np.sqrt: "sqrt", np.rint: "rint", np.fabs: "fabs", np.copysign: "copysign"}
TO_WHOLE = {np.floor: "floor", np.ceil: "ceil", np.trunc: "trunc"}
OPERATORS = {
    np.add: ast.Add, np.subtract: ast.Sub, np.multiply: ast.Mult, np.divide: ast.Div,
    np.floor_divide: ast.FloorDiv, np.mod: ast.Mod, np.power: ast.Pow,
}  # fmt: skip


def for_each_item(ufunc: Any, function: Any) -> None:
    """Enter a function that takes the `Context` and an item of each operand."""

    def apply(t: Context, *operands: Any, out: Any = NONE) -> Any:
        if len(operands) != getattr(ufunc, "nin", len(operands)):
            raise Declined(f"calls np.{ufunc.__name__} with such arguments")

        def of_items(*items: Any) -> Any:
            return t.split(function(t, *items), lambda n: converted(t, n, n.family))

        result = over_arrays(t, of_items, *operands)
        return result if out == NONE else t.call(_into, out, result)

    supports(ufunc, lazy=True)(apply)


def _into(out: Any, result: Any) -> Any:
    if (
        isinstance(result + 0, np.ndarray)
        and result.dtype == np.float64
        and out.dtype != np.float64
    ):
        raise TypeError
    out[...] = result
    return out


def _of_floats(call: Any, name: str, t: Context, *items: Any) -> Num:
    if any(item.family.itemsize < 4 for item in items):
        raise Declined(f"takes the {name} of booleans or of narrow integers", "Use astype(float).")
    return Num(call(t, name, *(numbers.real(t, item) for item in items)), FLOAT)


def _to_whole(name: str, t: Context, item: Any) -> Any:
    stays = item.family != FLOAT and np.floor(1).dtype != FLOAT  # from NumPy 2.1 on
    return item if stays else _of_floats(numbers.llvm, name, t, item)


def operation(how: Any, t: Context, a: Any, b: Any) -> Any:
    a = a if as_num(a).numpy or as_num(b).numpy else converted(t, a, a.family)
    return numbers.arithmetic(t, how, a, b, item=True)


def _of_one_type(t: Context, a: Any, b: Any) -> tuple[Num, Num]:
    dtype = numbers.common_type(as_num(a), as_num(b))
    return converted(t, a, dtype), converted(t, b, dtype)


def extreme(how: Any, t: Context, a: Any, b: Any) -> Any:
    """NaN wins."""
    a, b = _of_one_type(t, a, b)
    if a.dtype == FLOAT:
        return Num(
            numbers.llvm(t, "minimum" if how is ast.Lt else "maximum", a.ref, b.ref), FLOAT, True
        )
    return t.select(numbers.comparison(t, how, b, a, item=True), b, a)


def logical(how: Any, t: Context, a: Any, b: Any) -> Any:
    return numbers.arithmetic(t, how, numbers.nonzero(t, a), numbers.nonzero(t, b))


def _as_python(function: Any) -> Any:
    return lambda t, *items: t.call(function, *items)


def _sign(x: Any) -> Any:
    return x if x != x else (x > 0) * 1 - (x < 0) * 1 + (0.0 if isinstance(x, float) else 0)


for _ufunc, _name in FROM_C.items():
    for_each_item(_ufunc, partial(_of_floats, numbers.libm, _name))
for _ufunc, _name in EXACT.items():
    for_each_item(_ufunc, partial(_of_floats, numbers.llvm, _name))
for _ufunc, _name in TO_WHOLE.items():
    for_each_item(_ufunc, partial(_to_whole, _name))
for _ufunc, _how in OPERATORS.items():
    for_each_item(_ufunc, partial(operation, _how))
for_each_item(np.abs, partial(magnitude, item=True))
for_each_item(np.square, lambda t, x: operation(ast.Mult, t, x, x))
for_each_item(np.minimum, partial(extreme, ast.Lt))
for_each_item(np.maximum, partial(extreme, ast.Gt))
for_each_item(np.logical_and, partial(logical, ast.BitAnd))
for_each_item(np.logical_or, partial(logical, ast.BitOr))
for_each_item(np.logical_not, lambda t, x: numbers.negation(t, numbers.nonzero(t, x)))
for_each_item(np.sign, _as_python(_sign))
for_each_item(np.isnan, _as_python(math.isnan))
for_each_item(np.isinf, _as_python(math.isinf))
for_each_item(np.isfinite, _as_python(math.isfinite))
for _ufunc in (np.radians, np.deg2rad):
    for_each_item(_ufunc, _as_python(math.radians))
for _ufunc in (np.degrees, np.rad2deg):
    for_each_item(_ufunc, _as_python(math.degrees))


@supports(np.where, lazy=True)
def where(t: Context, condition: Any, x: Any = None, y: Any = None, /) -> Any:
    if x is None:
        return t.call(np.nonzero, condition)

    def choose(holds: Any, a: Any, b: Any) -> Any:
        return t.select(numbers.nonzero(t, holds), *_of_one_type(t, a, b))

    return over_arrays(t, choose, condition, x, y or t.fail())


@stands_in(np.clip, np.ndarray.clip, lazy=True)
def clip(
    a: Any,
    a_min: Any = None,
    a_max: Any = None,
    out: Any = None,
    *,
    min: Any = None,
    max: Any = None,
) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    if high is None:
        return np.maximum(a, low, out=out)
    return np.minimum(a if low is None else np.maximum(a, low), high, out=out)


@stands_in(np.round, np.around, np.ndarray.round)
def round_(a: Any, decimals: int = 0) -> Any:
    if not 0 <= decimals <= 22:
        leave_to_python()
    values = np.add(a, 0)
    if not (
        values.dtype == np.float64 if isinstance(values, np.ndarray) else isinstance(values, float)
    ):
        return values
    return np.rint(np.multiply(a, 10.0**decimals)) / 10.0**decimals


@stands_in(np.isclose)
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    near = np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)
    return near & np.isfinite(b) | (np.add(a, 0) == b)


@stands_in(np.allclose)
def allclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> bool:
    return bool(np.all(np.isclose(a, b, rtol, atol)))


@stands_in(np.array_equal)
def array_equal(a1: Any, a2: Any) -> bool:
    a, b = np.asarray(a1), np.asarray(a2)
    return a.shape == b.shape and bool(np.all(a == b))
