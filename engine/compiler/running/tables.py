"""Gets the tables ready for native code, and brings Python's agents up to date after it."""

from typing import Any

import numpy as np

from ....agents.base.agent import own_attributes, put_attribute
from ....worlds.storage import IDS, vacate
from ....worlds.tables import ARRIVED
from ...populations.births import inherited
from ..programs import Program
from ..refusals import Declined, Misfit
from ..runtime.lives import room_wanted
from ..runtime.tables import FERTILE, INDEXED, MORTAL, Births
from ..supported.population import IN_ORDER
from ..types.pythons import agents_of, own_names


def open_tables(model: Any) -> None:
    """Make the space, and give every row its class."""
    roster = model.roster
    roster.open()
    roster.ensure_space()
    roster.update()


class Tables:
    """A model's tables during one call.

    Attributes:
        ghosts: A removed agent that an attribute may hold is lent a slot again. Here is each one's
            slot, by its id.
    """

    def __init__(self, program: Program, model: Any, spare: int) -> None:
        self.program, self.roster = program, model.roster
        self.populations = list(model.roster.populations.values())
        self.ghosts: dict[int, int] = {}
        self.late: list[tuple[int, int]] = []
        """Agents that were born and removed in the call, and that an attribute holds."""
        self._lent: dict[tuple[int, int], Any] = {}
        self._parents: dict[tuple[int, int], Any] = {}
        if program.for_built and not self.roster.built:
            raise Misfit
        if program.traits or program.holding:
            self.roster.build()
        if self.roster.built:
            self._check_agents()
        for number, population in enumerate(self.populations):
            self._make_room(number, population, spare)
        self.clock = self.roster.seating.clock if self.roster.seating else 0
        self.before = [(p.storage.used, p.storage.dead) for p in self.populations]

    def _is(self, fact: str, number: int) -> bool:
        return self.program.facts.known(fact, number)

    def _check_agents(self) -> None:
        """No agent may have its own value for a name that the program looks up in its class."""
        for number, names in self.program.state.class_names.items():
            if not names.isdisjoint(own_names(agents_of(self.populations[number]))):
                raise Misfit
        if self.program.facts.known(IN_ORDER, None):
            rows = sum(len(population.storage) for population in self.populations)
            if len(self.roster.everyone) != rows:
                raise Declined(
                    "has plain Mesa agents among its own", "Subclass one of packhunt.agents."
                )
            for group in self.roster.groups:
                if (ids := [agent.unique_id for agent in group._held]) != sorted(ids):
                    raise Declined("uses an agent set that has been shuffled or sorted in place")

    def _make_room(self, number: int, population: Any, spare: int) -> None:
        storage, wanted = population.storage, 0
        # A column that Python holds must go on working until there is a birth or a death.
        lent = storage.is_lent()
        if lent or not self._is(MORTAL, number) or storage.dead > room_wanted(len(storage)):
            storage.compact()
        held = agents_of(population) if number in self.program.holding else []
        ghosts = [agent for agent in held if agent._removed]
        if self._is(FERTILE, number) and (spare > 1 or not lent):
            wanted = spare * room_wanted(len(storage))
            if storage.used + wanted > storage.capacity:  # so that a small one need not soon again
                wanted = max(wanted, min(8 * len(storage), 50_000))
        if self._is(MORTAL, number) or wanted:
            storage.reserve(wanted + len(ghosts))
        for agent in ghosts:
            slot = storage.used
            for name, array in storage.arrays.items():
                row = agent._arrays.get(name)
                array[slot] = row[0] if row is not None and row.shape[1:] == array.shape[1:] else 0
            vacate(storage.gone, storage.gaps, slot)
            storage.used, storage.dead = slot + 1, storage.dead + 1
            storage.agents.append(None)
            self.ghosts[agent.unique_id], self._lent[number, slot] = slot, agent

    def agents_in(self, number: int) -> dict[int, Any]:
        """The agents of a population that native code may meet, by slot."""
        living = enumerate(self.populations[number].storage.agents)
        lent = {slot: agent for (own, slot), agent in self._lent.items() if own == number}
        return {slot: agent for slot, agent in living if agent is not None} | lent

    # After the call

    def settle(self, objects: list[Any], moved: set[int]) -> None:
        """Follow births, deaths and moves. Positions have changed in the populations `moved`."""
        for number, population in enumerate(self.populations):
            storage = population.storage
            if self._is(INDEXED, number):
                storage.index.filed = storage.used
            elif number in moved or (self._is(MORTAL, number) and self._has_changed(number)):
                storage.index = None
        if self.roster.built:
            self._follow({id(b.storage): b for b in objects if isinstance(b, Births)})

    def _has_changed(self, number: int) -> bool:
        storage = self.populations[number].storage
        return self.before[number] != (storage.used, storage.dead) or self._is(FERTILE, number)

    def _follow(self, births: dict[int, Births]) -> None:
        moved, fallen, parents, born = [], [], self._parents, False
        for (number, slot), agent in self._lent.items():
            population = self.populations[number]
            population.keep_row(agent, population.row_at(slot))
        for number, population in enumerate(self.populations):
            storage, (used, dead) = population.storage, self.before[number]
            if storage.used > used:
                origins = births[id(storage)].origin[: storage.used - used].tolist()
                for slot, origin in enumerate(origins, used):
                    parents[number, slot] = storage.agents[origin] if origin >= 0 else None
                born = True
            if storage.dead > dead:
                slots = np.flatnonzero(storage.gone[:used]).tolist()
                fallen += [(number, s) for s in slots if storage.agents[s] is not None]
            if population.walks:
                stirred = (storage.arrays[ARRIVED][:used] > self.clock) & ~storage.gone[:used]
                moved += [storage.agents[slot] for slot in np.flatnonzero(stirred).tolist()]
        for number, slot in fallen:
            storage = self.populations[number].storage
            self._lent[number, slot] = storage.agents[slot]
            storage.release(slot)
        for agent in self.roster.follow_native_code(moved) if moved or born else ():
            self._inherit(agent, self.populations.index(agent._population), agent._slot)

    def _inherit(self, child: Any, number: int, slot: int) -> None:
        """Give a newborn the attributes of its forebear that the program knows nothing of."""
        if (parent := self._parents.get((number, slot))) is not None:
            for name, value in own_attributes(parent).items():
                put_attribute(child, name, inherited(value, parent, child))

    def agent_at(self, number: int, slot: int) -> Any:
        """The object for a slot. One is made for an agent that was born and has died meanwhile."""
        population = self.populations[number]
        agent = population.storage.agents[slot] or self._lent.get((number, slot))
        if agent is None:
            row = population.row_at(slot)
            agent = self.roster.removed_agent(int(row[IDS][0]), population.kind_at(slot), row)
            self._lent[number, slot] = agent
            self._inherit(agent, number, slot)
            self.late.append((number, slot))
        return agent
