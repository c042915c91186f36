"""A herd of prey, and the laws of their numbers (Fryxell et al. 2022, eq. 3)."""

import math

import numpy as np

from ...common.kernels import law
from ...worlds.herds.species import YEAR, Species
from ...worlds.herds.state import any_direction
from ...worlds.row_views import scalar_of
from ..base import Column, Mover


@law
def herd_count(animals: int, area: float, herding: float, exponent: float) -> int:
    """There are ε·N^β herds per km², though never more herds than animals."""
    herds = area * herding * math.pow(animals / area, exponent)
    return min(animals, max(1, int(herds + 0.5)))


@law
def daily_births(animals: int, growth_rate: float) -> float:
    """How many are born in a day, on average: r·N."""
    return animals * growth_rate / YEAR


@law
def daily_deaths(animals: int, growth_rate: float, room: float) -> float:
    """How many starve in a day, on average, where the grass feeds `room`: r·N²/K."""
    return animals * min(1.0, growth_rate / YEAR * animals / room)


class Herd(Mover):
    """A herd of one species in `herds`. A large herd is no easier to find than a small one."""

    population = "herds"

    size = Column[int]()
    """How many animals it has."""
    direction = Column[np.ndarray]()
    """The unit vector along which it roams."""

    def lose_one(self) -> None:
        """Lose an animal to the lions. An empty herd is removed at the end of the step."""
        if self.parameters.populations == "dynamic":
            self.size -= 1

    def flee(self) -> None:
        """Regroup anywhere on the plain, so that the pride has to search afresh."""
        self.position = self.parameters.side * self.rng.random(2)
        self.direction = np.array(any_direction(self.rng))

    def roam(self) -> None:
        """Walk straight on. Herds do so only while `herd_speed` is above 0 (an extension)."""
        self.position += self.parameters.herd_speed * self.parameters.dt * self.direction

    @property
    def species(self) -> Species:
        """The values that describe its species, such as `meat` and `attack_chance`."""
        return self.parameters.species[species_index(self)]


def species_index(herd: Herd) -> int:
    """The place of a herd's species in `parameters.species`."""
    return scalar_of(herd, "kind")
