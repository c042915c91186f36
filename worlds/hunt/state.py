"""The state of a hunt: one prey and its wolves on an open plain."""

import math

import numpy as np
from numpy.random import Generator

from ..state import World
from ..tables import Table

OUTCOMES = ("hunting", "killed", "escaped")
HUNTING, KILLED, ESCAPED = range(3)

SPACING = 0.2
"""Wolves arrive at least this far apart, since forces are singular at contact."""

SECTORS = {"around": (2.5, 5.0, 180.0), "side": (3.0, 5.0, 40.0), "far": (9.0, 12.0, 12.0)}
"""Where wolves arrive: least and greatest distance, and degrees either side of due west."""


class Arena(World):
    """Two tables. Both have `position`, `velocity` and `force`; the prey's has its condition."""

    def __init__(self, standoff: float) -> None:
        super().__init__()
        at_rest = ("position", "velocity", "force")
        self.prey = Table(
            self.new_ids(1),
            **dict.fromkeys(at_rest, np.zeros((1, 2))),
            standoff=[standoff],
            steps_hunted=[0],
            counterattacks=[0],
            outcome=[HUNTING],
            kept_strength=[1.0],
        )
        self.wolves = Table(self.new_ids(0), **dict.fromkeys(at_rest, np.zeros((0, 2))))

    def add_wolf(self, position: np.ndarray) -> None:
        """Put a new wolf at rest."""
        self.wolves.append(self.new_ids(1), position=position)

    def free_spot(self, start: str, rng: Generator) -> np.ndarray:
        """A random place in one of the SECTORS, clear of the other wolves."""
        near, far, spread = SECTORS[start]
        while True:
            angle = math.radians(180 + rng.uniform(-spread, spread))
            spot = self.prey.position[0] + rng.uniform(near, far) * _unit(angle)
            if (np.linalg.norm(self.wolves.position - spot, axis=1) >= SPACING).all():
                return spot

    def add_ring(self, wolves: int, radius: float, rng: Generator) -> None:
        """Put wolves on a polygon, jittered: an exact one lingers even where it is unstable."""
        radius = max(radius, 0.55, 1.3 * SPACING * wolves / math.tau)
        for corner in range(wolves):
            self.add_wolf(radius * _unit(math.tau * corner / wolves) + rng.uniform(-0.02, 0.02, 2))

    def radii(self) -> np.ndarray:
        """Each wolf's distance from the prey."""
        return np.linalg.norm(self.wolves.position - self.prey.position, axis=1)


def _unit(angle: float) -> np.ndarray:
    return np.array([math.cos(angle), math.sin(angle)])
