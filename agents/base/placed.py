"""Agents with a place: in a continuous space, or on the cells of a grid."""

from operator import attrgetter
from typing import Any, NoReturn

import numpy as np
from mesa.discrete_space import CellAgent, FixedAgent
from mesa.experimental.continuous_space import ContinuousSpaceAgent

from ...common.messages import InputError
from ...worlds.column_access import reader
from ...worlds.plane import set_position
from ...worlds.row_views import ROW_ATTRIBUTES, arrays_of, slot_of
from ...worlds.seating import SEAT_ATTRIBUTES, move_to_cell
from .agent import Agent

_read_position = reader("position")

_SLOTS = ("model", "unique_id", *ROW_ATTRIBUTES)
"""Slots keep an agent small and its columns quick. Mesa's own slots bar them from `Agent`."""


class Mover(Agent, ContinuousSpaceAgent, abstract=True):
    """An agent with a `position` in a continuous space."""

    __slots__ = _SLOTS
    space: Any

    @property
    def position(self) -> np.ndarray:
        """Its coordinates. On a torus, a position that you assign wraps around."""
        return _read_position(self)

    @position.setter
    def position(self, value: Any) -> None:
        set_position(self, value)

    @property
    def pos(self) -> np.ndarray:
        """Mesa's older name for `position`."""
        return self.position

    @pos.setter
    def pos(self, value: Any) -> None:
        if value is not None:  # Mesa's constructor sets None
            self.position = value

    def get_neighbors_in_radius(self, radius: float = 1) -> tuple[list[Any], np.ndarray]:
        """The other agents within `radius`, kind by kind and oldest first, and their distances."""
        here = arrays_of(self)["position"][slot_of(self)]
        return self.space.get_agents_in_radius(here, radius, self)

    def get_nearest_neighbors(self, k: int = 1) -> tuple[list[Any], np.ndarray]:
        """The `k` nearest other agents, nearest first, and their distances."""
        here = arrays_of(self)["position"][slot_of(self)]
        return self.space.get_k_nearest_agents(here, k, self)


class Walker(Agent, CellAgent, abstract=True):
    """An agent that moves over a grid or a network. It is a Mesa `CellAgent`.

    To move it, assign to `cell`, or call Mesa's `move_to` or `move_relative`. Moving to a full cell
    is refused. The agent leaves its cell when it is removed.
    """

    __slots__ = (*_SLOTS, "pos", *SEAT_ATTRIBUTES)

    cell: Any = property(
        attrgetter("_mesa_cell"), move_to_cell, doc="Its cell. A coordinate may be given."
    )
    """The cell that it is on. You may assign a cell, a coordinate or None."""


class Resident(Agent, FixedAgent, abstract=True):
    """An agent that stays on one cell of a grid for the whole run. It is a Mesa `FixedAgent`.

    The agent in row r has the `cell` at divmod(r, height). It cannot spawn or be removed.
    """

    __slots__ = (*_SLOTS, "pos", "_mesa_cell")

    def spawn(self, **changes: Any) -> NoReturn:
        raise InputError(f"{self!r} holds its cell alone. For births on a grid, use a Walker.")

    def remove(self) -> None:
        raise InputError(f"{self!r} holds its cell for the whole run and cannot be removed.")
