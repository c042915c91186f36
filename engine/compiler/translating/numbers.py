"""Arithmetic on single numbers, exactly as Python and NumPy do it.

Wherever Python would raise, or give an integer beyond 64 bits, the code fails and leaves the step
to Python. Items of arrays wrap around and divide by zero instead, as they do in NumPy.
"""

import ast
import math
from typing import Any

import numpy as np

from ..refusals import Declined
from ..types.values import BOOL, FLOAT, INT, Const, Num, Ref, as_num, literal
from .context import Context
from .table import primitive

Operator = type[ast.operator]

_FLOAT = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_WHOLE = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_BITS = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_ORDERS = {
    ast.Eq: ("eq", "oeq"), ast.NotEq: ("ne", "une"), ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"), ast.Gt: ("sgt", "ogt"), ast.GtE: ("sge", "oge"),
}  # fmt: skip
PURE = "nounwind willreturn memory(none)"
INFINITY = literal(math.inf)


def whole(t: Context, number: Any) -> Ref:
    """An integer or a truth, as 64 bits."""
    if isinstance(number, Const):
        return str(int(number.value))
    return t.op(f"zext i1 {number.ref} to i64") if number.dtype == BOOL else number.ref


def real(t: Context, number: Any) -> Ref:
    """Any number, as a float."""
    if isinstance(number, Const):
        return literal(float(number.value))
    return number.ref if number.dtype == FLOAT else t.op(f"sitofp i64 {whole(t, number)} to double")


def nonzero(t: Context, number: Any) -> Any:
    """The truth of a number."""
    if isinstance(number, Const):
        return Const(bool(number.value))
    if number.dtype == BOOL:
        return Num(number.ref, BOOL)
    test = "fcmp une double {}, 0.0" if number.dtype == FLOAT else "icmp ne i64 {}, 0"
    return Num(t.op(test.format(number.ref)), BOOL)


def negation(t: Context, truth: Any) -> Any:
    """`not`, of a truth."""
    if isinstance(truth, Const):
        return Const(not truth.value)
    return Num(t.op(f"xor i1 {truth.ref}, true"), BOOL)


def llvm(t: Context, name: str, *refs: Ref) -> Ref:
    """One of LLVM's own functions of floats. These are exact."""
    return t.outside(f"llvm.{name}.f64", "double", [(ref, "double") for ref in refs], "")


def libm(t: Context, name: str, *refs: Ref) -> Ref:
    """The C library's function, which Python calls too. LLVM may not put another in its place."""
    t.costly += 1
    return t.outside(name, "double", [(ref, "double") for ref in refs], f"{PURE} nobuiltin")


def is_finite(t: Context, ref: Ref) -> Ref:
    """Whether a float is neither infinite nor NaN."""
    return t.op(f"fcmp olt double {llvm(t, 'fabs', ref)}, {INFINITY}")


def truncated(t: Context, ref: Ref) -> Ref:
    """A float as an integer, rounded towards zero."""
    t.require(t.op(f"fcmp olt double {llvm(t, 'fabs', ref)}, {literal(2.0**63)}"))
    return t.op(f"fptosi double {ref} to i64")


def within(t: Context, ref: Ref, dtype: np.dtype) -> Ref:
    """An integer, which must be one that a type can hold."""
    if dtype != INT:
        low, high = (0, 1) if dtype == BOOL else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        t.require(t.op(f"icmp ule i64 {t.op(f'sub i64 {ref}, {low}')}, {high - low}"))
    return ref


def wrapped(t: Context, ref: Ref, dtype: np.dtype) -> Ref:
    """An integer, cut down to the bits of a type."""
    if dtype == INT:
        return ref
    narrow = f"i{8 * dtype.itemsize}"
    cut = t.op(f"trunc i64 {ref} to {narrow}")
    return t.op(f"{'sext' if dtype.kind == 'i' else 'zext'} {narrow} {cut} to i64")


def converted(t: Context, number: Any, dtype: np.dtype, wrap: bool = False) -> Num:
    """A number as NumPy stores it in an array of some type."""
    number = as_num(number)
    if number.dtype == dtype:
        ref = number.ref
    elif dtype.kind in "bf":
        ref = nonzero(t, number).ref if dtype == BOOL else real(t, number)
    else:
        ref = truncated(t, number.ref) if number.dtype == FLOAT else whole(t, number)
        if not np.can_cast(number.dtype, dtype):
            ref = (wrapped if wrap and number.dtype != FLOAT else within)(t, ref, dtype)
    return Num(ref, dtype, True)


def either_numpy(t: Context, a: Num, b: Num) -> bool | Ref:
    """Whether the result of an operation is one of NumPy's scalars."""
    if a.numpy is True or b.numpy is True:
        return True
    if a.numpy is False or b.numpy is False:
        return a.numpy or b.numpy
    return t.op(f"or i1 {a.numpy}, {b.numpy}")


def common_type(a: Num, b: Num) -> np.dtype:
    """The type in which NumPy works on two numbers. A Python integer gives way to the other."""
    if FLOAT in (a.dtype, b.dtype):
        return FLOAT
    for weak, other in ((a, b), (b, a)):
        if weak.numpy is False and weak.dtype == INT and other.dtype != BOOL:
            return other.dtype
    return np.result_type(a.dtype, b.dtype)


def arithmetic(t: Context, operator: Operator, a: Any, b: Any, item: bool = False) -> Any:
    """`a` and `b` under an operator. `item` says that they are items of arrays."""
    exponent = b.value if isinstance(b, Const) else None
    a, b = as_num(a), as_num(b)
    unsure = [n for n in (a, b) if isinstance(n.numpy, str)]
    if unsure and FLOAT not in (a.dtype, b.dtype) and np.result_type(a.dtype, b.dtype) == BOOL:
        return _by_origin(t, operator, a, b, unsure[0], item)
    if unsure and FLOAT not in (a.dtype, b.dtype) and not {a.dtype, b.dtype} <= {INT, BOOL}:
        return _by_origin(t, operator, a, b, unsure[0], item)
    dtype, numpy = common_type(a, b), either_numpy(t, a, b)
    if dtype == FLOAT or operator is ast.Div:
        return Num(_on_floats(t, operator, a, b, exponent, item), FLOAT, numpy)
    if dtype == BOOL:
        logic = _BITS | ({ast.Add: "or", ast.Mult: "and"} if numpy else {})
        if operator in logic:
            return Num(t.op(f"{logic[operator]} i1 {a.ref}, {b.ref}"), BOOL, numpy)
        dtype = t.fail() if numpy else INT
    x, y = (whole(t, n) if n.numpy else within(t, whole(t, n), dtype) for n in (a, b))
    if operator is ast.Pow:
        if exponent is None or not 0 <= exponent <= 4:
            return t.call(_whole_power, Num(x, dtype, numpy), Num(y, dtype, numpy))
        power: Any = Num("1", dtype, numpy)
        for _ in range(exponent):
            power = arithmetic(t, ast.Mult, power, Num(x, dtype, numpy), item)
        return power
    ref = _on_integers(t, operator, x, y, checked=not (item or t.frame.unchecked))
    return Num((wrapped if item else within)(t, ref, dtype), dtype, numpy)


def _by_origin(t: Context, operator: Operator, a: Num, b: Num, unsure: Any, item: bool) -> Any:
    def taking(numpy: bool) -> Any:
        x, y = (Num(n.ref, n.dtype, numpy) if n is unsure else n for n in (a, b))
        return arithmetic(t, operator, x, y, item)

    return t.either(Num(unsure.numpy, BOOL), lambda: taking(True), lambda: taking(False))


def _on_floats(t: Context, operator: Operator, a: Num, b: Num, exponent: Any, item: bool) -> Ref:
    if operator is ast.Div and FLOAT not in (a.dtype, b.dtype) and not item:
        x, y = _exactly_real(t, a), _exactly_real(t, b)
    else:
        x, y = (
            _without_a_branch(t, n) if n.dtype == BOOL and not item else real(t, n) for n in (a, b)
        )
    if operator in (ast.FloorDiv, ast.Mod) or (operator is ast.Div and not item):
        t.require(t.op(f"fcmp une double {y}, 0.0"))
    if operator in _FLOAT:
        return t.op(f"{_FLOAT[operator]} double {x}, {y}")
    if operator is ast.Pow:
        if item and exponent in (2, 0.5):
            return t.op(f"fmul double {x}, {x}") if exponent == 2 else llvm(t, "sqrt", x)
        power = libm(t, "pow", x, y)
        t.require("true" if item else is_finite(t, power))
        return power
    if operator not in (ast.FloorDiv, ast.Mod):
        t.fail()
    function = _float_remainder if operator is ast.Mod else _float_quotient
    return real(t, t.call(function, Num(x, FLOAT), Num(y, FLOAT)))


def _without_a_branch(t: Context, truth: Num) -> Ref:
    """A truth as a float. LLVM would jump on it, so it is mixed with a 0 that LLVM cannot know."""
    if truth.ref[0] != "%":
        return real(t, truth)
    zero = t.op(f"lshr i64 {t.op('ptrtoint ptr %block to i64')}, 63")
    return real(t, Num(t.op(f"add i64 {whole(t, truth)}, {zero}"), INT))


def _exactly_real(t: Context, number: Num) -> Ref:
    if number.dtype == INT and not t.frame.unchecked:
        t.require(t.op(f"icmp ule i64 {t.op(f'add i64 {number.ref}, {2**53}')}, {2**54}"))
    return real(t, number)


def _on_integers(t: Context, operator: Operator, x: Ref, y: Ref, checked: bool) -> Ref:
    if operator in _BITS or (operator in _WHOLE and not checked):
        return t.op(f"{(_BITS | _WHOLE)[operator]} i64 {x}, {y}")
    if operator in _WHOLE:
        name = f"llvm.s{_WHOLE[operator]}.with.overflow.i64"
        pair = t.outside(name, "{i64, i1}", [(x, "i64"), (y, "i64")], "")
        t.require(t.op(f"xor i1 {t.op(f'extractvalue {{i64, i1}} {pair}, 1')}, true"))
        return t.op(f"extractvalue {{i64, i1}} {pair}, 0")
    if operator in (ast.LShift, ast.RShift):
        t.require("true" if t.frame.unchecked else t.op(f"icmp ult i64 {y}, 64"))
        shifted = t.op(f"{'shl' if operator is ast.LShift else 'ashr'} i64 {x}, {y}")
        if checked and operator is ast.LShift:
            t.require(t.op(f"icmp eq i64 {t.op(f'ashr i64 {shifted}, {y}')}, {x}"))
        return shifted
    if operator not in (ast.FloorDiv, ast.Mod):
        t.fail()
    if y.isdigit() and int(y).bit_count() == 1:
        mask, bits = int(y) - 1, int(y).bit_length() - 1
        return t.op(f"and i64 {x}, {mask}" if operator is ast.Mod else f"ashr i64 {x}, {bits}")
    t.require(t.op(f"icmp ne i64 {y}, 0"))
    t.require(t.op(f"icmp ne i64 {x}, {-(2**63)}"))
    left = t.op(f"srem i64 {x}, {y}")
    opposed = t.op(f"icmp slt i64 {t.op(f'xor i64 {left}, {y}')}, 0")
    beyond = t.op(f"and i1 {opposed}, {t.op(f'icmp ne i64 {left}, 0')}")
    if operator is ast.Mod:
        return t.op(f"add i64 {left}, {t.op(f'select i1 {beyond}, i64 {y}, i64 0')}")
    return t.op(f"sub i64 {t.op(f'sdiv i64 {x}, {y}')}, {t.op(f'zext i1 {beyond} to i64')}")


def comparison(t: Context, operator: type[ast.cmpop], a: Any, b: Any, item: bool = False) -> Num:
    """`a < b`, and the like."""
    a, b = as_num(a), as_num(b)
    on_integers, on_floats = _ORDERS[operator]
    if FLOAT in (a.dtype, b.dtype):  # Python compares an integer with a float exactly
        x, y = (
            real(t, n) if item or (n.ref[0] != "%" and len(n.ref) < 16) else _exactly_real(t, n)
            for n in (a, b)
        )
        test = f"fcmp {on_floats} double {x}, {y}"
    else:
        test = f"icmp {on_integers} i64 {whole(t, a)}, {whole(t, b)}"
    return Num(t.op(test), BOOL, either_numpy(t, a, b))


def unary(t: Context, operator: type[ast.unaryop], number: Any, item: bool = False) -> Any:
    """`-x`, `+x` or `~x`."""
    number = as_num(number)
    if number.dtype == FLOAT:
        if operator is ast.Invert:
            t.fail()
        ref = t.op(f"fneg double {number.ref}") if operator is ast.USub else number.ref
        return Num(ref, FLOAT, number.numpy)
    if number.dtype == BOOL:

        def of_numpys() -> Num:
            return Num(negation(t, number).ref, BOOL, True) if operator is ast.Invert else t.fail()

        numpy = Const(number.numpy) if isinstance(number.numpy, bool) else Num(number.numpy, BOOL)
        return t.either(numpy, of_numpys, lambda: unary(t, operator, Num(whole(t, number), INT)))
    if operator is ast.Invert:
        ref = wrapped(t, t.op(f"xor i64 {number.ref}, -1"), number.dtype)
        return Num(ref, number.dtype, number.numpy)
    return number if operator is ast.UAdd else arithmetic(t, ast.Sub, Const(0), number, item)


@primitive
def leave_to_python(t: Context) -> None:
    """Fail, so that Python takes this step."""
    t.fail()


@primitive
def decline(t: Context, reason: Const, advice: Const | None = None) -> None:
    """Refuse to compile the call in hand."""
    raise Declined(reason.value, advice.value if advice else "")


@primitive
def c_function(t: Context, name: Const, *numbers: Any) -> Num:
    """A function of floats from the C library, unchecked."""
    exact = name.value in ("floor", "rint", "sqrt", "copysign")
    return Num((llvm if exact else libm)(t, name.value, *(real(t, n) for n in numbers)), FLOAT)


@primitive
def whole_part(t: Context, number: Any) -> Num:
    """`int` of a float that is known to fit."""
    return Num(t.op(f"fptosi double {real(t, number)} to i64"), INT)


def _float_remainder(x: float, y: float) -> float:
    if 0.0 < x < y:
        return x
    left = c_function("fmod", x, y)
    if left == 0.0:
        return c_function("copysign", 0.0, y)
    return left + y if (left < 0.0) != (y < 0.0) else left


def _float_quotient(x: float, y: float) -> float:
    left = c_function("fmod", x, y)
    quotient = (x - left) / y
    if left != 0.0 and (left < 0.0) != (y < 0.0):
        quotient -= 1.0
    if quotient == 0.0:
        return c_function("copysign", 0.0, x / y)
    floor = c_function("floor", quotient)
    return floor + 1.0 if quotient - floor > 0.5 else floor


def _whole_power(base: int, exponent: int) -> float:
    if exponent < 0:
        if type(exponent) is not int:  # NumPy refuses
            leave_to_python()
        return float(base) ** float(exponent)
    power = base * 0 + 1
    while exponent:
        if exponent & 1:
            power *= base
        exponent >>= 1
        if exponent:
            base *= base
    return power
