"""The hunted elk or bison (Escobedo et al. 2015, eq. 4).

The paper tells in words how the prey tires, fights back and falls. `Prey.struggle` and its laws are
our extension.
"""

import math

import numpy as np

from ...common.kernels import law
from ...worlds.hunt.state import ESCAPED, KILLED
from ...worlds.hunt.strength import standoff_at, strength_at
from ..base import Column
from .animal import Animal
from .wolf import Wolf


@law
def push_of_wolf(distance: float, strength: float) -> float:
    """Away from a wolf, and the more so the nearer it is (eq. 4)."""
    return strength / distance


@law
def tired_strength(strength: float, tiring_time: float, dt: float) -> float:
    """The strength one step later."""
    return strength * math.exp(-dt / tiring_time)


@law
def tired_standoff(standoff: float, safe_distance: float, tiring_time: float, dt: float) -> float:
    """The standoff one step later: it relaxes towards the safe distance."""
    return safe_distance + (standoff - safe_distance) * math.exp(-dt / tiring_time)


@law
def regained_standoff(standoff: float, push: float, avoid_distance: float) -> float:
    """The standoff after a counterattack: wider, though never wider than at the start."""
    return min(standoff + push, avoid_distance)


@law
def chance_within(rate: float, dt: float) -> float:
    """The chance that something which comes at `rate` comes during one step."""
    return 1.0 - math.exp(-rate * dt)


class Prey(Animal):
    """The prey of `hunt`. It flees every wolf, and holds them off while its strength lasts."""

    standoff = Column[float]()
    """The distance at which it now holds the wolves off."""
    steps_hunted = Column[int]()
    counterattacks = Column[int]()
    """How many times it has fought back."""
    outcome = Column[int]()
    """0 while the hunt goes on, 1 once it is killed, and 2 once it has escaped."""
    kept_strength = Column[float](1.0)

    def sense(self) -> None:
        """Compute the force that the wolves put on it."""
        self.force = self.flee(self.model.wolves)

    def move(self) -> None:
        """Accelerate under that force, and move."""
        self.accelerate(self.parameters.prey_mass, self.parameters.prey_friction)

    def flee(self, wolves: list[Wolf]) -> np.ndarray:
        """Return the force with which all the wolves drive it away."""
        force = np.zeros(2)
        for wolf in wolves:
            distance, direction = self.towards(wolf)
            force -= direction * push_of_wolf(distance, self.parameters.fear)
        return force

    def struggle(self) -> None:
        """Tire, perhaps fight back, and perhaps fall or escape."""
        p = self.parameters
        self.tire()
        if self.happens(p.counterattack_rate):
            self.counterattack()
        if self.exhausted and self.happens(p.kill_rate * self.count_attackers()):
            self.outcome = KILLED
        elif (self.steps_hunted + 1e-6) * p.dt >= p.escape_time:
            self.outcome = ESCAPED

    def tire(self) -> None:
        """Lose some strength, and let the wolves come a little closer."""
        p = self.parameters
        self.kept_strength = tired_strength(self.strength_left, p.tiring_time, p.dt)
        self.standoff = tired_standoff(self.standoff, p.safe_distance, p.tiring_time, p.dt)
        self.steps_hunted += 1

    def counterattack(self) -> None:
        """Win back some strength, and drive the wolves back."""
        p = self.parameters
        self.kept_strength = min(self.strength_left + p.counterattack_push / p.usual_leeway, 1.0)
        push = (
            p.counterattack_push * (p.leeway / p.usual_leeway) if p.tiring else p.counterattack_push
        )
        self.standoff = regained_standoff(self.standoff, push, p.avoid_distance)
        self.counterattacks += 1

    def count_attackers(self) -> int:
        """How many wolves can get at it."""
        nearest = min(wolf.radius for wolf in self.model.wolves)
        return sum(wolf.attacks(nearest) for wolf in self.model.wolves)

    def happens(self, rate: float) -> bool:
        """Draw whether something that occurs at this rate occurs in this step."""
        return self.rng.random() < chance_within(rate, self.parameters.dt)

    @property
    def strength_left(self) -> float:
        """From 1 when it is fresh to 0. Setting it moves the standoff, and the other way round."""
        return strength_at(self.standoff, self.kept_strength, self.parameters)

    @strength_left.setter
    def strength_left(self, strength: float) -> None:
        self.kept_strength = strength
        self.standoff = standoff_at(strength, self.parameters)

    @property
    def exhausted(self) -> bool:
        """Whether it is weak enough to be killed."""
        return self.strength_left < self.parameters.exhausted_below
