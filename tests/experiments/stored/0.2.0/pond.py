"""A user's own model in the plane, whose attributes hold classes, functions and collections."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Agent, Column, Mover


class Water(packhunt.Parameters):
    fish: int = parameter(6, "How many at first", low=1, high=100)
    sight: float = parameter(4.0, "How far a fish sees", low=0, high=10, live=True)


class Depth(Enum):
    SHALLOW = "shallow"
    DEEP = "deep"


class Catch(NamedTuple):
    age: int
    depth: Depth


@dataclass
class Diary:
    catches: list = field(default_factory=list)
    depths: Counter = field(default_factory=Counter)


def veer(heading):
    return 0.5 * heading[::-1]


class Fish(Mover):
    age = Column[int]()
    heading = Column[np.ndarray]()

    def __init__(self, model, row):
        super().__init__(model, row)
        self.trail = deque(maxlen=3)
        self.met = set()
        self.turn = veer

    def step(self):
        others, _ = self.get_neighbors_in_radius(self.parameters.sight)
        others = [other for other in others if isinstance(other, Fish)]
        self.leader = others[0] if others else None
        self.met.update(other.unique_id for other in others)
        lead = self.leader.heading if self.leader else self.rng.normal(size=2)
        self.heading = self.turn(self.heading) + 0.5 * lead
        self.position += self.heading
        self.trail.append(self.position.copy())
        self.depth = Depth.DEEP if self.position[1] < 5 else Depth.SHALLOW
        self.age += 1


class Heron(Agent):
    def step(self):
        self.last_meal = fish = self.model.members(self.diet)[0]
        self.diary.catches.append(Catch(fish.age, fish.depth))
        self.diary.depths[fish.depth] += 1
        self.model.ages[fish.depth].append(fish.age)
        fish.remove()
        self.model.hatch(1)


class Pond(packhunt.Model):
    parameter_class = Water
    agent_classes = (Fish, Heron)
    metrics = (
        Metric("trails", "The places that the fish remember, added up"),
        Metric("met", "The fish that each has met, added up", whole=True),
        Metric("caught", "The ages of the catches, added up", whole=True),
        Metric("deep", "Catches in deep water, and their ages", whole=True),
        Metric("last_meal", "The age of the last catch", whole=True),
    )
    bounds = ((0, 10), (0, 10))
    torus = True

    def setup(self):
        self.ages = defaultdict(list)
        self.add_agents(Heron, 1)
        self.heron = heron = self.members(Heron)[0]
        heron.diet, heron.diary, heron.last_meal = Fish, Diary(), None
        self.hatch(self.parameters.fish)

    def hatch(self, count):
        places, headings = self.rng.uniform(0, 10, (count, 2)), self.rng.normal(size=(count, 2))
        self.add_agents(Fish, count, position=places, heading=headings)

    def step(self):
        packhunt.schedules.shuffled(self.members(Fish), self.rng)
        if self.random.random() < 0.4:
            self.heron.step()

    def observe(self):
        school, heron = self.members(Fish), self.heron
        return {
            "trails": sum(place.sum() for fish in school for place in fish.trail),
            "met": sum(len(fish.met) for fish in school),
            "caught": sum(catch.age for catch in heron.diary.catches),
            "deep": heron.diary.depths[Depth.DEEP] + sum(self.ages[Depth.DEEP]),
            "last_meal": heron.last_meal.age if heron.last_meal else 0,
        }
