"""What the papers' figures share: named colours, legends, and curves of success."""

from typing import Any

import numpy as np
from scipy.stats import binomtest

from ..viz.figures.plots import COLOURS

BLUE, ORANGE, GREEN, RED, SKY, PINK = COLOURS[:6]


def legend_above(axes: Any, columns: int) -> None:
    """Put one panel's legend above its whole figure."""
    handles, labels = axes.get_legend_handles_labels()
    axes.figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def plot_shares(axes: Any, rows: Any, colour: Any, label: str) -> None:
    """Plot the `share` of `hunts` that are `kills` against `wolves`, with its 95% interval."""
    pairs = zip(rows["kills"], rows["hunts"], strict=True)
    low, high = np.transpose([binomtest(kills, hunts).proportion_ci() for kills, hunts in pairs])
    axes.fill_between(rows["wolves"], low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(rows["wolves"], rows["share"], "o-", color=colour, label=label)
