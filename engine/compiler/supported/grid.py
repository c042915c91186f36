"""A `Grid`, its cells, and the agents on them."""

import math
from operator import attrgetter
from typing import Any

import numpy as np
from mesa.discrete_space import Cell, PropertyLayer

from ....agents.base import Resident, Walker
from ....common.mesa_versions import property_layers
from ....worlds.cells import OFFSETS, UNLIMITED, Cells, GridCell
from ....worlds.grid import Grid
from ....worlds.seating import NOWHERE
from ....worlds.tables import CELL
from ..runtime import cells
from ..runtime.cells import FURTHEST, cell_at, count_on, fixed, grid, number_of, occupants
from ..runtime.groups import Chosen, Fixed, first_few
from ..runtime.tables import get_column, is_removed, populations, slot_of_agent, the_model
from ..translating.context import Context
from ..translating.numbers import decline, leave_to_python
from ..translating.table import Reading, Setting, StandIn, primitive, stands_in, supports
from ..types.values import Const, Live


def _space_of(model: Any) -> Any:
    return model.roster.space


@supports(Reading("Model", "space"), Reading("Model", "grid"))
def space(t: Context, model: Live) -> Any:
    return t.worked_out(model, "the space", _space_of, _space_of)


def number_of_place(place: Any) -> int:
    """The number of a cell, of the cell at a coordinate, or of None."""
    if place is None:
        return NOWHERE
    if isinstance(place, Cell):
        return number_of(place)
    (width, height), (x, y) = grid().dimensions, place
    if not (0 <= x < width and 0 <= y < height and x == int(x) and y == int(y)):
        raise KeyError
    return int(x) * height + int(y)


# Agents


@stands_in(Reading(Walker, "cell"))
def cell_of_walker(agent: Any) -> Any:
    number = get_column(agent, CELL)
    return None if is_removed(agent) or number == NOWHERE else cell_at(number)


@stands_in(Setting(Walker, "cell"), public=False)
def move(agent: Any, place: Any) -> None:
    number = number_of_place(place)
    if is_removed(agent):
        leave_to_python()
    if number != get_column(agent, CELL):
        cells.depart(agent)
        cells.arrive(agent, number)


stands_in(Reading(Resident, "cell"), public=False)(lambda agent: cell_at(slot_of_agent(agent)))
stands_in(Setting(Resident, "cell"), public=False)(lambda agent, cell: leave_to_python())


# A cell


@stands_in(Reading(GridCell, "coordinate"))
def coordinate(cell: Any) -> tuple[int, int]:
    return cells.coordinate(number_of(cell))


@primitive
def _has_one_each(t: Context) -> Const:
    """Whether every cell has its resident and nobody else, as on a lattice."""
    return Const(
        t.worked_out(t.state.model, "the grid", _occupancy, _occupancy) == Const("one each")
    )


def _occupancy(model: Any) -> str:
    placed = [p for p in model.roster.populations.values() if p.walks or p.resides]
    full = (
        len(placed) == 1
        and placed[0].resides
        and len(placed[0].storage) == len(model.roster.seating)
    )
    return "one each" if full else "other"


@stands_in(Reading(GridCell, "agents"))
def agents_on(cell: Any) -> list[Any]:
    if _has_one_each():
        return [cells.peer(populations("resides")[0], number_of(cell))]
    return list(occupants((number_of(cell),), count_on(number_of(cell))))


@stands_in(Reading(GridCell, "is_empty"), Reading(GridCell, "empty"))
def is_empty(cell: Any) -> bool:
    return count_on(number_of(cell)) == 0


@stands_in(Reading(GridCell, "is_full"))
def is_full(cell: Any) -> bool:
    return count_on(number_of(cell)) >= int(grid().capacities[number_of(cell)])


@stands_in(Reading(GridCell, "capacity"))
def capacity(cell: Any) -> int | None:
    most = int(grid().capacities[number_of(cell)])
    return None if most == UNLIMITED else most


stands_in(Reading(GridCell, "random"), public=False)(lambda cell: the_model().random)
stands_in(Reading(GridCell, "neighborhood"))(lambda cell: cell.get_neighborhood())
stands_in(Reading(GridCell, "connections"))(lambda cell: Connections(cell))


@stands_in(GridCell.get_neighborhood)
def get_neighborhood(cell: Any, radius: int = 1, include_center: bool = False) -> Any:
    if not 1 <= radius <= FURTHEST or radius != int(radius):
        leave_to_python()
    return Around(cell, int(radius), bool(include_center))


class Connections(StandIn):
    """A cell's `connections`."""

    poses_as = dict
    cell: Any

    def get(self, way: Any, default: Any = None) -> Any:
        if not isinstance(way, tuple):
            leave_to_python()
        (x, y), (i, j) = self.cell.coordinate, way
        reach = max(abs(i), abs(j)) if fixed(grid(), "neighbours") == 8 else abs(i) + abs(j)
        if reach != 1 or i != int(i) or j != int(j):
            return default
        number = cells.number_at(x + int(i), y + int(j), 1)
        return default if number == NOWHERE else cell_at(number)

    def __getitem__(self, way: Any) -> Any:
        return self.get(way) or leave_to_python()

    def __contains__(self, way: Any) -> bool:
        return self.get(way) is not None

    def __len__(self) -> int:
        return len(self.items())

    def __iter__(self) -> Any:
        return self.keys()

    def items(self) -> Any:
        ways = _WAYS[0] if fixed(grid(), "neighbours") == 4 else _WAYS[1]
        x, y = self.cell.coordinate
        pairs = [((i, j), cells.number_at(x + i, y + j, 1)) for i, j in ways]
        if fixed(grid(), "torus"):
            return [(way, cell_at(number)) for way, number in pairs]
        return [(way, cell_at(number)) for way, number in pairs if number != NOWHERE]

    def keys(self) -> Any:
        return [way for way, _ in self.items()]

    def values(self) -> Any:
        return [cell for _, cell in self.items()]


_WAYS = OFFSETS[4], OFFSETS[8]


def _layer_of(grid: Any, name: str) -> Any:
    layer = property_layers(grid).get(name)
    return None if layer is None else layer.data


@primitive
def _layer(t: Context, name: Const) -> Any:
    """The array of a property layer, or None."""
    word = name.value
    return t.worked_out(grid(t), word, lambda own: _layer_of(own, word), (_layer_of, word))


@stands_in(Reading(GridCell, "__getattr__"), public=False)
def read_layer(cell: Any, name: str) -> Any:
    layer = _layer(name)
    return (
        decline("uses an attribute of a cell", _LAYERS) if layer is None else layer[cell.coordinate]
    )


@stands_in(Setting(GridCell, "__setattr__"), whole=True, public=False)
def write_layer(cell: Any, name: str, value: Any, unchanged: bool) -> None:
    if _layer(name) is None:
        decline("sets an attribute of a cell", _LAYERS)
    _layer(name)[cell.coordinate] = value


@supports(Reading(Grid, "__getattr__"), public=False)
def layer_of_grid(t: Context, own: Live, name: Const) -> Any:
    word = name.value
    return t.worked_out(own, word, attrgetter(word), ("layer", word))


@stands_in(Setting(PropertyLayer, "data"), public=False)
def set_layer(layer: Any, value: Any) -> None:
    if not isinstance(value, np.ndarray) or value.dtype != layer.data.dtype:
        leave_to_python()
    layer.data[...] = value


_LAYERS = "Keep it in a PropertyLayer, or in an array on `world`."


# Collections of cells


class Collection(StandIn):
    """The methods of Mesa's `CellCollection`. A subclass has `__iter__`, `__len__` and `_at`."""

    poses_as = Cells

    @property
    def cells(self: Any) -> Any:
        return Fixed(list(self))

    @property
    def agents(self: Any) -> Any:
        most = sum(count_on(number_of(cell)) for cell in self)
        return occupants((number_of(cell) for cell in self), most)

    def __getitem__(self: Any, cell: Any) -> Any:
        return cell.agents if isinstance(cell, Cell) and cell in self else leave_to_python()

    def select_random_cell(self: Any) -> Any:
        return self._at(the_model().random._randbelow(len(self)))

    def select_random_agent(self: Any) -> Any:
        return the_model().random.choice(list(self.agents))

    def select(self: Any, filter_func: Any = None, at_most: Any = math.inf) -> Any:
        return Some(first_few(self, lambda c: filter_func is None or filter_func(c), at_most))


class Some(Collection):
    """Any cells."""

    items: list[Any]

    def __iter__(self) -> Any:
        return self.items

    def __len__(self) -> int:
        return len(self.items)

    def _at(self, place: int) -> Any:
        return self.items[place]


class Every(Collection):
    """All the cells."""

    def __iter__(self) -> Any:
        return (cell_at(number) for number in range(len(self)))

    def __len__(self) -> int:
        return len(grid().counts)

    def _at(self, place: int) -> Any:
        return cell_at(place)


class Around(Collection):
    """A neighbourhood."""

    centre: Any
    radius: int
    with_centre: bool

    def __iter__(self) -> Any:
        for number in cells.around(number_of(self.centre), self.radius, self.with_centre):
            yield cell_at(number)

    def __len__(self) -> int:
        if cells.is_inland(number_of(self.centre), self.radius):
            return cells.count_within(self.radius) + self.with_centre
        return len(cells.listed_around(number_of(self.centre), self.radius)) + self.with_centre

    def _at(self, place: int) -> Any:
        return cell_at(cells.nth_around(number_of(self.centre), self.radius, place))


# The grid

stands_in(Reading(Grid, "all_cells"))(lambda own: Every())
stands_in(Grid.__iter__, public=False)(lambda own: Every())
stands_in(Grid.__getitem__, public=False)(
    lambda own, key: cell_at(
        number_of_place((key[0], key[1]) if len(key) == 2 else leave_to_python())
    )
)


@stands_in(Reading(Grid, "empties"))
def empties(own: Any) -> Any:
    return Some([cell for cell in Every() if cell.is_empty])


@stands_in(Reading(Grid, "agents"), public=False)
def agents_on_grid(own: Any) -> Any:
    return Chosen(list(Every().agents))


@stands_in(Grid.select_random_empty_cell)
def select_random_empty_cell(own: Any) -> Any:
    source, count = the_model().random, len(grid().counts)
    for _ in range(200):
        if not count_on(number := source._randbelow(count)):
            return cell_at(number)
    return own.empties.select_random_cell()
