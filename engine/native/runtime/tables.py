"""A population's table in native code: its slots, its columns, and what is known of it.

In this package a *sample* is any agent, living or not, that stands for its whole population.
"""

from dataclasses import replace

import numpy as np

from ....agents.base import Agent
from ....common.marks import unchecked
from ....compiler import (
    INT,
    NONE,
    AgentRef,
    Aggregate,
    Builder,
    Constant,
    Number,
    ObjectRef,
    PerCallState,
    Status,
    Value,
    as_size,
    column_array,
    copy_columns,
    intrinsic,
    read_column,
    storage_ref,
    write_column,
)
from ....worlds.storage import BLOCK, IDS, Storage, vacate
from ..host import FERTILE, MORTAL, NativeModel, host_of


class DeathLog(PerCallState):
    """For each slot, how many were dead once its agent was. So an earlier list can be told."""

    def __init__(self, storage: Storage) -> None:
        self.order = np.zeros(storage.capacity, np.int32)


class BirthLog(PerCallState):
    """For each slot from the `first` that has no Python object, that of its forebear which has.

    Attributes:
        happened: Whether there has been a birth in this call.
        may_move: Whether rows may be moved in place, since Python holds no column.
    """

    def __init__(self, storage: Storage) -> None:
        self.storage, self.first = storage, len(storage.agents)
        self.happened = False
        self.may_move = not storage.is_lent()
        self.origin = np.zeros(storage.capacity - self.first if self.first else 0, np.int32)


# What is known while compiling


@intrinsic(NativeModel)
def the_model(ir: Builder) -> ObjectRef:
    """The model."""
    return ir.env.model


@intrinsic(tuple[Agent, ...])
def samples(ir: Builder, having: Constant | None = None) -> Aggregate:
    """A sample of each population, or of each that `moves`, `walks` or `resides`."""
    numbered = enumerate(host_of(ir).populations)
    numbers = [n for n, population in numbered if not having or getattr(population, having.value)]
    return Aggregate(tuple(map(ir.env.any_agent_of, numbers)))


@intrinsic(bool)
def moves(ir: Builder, agent: AgentRef) -> Constant:
    """Whether an agent is a `Mover`."""
    return Constant(host_of(ir).populations[agent.population].moves)


@intrinsic(bool)
def walks(ir: Builder, agent: AgentRef) -> Constant:
    """Whether an agent is a `Walker`."""
    return Constant(host_of(ir).populations[agent.population].walks)


@intrinsic(bool)
def resides(ir: Builder, agent: AgentRef) -> Constant:
    """Whether an agent is a `Resident`."""
    return Constant(host_of(ir).populations[agent.population].resides)


@intrinsic(int)
def population_number(ir: Builder, agent: AgentRef) -> Constant:
    """The number of an agent's population."""
    return Constant(agent.population)


@intrinsic(bool)
def holds(ir: Builder, fact: Constant, *agents: AgentRef) -> Constant:
    """Whether a fact is true of an agent's population, or of the whole program."""
    return Constant(ir.facts.holds(fact.value, *(agent.population for agent in agents)))


@intrinsic()
def establish(ir: Builder, fact: Constant, *agents: AgentRef) -> None:
    """Learn a fact of an agent's population, or of the whole program."""
    ir.facts.establish(fact.value, *(agent.population for agent in agents))


@intrinsic()
def note_effect(ir: Builder) -> None:
    """Note something that `observe` and `ending` must not do."""
    ir.note_effect()


@intrinsic(int)
def pinned(ir: Builder, owner: ObjectRef, name: Constant) -> Constant:
    """An integer or a boolean attribute that a run never changes, as a constant."""
    return ir.pinned_attribute(owner, name.value)


# Slots and columns


@intrinsic(Agent)
def agent_at(ir: Builder, sample: AgentRef, slot: Value) -> AgentRef:
    """The agent in a slot."""
    return ir.env.any_agent_of(sample.population, str(as_size(ir, slot)))


@intrinsic(Agent)
def like_agent_at(ir: Builder, agent: AgentRef, slot: Value) -> AgentRef:
    """`agent_at`, for one that is known to be of the same class as another."""
    return replace(agent, slot=str(as_size(ir, slot)))


@intrinsic(int)
def slot_of(ir: Builder, agent: AgentRef) -> Number:
    """An agent's slot."""
    return Number(agent.slot, INT)


@intrinsic(Storage)
def storage(ir: Builder, sample: AgentRef) -> ObjectRef:
    """The `Storage` of a population's table."""
    return storage_ref(ir, sample.population)


@intrinsic(DeathLog)
def death_log(ir: Builder, sample: AgentRef) -> ObjectRef:
    """A population's deaths in this call."""
    return ir.env.derived(storage_ref(ir, sample.population), DeathLog)


@intrinsic(BirthLog)
def birth_log(ir: Builder, sample: AgentRef) -> ObjectRef:
    """A population's births in this call."""
    return ir.env.derived(storage_ref(ir, sample.population), BirthLog)


@intrinsic(np.ndarray)
def all_slots(ir: Builder, sample: AgentRef, name: Constant) -> Value:
    """Every slot of a column, or None if there is no such column."""
    return column_array(ir, sample.population, name.value) or NONE


@intrinsic(bool)
def has_column(ir: Builder, sample: AgentRef, name: Constant) -> Constant:
    """Whether a population's table has a column."""
    return Constant(column_array(ir, sample.population, name.value) is not None)


def _read_column(ir: Builder, agent: AgentRef, name: Constant) -> Value:
    """An agent's row of a column, whatever its class has under that name."""
    return read_column(ir, agent, name.value)


int_column = intrinsic(int)(_read_column)
vector_column = intrinsic(np.ndarray)(_read_column)
any_column = intrinsic(object)(_read_column)


@intrinsic()
def set_column(ir: Builder, agent: AgentRef, name: Constant, value: Value) -> None:
    """Set an agent's row of a column, whatever its class has under that name."""
    write_column(ir, agent, name.value, value)


copy_row = intrinsic()(copy_columns)


@intrinsic()
def _out_of_slots(ir: Builder) -> None:
    """Fail, so that Python makes the tables longer."""
    ir.fail(Status.OUT_OF_SLOTS)


@unchecked
def is_removed(agent: Agent) -> bool:
    """Whether an agent has left the run."""
    return holds(MORTAL, agent) and storage(agent).gone[slot_of(agent)]


@unchecked
def id_of(agent: Agent) -> int:
    """An agent's `unique_id`."""
    return int_column(agent, IDS) if has_column(agent, IDS) else slot_of(agent) + 1


@unchecked
def row_of(agent: Agent) -> int:
    """How many living agents come before one."""
    slot = slot_of(agent)
    if not holds(MORTAL, agent) or not storage(agent).dead:
        return slot
    row, gone, gaps = slot, storage(agent).gone, storage(agent).gaps
    for block in range(slot // BLOCK):
        row -= gaps[block]
    for other in range(slot - slot % BLOCK, slot):
        row -= gone[other]
    return row


@unchecked
def take_slot(sample: Agent) -> int:
    """The slot for a birth."""
    establish(FERTILE, sample)
    table = storage(sample)
    if table.used >= table.capacity:
        _out_of_slots()
    table.used += 1
    return table.used - 1


@unchecked
def give_up_slot(agent: Agent) -> None:
    """Note a death."""
    establish(MORTAL, agent)
    table, slot = storage(agent), slot_of(agent)
    vacate(table.gone, table.gaps, slot)
    table.dead += 1
    death_log(agent).order[slot] = table.dead
