"""Distributions for WebAssembly, where NumPy's C functions are not to be had.

They are the same distributions as NumPy's, but they give other numbers.
"""

import math

from numpy.random import Generator

from ....common.marks import unchecked


@unchecked
def standard_exponential(rng: Generator) -> float:
    """By inversion."""
    return -math.log1p(-rng.random())


@unchecked
def standard_normal(rng: Generator) -> float:
    """By Box and Muller's method."""
    return math.sqrt(2.0 * standard_exponential(rng)) * math.cos(math.tau * rng.random())


@unchecked
def standard_gamma(rng: Generator, shape: float) -> float:
    """By Marsaglia and Tsang's method, and a power of a uniform number for a shape below 1."""
    if shape == 0.0:
        return 0.0
    d = shape + (shape < 1.0) - 1.0 / 3.0
    while True:
        x = standard_normal(rng)
        root = 1.0 + x / math.sqrt(9.0 * d)
        v = root * root * root
        if v > 0.0 and -standard_exponential(rng) < 0.5 * x * x + d * (1.0 - v + math.log(v)):
            return d * v * (rng.random() ** (1.0 / shape) if shape < 1.0 else 1.0)


@unchecked
def beta(rng: Generator, a: float, b: float) -> float:
    """One gamma variate's share of two."""
    first = standard_gamma(rng, a)
    total = first + standard_gamma(rng, b)
    return first / total if total > 0.0 else float(rng.random() < a / (a + b))


@unchecked
def binomial(rng: Generator, chance: float, trials: int) -> int:
    """Halve the trials by their median, which has a beta distribution, until few are left."""
    count = 0
    while trials > 16:
        rank = trials // 2 + 1
        median = beta(rng, float(rank), float(trials + 1 - rank))
        if median < chance:
            count, trials, chance = count + rank, trials - rank, (chance - median) / (1.0 - median)
        else:
            trials, chance = rank - 1, chance / median
    return count + sum(rng.random() < chance for _ in range(trials))


@unchecked
def poisson(rng: Generator, mean: float) -> int:
    """Count arrivals: many at a time while the mean is large, and then one by one."""
    count = 0
    while mean > 16.0:
        many = int(0.875 * mean)
        time = standard_gamma(rng, float(many))
        if time >= mean:
            return count + binomial(rng, mean / time, many - 1)
        count, mean = count + many, mean - time
    while (mean := mean - standard_exponential(rng)) > 0.0:
        count += 1
    return count


@unchecked
def vonmises(rng: Generator, mu: float, kappa: float) -> float:
    """By rejection: from a uniform angle if the peak is low, and else from a normal one."""
    while True:
        if kappa < 2.0:
            angle, bound = math.pi * (2.0 * rng.random() - 1.0), 0.0
        else:  # 1 - cos(x) is at least 2 x² / π²
            x = standard_normal(rng)
            angle, bound = x * math.pi / math.sqrt(4.0 * kappa), 0.5 * x * x
        if (
            abs(angle) <= math.pi
            and standard_exponential(rng) > kappa * (1 - math.cos(angle)) - bound
        ):
            return (mu + angle + math.pi) % math.tau - math.pi
