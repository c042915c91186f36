"""The wolf nearest the prey leads, and the others take up evenly spaced posts from it."""

import math

import numpy as np

from packhunt.agents import Wolf

DISCIPLINE = 0.4


class Follower(Wolf):
    def leader(self):
        return min(self.model.wolves, key=lambda w: w.radius)

    def sense(self):
        super().sense()
        boss = self.leader()
        if boss is self:
            return
        others = [w for w in self.model.wolves if w is not boss]
        rank = others.index(self) + 1
        dx, dy = boss.position - self.prey.position
        angle = math.atan2(dy, dx) + 2 * math.pi * rank / len(self.model.wolves)
        post = self.prey.position + boss.radius * np.array([math.cos(angle), math.sin(angle)])
        self.force += DISCIPLINE * (post - self.position)
