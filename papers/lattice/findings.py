"""Cazaubiel, Lütz & Arenzon (2017): the mean field, the approach to a phase, and the invasions."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress

from ...scenarios.lattice.theory import (
    advantages,
    fixed_point,
    invasions,
    orbit,
    payoff_matrices,
    phase,
)
from ...worlds.lattice.parameters import LatticeParameters
from ...worlds.lattice.state import STRATEGIES
from ..evidence import INDEPENDENT, Claim, Finding, statement
from ..job_runner import JobRunner
from . import figures, phases
from .jobs import X, Y, change, course, disc, relaxation, run_points

DISC_SITES = 1257
DISCS = {
    ("00", "10"): (1594, 17), ("01", "00"): (1402, 16), ("11", "01"): (2455, 60),
    ("10", "11"): (1867, 24), ("00", "11"): (1416, 18), ("10", "01"): (1523, 26),
}  # fmt: skip
"""Sites held by a disc of one strategy in another after 40 steps, and that figure's error."""
BANDS = {("00", "11"): "10", ("10", "01"): "11"}


def parameters_at(alpha: float, beta: float) -> LatticeParameters:
    """Table 1 at one point."""
    return LatticeParameters.of({"alpha": alpha, "beta": beta})


def findings(runner: JobRunner) -> Iterator[Finding]:
    """Every figure and claim."""
    yield from mean_field(runner)
    yield from approach(runner)
    yield from plateau(runner)
    yield from phases.against_alpha(runner)
    yield from phases.against_beta(runner)
    yield from phases.phase_diagram(runner)
    yield from phases.lifetimes(runner)
    yield from phases.stationary(runner)
    yield from discs(runner)


def mean_field(runner: JobRunner) -> Iterator[Finding]:
    """Fig. 1 and section 2.1."""
    centres = ((np.arange(60) + 0.5) / 60).tolist()
    table = pd.DataFrame(
        {"alpha": alpha, "beta": beta, "phase": phase(parameters_at(alpha, beta))}
        for alpha, beta in itertools.product(centres, centres)
    )
    yield figures.mean_field(table)
    cycling: Any = table[table["phase"] == "coexistence"]
    for words, published, measured in (
        ("begins at α", 1 / 2, cycling["alpha"].min() - 1 / 120),
        ("begins at β", 1 / 3, cycling["beta"].min() - 1 / 120),
        ("ends at β", 2 / 3, cycling["beta"].max() + 1 / 120),
    ):
        words = f"Well mixed, coexistence {words}"
        basis = "Half a cell of the diagram."
        yield Claim(words, published, float(measured), 1 / 120, source="Fig. 1", basis=basis)
    found = ", ".join(sorted(set(table["phase"])))
    yield Claim("The well-mixed phases", "01, 10, 11, coexistence", found, source="Fig. 1")

    p = parameters_at(0.7, 0.5)
    means = orbit(p, (0.5, 0.5), np.arange(10_000.0)).mean(axis=0).tolist()
    for name, centre, mean in zip("xy", fixed_point(p) or (), means, strict=True):
        words = f"The mean of {name} along a closed orbit is {name}*, at α = 0.7, β = 0.5"
        basis = "The last of more than 100 turns is unfinished."
        yield Claim(words, centre, mean, 0.002, source="eq. 6", basis=basis)

    p = parameters_at(0.2, 0.5)
    lone = 1 - orbit(p, (0.5, 0.5), [0, 200, 250])[1:, 0]
    yield Claim(
        "The well-mixed time constant of phase 11 is 1/α₂₁, at α = 0.2, β = 0.5",
        -1 / advantages(p)[0][1],
        50 / math.log(lone[0] / lone[1]) / payoff_matrices(p)[0].max(),
        0.1,
        source="section 2.1",
        basis="The decay of 1 − x, in the equations' own time.",
        reason="α₂₁ is negative in this phase, and the text loses the sign: τ = 1/|α₂₁|.",
    )

    first = run_points(runner, "first step", change, [{"size": 2000}], 4, 1)
    mixed = orbit(parameters_at(0.7, 0.5), (0.5, 0.5), [0, 1])[1, 0] - 0.5
    yield Claim(
        "The first step in x on the lattice, over that of eq. 4 divided by A's largest entry",
        1.0,
        first["dx"].mean() / mixed,
        0.1,
        basis="Neighbours grow alike within that step. Undivided, the ratio would be 4.",
        **INDEPENDENT,
    )


def approach(runner: JobRunner) -> Iterator[Finding]:
    """Figs. 2 and 3: x and y over time, and the slowing near β = 2/3."""
    gaps = [sign * 0.001 * 2**power for sign in (-1, 1) for power in range(4)]
    points = [{"size": 100, "alpha": 0.2, "beta": 2 / 3 + gap} for gap in gaps]
    times = run_points(runner, "relaxation", relaxation, points, runner.size(10, 100))
    times["gap"] = times["beta"] - 2 / 3
    courses = {}
    for alpha, betas in (
        (0.2, (0.2, 0.5, 0.6, 0.66, 0.667, 0.68, 0.8)),
        (0.8, (0.2, 0.35, 0.45, 0.5, 0.6, 0.64, 0.8)),
    ):
        points = [{"size": 100, "alpha": alpha, "beta": beta} for beta in betas]
        table = run_points(runner, f"time courses at α = {alpha}", course, points, 1, 10_000)
        courses[alpha] = table.explode(["step", X, Y]).infer_objects()
    yield figures.approach(courses[0.2], times, runner.scaled_down("τ from 10 runs, not 100."))
    yield figures.oscillations(courses[0.8])

    levels = []
    for side, rows in (("below", times[times["gap"] < 0]), ("above", times[times["gap"] > 0])):
        fit: Any = linregress(np.log(rows["gap"].abs()), np.log(rows["tau"]))
        levels.append((rows["tau"] * rows["gap"].abs()).mean())
        yield Claim(
            f"The exponent with which τ diverges as β nears 2/3 from {side}",
            1.0,
            -fit.slope,
            3 * fit.stderr,
            source="Fig. 2, inset",
            basis="Three standard errors of the fit, at 0.001 to 0.008 from 2/3.",
        )
    words = "Orders of magnitude by which τ below 2/3 exceeds τ above"
    ratio = math.log10(levels[0] / levels[1])
    yield Claim(words, 1, ratio, 0.5, source="Fig. 2, inset", basis="To the nearest order.")

    by_beta = courses[0.2].groupby("beta")
    ends = by_beta[X].last()
    lowest = by_beta[X].min()
    yield statement(
        "At α = 0.2 predators end grouped below β = 2/3, and alone above it",
        ends[0.66] > 0.8 and ends[0.68] < 0.2,
        source="Fig. 2",
        basis=f"x ends at {ends[0.66]:.2f} for β = 0.66, and at {ends[0.68]:.2f} for 0.68.",
    )
    yield statement(
        "Between (1 + 2α)/(3(1 + α)) and 2/3, x dips before it rises",
        all(lowest[beta] < 0.48 and ends[beta] > 0.8 for beta in (0.5, 0.6, 0.66)),
        source="section 3",
        basis=f"At β = 0.5, 0.6 and 0.66 it falls to {lowest[0.5]:.2f}, {lowest[0.6]:.2f} and "
        f"{lowest[0.66]:.2f}.",
    )
    points = [{"size": 2000, "alpha": 0.2, "beta": beta} for beta in (0.37, 0.38, 0.4, 0.41)]
    first = run_points(runner, "the dip", change, points, 3, 1)
    yield Claim(
        "The β from which x starts by falling, at α = 0.2",
        1.4 / 3.6,
        float(np.polyfit(first["dx"], first["beta"], 1)[1]),
        0.005,
        source="section 3",
        basis="From the first whole step, in which y already rises enough to add about 0.003.",
    )


def plateau(runner: JobRunner) -> Iterator[Claim]:
    """Where x rests at β = 2/3 once the prey have grouped, under each reading of P^max."""
    points = [{"size": 100, "alpha": 0.2, "beta": 2 / 3, "scaling": s} for s in phases.SCALINGS]
    table = run_points(runner, "plateau", change, points, runner.size(40, 400), 300)
    for scaling, expected in zip(phases.SCALINGS, (0.255, 0.337), strict=True):
        x = table[table["scaling"] == scaling][X]
        words = f"The plateau of x at α = 0.2, with P^max from the {phases.SCALINGS[scaling]}"
        yield Claim(
            words,
            0.26,
            x.mean(),
            0.005 + 3 * x.sem(),
            source="Fig. 2",
            basis="The paper's rounding, and three standard errors.",
            reason=phases.NO_READING_FITS,
        )
        basis = "The spread of that calculation's runs, and three standard errors."
        yield Claim(words, expected, x.mean(), 0.006 + 3 * x.sem(), basis=basis, **INDEPENDENT)


def discs(runner: JobRunner) -> Iterator[Finding]:
    """Fig. 8: the six invasions, and their reverses."""
    pairs = [*DISCS, *((outside, inside) for inside, outside in DISCS)]
    base = {"size": 100, "alpha": 0.7, "beta": 0.4}
    points = [base | {"inside": inside, "outside": outside} for inside, outside in pairs]
    table = run_points(runner, "discs", disc, points, 24)
    graph = invasions(parameters_at(0.7, 0.4))
    yield figures.invasions(table, list(DISCS), graph)
    by_pair = table.groupby(["inside", "outside"])
    for (winner, loser), (expected, error) in DISCS.items():
        won, lost = (by_pair.get_group(pair) for pair in ((winner, loser), (loser, winner)))
        grown, shrunk = won["held"], lost["held"]
        yield statement(
            f"A disc of {winner} grows in {loser}, and a disc of {loser} shrinks in {winner}",
            grown.mean() - 3 * grown.sem() > DISC_SITES > shrunk.mean() + 3 * shrunk.sem(),
            source="Fig. 8",
            basis=f"From {DISC_SITES:,} sites to {grown.mean():,.0f} and to {shrunk.mean():,.0f}; "
            "each must differ by three standard errors.",
        )
        yield Claim(
            f"Sites held by a disc of {winner} in {loser} after 40 steps",
            expected,
            grown.mean(),
            3 * math.hypot(error, grown.sem()),
            basis="Three standard errors of the difference.",
            **INDEPENDENT,
        )
        if band := BANDS.get((winner, loser)):
            bred = won[[name for name in STRATEGIES if name not in (winner, loser)]].mean()
            yield Claim(
                f"The strategy by way of which {winner} invades {loser}",
                band,
                bred.idxmax(),
                source="Fig. 8",
                basis=f"The commoner of the two others, with {bred.max():.0f} sites to "
                f"{bred.min():.0f}.",
            )
    words = "Payoffs along a straight front give the same six arrows"
    same = {(i.winner, i.loser): i.by_way_of for i in graph} == dict.fromkeys(DISCS) | BANDS
    yield statement(words, same, source="Fig. 8b", basis="At α = 0.7, β = 0.4.")
