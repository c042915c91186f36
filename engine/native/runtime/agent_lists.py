"""What native code has in place of the model's lists of agents, which must not be changed."""

from collections.abc import Iterator

from ....agents.base import Agent
from ....common.marks import unchecked
from ....compiler import Builder, StandIn, Value, as_size, checked_index, intrinsic, size_as_value
from ....worlds.storage import slot_of as slot_of_row
from ..host import MORTAL
from .tables import agent_at, death_log, holds, storage


@intrinsic(int)
def _checked(ir: Builder, index: Value, length: Value) -> Value:
    """A user's index, which may be negative or out of range."""
    return size_as_value(checked_index(ir, as_size(ir, index), as_size(ir, length), always=True))


class ReadOnlySequence(StandIn):
    """The methods of a list that leave it as it is."""

    poses_as = list

    def __iter__(self) -> Iterator[object]:
        raise NotImplementedError

    def copy(self) -> list[object]:
        return list(self)

    def index(self, item: object) -> int:
        return list(self).index(item)

    def count(self, item: object) -> int:
        return list(self).count(item)


class ReadOnlyList(ReadOnlySequence):
    """Any such list."""

    items: list[object]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[object]:
        yield from self.items

    @unchecked
    def __getitem__(self, key: int | slice) -> object:
        return self.items[key if isinstance(key, slice) else _checked(key, len(self.items))]


class PopulationList(ReadOnlySequence):
    """A population as it was with so many slots in use, and so many dead. It copies nothing."""

    sample: Agent
    used: int
    dead: int

    @unchecked
    def __len__(self) -> int:
        return self.used - self.dead

    @unchecked
    def _has(self, slot: int) -> bool:
        if not holds(MORTAL, self.sample) or not storage(self.sample).gone[slot]:
            return True
        return death_log(self.sample).order[slot] > self.dead

    @unchecked
    def __iter__(self) -> Iterator[Agent]:
        for slot in range(self.used):
            if self._has(slot):
                yield agent_at(self.sample, slot)

    @unchecked
    def __getitem__(self, key: int | slice) -> Agent | list[Agent]:
        if isinstance(key, slice):
            return list(self)[key]
        row, table = _checked(key, len(self)), storage(self.sample)
        if not holds(MORTAL, self.sample) or not self.dead:
            return agent_at(self.sample, row)
        if table.dead == self.dead:
            return agent_at(self.sample, slot_of_row(table.gone, table.gaps, row))
        slot = -1
        while row >= 0:
            slot += 1
            row -= self._has(slot)
        return agent_at(self.sample, slot)


@unchecked
def living(sample: Agent) -> PopulationList:
    """A population's agents now."""
    table = storage(sample)
    return PopulationList(sample, table.used, table.dead if holds(MORTAL, sample) else 0)
