"""The figures of Lewis & Murray (1993), drawn from measured fields."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patheffects import withStroke

from ...scenarios.territory.layers import letter
from ...scenarios.territory.theory.steady_state import SteadyState
from ...viz.drawing.style import LIGHT
from ...viz.figures.plots import panels
from ...viz.scenes.territory.maps import mosaic
from ...worlds.territory.parameters import TerritoryParameters
from ...worlds.territory.state import cell_centres
from ..evidence import PaperFigure
from ..plotting import BLUE, GREEN, ORANGE, RED


def _over_theory(
    axes: Any, name: str, label: str, colour: str, theory: np.ndarray, agents: Any
) -> pd.DataFrame:
    tables = []
    for source, values, style in (("theory", theory, "-"), ("agents", agents, "o")):
        y = np.ravel(values)
        x = (np.arange(len(y)) + 0.5) / len(y)
        words = f"{label}, {'exact' if source == 'theory' else source}"
        axes.plot(x, y, style, color=colour, markersize=3.5, linewidth=1.2, label=words)
        tables.append(pd.DataFrame({"field": name, "source": source, "x": x, "value": y}))
    axes.set(xlabel="place $x$ (dens at 0 and 1)", xlim=(0, 1))
    return pd.concat(tables, ignore_index=True)


def profiles(exact: SteadyState, run: dict[str, Any], years: int, scaled_down: str) -> PaperFigure:
    """Fig. 3."""
    figure, grid = panels(2, 2, (4.8, 3.9))
    tables = []
    for axes, field, symbols in zip(grid, ("wolves", "scent"), ("uv", "pq"), strict=True):
        for pack, (symbol, colour) in enumerate(zip(symbols, (BLUE, ORANGE), strict=True)):
            pair = getattr(exact, field)[pack], run[field][pack]
            tables.append(_over_theory(axes, symbol, f"${symbol}$", colour, *pair))
        axes.set_ylim(0, 1.25 * getattr(exact, field).max())
        axes.legend(ncols=2, fontsize=8, loc="upper center")
    grid[0].set(title="Wolves thin out at the border", ylabel="density of wolves")
    grid[1].set(title="Scent rises to a rim", ylabel="density of scent marks")
    caption = (
        "Two packs on a line, with l = f = c = 1, m = 1.1 and d = 0.3. The paper does not give a "
        "pack's mass; we take 1. Lines are the exact steady state. Dots are 1,000 wolves a pack on "
        f"50 cells, averaged over {years} years after a start of 20."
    )
    title = "Fig. 3: territories on a line"
    table = pd.concat(tables, ignore_index=True)
    return PaperFigure("fig3", title, caption, figure, table, scaled_down)


def deer(exact: SteadyState, run: dict[str, Any]) -> PaperFigure:
    """Fig. 4."""
    figure, (axes,) = panels(1, 1, (7.2, 4.0))
    wolves = exact.use.sum(axis=0), np.sum(run["wolves"], axis=0)
    tables = [
        _over_theory(axes, "h", "deer $h$", GREEN, exact.deer, run["deer"]),
        _over_theory(axes, "u+v", "wolves $u + v$", RED, *wolves),
    ]
    axes.set(ylabel="density", ylim=(0, 2.8))
    axes.legend(ncols=2, fontsize=9, loc="upper center")
    caption = (
        "Spring deer under the wolves of Fig. 3, with ψT = 0.3, λ = 2 and K = 5. Lines are eq. 7. "
        "The dots are the deer of the agents' last spring, which were eaten and bred step by step."
    )
    table = pd.concat(tables, ignore_index=True)
    return PaperFigure("fig4", "Fig. 4: deer in the buffer zone", caption, figure, table)


def maps(p: TerritoryParameters, run: dict[str, Any]) -> PaperFigure:
    """In place of the field maps of Figs. 1 and 2."""
    figure, grid = panels(3, 3, (4.0, 3.7), sharey=True)
    scent = np.array(run["scent"])
    use = np.sum(run["use"], axis=0)
    herd = np.array(run["map"])
    where = {"origin": "lower", "extent": (0, p.size, 0, p.size), "interpolation": "bilinear"}
    grid[0].imshow(mosaic(scent, LIGHT, 0.9).transpose(1, 0, 2), **where)
    for axes, field, colours in ((grid[1], use, "Oranges"), (grid[2], herd, "Greens")):
        figure.colorbar(axes.imshow(field.T, cmap=colours, vmin=0, **where), shrink=0.75)
    titles = "Whose scent is strongest", "Wolf density, years 10 to 20", "Deer density in spring"
    for axes, title in zip(grid, titles, strict=True):
        axes.set(title=title, xlabel="$x$")
        axes.grid(False)
        for pack, den in enumerate(p.den_places):
            halo = [withStroke(linewidth=3, foreground="white")]
            axes.text(*den, letter(pack), ha="center", va="center", path_effects=halo)
    grid[0].set_ylabel("$y$")
    x, y = cell_centres(p).reshape(-1, 2).T
    columns = {f"scent_{letter(pack)}": field.ravel() for pack, field in enumerate(scent)}
    table = pd.DataFrame({"x": x, "y": y, "wolves": use.ravel(), "deer": herd.ravel()} | columns)
    caption = (
        "The paper's Figs. 1 and 2 are maps of radio-tracked wolves and deer in Minnesota. Here is "
        "the model's counterpart: seven packs of ten in year 20, with dens at the letters. The "
        "saturation of marking and the width of a mark are our extensions."
    )
    return PaperFigure("fig1-2", "For Figs. 1 and 2: a mosaic and its deer", caption, figure, table)


def truce(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """The paper's closing anecdote."""
    figure, (axes,) = panels(1, 1, (7.2, 3.8))
    for name, label, colour in (("control", "borders kept", GREEN), ("truce", "truce", RED)):
        runs = table.pivot_table(name, "year", "seed")
        axes.fill_between(runs.index, runs.min(axis=1), runs.max(axis=1), color=colour, alpha=0.2)
        axes.plot(runs.index, runs.mean(axis=1), color=colour, label=label)
    axes.axvline(20, color="grey", linestyle=":", label="the truce begins")
    axes.set(xlabel="year", ylabel="mean density of deer in spring", xlim=(0, 60), ylim=(0, None))
    axes.legend()
    caption = (
        "The paper ends on a truce that destroyed a buffer zone and its deer. Here the wolves "
        "ignore foreign scent from year 20. Lines are means over seeds, and bands their range."
    )
    return PaperFigure("truce", "The truce (our extension)", caption, figure, table, scaled_down)
