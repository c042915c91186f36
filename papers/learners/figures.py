"""The figures of Borofsky et al. (2022), drawn from tables."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ...scenarios.learners.theory.equilibria import equilibria, gammas
from ...viz.figures.plots import panels
from ..evidence import PaperFigure
from ..plotting import GREEN, PINK, RED, SKY
from .claims import PANELS, panel

AGENTS: dict[str, Any] = {"color": SKY, "linewidth": 2, "label": "agents"}
RECURSION: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1}
LEVELS: dict[bool, dict[str, Any]] = {
    True: {"color": GREEN, "linewidth": 1.2, "label": "stable equilibrium"},
    False: {"color": RED, "linestyle": ":", "linewidth": 1.5, "label": "unstable equilibrium"},
}
REGIONS = {1: "solitary or\ncooperative", 2: "solitary or\ncoexistence", 0: "solitary"}
"""Fig. 3's names, by the number of polymorphisms."""


def trajectories(table: pd.DataFrame, predators: int, scaled_down: str) -> PaperFigure:
    """Fig. 2."""
    figure, grid = panels(8, 4, (3.0, 2.8), sharex=True, sharey=True)
    for axes, (name, values) in zip(grid, PANELS.items(), strict=True):
        for share, stable in equilibria(panel(name)):
            axes.axhline(share, **LEVELS[stable])
        for _, rows in table[table["panel"] == name].groupby("start"):
            axes.plot(rows["generation"], rows["agents"], **AGENTS)
            axes.plot(rows["generation"], rows["recursion"], **RECURSION)
        axes.set_title(f"{name}   {values}", loc="left", fontsize=10)
    for axes in grid[4:]:
        axes.set_xlabel("generation")
    for axes in grid[::4]:
        axes.set_ylabel("share of cooperators $p$")
    styles: list[dict[str, Any]] = [AGENTS, RECURSION | {"label": "recursion"}]
    figure.legend(
        handles=[Line2D([], [], **style) for style in (*styles, *LEVELS.values())],
        loc="outside lower center",
        ncols=4,
        title=r"Each panel's numbers are $(\beta_s, \beta_b, b_s, b_c, H)$",
        frameon=False,
    )
    caption = (
        f"One run of {predators:,} predators from each of four starts, over the recursion, with "
        "both prey starting at 1. Panels a to c have no learning from peers. The parameters are "
        "the paper's; the starts and the 400 generations are ours."
    )
    return PaperFigure(
        "fig2", "Fig. 2: eight fates of cooperation", caption, figure, table, scaled_down
    )


def _planes(
    table: pd.DataFrame, by: str, symbol: str, column: str, colours: str, label: str
) -> tuple[Any, list[tuple[Any, Any, Any]]]:
    """A map of `column` for each of the two values of `by`, and each one's axes, value and rows."""
    figure, grid = panels(2, 2, (5.2, 4.2))
    planes = [(axes, *group) for axes, group in zip(grid, table.groupby(by), strict=True)]
    for letter, (axes, value, rows) in zip("ab", planes, strict=True):
        cells = rows.pivot(index="big_depletion", columns="ratio", values=column).astype(float)
        axes.pcolormesh(cells.columns, cells.index, cells, vmin=0, vmax=1, cmap=colours)
        axes.set_title(f"{letter}   {symbol} = {value}", loc="left")
        axes.set_xlabel("benefit of small prey relative to big, $2b_s/b_c$")
        axes.set_ylabel(r"depletion of big prey $\beta_b$")
        axes.grid(False)
    figure.colorbar(grid[0].collections[0], ax=grid, label=label)
    return figure, planes


def thresholds(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Fig. 3."""
    label = "lowest start from which cooperation lasts"
    figure, planes = _planes(table, "small_depletion", r"$\beta_s$", "threshold", "cividis", label)
    for axes, depletion, rows in planes:
        ratios = np.linspace(0.002, 1, 500)
        cases = (
            panel("a", small_depletion=depletion, small_benefit=ratio / 2, big_benefit=1)
            for ratio in ratios
        )
        first, second, third = np.array([gammas(c) for c in cases], float).T
        axes.plot(ratios, first, ratios, np.where(second < first, third, np.nan), color=RED)
        axes.set(xlim=(0, 1), ylim=(0, depletion))
        for count, words in REGIONS.items():
            region: Any = rows[rows["polymorphisms"] == count]
            card = {"boxstyle": "round", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
            at = region["ratio"].mean(), region["big_depletion"].mean()
            axes.text(*at, words, ha="center", va="center", fontsize=8, bbox=card)
    caption = (
        "Without learning from peers, the smallest polymorphic equilibrium, or 1 where there is "
        "none. The red lines, γ₁ and γ₃, part the regions with one, two and no polymorphisms. We "
        "chose b_s = 0.1, and β_b up to β_s, as the paper assumes."
    )
    title = "Fig. 3: the start that cooperation needs"
    return PaperFigure("fig3", title, caption, figure, table, scaled_down)


def strategies(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Fig. 4."""
    figure, _ = _planes(table, "horizontal", "$H$", "css", "Blues", "cooperators at the CSS")
    caption = (
        "The share of cooperators that is reached from rarity, at β_s = 0.5. Cooperation fixes in "
        "the darkest region and is lost in the palest. We chose b_s = 0.1, and β_b up to β_s."
    )
    title = "Fig. 4: the convergent stable strategy"
    return PaperFigure("fig4", title, caption, figure, table, scaled_down)


def invasion(
    runs: np.ndarray, theory: np.ndarray, growth: float, predators: int, scaled_down: str
) -> PaperFigure:
    """Result 3.7, from the metrics of each run and of the recursion."""
    figure, grid = panels(2, 2, (5.0, 3.7))
    time = np.arange(len(theory))
    columns: dict[str, Any] = {"generation": time}
    for axes, name, index, colour in zip(
        grid, ("mutants", "cooperators"), (3, 0), (PINK, SKY), strict=True
    ):
        lines = axes.plot(time, runs[:, :, index].T, color=colour, linewidth=1)
        lines[0].set_label("agents")
        axes.plot(time, theory[:, index], label="recursion", **RECURSION)
        axes.set(xlabel="generation", ylabel=f"share of {name}")
        columns[f"{name}_recursion"] = theory[:, index]
        columns |= {f"{name}_run_{n}": values for n, values in enumerate(runs[:, :, index], 1)}
    columns["mutants_while_rare"] = early = theory[0, 3] * growth**time
    label = f"growth while rare, ×{growth:.4f} a generation"
    grid[0].plot(time[early < 1], early[early < 1], color=GREEN, linewidth=1, label=label)
    grid[0].set_yscale("log")
    for axes in grid:
        axes.legend(loc="lower right", fontsize=9)
    caption = (
        f"Panel f at its equilibrium, where 1% of {predators:,} predators copy with a chance of "
        f"0.8 and not 0.5; {len(runs)} runs, with both prey starting at 1. The paper proves this "
        "invasion and has no figure of it."
    )
    title = "A mutant that learns more invades"
    return PaperFigure("invasion", title, caption, figure, pd.DataFrame(columns), scaled_down)
