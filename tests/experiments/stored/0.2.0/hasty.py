"""A changed rule of the pursuit."""

from packhunt.agents import Grazer, Hunter


class Hasty(Hunter):
    def ease(self, prey: Grazer) -> float:
        return -0.5 * self.distance(prey)
