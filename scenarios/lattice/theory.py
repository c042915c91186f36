"""The well-mixed game behind `lattice`, and who invades whom (Cazaubiel et al. 2017, eqs. 1–6).

Matrices are indexed [own strategy, other species' strategy] with 1 for grouped. The paper prints
grouped first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...agents.lattice.site import copy_chance, payoff_scale, predator_payoff, prey_payoff
from ...worlds.lattice.parameters import LatticeParameters
from ...worlds.lattice.state import PREDATORS, PREY, STRATEGIES

TIE = 1e-12
"""Payoffs that differ by less than this share of the largest are equal, but for rounding."""


def payoff_matrices(p: LatticeParameters) -> tuple[np.ndarray, np.ndarray]:
    """The predators' A (eq. 1) and the prey's B (eq. 2)."""
    return _matrix(predator_payoff, p), _matrix(prey_payoff, p)


def _matrix(payoff: Callable[..., float], p: LatticeParameters) -> np.ndarray:
    return np.array([[payoff(own, other, p) for other in (False, True)] for own in (False, True)])


def _untied(difference: Any, matrix: np.ndarray) -> Any:
    return np.where(abs(difference) > TIE * abs(matrix).max(), difference, 0.0)


def advantages(p: LatticeParameters) -> tuple[list[float], list[float]]:
    """What grouping gains each species against a lone and against a grouped opponent.

    In the paper's eq. 5 these are (α₁₂, −α₂₁) for predators and (β₁₂, −β₂₁) for prey.
    """
    a, b = payoff_matrices(p)
    return _untied(a[1] - a[0], a).tolist(), _untied(b[1] - b[0], b).tolist()


def fixed_point(p: LatticeParameters) -> tuple[float, float] | None:
    """The (x*, y*) inside the unit square at which grouping gains neither species (eq. 6)."""
    (a0, a1), (b0, b1) = advantages(p)
    return (b0 / (b0 - b1), a0 / (a0 - a1)) if a0 * a1 < 0 and b0 * b1 < 0 else None


def phase(p: LatticeParameters) -> str:
    """Where the replicator equations lead.

    A strategy; `coexistence` for closed orbits; `bistable` where the fixed point is a saddle and
    the start picks a corner; or `neutral` on a border between phases, where a share stops anywhere.
    """
    a, b = advantages(p)
    if fixed_point(p):
        return "coexistence" if a[0] * b[0] < 0 else "bistable"
    # If one species does best by one strategy whatever it meets, the other makes its best reply.
    if a[0] * a[1] > 0:
        predators = int(a[0] > 0)
        if b[predators] != 0:
            return f"{predators}{int(b[predators] > 0)}"
    if b[0] * b[1] > 0:
        prey = int(b[0] > 0)
        if a[prey] != 0:
            return f"{int(a[prey] > 0)}{prey}"
    return "neutral"


def orbit(p: LatticeParameters, start: tuple[float, float], steps: Any) -> np.ndarray:
    """The well-mixed (x, y) at each of `steps`, from `start` at the first of them.

    With the paper's rule this is eq. 4 with each equation divided by its matrix's largest entry,
    which puts it on the lattice's clock. The Fermi rule and mutation enter as they do for a site.
    """
    from scipy.integrate import odeint

    scales = payoff_scale(predator_payoff, p), payoff_scale(prey_payoff, p)
    gains = advantages(p)

    def rates(shares: np.ndarray, _: float) -> list[float]:
        # Lone and grouped shares are both kept, so that neither is lost to rounding near 1.
        pairs = shares.reshape(2, 2).tolist()
        change = []
        for (lone, grouped), others, gain, scale in zip(
            pairs, pairs[::-1], gains, scales, strict=True
        ):
            lead = 5 * (gain[0] * others[0] + gain[1] * others[1])
            copied = lone * grouped * (copy_chance(lead, scale, p) - copy_chance(-lead, scale, p))
            rate = copied * (1 - 2 * p.mutation) + p.mutation * (lone - grouped)
            change += [-rate, rate]
        return change

    x, y = start
    path: Any = odeint(rates, [1 - x, x, 1 - y, y], steps, rtol=1e-8, atol=1e-40, mxstep=100_000)
    return path[:, 1::2].clip(0, 1)


def first_turns(p: LatticeParameters, start: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Steps and the `orbit` at them: four turns around the fixed point, or until it settles."""
    cycles = phase(p) == "coexistence"
    steps = np.arange(0.0, 2000, 2) if cycles else np.r_[0, np.geomspace(1, 1e6, 400)]
    path = orbit(p, start, steps)
    if cycles and (point := fixed_point(p)):
        crossings = np.flatnonzero(np.diff(path[:, 0] > point[0]))
        if len(crossings) > 8:
            return steps[: crossings[8]], path[: crossings[8]]
    return steps, path


@dataclass(frozen=True)
class Invasion:
    """A domain of `winner` grows into one of `loser`, perhaps behind a band of a third strategy."""

    winner: str
    loser: str
    by_way_of: str | None = None


@lru_cache(maxsize=64)
def invasions(p: LatticeParameters) -> tuple[Invasion, ...]:
    """Who invades whom across a straight front. A pair with no clear winner is left out.

    Between strategies that differ in one species this is exact, whatever the front's shape. Where
    both differ it is an estimate: the front breeds the strategy that has the better predators and
    the better prey, and a side wins if it invades that band while the band invades the other side.
    """
    matrices = payoff_matrices(p)
    found = []

    def bred(one: int, other: int) -> int | None:
        """What the sites along a front become; each meets four of its own side and one other."""
        strategy = one & other
        for matrix, own, foe in zip(matrices, (PREDATORS, PREY), (PREY, PREDATORS), strict=True):
            if (one ^ other) & own:
                grouped, lone = (one, other) if one & own else (other, one)
                near, far = int(grouped & foe > 0), int(lone & foe > 0)
                lead = 4 * matrix[1, near] + matrix[1, far] - 4 * matrix[0, far] - matrix[0, near]
                if not _untied(lead, matrix):
                    return None
                if lead > 0:
                    strategy |= own
        return strategy

    for winner in range(4):
        for loser in set(range(4)) - {winner}:
            band = bred(winner, loser)
            names = (STRATEGIES[winner], STRATEGIES[loser])
            if band == winner:
                found.append(Invasion(*names))
            elif band is None or band == loser:
                continue
            elif bred(winner, band) == winner and bred(band, loser) == band:
                found.append(Invasion(*names, STRATEGIES[band]))
    return tuple(found)


def predict(p: LatticeParameters) -> dict[str, Any]:
    """The theory as plain values."""
    point = fixed_point(p)
    return {
        "phase": phase(p),
        "fixed_point": list(point) if point else None,
        "invasions": [
            f"{each.winner} invades {each.loser}"
            + (f" by way of {each.by_way_of}" if each.by_way_of else "")
            for each in invasions(p)
        ],
    }
