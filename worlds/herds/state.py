"""The state of `herds`: herds and prides on a square plain whose opposite edges join.

Rows come and go inside the kernel, so each table's columns are views of one array of records that
has rows to spare. The spare rows and the spatial index are no part of the state.
"""

import math

import numpy as np
from numpy.random import Generator

from ...common.kernels import inlined
from ..state import Table, World
from .index import (
    NOBODY,
    Meeting,
    Walk,
    cells_of,
    clear_away,
    empty_index,
    first_met,
    index_size,
    refile,
)
from .parameters import HerdsParameters

_PAIR = ("f8", (2,))
_LINKS = ("cell", "next")
# fmt: off
HERD = np.dtype(  # 64 bytes, with what a search reads first, so that it takes one cache line
    [("next", "i8"), ("position", _PAIR), ("direction", _PAIR), ("ids", "i8"), ("size", "i8"),
     ("kind", "i4"), ("cell", "i4")], align=True)
PRIDE = np.dtype(
    [("position", _PAIR), ("direction", _PAIR), ("ids", "i8"), ("leg", "f8"), ("walked", "f8"),
     ("busy", "f8"), ("hungry", "f8"), ("kills", "i8"), ("last_kill", _PAIR)], align=True)
# fmt: on


@inlined
def any_direction(rng: Generator) -> tuple[float, float]:
    """A unit vector at random."""
    angle = math.tau * rng.random()
    return math.cos(angle), math.sin(angle)


@inlined
def place_anywhere(movers: np.ndarray, row: int, side: float, rng: Generator) -> None:
    """Give a herd or a pride a random position and direction."""
    at, way = movers[row]["position"], movers[row]["direction"]
    at[0], at[1] = side * rng.random(), side * rng.random()
    way[0], way[1] = any_direction(rng)


class Savanna(World):
    """The tables `herds` and `prides`, the pool of `lions`, and the tally behind the kill rate."""

    def __init__(self, side: float) -> None:
        super().__init__()
        self.side = side
        self.lions = 0.0
        self.kills = 0
        self.lion_days = 0.0
        self.herds, self.prides = Table(), Table()
        self._herds, self._prides = np.zeros(0, HERD), np.zeros(0, PRIDE)
        self._heads = empty_index(0)
        self._touched: list[int] = []
        self._census: np.ndarray | None = None
        self.show(self._herds, 0, self._prides, 0)

    def non_finite(self) -> str | None:
        if not np.isfinite(self.prides.position).all():
            return "prides.position"
        return None if math.isfinite(self.lions) else "lions"

    def head_counts(self, kinds: int) -> np.ndarray:
        """How many animals there are of each species."""
        return np.bincount(self.herds.kind, self.herds.size, kinds).astype(np.int64)

    def find(self, unique_id: int) -> tuple[Table, int] | None:
        """The table and row of a pride or a herd, or None if it is gone."""
        for table in (self.prides, self.herds):
            if len(rows := np.flatnonzero(table.unique_ids() == unique_id)):
                return table, int(rows[0])
        return None

    # Whole populations at once

    def scatter(self, table: Table, count: int, rng: Generator, **columns: object) -> None:
        """Add herds or prides at random places."""
        places, angles = self.side * rng.random((count, 2)), math.tau * rng.random(count)
        directions = np.c_[np.cos(angles), np.sin(angles)]
        table.append(self.new_ids(count), position=places, direction=directions, **columns)

    def deal(self, kind: int, animals: int, herds: int, rng: Generator) -> None:
        """Share a species' animals out afresh, with every split among `herds` equally likely."""
        rows = np.flatnonzero(self.herds.kind == kind)
        self.herds.delete(rows[herds:])
        self.scatter(self.herds, max(0, herds - len(rows)), rng, kind=kind)
        if herds:
            cuts = np.sort(rng.choice(animals - 1, herds - 1, replace=False)) + 1
            self.herds.size[self.herds.kind == kind] = np.diff(cuts, prepend=0, append=animals)

    # Records and the index

    def records(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The herds' records, their index and the prides' records; `show` takes them back."""
        herds, prides = _backing(self.herds, self._herds), _backing(self.prides, self._prides)
        count = len(self.herds)
        if herds is not self._herds or not 0.25 < index_size(count) / len(self._heads) < 4:
            herds["cell"], self._heads, self._census = NOBODY, empty_index(count), None
        if herds is not self._herds or prides is not self._prides:
            self.show(herds, count, prides, len(self.prides))
        return herds, self._heads, prides

    def census(self, kinds: int, afresh: bool) -> tuple[np.ndarray, bool]:
        """Rows of each species' animals and herds for the kernel to keep, and whether they are new.

        If they are, the kernel first counts and files every herd. Among a million herds that takes
        as long as a month of the run, so it is done only if they may have changed behind its back.
        """
        if self._census is None or afresh:
            self._census = np.zeros((2, kinds), np.int64)
            self._touched.clear()
            return self._census, True
        return self._census, False

    def show(
        self, herds: np.ndarray, herd_count: int, prides: np.ndarray, pride_count: int
    ) -> None:
        """Make the tables show the first so many records."""
        self._herds, self._prides = herds, prides
        for table, rows in ((self.herds, herds[:herd_count]), (self.prides, prides[:pride_count])):
            vars(table).update({name: rows[name] for name in _columns(rows)})

    def tidy(self) -> None:
        """Bring the index up to date, whatever was done to the herds, and drop the empty ones."""
        self._refile_touched()
        self._refile_all()
        if self._heads[-1] != NOBODY:
            count = clear_away(self._herds, self._heads, len(self.herds))
            self.show(self._herds, count, self._prides, len(self.prides))

    def touch(self, row: int) -> None:
        """Note that a herd may have moved or shrunk. Call it after writing to the columns."""
        self._census = None
        self._touched.append(row)

    def first_met(self, p: HerdsParameters, walk: Walk, now: float, limit: float) -> Meeting:
        """`herd_index.first_met`, for the `agents` engine."""
        self._refile_touched()
        row, time = first_met(
            self._herds, self._heads, p.side, p.attack_radius, p.herd_speed, walk, now, limit
        )
        if row != NOBODY:
            self.touch(row)
        return row, float(time)

    def _refile_touched(self) -> None:
        if not np.may_share_memory(self.herds.unique_ids(), self._herds):
            self._refile_all()  # rows were added or deleted through the table
        for row in self._touched:
            if row < len(self.herds):
                refile(self._herds, self._heads, self.side, row)
        self._touched.clear()

    def _refile_all(self) -> None:
        herds, heads, _ = self.records()
        used = herds[: len(self.herds)]
        for row in np.flatnonzero(cells_of(used, heads, self.side) != used["cell"]).tolist():
            refile(herds, heads, self.side, row)


def _columns(records: np.ndarray) -> list[str]:
    return [name for name in records.dtype.names or () if name not in _LINKS]


def _backing(table: Table, records: np.ndarray) -> np.ndarray:
    """`records` if the table is still a view of them, or else new ones with its rows."""
    names = _columns(records)
    if all(np.may_share_memory(getattr(table, name), records) for name in names):
        return records
    fresh = np.zeros(len(table) + len(table) // 8 + 16, records.dtype)
    for name in names:
        fresh[name][: len(table)] = getattr(table, name)
    return fresh
