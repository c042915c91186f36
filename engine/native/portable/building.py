"""From a model to WebAssembly, with all that its page must know of it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from ....common.messages import InputError
from ....common.parameters import Parameters
from ....compiler import (
    FLOAT,
    Constant,
    EntryPoint,
    Number,
    Program,
    TaggedUnion,
    entry_calling,
    expect,
    load_entries,
)
from ...definition import Definition
from ...events import checked_arguments
from ...model import Model
from .. import stand_ins
from ..host import ModelHost
from . import jobs
from .images import request_for
from .jobs import JobTable, Labels
from .live_parameters import ADAPT, CHECK, ChangeJobs, JobTrials, variations

load_entries(stand_ins)

BEGIN, STEPS, NUMBERS, STATE = "begin", "steps", "check numbers", "check state"


@dataclass(frozen=True)
class PortableModel:
    """Code that needs no linker.

    Its page gives it `env.__linear_memory`, `env.__stack_pointer`, the C functions that it names,
    and `env.interrupted`, and calls `run(block)` for each job.

    Attributes:
        changes: The live parameters that can be changed, with the jobs that follow.
        pokes: The job of each of the model's pending events whose poke can be done.
    """

    program: Program
    jobs: JobTable
    changes: dict[str, ChangeJobs]
    pokes: dict[int, Hashable]

    def word_of(self, holder: int, name: str) -> int | None:
        """Which word of the state block has an attribute of one of the program's objects."""
        binding = self.program.bindings.get((holder, name))
        return binding.offset if binding else None

    def parameter_word(self, owner: str, name: str) -> dict[str, object] | None:
        """Where a parameter is in `parameters` or `before`, and how; None if nothing reads it."""
        binding = self.program.bindings.get((self.jobs.owners[owner].number, name))
        if binding is None:
            return None
        shape, tags = binding.shape, None
        if isinstance(shape, TaggedUnion):
            tags = [[expect(option, Constant).value, tag] for tag, option in shape.options]
        is_float = isinstance(shape, Number) and shape.dtype == FLOAT
        return {"word": binding.offset, "real": is_float, "tags": tags}


def build_portable(
    model: Model, labels: Labels, more: Mapping[Hashable, EntryPoint], names: Sequence[str]
) -> PortableModel:
    """Compile a model whole, with `more` jobs, and with what changes of `names` it can.

    The model is used for trials. A first program has every hook, and is tried natively. The
    second has only those that have proved to be of use.
    """
    required = {
        BEGIN: entry_calling(jobs.begin),
        STEPS: jobs.stepping(labels),
        NUMBERS: entry_calling(jobs.check_numbers),
        **more,
    }
    hooks, choices = _hooks_of(model), _choices(model.parameters, names)
    bare = JobTable(required, refreshed=None)
    for table in (
        replace(bare, lenient=hooks, choices=choices),
        replace(bare, lenient=hooks),
        bare,
    ):
        program = _translate(model, table)
        if not program.declined:
            break
    else:
        why = program.declined.sentence()
        raise InputError(f"this model cannot run without Python, because {why}")

    trials = JobTrials(program, table, model)
    changes: dict[str, ChangeJobs] = {}
    if table.lenient or not hooks:
        changes = {name: change for name in names if (change := trials.jobs_for_change(name))}
    used = {job for change in changes.values() for job in (*change.jobs, *change.afterwards)}
    used |= {job for job in table.lenient if job not in (CHECK, ADAPT) and trials.succeeds(job)}
    last = JobTable(
        required,
        lenient={name: job for name, job in table.lenient.items() if name in used},
        choices={name: given for name, given in table.choices.items() if name in changes},
        refreshed=used,
    )
    if last.choices != table.choices or table.numbers.keys() - used - required.keys():
        program, table = _translate(model, last), last
    pokes: dict[int, Hashable] = {
        n: ("poke", n) for n in range(len(model.pending)) if ("poke", n) in used
    }
    return PortableModel(program, table, changes, pokes)


def _translate(model: Model, table: JobTable) -> Program:
    request = request_for(model)
    return Program(ModelHost(model), table, request, portable=True)


def _hooks_of(model: Model) -> dict[Hashable, EntryPoint]:
    """The jobs that a page can do without: the pokes of events, and the model's own hooks."""
    cls = type(model)
    hooks: dict[Hashable, EntryPoint] = {
        ("poke", n): jobs.poking(event.do, checked_arguments(cls, event.do, event.arguments))
        for n, event in enumerate(model.pending)
        if event.do
    }
    if type(model.parameters).check is not Parameters.check:
        hooks[CHECK] = entry_calling(jobs.check_parameters)
    if cls.adapt is not Definition.adapt:
        hooks[ADAPT] = entry_calling(jobs.adapt)
    if cls.check_state is not Definition.check_state:
        hooks[STATE] = entry_calling(jobs.check_state)
    return hooks


def _choices(parameters: Parameters, names: Sequence[str]) -> dict[str, Sequence[str]]:
    """The parameters that are one of some strings, and that no other follows."""
    declarations = [parameters.declaration(name) for name in names]
    return {
        declared.name: declared.choices
        for declared in declarations
        if declared.choices
        and all(isinstance(choice, str) for choice in declared.choices)
        and variations(parameters, declared.name)
    }
