"""Half the prides head for the best hunter's last kill, and herds flee only a few kilometres."""

from operator import attrgetter

import numpy as np

from packhunt.agents import Herd, Pride


class Copycat(Pride, share=0.5):
    def turn(self):
        super().turn()
        star = max(self.model.members(Pride), key=attrgetter("kills"))
        if star is self or star.kills <= self.kills:
            return
        side = self.parameters.side
        offset = (star.last_kill - self.position + side / 2) % side - side / 2
        if (distance := np.hypot(*offset)) > 1:
            self.direction = offset / distance
            self.leg = distance


class Homebody(Herd):
    def flee(self):
        angle = self.rng.uniform(0, 2 * np.pi)
        self.direction = np.array([np.cos(angle), np.sin(angle)])
        self.position = (
            self.position + self.rng.uniform(1, 3) * self.direction
        ) % self.parameters.side
