"""Wolves tire when they run, and have to rest until they get their breath back."""

import numpy as np

from packhunt.agents import Column, Wolf


class TiringWolf(Wolf):
    stamina = Column[float](1.0)
    resting = Column[bool]()

    def approach(self, prey):
        pull = super().approach(prey)
        if self.resting:
            return 0.2 * pull
        return pull * (0.5 + 0.5 * self.stamina)

    def move(self):
        super().move()
        dt = self.parameters.dt
        speed = np.linalg.norm(self.velocity)
        self.stamina = np.clip(self.stamina + dt * (0.05 - 0.6 * speed), 0, 1)
        if self.stamina < 0.2:
            self.resting = True
        elif self.stamina > 0.8:
            self.resting = False
