"""Agents with a place: in a continuous space, or on the cells of a grid."""

from operator import attrgetter
from typing import Any, NoReturn

import numpy as np
from mesa.discrete_space import CellAgent, FixedAgent
from mesa.experimental.continuous_space import ContinuousSpaceAgent

from ...common.messages import InputError, RunError
from ...worlds.cells import check_room
from ...worlds.seating import NOWHERE, Seating
from ...worlds.tables import ARRIVED, CELL
from .agent import Agent
from .columns import fitted, reader

_read_position = reader("position")

_QUICK = ("model", "unique_id", "_population", "_arrays", "_scalars", "_slot", "_removed")
"""Slots keep an agent small and its columns quick. Mesa's own slots bar them from `Agent`."""


class Mover(Agent, ContinuousSpaceAgent, abstract=True):
    """An agent with a `position` in a continuous space."""

    __slots__ = _QUICK
    space: Any

    @property
    def position(self) -> np.ndarray:
        """Where it is. On a torus, a position that is set wraps around."""
        return _read_position(self)

    @position.setter
    def position(self, value: Any) -> None:
        space, positions = self.space, self._arrays["position"]
        if not (isinstance(value, np.ndarray) and value.shape == positions.shape[1:]):
            row = fitted(f"{self!r}.position", value, float, positions.shape[1:])
            value = np.broadcast_to(row, positions.shape[1:])
        place = value.tolist()
        for coordinate, (low, high) in zip(place, space.edges, strict=True):
            if not low <= coordinate <= high:
                place = space.inside(np.asarray(value, float), self).tolist()
                break
        positions[self._slot] = place
        if not self._removed and (index := self._population.storage.index):
            index.move(self._slot, place)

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
        return self.space.get_agents_in_radius(self._arrays["position"][self._slot], radius, self)

    def get_nearest_neighbors(self, k: int = 1) -> tuple[list[Any], np.ndarray]:
        """The `k` nearest other agents, nearest first, and their distances."""
        return self.space.get_k_nearest_agents(self._arrays["position"][self._slot], k, self)


class Walker(Agent, CellAgent, abstract=True):
    """An agent that moves over a grid or a network: by `cell = ...`, `move_to` or `move_relative`.

    A full cell refuses it, and it leaves its cell when it is removed.
    """

    __slots__ = (*_QUICK, "pos", "_mesa_cell", "_seating")
    _seating: Seating

    def _move(self, cell: Any) -> None:
        seating, old = self._seating, self._mesa_cell
        if type(cell) is seating.own_cells:
            number = cell._number
        else:
            number = seating.number_of(cell)
            cell = None if number == NOWHERE else seating.cells[number]
        if cell is old:
            return
        if self._removed:
            raise RunError(f"{self!r} has been removed, and cannot move. Return after remove().")
        if cell is not None:
            if not seating.own:  # our own cells check this themselves
                check_room(cell, self)
            cell.add_agent(self)
        if old is not None:
            old.remove_agent(self)
        self._mesa_cell = cell
        scalars, slot = self._scalars, self._slot
        scalars[CELL][slot] = number
        scalars[ARRIVED][slot] = seating.clock = seating.clock + 1

    cell: Any = property(
        attrgetter("_mesa_cell"), _move, doc="Its cell. A coordinate may be given."
    )


class Resident(Agent, FixedAgent, abstract=True):
    """An agent that holds one cell of a grid for good. Row r is on cell divmod(r, columns)."""

    __slots__ = (*_QUICK, "pos", "_mesa_cell")

    def spawn(self, **changes: Any) -> NoReturn:
        raise InputError(f"{self!r} holds its cell alone. For births on a grid, use a Walker.")

    def remove(self) -> None:
        raise InputError(f"{self!r} holds its cell for the whole run and cannot be removed.")
