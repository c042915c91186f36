"""A curve of success against pack size, with its sampling error."""

from typing import Any

import numpy as np
from scipy.stats import binomtest


def plot_shares(axes: Any, rows: Any, colour: Any, label: str) -> None:
    """`rows` has `wolves`, `hunts`, `kills` and `share`. The band is the 95% interval."""
    pairs = zip(rows["kills"], rows["hunts"], strict=True)
    low, high = np.transpose([binomtest(kills, hunts).proportion_ci() for kills, hunts in pairs])
    axes.fill_between(rows["wolves"], low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(rows["wolves"], rows["share"], "o-", color=colour, label=label)
