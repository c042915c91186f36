"""What every part of the translator works with: the call in hand, and reads and writes of state."""

import ast
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from types import MethodType
from typing import Any, cast

import numpy as np

from ....common.parameters import Parameters
from ..reading.scopes import Scope
from ..refusals import Declined, Place, name_of
from ..types.facts import Facts, Site, Use
from ..types.pythons import LONGEST_TUPLE, is_constant
from ..types.shapes import check_storable, parts_of, settled
from ..types.state import Entry, State, Trait
from ..types.values import (
    INT,
    SHORT,
    Array,
    Const,
    Live,
    Member,
    Method,
    Missing,
    Num,
    Ref,
    Row,
    Stream,
    Value,
    same,
)
from .emitter import Word
from .flow import Edge, Flow
from .table import StandIn

Body = Callable[[Any], None]


@dataclass(eq=False)
class Frame:
    """A call that is being inlined, or a comprehension.

    Attributes:
        function: The Python function whose text this is, or lies in.
        number: With a name, the key of one of its variables.
        parent: The frame of the function around this one.
        unchecked: Whether it is code of ours that needs no checks of indices or of overflow.
        loops: For each loop that it is in, the paths of `break` and of `continue`.
        consumer: In a generator, the body of the loop that it feeds.
    """

    function: Any
    scope: Scope
    own: frozenset[str]
    number: int
    place: Place
    unchecked: bool
    parent: "Frame | None" = None
    caller: "Frame | None" = None
    first: Any = None
    node: Any = None
    returns: list[Edge] = field(default_factory=list)
    loops: list[tuple[list[Edge], list[Edge]]] = field(default_factory=list)
    consumer: Body | None = None

    def here(self) -> Place:
        """The line that it has reached."""
        return replace(self.place, line=getattr(self.node, "lineno", self.place.line))


class Context(Flow):
    """One pass over the rules.

    Attributes:
        looking: The name of the hook that is being translated, if it must change nothing.
        lenient: Names the job that is being translated, if what does not compile is to fail
            when it is reached, rather than decline the whole program.
        afresh: Whether values that Python would work out are to be compiled instead.
        writes: How many writes to arrays have been translated.
        effects: How many writes of any kind, and draws of chance.
        costly: How many calls of the C library.
        reads: What each read so far has been of.
        reached: The functions of models and agents that have been inlined.
    """

    frame: Frame

    def __init__(self, facts: Facts, state: State) -> None:
        super().__init__(facts)
        self.state = state
        self.looking = ""
        self.lenient: Hashable = None
        self.afresh = False
        self.writes = self.effects = self.costly = 0
        self.reads: list[Hashable] = []
        self._owners: dict[Hashable, Entry] = {}
        self.reached: dict[Place, None] = {}
        self.routines: dict[Hashable, Any] = {}
        self.apart: list[tuple[Site, Site]] = []
        """Sites that have been taken to share no memory."""

    # The parts of the translator call each other through these.

    def call(self, function: Any, *arguments: Any, **named: Any) -> Any:
        """Call a value or a Python function."""
        raise NotImplementedError

    def attribute(self, owner: Any, name: str, default: Any = None) -> Any:
        """Read an attribute."""
        raise NotImplementedError

    def each(self, iterable: Any, body: Body) -> None:
        """Loop over anything."""
        raise NotImplementedError

    def equal(self, a: Any, b: Any) -> Any:
        """The truth of `a == b`."""
        raise NotImplementedError

    def execute(self, statements: Sequence[ast.stmt]) -> None:
        """Carry out some statements."""
        raise NotImplementedError

    def assign(self, target: ast.expr, value: Any) -> None:
        """Give a value to a name, an item, an attribute, or a tuple of them."""
        raise NotImplementedError

    def within(self, token: Hashable) -> Any:
        return super().within((token, self.frame.node))

    def folded(self, function: Callable[..., Any], *values: Any) -> Any:
        """What a pure function gives for constants. If it raises, so would Python."""
        if not all(isinstance(value, Const) for value in values):
            raise Declined(f"calls {name_of(function)} with a value that is not a constant")
        try:
            with np.errstate(all="raise"):
                result = function(*(value.value for value in values))
        except Exception:
            self.fail()
        if isinstance(result, list):
            raise Declined(f"calls {name_of(function)}")
        return self.constant(result)

    def site(self, token: Hashable = None) -> Site:
        """The site of a list or an array that is made here."""
        return self.facts.site((self.path, self.frame.node, token))

    def memory_for(self, site: Site) -> Word:
        """Where a new list or array of a site belongs."""
        site.note(Use.MADE)
        return Word.LASTING if site.has(Use.LASTING) else Word.SCRATCH

    def stream(self, drive: Callable[[Body], None]) -> Stream:
        """An iterator, made here."""
        mark = self.frame.number, f"#{self.fresh()}"
        self.variables[mark] = Const(True)
        return Stream(drive, self.loops, mark)

    def change(self, what: str = "changes the state") -> None:
        """Note something that `observe` and `ending` must not do."""
        self.effects += 1
        if self.looking:
            raise Declined(what)

    def or_trap(self, place: Hashable, action: Callable[[], Any]) -> Any:
        """Translate part of a `lenient` job. If it is declined, the next pass fails here."""
        if self.facts.holds("trap", self.lenient, place):
            self.fail()
        try:
            return action()
        except Declined:
            if not self.facts.spoilt:
                self.facts.establish("trap", self.lenient, place)
                self.facts.traps += 1
            raise

    # Python's objects

    def constant(self, value: Any, name: str = "a constant") -> Any:
        """A Python object that was reached through a guard. What it holds is still data."""
        if is_constant(value):
            return Const(value)
        if isinstance(value, tuple) and len(value) <= LONGEST_TUPLE:
            return Row(tuple(self.constant(item, name) for item in value), type(value))
        if isinstance(value, MethodType):
            return Method(Const(value.__func__), self.constant(value.__self__, name))
        if callable(value) and hasattr(value, "__self__"):
            owner = cast(Any, value).__self__
            return Method(Const(getattr(type(owner), value.__name__)), self.constant(owner, name))
        return self.read(self.state.entry(self.state.model, name, lambda _: value, key=id(value)))

    def named(self, owner: Mapping[str, Any] | type, name: str, label: str = "") -> Any:
        """A global or a class's attribute: a constant, unless it has been seen to change."""
        if self.facts.holds("changes", id(owner), name):
            return self.read(self._named_entry(owner, name))
        if isinstance(owner, Mapping):
            return self.constant(self.state.guard(owner, name), label or name)
        return self.constant(self.state.guard(vars(owner), name, owner), name)

    def set_named(self, owner: dict[str, Any] | type, name: str, value: Any) -> None:
        """Set a global or a class's attribute."""
        self.facts.establish("changes", id(owner), name)
        self.state.guards.pop((id(owner), name), None)
        self.write(self._named_entry(owner, name), value)

    def _named_entry(self, owner: Any, name: str) -> Entry:
        namespace: Any = vars(owner) if isinstance(owner, type) else owner

        def write(_: Any, value: Any) -> None:
            setattr(owner, name, value) if isinstance(owner, type) else namespace.update(
                {name: value}
            )

        def read(_: Any) -> Any:
            return namespace.get(name, Missing.UNSET)

        return self.state.entry(self.state.model, name, read, write, (id(owner), name))

    def worked_out(
        self, owner: Live, name: str, function: Callable[[Any], Any], key: Any, recipe: Any = ()
    ) -> Any:
        """What a Python function gives for an object, each time that native code is entered.

        `recipe` is a function and its arguments after the object, which would give the same.
        """
        if recipe and self.afresh:
            return self.call(recipe[0], owner, *map(Const, recipe[1:]))
        try:
            entry = self.state.entry(owner, name, function, key=key)
            entry.recipe = recipe
        except Declined:
            raise
        except Exception as error:
            raise Declined(f"uses {name}, which fails: {error}") from None
        return self.read(entry)

    def fixed(self, owner: Live, name: str) -> Any:
        """An attribute of one of the model's objects, whose present value the program relies on."""
        return self.state.pin(self.state.entry(owner, name, attrgetter(name), key=("fixed", name)))

    def known(self, value: Any, most: int = SHORT) -> Any:
        """A small whole number as a constant, if it is a parameter: for a vector's length."""
        if isinstance(value, Num) and value.dtype == INT and (entry := value.source):
            now = entry.read(self.state.objects[entry.holder])
            if 0 < now <= most and isinstance(self.state.objects[entry.holder], Parameters):
                return Const(self.state.pin(entry))
        return value

    # State

    def _subject(self, region: Hashable) -> Hashable:
        """What a region holds, by a name that is the same in each pass."""
        if isinstance(region, tuple) and region[0] == "site":
            return self.facts.numbered[region[1]].root.region
        return self._owners.get(region, region)

    def load(self, kind: str, address: Ref, region: Hashable) -> Ref:
        if region not in (Word.FUEL, Word.CLOCK, "memo"):
            self.reads.append(self._subject(region))
        return super().load(kind, address, region)

    def store(self, kind: str, ref: Ref, address: Ref, region: Hashable) -> None:
        super().store(kind, ref, address, region)
        if region not in (Word.FUEL, Word.CLOCK):
            self.effects += 1
            if self.facts.holds("watched", self._subject(region)):
                self.store_word(
                    "i64", str(self.add(self.load_word("i64", Word.CLOCK), 1)), Word.CLOCK
                )

    def read(self, entry: Entry) -> Any:
        """An entry's value now."""
        entry.shape = settled(self.facts, entry.shape)
        first = self.state.offset_of(entry)

        def load() -> Any:
            kinds = enumerate(kind for _, kind in entry.shape.leaves())
            return entry.shape.filled(self.load_word(kind, first + n) for n, kind in kinds)

        if self.facts.holds("written", entry):
            self._owners |= dict.fromkeys(range(first, first + len(entry.shape.leaves())), entry)
            return load()
        reads = len(self.reads)
        value = self.at_start(entry, load)
        del self.reads[reads:]
        return replace(value, source=entry) if isinstance(value, Num) else value

    def write(self, entry: Entry, value: Any) -> None:
        """Give an entry another value."""
        self.facts.establish("written", entry)
        leaves = self._stored(entry, value)
        first = self.state.offset_of(entry)
        for n, (ref, kind) in enumerate(leaves):
            self._owners[first + n] = entry
            self.store_word(kind, ref, first + n)

    def read_trait(self, trait: Trait, agent: Member) -> Any:
        """One agent's plain attribute."""
        return self.load_value(trait.shape, self._row_of(trait, agent), trait)

    def write_trait(self, trait: Trait, agent: Member, value: Any) -> None:
        """Set one agent's plain attribute."""
        self.facts.establish("written", trait)
        leaves = self._stored(trait, value)
        self.store_leaves(leaves, self._row_of(trait, agent), trait)

    def _row_of(self, trait: Trait, agent: Member) -> Ref:
        offset = self.state.offset_of(trait)
        reads = len(self.reads)
        rows: Any = self.at_start(trait, lambda: self.load_word("ptr", offset))
        del self.reads[reads:]
        return self.word(rows, self.times(agent.slot, len(trait.shape.leaves())))

    def _stored(self, part: Entry | Trait, value: Any) -> list[tuple[Ref, str]]:
        shape = value.shape()
        check_storable(shape)
        for inner in parts_of(shape):
            if isinstance(inner, Row) and issubclass(inner.kind, StandIn):
                raise Declined(
                    f"keeps one of the model's collections in {part.name}", "Keep a list() of it."
                )
            if isinstance(inner, Array) and inner.slots:
                raise Declined(f"keeps a whole column in {part.name}", "Keep a copy().")
        self.state.widen(part, shape)
        return self.fit(value, part.shape).leaves()

    def load_value(self, shape: Value, address: Ref, region: Hashable) -> Any:
        """Read a value from consecutive words."""
        kinds = enumerate(kind for _, kind in shape.leaves())
        return shape.filled(self.load(kind, self.word(address, n), region) for n, kind in kinds)

    def store_leaves(self, leaves: list[tuple[Ref, str]], address: Ref, region: Hashable) -> None:
        """Write a value to consecutive words."""
        for n, (ref, kind) in enumerate(leaves):
            self.store(kind, ref, self.word(address, n), region)


def is_const(value: Any, constant: Any) -> bool:
    """Whether a value is known to be this constant."""
    return isinstance(value, Const) and same(value.value, constant)
