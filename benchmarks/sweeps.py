"""What a sweep gains from workers, what it costs a run, and how it compares with `batch_run`."""

import gc
import os
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from timing import Figure, best_times, report

import packhunt
from packhunt.common.messages import silence

# Mutation keeps every run going for all its steps.
LATTICE = {"size": 200, "mutation": 1e-4}


def stored_sweep(**options: Any) -> None:
    """A lattice sweep as the command does it: with workers, a store, tables and a picture."""
    with tempfile.TemporaryDirectory() as out:
        result = packhunt.sweep("lattice", seed=1, out=out, progress=False, **options)
    assert set(result.runs["status"]) == {"ok"}


def seconds(work: Any) -> float:
    """By the wall clock, since the work is in other processes."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def speed_up() -> Iterator[Figure]:
    model = packhunt.build("lattice", seed=1, **LATTICE)
    model.advance(300)
    (thousand,) = best_times(partial(model.advance, 1000), rounds=2)
    runs = partial(stored_sweep, replicates=40, steps=round(1000 / thousand), **LATTICE)
    one, two = seconds(partial(runs, workers=1)), seconds(partial(runs, workers=2))
    yield Figure("40 runs of a second, one worker", one, "s")
    yield Figure("two workers against one, start-up included", one / two, "times", at_least=1.7)


def overhead() -> Iterator[Figure]:
    tiny = {"size": 3, "steps": 2, "vary": {"alpha": "0:1:100"}, "replicates": 100}
    for workers in (1, 2):
        used = sum(os.times()[:4])
        wall = seconds(partial(stored_sweep, workers=workers, **tiny))
        used = sum(os.times()[:4]) - used
        name = f"one of 10,000 tiny runs, workers={workers}"
        yield Figure(f"{name}: by the clock", wall / 10, "ms", at_most=5)
        yield Figure(f"{name}: CPU of all processes", used / 10, "ms", at_most=5)


def memory() -> Iterator[Figure]:
    """The peak includes the table of results. A leak of 0.5 kB a run misses the second target."""
    for engine in ("compiled", "agents"):
        for scenario, small in ((packhunt.Lattice, {"size": 4}), (packhunt.Hunt, {"wolves": 3})):
            options = {"steps": 1, "engine": engine, "workers": 1, "progress": False} | small
            packhunt.sweep(scenario, replicates=50, **options)
            tracemalloc.start()
            packhunt.sweep(scenario, replicates=1000, **options)
            peak = tracemalloc.get_traced_memory()[1]
            gc.collect()
            left = tracemalloc.get_traced_memory()[0]
            tracemalloc.stop()
            name = f"1,000 runs of {scenario.name}, {engine} engine"
            yield Figure(f"{name}: peak", peak / 1e6, "MB", at_most=20)
            yield Figure(f"{name}: left behind", left / 1e6, "MB", at_most=0.5)


def beside_batch_run() -> Iterator[Figure]:
    """The same model and engine on both sides, in one process, measuring at every step."""
    import mesa

    alphas = [0.6, 0.65, 0.7, 0.75, 0.8]
    for engine, size, steps in (("compiled", 50, 1000), ("agents", 20, 20)):
        fixed = LATTICE | {"size": size, "engine": engine}
        mesas = partial(
            mesa.batch_run,
            packhunt.Lattice,
            fixed | {"alpha": alphas},
            iterations=2,
            max_steps=steps,
            number_processes=1,
            display_progress=False,
        )
        ours = partial(
            packhunt.sweep,
            "lattice",
            vary={"alpha": alphas},
            replicates=2,
            steps=steps,
            workers=1,
            keep_series=True,
            progress=False,
            **fixed,
        )
        with warnings.catch_warnings(action="ignore"):  # later versions deprecate `iterations`
            theirs, own = best_times(mesas, ours, rounds=3)
        name = f"sweep against batch_run, {engine} engine, size {size}"
        yield Figure(name, theirs / own, "times")


def figures() -> Iterator[Figure]:
    with silence():
        for part in (speed_up, overhead, memory, beside_batch_run):
            yield from part()


if __name__ == "__main__":
    sys.exit(report(figures()))
