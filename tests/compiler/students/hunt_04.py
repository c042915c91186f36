"""A mixed pack: veterans remember the prey's track and cut it off, and pups trail a veteran."""

from collections import deque

import numpy as np

from packhunt.agents import Wolf


class Veteran(Wolf, share=0.4):
    foresight = 2.0

    def __init__(self, model, row):
        super().__init__(model, row)
        self.track = deque(maxlen=20)

    def approach(self, prey):
        self.track.append(prey.position.copy())
        force = super().approach(prey)
        if len(self.track) > 1:
            elapsed = (len(self.track) - 1) * self.parameters.dt
            drift = (self.track[-1] - self.track[0]) / elapsed
            force = force + self.foresight * drift
        return force


class Pup(Wolf, share=0.2):
    def approach(self, prey):
        mentor = next((w for w in self.packmates if isinstance(w, Veteran)), None)
        if mentor is None:
            return super().approach(prey)
        gap, direction = self.towards(mentor)
        return 0.5 * super().approach(prey) + np.tanh(gap - 1) * direction

    def attacks(self, nearest):
        return False
