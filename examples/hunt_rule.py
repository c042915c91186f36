"""Wolves that mind only their two nearest packmates. Does the ring still form?

packhunt watch hunt-ring --load examples/hunt_rule.py
"""

import numpy as np

from packhunt.agents import Wolf


class ShortSighted(Wolf):
    def avoid(self, packmates: list[Wolf]) -> np.ndarray:
        nearest = sorted(packmates, key=lambda mate: self.towards(mate)[0])[:2]
        return super().avoid(nearest)
