"""The exact steady state of two packs on a line (Lewis & Murray 1993, eqs. 1 to 4, and Fig. 3).

With k = m/f and g = c·l/(d·f), zero flux and steady scent give

    p = (l/f)·u·(1 + kv)/(1 − k²uv)        u′ = −g·uv·(1 + ku)/(1 − k²uv)

and the same for q and −v′. So u + v + kuv is a constant S, and with z = ln(u/(S − u)) both
distance and mass integrate in closed form:

    −g·dx = d[z/S − k·ln(1 + ku)]          −g·u·dx = d[ln(1 + eᶻ) − ku + ln(1 + ku)]

The density w at the border fixes S = 2w + kw², and the pack's mass fixes w. Scent is finite only
while kw < 1, so a pack that is too heavy has no steady state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ....common.messages import InputError
from ....worlds.territory.parameters import TerritoryParameters


def _root(function: Callable[[float], Any], low: float, high: float) -> float:
    root: Any = brentq(function, low, high, xtol=1e-15, maxiter=500)
    return root


@dataclass(frozen=True)
class LineSolution:
    """The solution whose density at the border is `w`, for the pack whose den is at 0."""

    k: float
    g: float
    length: float
    w: float

    @property
    def total(self) -> float:
        """S."""
        return self.w * (2 + self.k * self.w)

    def _way(self, z: Any) -> Any:
        return z / self.total - self.k * np.log1p(self.k * self.total * expit(z))

    def _z(self, x: float) -> float:
        middle, way = -math.log1p(self.k * self.w), self.g * (self.length / 2 - x)
        reach = self.total * (abs(way) + self.k * math.log1p(self.k * self.total)) + 1
        return _root(
            lambda z: self._way(z) - self._way(middle) - way, middle - reach, middle + reach
        )

    def density(self, x: float) -> float:
        """u(x)."""
        return self.total * float(expit(self._z(x))) if self.g else self.w

    def place_of(self, u: float) -> float:
        """The x at which the density is `u`."""
        way = self._way(math.log(u / (self.total - u))) - self._way(-math.log1p(self.k * self.w))
        return float(self.length / 2 - way / self.g)

    @cached_property
    def mass(self) -> float:
        """The integral of u."""
        if not self.g:
            return self.w * self.length
        z = np.array([self._z(0), self._z(self.length)])
        ku = self.k * self.total * expit(z)
        at_den, at_far_end = np.logaddexp(0, z) - ku + np.log1p(ku)
        return float(at_den - at_far_end) / self.g


def _constants(p: TerritoryParameters) -> tuple[float, float, float]:
    """k, g and a pack's mass. Where nobody marks, there is nothing to overmark."""
    k = p.overmarking / p.scent_decay if p.marking else 0.0
    g = p.homing * p.marking / (p.diffusion * p.scent_decay)
    flat = g * p.size * p.wolf_density < 1e-8  # the closed forms divide by g
    return k, 0.0 if flat else g, p.wolf_density * p.size / 2


def _greatest_mass(k: float, g: float, length: float) -> float:
    return LineSolution(k, g, length, 1 / k).mass if k > 1e-100 else math.inf


def _solve(k: float, g: float, length: float, mass: float) -> LineSolution | None:
    if mass >= _greatest_mass(k, g, length):
        return None
    even = mass / length  # the border is never denser than the mean
    high = 2 * even if 2 * even * k < 1 else 1 / k
    w = _root(lambda w: LineSolution(k, g, length, w).mass - mass, min(even, high) / 4, high)
    return LineSolution(k, g, length, w)


def solve_line(p: TerritoryParameters) -> LineSolution:
    """The steady state. If there is none, it raises InputError with the reason."""
    k, g, mass = _constants(p)
    if (solved := _solve(k, g, p.size, mass)) is None:
        raise InputError(why_no_steady_state(p))
    return solved


def profiles(p: TerritoryParameters, x: Any) -> tuple[np.ndarray, np.ndarray]:
    """Wolves (u, v) and scent (p, q) at the places `x`, with u the pack whose den is at 0."""
    solved = solve_line(p)
    wolves = np.array([[solved.density(at), solved.density(p.size - at)] for at in x]).T
    k, plain = solved.k, p.marking / p.scent_decay
    return wolves, plain * wolves * (1 + k * wolves[::-1]) / (1 - k * k * wolves.prod(axis=0))


def scent_peak_place(solved: LineSolution) -> float:
    """Scent peaks where u = f/m, or at the den if wolves are nowhere so dense."""
    return solved.place_of(1 / solved.k) if solved.k * solved.density(0) > 1 else 0.0


def greatest_wolf_density(p: TerritoryParameters) -> float | None:
    """The `wolf_density` above which there is no steady state; None if there always is one."""
    k, g, _ = _constants(p)
    heaviest = _greatest_mass(k, g, p.size)
    return 2 * heaviest / p.size if math.isfinite(heaviest) else None


def greatest_overmarking(p: TerritoryParameters) -> float | None:
    """The m above which there is no steady state; None if nobody marks."""
    if not p.marking:
        return None
    _, g, mass = _constants(p)
    even = mass / p.size
    return p.scent_decay * _root(
        lambda k: _greatest_mass(k, g, p.size) - mass, 0.5 / even, 2 / even
    )


def bowl_overmarking(p: TerritoryParameters) -> float | None:
    """The m above which scent has a rim; None if the packs do not keep apart."""
    _, g, mass = _constants(p)
    greatest = greatest_overmarking(p)
    if not g or greatest is None:
        return None

    def excess(k: float) -> float:
        solved = _solve(k, g, p.size, mass)
        return k * solved.density(0) - 1 if solved else 1.0

    return p.scent_decay * _root(excess, 0.0, greatest / p.scent_decay * (1 + 1e-9))


@lru_cache(maxsize=64)
def why_no_steady_state(p: TerritoryParameters) -> str | None:
    """Why there is no steady state, or None if there is one."""
    k, g, mass = _constants(p)
    if mass < _greatest_mass(k, g, p.size):
        return None
    outcome = "the spike at the border is as high as the grid lets it be" if g else "it runs away"
    return (
        f"No steady state exists: overmarking = {p.overmarking:g} is above "
        f"{greatest_overmarking(p):.6g}, the limit at wolf_density = {p.wolf_density:g}. Scent is "
        f"laid faster than it decays, and {outcome}. Lower either, or set saturation."
    )
