"""The speed of `lattice` at α = 0.7 and β = 0.5, in the stationary state, on one core."""

import sys
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

from timing import Figure, best_times, built_from_c, report  # isort: skip

import numpy as np

import packhunt
from packhunt.engine.stepping import stretches
from packhunt.scenarios.lattice.theory import payoff_matrices
from packhunt.worlds.lattice.state import PREDATORS, PREY, STRATEGY, Board

SIZE, STEPS = 200, 1000
RATE = "M attempts/s"


def stationary(size: int, **options: Any) -> Any:
    """A model whose lattice is tiled with copies of a stationary one of size 200."""
    small: Any = packhunt.build("lattice", seed=1)
    small.advance(2000)
    model: Any = packhunt.build("lattice", size=size, seed=2, **options)
    model.world.load(Board(np.tile(small.world.codes & STRATEGY, (size // SIZE,) * 2)).dump())
    return model


def plain_c(model: Any, steps: int) -> Callable[[], float] | None:
    """A call that takes `steps` steps in C from the model's state, and gives the share x."""
    if (library := built_from_c("lattice_plain.c")) is None:
        return None
    advance = library.advance
    predators, prey = (model.world.codes & PREDATORS) >> 1, model.world.codes & PREY
    a, b = (matrix / (5 * matrix.max()) for matrix in payoff_matrices(model.parameters))
    state = np.random.SeedSequence(1).generate_state(4, np.uint64)

    def run() -> float:
        advance(predators.ctypes, prey.ctypes, len(prey), a.ctypes, b.ctypes, state.ctypes, steps)
        return predators.mean()

    return run


def against_baselines() -> Iterator[Figure]:
    tuned, agents, large = stationary(SIZE), stationary(SIZE, engine="agents"), stationary(2000)
    in_c = plain_c(tuned, STEPS // 20)
    tuned_time, large_time, agents_time, c_time = best_times(
        lambda: tuned.advance(STEPS),
        lambda: large.advance(STEPS // 100),
        lambda: agents.advance(1),
        in_c or (lambda: None),
        rounds=7,
    )
    millions = STEPS * SIZE**2 / 1e6
    yield Figure("lattice: compiled, size 200", millions / tuned_time, RATE)
    yield Figure("lattice: compiled, size 2000", millions / large_time, RATE)
    yield Figure("lattice: agents, size 200", millions / STEPS / agents_time, RATE)
    if in_c:
        yield Figure("lattice: plain C, size 200", millions / 20 / c_time, RATE)
        gap = abs(np.mean([in_c() for _ in range(40)]) - 0.2281)
        yield Figure("lattice: plain C's distance from the stationary x", gap, "", at_most=0.005)
        yield Figure("lattice: compiled over plain C", 20 * c_time / tuned_time, "×", at_least=15)
    else:
        print("lattice: no C compiler was found, so the plain C loop is skipped")
    over_agents = STEPS * agents_time / tuned_time
    yield Figure("lattice: compiled over agents", over_agents, "×", at_least=3000)
    yield Figure("lattice: size 2000 over size 200", tuned_time / large_time, "×", at_least=0.5)


def options() -> Iterator[Figure]:
    choices = {
        "Fermi rule": {"rule": "fermi"},
        "mutation 0.001": {"mutation": 0.001},
        "shuffled": {"schedule": "shuffled"},
        "synchronous": {"schedule": "synchronous"},
    }
    for name, values in choices.items():
        model = stationary(SIZE, **values)
        model.advance(STEPS)
        (seconds,) = best_times(lambda model=model: model.advance(200))
        if model.running:
            yield Figure(f"lattice: {name}, size 200", 200 * SIZE**2 / 1e6 / seconds, RATE)


def recording() -> Iterator[Figure]:
    model = stationary(SIZE)
    bare, recorded = best_times(
        lambda: model.advance(STEPS),
        lambda: [rows.frame() for rows in stretches(model, STEPS, every=1)],
        rounds=15,
    )
    yield Figure(
        "lattice: cost of recording every step", 100 * (recorded / bare - 1), "%", None, 20
    )


def memory() -> Iterator[Figure]:
    for schedule in ("random", "synchronous"):
        tracemalloc.start()
        packhunt.build("lattice", size=2000, seed=1, schedule=schedule).advance(2)
        peak = tracemalloc.get_traced_memory()[1] / 2000**2
        tracemalloc.stop()
        yield Figure(f"lattice: peak memory, size 2000, {schedule}", peak, "bytes/site", at_most=8)
    (seconds,) = best_times(lambda: packhunt.build("lattice", size=2000, seed=1))
    yield Figure("lattice: building size 2000", 1000 * seconds, "ms")


def watching() -> Iterator[Figure]:
    import pygame

    from packhunt.viz.drawing.canvas import Canvas
    from packhunt.viz.drawing.run_view import RunView
    from packhunt.viz.drawing.style import DARK

    view, canvas = RunView(stationary(1000)), Canvas(pygame.Surface((1280, 800)), DARK)
    view.advance(300)

    def thirty_frames() -> None:
        for _ in range(30):
            view.advance(1)
            view.scene.update(1 / 30)
            view.draw(canvas, canvas.surface.get_rect())

    (seconds,) = best_times(thirty_frames)
    yield Figure("lattice: size 1000, a step and a drawing a frame", 30 / seconds, "frames/s", 30)


def figures() -> Iterator[Figure]:
    for part in (against_baselines, options, recording, memory, watching):
        yield from part()


if __name__ == "__main__":
    sys.exit(report(figures()))
