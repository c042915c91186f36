"""People move until enough neighbours are like them. Mild wishes divide the town.

packhunt watch schelling --load examples/schelling.py
"""

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Walker
from packhunt.layers import Agents


class Town(packhunt.Parameters):
    side: int = parameter(40, "The side of the grid", low=2, high=5000, slider=(10, 100))
    people: int = parameter(1000, "How many people", low=2, high=10**7, slider=(2, 1500))
    radius: int = parameter(1, "How far a neighbourhood reaches", low=1, high=10, live=True)
    wanted: int = parameter(
        3, "Like neighbours that content one", low=0, high=100, slider=(0, 8), live=True
    )


class Person(Walker):
    group = Column[int]()
    happy = Column[bool]()

    def step(self) -> None:
        around = self.cell.get_neighborhood(radius=self.parameters.radius).agents
        self.happy = sum(other.group == self.group for other in around) >= self.parameters.wanted
        if not self.happy:
            self.cell = self.model.grid.select_random_empty_cell()

    @property
    def mark(self) -> float:
        """Those who have just moved are drawn small."""
        return 1.15 if self.happy else 0.55


class Schelling(packhunt.Model):
    title = "Schelling's divided town"
    parameter_class = Town
    agent_classes = (Person,)
    metrics = (Metric("happy", "The share who stayed put"),)
    layers = (
        Agents(
            Person,
            shape="square",
            size="mark",
            color_by="group",
            colors={0: "#0072b2", 1: "#e69f00"},
            labels={0: "One group", 1: "The other group"},
        ),
    )
    default_steps = 40

    def make_space(self) -> packhunt.Grid:
        return packhunt.Grid((self.parameters.side, self.parameters.side), capacity=1)

    def setup(self) -> None:
        self.add_agents(Person, self.parameters.people, group=np.arange(self.parameters.people) % 2)

    def step(self) -> None:
        self.agents.shuffle_do("step")

    def observe(self) -> dict[str, float]:
        return {"happy": self.world.person.happy.mean()}
