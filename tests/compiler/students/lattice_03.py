"""Prey ignore their neighbours and learn by trial and error which way of feeding pays."""

import numpy as np

from packhunt.agents import Column, Site

LEARNING_RATE = 0.2
EXPLORE = 0.05


class QLearner(Site):
    q = Column[np.ndarray]((3.5, 3.5))

    def prey_copy(self, other):
        return False

    def step(self):
        super().step()
        action = int(self.prey_grouped)
        self.q[action] += LEARNING_RATE * (self.prey_income() - self.q[action])
        if self.rng.random() < EXPLORE:
            self.prey_grouped = bool(self.rng.integers(2))
        else:
            self.prey_grouped = bool(np.argmax(self.q))
