"""Does coexistence fill the whole mean-field region as the lattice grows?

Cazaubiel et al. (2017) left that open. This takes one random point from each cell of a grid over
the region, 1/2 < α < 1 and 1/3 < β < 2/3, and counts those where all four strategies last. Each
point is reached in two ways: from a random start, and by a slow ramp from deep inside the phase.

python examples/lattice_coexistence.py coexistence.csv

Every run is saved as it ends. Stop at any time, and give the same command to go on.
"""

import argparse
import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import packhunt

INSIDE = np.array([0.65, 0.5])
STAGES = 50
SETTINGS = ["size", "approach", "cells", "cell", "hold"]


def place(cell: int, cells: int) -> np.ndarray:
    """The (α, β) that stands for one of cells × cells parts of the region."""
    within = np.random.default_rng([cells, cell]).random(2)
    return np.array([1 / 2, 1 / 3]) * (1 + (divmod(cell, cells) + within) / cells)


def trial(size: int, approach: str, cells: int, cell: int, hold: int) -> dict:
    """Bring a lattice to a point, hold it there for `hold` steps, and see who is left."""
    point = place(cell, cells)
    alpha, beta = INSIDE if approach == "ramp" else point
    model = packhunt.build("lattice", size=size, alpha=alpha, beta=beta, seed=size * 10**6 + cell)
    if approach == "ramp":
        model.advance(hold // 8)
        for alpha, beta in np.linspace(INSIDE, point, STAGES):
            model.set(alpha=alpha, beta=beta)
            model.advance(math.ceil(0.6 * hold / STAGES))
    model.advance(hold)
    rarest = min(share for name, share in model.measure().items() if name.startswith("share_"))
    return {"alpha": point[0], "beta": point[1], "rarest": rarest}


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """The coexisting share for each approach and size, with Wilson's 95% interval."""
    rows = []
    for (approach, size), group in runs.groupby(["approach", "size"]):
        test = binomtest(int((group["rarest"] > 0).sum()), len(group))
        rows.append(
            (approach, size, test.k, test.n, test.statistic, *test.proportion_ci(0.95, "wilson"))
        )
    return pd.DataFrame(rows, columns=["approach", "size", "coexist", "of", "share", "low", "high"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path, help="the CSV file that keeps the runs")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 200, 400, 800])
    parser.add_argument("--cells", type=int, default=8, help="cells along each side of the region")
    parser.add_argument("--hold", type=int, default=2000, help="steps at each point")
    asked = parser.parse_args()
    if min(asked.cells, asked.hold) < 1:
        parser.error("--cells and --hold must be at least 1")

    saved = pd.read_csv(asked.out).to_dict("records") if asked.out.exists() else []
    if saved and list(saved[0])[: len(SETTINGS)] != SETTINGS:
        parser.error(f"{asked.out} holds something else; name a new file")
    runs = {tuple(run[name] for name in SETTINGS): run for run in saved}
    # Out of order, so that an unfinished size is still a fair sample of the region.
    cells = np.random.default_rng(0).permutation(asked.cells**2).tolist()
    jobs = [*itertools.product(asked.sizes, ("random", "ramp"), [asked.cells], cells, [asked.hold])]
    for done, job in enumerate(jobs, 1):
        if job not in runs:
            runs[job] = dict(zip(SETTINGS, job, strict=True)) | trial(*job)
            partial = asked.out.with_name(f"{asked.out.name}.partial")
            pd.DataFrame(runs.values()).to_csv(partial, index=False)
            partial.replace(asked.out)
            print(f"{done} of {len(jobs)} runs", end="\r", flush=True)
    print(summary(pd.DataFrame(runs[job] for job in jobs)).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
