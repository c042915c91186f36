"""Who is on which cell, in native code.

The walkers of a cell are in a linked list, the latest to come first. A walker is known there by
its *seat*: its slot times the number of populations, plus its population's number. The lists are
kept only by a program that asks a cell for its agents.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ....agents.base import Agent
from ....common.marks import unchecked
from ....common.user_code import is_ours
from ....compiler import (
    INT,
    Builder,
    CellRef,
    Declined,
    Fact,
    Number,
    ObjectRef,
    PerCallState,
    Value,
    as_size,
    intrinsic,
)
from ....worlds.cells import GridCell
from ....worlds.grid import Grid
from ....worlds.seating import NOWHERE, Seating
from ....worlds.tables import ARRIVED, CELL
from ..host import NativeModel, populations_of, space_of
from .tables import (
    agent_at,
    establish,
    holds,
    int_column,
    population_number,
    samples,
    set_column,
    slot_of,
    storage,
)

LINKED = Fact[()]("linked")
"""The program asks cells for their walkers."""


class CellLists(PerCallState):
    """For each seat, side by side, where the one after is noted and where the one before is.

    Seat s has the words 2s and 2s + 1 of `links`. Beyond the seats comes the `end` of every list,
    and then the start of each cell's. So no link is a special case.

    Attributes:
        seats, cells: Each seat and its cell, in the order of arrival, for `link_all`.
    """

    def __init__(self, model: NativeModel) -> None:
        populations, cell_count = populations_of(model), len(model.roster.seating)
        tables = {n: p.storage for n, p in enumerate(populations) if p.walks}
        parts = []
        for number, table in tables.items():
            slots = table.living_slots()
            seats = slots * len(populations) + number
            parts.append((table.arrays[CELL][slots], table.arrays[ARRIVED][slots], seats))
        cells, arrived, seats = map(np.concatenate, zip(*parts, strict=True))
        order = _order_of(arrived - arrived.min(initial=0))
        self.seats, self.cells = seats[order].astype(np.int32), cells[order]
        self.end = 2 * len(populations) * max(table.capacity for table in tables.values())
        if self.end + cell_count >= 2**31 - 2:
            raise Declined("has too many walkers")
        self.links = np.zeros(self.end + 2 + cell_count, np.int32)
        self.links[self.end :] = self.end


def _order_of(ranks: np.ndarray) -> np.ndarray:
    """`argsort`. Sorting each rank with its place in one number is quicker, where both fit."""
    if ranks.max(initial=0) >= 2**31:
        return ranks.argsort()
    return np.sort(ranks << 32 | np.arange(len(ranks))) & 0xFFFFFFFF


def grid_ref(ir: Builder) -> ObjectRef:
    """The model's grid, which must be a plain one of ours."""
    found = ir.env.derived(ir.env.model, space_of)
    if not (issubclass(found.cls, Grid) and is_ours(found.cls)):
        raise Declined(f"uses a {found.cls.__name__}", "Return a packhunt.Grid from make_space.")
    if ir.pinned_attribute(found, "rewired").value:
        raise Declined("uses a grid whose connections have been changed")
    return found


grid = intrinsic(Grid)(grid_ref)


def _seating_of(model: NativeModel) -> Seating:
    return model.roster.seating


@intrinsic(Seating)
def _seating_ref(ir: Builder) -> ObjectRef:
    return ir.env.derived(ir.env.model, _seating_of)


@intrinsic(CellLists)
def _lists(ir: Builder) -> ObjectRef:
    return ir.env.derived(ir.env.model, CellLists)


@intrinsic(GridCell)
def cell_at(ir: Builder, number: Value) -> CellRef:
    """The cell with a number."""
    return CellRef(str(as_size(ir, number)))


@intrinsic(int)
def number_of(ir: Builder, cell: CellRef) -> Number:
    """The number of a cell."""
    return Number(cell.number, INT)


@unchecked
def _seat_of(agent: Agent) -> int:
    return slot_of(agent) * len(samples()) + population_number(agent)


@unchecked
def _link(seat: int, cell: int) -> None:
    links, own, start = _lists().links, 2 * seat, _lists().end + 2 + cell
    links[own] = first = links[start]
    links[own + 1], links[first + 1], links[start] = start, own, own


@unchecked
def _unlink(seat: int) -> None:
    links = _lists().links
    after, before = links[2 * seat], links[2 * seat + 1]
    links[before], links[after + 1] = after, before


@unchecked
def link_all() -> None:
    """Make the lists, as native code is entered."""
    if holds(LINKED):
        for seat, cell in zip(_lists().seats, _lists().cells, strict=False):
            if cell != NOWHERE:
                _link(int(seat), int(cell))


@unchecked
def arrive(agent: Agent, cell: int) -> None:
    """Put a walker that is on no cell on one, or leave it NOWHERE."""
    if cell != NOWHERE:
        counts = grid().counts
        if counts[cell] >= grid().capacities[cell]:
            raise ValueError
        counts[cell] += 1
        if holds(LINKED):
            _link(_seat_of(agent), cell)
    _seating_ref().clock += 1
    set_column(agent, CELL, cell)
    set_column(agent, ARRIVED, _seating_ref().clock)


@unchecked
def depart(agent: Agent) -> None:
    """Take a walker off its cell. Its column still names it."""
    cell = int_column(agent, CELL)
    if cell != NOWHERE:
        grid().counts[cell] -= 1
        if holds(LINKED):
            _unlink(_seat_of(agent))


@unchecked
def reseat(old: Agent, new: Agent) -> None:
    """Follow a walker to an earlier slot."""
    cell = int_column(new, CELL)
    if holds(LINKED) and cell != NOWHERE:
        links, was, own = _lists().links, 2 * _seat_of(old), 2 * _seat_of(new)
        after, before = links[was], links[was + 1]
        links[own], links[own + 1] = after, before
        links[before] = links[after + 1] = own


@unchecked
def count_on(cell: int) -> int:
    """How many agents a cell holds."""
    return grid().counts[cell] if samples("walks") else _residents_on(cell)


@unchecked
def occupants(cells: Iterable[int], most: int) -> Iterator[Agent]:
    """The agents that are on some cells now, of which there are at `most` so many."""
    if not samples("resides") and samples("walks"):
        return (_walker_at(seat) for seat in _seats_on(cells, most))
    found = []
    for cell in cells:
        found.extend(agent_at(s, cell) for s in samples("resides") if cell < storage(s).used)
        if samples("walks"):
            found.extend(_walker_at(seat) for seat in _seats_on((cell,), count_on(cell)))
    return iter(found)


@unchecked
def _seats_on(cells: Iterable[int], most: int) -> np.ndarray:
    establish(LINKED)
    links, seats, taken = _lists().links, np.empty(most + 1, np.int32), 0
    for cell in cells:  # whether a cell is empty is hard to foresee, so nothing hangs on it
        count, own = count_on(cell) - _residents_on(cell), links[_lists().end + 2 + cell]
        seats[taken + max(count - 1, 0)] = own >> 1
        for earlier in range(2, count + 1):
            own = links[own]
            seats[taken + count - earlier] = own >> 1
        taken += count
    return seats[:taken]


@unchecked
def _residents_on(cell: int) -> int:
    return sum([cell < storage(sample).used for sample in samples("resides")])


@unchecked
def _walker_at(seat: int) -> Agent:
    walkers = samples("walks")
    slot, number = divmod(seat, len(samples()))
    for sample in walkers[:-1]:
        if number == population_number(sample):
            return agent_at(sample, slot)
    return agent_at(walkers[-1], slot)
