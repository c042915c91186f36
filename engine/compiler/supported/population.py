"""The model, its agents and its tables."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....agents.base import Agent
from ....common.mesa_versions import HAS_TIME
from ....common.messages import InputError, say
from ....common.parameters import Parameters
from ....worlds.agent_sets import compiled_pass
from ....worlds.storage import IDS, Storage
from ....worlds.tables import CELL, Table
from ..refusals import Declined
from ..runtime import cells, lives, tables
from ..runtime.groups import Everyone, Fixed, roll_of
from ..runtime.tables import MORTAL, about, is_removed, sample_of, slots
from ..translating import attributes
from ..translating.context import Context
from ..translating.numbers import decline, leave_to_python
from ..translating.table import (
    Reading,
    StandIn,
    primitive,
    stands_in,
    supports,
)
from ..types.values import Const, Live, Row
from .grid import number_of_place

IN_ORDER = "agent sets"
"""The fact that a program takes the model's agent sets to be in the order of their ids."""


@stands_in(say, Parameters.changed, "Model.set", "Model.adopt", "Model.poke", public=False)
def rare(*arguments: Any, **named: Any) -> None:
    leave_to_python()


@stands_in(compiled_pass, public=False)
def no_pass_apart(agents: Any, method: Any, arguments: Any = ()) -> bool:
    return False


# An agent

stands_in(Reading(Agent, "model"))(lambda agent: tables.the_model())
stands_in(Reading(Agent, "unique_id"))(tables.id_of)
stands_in(Reading(Agent, "_slot"), public=False)(lambda agent: tables.slot_of_agent(agent))
stands_in(Reading(Agent, "_removed"), public=False)(is_removed)
stands_in(Reading(Agent, "_scalars"), public=False)(lambda agent: Scalars(agent))


@stands_in(Reading(Agent, "row"))
def row(agent: Any) -> int:
    return leave_to_python() if is_removed(agent) else tables.row_of(agent)


@stands_in(Reading(Agent, "pos"), public=False)
def pos(agent: Any) -> Any:
    return decline("uses pos", "Use position, or cell.")


@supports(Reading(Agent, "table"))
def table(t: Context, agent: Any) -> Any:
    name = t.state.populations[agent.population].name
    return t.attribute(t.attribute(t.state.model, "world"), name)


class Scalars(StandIn):
    """An agent's `_scalars`."""

    sample: Any

    def __getitem__(self, name: str) -> "Numbers":
        return Numbers(self.sample, name)


class Numbers(StandIn):
    """One of an agent's `_scalars`."""

    sample: Any
    name: str

    def __getitem__(self, slot: int) -> Any:
        return tables.get_column(tables.peer(self.sample, slot), self.name)


@stands_in("Model.__packhunt_spawn__", public=False)
def add_offspring(model: Any, parent: Any, changes: dict[str, Any]) -> Any:
    return lives.spawn(parent, changes, number_of_place)


@stands_in("Model.remove_agent")
def remove_agent(model: Any, agent: Any) -> None:
    if not agent._removed:
        lives.remove(agent)


# The model

stands_in(Reading("Model", "steps"))(lambda model: model.steps_done)
if HAS_TIME:
    stands_in(Reading("Model", "time"), public=False)(lambda model: float(model.steps_done))


@stands_in(Reading("Model", "elapsed"))
def elapsed(model: Any) -> float:
    return float(np.round(model.steps_done * float(model.step_length), 9))


@stands_in(Reading("Model", "running"))
def running(model: Any) -> bool:
    return not model._stopped and model.ending() is None


@supports("Model.__setattr__", whole=True, public=False)
def set_on_model(t: Context, model: Live, name: Const, value: Any, unchanged: Const) -> None:
    own, word = t.state.objects[0], name.value
    ours = word in own._plumbing and word not in (*own.__packhunt_caches__, "_stopped")
    is_parameter = word in own.parameter_class.model_fields and word not in vars(own)
    if not t.frame.unchecked and (ours or is_parameter):
        if word == "parameters" or is_parameter:
            t.fail()
        raise Declined(f"sets the model's {word}")
    attributes.put_plainly(t, model, word, value, bool(unchanged.value))


@primitive
def _homes(t: Context, kind: Any) -> Row:
    """An agent for each population in which a class plays."""
    try:
        homes = t.state.objects[0].roster.homes_of(kind.value if isinstance(kind, Const) else None)
    except InputError:
        t.fail()
    return Row(tuple(sample_of(t, t.state.populations.index(home)) for home in homes))


@primitive
def _all_are(t: Context, sample: Any, kind: Const) -> Const:
    return Const(all(issubclass(own, kind.value) for own in sample.classes))


@stands_in("Model.members")
def members(model: Any, kind: type) -> Any:
    homes = _homes(kind)
    if len(homes) == 1 and _all_are(homes[0], kind):
        return roll_of(homes[0])
    return Fixed([agent for home in homes for agent in roll_of(home) if isinstance(agent, kind)])


@stands_in(Reading("Model", "agents"))
def agents(model: Any) -> Any:
    tables.establish(IN_ORDER)
    return (
        Everyone(tables.populations(), None) if tables.populations() else decline("has no agents")
    )


stands_in(Reading("Model", "agents_by_type"))(lambda model: ByType())


@primitive
def _classes(t: Context) -> Row:
    return Row(tuple(map(Const, t.state.objects[0].roster.by_type)))


@primitive
def _set_for(t: Context, kind: Const) -> Row:
    """The agent set of a class, or of the class that has replaced it."""
    roster = t.state.objects[0].roster
    own = roster.by_type.stand_ins.get(kind.value, kind.value)
    for number, population in enumerate(t.state.populations):
        if own in population.role.classes:
            t.facts.establish(IN_ORDER, None)
            only = Const(own if population.role.mixed else None)
            return Row((Row((sample_of(t, number),)), only), Everyone)
    t.fail()


class ByType(StandIn):
    """Mesa's `agents_by_type`."""

    poses_as = dict

    def __getitem__(self, kind: type) -> Any:
        return _set_for(kind)

    def __iter__(self) -> Any:
        return _classes()

    def __len__(self) -> int:
        return len(_classes())

    def get(self, kind: type, default: Any = None) -> Any:
        return _set_for(kind) if kind in _classes() else default

    def keys(self) -> Any:
        return _classes()

    def values(self) -> Any:
        return [_set_for(kind) for kind in _classes()]

    def items(self) -> Any:
        return [(kind, _set_for(kind)) for kind in _classes()]


@stands_in("Model.add_agents", whole=True)
def add_agents(model: Any, kind: type, count: int, /, **columns: Any) -> Any:
    homes, given, count = (
        _homes(kind),
        model.__packhunt_complete_columns__(kind, columns),
        count.__index__(),
    )
    if len(homes) > 1:
        leave_to_python()
    if not about(homes[0], "walks"):
        return lives.add(homes[0], kind, count, given, None)
    place = given.get(CELL)
    if place is None:
        drawn = _drawn_cells(model.rng, count)
        return lives.add(homes[0], kind, count, given, lambda n: drawn[n])
    if isinstance(place, list):
        if len(place) != count or isinstance(place[0], (int, np.integer)):
            leave_to_python()
        return lives.add(homes[0], kind, count, given, lambda n: number_of_place(place[n]))
    return lives.add(homes[0], kind, count, given, lambda n: number_of_place(place))


def _drawn_cells(rng: Any, count: int) -> list[int]:
    """`Seating.drawn`, for as long as it need not look for the cells with room."""
    grid, drawn, rounds = cells.grid(), [], 0
    while len(drawn) < count:
        if rounds >= 4 + 200 // count:
            leave_to_python()
        for _ in range(count - len(drawn)):
            cell = int(rng.integers(len(grid.counts)))
            room = int(grid.capacities[cell]) - int(grid.counts[cell])
            if room > count or drawn.count(cell) < room:
                drawn.append(cell)
        rounds += 1
    return drawn


# Whole columns


def population_of(t: Context, owner: Live) -> int:
    """The number of the population whose table or storage an object is."""
    thing = t.state.objects[owner.number]
    for number, population in enumerate(t.state.populations):
        if thing is population.table or thing is population.storage:
            return number
    raise Declined("uses a table that has no agents", "Use arrays on `world`.")


@primitive
def sample_in(t: Context, owner: Live) -> Any:
    """An agent that stands for the population of a table or a storage."""
    return sample_of(t, population_of(t, owner))


@primitive
def _rows(t: Context, array: Any, count: Any, slots: Any) -> Any:
    dims = (t.call(int, count).ref, *array.dims[1:])
    return replace(array, dims=dims, slots=getattr(slots, "data", None), view=True)


@stands_in(Table.__getattr__, public=False)
def whole_column(table: Any, name: str) -> Any:
    sample = sample_in(table)
    column, storage = slots(sample, name), tables.storage(sample)
    if column is None:
        leave_to_python()
    if name == IDS or (name == CELL and about(sample, "walks")):  # native code relies on these
        return np.array(_living_rows(sample, column, storage))
    return _living_rows(sample, column, storage)


def _living_rows(sample: Any, column: Any, storage: Any) -> Any:
    if not tables.holds(MORTAL, sample):
        return _rows(column, storage.used, None)
    return _rows(column, len(storage), np.flatnonzero(~storage.gone[: storage.used]))


stands_in(Reading(Table, "ids"), public=False)(lambda table: whole_column(table, IDS))


@stands_in(Table.__setattr__, whole=True, public=False)
def set_whole_column(table: Any, name: str, value: Any, unchanged: bool) -> None:
    if name in (IDS, CELL):
        decline("sets the ids or the cells of a whole table")
    if not unchanged:
        column, rows = whole_column(table, name), np.asarray(value)
        if rows.shape != column.shape or not np.can_cast(rows.dtype, column.dtype):
            leave_to_python()
        column[...] = rows


@supports(np.can_cast, public=False)
def can_cast(t: Context, a: Any, b: Any, /) -> Any:
    return t.folded(np.can_cast, a, b)


class Arrays(StandIn):
    """A storage's `arrays`."""

    sample: Any

    def __getitem__(self, name: str) -> Any:
        return slots(self.sample, name)


class Agents(StandIn):
    """A storage's `agents`."""

    sample: Any

    def __getitem__(self, slot: int) -> Any:
        if not 0 <= slot < tables.storage(self.sample).used:
            leave_to_python()
        agent = tables.peer(self.sample, slot)
        return leave_to_python() if is_removed(agent) else agent


stands_in(Reading(Storage, "arrays"), public=False)(lambda storage: Arrays(sample_in(storage)))
stands_in(Reading(Storage, "agents"), public=False)(lambda storage: Agents(sample_in(storage)))
