"""What "Try many" asks and draws: the values to try, the things to measure, and their curve."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....common.declarations import Declaration
from ....common.messages import InputError
from ....common.metrics import Metric
from ....common.parameters import Parameters
from ....experiments.sweeps.live import LiveSweep
from ....experiments.sweeps.plan import value_text
from ....experiments.sweeps.tables import SweepColumns
from ....viz.charts.chart import Chart, Series, ticks
from ....viz.drawing.scene import metric_title
from ....viz.drawing.style import Colour, Theme, mix, with_unit
from ..widgets.slider_scales import SliderScale, options

MOST_VALUES = 16


def usual_values(parameters: Parameters, declared: Declaration) -> str:
    """Round values along a slider, as `--vary` takes them, without those that the others forbid."""
    if not (values := list(options(declared))):
        scale = SliderScale.of(declared)
        if scale.whole and scale.high - scale.low < MOST_VALUES:
            values = list(range(int(scale.low), int(scale.high) + 1))
        elif scale.notch:
            values = [float(f"{value:.12g}") for value, _ in ticks(scale.low, scale.high, 12)]
        else:
            values = list(dict.fromkeys(scale.value(share / 8) for share in range(9)))
    allowed = []
    for value in values:
        with suppress(InputError):
            allowed.append(parameters.changed({declared.name: value}).as_dict()[declared.name])
    if declared.kind in ("int", "float") and len(allowed) > 3 and "off" not in allowed:
        first, last, gaps = value_text(allowed[0]), value_text(allowed[-1]), np.diff(allowed)
        if np.allclose(gaps, gaps[0]):
            return f"{first}:{last}" if gaps[0] == 1 else f"{first}:{last}:{len(allowed)}"
    return ",".join(map(value_text, allowed))


def sweep_in_lesson(lesson: str) -> tuple[str, str]:
    """The parameter and the metric of a lesson's first sweep, or nothing."""
    command = re.search(r"^packhunt sweep .*", lesson, re.MULTILINE)
    found = (
        re.search(rf"--{flag} (\w+)", command[0] if command else "") for flag in ("vary", "metric")
    )
    name, metric = (match[1] if match else "" for match in found)
    return name, metric


@dataclass(frozen=True)
class SweepMeasure:
    """A `metric` of a sweep's summary, the column of `runs` behind it, and the two in words."""

    name: str
    column: str
    title: str


def measures(metrics: Sequence[Metric]) -> Iterator[SweepMeasure]:
    """Each metric at the last step, and then the means."""
    for column, metric in SweepColumns([], list(metrics)).measures().items():
        words = metric_title(metric)
        for label in metric.labels:
            title = f"Share of runs that end with {metric.name} = {label}"
            yield SweepMeasure(f"{column}={label}", column, title)
        if not metric.labels:
            yield SweepMeasure(column, column, f"{words}, {metric.help}".replace(", that", " that"))


@dataclass(frozen=True)
class SweepCurve:
    """A measure at each of a sweep's points: `rows` has n, the mean and its interval."""

    values: list[Any]
    rows: np.ndarray

    @classmethod
    def of(cls, sweep: LiveSweep, measure: str) -> "SweepCurve":
        """The curve of the runs so far. A point with no run yet is NaN."""
        values = [point[sweep.name] for point in sweep.plan.points]
        rows, layout = np.full((len(values), 4), np.nan), SweepColumns.of(sweep.info)
        if (summary := sweep.summary) is not None:
            own: Any = summary[summary["metric"] == measure]
            numbers = own[[layout.name(n) for n in ("n", "mean", "ci_low", "ci_high")]].to_numpy()
            for value, row in zip(own[sweep.name].tolist(), numbers, strict=True):
                rows[values.index(value)] = row
        return cls(values, rows)

    @property
    def in_words(self) -> bool:
        """Whether the values have no place on a scale of numbers."""
        return any(isinstance(value, str | bool) for value in self.values)

    @property
    def xs(self) -> np.ndarray:
        """Where each point lies."""
        return np.arange(len(self.values)) if self.in_words else np.array(self.values, float)

    def series(self, label: str, colour: Colour, spread: bool) -> list[Series]:
        """A line with a band, and the points; or for values in words, points with bars."""
        order = self.xs.argsort()
        xs, (_, mean, low, high) = self.xs[order], self.rows[order].T
        interval = (low, high) if spread else None
        if self.in_words:
            return [Series(label, xs, mean, colour, "dot", spread=interval)]
        return [
            Series(label, xs, mean, colour, spread=interval),
            Series("", xs, mean, colour, "dot"),
        ]


def curve_chart(
    sweep: LiveSweep, earlier: LiveSweep | None, measure: SweepMeasure, stale: bool, theme: Theme
) -> Chart:
    """The curve with its interval, over a pale one from the rules that came before."""
    curve, pale = SweepCurve.of(sweep, measure.name), mix(theme.muted, theme.panel, 0.3)
    label, colour = ("earlier rules", pale) if stale else ("mean, 95% interval", theme.accent)
    series = curve.series(label, colour, spread=True)
    if earlier and earlier.name == sweep.name and not stale:
        before = SweepCurve.of(earlier, measure.name)
        if before.values == curve.values or not (before.in_words or curve.in_words):
            series = before.series("earlier rules", pale, spread=False) + series
    low, high = curve.xs.min(), curve.xs.max()
    room = 0.5 if curve.in_words else 0.04 * (high - low) or 1
    return Chart(
        measure.title,
        with_unit(sweep.name, sweep.info["units"][sweep.name]),
        series,
        (low - room, high + room),
        _y_range(curve.rows[:, 1]),
        x_words=tuple(map(value_text, curve.values)) if curve.in_words else (),
    )


def _y_range(means: np.ndarray) -> tuple[float | None, float | None]:
    """The y axis, set by the means alone, so that the first wide intervals do not flatten it."""
    if not (means := means[np.isfinite(means)]).size:
        return 0, 1
    room = 0.6 * np.ptp(means) or 0.5 * abs(means[0]) or 1.0
    low, high = means.min() - room, means.max() + room
    if means.min() >= 0:
        low = max(low, -0.03 * high)
        if means.max() <= 1:
            high = min(high, 1.03)
    return low, high
