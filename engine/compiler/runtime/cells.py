"""Who is on which cell, in native code.

The walkers of a cell are linked in a chain, the latest to come first. A walker is known there by
its *seat*: its slot times the number of populations, plus its population's number. The chains are
kept only by a program that asks a cell for its agents.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ....worlds.cells import offsets_within
from ....worlds.grid import MAX_CELLS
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

CHAINS = "chains"
"""The fact that a program asks cells for their walkers."""
FURTHEST = 50
"""A neighbourhood of a greater radius is left to Python."""


class Chains(Borrowed):
    """For each seat, side by side, where the one after is noted and where the one before is.

    Seat s has the words 2s and 2s + 1. Beyond the seats comes the `end` of every chain, and then
    the start of each cell's. So no link is a special case.
    """

    def __init__(self, model: Any) -> None:
        everyone = list(model.roster.populations.values())
        walkers = [(n, p.storage) for n, p in enumerate(everyone) if p.walks]
        parts = [
            (table.arrays[CELL][slots], table.arrays[ARRIVED][slots], slots * len(everyone) + n)
            for n, table in walkers
            for slots in [table.living_slots()]
        ]
        cells, arrived, seats = map(np.concatenate, zip(*parts, strict=True))
        ranks = arrived - arrived.min(initial=0)
        quick = ranks.max(initial=0) < 2**31  # then one sort of numbers does it
        order = (
            np.sort(ranks << 32 | np.arange(len(ranks))) & 0xFFFFFFFF if quick else ranks.argsort()
        )
        self.seats, self.cells = seats[order].astype(np.int32), cells[order]
        """Each seat and its cell, in the order of arrival, for `link_all`."""
        self.end = 2 * len(everyone) * max(table.capacity for _, table in walkers)
        if self.end + len(model.roster.seating) >= 2**31 - 2:
            raise Declined("has too many walkers")
        self.links = np.zeros(self.end + 2 + len(model.roster.seating), np.int32)
        self.links[self.end :] = self.end


class Ways:
    """The offsets of the largest neighbourhood. A smaller one's are the first of them."""

    def __init__(self, grid: Any, radius: int) -> None:
        self.offsets, self.steps = _ways(grid.neighbours, radius, grid.dimensions[1])


@lru_cache(maxsize=16)
def _ways(neighbours: int, radius: int, height: int) -> tuple[np.ndarray, np.ndarray]:
    """Each offset, and what it adds to the number of a cell."""
    offsets = np.array(offsets_within(neighbours, radius), np.int64)
    return offsets, offsets @ (height, 1)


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
def _chains(t: Context) -> Live:
    return t.state.derived(t.state.model, Chains)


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
    links, own, start = _chains().links, 2 * seat, _chains().end + 2 + cell
    links[own] = first = links[start]
    links[own + 1], links[first + 1], links[start] = start, own, own


def _unlink(seat: int) -> None:
    links = _chains().links
    after, before = links[2 * seat], links[2 * seat + 1]
    links[before], links[after + 1] = after, before


def link_all() -> None:
    """Make the chains, as native code is entered."""
    if holds(CHAINS):
        for seat, cell in zip(_chains().seats, _chains().cells):  # noqa: B905
            if cell != NOWHERE:
                _link(int(seat), int(cell))


def arrive(agent: Any, cell: int) -> None:
    """Put a walker that is on no cell on one, or leave it NOWHERE."""
    if cell != NOWHERE:
        counts = grid().counts
        if counts[cell] >= grid().capacities[cell]:
            raise ValueError
        counts[cell] += 1
        if holds(CHAINS):
            _link(_seat_of(agent), cell)
    _seating().clock += 1
    set_column(agent, CELL, cell)
    set_column(agent, ARRIVED, _seating().clock)


def depart(agent: Any) -> None:
    """Take a walker off its cell. Its column still names it."""
    cell = get_column(agent, CELL)
    if cell != NOWHERE:
        grid().counts[cell] -= 1
        if holds(CHAINS):
            _unlink(_seat_of(agent))


def reseat(old: Any, new: Any) -> None:
    """Follow a walker to an earlier slot."""
    cell = get_column(new, CELL)
    if holds(CHAINS) and cell != NOWHERE:
        links, was, own = _chains().links, 2 * _seat_of(old), 2 * _seat_of(new)
        links[own], links[own + 1] = after, before = links[was], links[was + 1]
        links[before] = links[after + 1] = own


def count_on(cell: int) -> int:
    """How many agents a cell holds."""
    return grid().counts[cell] if populations("walks") else _residents_on(cell)


def occupants(numbers: Any, most: int) -> Any:
    """The agents that are on some cells now, at `most` so many, to be looped over once."""
    if not populations("resides") and populations("walks"):
        return (_walker_at(seat) for seat in _seats_on(numbers, most))
    found = []
    for cell in numbers:
        found.extend(peer(s, cell) for s in populations("resides") if cell < storage(s).used)
        if populations("walks"):
            found.extend(_walker_at(seat) for seat in _seats_on((cell,), count_on(cell)))
    return iter(found)


def _seats_on(numbers: Any, most: int) -> Any:
    establish(CHAINS)
    links, seats, taken = _chains().links, np.empty(most + 1, np.int32), 0
    for cell in numbers:  # whether a cell is empty is hard to foresee, so nothing hangs on it
        count, own = count_on(cell) - _residents_on(cell), links[_chains().end + 2 + cell]
        seats[taken + max(count - 1, 0)] = own >> 1
        for earlier in range(2, count + 1):
            own = links[own]
            seats[taken + count - earlier] = own >> 1
        taken += count
    return seats[:taken]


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
    height, by = grid().dimensions[1], _divider()
    x = cell * by.factor >> by.shift
    return x, cell - x * height


class Divider:
    """Divides the number of a cell by the grid's height, with a product and a shift."""

    def __init__(self, grid: Any) -> None:
        self.shift = MAX_CELLS.bit_length() + grid.dimensions[1].bit_length()
        self.factor = (1 << self.shift) // grid.dimensions[1] + 1


@primitive
def _divider(t: Context) -> Live:
    return t.state.derived(grid(t), Divider)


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
