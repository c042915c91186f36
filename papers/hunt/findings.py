"""Escobedo, Dutykh, Muro, Spector & Coppinger (2015): what is measured, and what is claimed."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.hunt.model import Hunt
from ...scenarios.hunt.theory.pack_size import best_pack_size, healing_threshold
from ...scenarios.hunt.theory.ring import ring_radius, ring_stable, stable_range
from ...worlds.hunt.parameters import HuntParameters
from ..evidence import INDEPENDENT, Claim, Finding, statement
from ..job_runner import JobRunner
from . import figures

ROUNDED = "The paper gives two decimals."
BROKEN_RING_PERSISTS = (
    "From nine wolves on, a broken ring can persist beside a stable one. The paper's sizes match "
    "the standoff at which it heals."
)
THRESHOLDS = {(6, 1.5): 1.14, (7, 1.5): 1.21, (8, 1.5): 1.29, (8, 1.7): 1.38}
BEST_SIZES = {
    (1.1, 1.5): 5, (1.25, 1.5): 7, (1.3, 1.5): 8, (1.4, 1.7): 8, (1.4, 1.8): "under 8",
    (1.51, 1.6): 11, (1.51, 1.9): 8, (1.51, 2.0): 7, (1.7, 1.9): 11,
}  # fmt: skip
KILL_CHANCES = {
    "elk": (0.12, 0.23, 0.32, 0.40, 0.46, 0.42, 0.28, 0.32, 0.18, 0.19, 0.21, 0.27, 0.29),
    "bison": (0.14, 0.26, 0.36, 0.44, 0.51, 0.58, 0.65, 0.70, 0.73, 0.76, 0.78, 0.57, 0.37),
}
"""For packs of 1 to 13, from a separate implementation of the extension."""
BATCH = 100


def reduced(safe_distance: float = 1.25, avoid_distance: float = 1.5) -> HuntParameters:
    """The paper's reduced model, which has no tiring and no noise."""
    distances = {"safe_distance": safe_distance, "avoid_distance": avoid_distance}
    return HuntParameters.of({"tiring": False, "noise": 0} | distances)


def thresholds(wolves: int, avoid_distance: float) -> dict[str, Any]:
    """Where the ring breaks, heals and lets the prey slip."""
    p = reduced(avoid_distance=avoid_distance)
    linear, slip = stable_range(p, wolves) or (math.nan, math.nan)
    found = {"linear": linear, "healing": healing_threshold(p, wolves), "slip": slip}
    return {"wolves": wolves, "avoid_distance": avoid_distance} | found


def best_sizes(safe_distance: float, avoid_distance: float) -> list[int | None]:
    """N_OPT by the healing threshold, and by the linear one."""
    p = reduced(safe_distance, avoid_distance)
    return [best_pack_size(p), best_pack_size(p, linear=True)]


def settled(wolves: int, standoff: float, steps: int) -> list[float]:
    """The agents' distances from the prey, long after a start on the ring."""
    values = reduced(standoff).chosen() | {"wolves": wolves, "start": "ring"}
    model = Hunt(seed=wolves, parameters=values)
    model.advance(steps)
    return np.sort(model.world.radii()).tolist()


def kills(prey: str, wolves: int, first_seed: int) -> int:
    """How many of a batch of whole hunts end in a kill."""
    count = 0
    for seed in range(first_seed, first_seed + BATCH):
        model = Hunt(prey=prey, wolves=wolves, seed=seed)
        model.advance(model.planned_steps)
        if model.ending() == "killed":
            count += 1
    return count


def findings(runner: JobRunner) -> Iterator[Finding]:
    """Every figure and claim."""
    grid = itertools.product(range(6, 13), (1.5, 1.6, 1.7, 1.8, 1.9, 2.0))
    table = pd.DataFrame(runner.map(thresholds, grid, "hunt: thresholds")).astype(
        {"healing": float}
    )
    yield figures.thresholds(table)
    yield figures.best_size(table)
    yield from threshold_claims(table)
    yield from size_claims(runner)
    yield from orbit_claims(runner)

    standoffs = np.linspace(0.9, 1.5, runner.size(31, 121)).round(6).tolist()
    jobs = list(itertools.product(range(5, 13), standoffs, [runner.size(30_000, 200_000)]))
    rows = [
        (wolves, standoff, radius, ring_radius(reduced(), wolves, standoff))
        for (wolves, standoff, _), radii in zip(
            jobs, runner.map(settled, jobs, "hunt: orbits"), strict=True
        )
        for radius in radii
    ]
    orbits = pd.DataFrame(rows, columns=pd.Index(["wolves", "standoff", "radius", "ring_radius"]))
    smaller = "31 standoffs held for 1,500 time units, in place of 121 held for 10,000."
    yield figures.bifurcations(orbits, table, runner.scaled_down(smaller))
    yield from success(runner)


def threshold_claims(table: pd.DataFrame) -> Iterator[Claim]:
    """The paper's thresholds d_c*, and how they move."""
    at = {(row["wolves"], row["avoid_distance"]): row for row in table.to_dict("records")}
    for (wolves, avoid), published in THRESHOLDS.items():
        words = f"The ring of {wolves} breaks below this standoff, at d_a = {avoid}"
        yield Claim(
            words, published, at[wolves, avoid]["linear"], 0.005, source="section 2", basis=ROUNDED
        )

    small = [(n, d) for n in (3, 4, 5) for d in np.linspace(0.9, 1.5, 13).tolist()]
    yield statement(
        "Rings of up to five wolves are stable over the standoffs of Fig. 4",
        all(ring_stable(reduced(), wolves, standoff) for wolves, standoff in small),
        source="Fig. 4",
        basis="Linear stability for 3, 4 and 5 wolves at 13 standoffs from 0.9 to 1.5.",
    )
    low, high = stable_range(reduced(), 5) or (math.nan, math.nan)
    yield statement(
        "The ring of five is stable at every standoff",
        low == 0 and high is None,
        source="section 2",
        basis=f"It is linearly stable from {low:.2f} to {high or math.inf:.2f}.",
        reason="It holds over the paper's range of 1 to 2. At wider standoffs the prey slips out.",
    )
    for wolves, kind in ((6, "linear"), (8, "linear"), (11, "linear"), (11, "healing")):
        yield Claim(
            f"0.1 more avoidance distance raises the {kind} threshold of {wolves} wolves by",
            0.06,
            (at[wolves, 2.0][kind] - at[wolves, 1.5][kind]) / 5,
            0.005,
            source="section 2",
            basis="The mean from d_a = 1.5 to 2. " + ROUNDED,
            reason="The paper gives one rough shift for every pack size; it varies with the size.",
        )
    ours: dict[str, Any] = INDEPENDENT | {"basis": "Given to this precision."}
    words = "The prey slips out of a ring of 8 above this standoff"
    yield Claim(words, 2.30, at[8, 1.5]["slip"], 0.005, **ours)
    for wolves, linear, healing in (
        (9, 1.496, 1.516),
        (10, 1.549, 1.591),
        (11, 1.585, 1.675),
        (12, 1.643, 1.813),
    ):
        words = f"threshold of {wolves} wolves at d_a = 1.9"
        row = at[wolves, 1.9]
        yield Claim(f"Linear {words}", linear, row["linear"], 0.0005, **ours)
        yield Claim(
            f"Healing {words}",
            healing,
            row["healing"],
            0.005,
            basis="The precision of the paper's own thresholds.",
            reason="Near it a broken ring lingers, so the way of breaking it matters.",
            **INDEPENDENT,
        )


def size_claims(runner: JobRunner) -> Iterator[Claim]:
    """The paper's nine best pack sizes, under each threshold."""
    found = runner.map(best_sizes, BEST_SIZES, "hunt: best pack sizes")
    for ((safe, avoid), published), sizes in zip(BEST_SIZES.items(), found, strict=True):
        for kind, size in zip(("healing", "linear"), sizes, strict=True):
            measured = math.nan if size is None else size
            yield Claim(
                f"Best pack size at d_s = {safe}, d_a = {avoid}, by the {kind} threshold",
                published,
                "under 8" if isinstance(published, str) and measured < 8 else measured,
                source="section 2",
                basis="A whole number.",
                reason=BROKEN_RING_PERSISTS if kind == "linear" else "",
            )


def orbit_claims(runner: JobRunner) -> Iterator[Claim]:
    """The paper's example of an eighth wolf, measured on the agents."""
    seven, eight = runner.map(
        settled, [(7, 1.25, 20_000), (8, 1.25, 20_000)], "hunt: the eighth wolf"
    )
    for words, published, measured in (
        ("Radius of the ring of seven", 1.97, max(seven, key=lambda radius: abs(radius - 1.97))),
        ("Radius of the unstable ring of eight", 2.07, ring_radius(reduced(), 8, 1.25)),
        ("Inner orbit of eight wolves", 1.88, eight[0]),
        ("Outer orbit of eight wolves", 2.24, eight[-1]),
    ):
        yield Claim(
            f"{words}, at d_c = 1.25",
            published,
            measured,
            0.005,
            source="section 4.2",
            basis=ROUNDED,
        )


def success(runner: JobRunner) -> Iterator[Finding]:
    """Our extension: how often a whole hunt ends in a kill."""
    hunts = runner.size(200, 4000)
    points = list(itertools.product(KILL_CHANCES, range(1, 14)))
    jobs = [
        (*point, index * 10**6 + first)
        for index, point in enumerate(points)
        for first in range(0, hunts, BATCH)
    ]
    counts = np.reshape(runner.map(kills, jobs, "hunt: whole hunts"), (len(points), -1)).sum(axis=1)
    table = pd.DataFrame(points, columns=pd.Index(["prey", "wolves"]))
    table = table.assign(hunts=hunts, kills=counts, share=counts / hunts)
    yield figures.success(table, runner.scaled_down("200 hunts a point, in place of 4,000."))

    source = "our extension, from a separate implementation"
    for (prey, expected), shares in zip(
        KILL_CHANCES.items(), counts.reshape(2, -1) / hunts, strict=True
    ):
        for wolves, (chance, share) in enumerate(zip(expected, shares.tolist(), strict=True), 1):
            yield Claim(
                f"Chance that a pack of {wolves} kills its {prey}",
                chance,
                share,
                3 * math.sqrt(chance * (1 - chance) / hunts) + 0.005,
                source=source,
                basis=f"Three standard errors of {hunts:,} hunts, and rounding.",
                reference=True,
            )
        peak, best = {"elk": 5, "bison": 11}[prey], int(shares.argmax()) + 1
        error = math.sqrt(2 * shares.max() * (1 - shares.max()) / hunts)
        yield statement(
            f"No pack does measurably better against {prey} than one of {peak}",
            shares.max() - shares[peak - 1] <= 3 * error,
            source="our extension, beside the paper's best pack size",
            basis=f"{peak} wolves: {shares[peak - 1]:.2f}. The best, {best}: {shares.max():.2f}. "
            f"Three standard errors of their difference are {3 * error:.2f}.",
            reference=True,
        )
