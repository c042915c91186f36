"""The agents of `herds` beside the equations of Fryxell et al. (2022), which has no agents."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.herds.model import Herds
from ...scenarios.herds.theory.equilibrium import equilibrium, kill_rates
from ...scenarios.herds.theory.time_course import starting_state, trajectory
from ...worlds.herds.parameters import HerdsParameters
from ...worlds.herds.species import SPECIES, YEAR
from ..evidence import SEPARATE, Claim, Finding, PaperFigure, statement
from ..job_runner import JobRunner
from . import figures
from .pitfalls import PITFALLS

CASES: dict[str, tuple[dict[str, Any], int]] = {
    "Zebra, K = 45": ({"capacity": 45}, 300),
    "Zebra, K = 68": ({"capacity": 68}, 300),
    "Zebra, K = 74": ({"capacity": 74}, 100),
    "Solitary zebra": ({"solitary": True}, 30),
    "Wildebeest": ({"prey": "wildebeest"}, 50),
    "All eight species": ({"prey": "all", "initial_lions": 0.01}, 100),
}
"""Parameters, and how many years to run."""

SHORT_LEGS = (
    "Both lose much to a path that doubles back on itself. We have not found which detail of the "
    "walk makes the rest of the difference."
)
SLOW_FADING = (
    "Warthog fade slowly, so the year depends on what counts as none. Here it is less than one "
    "animal on the plain."
)


def kill_rate(values: dict[str, Any], kills: int, seed: int, pitfall: str = "") -> float:
    """The agents' kill rate among fixed populations, over about so many kills, ÷ eq. 2."""
    agents = [PITFALLS[pitfall]] if pitfall else []
    engine = "agents" if pitfall else "auto"
    model = Herds(seed=seed, populations="fixed", agents=agents, engine=engine, parameters=values)
    p = model.parameters
    expected = kill_rates(p, starting_state(p)[:-1]).item()
    model.advance(math.ceil(kills / (expected * model.world.lions * p.dt)))
    return model.measure()["kill_rate"] / expected


def history(values: dict[str, Any], years: int, seed: int) -> list[dict[str, float]]:
    """The metrics of a run at the start of every quarter of a year."""
    model = Herds(seed=seed, dt=1, parameters=values)
    rows = []
    for quarter in range(4 * years + 1):
        model.advance(round(quarter * YEAR / 4) - model.steps_done)
        rows.append({"year": model.elapsed / YEAR} | model.measure())
    return rows


def functional_responses(runner: JobRunner) -> PaperFigure:
    """Fig. 4, with the agents' kill rates on it."""
    kills = runner.size(5000, 100_000)
    points = itertools.product(SPECIES, (10, 50, 150, 300, 500))
    jobs = [({"prey": n, "capacity": k, "dt": 1}, kills, i) for i, (n, k) in enumerate(points)]
    ratios = runner.map(kill_rate, jobs, "herds: functional responses")
    agents = {(v["prey"], v["capacity"]): r for (v, *_), r in zip(jobs, ratios, strict=True)}
    rows = []
    for name, density in itertools.product(SPECIES, [0, 0.25, 0.5, *range(1, 501)]):
        rate = kill_rates(HerdsParameters.of({"prey": name}), [density]).item()
        rows.append((name, density, rate, rate * agents.get((name, density), math.nan)))
    table = pd.DataFrame(rows, columns=pd.Index(["prey", "density", "theory", "agents"]))
    return figures.responses(table, runner.scaled_down("5,000 kills a point, for 100,000."))


def kill_rate_claims(runner: JobRunner) -> Iterator[Claim]:
    """Eq. 2 emerges from the search, at any step; and what changes it."""
    kills = runner.size(30_000, 300_000)
    steps = {"an hour": 1 / 24, "a day": 1.0}
    points = list(itertools.product(SPECIES, steps))
    jobs = [({"prey": n, "dt": steps[s]}, kills, 100 + i) for i, (n, s) in enumerate(points)]
    for (name, step), ratio in zip(
        points, runner.map(kill_rate, jobs, "herds: kills"), strict=True
    ):
        yield Claim(
            f"Agents' kill rate ÷ eq. 2 on {SPECIES[name].label}, at steps of {step}",
            1.0,
            ratio,
            0.01 + 3 / math.sqrt(kills),
            source="eq. 2",
            basis=f"1% for ground searched twice, and three standard errors of {kills:,} kills.",
        )

    busy = {"dt": 1, "initial_lions": 0.4}
    small = {"dt": 1, "side": 25, "initial_lions": 0.2}
    minutes = {"dt": 1 / 1440, "side": 10, "initial_lions": 0.8}
    cases = [
        ("herds roam 2 km a day", 1.00, busy | {"herd_speed": 2}, kills, ""),
        ("herds roam 5 km a day", 1.06, busy | {"herd_speed": 5}, kills, ""),
        ("herds roam 10 km a day", 1.23, busy | {"herd_speed": 10}, kills, ""),
        ("legs are 0.2 km long", 0.69, {"dt": 1, "leg_length": 0.2}, kills, ""),
        ("a pride is busy for γh₁ + h₂", 0.68, small, kills // 6, "lion-days"),
        ("handling is rounded up to whole days", 0.69, small, kills // 6, "whole days"),
        ("prides look only where a day's step ends", 0.04, small, kills // 2, "step ends"),
        ("prides look wherever a minute's step ends", 3.2, minutes, kills // 600, "step ends"),
    ]
    jobs = [(values, n, 200 + i, pitfall) for i, (*_, values, n, pitfall) in enumerate(cases)]
    ratios = runner.map(kill_rate, jobs, "herds: other ways to search")
    for (words, expected, values, count, _), ratio in zip(cases, ratios, strict=True):
        p = HerdsParameters.of(values)  # its theory allows for roaming, and eq. 2 does not
        ratio *= (kill_rates(p, [26]) / kill_rates(p.changed({"herd_speed": 0}), [26])).item()
        yield Claim(
            f"Kill rate on zebra ÷ eq. 2 if {words}",
            expected,
            ratio,
            0.005 + 0.01 * expected + 3 * math.sqrt(expected / count),
            basis="Rounding, 1%, and three standard errors.",
            reason=SHORT_LEGS if "legs" in words else "",
            **SEPARATE,
        )


def population_findings(runner: JobRunner) -> Iterator[Finding]:
    """Runs of decades and centuries."""
    jobs = [(values, years, 300 + i) for i, (values, years) in enumerate(CASES.values())]
    runs, courses = {}, {}
    for (title, (values, years)), rows in zip(
        CASES.items(), runner.map(history, jobs, "herds: populations"), strict=True
    ):
        course = trajectory(HerdsParameters.of(values), years * YEAR, points=len(rows))
        run = pd.DataFrame(rows)
        runs[title] = run.assign(theory_prey=course.prey.sum(axis=1), theory_lions=course.lions)
        courses[title] = course
    yield figures.populations(runs)

    def late(title: str, metric: str) -> np.ndarray:
        return runs[title][metric].to_numpy()[len(runs[title]) // 2 :]

    balance = equilibrium(HerdsParameters.of({"capacity": 45}))
    for metric, expected in zip(("prey_density", "lion_density"), balance, strict=True):
        yield Claim(
            f"Agents' mean {metric.replace('_', ' ')} at K = 45 ÷ the equilibrium",
            1.0,
            float(late("Zebra, K = 45", metric).mean() / expected),
            0.03,
            source="eqs. 3 and 4",
            basis="Years 150 to 300. A kill rate 1% off moves the prey's equilibrium by 3%.",
        )
    for metric, who in (("prey_density", "agents"), ("theory_prey", "equations")):
        prey = late("Zebra, K = 68", metric)
        crash = runs["Zebra, K = 74"][metric].to_numpy()
        yield statement(
            f"Zebra cycle at K = 68 in the {who}",
            0 < prey.min() < prey.max() / 4,
            basis=f"From year 150 on they swing between {prey.min():.1f} and {prey.max():.1f}.",
            **SEPARATE,
        )
        yield statement(
            f"Zebra crash at K = 74 in the {who}",
            crash.min() < 0.74,
            basis=f"They fall to {crash.min():.2g} per km²; a crash is to under 1% of K.",
            **SEPARATE,
        )
    lions = runs["Wildebeest"]["lion_density"].to_numpy()
    yield statement(
        "On wildebeest alone, the agents' lions dwindle",
        lions[-1] < lions[0] / 10,
        source="Fig. 5A",
        basis=f"From {lions[0]:g} per km² to {lions[-1]:.2g} in 50 years.",
    )

    run, lost = runs["All eight species"], courses["All eight species"].lost
    gone = sum(run[prey.metric].iloc[-1] == 0 for prey in SPECIES.values())
    years = sorted(day / YEAR for name, day in lost.items() if name in SPECIES)
    for who, count in (("agents", gone), ("equations", len(years))):
        words = f"Species that lions with a broad diet wipe out, in the {who}"
        yield Claim(words, 5, int(count), basis="A whole number.", **SEPARATE)
    for which, expected, year in (("first", 15, years[0]), ("last", 22, years[-1])):
        yield Claim(
            f"The year in which the {which} of them dies out",
            expected,
            year,
            0.5,
            basis="To the year, from 0.01 lions per km².",
            reason=SLOW_FADING if which == "first" else "",
            **SEPARATE,
        )
