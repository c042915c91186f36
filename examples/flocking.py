"""Birds steer by their neighbours, and flocks form with no leader.

packhunt watch flocking --load examples/flocking.py
"""

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Mover
from packhunt.layers import Agents, Circle


class Sky(packhunt.Parameters):
    birds: int = parameter(200, "How many birds", low=1, high=10**7, slider=(1, 1000))
    side: float = parameter(100.0, "The side of the torus", low=10, high=100_000, slider=(10, 300))
    vision: float = parameter(5.0, "How far a bird sees", low=0, high=100, live=True)
    cohere: float = parameter(0.03, "The pull of the flock", low=0, high=1, live=True)
    separate: float = parameter(0.3, "The push of a bird within 1", low=0, high=1, live=True)
    match: float = parameter(0.1, "The urge to fly as they do", low=0, high=1, live=True)


class Bird(Mover):
    velocity = Column[np.ndarray]((1.0, 0.0))

    def step(self) -> None:
        p, velocity = self.parameters, self.velocity
        others, distances = self.get_neighbors_in_radius(p.vision)
        if others:
            offsets = self.space.calculate_difference_vector(self.position, others)
            steer = (
                p.cohere * offsets.sum(axis=0)
                - p.separate * offsets[distances < 1].sum(axis=0)
                + p.match * sum(other.velocity for other in others)
            )
            velocity = velocity + steer / len(others)
        self.velocity = velocity / np.linalg.norm(velocity)
        self.position += self.velocity


class Flocking(packhunt.Model):
    title = "Birds form flocks"
    parameter_class = Sky
    agent_classes = (Bird,)
    metrics = (Metric("alignment", "The length of the mean velocity"),)
    layers = (
        Circle(Bird, "vision", at_most=1, label="What one bird sees"),
        Agents(Bird, shape="arrow", color="#56b4e9", trail=8),
    )
    default_steps = 600
    torus = True

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        return ((0, self.parameters.side),) * 2

    def setup(self) -> None:
        shape, rng = (self.parameters.birds, 2), self.rng
        position, velocity = rng.uniform(0, self.parameters.side, shape), rng.uniform(-1, 1, shape)
        self.add_agents(Bird, self.parameters.birds, position=position, velocity=velocity)

    def step(self) -> None:
        packhunt.schedules.shuffled(self.members(Bird), self.rng)

    def observe(self) -> dict[str, float]:
        return {"alignment": np.linalg.norm(self.world.bird.velocity.mean(axis=0))}
