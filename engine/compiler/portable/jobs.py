"""What a host can ask of the code. It puts a job's number in the `Order`, and calls `run`.

The host keeps one memory for a whole run, so to the code all its calls are one long call.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from ....common.parameters import Parameters
from ...events import Event
from ..runtime.cells import link_all
from ..runtime.lives import is_ready
from ..runtime.steps import ENDING, OBSERVE, record, take_step
from ..runtime.tables import populations, slots, storage
from ..translating import attributes, columns
from ..translating.context import Context
from ..translating.table import primitive
from ..types.state import Entry
from ..types.values import Const, Live, Row, is_number

ROWS = 512
"""The most rows of metrics that one call records."""
FIRST_WORD = 2**40
"""Where words must pass as numbers, the n-th has this number plus n."""


@dataclass
class Order:
    """What passes between the host and the code.

    Attributes:
        before: The parameters as they were before a change, for `adapt`.
        rows: Metrics, of which `row` rows are filled: one after each step that `every` divides.
        out: What other jobs give, of which `filled` numbers are written.
        wanted: How many steps are still to be taken.
        ending: The number of the word for how the run has ended, or 0.
    """

    before: Parameters
    rows: np.ndarray
    out: np.ndarray
    job: int = 0
    wanted: int = 0
    every: int = 1
    row: int = 0
    filled: int = 0
    ending: float = 0.0

    def prepare(self, model: Any) -> None:
        """Called once the tables are ready."""


Job = Callable[[Context, Live, Live], Any]
"""Writes a job's instructions, given the model and the order."""


@dataclass
class Menu:
    """The jobs of one program.

    Attributes:
        sure: Jobs that must compile.
        tried: Jobs in which what does not compile fails when it is reached.
        choices: For parameters that are words, those that the host may change them to.
        refreshed: Which values that Python has worked out get a job to do so again; None for all.
        numbers: Each job's number, once it has been translated.
    """

    sure: Mapping[Hashable, Job]
    tried: Mapping[Hashable, Job] = field(default_factory=dict)
    choices: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    refreshed: set[Hashable] | None = field(default_factory=set)
    numbers: dict[Hashable, int] = field(default_factory=dict)
    owners: dict[str, Live] = field(default_factory=dict)

    def __call__(self, t: Context, model: Live, order: Live) -> None:
        self.owners = {
            "model": model,
            "parameters": t.attribute(model, "parameters"),
            "before": t.attribute(order, "before"),
        }
        for name, words in self.choices.items():
            for owner in ("parameters", "before"):
                entry = attributes.entry_for(t, self.owners[owner], name)
                for word in words:
                    t.state.widen(entry, Const(word))
        wanted, self.numbers = t.attribute(order, "job"), {}

        def offer(name: Hashable, job: Job) -> None:
            number = self.numbers[name] = len(self.numbers)
            chosen = t.equal(wanted, Const(number))
            with t.within(name):
                t.either(
                    chosen, lambda: (job(t, model, order), Const(None))[1], lambda: Const(None)
                )

        for name, job in self.tried.items():  # first, so that a pass that finds a trap is short
            offer(name, partial(_leniently, name, job))
        for name, job in self.sure.items():
            offer(name, job)
        for name, entry in self.derived(t.state.entries).items():
            if self.refreshed is None or name in self.refreshed:
                refresh = partial(_refresh, entry, self.owners[name[0]])
                offer(name, partial(_leniently, name, refresh))

    def derived(self, entries: Mapping[Any, Entry]) -> dict[tuple[str, Hashable], Entry]:
        """The values that Python has worked out and that have a recipe, by owner and key."""
        owners = {live.number: name for name, live in self.owners.items()}
        return {
            (owners[entry.holder], key[1]): entry
            for key, entry in entries.items()
            if entry.recipe and entry.offset is not None and entry.holder in owners
        }


class Words:
    """The words that code gives its host, each under a number."""

    def __init__(self) -> None:
        self.known: list[Any] = []

    def __call__(self, t: Context, value: Any, seen: set[Any] | None = None) -> Any:
        """Any value as a float. A word gives its number, and anything else NaN.

        `seen` gains each word that it may be, and the kind of each number.
        """

        def one(option: Any) -> Any:
            if is_number(option):
                (set() if seen is None else seen).add(_kind_of(option))
                return t.call(float, option)
            if not (isinstance(option, Const) and isinstance(option.value, str | Enum)):
                return Const(float("nan"))
            (set() if seen is None else seen).add(option.value)
            if option.value not in self.known:
                self.known.append(option.value)
            return Const(float(FIRST_WORD + self.known.index(option.value)))

        return t.split(value, one)


def _kind_of(number: Any) -> np.dtype:
    return np.asarray(number.value).dtype if isinstance(number, Const) else number.dtype


def _leniently(name: Hashable, job: Job, t: Context, model: Live, order: Live) -> None:
    t.lenient = name
    try:
        t.or_trap(None, lambda: job(t, model, order))
    finally:
        t.lenient = None


def _refresh(entry: Entry, owner: Live, t: Context, model: Live, order: Live) -> None:
    t.afresh = True
    try:
        value = t.force(t.call(entry.recipe[0], owner, *map(Const, entry.recipe[1:])))
    finally:
        t.afresh = False
    t.write(entry, value)


def calling(function: Callable[[Any, Any], None]) -> Job:
    """The job of calling a function of the model and the order."""
    return lambda t, model, order: t.call(function, model, order)


def begin(model: Any, order: Order) -> None:
    """The first job of a run."""
    link_all()


def stepping(words: Words) -> Job:
    """The job of taking `wanted` steps, or fewer if the run ends. With none, it only measures."""

    def job(t: Context, model: Live, order: Live) -> Any:
        return t.call(_take_steps, model, order, Const(words))

    return job


def _take_steps(model: Any, order: Order, words: Any) -> None:
    order.row = 0
    while True:
        if moving := order.wanted > 0:
            for sample in populations():
                is_ready(sample)  # a table that is short of room makes do, until it is full
            take_step(model)
            order.wanted -= 1
        if not moving or model.steps_done % order.every == 0:
            record(_looking(OBSERVE, model), order.rows[order.row])
            order.row += 1
        ending = _looking(ENDING, model)
        if ending is None and not model._stopped:
            order.ending = 0.0
        else:
            order.ending = _number_of(words, ending if isinstance(ending, str) else "stopped")
        if order.ending or not order.wanted:
            return


@primitive
def _looking(t: Context, hook: Const, model: Live) -> Any:
    t.looking = hook.value
    try:
        return t.force(t.call(t.attribute(model, hook.value)))
    finally:
        t.looking = ""


@primitive
def _number_of(t: Context, words: Const, word: Any) -> Any:
    return words.value(t, word)


def check_numbers(model: Any, order: Order) -> None:
    """Fail if a column holds NaN, as a run in Python does."""
    for sample in populations():
        for name in _float_columns(sample):
            if np.isnan(slots(sample, name)[: storage(sample).used]).any():
                raise ValueError


@primitive
def _float_columns(t: Context, sample: Any) -> Row:
    arrays = t.state.populations[sample.population].storage.arrays
    names = columns.names_of(t, sample.population)
    return Row(tuple(Const(name) for name in names if arrays[name].dtype.kind == "f"))


def check_state(model: Any, order: Order) -> None:
    """The model's own check."""
    model.check_state()


def check(model: Any, order: Order) -> None:
    """Fail if the parameters do not go together."""
    model.parameters.check()


def adapt(model: Any, order: Order) -> None:
    """Follow a change of parameters."""
    model.adapt(order.before)


def poking(event: Event, arguments: Mapping[str, Any]) -> Job:
    """The job of doing one poke."""

    def job(t: Context, model: Live, order: Live) -> Any:
        given = {name: t.constant(value, name) for name, value in arguments.items()}
        return t.call(t.attribute(model, event.do), **given)

    return job
