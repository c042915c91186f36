"""The speed of `learners`: compiled against agents, and a million predators against 100,000."""

import sys
from collections.abc import Callable, Iterator

from timing import Figure, best_times, report

import packhunt


def generations(count: int, **options: object) -> Callable[[], object]:
    """Advances one run near the default equilibrium, where half cooperate, by `count`."""
    model = packhunt.build("learners", seed=1, initial_cooperators=0.527, **options)
    return lambda: model.advance(count)


def figures() -> Iterator[Figure]:
    for mixing in ("global", "local"):
        label = f"learners, {mixing}:"
        agents, compiled = best_times(
            generations(2, engine="agents", mixing=mixing),
            generations(200, engine="compiled", mixing=mixing),
        )
        yield Figure(f"{label} agents engine, 10,000 predators", 2 / agents, "gens/s")
        yield Figure(f"{label} compiled, 10,000 predators", 200 / compiled, "gens/s")
        yield Figure(f"{label} compiled over agents", 100 * agents / compiled, "×", at_least=50)

        smaller, larger = best_times(
            generations(50, predators=100_000, mixing=mixing),
            generations(5, predators=1_000_000, mixing=mixing),
        )
        yield Figure(f"{label} a million predators", 5 / larger, "gens/s", at_least=10)
        name = f"{label} cost per predator, a million over 100,000"
        yield Figure(name, larger / smaller, "×", at_most=2)


if __name__ == "__main__":
    sys.exit(report(figures()))
