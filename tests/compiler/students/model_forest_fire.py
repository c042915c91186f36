"""Drossel and Schwabl's forest fire: trees grow, lightning strikes, and the wind fans the flames."""

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Resident
from packhunt.layers import Field

EMPTY, TREE, FIRE = 0, 1, 2


class Forest(packhunt.Parameters):
    side: int = parameter(30, "The side of the forest", low=3, high=1000)
    density: float = parameter(0.55, "Share of trees at the start", low=0, high=1)
    growth: float = parameter(0.01, "Chance that a tree sprouts", low=0, high=1, live=True)
    lightning: float = parameter(0.001, "Chance of a strike", low=0, high=1, live=True)
    spread: float = parameter(0.7, "Chance to catch from a neighbour", low=0, high=1, live=True)
    wind: float = parameter(0.2, "Wind from the west", low=-1, high=1, live=True)


class Patch(Resident):
    state = Column[int]()
    next_state = Column[int]()

    def decide(self):
        p = self.parameters
        if self.state == FIRE:
            self.next_state = EMPTY
        elif self.state == EMPTY:
            self.next_state = TREE if self.rng.random() < p.growth else EMPTY
        else:
            self.next_state = FIRE if self.catches_fire() else TREE

    def catches_fire(self):
        p = self.parameters
        safe = 1 - p.lightning
        for other in self.cell.neighborhood.agents:
            if other.state == FIRE:
                downwind = self.cell.coordinate[0] - other.cell.coordinate[0]
                safe *= 1 - max(0, min(1, p.spread + p.wind * downwind))
        return self.rng.random() > safe

    def update(self):
        if self.next_state == FIRE:
            self.model.burnt += 1
        self.state = self.next_state


class ForestFire(packhunt.Model):
    title = "A forest fire"
    parameter_class = Forest
    agent_classes = (Patch,)
    metrics = (
        Metric("trees", "Share of patches with a tree"),
        Metric("burning", "Patches on fire"),
        Metric("burnt", "Trees burnt so far"),
    )
    layers = (Field("state", of=Patch, colors={EMPTY: "tan", TREE: "green", FIRE: "red"}),)
    default_steps = 300

    def make_space(self):
        return packhunt.Grid((self.parameters.side,) * 2, neighbours=4)

    def setup(self):
        n = self.parameters.side**2
        self.burnt = 0
        self.add_agents(Patch, n, state=(self.rng.random(n) < self.parameters.density).astype(int))

    def step(self):
        self.agents.do("decide")
        self.agents.do("update")

    def observe(self):
        state = self.world.patch.state
        return {
            "trees": (state == TREE).mean(),
            "burning": (state == FIRE).sum(),
            "burnt": self.burnt,
        }
