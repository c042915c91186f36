"""Carries a run forward in short stretches, so that events, progress and Ctrl-C fit between."""

import time
from collections.abc import Iterator
from typing import Protocol, cast

import numpy as np

from ..common.interrupts import interrupt_waiting
from ..common.messages import RunError
from ..common.metrics import MetricRows, encode
from ..worlds.plane import NotFinite
from .definition import Definition
from .engines import Engines
from .events import Event
from .isolated_random import MEASURING, call_isolated
from .model_protocol import ModelState

STRETCH_SECONDS = 0.1
MAX_ROWS = 50_000

_NO_STEPS = np.empty(0, np.int64)


class SteppedModel(ModelState, Protocol):
    """What stepping needs of a `Model`, beside its state."""

    pending: list[Event]
    steps_per_second: float
    _engines: Engines

    @property
    def running(self) -> bool: ...

    @running.setter
    def running(self, value: bool) -> None: ...

    @property
    def step_length(self) -> float: ...

    def observe(self) -> object: ...

    def check_state(self) -> None: ...

    def apply_due_events(self) -> bool: ...


def metric_values(model: SteppedModel) -> np.ndarray:
    """The model's metrics now, as one row of numbers."""
    row = model._engines.measured()
    if row is not None:
        return row
    return encode(model.run_metrics, call_isolated(model, MEASURING, model.observe))


def current_metrics(model: SteppedModel) -> MetricRows:
    """The model's metrics now."""
    steps = np.array([model.steps_done])
    return MetricRows(
        model.run_metrics, model.step_length, steps, metric_values(model)[np.newaxis].copy()
    )


def stretches(
    model: SteppedModel, steps: int, every: int = 0, seconds: float = STRETCH_SECONDS
) -> Iterator[MetricRows]:
    """Take up to `steps` steps, pausing about every `seconds` to hand over what was recorded.

    A row is recorded at each step that is a multiple of `every` (never, for 0), after that step's
    events. The lengths of the stretches depend on the clock, and the run does not depend on them.
    """
    goal = model.steps_done + steps
    while model.running and model.steps_done < goal and not interrupt_waiting():
        start = model.steps_done
        began = time.perf_counter()
        stop = min(goal, start + max(1, int(seconds * model.steps_per_second)))
        if model.pending:
            stop = min(stop, model.pending[0].step)
        if every:
            # An engine counts from its first step, so it records only from a multiple of `every`.
            to_next_multiple = -start % every
            stop = min(stop, start + (to_next_multiple or every * MAX_ROWS))
        count = (stop // every - start // every) if every else 0
        values = np.full((count, len(model.run_metrics)), np.nan)
        engine_every = every if every and start % every == 0 else 0

        try:
            _take(model, stop - start, engine_every, values)
            _check(model)
            had_events = model.apply_due_events()
        except BaseException as error:
            # What was recorded before the failure travels with it, so that `run` can keep it.
            kept = np.flatnonzero(~np.isnan(values).all(axis=1))
            steps_kept = start + every * (kept + 1)
            vars(error)["rows"] = MetricRows(
                model.run_metrics, model.step_length, steps_kept, values[kept]
            )
            raise

        done = model.steps_done
        recorded = np.arange(start // every + 1, done // every + 1) * every if every else _NO_STEPS
        if len(recorded) and recorded[-1] == done and (had_events or not engine_every):
            values[len(recorded) - 1] = metric_values(model)
        model.steps_per_second = (done - start) / max(time.perf_counter() - began, 1e-6)
        yield MetricRows(model.run_metrics, model.step_length, recorded, values[: len(recorded)])


def _take(model: SteppedModel, steps: int, every: int, rows: np.ndarray) -> None:
    taken = 0
    while taken < steps and (not taken or model.running):
        done, since = divmod(taken, every) if every else (0, 0)
        try:
            more, measured = model._engines.take(steps - taken, every, rows[done:], every - since)
        except NotFinite as error:
            model.running = False
            error.args = (_not_finite(model, model.steps_done + 1, "a position", f" {error}"),)
            raise
        taken += more
        model.roster.update()
        if every and taken % every == 0 and not measured:
            rows[taken // every - 1] = metric_values(model)


def _check(model: SteppedModel) -> None:
    model.check_state()
    if name := model.world.non_finite():
        model.running = False
        raise RunError(_not_finite(model, model.steps_done, name))


def _not_finite(model: SteppedModel, step: int, what: str, detail: str = "") -> str:
    cause = cast(Definition, model).likely_cause  # a protocol cannot match this class variable
    return (
        f"the run stopped by step {step}: {what} is no longer finite."
        f"{detail} The likely cause is {cause}. No state may be NaN (not a number), "
        "and no position infinite."
    )
