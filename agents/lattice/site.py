"""A site of the lattice, with its predators and its prey (Cazaubiel et al. 2017, eqs. 1, 2, 7)."""

import math
from collections.abc import Callable

from ...common.kernels import law
from ...worlds.lattice.parameters import LatticeParameters
from ...worlds.lattice.state import PREDATORS, PREY, Grouped
from ..base import Resident


@law
def predator_payoff(grouped: bool, prey_grouped: bool, p: LatticeParameters) -> float:
    """What a predator gains against one site's prey: the matrix A (eq. 1)."""
    gain = p.capture_chance * p.capture_gain * (p.alpha if prey_grouped else 1.0)
    if grouped:
        return gain * (p.group_catch if prey_grouped else 1.0) / p.pack_size
    return gain * p.beta


@law
def prey_payoff(grouped: bool, predators_grouped: bool, p: LatticeParameters) -> float:
    """What a prey gains if it survives one site's predators: the matrix B (eq. 2)."""
    risk = p.capture_chance * (1.0 if predators_grouped else p.beta)
    if grouped:
        risk *= p.alpha * (p.group_catch if predators_grouped else 1.0)
        return (1.0 - risk) * p.grouped_forage * p.forage_gain
    return (1.0 - risk) * p.forage_gain


@law
def payoff_scale(payoff: Callable[..., float], p: LatticeParameters) -> float:
    """P^max: the most that a species can earn from five sites."""
    entries = [payoff(own, other, p) for own in (False, True) for other in (False, True)]
    return 5.0 * (max(entries) - (min(entries) if p.scaling == "range" else 0.0))


@law
def copy_chance(gain: float, scale: float, p: LatticeParameters) -> float:
    """The chance of copying a neighbour who earns `gain` more (eq. 7)."""
    if p.rule == "fermi":  # an extension: 1 / (1 + exp(−gain / K)), which tanh cannot overflow
        return 0.5 + 0.5 * math.tanh(0.5 * gain / p.temperature)
    return gain / scale if gain > 0 and scale > 0 else 0.0


class Site(Resident):
    """A site of `lattice`. Its predators and its prey each copy a neighbour who does better."""

    population = "sites"

    predators_grouped = Grouped(PREDATORS)  # the paper's x
    """Whether its predators hunt in a group."""
    prey_grouped = Grouped(PREY)  # the paper's y
    """Whether its prey live in a group."""

    def step(self) -> None:
        """Pick a neighbour, whom each species may copy."""
        other = self.neighbours[self.rng.integers(4)]
        predators, prey = self.predators_grouped, self.prey_grouped
        if other.predators_grouped != predators and self.predators_copy(other):
            predators = other.predators_grouped
        if other.prey_grouped != prey and self.prey_copy(other):
            prey = other.prey_grouped
        # Only now does anything change, so both species have judged the same lattice.
        self.predators_grouped, self.prey_grouped = self.mutated(predators), self.mutated(prey)

    def predators_copy(self, other: "Site") -> bool:
        """Whether its predators take up a neighbour's way."""
        gain = other.predator_income() - self.predator_income()
        return self.rng.random() < copy_chance(gain, self.model.predator_scale, self.parameters)

    def prey_copy(self, other: "Site") -> bool:
        """Whether its prey take up a neighbour's way."""
        gain = other.prey_income() - self.prey_income()
        return self.rng.random() < copy_chance(gain, self.model.prey_scale, self.parameters)

    def predator_income(self) -> float:
        """Return its predators' payoff against the prey here and on the four neighbours."""
        grouped, p = self.predators_grouped, self.parameters
        return sum(predator_payoff(grouped, s.prey_grouped, p) for s in [self, *self.neighbours])

    def prey_income(self) -> float:
        """Return its prey's payoff against the predators here and on the four neighbours."""
        grouped, p = self.prey_grouped, self.parameters
        return sum(prey_payoff(grouped, s.predators_grouped, p) for s in [self, *self.neighbours])

    def mutated(self, grouped: bool) -> bool:
        """Return `grouped`, or with the chance `mutation` its opposite (an extension)."""
        chance = self.parameters.mutation
        return not grouped if chance and self.rng.random() < chance else grouped

    @property
    def neighbours(self) -> list["Site"]:
        """The four sites next to it."""
        return self.model.neighbours_of(self)

    @property
    def strategy(self) -> str:
        """The paper's xy, such as "01" for lone hunters and grouped prey."""
        return f"{self.predators_grouped:d}{self.prey_grouped:d}"
