"""A user's own model on a grid that compiles, with births, deaths and plain attributes."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Walker
from packhunt.layers import Agents, Field
from packhunt.schedules import shuffled


class Season(packhunt.Parameters):
    rabbits: int = parameter(6, "How many at first", low=1, high=100)
    litter_chance: float = parameter(0.3, "The chance of young", low=0, high=1, live=True)


class Mood(Enum):
    HUNGRY = 1
    FED = 2


@dataclass
class Body:
    weight: float
    meals: int = 0


class Rabbit(Walker):
    age = Column[int]()

    def step(self):
        self.cell = self.cell.neighborhood.select_random_cell()
        self.age += 1
        self.graze()
        if self.age > 5 or self.body.weight < 0.5:
            self.model.ages_at_death.append(self.age)
            self.remove()
        elif self.mood is Mood.FED and self.rng.random() < self.parameters.litter_chance:
            self.spawn().be_born(self)

    def graze(self):
        grass, here = self.model.world.grass, self.cell.coordinate
        self.mood = Mood.FED if grass[here] > 1 else Mood.HUNGRY
        bite = 0.5 * grass[here]
        grass[here] -= bite
        self.bites.append(bite)
        self.visits[here[0]] = self.visits.get(here[0], 0) + 1
        self.body.weight += bite - 0.6
        self.body.meals += 1

    def be_born(self, mother):
        self.age = 0
        self.mother = mother
        self.mood = Mood.HUNGRY
        self.body = Body(1.0)
        self.bites = []
        self.visits = {}


class Warren(packhunt.Model):
    parameter_class = Season
    agent_classes = (Rabbit,)
    metrics = (
        Metric("living", "Rabbits alive", whole=True),
        Metric("years", "The ages of the dead, added up", whole=True),
        Metric("eaten", "What the living have eaten"),
        Metric("columns", "The columns that each has visited, added up", whole=True),
        Metric("mothers", "The weights of their mothers, dead or alive"),
    )
    layers = (Field("grass"), Agents(Rabbit))

    def make_space(self):
        return packhunt.Grid((5, 5))

    def setup(self):
        self.ages_at_death = []
        self.world.grass = np.full((5, 5), 2.0)
        self.add_agents(Rabbit, self.parameters.rabbits)
        for rabbit in self.members(Rabbit):
            rabbit.be_born(None)

    def step(self):
        shuffled(self.members(Rabbit), self.rng)
        self.world.grass += 0.4

    def observe(self):
        rabbits = self.members(Rabbit)
        return {
            "living": len(rabbits),
            "years": sum(self.ages_at_death),
            "eaten": sum(sum(rabbit.bites) for rabbit in rabbits),
            "columns": sum(len(rabbit.visits) for rabbit in rabbits),
            "mothers": sum(r.mother.body.weight for r in rabbits if r.mother is not None),
        }
