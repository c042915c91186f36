"""The figures of Escobedo et al. (2015), drawn from tables."""

from typing import Any

import pandas as pd

from ...viz.figures.plots import panels
from ..evidence import PaperFigure
from ..plotting import BLUE, ORANGE, RED, legend_above, plot_shares


def thresholds(table: pd.DataFrame) -> PaperFigure:
    """Fig. 2."""
    figure, grid = panels(2, 2, (4.8, 3.9), sharex=True, sharey=True)
    titles = {
        "linear": "Linear: the ring breaks below",
        "healing": "Healing: a broken ring mends above",
    }
    for axes, (kind, title) in zip(grid, titles.items(), strict=True):
        for avoid, rows in table.groupby("avoid_distance"):
            axes.plot(rows[kind], rows["wolves"], "o-", markersize=4, label=f"{avoid}")
        axes.set(title=title, xlabel="threshold standoff $d_c^*$")
    grid[0].set_ylabel("wolves $N$")
    grid[0].legend(
        title="avoidance\ndistance $d_a$", loc="upper left", fontsize=8, title_fontsize=8
    )
    caption = (
        "The standoff below which a pack of 6 to 12 loses its ring, for six avoidance distances. "
        "Left, from the ring's eigenvalues. Right, from breaking the ring and raising the standoff "
        "until it mends. Packs of 3 to 5 have no threshold in this range."
    )
    return PaperFigure("fig2", "Fig. 2: where the ring breaks", caption, figure, table)


def best_size(table: pd.DataFrame) -> PaperFigure:
    """Fig. 3."""
    elk: Any = table[table["avoid_distance"] == 1.5]
    figure, (axes,) = panels(1, 1, (7.2, 4.2))
    for kind, colour, style in (("healing", BLUE, "-"), ("linear", ORANGE, "--")):
        edges, sizes = [0.9, *elk[kind], 1.6], [5, *elk["wolves"], 12]
        axes.step(edges, sizes, style, where="post", color=colour, label=f"by the {kind} threshold")
        axes.plot(elk[kind], elk["wolves"], "s", color=colour, markersize=4)
    axes.plot([1.1, 1.25, 1.3], [5, 7, 8], "k*", markersize=11, label="the paper's examples")
    axes.set(xlabel="safe distance $d_s$", ylabel="best pack size $N_{OPT}$", xlim=(0.9, 1.6))
    axes.legend(loc="upper left")
    caption = (
        "The largest pack whose ring survives a fully tired prey, at an avoidance distance of 1.5. "
        "Packs above the steps split into orbits. Sizes up to 12 are drawn, as in the paper."
    )
    return PaperFigure("fig3", "Fig. 3: the best pack size", caption, figure, elk)


def bifurcations(orbits: pd.DataFrame, table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Fig. 4."""
    figure, grid = panels(8, 4, (2.8, 2.7), sharex=True, sharey=True)
    linear = {
        r["wolves"]: r["linear"] for r in table.to_dict("records") if r["avoid_distance"] == 1.5
    }
    for axes, (wolves, rows) in zip(grid, orbits.groupby("wolves"), strict=True):
        axes.plot(rows["standoff"], rows["radius"], ".", markersize=3, label="a wolf (agents)")
        axes.plot(
            rows["standoff"],
            rows["ring_radius"],
            "--",
            color=RED,
            linewidth=1,
            label="the polygon (theory)",
        )
        if wolves in linear:
            axes.axvline(linear[wolves], color="grey", linestyle=":", label="linear threshold")
        axes.set(title=f"{wolves} wolves", xlim=(0.88, 1.53))
    figure.supxlabel("standoff $d_c$", fontsize=11)
    figure.supylabel("distance from the prey", fontsize=11)
    legend_above(grid[1], columns=3)
    caption = (
        "Each wolf's distance after a run with no noise or tiring that starts on a jittered "
        "ring, for standoffs from 0.9 to 1.5. Dots scatter where the broken ring keeps moving."
    )
    return PaperFigure(
        "fig4", "Fig. 4: one orbit becomes several", caption, figure, orbits, scaled_down
    )


def success(table: pd.DataFrame, scaled_down: str) -> PaperFigure:
    """Kills against pack size."""
    figure, (axes,) = panels(1, 1, (7.2, 4.2), "Our extension: the paper has no kill rule")
    for (prey, rows), colour, best in zip(
        table.groupby("prey"), (BLUE, ORANGE), (11, 5), strict=True
    ):
        plot_shares(axes, rows, colour, f"{prey}, with 95% interval")
        axes.axvline(best, color=colour, linestyle=":", label=f"the paper's best size for {prey}")
    axes.set(
        xlabel="wolves",
        ylabel="share of hunts that end in a kill",
        ylim=(0, 1),
        xticks=range(1, 14),
    )
    axes.legend(loc="upper left", fontsize=9, framealpha=1)
    caption = (
        "Whole hunts at the default parameters. The peaks come from the ring breaking, but rest on "
        "our assumption that only the inner orbit attacks. The heights are not calibrated: real "
        "bison are about three times harder to kill than elk. The field studies that the paper "
        "cites put the best packs at 4 for elk and 9 to 13 for bison."
    )
    return PaperFigure(
        "success", "Success against pack size (our extension)", caption, figure, table, scaled_down
    )
