"""What is measured of a hunt, and how the pack's formation is named."""

import math

import numpy as np

from ...common.metrics import Metric
from .state import KILLED, OUTCOMES

FORMATIONS = ("forming", "polygon", "multi-orbit", "chase")
FORMING, POLYGON, MULTI_ORBIT, CHASE = range(4)
ORBIT_GAP = 0.1

METRICS = (
    Metric("radius_min", "The nearest wolf's distance from the prey"),
    Metric("radius_mean", "The wolves' mean distance from the prey"),
    Metric("radius_max", "The furthest wolf's distance from the prey"),
    Metric("largest_gap", "The widest opening between wolves, seen from the prey", unit="degrees"),
    Metric("orbits", "Groups of wolves whose distances differ by more than 0.1", whole=True),
    Metric("formation", "The shape of the pack", labels=FORMATIONS),
    Metric("standoff", "The distance d_c at which the prey now holds the wolves off"),
    Metric("prey_speed", "How fast the prey moves"),
    Metric("outcome", "How the hunt stands", labels=OUTCOMES, extension=True),
    Metric("killed", "1 once the prey is killed, for averaging", whole=True, extension=True),
    Metric("strength_left", "The prey's strength, from 1 when it is fresh to 0", extension=True),
    Metric("counterattack_count", "The prey's counterattacks so far", whole=True, extension=True),
)


def formation(wolves: int, spread: float, largest_gap: float, noise: float) -> int:
    """Name a shape from its largest gap, and the spread of its radii over their mean."""
    if largest_gap > 190.0:
        return CHASE
    # Noise alone spreads a stable ring: by up to 0.13 at σ = 0.02, and in proportion to σ.
    if spread > 0.02 + 5.5 * noise:
        return MULTI_ORBIT
    return POLYGON if largest_gap < 1.25 * 360.0 / wolves else FORMING


def _insert(ordered: np.ndarray, count: int, value: float) -> None:
    """Put a value among the first `count`. For a pack, this beats sorting and compiles faster."""
    while count > 0 and ordered[count - 1] > value:
        ordered[count] = ordered[count - 1]
        count -= 1
    ordered[count] = value


def measure_hunt(
    wolves: np.ndarray,
    prey: np.ndarray,
    prey_velocity: np.ndarray,
    standoff: float,
    outcome: int,
    noise: float,
    row: np.ndarray,
) -> None:
    """Write METRICS up to `killed` into `row`, from the wolves' and the prey's positions."""
    count = len(wolves)
    radii, bearings = np.empty(count), np.empty(count)
    total = 0.0
    for i in range(count):
        dx, dy = wolves[i, 0] - prey[0, 0], wolves[i, 1] - prey[0, 1]
        radius = math.sqrt(dx * dx + dy * dy)
        total += radius
        _insert(radii, i, radius)
        _insert(bearings, i, math.atan2(dy, dx) * (180.0 / math.pi))
    gap = 360.0 - (bearings[-1] - bearings[0])
    orbits = 1
    for i in range(1, count):
        gap = max(gap, bearings[i] - bearings[i - 1])
        if radii[i] - radii[i - 1] > ORBIT_GAP:
            orbits += 1
    mean = total / count
    vx, vy = prey_velocity[0, 0], prey_velocity[0, 1]
    row[0], row[1], row[2] = radii[0], mean, radii[-1]
    row[3] = gap
    row[4] = orbits
    row[5] = formation(count, (radii[-1] - radii[0]) / max(mean, 1e-12), gap, noise)
    row[6] = standoff
    row[7] = math.sqrt(vx * vx + vy * vy)
    row[8] = outcome
    row[9] = outcome == KILLED
