"""A sweep's picture: curves for one varied parameter, heat maps and phase maps for two."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...common.metrics import Metric
from ..drawing.style import LIGHT, hex_colour
from .plots import COLOURS, axis_label, escape_mathtext, metric_heading, panels

MAX_TICKS = 8
MAX_MARKERS = 40
MUTED = hex_colour(LIGHT.muted)


@dataclass
class _ParameterAxis:
    """A varied parameter along an axis: numbers at their values, anything else evenly spaced."""

    label: str
    places: np.ndarray
    """Where each row of the summary goes."""
    words: list[str] | None = None
    log: bool = False

    @classmethod
    def of(cls, column: pd.Series, unit: str) -> "_ParameterAxis":
        label = axis_label(str(column.name), unit)
        if column.dtype.kind not in "if":
            codes, values = pd.factorize(column)
            words = [f"{v:g}" if isinstance(v, float) else str(v) for v in values]
            return cls(label, codes, [w.lower() if column.dtype == bool else w for w in words])
        levels = np.unique(column)
        spread = len(levels) > 2 and levels[0] > 0 and levels[-1] >= 30 * levels[0]
        log = spread and np.std(np.diff(np.log(levels))) < 0.6 * np.diff(np.log(levels)).mean()
        return cls(label, column.to_numpy(), log=bool(log))

    @property
    def levels(self) -> np.ndarray:
        return np.unique(self.places)

    def edges(self) -> np.ndarray:
        """The borders of the cells around its levels."""
        centres = np.log(self.levels) if self.log else self.levels.astype(float)
        half = np.diff(centres) / 2
        edges = np.r_[centres[0] - half[0], centres[:-1] + half, centres[-1] + half[-1]]
        return np.exp(edges) if self.log else edges

    def apply_to(self, axes: Any, side: str) -> None:
        axis, levels = getattr(axes, f"{side}axis"), self.levels
        axis.set_label_text(self.label, fontsize=9)
        if self.words is not None:
            stride = 1 + len(levels) // 16
            words = [
                escape_mathtext(word if len(word) <= 24 else f"{word[:21]}...")
                for word in self.words
            ]
            crowded = side == "x" and len(words) * max(map(len, words)) > 36
            slant = {"rotation": 30, "ha": "right"} if crowded else {}
            axis.set_ticks(levels[::stride], words[::stride], **slant)
        elif self.log:
            axes.set(**{f"{side}scale": "log"})
        elif len(levels) <= MAX_TICKS and np.diff(levels).min() > np.ptp(levels) / 12:
            axis.set_ticks(
                levels,
                [f"{level:.4g}" if abs(level) < 1e4 else f"{level:,.0f}" for level in levels],
            )
        elif levels.dtype.kind == "i":
            axis.get_major_locator().set_params(integer=True)


def plot_sweep(
    points: pd.DataFrame,
    statistics: pd.DataFrame,
    measures: Mapping[str, Metric],
    units: Mapping[str, str],
    title: str,
) -> Figure:
    """A panel for each measure.

    Args:
        points: The varied parameters' values, for each row of `statistics`.
        statistics: `metric`, `n`, `mean`, `ci_low` and `ci_high`. The share of a word is under
            the metric `COLUMN=WORD`.
        measures: What to draw, by its name in `statistics`. Its `help` is its subtitle.
        units: The units of the varied parameters.
        title: The figure's title.
    """
    counts = {str(name): len(set(points[name])) for name in points}
    moving = [name for name, count in counts.items() if count > 1]
    shown = [name for name in moving if name in sorted(moving, key=lambda n: -counts[n])[:2]]
    along = [_ParameterAxis.of(pd.Series(points[name]), units[name]) for name in shown]
    along = along or [_ParameterAxis("", np.zeros(len(points), int), ["all runs"])]

    count = len(measures)
    columns = 3 if count <= 9 else 4
    if count in (2, 4):
        columns = 2
    size = (7.2, 4.8) if count == 1 else (4.6, 3.3)
    figure, grid = panels(count, columns, size, title)
    for axes, (name, metric) in zip(grid, measures.items(), strict=True):
        keys = [f"{name}={word}" for word in metric.labels] or [name]
        layers = [(statistics["metric"] == key).to_numpy() for key in keys]
        axes.set_title(f"{metric_heading(metric)}\n{metric.help}", loc="left", fontsize=10)
        axes.tick_params(labelsize=9)
        if not any(np.isfinite(statistics["mean"][rows]).any() for rows in layers):
            axes.text(0.5, 0.5, "no run has a value", ha="center", color=MUTED)
            axes.set_axis_off()
            continue
        if len(along) == 2:
            _draw_map(axes, along[0], along[1], statistics, layers, metric)
        else:
            _draw_curves(axes, along[0], statistics, layers, metric)
        for axis, side in zip(along, "xy", strict=False):
            axis.apply_to(axes, side)

    notes = []
    if len(along) == 1 and np.isfinite(statistics["ci_low"]).any():
        notes.append("Bands and bars are 95% intervals for the mean of the runs.")
    if hidden := [name.replace("_", " ") for name in moving if name not in shown]:
        notes.append(f"Averaged over the values of {' and '.join(hidden)}.")
    if len(along) == 2 and 0 in set(statistics["n"]):
        notes.append("A blank cell has no value.")
    if notes:
        figure.supxlabel(escape_mathtext(" ".join(notes)), fontsize=9, color=MUTED, wrap=True)
    return figure


def _draw_curves(
    axes: Any, x: _ParameterAxis, statistics: Any, layers: list[np.ndarray], metric: Metric
) -> None:
    drawn = [i for i, rows in enumerate(layers) if statistics["mean"][rows].any()] or [0]
    handles = []
    for turn, index in enumerate(drawn):
        rows, colour = layers[index], _colour(index)
        order = np.argsort(x.places[rows])
        places = x.places[rows][order]
        mean, low, high = (
            statistics[name].to_numpy()[rows][order] for name in ("mean", "ci_low", "ci_high")
        )
        if x.words is None:
            marker = "o" if len(places) <= MAX_MARKERS else None
            handles += axes.plot(places, mean, color=colour, marker=marker, markersize=4)
            axes.fill_between(places, low, high, color=colour, alpha=0.18, linewidth=0)
        else:
            places = places + 0.1 * (turn - (len(drawn) - 1) / 2)
            reach = [mean - low, high - mean]
            handles.append(axes.errorbar(places, mean, reach, fmt="o", color=colour, capsize=3))
            axes.set_xlim(-0.5, len(places) - 0.5)
    if metric.labels:
        axes.set_ylim(-0.04, 1.04)
        axes.set_ylabel("share of runs", fontsize=9)
        _draw_legend(axes, handles, [_label_with_meaning(metric, index) for index in drawn])
    else:
        axes.ticklabel_format(axis="y", useOffset=False)


def _draw_map(
    axes: Any,
    x: _ParameterAxis,
    y: _ParameterAxis,
    statistics: Any,
    layers: list[np.ndarray],
    metric: Metric,
) -> None:
    rows = layers[0]
    values = pd.DataFrame(np.column_stack([statistics["mean"][layer] for layer in layers]))
    cells: Any = values.groupby([x.places[rows], y.places[rows]]).mean()
    xs, ys = (cells.index.get_level_values(level).to_numpy() for level in (0, 1))
    means = cells.to_numpy()
    looks: dict[str, Any] = {"cmap": "viridis"}
    if metric.labels:
        shade = np.where(np.isnan(means[:, 0]), np.nan, np.nan_to_num(means).argmax(axis=1))
        colours = [_colour(index) for index in range(len(layers))]
        looks = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(layers) - 0.5}
    else:
        shade = means[:, 0]

    if len(x.levels) * len(y.levels) <= 3 * len(shade):
        grid = np.full((len(y.levels), len(x.levels)), np.nan)
        grid[np.searchsorted(y.levels, ys), np.searchsorted(x.levels, xs)] = shade
        drawn = axes.pcolormesh(x.edges(), y.edges(), np.ma.masked_invalid(grid), **looks)
        axes.grid(visible=False)
    else:  # a design's scattered points
        drawn = axes.scatter(xs, ys, c=shade, s=np.clip(8000 / len(shade), 6, 70), **looks)

    if not metric.labels:
        bar = axes.figure.colorbar(drawn, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
        bar.ax.tick_params(labelsize=9)
        bar.formatter.set_useOffset(False)
        return
    present = np.unique(shade[np.isfinite(shade)]).astype(int).tolist()
    handles: list[Any] = [Patch(color=_colour(index)) for index in present]
    words = [_label_with_meaning(metric, index) for index in present]
    if (split := means.max(axis=1) < 1).any():
        size = np.clip(3000 / len(shade), 1, 12)
        handles.append(axes.scatter(xs[split], ys[split], size, "black", linewidths=0))
        words.append("runs differ; the commonest is shown")
    _draw_legend(axes, handles, words)


def _label_with_meaning(metric: Metric, index: int) -> str:
    meaning = metric.meanings[index] if index < len(metric.meanings) else ""
    return f"{metric.labels[index]}: {meaning}" if meaning else metric.labels[index]


def _draw_legend(axes: Any, handles: list[Any], words: list[str]) -> None:
    labels = [textwrap.fill(escape_mathtext(word), 14, break_long_words=False) for word in words]
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "handlelength": 1.2}
    axes.legend(handles, labels, fontsize=8, frameon=False, **place)


def _colour(index: int) -> str:
    more = [*COLOURS, MUTED, "#bbbbbb", "#332288", "#882255", "#999933"]
    return more[index % len(more)]
