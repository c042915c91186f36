"""Gathers what a run records, in batches: its metrics and, for `--track`, its agents."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.messages import InputError, say
from ...common.metrics import MetricRows, time_after
from ...engine.isolated_random import TRACKING, call_isolated
from ...engine.model import Model

MAX_ROWS_IN_MEMORY = 20_000_000
MAX_TRACK_ROWS = 100_000_000

_KEY_COLUMNS = ("step", "time", "kind", "agent")


def check_size(model: Model, steps: int, every: int | None, track: bool, on_disk: bool) -> None:
    """Refuse a run whose tables would be too long."""
    records = 2 + (max(steps - 1, 0) // every if every else 0)
    agents = sum(len(population.storage) for population in model.roster.populations.values())
    if track and on_disk and records * agents > MAX_TRACK_ROWS:
        raise InputError(
            f"tracking {agents:,} agents at {records:,} steps makes {records * agents:,} rows, "
            f"and the limit is {MAX_TRACK_ROWS:,}. Record fewer steps with --every."
        )
    rows = records * (max(agents, 1) if track else 1)
    if not on_disk and rows > MAX_ROWS_IN_MEMORY:
        raise InputError(
            f"this run would keep {rows:,} rows in memory, and the limit is "
            f"{MAX_ROWS_IN_MEMORY:,}. Record fewer steps with `every`, or write to a folder with "
            "`out`."
        )


class MetricRecorder:
    """The rows of metrics that have not been handed over yet."""

    def __init__(self, model: Model) -> None:
        self.whole = {metric.name for metric in model.run_metrics if metric.whole}
        self.parts: list[MetricRows] = []
        self.waiting = 0

    def add(self, rows: MetricRows) -> None:
        """Take in some rows."""
        self.parts.append(rows)
        self.waiting += len(rows)

    def take(self) -> pd.DataFrame:
        """The rows since the last call."""
        parts = self.parts
        self.parts, self.waiting = [], 0
        return MetricRows.joined(parts).frame()


class TrackRecorder:
    """Copies of the agents' arrays, step by step. It never builds the agents."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.steps: list[int] = []
        self.waiting = 0
        self.populations = model.roster.populations
        self.noted: set[str] = set()
        self.copies: dict[str, dict[str, list[np.ndarray]]] = {}
        """For each population and column, an array for each of `steps`."""
        self.whole: set[str] = set()
        kinds: dict[str, set[str]] = {}
        for population in self.populations:
            columns = self._columns(population)
            self.copies[population] = {name: [] for name in columns}
            self.whole |= {name for name, array in columns.items() if array.dtype.kind in "iu"}
            for name, array in columns.items():
                kinds.setdefault(name, set()).add(array.dtype.kind)
        self.numbers = {name for name, found in kinds.items() if found <= set("iuf")}

    def _columns(self, population: str) -> dict[str, np.ndarray]:
        model, home = self.model, self.populations[population]
        classes = home.role.classes if home.role.mixed else [home.role.listed]
        names = [kind.__name__ for kind in classes]
        columns = {
            "kind": np.array(names, object)[home.class_numbers()],
            "agent": home.storage.unique_ids(),
        }
        for name, column in call_isolated(model, TRACKING, model.agent_columns, population).items():
            columns[f"{population}_{name}" if name in _KEY_COLUMNS else name] = np.asarray(column)
        return columns

    def add(self) -> None:
        """Take in every agent's state now."""
        states = [(copies, self._columns(population)) for population, copies in self.copies.items()]
        for copies, columns in states:
            for name, arrays in copies.items():
                arrays.append(columns[name].copy())
            self.waiting += len(columns["agent"])
            if late := [name for name in columns if name not in copies and name not in self.noted]:
                self.noted.update(late)
                say(
                    f"--track leaves out {', '.join(late)}, which step 0 did not have. Give a "
                    "vector a default, as in Column[np.ndarray]((0.0, 0.0))."
                )
        self.waiting = max(self.waiting, 1)  # a table with no agents still gets its header
        self.steps.append(self.model.steps_done)

    def take(self) -> pd.DataFrame:
        """The rows since the last call, by step, then kind, then the agents' order."""
        steps = np.array(self.steps)
        self.steps, self.waiting = [], 0
        tables = []
        for population, copies in self.copies.items():
            self.copies[population] = {name: [] for name in copies}
            step = np.repeat(steps, [len(ids) for ids in copies["agent"][: len(steps)]])
            who: dict[str, Any] = {"step": step, "time": time_after(step, self.model.step_length)}
            columns = {name: np.concatenate(parts[: len(steps)]) for name, parts in copies.items()}
            tables.append(pd.DataFrame(who | columns))
        if not tables:
            return pd.DataFrame(columns=list(_KEY_COLUMNS))
        return pd.concat(tables).sort_values("step", kind="stable", ignore_index=True)
