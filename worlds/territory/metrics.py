"""Cores, rims and buffers, and the metrics of `territory` that rest on them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...common.metrics import Metric
from .parameters import TerritoryParameters
from .state import cell_centres

CORE, BUFFER, RIM = 0.25, 0.2, (0.15, 0.45)
"""With r₁ and r₂ the distances to the two nearest dens, in den spacings: the core is r₁ < CORE,
the buffer is r₂ − r₁ < BUFFER, and the rim has r₂ − r₁ within RIM."""

METRICS = (
    Metric("deer", "Mean density of deer"),
    Metric("at_home", "Share of wolves that are nearest their own den"),
    Metric("wolf_deer_correlation", "Of deer and averaged wolf use, over cells; 0 if one is flat"),
    Metric("buffer_use", "Averaged wolf use in the buffer zones over that in the cores"),
    Metric("scent_bowl", "A pack's own scent at the rim over that in the core; 1 with no scent"),
    Metric("buffer_deer", "Mean density of deer in the buffer zones"),
    Metric("core_deer", "Mean density of deer in the cores"),
    Metric("highest_scent", "The strongest scent of any one pack in any cell"),
)


@dataclass(frozen=True)
class Zones:
    """Flat indices: of cells, and for `own_...`, of the nearest den's pack in those cells."""

    core: np.ndarray
    buffer: np.ndarray
    own: np.ndarray
    own_core: np.ndarray
    own_rim: np.ndarray


def _squared_distances(dens: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A row for each den, and a column for each point."""
    squares = np.square(points[:, 0] - dens[:, :1])
    return squares if points.shape[1] == 1 else squares + np.square(points[:, 1] - dens[:, 1:])


@lru_cache(maxsize=4)
def zones(p: TerritoryParameters) -> Zones:
    """The zones about these dens. A lone pack has no rim and no buffer."""
    squares = _squared_distances(p.den_places, cell_centres(p).reshape(-1, p.axes))
    # Rounding keeps a cell on a zone's very edge from falling in on one side and out on the other.
    ordered = np.sqrt(np.sort(squares, axis=0)) / p.spacing
    nearest = ordered[0].round(9)
    margin = (ordered[1] - ordered[0]).round(9) if p.packs > 1 else np.full(len(nearest), np.inf)
    own = squares.argmin(axis=0) * len(nearest) + np.arange(len(nearest))
    core, rim = nearest < CORE, (margin > RIM[0]) & (margin < RIM[1])
    return Zones(np.flatnonzero(core), np.flatnonzero(margin < BUFFER), own, own[core], own[rim])


def share_at_home(p: TerritoryParameters, position: np.ndarray, pack: np.ndarray) -> float:
    """The share of wolves to which no den is nearer than their own."""
    if not len(pack):
        return math.nan
    squares = _squared_distances(p.den_places, position)
    own = squares.take(pack * len(pack) + np.arange(len(pack)))
    return int(np.count_nonzero(own <= squares.min(axis=0))) / len(pack)


def survey(
    p: TerritoryParameters, use: np.ndarray, scent: np.ndarray, deer: np.ndarray, at_home: float
) -> np.ndarray:
    """The METRICS of some fields. One whose zone holds no cell is NaN."""
    where = zones(p)
    wolves, deer = use.sum(axis=0).ravel(), deer.ravel()
    return np.array(
        [
            _mean(deer),
            at_home,
            _correlation(wolves, deer),
            _ratio(_mean(wolves[where.buffer]), _mean(wolves[where.core])),
            _ratio(_mean(scent.take(where.own_rim)), _mean(scent.take(where.own_core))),
            _mean(deer[where.buffer]),
            _mean(deer[where.core]),
            scent.max(),
        ]
    )


def _mean(values: np.ndarray) -> float:
    return float(values.sum()) / len(values) if len(values) else math.nan


def _ratio(outer: float, core: float) -> float:
    if core:
        return outer / core
    return 1.0 if outer == 0 else math.nan


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    mean_a, mean_b = _mean(a), _mean(b)
    a, b = a - mean_a, b - mean_b
    spread_a, spread_b = math.sqrt(_mean(a * a)), math.sqrt(_mean(b * b))
    if spread_a <= 1e-6 * mean_a or spread_b <= 1e-6 * mean_b:
        return 0.0
    return _mean(a * b) / spread_a / spread_b
