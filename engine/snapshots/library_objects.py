"""Libraries' objects on a model or its world, which a snapshot keeps in memory only."""

import copy
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mesa
from mesa.discrete_space import Cell

from ...agents.base import Agent
from ...worlds.row_views import is_removed
from ..data_collector import number_as_mesa
from ..model_protocol import ModelState
from . import copying
from .packing import named_parts
from .unpacking import Unpacker


@dataclass(frozen=True)
class _Uncopied:
    """What cannot be copied, such as an open file, stays the one object that it is."""

    value: Any


def stored_copy(model: ModelState, value: Any) -> Any:
    """A copy from which `restore_copy` can make any number of others."""
    if isinstance(value, mesa.DataCollector):  # its rows never change, so they need no copies
        containers = {n: v for n, v in vars(value).items() if isinstance(v, dict | list)}
        return value, _copy_containers(containers)
    marks = {id(mark): name for name, mark in named_parts(model).items()}

    def shared(thing: Any) -> Any:
        if isinstance(thing, Agent) and not is_removed(thing):
            return ["agent", str(thing.unique_id)]
        if isinstance(thing, Cell) and model.roster.seating is not None:
            return ["cell", model.roster.seating.number_of(thing)]
        if isinstance(thing, Agent):
            raise TypeError
        return ["mark", marks[id(thing)]] if id(thing) in marks else None

    with suppress(Exception):
        return copying.dumps(value, None, portable=False, shared=shared)
    return _Uncopied(value)


def restore_copy(owner: Any, name: str, stored: Any, unpacker: Unpacker) -> None:
    """Put back what `stored_copy` gave. A collector stays the object that the user holds."""
    if isinstance(stored, bytes):
        vars(owner)[name] = copying.loads(stored, unpacker.value)
    elif isinstance(stored, _Uncopied):
        vars(owner).setdefault(name, stored.value)
    elif isinstance(collector := vars(owner).get(name), type(stored[0])):
        rows = {n: v for n, v in stored[1].items() if not n.endswith("reporters")}
        vars(collector).update(_copy_containers(rows))
    else:
        vars(owner)[name] = collector = copy.copy(stored[0])
        vars(collector).update(_copy_containers(stored[1]))
        number_as_mesa(collector)


def _copy_containers(value: Any) -> Any:
    """Copies of nested dicts, and of the lists in them."""
    if isinstance(value, dict):
        return {key: _copy_containers(part) for key, part in value.items()}
    return list(value) if isinstance(value, list) else value
