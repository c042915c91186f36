"""Numbers the cells of any Mesa discrete space, so that a table's row can name one."""

from itertools import zip_longest
from typing import Any

import numpy as np
from mesa.discrete_space import Cell
from numpy.random import Generator

from ..common.messages import InputError, RunError, shown
from .cells import OFFSETS, UNLIMITED, check_room, full_cell_error
from .grid import Grid
from .tables import ARRIVED, CELL

NOWHERE = -1
"""The number of no cell."""

SEAT_ATTRIBUTES = ("_mesa_cell", "_seating")
"""What a walker has beside its row: its cell, under Mesa's name, and the `Seating` of its space."""


class Seating:
    """The cells of a space by number, and the room that is left on them.

    Attributes:
        own: Whether the space is our `Grid`, rather than one of Mesa's.
        cells: Each cell, by its number.
        numbers: The number of each cell that has been built.
        counts: How many agents each cell holds, for as long as the cells cannot say.
        clock: How many arrivals there have been, on any cell.
        seated: Whether the agents have been built and are in their cells.
    """

    def __init__(self, space: Any) -> None:
        self.space = space
        self.own = isinstance(space, Grid)
        self.own_cells = space.cell_klass if self.own else None
        self.cells: Any = space.built if self.own else list(space)
        self.numbers: dict[Any, int] = (
            space.numbers if self.own else {cell: n for n, cell in enumerate(self.cells)}
        )
        self.counts = space.counts if self.own else np.zeros(len(self.cells), np.int32)
        self.clock = 0
        self.seated = False

    def __len__(self) -> int:
        return len(self.counts) if self.own else len(self.cells)

    def number_of(self, place: Any) -> int:
        """The number of a cell, of the cell at a coordinate, or of None."""
        if place is None:
            return NOWHERE
        try:
            if isinstance(place, Cell):
                if place not in self.numbers and self.space[place.coordinate] is place:
                    self.numbers[place] = len(self.cells)  # a node that has joined a network
                    self.cells.append(place)
                    self.counts = np.append(self.counts, np.int32(0))
                return self.numbers[place]
            if self.own:
                return self.space.number_at(place)
            key = place.tolist() if isinstance(place, np.ndarray) else place
            return self.number_of(self.space[tuple(key) if isinstance(key, list) else key])
        except (KeyError, TypeError):
            raise InputError(f"{shown(place)} is no cell of this model's grid.") from None

    def renumber(self, cells: list[Any]) -> None:
        """Take these as a network's cells, in this order."""
        self.cells[:] = cells
        self.counts = np.zeros(len(cells), np.int32)
        self.numbers = {cell: number for number, cell in enumerate(cells)}

    def coordinates(self, numbers: np.ndarray) -> np.ndarray:
        """A row for each cell: its coordinate, or the name of its node."""
        if self.own:
            return np.stack(np.divmod(numbers, self.space.dimensions[1]), axis=-1)
        sample = np.shape(self.cells[0].coordinate) if self.cells else ()
        return np.array([self.cells[n].coordinate for n in numbers.tolist()]).reshape(-1, *sample)

    def adjacent(self) -> np.ndarray:
        """A row for each cell, with the numbers of those connected to it, and NOWHERE for none."""
        if not self.own or self.space.rewired:
            cells = (self.cells[number] for number in range(len(self)))
            rows = [[self.number_of(near) for near in cell.connections.values()] for cell in cells]
            return np.array(list(zip_longest(*rows, fillvalue=NOWHERE)), np.int32).T
        numbers = np.arange(len(self), dtype=np.int32).reshape(self.space.dimensions)
        edged = np.pad(numbers, 1, "wrap") if self.space.torus else np.pad(numbers + 1, 1) + NOWHERE
        shifted = (np.roll(edged, (-i, -j), (0, 1)) for i, j in OFFSETS[self.space.neighbours])
        return np.stack([part[1:-1, 1:-1].ravel() for part in shifted], axis=1)

    def room(self, numbers: np.ndarray) -> np.ndarray:
        """How many more agents each of these cells would take."""
        if self.own:
            return self.space.capacities[numbers] - self.counts[numbers]
        cells = [self.cells[number] for number in numbers.tolist()]
        limits = [self._capacity_of(cell) for cell in cells]
        taken = [len(cell._agents) for cell in cells] if self.seated else self.counts[numbers]
        return np.array(limits, np.int64) - np.array(taken, np.int64)

    def _capacity_of(self, cell: Cell) -> float:
        """How many agents one of Mesa's cells can hold: none, once it has left its network."""
        if cell.coordinate not in self.space._cells:
            return 0
        return UNLIMITED if cell.capacity is None else min(cell.capacity, UNLIMITED)

    def book(self, numbers: np.ndarray) -> None:
        """Hold places for agents that are not built yet."""
        if not self.seated:
            np.add.at(self.counts, numbers[numbers != NOWHERE], 1)

    def chosen(self, given: Any, count: int, who: str) -> np.ndarray:
        """The cells that a user gave for so many agents: one for all, or one for each."""
        try:
            numbers = np.full(count, self.number_of(given))
        except InputError:
            if isinstance(given, str | Cell) or not hasattr(given, "__len__"):
                raise
            numbers = self._each(given, count, who)
        placed = numbers[numbers != NOWHERE]
        if len(full := placed[_earlier_repeats(placed) >= self.room(placed)]):
            raise full_cell_error(self.cells[int(full[0])], who)
        return numbers

    def _each(self, given: Any, count: int, who: str) -> np.ndarray:
        if self.own and isinstance(given, np.ndarray) and given.dtype.kind in "iu":
            shape = self.space.dimensions
            if given.shape == (count, 2) and ((given >= 0) & (given < shape)).all():
                return given[:, 0].astype(np.int64) * shape[1] + given[:, 1]
        try:
            numbers = [self.number_of(place) for place in given]
        except InputError:
            if all(isinstance(part, int | float | np.number) for part in given):
                self.number_of(given)  # it is one coordinate, then, that is off the grid
            raise
        if len(numbers) != count:
            raise InputError(f"{who} was given {len(numbers):,} cells for {count:,} agents.")
        return np.array(numbers, np.int64)

    def drawn(self, count: int, rng: Generator, who: str) -> np.ndarray:
        """A random cell with room for each of so many agents."""
        if not self.own and len(self.space._cells) > len(self.cells):
            for cell in self.space:
                self.number_of(cell)
        numbers = np.empty(0, np.int64)
        pool = None
        rounds = 0
        while (missing := count - len(numbers)) > 0:
            # Looking for the cells with room takes a pass over all, so first try without.
            if rounds >= 4 + 200 // count or not len(self):
                room = self.room(np.arange(len(self))).clip(0)
                pool = np.flatnonzero(room > np.bincount(numbers, minlength=len(self)))
                if (total := int(room.sum(dtype=np.int64))) < count:
                    raise InputError(
                        f"there is room on the grid for {total:,} more agents, and not for "
                        f"{count:,} of {who}."
                    )
            tries = rng.integers(len(self) if pool is None else len(pool), size=missing)
            numbers = np.concatenate([numbers, tries if pool is None else pool[tries]])
            numbers = numbers[_earlier_repeats(numbers) < self.room(numbers)]
            rounds += 1
        return numbers


def admit_walker(walker: Any, seating: Seating) -> None:
    """Give a new walker its space. It is on no cell yet."""
    walker._seating = seating
    walker._mesa_cell = None


def move_to_cell(walker: Any, cell: Any) -> None:
    """The setter of a `Walker`'s cell, which takes a cell, a coordinate or None."""
    seating, old = walker._seating, walker._mesa_cell
    if type(cell) is seating.own_cells:
        number = cell._number
    else:
        number = seating.number_of(cell)
        cell = None if number == NOWHERE else seating.cells[number]
    if cell is old:
        return
    if walker._removed:
        raise RunError(f"{walker!r} has been removed, and cannot move. Return after remove().")
    if cell is not None:
        if not seating.own:  # our own cells check this themselves
            check_room(cell, walker)
        cell.add_agent(walker)
    if old is not None:
        old.remove_agent(walker)
    walker._mesa_cell = cell
    scalars, slot = walker._scalars, walker._slot
    scalars[CELL][slot] = number
    scalars[ARRIVED][slot] = seating.clock = seating.clock + 1


def _earlier_repeats(numbers: np.ndarray) -> np.ndarray:
    """For each number, how often it has come before."""
    if len(numbers) < 2:
        return np.zeros(len(numbers), np.int64)
    places, counts = np.arange(len(numbers)), np.empty(len(numbers), np.int64)
    keys = np.sort(numbers.astype(np.int64) << 32 | places)  # much quicker than a stable argsort
    firsts = places * (np.diff(keys >> 32, prepend=-2) != 0)
    counts[keys & 0xFFFFFFFF] = places - np.maximum.accumulate(firsts)
    return counts
