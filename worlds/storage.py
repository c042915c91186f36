"""The arrays under a table, in which a birth and a death take constant time.

An agent holds a *slot* in every array. A birth takes the next slot, and a death only marks its own
as gone, so the living keep their order. The gaps are closed when they take up too much room, or
when somebody asks for a whole column. After that, each slot is the agent's *row*.

All of it is plain arrays and two counts. The two functions take arrays or memoryviews alike, so
Python and native code share them.
"""

import sys
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..common.marks import unchecked

IDS = "ids"
HIDDEN = "#"
"""Starts the name of a column that is the framework's own, and so no attribute's."""

BLOCK = 128
"""Gaps are counted for each run of so many slots, so that a row is found without closing them."""


@unchecked
def vacate(gone: Any, gaps: Any, slot: int) -> None:
    """Mark a slot's agent as dead."""
    gone[slot] = True
    gaps[slot // BLOCK] += 1


@unchecked
def slot_of(gone: Any, gaps: Any, row: int) -> int:
    """The slot of the living agent that has `row` others before it."""
    block = 0
    while row >= BLOCK - gaps[block]:
        row -= BLOCK - gaps[block]
        block += 1
    slot = block * BLOCK
    if gaps[block] == 0:
        return slot + row
    while row > 0 or gone[slot]:
        row -= 0 if gone[slot] else 1
        slot += 1
    return slot


class Storage:
    """Arrays of one length, of which `used` slots have been taken and `dead` given up again.

    Attributes:
        arrays: Each column, and `ids` unless they are just 1, 2, 3, ...
        scalars: A memoryview of each column of numbers, which Python reads three times as fast.
        defaults: What a new row holds where nothing is given, if not zero.
        agents: The Python object in each slot as far as they are built, or None in a gap.
        index: The neighbour index over `position`, once a query has needed one.
        fine_index: Whether that should have several buckets to an agent, for narrow searches.
        on_removal: Called with each agent whose slot has just been given up.
        on_loss: Called before the values in the gaps are lost.
    """

    def __init__(self, count: int, arrays: Mapping[str, np.ndarray]) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self.scalars: dict[str, Any] = {}
        self.defaults: dict[str, Any] = {}
        self.agents: list[Any] = []
        self.fine_index = False
        self.on_removal: Callable[[Any], None] | None = None
        self.on_loss: Callable[[], None] | None = None
        self.load(count, arrays)

    @unchecked
    def __len__(self) -> int:
        return self.used - self.dead

    def load(self, count: int, arrays: Mapping[str, np.ndarray]) -> None:
        """Take over arrays of `count` living rows, in place of all that was here."""
        if self.on_loss:
            self.on_loss()
        self.arrays.clear()  # agents hold these two dicts, so they stay the same objects
        self.scalars.clear()
        for name, array in arrays.items():
            self._hold(name, array)
        self.used = self.capacity = count
        self.index: Any = None
        self._loan: Any = None
        self._forget_gaps()

    def _hold(self, name: str, array: np.ndarray) -> None:
        self.arrays[name] = array
        self.scalars.pop(name, None)
        if array.ndim == 1:
            self.scalars[name] = array.data if array.dtype.char in "?bBhHiIlLqQfd" else array

    def _forget_gaps(self) -> None:
        self.dead = 0
        self.gone = np.zeros(self.capacity if IDS in self.arrays else 0, bool)
        self.gaps = np.zeros(len(self.gone) // BLOCK + 1, np.int32)
        self._marks = self.gone.data, self.gaps.data

    # Whole columns

    def column(self, name: str) -> np.ndarray:
        """The living rows of one array, to read or to write."""
        self.compact()
        rows = self.arrays[name][: self.used]
        if name != "position":
            return rows
        # Whoever holds this may move agents behind the index's back. Every view of an array over
        # a memoryview keeps that array alive, so one weak reference tells if any is left.
        loan = self._loan and self._loan()
        if loan is None:
            loan = np.asarray(self.arrays[name].data)
            self._loan = weakref.ref(loan)
        return loan[: self.used]

    def positions_were_lent(self) -> bool:
        """Whether `position` may have been written as a whole since this was last asked."""
        if self._loan is None:
            return False
        if self._loan() is None:
            self._loan = None
        return True

    def put_column(self, name: str, rows: np.ndarray) -> None:
        """Add or replace a column, with a row for each living agent."""
        self.compact()
        array = np.zeros((self.capacity, *rows.shape[1:]), rows.dtype)
        array[: self.used] = rows
        self._hold(name, array)
        if name == "position":
            self.index = self._loan = None

    def unique_ids(self) -> np.ndarray:
        """Every row's id."""
        return self.column(IDS) if IDS in self.arrays else np.arange(1, self.used + 1)

    def living_slots(self) -> np.ndarray:
        """The slot of each row."""
        return np.flatnonzero(~self.gone[: self.used]) if self.dead else np.arange(self.used)

    # Births and deaths

    def append(self, ids: Any, values: Mapping[str, Any]) -> None:
        """Add a row for each id. A column that is not given starts at its default."""
        self.reserve(len(ids))
        new, values = slice(self.used, self.used + len(ids)), {**values, IDS: ids}
        for name, array in self.arrays.items():
            array[new] = values[name] if name in values else self.defaults.get(name, 0)
        self.used = new.stop

    def duplicate(self, slot: int, unique_id: int) -> int:
        """Add a copy of one row, for which `reserve` has made room. Returns its slot."""
        new, scalars = self.used, self.scalars
        for view in scalars.values():
            view[new] = view[slot]
        if len(scalars) < len(self.arrays):
            for name in self.arrays.keys() - scalars.keys():
                self.arrays[name][new] = self.arrays[name][slot]
        scalars[IDS][new] = unique_id
        self.used += 1
        return new

    def remove(self, slot: int) -> None:
        """Give up one slot."""
        gone, gaps = self._marks
        vacate(gone, gaps, slot)
        self.dead += 1
        if self.index:
            self.index.drop(slot)
        if slot < len(self.agents):
            self.release(slot)

    def release(self, slot: int) -> None:
        """Let go of a slot's Python object."""
        agent, self.agents[slot] = self.agents[slot], None
        if agent is not None and self.on_removal:
            self.on_removal(agent)

    def is_lent(self) -> bool:
        """Whether somebody holds one of the arrays, or a view of it."""
        usual = sys.getrefcount(self.gaps) - 1  # it has one memoryview, and no other holder
        return any(
            sys.getrefcount(self.arrays[name]) - (name in self.scalars) > usual
            for name in self.arrays
        )

    def reserve(self, count: int) -> None:
        """Make sure of room for so many births. Slots may change."""
        if IDS not in self.arrays:
            self._hold(IDS, self.unique_ids())
            self._forget_gaps()
        if self.used + count > self.capacity:
            self._reallocate(2 * len(self) + count + 16)

    def compact(self) -> None:
        """Close the gaps, so that slots are rows."""
        if self.dead:
            self._reallocate(min(self.capacity, 2 * len(self) + 16))

    def _reallocate(self, capacity: int) -> None:
        """Copy the living into new arrays. A column that was handed out earlier stays as it was."""
        if self.on_loss:
            self.on_loss()
        kept, count = self.living_slots(), len(self)
        for name, old in list(self.arrays.items()):
            array = np.zeros((capacity, *old.shape[1:]), old.dtype)
            array[:count] = old.take(kept, axis=0) if self.dead else old[:count]
            self._hold(name, array)
        if self.dead and self.agents:
            unbuilt = kept[kept >= len(self.agents)]
            self.agents[:] = [self.agents[slot] for slot in kept[: count - len(unbuilt)].tolist()]
            for slot, agent in enumerate(self.agents):
                agent._slot = slot
        if self.positions_were_lent():
            self.index = self._loan = None
        elif self.index:
            self.index.renumber(kept, capacity)
        self.used, self.capacity = count, capacity
        self._forget_gaps()
