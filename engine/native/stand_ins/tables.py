"""A table's whole columns, and the storage under it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ....agents.base import Agent
from ....common.marks import runtime
from ....compiler import (
    AgentRef,
    Array,
    Builder,
    Declined,
    Getter,
    ObjectRef,
    StandIn,
    Value,
    as_number,
    decline,
    intrinsic,
    leave_to_python,
    stands_in,
)
from ....worlds.storage import IDS, Storage
from ....worlds.tables import CELL, Table
from ..host import MORTAL, host_of
from ..runtime import tables


@intrinsic(Agent)
def sample_in(ir: Builder, owner: ObjectRef) -> AgentRef:
    """A sample of the population whose table or storage an object is."""
    thing = ir.env.objects[owner.number]
    for number, population in enumerate(host_of(ir).populations):
        if thing is population.table or thing is population.storage:
            return ir.env.any_agent_of(number)
    raise Declined("uses a table that has no agents", "Use arrays on `world`.")


@intrinsic(np.ndarray)
def _view_of_rows(ir: Builder, column: Array, count: Value, slots: Value) -> Array:
    """So many rows of a column: the first ones, or those in an array of slots."""
    dims = (as_number(ir.call(int, count)).ref, *column.dims[1:])
    addresses = slots.data if isinstance(slots, Array) else None
    return replace(column, dims=dims, slots=addresses, view=True)


@runtime
def _living_rows(sample: Agent, column: np.ndarray, storage: Storage) -> np.ndarray:
    if not tables.holds(MORTAL, sample):
        return _view_of_rows(column, storage.used, None)
    return _view_of_rows(column, len(storage), np.flatnonzero(~storage.gone[: storage.used]))


@stands_in(Table.__getattr__, public=False)
def whole_column(table: Table, name: str) -> np.ndarray:
    sample = sample_in(table)
    if not tables.has_column(sample, name):
        leave_to_python()
    rows = _living_rows(sample, tables.all_slots(sample, name), tables.storage(sample))
    if name == IDS or (name == CELL and tables.walks(sample)):
        return np.array(rows)  # a copy, since native code relies on these
    return rows


@stands_in(Getter(Table, "ids"), public=False)
def ids(table: Table) -> np.ndarray:
    return whole_column(table, IDS)


@stands_in(Table.__setattr__, keep_unions=True, public=False)
def set_whole_column(table: Table, name: str, value: ArrayLike, unchanged: bool) -> None:
    if name in (IDS, CELL):
        decline("sets the ids or the cells of a whole table")
    if not unchanged:
        column, rows = whole_column(table, name), np.asarray(value)
        if rows.shape != column.shape or not np.can_cast(rows.dtype, column.dtype):
            leave_to_python()
        column[...] = rows


class StorageArrays(StandIn):
    """A storage's `arrays`."""

    sample: Agent

    def __getitem__(self, name: str) -> np.ndarray:
        return tables.all_slots(self.sample, name)


class StorageAgents(StandIn):
    """A storage's `agents`."""

    sample: Agent

    def __getitem__(self, slot: int) -> Agent:
        if not 0 <= slot < tables.storage(self.sample).used:
            leave_to_python()
        agent = tables.agent_at(self.sample, slot)
        return leave_to_python() if tables.is_removed(agent) else agent


@stands_in(Getter(Storage, "arrays"), public=False)
def arrays(storage: Storage) -> StorageArrays:
    return StorageArrays(sample_in(storage))


@stands_in(Getter(Storage, "agents"), public=False)
def agents(storage: Storage) -> StorageAgents:
    return StorageAgents(sample_in(storage))
