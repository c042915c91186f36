"""What every part of the translator works with: the call in hand, and reads and writes of state."""

import ast
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from operator import attrgetter
from types import CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from ...common.parameters import Parameters
from ..errors import Declined, SourceLocation, name_of
from ..values.classes import is_stand_in
from ..values.environment import WRITTEN, AgentAttribute, Binding, Environment, Recipe
from ..values.facts import Fact
from ..values.python_objects import LONGEST_TUPLE, is_constant
from ..values.shapes import check_storable, parts_of, updated_shape
from ..values.sites import WATCHED, SiteRegion, Usage
from ..values.values import (
    INT,
    SHORT,
    TRUE,
    AgentRef,
    Aggregate,
    Array,
    BoundMethod,
    Constant,
    LazyIterator,
    Leaf,
    LoopBody,
    Number,
    ObjectRef,
    Ref,
    Scalar,
    Site,
    Unset,
    Value,
)
from .emitter import HeaderWord
from .flow import ControlFlow, Edge
from .scopes import Scope

CHANGES = Fact[int, str]("changes")
"""A global or a class's attribute is data, not a constant. Its owner is given by id."""
TRAP = Fact[Hashable, Hashable]("trap")
"""In a lenient job, a statement does not compile, and so is to fail when it is reached."""

CACHE_REGION = "property cache"


class LoopExits(NamedTuple):
    """The paths that have left a round of a loop early."""

    breaks: list[Edge]
    continues: list[Edge]


class Routine(NamedTuple):
    """A function that is written once, with how many allocations and array writes it has."""

    name: str
    result: Value
    allocations: int
    writes: int


class Frame:
    """A call that is being inlined, or a comprehension.

    Attributes:
        function: The Python function whose text this is, or lies in.
        own: Its local names.
        number: With a name, the key of one of its variables.
        unchecked: Whether the function has the mark of that name.
        parent: The frame of the function around this one.
        first: Its first argument.
        node: The node that is being translated.
        consumer: In a generator, the body of the loop that it feeds.
    """

    def __init__(
        self,
        function: FunctionType,
        scope: Scope,
        location: SourceLocation,
        unchecked: bool,
        parent: "Frame | None" = None,
    ) -> None:
        self.function, self.scope, self.own = function, scope, scope.own
        self.location, self.unchecked, self.parent = location, unchecked, parent
        self.number = 0
        self.caller: Frame | None = None
        self.first: Value | None = None
        self.node: ast.stmt | ast.expr | None = None
        self.returns: list[Edge] = []
        self.loops: list[LoopExits] = []
        self.consumer: LoopBody | None = None

    def nested(self, scope: Scope) -> "Frame":
        """A frame for a function or a comprehension whose text lies in this one's."""
        return Frame(self.function, scope, self.location, self.unchecked, parent=self)

    def here(self) -> SourceLocation:
        """The line that it has reached."""
        return replace(self.location, line=self.node.lineno) if self.node else self.location


class Builder(ControlFlow):
    """One pass over the rules. The code calls it `ir` throughout.

    Attributes:
        read_only: Whether the code that is being translated must change nothing.
        lenient_job: Names the job that is being translated, if what does not compile is to fail
            when it is reached, rather than decline the whole program.
        compile_recipes: Whether values that Python would compute are to be compiled instead.
        writes: How many writes to arrays have been translated.
        effects: How many writes of any kind, and random draws.
        libm_calls: How many calls of the C library.
        reads: The region of each read so far.
        reached: The functions of models and agents that have been inlined.
        source_lines: A number for each of their lines.
        assumed_apart: Sites that have been taken to share no memory.
    """

    frame: Frame

    def __init__(self, env: Environment) -> None:
        super().__init__(env)
        self.read_only = False
        self.lenient_job: Hashable = None
        self.compile_recipes = False
        self.writes = self.effects = self.libm_calls = 0
        self.reads: list[Hashable] = []
        self.reached: dict[SourceLocation, CodeType] = {}
        self.source_lines: dict[tuple[SourceLocation, int], int] = {}
        self.routines: dict[Hashable, Routine] = {}
        self.assumed_apart: list[tuple[Site, Site]] = []
        self._binding_at_word: dict[Hashable, Binding] = {}

    # The parts of the translator call each other through these.

    @abstractmethod
    def call(
        self, function: Value | Callable[..., object], /, *args: Value, **named: Value
    ) -> Value:
        """Call a value or a Python function."""

    @abstractmethod
    def attribute(self, owner: Value, name: str, default: Value | None = None) -> Value:
        """Read an attribute. Where there is none it gives `default`, or else fails."""

    @abstractmethod
    def for_each(self, iterable: Value, body: LoopBody) -> None:
        """Loop over anything."""

    @abstractmethod
    def equal(self, a: Value, b: Value) -> Scalar:
        """The truth of `a == b`."""

    @abstractmethod
    def execute(self, nodes: Sequence[ast.stmt]) -> None:
        """Translate some statements."""

    @abstractmethod
    def assign(self, target: ast.expr, value: Value) -> None:
        """Give a value to a name, an item, an attribute, or a tuple of them."""

    def within(self, token: Hashable) -> AbstractContextManager[int]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return super().within((token, self.frame.node))

    def fold(self, function: Callable[..., object], *values: Value) -> Value:
        """What a pure function gives for constants. If it raises, so would Python."""
        arguments = [value.value for value in values if isinstance(value, Constant)]
        if len(arguments) < len(values):
            raise Declined(f"calls {name_of(function)} with a value that is not a constant")
        try:
            with np.errstate(all="raise"):
                result = function(*arguments)
        except Exception:
            self.fail()
        if isinstance(result, list):
            raise Declined(f"calls {name_of(function)}")
        return self.constant(result)

    def site(self, token: Hashable = None) -> Site:
        """The site of a list or an array that is made here."""
        return self.env.sites.get((self.path, self.frame.node, token))

    def memory_for(self, site: Site) -> HeaderWord:
        """Where a new list or array of a site belongs."""
        site.note(Usage.FROM_NATIVE)
        return HeaderWord.LASTING if site.has(Usage.LASTING) else HeaderWord.SCRATCH

    def iterator(self, drive: Callable[[LoopBody], object]) -> LazyIterator:
        """An iterator, made here."""
        unused = self.frame.number, f"#{self.new_register()}"
        self.variables[unused] = TRUE
        return LazyIterator(drive, self.loops, unused)

    def note_effect(self, what: str = "changes the state") -> None:
        """Note something that read-only code must not do."""
        self.effects += 1
        if self.read_only:
            raise Declined(what)

    @contextmanager
    def reading_only(self, read_only: bool = True) -> Iterator[None]:
        """Translate code that must change nothing; or, within such code, a part that may."""
        before, self.read_only = self.read_only, read_only
        try:
            yield
        finally:
            self.read_only = before

    @contextmanager
    def trapping(self, place: Hashable) -> Iterator[None]:
        """Translate part of a lenient job. If it is declined, the next pass fails here."""
        if self.facts.holds(TRAP, self.lenient_job, place):
            self.fail()
        try:
            yield
        except Declined:
            if not self.facts.stale:
                self.facts.establish(TRAP, self.lenient_job, place)
            raise

    # Python's objects

    def constant(self, value: object, name: str = "a constant") -> Value:
        """A Python object that was reached through a guard. What it holds is still data."""
        if is_constant(value):
            return Constant(value)
        if isinstance(value, tuple) and len(value) <= LONGEST_TUPLE:
            return Aggregate(tuple(self.constant(item, name) for item in value), type(value))
        if isinstance(value, MethodType):
            return BoundMethod(Constant(value.__func__), self.constant(value.__self__, name))
        if callable(value) and hasattr(value, "__self__"):  # a method that is written in C
            owner, method_name = attrgetter("__self__", "__name__")(value)
            function = Constant(getattr(type(owner), method_name))
            return BoundMethod(function, self.constant(owner, name))
        return self.read(self.env.binding(self.env.model, name, lambda _: value, key=id(value)))

    def read_name(self, owner: Mapping[str, object] | type, name: str, label: str = "") -> Value:
        """A global or a class's attribute: a constant, unless it has been seen to change."""
        if self.facts.holds(CHANGES, id(owner), name):
            return self.read(self._name_binding(owner, name))
        if isinstance(owner, Mapping):
            return self.constant(self.env.guard(owner, name), label or name)
        return self.constant(self.env.guard(vars(owner), name, owner), name)

    def write_name(self, owner: dict[str, object] | type, name: str, value: Value) -> None:
        """Set a global or a class's attribute."""
        self.facts.establish(CHANGES, id(owner), name)
        self.env.guards.pop((id(owner), name), None)
        self.write(self._name_binding(owner, name), value)

    def _name_binding(self, owner: Mapping[str, object] | type, name: str) -> Binding:
        namespace = vars(owner) if isinstance(owner, type) else owner

        def read(model: object) -> object:
            return namespace.get(name, Unset.UNSET)

        def write(model: object, value: object) -> None:
            if isinstance(owner, dict):
                owner[name] = value
            else:
                setattr(owner, name, value)

        return self.env.binding(self.env.model, name, read, write, (id(owner), name))

    def computed_in_python(
        self,
        owner: ObjectRef,
        name: str,
        function: Callable[[Any], object],
        key: Hashable = None,
        recipe: Recipe | None = None,
    ) -> Value:
        """What a Python function gives for an object, each time that native code is entered.

        Args:
            name: What a message calls it.
            key: Names the value, if the function is made anew for each use.
        """
        if recipe and self.compile_recipes:
            return self.call(recipe.function, owner, *map(Constant, recipe.arguments))
        try:
            binding = self.env.binding(owner, name, function, key=key or function)
        except Declined:
            raise
        except Exception as error:
            raise Declined(f"uses {name}, which fails: {error}") from None
        binding.recipe = recipe
        return self.read(binding)

    def pinned_attribute(self, owner: ObjectRef, name: str) -> Constant:
        """An attribute of one of the model's objects, whose present value the program relies on."""
        return self.env.pin(self.env.binding(owner, name, attrgetter(name), key=("pinned", name)))

    def pin_if_small(self, value: Value, most: int = SHORT) -> Value:
        """A small whole number as a constant, if it is a parameter: for a vector's length."""
        if isinstance(value, Number) and value.dtype == INT and isinstance(value.source, Binding):
            holder = self.env.objects[value.source.holder]
            if isinstance(holder, Parameters) and value.source.read(holder) in range(1, most + 1):
                return self.env.pin(value.source)
        return value

    # State

    def _lasting_name(self, region: Hashable) -> Hashable:
        """What a region holds, by a name that is the same in each pass."""
        if isinstance(region, SiteRegion):
            return self.env.sites.by_number[region.site].root.region
        return self._binding_at_word.get(region, region)

    def load(self, llvm_type: str, address: Ref, region: Hashable) -> Ref:
        if region not in (HeaderWord.FUEL, HeaderWord.CLOCK, CACHE_REGION):
            self.reads.append(self._lasting_name(region))
        return super().load(llvm_type, address, region)

    def store(self, llvm_type: str, ref: Ref, address: Ref, region: Hashable) -> None:
        super().store(llvm_type, ref, address, region)
        if region in (HeaderWord.FUEL, HeaderWord.CLOCK):
            return
        self.effects += 1
        if self.facts.holds(WATCHED, self._lasting_name(region)):
            later = self.add(self.load_word("i64", HeaderWord.CLOCK), 1)
            self.store_word("i64", str(later), HeaderWord.CLOCK)

    def _load_once(self, key: Hashable, load: Callable[[], list[Ref]]) -> list[Ref]:
        """Load what never changes. No cached property needs to watch it."""
        count = len(self.reads)
        refs = self.hoist(key, load)
        del self.reads[count:]
        return refs

    def read(self, binding: Binding) -> Value:
        """A binding's value now."""
        shape = binding.shape = updated_shape(binding.shape)
        first, leaves = self.env.offset_of(binding), shape.leaves()

        def load() -> list[Ref]:
            return [self.load_word(llvm_type, n) for n, (_, llvm_type) in enumerate(leaves, first)]

        if self.facts.holds(WRITTEN, binding):
            self._binding_at_word |= dict.fromkeys(range(first, first + len(leaves)), binding)
            return shape.with_leaves(load())
        value = shape.with_leaves(self._load_once((binding, len(leaves)), load))
        return replace(value, source=binding) if isinstance(value, Number) else value

    def write(self, binding: Binding, value: Value) -> None:
        """Give a binding another value."""
        self.facts.establish(WRITTEN, binding)
        leaves = self._leaves_to_store(binding, value)
        for word, (ref, llvm_type) in enumerate(leaves, self.env.offset_of(binding)):
            self._binding_at_word[word] = binding
            self.store_word(llvm_type, ref, word)

    def read_agent_attribute(self, attribute: AgentAttribute, agent: AgentRef) -> Value:
        """One agent's plain attribute."""
        return self.load_value(attribute.shape, self._row_of(attribute, agent), attribute)

    def write_agent_attribute(
        self, attribute: AgentAttribute, agent: AgentRef, value: Value
    ) -> None:
        """Set one agent's plain attribute."""
        self.facts.establish(WRITTEN, attribute)
        leaves = self._leaves_to_store(attribute, value)
        self.store_leaves(leaves, self._row_of(attribute, agent), attribute)

    def _row_of(self, attribute: AgentAttribute, agent: AgentRef) -> Ref:
        offset = self.env.offset_of(attribute)
        (rows,) = self._load_once(attribute, lambda: [self.load_word("ptr", offset)])
        return self.word_address(rows, self.multiply(agent.slot, len(attribute.shape.leaves())))

    def _leaves_to_store(self, part: Binding | AgentAttribute, value: Value) -> list[Leaf]:
        shape = value.shape()
        check_storable(shape)
        for inner in parts_of(shape):
            if is_stand_in(inner):
                raise Declined(
                    f"keeps one of the model's collections in {part.name}", "Keep a list() of it."
                )
            if isinstance(inner, Array) and inner.slots:
                raise Declined(f"keeps a whole column in {part.name}", "Keep a copy().")
        self.env.widen(part, shape)
        return self.fit(value, part.shape).leaves()
