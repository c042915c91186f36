"""A model's space and its Mesa agents: built on first use, and kept in step with the tables."""

import weakref
from collections.abc import Callable, Iterable, Iterator, MutableMapping
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, cast

import numpy as np
from mesa.discrete_space import DiscreteSpace, Grid, Network
from mesa.experimental.continuous_space import ContinuousSpace

from ...agents.base import Agent, Resident
from ...agents.base.agent import own_attributes
from ...common.mesa_versions import (
    mend_network,
    release_cell_class,
    share_generator,
    use_agent_sets,
)
from ...common.messages import InputError, shown
from ...worlds.agent_sets import LiveSet, Members
from ...worlds.cells import check_room
from ...worlds.grid import models_random
from ...worlds.plane import OPEN_PLAIN, Space
from ...worlds.row_views import arrays_of, is_removed, scalar_of, slot_of
from ...worlds.seating import NOWHERE, Seating, admit_walker
from ...worlds.storage import IDS
from ...worlds.tables import ARRIVED, CELL, CLASS
from ..rules.user_errors import blamed_on_own_rules
from .population import Population, population_of
from .roles import Role, classes_in, role_for


class ByType(dict[type, Any]):
    """Mesa's `agents_by_type`. A class that has been replaced leads to its replacement's agents."""

    stand_ins: dict[type, type]

    def __missing__(self, kind: type) -> Any:
        return self[self.stand_ins[kind]]


class Roster:
    """The populations of a model, and what they share: the space, and Mesa's agent sets.

    Attributes:
        classes: Every class of which agents may be made.
    """

    def __init__(self, model: Any, roles: list[Role]) -> None:
        self.model = model
        self.roles = roles
        self.classes = classes_in(roles)
        self.populations = {role.name: Population(model, role) for role in roles}
        self.built = self.has_space = self.opened = False
        self.space: Any = None
        self.seating: Any = None
        self._departed = weakref.WeakValueDictionary[int, Agent]()
        self.unbuilt_additions: list[Callable[[], Any]] = []
        """Weak references to what `add_agents` has returned while there were no agents."""
        self.everyone = LiveSet((), model.random, pruned_by_model=True)
        self.by_type = ByType(
            {k: LiveSet((), model.random, pruned_by_model=True) for k in self.classes}
        )
        self.by_type.stand_ins = {
            r.listed: r.classes[0] for r in roles if r.listed not in r.classes
        }
        use_agent_sets(model, self.everyone, self.by_type)
        self.notices_given: set[tuple[type, str]] = set()
        """The classes and attributes about which `spawn` has given its one notice."""
        self._homes: dict[type, list[Population]] = {}

    @property
    def departed(self) -> MutableMapping[int, Any]:
        """The removed agents to which something still refers, by id. Each has its own row."""
        for population in self.populations.values():
            population.copy_removed_rows()
        return self._departed

    @property
    def groups(self) -> list[LiveSet]:
        """The model's own agent sets. A snapshot knows them by their places in this list."""
        return [self.everyone, *self.by_type.values()]

    def homes_of(self, kind: Any) -> list[Population]:
        """The population in which a class plays; for a base of several kinds, each of theirs."""
        if not isinstance(kind, type):
            raise InputError(f"give a class of agents, such as Wolf; found {shown(kind)}.")
        if kind not in self._homes:
            base = role_for(kind, self.model.agent_classes)
            everyone = self.populations.values()
            near = [p for p in everyone if p.role.listed is base] or everyone
            homes = [p for p in near if any(issubclass(c, kind) for c in p.role.classes)]
            if not homes:
                raise InputError(
                    f"{kind.__name__} must be in {type(self.model).__name__}.agent_classes."
                )
            self._homes[kind] = homes
        return self._homes[kind]

    def members(self, kind: type) -> Members:
        """The agents of one kind, in the order of their rows."""
        self.build()
        homes = self._homes.get(kind) or self.homes_of(kind)
        if len(homes) == 1 and (
            not homes[0].role.mixed or issubclass(homes[0].role.classes[0], kind)
        ):
            return homes[0].members()
        return Members(a for home in homes for a in home.members() if isinstance(a, kind))

    def agents(self) -> Iterator[Agent]:
        """The agents that have been built, kind by kind."""
        if self.built:
            for population in self.populations.values():
                yield from population.members()

    def by_id(self) -> dict[int, Agent]:
        """Every agent that has been built, living or removed."""
        return dict(self.departed) | {agent.unique_id: agent for agent in self.agents()}

    # Tables and the space

    def open(self) -> None:
        """Make sure of every table, and that the movers are in their space."""
        if self.opened:
            return
        for population in self.populations.values():
            population.open()
        if movers := [p for p in self.populations.values() if p.moves]:
            space = self.ensure_space()
            space.storages = [population.storage for population in movers]
            for population in movers:
                who, storage = population.role.listed.__name__, population.storage
                if not storage.arrays["position"].shape[1]:
                    population.give_shape(None, "position", (space.ndims,))
                positions = storage.column("position")
                if positions.shape[1:] != (space.ndims,):
                    raise InputError(
                        f"a {who}'s position needs {space.ndims} numbers, as bounds has."
                    )
                positions[:] = space.inside(positions, f"a {who}")
        self.opened = True

    def ensure_space(self) -> Any:
        """The model's space, made now if need be. It builds no agents."""
        if not self.has_space:
            token = models_random.set(self.model.random)
            try:
                space = self.model.make_space()
            finally:
                models_random.reset(token)
            self.space = self._checked(space)
            self.has_space = True
            release_cell_class(space)
            if isinstance(space, DiscreteSpace) and self.model._owns_space:
                share_generator(self.model.random, space)
                if isinstance(space, Network):
                    mend_network(space)
                self.seating = Seating(space)
                self._recount()
        return self.space

    def check_space(self) -> None:
        """Make the space, and refuse one that has no cell for some resident."""
        self.ensure_space()
        if not self.seating:
            return
        for population in self.populations.values():
            if population.resides and (count := len(population.storage)) > len(self.seating):
                raise InputError(f"{count:,} agents do not fit on {len(self.seating):,} cells.")

    def _recount(self) -> None:
        """Work out how many each cell holds, while there are no agents to say."""
        if self.seating is not None and self.has_walkers:
            self.seating.counts[:] = 0
            for population in (p for p in self.populations.values() if p.exists):
                if population.walks:
                    self.seating.book(population.open().column(CELL))
                elif population.resides:
                    self.seating.book(np.arange(min(len(population.open()), len(self.seating))))

    @property
    def has_own_start(self) -> bool:
        """Whether a class of agents runs code of its own when one is built."""
        return any(
            k.__init__ is not Agent.__init__ or k.enter is not Agent.enter for k in self.classes
        )

    @property
    def has_walkers(self) -> bool:
        """Whether any of the agents move from cell to cell."""
        return any(population.walks for population in self.populations.values())

    def _checked(self, space: Any) -> Any:
        for population in self.populations.values():
            who = population.role.listed.__name__
            if population.moves and not isinstance(space, ContinuousSpace):
                raise InputError(f"{who} is a Mover, which needs a plane. On a grid, use a Walker.")
            if (population.resides and not isinstance(space, Grid)) or (
                population.walks and not isinstance(space, DiscreteSpace)
            ):
                raise InputError(f"{who} needs a grid: return a packhunt.Grid from make_space().")
            if population.moves:
                space = cast(ContinuousSpace, space)
                bounds = space.dimensions
                axes = population.open().arrays["position"].shape[1]
                if axes and np.array_equal(bounds, OPEN_PLAIN):
                    bounds = OPEN_PLAIN[:1] * axes
                if type(space) is ContinuousSpace or len(bounds) != space.ndims:
                    space = Space(bounds, space.torus, self.model.random)
        return space

    # Building

    def build(self) -> None:
        """Make the space and the agents, unless they exist."""
        if self.built:
            return
        self.model.check_agent_count(self.model.parameters)
        self.open()
        self.check_space()
        self.check_room(0)
        self.built = True
        if self.seating is not None:
            self.seating.counts[:] = 0
            self.seating.seated = True
        with blamed_on_own_rules(self.model):
            new = self._attach(self.populations.values())
            self._sort()
            for reference in self.unbuilt_additions:
                if (sequence := reference()) is not None:
                    sequence.fill()
            self.unbuilt_additions.clear()
            self._start_agents(new, initialise=True)

    def check_room(self, more: int) -> None:
        """Refuse to build more agents than memory is likely to hold."""
        count = more + sum(len(population.storage) for population in self.populations.values())
        if count > self.model.max_agents:
            raise InputError(
                f"this run would have {count:,} agents, and at most {self.model.max_agents:,} can "
                "be built as Mesa agents. Make it smaller, or raise the model's max_agents."
            )

    def update(self) -> list[Any]:
        """Give each new row its class, and its agent if the others are built. Returns those."""
        if not self.built:
            if self.opened:
                for population in self.populations.values():
                    population.assign_classes()
            return []
        if not (behind := self._with_new_rows()):
            return []
        new = self._attach(behind)
        if len(behind) > 1:
            self._sort()
        self._start_agents(new, initialise=True)
        return new

    def _with_new_rows(self) -> list[Population]:
        """The populations whose last rows have no agents yet."""
        return [p for p in self.populations.values() if len(p.storage.agents) < p.storage.used]

    def follow_native_code(self, moved: list[Any]) -> list[Any]:
        """Reseat the walkers that it has moved, and make the agents that it has added."""
        for agent in moved:
            if agent._mesa_cell is not None:
                agent._mesa_cell.remove_agent(agent)
                agent._mesa_cell = None
        behind = self._with_new_rows()
        new = self._attach(behind, moved=moved)
        if len(behind) > 1:
            self._sort()
        return new

    def _attach(
        self, populations: Iterable[Population], reuse: bool = False, moved: Iterable[Any] = ()
    ) -> list[Any]:
        """Give each row that has none an agent in its place, before any of the user's code runs."""
        new = []
        departed = self.departed if reuse else {}
        for population in populations:
            storage = population.storage
            slots = range(len(storage.agents), storage.used)
            living = [slot for slot in slots if not (storage.dead and storage.gone[slot])]
            if living and not reuse:
                population.assign_classes()
            for slot in living:
                storage.agents += [None] * (slot - len(storage.agents))
                kind, unique_id = population.kind_at(slot), population.id_at(slot)
                agent = departed.pop(unique_id, None)
                if type(agent) is not kind:
                    agent = object.__new__(kind)
                population.attach(agent, unique_id)
                new.append(agent)
            storage.agents += [None] * (storage.used - len(storage.agents))
        if self.seating is not None:
            self._seat([*new, *moved])
        return new

    def _seat(self, agents: list[Agent]) -> None:
        """A cell lists its residents first, and then its walkers in the order of arrival."""
        seating = self.seating
        walkers = []
        for agent in agents:
            if population_of(agent).walks and scalar_of(agent, CELL) != NOWHERE:
                walkers.append(agent)
            elif population_of(agent).resides:
                cell = seating.cells[slot_of(agent)]
                later = [a for a in cell.agents if not isinstance(a, Resident)]
                for other in later:
                    cell.remove_agent(other)
                for other in (agent, *later):
                    _put_on_cell(other, cell)
        for agent in sorted(walkers, key=lambda agent: scalar_of(agent, ARRIVED)):
            _put_on_cell(agent, seating.cells[scalar_of(agent, CELL)])

    def _start_agents(self, agents: list[Agent], initialise: bool) -> None:
        """Run each agent's own `__init__`, if asked to, and then its `enter`."""
        for agent in agents:
            if initialise and type(agent).__init__ is not Agent.__init__ and not is_removed(agent):
                # Every gap lies before a new row, unless an __init__ has removed somebody.
                agent.__init__(
                    self.model, max(0, slot_of(agent) - population_of(agent).storage.dead)
                )
            agent.enter(self.space)

    def _sort(self) -> None:
        """List the agents as Mesa does, oldest first, however they came to be built."""
        for group in self.groups:
            group.sort(attrgetter("unique_id"), ascending=True, inplace=True)

    # Going back

    @contextmanager
    def reloading(self, state: dict[str, Any], initialise: bool) -> Iterator[None]:
        """Around a load of the world's `state`. An agent that is in both stays the same object."""
        stored = {key.partition(".")[0] for key in state if key.endswith(f".{IDS}")}
        for name, population in self.populations.items():
            if name not in stored:  # release 0.1.0 merged kinds with one base
                raise InputError(f"it has no table of {population.role.listed.__name__}")
        changed = [p for p in self.populations.values() if self.built and not _same_rows(p, state)]
        held = [agent for population in changed for agent in population.members()]
        for agent in held:
            population_of(agent).storage.release(slot_of(agent))
        for population in changed:
            population.storage.agents.clear()
        yield
        for population in self.populations.values():
            population.open()
        if not self.built:
            self._recount()
        else:
            known = set(self.departed.values())
            new = self._attach(changed, reuse=True)
            self._sort()
            self._start_agents([agent for agent in new if agent in known], initialise=False)
            self._start_agents([agent for agent in new if agent not in known], initialise)

    def removed_agent(self, unique_id: int, kind: Any, row: dict[str, np.ndarray]) -> Any:
        """An agent that is no longer in the run, with the values that it last had."""
        agent: Any = self.departed.get(unique_id)
        population = self.homes_of(kind)[0]
        if type(agent) is not kind:
            agent = self.departed[unique_id] = object.__new__(kind)
            agent.model = self.model
            agent.unique_id = unique_id
            agent.pos = None
            if population.moves:
                agent.space = self.space
            elif population.walks:
                admit_walker(agent, self.seating)
        population.keep_row(agent, row)
        return agent

    def reduced(self, agent: Agent) -> Any:
        """How to pickle one agent: as its model, and its id there."""
        return _agent_of, (self.model, agent.unique_id, type(agent), *_last_state(agent))


def _last_state(agent: Agent) -> tuple[Any, ...]:
    population_of(agent).copy_removed_rows()
    return (arrays_of(agent), own_attributes(agent)) if is_removed(agent) else ()


def _agent_of(model: Any, unique_id: int, kind: type, *remains: Any) -> Agent:
    if remains and unique_id not in model.roster.departed:
        agent = model.roster.removed_agent(unique_id, kind, remains[0])
        vars(agent).update(remains[1])
        return agent
    return model.roster.by_id()[unique_id]


def _same_rows(population: Population, state: dict[str, Any]) -> bool:
    """Whether the agents can stay as they are. Walkers never can: they must be seated anew."""
    storage, name = population.storage, population.name
    storage.compact()
    if population.walks:
        return False
    ids = state[f"{name}.{IDS}"]
    if ids is None:
        ids = np.arange(1, state[f"{name}.count"] + 1)
    return np.array_equal(ids, storage.unique_ids()) and (
        not population.role.mixed
        or np.array_equal(state.get(f"{name}.{CLASS}", ()), population.class_numbers())
    )


def _put_on_cell(agent: Any, cell: Any) -> None:
    check_room(cell, agent)
    cell.add_agent(agent)
    agent._mesa_cell = cell
