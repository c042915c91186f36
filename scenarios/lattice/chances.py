"""The laws of `Site`, tabulated for every pair of bytes that two neighbours can hold."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from ...agents.lattice.site import copy_chance, payoff_scale, predator_payoff, prey_payoff
from ...worlds.lattice.parameters import LatticeParameters
from ...worlds.lattice.state import CODES, FELT, PREDATORS, PREY, STRATEGY, grouped_around

ROW = 128
PAIRS = CODES * ROW
"""Threshold k of a pair of bytes is at `k * PAIRS + first * ROW + second`."""
CERTAIN = 1 << 31
"""The threshold that every draw is under."""

_BYTES = np.arange(CODES)


def incomes(p: LatticeParameters, code: int) -> tuple[float, float]:
    """What the predators and the prey earn on a site that holds this byte."""
    predators_near, prey_near = grouped_around(code)
    return (
        _income(predator_payoff, bool(code & PREDATORS), prey_near, p),
        _income(prey_payoff, bool(code & PREY), predators_near, p),
    )


def _income(payoff: Callable[..., float], grouped: bool, near: int, p: LatticeParameters) -> float:
    return near * payoff(grouped, True, p) + (5 - near) * payoff(grouped, False, p)


@lru_cache(maxsize=8)
def flip_chances(p: LatticeParameters) -> tuple[np.ndarray, np.ndarray]:
    """The chance that a turn changes the predators, and the prey, by [own byte, other's byte]."""
    predators_near, prey_near = grouped_around(_BYTES)
    return (
        _species_chances(predator_payoff, (_BYTES & PREDATORS) // PREDATORS, prey_near, p),
        _species_chances(prey_payoff, _BYTES & PREY, predators_near, p),
    )


def _species_chances(
    payoff: Callable[..., float], grouped: np.ndarray, near: np.ndarray, p: LatticeParameters
) -> np.ndarray:
    scale = payoff_scale(payoff, p)
    earned = [_income(payoff, own, count, p) for own in (False, True) for count in range(6)]
    copies = np.array([[copy_chance(other - own, scale, p) for other in earned] for own in earned])
    kind = 6 * grouped + near
    changes = copies.clip(0, 1)[np.ix_(kind, kind)] * (grouped[:, None] != grouped)
    return changes * (1 - p.mutation) + (1 - changes) * p.mutation


@cache
def _can_be_neighbours() -> np.ndarray:
    """Each of two neighbours counts the other, and three more sites of any strategy."""
    three = [a + b + c for a in FELT.tolist() for b in FELT.tolist() for c in FELT.tolist()]
    strategy = _BYTES & STRATEGY
    counts_other = np.isin((_BYTES - strategy)[:, None] - FELT[strategy], three)
    return counts_other & counts_other.T


@lru_cache(maxsize=8)
def thresholds(p: LatticeParameters) -> tuple[float, np.ndarray]:
    """The largest chance that a turn changes anything, and six thresholds for each pair of bytes.

    A draw, which is below CERTAIN, stands for a turn that has passed at that largest chance. The
    thresholds cut its range into what happens: the first site's predators change, both its species,
    its prey; then the same three for the second site; and above the last, nothing.

    Under the random schedule a pair is a bond, whose two ends are equally likely to act. Under the
    others, the first site acts.
    """
    predators, prey = (chances * _can_be_neighbours() for chances in flip_chances(p))
    first = np.stack([predators * (1 - prey), predators * prey, (1 - predators) * prey])
    second_acts = 0.5 if p.schedule == "random" else 0.0
    outcomes = [first * (1 - second_acts), first.transpose(0, 2, 1) * second_acts]
    bounds = np.concatenate(outcomes).cumsum(axis=0)
    largest = min(float(bounds.max()), 1.0)
    table = np.zeros((6, CODES, ROW), np.uint32)
    if largest > 0:
        table[:, :, :CODES] = np.rint(bounds / largest * CERTAIN)
    return largest, table.ravel()
