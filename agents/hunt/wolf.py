"""A wolf of the hunting pack (Escobedo et al. 2015, eqs. 5 and 6)."""

import math

import numpy as np

from ...common.kernels import law
from .animal import Animal


@law
def pull_of_prey(distance: float, standoff: float, strength: float) -> float:
    """Towards the prey from afar, away from it inside the standoff d_c (eq. 5)."""
    ratio = standoff / distance
    return strength / distance * (1.0 - ratio * ratio)


@law
def wariness(distance: float, avoid_distance: float, sharpness: float) -> float:
    """How much room a wolf wants: 1 at the distance d_a from the prey, less on either side."""
    off = distance - avoid_distance
    return math.exp(-sharpness * off * off)


@law
def push_of_packmate(gap: float, wariness_of_both: float, strength: float) -> float:
    """Away from a packmate. The product of the two wolves' wariness is the paper's φ (eq. 6)."""
    return strength * wariness_of_both * (1.0 / gap)


@law
def jolt(noise: float, dt: float) -> float:
    """The standard deviation of a force that is white noise σ·dW over one step (an extension)."""
    return noise / math.sqrt(dt)


class Wolf(Animal):
    """A wolf of `hunt`. It closes in on the prey, and keeps clear of it and of the other wolves."""

    population = "wolves"

    def sense(self) -> None:
        """Add up the forces that it feels."""
        self.force = self.approach(self.prey) + self.avoid(self.packmates) + self.jostle()

    def move(self) -> None:
        """Accelerate under that force, and move."""
        self.accelerate(self.parameters.wolf_mass, self.parameters.wolf_friction)

    def approach(self, prey: Animal) -> np.ndarray:
        """Return the force that draws it to the prey."""
        distance, direction = self.towards(prey)
        return direction * pull_of_prey(distance, self.model.standoff, self.parameters.attraction)

    def avoid(self, packmates: list["Wolf"]) -> np.ndarray:
        """Return the force with which the other wolves push it away."""
        force, wary = np.zeros(2), self.wariness
        for mate in packmates:
            gap, direction = self.towards(mate)
            push = push_of_packmate(gap, wary * mate.wariness, self.parameters.repulsion)
            force -= direction * push
        return force

    def jostle(self) -> np.ndarray:
        """A small random force (an extension)."""
        if self.parameters.noise == 0:
            return np.zeros(2)
        return jolt(self.parameters.noise, self.parameters.dt) * self.rng.standard_normal(2)

    def attacks(self, nearest: float) -> bool:
        """Only wolves about as close as the nearest one get at the prey (an extension)."""
        return self.radius <= nearest + self.parameters.strike_range

    @property
    def prey(self) -> Animal:
        """The hunted animal."""
        return self.model.prey

    @property
    def packmates(self) -> list["Wolf"]:
        """The other wolves."""
        return [wolf for wolf in self.model.wolves if wolf is not self]

    @property
    def radius(self) -> float:
        """Its distance from the prey."""
        return self.towards(self.prey)[0]

    @property
    def wariness(self) -> float:
        """How much room it wants: 1 at the avoidance distance from the prey, and less elsewhere."""
        p = self.parameters
        return wariness(self.radius, p.avoid_distance, p.avoid_sharpness)
