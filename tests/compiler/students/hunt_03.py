"""The prey has moods: calm, it grazes; alarmed, it flees; panicked, it bolts for the widest gap."""

from enum import Enum

import numpy as np

from packhunt.agents import Prey


class Mood(Enum):
    CALM = 0
    ALARMED = 1
    PANICKED = 2


class MoodyPrey(Prey):
    def __init__(self, model, row):
        super().__init__(model, row)
        self.mood = Mood.CALM

    def flee(self, wolves):
        nearest = min(self.towards(w)[0] for w in wolves)
        if nearest > 3:
            self.mood = Mood.CALM
        elif nearest > 2.2:
            self.mood = Mood.ALARMED
        else:
            self.mood = Mood.PANICKED

        match self.mood:
            case Mood.CALM:
                return self.rng.normal(0, 0.1, size=2)
            case Mood.ALARMED:
                return super().flee(wolves)
            case Mood.PANICKED:
                return super().flee(wolves) + 0.5 * self.widest_gap(wolves)

    def widest_gap(self, wolves):
        offsets = np.array([w.position - self.position for w in wolves])
        angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
        gaps = np.diff(np.append(angles, angles[0] + 2 * np.pi))
        i = gaps.argmax()
        middle = angles[i] + gaps[i] / 2
        return np.array([np.cos(middle), np.sin(middle)])
