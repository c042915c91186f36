"""Cazaubiel, Lütz & Arenzon (2017): where the lattice settles (Figs. 4 to 7)."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..evidence import INDEPENDENT, Claim, Finding, statement
from ..job_runner import JobRunner
from . import figures
from .jobs import SHARES, X, Y, lifetime, run_points, settled, variant

PUBLISHED: dict[str, Any] = {"source": "section 3"}
SCALINGS = {"largest": "largest payoff", "range": "range of payoffs"}
NO_READING_FITS = (
    "P^max as five times the largest payoff, which is what the text says, gives the paper's "
    "plateau but not its minimum of y. Five times the range of payoffs gives the minimum but not "
    "the plateau."
)
SIZES = (50, 100, 200)
STATIONARY = {
    (0.6, 0.5): (0.4168, 0.6106, 0.2795, 0.3038, 0.1100, 0.3068),
    (0.7, 0.5): (0.2281, 0.5650, 0.3541, 0.4178, 0.0809, 0.1472),
    (0.8, 0.5): (0.1164, 0.5720, 0.3760, 0.5075, 0.0520, 0.0644),
    (0.7, 0.4): (0.144, 0.261, 0.650, 0.206, 0.089, 0.055),
}
"""The six shares at size 200, as means over steps 4096 to 8192."""


def spaced(first: float, last: float, step: float) -> list[float]:
    """Round values from `first` to `last`."""
    return np.arange(first, last + step / 2, step).round(6).tolist()


def phase_border(table: Any, name: str, before: list[str], step: float) -> tuple[float, float]:
    """Where runs stop ending in the phases `before` as `name` rises, and the standard error."""
    shares = table["phase"].isin(before).groupby(table[name])
    place = table[name].min() + step * (shares.mean().sum() - 0.5)
    return place, step * math.sqrt((shares.sem() ** 2).sum())


def by_size(runner: JobRunner, name: str, values: list[float], fixed: dict[str, float]) -> Any:
    """Runs along one parameter at each of SIZES, for Figs. 4 and 5."""
    points = [fixed | {"size": size, name: value} for size in SIZES for value in values]
    return run_points(
        runner, f"against {name}", settled, points, runner.size(3, 20), runner.size(3000, 16_384)
    )


def widening_claim(table: Any, where: str, source: str) -> Claim:
    """Whether more runs coexist on each larger lattice."""
    counts = (table["phase"] == "coexistence").groupby(table["size"]).sum().tolist()
    return statement(
        f"At {where}, coexistence widens with the size",
        all(small < large for small, large in itertools.pairwise(counts)),
        source=source,
        basis=f"Of {len(table) // 3} runs at each of sizes 50, 100 and 200, "
        f"{counts[0]}, {counts[1]} and {counts[2]} coexist.",
    )


SCALED_DOWN = "3 runs of 3,000 steps a point, in place of 20 of 16,384."


def against_alpha(runner: JobRunner) -> Iterator[Finding]:
    """Fig. 4, at β = 0.4."""
    table = by_size(runner, "alpha", spaced(0.41, 0.89, 0.03), {"beta": 0.4})
    yield figures.shares_against("alpha", table, runner.scaled_down(SCALED_DOWN))
    yield widening_claim(table, "β = 0.4", "Fig. 4")

    points = [{"size": 100, "beta": 0.4, "alpha": a} for a in spaced(0.43, 0.47, 0.005)]
    onset = run_points(runner, "the onset", settled, points, runner.size(3, 20), 8192)
    place, error = phase_border(onset, "alpha", ["11"], 0.005)
    basis = "The paper's rounding, half the spacing of the points, and three standard errors."
    words = "The α at which coexistence begins, at β = 0.4"
    yield Claim(words, 0.45, place, 0.0075 + 3 * error, source="Fig. 4", basis=basis)
    means = onset[onset["phase"] == "coexistence"].groupby("alpha")[[X, Y]].mean()
    jump = 1 - means.iloc[0].min()
    yield statement(
        "Both x and y leave 1 continuously there",
        jump < 0.1,
        source="Fig. 4",
        basis=f"At the first α with coexistence, in steps of 0.005, both are within {jump:.3f} of "
        "1; the bound is 0.1. Well mixed, y jumps by two thirds.",
    )

    for scaling, alphas in (
        ("largest", spaced(0.58, 0.7, 0.02)),
        ("range", spaced(0.54, 0.66, 0.02)),
    ):
        points = [{"size": 300, "beta": 0.4, "alpha": a, "scaling": scaling} for a in alphas]
        rows = run_points(
            runner, f"minimum of y, {scaling}", settled, points, runner.size(2, 10), 5000
        )
        centre = np.mean(alphas)
        (a, b, _), spread = np.polyfit(rows["alpha"] - centre, rows[Y], 2, cov=True)
        slopes = np.array([b / (2 * a * a), -1 / (2 * a), 0])
        place = centre - b / (2 * a)
        error = math.sqrt(slopes @ spread @ slopes)
        words = f"The α at which y is least, at β = 0.4, with P^max from the {SCALINGS[scaling]}"
        basis = "Rounding, and three standard errors of a parabola through seven points."
        found = place, 0.005 + 3 * error
        yield Claim(words, 0.59, *found, source="Fig. 4", basis=basis, reason=NO_READING_FITS)
        if scaling == "largest":
            yield Claim(words, 0.635, *found, basis=basis, **INDEPENDENT)


def against_beta(runner: JobRunner) -> Iterator[Finding]:
    """Fig. 5, at α = 0.8."""
    table = by_size(runner, "beta", spaced(0.31, 0.69, 0.02), {"alpha": 0.8})
    yield figures.shares_against("beta", table, runner.scaled_down(SCALED_DOWN))
    yield widening_claim(table, "α = 0.8", "Fig. 5")

    betas = [*spaced(0.32, 0.45, 0.01), *spaced(0.6, 0.68, 0.01)]
    points = [{"size": 100, "alpha": 0.8, "beta": beta} for beta in betas]
    rows = run_points(runner, "the order of phases", settled, points, runner.size(10, 40), 4096)
    commonest = rows.groupby("beta")["phase"].agg(lambda phases: phases.mode()[0])
    # The edge of coexistence is blurred, so the order is that in which phases first prevail.
    order = [*dict.fromkeys(commonest[:0.5]), *list(dict.fromkeys(commonest[0.5:]))[1:]]
    words = "The phases as β rises, at α = 0.8 and size 100"
    yield Claim(words, "10, 00, 01, coexistence, 11, 01", ", ".join(order), source="section 3")
    low, high = rows[rows["beta"] < 0.5], rows[rows["beta"] > 0.5]
    for name, expected, part, before, origin in (
        ("00", 1 / 3, low, ["10"], PUBLISHED),
        ("01", 0.37, low, ["10", "00"], INDEPENDENT),
        ("coexistence", 0.41, low, ["10", "00", "01"], INDEPENDENT),
        ("11", 0.615, high, ["coexistence"], INDEPENDENT),
        ("01 again", 2 / 3, high, ["coexistence", "11"], PUBLISHED),
    ):
        place, error = phase_border(part, "beta", before, 0.01)
        rounding = 0.005 if origin is INDEPENDENT else 0
        basis = "Half the spacing of the points, three standard errors, and any rounding."
        words = f"The β at which {name} takes over, at α = 0.8 and size 100"
        yield Claim(words, expected, place, 0.005 + rounding + 3 * error, basis=basis, **origin)


def phase_diagram(runner: JobRunner) -> Iterator[Finding]:
    """Fig. 6, at size 100."""
    cells, steps = runner.size(24, 60), runner.size(3000, 16_384)
    centres = (np.arange(cells) + 0.5) / cells
    grid = itertools.product((0.4 + 0.6 * centres).tolist(), (0.3 + 0.4 * centres).tolist())
    points = [{"size": 100, "alpha": round(a, 6), "beta": round(b, 6)} for a, b in grid]
    table = run_points(runner, "phase diagram", settled, points, 1, steps)
    smaller = "24 × 24 points of 3,000 steps, in place of 60 × 60 of 16,384."
    yield figures.phase_diagram(table, runner.scaled_down(smaller))
    early = table[(table["alpha"] < 0.5) & (table["phase"] == "coexistence")]
    words = "Coexistence reaches below α = 1/2"
    basis = f"At {len(early)} points of the diagram."
    yield statement(words, len(early) > 0, source="Fig. 6", basis=basis)
    region = table[(table["alpha"] > 0.5) & table["beta"].between(1 / 3, 2 / 3)]
    words = "The phases inside the well-mixed region of coexistence, at size 100"
    found = ", ".join(sorted(set(region["phase"])))
    yield Claim(words, "00, 01, 10, 11, coexistence", found, source="Fig. 6")
    losses = region["first_loss"].dropna()
    yield statement(
        "Most extinctions in that region come in the first oscillation",
        (losses <= 500).mean() > 0.5,
        basis=f"{(losses <= 500).sum()} of {len(losses)} came within 500 steps, about one turn "
        f"near the edge of the phase, in runs of {steps:,}.",
        **INDEPENDENT,
    )


def lifetimes(runner: JobRunner) -> Iterator[Claim]:
    """How the time to absorption grows with the size."""

    def means(label: str, alpha: float, beta: float, sizes: list[int]) -> tuple[np.ndarray, str]:
        points = [{"size": size, "alpha": alpha, "beta": beta} for size in sizes]
        table = run_points(runner, label, lifetime, points, runner.size(40, 400))
        times = table.groupby("size")["lifetime"].mean().to_numpy()
        listed = ", ".join(f"{t:,.0f} at size {s}" for t, s in zip(times, sizes, strict=True))
        return times, f"Mean steps at α = {alpha}, β = {beta}: {listed}."

    times, basis = means("lifetimes inside", 0.6, 0.5, [3, 6, 12])
    powers = np.diff(np.log2(times))
    yield statement(
        "Inside the coexistence phase, the time to absorption grows exponentially with the size",
        powers[1] > 1.5 * powers[0] > 0,
        source="section 3",
        basis=f"{basis} The second doubling multiplies it by 2^{powers[1]:.1f} and the first by "
        f"2^{powers[0]:.1f}; under a power law these would be equal.",
    )
    times, basis = means("lifetimes outside", 0.2, 0.4, [25, 100, 400])
    added = np.diff(times)
    yield statement(
        "Outside it, that time grows logarithmically",
        0.5 < added[1] / added[0] < 2,
        source="section 3",
        basis=f"{basis} Each fourfold size must add as many steps, within a factor of two.",
    )


def stationary(runner: JobRunner) -> Iterator[Finding]:
    """Fig. 7, the shares behind it, and the paper's two other ways to update."""
    points = [{"size": 200, "alpha": alpha, "beta": beta} for alpha, beta in STATIONARY]
    table = run_points(runner, "stationary states", settled, points, 2, 8192, True)
    yield figures.snapshots(table[table["beta"] == 0.5].drop_duplicates("alpha"))
    means = table.groupby(["alpha", "beta"])[SHARES].mean()
    for (alpha, beta), shares in STATIONARY.items():
        tolerance = 0.005 if beta == 0.5 else 0.03
        basis = "About three times the spread between runs."
        for name, expected in zip(SHARES, shares, strict=True):
            words = f"Stationary {name} at α = {alpha}, β = {beta}"
            measured = means[name][alpha, beta]
            yield Claim(words, expected, measured, tolerance, basis=basis, **INDEPENDENT)
    lone = [means[name][0.8, 0.5] - means[name][0.6, 0.5] for name in ("share_00", "share_01")]
    words = "Both 00 and 01 spread as α rises from 0.6 to 0.8"
    basis = f"By {lone[0]:.2f} and {lone[1]:.2f} of the lattice."
    yield statement(words, min(lone) > 0.005, source="Fig. 7", basis=basis)

    for either, how in (
        (False, "each species updates at a site of its own"),
        (True, "whichever of the pair earns less copies"),
    ):
        other = run_points(runner, how, variant, points[1:2], 1, runner.size(4000, 8192), either)
        yield Claim(
            f"The most that x or y moves if {how}, at α = 0.7, β = 0.5",
            0.0,
            (other[[X, Y]].mean() - means.loc[0.7, 0.5][[X, Y]]).abs().max(),
            0.01,
            source="section 4",
            basis='The paper says "essentially the same"; 0.01 would not show in its figures.',
        )
