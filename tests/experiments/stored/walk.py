"""A small model for the tests of runs. The environment variable BREAK makes it go wrong."""

import os
import signal

import numpy as np

import packhunt
from packhunt import Metric, parameter


class Strides(packhunt.Parameters):
    walkers: int = parameter(3, "How many", low=0, high=10**6)
    stride: float = parameter(1.0, "How far", low=0, high=10, live=True)


class Walker(packhunt.agents.Agent):
    x = packhunt.agents.Column[float]()

    def step(self):
        self.memory = 0.5 * getattr(self, "memory", 0.0) + self.model.rng.normal()
        self.x += self.parameters.stride * self.memory + self.model.random.random() - 0.5


class Walk(packhunt.Model):
    name = "walk"
    parameter_class = Strides
    agent_classes = (Walker,)
    default_steps = 40
    metrics = (
        Metric("spread", "The sum of squared distances"),
        Metric("ahead", "How many are past zero, if any", whole=True),
        Metric("side", "Where the first is", labels=("=left", 'right, "far"')),
    )

    def setup(self):
        count = self.parameters.walkers
        self.add_agents(Walker, count, x=self.rng.normal(size=count))
        self.world.total = np.float32(0)

    def step(self):
        for walker in self.members(Walker):
            walker.step()
        self.world.total += np.float32(0.1)
        how, _, step = os.environ.get("BREAK", "").partition(" ")
        if step == str(self.steps_done + 1):
            if how == "raise":
                raise ZeroDivisionError("no way")
            for _ in range(2 if how == "twice" else 1):
                signal.raise_signal(signal.SIGKILL if how == "kill" else signal.SIGINT)

    def observe(self):
        x = self.world.walker.x
        return [x @ x + self.world.total, (x > 0).sum() or np.nan, int(x[:1].sum() > 0)]
