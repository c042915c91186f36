"""The compiled herds beside the agents engine, and how the cost grows with the plain.

Both engines search through the same spatial index, and follow the same trajectory.
"""

import sys
from collections.abc import Callable, Iterator
from typing import Any

from timing import Figure, best_times, report

# isort: split
import packhunt

YEAR = 365
SOLITARY = {"prey": "wildebeest", "solitary": True, "populations": "fixed"}


def running(steps: int, **values: Any) -> Callable[[], object]:
    """Takes so many more steps of one run at every call."""
    model = packhunt.build("herds", seed=1, **values)
    return lambda: model.advance(steps)


def figures() -> Iterator[Figure]:
    for step, dt, steps, few in (("hourly", 1 / 24, 24 * YEAR, 240), ("daily", 1, YEAR, 60)):
        native, agents = best_times(
            running(steps, dt=dt, engine="compiled"), running(few, dt=dt, engine="agents"), rounds=3
        )
        ratio = agents / few * steps / native
        yield Figure(f"herds: compiled ÷ agents engine, {step} steps", ratio, "×", at_least=30)

    # The work grows tenfold. Anything beyond that is the herds outgrowing the processor's cache.
    for prey, values in (("zebra", {}), ("solitary wildebeest", SOLITARY)):
        small, large = best_times(
            running(YEAR, dt=1, **values), running(YEAR, dt=1, side=50 * 10**0.5, **values)
        )
        bound = None if values else 10
        yield Figure(f"herds: cost at ten times the area, {prey}", large / small, "×", None, bound)

    century, crowded = best_times(
        lambda: running(100 * YEAR, dt=1)(), running(24 * YEAR, **SOLITARY), rounds=2
    )
    yield Figure("herds: a century of daily steps", century, "s")
    yield Figure("herds: a year of hourly steps among 130,500 herds", crowded, "s")


if __name__ == "__main__":
    sys.exit(report(figures()))
