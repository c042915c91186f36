"""What a page can ask of the code. It puts a job's number in the `PageRequest`, and calls `run`.

The page keeps one memory for a whole run, so to the code all its calls are one long call.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial

import numpy as np

from ....common.marks import runtime
from ....common.parameters import Parameters
from ....compiler import (
    AgentRef,
    Aggregate,
    Binding,
    Builder,
    Constant,
    EntryPoint,
    ObjectRef,
    Value,
    attribute_binding,
    column_names,
    dtype_of,
    expect,
    intrinsic,
    is_number,
)
from ...model import Model
from ..entry_points import take_step
from ..host import host_of
from ..runtime.cells import link_all
from ..runtime.compaction import make_ready
from ..runtime.metrics import ENDING, OBSERVE, call_hook, record
from ..runtime.tables import all_slots, samples, storage

ROWS = 512
"""The most rows of metrics that one call records."""
FIRST_LABEL = 2**40
"""Where strings and Enum members must pass as numbers, the n-th has this number plus n."""


@dataclass
class PageRequest:
    """What passes between the page and the code.

    Attributes:
        before: The parameters as they were before a change, for `adapt`.
        rows: Metrics, of which `row` rows are filled: one after each step that `every` divides.
        out: What other jobs give, of which `filled` numbers are written.
        wanted: How many steps are still to be taken.
        ending: The number of the label for how the run has ended, or 0.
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


@dataclass
class JobTable:
    """The jobs of one program. Called, it is that program's entry point.

    Attributes:
        required: Jobs that must compile.
        lenient: Jobs in which what does not compile fails when it is reached.
        choices: For parameters that are strings, those that the page may change them to.
        refreshed: Which values that Python has computed get a job to do so again; None for all.
        numbers: Each job's number, once it has been translated.
        owners: The `model`, its `parameters`, and the parameters from `before` a change.
    """

    required: Mapping[Hashable, EntryPoint]
    lenient: Mapping[Hashable, EntryPoint] = field(default_factory=dict)
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    refreshed: set[Hashable] | None = field(default_factory=set)
    numbers: dict[Hashable, int] = field(default_factory=dict)
    owners: dict[str, ObjectRef] = field(default_factory=dict)

    def __call__(self, ir: Builder, model: ObjectRef, request: ObjectRef) -> None:
        self.owners = {
            "model": model,
            "parameters": expect(ir.attribute(model, "parameters"), ObjectRef),
            "before": expect(ir.attribute(request, "before"), ObjectRef),
        }
        for name, choices in self.choices.items():
            for owner in ("parameters", "before"):
                binding = attribute_binding(ir, self.owners[owner], name)
                for choice in choices:
                    ir.env.widen(binding, Constant(choice))
        wanted = ir.attribute(request, "job")
        self.numbers = {}

        def offer(name: Hashable, job: EntryPoint) -> None:
            def do_job() -> None:
                job(ir, model, request)

            number = self.numbers[name] = len(self.numbers)
            chosen = ir.equal(wanted, Constant(number))
            with ir.within(name):
                ir.if_else(chosen, do_job)

        for name, job in self.lenient.items():  # first, so that a pass that finds a trap is short
            offer(name, partial(_leniently, name, job))
        for name, job in self.required.items():
            offer(name, job)
        for name, binding in self.recomputable(ir.env.bindings.values()).items():
            if self.refreshed is None or name in self.refreshed:
                refresh = partial(_refresh, binding, self.owners[name[0]])
                offer(name, partial(_leniently, name, refresh))

    def recomputable(self, bindings: Iterable[Binding]) -> dict[tuple[str, Hashable], Binding]:
        """The values that Python has computed and that have a recipe, by owner and key."""
        owners = {owner.number: name for name, owner in self.owners.items()}
        return {
            (owners[binding.holder], binding.key): binding
            for binding in bindings
            if binding.recipe and binding.offset is not None and binding.holder in owners
        }


class Labels:
    """The strings and Enum members that the code gives the page, each under a number."""

    def __init__(self) -> None:
        self.known: list[str | Enum] = []

    def as_float(self, ir: Builder, value: Value, seen: set[object] | None = None) -> Value:
        """Any value as a float. A label gives its number, and anything else NaN.

        `seen` gains each label that it may be, and the dtype of each number.
        """
        found = set() if seen is None else seen

        def encode(option: Value) -> Value:
            if is_number(option):
                found.add(dtype_of(option))
                return ir.call(float, option)
            if not (isinstance(option, Constant) and isinstance(option.value, str | Enum)):
                return Constant(float("nan"))
            found.add(option.value)
            if option.value not in self.known:
                self.known.append(option.value)
            return Constant(float(FIRST_LABEL + self.known.index(option.value)))

        return ir.split(value, encode)


def _leniently(
    name: Hashable, job: EntryPoint, ir: Builder, model: ObjectRef, request: ObjectRef
) -> None:
    ir.lenient_job = name
    try:
        with ir.trapping(None):
            job(ir, model, request)
    finally:
        ir.lenient_job = None


def _refresh(
    binding: Binding, owner: ObjectRef, ir: Builder, model: ObjectRef, request: ObjectRef
) -> None:
    assert binding.recipe
    function, arguments = binding.recipe
    ir.compile_recipes = True
    try:
        value = ir.force(ir.call(function, owner, *map(Constant, arguments)))
    finally:
        ir.compile_recipes = False
    ir.write(binding, value)


@runtime
def begin(model: Model, request: PageRequest) -> None:
    """The first job of a run."""
    link_all()


def stepping(labels: Labels) -> EntryPoint:
    """The job of taking `wanted` steps, or fewer if the run ends. With none, it only measures."""
    return lambda ir, model, request: ir.call(_take_steps, model, request, Constant(labels))


@intrinsic(float)
def _label_number(ir: Builder, labels: Constant, value: Value) -> Value:
    return labels.value.as_float(ir, value)


_call_hook = intrinsic(object)(call_hook)


@runtime
def _take_steps(model: Model, request: PageRequest, labels: Labels) -> None:
    request.row = 0
    while True:
        if moving := request.wanted > 0:
            for sample in samples():
                make_ready(sample)  # a table that is short of room makes do, until it is full
            take_step(model)
            request.wanted -= 1
        if not moving or model.steps_done % request.every == 0:
            record(_call_hook(OBSERVE, model), request.rows[request.row])
            request.row += 1
        ending = _call_hook(ENDING, model)
        if ending is None and not model._stopped:
            request.ending = 0.0
        else:
            request.ending = _label_number(labels, ending if isinstance(ending, str) else "stopped")
        if request.ending or not request.wanted:
            return


@runtime
def check_numbers(model: Model, request: PageRequest) -> None:
    """Fail if a column holds NaN, as a run in Python does."""
    for sample in samples():
        for name in _float_columns(sample):
            if np.isnan(all_slots(sample, name)[: storage(sample).used]).any():
                raise ValueError


@intrinsic(tuple[str, ...])
def _float_columns(ir: Builder, sample: AgentRef) -> Aggregate:
    arrays = host_of(ir).populations[sample.population].storage.arrays
    names = column_names(ir, sample.population)
    return Aggregate(tuple(Constant(name) for name in names if arrays[name].dtype.kind == "f"))


@runtime
def check_state(model: Model, request: PageRequest) -> None:
    """The model's own check."""
    model.check_state()


@runtime
def check_parameters(model: Model, request: PageRequest) -> None:
    """Fail if the parameters do not go together."""
    model.parameters.check()


@runtime
def adapt(model: Model, request: PageRequest) -> None:
    """Follow a change of parameters."""
    model.adapt(request.before)


def poking(poke: str, arguments: Mapping[str, object]) -> EntryPoint:
    """The job of doing one poke."""

    def job(ir: Builder, model: ObjectRef, request: ObjectRef) -> Value:
        given = {name: ir.constant(value, name) for name, value in arguments.items()}
        return ir.call(ir.attribute(model, poke), **given)

    return job
