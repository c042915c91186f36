"""What kind of thing one of Python's objects is, as far as the compiler is concerned."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable
from dataclasses import fields, is_dataclass
from enum import Enum
from types import MethodType, ModuleType
from typing import Any

import numpy as np

from ...agents.base import Agent
from ...worlds.agent_sets import Members
from ..errors import Declined
from .facts import Fact
from .values import DictItem

LONGEST_TUPLE = 32
"""A longer one is held in memory, like a list."""

_IMMUTABLE = (str, int, float, Enum, frozenset, range, ModuleType, np.dtype, np.generic, Fact)


def is_constant(value: object) -> bool:
    """Whether an object is used as it is, rather than for what it holds."""
    if isinstance(value, MethodType | Agent) or hasattr(value, "__self__"):
        return isinstance(value, type) or isinstance(getattr(value, "__self__", None), ModuleType)
    return value is None or value is Ellipsis or isinstance(value, _IMMUTABLE) or callable(value)


def memory_owner(array: np.ndarray) -> object:
    """The object that owns an array's numbers."""
    owner: object = array
    while True:
        base = owner.obj if isinstance(owner, memoryview) else getattr(owner, "base", None)
        if base is None:
            return owner
        owner = base


def own_names(objects: Iterable[object]) -> set[str]:
    """The names that any of some objects has in its `__dict__`."""
    return set().union(*map(vars, objects))


def is_collection(value: object) -> bool:
    """Whether an object is a collection that behaves as the plain ones do."""
    plain = type(value) in (list, dict, set, deque, Counter, defaultdict, Members)
    return plain or isinstance(value, tuple)


def is_plain_dataclass(cls: type) -> bool:
    """Whether a class is a dataclass that is no more than its fields."""
    unusual = ("__post_init__", "__slots__", "__getattr__")
    return is_dataclass(cls) and not any(hasattr(cls, name) for name in unusual)


def heap_items_of(value: Any) -> Collection[object]:
    """What a `HeapList` holds for a collection or a dataclass."""
    if isinstance(value, dict):
        return [DictItem(*pair) for pair in value.items()]
    if is_collection(value):
        return value
    if list(vars(value)) != [field.name for field in fields(value)]:
        raise Declined(f"uses a {type(value).__name__} that has attributes beyond its fields")
    return [tuple(vars(value).values())]


def setting_of(value: object) -> object:
    """A deque's `maxlen`, or a defaultdict's factory."""
    return value.maxlen if type(value) is deque else getattr(value, "default_factory", None)


def belongs_in_memory(value: tuple[object, ...]) -> bool:
    """Whether a tuple is long, or a table of rows, and so better held in memory."""
    has_rows = len(value) > 1 and all(isinstance(item, tuple) for item in value)
    return type(value) is tuple and (has_rows or len(value) > LONGEST_TUPLE)


def is_constant_key(value: object) -> bool:
    """Whether a value can be the key of a dict that is held in registers."""
    return all(map(is_constant_key, value)) if type(value) is tuple else is_constant(value)
