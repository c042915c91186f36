"""The state of `lattice`: one byte a site, and a running count of each strategy.

A site's byte is its strategy, plus NEAR_PREY for each of its four neighbours whose prey group, plus
NEAR_PREDATORS for each whose predators do. So one byte gives both of the site's payoffs.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...common.kernels import inlined
from ...common.messages import InputError, shown
from ...common.metrics import Metric
from ..state import World
from ..tables import Table

STRATEGIES = ("00", "01", "10", "11")
MEANINGS = (
    "lone hunters, lone prey",
    "lone hunters, grouped prey",
    "group hunters, lone prey",
    "group hunters, grouped prey",
)
PHASES = (*STRATEGIES, "coexistence")
COEXISTENCE = 4

PREY, PREDATORS, STRATEGY = 1, 2, 3
"""Masks. Read as a binary number, a strategy's name is its value."""
NEAR_PREY, NEAR_PREDATORS, CODES = 4, 20, 100
FELT = np.array([0, NEAR_PREY, NEAR_PREDATORS, NEAR_PREY + NEAR_PREDATORS], np.uint8)
"""What each strategy adds to a neighbour's byte."""

METRICS = (
    Metric("grouped_predators", "The share of sites whose predators hunt in a group: x"),
    Metric("grouped_prey", "The share of sites whose prey group: y"),
    *(
        Metric(f"share_{name}", f"The share of sites with {meaning}")
        for name, meaning in zip(STRATEGIES, MEANINGS, strict=True)
    ),
    Metric(
        "phase",
        "The one strategy that survives, or coexistence",
        labels=PHASES,
        meanings=(*MEANINGS, ""),
    ),
)


@inlined
def measure_board(tally: np.ndarray, row: np.ndarray) -> None:
    """Write METRICS into `row`, from the count of each strategy."""
    sites = tally[0] + tally[1] + tally[2] + tally[3]
    row[0] = (tally[2] + tally[3]) / sites
    row[1] = (tally[1] + tally[3]) / sites
    row[6] = COEXISTENCE
    for strategy in range(4):
        row[2 + strategy] = tally[strategy] / sites
        if tally[strategy] == sites:
            row[6] = strategy


def grouped_around(code: Any) -> tuple[Any, Any]:
    """Of the five sites in a byte's neighbourhood, how many have grouped predators, and prey."""
    predators = code // NEAR_PREDATORS + (code & PREDATORS) // PREDATORS
    return predators, code % NEAR_PREDATORS // NEAR_PREY + (code & PREY)


class Board(World):
    """A periodic square of sites. Row r of `sites` is at (x, y) = divmod(r, size)."""

    def __init__(self, strategies: np.ndarray) -> None:
        super().__init__()
        self.size = len(strategies)
        self.sites = Table(count=strategies.size, code=strategies.ravel())
        self.tally = np.array([np.count_nonzero(strategies == each) for each in range(4)], np.int64)
        self._held_back = np.zeros(0, np.uint8)
        """While changes are held back, the strategy that each site will have."""
        codes = self.codes
        felt = (strategies & PREY) * NEAR_PREY + (strategies >> 1) * NEAR_PREDATORS
        for axis in (0, 1):
            for shift in (-1, 1):
                codes += np.roll(felt, shift, axis)

    @property
    def codes(self) -> np.ndarray:
        """Every site's byte, indexed [x, y]."""
        return self.sites.code.reshape(self.size, self.size)

    @property
    def survivor(self) -> str | None:
        """The strategy that holds every site, if one does."""
        tally = self.tally.tolist()
        return STRATEGIES[tally.index(len(self.sites))] if len(self.sites) in tally else None

    def group(self, row: int, species: int, grouped: bool) -> None:
        """Set whether the PREY or the PREDATORS of one site group."""
        if len(self._held_back):
            strategy = self._held_back.item(row)
            self._held_back[row] = strategy | species if grouped else strategy & ~species
        elif bool((code := self.sites.code.item(row)) & species) != grouped:
            self._switch(row, (code & STRATEGY) ^ species)

    @contextmanager
    def all_at_once(self) -> Iterator[None]:
        """Hold back every change until the end, so that all sites see the same lattice."""
        strategies = self._held_back = self.sites.code & STRATEGY
        try:
            yield
        finally:
            self._held_back = np.zeros(0, np.uint8)
        for row in np.flatnonzero(strategies != self.sites.code & STRATEGY).tolist():
            self._switch(row, strategies.item(row))

    def _switch(self, row: int, strategy: int) -> None:
        """Give one site another strategy."""
        codes, size = self.sites.code, self.size
        x, y = divmod(row, size)
        old = codes.item(row) & STRATEGY
        self.tally[old] -= 1
        self.tally[strategy] += 1
        codes[row] = codes.item(row) - old + strategy
        for i, j in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)):
            near = i % size * size + j % size
            codes[near] = codes.item(near) - FELT.item(old) + FELT.item(strategy)

    def paint(self, x: int, y: int, radius: float, strategy: int) -> None:
        """Give a strategy to every site within `radius` of site (x, y), around the edges too."""
        for across in self._offsets(radius):
            along = self._offsets(math.sqrt(radius * radius - across * across))
            columns = (y + np.arange(along.start, along.stop)) % self.size
            line = (x + across) % self.size
            self._put(line, columns, strategy)

    def _offsets(self, reach: float) -> range:
        """Whole offsets up to `reach` either way, no two of which wrap to the same site."""
        return range(-min(int(reach), self.size // 2), min(int(reach), (self.size - 1) // 2) + 1)

    def _put(self, x: int, y: Any, strategy: int) -> None:
        """Set an array of different sites on the line x."""
        codes, size = self.codes, self.size
        old = codes[x, y] & STRATEGY
        self.tally -= np.bincount(np.ravel(old), minlength=4)
        self.tally[strategy] += old.size
        codes[x, y] = codes[x, y] - old + strategy
        for near in ((x - 1, y), ((x + 1) % size, y), (x, y - 1), (x, (y + 1) % size)):
            codes[near] = codes[near] - FELT[old] + FELT[strategy]


class Grouped:
    """A site's attribute that says whether one species groups there. It lives on the board."""

    def __init__(self, species: int) -> None:
        self.species = species

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, site: Any, owner: type | None = None) -> bool:
        if site is None:
            return self  # pyright: ignore[reportReturnType]
        return site._scalars["code"][site._slot] & self.species != 0

    def __set__(self, site: Any, grouped: bool) -> None:
        if grouped not in (False, True):
            raise InputError(f"{self.name} must be True or False; found {shown(grouped)}.")
        site.model.world.group(site.row, self.species, bool(grouped))
