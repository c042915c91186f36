"""A model as the compiler sees it while it translates."""

from types import FunctionType
from typing import ClassVar, Protocol

from ...agents.base import Agent
from ...compiler import Builder, Fact, Facts
from ...worlds.storage import Storage
from ..model_protocol import ModelState
from ..populations.population import Population, population_of
from ..rules.built_in import is_built_in_rule

# What a program never does costs it nothing. Each of these is about a population, by its number.
MORTAL = Fact[int]("mortal")
"""Agents leave it, so its table may have gaps."""
FERTILE = Fact[int]("fertile")
"""Agents join it."""
INDEXED = Fact[int]("indexed")
"""Its neighbour index is used."""
HELD = Fact[int]("held")
"""An attribute may hold one of its agents, so no agent may change its slot."""

IN_ORDER = Fact[()]("in order")
"""The program takes the model's agent sets to be in the order of their ids."""


class NativeModel(ModelState, Protocol):
    """What more this package needs of `Model`, which imports it."""

    max_agents: ClassVar[int]
    _stopped: bool

    def step(self) -> None: ...

    def __packhunt_before_birth__(self, kind: type[Agent], count: int) -> None: ...


def populations_of(model: NativeModel) -> list[Population]:
    """A model's populations. The compiler knows each by its place here."""
    return list(model.roster.populations.values())


def space_of(model: NativeModel) -> object:
    """A model's space, without building its agents."""
    return model.roster.space


def agent_objects(population: Population) -> list[Agent]:
    """The Python objects of a population's agents, with the removed ones that are still about."""
    departed = population.model.roster.departed.values()
    living = [agent for agent in population.storage.agents if agent is not None]
    return living + [agent for agent in departed if population_of(agent) is population]


class ModelHost:
    """The compiler's `Host`."""

    def __init__(self, model: NativeModel) -> None:
        self.model, self.populations = model, populations_of(model)
        self.has_agent_objects = model.roster.built

    @staticmethod
    def storage_of(model: NativeModel, population: int) -> Storage:
        return populations_of(model)[population].storage

    def classes_of(self, population: int) -> list[type[Agent]]:
        return list(self.populations[population].role.classes)

    def agents_of(self, population: int) -> list[Agent]:
        return agent_objects(self.populations[population])

    def population_of(self, agent: Agent) -> int | None:
        population = population_of(agent)
        return self.populations.index(population) if population in self.populations else None

    def note_held(self, facts: Facts, population: int) -> None:
        if not self.populations[population].resides:
            facts.establish(MORTAL, population)  # Python may have removed the agent that is held
            facts.establish(HELD, population)

    def is_built_in_rule(self, function: FunctionType) -> bool:
        return is_built_in_rule(function)


def host_of(ir: Builder) -> ModelHost:
    """The model that is being translated, with its populations."""
    host = ir.env.host
    assert isinstance(host, ModelHost)
    return host
