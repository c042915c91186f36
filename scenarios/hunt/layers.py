"""What `hunt` shows."""

import numpy as np

from ...agents.hunt.prey import Prey
from ...agents.hunt.wolf import Wolf
from ...common.palette import PINK, RED
from ...engine.layers import Agents, Circle
from ...worlds.hunt.state import KILLED

LENGTHS = {"wolf": 0.8, "elk": 1.3, "bison": 1.5}
"""How long each animal is drawn, in the model's units. In the model they are points."""
FURTHEST = 13.0
"""The camera leaves behind wolves that are further off than this."""

STANDOFF = Circle(Prey, "standoff", color=RED, label="standoff")
AVOIDANCE = Circle(Prey, "avoid_distance", color=PINK, label="avoidance distance")

LAYERS = (
    STANDOFF,
    AVOIDANCE,
    Agents(
        Prey,
        shape=lambda prey: prey.parameters.prey,
        length=lambda prey: LENGTHS[prey.parameters.prey],
        heading=lambda prey: prey.velocity + np.array([0.03, 0.0]),
        pose=lambda prey: "fallen" if prey.outcome == KILLED else "standing",
        follow=True,
    ),
    Agents(
        Wolf,
        shape="wolf",
        length=LENGTHS["wolf"],
        heading=lambda wolf: wolf.velocity + 0.3 * wolf.towards(wolf.prey)[1],
        trail=300,
        follow=lambda wolf: wolf.radius < FURTHEST,
    ),
)
