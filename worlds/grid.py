"""A square grid for Mesa's `discrete_space`, whose cells are built when Python asks for them.

The grid itself is a shape, a list of offsets and a count for each cell. A cell's number is
`x * height + y`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from functools import cache, cached_property, reduce
from operator import attrgetter, iadd, index
from random import Random
from typing import Any, TypeVar, cast

import numpy as np
from mesa import discrete_space as mesa_space
from mesa.discrete_space import Cell, CellCollection, PropertyLayer

from ..common.mesa_versions import own_cell_class
from ..common.messages import InputError, RunError, shown
from .agent_sets import LiveSet

T = TypeVar("T")

MAX_CELLS = 400_000_000
CROWD = 100
"""With more agents than this, finding one in a cell's list would slow every move."""
UNLIMITED = np.iinfo(np.int32).max

OFFSETS = {
    4: ((-1, 0), (0, -1), (0, 1), (1, 0)),
    8: ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)),
}
"""A cell's neighbours, in Mesa's order."""

models_random: ContextVar[Random | None] = ContextVar("models_random", default=None)
"""The generator of the model whose `make_space` is running."""


def _outwards(start: T, around: Callable[[T], Iterable[T]], radius: int) -> list[T]:
    """All that lies up to `radius` steps from `start`, ring by ring."""
    seen, ring = {start: None}, [start]
    for _ in range(radius):
        ring = list(dict.fromkeys(n for place in ring for n in around(place) if n not in seen))
        seen |= dict.fromkeys(ring)
    return list(seen)[1:]


@cache
def offsets_within(neighbours: int, radius: int) -> list[tuple[int, int]]:
    """The way to each cell of a neighbourhood, in the order in which it lists them."""
    steps = OFFSETS[neighbours]
    return _outwards((0, 0), lambda at: [(at[0] + x, at[1] + y) for x, y in steps], radius)


class _Crowd(dict[Any, None]):
    """The agents of a crowded cell, in the order of arrival. Any can leave in constant time."""

    def append(self, agent: Any) -> None:
        self[agent] = None

    remove = dict.__delitem__


class Cells(CellCollection):
    """Mesa's collection of cells, whose agents may move or be removed during a loop over them."""

    __slots__ = ("_grid", "_groups", "cells", "random")

    def __init__(self, cells: Iterable[Any], grid: "Grid") -> None:
        self.cells = list(cells)
        self._groups = [cell._agents for cell in self.cells]
        self._grid, self.random = grid, grid.random

    @cached_property
    def _cells(self) -> dict[Any, Any]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return dict(zip(self.cells, self._groups, strict=True))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, key: Any) -> list[Any]:
        return key.agents if key in self._cells else self._cells[key]

    @property
    def agents(self) -> Iterator[Any]:
        """The agents that are there now."""
        groups = map(attrgetter("_agents"), self.cells) if self._grid.crowds else self._groups
        return iter(reduce(iadd, groups, []))

    def select(self, *arguments: Any, **options: Any) -> Any:
        chosen = super().select(*arguments, **options)
        return chosen if chosen is self else Cells(chosen, self._grid)


class GridCell(Cell):
    """A cell that finds its neighbours when it is asked for them."""

    __slots__ = ("_around", "_capacity", "_grid", "_number", "_tally")
    _position = None

    def __init__(self, grid: "Grid", number: int) -> None:
        self._grid, self._number, self._tally = grid, number, grid.tally
        self.coordinate = divmod(number, grid.dimensions[1])
        self._agents: Any = []
        self._capacity = grid.capacity
        self.properties = {}
        self.random = grid.random
        self._around: dict[tuple[int, bool], Cells] = {}

    def _limit(self, capacity: int | None) -> None:
        self._capacity, grid = capacity, self._grid
        if not grid.capacities.flags.writeable:
            grid.capacities = grid.capacities.copy()
        grid.capacities[self._number] = UNLIMITED if capacity is None else capacity

    capacity: Any = property(attrgetter("_capacity"), _limit)

    @cached_property
    def connections(self) -> dict[Any, Any]:  # pyright: ignore[reportIncompatibleVariableOverride]
        """The cell at each offset."""
        grid, ways = self._grid, OFFSETS[self._grid.neighbours]
        return {way: cell for way in ways for cell in grid.cells_at(self.coordinate, [way])}

    @cached_property
    def neighborhood(self) -> Cells:  # pyright: ignore[reportIncompatibleVariableOverride]
        """The cells next to this one."""
        return self.get_neighborhood()

    def get_neighborhood(self, radius: int = 1, include_center: bool = False) -> Cells:  # pyright: ignore
        """The cells up to `radius` steps away, ring by ring, and this one last if asked."""
        found = self._around.get((radius, include_center))
        if found is None:
            if radius < 1 or radius != int(radius):
                raise InputError(f"a radius must be a whole number from 1; found {shown(radius)}.")
            grid = self._grid
            if grid.rewired:
                cells = _outwards(self, lambda cell: cell.connections.values(), int(radius))
            else:
                reach = min(int(radius), sum(grid.dimensions))
                near = grid.cells_at(self.coordinate, offsets_within(grid.neighbours, reach))
                small = grid.torus and 2 * reach >= min(grid.dimensions)  # so the ways meet
                cells = list(dict.fromkeys([self, *near]))[1:] if small else near
            found = Cells([*cells, self] if include_center else cells, grid)
            self._around[radius, include_center], grid.remembers = found, True
        return found

    def _clear_cache(self) -> None:
        """Mesa calls this when a connection is made or cut."""
        grid = self._grid
        for cell in grid.built.values() if grid.remembers else ():
            cell._around.clear()
            vars(cell).pop("neighborhood", None)
        grid.rewired, grid.remembers = True, False

    def add_agent(self, agent: Any) -> None:
        agents = self._agents
        count = len(agents)
        if self._capacity is not None and count >= self._capacity:
            raise full(self, agent)
        if count == CROWD and type(agents) is list:
            agents = self._agents = _Crowd.fromkeys(agents)
            self._grid.crowds.append(self._number)
        agents.append(agent)
        self._tally[self._number] = count + 1

    def remove_agent(self, agent: Any) -> None:
        agents = self._agents
        agents.remove(agent)
        self._tally[self._number] = len(agents)

    @property
    def agents(self) -> list[Any]:
        """The agents here, in the order in which they came."""
        return list(self._agents)

    @property
    def is_empty(self) -> bool:
        return not self._agents

    empty: Any = is_empty

    @property
    def is_full(self) -> bool:
        return self._capacity is not None and len(self._agents) >= self._capacity


def check_room(cell: Any, who: object) -> None:
    """Refuse to put one more agent on a full cell."""
    if cell.capacity is not None and len(cell._agents) >= cell.capacity:
        raise full(cell, who)


def full(cell: Any, who: object) -> InputError:
    """The error for a cell that has no room."""
    return InputError(
        f"{who} cannot enter the cell {cell.coordinate}: it is full, with its capacity of "
        f"{cell.capacity}. Ask `cell.is_full` first."
    )


class _Built(dict[int, GridCell]):
    """Cells by number. Asking for one builds it."""

    grid: "Grid"

    def __missing__(self, number: int) -> GridCell:
        cell = self[number] = self.grid.cell_klass(self.grid, number)
        self.grid.numbers[cell] = number
        return cell


class Vacancies(PropertyLayer):
    """Mesa's layer `empty`, read off the counts."""

    def __init__(self, grid: "Grid") -> None:
        self.name, self.dimensions, self._grid = "empty", grid.dimensions, grid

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
        return object.__new__((_Four if neighbours == 4 else _Eight) if cls is Grid else cls)

    def __init__(
        self,
        shape: Sequence[int],
        torus: bool = False,
        capacity: int | None = None,
        neighbours: int = 8,
    ) -> None:
        sides = _whole(shape)
        if len(sides) != 2 or min(sides) < 1:
            raise InputError(
                f"a grid's shape must be two whole numbers from 1; found {shown(shape)}."
            )
        if (size := sides[0] * sides[1]) > MAX_CELLS:
            raise InputError(f"a grid can have {MAX_CELLS:,} cells; this one would have {size:,}.")
        if capacity is not None and not 1 <= max(_whole([capacity]), default=0) <= UNLIMITED:
            raise InputError(
                f"capacity must be None or a whole number from 1; found {shown(capacity)}."
            )
        if neighbours not in (4, 8):
            raise InputError(f"neighbours must be 4 or 8; found {shown(neighbours)}.")
        if torus not in (False, True):
            raise InputError(f"torus must be True or False; found {shown(torus)}.")
        self.dimensions, self._ndims, self.torus = tuple(sides), 2, bool(torus)
        self.capacity, self.neighbours = capacity, neighbours
        self.random = models_random.get() or Random()
        self.counts = np.zeros(size, np.int32)
        """How many agents each cell holds."""
        self.tally = self.counts.data
        self.capacities = np.broadcast_to(np.int32(capacity or UNLIMITED), size)
        self.cell_klass: Any = own_cell_class(GridCell)
        self.built = _Built()
        self.built.grid = self
        self.crowds: list[int] = []
        """The cells that have swapped their list of agents for a `_Crowd`."""
        self.numbers: dict[Any, int] = {}
        self.rewired = self.remembers = False
        """Whether connections have been changed, and whether a cell has kept a neighbourhood."""
        self._mesa_property_layers = {"empty": Vacancies(self)}

    def number_at(self, coordinate: Any) -> int:
        """The number of a cell."""
        at, (width, height) = _whole(coordinate), self.dimensions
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
        """Every cell, all built."""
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
        """One of the cells with no agent, each as likely as the next."""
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


class _Four(Grid, mesa_space.OrthogonalVonNeumannGrid): ...


class _Eight(Grid, mesa_space.OrthogonalMooreGrid): ...


def _whole(numbers: Any) -> list[int]:
    """A sequence of whole numbers as ints, or nothing if it is not one."""
    try:
        return [
            index(int(n) if isinstance(n, float) and n.is_integer() else cast(Any, n))
            for n in numbers
        ]
    except TypeError:
        return []
