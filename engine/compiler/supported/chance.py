"""NumPy's `Generator` and Python's `Random`: the very same numbers, in the same order.

Most of `Random` is written in Python, and is compiled from its own source.
"""

import math
import random
from typing import Any

import numpy as np
from numpy.random import Generator

from ..runtime import laws
from ..runtime.dice import Dice, Twister
from ..translating import numbers
from ..translating.arrays import broadcast, dims_of, made, stretched
from ..translating.context import Context
from ..translating.numbers import decline, leave_to_python
from ..translating.operators import as_operand
from ..translating.table import ADVICE, StandIn, primitive, stands_in, supports
from ..types.values import FLOAT, INT, NONE, Const, Live, Num, Ref
from .new_arrays import dims_from

DICE = "!tbaa !2"
"""The region of a generator's state; see `backend.PRELUDE`."""

for _name in ("rand", "random", "randn", "randint", "uniform", "normal", "choice", "shuffle"):
    ADVICE[getattr(np.random.RandomState, _name)] = (
        "Draw from self.rng, so that a seed fixes the run."
    )
ADVICE[np.random.default_rng] = "Draw from self.rng."


def _dice(t: Context, rng: Live) -> Ref:
    t.change("draws chance")
    return t.attribute(t.state.derived(rng, Dice), "words").data


@primitive
def _next(t: Context, rng: Live, name: Const) -> Num:
    kind = "double" if name.value == "double" else "i64"
    ref = t.op(f"call {kind} @next_{name.value}(ptr {_dice(t, rng)})")
    return Num(ref, FLOAT if kind == "double" else INT)


@primitive
def _law(t: Context, rng: Live, name: Const, *given: Any) -> Num:
    """One of NumPy's own C functions, where they are to be had."""
    if t.facts.known("portable"):
        return t.call(getattr(laws, name.value), rng, *given)
    dice, counts = _dice(t, rng), name.value in ("poisson", "binomial", "geometric")
    t.at_start(dice, lambda: t.do(f"call void @link_dice(ptr {dice})"))
    leaves = [(numbers.real(t, number), "double") for number in given]
    if name.value == "binomial":
        leaves[1:] = (numbers.whole(t, given[1]), "i64"), (t.word(dice, 11), "ptr")
    result = "i64" if counts else "double"
    ref = t.outside(f"random_{name.value}", result, [(dice, "ptr"), *leaves], "nounwind")
    t.block.lines[-1] += f", {DICE}"
    return Num(ref, INT if counts else FLOAT)


@primitive
def _draw(t: Context, function: Any, dtype: Const, size: Any, *parameters: Any) -> Any:
    """One draw, or an array of them, for parameters that may be arrays too."""

    def draw(size: Any, *parameters: Any) -> Any:
        operands = [as_operand(t, parameter) for parameter in parameters]
        wanted = [] if size == NONE else [dims_from(t, size)]
        dims = broadcast(t, [(), *wanted, *map(dims_of, operands)])
        if wanted and (
            len(dims) > len(wanted[0])
            or any(a == 1 != b for a, b in zip(wanted[0], dims, strict=True))
        ):
            t.fail()

        def at(index: Any) -> Any:
            return t.call(function, *(stretched(t, operand, index) for operand in operands))

        return made(t, dims, np.dtype(dtype.value), at) if dims else at(())

    return t.split_all([size, *parameters], draw)


def _check(holds: Any) -> None:
    if not holds:
        raise ValueError


@stands_in(Generator.random)
def random_(rng: Any, size: Any = None) -> Any:
    return _draw(lambda: _next(rng, "double"), float, size)


@stands_in(Generator.uniform)
def uniform(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    def one(low: float, high: float) -> float:
        span = float(high) - float(low)
        _check(0.0 <= span < math.inf)
        return float(low) + span * _next(rng, "double")

    return _draw(one, float, size, low, high)


def below(rng: Any, count: int) -> int:
    """A whole number from 0 up to `count`, by Lemire's method."""
    if not 0 < count < 2**31:
        leave_to_python()
    if count == 1:
        return 0
    product = _next(rng, "half") * count
    if product & 0xFFFFFFFF < count:
        while product & 0xFFFFFFFF < (2**32 - count) % count:
            product = _next(rng, "half") * count
    return product >> 32


@stands_in(Generator.integers)
def integers(
    rng: Any, low: Any, high: Any = None, size: Any = None, *, endpoint: bool = False
) -> Any:
    def one(low: int, high: int) -> Any:
        return np.int64(int(low) + below(rng, int(high) - int(low) + endpoint))

    return _draw(one, int, size, 0 if high is None else low, low if high is None else high)


@stands_in(Generator.standard_normal)
def standard_normal(rng: Any, size: Any = None) -> Any:
    return _draw(lambda: _law(rng, "standard_normal"), float, size)


def _scale(scale: Any) -> float:
    _check(math.copysign(1.0, scale) > 0)
    return float(scale)


@stands_in(Generator.normal)
def normal(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def one(loc: float, scale: float) -> float:
        return float(loc) + _scale(scale) * _law(rng, "standard_normal")

    return _draw(one, float, size, loc, scale)


@stands_in(Generator.lognormal)
def lognormal(rng: Any, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
    return _draw(lambda m, s: math.exp(rng.normal(m, s)), float, size, mean, sigma)


@stands_in(Generator.exponential)
def exponential(rng: Any, scale: Any = 1.0, size: Any = None) -> Any:
    return _draw(lambda s: _scale(s) * _law(rng, "standard_exponential"), float, size, scale)


@stands_in(Generator.gamma)
def gamma(rng: Any, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
    def one(shape: float, scale: float) -> float:
        return _scale(scale) * _law(rng, "standard_gamma", _scale(shape))

    return _draw(one, float, size, shape, scale)


@stands_in(Generator.beta)
def beta(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
    def one(a: float, b: float) -> float:
        _check(a > 0 and b > 0)
        return _law(rng, "beta", a, b)

    return _draw(one, float, size, a, b)


@stands_in(Generator.vonmises)
def vonmises(rng: Any, mu: Any, kappa: Any, size: Any = None) -> Any:
    return _draw(lambda m, k: _law(rng, "vonmises", m, _scale(k)), float, size, mu, kappa)


@stands_in(Generator.pareto)
def pareto(rng: Any, a: Any, size: Any = None) -> Any:
    def one(a: float) -> float:
        _check(a > 0)
        return math.expm1(_law(rng, "standard_exponential") / a)

    return _draw(one, float, size, a)


@stands_in(Generator.poisson)
def poisson(rng: Any, lam: Any = 1.0, size: Any = None) -> Any:
    def one(lam: float) -> int:
        _check(0 <= lam < 1e18)
        return _law(rng, "poisson", lam)

    return _draw(one, int, size, lam)


@stands_in(Generator.binomial)
def binomial(rng: Any, n: Any, p: Any, size: Any = None) -> Any:
    def one(n: int, p: float) -> int:
        _check(n >= 0 and 0 <= p <= 1)
        return _law(rng, "binomial", p, n.__index__())

    return _draw(one, int, size, n, p)


@stands_in(Generator.shuffle)
def shuffle(rng: Any, x: Any) -> None:
    if isinstance(x, np.ndarray) and x.ndim > 1:
        x[:] = x[rng.permutation(len(x))]
        return
    if len(x) >= 2**31:
        leave_to_python()
    last = len(x) - 1
    mask = (1 << last.bit_length()) - 1
    while last > 0:
        # A draw that is too large swaps an item with itself, which spares an unforeseeable branch.
        other = _next(rng, "half") & mask
        taken = other <= last
        other = min(other, last)
        x[last], x[other] = x[other], x[last]
        last -= taken
        mask >>= last <= mask >> 1


@stands_in(Generator.permutation)
def permutation(rng: Any, x: Any) -> Any:
    if not isinstance(x, (int, np.integer)) and _holds_objects(x):
        return ObjectsInstead([x[n] for n in rng.permutation(len(x)).tolist()])
    items = np.arange(x) if isinstance(x, (int, np.integer)) else np.array(x)
    rng.shuffle(items)
    return items


class ObjectsInstead(StandIn):
    """NumPy's array of agents or of words, as far as a list can serve for it."""

    poses_as = np.ndarray
    items: list[Any]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Any:
        return iter(self.items)

    def __getitem__(self, index: int) -> Any:
        return self.items[index.__index__()]

    def __bool__(self) -> bool:
        return leave_to_python()

    def tolist(self) -> list[Any]:
        return list(self.items)


def _holds_objects(items: Any) -> bool:
    """Whether NumPy would make an array of objects or of words."""
    return not isinstance(items, np.ndarray) and not isinstance(
        items[0], (int, float, np.generic, tuple, list, np.ndarray)
    )


@stands_in(Generator.choice)
def choice(rng: Any, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
    counted = isinstance(a, (int, np.integer))
    count = int(a) if counted else len(a)
    places: Any
    _check(count > 0)
    if p is not None:
        if not replace:
            decline("draws with weights and without replacement")
        totals = np.cumsum(np.asarray(p, float))
        _check(len(totals) == count and np.min(p) >= 0 and abs(totals[-1] - 1.0) < 1e-8)
        totals /= totals[-1]
        places = _draw(lambda: int(np.searchsorted(totals, rng.random(), "right")), int, size)
    elif replace:
        places = _draw(lambda: below(rng, count), int, size)
    else:
        places = int(_distinct(rng, count, 1)[0]) if size is None else _distinct(rng, count, size)
    if counted:
        return places
    if _holds_objects(a):
        return a[places] if size is None else ObjectsInstead([a[n] for n in places.tolist()])
    chosen = np.asarray(a)[places]
    return np.array(chosen) if isinstance(chosen, np.ndarray) else chosen


def _distinct(rng: Any, count: int, size: int) -> Any:
    """Floyd's method and then a shuffle, which is NumPy's way but for a large share of many."""
    if not 0 <= size <= min(count, 200):
        leave_to_python()
    places = np.zeros(size, int)
    for n in range(size):
        place = below(rng, count - size + n + 1)
        places[n] = count - size + n if place in places[:n] else place
    for n in range(size - 1, 0, -1):
        other = below(rng, n + 1)
        places[n], places[other] = places[other], places[n]
    return places


# Python's generator


@primitive
def _twister(t: Context, source: Live) -> Live:
    t.change("draws chance")
    return t.state.derived(source, Twister)


@stands_in(random.Random.random)
def random_float(source: Any) -> float:
    twister = _twister(source)
    high = twister.next_word() >> 5
    return (high * 67108864.0 + (twister.next_word() >> 6)) * (1.0 / 9007199254740992.0)


@stands_in(random.Random._randbelow, public=False)  # pyright: ignore[reportAttributeAccessIssue]
def random_below(source: Any, count: int) -> int:
    if not 0 < count < 2**32:
        leave_to_python()
    return _twister(source).below(count)


@supports(int.bit_length, public=False)
def bit_length(t: Context, number: Any, /) -> Any:
    size = numbers.whole(t, t.call(abs, number))
    zeros = t.outside("llvm.ctlz.i64", "i64", [(size, "i64"), ("false", "i1")], "")
    return Num(t.op(f"sub i64 64, {zeros}"), INT)


@stands_in(random.Random.randrange)
def randrange(source: Any, start: int, stop: Any = None, step: int = 1) -> int:
    _check(stop is not None or step == 1)
    numbers = range(start) if stop is None else range(start, stop, step)
    return numbers[source._randbelow(len(numbers))]


@stands_in(random.Random.randint)
def randint(source: Any, a: int, b: int) -> int:
    return source.randrange(a, b + 1)


@stands_in(random.Random.choice)
def choose(source: Any, seq: Any) -> Any:
    return seq[source._randbelow(len(seq))]


@stands_in(random.Random.shuffle)
def shuffle_list(source: Any, x: Any) -> None:
    if len(x) >= 2**31:
        leave_to_python()
    twister, last = _twister(source), len(x) - 1
    while last > 0:
        other = twister.next_word() >> (32 - (last + 1).bit_length())
        taken = other <= last
        other = min(other, last)
        if isinstance(x, list) or taken:  # an array's rows are views, which no swap leaves alone
            x[last], x[other] = x[other], x[last]
        last -= taken


@stands_in(random.Random.sample)
def sample(source: Any, population: Any, k: int) -> Any:
    """Python keeps a pool of those left if that is small, and else a set of those taken."""
    count = len(population)
    _check(0 <= k <= count and not isinstance(population, np.ndarray))
    pooled = count <= 21 + (4 ** math.ceil(math.log(k * 3, 4)) if k > 5 else 0)
    pool, places = np.arange(count if pooled else 0), np.zeros(k, int)
    for n in range(k):
        if pooled:
            place = source._randbelow(count - n)
            places[n], pool[place] = pool[place], pool[count - n - 1]
        else:
            place = source._randbelow(count)
            while place in places[:n]:
                place = source._randbelow(count)
            places[n] = place
    return [population[place] for place in places.tolist()]
