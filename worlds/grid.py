"""A square grid for Mesa's `discrete_space`, whose cells are built when Python asks for them.

The grid itself is a shape, a list of offsets and a count for each cell. A cell's number is
`x * height + y`.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from functools import cached_property
from operator import index
from random import Random
from typing import Any, cast

import numpy as np
from mesa import discrete_space as mesa_space
from mesa.discrete_space import PropertyLayer

from ..common.mesa_versions import own_cell_class
from ..common.messages import InputError, RunError, shown
from .agent_sets import LiveSet
from .cells import UNLIMITED, Cells, GridCell

MAX_CELLS = 400_000_000

models_random: ContextVar[Random | None] = ContextVar("models_random", default=None)
"""The generator of the model whose `make_space` is running."""


class _LazyCells(dict[int, GridCell]):
    """Cells by number. Asking for one builds it."""

    grid: "Grid"

    def __missing__(self, number: int) -> GridCell:
        cell = self[number] = self.grid.cell_klass(self.grid, number)
        self.grid.numbers[cell] = number
        return cell


class EmptyCellsLayer(PropertyLayer):
    """Mesa's layer `empty`, read off the counts."""

    def __init__(self, grid: "Grid") -> None:
        self.name = "empty"
        self.dimensions = grid.dimensions
        self._grid = grid

    @property
    def data(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self._grid.counts.reshape(self.dimensions) == 0

    _mesa_data: Any = data

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        return self.data


class Grid(mesa_space.Grid):
    """A grid of square cells, for `Walker` and `Resident` agents. Return it from `make_space`.

    It is a `mesa.discrete_space` grid, and starts at once at any size.

    Args:
        shape: How many cells it is wide and high.
        torus: Whether opposite edges join.
        capacity: The most agents on one cell, if there is a limit.
        neighbours: 8 counts the diagonal cells as next to a cell, and 4 does not.
    """

    def __new__(
        cls, shape: Any = None, torus: Any = 0, capacity: Any = 0, neighbours: Any = 8
    ) -> Any:
        """Mesa's drawing tells the two neighbourhoods apart by class."""
        if cls is not Grid:
            return object.__new__(cls)
        return object.__new__(_VonNeumannGrid if neighbours == 4 else _MooreGrid)

    def __init__(
        self,
        shape: Sequence[int],
        torus: bool = False,
        capacity: int | None = None,
        neighbours: int = 8,
    ) -> None:
        sides = _whole_numbers(shape)
        if len(sides) != 2 or min(sides) < 1:
            raise InputError(
                f"a grid's shape must be two whole numbers from 1; found {shown(shape)}."
            )
        if (size := sides[0] * sides[1]) > MAX_CELLS:
            raise InputError(f"a grid can have {MAX_CELLS:,} cells; this one would have {size:,}.")
        if (
            capacity is not None
            and not 1 <= max(_whole_numbers([capacity]), default=0) <= UNLIMITED
        ):
            raise InputError(
                f"capacity must be None or a whole number from 1; found {shown(capacity)}."
            )
        if neighbours not in (4, 8):
            raise InputError(f"neighbours must be 4 or 8; found {shown(neighbours)}.")
        if torus not in (False, True):
            raise InputError(f"torus must be True or False; found {shown(torus)}.")
        self.dimensions = tuple(sides)
        self._ndims = 2
        self.torus = bool(torus)
        self.capacity, self.neighbours = capacity, neighbours
        self.random = models_random.get() or Random()
        self.counts = np.zeros(size, np.int32)
        """How many agents each cell holds."""
        self.tally = self.counts.data
        self.capacities = np.broadcast_to(np.int32(capacity or UNLIMITED), size)
        self.cell_klass: Any = own_cell_class(GridCell)
        self.built = _LazyCells()
        self.built.grid = self
        self.crowds: list[int] = []
        """The cells that have swapped their list of agents for a `_CrowdedAgents`."""
        self.numbers: dict[Any, int] = {}
        self.rewired = self.remembers = False
        """Whether connections have been changed, and whether a cell has kept a neighbourhood."""
        self._mesa_property_layers = {"empty": EmptyCellsLayer(self)}

    def number_at(self, coordinate: Any) -> int:
        """The number of a cell."""
        at = _whole_numbers(coordinate)
        width, height = self.dimensions
        if len(at) != 2 or not (0 <= at[0] < width and 0 <= at[1] < height):
            raise KeyError(coordinate)
        return at[0] * height + at[1]

    def cells_at(self, start: Sequence[int], offsets: Iterable[tuple[int, int]]) -> list[GridCell]:
        """The cells at some offsets from a coordinate, without those that are off the grid."""
        (x, y), (width, height), built = start, self.dimensions, self.built
        if self.torus:
            return [built[(x + i) % width * height + (y + j) % height] for i, j in offsets]
        here = x * height + y
        return [
            built[here + i * height + j]
            for i, j in offsets
            if 0 <= x + i < width and 0 <= y + j < height
        ]

    def __getitem__(self, key: Any) -> GridCell:
        return self.built[self.number_at(key)]

    def __iter__(self) -> Iterator[GridCell]:
        return map(self.built.__getitem__, range(len(self.counts)))

    @cached_property
    def _cells(self) -> dict[Any, GridCell]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return {cell.coordinate: cell for cell in self}

    @cached_property
    def all_cells(self) -> Cells:
        """All the cells. Asking for them creates an object for each."""
        return Cells(self, self)

    @property
    def agents(self) -> LiveSet:
        """The agents on the grid, cell by cell."""
        taken = np.flatnonzero(self.counts).tolist()
        return LiveSet((a for number in taken for a in self.built[number]._agents), self.random)

    @property
    def empties(self) -> Cells:
        """The cells with no agent."""
        numbers = np.flatnonzero(self.counts == 0).tolist()
        return Cells(map(self.built.__getitem__, numbers), self)

    def select_random_empty_cell(self) -> GridCell:
        """Return a cell that has no agent, chosen uniformly at random."""
        tally, draw = self.tally, self.random.randrange
        for _ in range(200):
            if not tally[number := draw(len(tally))]:
                return self.built[number]
        if not len(empty := np.flatnonzero(self.counts == 0)):
            raise RunError(
                f"all {len(tally):,} cells are taken, so there is no empty one to select."
            )
        return self.built[int(empty[draw(len(empty))])]

    def unwire(self) -> None:
        """Undo every change of connections."""
        for cell in self.built.values():
            cell._clear_cache()
            vars(cell).pop("connections", None)
        self.rewired = False

    def add_cell(self, cell: Any) -> None:
        raise InputError("a Grid keeps its cells. To close one, set its capacity to 0.")

    remove_cell = add_cell


class _VonNeumannGrid(Grid, mesa_space.OrthogonalVonNeumannGrid): ...


class _MooreGrid(Grid, mesa_space.OrthogonalMooreGrid): ...


def _whole_numbers(numbers: Any) -> list[int]:
    """A sequence of whole numbers as ints, or nothing if it is not one."""
    try:
        return [
            index(int(n) if isinstance(n, float) and n.is_integer() else cast(Any, n))
            for n in numbers
        ]
    except TypeError:
        return []
