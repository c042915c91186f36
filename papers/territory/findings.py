"""Lewis & Murray (1993): what is measured, and what is claimed.

The paper prints no number but its parameters, so its own claims are statements. The numbers come
from a separate implementation.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...scenarios.territory.theory import line
from ...scenarios.territory.theory.steady_state import predict, spring_deer, steady_state
from ..evidence import SEPARATE, Claim, Finding, Omission, statement
from ..job_runner import JobRunner
from . import figures, jobs

SIX_PLACES: dict[str, Any] = {"basis": "Given to six decimals.", **SEPARATE}
TABLE = {
    0.0: (2.162348, 0.007206, 2.221373, 0.024815, 0.413996),
    0.25: (2.029479, 0.048637, 2.428057, 0.178540, 0.673379),
    0.5: (0.768512, 0.768512, 4.969779, 4.969779, 2.070857),
}
RANGES = (
    ("Share of time at home", "at_home", 0.95, 0.98),
    ("Wolves counted in the buffer, over those in the core", "buffer_count", 0.34, 0.42),
    (
        "Wolf use (spread by the mark's width) in the buffer, over the core",
        "buffer_use",
        0.34,
        0.42,
    ),
    ("Own scent at the rim, over that in the core", "scent_bowl", 1.33, 1.75),
    ("Correlation of wolves and deer", "wolf_deer_correlation", -0.81, -0.76),
)
"""The default in year 20: the least and the most of eight seeds."""


def on_line(**changes: Any) -> Any:
    """The parameters of Figs. 3 and 4, with some changed."""
    return jobs.parameters("territory-line", **changes)


def findings(runner: JobRunner) -> Iterator[Finding]:
    """Every figure and claim."""
    yield from line_findings(runner)
    yield from exact_claims()
    yield from solver_claims(runner)
    yield from mosaic_findings(runner)
    yield from truce_findings(runner)
    yield Omission(
        "Figs. 1 and 2: the field maps",
        "They redraw radio-tracking data from other papers, which we lack. A simulated mosaic "
        "stands in for them.",
    )


def line_findings(runner: JobRunner) -> Iterator[Finding]:
    """Figs. 3 and 4, and what the paper says of them, measured on the agents."""
    years = runner.size(80, 400)
    runs = [(0.001, years, 1), (0.01, years, 1)]
    fine, coarse = runner.map(jobs.line_agents, runs, "territory: wolves on a line")
    exact: Any = steady_state(on_line())
    shorter = runner.scaled_down("Averaged over 80 years, in place of 400.")
    yield figures.profiles(exact, fine, years, shorter)
    yield figures.deer(exact, fine)

    (u, v), (p, _), deer = np.array(fine["wolves"]), np.array(fine["scent"]), np.array(fine["deer"])
    x, both = (np.arange(len(u)) + 0.5) / len(u), u + v
    for words, source, at in (
        ("The territorial boundary, where u = v, is at", "Fig. 3", np.interp(0, v - u, x)),
        ("Wolves are scarcest at the boundary", "Fig. 3", x[both.argmin()]),
        ("Scent is strongest at the boundary", "Fig. 3", x[p.argmax()]),
        ("Deer are densest at the boundary", "Fig. 4", x[deer.argmax()]),
    ):
        yield Claim(
            words, 0.5, float(at), 0.05, source=source, basis="The paper gives one decimal."
        )
    yield Claim(
        "Marking is stronger at the rim than at the den by a factor of about",
        2.0,
        float(p.max() / p[0]),
        0.5,
        source="the field observation that the paper sets out to explain",
        basis='The paper says "roughly doubles".',
    )
    gap = float(np.abs(deer - spring_deer(on_line(), both)).sum() / deer.sum())
    yield statement(
        "Deer that are eaten and bred year by year settle on eq. 7",
        gap < 0.05,
        source="eq. 7",
        basis=f"They are {gap:.1%} from it. The bound of 5% allows for the last years' chance.",
    )
    for dt, run, bound in ((0.001, fine, 0.01), (0.01, coarse, 0.05)):
        yield statement(
            f"1,000 wolves a pack come within {bound:.0%} of the steady state at dt = {dt}",
            run["error"] <= bound,
            basis=f"Summed absolute error over summed density: {run['error']:.2%}.",
            **SEPARATE,
        )


def exact_claims() -> Iterator[Claim]:
    """The steady state in closed form, and its limits."""
    p = on_line()
    wolves, scent = line.profiles(p, list(TABLE))
    measured = np.vstack([wolves, scent, spring_deer(p, wolves.sum(axis=0))]).T.tolist()
    for (x, row), values in zip(TABLE.items(), measured, strict=True):
        for symbol, published, value in zip("uvpqh", row, values, strict=True):
            yield Claim(f"Steady {symbol}({x:g})", published, value, 1e-6, **SIX_PLACES)
    told = predict(p)
    for words, published, value in (
        ("Peak of scent", 5.206191, told["scent_peak"]),
        ("Place of the peak of scent", 0.489187, told["scent_peak_distance"]),
        ("The bowl needs m above", 0.471212, told["bowl_overmarking"]),
        ("No steady state exists for m above", 1.406324, told["greatest_overmarking"]),
        ("No steady state exists for a mass above", 1.296011, told["greatest_wolf_density"] / 2),
    ):
        yield Claim(words, published, value, 1e-6, **SIX_PLACES)

    def fields(**changes: Any) -> tuple[np.ndarray, np.ndarray]:
        found: Any = steady_state(on_line(**changes), 100)
        return found.wolves[..., 0], found.scent[..., 0]

    rims = [int(fields(overmarking=m)[1][0].argmax()) > 0 for m in (0.4, 0.55)]
    yield statement(
        "Scent has an interior maximum only when m exceeds a critical value",
        rims == [False, True],
        source="the paper's text",
        basis="The exact profiles at m = 0.4 and m = 0.55.",
    )
    flat = float(np.ptp(fields(marking=0, overmarking=0)[0]))
    words = "With l = m = 0 the wolves spread evenly"
    basis = f"Their density varies by {flat:.1g}."
    yield statement(words, flat < 1e-9, source="the paper's text", basis=basis)
    u, v = fields(overmarking=0)[0]
    yield statement(
        "With m = 0 alone there is a front, but no buffer",
        u[0] > 2 * u[-1] and np.ptp(u + v) < 1e-9,
        basis=f"u falls from {u[0]:.2f} to {u[-1]:.2f}, and u + v varies by {np.ptp(u + v):.1g}.",
        **SEPARATE,
    )
    yield statement(
        "A steady state exists, with no condition on m",
        line.why_no_steady_state(on_line(overmarking=1.5)) is None,
        source="the paper's text",
        basis="The exact solution at m = 1.5, with the other values of Fig. 3.",
        reason="The paper states existence with no condition. With a mass of 1 a pack, there is no "
        "steady state above m = 1.406; Fig. 3's m = 1.1 is below that.",
    )


def solver_claims(runner: JobRunner) -> Iterator[Claim]:
    """The equations in time, and where they and the bare rules fail."""
    starts = [("dens",), ("swapped",), ("even",), ("random",)]
    worst = max(runner.map(jobs.settling, starts, "territory: settling"))
    yield statement(
        "The steady state is stable: any start is within 1% of it by time 40",
        worst < 0.01,
        source="Fig. 3",
        basis=f"From the dens, each other's dens, an even spread and a random one: {worst:.2%}.",
    )
    spikes = runner.map(jobs.solver_spike, [(25,), (50,), (100,)], "territory: past the limit")
    yield statement(
        "With no steady state, a solver's spike of scent grows with the resolution",
        all(finer > 1.5 * coarser for coarser, finer in itertools.pairwise(spikes)),
        basis="At m = 1.6, on 25, 50 and 100 cells: " + ", ".join(f"{s:.1f}" for s in spikes) + ".",
        **SEPARATE,
    )
    central, ours = runner.map(jobs.least_density, [(True,), (False,)], "territory: fluxes")
    yield statement(
        "Central differences fail where Scharfetter and Gummel's fluxes stay positive",
        central < 0 <= ours,
        basis=f"The default on 30 cells a side: a density of {central:.1g}, against {ours:.1g}.",
        **SEPARATE,
    )
    runs = list(itertools.product((25, 50), range(runner.size(9, 41))))
    highest = runner.map(jobs.bare_spike, runs, "territory: bare rules")
    coarse, fine = np.median(np.reshape(highest, (2, -1)), axis=1).tolist()
    yield statement(
        "With no extension, packs of five raise spikes in the thousands that grow with the grid",
        fine > max(1000, 2 * coarse),
        basis=f"Two packs on a square, at the rates of Fig. 3: a median of {coarse:,.0f} on 25 "
        f"cells a side, and {fine:,.0f} on 50. A run stops as runaway at 20,000.",
        **SEPARATE,
    )


def _against_eight_seeds(words: str, published: float, rounding: float, values: Any) -> Claim:
    error = float(np.std(values, ddof=1)) * math.sqrt(1 / len(values) + 1 / 8)
    basis = f"Three standard errors between means of 8 and {len(values)} seeds, and rounding."
    return Claim(
        words, published, float(np.mean(values)), 3 * error + rounding, basis=basis, **SEPARATE
    )


def mosaic_findings(runner: JobRunner) -> Iterator[Finding]:
    """Seven packs on a plane."""
    seeds = range(runner.size(8, 64))
    runs = [(name, s, s == 0) for name in ("territory", "territory-no-scent") for s in seeds]
    found = runner.map(jobs.mosaic, runs, "territory: mosaics")
    yield figures.maps(jobs.parameters("territory"), found[0])
    marked: Any = pd.DataFrame(found[: len(seeds)])
    unmarked: Any = pd.DataFrame(found[len(seeds) :])
    for words, name, low, high in RANGES:
        values = marked[name]
        yield Claim(
            f"{words}: {low} to {high}",
            round((low + high) / 2, 3),
            float(values.mean()),
            (high - low) / 2 + 0.005 + 3 * float(values.sem()),
            basis=f"Half the range, rounding, and three standard errors of {len(seeds)} seeds, "
            f"which gave {values.min():.3f} to {values.max():.3f}.",
            **SEPARATE,
        )
    yield _against_eight_seeds("Deer in the buffer", 1.96, 0.005, marked["buffer_deer"])
    yield _against_eight_seeds("Deer in the core", 0.012, 0.0005, marked["core_deer"])
    early, late = marked["early_bowl"].mean(), marked["scent_bowl"].mean()
    basis = f"Rim over core is {early:.2f} in year 10, and {late:.2f} in year 20."
    yield statement("The bowl shows only after year 10", early < 1 < late, basis=basis, **SEPARATE)
    yield statement(
        "Deer correlate negatively with wolves, and live mainly in the buffer zones",
        (marked["wolf_deer_correlation"] < 0).all()
        and (marked["buffer_deer"] > 2 * marked["deer"]).all(),
        source="Fig. 2",
        basis=f"In each of {len(seeds)} seeds the correlation is negative, and the buffer has over "
        "twice the mean density of deer.",
    )
    chance = 1 / 7
    spread = unmarked["at_home"].sem()
    yield Claim(
        "Without scent no territories form: wolves are at home as often as by chance",
        round(chance, 3),
        float(unmarked["at_home"].mean()),
        3 * float(spread) + 0.005,
        source="the paper's text",
        basis=f"One in seven packs; three standard errors of {len(seeds)} seeds, and 0.005 for "
        "what is left in years 10 to 20 of the start at the dens.",
    )


def truce_findings(runner: JobRunner) -> Iterator[Finding]:
    """The closing anecdote, and where it does not hold."""
    seeds = range(runner.size(8, 64))
    found = runner.map(jobs.truce, [(seed,) for seed in seeds], "territory: the truce")
    table = pd.concat(
        [pd.DataFrame({"seed": s, "year": range(1, 61)} | run) for s, run in enumerate(found)],
        ignore_index=True,
    )
    yield figures.truce(table, runner.scaled_down("8 seeds, in place of 64."))
    last: Any = table[table["year"] == 60]
    yield _against_eight_seeds("Deer 40 years into a truce", 0.03, 0.005, last["truce"])
    yield _against_eight_seeds("Deer in year 60 with no truce", 0.57, 0.005, last["control"])
    yield statement(
        "A long truce destroys the buffer zone, and most of the deer",
        (last["truce"] < last["control"] / 2).all(),
        source="the paper's last paragraph",
        basis=f"Our default: {last['truce'].mean():.3f} deer against {last['control'].mean():.3f}.",
    )

    apart: Any = steady_state(on_line(), 2000)

    def deer(predation: float) -> tuple[float, float]:
        p = on_line(predation=predation)
        mixed = spring_deer(p, p.wolf_density)
        return float(mixed), float(spring_deer(p, apart.use.sum(axis=0)).mean())

    mixed, kept = deer(0.3)
    crossover: Any = brentq(lambda predation: np.subtract(*deer(predation)), 0.3, 0.34)
    for words, published, value in (
        ("Deer under a truce, with Fig. 4's values", 0.889, mixed),
        ("Deer with the border kept, with Fig. 4's values", 0.876, kept),
        ("A truce harms the deer on the line for ψT above", 0.324, crossover),
    ):
        yield Claim(words, published, value, 0.0005, basis="Given to three decimals.", **SEPARATE)
    (rate,) = runner.map(jobs.unsaturated_truce, [()], "territory: runaway scent")
    words = "Without saturation, scent under a truce grows without bound, at the rate m·u − f"
    yield Claim(words, 0.1, rate, 0.005, basis="Given to two decimals.", **SEPARATE)
