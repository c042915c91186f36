"""The cells of a `Grid`, and their neighbourhoods."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property, reduce
from operator import attrgetter, iadd
from typing import Any, TypeVar

import numpy as np
from mesa.discrete_space import Cell, CellCollection, DiscreteSpace

from ..common.messages import InputError, shown

T = TypeVar("T")

CROWD = 100
"""With more agents than this, finding one in a cell's list would slow every move."""
UNLIMITED = np.iinfo(np.int32).max

OFFSETS = {
    4: ((-1, 0), (0, -1), (0, 1), (1, 0)),
    8: ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)),
}
"""A cell's neighbours, in Mesa's order."""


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


class _CrowdedAgents(dict[Any, None]):
    """The agents of a crowded cell, in the order of arrival. Any can leave in constant time."""

    def append(self, agent: Any) -> None:
        self[agent] = None

    remove = dict.__delitem__


class Cells(CellCollection):
    """Mesa's collection of cells, whose agents may move or be removed during a loop over them."""

    __slots__ = ("_grid", "_groups", "cells", "random")

    def __init__(self, cells: Iterable[Any], grid: Any) -> None:
        self.cells = list(cells)
        self._groups = [cell._agents for cell in self.cells]
        self._grid = grid
        self.random = grid.random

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

    def __init__(self, grid: Any, number: int) -> None:
        self._grid = grid
        self._number = number
        self._tally = grid.tally
        self.coordinate = divmod(number, grid.dimensions[1])
        self._agents: Any = []
        self._capacity = grid.capacity
        self.properties = {}
        self.random = grid.random
        self._around: dict[tuple[int, bool], Cells] = {}

    def _set_capacity(self, capacity: int | None) -> None:
        self._capacity = capacity
        grid = self._grid
        if not grid.capacities.flags.writeable:
            grid.capacities = grid.capacities.copy()
        grid.capacities[self._number] = UNLIMITED if capacity is None else capacity

    capacity: Any = property(attrgetter("_capacity"), _set_capacity)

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
            self._around[radius, include_center] = found
            grid.remembers = True
        return found

    def _clear_cache(self) -> None:
        """Mesa calls this when a connection is made or cut."""
        grid = self._grid
        if grid.remembers:
            for cell in grid.built.values():
                cell._around.clear()
                vars(cell).pop("neighborhood", None)
        grid.rewired = True
        grid.remembers = False

    def add_agent(self, agent: Any) -> None:
        agents = self._agents
        count = len(agents)
        if self._capacity is not None and count >= self._capacity:
            raise full_cell_error(self, agent)
        if count == CROWD and type(agents) is list:
            agents = self._agents = _CrowdedAgents(dict.fromkeys(agents))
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


def check_room(cell: Cell, who: object) -> None:
    """Refuse to put one more agent on a full cell."""
    if cell.capacity is not None and len(cell._agents) >= cell.capacity:
        raise full_cell_error(cell, who)


def full_cell_error(cell: Cell, who: object) -> InputError:
    """The error for a cell that has no room."""
    return InputError(
        f"{who} cannot enter the cell {cell.coordinate}: it is full, with its capacity of "
        f"{cell.capacity}. Ask `cell.is_full` first."
    )


def cell_number(cell: GridCell) -> int:
    """A cell's number on its grid. A user may keep an attribute of any plain name on a cell."""
    return cell._number


def grid_of(cell: GridCell) -> DiscreteSpace:
    """The `Grid` that a cell belongs to."""
    return cell._grid
