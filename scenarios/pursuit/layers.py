"""What `pursuit` shows."""

from typing import Any

import numpy as np

from ...agents.pursuit.animal import BLOOD
from ...agents.pursuit.grazer import Grazer
from ...agents.pursuit.hunter import NOBODY, Hunter
from ...common.palette import mix
from ...engine.layers import Agents, Field, Spots
from ...worlds.pursuit.activities import CHARGING, FALLEN, FEEDING, GRAZING, LUNGING, RUNNING, SPENT
from ...worlds.pursuit.ground import BOULDER

GRASS, STRAW, SNOW, DRIFT = (158, 168, 116), (190, 192, 150), (240, 244, 249), (205, 220, 240)
TREE, ROCK, WOUND = (44, 92, 70), (104, 106, 112), (176, 32, 32)
GALLOP = 5.8
"""Above this speed an animal is drawn at a gallop."""


def pose_of(is_wolf: bool, doing: int, speed: float) -> Any:
    """How an animal is drawn."""
    if doing == FALLEN and not is_wolf:
        return "fallen"
    if doing == (LUNGING if is_wolf else CHARGING) or speed > GALLOP:
        return "galloping"
    return "grazing" if doing == (FEEDING if is_wolf else GRAZING) and speed < 1 else "standing"


def _camera_follows(prey: Grazer) -> bool:
    """The camera follows the whole herd until it runs, and then the wolves' targets."""
    pack = prey.model.pack
    if all(wolf.target == NOBODY for wolf in pack):
        return prey.doing == GRAZING or prey.health < 1
    calm = prey.doing < RUNNING and all(wolf.energy > 0.8 for wolf in pack)
    return calm or any(wolf.target == prey.unique_id for wolf in pack)


def _track_spots(model: Any, blood: bool, radius: float) -> np.ndarray:
    tracks, spots = model.world.tracks, np.zeros((len(model.world.tracks), 3))
    spots[:, :2] = tracks[:, :2]
    spots[:, 2] = radius * ((tracks[:, 3] > 0) & ((tracks[:, 3] == BLOOD) == blood))
    return spots


def _obstacle_spots(model: Any, trees: bool) -> np.ndarray:
    rows = model.world.obstacles.reshape(-1, 3)
    return rows[(rows[:, 2] > 0) & ((rows[:, 2] > BOULDER) == trees)]


LAYERS = (
    Field(
        "snow",
        colors=(
            *[GRASS] * 3,
            *[STRAW] * 2,
            *[SNOW] * 14,
            *[mix(SNOW, DRIFT, 0.5)] * 10,
            *[DRIFT] * 12,
        ),
        limits=(0, 0.6),
        smooth=True,
        label="snow (m)",
    ),
    Spots(lambda model: _track_spots(model, False, 0.07), color=(150, 160, 182), label="tracks"),
    Spots(lambda model: _track_spots(model, True, 0.18), color=WOUND, label="blood"),
    Agents(
        Grazer,
        shape=lambda prey: prey.parameters.prey,
        length=lambda prey: 1.12 * prey.size,
        heading="heading",
        pose=lambda prey: pose_of(False, prey.doing, prey.speed),
        follow=_camera_follows,
    ),
    Agents(
        Hunter,
        shape="wolf",
        length=lambda wolf: 1.12 * wolf.size,
        heading="heading",
        pose=lambda wolf: pose_of(True, wolf.doing, wolf.speed),
        follow=lambda wolf: wolf.doing < SPENT or wolf.since < 6,
    ),
    Spots(lambda model: _obstacle_spots(model, False), color=ROCK, label="boulder"),
    Spots(lambda model: _obstacle_spots(model, True), color=TREE, label="tree"),
)
