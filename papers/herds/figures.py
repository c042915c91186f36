"""The figures of Fryxell et al. (2022), and one of our agents beside its equations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.herds.theory.equilibrium import REGIMES, critical_capacities
from ...viz.figures.plots import COLOURS, panels
from ...worlds.herds.parameters import HerdsParameters
from ...worlds.herds.species import SPECIES, Species
from ..evidence import PaperFigure
from ..plotting import BLUE, ORANGE, RED, legend_above

MAX_CAPACITY, MAX_MORTALITY = 500, 0.002
TINTS = ("#d9dce0", "#80ceb9", "#e3b5ce")
"""One for each of REGIMES."""


def power_law(prey: Species) -> PaperFigure:
    """Fig. 2."""
    density = np.logspace(-1, 3, 41)
    table = pd.DataFrame(
        {
            "density": density,
            "solitary": density,
            "constant_herds": prey.herding * density,
            "fitted": prey.herding * density**prey.herding_exponent,
        }
    )
    figure, (axes,) = panels(1, 1, (6.4, 4.4))
    axes.loglog(density, table["solitary"], "-.", label="solitary: $H = N$")
    axes.loglog(density, table["constant_herds"], "--", label="herds of 24: $H = εN$")
    axes.loglog(density, table["fitted"], "-", label="fitted: $H = εN^β$")
    axes.set(xlabel="wildebeest $N$ (per km²)", ylabel="herds $H$ (per km²)")
    axes.legend()
    caption = (
        "Herds of wildebeest against their density, from Table 1. The fitted line falls away from "
        "the dashed one because herds grow as the animals become common. The census's points are "
        "left out, since we do not have them."
    )
    return PaperFigure("fig2", "Fig. 2: the power law of herds", caption, figure, table)


def _maps(
    cases: Sequence[HerdsParameters], titles: Sequence[str], columns: int, right: float
) -> tuple[Any, pd.DataFrame]:
    size = (3.0, 2.8) if columns > 2 else (4.2, 3.0)
    figure, grid = panels(len(cases), columns, size, sharex=True, sharey=True)
    mortality = np.linspace(1e-6, MAX_MORTALITY, 400)
    tables = []
    for letter, axes, p, title in zip("ABCDEFGH", grid, cases, titles, strict=False):
        persistence, cycle = critical_capacities(p, mortality)
        edges = [0, persistence.clip(0, 2 * right), cycle.clip(0, 2 * right), 2 * right]
        for index, (name, tint) in enumerate(zip(REGIMES, TINTS, strict=True)):
            axes.fill_betweenx(1000 * mortality, *edges[index : index + 2], color=tint, label=name)
        axes.axhline(
            1000 * p.lion_mortality, color=RED, linewidth=1, label="the Serengeti's d and K"
        )
        axes.axvline(p.capacity, color=RED, linewidth=1)
        axes.set(xlim=(0, right), ylim=(0, 1000 * MAX_MORTALITY))
        axes.set_title(f"{letter}: {title}", loc="left", fontsize=10)
        found = {"persistence_capacity": persistence, "cycle_capacity": cycle}
        tables.append(pd.DataFrame({"panel": title, "lion_mortality": mortality} | found))
    for axes in grid[-columns:]:
        axes.set_xlabel("capacity $K$ (per km²)")
    for axes in grid[::columns]:
        axes.set_ylabel("lion deaths $d$ (per 1,000 a day)")
    legend_above(grid[0], columns=4)
    return figure, pd.concat(tables, ignore_index=True)


def groupings(cases: Sequence[HerdsParameters]) -> PaperFigure:
    """Fig. 3."""
    titles = [f"ε = {p.herding:g}, β = {p.herding_exponent:g}" for p in cases]
    caption = (
        "Lions on wildebeest under four grouping laws; D is the observed one. Smaller herds (a "
        "larger ε) and herds that grow less with density (a larger β) both widen the region of "
        "cycles. The ranges of K and d are our choice."
    )
    title = "Fig. 3: grouping steadies lions and wildebeest"
    return PaperFigure("fig3", title, caption, *_maps(cases, titles, 2, MAX_CAPACITY))


def species_maps(cases: Sequence[HerdsParameters]) -> PaperFigure:
    """Fig. 5, or for solitary prey Fig. 6."""
    solitary = cases[0].solitary
    number, prey, right = (
        (6, "solitary prey", 70) if solitary else (5, "prey in herds", MAX_CAPACITY)
    )
    caption = (
        f"Eq. 5's verdict on lions that hunt one species of {prey}. The red lines cross at the "
        f"lions' mortality and the census density. We chose the ranges, with K up to {right}."
    )
    maps = _maps(cases, [p.species[0].label for p in cases], 4, right)
    return PaperFigure(f"fig{number}", f"Fig. {number}: stability with {prey}", caption, *maps)


def responses(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Fig. 4."""
    figure, grid = panels(2, 2, (5.4, 4.6))
    meat = table["prey"].map({name: prey.meat for name, prey in SPECIES.items()}.get)
    table = table.assign(theory_meat=table["theory"] * meat, agents_meat=table["agents"] * meat)
    colours = [*COLOURS[:6], "#000000", "#8c9298"]
    for colour, (name, prey) in zip(colours, SPECIES.items(), strict=True):
        rows = table[table["prey"] == name]
        for axes, suffix in zip(grid, ("", "_meat"), strict=True):
            axes.plot(rows["density"], rows[f"theory{suffix}"], color=colour, label=prey.label)
            axes.plot(rows["density"], rows[f"agents{suffix}"], "o", color=colour, markersize=4)
    grid[0].set(title="A: kills", ylabel="kills per lion per day", xlabel="prey (per km²)")
    grid[1].set(title="B: meat", ylabel="kg per lion per day", xlabel="prey (per km²)")
    legend_above(grid[0], columns=4)
    caption = (
        "Lines are eq. 2 for the eight species. Dots are our agents, which know no equation: 31 "
        "prides search a plain 50 km a side, with the populations held fixed."
    )
    return PaperFigure("fig4", "Fig. 4: kills and meat", caption, figure, table, scaled_down)


def populations(runs: dict[str, pd.DataFrame]) -> PaperFigure:
    """Not in the paper: the agents over eqs. 3 and 4."""
    figure, grid = panels(len(runs), 3, (4.0, 3.0))
    for axes, (title, run) in zip(grid, runs.items(), strict=True):
        axes.plot(run["year"], run["prey_density"], color=BLUE, label="prey")
        axes.plot(run["year"], 200 * run["lion_density"], color=ORANGE, label="lions × 200")
        axes.plot(run["year"], run["theory_prey"], "k--", linewidth=0.9, label="eqs. 3 and 4")
        axes.plot(run["year"], 200 * run["theory_lions"], "k--", linewidth=0.9)
        axes.set(title=title, xlabel="years", ylabel="animals per km²")
    legend_above(grid[0], columns=3)
    caption = (
        "One run of the agents over the equations, for six cases, with daily steps. At K = 74 the "
        "equations lose every zebra, while among agents a few may outlast the lions. The last case "
        "is our extension: lions that hunt every species wipe out five, and then starve."
    )
    columns = ["case", "year", "prey_density", "lion_density", "theory_prey", "theory_lions"]
    table = pd.concat([run.assign(case=title) for title, run in runs.items()]).filter(columns)
    return PaperFigure("populations", "The agents beside the equations", caption, figure, table)
