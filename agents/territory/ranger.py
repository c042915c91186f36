"""A wolf that roams and marks, and the deer that it lives on (Lewis & Murray 1993, eqs. 1 to 6).

No rule mentions a territory or a border. The laws of scent and deer take a number or a whole field.
"""

import math
from typing import Any

import numpy as np

from ...common.kernels import law
from ..base import Column, Mover


@law
def retreat_share(distance: float, foreign_scent: float, homing: float, dt: float) -> float:
    """The share of the way to its den that a wolf goes: c·q·dt, and never past it (eqs. 1, 2)."""
    retreat = homing * foreign_scent * dt
    return retreat / distance if retreat < distance else 1.0


@law
def stride(diffusion: float, dt: float) -> float:
    """The standard deviation, on each axis, of a random step that diffuses at the rate d."""
    return math.sqrt(2.0 * diffusion * dt)


@law
def reflected(x: float, size: float) -> float:
    """A coordinate after it has bounced off the walls at 0 and `size`: no wolf leaves."""
    return x if 0.0 <= x <= size else size - abs(x % (2.0 * size) - size)


@law
def marking_rate(foreign_scent: Any, marking: float, overmarking: float, saturation: float) -> Any:
    """l + m·q (eqs. 3, 4). That the response to q saturates is our extension."""
    return marking + overmarking * foreign_scent / (1.0 + foreign_scent / saturation)


@law
def faded(scent: Any, scent_decay: float, dt: float) -> Any:
    """Scent one step later. The implicit form balances marking at exactly rate ÷ f."""
    return scent * (1.0 / (1.0 + scent_decay * dt))


@law
def surviving_deer(deer: Any, wolves: Any, predation: float, dt: float) -> Any:
    """Deer die at ψ times the density of wolves (eq. 5)."""
    return deer * np.exp(-predation * dt * wolves)


@law
def deer_after_spring(deer: Any, growth: float, capacity: float) -> Any:
    """Beverton and Holt's yearly births (eq. 6)."""
    return growth * deer / (1.0 + (growth - 1.0) * deer / capacity)


class Ranger(Mover):
    """A wolf of `territory`. It wanders, and on foreign scent it marks more and turns for home."""

    population = "rangers"

    pack = Column[int]()
    """The number of its pack, counted from 0."""
    foreign_scent = Column[float]()
    """The other packs' total scent in its cell, as `sniff` last read it."""

    def sniff(self) -> None:
        """Take in the other packs' scent."""
        scents = self.model.world.scents_at(self.position)
        del scents[self.pack]
        self.foreign_scent = sum(scents)

    def step(self) -> None:
        """Mark, hunt and move."""
        self.mark()
        self.hunt()
        self.move(self.retreat() + self.wander())

    def mark(self) -> None:
        """Leave its pack's scent."""
        p = self.parameters
        amount = self.marking_rate() * p.wolf_mass * p.dt
        self.model.world.add_scent(self.pack, self.position, p.mark_width, amount)

    def marking_rate(self) -> float:
        """How fast it marks here."""
        p = self.parameters
        return marking_rate(self.foreign_scent, p.marking, p.overmarking, p.saturation)

    def hunt(self) -> None:
        """Prey on the deer around it."""
        p = self.parameters
        self.model.world.add_hunter(self.pack, self.position, p.mark_width, p.wolf_mass)

    def retreat(self) -> np.ndarray:
        """Its step towards the den."""
        p, way_home = self.parameters, self.den - self.position
        distance = math.sqrt(sum(x * x for x in way_home.tolist()))
        return way_home * retreat_share(distance, self.foreign_scent, p.homing, p.dt)

    def wander(self) -> np.ndarray:
        """Its random step."""
        p = self.parameters
        return stride(p.diffusion, p.dt) * self.rng.standard_normal(p.axes)

    def move(self, offset: np.ndarray) -> None:
        """Take a step, and bounce off the edge of the land."""
        size = self.parameters.size
        self.position[:] = [reflected(x, size) for x in (self.position + offset).tolist()]

    @property
    def den(self) -> np.ndarray:
        """The position of its pack's den."""
        return self.parameters.den_places[self.pack]
