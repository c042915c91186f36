"""Wolves grow hungry where deer are scarce; hungry ones trespass and head for their best meal."""

import numpy as np

from packhunt.agents import Column, Ranger


class Hungry(Ranger):
    hunger = Column[float]()
    best_meal = Column[float]()
    best_place = Column[np.ndarray]()

    def deer_here(self):
        deer = self.model.world.deer
        p = self.parameters
        index = tuple(min(int(x / p.size * p.cells), p.cells - 1) for x in self.position)
        return float(np.mean(deer[index]))

    def hunt(self):
        super().hunt()
        meal = self.deer_here()
        self.hunger += 0.1 * (1 - meal / self.parameters.deer_capacity - self.hunger)
        self.best_meal *= 0.99
        if meal > self.best_meal:
            self.best_meal, self.best_place = meal, self.position

    def retreat(self):
        home = super().retreat()
        to_food = (self.best_place - self.position) * self.parameters.dt
        return (1 - self.hunger) * home + 3 * self.hunger * to_food
