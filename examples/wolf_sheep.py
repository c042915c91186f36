"""Wolves eat sheep, and sheep eat grass. Do all three last?

packhunt watch wolf-sheep --load examples/wolf_sheep.py
"""

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Walker
from packhunt.layers import Agents, Field
from packhunt.schedules import shuffled


class Meadow(packhunt.Parameters):
    side: int = parameter(40, "The side of the grid", low=2, high=5000, slider=(10, 100))
    first_sheep: int = parameter(150, "Sheep at the start", low=0, high=10**7, slider=(0, 500))
    first_wolves: int = parameter(20, "Wolves at the start", low=0, high=10**7, slider=(0, 200))
    regrowth: int = parameter(20, "Steps for grass to regrow", low=1, high=100, live=True)
    lamb_chance: float = parameter(0.2, "A sheep's chance of young", low=0, high=1, live=True)
    cub_chance: float = parameter(0.05, "A wolf's chance of young", low=0, high=1, live=True)


class Animal(Walker):
    energy = Column[float]()

    def step(self) -> None:
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy += self.eat() - 1
        if self.energy < 0:
            self.remove()
        elif self.rng.random() < self.birth_chance():
            self.energy /= 2
            self.spawn()


class Sheep(Animal):
    meal = 5

    def eat(self) -> float:
        wait, here = self.model.world.wait, self.cell.coordinate
        if wait[here] > 0:
            return 0
        wait[here] = self.parameters.regrowth
        return self.meal

    def birth_chance(self) -> float:
        return self.parameters.lamb_chance


class Wolf(Animal):
    meal = 13

    def eat(self) -> float:
        sheep = [other for other in self.cell.agents if isinstance(other, Sheep)]
        if not sheep:
            return 0
        self.random.choice(sheep).remove()
        return self.meal

    def birth_chance(self) -> float:
        return self.parameters.cub_chance


class WolfSheep(packhunt.Model):
    title = "Wolves, sheep and grass"
    parameter_class = Meadow
    agent_classes = (Sheep, Wolf)
    metrics = (Metric("sheep", "Sheep"), Metric("wolves", "Wolves"), Metric("grass", "Grown cells"))
    layers = (
        Field("wait", colors=("#2f8a52", "#5a4d38"), limits=(0, "regrowth"), label="Grass due in"),
        Agents(Sheep, shape="sheep", color="#cfc9b8"),
        Agents(Wolf, shape="wolf", color="#e69f00", size=1.3),
    )
    default_steps = 300

    def make_space(self) -> packhunt.Grid:
        return packhunt.Grid((self.parameters.side, self.parameters.side))

    def setup(self) -> None:
        p, rng, shape = self.parameters, self.rng, (self.parameters.side,) * 2
        for kind, count in ((Sheep, p.first_sheep), (Wolf, p.first_wolves)):
            self.add_agents(kind, count, energy=rng.integers(1, 2 * kind.meal + 1, count))
        grown = rng.random(shape) < 0.5
        self.world.wait = np.where(grown, 0, rng.integers(p.regrowth, size=shape) + 1)

    def step(self) -> None:
        shuffled(self.members(Sheep), self.rng)
        shuffled(self.members(Wolf), self.rng)
        self.world.wait -= self.world.wait > 0

    def observe(self) -> dict[str, int]:
        sheep, wolves = len(self.members(Sheep)), len(self.members(Wolf))
        return {"sheep": sheep, "wolves": wolves, "grass": (self.world.wait == 0).sum()}

    @packhunt.poke
    def release_wolf(self, x: int, y: int) -> None:
        """Put a well-fed wolf on a cell."""
        self.add_agents(Wolf, 1, cell=(x, y), energy=2 * Wolf.meal)
