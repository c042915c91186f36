"""What `lattice` shows."""

from ...agents.lattice.site import Site
from ...common.palette import BLUE, RED, SKY, YELLOW
from ...engine.layers import Field
from ...worlds.lattice.state import MEANINGS

COLOURS = (SKY, BLUE, YELLOW, RED)
"""Warm where predators group and dark where prey do, so that each species can be read alone."""

LAYERS = (
    Field(
        lambda site: 2 * site.predators_grouped + site.prey_grouped,
        of=Site,
        colors=dict(enumerate(COLOURS)),
        labels=dict(enumerate(MEANINGS)),
    ),
)
