"""The state of `herds`: herds and prides on a square plain whose opposite edges join."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ..neighbours import Index, index_of
from ..state import World
from ..tables import Table, storage_of


def any_direction(rng: Generator) -> tuple[float, float]:
    """A unit vector at random."""
    angle = math.tau * rng.random()
    return math.cos(angle), math.sin(angle)


class Savanna(World):
    """The tables `herds` and `prides`, the pool of `lions`, and the tally behind the kill rate."""

    def __init__(self, side: float) -> None:
        super().__init__()
        self.side = side
        self.lions = 0.0
        self.kills = 0
        self.lion_days = 0.0
        pair, number, whole = np.zeros((0, 2)), np.zeros(0), np.zeros(0, np.int64)
        self.herds = Table(
            whole, position=pair, direction=pair, size=whole, kind=np.zeros(0, np.int32)
        )
        storage_of(self.herds).fine_index = True
        self.prides = Table(
            whole, position=pair, direction=pair, leg=number, walked=number, busy=number,
            hungry=number, kills=whole, last_kill=pair,
        )  # fmt: skip

    def non_finite(self) -> str | None:
        if not np.isfinite(self.prides.position).all():
            return "prides.position"
        return None if math.isfinite(self.lions) else "lions"

    def census(self, kinds: int) -> tuple[np.ndarray, np.ndarray]:
        """How many animals, and how many herds, there are of each species."""
        storage = storage_of(self.herds)
        kind, size = storage.arrays["kind"][: storage.used], storage.arrays["size"][: storage.used]
        counted = (size > 0) & ~storage.gone[: storage.used]
        if kinds == 1:
            return np.array([(size * counted).sum()]), np.array([np.count_nonzero(counted)])
        animals, herds = np.bincount(kind, size * counted, kinds), np.bincount(kind, counted, kinds)
        return animals.astype(np.int64), herds.astype(np.int64)

    def head_counts(self, kinds: int) -> np.ndarray:
        """How many animals there are of each species."""
        return self.census(kinds)[0]

    def index(self) -> Index:
        """The neighbour index of the herds."""
        return index_of(storage_of(self.herds), np.array([(0, self.side)] * 2))

    def empty_herds(self) -> list[Any]:
        """The herds that have no animals left."""
        storage = storage_of(self.herds)
        empty = (storage.arrays["size"][: storage.used] <= 0) & ~storage.gone[: storage.used]
        return [storage.agents[slot] for slot in np.flatnonzero(empty)] if empty.any() else []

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
