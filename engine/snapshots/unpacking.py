"""The values that `packing` has packed. No code of the user's or of a file's is run."""

import inspect
import sys
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import cached_property
from random import Random
from types import MethodType, SimpleNamespace
from typing import Any

import numpy as np
from mesa.discrete_space import CellCollection

from ...agents.base import Agent
from ...common.user_code import is_users_class, is_users_file
from ...worlds.agent_sets import LiveSet
from ...worlds.cells import Cells
from ..model_protocol import ModelState
from ..rules.user_errors import own_methods
from .copying import enclosed_values
from .packing import IMMUTABLES, MAPPINGS, is_wholly_users, named_parts, slots_of

_BUILT_IN = {kind.__name__: kind for kind in (int, float, bool, str, list, set, dict, tuple)}
_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


class UnresolvedName(Exception):
    """A packed value names something that this process does not have."""


class Unpacker:
    """The inverse of `Packer`. `kept` is empty for a snapshot that has been on disk."""

    def __init__(
        self, model: ModelState, arrays: Sequence[np.ndarray], kept: Sequence[Any]
    ) -> None:
        self.model, self.arrays, self.kept = model, arrays, kept
        self._parts = named_parts(model)
        self._shared: dict[int, Any] = {}

    @cached_property
    def agents(self) -> dict[str, Agent]:
        """Every agent by its id."""
        self.model.roster.build()
        return {str(number): agent for number, agent in self.model.roster.by_id().items()}

    def value(self, packed: Any, number: int | None = None) -> Any:
        """What was packed. It is known as the shared object `number` before it is filled."""
        if not isinstance(packed, list):
            return packed
        tag, content, *details = packed
        if tag == "shared":
            return self.value(details[0], content)
        if (made := self._unpack_at_once(tag, content, details)) is not NotImplemented:
            return made if number is None else self._shared.setdefault(number, made)
        made = self._empty(tag, details)
        if number is not None:
            self._shared[number] = made
        items = [self.value(item) for item in content]
        if tag == "object":
            for name, item in items:
                if name in slots_of(type(made)):
                    object.__setattr__(made, name, item)
                else:
                    vars(made)[name] = item
        elif tag == "objects":
            for index, item in enumerate(items):
                made.flat[index : index + 1] = np.fromiter([item], object)
        elif isinstance(made, dict):
            for key, item in items:
                made[key] = item
        elif tag == "set":
            made.update(items)
        else:
            made.extend(items)
        return made

    def _empty(self, tag: str, details: list[Any]) -> Any:
        if tag == "object":
            if details[0] is None:
                return SimpleNamespace()
            if not is_wholly_users(kind := self.value(details[0])):
                raise UnresolvedName(kind)
            return object.__new__(kind)
        if tag == "objects":
            return np.empty(details[0], object)
        if tag == "deque":
            return deque(maxlen=details[0])
        if tag == "defaultdict":
            return defaultdict(self.value(details[0]))
        return {"list": list, "set": set, **MAPPINGS}[tag]()

    def _unpack_at_once(self, tag: str, content: Any, details: list[Any]) -> Any:
        model, value = self.model, self.value
        match tag:
            case "again" | "mark":
                known: Any = self._shared if tag == "again" else self._parts
                if content not in known:
                    raise UnresolvedName(content)
                return known[content]
            case "agent":
                return self.agents.get(content)  # release 0.1.0 stored nothing of a removed one
            case "cell":
                return model.roster.seating.cells[content]
            case "cells":
                cells = [value(cell) for cell in content]
                if model.roster.seating.own:
                    model.roster.build()
                    return Cells(cells, model.roster.space)
                return CellCollection(cells, model.random)
            case "column":
                return getattr(getattr(model.world, content), details[0])
            case "view":
                field, (offset, shape, strides) = value(content), details
                return np.ndarray(shape, field.dtype, field, offset, strides)
            case "agents":
                return LiveSet(map(value, content), model.random)
            case "own set":
                return model.roster.groups[content]
            case "array":
                return np.array(content, details[0]).reshape(details[1])
            case "large":
                return self.arrays[content].copy()
            case "scalar":
                return np.dtype(details[0]).type(content)
            case "complex":
                return complex(content, *details)
            case "range":
                return range(content, *details)
            case "parameters":
                return model.parameters.of(content)
            case "named":
                return self._named(content, *details)
            case "method":
                return MethodType(value(content), value(details[0]))
            case "member":
                if not issubclass(kind := value(content), Enum):
                    raise UnresolvedName(kind)
                if details[0] in kind.__members__:
                    return kind[details[0]]
                return kind(value(details[1]))
            case "record":
                return tuple.__new__(value(content), map(value, details[0]))
            case "Generator":
                state = value(content)
                name = _GENERATORS[_GENERATORS.index(state["bit_generator"])]
                source = getattr(np.random, name)()
                source.state = state
                return np.random.Generator(source)
            case "Random":
                random = Random()
                random.setstate(value(content))
                return random
        return IMMUTABLES[tag](map(value, content)) if tag in IMMUTABLES else NotImplemented

    def _named(self, module: str, name: str, number: int) -> Any:
        """A model of another class, as after its file is loaded again, has its own of that name."""
        if self.kept and self.kept[0] is type(self.model):
            return self.kept[number]
        if module == "builtins" and name in _BUILT_IN:
            return _BUILT_IN[name]
        if name in self._known:
            return self._known[name]
        found = getattr(sys.modules.get(module), "__dict__", {}).get(name)
        if inspect.isclass(found) and (issubclass(found, Enum) or is_users_class(found)):
            return found
        if self.kept:
            return self.kept[number]
        raise UnresolvedName(name)

    @cached_property
    def _known(self) -> dict[str, Any]:
        """The classes and functions that the user's rules can reach, by their full names."""
        classes = [type(self.model), *self.model.roster.classes]
        return {thing.__qualname__: thing for thing in _reachable(classes)}


def _reachable(classes: list[type]) -> Iterator[Any]:
    waiting: list[Any] = list(classes)
    seen = set(map(id, waiting))
    while waiting:
        thing = waiting.pop()
        yield thing
        if inspect.isclass(thing):
            near = [*own_methods(thing).values(), *thing.__mro__, *vars(thing).values()]
        else:
            near = [*thing.__globals__.values(), *enclosed_values(thing)]
        for other in (type(n) if isinstance(n, Enum) else n for n in near):
            if id(other) not in seen and (
                is_users_file(other.__code__.co_filename)
                if inspect.isfunction(other)
                else inspect.isclass(other) and is_users_class(other)
            ):
                seen.add(id(other))
                waiting.append(other)
