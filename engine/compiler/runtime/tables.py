"""Rows of a table in native code: births, deaths, and the closing of gaps.

Here any agent, living or not, stands for its whole population. What a program never does costs it
nothing: a population in which nobody dies, say, has no gaps to skip.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ....worlds.neighbours import Index, index_of
from ....worlds.storage import BLOCK, IDS, Storage, vacate
from ..refusals import Declined
from ..translating import arrays, columns
from ..translating.array_indices import size_from
from ..translating.context import Context
from ..translating.emitter import Status
from ..translating.table import primitive
from ..types.facts import Use
from ..types.values import INT, Const, Live, Member, Num, Row
from .dice import Borrowed

MORTAL, FERTILE, INDEXED, HELD = "mortal", "fertile", "indexed", "held"
"""Facts about a population: agents leave it, agents join it, its neighbour index is used, and an
attribute may hold one of its agents."""


class Deaths(Borrowed):
    """For each slot, how many were dead once its agent was. So an earlier list can be told."""

    def __init__(self, storage: Storage) -> None:
        self.order = np.zeros(storage.capacity, np.int32)


class Births(Borrowed):
    """For each slot from the `first` that has no Python object, that of its forebear which has.

    Attributes:
        happened: Whether there has been a birth in this call.
        may_move: Whether rows may be moved in place, since Python holds no column.
    """

    def __init__(self, storage: Storage) -> None:
        self.storage, self.first = storage, len(storage.agents)
        self.happened, self.may_move = False, not storage.is_lent()
        self.origin = np.zeros(storage.capacity - self.first if self.first else 0, np.int32)


def sample_of(t: Context, number: int) -> Member:
    """An agent that stands for a population."""
    return Member("0", number, frozenset(t.state.populations[number].role.classes))


@primitive
def populations(t: Context, having: Const | None = None) -> Row:
    """An agent for each population, or for each that `moves`, `walks` or `resides`."""
    every = enumerate(t.state.populations)
    return Row(tuple(sample_of(t, n) for n, p in every if not having or getattr(p, having.value)))


@primitive
def about(t: Context, agent: Member, name: Const) -> Const:
    """Whether an agent's population `moves`, `walks` or `resides`; or its `number`."""
    population = t.state.populations[agent.population]
    return Const(agent.population if name.value == "number" else getattr(population, name.value))


@primitive
def holds(t: Context, fact: Const, agent: Member | None = None) -> Const:
    """Whether a fact is true of a population, or of the whole program."""
    return Const(t.facts.holds(fact.value, agent and agent.population))


@primitive
def establish(t: Context, fact: Const, agent: Member | None = None) -> None:
    """Learn a fact of a population, or of the whole program."""
    t.facts.establish(fact.value, agent and agent.population)


@primitive
def changes_state(t: Context) -> None:
    """Note something that `observe` and `ending` must not do."""
    t.change()


@primitive
def the_model(t: Context) -> Live:
    """The model."""
    return t.state.model


@primitive
def peer(t: Context, agent: Member, slot: Any) -> Member:
    """The agent in another slot of the same table."""
    return replace(sample_of(t, agent.population), slot=str(size_from(t, slot)))


@primitive
def twin(t: Context, agent: Member, slot: Any) -> Member:
    """`peer`, for one that is known to be of the same class."""
    return replace(agent, slot=str(size_from(t, slot)))


@primitive
def slot_of_agent(t: Context, agent: Member) -> Num:
    """An agent's slot."""
    return Num(agent.slot, INT)


@primitive
def storage(t: Context, agent: Member) -> Live:
    """The `Storage` of an agent's table."""
    return columns.storage_of(t, agent.population)


@primitive
def books(t: Context, kind: Const, agent: Member) -> Live:
    """A table's `Deaths` or `Births`."""
    return t.state.derived(columns.storage_of(t, agent.population), kind.value)


@primitive
def slots(t: Context, agent: Member, name: Const) -> Any:
    """Every slot of a column, or None if there is no such column."""
    return columns.array_of(t, agent.population, name.value) or Const(None)


@primitive
def get_column(t: Context, agent: Member, name: Const) -> Any:
    """An agent's row of a column, whatever its class has under that name."""
    return columns.read(t, agent, name.value)


@primitive
def set_column(t: Context, agent: Member, name: Const, value: Any) -> None:
    """Set an agent's row of a column, whatever its class has under that name."""
    columns.write(t, agent, name.value, value)


@primitive
def copy_row(t: Context, source: Member, target: Member) -> None:
    """Copy every column from one slot to another."""
    for name in columns.names_of(t, source.population):
        array = columns.array_of(t, source.population, name) or t.fail()
        array.site.note(Use.WRITTEN)

        def copy(index: Any, array: Any = array) -> None:
            number = arrays.item_of(t, array, (source.slot, *index))
            arrays.put_item(t, array, (target.slot, *index), number)

        with t.within(name):
            t.count_all(array.dims[1:], copy)
    t.writes += 1


def _index_of(model: Any, number: int) -> Index:
    space, population = model.roster.space, list(model.roster.populations.values())[number]
    return index_of(population.storage, space.dimensions if space.torus else None)


@primitive
def can_be_indexed(t: Context, agent: Member) -> Const:
    """Whether every move passes through an agent, so that an index can follow them."""
    positions = columns.array_of(t, agent.population, "position") or t.fail()
    return Const(not positions.site.has(Use.WRITTEN_WHOLE))


@primitive
def index(t: Context, agent: Member) -> Live:
    """A population's neighbour index."""
    if not can_be_indexed(t, agent).value:
        raise Declined("uses the neighbour index, while `position` is written as a whole column")
    t.facts.establish(INDEXED, agent.population)
    return t.state.derived(t.state.model, _index_of, agent.population)


@primitive
def out_of_slots(t: Context) -> None:
    """Fail, so that Python makes the tables longer."""
    t.fail(Status.OUT_OF_SLOTS)


def is_removed(agent: Any) -> bool:
    """Whether an agent has left the run."""
    return holds(MORTAL, agent) and storage(agent).gone[slot_of_agent(agent)]


def id_of(agent: Any) -> int:
    """An agent's `unique_id`."""
    return slot_of_agent(agent) + 1 if slots(agent, IDS) is None else get_column(agent, IDS)


def row_of(agent: Any) -> int:
    """How many living agents come before one."""
    slot = slot_of_agent(agent)
    if not holds(MORTAL, agent) or not storage(agent).dead:
        return slot
    row, gone, gaps = slot, storage(agent).gone, storage(agent).gaps
    for block in range(slot // BLOCK):
        row -= gaps[block]
    for other in range(slot - slot % BLOCK, slot):
        row -= gone[other]
    return row


def take_slot(sample: Any) -> int:
    """The slot for a birth."""
    establish(FERTILE, sample)
    table = storage(sample)
    if table.used >= table.capacity:
        out_of_slots()
    table.used += 1
    return table.used - 1


def give_up_slot(agent: Any) -> None:
    """Note a death."""
    establish(MORTAL, agent)
    table, slot = storage(agent), slot_of_agent(agent)
    vacate(table.gone, table.gaps, slot)
    table.dead += 1
    books(Deaths, agent).order[slot] = table.dead
