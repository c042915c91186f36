"""Programs: translated rules, with what must hold for them to serve a model.

One program serves every model with the same rules and the same shapes of state, as in a sweep.
"""

import os
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from operator import is_
from typing import Any

from . import backend
from .refusals import Declined, Place
from .runtime.tables import HELD, MORTAL
from .supported import (  # noqa: F401  importing them fills the table
    array_forms,
    array_maths,
    array_sums,
    builtins,
    chance,
    collections,
    grid,
    loops,
    mappings,
    maths,
    new_arrays,
    plane,
    population,
)
from .translating.sequences import kind_of
from .translating.translator import Translator, translated
from .types.facts import Facts
from .types.shapes import parts_of
from .types.state import Entry, State
from .types.values import UNSET, Member, Missing, Num, dtype_of, same

MAX_MODELS, MAX_VARIANTS = 64, 24


class Program:
    """One entry into native code, translated for a model as it is now.

    Args:
        order: The object that tells `entry` what to do.
        changing: Globals and classes' attributes that are to be data rather than constants.
        portable: Whether it is for WebAssembly. `entry` then takes the translator first.

    Attributes:
        declined: Why there is no code, if there is none.
        text: LLVM's text of the code.
        reached: The functions of models and agents in it.
        holding: The populations whose agents an attribute may hold.
        for_built: Whether it uses attributes that it found on agents that had been built.
    """

    def __init__(
        self,
        model: Any,
        entry: Callable[..., None],
        order: Any,
        changing: Any = (),
        portable: bool = False,
    ) -> None:
        self.facts = Facts()
        self.state = state = State(model, self.facts)
        self.declined: Declined | None = None
        self.text, self.reached, self.holding = "", list[Place](), set[int]()
        given = state.live(order, lambda found: found[1])
        for name in changing:
            self.facts.establish("changes", *name)
        if portable:
            self.facts.establish("portable")

        def translate(t: Translator) -> None:
            try:
                entry(t, state.model, given) if portable else t.call(entry, state.model, given)
            finally:
                self._note_held_agents()

        try:
            t = translated(state, translate)
            self.text, self.reached = backend.module_text(t), list(t.reached)
        except Declined as why:
            self.declined = why
        for why in (self.declined, *self.facts.left_out.values()):
            if why:  # they hold the frames, and so the model
                why.resumes = why.__traceback__ = why.__context__ = None
        # A refusal that the state has caused must not reach a model in another state.
        self.shared = not (state.doubtful and (self.declined or self.facts.left_out))
        self.for_built = model.roster.built and bool(state.traits or self.holding)
        self.entries = [e for e in state.entries.values() if e.offset is not None]
        self.traits = [trait for trait in state.traits.values() if trait.offset is not None]
        written = [entry for entry in self.entries if self.facts.known("written", entry)]
        self.written_numbers = [entry for entry in written if isinstance(entry.shape, Num)]
        self.written_objects = [entry for entry in written if not isinstance(entry.shape, Num)]
        self.positions = {
            e.column[0]: e for e in self.entries if e.column and e.column[1] == "position"
        }
        self.guards = list(state.guards.items())
        self._sort_for_speed()
        state.forget_model()

    def _sort_for_speed(self) -> None:
        """Every call checks all guards and packs all entries. Most can be done many at once."""
        self.absent: dict[int, set[str]] = defaultdict(set)
        """The names that each object must not have in its `__dict__`."""
        self.numbers: list[tuple[int, str, type, int]] = []
        """The holder, name, type and offset of each plain number."""
        self.others: list[Entry] = []
        for entry in self.entries:
            shape = entry.shape
            if entry.in_dict and shape == UNSET:
                self.absent[entry.holder].add(entry.name)
            elif entry.in_dict and isinstance(shape, Num) and shape.numpy is False:
                self.numbers.append((entry.holder, entry.name, kind_of(shape), entry.offset or 0))
            else:
                self.others.append(entry)
        namespaces: dict[int, tuple[Any, set[str], dict[str, Any]]] = {}
        for (owner, _), (namespace, name, held) in self.guards:
            _, lacking, holding = namespaces.setdefault(owner, (namespace, set(), {}))
            lacking.add(name) if held is Missing.UNSET else holding.update({name: held})
        self._namespaces = list(namespaces.values())

    def _note_held_agents(self) -> None:
        """An agent that an attribute holds may have been removed by Python."""
        state = self.state
        for part in (*state.entries.values(), *state.traits.values()):
            self.holding |= {s.population for s in parts_of(part.shape) if isinstance(s, Member)}
        for number in self.holding:
            if not state.populations[number].resides:
                self.facts.establish(MORTAL, number)
                self.facts.establish(HELD, number)

    @cached_property
    def code(self) -> Callable[[int], int]:
        """The machine code, made when it is first wanted. A built-in model's is kept on disk."""
        built_in = not any(place.users for place in self.reached)
        return backend.machine_code(
            self.text, built_in, built_in or not os.environ.get("PACKHUNT_UNTUNED")
        )

    def is_current(self) -> bool:
        """Whether all that was resolved while translating is still so."""
        untouched = all(
            namespace.keys().isdisjoint(lacking)
            and all(map(is_, map(namespace.get, held), held.values()))
            for namespace, lacking, held in self._namespaces
        )
        return (untouched or not any(self.broken_guards())) and all(
            f.__code__ is code and f.__defaults__ is given and f.__kwdefaults__ is named
            for f, (code, given, named) in self.state.functions.items()
        )

    def broken_guards(self) -> Iterator[tuple[Hashable, Any, Any]]:
        """The key of each name that has been set anew, with what it held and what it holds."""
        for key, (namespace, name, held) in self.guards:
            now = namespace.get(name, Missing.UNSET)
            if now is not held and not same(now, held):
                yield key, held, now


@dataclass
class Shelf:
    """The programs for one entry and one cast of classes, latest first.

    Attributes:
        changing: The numbers in globals and classes that have been seen to change.
    """

    programs: list[Program] = field(default_factory=list)
    changing: set[Hashable] = field(default_factory=set)

    def current(self, likeliest: Program | None) -> Iterator[Program]:
        """Those whose guards hold."""
        others = [program for program in self.programs if program is not likeliest]
        return (program for program in (likeliest, *others) if program and program.is_current())

    def add(self, model: Any, entry: Callable[..., None], order: Any) -> Program:
        """Translate another."""
        for key, held, now in self.programs[0].broken_guards() if self.programs else ():
            if dtype_of(held) is not None and dtype_of(now) is not None:
                self.changing.add(key)
        with _lock:
            program = Program(model, entry, order, self.changing)
        if program.shared:
            self.programs[:] = [program, *self.programs[: MAX_VARIANTS - 1]]
        return program


_lock = threading.RLock()
_shelves: OrderedDict[Hashable, Shelf] = OrderedDict()


def shelf_for(model: Any, entry: Hashable) -> Shelf:
    """The programs that may serve a model."""
    key = type(model), tuple(model.roster.roles), entry
    with _lock:
        shelf = _shelves[key] = _shelves.pop(key, None) or Shelf()
        if len(_shelves) > MAX_MODELS:
            _shelves.popitem(last=False)
    return shelf
