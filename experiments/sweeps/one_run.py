"""One run of a sweep, as a worker does it."""

import gc
import re
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...common.interrupts import interrupt_waiting
from ...common.messages import InputError, RunError, silence
from ...common.metrics import MetricRows
from ...engine.isolated_random import ending_of
from ...engine.model import Model, engines_of
from ...engine.rules.user_errors import users_frames
from ...engine.stepping import current_metrics, stretches
from ...scenarios.scenario import Scenario
from .pickling import unpickle_scenario

Outcome = dict[str, Any]
"""What is stored of a run: `steps`, `ending`, `last`, `mean` and `every`, or else `error`."""

MAX_KEPT = 4_000_000
"""Numbers held in case a run ends early (32 MB). Past that, such a run is taken twice."""

FULL_COLLECTION_AFTER = 2.0
"""After a run of so many seconds, a full garbage collection adds little to its time."""


def run_point(
    scenario: Scenario | bytes, point: dict[str, Any], seed: int, every: int | None, engine: str
) -> tuple[Outcome, pd.DataFrame | None]:
    """A run's outcome, and its metrics at every so many steps unless `every` is None."""
    scenario = unpickle_scenario(scenario) if isinstance(scenario, bytes) else scenario
    began = time.monotonic()
    try:
        with silence():
            parameters = scenario.parameters.changed(point)
            asked = replace(scenario, parameters=parameters, seed=seed, engine=engine)
            return _outcome(asked, every)
    except (Exception, SystemExit) as error:
        return {"error": _error_text(error)}, None
    finally:
        # A model is a reference cycle, and its large arrays do nothing to wake the collector.
        gc.collect(2 if time.monotonic() - began > FULL_COLLECTION_AFTER else 1)


def why_not_compiled(scenario: Scenario | bytes) -> str | None:
    """Why a scenario's rules do not compile. If it cannot be built at all, its runs will say so."""
    scenario = unpickle_scenario(scenario) if isinstance(scenario, bytes) else scenario
    try:
        with silence():
            model = replace(scenario, seed=0, engine="auto").build()
            return engines_of(model).why_not if model.engine == "agents" else None
    except (Exception, SystemExit):
        return None


def _outcome(scenario: Scenario, every: int | None) -> tuple[Outcome, pd.DataFrame | None]:
    model = scenario.build()
    means, series = _run_and_average(model, scenario.steps, every)
    taken = model.steps_done
    ending = ending_of(model)
    last = current_metrics(model)
    if not taken or (model.absorbing and ending and taken < scenario.steps):
        means = last.values[0]
    elif means is None and not interrupt_waiting():
        means, _ = _run_and_average(scenario.build(), taken, None)
    if means is None:
        raise RunError("the same seed gave a shorter run. Draw all chance from the model's rng.")
    metrics = model.run_metrics
    outcome = {
        "steps": taken,
        "ending": ending or ("completed" if model.running else "stopped"),
        "last": {m.name: m.decode(x) for m, x in zip(metrics, last.values[0], strict=True)},
        "mean": {m.name: x for m, x in zip(metrics, means.tolist(), strict=True) if not m.labels},
        "every": every,
    }
    if every is None:
        return outcome, None
    if taken % every:
        series.append(last)
    return outcome, MetricRows.joined(series).frame()


def _run_and_average(
    model: Model, steps: int, every: int | None
) -> tuple[np.ndarray | None, list[MetricRows]]:
    """Take the steps. Gives the means over their second half, if known, and the rows to keep."""
    # Measuring can cost more than stepping, so the first half is measured only if it may count.
    may_end = type(model).ending is not Model.ending and not model.absorbing
    half = _SecondHalfMean(steps, len(model.run_metrics))
    series = [current_metrics(model)] if every else []
    for count, wanted in ((steps // 2, may_end), (steps - steps // 2, True)):
        for rows in stretches(model, count, 1 if wanted else every or 0):
            if wanted:
                half.add(rows)
            if every:
                kept = rows.steps % every == 0
                series.append(replace(rows, steps=rows.steps[kept], values=rows.values[kept]))
    return half.means(model.steps_done), series


class _RunningMean:
    """The mean of each metric over the steps after `start`, leaving out NaN."""

    def __init__(self, start: int, width: int) -> None:
        self.start = start
        self.sums = np.zeros(width)
        self.counts = np.zeros(width)

    def add(self, rows: MetricRows) -> None:
        values = rows.values[rows.steps > self.start]
        missing = np.isnan(values)
        values[missing] = 0
        # cumsum adds one row at a time, so the last digit cannot depend on the stretches' lengths.
        with np.errstate(all="ignore"):
            self.sums = np.vstack([self.sums, values]).cumsum(axis=0)[-1]
        self.counts += len(values) - missing.sum(axis=0)

    def value(self) -> np.ndarray:
        return self.sums / np.where(self.counts, self.counts, np.nan)


class _SecondHalfMean:
    """The means over the second half of a run whose length is known only when it ends."""

    def __init__(self, planned: int, width: int) -> None:
        self.width = width
        self.if_completed = _RunningMean(planned // 2, width)
        self.recent: deque[MetricRows] = deque()
        self.held = 0

    def add(self, rows: MetricRows) -> None:
        if not len(rows):
            return
        self.if_completed.add(rows)
        self.recent.append(rows)
        self.held += rows.values.size
        middle = rows.steps[-1] // 2
        while self.recent and (self.held > MAX_KEPT or self.recent[0].steps[-1] <= middle):
            self.held -= self.recent.popleft().values.size

    def means(self, taken: int) -> np.ndarray | None:
        """None if the rows that it needs were not kept."""
        if taken // 2 == self.if_completed.start < taken:
            return self.if_completed.value()
        if not self.recent or self.recent[0].steps[0] > taken // 2 + 1:
            return None
        mean = _RunningMean(taken // 2, self.width)
        for rows in self.recent:
            mean.add(rows)
        return mean.value()


def _error_text(error: BaseException) -> str:
    text = " ".join(str(error).split())[:1000]
    if isinstance(error, InputError | RunError):
        # When the check came depends on the clock, and a row must not.
        text = re.sub(r"^(the run stopped) by step \d+", r"\1", text)
    else:
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    if frames := users_frames(error):
        text += f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    return text
