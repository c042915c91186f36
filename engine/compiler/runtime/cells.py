"""Who is on which cell, in native code.

The walkers of a cell are linked in a ring, in the order in which they came. A walker is known there
by its *seat*: its slot times the number of populations, plus its population's number. The rings are
kept only by a program that asks a cell for its agents.
"""

from functools import cache
from typing import Any

import numpy as np

from ....worlds.cells import offsets_within
from ....worlds.seating import NOWHERE
from ....worlds.tables import ARRIVED, CELL
from ..refusals import Declined
from ..translating.array_indices import size_from
from ..translating.context import Context
from ..translating.table import outlined, primitive
from ..types.values import INT, Const, Live, Num, Square
from .dice import Borrowed
from .tables import (
    about,
    establish,
    get_column,
    holds,
    peer,
    populations,
    set_column,
    slot_of_agent,
    storage,
)

RINGS = "rings"
"""The fact that a program asks cells for their walkers."""
FURTHEST = 100
"""A neighbourhood of a greater radius is left to Python."""


class Rings(Borrowed):
    """For each cell its first seat, and for each seat the one after and the one before."""

    def __init__(self, model: Any) -> None:
        everyone = list(model.roster.populations.values())
        walkers = [(n, p.storage) for n, p in enumerate(everyone) if p.walks]
        parts = [
            (table.arrays[CELL][slots], table.arrays[ARRIVED][slots], slots * len(everyone) + n)
            for n, table in walkers
            for slots in [table.living_slots()]
        ]
        cells, arrived, seats = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(arrived)
        self.waiting = np.c_[seats[order], cells[order]].astype(np.int32)
        """Each seat and its cell, in the order of arrival, for `link_all`."""
        self.first = np.full(len(model.roster.seating), NOWHERE, np.int32)
        room = len(everyone) * max(table.capacity for _, table in walkers)
        self.after, self.before = np.empty(room, np.int32), np.empty(room, np.int32)


class Ways:
    """The offsets of the largest neighbourhood. A smaller one's are the first of them."""

    def __init__(self, grid: Any, radius: int) -> None:
        self.offsets = _offsets(grid.neighbours, radius)
        self.steps = self.offsets @ (grid.dimensions[1], 1)
        """What each adds to the number of a cell."""


@cache
def _offsets(neighbours: int, radius: int) -> np.ndarray:
    return np.array(offsets_within(neighbours, radius), np.int64)


def _grid_of(model: Any) -> Any:
    return model.roster.space


def _seating_of(model: Any) -> Any:
    return model.roster.seating


@primitive
def grid(t: Context) -> Live:
    """The model's grid, which must be a plain one of ours."""
    found = t.state.derived(t.state.model, _grid_of)
    if found.kind.__module__ != "packhunt.worlds.grid":
        raise Declined(f"uses a {found.kind.__name__}", "Return a packhunt.Grid from make_space.")
    if t.fixed(found, "rewired"):
        raise Declined("uses a grid whose connections have been changed")
    return found


@primitive
def fixed(t: Context, owner: Live, name: Const) -> Const:
    """An attribute that a run never changes, as a constant."""
    return Const(t.fixed(owner, name.value))


@primitive
def _seating(t: Context) -> Live:
    return t.state.derived(t.state.model, _seating_of)


@primitive
def _rings(t: Context) -> Live:
    return t.state.derived(t.state.model, Rings)


@primitive
def ways(t: Context, radius: Any) -> Live:
    """The `Ways` that serve for a radius."""
    most = radius.value if isinstance(radius, Const) else FURTHEST
    return t.state.derived(grid(t), Ways, min(max(int(most), 1), FURTHEST))


@primitive
def cell_at(t: Context, number: Any) -> Square:
    """The cell of a number."""
    return Square(str(size_from(t, number)))


@primitive
def number_of(t: Context, cell: Square) -> Num:
    """The number of a cell."""
    return Num(cell.number, INT)


def _seat_of(agent: Any) -> int:
    return slot_of_agent(agent) * len(populations()) + about(agent, "number")


def _link(seat: int, cell: int) -> None:
    rings = _rings()
    first = rings.first[cell]
    first = seat if first == NOWHERE else first
    rings.before[seat] = seat
    last = rings.before[first]
    rings.after[last], rings.before[seat] = seat, last
    rings.after[seat], rings.before[first] = first, seat
    rings.first[cell] = first


def _unlink(seat: int, cell: int) -> None:
    rings = _rings()
    after, before, first = rings.after[seat], rings.before[seat], rings.first[cell]
    rings.after[before], rings.before[after] = after, before
    rings.first[cell] = NOWHERE if after == seat else after if first == seat else first


def link_all() -> None:
    """Make the rings, as native code is entered."""
    if holds(RINGS):
        waiting = _rings().waiting
        for n in range(len(waiting)):
            if waiting[n, 1] != NOWHERE:
                _link(waiting[n, 0], waiting[n, 1])


def arrive(agent: Any, cell: int) -> None:
    """Put a walker that is on no cell on one, or leave it NOWHERE."""
    if cell != NOWHERE:
        counts = grid().counts
        if counts[cell] >= grid().capacities[cell]:
            raise ValueError
        counts[cell] += 1
        if holds(RINGS):
            _link(_seat_of(agent), cell)
    _seating().clock += 1
    set_column(agent, CELL, cell)
    set_column(agent, ARRIVED, _seating().clock)


def depart(agent: Any) -> None:
    """Take a walker off its cell. Its column still names it."""
    cell = get_column(agent, CELL)
    if cell != NOWHERE:
        grid().counts[cell] -= 1
        if holds(RINGS):
            _unlink(_seat_of(agent), cell)


def reseat(old: Any, new: Any) -> None:
    """Follow a walker to an earlier slot."""
    cell = get_column(new, CELL)
    if holds(RINGS) and cell != NOWHERE:
        rings, was, seat = _rings(), _seat_of(old), _seat_of(new)
        rings.after[rings.before[was]] = seat
        rings.before[rings.after[was] if rings.after[was] != seat else was] = seat
        rings.after[seat], rings.before[seat] = rings.after[was], rings.before[was]
        rings.first[cell] = seat if rings.first[cell] == was else rings.first[cell]


def count_on(cell: int) -> int:
    """How many agents a cell holds."""
    return grid().counts[cell] if populations("walks") else _residents_on(cell)


def occupants(cell: int) -> Any:
    """The agents on a cell, residents first. None of them may move meanwhile."""
    for sample in populations("resides"):
        if cell < storage(sample).used:
            yield peer(sample, cell)
    if populations("walks"):
        establish(RINGS)
        rings = _rings()
        seat = rings.first[cell]
        for _ in range(count_on(cell) - _residents_on(cell)):
            yield _walker_at(seat)
            seat = rings.after[seat]


def _residents_on(cell: int) -> int:
    return sum([cell < storage(sample).used for sample in populations("resides")])


def _walker_at(seat: int) -> Any:
    walkers = populations("walks")
    slot, number = divmod(seat, len(populations()))
    for sample in walkers[:-1]:
        if number == about(sample, "number"):
            return peer(sample, slot)
    return peer(walkers[-1], slot)


# Neighbourhoods


def coordinate(cell: int) -> tuple[int, int]:
    """A cell's x and y."""
    x = _quotient(cell, grid().dimensions[1])
    return x, cell - x * grid().dimensions[1]


@primitive
def _quotient(t: Context, a: Any, b: Any) -> Num:
    """Of two numbers from 0 to 2³¹, which is quicker."""
    x, y = (t.op(f"trunc i64 {size_from(t, number)} to i32") for number in (a, b))
    return Num(t.op(f"zext i32 {t.op(f'udiv i32 {x}, {y}')} to i64"), INT)


def number_at(x: int, y: int, beyond: int) -> int:
    """The cell at a coordinate that is at most so far `beyond` an edge, or NOWHERE."""
    width, height = grid().dimensions
    if not fixed(grid(), "torus"):
        return x * height + y if (x >= 0) & (x < width) & (y >= 0) & (y < height) else NOWHERE
    if beyond > 1:
        return x % width * height + y % height
    x = width - 1 if x < 0 else 0 if x == width else x
    return x * height + (height - 1 if y < 0 else 0 if y == height else y)


def count_within(radius: int) -> int:
    """How many cells a neighbourhood has, away from the edges."""
    return fixed(grid(), "neighbours") // 2 * radius * (radius + 1)


def is_inland(cell: int, radius: int) -> bool:
    """Whether a neighbourhood meets no edge."""
    (width, height), (x, y) = grid().dimensions, coordinate(cell)
    return (x >= radius) & (x < width - radius) & (y >= radius) & (y < height - radius)


def listed_around(cell: int, radius: int) -> Any:
    """The cells of any neighbourhood, without its centre."""
    return _listed_around(cell, radius, ways(radius).offsets)


@outlined
def _listed_around(cell: int, radius: int, offsets: Any) -> Any:
    (width, height), (x, y) = grid().dimensions, coordinate(cell)
    found, count = np.empty(count_within(radius), np.int64), 0
    meet = fixed(grid(), "torus") and 2 * radius >= min(width, height)
    for n in range(len(found)):
        found[count] = other = number_at(x + offsets[n, 0], y + offsets[n, 1], radius)
        count += other != NOWHERE and not (meet and (other == cell or other in found[:count]))
    return found[:count]


def around(cell: int, radius: int, with_centre: bool) -> Any:
    """The cells of a neighbourhood, in order."""
    steps, count, start = ways(radius).steps, count_within(radius), cell
    if not is_inland(cell, radius):
        steps, start = listed_around(cell, radius), 0
        count = len(steps)
    for n in range(count + with_centre):
        yield cell if with_centre and n == count else start + steps[n]


def nth_around(cell: int, radius: int, n: int) -> int:
    """One cell of a neighbourhood. The centre comes last."""
    if is_inland(cell, radius):
        return cell + ways(radius).steps[n] if n < count_within(radius) else cell
    listed = listed_around(cell, radius)
    return listed[n] if n < len(listed) else cell
