"""What `herds` shows."""

import math

from ...agents.herds.herd import Herd
from ...agents.herds.pride import Pride
from ...common.palette import ORANGE, SKY
from ...engine.layers import Agents

USUAL_HERD, USUAL_RADIUS = 45, 0.2
"""A herd of so many is drawn so many km in radius. Its area follows its head count."""

LAYERS = (
    Agents(
        Herd,
        color=SKY,
        length=lambda herd: 2 * USUAL_RADIUS * math.sqrt(max(herd.size, 0) / USUAL_HERD),
        label="herd (the larger, the more animals)",
    ),
    Agents(Pride, shape="lion", color=ORANGE, heading="direction", label="pride"),
)
