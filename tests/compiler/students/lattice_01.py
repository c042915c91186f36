"""Habit: the longer predators have kept a strategy, the less willing they are to drop it."""

from packhunt.agents import Column, Site


class Stubborn(Site):
    habit = Column[int]()

    def step(self):
        before = self.predators_grouped
        super().step()
        if self.predators_grouped == before:
            self.habit += 1
        else:
            self.habit = 0

    def predators_copy(self, other):
        if self.rng.random() < self.habit / (self.habit + 10):
            return False
        return super().predators_copy(other)
