"""The valley: a field of snow, and the trees and boulders that stand in it."""

from functools import lru_cache

import numpy as np

from .geometry import within

EDGE = 640.0
"""The valley reaches so many metres from its middle, each way."""
CELL = 8.0
CELLS = round(2 * EDGE / CELL)

CLEARANCE = 1.2
"""An obstacle keeps this far inside its cell, so an animal can touch only that of its own cell."""
BOULDER = 1.2
"""The radius of the largest boulder. Anything larger is a tree."""
DRIFTS = 0.16
"""The standard deviation of the snow's depth, in metres."""


def _relief(rng: np.random.Generator, size: float) -> np.ndarray:
    """Smooth noise of unit variance, with hills about `size` metres across."""
    waves = np.hypot(np.fft.fftfreq(CELLS, CELL)[:, np.newaxis], np.fft.rfftfreq(CELLS, CELL))
    noise = np.fft.rfft2(rng.standard_normal((CELLS, CELLS)))
    field = np.fft.irfft2(noise * np.exp(-((waves * size) ** 2)))
    return field / field.std()


@lru_cache(maxsize=4)
def valley(number: int, snow: float, woods: float) -> tuple[np.ndarray, np.ndarray]:
    """The snow's depth in each cell, and the x, y and radius of what stands in it: often 0."""
    rng, shape = np.random.default_rng(number), (CELLS, CELLS)
    depth = (snow + DRIFTS * _relief(rng, 45)).clip(0).round(2) * (snow > 0)
    shelter = _relief(rng, 70)
    is_tree = (shelter > np.quantile(shelter, 1 - woods)) & (rng.random(shape) < 0.33)
    is_boulder = rng.random(shape) < 0.15 * woods
    trees, boulders = rng.uniform(1.3, 2.0, shape), rng.uniform(0.6, BOULDER - 0.1, shape)
    radius = np.where(is_tree, trees, is_boulder * boulders)[..., np.newaxis]
    middles = np.moveaxis(np.indices(shape), 0, -1) * CELL + CELL / 2 - EDGE
    places = middles + rng.uniform(-1, 1, (*shape, 2)) * (CELL / 2 - CLEARANCE - radius)
    return depth, np.concatenate([places * (radius > 0), radius], axis=-1).round(1)


def cell_of(place: np.ndarray) -> tuple[int, int]:
    """The cell that holds a place, or the nearest."""
    x, y = (place[0] + EDGE) / CELL, (place[1] + EDGE) / CELL
    return int(within(x, 0.0, CELLS - 1.0)), int(within(y, 0.0, CELLS - 1.0))


def depth_at(snow: np.ndarray, place: np.ndarray) -> float:
    """The snow's depth, which changes evenly from the middle of one cell to the next."""
    x = within((place[0] + EDGE) / CELL - 0.5, 0.0, CELLS - 1.001)
    y = within((place[1] + EDGE) / CELL - 0.5, 0.0, CELLS - 1.001)
    i, j = int(x), int(y)
    below = snow[i, j] + (x - i) * (snow[i + 1, j] - snow[i, j])
    above = snow[i, j + 1] + (x - i) * (snow[i + 1, j + 1] - snow[i, j + 1])
    return float(below + (y - j) * (above - below))


def footing(depth: float, wading: float) -> float:
    """The share of its speed that an animal keeps. `wading` metres of snow would halve it."""
    return 1.0 / (1.0 + depth / wading)
