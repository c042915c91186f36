"""A census and its fitted power laws, a panel for each species (Fryxell 2022, Fig. 1)."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..drawing.style import LIGHT, hex_colour
from .plots import COLOURS, escape_mathtext, panels


def census_figure(fits: Sequence[Mapping[str, Any]], counts: Sequence[np.ndarray]) -> Figure:
    """Each species' (density, herd density) pairs on log axes, with the line fitted to them."""
    size = (5.6, 4.4) if len(fits) == 1 else (3.6, 3.2)
    figure, grid = panels(len(fits), 2 if len(fits) == 4 else 4, size)
    for axes, fit, pairs in zip(grid, fits, counts, strict=True):
        animals, herds = pairs.T
        ends = np.array([animals.min(), animals.max()])
        line = np.exp(np.log(fit["herding"]) + fit["herding_exponent"] * np.log(ends))
        axes.loglog(animals, herds, "o", color=COLOURS[0], ms=4, alpha=0.6, mew=0, label="a census")
        axes.loglog(
            ends, line, color=COLOURS[3], linewidth=2, label="fitted: herds = ε · animals$^β$"
        )
        for axis, values in ((axes.xaxis, animals), (axes.yaxis, herds)):
            _plain_ticks(axis, np.ptp(np.log10(values)))
        name = textwrap.fill(fit["species"] or "The census", 34, max_lines=2, placeholder="…")
        axes.set_title(escape_mathtext(name), loc="left", fontsize=11, fontweight="bold", pad=18)
        numbers = f"ε = {fit['herding']:.3g}   β = {fit['herding_exponent']:.3f}"
        if fit["adjusted_r_squared"] is not None:
            numbers += f"   adj. R² = {fit['adjusted_r_squared']:.2f}"
        muted = hex_colour(LIGHT.muted)
        axes.text(0, 1.025, numbers, transform=axes.transAxes, fontsize=9, color=muted)
        axes.set_xlabel("animals per km²", fontsize=9)
        axes.set_ylabel("herds per km²", fontsize=9)
        axes.tick_params(labelsize=9)
    handles, labels = grid[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _plain_ticks(axis: Any, decades: float) -> None:
    if decades > 1.8:
        steps = (1,)
    elif decades > 0.7:
        steps = (1, 2, 5)
    else:
        steps = (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
