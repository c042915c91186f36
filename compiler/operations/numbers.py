"""Arithmetic on single numbers, exactly as Python and NumPy do it.

Wherever Python would raise, or give an integer beyond 64 bits, the code fails and leaves the step
to Python. Items of arrays wrap around and divide by zero instead, as they do in NumPy.
"""

import ast
import math

import numpy as np

from ...common.marks import runtime
from ..builder.builder import Builder
from ..table import intrinsic
from ..values.values import (
    BOOL,
    FLOAT,
    INT,
    Constant,
    Number,
    Ref,
    Scalar,
    Value,
    as_number,
    expect_scalar,
    literal,
)
from .giving_up import leave_to_python

Operator = type[ast.operator]

_FLOAT_OPS: dict[Operator, str] = {
    ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv",
}  # fmt: skip
_INT_OPS: dict[Operator, str] = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_BIT_OPS: dict[Operator, str] = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_PREDICATES: dict[type[ast.cmpop], tuple[str, str]] = {
    ast.Eq: ("eq", "oeq"), ast.NotEq: ("ne", "une"), ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"), ast.Gt: ("sgt", "ogt"), ast.GtE: ("sge", "oge"),
}  # fmt: skip
INFINITY = literal(math.inf)


def as_i64(ir: Builder, number: Scalar) -> Ref:
    """An integer or a boolean, as 64 bits."""
    if isinstance(number, Constant):
        return str(int(number.value))
    return ir.op(f"zext i1 {number.ref} to i64") if number.dtype == BOOL else number.ref


def as_double(ir: Builder, number: Scalar) -> Ref:
    """Any number, as a float."""
    if isinstance(number, Constant):
        return literal(float(number.value))
    if number.dtype == FLOAT:
        return number.ref
    return ir.op(f"sitofp i64 {as_i64(ir, number)} to double")


def nonzero(ir: Builder, number: Scalar) -> Scalar:
    """The truth of a number."""
    if isinstance(number, Constant):
        return Constant(bool(number.value))
    if number.dtype == BOOL:
        return Number(number.ref, BOOL)
    if number.dtype == FLOAT:
        return Number(ir.op(f"fcmp une double {number.ref}, 0.0"), BOOL)
    return Number(ir.op(f"icmp ne i64 {number.ref}, 0"), BOOL)


def logical_not(ir: Builder, condition: Scalar) -> Scalar:
    """`not`, of a boolean."""
    if isinstance(condition, Constant):
        return Constant(not condition.value)
    return Number(ir.op(f"xor i1 {condition.ref}, true"), BOOL)


def call_llvm(ir: Builder, name: str, *refs: Ref) -> Ref:
    """One of LLVM's own functions of floats. These are exact."""
    return ir.call_external(f"llvm.{name}.f64", "double", [(ref, "double") for ref in refs])


def call_libm(ir: Builder, name: str, *refs: Ref) -> Ref:
    """The C library's function, which Python calls too. LLVM may not put another in its place."""
    ir.libm_calls += 1
    attributes = "nounwind willreturn memory(none) nobuiltin"
    return ir.call_external(name, "double", [(ref, "double") for ref in refs], attributes)


def trailing_zeros(ir: Builder, bits: Ref) -> Number:
    """The place of the lowest bit that is set, or 64."""
    return Number(ir.call_external("llvm.cttz.i64", "i64", [(bits, "i64"), ("false", "i1")]), INT)


def is_finite(ir: Builder, ref: Ref) -> Ref:
    """Whether a float is neither infinite nor NaN."""
    return ir.op(f"fcmp olt double {call_llvm(ir, 'fabs', ref)}, {INFINITY}")


def truncate(ir: Builder, ref: Ref) -> Ref:
    """A float as an integer, rounded towards zero."""
    ir.require(ir.op(f"fcmp olt double {call_llvm(ir, 'fabs', ref)}, {literal(2.0**63)}"))
    return ir.op(f"fptosi double {ref} to i64")


def require_in_range(ir: Builder, ref: Ref, dtype: np.dtype) -> Ref:
    """An integer, which must be one that a type can hold."""
    if dtype != INT:
        low, high = (0, 1) if dtype == BOOL else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        above_low = ir.op(f"sub i64 {ref}, {low}")
        ir.require(ir.op(f"icmp ule i64 {above_low}, {high - low}"))
    return ref


def wrap_around(ir: Builder, ref: Ref, dtype: np.dtype) -> Ref:
    """An integer, cut down to the bits of a type."""
    if dtype == INT:
        return ref
    narrow = f"i{8 * dtype.itemsize}"
    cut = ir.op(f"trunc i64 {ref} to {narrow}")
    return ir.op(f"{'sext' if dtype.kind == 'i' else 'zext'} {narrow} {cut} to i64")


def _narrow(ir: Builder, ref: Ref, dtype: np.dtype, wrap: bool) -> Ref:
    return wrap_around(ir, ref, dtype) if wrap else require_in_range(ir, ref, dtype)


def convert(ir: Builder, value: Value, dtype: np.dtype, wrap: bool = False) -> Number:
    """A number as NumPy stores it in an array of some type."""
    number = as_number(value)
    if number.dtype == dtype:
        ref = number.ref
    elif dtype == BOOL:
        ref = as_number(nonzero(ir, number)).ref
    elif dtype == FLOAT:
        ref = as_double(ir, number)
    else:
        ref = truncate(ir, number.ref) if number.dtype == FLOAT else as_i64(ir, number)
        if not np.can_cast(number.dtype, dtype):
            ref = _narrow(ir, ref, dtype, wrap and number.dtype != FLOAT)
    return Number(ref, dtype, True)


def _either_is_numpy(ir: Builder, a: Number, b: Number) -> bool | Ref:
    """Whether the result of an operation is one of NumPy's scalars."""
    if a.numpy is True or b.numpy is True:
        return True
    if a.numpy is False or b.numpy is False:
        return a.numpy or b.numpy
    return ir.op(f"or i1 {a.numpy}, {b.numpy}")


def common_dtype(a: Number, b: Number) -> np.dtype:
    """The type in which NumPy works on two numbers. A Python integer gives way to the other."""
    if FLOAT in (a.dtype, b.dtype):
        return FLOAT
    for weak, other in ((a, b), (b, a)):
        if weak.numpy is False and weak.dtype == INT and other.dtype != BOOL:
            return other.dtype
    return np.result_type(a.dtype, b.dtype)


def arithmetic(ir: Builder, op: Operator, left: Value, right: Value, item: bool = False) -> Value:
    """Two numbers under an operator. `item` says that they are items of arrays."""
    exponent = right.value if isinstance(right, Constant) else None
    a, b = as_number(left), as_number(right)
    unsure = [n for n in (a, b) if isinstance(n.numpy, str)]
    if unsure and _differs_in_numpy({a.dtype, b.dtype}):
        return _as_numpy_or_python(ir, op, a, b, unsure[0], item)
    dtype, numpy = common_dtype(a, b), _either_is_numpy(ir, a, b)
    if dtype == FLOAT or op is ast.Div:
        return Number(_on_floats(ir, op, a, b, exponent, item), FLOAT, numpy)
    if dtype == BOOL:
        logic: dict[Operator, str] = {ast.Add: "or", ast.Mult: "and"} if numpy else {}
        if instruction := (_BIT_OPS | logic).get(op):
            return Number(ir.op(f"{instruction} i1 {a.ref}, {b.ref}"), BOOL, numpy)
        if numpy:
            ir.fail()
        dtype = INT
    x, y = (
        as_i64(ir, n) if n.numpy else require_in_range(ir, as_i64(ir, n), dtype) for n in (a, b)
    )
    if op is ast.Pow:
        if exponent is None or not 0 <= exponent <= 4:
            return ir.call(_int_power, Number(x, dtype, numpy), Number(y, dtype, numpy))
        power: Value = Number("1", dtype, numpy)
        for _ in range(exponent):
            power = arithmetic(ir, ast.Mult, power, Number(x, dtype, numpy), item)
        return power
    ref = _on_integers(ir, op, x, y, checked=not (item or ir.frame.unchecked))
    return Number(_narrow(ir, ref, dtype, wrap=item), dtype, numpy)


def _differs_in_numpy(dtypes: set[np.dtype]) -> bool:
    """Whether Python and NumPy would give results of different types."""
    return FLOAT not in dtypes and (dtypes == {BOOL} or not dtypes <= {INT, BOOL})


def _as_numpy_or_python(
    ir: Builder, op: Operator, a: Number, b: Number, unsure: Number, item: bool
) -> Value:
    def taking(numpy: bool) -> Value:
        x, y = (Number(n.ref, n.dtype, numpy) if n is unsure else n for n in (a, b))
        return arithmetic(ir, op, x, y, item)

    return ir.if_else(is_numpy(unsure), lambda: taking(True), lambda: taking(False))


def is_numpy(number: Number) -> Scalar:
    """Whether a number is one of NumPy's scalars, as a condition."""
    return Constant(number.numpy) if isinstance(number.numpy, bool) else Number(number.numpy, BOOL)


def _on_floats(
    ir: Builder, op: Operator, a: Number, b: Number, exponent: object, item: bool
) -> Ref:
    def operand(number: Number) -> Ref:
        if item:
            return as_double(ir, number)
        if op is ast.Div and FLOAT not in (a.dtype, b.dtype):
            return _as_exact_double(ir, number)
        return _bool_as_double(ir, number) if number.dtype == BOOL else as_double(ir, number)

    x, y = operand(a), operand(b)
    if op in (ast.FloorDiv, ast.Mod) or (op is ast.Div and not item):
        ir.require(ir.op(f"fcmp une double {y}, 0.0"))
    if op in _FLOAT_OPS:
        return ir.op(f"{_FLOAT_OPS[op]} double {x}, {y}")
    if op is ast.Pow:
        if item and exponent == 2:
            return ir.op(f"fmul double {x}, {x}")
        if item and exponent == 0.5:
            return call_llvm(ir, "sqrt", x)
        power = call_libm(ir, "pow", x, y)
        if not item:
            ir.require(is_finite(ir, power))
        return power
    if op not in (ast.FloorDiv, ast.Mod):
        ir.fail()
    function = _float_remainder if op is ast.Mod else _float_quotient
    return as_double(ir, expect_scalar(ir.call(function, Number(x, FLOAT), Number(y, FLOAT))))


def _bool_as_double(ir: Builder, condition: Number) -> Ref:
    """LLVM would branch on a boolean, so it is added to a 0 that LLVM cannot know."""
    if not _is_register(condition.ref):
        return as_double(ir, condition)
    address = ir.op("ptrtoint ptr %block to i64")
    zero = ir.op(f"lshr i64 {address}, 63")
    return as_double(ir, Number(ir.op(f"add i64 {as_i64(ir, condition)}, {zero}"), INT))


def _is_register(ref: Ref) -> bool:
    return ref.startswith("%")


def _as_exact_double(ir: Builder, number: Number) -> Ref:
    """A number as a float. An integer that would be rounded is left to Python."""
    if number.dtype == INT and not ir.frame.unchecked:
        shifted = ir.op(f"add i64 {number.ref}, {2**53}")
        ir.require(ir.op(f"icmp ule i64 {shifted}, {2**54}"))
    return as_double(ir, number)


def _on_integers(ir: Builder, op: Operator, x: Ref, y: Ref, checked: bool) -> Ref:
    if op in _BIT_OPS or (op in _INT_OPS and not checked):
        return ir.op(f"{(_BIT_OPS | _INT_OPS)[op]} i64 {x}, {y}")
    if op in _INT_OPS:
        name = f"llvm.s{_INT_OPS[op]}.with.overflow.i64"
        pair = ir.call_external(name, "{i64, i1}", [(x, "i64"), (y, "i64")])
        overflowed = ir.op(f"extractvalue {{i64, i1}} {pair}, 1")
        ir.require(ir.op(f"xor i1 {overflowed}, true"))
        return ir.op(f"extractvalue {{i64, i1}} {pair}, 0")
    if op in (ast.LShift, ast.RShift):
        if not ir.frame.unchecked:
            ir.require(ir.op(f"icmp ult i64 {y}, 64"))
        shifted = ir.op(f"{'shl' if op is ast.LShift else 'ashr'} i64 {x}, {y}")
        if checked and op is ast.LShift:
            shifted_back = ir.op(f"ashr i64 {shifted}, {y}")
            ir.require(ir.op(f"icmp eq i64 {shifted_back}, {x}"))
        return shifted
    if op not in (ast.FloorDiv, ast.Mod):
        ir.fail()
    return _floor_division(ir, op, x, y)


def _floor_division(ir: Builder, op: Operator, x: Ref, y: Ref) -> Ref:
    """`//` or `%`. LLVM rounds towards zero, and Python downwards."""
    if y.isdigit() and int(y).bit_count() == 1:
        mask, bits = int(y) - 1, int(y).bit_length() - 1
        return ir.op(f"and i64 {x}, {mask}" if op is ast.Mod else f"ashr i64 {x}, {bits}")
    ir.require(ir.op(f"icmp ne i64 {y}, 0"))
    ir.require(ir.op(f"icmp ne i64 {x}, {-(2**63)}"))
    remainder = ir.op(f"srem i64 {x}, {y}")
    signs = ir.op(f"xor i64 {remainder}, {y}")
    signs_differ = ir.op(f"icmp slt i64 {signs}, 0")
    inexact = ir.op(f"icmp ne i64 {remainder}, 0")
    rounded_up = ir.op(f"and i1 {signs_differ}, {inexact}")
    if op is ast.Mod:
        correction = ir.op(f"select i1 {rounded_up}, i64 {y}, i64 0")
        return ir.op(f"add i64 {remainder}, {correction}")
    quotient = ir.op(f"sdiv i64 {x}, {y}")
    correction = ir.op(f"zext i1 {rounded_up} to i64")
    return ir.op(f"sub i64 {quotient}, {correction}")


def comparison(
    ir: Builder, op: type[ast.cmpop], left: Value, right: Value, item: bool = False
) -> Number:
    """`left < right`, and the like."""
    a, b = as_number(left), as_number(right)
    on_integers, on_floats = _PREDICATES[op]

    def operand(number: Number) -> Ref:
        """Python compares an integer with a float exactly."""
        small_literal = not _is_register(number.ref) and len(number.ref) < 16
        return as_double(ir, number) if item or small_literal else _as_exact_double(ir, number)

    if FLOAT in (a.dtype, b.dtype):
        test = f"fcmp {on_floats} double {operand(a)}, {operand(b)}"
    else:
        test = f"icmp {on_integers} i64 {as_i64(ir, a)}, {as_i64(ir, b)}"
    return Number(ir.op(test), BOOL, _either_is_numpy(ir, a, b))


def unary(ir: Builder, op: type[ast.unaryop], value: Value, item: bool = False) -> Value:
    """`-x`, `+x` or `~x`."""
    number = as_number(value)
    if number.dtype == FLOAT:
        if op is ast.Invert:
            ir.fail()
        ref = ir.op(f"fneg double {number.ref}") if op is ast.USub else number.ref
        return Number(ref, FLOAT, number.numpy)
    if number.dtype == BOOL:

        def as_numpy_does() -> Number:
            if op is not ast.Invert:
                ir.fail()
            return Number(as_number(logical_not(ir, number)).ref, BOOL, True)

        def as_python_does() -> Value:
            return unary(ir, op, Number(as_i64(ir, number), INT))

        return ir.if_else(is_numpy(number), as_numpy_does, as_python_does)
    if op is ast.Invert:
        ref = wrap_around(ir, ir.op(f"xor i64 {number.ref}, -1"), number.dtype)
        return Number(ref, number.dtype, number.numpy)
    return number if op is ast.UAdd else arithmetic(ir, ast.Sub, Constant(0), number, item)


def magnitude(ir: Builder, value: Value, item: bool = False) -> Value:
    """`abs` of a number."""
    number = as_number(value)
    if number.dtype == FLOAT:
        return Number(call_llvm(ir, "fabs", number.ref), FLOAT, number.numpy)
    if number.dtype == BOOL:
        return number if item else arithmetic(ir, ast.Mult, number, Constant(True))
    negative = comparison(ir, ast.Lt, number, Constant(0))
    return ir.if_else(negative, lambda: unary(ir, ast.USub, number, item), lambda: number)


@intrinsic(float)
def c_function(ir: Builder, name: Constant, *numbers: Scalar) -> Number:
    """A function of floats from the C library, unchecked."""
    call = call_llvm if name.value in ("floor", "rint", "sqrt", "copysign") else call_libm
    return Number(call(ir, name.value, *(as_double(ir, n) for n in numbers)), FLOAT)


@intrinsic(int)
def unchecked_int(ir: Builder, number: Scalar) -> Number:
    """`int` of a float that is known to fit."""
    return Number(ir.op(f"fptosi double {as_double(ir, number)} to i64"), INT)


@runtime
def _float_remainder(x: float, y: float) -> float:
    if 0.0 < x < y:
        return x
    left = c_function("fmod", x, y)
    if left == 0.0:
        return c_function("copysign", 0.0, y)
    return left + y if (left < 0.0) != (y < 0.0) else left


@runtime
def _float_quotient(x: float, y: float) -> float:
    left = c_function("fmod", x, y)
    quotient = (x - left) / y
    if left != 0.0 and (left < 0.0) != (y < 0.0):
        quotient -= 1.0
    if quotient == 0.0:
        return c_function("copysign", 0.0, x / y)
    floor = c_function("floor", quotient)
    return floor + 1.0 if quotient - floor > 0.5 else floor


@runtime
def _int_power(base: int, exponent: int) -> float:
    if exponent < 0:
        if type(exponent) is not int:  # NumPy refuses
            leave_to_python()
        return float(base) ** float(exponent)
    power = base * 0 + 1  # a 1 of the base's type
    while exponent:
        if exponent & 1:
            power *= base
        exponent >>= 1
        if exponent:
            base *= base
    return power
