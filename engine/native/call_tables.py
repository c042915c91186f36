"""Gets the tables ready for native code, and brings Python's agents up to date after it."""

import numpy as np

from ...agents.base import Agent
from ...agents.base.agent import own_attributes, put_attribute
from ...compiler import Declined, Fact, Program, StateMismatch, own_names
from ...worlds.agent_sets import held_by
from ...worlds.cells import GridCell, cell_number, grid_of
from ...worlds.row_views import arrays_of, is_removed, slot_of
from ...worlds.storage import IDS, vacate
from ...worlds.tables import ARRIVED
from ..populations.births import inherited
from ..populations.population import population_of
from .host import FERTILE, IN_ORDER, INDEXED, MORTAL, NativeModel, agent_objects, populations_of
from .runtime.compaction import room_wanted
from .runtime.tables import BirthLog

Seat = tuple[int, int]
"""The number of a population, and a slot."""


def open_tables(model: NativeModel) -> None:
    """Make the space, and give every row its class."""
    roster = model.roster
    roster.open()
    roster.ensure_space()
    roster.update()


class CallTables:
    """A model's tables during one call: the compiler's `AgentTables`.

    A removed agent that an attribute may hold is lent a slot again for the call.

    Args:
        spare: How many times the usual number of free slots each table is to have.
    """

    def __init__(self, program: Program, model: NativeModel, spare: int = 1) -> None:
        self.program, self.model, self.roster = program, model, model.roster
        self.populations = populations_of(model)
        self.storages = [population.storage for population in self.populations]
        self.short_lived: list[Seat] = []
        self._lent_slots: dict[int, int] = {}
        self._removed_agents: dict[Seat, Agent] = {}
        self._parents: dict[Seat, Agent | None] = {}
        if program.needs_agent_objects and not self.roster.built:
            raise StateMismatch
        if program.agent_attributes or program.holding:
            self.roster.build()
        if self.roster.built:
            self._check_agents()
        for number in range(len(self.populations)):
            self._make_room(number, spare)
        self._clock = self.roster.seating.clock if self.roster.seating else 0
        self._before = [(storage.used, storage.dead) for storage in self.storages]

    def _is(self, fact: Fact[int], population: int) -> bool:
        return self.program.facts.known(fact, population)

    def _check_agents(self) -> None:
        """No agent may have its own value for a name that the program looks up in its class."""
        for number, names in self.program.class_names.items():
            if not names.isdisjoint(own_names(agent_objects(self.populations[number]))):
                raise StateMismatch
        if not self.program.facts.known(IN_ORDER):
            return
        if len(self.roster.everyone) != sum(map(len, self.storages)):
            raise Declined(
                "has plain Mesa agents among its own", "Subclass one of packhunt.agents."
            )
        for group in self.roster.groups:
            ids = [agent.unique_id for agent in held_by(group)]
            if ids != sorted(ids):
                raise Declined("uses an agent set that has been shuffled or sorted in place")

    def _make_room(self, number: int, spare: int) -> None:
        storage = self.storages[number]
        # A column that Python holds must go on working until there is a birth or a death.
        lent = storage.is_lent()
        if lent or not self._is(MORTAL, number) or storage.dead > room_wanted(len(storage)):
            storage.compact()
        removed = []
        if number in self.program.holding:
            removed = list(filter(is_removed, agent_objects(self.populations[number])))
        wanted = 0
        if self._is(FERTILE, number) and (spare > 1 or not lent):
            wanted = spare * room_wanted(len(storage))
            if storage.used + wanted > storage.capacity:  # so that a small one need not soon again
                wanted = max(wanted, min(8 * len(storage), 50_000))
        if self._is(MORTAL, number) or wanted:
            storage.reserve(wanted + len(removed))
        for agent in removed:
            self._lend_slot(number, agent)

    def _lend_slot(self, number: int, agent: Agent) -> None:
        storage = self.storages[number]
        slot = storage.used
        for name, array in storage.arrays.items():
            row = arrays_of(agent).get(name)
            array[slot] = row[0] if row is not None and row.shape[1:] == array.shape[1:] else 0
        vacate(storage.gone, storage.gaps, slot)
        storage.used += 1
        storage.dead += 1
        storage.agents.append(None)
        self._lent_slots[agent.unique_id] = slot
        self._removed_agents[number, slot] = agent

    def slot_of(self, agent: Agent) -> int:
        if agent.model is not self.model:
            raise StateMismatch
        return self._lent_slots[agent.unique_id] if is_removed(agent) else slot_of(agent)

    def number_of(self, cell: GridCell) -> int:
        if grid_of(cell) is not self.roster.space:
            raise StateMismatch
        return cell_number(cell)

    def cell_at(self, number: int) -> GridCell:
        return self.roster.seating.cells[number]

    def agents_in(self, population: int) -> dict[int, Agent]:
        living = enumerate(self.storages[population].agents)
        removed = {s: agent for (n, s), agent in self._removed_agents.items() if n == population}
        return {slot: agent for slot, agent in living if agent is not None} | removed

    def first_newborn(self, population: int) -> int:
        return self._before[population][0]

    # After the call

    def settle(self, objects: list[object]) -> None:
        for number, population in enumerate(self.populations):
            storage = population.storage
            moved = population.moves and (number, "position") in self.program.written_columns
            if self._is(INDEXED, number):
                storage.index.filed = storage.used
            elif moved or (self._is(MORTAL, number) and self._has_changed(number)):
                storage.index = None
        if self.roster.built:
            self._follow({id(log.storage): log for log in objects if isinstance(log, BirthLog)})

    def _has_changed(self, number: int) -> bool:
        storage = self.storages[number]
        return self._before[number] != (storage.used, storage.dead) or self._is(FERTILE, number)

    def _follow(self, logs: dict[int, BirthLog]) -> None:
        """Make, move and retire Python's agents, as native code has done to their rows."""
        for (number, slot), agent in self._removed_agents.items():
            population = self.populations[number]
            population.keep_row(agent, population.row_at(slot))
        moved: list[Agent] = []
        died: list[Seat] = []
        for number, population in enumerate(self.populations):
            storage, (used, dead) = population.storage, self._before[number]
            if storage.used > used:
                origins = logs[id(storage)].origin[: storage.used - used].tolist()
                for slot, origin in enumerate(origins, used):
                    self._parents[number, slot] = storage.agents[origin] if origin >= 0 else None
            if storage.dead > dead:
                slots = np.flatnonzero(storage.gone[:used]).tolist()
                died += [(number, slot) for slot in slots if storage.agents[slot] is not None]
            if population.walks:
                arrived = (storage.arrays[ARRIVED][:used] > self._clock) & ~storage.gone[:used]
                moved += [storage.agents[slot] for slot in np.flatnonzero(arrived).tolist()]
        born = any(s.used > used for s, (used, _) in zip(self.storages, self._before, strict=True))
        for number, slot in died:
            self._removed_agents[number, slot] = self.storages[number].agents[slot]
            self.storages[number].release(slot)
        if moved or born:
            for child in self.roster.follow_native_code(moved):
                self._inherit(child, (self.populations.index(population_of(child)), slot_of(child)))

    def _inherit(self, child: Agent, seat: Seat) -> None:
        """Give a newborn the attributes of its forebear that the program knows nothing of."""
        if (parent := self._parents.get(seat)) is not None:
            for name, value in own_attributes(parent).items():
                put_attribute(child, name, inherited(value, parent, child))

    def agent_at(self, population: int, slot: int) -> Agent:
        seat, owner = (population, slot), self.populations[population]
        agent = owner.storage.agents[slot] or self._removed_agents.get(seat)
        if agent is None:
            row = owner.row_at(slot)
            agent = self.roster.removed_agent(int(row[IDS][0]), owner.kind_at(slot), row)
            self._removed_agents[seat] = agent
            self._inherit(agent, seat)
            self.short_lived.append(seat)
        return agent
