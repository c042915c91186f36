"""Which changes of a running model need no Python, found by trying them natively."""

import io
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field, is_dataclass

import numpy as np

from ....common.declarations import Declaration
from ....common.messages import RunError, silence
from ....common.parameters import Parameters
from ....compiler import Binding, ObjectRef, Program, StateMismatch, Status
from ...model import Model
from ...snapshots.snapshot import Snapshot
from .images import bind, request_for
from .jobs import JobTable

CHECK, ADAPT = "check", "adapt"


@dataclass
class ChangeJobs:
    """The jobs that follow a new value of one parameter, in order.

    The page sets the value, does `jobs`, sets it in `before` too, and does `afterwards`.
    """

    jobs: list[Hashable] = field(default_factory=list)
    afterwards: list[Hashable] = field(default_factory=list)


@contextmanager
def _quietly() -> Iterator[None]:
    """For users' hooks, on values that no user has asked for: they neither speak nor fail."""
    with silence(), redirect_stdout(io.StringIO()), suppress(Exception):
        yield


def _other_values(declared: Declaration, now: float) -> list[object]:
    if declared.kind in ("choice", "bool"):
        return [value for value in declared.choices or (False, True) if value != now]
    if declared.kind == "other":
        return []
    low, high = declared.slider or (declared.low, declared.high)
    near = [now + 1, now - 1] if declared.kind == "int" else [0.9 * now, 1.1 * now + 0.001]
    values = [value for value in (*near, low, high) if value is not None and np.isfinite(value)]
    return [int(v) if declared.kind == "int" else float(v) for v in values if v != now]


def variations(parameters: Parameters, name: str) -> list[Parameters]:
    """The parameters with a few other valid values of one. There are none if another follows it."""
    found = []
    for value in _other_values(parameters.declaration(name), getattr(parameters, name)):
        with _quietly():
            found.append(parameters.changed({name: value}))
    others = [other for other in parameters.declarations() if other != name]
    moved = any(getattr(p, other) != getattr(parameters, other) for p in found for other in others)
    return [] if moved else found


class JobTrials:
    """Tries jobs on a model, and puts it back as it was."""

    def __init__(self, program: Program, jobs: JobTable, model: Model) -> None:
        self.program, self.jobs, self.model = program, jobs, model
        self.request, self.parameters = request_for(model), model.parameters
        self.start: Snapshot | None = None
        with suppress(RunError):  # then it stays as each trial leaves it
            self.start = model.snapshot()

    @contextmanager
    def _given(self, parameters: Parameters) -> Iterator[None]:
        vars(self.model)["parameters"] = parameters
        try:
            yield
        finally:
            vars(self.model)["parameters"] = self.parameters

    def _put_back(self) -> None:
        if self.start:
            self.model.restore(self.start)

    def succeeds(self, job: Hashable, parameters: Parameters | None = None) -> bool:
        """Whether a job gets to its end, with the present parameters or with others."""
        self.request.job = self.jobs.numbers[job]
        try:
            with self._given(parameters or self.parameters):
                call = bind(self.program, self.model, self.request)
                return call.run(changes=False) is Status.DONE
        except StateMismatch:
            return False
        finally:
            self._put_back()

    def _inputs(self, parameters: Parameters) -> dict[Binding, object]:
        """What the code would be given, but for the parameters themselves and the columns."""
        before, self.request.before = self.request.before, parameters.model_copy()
        try:
            with self._given(parameters):
                objects = bind(self.program, self.model, self.request).objects
                return {
                    binding: binding.read(holder)
                    for binding in self.program.bindings.values()
                    if (holder := objects[binding.holder]) is not self.request
                    and not (binding.column or isinstance(binding.shape, ObjectRef))
                    and not (isinstance(holder, Parameters) and binding.in_dict)
                }
        finally:
            self.request.before = before

    def jobs_for_change(self, name: str) -> ChangeJobs | None:
        """How the code can follow a change of one parameter, if it can."""
        if not (tried := variations(self.parameters, name)):
            return None
        try:
            first, *others = map(self._inputs, [self.parameters, *tried])
        except StateMismatch:
            return None
        stale = {b for b, old in first.items() if any(_differ(old, new[b]) for new in others)}
        recomputable = self.jobs.recomputable(self.program.bindings.values())
        job_of = {binding: job for job, binding in recomputable.items()}
        if not all(b in job_of and self.succeeds(job_of[b], tried[0]) for b in stale):
            return None
        refreshes = [job for job, binding in recomputable.items() if binding in stale]
        change = ChangeJobs(
            jobs=[job for job in refreshes if job[0] != "before"],
            afterwards=[job for job in refreshes if job[0] == "before"],
        )
        for hook in (CHECK, ADAPT):
            if hook not in self.jobs.numbers:
                continue
            if all(self.succeeds(hook, parameters) for parameters in tried):
                change.jobs.append(hook)
            elif self._needs_python(hook, name, tried):
                return None
        return change

    def _needs_python(self, hook: str, name: str, tried: list[Parameters]) -> bool:
        """Whether a hook that fails natively has anything to do for a change of this parameter."""
        if any(self._reads(hook, name, parameters) for parameters in tried):
            return True
        return hook == ADAPT and self._adapts_anyway(tried[0])

    def _adapts_anyway(self, parameters: Parameters) -> bool:
        """Whether Python's `adapt` alters a run that is under way, as by zeroing a count."""
        if not self.start:
            return True
        alters = True
        with _quietly():
            self.model.pending = []
            self.model.advance(3)
            old = self.model.snapshot()
            with self._given(parameters):
                self.model.adapt(self.parameters)
            alters = _differ(old, self.model.snapshot())
        self._put_back()
        return alters

    def _reads(self, hook: str, name: str, parameters: Parameters) -> bool:
        """Whether a hook looks at a parameter, when Python runs it."""
        read: set[str] = set()

        class WatchedParameters(type(parameters)):
            def __getattribute__(self, attribute: str) -> object:
                read.add(attribute)
                return super().__getattribute__(attribute)

        def watched(original: Parameters) -> Parameters:
            values = {n: getattr(original, n) for n in type(parameters).model_fields}
            return WatchedParameters.model_construct(original.model_fields_set, **values)

        after, before = watched(parameters), watched(self.parameters)
        try:
            with self._given(after), _quietly():
                read.clear()
                if hook == CHECK:
                    after.check()
                else:
                    self.model.adapt(before)
        finally:
            self._put_back()
        return bool(read & {name, "__dict__"})


def _differ(one: object, other: object) -> bool:
    if one is other:
        return False
    if isinstance(one, np.ndarray):
        return not np.array_equal(one, np.asarray(other), equal_nan=one.dtype.kind == "f")
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        alike = type(one) is type(other) and len(one) == len(other)
        return not alike or any(map(_differ, one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return _differ(list(one.items()), list(other.items()))
    if is_dataclass(one) and type(one) is type(other):
        return _differ(vars(one), vars(other))
    return bool(np.any(one != other)) and (one == one or other == other)  # NaN is like NaN
