"""The compiled territories beside the agents engine, their scaling, and the viewer's frames."""

import os
import sys
import time
from collections.abc import Callable, Iterator

from timing import Figure, best_times, report

# isort: split
os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

import numpy as np

import packhunt
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK

# isort: split
import pygame


def stepper(scenario: str, steps: int, **options: object) -> Callable[[], object]:
    model = packhunt.build(scenario, seed=1, **options)
    return lambda: model.advance(steps)


def engines() -> Iterator[Figure]:
    for scenario, steps, agent_steps in (("territory", 1000, 20), ("territory-line", 2000, 3)):
        native, agents = best_times(
            stepper(scenario, steps, engine="compiled"),
            stepper(scenario, agent_steps, engine="agents"),
        )
        ratio = agents / agent_steps * steps / native
        yield Figure(f"{scenario}: compiled", steps / native, "steps/s")
        yield Figure(f"{scenario}: compiled ÷ agents engine", ratio, "×", at_least=10)


def scaling() -> Iterator[Figure]:
    few, many = best_times(
        stepper("territory", 100, pack_size=200), stepper("territory", 10, pack_size=2000)
    )
    yield Figure("territory: cost of a wolf among 14,000 ÷ among 1,400", many / few, "×", 0.7, 1.3)

    # The same cells and marks on 16 times the land. A lone pack keeps the fields' own cost low.
    small, large = best_times(
        stepper("territory", 5, packs=1, pack_size=20_000),
        stepper("territory", 5, packs=1, pack_size=20_000, size=12, cells=240, diffusion=4.8),
    )
    yield Figure("territory: cost of a mark on 16 times the cells", large / small, "×", at_most=1.5)


def playback(scenario: str) -> tuple[int, np.ndarray]:
    """How many frames the whole run takes at 60 a second, and the CPU time of each."""
    view = RunView(model := packhunt.build(scenario, seed=1))
    canvas = Canvas(pygame.Surface((1280, 800)), DARK)
    view.advance(1)
    view.draw(canvas, canvas.surface.get_rect())  # the window solves theory in the background
    owed, seconds = 0.0, []
    while model.steps_done < model.planned_steps:
        began = time.process_time()
        steps, owed = divmod(owed + view.scene.pace(model.steps_done) / 60, 1)
        view.advance(int(steps))
        view.scene.update(1 / 60)
        view.draw(canvas, canvas.surface.get_rect())
        seconds.append(time.process_time() - began)
    return len(seconds), np.array(seconds)


def figures() -> Iterator[Figure]:
    yield from engines()
    yield from scaling()
    frames, seconds = playback("territory")
    yield Figure("territory: 20 years at 60 frames a second take", frames / 60, "s", 19, 21)
    yield Figure("territory: mean frame at 1280 × 800", 1000 * seconds.mean(), "ms", at_most=16.7)
    _, seconds = playback("territory-line")
    yield Figure("territory-line: mean frame at 1280 × 800", 1000 * seconds.mean(), "ms")


if __name__ == "__main__":
    sys.exit(report(figures()))
