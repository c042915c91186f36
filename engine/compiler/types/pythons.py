"""What kind of thing one of Python's objects is, as far as the compiler is concerned."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from enum import Enum
from types import MethodType, ModuleType
from typing import Any

import numpy as np

from ....agents.base import Agent
from ...populations.population import Members
from ..refusals import Declined
from .values import (
    Pair,
)

LONGEST_TUPLE = 32
"""A longer one is held in memory, like a list."""


def is_constant(value: Any) -> bool:
    """Whether an object is used as it is, rather than for what it holds."""
    if isinstance(value, MethodType | Agent) or hasattr(value, "__self__"):
        return isinstance(value, type) or isinstance(getattr(value, "__self__", 0), ModuleType)
    plain = str | int | float | Enum | frozenset | range | ModuleType | np.dtype | np.generic
    return value is None or value is Ellipsis or isinstance(value, plain) or callable(value)


def memory_of(array: np.ndarray) -> Any:
    """The object that owns an array's numbers."""
    owner: Any = array
    while (
        base := getattr(owner, "obj" if type(owner) is memoryview else "base", None)
    ) is not None:
        owner = base
    return owner


def agents_of(population: Any) -> list[Any]:
    """The Python objects of a population's agents, with the removed ones that are still about."""
    departed = population.model.roster.departed.values()
    living = [agent for agent in population.storage.agents if agent is not None]
    return living + [agent for agent in departed if agent._population is population]


def own_names(agents: Iterable[Any]) -> set[str]:
    """The names that any of some objects has in its `__dict__`."""
    return set().union(*map(vars, agents))


def is_collection(value: Any) -> bool:
    """Whether an object is a collection that behaves as the plain ones do."""
    plain = type(value) in (list, dict, set, deque, Counter, defaultdict)
    return plain or isinstance(value, tuple) or type(value) is Members


def is_record(kind: type) -> bool:
    """Whether a class is a dataclass that is no more than its fields."""
    unusual = ("__post_init__", "__slots__", "__getattr__")
    return is_dataclass(kind) and not any(hasattr(kind, name) for name in unusual)


def items_of(value: Any) -> Any:
    """What a `Listed` holds for a collection or a dataclass."""
    if isinstance(value, dict):
        return [Pair(*pair) for pair in value.items()]
    if is_collection(value):
        return value
    names = [field.name for field in fields(value)]
    if list(vars(value)) != names:
        raise Declined(f"uses a {type(value).__name__} that has attributes beyond its fields")
    return [tuple(vars(value).values())]


def setting_of(value: Any) -> Any:
    """A deque's `maxlen`, or a defaultdict's factory."""
    return value.maxlen if type(value) is deque else getattr(value, "default_factory", None)


def is_table(value: tuple[Any, ...]) -> bool:
    """Whether a tuple is better held in memory than as separate values."""
    rows = len(value) > 1 and all(isinstance(item, tuple) for item in value)
    return type(value) is tuple and (rows or len(value) > LONGEST_TUPLE)


def is_key(value: Any) -> bool:
    """Whether a value can be the key of a dict that compiles."""
    return all(map(is_key, value)) if type(value) is tuple else is_constant(value)
