"""Sugarscape: foragers climb two hills of sugar, breed when rich, and die poor or old."""

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Walker
from packhunt.layers import Agents, Field


class Landscape(packhunt.Parameters):
    side: int = parameter(30, "The side of the grid", low=5, high=500)
    foragers: int = parameter(120, "Foragers at the start", low=1, high=100_000)
    regrowth: float = parameter(0.5, "Sugar regrown in a step", low=0, high=4, live=True)
    breed_at: float = parameter(40.0, "Wealth needed for a child", low=1, high=1000, live=True)
    lifespan: int = parameter(70, "The oldest age", low=1, high=1000, live=True)


def gini(values):
    values = np.sort(values)
    n = len(values)
    if n == 0 or values.sum() == 0:
        return 0.0
    return 2 * np.sum(np.arange(1, n + 1) * values) / (n * values.sum()) - (n + 1) / n


class Forager(Walker):
    wealth = Column[float](10.0)
    vision = Column[int](1)
    metabolism = Column[int](1)
    age = Column[int]()

    def step(self):
        sugar = self.model.world.sugar
        options = [c for c in self.cell.get_neighborhood(radius=self.vision) if c.is_empty]
        self.random.shuffle(options)
        self.cell = max([self.cell, *options], key=lambda c: sugar[c.coordinate])
        x, y = self.cell.coordinate
        self.wealth += sugar[x, y] - self.metabolism
        sugar[x, y] = 0
        self.age += 1
        if self.wealth <= 0 or self.age > self.parameters.lifespan:
            self.remove()
        elif self.wealth >= self.parameters.breed_at:
            self.breed()

    def breed(self):
        free = [c for c in self.cell.neighborhood if c.is_empty]
        if free:
            self.wealth /= 2
            vision = int(np.clip(self.vision + self.rng.integers(-1, 2), 1, 4))
            self.spawn(cell=self.random.choice(free), age=0, vision=vision)


class Sugarscape(packhunt.Model):
    title = "Sugarscape"
    parameter_class = Landscape
    agent_classes = (Forager,)
    metrics = (
        Metric("population", "Foragers"),
        Metric("gini", "Inequality of wealth"),
        Metric("vision", "Mean vision"),
    )
    layers = (Field("sugar", colors=("white", "orange")), Agents(Forager, color_by="wealth"))
    default_steps = 200

    def make_space(self):
        side = self.parameters.side
        return packhunt.Grid((side, side), torus=True, capacity=1, neighbours=4)

    def setup(self):
        p = self.parameters
        x, y = np.indices((p.side, p.side)) / p.side
        hills = [np.exp(-((x - c) ** 2 + (y - c) ** 2) / 0.06) for c in (0.3, 0.7)]
        self.world.most = np.round(4 * np.maximum(*hills))
        self.world.sugar = self.world.most.copy()
        n = p.foragers
        self.add_agents(
            Forager, n, vision=self.rng.integers(1, 5, n), metabolism=self.rng.integers(1, 4, n)
        )

    def step(self):
        self.agents.shuffle_do("step")
        self.world.sugar = np.minimum(self.world.sugar + self.parameters.regrowth, self.world.most)

    def observe(self):
        table = self.world.forager
        return {
            "population": len(table),
            "gini": gini(table.wealth),
            "vision": table.vision.mean() if len(table) else None,
        }

    def ending(self):
        return None if self.members(Forager) else "extinct"
