"""A camera that follows the action: the herd and the pack, then the quarry and its wolves."""

import math

import numpy as np

from ....worlds.pursuit.activities import SPENT
from ....worlds.pursuit.metrics import ATTACK_GROUP, GIVEN_UP
from ...drawing.camera import Extent
from .animals import ExtrapolatedTable

CLOSEST = 7.5
"""The view reaches at least so many metres from its middle."""
LAG, ZOOM_LAG = 0.25, 0.35
"""The time constants of each of the three easings, in seconds of the model's time."""


class FollowCamera:
    """Eases towards the action three times over, to start smoothly, and aims ahead of it."""

    def __init__(self) -> None:
        self.centres = np.zeros((3, 2))
        self.reaches = np.ones((3, 2))

    def follow(
        self,
        herd: ExtrapolatedTable,
        pack: ExtrapolatedTable,
        quarry: int,
        stage: int,
        seconds: float,
    ) -> None:
        """Let `seconds` of the model's time pass. After a jump they are infinite."""
        at = herd.position[quarry]
        to_herd, to_pack = (np.hypot(*(table.position - at).T) for table in (herd, pack))
        if stage < ATTACK_GROUP:
            mates = 30.0  # how far around the quarry its herd is kept in view, in metres
        elif stage == ATTACK_GROUP:
            mates = 20.0
        else:
            mates = 0.0
        keen = (pack.doing < SPENT) | (stage == GIVEN_UP) | (pack.since < 2)
        wolves = keen & (to_pack <= np.min(to_pack[keen], initial=math.inf) + 18.0)
        sought = (herd.unique_ids()[:, np.newaxis] == pack.target[wolves]).any(axis=1)
        prey = (to_herd <= mates) | sought | (herd.health < 1) & (to_herd < 25.0)
        places = np.concatenate([herd.position[prey], pack.position[wolves]])
        low, high = places.min(axis=0), places.max(axis=0)
        centre, reach = (low + high) / 2, np.maximum(0.58 * (high - low) + 4.0, CLOSEST)
        if math.isinf(seconds):
            self.centres[:], self.reaches[:] = centre, reach
            return
        going = np.concatenate([herd.velocity[[quarry]], pack.velocity[wolves]]).mean(axis=0)
        _ease(self.centres, centre + 3 * LAG * going, seconds / LAG)
        _ease(self.reaches, reach, seconds / ZOOM_LAG)

    def extent(self) -> Extent:
        """What to keep in view, with room above it for the caption."""
        (x, y), (across, up) = self.centres[-1].tolist(), self.reaches[-1].tolist()
        return x - across, y - up, x + across, y + 1.25 * up


def _ease(stages: np.ndarray, goal: np.ndarray, lags: float) -> None:
    share = 1 - math.exp(-lags)
    for stage in stages:
        stage += share * (goal - stage)
        goal = stage
