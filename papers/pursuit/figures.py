"""Success against pack size in `pursuit`."""

from typing import Any

import pandas as pd

from ...viz.figures.plots import panels
from ..evidence import PaperFigure
from ..plotting import BLUE, GREEN, ORANGE, RED, plot_shares

FIELD = {"elk": (2, 6), "bison": (9, 13)}
"""The pack sizes at which success levels off in Yellowstone (MacNulty et al. 2014)."""


def _axes(title: str) -> tuple[Any, Any]:
    figure, (axes,) = panels(1, 1, (7.2, 4.2), title)
    axes.set(xlabel="wolves", ylabel="share of hunts that end in a kill", ylim=(0, 1.02))
    return figure, axes


def success(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Elk and bison, beside the field's ranges."""
    figure, axes = _axes("Success levels off sooner against elk than against bison")
    rows: Any = table[table["case"].isin(list(FIELD))]
    for (prey, (low, high)), colour in zip(FIELD.items(), (ORANGE, BLUE), strict=True):
        plot_shares(axes, rows[rows["case"] == prey], colour, f"{prey}: the model")
        axes.axvspan(low, high, color=colour, alpha=0.08, linewidth=0)
        words = f"{prey} in the field:\nlevels off at {low} to {high}"
        axes.text((low + high) / 2, 0.98, words, color=colour, ha="center", va="top", fontsize=9)
    axes.set_xticks(range(1, 17))
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.88), fontsize=9)
    caption = (
        "Whole hunts at the default parameters, with 95% intervals. The shaded ranges are where "
        "success levels off in Yellowstone, and there elk are about three times easier to catch. "
        "Parameters were chosen so that these figures come out."
    )
    return PaperFigure("success", "Success against pack size", caption, figure, rows, scaled_down)


def explanations(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Each proposed cause of the levelling, alone."""
    figure, axes = _axes("Either cause alone makes success level off")
    labels = {
        "neither": "neither cause",
        "holding back": "only holding back (holding_back=0.5)",
        "interference": "only interference (elbow_room=3)",
    }
    rows: Any = table[table["case"].isin(list(labels))]
    for (case, label), colour in zip(labels.items(), (GREEN, BLUE, RED), strict=True):
        plot_shares(axes, rows[rows["case"] == case], colour, label)
    axes.legend(loc="lower right", fontsize=9)
    caption = (
        "Hunts of elk, with 95% intervals. With neither cause, success climbs until nearly every "
        "hunt is won. Each cause is set stronger here than by default, where the two act together."
    )
    return PaperFigure("causes", "The two explanations", caption, figure, rows, scaled_down)
