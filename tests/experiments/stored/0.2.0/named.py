"""A changed rule whose attributes hold a built-in class and a built-in law."""

from packhunt.agents import Prey, Wolf
from packhunt.agents.wolf import jolt


class Choosy(Wolf):
    def __init__(self, model, row):
        super().__init__(model, row)
        self.quarry = Prey
        self.law = jolt

    def jostle(self):
        size = self.law(0.5, self.parameters.dt) if isinstance(self.prey, self.quarry) else 0
        return size * self.rng.standard_normal(2)
