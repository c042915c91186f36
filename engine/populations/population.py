"""One table, and the Python agents that are views of its rows."""

import sys
import weakref
from bisect import bisect_left
from collections.abc import Callable, Collection
from typing import Any, cast

import numpy as np

from ...agents.base import Agent, Mover, Resident, Walker
from ...agents.base.columns import columns_of
from ...common.mesa_versions import end_agent, start_agent
from ...common.messages import InputError
from ...worlds.agent_sets import LiveSet, Members
from ...worlds.column_access import UNSHAPED
from ...worlds.row_views import (
    arrays_of,
    attach_row,
    detach_row,
    is_removed,
    keep_arrays,
    mark_removed,
    owner_of,
    slot_of,
)
from ...worlds.seating import NOWHERE, admit_walker
from ...worlds.storage import IDS, Storage
from ...worlds.tables import ARRIVED, CELL, CLASS, Table, storage_of
from .roles import Role

UNCAST = -1


class Population:
    """Gives a role's table the columns of its classes, and each row its agent."""

    table: Table
    storage: Storage

    def __init__(self, model: Any, role: Role) -> None:
        self.model = model
        self.role = role
        self.name = role.name
        self.moves = issubclass(role.listed, Mover)
        self.walks = issubclass(role.listed, Walker)
        self.resides = issubclass(role.listed, Resident)
        self.starts = [
            {name: column.start(kind) for name, column in columns_of(kind).items()}
            for kind in role.classes
        ]
        """For each class, what a new agent has in each of its columns."""
        self.given: list[tuple[np.ndarray, Collection[str]]] = []
        """The ids of rows that have no class yet, with the columns that were set for them."""
        self._removed_now: list[weakref.ref[Agent]] = []
        """The removed agents whose rows are in the present arrays."""
        self._removed_earlier: list[weakref.ref[Agent]] = []
        """The removed agents whose rows are in the arrays that the present ones replaced."""
        self._members: Members | None = None
        self._unshared: list[Agent] = []
        """A list that nobody else holds, whose count of references `_members` is compared with."""
        self._read_lately = False

    # The table

    @property
    def exists(self) -> bool:
        """Whether the world has its table yet."""
        return self.name in vars(self.model.world)

    def open(self) -> Storage:
        """Find or make the table, and add the columns that it lacks."""
        if not self.exists:
            setattr(self.model.world, self.name, Table(np.zeros(0, np.int64)))
        table = getattr(self.model.world, self.name)
        if not isinstance(table, Table):
            raise InputError(f"world.{self.name} is the table of {self.role.listed.__name__}.")
        self.table = table
        self.storage = storage = storage_of(table)
        storage.on_removal = self.retire
        storage.on_loss = self._before_reallocation
        for name, start in self._layout().items():
            held = storage.arrays.get(name)
            # Release 0.1.0 kept a vector that had never been given as the number 0.
            if held is None or (start.ndim and held.ndim == 1 and not held.any()):
                storage.put_column(name, np.broadcast_to(start, (len(storage), *start.shape)))
            if start.any():
                storage.defaults[name] = start
        return storage

    def _layout(self) -> dict[str, np.ndarray]:
        layout: dict[str, np.ndarray] = {}
        for kind, starts in zip(self.role.classes, self.starts, strict=True):
            for name, start in starts.items():
                if name in (IDS, "count", "table", "row") or (name == CELL and self.walks):
                    raise InputError(f"{kind.__name__}: a Column cannot be called '{name}'.")
                first = layout[name] = layout.get(name, start)
                if first.shape == UNSHAPED and start.ndim:
                    layout[name] = np.zeros_like(start)
                elif first.dtype != start.dtype or start.shape not in (first.shape, UNSHAPED):
                    raise InputError(
                        f"{kind.__name__}.{name} must be of the same type and shape as in the "
                        f"other classes of {self.role.listed.__name__}."
                    )
        if self.moves:
            layout["position"] = np.zeros(UNSHAPED)
        if self.walks:
            layout |= {CELL: np.array(NOWHERE, np.int32), ARRIVED: np.array(0, np.int64)}
        if self.role.mixed:
            layout[CLASS] = np.array(UNCAST, np.int16)
        return layout

    def give_shape(self, agent: Agent | None, name: str, shape: tuple[int, ...]) -> np.ndarray:
        """Fix the shape of a vector column. Returns its array, as that agent sees it."""
        storage = self.storage
        if agent is not None and is_removed(agent):
            self.copy_removed_rows()
            array = arrays_of(agent)[name] = np.zeros((1, *shape))
            return array
        storage.put_column(name, np.zeros((len(storage), *shape), storage.arrays[name].dtype))
        return storage.arrays[name]

    def class_numbers(self) -> np.ndarray:
        """For each row, its index into the role's classes."""
        return self.storage.column(CLASS) if self.role.mixed else np.zeros(len(self.storage), int)

    def assign_classes(self) -> None:
        """Share new rows out among the classes of a mixed population.

        The draw does not use the run's generators, so a class that changes no rule does not change
        the run.
        """
        if not self.role.mixed:
            return
        arrays, slots = self.storage.arrays, self.storage.living_slots()
        ids = arrays[IDS][slots] if IDS in arrays else slots + 1
        numbers = arrays[CLASS][slots]
        counts = np.bincount(numbers[numbers != UNCAST], minlength=len(self.starts)).tolist()
        fresh = numbers == UNCAST
        if self.given:
            fresh |= np.isin(ids, np.concatenate([some for some, _ in self.given]))
        new, ids, numbers = slots[fresh], ids[fresh], numbers[fresh]
        if not len(new):
            return
        uncast = numbers == UNCAST
        drawn = np.repeat(range(len(counts)), self.role.intake(counts, int(uncast.sum())))
        if len(drawn) > 1:
            np.random.default_rng([self.model.seed, int(ids[0])]).shuffle(drawn)
        numbers[uncast] = drawn
        arrays[CLASS][new] = numbers
        self._apply_class_defaults(new, ids, numbers)
        self.given.clear()

    def _apply_class_defaults(
        self, slots: np.ndarray, ids: np.ndarray, numbers: np.ndarray
    ) -> None:
        """Give new rows the defaults of their own classes, where the user has set no value."""
        arrays, defaults = self.storage.arrays, self.storage.defaults
        for number, starts in enumerate(self.starts[1:], 1):
            for name, start in starts.items():
                if not start.size or np.array_equal(start, defaults.get(name, 0 * start)):
                    continue
                # A row that differs from the table's default was set through the whole column.
                at_default = arrays[name][slots] == defaults.get(name, 0)
                unset = at_default.reshape(len(slots), -1).all(axis=1)
                if given := [some for some, names in self.given if name in names]:
                    unset &= ~np.isin(ids, np.concatenate(given))
                arrays[name][slots[(numbers == number) & unset]] = start

    # The agents

    def kind_at(self, slot: int) -> type[Agent]:
        """The class of a slot's agent."""
        return self.role.classes[self.storage.scalars[CLASS][slot] if self.role.mixed else 0]

    def id_at(self, slot: int) -> int:
        """The id of a slot's agent."""
        ids = self.storage.scalars.get(IDS)
        return slot + 1 if ids is None else ids[slot]

    def attach(self, agent: Any, unique_id: int) -> None:
        """Make a blank or a retired object the agent of the first slot that has none."""
        model = self.model
        attach_row(agent, self)
        if self.moves:
            agent.space = model.roster.space
        elif self.walks:
            admit_walker(agent, model.roster.seating)
        elif self.resides:
            agent._mesa_cell = None
        start_agent(agent, model, unique_id)
        if self._members is not None and (members := self._editable_members()) is not None:
            list.append(members, agent)

    def retire(self, agent: Any) -> None:
        """Take an agent out of every list and off its cell."""
        if self._members is not None and (members := self._editable_members()) is not None:
            list.__delitem__(members, bisect_left(members, slot_of(agent), key=slot_of))
        if (self.walks or self.resides) and (cell := agent._mesa_cell) is not None:
            cell.remove_agent(agent)
            agent._mesa_cell = None
        mark_removed(agent)
        self._removed_now.append(weakref.ref(agent))
        end_agent(agent)
        LiveSet.removals[0] += 1
        agent.retire()

    def _before_reallocation(self) -> None:
        """Leave the old arrays to the removed agents whose rows are in them.

        Only an agent that is still referred to at the next reallocation gets a copy of its row.
        """
        self._copy_rows(self._removed_earlier)
        self._removed_earlier = self._removed_now
        self._removed_now = []
        arrays, scalars = dict(self.storage.arrays), dict(self.storage.scalars)
        for reference in self._removed_earlier:
            if (agent := reference()) is not None:
                keep_arrays(agent, arrays, scalars)

    def copy_removed_rows(self) -> None:
        """Give each removed agent that is still referred to a copy of its row."""
        self._copy_rows(self._removed_earlier)
        self._copy_rows(self._removed_now)

    def _copy_rows(self, references: list[weakref.ref[Agent]]) -> None:
        for agent in [agent for reference in references if (agent := reference()) is not None]:
            self.keep_row(agent, _copy_of_row(arrays_of(agent), slot_of(agent)))
            self.model.roster._departed[agent.unique_id] = agent
        references.clear()

    def row_at(self, slot: int) -> dict[str, np.ndarray]:
        """A copy of one slot of each column."""
        return _copy_of_row(self.storage.arrays, slot)

    def keep_row(self, agent: Agent, arrays: dict[str, np.ndarray]) -> None:
        """Make an object a removed agent, whose columns are these arrays of one row."""
        detach_row(agent, self, arrays)

    def members(self) -> Members:
        """The living, in the order of their rows."""
        if self._members is None:
            self._members = Members([a for a in self.storage.agents if a is not None])
        self._read_lately = True
        return self._members

    def _editable_members(self) -> Members | None:
        """The list of members, if it may follow a birth or a death in place; else it is dropped.

        That spares a copy for a rule that reads `members` at every birth. A list that somebody
        still holds must not change, and one that nobody reads is not worth keeping up.
        """
        is_shared = sys.getrefcount(self._members) > sys.getrefcount(self._unshared)
        if is_shared or not self._read_lately:
            self._members = None
        self._read_lately = False
        return self._members


def _copy_of_row(arrays: dict[str, np.ndarray], slot: int) -> dict[str, np.ndarray]:
    return {name: array[slot : slot + 1].copy() for name, array in arrays.items()}


population_of = cast(Callable[[Agent], Population], owner_of)
"""The population that an agent belongs to, or belonged to before it was removed."""
