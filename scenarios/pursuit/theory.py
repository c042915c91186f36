"""What can be worked out for `pursuit` without running it."""

from typing import Any

from ...agents.pursuit.hunter import ATTRACTION, REPULSION, SHARPNESS
from ...worlds.hunt.parameters import HuntParameters
from ...worlds.pursuit.ground import footing
from ...worlds.pursuit.parameters import AGES, BUILDS, PAPER_UNIT, PursuitParameters
from ..hunt.theory.ring import ring_radius


def predict(p: PursuitParameters) -> dict[str, Any]:
    """The ring between lunges, the pack's effort, and who outruns whom in the usual snow."""
    paper = HuntParameters.unchecked(
        {
            "attraction": ATTRACTION,
            "repulsion": REPULSION,
            "avoid_sharpness": SHARPNESS,
            "avoid_distance": p.avoid_distance / PAPER_UNIT,
        }
    )
    speeds = {
        f"speed_{age}": p.prey_speed * swiftness * footing(p.snow, p.prey_wading * bulk)
        for age, (swiftness, _, bulk) in zip(AGES, BUILDS, strict=True)
    }
    return {
        "ring_radius": PAPER_UNIT * ring_radius(paper, p.wolves, p.safe_distance / PAPER_UNIT),
        "pack_effort": p.wolves / (1 + p.holding_back * (p.wolves - 1)),
        "speed_wolf": p.wolf_speed * footing(p.snow, p.wolf_wading),
    } | speeds
