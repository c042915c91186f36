"""Users' values in a form fit for JSON. Nothing is pickled.

A value that is not a number or a word becomes a list that starts with a tag. Two names for one
object are two names for one object again afterwards.
"""

import inspect
from collections import Counter, OrderedDict, defaultdict, deque
from enum import Enum
from itertools import count
from random import Random
from types import MethodType, SimpleNamespace
from typing import Any

import numpy as np
from mesa.agent import AgentSet
from mesa.discrete_space import Cell, CellCollection, Network

from ...agents.base import Agent
from ...common.mesa_versions import property_layers
from ...common.messages import RunError
from ...common.parameters import Parameters
from ...common.user_code import is_users_class
from ...worlds.agent_sets import LiveSet, Members
from ...worlds.row_views import is_removed
from ...worlds.tables import Table, storage_of
from ..model_protocol import ModelState

INLINE = 16
"""An array with more numbers than this is kept beside the JSON."""

IMMUTABLES = {"tuple": tuple, "frozenset": frozenset, "members": Members}
MAPPINGS = {"dict": dict, "Counter": Counter, "OrderedDict": OrderedDict}


class PackingError(RunError):
    """A value has no packed form."""


def named_parts(model: ModelState) -> dict[str, Any]:
    """The parts of a run that a value may refer to. They are named, not copied."""
    marks = {"model": model, "world": model.world, "rng": model.rng, "random": model.random}
    for name, value in vars(model.world).items():
        if isinstance(value, Table) or (type(value) is np.ndarray and not value.dtype.hasobject):
            marks[f"world.{name}"] = value
    if (space := model.roster.space) is not None:
        marks["space"] = space
        if isinstance(space, Network):
            marks["graph"] = space.G
        for name, layer in property_layers(space).items():
            marks |= {f"layer.{name}": layer, f"data.{name}": layer.data}
    return marks


class Packer:
    """Packs the values of one snapshot.

    Attributes:
        arrays: Copies of the large arrays.
        kept: Classes and functions, which a checkpoint can only name.
        functions: How many of those are not classes.
        removed: The removed agents that have been met, by id.
    """

    def __init__(self, model: ModelState) -> None:
        self.model = model
        self.arrays: list[np.ndarray] = []
        self.kept: list[Any] = [type(model)]
        self.removed: dict[int, Agent] = {}
        self.functions = 0
        parts = named_parts(model)
        self._part_names = {id(value): name for name, value in parts.items()}
        held = [*parts.values(), *vars(model).values()]
        self._fields = [a for a in held if type(a) is np.ndarray and a.flags.c_contiguous]
        self._seen: dict[int, tuple[Any, list[Any]]] = {}
        self._shared: dict[int, int] = {}
        self._numbers = count()

    def attribute(self, value: Any, place: str) -> Any:
        """One value, whose `place` a refusal names."""
        before = len(self._seen)
        try:
            return self._pack(value)
        except (PackingError, RecursionError) as error:
            while len(self._seen) > before:
                self._shared.pop(self._seen.popitem()[0], None)
            what = error if isinstance(error, PackingError) else "something nested too deeply"
            raise PackingError(
                f"cannot take a snapshot: {place} holds {what}. "
                "Keep numbers, text, arrays, agents, cells, Enum members, objects of your own "
                "classes, or lists, tuples, sets, deques and dicts of those."
            ) from None

    def _pack(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if (mark := self._part_names.get(id(value))) is not None:
            return ["mark", mark]
        if (fixed := self._pack_immutable(value)) is not None:
            return fixed
        key = id(value)
        if key in self._seen:
            node = self._seen[key][1]
            if key not in self._shared:
                self._shared[key] = next(self._numbers)
                if node:
                    node[:] = ["shared", self._shared[key], list(node)]
            return ["again", self._shared[key]]
        node = []
        self._seen[key] = value, node
        content = self._pack_mutable(value)
        node[:] = ["shared", self._shared[key], content] if key in self._shared else content
        return node

    def _all(self, values: Any) -> list[Any]:
        return [self._pack(value) for value in values]

    def _pack_immutable(self, value: Any) -> list[Any] | None:
        """What cannot change, or is kept by the run itself."""
        kind = type(value)
        roster = self.model.roster
        if isinstance(value, Agent) and value.model is self.model:
            if is_removed(value):
                self.removed[value.unique_id] = value
            return ["agent", str(value.unique_id)]
        if isinstance(value, Cell) and roster.seating is not None:
            return ["cell", roster.seating.number_of(value)]
        if isinstance(value, Enum):
            flags = None if value.name in kind.__members__ else self._pack(value.value)
            return ["member", self._named(kind), value.name, flags]
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            return ["scalar", value.item(), value.dtype.str]
        for tag, frozen in IMMUTABLES.items():
            if kind is frozen:
                return [tag, self._all(value)]
        if isinstance(value, tuple) and hasattr(kind, "_fields"):
            return ["record", self._named(kind), self._all(value)]
        if isinstance(value, complex):
            return ["complex", value.real, value.imag]
        if isinstance(value, range):
            return ["range", value.start, value.stop, value.step]
        if isinstance(value, CellCollection):
            return ["cells", self._all(value)]
        if isinstance(value, Parameters) and kind is type(self.model.parameters):
            return ["parameters", value.chosen()]
        if isinstance(value, MethodType) and isinstance(value.__self__, Agent | type(self.model)):
            return ["method", self._named(value.__func__), self._pack(value.__self__)]
        if inspect.isclass(value) or inspect.isroutine(value) or isinstance(value, np.ufunc):
            return self._named(value)
        if type(value) is np.ndarray and value.base is not None:
            return self._column(value) or self.view(value)
        return None

    def view(self, array: np.ndarray) -> list[Any] | None:
        """An array that is part of a larger field stays so."""
        if array.base is None:
            return None
        for field in self._fields:
            offset = array.ctypes.data - field.ctypes.data
            if (
                0 <= offset < field.nbytes
                and array.nbytes < field.nbytes
                and array.dtype == field.dtype
            ):
                return ["view", self._pack(field), offset, array.shape, array.strides]
        return None

    def _column(self, array: np.ndarray) -> list[Any] | None:
        """An array that is a table's whole column stays one."""
        for name, table in vars(self.model.world).items():
            if not isinstance(table, Table):
                continue
            for key, held in storage_of(table).arrays.items():
                if array.shape == (len(table), *held.shape[1:]) and array.size:
                    same = array.ctypes.data == held.ctypes.data and array.strides == held.strides
                    if same:
                        return ["column", name, key]
        return None

    def _named(self, thing: Any) -> list[Any]:
        name = getattr(thing, "__qualname__", "<unnamed>")
        if not inspect.isclass(thing) and ("<lambda>" in name or getattr(thing, "__closure__", 0)):
            name = ""
        if not inspect.isclass(thing):
            self.functions += 1
        self.kept.append(thing)
        return ["named", getattr(thing, "__module__", "") or "", name, len(self.kept) - 1]

    def _pack_mutable(self, value: Any) -> list[Any]:
        kind = type(value)
        if isinstance(value, np.ndarray) and not np.ma.isMaskedArray(value):
            if value.dtype.kind in "biuf" and value.size <= INLINE:
                return ["array", value.ravel().tolist(), value.dtype.name, list(value.shape)]
            if value.dtype == object:
                return ["objects", self._all(value.ravel()), list(value.shape)]
            if not value.dtype.hasobject:
                self.arrays.append(np.array(value))
                return ["large", len(self.arrays) - 1]
        if kind in (list, set):
            return [kind.__name__, self._all(value)]
        if type(value) is deque:
            return ["deque", self._all(value), value.maxlen]
        if isinstance(value, dict) and kind in MAPPINGS.values():
            return [kind.__name__, self._all(value.items())]
        if type(value) is defaultdict:
            return ["defaultdict", self._all(value.items()), self._pack(value.default_factory)]
        if kind in (AgentSet, LiveSet):
            roster = self.model.roster
            for number, own in enumerate(roster.groups):
                if value is own:
                    return ["own set", number]
            return ["agents", self._all(value)]
        if isinstance(value, np.random.Generator):
            return ["Generator", self._pack(value.bit_generator.state)]
        if type(value) is Random:
            return ["Random", self._pack(value.getstate())]
        if kind is SimpleNamespace or is_wholly_users(kind):
            slots = {n: getattr(value, n) for n in slots_of(kind) if hasattr(value, n)}
            state = self._all((slots | getattr(value, "__dict__", {})).items())
            return ["object", state, None if kind is SimpleNamespace else self._named(kind)]
        if callable(value):
            return self._named(value)
        raise PackingError(f"a {kind.__name__}")


def is_wholly_users(kind: type) -> bool:
    """Whether a class is wholly the user's, so that its attributes are all of its state."""
    bases = [base for base in kind.__mro__ if base.__module__ not in ("abc", "typing")]
    return len(bases) > 1 and all(map(is_users_class, bases[:-1]))


def slots_of(kind: type) -> list[str]:
    """The names in a class's `__slots__`, and in its bases'."""
    return [
        n
        for base in kind.__mro__
        for n, m in vars(base).items()
        if inspect.ismemberdescriptor(m) and n[:2] != "__"
    ]
