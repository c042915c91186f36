"""Wolves tend to keep going the way they went, instead of staggering at random."""

import numpy as np

from packhunt.agents import Ranger


class Persistent(Ranger):
    persistence = 0.8
    last_stride = None

    def wander(self):
        fresh = super().wander()
        if self.last_stride is None:
            self.last_stride = fresh
        else:
            k = self.persistence
            self.last_stride = k * self.last_stride + np.sqrt(1 - k**2) * fresh
        return self.last_stride
