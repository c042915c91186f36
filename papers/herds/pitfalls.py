"""Three tempting ways to write a pride that do not give eq. 2, kept to be measured."""

import numpy as np

from ...agents.herds.herd import Herd
from ...agents.herds.pride import Pride
from ...worlds.herds.search import shortest


class LionDays(Pride):
    """Takes eq. 2's γ·h₁ + h₂ for days, though it counts the days of all its lions together."""

    def kill(self, herd: Herd) -> None:
        super().kill(herd)
        self.busy *= self.parameters.pride_size


class WholeDays(Pride):
    """Gives up the rest of the day of a kill, and then a whole day to handle it."""

    def eat(self, time: float) -> float:
        if time == self.parameters.dt:
            super().eat(time)
        return time


class StepEnds(Pride):
    """Tries any herd that is in reach where a step ends, and none that it passes on the way."""

    def search(self, time: float) -> float:
        p = self.parameters
        if self.walked >= self.leg:
            self.turn()
        self.walk(time * p.pride_speed)
        dx, dy = shortest(self.model.world.herds.position - self.position, p.side).T  # pyright: ignore
        for row in np.flatnonzero(dx * dx + dy * dy < p.attack_radius**2)[:1].tolist():
            if self.catches(self.model.herds[row]):
                self.kill(self.model.herds[row])
        return time


PITFALLS = {"lion-days": LionDays, "whole days": WholeDays, "step ends": StepEnds}
