"""From a model to WebAssembly, with all that its host must know of it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....common.messages import InputError
from ....common.parameters import Parameters
from ...events import Event, checked_arguments
from .. import backend
from ..programs import Program
from ..types.values import Num, Union
from . import jobs
from .changes import ADAPT, CHECK, Change, Trials, alone, has_hook, samples
from .images import order_for
from .jobs import Job, Menu, Words

BEGIN, STEPS, NUMBERS, STATE = "begin", "steps", "check numbers", "check state"


@dataclass(frozen=True)
class Portable:
    """Code that needs no linker. Its host gives it `env.__linear_memory`, `env.__stack_pointer`,
    the C functions that it names, and `env.interrupted`, and calls `run(block)` for each job.

    Attributes:
        changes: The live parameters that can be changed, with the jobs that follow.
        pokes: The job of each of the model's pending events whose poke can be done.
    """

    program: Program
    menu: Menu
    changes: dict[str, Change]
    pokes: dict[int, Hashable]

    @property
    def code(self) -> bytes:
        """The WebAssembly."""
        return backend.web_assembly(self.program.text)

    def word_of(self, holder: int, name: str) -> int | None:
        """Which word of the block has an attribute. The model is holder 0, and the order 1."""
        entry = self.program.state.entries.get((holder, name))
        return entry and entry.offset

    def cell_of(self, owner: str, name: str) -> dict[str, Any] | None:
        """Where a parameter is in `parameters` or `before`, and how; None if nothing reads it."""
        entry = self.program.state.entries.get((self.menu.owners[owner].number, name))
        if entry is None or entry.offset is None:
            return None
        if isinstance(entry.shape, Union):
            tags = [[option.value, tag] for tag, option in entry.shape.options]
            return {"word": entry.offset, "real": False, "tags": tags}
        real = isinstance(entry.shape, Num) and entry.shape.dtype.kind == "f"
        return {"word": entry.offset, "real": real, "tags": None}


def portable(
    model: Any, words: Words, more: Mapping[Hashable, Job], names: Sequence[str]
) -> Portable:
    """Compile a model whole, with `more` jobs, and with what changes of `names` it can.

    The model is used for trials. A first program has every hook, and is tried natively. The
    second has only those that have proved to be of use.
    """
    sure = {
        BEGIN: jobs.calling(jobs.begin),
        STEPS: jobs.stepping(words),
        NUMBERS: jobs.calling(jobs.check_numbers),
        **more,
    }
    tried: dict[Hashable, Job] = {
        ("poke", n): jobs.poking(event, _arguments(model, event))
        for n, event in enumerate(model.pending)
        if event.do
    }
    if type(model.parameters).check is not Parameters.check:
        tried[CHECK] = jobs.calling(jobs.check)
    if has_hook(model, "adapt"):
        tried[ADAPT] = jobs.calling(jobs.adapt)
    if has_hook(model, "check_state"):
        tried[STATE] = jobs.calling(jobs.check_state)
    choices = _choices(model.parameters, names)
    plain = Menu(sure, refreshed=None)
    for menu in (replace(plain, tried=tried, choices=choices), replace(plain, tried=tried), plain):
        if not (program := _program(model, menu)).declined:
            break
    else:
        why = program.declined.sentence()
        raise InputError(f"this model cannot run without Python, because {why}")

    trials = Trials(program, menu, model)
    found = {name: trials.change(name) for name in names if menu.tried or not tried}
    changes = {name: change for name, change in found.items() if change}
    used = {job for change in changes.values() for job in (*change.jobs, *change.afterwards)}
    used |= {job for job in menu.tried if job not in (CHECK, ADAPT) and trials.passes(job)}
    last = Menu(
        sure,
        {name: job for name, job in menu.tried.items() if name in used},
        {name: given for name, given in menu.choices.items() if name in changes},
        used,
    )
    if last.choices != menu.choices or menu.numbers.keys() - used - sure.keys():
        program, menu = _program(model, last), last
    pokes: dict[int, Hashable] = {
        n: ("poke", n) for n in range(len(model.pending)) if ("poke", n) in used
    }
    return Portable(program, menu, changes, pokes)


def _program(model: Any, menu: Menu) -> Program:
    return Program(model, menu, order_for(model), portable=True)


def _arguments(model: Any, event: Event) -> dict[str, Any]:
    return checked_arguments(type(model), event.do, event.arguments)


def _choices(parameters: Parameters, names: Sequence[str]) -> dict[str, Sequence[Any]]:
    declared = [parameters.declaration(name) for name in names]
    return {
        d.name: d.choices
        for d in declared
        if d.choices
        and all(isinstance(choice, str) for choice in d.choices)
        and alone(parameters, d.name, samples(d, getattr(parameters, d.name)))
    }
