"""Mesa's agent set, in which an agent that has been removed takes no more turns."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextvars import ContextVar
from operator import attrgetter
from random import Random
from typing import Any, ClassVar

from mesa.agent import AgentSet

from ..common.messages import InputError
from .row_views import is_removed

pass_taker: ContextVar[Callable[..., bool] | None] = ContextVar("pass_taker", default=None)
"""While a `step` runs in Python on the compiled engine: what runs its passes natively."""


def compiled_pass(agents: list[Any], method: Any, arguments: tuple[Any, ...] = ()) -> bool:
    """Have native code give each agent its turn. False means that the caller must."""
    taker = pass_taker.get()
    return bool(taker and agents and isinstance(method, str) and taker(agents, method, arguments))


class Members(list[Any]):
    """The agents of one kind. Changing this list would change no row, so it is refused."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise InputError("this list is the model's own: copy it, or call an agent's remove().")

    append = extend = insert = pop = remove = clear = reverse = _refuse
    sort: Any = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> Any:
        return type(self), (list(self),)


class LiveSet(AgentSet):
    """Mesa's own sets forget an agent only once nothing else refers to it, and this one at once.

    It draws the same random numbers as Mesa's.
    """

    removals: ClassVar[list[int]] = [0]
    """Counts removals in every model, so that a set knows when to look for them."""

    def __init__(
        self, agents: Iterable[Any], random: Random, pruned_by_model: bool = False
    ) -> None:
        self.random = random
        self._held = dict.fromkeys(agents)
        self._pruned_by_model = pruned_by_model
        self._checked_at = -1

    @property
    def _agents(self) -> dict[Any, None]:  # pyright: ignore[reportIncompatibleVariableOverride]
        if not self._pruned_by_model and self._checked_at != self.removals[0]:
            self._held = {agent: None for agent in self._held if not is_removed(agent)}
            self._checked_at = self.removals[0]
        return self._held

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_checked_at": -1}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    def __copy__(self) -> "LiveSet":
        return LiveSet(self._agents, self.random)

    def _from_iterable(self, agents: Iterable[Any]) -> "LiveSet":  # pyright: ignore
        return LiveSet(agents, self.random)

    def __iter__(self) -> Iterator[Any]:
        return living(list(self._agents))

    def __contains__(self, agent: Any) -> bool:
        return agent in self._held and not is_removed(agent)

    def __getitem__(self, item: Any) -> Any:
        return list(self._agents)[item]

    def add(self, agent: Any) -> None:
        self._held[agent] = None

    def remove(self, agent: Any) -> None:
        del self._held[agent]

    def _update(self, agents: Iterable[Any]) -> "LiveSet":
        self._held = dict.fromkeys(agents)
        return self

    def _with_agents(self, agents: Iterable[Any], inplace: bool) -> "LiveSet":
        return self._update(agents) if inplace else LiveSet(agents, self.random)

    def _shuffled(self) -> list[Any]:
        agents = list(self._agents)
        self.random.shuffle(agents)
        return agents

    def select(self, *arguments: Any, **options: Any) -> Any:
        chosen = super().select(*arguments, **options)
        return chosen if isinstance(chosen, LiveSet) else LiveSet(chosen, self.random)

    def shuffle(self, inplace: bool = False) -> "LiveSet":
        return self._with_agents(self._shuffled(), inplace)

    def sort(self, key: Any, ascending: bool = False, inplace: bool = False) -> "LiveSet":
        key = attrgetter(key) if isinstance(key, str) else key
        return self._with_agents(sorted(self._agents, key=key, reverse=not ascending), inplace)

    def groupby(self, by: Any, result_type: Any = "agentset") -> Any:
        grouped: Any = super().groupby(by, "list")
        if result_type == "agentset":
            grouped.groups = {k: LiveSet(group, self.random) for k, group in grouped.groups.items()}
        return grouped

    def do(self, method: str | Callable[..., Any], *args: Any, **kwargs: Any) -> "LiveSet":
        return self._pass(list(self._agents), method, args, kwargs)

    def shuffle_do(self, method: str | Callable[..., Any], *args: Any, **kwargs: Any) -> "LiveSet":
        return self._pass(self._shuffled(), method, args, kwargs)

    def _pass(self, agents: list[Any], method: Any, args: Any, kwargs: Any) -> "LiveSet":
        if kwargs or not compiled_pass(agents, method, args):
            _turns(living(agents), method, args, kwargs)
        return self

    def map(self, method: str | Callable[..., Any], *args: Any, **kwargs: Any) -> list[Any]:
        return _turns(self, method, args, kwargs)


def held_by(group: LiveSet) -> Collection[Any]:
    """The agents of a set in its order, uncopied, with any removed one that it has not dropped."""
    return group._held


def living(agents: list[Any]) -> Iterator[Any]:
    """The agents, but for those that have been removed by the time that their turn comes."""
    return (agent for agent in agents if not getattr(agent, "_removed", False))


def _turns(agents: Iterable[Any], method: Any, args: Any, kwargs: Any) -> list[Any]:
    if isinstance(method, str):
        return [getattr(agent, method)(*args, **kwargs) for agent in agents]
    return [method(agent, *args, **kwargs) for agent in agents]
