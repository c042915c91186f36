"""Declared metrics, and the rows of them that a run leaves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .messages import RunError, shown


@dataclass(frozen=True)
class Metric:
    """A quantity that a model measures at each step. List these in the model's `metrics`.

    Attributes:
        name: Its key in what `observe` returns, and its column in results.
        help: One line on what it means.
        unit: Its unit.
        labels: For a metric whose values are words, the possible words.
        meanings: What each label means, for legends, where the label alone does not say.
        whole: Whether it is a count.
        extension: Whether it is an addition to the model's paper.
    """

    name: str
    help: str
    _: KW_ONLY
    unit: str = ""
    labels: tuple[str, ...] = ()
    meanings: tuple[str, ...] = ()
    whole: bool = False
    extension: bool = False

    def decode(self, number: float) -> Any:
        """The value that a stored number stands for."""
        if self.labels:
            return None if math.isnan(number) else self.labels[int(number)]
        return int(number) if self.whole and math.isfinite(number) else float(number)


def encode(metrics: Sequence[Metric], observed: Any) -> np.ndarray:
    """One row of numbers, from values in the metrics' order or by their names. A gap is NaN."""
    try:
        values = [observed[m.name] for m in metrics] if isinstance(observed, Mapping) else observed
        pairs = list(zip(metrics, values, strict=True))
    except (KeyError, ValueError, TypeError):
        names = ", ".join(metric.name for metric in metrics)
        raise RunError(
            f"observe() must give a number or a declared label for each of {names}; "
            f"it gave {shown(observed)}."
        ) from None
    return np.array([_number(metric, value) for metric, value in pairs], float)


def _number(metric: Metric, given: Any) -> Any:
    if isinstance(given, float | int) and not metric.labels:
        return given
    value = given
    if isinstance(value, np.ndarray) and value.size == 1:
        value = None if np.ma.is_masked(value) else value.item()
    if isinstance(value, Enum):
        value = value.name if value.name in metric.labels else value.value
    if value is None or value is pd.NA or (isinstance(value, Real) and value != value):
        return math.nan
    if isinstance(value, str) and value in metric.labels:
        return metric.labels.index(value)
    if isinstance(value, Real | np.bool_ | Decimal) and (
        not metric.labels or value in range(len(metric.labels))
    ):
        return value
    due = f"one of {', '.join(metric.labels)}" if metric.labels else "one number"
    several = ""
    if isinstance(value, list | tuple | np.ndarray):
        several = " For several numbers, declare a Metric for each."
    raise RunError(
        f"observe() must give a number or a declared label for each metric: {metric.name} must be "
        f"{due}, or None for no value; it gave {shown(given)}.{several}"
    )


@dataclass(frozen=True)
class MetricRows:
    """Metrics over a stretch of a run: `values[i, j]` is metric j at `steps[i]`."""

    metrics: tuple[Metric, ...]
    step_length: float
    steps: np.ndarray
    values: np.ndarray

    def __len__(self) -> int:
        return len(self.steps)

    @classmethod
    def joined(cls, parts: Sequence["MetricRows"]) -> "MetricRows":
        """One or more stretches, end to end."""
        steps = np.concatenate([part.steps for part in parts])
        values = np.concatenate([part.values for part in parts])
        return cls(parts[0].metrics, parts[0].step_length, steps, values)

    @classmethod
    def of(
        cls, frame: pd.DataFrame, metrics: tuple[Metric, ...], step_length: float
    ) -> "MetricRows":
        """The inverse of `frame`."""
        values = np.empty((len(frame), len(metrics)))
        for index, metric in enumerate(metrics):
            column: Any = frame[metric.name]
            if metric.labels:
                column = pd.Index(metric.labels).get_indexer(column)
                column = np.where(column < 0, np.nan, column)
            values[:, index] = column
        return cls(metrics, step_length, frame["step"].to_numpy(), values)

    def frame(self) -> pd.DataFrame:
        """The table that users get: `step`, `time`, then the metrics."""
        columns: dict[str, Any] = {
            "step": self.steps,
            "time": time_after(self.steps, self.step_length),
        }
        for metric, numbers in zip(self.metrics, self.values.T, strict=True):
            if metric.labels:
                labels = np.array([*metric.labels, None], object)  # a gap takes the last, None
                columns[metric.name] = labels[np.nan_to_num(numbers, nan=-1).astype(int)]
            else:
                countable = metric.whole and np.isfinite(numbers).all()
                columns[metric.name] = numbers.astype(np.int64) if countable else numbers
        return pd.DataFrame(columns)


def time_after(steps: Any, step_length: float) -> Any:
    """The time after so many steps, rounded so that three steps of 0.05 read 0.15."""
    return np.round(np.multiply(steps, float(step_length)), 9)
