"""What native code has in place of Mesa's agent sets."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, Protocol, TypeVar

from ....agents.base import Agent
from ....common.marks import runtime, unchecked
from ....compiler import StandIn, decline
from ....worlds.agent_sets import LiveSet
from .agent_lists import PopulationList, ReadOnlyList, living
from .tables import id_of, is_removed, the_model

T = TypeVar("T", covariant=True)
Turn = str | Callable[..., object]
"""The name of an agent's method, or a function that takes the agent first."""


class SizedIterable(Protocol[T]):
    """A collection that need have no `in`."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...


@runtime
def _take_turn(
    agent: Agent, turn: Turn, args: tuple[object, ...], kwargs: dict[str, object]
) -> object:
    if isinstance(turn, str):
        return getattr(agent, turn)(*args, **kwargs)
    return turn(agent, *args, **kwargs)


@runtime
def _not_in_place(inplace: bool) -> None:
    if inplace:
        decline("changes an agent set in place", "Use the set that the call gives.")


@unchecked
def select_first(items: SizedIterable[T], suits: Callable[[T], object], at_most: float) -> list[T]:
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


class NativeAgentSet(StandIn):
    """The methods of Mesa's `AgentSet`."""

    poses_as = LiveSet

    def _now(self) -> SizedIterable[Agent]:
        """Its agents, as a list or as a stand-in for one."""
        raise NotImplementedError

    def __len__(self) -> int:
        return len(self._now())

    def __iter__(self) -> Iterator[Agent]:
        return (agent for agent in self._now() if not is_removed(agent))

    def __getitem__(self, key: int | slice) -> object:
        return ReadOnlyList(self._now())[key]

    def to_list(self) -> list[Agent]:
        return list(self._now())

    def do(self, method: Turn, *args: object, **kwargs: object) -> "NativeAgentSet":
        for agent in self:
            _take_turn(agent, method, args, kwargs)
        return self

    def shuffle_do(self, method: Turn, *args: object, **kwargs: object) -> "NativeAgentSet":
        for agent in self.shuffle().items:
            if not is_removed(agent):
                _take_turn(agent, method, args, kwargs)
        return self

    def map(self, method: Turn, *args: object, **kwargs: object) -> list[object]:
        return [_take_turn(agent, method, args, kwargs) for agent in self]

    def shuffle(self, inplace: bool = False) -> "SelectedAgents":
        _not_in_place(inplace)
        agents = list(self._now())
        the_model().random.shuffle(agents)
        return SelectedAgents(agents)

    def sort(
        self, key: str | Callable[[Agent], Any], ascending: bool = False, inplace: bool = False
    ) -> "SelectedAgents":
        _not_in_place(inplace)
        rank = attrgetter(key) if isinstance(key, str) else key
        return SelectedAgents(sorted(self._now(), key=rank, reverse=not ascending))

    def select(
        self,
        filter_func: Callable[[Agent], object] | None = None,
        at_most: float = math.inf,
        inplace: bool = False,
        agent_type: type | None = None,
    ) -> "SelectedAgents":
        _not_in_place(inplace)

        def suits(agent: Agent) -> bool:
            if filter_func is not None and not filter_func(agent):
                return False
            return agent_type is None or isinstance(agent, agent_type)

        return SelectedAgents(select_first(self, suits, at_most))

    def get(
        self,
        attr_names: str | Sequence[str],
        handle_missing: str = "error",
        default_value: object = None,
    ) -> list[object]:
        def read(agent: Agent, name: str) -> object:
            if handle_missing == "default":
                return getattr(agent, name, default_value)
            return getattr(agent, name)

        if handle_missing not in ("error", "default"):
            raise ValueError
        if isinstance(attr_names, str):
            return [read(agent, attr_names) for agent in self._now()]
        return [[read(agent, name) for name in attr_names] for agent in self._now()]

    def set(self, attr_name: str, value: object) -> "NativeAgentSet":
        for agent in self:
            setattr(agent, attr_name, value)
        return self

    def agg(
        self, attribute: str, func: Callable[..., object] | Sequence[Callable[..., object]]
    ) -> object:
        values = self.get(attribute)
        return func(values) if callable(func) else [each(values) for each in func]


class SelectedAgents(NativeAgentSet):
    """Some agents. One that is removed leaves the set."""

    items: list[Agent]

    def _now(self) -> list[Agent]:
        return [agent for agent in self.items if not is_removed(agent)]


class AllAgents(NativeAgentSet):
    """The agents of some populations, oldest first; or those of exactly one class."""

    samples: tuple[Agent, ...]
    cls: type | None

    def _now(self) -> PopulationList | list[Agent]:
        if self.cls is not None:
            return [agent for agent in living(self.samples[0]) if type(agent) is self.cls]
        agents = living(self.samples[0])
        for sample in self.samples[1:]:
            agents = _merged_by_id(agents, sample)
        return agents

    @unchecked
    def __len__(self) -> int:
        if self.cls is not None:
            return len(self._now())
        return sum([len(living(sample)) for sample in self.samples])

    def __contains__(self, agent: object) -> bool:
        return any(agent is other for other in self._now())


@unchecked
def _merged_by_id(earlier: Iterable[Agent], sample: Agent) -> list[Agent]:
    """Some agents and those of one more population."""
    agents, others, taken = [], list(living(sample)), 0
    for agent in earlier:
        while taken < len(others) and id_of(others[taken]) < id_of(agent):
            agents.append(others[taken])
            taken += 1
        agents.append(agent)
    agents.extend(others[n] for n in range(taken, len(others)))
    return agents
