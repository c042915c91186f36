"""What native code has in place of the model's lists of agents, and of Mesa's agent sets."""

import math
from typing import Any, ClassVar

from ....worlds.agent_sets import LiveSet
from ....worlds.storage import slot_of
from ..translating.array_indices import checked_index, size_from
from ..translating.context import Context
from ..translating.numbers import decline
from ..translating.table import StandIn, primitive
from ..types.values import sized
from .tables import MORTAL, Deaths, books, holds, id_of, is_removed, peer, storage, the_model


class ReadOnly(StandIn):
    """What the lists have in common that must not be changed."""

    poses_as = list

    def copy(self: Any) -> list[Any]:
        return list(self)

    def index(self: Any, item: Any) -> int:
        return list(self).index(item)

    def count(self: Any, item: Any) -> int:
        return list(self).count(item)


class Fixed(ReadOnly):
    """Any list that must not be changed."""

    items: list[Any]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Any:
        return self.items

    def __getitem__(self, key: Any) -> Any:
        return self.items[key if isinstance(key, slice) else _within(key, len(self.items))]


class Roll(ReadOnly):
    """A population as it was with so many slots in use, and so many dead. It copies nothing."""

    sample: Any
    used: int
    dead: int

    def __len__(self) -> int:
        return self.used - self.dead

    def _has(self, slot: int) -> bool:
        if not holds(MORTAL, self.sample) or not storage(self.sample).gone[slot]:
            return True
        return books(Deaths, self.sample).order[slot] > self.dead

    def __iter__(self) -> Any:
        for slot in range(self.used):
            if self._has(slot):
                yield peer(self.sample, slot)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return list(self)[key]
        row, table = _within(key, len(self)), storage(self.sample)
        if not holds(MORTAL, self.sample) or not self.dead:
            return peer(self.sample, row)
        if table.dead == self.dead:
            return peer(self.sample, slot_of(table.gone, table.gaps, row))
        slot = -1
        while row >= 0:
            slot += 1
            row -= self._has(slot)
        return peer(self.sample, slot)


def roll_of(sample: Any) -> Roll:
    """A population's agents now."""
    table = storage(sample)
    return Roll(sample, table.used, table.dead if holds(MORTAL, sample) else 0)


@primitive
def _within(t: Context, index: Any, length: Any) -> Any:
    return sized(checked_index(t, size_from(t, index), size_from(t, length), checked=True))


def _turn(agent: Any, method: Any, args: Any, kwargs: Any) -> Any:
    if isinstance(method, str):
        return getattr(agent, method)(*args, **kwargs)
    return method(agent, *args, **kwargs)


def _not_in_place(inplace: bool) -> None:
    if inplace:
        decline("changes an agent set in place", "Use the set that the call gives.")


class Group(StandIn):
    """The methods of Mesa's `AgentSet`. A subclass has `_now`, its agents as a list."""

    poses_as = LiveSet
    _now: ClassVar[Any]

    def __len__(self) -> int:
        return len(self._now())

    def __iter__(self) -> Any:
        return (agent for agent in self._now() if not is_removed(agent))

    def __getitem__(self, key: Any) -> Any:
        return Fixed(self._now())[key]

    def to_list(self) -> list[Any]:
        return list(self._now())

    def do(self, method: Any, *args: Any, **kwargs: Any) -> "Group":
        for agent in self:
            _turn(agent, method, args, kwargs)
        return self

    def shuffle_do(self, method: Any, *args: Any, **kwargs: Any) -> "Group":
        for agent in self.shuffle().items:
            if not is_removed(agent):
                _turn(agent, method, args, kwargs)
        return self

    def map(self, method: Any, *args: Any, **kwargs: Any) -> list[Any]:
        return [_turn(agent, method, args, kwargs) for agent in self]

    def shuffle(self, inplace: bool = False) -> "Chosen":
        _not_in_place(inplace)
        agents = list(self._now())
        the_model().random.shuffle(agents)
        return Chosen(agents)

    def sort(self, key: Any, ascending: bool = False, inplace: bool = False) -> "Chosen":
        _not_in_place(inplace)
        if isinstance(key, str):
            return self.sort(lambda agent: getattr(agent, key), ascending)
        return Chosen(sorted(self._now(), key=key, reverse=not ascending))

    def select(
        self,
        filter_func: Any = None,
        at_most: Any = math.inf,
        inplace: bool = False,
        agent_type: Any = None,
    ) -> "Chosen":
        _not_in_place(inplace)

        def suits(agent: Any) -> bool:
            if filter_func is not None and not filter_func(agent):
                return False
            return agent_type is None or isinstance(agent, agent_type)

        return Chosen(first_few(self, suits, at_most))

    def get(self, attr_names: Any, handle_missing: str = "error", default_value: Any = None) -> Any:
        def read(agent: Any, name: str) -> Any:
            if handle_missing == "default":
                return getattr(agent, name, default_value)
            return getattr(agent, name)

        if handle_missing not in ("error", "default"):
            raise ValueError
        if isinstance(attr_names, str):
            return [read(agent, attr_names) for agent in self._now()]
        return [[read(agent, name) for name in attr_names] for agent in self._now()]

    def set(self, attr_name: str, value: Any) -> "Group":
        for agent in self:
            setattr(agent, attr_name, value)
        return self

    def agg(self, attribute: str, func: Any) -> Any:
        values = self.get(attribute)
        return func(values) if callable(func) else [each(values) for each in func]


def first_few(items: Any, suits: Any, at_most: Any) -> list[Any]:
    """What Mesa's `select` takes. A float up to 1 is a share of all."""
    if isinstance(at_most, float) and at_most <= 1.0:
        at_most = int(len(items) * at_most)
    taken = []
    for item in items:
        if at_most != math.inf and len(taken) >= at_most:
            break
        if suits(item):
            taken.append(item)
    return taken


class Chosen(Group):
    """Some agents. One that is removed leaves the set."""

    items: list[Any]

    def _now(self) -> list[Any]:
        return [agent for agent in self.items if not is_removed(agent)]


class Everyone(Group):
    """The agents of some populations, oldest first; or those of exactly one class."""

    samples: tuple[Any, ...]
    kind: Any

    def _now(self) -> Any:
        if self.kind is not None:
            return [agent for agent in roll_of(self.samples[0]) if type(agent) is self.kind]
        agents = roll_of(self.samples[0])
        for sample in self.samples[1:]:
            agents = _merged(agents, sample)
        return agents

    def __len__(self) -> int:
        if self.kind is not None:
            return len(self._now())
        return sum([len(roll_of(sample)) for sample in self.samples])

    def __contains__(self, agent: Any) -> bool:
        return any(agent is other for other in self._now())


def _merged(earlier: Any, sample: Any) -> list[Any]:
    """Some agents and those of one more population, by their ids."""
    agents, others, taken = [], list(roll_of(sample)), 0
    for agent in earlier:
        while taken < len(others) and id_of(others[taken]) < id_of(agent):
            agents.append(others[taken])
            taken += 1
        agents.append(agent)
    agents.extend(others[n] for n in range(taken, len(others)))
    return agents
