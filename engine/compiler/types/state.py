"""All that a program reads of the Python world, and how to find it again in another model.

There are three kinds of thing. A *guard* is something that was resolved while compiling, and must
still be so. An *entry* is a piece of data with words in the block. A *trait* is a plain attribute
of a population's agents, with words for each slot. None of them refers to the model.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import itemgetter
from types import CellType, MethodType
from typing import Any

import numpy as np

from ....agents.base import Agent
from ....worlds.cells import GridCell
from ....worlds.column_access import Vector
from ..refusals import Declined
from .facts import Facts, Site, Use
from .pythons import (
    LONGEST_TUPLE,
    agents_of,
    is_collection,
    is_constant,
    is_key,
    is_record,
    is_table,
    items_of,
    memory_of,
    own_names,
    setting_of,
)
from .shapes import MAX_DEPTH, is_word, join, make_lasting, pair_of, unite, widen_items
from .values import (
    BLANK,
    SHORT,
    UNSET,
    Array,
    Const,
    Listed,
    Live,
    Member,
    Method,
    Missing,
    Num,
    Pair,
    Row,
    Square,
    dtype_of,
    is_held,
)

Guard = tuple[Mapping[str, Any], str, Any]
"""A namespace, a name, and what it must hold."""


@dataclass(eq=False)
class Entry:
    """A piece of data that is read from one of the model's objects.

    Attributes:
        holder: The number of that object.
        offset: Its first word in the block, once this pass has used it.
        in_dict: Whether it is just the holder's `__dict__` under its name.
        column: For a table's array, the population and the name.
        recipe: For a value that Python works out: see `Context.worked_out`.
    """

    name: str
    holder: int
    read: Callable[[Any], Any]
    write: Callable[[Any, Any], None] | None
    shape: Any
    offset: int | None = None
    column: tuple[int, str] | None = None
    in_dict: bool = False
    recipe: tuple[Any, ...] = ()

    @cached_property
    def width(self) -> int:
        """How many words it has, once its shape is settled."""
        return len(self.shape.leaves())


@dataclass(eq=False)
class Trait:
    """A plain attribute of one population's agents. Word `offset` is the address of its rows."""

    name: str
    population: int
    shape: Any
    offset: int | None = None


class _Enclosed(Mapping[str, Any]):
    def __init__(self, cell: CellType) -> None:
        self.cell = cell

    def __getitem__(self, name: str) -> Any:
        try:
            return self.cell.cell_contents
        except ValueError:
            raise KeyError(name) from None

    def __iter__(self) -> Iterator[str]:
        return iter([""])

    def __len__(self) -> int:
        return 1


class State:
    """The guards, entries and traits of one program.

    Attributes:
        finders: For each object, how to find it from those before it. The model is the first.
        objects: Those of the model that is being compiled.
        words: The length of the block.
        doubtful: Whether some of the state is of a kind that the entries would not tell apart.
    """

    def __init__(self, model: Any, facts: Facts) -> None:
        self.facts = facts
        self.finders: list[Callable[[list[Any]], Any]] = [itemgetter(0)]
        self.objects: list[Any] = [model]
        self.model = Live(0, type(model))
        self.populations = list(model.roster.populations.values())
        self.guards: dict[tuple[int, str], Guard] = {}
        self.functions: dict[Any, tuple[Any, ...]] = {}
        """The code and the defaults of each function that has been inlined."""
        self.entries: dict[Hashable, Entry] = {}
        self.traits: dict[tuple[int, str], Trait] = {}
        self.class_names: defaultdict[int, set[str]] = defaultdict(set)
        """What the agents of a population have been taken not to have as their own attributes."""
        self.words = 0
        self.doubtful = False
        self._derived: dict[Hashable, Live] = {}
        self._numbers = {id(model): 0}
        self._sites: dict[int, tuple[Any, Site]] = {}
        self._cells: dict[int, _Enclosed] = {}
        self._own_names: dict[int, set[str]] = {}

    def begin_pass(self, first_word: int) -> None:
        """Forget the layout of the block, since shapes may have grown."""
        self.words = first_word
        for part in (*self.entries.values(), *self.traits.values()):
            part.offset = None

    def forget_model(self) -> None:
        """Let go of the model, so that a kept program does not keep it."""
        for held in (self.objects, self.populations, self._sites, self._numbers):
            held.clear()

    def offset_of(self, part: Entry | Trait) -> int:
        """The first word of an entry or a trait."""
        if part.offset is None:
            part.offset = self.words
            self.words += len(part.shape.leaves()) if isinstance(part, Entry) else 1
        return part.offset

    def widen(self, part: Entry | Trait, shape: Any) -> None:
        """Learn that an attribute may be given a value of this shape."""
        make_lasting(self.facts, shape)
        wider = join(self.facts, part.shape, shape)
        if wider != part.shape:
            self.facts.spoilt |= part.offset is not None
            part.shape = wider
        make_lasting(self.facts, wider)

    # Objects

    def guard(self, namespace: Mapping[str, Any], name: str, owner: Any = None) -> Any:
        """Look a name up, and rely on the answer. A class's namespace needs its `owner`."""
        found = namespace.get(name, Missing.UNSET)
        self.guards[id(namespace if owner is None else owner), name] = namespace, name, found
        return found

    def namespace_of(self, cell: CellType) -> Mapping[str, Any]:
        """A variable of an enclosing function, as a namespace with one nameless entry."""
        return self._cells.setdefault(id(cell), _Enclosed(cell))

    def live(self, thing: Any, find: Callable[[list[Any]], Any]) -> Live:
        """One of the model's objects, which has the same number by whichever way it is reached."""
        if id(thing) not in self._numbers:
            self._numbers[id(thing)] = len(self.objects)
            self.objects.append(thing)
            self.finders.append(find)
        return Live(self._numbers[id(thing)], type(thing))

    def derived(self, owner: Live, derive: Callable[..., Any], *arguments: Hashable) -> Live:
        """The object that `derive` gives for another, each time that native code is entered."""
        key, number = (owner.number, derive, arguments), owner.number
        if key not in self._derived:
            with self._looking():
                thing = derive(self.objects[number], *arguments)
            self._derived[key] = self.live(thing, lambda found: derive(found[number], *arguments))
        return self._derived[key]

    def entry(
        self,
        holder: Live,
        name: str,
        read: Callable[[Any], Any],
        write: Callable[[Any, Any], None] | None = None,
        key: Hashable = None,
        static: int = SHORT,
    ) -> Entry:
        """A piece of data. An array's last axis is held fixed if it is no longer than `static`."""
        key, number = (holder.number, key or name), holder.number
        if key not in self.entries:
            with self._looking():
                value = read(self.objects[number])
                shape = self.shape_of(value, key, name, lambda found: read(found[number]), static)
            self.entries[key] = Entry(name, number, read, write, shape)
        return self.entries[key]

    @contextmanager
    def _looking(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.doubtful = True
            raise

    def pin(self, entry: Entry) -> Any:
        """Rely on the present value of an entry. Another will need another program."""
        value = entry.read(self.objects[entry.holder])
        pinned = Entry(entry.name, entry.holder, entry.read, None, Const(value))
        self.offset_of(self.entries.setdefault((entry, "pinned"), pinned))
        return value

    # Agents' plain attributes

    def own_names(self, population: int) -> set[str]:
        """The names that any agent of a population has in its own `__dict__`."""
        if population not in self._own_names:
            self._own_names[population] = own_names(self._agents_of(population))
        return self._own_names[population]

    def _agents_of(self, population: int) -> list[Any]:
        return agents_of(self.populations[population])

    def _trait_names(self, population: int) -> list[str]:
        return [name for own, name in self.traits if own == population]

    def trait_names(self, population: int) -> list[str]:
        """The plain attributes that the program uses, for code that relies on having them all."""
        names = self._trait_names(population)
        self.facts.holds("more traits", population, len(names))
        return names

    def trait(self, population: int, name: str) -> Trait:
        """A plain attribute, with a shape that covers what the agents have in it now."""
        key = population, name
        if key not in self.traits:
            self.facts.establish("more traits", population, len(self._trait_names(population)))
            values = [vars(a).get(name, Missing.UNSET) for a in self._agents_of(population)]
            with self._looking():
                shape = join(self.facts, UNSET, self._shape_of_all(values, key, name, 0))
            self.traits[key] = Trait(name, population, shape)
        return self.traits[key]

    # Shapes of Python's values

    def shape_of(
        self,
        value: Any,
        key: Hashable,
        name: str,
        find: Any = None,
        static: int = SHORT,
        depth: int = 0,
    ) -> Any:
        """The shape of a value that Python has made, and keeps under a name."""
        if (dtype := dtype_of(value)) is not None:
            return Num(BLANK, dtype, isinstance(value, np.generic))
        if isinstance(value, Agent) and value._population in self.populations:
            number = self.populations.index(value._population)
            return Member(BLANK, number, frozenset(self.populations[number].role.classes))
        if isinstance(value, GridCell):
            return Square(BLANK)
        if isinstance(value, MethodType):
            owner = self.shape_of(value.__self__, key, name, find and (lambda o: find(o).__self__))
            return Method(Const(value.__func__), owner)
        if is_constant(value) and not (type(value) is int or isinstance(value, np.number)):
            return UNSET if value is Missing.UNSET else Const(value)
        if isinstance(value, np.ndarray):
            return self._array_shape(value, key, name, static)
        if depth < MAX_DEPTH and (is_collection(value) or (is_record(type(value)) and not find)):
            return self._collection_shape(value, key, name, static, depth + 1, bool(find))
        if type(value) is int:
            raise Declined(f"uses {name}, which holds an integer beyond 64 bits")
        if find is None or isinstance(value, np.number):
            raise Declined(f"uses {name}, which holds a {type(value).__name__}", _advice(value))
        return self.live(value, find)

    def _shape_of_all(self, values: Any, key: Hashable, name: str, depth: int) -> Any:
        values = list(values)  # so that no id is used twice
        unlike = {type(v) if type(v) in (bool, float) else id(v): v for v in values}.values()
        shapes = dict.fromkeys(self.shape_of(v, key, name, None, SHORT, depth) for v in unlike)
        self.doubtful |= len(shapes.keys() - {UNSET}) > 1
        return reduce(lambda a, b: join(self.facts, a, b), shapes, None)

    def _site_of(self, thing: Any, key: Hashable, uses: Use) -> Site:
        site = self.facts.site(key)
        site.note(uses | Use.PYTHONS)
        return unite(site, self._sites.setdefault(id(thing), (thing, site))[1])

    def _array_shape(self, array: np.ndarray, key: Hashable, name: str, static: int) -> Array:
        plain = type(array) in (np.ndarray, Vector)
        if not (plain and array.ndim and is_held(array.dtype) and array.flags.aligned):
            raise Declined(
                f"uses {name}, which is a {type(array).__name__} of {array.dtype}",
                "Use a plain array of floats, integers or booleans.",
            )
        site = self._site_of(memory_of(array), (key, np.ndarray), Use.IN_MEMORY)
        dims = (
            *[BLANK] * (array.ndim - 1),
            array.shape[-1] if 0 < array.shape[-1] <= static else BLANK,
        )
        strides = None if array.flags.c_contiguous else (BLANK,) * array.ndim
        return Array(BLANK, array.dtype, dims, site, strides, through=hasattr(array, "agent"))

    def _collection_shape(
        self, value: Any, key: Any, name: str, static: int, depth: int, alone: bool
    ) -> Any:
        """A dict that stands `alone`, and is not one of many, is held apart until it is changed."""

        def part(n: Any, item: Any) -> Any:
            if alone and type(item) is dict and depth < MAX_DEPTH:
                return self._collection_shape(item, (key, n), name, static, depth + 1, alone)
            return self.shape_of(item, (key, n), name, None, static, depth)

        if isinstance(value, Pair):
            first = Const(value.key) if is_word(value.key) else part("key", value.key)
            return pair_of(first, part(value.key if is_word(value.key) else "value", value.value))
        if isinstance(value, tuple) and not is_table(value):
            return Row(tuple(part(n, item) for n, item in enumerate(value)), type(value))
        kind = list if isinstance(value, list) else type(value)
        if (
            alone
            and type(value) is dict
            and 0 < len(value) <= LONGEST_TUPLE
            and all(map(is_key, value))
        ):
            site = self._site_of(value, (key, kind), Use.NONE)
            return Row(tuple(part(*pair) for pair in value.items()), dict, tuple(value), site)
        site = self._site_of(value, (key, kind), Use.LASTING | Use.IN_MEMORY)
        if items := items_of(value):
            widen_items(site, self._shape_of_all(items, (key, "item"), name, depth))
        return Listed(BLANK, site, kind, setting_of(value))


def _advice(value: Any) -> str:
    if isinstance(value, Iterable):
        return "Use a list, a tuple, a dict or an array."
    return "Keep its parts in plain attributes, or in a dataclass." if vars(type(value)) else ""
