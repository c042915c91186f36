"""Users' values in a form fit for JSON, and back. Nothing is pickled, and unpacking runs no code.

A value that is not a number or a word becomes a list that starts with a tag. Two names for one
object are two names for one object again afterwards.
"""

import inspect
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterator
from enum import Enum
from functools import cached_property
from itertools import count
from random import Random
from types import MethodType, SimpleNamespace
from typing import Any

import numpy as np
from mesa.agent import AgentSet
from mesa.discrete_space import Cell, CellCollection

from ..agents.base import Agent
from ..common.mesa_versions import property_layers
from ..common.messages import RunError
from ..common.parameters import Parameters
from ..worlds.agent_sets import LiveSet
from ..worlds.grid import Cells
from ..worlds.tables import Table, storage_of
from .population import Members
from .user_errors import is_users_class, is_users_file, own_methods

INLINE = 16
"""An array with more numbers than this is kept beside the JSON."""

_FROZEN = {"tuple": tuple, "frozenset": frozenset, "members": Members}
_MAPPINGS = {"dict": dict, "Counter": Counter, "OrderedDict": OrderedDict}
_BUILT_IN = {kind.__name__: kind for kind in (int, float, bool, str, list, set, dict, tuple)}
_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


class Unpackable(RunError):
    """A value has no packed form."""


class Missing(Exception):
    """A packed value names something that this process does not have."""


def landmarks(model: Any) -> dict[str, Any]:
    """The parts of a run that a value may refer to. They are named, not copied."""
    marks = {"model": model, "world": model.world, "rng": model.rng, "random": model.random}
    for name, value in vars(model.world).items():
        if isinstance(value, Table) or (type(value) is np.ndarray and not value.dtype.hasobject):
            marks[f"world.{name}"] = value
    if (space := model.roster.space) is not None:
        marks["space"] = space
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

    def __init__(self, model: Any) -> None:
        self.model = model
        self.arrays: list[np.ndarray] = []
        self.kept: list[Any] = [type(model)]
        self.removed: dict[int, Agent] = {}
        self.functions = 0
        self._marks = {id(value): name for name, value in landmarks(model).items()}
        self._seen: dict[int, tuple[Any, list[Any]]] = {}
        self._shared: dict[int, int] = {}
        self._numbers = count()

    def attribute(self, value: Any, place: str) -> Any:
        """One value, whose `place` a refusal names."""
        before = len(self._seen)
        try:
            return self._pack(value)
        except (Unpackable, RecursionError) as error:
            while len(self._seen) > before:
                self._shared.pop(self._seen.popitem()[0], None)
            raise Unpackable(
                f"cannot take a snapshot: {place} holds "
                f"{error if isinstance(error, Unpackable) else 'something nested too deeply'}. "
                "Keep numbers, text, arrays, agents, cells, Enum members, objects of your own "
                "classes, or lists, tuples, sets, deques and dicts of those."
            ) from None

    def _pack(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if (mark := self._marks.get(id(value))) is not None:
            return ["mark", mark]
        if (fixed := self._fixed(value)) is not None:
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
        content = self._changeable(value)
        node[:] = ["shared", self._shared[key], content] if key in self._shared else content
        return node

    def _all(self, values: Any) -> list[Any]:
        return [self._pack(value) for value in values]

    def _fixed(self, value: Any) -> list[Any] | None:
        """What cannot change, or is kept by the run itself."""
        kind, roster = type(value), self.model.roster
        if isinstance(value, Agent) and value.model is self.model:
            if value._removed:
                self.removed[value.unique_id] = value
            return ["agent", str(value.unique_id)]
        if isinstance(value, Cell) and roster.seating is not None:
            return ["cell", roster.seating.number_of(value)]
        if isinstance(value, Enum):
            flags = None if value.name in kind.__members__ else self._pack(value.value)
            return ["member", self._named(kind), value.name, flags]
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            return ["scalar", value.item(), value.dtype.str]
        for tag, frozen in _FROZEN.items():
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
        if isinstance(value, Parameters) and kind is self.model.parameter_class:
            return ["parameters", value.chosen()]
        if isinstance(value, MethodType) and isinstance(value.__self__, Agent | type(self.model)):
            return ["method", self._named(value.__func__), self._pack(value.__self__)]
        if inspect.isclass(value) or inspect.isroutine(value) or isinstance(value, np.ufunc):
            return self._named(value)
        return self._column(value) if type(value) is np.ndarray and value.base is not None else None

    def _column(self, array: np.ndarray) -> list[Any] | None:
        """An array that is a table's whole column stays one."""
        for name, table in vars(self.model.world).items():
            for key, held in storage_of(table).arrays.items() if isinstance(table, Table) else ():
                if array.shape == (len(table), *held.shape[1:]) and array.size:
                    same = array.ctypes.data == held.ctypes.data and array.strides == held.strides
                    if same:
                        return ["column", name, key]
        return None

    def _named(self, thing: Any) -> list[Any]:
        name = getattr(thing, "__qualname__", "<unnamed>")
        if not inspect.isclass(thing) and ("<lambda>" in name or getattr(thing, "__closure__", 0)):
            name = ""
        self.functions += not inspect.isclass(thing)
        self.kept.append(thing)
        return ["named", getattr(thing, "__module__", "") or "", name, len(self.kept) - 1]

    def _changeable(self, value: Any) -> list[Any]:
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
        if isinstance(value, dict) and kind in _MAPPINGS.values():
            return [kind.__name__, self._all(value.items())]
        if type(value) is defaultdict:
            return ["defaultdict", self._all(value.items()), self._pack(value.default_factory)]
        if kind in (AgentSet, LiveSet):
            roster = self.model.roster
            for number, own in enumerate([roster.everyone, *roster.by_type.values()]):
                if value is own:
                    return ["own set", number]
            return ["agents", self._all(value)]
        if isinstance(value, np.random.Generator):
            return ["Generator", self._pack(value.bit_generator.state)]
        if type(value) is Random:
            return ["Random", self._pack(value.getstate())]
        if kind is SimpleNamespace or _is_simple(kind):
            slots = {n: getattr(value, n) for n in _slots(kind) if hasattr(value, n)}
            state = self._all((slots | getattr(value, "__dict__", {})).items())
            return ["object", state, None if kind is SimpleNamespace else self._named(kind)]
        if callable(value):
            return self._named(value)
        raise Unpackable(f"a {kind.__name__}")


def _is_simple(kind: type) -> bool:
    """Whether a class is wholly the user's, so that its attributes are all of its state."""
    bases = [base for base in kind.__mro__ if base.__module__ not in ("abc", "typing")]
    return len(bases) > 1 and all(map(is_users_class, bases[:-1]))


def _slots(kind: type) -> list[str]:
    return [
        n
        for base in kind.__mro__
        for n, m in vars(base).items()
        if inspect.ismemberdescriptor(m) and n[:2] != "__"
    ]


class Unpacker:
    """The inverse of `Packer`. `kept` is None for a snapshot that has been on disk."""

    def __init__(self, model: Any, arrays: Any, kept: Any) -> None:
        self.model, self.arrays, self.kept = model, arrays, kept
        self._marks = landmarks(model)
        self._shared: dict[int, Any] = {}

    @cached_property
    def agents(self) -> dict[str, Any]:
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
        if (made := self._whole(tag, content, details)) is not NotImplemented:
            return made if number is None else self._shared.setdefault(number, made)
        made = self._empty(tag, details)
        if number is not None:
            self._shared[number] = made
        items = [self.value(item) for item in content]
        if tag == "object":
            for name, item in items:
                if name in _slots(type(made)):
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
            if not _is_simple(kind := self.value(details[0])):
                raise Missing(kind)
            return object.__new__(kind)
        if tag == "objects":
            return np.empty(details[0], object)
        if tag == "deque":
            return deque(maxlen=details[0])
        if tag == "defaultdict":
            return defaultdict(self.value(details[0]))
        return {"list": list, "set": set, **_MAPPINGS}[tag]()

    def _whole(self, tag: str, content: Any, details: list[Any]) -> Any:
        model, value = self.model, self.value
        match tag:
            case "again" | "mark":
                known: Any = self._shared if tag == "again" else self._marks
                if content not in known:
                    raise Missing(content)
                return known[content]
            case "agent":
                return self.agents.get(content)  # release 0.1.0 stored nothing of a removed one
            case "cell":
                return model.roster.seating.cells[content]
            case "cells":
                cells = [value(cell) for cell in content]
                own = model.roster.seating.own
                return Cells(cells, model.grid) if own else CellCollection(cells, model.random)
            case "column":
                return getattr(getattr(model.world, content), details[0])
            case "agents":
                return LiveSet(map(value, content), model.random)
            case "own set":
                return [model.roster.everyone, *model.roster.by_type.values()][content]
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
                return model.parameter_class.of(content)
            case "named":
                return self._named(content, *details)
            case "method":
                return MethodType(value(content), value(details[0]))
            case "member":
                if not issubclass(kind := value(content), Enum):
                    raise Missing(kind)
                return (
                    kind[details[0]] if details[0] in kind.__members__ else kind(value(details[1]))
                )
            case "record":
                return tuple.__new__(value(content), map(value, details[0]))
            case "Generator":
                state = value(content)
                name = _GENERATORS[_GENERATORS.index(state["bit_generator"])]
                (source := getattr(np.random, name)()).state = state
                return np.random.Generator(source)
            case "Random":
                (random := Random()).setstate(value(content))
                return random
        return _FROZEN[tag](map(value, content)) if tag in _FROZEN else NotImplemented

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
        raise Missing(name)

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
            cells = [cell.cell_contents for cell in thing.__closure__ or () if cell != type(cell)()]
            near = [*thing.__globals__.values(), *cells]
        for other in (type(n) if isinstance(n, Enum) else n for n in near):
            if id(other) not in seen and (
                is_users_file(other.__code__.co_filename)
                if inspect.isfunction(other)
                else inspect.isclass(other) and is_users_class(other)
            ):
                seen.add(id(other))
                waiting.append(other)
