"""Users' own models on the agents engine: beside plain Mesa, and as the population grows.

The sizes are the large ones of JuliaDynamics/ABMFrameworksComparison. As there, set-up counts, and
nothing is drawn or collected.
"""

import gc
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from timing import Figure, best_times, report

# isort: split
import plain_mesa
from mesa.discrete_space import Cell

import packhunt
from packhunt.agents import Column, Mover, Walker
from packhunt.scenarios.files.resolving import resolve

EXAMPLES = Path(__file__).parents[1] / "examples"
MEADOW = {"side": 100, "first_sheep": 1000, "first_wolves": 500, "regrowth": 10}
STEERING = {"cohere": 0.03, "separate": 0.015, "match": 0.05}
LARGE = {
    "wolf-sheep": (plain_mesa.WolfSheep, 100, MEADOW | {"lamb_chance": 0.4, "cub_chance": 0.2}),
    "flocking": (plain_mesa.Flocking, 100, STEERING | {"side": 150, "birds": 400, "vision": 15}),
    "schelling": (
        plain_mesa.Schelling,
        20,
        {"side": 100, "people": 8000, "radius": 2, "wanted": 8},
    ),
}
CALLS = 20_000


def scenario_of(name: str, engine: str) -> Any:
    file = EXAMPLES / f"{name.replace('-', '_')}.py"
    return resolve(name, load=file, seed=1, engine=engine, **LARGE[name][2])


def in_plain_mesa(name: str) -> None:
    baseline, steps, values = LARGE[name]
    model = baseline(1, **values)
    for _ in range(steps):
        model.step()


def tidy() -> None:
    """Mesa's caches keep every cell, which would slow the collector for both contenders."""
    for cached in (Cell.get_neighborhood, Cell._neighborhood):
        cached.cache_clear()
    getattr(plain_mesa.mesa.Agent, "_ids", {}).clear()
    gc.collect()


def against_mesa(name: str) -> Iterator[Figure]:
    scenario, steps = scenario_of(name, "agents"), LARGE[name][1]
    ours, theirs = best_times(
        lambda: scenario.build().advance(steps), lambda: in_plain_mesa(name), rounds=3, between=tidy
    )
    yield Figure(f"{name}: plain Mesa", 1000 * theirs, "ms")
    yield Figure(f"{name}: agents engine ÷ plain Mesa", ours / theirs, "×", at_most=1.5)


class Dot(Mover):
    energy = Column[float](1.0)


class Ant(Walker):
    energy = Column[float](1.0)


def crowd(kind: type, count: int) -> Any:
    """So many agents, one to each unit of area."""
    side = math.isqrt(count)

    class Crowd(packhunt.Model):
        agent_classes = (kind,)
        bounds, torus = ((0, side),) * 2, True

        def make_space(self) -> Any:
            return packhunt.Grid((side, side)) if kind is Ant else super().make_space()

        def setup(self) -> None:
            places = {} if kind is Ant else {"position": self.rng.uniform(0, side, (count, 2))}
            self.add_agents(kind, count, **places)

    return Crowd(seed=1, engine="agents")


def turnover(model: Any, kind: type) -> Callable[[], None]:
    """A random agent has young and dies. Over the rounds, that includes the tables' upkeep."""
    agents = list(model.members(kind))
    picks = model.rng.integers(len(agents), size=5 * CALLS).tolist()
    if kind is Dot:
        agents[0].get_neighbors_in_radius(1)  # so that there is an index to keep up

    def work() -> None:
        for pick in picks:
            parent = agents[pick]
            agents[pick] = parent.spawn()
            parent.remove()

    return work


def queries(model: Any) -> Callable[[], object]:
    agents = model.members(Dot)
    asking = [agents[pick] for pick in model.rng.integers(len(agents), size=CALLS).tolist()]
    return lambda: sum(len(agent.get_neighbors_in_radius(1.5)[0]) for agent in asking)


def figures() -> Iterator[Figure]:
    for name in LARGE:
        yield from against_mesa(name)
    # Flat means within a factor of two over a hundredfold range: the larger outgrows the cache.
    for words, calls, work in (
        ("a birth and a death on a grid", 5 * CALLS, lambda n: turnover(crowd(Ant, n), Ant)),
        ("a birth and a death on a plane", 5 * CALLS, lambda n: turnover(crowd(Dot, n), Dot)),
        ("a radius query", CALLS, lambda n: queries(crowd(Dot, n))),
    ):
        few, many = best_times(work(1000), work(100_000), rounds=3)
        yield Figure(f"{words}, among 1,000", 1e6 * few / calls, "µs")
        yield Figure(f"{words}, among 100,000 ÷ among 1,000", many / few, "×", at_most=2)


if __name__ == "__main__":
    sys.exit(report(figures()))
