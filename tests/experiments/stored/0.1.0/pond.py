"""A user's own model, with births, deaths, neighbours, a field and a base class."""

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Agent, Column, Mover


class Water(packhunt.Parameters):
    fish: int = parameter(6, "How many at first", low=1, high=100)
    sight: float = parameter(4.0, "How far a fish sees", low=0, high=10, live=True)


class Swimmer(Mover):
    heading = Column[np.ndarray]()


class Fish(Swimmer):
    age = Column[int]()
    genes = Column[np.ndarray]()

    def step(self):
        others, _ = self.get_neighbors_in_radius(self.parameters.sight)
        self.leader = others[0] if others else None
        turn = self.leader.heading if self.leader else self.rng.normal(size=2)
        self.heading = 0.5 * (self.heading + turn)
        self.position += self.heading
        self.age += 1
        self.model.world.food[int(self.position[0])] -= self.genes[0]


class Heron(Agent):
    def step(self):
        self.model.members(Fish)[0].remove()
        self.model.meals += 1
        self.model.hatch(1)


class Pond(packhunt.Model):
    parameter_class = Water
    agent_classes = (Fish, Heron)
    metrics = (Metric("food", "What is left"), Metric("meals", "Fish eaten", whole=True))
    bounds = ((0, 10), (0, 10))
    torus = True

    def setup(self):
        self.meals = 0
        self.world.food = np.full(10, 50.0)
        self.add_agents(Heron, 1)
        self.hatch(self.parameters.fish)

    def hatch(self, count):
        rng = self.rng
        places, headings = rng.uniform(0, 10, (count, 2)), rng.normal(size=(count, 2))
        self.add_agents(
            Fish, count, position=places, heading=headings, genes=rng.random((count, 4))
        )

    def step(self):
        packhunt.schedules.shuffled(self.members(Fish), self.rng)
        if self.random.random() < 0.4:
            self.members(Heron)[0].step()

    def observe(self):
        return {"food": self.world.food @ np.arange(10), "meals": self.meals}
