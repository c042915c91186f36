"""Which changes of a running model need no Python, found by trying them natively."""

import io
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field, is_dataclass
from typing import Any

import numpy as np

from ....common.declarations import Declaration
from ....common.messages import RunError, silence
from ....common.parameters import Parameters
from ...definition import Definition
from .. import backend
from ..programs import Program
from ..refusals import Misfit
from ..running.calls import Call
from ..types.values import Live
from .images import order_for
from .jobs import Menu

CHECK, ADAPT = "check", "adapt"


@dataclass
class Change:
    """The jobs that follow a new value of one parameter, in order.

    The host sets the value, does `jobs`, sets it in `before` too, and does `afterwards`.
    """

    jobs: list[Hashable] = field(default_factory=list)
    afterwards: list[Hashable] = field(default_factory=list)


@contextmanager
def _in_private() -> Iterator[None]:
    """For users' hooks, on values that no user has asked for: they neither speak nor fail."""
    with silence(), redirect_stdout(io.StringIO()), suppress(Exception):
        yield


def samples(declared: Declaration, now: Any) -> list[Any]:
    """A few other values of a parameter."""
    if declared.kind in ("choice", "bool"):
        return [value for value in declared.choices or (False, True) if value != now]
    if declared.kind == "other":
        return []
    low, high = declared.slider or (declared.low, declared.high)
    near = [now + 1, now - 1] if declared.kind == "int" else [0.9 * now, 1.1 * now + 0.001]
    values = [value for value in (*near, low, high) if value is not None and np.isfinite(value)]
    return [int(v) if declared.kind == "int" else float(v) for v in values if v != now]


def alone(parameters: Any, name: str, values: Iterable[Any]) -> list[Any] | None:
    """The parameters with each valid value, or None if another parameter follows this one."""
    found = []
    for value in values:
        with _in_private():
            found.append(parameters.changed({name: value}))
    others = [other for other in parameters.declarations() if other != name]
    moved = any(getattr(p, other) != getattr(parameters, other) for p in found for other in others)
    return None if moved or not found else found


class Trials:
    """Tries jobs on a model, and puts it back as it was."""

    def __init__(self, program: Program, menu: Menu, model: Any) -> None:
        self.program, self.menu, self.model = program, menu, model
        self.order, self.parameters, self.start = order_for(model), model.parameters, None
        with suppress(RunError):  # then it stays as each trial leaves it
            self.start = model.snapshot()

    @contextmanager
    def _given(self, parameters: Any) -> Iterator[None]:
        vars(self.model)["parameters"] = parameters
        try:
            yield
        finally:
            vars(self.model)["parameters"] = self.parameters

    def _put_back(self) -> None:
        if self.start:
            self.model.restore(self.start)

    def passes(self, job: Hashable, parameters: Any = None) -> bool:
        """Whether a job gets to its end, with the present parameters or with others."""
        self.order.job = self.menu.numbers[job]
        vars(self.program).setdefault("code", backend.machine_code(self.program.text, tuned=False))
        try:
            with self._given(parameters or self.parameters):
                return not Call(self.program, self.model, self.order).run(changes=False)
        except Misfit:
            return False
        finally:
            self._put_back()

    def _worked_out(self, parameters: Any) -> dict[Any, Any]:
        """What the code would be given, but for the parameters. `Misfit` if it no longer serves."""
        before, self.order.before = self.order.before, parameters.model_copy()
        try:
            with self._given(parameters):
                objects = Call(self.program, self.model, self.order).objects
                return {
                    entry: entry.read(holder)
                    for entry in self.program.entries
                    if (holder := objects[entry.holder]) is not self.order
                    and not (entry.column or isinstance(entry.shape, Live))
                    and not (isinstance(holder, Parameters) and entry.in_dict)
                }
        finally:
            self.order.before = before

    def change(self, name: str) -> Change | None:
        """How the code can follow a change of one parameter, if it can."""
        values = samples(self.parameters.declaration(name), getattr(self.parameters, name))
        if not (tried := alone(self.parameters, name, values)):
            return None
        try:
            first, *now = map(self._worked_out, [self.parameters, *tried])
        except Misfit:
            return None
        stale = {e for e, old in first.items() if any(_differ(old, new[e]) for new in now)}
        jobs = {e: job for job, e in self.menu.derived(self.program.state.entries).items()}
        if not all(e in jobs and self.passes(jobs[e], tried[0]) for e in stale):
            return None
        change = Change()
        for entry, job in jobs.items():
            if entry in stale:
                (change.afterwards if job[0] == "before" else change.jobs).append(job)
        for hook in (CHECK, ADAPT):
            if hook in self.menu.numbers:
                if all(self.passes(hook, parameters) for parameters in tried):
                    change.jobs.append(hook)
                elif any(self._reads(hook, name, parameters) for parameters in tried) or (
                    hook == ADAPT and self._adapts_anyway(tried[0])
                ):
                    return None
        return change

    def _adapts_anyway(self, parameters: Any) -> bool:
        """Whether Python's `adapt` alters a run that is under way, as by zeroing a count."""
        if not self.start:
            return True
        alters = True
        with _in_private():
            self.model.pending = []
            self.model.advance(3)
            old = self.model.snapshot()
            with self._given(parameters):
                self.model.adapt(self.parameters)
            alters = _differ(old, self.model.snapshot())
        self._put_back()
        return alters

    def _reads(self, hook: str, name: str, parameters: Any) -> bool:
        """Whether a hook looks at a parameter, when Python runs it."""
        read: set[str] = set()

        class Watched(type(parameters)):
            def __getattribute__(self, attribute: str) -> Any:
                read.add(attribute)
                return super().__getattribute__(attribute)

        fields = type(parameters).model_fields
        after, before = (
            Watched.model_construct(p.model_fields_set, **{n: getattr(p, n) for n in fields})
            for p in (parameters, self.parameters)
        )
        try:
            with self._given(after), _in_private():
                read.clear()
                after.check() if hook == CHECK else self.model.adapt(before)
        finally:
            self._put_back()
        return bool(read & {name, "__dict__"})


def has_hook(model: Any, name: str) -> bool:
    """Whether a model has its own `adapt` or `check_state`."""
    return getattr(type(model), name) is not getattr(Definition, name)


def _differ(one: Any, other: Any) -> bool:
    if one is other:
        return False
    if isinstance(one, np.ndarray):
        return not np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if isinstance(one, tuple | list) and type(one) is type(other) and len(one) == len(other):
        return any(map(_differ, one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return _differ(list(one.items()), list(other.items()))
    if is_dataclass(one) and type(one) is type(other):
        return _differ(vars(one), vars(other))
    return bool(np.any(one != other)) and (one == one or other == other)
