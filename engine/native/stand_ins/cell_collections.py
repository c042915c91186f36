"""Collections of a grid's cells: neighbourhoods, selections, and all of them."""

import math
from collections.abc import Callable, Iterator

from mesa.discrete_space import Cell

from ....agents.base import Agent
from ....common.marks import runtime
from ....compiler import Getter, StandIn, leave_to_python, stands_in
from ....worlds.cells import Cells, GridCell
from ....worlds.grid import Grid
from ..runtime import neighbourhoods
from ..runtime.agent_lists import ReadOnlyList
from ..runtime.agent_sets import SelectedAgents, select_first
from ..runtime.cells import cell_at, count_on, grid, number_of, occupants
from ..runtime.tables import the_model

MOST_TRIES = 200
"""How often `Grid.select_random_empty_cell` draws any cell, before it lists the empty ones."""


@runtime
def _random_below(count: int) -> int:
    return the_model().random._randbelow(count)  # pyright: ignore[reportAttributeAccessIssue]


class NativeCells(StandIn):
    """The methods of Mesa's `CellCollection`."""

    poses_as = Cells

    def __iter__(self) -> Iterator[GridCell]:
        raise NotImplementedError

    def __len__(self) -> int:
        raise NotImplementedError

    def _at(self, place: int) -> GridCell:
        raise NotImplementedError

    @property
    def cells(self) -> ReadOnlyList:
        return ReadOnlyList(list(self))

    @property
    def agents(self) -> Iterator[Agent]:
        most = sum(count_on(number_of(cell)) for cell in self)
        return occupants((number_of(cell) for cell in self), most)

    def __getitem__(self, cell: GridCell) -> list[Agent]:
        if not (isinstance(cell, Cell) and cell in self):
            leave_to_python()
        return cell.agents

    def select_random_cell(self) -> GridCell:
        return self._at(_random_below(len(self)))

    def select_random_agent(self) -> Agent:
        return the_model().random.choice(list(self.agents))

    def select(
        self, filter_func: Callable[[GridCell], object] | None = None, at_most: float = math.inf
    ) -> "SelectedCells":
        def suits(cell: GridCell) -> object:
            return filter_func is None or filter_func(cell)

        return SelectedCells(select_first(self, suits, at_most))


class SelectedCells(NativeCells):
    """Any cells."""

    items: list[GridCell]

    def __iter__(self) -> Iterator[GridCell]:
        yield from self.items

    def __len__(self) -> int:
        return len(self.items)

    def _at(self, place: int) -> GridCell:
        return self.items[place]


class AllCells(NativeCells):
    """The whole grid."""

    def __iter__(self) -> Iterator[GridCell]:
        return (cell_at(number) for number in range(len(self)))

    def __len__(self) -> int:
        return len(grid().counts)

    def _at(self, place: int) -> GridCell:
        return cell_at(place)


class Neighbourhood(NativeCells):
    """The cells around one."""

    centre: GridCell
    radius: int
    with_centre: bool

    def __iter__(self) -> Iterator[GridCell]:
        for number in neighbourhoods.around(number_of(self.centre), self.radius, self.with_centre):
            yield cell_at(number)

    def __len__(self) -> int:
        centre = number_of(self.centre)
        if neighbourhoods.is_inland(centre, self.radius):
            return neighbourhoods.count_within(self.radius) + self.with_centre
        return len(neighbourhoods.listed_around(centre, self.radius)) + self.with_centre

    def _at(self, place: int) -> GridCell:
        return cell_at(neighbourhoods.nth_around(number_of(self.centre), self.radius, place))


@stands_in(GridCell.get_neighborhood)
def get_neighborhood(
    cell: GridCell, radius: int = 1, include_center: bool = False
) -> Neighbourhood:
    if not 1 <= radius <= neighbourhoods.MAX_RADIUS or radius != int(radius):
        leave_to_python()
    return Neighbourhood(cell, int(radius), bool(include_center))


@stands_in(Getter(GridCell, "neighborhood"))
def neighborhood(cell: GridCell) -> Cells:
    return cell.get_neighborhood()


@stands_in(Getter(Grid, "all_cells"))
def all_cells(own: Grid) -> AllCells:
    return AllCells()


stands_in(Grid.__iter__, public=False)(all_cells)


@stands_in(Getter(Grid, "empties"))
def empties(own: Grid) -> SelectedCells:
    return SelectedCells([cell for cell in AllCells() if cell.is_empty])


@stands_in(Getter(Grid, "agents"), public=False)
def agents_on_grid(own: Grid) -> SelectedAgents:
    return SelectedAgents(list(AllCells().agents))


@stands_in(Grid.select_random_empty_cell)
def select_random_empty_cell(own: Grid) -> Cell:
    count = len(grid().counts)
    for _ in range(MOST_TRIES):
        if not count_on(number := _random_below(count)):
            return cell_at(number)
    return own.empties.select_random_cell()
