"""The model: its clock, its agents, and its schedules."""

from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from ....agents.base import Agent
from ....common.marks import runtime
from ....common.mesa_versions import HAS_TIME
from ....common.messages import InputError, say
from ....common.parameters import Parameters
from ....compiler import (
    AgentRef,
    Aggregate,
    Builder,
    Constant,
    Declined,
    Getter,
    ObjectRef,
    StandIn,
    Value,
    decline,
    intrinsic,
    leave_to_python,
    lowers,
    object_setattr,
    stands_in,
)
from ....worlds.agent_sets import compiled_pass
from ....worlds.tables import CELL
from ...model import Model
from ..host import IN_ORDER, host_of, space_of
from ..runtime import births, cells, tables
from ..runtime.agent_lists import PopulationList, ReadOnlyList, living
from ..runtime.agent_sets import AllAgents
from .grid import number_of_place

METHODS = Model.as_written
"""A user may have patched one of the class's own by now."""


@stands_in(say, Parameters.changed, METHODS["set"], METHODS["adopt"], METHODS["poke"], public=False)
def rare_call(*arguments: object, **named: object) -> NoReturn:
    leave_to_python()


@stands_in(compiled_pass, public=False)
def no_separate_pass(agents: object, method: object, arguments: object = ()) -> bool:
    """Native code takes a schedule's turns in its own loop."""
    return False


@lowers(Getter(Model, "space"), Getter(Model, "grid"))
def space(ir: Builder, model: ObjectRef) -> Value:
    return ir.computed_in_python(model, "the space", space_of)


@lowers(METHODS["__setattr__"], keep_unions=True, public=False)
def set_attribute(
    ir: Builder, model: ObjectRef, name: Constant, value: Value, unchanged: Constant
) -> None:
    own, attribute = host_of(ir).model, name.value
    assert isinstance(own, Model)
    if not ir.frame.unchecked:
        is_parameter = attribute in own.parameter_class.model_fields and attribute not in vars(own)
        if is_parameter or attribute == "parameters":
            ir.fail()
        if attribute in own._internal_attributes and attribute not in (
            *own.__packhunt_caches__,
            "_stopped",
        ):
            raise Declined(f"sets the model's {attribute}")
    object_setattr(ir, model, attribute, value, bool(unchanged.value))


# The clock


@stands_in(Getter(Model, "steps"))
def steps(model: Model) -> int:
    return model.steps_done


if HAS_TIME:

    @stands_in(Getter(Model, "time"), public=False)
    def time(model: Model) -> float:
        return float(model.steps_done)


@stands_in(Getter(Model, "elapsed"))
def elapsed(model: Model) -> float:
    return float(np.round(model.steps_done * float(model.step_length), 9))


@stands_in(Getter(Model, "running"))
def running(model: Model) -> bool:
    return not model._stopped and model.ending() is None


# Its agents


@intrinsic(tuple[Agent, ...])
def _samples_for(ir: Builder, cls: Value) -> Aggregate:
    """A sample of each population that has agents of a class."""
    host = host_of(ir)
    try:
        homes = host.model.roster.homes_of(cls.value if isinstance(cls, Constant) else None)
    except InputError:
        ir.fail()
    return Aggregate(tuple(ir.env.any_agent_of(host.populations.index(home)) for home in homes))


@intrinsic(bool)
def _all_are(ir: Builder, sample: AgentRef, cls: Constant) -> Constant:
    return Constant(all(issubclass(own, cls.value) for own in sample.classes))


@stands_in(METHODS["members"])
def members(model: Model, kind: type) -> PopulationList | ReadOnlyList:
    homes = _samples_for(kind)
    if len(homes) == 1 and _all_are(homes[0], kind):
        return living(homes[0])
    return ReadOnlyList([a for home in homes for a in living(home) if isinstance(a, kind)])


@stands_in(Getter(Model, "agents"))
def agents(model: Model) -> AllAgents:
    tables.establish(IN_ORDER)
    if not tables.samples():
        decline("has no agents")
    return AllAgents(tables.samples(), None)


@intrinsic(tuple[type, ...])
def _agent_classes(ir: Builder) -> Aggregate:
    return Aggregate(tuple(map(Constant, host_of(ir).model.roster.by_type)))


@intrinsic(AllAgents)
def _agent_set_of(ir: Builder, cls: Constant) -> Aggregate:
    """The agent set of a class, or of the class that has replaced it."""
    host = host_of(ir)
    own = host.model.roster.by_type.stand_ins.get(cls.value, cls.value)
    for number, population in enumerate(host.populations):
        if own in population.role.classes:
            ir.facts.establish(IN_ORDER)
            only = Constant(own if population.role.mixed else None)
            return Aggregate((Aggregate((ir.env.any_agent_of(number),)), only), AllAgents)
    ir.fail()


class AgentSetsByType(StandIn):
    """Mesa's `agents_by_type`."""

    poses_as = dict

    def __getitem__(self, cls: type) -> AllAgents:
        return _agent_set_of(cls)

    def __iter__(self) -> Iterator[type]:
        yield from _agent_classes()

    def __len__(self) -> int:
        return len(_agent_classes())

    def get(self, cls: type, default: object = None) -> object:
        return _agent_set_of(cls) if cls in _agent_classes() else default

    def keys(self) -> tuple[type, ...]:
        return _agent_classes()

    def values(self) -> list[AllAgents]:
        return [_agent_set_of(cls) for cls in _agent_classes()]

    def items(self) -> list[tuple[type, AllAgents]]:
        return [(cls, _agent_set_of(cls)) for cls in _agent_classes()]


@stands_in(Getter(Model, "agents_by_type"))
def agents_by_type(model: Model) -> AgentSetsByType:
    return AgentSetsByType()


# Births and deaths


@stands_in(METHODS["__packhunt_spawn__"], public=False)
def spawn(model: Model, parent: Agent, changes: dict[str, object]) -> Agent:
    return births.spawn(parent, changes, number_of_place)


@stands_in(METHODS["remove_agent"])
def remove_agent(model: Model, agent: Agent) -> None:
    if not isinstance(agent, Agent):
        leave_to_python()
    if not tables.is_removed(agent):
        births.remove(agent)


@stands_in(METHODS["add_agents"], keep_unions=True)
def add_agents(model: Model, kind: type[Agent], count: int, /, **columns: Any) -> ReadOnlyList:
    homes = _samples_for(kind)
    home = homes[0]
    given = model.__packhunt_complete_columns__(kind, columns)
    count = count.__index__()
    if len(homes) > 1:
        leave_to_python()
    if not tables.walks(home):
        return births.add(home, kind, count, given, lambda n: leave_to_python())
    place = given.get(CELL)
    if place is None:
        drawn = _random_cells(model.rng, count)
        return births.add(home, kind, count, given, lambda n: drawn[n])
    if isinstance(place, list):
        if len(place) != count or isinstance(place[0], (int, np.integer)):
            leave_to_python()
        return births.add(home, kind, count, given, lambda n: number_of_place(place[n]))
    return births.add(home, kind, count, given, lambda n: number_of_place(place))


@runtime
def _random_cells(rng: np.random.Generator, count: int) -> list[int]:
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
