"""Wolves that go for the nearest animal, however fit it looks. Do they still win?

packhunt watch pursuit --load examples/pursuit_rule.py
"""

from packhunt.agents import Grazer, Hunter


class Hasty(Hunter):
    def ease(self, prey: Grazer) -> float:
        return -self.distance(prey)
