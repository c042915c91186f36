"""The simulations behind Cazaubiel et al. (2017). Each takes parameters and a seed first."""

import math
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...common.kernels import kernel
from ...engine.stepping import current_metrics, stretches
from ...scenarios.lattice.chances import flip_chances
from ...scenarios.lattice.model import Lattice
from ...scenarios.lattice.turns import neighbours
from ...worlds.lattice.state import FELT, METRICS, PREDATORS, PREY, STRATEGIES, STRATEGY
from ..job_runner import JobRunner

Values = dict[str, Any]
SHARES = [metric.name for metric in METRICS[:6]]
X, Y = SHARES[:2]


def run_points(
    runner: JobRunner,
    label: str,
    job: Callable[..., Values],
    points: Iterable[Values],
    replicates: int,
    *arguments: Any,
) -> Any:
    """A data frame with a row for each run of each point. A run's seed follows from its label."""
    repeated = [values for values in points for _ in range(replicates)]
    first = zlib.crc32(label.encode())
    jobs = [(values, first + index, *arguments) for index, values in enumerate(repeated)]
    results = runner.map(job, jobs, f"lattice: {label}")
    return pd.DataFrame([values | found for values, found in zip(repeated, results, strict=True)])


def _history(model: Lattice, steps: int) -> np.ndarray:
    """The six shares at every step. An absorbed run keeps its last ones."""
    parts = [current_metrics(model), *stretches(model, steps, every=1)]
    rows = np.concatenate([part.values[:, :6] for part in parts])
    return np.pad(rows, ((0, steps + 1 - len(rows)), (0, 0)), mode="edge")


def _picture(model: Lattice) -> list[str]:
    """The lattice from its top row down, with a digit from 0 to 3 for each site."""
    return ["".join(map(str, row)) for row in (model.world.codes & STRATEGY).T[::-1].tolist()]


def course(values: Values, seed: int, steps: int) -> Values:
    """x and y at up to 300 steps, evenly spaced on a logarithmic axis."""
    at = np.unique(np.r_[0, np.geomspace(1, steps, 300).round()]).astype(int)
    x, y = _history(Lattice(seed=seed, parameters=values), steps)[at, :2].T.tolist()
    return {"step": at.tolist(), X: x, Y: y}


def settled(values: Values, seed: int, steps: int, picture: bool = False) -> Values:
    """The mean shares over the second half, the phase, and when a species first lost a strategy.

    A run in which that has happened cannot cycle, and is followed to the strategy that wins.
    """
    model = Lattice(seed=seed, parameters=values)
    rows = _history(model, steps)
    lost = np.flatnonzero((rows[:, :2] % 1 == 0).any(axis=1))
    if len(lost):
        model.advance(20 * steps)
    means = rows[steps // 2 :].mean(axis=0) if model.running else model.observe()[:6]
    found: Values = dict(zip(SHARES, means.tolist(), strict=True))
    found |= {"phase": model.measure()["phase"], "first_loss": int(lost[0]) if len(lost) else None}
    if picture:
        found["picture"] = _picture(model)
    return found


def relaxation(values: Values, seed: int) -> Values:
    """The paper's τ: the step from which x stays within 0.2 of its limit."""
    model = Lattice(seed=seed, parameters=values)
    limit = 1 if values["beta"] < 2 / 3 else 0
    far = 0
    while model.running and abs(model.measure()[X] - limit) > 0.15:  # too near to come back
        for rows in stretches(model, 100, every=1):
            far = max([far, *rows.steps[abs(rows.values[:, 0] - limit) >= 0.2].tolist()])
    return {"tau": far + 1}


def change(values: Values, seed: int, steps: int) -> Values:
    """x and y after so many steps, and how far each has moved."""
    rows = _history(Lattice(seed=seed, parameters=values), steps)[:, :2]
    return dict(zip([X, Y, "dx", "dy"], [*rows[-1], *(rows[-1] - rows[0])], strict=True))


def lifetime(values: Values, seed: int) -> Values:
    """The steps until one strategy is left."""
    return {"lifetime": Lattice(seed=seed, parameters=values).advance(10**8)}


def disc(values: Values, seed: int) -> Values:
    """How many sites each strategy holds 40 steps after a start from a disc."""
    model = Lattice(seed=seed, parameters=values, start="disc", disc_radius=20)
    before = _picture(model)
    model.advance(40)
    counts = dict(zip(STRATEGIES, model.world.tally.tolist(), strict=True))
    return counts | {"held": counts[values["inside"]], "before": before, "after": _picture(model)}


def variant(values: Values, seed: int, steps: int, either: bool) -> Values:
    """Mean x and y over the second half, under one of the paper's two other ways to update."""
    model = Lattice(seed=seed, parameters=values)
    codes = model.world.sites.code
    chances = flip_chances(model.parameters)
    sums = np.zeros(2)
    for step in range(steps):
        the_other_updates(codes, model.parameters.size, *chances, either, model.rng)
        if step >= steps // 2:
            sums += [np.count_nonzero(codes & species) for species in (PREDATORS, PREY)]
    return dict(zip([X, Y], (sums / len(codes) / math.ceil(steps / 2)).tolist(), strict=True))


@kernel
def the_other_updates(
    codes: np.ndarray, side: int, predators: np.ndarray, prey: np.ndarray, either: bool, rng: Any
) -> None:
    """One step. With `either`, the poorer of a pair copies; without, each species has its pair."""
    size, sites = np.uint32(side), len(codes)
    for _ in range(sites):
        site = other = own = seen = 0
        for species, chances in ((PREDATORS, predators), (PREY, prey)):
            if species == PREDATORS or not either:
                site, direction = divmod(int(rng.random() * 4 * sites), 4)
                other = int(neighbours(np.uint32(site), size)[direction])
                own, seen = int(codes[site]), int(codes[other])
            draw = rng.random()
            if draw < chances[own, seen] + either * chances[seen, own]:
                changed = site if draw < chances[own, seen] else other
                codes[changed] ^= species
                now = codes[changed] & STRATEGY
                for near in neighbours(np.uint32(changed), size):
                    codes[near] += FELT[now] - FELT[now ^ species]
