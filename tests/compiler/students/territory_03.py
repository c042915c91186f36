"""Alphas mark heavily, and everyone else follows the nearest alpha of its own pack."""

import numpy as np

from packhunt.agents import Ranger


class Alpha(Ranger, share=0.2):
    def marking_rate(self):
        return 3 * super().marking_rate()


class Subordinate(Ranger):
    def marking_rate(self):
        return super().marking_rate() / 2

    def wander(self):
        step = super().wander()
        alphas = [w for w in self.model.members(Ranger) if type(w) is Alpha and w.pack == self.pack]
        if alphas:
            alphas.sort(key=lambda a: np.linalg.norm(a.position - self.position))
            step += 4 * self.parameters.dt * (alphas[0].position - self.position)
        return step
