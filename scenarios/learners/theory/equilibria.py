"""Where the recursion of `learners` comes to rest (Borofsky et al. 2022, Results 3.1–3.7).

`c` holds the parameters, and p is the share of cooperators, as in the paper.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ....worlds.learners.parameters import LearnersParameters
from .recursion import mutant_horizontal

TIE = 1e-12
"""Two gains this close, as a share of the benefits, are equal. Fig. 2e sits on such a tie."""


class Equilibrium(NamedTuple):
    """A share of cooperators that lasts, with both prey present."""

    cooperators: float
    stable: bool


def settled_prey(c: LearnersParameters, p: Any) -> tuple[Any, Any]:
    """The stocks r_b and r_s that a steady share of cooperators leaves (eq. 4)."""
    hunters = p * (p + c.taught_deplete * c.horizontal * (1 - p))
    return 1 - c.big_depletion * hunters, 1 - c.small_depletion * (1 - p)


def gains(c: LearnersParameters, p: Any) -> tuple[Any, Any]:
    """What cooperating and hunting alone add to fitness in eq. 2, once the prey have settled."""
    r_b, r_s = settled_prey(c, p)
    return c.big_benefit / 2 * r_b * (p + c.horizontal * (1 - p)), c.small_benefit * r_s


def mean_fitness(c: LearnersParameters, p: float) -> float:
    """W, once the prey have settled (eq. 3)."""
    together, alone = gains(c, p)
    return 1 + p * together + (1 - p) * alone


def jacobian(c: LearnersParameters, p: float) -> np.ndarray:
    """The derivatives of the next (p, r_b, r_s) at an equilibrium."""
    (r_b, r_s) = settled_prey(c, p)
    (together, alone) = gains(c, p)
    h = c.horizontal
    w = mean_fitness(c, p)
    half = c.big_benefit / 2
    spread = p * (1 - p) / w
    by_share = (1 + together) * (1 + alone) / (w * w) + spread * half * r_b * (1 - h)
    more_hunters = 2 * p + c.taught_deplete * h * (1 - 2 * p)
    return np.array(
        [
            [by_share, spread * half * (p + h * (1 - p)), -spread * c.small_benefit],
            [-c.big_depletion * more_hunters * r_b / (1 + r_b), 1 / (1 + r_b), 0],
            [c.small_depletion * r_s / (1 + r_s), 0, 1 / (1 + r_s)],
        ]
    )


def _advantage(c: LearnersParameters, p: float) -> float:
    together, alone = gains(c, p)
    return together - alone


def _peak(c: LearnersParameters) -> list[float]:
    """Where the advantage of cooperating, a cubic in p, peaks between 0 and 1, if it does."""
    h, taught = c.horizontal, c.taught_deplete * c.horizontal
    half, loss = c.big_benefit / 2, c.big_benefit / 2 * c.big_depletion
    # Its slope is constant − 2·linear·p − square·p², and neither of the last two is negative.
    constant = half * (1 - h) - loss * taught * h - c.small_benefit * c.small_depletion
    linear, square = loss * (taught * (1 - h) + (1 - taught) * h), 3 * loss * (1 - taught) * (1 - h)
    if not 0 < constant < 2 * linear + square:
        return []
    linear, square = linear / constant, square / constant
    return [1 / (linear + math.sqrt(linear * linear + square))]


def equilibria(c: LearnersParameters) -> list[Equilibrium]:
    """Every equilibrium without mutants, rising from 0 to 1.

    On either side of its peak the advantage of cooperating is monotone, so none is missed. An end
    is stable if the advantage beside it points that way, which also settles a tie at the end
    itself. Inside, the prey's lag matters, and it takes the whole Jacobian.
    """
    tie = TIE * (c.big_benefit / 2 + c.small_benefit)
    knots = [0.0, *_peak(c), 1.0]
    advantages = [_advantage(c, p) for p in knots]
    signs = [0 if abs(a) <= tie else math.copysign(1, a) for a in advantages]
    decided = [index for index, sign in enumerate(signs) if sign]
    if not decided:  # the two behaviours do equally well at every share
        return [Equilibrium(0.0, False), Equilibrium(1.0, False)]
    found = [Equilibrium(0.0, signs[decided[0]] < 0)]
    for low, high in pairwise(decided):
        if signs[low] != signs[high]:
            root: Any = brentq(lambda p: _advantage(c, p), knots[low], knots[high], xtol=1e-15)
            radius = np.abs(np.linalg.eigvals(jacobian(c, root))).max()
            found.append(Equilibrium(root, bool(signs[low] > 0 and radius < 1)))
        elif high > low + 1:  # the two gains touch without crossing
            found.append(Equilibrium(knots[low + 1], False))
    return [*found, Equilibrium(1.0, signs[decided[-1]] > 0)]


def css(c: LearnersParameters) -> float | None:
    """The convergent stable strategy: the lowest stable share, if any is (section 3.2.2)."""
    return next((share for share, stable in equilibria(c) if stable), None)


def gammas(c: LearnersParameters) -> tuple[float | None, float | None, float | None]:
    """γ₁ to γ₃, the values of β_b at which equilibria come and go when H = 0 (eqs. 5 and 6).

    One that is infinite is None.
    """
    with np.errstate(all="ignore"):
        ratio = np.float64(2 * c.small_benefit) / c.big_benefit
        slope, start = 1 - ratio * c.small_depletion, ratio * (1 - c.small_depletion)
        values = 1 - ratio, slope / 3, 4 * slope**3 / (27 * start**2)
    first, second, third = (float(value) if np.isfinite(value) else None for value in values)
    return first, second, third


def mutant_growth(c: LearnersParameters, p: float) -> float:
    """The factor by which rare mutants multiply in a generation, at the equilibrium p.

    It is the leading eigenvalue of eqs. 11c and 11d, which are linear in rare mutants.
    """
    (r_b, r_s) = settled_prey(c, p)
    h = mutant_horizontal(c)
    q = 1 - p
    big, small = c.big_benefit * r_b / 2, c.small_benefit * r_s
    young = [
        [1 - h * q + big * p, h * p * (1 + big)],
        [h * q * (1 + small), (1 - h * p) * (1 + small)],
    ]
    return float(np.abs(np.linalg.eigvals(young)).max()) / mean_fitness(c, p)


def predict(c: LearnersParameters) -> dict[str, Any]:
    """The theory of an endless, well-mixed population of residents, whatever `mixing` is."""
    found = equilibria(c)
    least = css(c)
    mixed = next((share for share, stable in found[1:-1] if stable), None)
    tie = TIE * (c.big_benefit / 2 + c.small_benefit)
    return {
        "equilibria": [equilibrium._asdict() for equilibrium in found],
        "css": least,
        "css_mean_fitness": None if least is None else mean_fitness(c, least),
        "cooperators_invade": _advantage(c, 0) > tie,  # eq. 7
        "cooperators_fix": _advantage(c, 1) > tie,  # eq. 8
        **dict(zip(("gamma_1", "gamma_2", "gamma_3"), gammas(c), strict=True)),
        "mutant_growth": None if mixed is None else mutant_growth(c, mixed),
    }
