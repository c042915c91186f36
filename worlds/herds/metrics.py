"""What `herds` measures."""

import numpy as np

from ...common.metrics import Metric
from .species import SPECIES

METRICS = (
    Metric("prey_density", "Prey of every species, N", unit="per km²"),
    Metric("lion_density", "Lions, P", unit="per km²"),
    Metric("herd_size", "Animals in the mean herd; 0 once there are none"),
    Metric("kill_rate", "Kills since the start, Ψ", unit="per lion per day"),
)
BY_SPECIES = tuple(
    Metric(row.metric, f"Density of {row.label}", unit="per km²", extension=True)
    for row in SPECIES.values()
)
"""The further metrics of a run with all eight species."""


def measure_herds(
    animals: np.ndarray,
    herds: int,
    tally: tuple[float, int, float],
    area: float,
    row: np.ndarray,
) -> None:
    """Fill a row of metrics from each species' head count, and the lions, kills and lion-days."""
    lions, kills, lion_days = tally
    total = 0
    for kind in range(len(animals)):
        total += animals[kind]
        if len(animals) > 1:
            row[4 + kind] = animals[kind] / area
    row[0] = total / area
    row[1] = lions / area
    row[2] = total / herds if herds else 0.0
    row[3] = kills / lion_days if lion_days else 0.0
