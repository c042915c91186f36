"""All that a program reads of the Python world, and how to find it again in another model.

A *guard* is something that was resolved while compiling, and must still be so. A *binding* is a
piece of data with words in the state block. An *agent attribute* is a plain attribute of one
population's agents, with words for each slot. None of them refers to the model.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from ...agents.base import Agent
from ...worlds.cells import GridCell
from ...worlds.column_access import Vector
from ..errors import Declined
from ..host import Host
from .facts import Fact, Facts
from .python_objects import (
    LONGEST_TUPLE,
    belongs_in_memory,
    heap_items_of,
    is_collection,
    is_constant,
    is_constant_key,
    is_plain_dataclass,
    memory_owner,
    own_names,
    setting_of,
)
from .shapes import (
    MAX_DEPTH,
    dict_item,
    is_static_key,
    join,
    make_lasting,
    merge_sites,
    parts_of,
    widen_items,
)
from .sites import SiteTable, Usage
from .values import (
    BLANK,
    SHORT,
    UNSET,
    AgentRef,
    Aggregate,
    Array,
    BoundMethod,
    CellRef,
    Constant,
    DictItem,
    HeapList,
    Number,
    ObjectRef,
    Site,
    Unset,
    Value,
    dtype_of_number,
    is_supported_dtype,
)

Finder = Callable[[list[object]], object]
"""Finds one of a model's objects, given those with lower numbers."""
NameKey = tuple[int, str]
"""The id of a namespace or a class, and a name in it."""

MORE_ATTRIBUTES = Fact[int, int]("more attributes")
"""The program uses more than so many plain attributes of a population's agents."""


class Guard(NamedTuple):
    """A name that must still hold what it held."""

    namespace: Mapping[str, object]
    name: str
    held: object


class FunctionGuard(NamedTuple):
    """What an inlined function must still have."""

    code: CodeType
    defaults: object
    keyword_defaults: object


class Recipe(NamedTuple):
    """A function that gives a value when it is called with an object and these arguments."""

    function: Callable[..., object]
    arguments: tuple[object, ...] = ()


@dataclass(eq=False)
class Binding:
    """A piece of data that is read from one of the model's objects at each call.

    Attributes:
        holder: The number of that object.
        key: Tells it from the holder's other bindings.
        offset: Its first word in the state block, once this pass has used it.
        column: For a table's array, the population and the name.
        in_dict: Whether it is just the holder's `__dict__` under its name.
        recipe: For a value that Python computes, how native code could compute it too.
    """

    name: str
    holder: int
    key: Hashable
    read: Callable[[Any], object]
    write: Callable[[object, object], None] | None
    shape: Value
    offset: int | None = None
    column: tuple[int, str] | None = None
    in_dict: bool = False
    recipe: Recipe | None = None

    @cached_property
    def words(self) -> slice:
        """Its place in the state block, once the translation is over."""
        assert self.offset is not None
        return slice(self.offset, self.offset + len(self.shape.leaves()))


@dataclass(eq=False)
class AgentAttribute:
    """A plain attribute of one population's agents. Word `offset` is the address of its rows."""

    name: str
    population: int
    shape: Value
    offset: int | None = None


WRITTEN = Fact[Binding | AgentAttribute]("written")
"""Native code may give it another value."""


class _CellNamespace(Mapping[str, object]):
    """A variable of an enclosing function, as a namespace with one nameless entry."""

    def __init__(self, cell: CellType) -> None:
        self.cell = cell

    def __getitem__(self, name: str) -> object:
        try:
            return self.cell.cell_contents
        except ValueError:
            raise KeyError(name) from None

    def __iter__(self) -> Iterator[str]:
        return iter([""])

    def __len__(self) -> int:
        return 1


class Environment:
    """The guards, bindings and agent attributes of one program. It lasts through all passes.

    Attributes:
        finders: For each object, how to find it from those before it. The model is the first.
        objects: Those of the model that is being compiled.
        loop_shapes: For each loop, the shapes of the variables that it changes.
        class_names: What the agents of each population have been taken not to have as their own.
        words: The length of the state block.
        doubtful: Whether some of the state is of a kind that the bindings would not tell apart.
    """

    def __init__(self, host: Host) -> None:
        self.host, self.facts = host, Facts()
        self.sites = SiteTable[Value](self.facts)
        self.loop_shapes: dict[int, dict[tuple[int, str], Value]] = {}
        self.finders: list[Finder] = [itemgetter(0)]
        self.objects: list[object] = [host.model]
        self.model = ObjectRef(0, type(host.model))
        self.guards: dict[NameKey, Guard] = {}
        self.functions: dict[FunctionType, FunctionGuard] = {}
        self.bindings: dict[tuple[int, Hashable], Binding] = {}
        self.agent_attributes: dict[tuple[int, str], AgentAttribute] = {}
        self.class_names: defaultdict[int, set[str]] = defaultdict(set)
        self.words = 0
        self.doubtful = False
        self._derived: dict[Hashable, ObjectRef] = {}
        self._numbers = {id(host.model): 0}
        self._sites_by_id: dict[int, tuple[object, Site]] = {}
        self._cells: dict[int, _CellNamespace] = {}
        self._own_names: dict[int, set[str]] = {}

    def begin_pass(self, first_word: int) -> None:
        """Forget the last pass's assumptions, and its layout, since shapes may have grown."""
        self.facts.begin_pass()
        for site in self.sites.by_number:
            site.begin_pass()
        self.words = first_word
        for part in (*self.bindings.values(), *self.agent_attributes.values()):
            part.offset = None

    def release_objects(self) -> None:
        """Free the model's arrays now. The translator has cycles, so it is itself freed late."""
        self.objects.clear()
        self._sites_by_id.clear()

    def offset_of(self, part: Binding | AgentAttribute) -> int:
        """Its first word in the state block."""
        if part.offset is None:
            part.offset = self.words
            self.words += len(part.shape.leaves()) if isinstance(part, Binding) else 1
        return part.offset

    def widen(self, part: Binding | AgentAttribute, shape: Value) -> None:
        """Learn that an attribute may be given a value of this shape."""
        make_lasting(shape)
        wider = join(self.facts, part.shape, shape)
        if wider != part.shape:
            self.facts.stale |= part.offset is not None
            part.shape = wider
        make_lasting(wider)

    def held_populations(self) -> set[int]:
        """The populations whose agents an attribute may hold."""
        return {
            shape.population
            for part in (*self.bindings.values(), *self.agent_attributes.values())
            for shape in parts_of(part.shape)
            if isinstance(shape, AgentRef)
        }

    # Objects

    def guard(self, namespace: Mapping[str, object], name: str, cls: type | None = None) -> object:
        """Look a name up, and rely on the answer. A class's namespace needs the class too."""
        found = namespace.get(name, Unset.UNSET)
        self.guards[id(namespace if cls is None else cls), name] = Guard(namespace, name, found)
        return found

    def namespace_of(self, cell: CellType) -> Mapping[str, object]:
        """A variable of an enclosing function, as a namespace with one nameless entry."""
        return self._cells.setdefault(id(cell), _CellNamespace(cell))

    def object_ref(self, thing: object, find: Finder) -> ObjectRef:
        """One of the model's objects, which has the same number by whichever way it is reached."""
        if id(thing) not in self._numbers:
            self._numbers[id(thing)] = len(self.objects)
            self.objects.append(thing)
            self.finders.append(find)
        return ObjectRef(self._numbers[id(thing)], type(thing))

    def derived(
        self, owner: ObjectRef, derive: Callable[..., object], *arguments: Hashable
    ) -> ObjectRef:
        """The object that `derive` gives for another, each time that native code is entered."""
        number = owner.number
        key = number, derive, arguments
        if key not in self._derived:
            with self._inspecting():
                thing = derive(self.objects[number], *arguments)
            self._derived[key] = self.object_ref(
                thing, lambda found: derive(found[number], *arguments)
            )
        return self._derived[key]

    def binding(
        self,
        holder: ObjectRef,
        name: str,
        read: Callable[[Any], object],
        write: Callable[[object, object], None] | None = None,
        key: Hashable = None,
        static: int = SHORT,
    ) -> Binding:
        """A piece of data. An array's last axis is held fixed if it is no longer than `static`."""
        number, key = holder.number, key or name
        if (number, key) not in self.bindings:
            with self._inspecting():
                value = read(self.objects[number])
                shape = self._shape_of(
                    value, (number, key), name, lambda found: read(found[number]), static
                )
            self.bindings[number, key] = Binding(name, number, key, read, write, shape)
        return self.bindings[number, key]

    @contextmanager
    def _inspecting(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.doubtful = True
            raise

    def pin(self, binding: Binding) -> Constant:
        """Rely on the present value of a binding. Another value will need another program."""
        value = Constant(binding.read(self.objects[binding.holder]))
        pinned = Binding(binding.name, binding.holder, binding, binding.read, None, value)
        self.offset_of(self.bindings.setdefault((binding.holder, binding), pinned))
        return value

    # Agents' plain attributes

    def any_agent_of(self, population: int, slot: str = "0") -> AgentRef:
        """An agent that may be of any of its population's classes."""
        return AgentRef(slot, population, frozenset(self.host.classes_of(population)))

    def own_names(self, population: int) -> set[str]:
        """The names that any agent of a population has in its own `__dict__`."""
        if population not in self._own_names:
            self._own_names[population] = own_names(self.host.agents_of(population))
        return self._own_names[population]

    def _attribute_names(self, population: int) -> list[str]:
        return [name for own, name in self.agent_attributes if own == population]

    def all_attribute_names(self, population: int) -> list[str]:
        """The plain attributes that the program uses, for code that relies on having them all."""
        names = self._attribute_names(population)
        self.facts.holds(MORE_ATTRIBUTES, population, len(names))
        return names

    def agent_attribute(self, population: int, name: str) -> AgentAttribute:
        """A plain attribute, with a shape that covers what the agents have in it now."""
        key = population, name
        if key not in self.agent_attributes:
            count = len(self._attribute_names(population))
            self.facts.establish(MORE_ATTRIBUTES, population, count)
            values = [vars(a).get(name, Unset.UNSET) for a in self.host.agents_of(population)]
            with self._inspecting():
                held = self._shape_of_all(values, key, name, 0)
                shape = UNSET if held is None else join(self.facts, UNSET, held)
            self.agent_attributes[key] = AgentAttribute(name, population, shape)
        return self.agent_attributes[key]

    # Shapes of Python's values

    def _shape_of(
        self,
        value: object,
        key: Hashable,
        name: str,
        find: Finder | None = None,
        static: int = SHORT,
        depth: int = 0,
    ) -> Value:
        """The shape of a value that Python has made, and keeps under a name.

        Args:
            find: Finds the value again. A value that is one of many has no such function.
        """
        if (dtype := dtype_of_number(value)) is not None:
            return Number(BLANK, dtype, isinstance(value, np.generic))
        if isinstance(value, Agent) and (population := self.host.population_of(value)) is not None:
            return self.any_agent_of(population, BLANK)
        if isinstance(value, GridCell):
            return CellRef(BLANK)
        if isinstance(value, MethodType):
            owner = self._shape_of(value.__self__, key, name, _owner_finder(find) if find else None)
            return BoundMethod(Constant(value.__func__), owner)
        if is_constant(value) and not (type(value) is int or isinstance(value, np.number)):
            return UNSET if value is Unset.UNSET else Constant(value)
        if isinstance(value, np.ndarray):
            return self._array_shape(value, key, name, static)
        is_record = is_plain_dataclass(type(value)) and not find
        if depth < MAX_DEPTH and (is_collection(value) or is_record):
            return self._collection_shape(value, key, name, static, depth + 1, bool(find))
        if type(value) is int:
            raise Declined(f"uses {name}, which holds an integer beyond 64 bits")
        if find is None or isinstance(value, np.number):
            raise Declined(f"uses {name}, which holds a {type(value).__name__}", _advice(value))
        return self.object_ref(value, find)

    def _shape_of_all(
        self, values: Iterable[object], key: Hashable, name: str, depth: int
    ) -> Value | None:
        values = list(values)  # so that no id is used twice
        unlike = {type(v) if type(v) in (bool, float) else id(v): v for v in values}.values()
        shapes = dict.fromkeys(self._shape_of(v, key, name, None, SHORT, depth) for v in unlike)
        self.doubtful |= len(shapes.keys() - {UNSET}) > 1
        common = None
        for shape in shapes:
            common = join(self.facts, common, shape)
        return common

    def _site_of(self, thing: object, key: Hashable, usage: Usage) -> Site:
        site = self.sites.get(key)
        site.note(usage | Usage.FROM_PYTHON)
        _, first_site = self._sites_by_id.setdefault(id(thing), (thing, site))
        return merge_sites(site, first_site)

    def _array_shape(self, array: np.ndarray, key: Hashable, name: str, static: int) -> Array:
        plain = type(array) in (np.ndarray, Vector)
        if not (plain and array.ndim and is_supported_dtype(array.dtype) and array.flags.aligned):
            raise Declined(
                f"uses {name}, which is a {type(array).__name__} of {array.dtype}",
                "Use a plain array of floats, integers or booleans.",
            )
        site = self._site_of(memory_owner(array), (key, np.ndarray), Usage.IN_MEMORY)
        last = array.shape[-1] if 0 < array.shape[-1] <= static else BLANK
        dims = (BLANK,) * (array.ndim - 1) + (last,)
        strides = None if array.flags.c_contiguous else (BLANK,) * array.ndim
        through = hasattr(array, "agent")
        return Array(BLANK, array.dtype, dims, site, strides, writes_through=through)

    def _collection_shape(
        self, value: object, key: Hashable, name: str, static: int, depth: int, alone: bool
    ) -> Value:
        """A small dict that stands `alone`, not as one of many, is held in registers at first."""

        def part(label: Hashable, item: object) -> Value:
            if alone and type(item) is dict and depth < MAX_DEPTH:
                return self._collection_shape(item, (key, label), name, static, depth + 1, alone)
            return self._shape_of(item, (key, label), name, None, static, depth)

        if isinstance(value, DictItem):
            if is_static_key(value.key):
                return dict_item(Constant(value.key), part(value.key, value.value))
            return dict_item(part("key", value.key), part("value", value.value))
        if isinstance(value, tuple) and not belongs_in_memory(value):
            return Aggregate(tuple(part(n, item) for n, item in enumerate(value)), type(value))
        if alone and type(value) is dict and _is_small_and_fixed(value):
            site = self._site_of(value, (key, dict), Usage.NONE)
            items = tuple(part(label, item) for label, item in value.items())
            return Aggregate(items, dict, tuple(value), site)
        cls = list if isinstance(value, list) else type(value)
        site = self._site_of(value, (key, cls), Usage.LASTING | Usage.IN_MEMORY)
        item = self._shape_of_all(heap_items_of(value), (key, "item"), name, depth)
        if item is not None:
            widen_items(site, item)
        return HeapList(BLANK, site, cls, setting_of(value))


def _is_small_and_fixed(mapping: dict[Hashable, object]) -> bool:
    return 0 < len(mapping) <= LONGEST_TUPLE and all(map(is_constant_key, mapping))


def _owner_finder(find_method: Finder) -> Finder:
    def find(found: list[object]) -> object:
        if not isinstance(method := find_method(found), MethodType):
            raise TypeError("no longer a method")
        return method.__self__

    return find


def _advice(value: object) -> str:
    if isinstance(value, Iterable):
        return "Use a list, a tuple, a dict or an array."
    return "Keep its parts in plain attributes, or in a dataclass." if vars(type(value)) else ""
