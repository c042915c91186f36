"""A run's whole state at one step, as arrays and plain values and never as Mesa objects."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..agents.base import Agent
from ..common.messages import RunError
from .events import Event
from .roster import Roster

_PLUMBING = frozenset({"model", "unique_id", "pos", "table", "row", "space", "_mesa_cell"})
_COLLECTIONS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}


@dataclass(frozen=True)
class Snapshot:
    """What `Model.snapshot` gives and `Model.restore` takes."""

    model: str
    seed: int
    steps: int
    stopped: bool
    starting_parameters: dict[str, Any]
    parameters: dict[str, Any]
    applied: tuple[Event, ...]
    pending: tuple[Event, ...]
    world: dict[str, Any]
    rng: dict[str, Any]
    random: tuple[Any, ...]
    attributes: dict[str, Any]
    """What users' rules keep outside the world, by agent id or `model`, in a form fit for JSON."""

    @property
    def nbytes(self) -> int:
        """Roughly how much memory it takes."""
        arrays = sum(getattr(value, "nbytes", 50) for value in self.world.values())
        return 25_000 + arrays + 500 * len(self.attributes) + 8 * len(self.applied)


def _agents(roster: Roster) -> dict[str, Any]:
    return {str(agent.unique_id): agent for group in roster.members.values() for agent in group}


def _own(agent: Agent) -> dict[str, Any]:
    """What the user's code has put on an agent, apart from methods."""
    if vars(agent).keys() <= _PLUMBING:
        return {}
    return {n: v for n, v in vars(agent).items() if n not in _PLUMBING and not callable(v)}


def save_attributes(roster: Roster) -> dict[str, Any]:
    """The agents' and the model's own attributes, for `Snapshot.attributes`."""
    model, plain = roster.model, {}
    for name in model.own_attributes():
        with suppress(RunError):  # a model also keeps fixtures, such as a grid or a DataCollector
            plain[name] = _packed(getattr(model, name), name)
    return ({"model": plain} if plain else {}) | {
        unique_id: {name: _packed(value, f"{agent!r}.{name}") for name, value in own.items()}
        for unique_id, agent in _agents(roster).items()
        if (own := _own(agent))
    }


def restore_attributes(roster: Roster, saved: dict[str, Any]) -> None:
    """Give every agent the attributes that were saved for it, and no others."""
    if saved:
        roster.build()
    agents = _agents(roster)
    for name, value in saved.get("model", {}).items():
        setattr(roster.model, name, _unpacked(value, agents))
    for unique_id, agent in agents.items():
        for name in _own(agent):
            del vars(agent)[name]
        for name, value in saved.get(unique_id, {}).items():
            setattr(agent, name, _unpacked(value, agents))


def _packed(value: Any, place: str) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Agent):
        return ["agent", str(value.unique_id)]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return ["array", value.ravel().tolist(), value.dtype.name, list(value.shape)]
    if type(value) is dict:
        return ["dict", [_packed(pair, place) for pair in value.items()]]
    if type(value) is deque:
        return ["deque", [_packed(item, place) for item in value], value.maxlen]
    if type(value) in _COLLECTIONS.values():
        return [type(value).__name__, [_packed(item, place) for item in value]]
    raise RunError(
        f"cannot take a snapshot: {place} holds a {type(value).__name__}. Keep numbers, text, "
        "arrays, other agents, or lists, tuples, sets, deques and dicts of those."
    )


def _unpacked(value: Any, agents: dict[str, Any]) -> Any:
    if not isinstance(value, list):
        return value
    kind, content, *details = value
    if kind == "agent":
        return agents.get(content)
    if kind == "array":
        return np.array(content, details[0]).reshape(details[1])
    items = [_unpacked(item, agents) for item in content]
    if kind == "deque":
        return deque(items, details[0])
    return dict(items) if kind == "dict" else _COLLECTIONS[kind](items)
