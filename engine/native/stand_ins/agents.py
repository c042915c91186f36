"""What every agent has."""

from typing import NoReturn

from ....agents.base import Agent
from ....compiler import (
    AgentRef,
    Builder,
    Getter,
    StandIn,
    Value,
    decline,
    leave_to_python,
    lowers,
    stands_in,
)
from ....worlds.row_views import REMOVED, SCALARS, SLOT
from ..host import NativeModel, host_of
from ..runtime import tables

stands_in(Getter(Agent, "unique_id"))(tables.id_of)
stands_in(Getter(Agent, REMOVED), public=False)(tables.is_removed)


@stands_in(Getter(Agent, "model"))
def model(agent: Agent) -> NativeModel:
    return tables.the_model()


@stands_in(Getter(Agent, SLOT), public=False)
def slot(agent: Agent) -> int:
    return tables.slot_of(agent)


@stands_in(Getter(Agent, "row"))
def row(agent: Agent) -> int:
    return leave_to_python() if tables.is_removed(agent) else tables.row_of(agent)


@stands_in(Getter(Agent, "pos"), public=False)
def pos(agent: Agent) -> NoReturn:
    decline("uses pos", "Use position, or cell.")


@lowers(Getter(Agent, "table"))
def table(ir: Builder, agent: AgentRef) -> Value:
    name = host_of(ir).populations[agent.population].name
    return ir.attribute(ir.attribute(ir.env.model, "world"), name)


class ScalarColumn(StandIn):
    """One column of single numbers, by slot."""

    sample: Agent
    name: str

    def __getitem__(self, slot: int) -> object:
        return tables.any_column(tables.agent_at(self.sample, slot), self.name)


class ScalarColumns(StandIn):
    """The columns through which an agent reads its single numbers, by name."""

    sample: Agent

    def __getitem__(self, name: str) -> ScalarColumn:
        return ScalarColumn(self.sample, name)


@stands_in(Getter(Agent, SCALARS), public=False)
def scalars(agent: Agent) -> ScalarColumns:
    return ScalarColumns(agent)
