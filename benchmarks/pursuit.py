"""Whole hunts of `pursuit` on one core, and its window with a large herd."""

import statistics
import sys
import time
from collections.abc import Iterator

from timing import Figure, best_times, report
from viewer import window

# isort: split
import packhunt


def hundred_hunts() -> None:
    for seed in range(100):
        model = packhunt.Pursuit(seed=seed)
        model.advance(model.planned_steps)
        assert model.ending()


def frame_costs(herd_size: int) -> list[float]:
    """The seconds of CPU in each frame of the window, through a whole hunt at 60 a second."""
    model, costs = packhunt.Pursuit(seed=1, herd_size=herd_size), []
    with window(model, patient=True) as app:
        while model.running:
            began = time.process_time()
            app.frame(1 / 60)
            costs.append(time.process_time() - began)
    return costs


def figures() -> Iterator[Figure]:
    (seconds,) = best_times(hundred_hunts, rounds=2)
    yield Figure("pursuit: 100 default hunts", seconds, "s", at_most=10)
    costs = frame_costs(200)
    yield Figure("pursuit: a herd of 200, whole hunt", 1 / statistics.mean(costs), "frames/s", 60)
    slowest = max(sum(costs[n : n + 60]) for n in range(60, len(costs) - 60))
    yield Figure("pursuit: a herd of 200, its slowest second", 60 / slowest, "frames/s", 60)


if __name__ == "__main__":
    sys.exit(report(figures()))
