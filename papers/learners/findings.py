"""Borofsky, Feldman & Ram (2022): what is measured, and what is claimed."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...common.metrics import MetricRows
from ...engine.stepping import current_metrics, stretches
from ...scenarios.learners.model import Learners
from ...scenarios.learners.theory.equilibria import css, equilibria, mean_fitness, mutant_growth
from ...scenarios.learners.theory.recursion import PopulationState, generation, trajectory
from ...worlds.learners.parameters import LearnersParameters
from ..evidence import Claim, Finding, statement
from ..job_runner import JobRunner
from . import figures
from .claims import PANELS, panel, theory_claims
from .pairing import BOTH_LEARN, NEW_PARTNER, ONE_LEARNS, OURS, expected, sampled

STARTS = (0.05, 0.3, 0.6, 0.95)
GENERATIONS = 400
DRIFT = {100: 0.42, 1000: 0.18, 10_000: 0.046, 100_000: 0.017}
"""RMS distances from the recursion, from a separate implementation."""

FOUR_ERRORS = "Four standard errors of the mean."
UNKNOWN_RUNS = "Two standard deviations of one run, since the reference may be a single run."


def run(values: dict[str, Any], steps: int, seed: int) -> list[list[float]]:
    """The agents' metrics at every step."""
    model = Learners(seed=seed, parameters=values)
    return MetricRows.joined([current_metrics(model), *stretches(model, steps, 1)]).values.tolist()


def map_row(small_depletion: float, horizontal: float, ratio: float, size: int) -> list[Any]:
    """The equilibria up one column of Fig. 3 or 4, where b_s is 0.1."""
    values = {"small_depletion": small_depletion, "horizontal": horizontal}
    rows = []
    for depletion in ((np.arange(size) + 0.5) / size * small_depletion).tolist():
        values["big_depletion"] = depletion
        c = LearnersParameters.of(values | {"small_benefit": 0.1, "big_benefit": 0.2 / ratio})
        found = equilibria(c)
        least = css(c)
        outcome = {
            "polymorphisms": len(found) - 2,
            "threshold": found[1].cooperators,
            "css": least,
            "mean_fitness": None if least is None else mean_fitness(c, least),
        }
        rows.append(values | {"ratio": ratio} | outcome)
    return rows


def findings(runner: JobRunner) -> Iterator[Finding]:
    """Every figure and claim."""
    yield from _trajectories(runner)
    yield from _maps(runner)
    yield from _invasion(runner)
    yield from theory_claims(runner)
    yield from one_generation_claims(runner)
    yield from _drift(runner)
    yield from _clustering(runner)


def _trajectories(runner: JobRunner) -> Iterator[Finding]:
    predators = runner.size(40_000, 1_000_000)
    cases = list(product(PANELS, STARTS))
    settings = [panel(name, predators=predators, initial_cooperators=p) for name, p in cases]
    jobs = [(c.chosen(), GENERATIONS, seed) for seed, c in enumerate(settings)]
    tables = []
    surprises = {name: [] for name in PANELS}
    for (name, start), c, rows in zip(
        cases, settings, runner.map(run, jobs, "learners: Fig. 2"), strict=True
    ):
        shares, theory = np.array(rows)[:, 0], trajectory(c, GENERATIONS)[:, 0]
        columns = {"generation": range(len(rows)), "agents": shares, "recursion": theory}
        tables.append(pd.DataFrame({"panel": name, "start": start} | columns))
        foreseen = [generation(c, PopulationState.of(*row[:3]))[0].u_c for row in rows[:-1]]
        surprises[name] += (shares[1:] - foreseen).tolist()
    scaled = runner.scaled_down("40,000 predators in place of a million.")
    yield figures.trajectories(pd.concat(tables), predators, scaled)
    for name, gaps in surprises.items():
        yield Claim(
            f"Panel {name}: the agents' mean departure from eq. 2 in a generation",
            0, float(np.mean(gaps)), 4 * _standard_error(gaps),
            source="eq. 2, Fig. 2", basis=f"{FOUR_ERRORS} {len(gaps):,} generations.",
        )  # fmt: skip


def _maps(runner: JobRunner) -> Iterator[Finding]:
    size = runner.size(60, 300)
    ratios = ((np.arange(size) + 0.5) / size).tolist()
    planes = (0.5, 0), (0.9, 0), (0.5, 0.1), (0.5, 0.5)
    jobs = [(*plane, ratio, size) for plane in planes for ratio in ratios]
    table = pd.DataFrame(
        [row for rows in runner.map(map_row, jobs, "learners: maps") for row in rows]
    )
    untaught, taught = table.query("horizontal == 0"), table.query("horizontal > 0")
    scaled = runner.scaled_down("A grid of 60 × 60 in place of 300 × 300.")
    yield figures.thresholds(untaught, scaled)
    yield figures.strategies(taught, scaled)

    def cube(rows: pd.DataFrame, column: str) -> np.ndarray:
        """By plane, ratio and β_b."""
        return rows[column].to_numpy(float).reshape(2, size, size)

    threshold, share = cube(untaught, "threshold"), cube(taught, "css")
    harsher = [
        map_row(0.9, 0, ratio, 9)[2]["threshold"] - map_row(0.5, 0, ratio, 1)[0]["threshold"]
        for ratio in ratios
    ]  # both at β_b = 0.25
    yield statement(
        "With H = 0, cooperation persists from a lower start if R is low or β_s is high",
        np.diff(threshold, axis=1).min() >= 0 and max(harsher) <= 0,
        source="Fig. 3",
        basis=f"Along R at {threshold.size:,} points; β_s = 0.9 against 0.5 at β_b = 0.25.",
    )
    fitness = cube(taught, "mean_fitness")
    better = [
        (np.diff(share, axis=axis) * sign, np.diff(fitness, axis=axis) * sign)
        for axis, sign in enumerate((1, -1, -1))
    ]
    yield statement(
        "The CSS never falls as H rises, or as R or β_b falls",
        all((gain >= -1e-9).all() for gain, _ in better),
        source="Fig. 4",
        basis=f"Between all neighbours among {share.size:,} points.",
    )
    rises = np.concatenate([fitter[gain > 1e-9] for gain, fitter in better])
    yield statement(
        "Mean fitness rises with the CSS",
        bool((rises > 0).all()),
        source="section 3.2.2",
        basis=f"It rose at {(rises > 0).sum():,} of the {len(rises):,} rises of the CSS in Fig. 4.",
    )


def _invasion(runner: JobRunner) -> Iterator[Finding]:
    share = equilibria(panel("f"))[1].cooperators
    predators = runner.size(50_000, 1_000_000)
    c = panel("f", predators=predators, initial_cooperators=share, initial_mutants=0.01)
    theory = trajectory(c, 1000)
    runs = np.array(runner.map(run, [(c.chosen(), 1000, s) for s in range(6)], "learners: mutant"))
    scaled = runner.scaled_down("50,000 predators in place of a million.")
    yield figures.invasion(runs, theory, mutant_growth(c, share), predators, scaled)
    for name, column, value in (("mutants", 3, 0.998), ("cooperators", 0, 0.7)):
        claim = f"Panel f, 1,000 generations after 1% of mutants come: the share of {name}"
        yield Claim(
            claim, value, theory[-1, column], 0.0005,
            source="eq. 11", basis="Three decimals.", reference=True,
        )  # fmt: skip
    yield statement(
        "Among the agents, a mutant that learns more takes over and raises cooperation",
        bool((runs[:, -1, 3] > 0.5).all() and (runs[:, -1, 0] > share).all()),
        source="section 3.3",
        basis=f"All six runs end with at least {runs[:, -1, 3].min():.1%} mutants and "
        f"{runs[:, -1, 0].min():.1%} cooperators, from {share:.1%}.",
    )


def one_generation_claims(runner: JobRunner) -> Iterator[Claim]:
    """The agents against eqs. 9–12, from a state in which mutants are mostly solitary."""
    c = panel("g", predators=20_000, mutant_boost=0.7)
    start = PopulationState(0.3, 0.3, 0.1, 0.3, 0.9, 0.7)
    job = c.chosen(), list(start), runner.size(200, 5000)
    outcomes = np.array(runner.map(sampled, [job], "learners: one generation")[0]).T
    after, fitness = generation(c, start)

    def mean_of(claim: str, value: float, sample: np.ndarray, source: str, why: str = "") -> Claim:
        mean = float(sample.mean())
        tolerance = 4 * _standard_error(sample)
        return Claim(claim, value, mean, tolerance, source=source, basis=FOUR_ERRORS, reason=why)

    for name, value, sample in zip(PopulationState._fields[:4], after, outcomes, strict=False):
        yield mean_of(f"The agents' {name} after one generation", value, sample, "eq. 11")
    yield mean_of("The agents' mean fitness in that generation", fitness, outcomes[7], "eq. 12")
    p = start.u_c + start.x_c
    shift = c.mutant_boost * (start.u_s * p - start.u_c * (1 - p))
    why = f"The sign is a slip: eq. 9 gives p − δ_H·Δ, here {p - shift:.3f}."
    claim = "After learning, the share of cooperators is p + δ_H·Δ"
    yield mean_of(claim, p + shift, outcomes[6], "eq. 10", why)

    f = panel("f", mutant_boost=1e-4)
    rare = PopulationState.of(equilibria(f)[1].cooperators, mutants=1e-4)
    ours, paired = (expected(f, rare, rule)[2:].sum() - 1e-4 for rule in (OURS, ONE_LEARNS))
    yield Claim(
        "Real pairs with one learner: selection on H, as a share of that in eq. 11",
        0.5, paired / ours, 0.005,
        source="Table 2", basis="Two decimals, for a rare mutant on panel f.", reference=True,
    )  # fmt: skip
    half = PopulationState.of(0.5)
    biases = [
        abs(expected(panel(name), half, rule)[0] - generation(panel(name), half)[0].u_c)
        for name, rule in product("defgh", (BOTH_LEARN, NEW_PARTNER))
    ]
    yield statement(
        "Letting both learn, or drawing a new partner, can bias p by 0.005 to 0.04 a generation",
        0.005 <= max(biases) <= 0.04,
        source="eq. 2",
        basis=f"From p = 0.5 on panels d to h, the bias is {min(biases):.3f} to {max(biases):.3f}. "
        "Letting both learn has none at H = 0.5.",
        reference=True,
    )


def _drift(runner: JobRunner) -> Iterator[Claim]:
    theory = trajectory(panel("f"), 300)[:, 0]
    for predators, distance in DRIFT.items():
        count = runner.size(8 if predators > 10_000 else 30, 200)
        jobs = [(panel("f", predators=predators).chosen(), 300, seed) for seed in range(count)]
        shares = np.array(runner.map(run, jobs, f"learners: drift of {predators:,}"))[:, :, 0]
        distances = np.sqrt(((shares - theory) ** 2).mean(axis=1))
        yield Claim(
            f"Panel f, 300 generations: RMS distance from the recursion, {predators:,} predators",
            distance, distances.mean(), 2 * distances.std(ddof=1),
            source="Fig. 2f", basis=f"{UNKNOWN_RUNS} Mean of {count} runs.", reference=True,
        )  # fmt: skip


def _clustering(runner: JobRunner) -> Iterator[Claim]:
    for name, start, steps in (("c", 0.05, 1000), ("g", 0.1, 2000)):
        c = panel(name, predators=64 * 64, mixing="local", initial_cooperators=start)
        jobs = [(c.chosen(), steps, seed) for seed in range(runner.size(8, 100))]
        ends = np.array(runner.map(run, jobs, f"learners: local, panel {name}"))[:, -1, 0]
        where = f"Panel {name} from {start}, local mixing on 64²"
        mixed = trajectory(c, steps)[-1, 0]
        yield statement(
            f"{where}: cooperation {'fixes' if name == 'g' else 'lasts'}; the recursion loses it",
            bool(mixed < 1e-3 and ((ends == 1) if name == "g" else (ends > start)).all()),
            source="extension",
            basis=f"After {steps:,} generations, {len(ends)} runs have {ends.min():.3f} to "
            f"{ends.max():.3f} and the recursion {mixed:.0e}.",
            reference=True,
        )
        if name == "c":
            yield Claim(
                f"{where}: the share of cooperators reached", 0.65, ends.mean(),
                2 * ends.std(ddof=1), source="extension", basis=UNKNOWN_RUNS, reference=True,
            )  # fmt: skip


def _standard_error(sample: Any) -> float:
    return float(np.std(sample, ddof=1)) / math.sqrt(len(sample))
