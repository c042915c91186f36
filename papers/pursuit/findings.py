"""`pursuit` beside the field studies of MacNulty et al. (2007, 2014).

Its parameters were chosen so that these figures come out, so they are checks and not predictions.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.pursuit.model import Pursuit
from ...worlds.pursuit.parameters import AGES
from ..evidence import Claim, Finding, statement
from ..job_runner import JobRunner
from . import figures

CASES: dict[str, tuple[dict[str, Any], tuple[int, ...]]] = {
    "elk": ({}, (1, 2, 3, 4, 5, 6, 9, 12, 16)),
    "bison": ({"prey": "bison"}, (1, 2, 4, 6, 9, 12, 16)),
    "neither": ({"holding_back": 0, "elbow_room": 0}, (2, 4, 6, 12)),
    "interference": ({"holding_back": 0, "elbow_room": 3}, (2, 4, 6, 12)),
    "holding back": ({"holding_back": 0.5, "elbow_room": 0}, (2, 4, 6, 12)),
}
"""Each curve's parameters and pack sizes."""
BATCH = 50


def hunts(case: str, wolves: int, first_seed: int) -> dict[str, int]:
    """Over a batch of hunts: the victims, and all the animals, of each age."""
    counts: Counter[str] = Counter()
    for seed in range(first_seed, first_seed + BATCH):
        model = Pursuit(seed=seed, wolves=wolves, parameters=CASES[case][0])
        model.advance(model.planned_steps)
        counts[model.measure()["victim"]] += 1
        counts.update(f"herd_{AGES[age]}" for age in model.world.grazer.age.tolist())
    return {name: counts[name] for name in (*AGES, *(f"herd_{age}" for age in AGES))}


def measured(runner: JobRunner, points: list[tuple[str, int]]) -> pd.DataFrame:
    """A row for each case and pack size. Each has seeds of its own."""
    count = runner.size(200, 2000)
    every = [(case, wolves) for case, (_, sizes) in CASES.items() for wolves in sizes]
    jobs = [
        (*point, (1 + every.index(point)) * 10**6 + first)
        for point, first in itertools.product(points, range(0, count, BATCH))
    ]
    table: Any = pd.DataFrame(runner.map(hunts, jobs, "pursuit: whole hunts"))
    table = table.assign(case=[job[0] for job in jobs], wolves=[job[1] for job in jobs])
    table = table.groupby(["case", "wolves"], sort=False).sum().reset_index()
    kills = table[list(AGES)].sum(axis=1)
    return table.assign(hunts=count, kills=kills, share=kills / count)


def findings(runner: JobRunner) -> Iterator[Finding]:
    """Every figure and claim."""
    table = measured(runner, [(case, n) for case, (_, sizes) in CASES.items() for n in sizes])
    smaller = runner.scaled_down("200 hunts a point, in place of 2,000.")
    yield figures.success(table, smaller)
    yield figures.explanations(table, smaller)
    yield from claims(table)


def claims(table: pd.DataFrame) -> Iterator[Claim]:
    """What the model must show."""
    rows = {(row["case"], row["wolves"]): row for row in table.to_dict("records")}
    share = {point: row["share"] for point, row in rows.items()}

    def says(words: str, holds: bool, *points: tuple[str, int]) -> Claim:
        basis = "; ".join(f"{case}, pack of {n}: {share[case, n]:.2f}" for case, n in points)
        source = "our model, tuned to the field studies"
        return statement(words, holds, source=source, basis=f"{basis}.", reference=True)

    def beats(a: tuple[str, int], b: tuple[str, int]) -> bool:
        """By three standard errors."""
        variance = sum(share[p] * (1 - share[p]) / rows[p]["hunts"] for p in (a, b))
        return share[a] - share[b] > 3 * math.sqrt(variance)

    one, four, five, six, twelve = (("elk", n) for n in (1, 4, 5, 6, 12))
    few, many = ("bison", 4), ("bison", 12)
    yield says("Five wolves win between a fifth and four fifths", 0.2 < share[five] < 0.8, five)
    yield says(
        "One wolf wins under a third as often as four", 3 * share[one] < share[four], one, four
    )
    yield says(
        "Twelve gain under 0.1 on six, against elk", share[twelve] < share[six] + 0.1, six, twelve
    )
    harder = beats(four, few) and beats(twelve, many)
    yield says("Bison are harder than elk", harder, four, few, twelve, many)
    rewarded = beats(many, few) and share[many] / share[twelve] > 2 * share[few] / share[four]
    yield says("Bison reward a larger pack", rewarded, few, many, four, twelve)
    for case in ("interference", "holding back"):
        alone, neither = (case, 12), ("neither", 12)
        yield says(
            f"By itself, {case} keeps a large pack down", beats(neither, alone), neither, alone
        )

    row = rows[five]
    for age, words in (("calf", "Calves"), ("old", "Old elk")):
        usual = row[f"herd_{age}"] / sum(row[f"herd_{each}"] for each in AGES)
        yield statement(
            f"{words} are taken beyond their share of the herd",
            bool(row[age] - usual * row["kills"] > 2 * np.sqrt(usual * (1 - usual) * row["kills"])),
            source="our model; no rule picks a victim by its age",
            basis=f"{row[age]} of the {row['kills']} victims of five wolves, and {usual:.0%} of "
            "the herd. The margin is two standard errors.",
            reference=True,
        )
