"""How a Python agent refers to its row of a table.

An agent's namespace belongs to the user. So the link is kept under names with an underscore, and
other folders reach it through the functions here.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, Protocol

import numpy as np

from .storage import Storage
from .tables import Table

SCALARS, SLOT, REMOVED = "_scalars", "_slot", "_removed"
"""The attributes that compiled code may read, for each of which the engine has a stand-in."""
ROW_ATTRIBUTES = ("_population", "_arrays", SCALARS, SLOT, REMOVED)
"""The instance attributes of a `RowView`, for a subclass's `__slots__`."""


class RowOwner(Protocol):
    """What an agent needs of the population that it belongs to."""

    table: Table
    storage: Storage
    moves: bool

    def give_shape(self, agent: Any, name: str, shape: tuple[int, ...]) -> np.ndarray:
        """Fix the shape of a vector column, and return its array as the agent sees it."""
        ...


class RowView:
    """An object whose state is one slot of some arrays. It is the base of every agent."""

    _population: RowOwner
    _arrays: dict[str, np.ndarray]
    _scalars: dict[str, Any]
    _slot: int
    _removed = False


owner_of: Callable[[RowView], RowOwner] = attrgetter("_population")
"""The population that an agent belongs to, or belonged to before it was removed."""

slot_of: Callable[[RowView], int] = attrgetter("_slot")
"""An agent's index into `arrays_of(agent)`. It changes when its table drops dead rows."""

arrays_of: Callable[[RowView], dict[str, np.ndarray]] = attrgetter("_arrays")
"""The arrays that hold an agent's columns. A removed agent may have arrays of its own."""


def is_removed(agent: object) -> bool:
    """Whether one of our agents has left its run. Any other object has not."""
    return getattr(agent, "_removed", False)


def scalar_of(agent: RowView, column: str) -> Any:
    """An agent's value in a column of single numbers, even one that no `Column` declares."""
    return agent._scalars[column][agent._slot]


def attach_row(agent: RowView, owner: RowOwner) -> None:
    """Make an object the living agent of the first slot that has no agent yet."""
    storage = owner.storage
    agent._population = owner
    agent._slot = len(storage.agents)
    agent._removed = False
    agent._arrays = storage.arrays
    agent._scalars = storage.scalars
    storage.agents.append(agent)


def mark_removed(agent: RowView) -> None:
    """Note that an agent has left its run. It goes on reading the slot that it had."""
    agent._removed = True


def keep_arrays(agent: RowView, arrays: dict[str, np.ndarray], scalars: dict[str, Any]) -> None:
    """Have a removed agent read its slot from arrays that its table is about to replace."""
    agent._arrays = arrays
    agent._scalars = scalars


def detach_row(agent: RowView, owner: RowOwner, row: dict[str, np.ndarray]) -> None:
    """Make an object a removed agent, whose columns are these arrays of one row each."""
    agent._population = owner
    agent._slot = 0
    agent._removed = True
    agent._arrays = row
    agent._scalars = {
        name: array.data if array.dtype.kind in "biuf" else array
        for name, array in row.items()
        if array.ndim == 1
    }
