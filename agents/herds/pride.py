"""A hunting group of lions (Fryxell et al. 2022, eqs. 2 and 4)."""

import math

import numpy as np

from ...common.kernels import law
from ...worlds.herds.state import any_direction
from ..base import Column, Mover
from .herd import Herd


@law
def kill_chance(attack_chance: float, capture_chance: float) -> float:
    """The pride must choose to attack, and then succeed: s·p."""
    return attack_chance * capture_chance


@law
def handling_time(capture_time: float, eating_time: float, pride_size: float) -> float:
    """The lions make a capture together and share the eating: h₁ + h₂/γ days."""
    return capture_time + eating_time / pride_size


@law
def recruits(meat: float, conversion: float) -> float:
    """The lions that one carcass adds: c·m."""
    return conversion * meat


@law
def lions_next_day(lions: float, mortality: float) -> float:
    """Lions die at the rate d, and less than one lion is none."""
    left = lions * math.exp(-mortality)
    return left if left >= 1 else 0.0


@law
def next_leg(leg_length: float, chance: float) -> float:
    """From half to one and a half times the usual length, for a `chance` from 0 to 1."""
    return leg_length * (0.5 + chance)


class Pride(Mover):
    """A group of lions in `herds`. It walks in straight legs, attacks each herd once, and eats."""

    population = "prides"

    direction = Column[np.ndarray]()
    """The unit vector along which it walks."""
    leg = Column[float]()
    """The length of its present leg, in km."""
    walked = Column[float]()
    """How much of that leg it has walked, in km."""
    busy = Column[float]()
    """The days until it searches again."""
    hungry = Column[float]()
    """The days that it has searched since its last kill."""
    kills = Column[int]()
    """How many kills it has made."""
    last_kill = Column[np.ndarray]()
    """The position of its last kill."""

    def step(self) -> None:
        """Eat or search until the step's time is up."""
        time = self.parameters.dt
        while time > 0:
            time -= self.eat(time) if self.busy > 0 else self.search(time)

    def eat(self, time: float) -> float:
        """Stay at the kill for up to `time` days. Returns the time spent."""
        spent = min(time, self.busy)
        self.busy -= spent
        return spent

    def search(self, time: float) -> float:
        """Walk until it meets a herd, the leg ends or `time` is up. Returns the time spent."""
        if self.leg - self.walked < 1e-9:
            self.turn()
        herd, spent = self.model.look_ahead(self, time)
        self.walk(spent * self.parameters.pride_speed)
        self.hungry += spent
        if herd is not None and self.catches(herd):
            self.kill(herd)
        return spent

    def turn(self) -> None:
        """Begin a new leg, in any direction."""
        self.direction = np.array(any_direction(self.rng))
        self.leg, self.walked = next_leg(self.parameters.leg_length, self.rng.random()), 0.0

    def walk(self, distance: float) -> None:
        """Go straight on."""
        self.position += distance * self.direction
        self.walked += distance

    def catches(self, herd: Herd) -> bool:
        """Whether it makes a kill in a herd that it has met."""
        prey = herd.species
        return self.rng.random() < kill_chance(prey.attack_chance, prey.capture_chance)

    def kill(self, herd: Herd) -> None:
        """Take one animal, and settle down to eat."""
        p, prey, world = self.parameters, herd.species, self.model.world
        self.busy = handling_time(prey.capture_time, prey.eating_time, p.pride_size)
        self.last_kill, self.hungry = self.position, 0.0
        self.kills += 1
        world.kills += 1
        if p.populations == "dynamic":
            world.lions += recruits(prey.meat, p.conversion)
        herd.lose_one()
        herd.flee()
