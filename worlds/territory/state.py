"""The state of `territory`: wolves on a grid that holds each pack's scent and the deer.

Fields are indexed [x, y], or [pack, x, y]. A line is a grid one cell deep.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..state import World
from ..tables import Table
from .parameters import TerritoryParameters

REACH = 4.0
"""A footprint ends this many widths from the wolf. The tails, 6e-5 of it, go to its end cells."""


def cell_of(x: float, pitch: float, cells: int) -> int:
    """The cell that holds a coordinate. The far wall belongs to the last cell."""
    return max(0, min(int(x / pitch), cells - 1))


def footprint(x: float, width: float, pitch: float, cells: int, shares: Any) -> tuple[int, int]:
    """Share a Gaussian about `x` among the cells of one axis, mirrored at the walls.

    It fills `shares[first:stop]`, which sum to 1, and returns `first` and `stop`.
    """
    if width == 0 or cells == 1:
        only = cell_of(x, pitch, cells)
        shares[only] = 1.0
        return only, only + 1
    low, high = math.floor((x - REACH * width) / pitch), math.floor((x + REACH * width) / pitch)
    first, stop = max(0, min(low, cells - 1)), min(high + 1, cells)
    for cell in range(first, stop):
        shares[cell] = 0.0
    below = -1.0
    scale = 1.0 / (math.sqrt(2.0) * width)
    for cell in range(low, high + 1):
        above = math.erf(((cell + 1) * pitch - x) * scale) if cell < high else 1.0
        mirrored = cell
        while mirrored < 0 or mirrored >= cells:
            mirrored = -1 - mirrored if mirrored < 0 else 2 * cells - 1 - mirrored
        shares[mirrored] += 0.5 * (above - below)
        below = above
    return first, stop


def newest_share(steps: int, dt: float, averaging: float) -> float:
    """The weight of the latest step in a running average.

    It is a plain mean at first, and then an exponential one whose data have the mean age of a
    window `averaging` years long.
    """
    return max(1.0 / steps, 2.0 * dt / averaging)


def spring_comes(steps: int, dt: float) -> bool:
    """Whether a new year begins with this step."""
    return int((steps + 1e-6) * dt) > int((steps - 1 + 1e-6) * dt)


def flushed(field: np.ndarray) -> np.ndarray:
    """A field without what has all but decayed, since arithmetic on the tiniest numbers is slow."""
    return np.where(np.abs(field) < 1e-200, 0.0, field)


def grid_shape(p: TerritoryParameters) -> tuple[int, int]:
    """Cells along x and y."""
    return p.cells, p.cells if p.domain == "plane" else 1


def cell_centres(p: TerritoryParameters) -> np.ndarray:
    """The middle of each cell, indexed [x, y, axis]."""
    along = [(np.arange(count) + 0.5) * p.size / count for count in grid_shape(p)]
    return np.stack(np.meshgrid(*along, indexing="ij"), axis=-1)[..., : p.axes]


class Land(World):
    """The `rangers`, and the fields under them.

    Attributes:
        scent: Each pack's scent.
        use: Each pack's wolf density, averaged over the last years.
        deer: The density of deer.
        steps: How many steps these fields have been through.
        runaway: Scent has passed all bounds, and the run is over.
    """

    def __init__(self, p: TerritoryParameters) -> None:
        super().__init__()
        shape = grid_shape(p)
        self.scent = np.zeros((p.packs, *shape))
        self.use = np.zeros((p.packs, *shape))
        self.deer = np.full(shape, p.deer_capacity)
        self.steps = 0
        self.runaway = False
        self._hunting = np.zeros((p.packs, *shape))
        self._pitch, self._cells = p.size / p.cells, p.cells
        # The last footprint: its x, y and width, the cells that it spans, and their shares.
        self._spot = (-1.0, -1.0, -1.0)
        self._span = (0,) * 4
        self._shares = np.zeros((2, p.cells))
        self.rangers = Table(
            self.new_ids(0),
            position=np.zeros((0, p.axes)),
            pack=np.zeros(0, np.int64),
            foreign_scent=np.zeros(0),
        )
        self.resize_packs(p)
        for pack, den in enumerate(p.den_places):
            self._spread(self.use[pack], den, p.mark_width, p.wolf_mass * p.pack_size)

    def restored(self) -> None:
        self._hunting.fill(0.0)

    def resize_packs(self, p: TerritoryParameters) -> None:
        """Bring every pack to `pack_size`. Wolves join at the den; the last to join leave first."""
        for pack, den in enumerate(p.den_places):
            rows = np.flatnonzero(self.rangers.pack == pack)
            if len(rows) > p.pack_size:
                self.rangers.delete(rows[p.pack_size :])
            else:
                self.rangers.append(self.new_ids(p.pack_size - len(rows)), position=den, pack=pack)

    def cell_at(self, position: Sequence[float]) -> tuple[int, int]:
        """The indices of the cell that holds a point."""
        j = cell_of(position[1], self._pitch, self._cells) if len(position) == 2 else 0
        return cell_of(position[0], self._pitch, self._cells), j

    def scents_at(self, position: np.ndarray) -> list[float]:
        """Each pack's scent at a point."""
        i, j = self.cell_at(position.tolist())
        return self.scent[:, i, j].tolist()

    def add_scent(self, pack: int, position: np.ndarray, width: float, amount: float) -> None:
        """Leave a mark."""
        self._spread(self.scent[pack], position, width, amount)

    def add_hunter(self, pack: int, position: np.ndarray, width: float, mass: float) -> None:
        """Count a wolf towards this step's wolf density."""
        self._spread(self._hunting[pack], position, width, mass)

    def _spread(self, field: np.ndarray, position: np.ndarray, width: float, amount: float) -> None:
        """Add an amount to the cells under a wolf."""
        pitch, cells = self._pitch, self._cells
        density = amount / pitch if len(position) == 1 else amount / (pitch * pitch)
        if width == 0:
            field[self.cell_at(position.tolist())] += density
            return
        x, y, shares = position.item(0), position.item(-1), self._shares
        if (x, y, width) != self._spot:  # a wolf marks and hunts on one spot
            across = footprint(x, width, pitch, cells, shares[0])
            up = footprint(y, width, pitch, field.shape[1], shares[1])
            self._spot, self._span = (x, y, float(width)), across + up
        left, right, low, high = self._span
        field[left:right, low:high] += density * shares[0, left:right, None] * shares[1, low:high]

    def close_step(self, p: TerritoryParameters) -> np.ndarray:
        """Fold this step's hunters into `use`, and return their density over all packs."""
        self.steps += 1
        newest = newest_share(self.steps, p.dt, p.averaging)
        self.use[:] = flushed(self.use) + newest * (self._hunting - flushed(self.use))
        wolves = self._hunting.sum(axis=0)
        self._hunting.fill(0.0)
        self.runaway = math.isfinite(p.runaway_scent) and bool((self.scent > p.runaway_scent).any())
        return wolves
