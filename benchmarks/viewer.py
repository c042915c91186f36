"""The window: its frame rate, how soon it answers, its memory, and how soon it opens.

It draws off the screen, so the time that a display takes to show a frame is left out.
"""

import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from timing import Figure, best_times, report

os.environ |= {"SDL_VIDEODRIVER": "dummy", "PYGAME_HIDE_SUPPORT_PROMPT": "1"}

import pygame

import packhunt
from packhunt.common.messages import silence
from packhunt.lab.window.app import App
from packhunt.scenarios.catalog import MODELS
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK
from packhunt.viz.film.recording import still

SIZE = (1280, 800)

# Runs the command until the run is seen to move. Prints when the first picture was shown, and the
# longest that any input would have waited.
LAUNCH = """
import os, sys, time
from packhunt.cli.main import main
from packhunt.lab.window.app import App

def timed(app, seconds, frame=App.frame, starts=[], waits=[], pictures=[]):
    starts.append(time.time())
    frame(app, seconds)
    waits.append(time.time() - starts[-2:][0])
    if shown := app.session.shown:
        pictures.append(time.time())
        if shown.step:
            print(pictures[0], max(waits[2:], default=0))
            app.open = False

App.frame = timed
main(["watch", "hunt", "--seed", "1"])
"""


class Ponderous(packhunt.agents.Wolf):
    """Five of these spend a second of pure Python on each step."""

    def sense(self) -> None:
        until = time.perf_counter() + 0.2
        while time.perf_counter() < until:
            pass
        super().sense()


@contextmanager
def window(model: packhunt.Model, patient: bool) -> Iterator[App]:
    """A window that is playing. A patient one waits for each picture, however long it takes."""
    with silence(), App(DARK, SIZE) as app:
        app.session.open(lambda: ([model], "", 10**12))
        patience, app.patience = app.patience, None
        app.frame(0)
        app.frame(0.1)
        app.patience = None if patient else patience
        yield app


def press(key: int) -> None:
    pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key, mod=0, unicode=""))


def frame_cost(name: str) -> float:
    """The median milliseconds of CPU in a whole frame, five seconds into the default scenario."""
    with window(packhunt.build(name, seed=1), patient=True) as app:
        for _ in range(50):
            app.frame(0.1)
        while app.session.solver.busy:
            time.sleep(0.1)
            app.frame(0)
        costs = []
        for _ in range(120):
            began = time.process_time()
            app.frame(1 / 60)
            costs.append(time.process_time() - began)
    return 1000 * statistics.median(costs)


def longest_wait(model: packhunt.Model, seconds: float) -> float:
    """The most milliseconds from an input to the frame that answers it, at top speed.

    The worst input comes just after a frame has looked, and is answered when the next one ends.
    """
    with window(model, patient=False) as app:
        for _ in range(12):
            press(pygame.K_UP)
        clock, starts, waits = pygame.time.Clock(), [time.perf_counter()], []
        while starts[-1] - starts[0] < seconds:
            passed = clock.tick(60) / 1000
            if len(starts) % 20 == 0:
                press(pygame.K_x)
            starts.append(time.perf_counter())
            app.frame(passed)
            waits.append(time.perf_counter() - starts[-2])
    return 1000 * max(waits)


def reload_wait() -> float:
    """The most seconds from saving a rule of the hunt to seeing its run move, in three edits."""
    with tempfile.TemporaryDirectory() as folder:
        file = packhunt.new("hunt", Path(folder) / "edited.py")
        text, waits = file.read_text(encoding="utf-8"), []
        with window(packhunt.build("hunt", seed=1, load=file), patient=False) as app:
            clock, session = pygame.time.Clock(), app.session
            for value in (0.9, 0.8, 0.7):
                file.write_text(text.replace("= 1.0", f"= {value}"), encoding="utf-8")
                began = time.perf_counter()
                while not (
                    (shown := session.shown)
                    and shown.step
                    and f"= {value}".encode() in shown.rules.loaded.content
                ):
                    app.frame(clock.tick(60) / 1000)
                waits.append(time.perf_counter() - began)
    return max(waits)


def megabytes() -> float:
    """The memory in use where the system says, and otherwise its peak."""
    gc.collect()
    if (status := Path("/proc/self/statm")).exists():
        return int(status.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def growth(model: packhunt.Model, key: int, warm_up: int, rounds: int) -> float:
    """Megabytes gained over rounds of a key and two frames, once the caches have filled."""
    with window(model, patient=True) as app:
        marks = []
        for count in (warm_up, rounds):
            for _ in range(count):
                press(key)
                app.frame(0.1)
                app.frame(0.1)
            marks.append(megabytes())
    return marks[1] - marks[0]


def launch(**environment: str) -> tuple[float, float]:
    """Seconds from the command to its first picture, and the longest wait in milliseconds."""
    began = time.time()
    command = [sys.executable, "-c", LAUNCH]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    first, wait = map(float, done.stdout.split())
    return first - began, 1000 * wait


def figures() -> Iterator[Figure]:
    view = RunView(packhunt.build("hunt", seed=1))
    view.skip(1000)
    (drawing,) = best_times(lambda: still(view, SIZE), rounds=30)
    yield Figure("hunt: a 1280×800 picture", 1000 * drawing, "ms", at_most=16)
    yield Figure("watch hunt: first picture", min(launch()[0] for _ in range(3)), "s", at_most=3)
    yield Figure("watch hunt: from a save to the new rule at work", reload_wait(), "s", at_most=2)
    for name in MODELS:
        label = f"{name}: a frame of the window, with steps, plots and controls"
        yield Figure(label, frame_cost(name), "ms", at_most=1000 / 60)

    runs = {name: packhunt.build(name, seed=1) for name in MODELS}
    runs["hunt"].set(tiring=False)  # or it would soon end
    runs["lattice, agents engine"] = packhunt.build("lattice", seed=1, engine="agents")
    runs["a one-second step"] = packhunt.build("hunt", agents=[Ponderous], engine="agents")
    for name in list(runs):
        wait = longest_wait(runs.pop(name), seconds=3)
        yield Figure(f"longest wait for input: {name}", wait, "ms", at_most=100)
    with tempfile.TemporaryDirectory() as empty:
        wait = launch(NUMBA_CACHE_DIR=empty, PACKHUNT_CACHE_DIR=empty)[1]
    yield Figure("longest wait for input: while the rules compile", wait, "ms", at_most=100)

    endless = packhunt.build("hunt", seed=1, tiring=False)
    gained = growth(endless, pygame.K_UP, 250, 350)
    yield Figure(
        f"memory gained in a watch of {endless.steps_done:,} steps", gained, "MB", at_most=10
    )
    for engine in ("compiled", "agents"):
        gained = growth(packhunt.build("lattice", size=40, engine=engine), pygame.K_n, 40, 100)
        yield Figure(f"memory gained in 100 restarts, {engine} engine", gained, "MB", at_most=10)


if __name__ == "__main__":
    sys.exit(report(figures()))
