"""The figures of Cazaubiel et al. (2017), drawn from tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Rectangle

from ...scenarios.lattice.theory import Invasion, fixed_point, phase
from ...viz.drawing.style import hex_colour
from ...viz.figures.plots import COLOURS, panels
from ...viz.scenes.lattice.invasion_graph import COLOURS as STRATEGY_COLOURS
from ...worlds.lattice.parameters import LatticeParameters
from ...worlds.lattice.state import MEANINGS, PHASES, STRATEGIES
from ..evidence import PaperFigure
from .jobs import X, Y

FILLS = [*map(hex_colour, STRATEGY_COLOURS.values()), "#d9d9d9"]
NAMES = [*(f"{s}: {meaning}" for s, meaning in zip(STRATEGIES, MEANINGS, strict=True)), PHASES[4]]
LABELS = {
    X: "grouped predators $x$",
    Y: "grouped prey $y$",
    "alpha": "efficiency against grouped prey α",
    "beta": "efficiency of a lone hunter β",
}


def _phase_legend(figure: Any, count: int, columns: int = 2) -> None:
    patches = [Patch(color=fill, label=name) for fill, name in zip(FILLS, NAMES, strict=True)]
    figure.legend(handles=patches[:count], loc="outside lower center", ncols=columns, frameon=False)


def _phase_map(table: Any) -> tuple[Any, Any]:
    figure, (axes,) = panels(1, 1, (6.2, 5.6))
    cells = table.assign(number=table["phase"].map(PHASES.index))
    cells = cells.pivot(index="beta", columns="alpha", values="number")
    axes.pcolormesh(cells.columns, cells.index, cells, cmap=ListedColormap(FILLS), vmin=0, vmax=4)
    axes.set(xlabel=LABELS["alpha"], ylabel=LABELS["beta"])
    _phase_legend(figure, 5)
    return figure, axes


def mean_field(table: pd.DataFrame) -> PaperFigure:
    """Fig. 1."""
    caption = (
        "Where the replicator equations lead, at 60 × 60 points. Closed orbits take the place of a "
        "phase 00."
    )
    return PaperFigure(
        "fig1", "Fig. 1: the well-mixed phases", caption, _phase_map(table)[0], table
    )


def phase_diagram(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Fig. 6."""
    figure, axes = _phase_map(table)
    axes.add_patch(Rectangle((0.5, 1 / 3), 0.5, 1 / 3, fill=False, linestyle="--", clip_on=False))
    caption = (
        "How one run from a random start ends at each point, at size 100. The dashed box is the "
        "region of coexistence in Fig. 1."
    )
    return PaperFigure("fig6", "Fig. 6: the lattice's phases", caption, figure, table, scaled_down)


def _courses(table: Any, count: int) -> tuple[Any, list[Any]]:
    figure, grid = panels(count, count, (4.0, 3.8))
    for axes, share in zip(grid, (X, Y), strict=False):
        for colour, (beta, rows) in zip(
            [*COLOURS[:6], "black"], table.groupby("beta"), strict=True
        ):
            later = rows[rows["step"] > 0]
            axes.semilogx(later["step"], later[share], color=colour, label=f"β = {beta}")
        axes.set(xlabel="time (steps)", ylabel=LABELS[share], ylim=(-0.03, 1.03))
    handles, _ = grid[0].get_legend_handles_labels()
    figure.legend(handles=handles, loc="outside lower center", ncols=7, frameon=False, fontsize=8)
    return figure, grid


def approach(table: Any, times: Any, scaled_down: str) -> PaperFigure:
    """Fig. 2, with its inset as a third panel."""
    figure, (top, _, inset) = _courses(table, 3)
    top.axhline(0.26, color="grey", linestyle="--", linewidth=1)
    means = times.groupby("gap", as_index=False)["tau"].mean()
    for side, sign, marker in (("below", -1, "ko"), ("above", 1, "ks")):
        gap, tau = means[means["gap"] * sign > 0].abs().to_numpy().T
        inset.loglog(gap, tau, marker, fillstyle="full" if sign < 0 else "none", label=side)
        inset.loglog(gap, np.exp(np.log(gap * tau).mean()) / gap, color="grey", linewidth=1)
    inset.set(xlabel="distance of β from 2/3", ylabel="relaxation time τ (steps)")
    inset.set_xticks([0.001, 0.002, 0.004, 0.008], ["0.001", "0.002", "0.004", "0.008"])
    inset.set_xticks([], minor=True)
    inset.legend()
    caption = (
        "One run for each β at α = 0.2 and size 100. The dashed line is the paper's plateau, 0.26. "
        "Right, the paper's inset: the time from which x stays within 0.2 of its limit, with "
        "lines of exponent 1."
    )
    data = pd.concat([table, means], ignore_index=True)
    return PaperFigure(
        "fig2", "Fig. 2: the approach to a phase", caption, figure, data, scaled_down
    )


def oscillations(table: Any) -> PaperFigure:
    """Fig. 3."""
    caption = (
        "One run for each β at α = 0.8 and size 100. Between 1/3 and 2/3 the shares oscillate, and "
        "either settle inside or swing so near an edge that a strategy dies out."
    )
    return PaperFigure("fig3", "Fig. 3: damped oscillations", caption, _courses(table, 2)[0], table)


def shares_against(name: str, table: Any, scaled_down: str) -> PaperFigure:
    """Fig. 4 against alpha, or Fig. 5 against beta."""
    number, other, symbol = (4, "beta", "β") if name == "alpha" else (5, "alpha", "α")
    fixed = float(table[other].iloc[0])
    theory = []
    for value in np.linspace(table[name].min(), table[name].max(), 200).tolist():
        p = LatticeParameters.of({name: value, other: fixed})
        x, y = fixed_point(p) or [float(digit) for digit in phase(p)]
        theory.append({name: value, X: x, Y: y, "phase": "well mixed"})
    mixed = pd.DataFrame(theory)
    figure, grid = panels(2, 2, (4.8, 3.8), sharey=True)
    for axes, share in zip(grid, (X, Y), strict=True):
        axes.plot(mixed[name], mixed[share], color="black", linewidth=1, label="well mixed")
        for marker, (size, rows) in zip("^so", table.groupby("size"), strict=True):
            means = rows.groupby(name)[share].mean()
            axes.plot(means, f"{marker}-", markersize=4, linewidth=0.8, label=f"size {size}")
        axes.set(xlabel=LABELS[name], ylabel=LABELS[share])
    grid[0].legend()
    caption = (
        f"The long-run shares at {symbol} = {fixed}, as means over runs and over the second half "
        "of each, beside the fixed points of the replicator equations."
    )
    title = f"Fig. {number}: the shares against {LABELS[name][-1]}, at three sizes"
    data = pd.concat([table, mixed], ignore_index=True)
    return PaperFigure(f"fig{number}", title, caption, figure, data, scaled_down)


def _draw_lattice(axes: Any, picture: list[str], **names: Any) -> pd.DataFrame:
    """Draw a lattice, and give it back as a table with a row for each site."""
    cells = np.array([list(map(int, row)) for row in picture])
    axes.imshow(cells, cmap=ListedColormap(FILLS[:4]), vmin=0, vmax=3, interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    y, x = np.indices(cells.shape).reshape(2, -1)
    flat = cells[::-1].ravel()
    return pd.DataFrame(names | {"x": x, "y": y, X: flat >> 1, Y: flat & 1})


def snapshots(table: Any) -> PaperFigure:
    """Fig. 7."""
    figure, grid = panels(3, 3, (3.6, 4.8))
    data = []
    for axes, row in zip(grid, table.to_dict("records"), strict=True):
        data.append(_draw_lattice(axes, row["picture"], alpha=row["alpha"]))
        axes.set_title(f"α = {row['alpha']}")
    _phase_legend(figure, 4)
    caption = "The lattice of size 200 after 8,192 steps at β = 0.5. Domains grow with α."
    return PaperFigure("fig7", "Fig. 7: intertwined domains", caption, figure, pd.concat(data))


def invasions(table: Any, pairs: list[tuple[str, str]], graph: Sequence[Invasion]) -> PaperFigure:
    """Fig. 8."""
    figure, grid = panels(16, 8, (1.5, 1.95))
    first = table.drop_duplicates(["inside", "outside"]).set_index(["inside", "outside"])
    data = []
    for column, (inside, outside) in enumerate(pairs):
        grid[column].set_title(f"{inside} in {outside}")
        for axes, moment, step in ((grid[column], "before", 0), (grid[8 + column], "after", 40)):
            picture = first[moment][inside, outside]
            data.append(_draw_lattice(axes, picture, inside=inside, outside=outside, step=step))
            axes.set_ylabel(f"step {step}" if column == 0 else "")
    spec = grid[0].get_gridspec()
    for spare in grid[6:8] + grid[14:]:
        spare.remove()
    _draw_graph(figure.add_subplot(spec[:, 6:]), graph)
    _phase_legend(figure, 4, columns=4)
    caption = (
        "Discs of radius 20 at α = 0.7, β = 0.4 and size 100. Each arrow points from the invader "
        "to the invaded; a dashed one goes by way of a third strategy."
    )
    return PaperFigure("fig8", "Fig. 8: who invades whom", caption, figure, pd.concat(data))


def _draw_graph(axes: Any, graph: Sequence[Invasion]) -> None:
    places = {name: tuple(map(int, name)) for name in STRATEGIES}
    for each in graph:
        style = {"arrowstyle": "-|>", "color": "black", "shrinkA": 20, "shrinkB": 20}
        style["linestyle"] = "--" if each.by_way_of else "-"
        axes.annotate("", places[each.loser], places[each.winner], arrowprops=style)
    for (name, place), fill in zip(places.items(), FILLS, strict=False):
        ink = "white" if name[1] == "1" else "black"
        box = {"boxstyle": "circle,pad=0.5", "color": fill}
        axes.text(*place, name, color=ink, weight="bold", ha="center", va="center", bbox=box)
    axes.set(xlim=(-0.25, 1.25), ylim=(-0.25, 1.25), aspect="equal")
    axes.set_axis_off()
