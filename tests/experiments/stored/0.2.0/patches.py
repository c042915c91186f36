"""What a script puts in the place of `Wolf.jostle`, and of the law `wariness`."""

import numpy as np

WIND = np.array([0.5, 0.0])


def jostle(self):
    return WIND + self.rng.normal(size=2)


def wariness(distance, avoid_distance, sharpness):
    return 0.5 * sharpness * avoid_distance / (1 + distance)
