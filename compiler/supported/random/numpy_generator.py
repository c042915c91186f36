"""NumPy's `Generator`: the very same numbers, in the same order."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.random import Generator

from ....common.marks import runtime
from ...backend.prelude import RNG_REGION
from ...builder.builder import Builder
from ...operations import numbers
from ...operations.arrays import broadcast, broadcast_item, make_array
from ...operations.giving_up import decline, leave_to_python
from ...operations.operators import as_operand
from ...table import ADVICE, intrinsic, stands_in
from ...values.classes import StandIn
from ...values.facts import PORTABLE
from ...values.values import (
    FLOAT,
    INT,
    NONE,
    Array,
    Constant,
    Number,
    ObjectRef,
    Ref,
    Scalar,
    Sizes,
    Value,
    dims_of,
    expect,
)
from ..numpy.creation import dims_from
from ..numpy.elementwise import Operand
from . import portable_distributions
from .states import Pcg64State

SizeArgument = int | Sequence[int] | None

for _name in ("rand", "random", "randn", "randint", "uniform", "normal", "choice", "shuffle"):
    ADVICE[getattr(np.random.RandomState, _name)] = (
        "Draw from self.rng, so that a seed fixes the run."
    )
ADVICE[np.random.default_rng] = "Draw from self.rng."


def _state_address(ir: Builder, rng: ObjectRef) -> Ref:
    ir.note_effect("draws chance")
    return expect(ir.attribute(ir.env.derived(rng, Pcg64State), "words"), Array).data


@intrinsic(float)
def _next_double(ir: Builder, rng: ObjectRef) -> Number:
    return Number(ir.op(f"call double @next_double(ptr {_state_address(ir, rng)})"), FLOAT)


@intrinsic(int)
def _next_32_bits(ir: Builder, rng: ObjectRef) -> Number:
    return Number(ir.op(f"call i64 @next_half(ptr {_state_address(ir, rng)})"), INT)


@intrinsic(float)
def _sample(ir: Builder, rng: ObjectRef, distribution: Constant, *parameters: Scalar) -> Value:
    """One draw by NumPy's own C function, where that is to be had."""
    name = distribution.value
    if ir.facts.known(PORTABLE):
        return ir.call(getattr(portable_distributions, name), rng, *parameters)
    state = _state_address(ir, rng)

    def link() -> list[Ref]:
        ir.emit(f"call void @link_bitgen(ptr {state})")
        return []

    ir.hoist(state, link)
    leaves = [(numbers.as_double(ir, number), "double") for number in parameters]
    if name == "binomial":
        trials = numbers.as_i64(ir, parameters[1])
        leaves[1:] = (trials, "i64"), (ir.word_address(state, Pcg64State.BINOMIAL_WORD), "ptr")
    llvm_type, dtype = ("i64", INT) if name in ("poisson", "binomial") else ("double", FLOAT)
    arguments = [(state, "ptr"), *leaves]
    ref = ir.call_external(f"random_{name}", llvm_type, arguments, "nounwind", RNG_REGION)
    return Number(ref, dtype)


@intrinsic(np.ndarray)
def _draw(ir: Builder, function: Value, dtype: Constant, size: Value, *parameters: Value) -> Value:
    """One draw, or an array of them, for parameters that may be arrays too."""
    operands = [as_operand(ir, parameter) for parameter in parameters]
    wanted = None if size == NONE else dims_from(ir, size)
    dims = broadcast(ir, [wanted or (), *map(dims_of, operands)])
    if wanted is not None and (
        len(dims) > len(wanted) or any(a == 1 != b for a, b in zip(wanted, dims, strict=True))
    ):
        ir.fail()

    def at(index: Sizes) -> Value:
        return ir.call(function, *(broadcast_item(ir, operand, index) for operand in operands))

    return make_array(ir, dims, np.dtype(dtype.value), at) if dims else at(())


@runtime
def check(condition: object) -> None:
    """Raise as Python would, unless an argument is valid."""
    if not condition:
        raise ValueError


@stands_in(Generator.random)
def random_(rng: Generator, size: SizeArgument = None) -> Operand:
    return _draw(lambda: _next_double(rng), float, size)


@stands_in(Generator.uniform)
def uniform(
    rng: Generator, low: Operand = 0.0, high: Operand = 1.0, size: SizeArgument = None
) -> Operand:
    def one(low: float, high: float) -> float:
        span = float(high) - float(low)
        check(0.0 <= span < math.inf)
        return float(low) + span * _next_double(rng)

    return _draw(one, float, size, low, high)


@runtime
def _below(rng: Generator, count: int) -> int:
    """A whole number from 0 up to `count`, by Lemire's method."""
    if not 0 < count < 2**31:
        leave_to_python()
    if count == 1:
        return 0
    product = _next_32_bits(rng) * count
    if product & 0xFFFFFFFF < count:
        while product & 0xFFFFFFFF < (2**32 - count) % count:
            product = _next_32_bits(rng) * count
    return product >> 32


@stands_in(Generator.integers)
def integers(
    rng: Generator,
    low: Operand,
    high: Operand | None = None,
    size: SizeArgument = None,
    *,
    endpoint: bool = False,
) -> Operand:
    def one(low: int, high: int) -> np.int64:
        return np.int64(int(low) + _below(rng, int(high) - int(low) + endpoint))

    if high is None:
        return _draw(one, int, size, 0, low)
    return _draw(one, int, size, low, high)


@stands_in(Generator.standard_normal)
def standard_normal(rng: Generator, size: SizeArgument = None) -> Operand:
    return _draw(lambda: _sample(rng, "standard_normal"), float, size)


@runtime
def _not_negative(number: float) -> float:
    check(math.copysign(1.0, number) > 0)
    return float(number)


@stands_in(Generator.normal)
def normal(
    rng: Generator, loc: Operand = 0.0, scale: Operand = 1.0, size: SizeArgument = None
) -> Operand:
    def one(loc: float, scale: float) -> float:
        return float(loc) + _not_negative(scale) * _sample(rng, "standard_normal")

    return _draw(one, float, size, loc, scale)


@stands_in(Generator.lognormal)
def lognormal(
    rng: Generator, mean: Operand = 0.0, sigma: Operand = 1.0, size: SizeArgument = None
) -> Operand:
    return _draw(lambda m, s: math.exp(rng.normal(m, s)), float, size, mean, sigma)


@stands_in(Generator.exponential)
def exponential(rng: Generator, scale: Operand = 1.0, size: SizeArgument = None) -> Operand:
    def one(scale: float) -> float:
        return _not_negative(scale) * _sample(rng, "standard_exponential")

    return _draw(one, float, size, scale)


@stands_in(Generator.gamma)
def gamma(
    rng: Generator, shape: Operand, scale: Operand = 1.0, size: SizeArgument = None
) -> Operand:
    def one(shape: float, scale: float) -> float:
        return _not_negative(scale) * _sample(rng, "standard_gamma", _not_negative(shape))

    return _draw(one, float, size, shape, scale)


@stands_in(Generator.beta)
def beta(rng: Generator, a: Operand, b: Operand, size: SizeArgument = None) -> Operand:
    def one(a: float, b: float) -> float:
        check(a > 0 and b > 0)
        return _sample(rng, "beta", a, b)

    return _draw(one, float, size, a, b)


@stands_in(Generator.vonmises)
def vonmises(rng: Generator, mu: Operand, kappa: Operand, size: SizeArgument = None) -> Operand:
    def one(mu: float, kappa: float) -> float:
        return _sample(rng, "vonmises", mu, _not_negative(kappa))

    return _draw(one, float, size, mu, kappa)


@stands_in(Generator.pareto)
def pareto(rng: Generator, a: Operand, size: SizeArgument = None) -> Operand:
    def one(a: float) -> float:
        check(a > 0)
        return math.expm1(_sample(rng, "standard_exponential") / a)

    return _draw(one, float, size, a)


@stands_in(Generator.poisson)
def poisson(rng: Generator, lam: Operand = 1.0, size: SizeArgument = None) -> Operand:
    def one(lam: float) -> float:
        check(0 <= lam < 1e18)
        return _sample(rng, "poisson", lam)

    return _draw(one, int, size, lam)


@stands_in(Generator.binomial)
def binomial(rng: Generator, n: Operand, p: Operand, size: SizeArgument = None) -> Operand:
    def one(n: int, p: float) -> float:
        check(n >= 0 and 0 <= p <= 1)
        return _sample(rng, "binomial", p, n.__index__())

    return _draw(one, int, size, n, p)


@stands_in(Generator.shuffle)
def shuffle(rng: Generator, x: np.ndarray | list[object]) -> None:
    if isinstance(x, np.ndarray) and x.ndim > 1:
        x[:] = x[rng.permutation(len(x))]
        return
    if len(x) >= 2**31:
        leave_to_python()
    last = len(x) - 1
    mask = (1 << last.bit_length()) - 1
    while last > 0:
        # A draw that is too large swaps an item with itself, which spares an unforeseeable branch.
        other = _next_32_bits(rng) & mask
        taken = other <= last
        other = min(other, last)
        x[last], x[other] = x[other], x[last]
        last -= taken
        mask >>= last <= mask >> 1


class ObjectArray(StandIn):
    """NumPy's array of agents or of strings, as far as a list can serve for it."""

    poses_as = np.ndarray
    items: list[object]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[object]:
        return iter(self.items)

    def __getitem__(self, index: int) -> object:
        return self.items[index.__index__()]

    def __bool__(self) -> NoReturn:
        leave_to_python()

    def tolist(self) -> list[object]:
        return list(self.items)


@runtime
def _holds_objects(items: Sequence[object] | np.ndarray) -> bool:
    """Whether NumPy would make an array of objects or of strings."""
    return not isinstance(items, np.ndarray) and not isinstance(
        items[0], (int, float, np.generic, tuple, list, np.ndarray)
    )


@stands_in(Generator.permutation)
def permutation(rng: Generator, x: int | Sequence[object]) -> np.ndarray | ObjectArray:
    if not isinstance(x, (int, np.integer)) and _holds_objects(x):
        return ObjectArray([x[n] for n in rng.permutation(len(x)).tolist()])
    items = np.arange(x) if isinstance(x, (int, np.integer)) else np.array(x)
    rng.shuffle(items)
    return items


@stands_in(Generator.choice)
def choice(
    rng: Generator,
    a: int | Sequence[object],
    size: int | None = None,
    replace: bool = True,
    p: np.ndarray | None = None,
) -> object:
    count = int(a) if isinstance(a, (int, np.integer)) else len(a)
    places: Any  # one index if `size` is None, and else an array of them
    check(count > 0)
    if p is not None:
        if not replace:
            decline("draws with weights and without replacement")
        totals = np.cumsum(np.asarray(p, float))
        check(len(totals) == count and np.min(p) >= 0 and abs(totals[-1] - 1.0) < 1e-8)
        totals /= totals[-1]
        places = _draw(lambda: int(np.searchsorted(totals, rng.random(), "right")), int, size)
    elif replace:
        places = _draw(lambda: _below(rng, count), int, size)
    else:
        places = int(_distinct(rng, count, 1)[0]) if size is None else _distinct(rng, count, size)
    if isinstance(a, (int, np.integer)):
        return places
    if _holds_objects(a):
        return a[places] if size is None else ObjectArray([a[n] for n in places.tolist()])
    chosen = np.asarray(a)[places]
    return np.array(chosen) if isinstance(chosen, np.ndarray) else chosen


@runtime
def _distinct(rng: Generator, count: int, size: int) -> np.ndarray:
    """Floyd's method and then a shuffle, which is NumPy's way but for a large share of many."""
    if not 0 <= size <= min(count, 200):
        leave_to_python()
    places = np.zeros(size, int)
    for n in range(size):
        place = _below(rng, count - size + n + 1)
        places[n] = count - size + n if place in places[:n] else place
    for n in range(size - 1, 0, -1):
        other = _below(rng, n + 1)
        places[n], places[other] = places[other], places[n]
    return places
