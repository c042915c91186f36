"""Herds that were attacked stay jumpy for some days, and warn the herds around them."""

import math

from packhunt.agents import Column, Herd, Pride


class Jumpy(Herd):
    last_scare = Column[float](-1000.0)

    @property
    def today(self):
        return self.model.steps * self.parameters.dt

    @property
    def alertness(self):
        return math.exp(-(self.today - self.last_scare) / 5)

    def scare(self):
        self.last_scare = self.today
        for other in self.get_neighbors_in_radius(2.0)[0]:
            if isinstance(other, Herd):
                other.last_scare = self.today


class Stalker(Pride):
    def catches(self, herd):
        noticed = self.rng.random() < 0.8 * herd.alertness
        herd.scare()
        return not noticed and super().catches(herd)
