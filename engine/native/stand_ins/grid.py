"""A `Grid`, its cells, and the agents on them."""

from collections.abc import Iterator
from operator import attrgetter
from random import Random
from typing import NoReturn

import numpy as np
from mesa.discrete_space import Cell, PropertyLayer

from ....agents.base import Agent, Resident, Walker
from ....common.marks import runtime
from ....common.mesa_versions import property_layers
from ....compiler import (
    Builder,
    Constant,
    Getter,
    ObjectRef,
    Setter,
    StandIn,
    Value,
    decline,
    intrinsic,
    leave_to_python,
    lowers,
    stands_in,
)
from ....worlds.cells import OFFSETS, UNLIMITED, GridCell
from ....worlds.grid import Grid
from ....worlds.seating import NOWHERE
from ....worlds.tables import CELL
from ..host import NativeModel, populations_of
from ..runtime import cells, neighbourhoods
from ..runtime.cells import cell_at, count_on, grid, grid_ref, number_of, occupants
from ..runtime.tables import agent_at, int_column, is_removed, pinned, samples, slot_of, the_model

Coordinate = tuple[int, int]

_FOUR_OFFSETS, _EIGHT_OFFSETS = OFFSETS[4], OFFSETS[8]
_USE_A_LAYER = "Keep it in a PropertyLayer, or in an array on `world`."


@runtime
def number_of_place(place: Cell | Coordinate | None) -> int:
    """The number of a cell, of the cell at a coordinate, or of None."""
    if place is None:
        return NOWHERE
    if isinstance(place, Cell):
        return number_of(place)
    (width, height), (x, y) = grid().dimensions, place
    if not (0 <= x < width and 0 <= y < height and x == int(x) and y == int(y)):
        raise KeyError
    return int(x) * height + int(y)


@stands_in(Grid.__getitem__, public=False)
def cell_by_coordinate(own: Grid, key: Coordinate) -> GridCell:
    if len(key) != 2:
        leave_to_python()
    return cell_at(number_of_place((key[0], key[1])))


# Agents


@stands_in(Getter(Walker, "cell"))
def cell_of_walker(agent: Walker) -> GridCell | None:
    number = int_column(agent, CELL)
    return None if is_removed(agent) or number == NOWHERE else cell_at(number)


@stands_in(Setter(Walker, "cell"), public=False)
def move_walker(agent: Walker, place: Cell | Coordinate | None) -> None:
    number = number_of_place(place)
    if is_removed(agent):
        leave_to_python()
    if number != int_column(agent, CELL):
        cells.depart(agent)
        cells.arrive(agent, number)


@stands_in(Getter(Resident, "cell"), public=False)
def cell_of_resident(agent: Resident) -> GridCell:
    return cell_at(slot_of(agent))


@stands_in(Setter(Resident, "cell"), public=False)
def move_resident(agent: Resident, cell: Cell) -> NoReturn:
    leave_to_python()


# A cell


@stands_in(Getter(GridCell, "coordinate"))
def coordinate(cell: GridCell) -> Coordinate:
    return neighbourhoods.coordinate(number_of(cell))


def _occupancy(model: NativeModel) -> str:
    """A string, because a program takes those for constants."""
    placed = [p for p in populations_of(model) if p.walks or p.resides]
    only_residents = len(placed) == 1 and placed[0].resides
    full = only_residents and len(placed[0].storage) == len(model.roster.seating)
    return "one each" if full else "other"


@intrinsic(bool)
def _has_one_each(ir: Builder) -> Constant:
    """Whether every cell has its resident and nobody else, as on a lattice."""
    occupancy = ir.computed_in_python(ir.env.model, "the grid", _occupancy)
    return Constant(occupancy == Constant("one each"))


@stands_in(Getter(GridCell, "agents"))
def agents_on(cell: GridCell) -> list[Agent]:
    if _has_one_each():
        return [agent_at(samples("resides")[0], number_of(cell))]
    return list(occupants((number_of(cell),), count_on(number_of(cell))))


@stands_in(Getter(GridCell, "is_empty"), Getter(GridCell, "empty"))
def is_empty(cell: GridCell) -> bool:
    return count_on(number_of(cell)) == 0


@stands_in(Getter(GridCell, "is_full"))
def is_full(cell: GridCell) -> bool:
    return count_on(number_of(cell)) >= int(grid().capacities[number_of(cell)])


@stands_in(Getter(GridCell, "capacity"))
def capacity(cell: GridCell) -> int | None:
    most = int(grid().capacities[number_of(cell)])
    return None if most == UNLIMITED else most


@stands_in(Getter(GridCell, "random"), public=False)
def random(cell: GridCell) -> Random:
    return the_model().random


class Connections(StandIn):
    """A cell's `connections`: its neighbours, by their offsets."""

    poses_as = dict
    cell: GridCell

    def get(self, offset: Coordinate, default: GridCell | None = None) -> GridCell | None:
        if not isinstance(offset, tuple):
            leave_to_python()
        (x, y), (i, j) = coordinate(self.cell), offset
        reach = max(abs(i), abs(j)) if pinned(grid(), "neighbours") == 8 else abs(i) + abs(j)
        if reach != 1 or i != int(i) or j != int(j):
            return default
        number = neighbourhoods.number_at(x + int(i), y + int(j), 1)
        return default if number == NOWHERE else cell_at(number)

    def __getitem__(self, offset: Coordinate) -> GridCell:
        return self.get(offset) or leave_to_python()

    def __contains__(self, offset: Coordinate) -> bool:
        return self.get(offset) is not None

    def __len__(self) -> int:
        return len(self.items())

    def __iter__(self) -> Iterator[Coordinate]:
        yield from self.keys()

    def items(self) -> list[tuple[Coordinate, GridCell]]:
        offsets = _FOUR_OFFSETS if pinned(grid(), "neighbours") == 4 else _EIGHT_OFFSETS
        x, y = coordinate(self.cell)
        pairs = [((i, j), neighbourhoods.number_at(x + i, y + j, 1)) for i, j in offsets]
        if pinned(grid(), "torus"):
            return [(offset, cell_at(number)) for offset, number in pairs]
        return [(offset, cell_at(number)) for offset, number in pairs if number != NOWHERE]

    def keys(self) -> list[Coordinate]:
        return [offset for offset, _ in self.items()]

    def values(self) -> list[GridCell]:
        return [cell for _, cell in self.items()]


@stands_in(Getter(GridCell, "connections"))
def connections(cell: GridCell) -> Connections:
    return Connections(cell)


# Property layers


@intrinsic(np.ndarray)
def _layer_data(ir: Builder, name: Constant) -> Value:
    """The array of a property layer, or None."""

    def data_in(own: Grid) -> np.ndarray | None:
        layer = property_layers(own).get(name.value)
        return None if layer is None else layer.data

    return ir.computed_in_python(grid_ref(ir), name.value, data_in, ("layer data", name.value))


@stands_in(Getter(GridCell, "__getattr__"), public=False)
def read_layer(cell: GridCell, name: str) -> object:
    if _layer_data(name) is None:
        decline("uses an attribute of a cell", _USE_A_LAYER)
    return _layer_data(name)[coordinate(cell)]


@stands_in(Setter(GridCell, "__setattr__"), keep_unions=True, public=False)
def write_layer(cell: GridCell, name: str, value: object, unchanged: bool) -> None:
    if _layer_data(name) is None:
        decline("sets an attribute of a cell", _USE_A_LAYER)
    _layer_data(name)[coordinate(cell)] = value


@lowers(Getter(Grid, "__getattr__"), public=False)
def layer_of_grid(ir: Builder, own: ObjectRef, name: Constant) -> Value:
    return ir.computed_in_python(own, name.value, attrgetter(name.value), ("layer", name.value))


@stands_in(Setter(PropertyLayer, "data"), public=False)
def set_layer(layer: PropertyLayer, value: object) -> None:
    if not isinstance(value, np.ndarray) or value.dtype != layer.data.dtype:
        leave_to_python()
    layer.data[...] = value
