"""matplotlib figures, in the viewer's palette and font. They need no display."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...common.disk import whole_file
from ...common.metrics import Metric
from ..drawing.style import LIGHT, PALETTE, hex_colour, time_label, with_unit
from .fonts import write_figure

COLOURS = [hex_colour(colour) for colour in PALETTE]


def escape_mathtext(text: str) -> str:
    """A user's text, safe from matplotlib's reading of $...$ as a formula."""
    return text.replace("$", r"\$")


def panels(
    count: int,
    columns: int,
    size: tuple[float, float] = (4.4, 3.2),
    title: str = "",
    **options: Any,
) -> tuple[Figure, list[Any]]:
    """A figure with `count` styled axes, each `size` inches. `options` go to `subplots`."""
    columns = max(1, min(columns, count))
    rows = max(1, math.ceil(count / columns))
    height = size[1] * rows + (0.35 if title else 0)
    figure = Figure((size[0] * columns, height), 110, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options).ravel().tolist()
    for axes in grid[:count]:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=hex_colour(LIGHT.faint), linewidth=0.6)
        axes.set_axisbelow(True)
    for spare in grid[count:]:
        spare.remove()
    if title:
        figure.suptitle(escape_mathtext(title), fontweight="bold", wrap=True)
    return figure, grid[:count]


def axis_label(name: str, unit: str = "") -> str:
    """A metric's or a parameter's name and unit, for an axis."""
    return escape_mathtext(with_unit(name.replace("_", " "), unit))


def metric_heading(metric: Metric) -> str:
    """The heading of a metric's panel, which says so if the paper has no such metric."""
    label = axis_label(metric.name, metric.unit)
    return f"{label} (extension)" if metric.extension else label


def plot_metrics(
    frame: pd.DataFrame,
    metrics: Sequence[Metric],
    title: str,
    time_unit: str,
    event_times: Sequence[float] = (),
) -> Figure:
    """A panel for each metric over time. Dotted lines mark events."""
    figure, grid = panels(len(metrics), 2 if len(metrics) <= 10 else 3, (5.2, 1.9), title)
    marker = "o" if len(frame) < 3 else None
    for axes, metric in zip(grid, metrics, strict=True):
        values: Any = frame[metric.name]
        if metric.labels:
            values = values.map({label: index for index, label in enumerate(metric.labels)})
            axes.set_yticks(
                range(len(metric.labels)), [escape_mathtext(label) for label in metric.labels]
            )
            axes.set_ylim(-0.4, len(metric.labels) - 0.6)
        elif metric.whole:
            axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        style = "steps-post" if metric.labels or metric.whole else "default"
        axes.plot(frame["time"], values, linewidth=1.1, drawstyle=style, marker=marker)
        for time in np.unique(event_times)[:100].tolist():
            axes.axvline(time, color=hex_colour(LIGHT.muted), linestyle=":", linewidth=1)
        axes.set_title(metric_heading(metric), loc="left", fontsize=10)
        axes.set_xlabel(time_label(time_unit), fontsize=9)
        axes.tick_params(labelsize=9)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure whole, in the format of the file's suffix."""
    with whole_file(path) as partial:
        write_figure(figure, partial, path.suffix[1:].lower())
