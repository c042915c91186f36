"""Changed rules that keep attributes and columns of their own, and use a law by its module."""

from packhunt.agents import Column
from packhunt.agents.wolf import Wolf, pull_of_prey


class Wary(Wolf):
    fatigue = Column[float]()

    def __init__(self, model, row):
        super().__init__(model, row)
        self.nerve = self.rng.uniform(0.5, 1.5)

    def approach(self, prey):
        self.fatigue += 0.01
        distance, direction = self.towards(prey)
        pull = pull_of_prey(distance, self.model.standoff, self.parameters.attraction)
        return self.nerve / (1 + self.fatigue) * pull * direction
