"""Programs: translated rules, with what must hold for them to serve a model.

One program serves every model with the same rules and the same shapes of state, as in a sweep. So
a program holds no reference to the model that it was translated for.
"""

import os
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from operator import is_
from typing import NamedTuple

from . import supported
from .backend import targets
from .backend.module import ModuleText
from .builder.builder import CHANGES, Builder
from .errors import Declined, SourceLocation
from .host import Host
from .syntax.translator import translate
from .table import load_entries
from .values.classes import class_of
from .values.environment import WRITTEN, Binding, Environment, NameKey
from .values.facts import PORTABLE
from .values.sites import Usage
from .values.values import UNSET, Array, Number, ObjectRef, Unset, dtype_of_number, same_constant

load_entries(supported)

MAX_CACHES, MAX_VARIANTS = 64, 24
MODEL, REQUEST = 0, 1
"""The numbers of the first two of a program's objects."""

EntryPoint = Callable[[Builder, ObjectRef, ObjectRef], object]
"""Writes a program's instructions, given the model and the request."""


def entry_calling(function: Callable[..., object]) -> EntryPoint:
    """The entry point that calls a Python function with the model and the request."""
    return lambda ir, model, request: ir.call(function, model, request)


class PlainNumber(NamedTuple):
    """A binding that is one of Python's own numbers, in its holder's `__dict__`."""

    holder: int
    name: str
    cls: type
    offset: int


class _NamespaceGuards(NamedTuple):
    namespace: Mapping[str, object]
    absent: set[str]
    held: dict[str, object]


class Program:
    """One entry into native code, translated for a model as it is now.

    Args:
        request: An object like the one that tells the code what to do at each call.
        changing: Globals and classes' attributes that are to be data rather than constants.
        portable: Whether it is for WebAssembly.

    Attributes:
        declined: Why there is no code, if there is none.
        reached: The functions of models and agents in it.
        holding: The populations whose agents an attribute may hold.
        needs_agent_objects: Whether it uses attributes that it found on Python's agents.
        shareable: Whether it may be offered to another model.
    """

    def __init__(
        self,
        host: Host,
        entry: EntryPoint,
        request: object,
        changing: Iterable[NameKey] = (),
        portable: bool = False,
    ) -> None:
        env = Environment(host)
        self.facts = env.facts
        self.declined: Declined | None = None
        self.module: ModuleText | None = None
        self.reached: list[SourceLocation] = []
        self.holding: set[int] = set()
        for name in changing:
            self.facts.establish(CHANGES, *name)
        if portable:
            self.facts.establish(PORTABLE)
        self._translate(env, entry, env.object_ref(request, lambda found: found[REQUEST]))

        # A refusal that the state has caused must not reach a model in another state.
        self.shareable = not (env.doubtful and (self.declined or self.facts.left_out))
        self.needs_agent_objects = host.has_agent_objects and bool(
            env.agent_attributes or self.holding
        )
        self.finders, self.class_names, self.words = env.finders, env.class_names, env.words
        self.bindings = {key: b for key, b in env.bindings.items() if b.offset is not None}
        self.agent_attributes = [a for a in env.agent_attributes.values() if a.offset is not None]
        self._guards, self._functions = env.guards, env.functions
        self._group_bindings()
        self._group_guards()
        env.release_objects()

    def _translate(self, env: Environment, entry: EntryPoint, request: ObjectRef) -> None:
        def one_pass(ir: Builder) -> None:
            try:
                entry(ir, env.model, request)
            finally:
                self.holding |= env.held_populations()
                for population in self.holding:
                    env.host.note_held(self.facts, population)

        try:
            ir = translate(env, one_pass)
            self.module, self.reached = ModuleText(ir), list(ir.reached)
        except Declined as why:
            self.declined = why
        for why in (self.declined, *self.facts.left_out.values()):
            if why:  # these hold the frames, and so the model
                why.loop_frame = why.__traceback__ = why.__context__ = None

    def _group_bindings(self) -> None:
        """Every call packs all the bindings. Most can be done in a quicker way."""
        self.absent: dict[int, set[str]] = defaultdict(set)
        """The names that each object must not have in its `__dict__`."""
        self.plain_numbers: list[PlainNumber] = []
        self.other_bindings: list[Binding] = []
        for binding in self.bindings.values():
            holder, name, shape = binding.holder, binding.name, binding.shape
            if binding.in_dict and shape == UNSET:
                self.absent[holder].add(name)
            elif binding.in_dict and isinstance(shape, Number) and shape.numpy is False:
                offset = binding.words.start
                self.plain_numbers.append(PlainNumber(holder, name, class_of(shape), offset))
            else:
                self.other_bindings.append(binding)
        written = [b for b in self.bindings.values() if self.facts.known(WRITTEN, b)]
        self.written_numbers = [b for b in written if isinstance(b.shape, Number)]
        self.written_objects = [b for b in written if not isinstance(b.shape, Number)]
        self.written_columns = {
            b.column
            for b in self.bindings.values()
            if b.column and isinstance(b.shape, Array) and Usage.WRITTEN in b.shape.site.usage
        }
        """The population and the name of each."""

    def _group_guards(self) -> None:
        """Every call checks all the guards, which is quicker a namespace at a time."""
        by_owner: dict[int, _NamespaceGuards] = {}
        for (owner, _), (namespace, name, held) in self._guards.items():
            group = by_owner.setdefault(owner, _NamespaceGuards(namespace, set(), {}))
            if held is Unset.UNSET:
                group.absent.add(name)
            else:
                group.held[name] = held
        self._namespaces = list(by_owner.values())

    @property
    def text(self) -> str:
        """LLVM's text of the code."""
        return self.module.text if self.module else ""

    @cached_property
    def code(self) -> Callable[[int], int]:
        """The machine code, made when it is first wanted. A built-in model's is kept on disk."""
        if self.facts.known(PORTABLE):  # it is run here only for trials
            return targets.machine_code(self.text, optimise=False)
        built_in = not any(location.is_users for location in self.reached)
        optimise = built_in or not os.environ.get("PACKHUNT_UNTUNED")
        return targets.machine_code(self.text, built_in, optimise)

    def web_assembly(self) -> bytes:
        """The code of a portable program."""
        return targets.web_assembly(self.text)

    def is_current(self) -> bool:
        """Whether all that was resolved while translating is still so."""
        untouched = all(
            namespace.keys().isdisjoint(absent)
            and all(map(is_, map(namespace.get, held), held.values()))
            for namespace, absent, held in self._namespaces
        )
        return (untouched or not any(self.broken_guards())) and all(
            f.__code__ is code and f.__defaults__ is defaults and f.__kwdefaults__ is named
            for f, (code, defaults, named) in self._functions.items()
        )

    def broken_guards(self) -> Iterator[tuple[NameKey, object, object]]:
        """The key of each name that has been set anew, with what it held and what it holds."""
        for key, (namespace, name, held) in self._guards.items():
            now = namespace.get(name, Unset.UNSET)
            if not same_constant(now, held):
                yield key, held, now


class ProgramCache:
    """The programs for one entry point and one set of classes, latest first."""

    def __init__(self) -> None:
        self._programs: list[Program] = []
        self._changing: set[NameKey] = set()
        """The numbers in globals and classes that have been seen to change."""

    def current(self, likeliest: Program | None) -> Iterator[Program]:
        """Those whose guards hold."""
        others = [program for program in self._programs if program is not likeliest]
        return (program for program in (likeliest, *others) if program and program.is_current())

    def add(self, host: Host, entry: EntryPoint, request: object) -> Program:
        """Translate another."""
        if self._programs:
            for key, held, now in self._programs[0].broken_guards():
                if dtype_of_number(held) is not None and dtype_of_number(now) is not None:
                    self._changing.add(key)
        with _lock:
            program = Program(host, entry, request, self._changing)
        if program.shareable:
            self._programs = [program, *self._programs[: MAX_VARIANTS - 1]]
        return program


_lock = threading.RLock()
_caches: OrderedDict[Hashable, ProgramCache] = OrderedDict()


def program_cache(key: Hashable) -> ProgramCache:
    """The cache with a key. Those that have gone unused the longest are dropped."""
    with _lock:
        cache = _caches[key] = _caches.pop(key, None) or ProgramCache()
        if len(_caches) > MAX_CACHES:
            _caches.popitem(last=False)
    return cache
