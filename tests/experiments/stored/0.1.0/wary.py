"""A changed rule that keeps an attribute and a column of its own."""

from packhunt.agents import Column, Wolf


class Wary(Wolf):
    fatigue = Column[float]()

    def __init__(self, model, row):
        super().__init__(model, row)
        self.nerve = self.rng.uniform(0.5, 1.5)

    def approach(self, prey):
        self.fatigue += 0.01
        return self.nerve / (1 + self.fatigue) * super().approach(prey)
