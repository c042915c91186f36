"""Shared pages in Chromium: their size, their first frame, and their speed against native code.

It needs the `dev` extra, and `chromium` on the PATH.
"""

import math
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import Figure, best_times, report

# isort: split
from playwright.sync_api import sync_playwright

import packhunt
from packhunt.common.messages import silence
from packhunt.engine.stepping import stretches

STEPS = {
    "pursuit": 900, "hunt": 3000, "lattice": 100, "learners": 300, "territory": 600,
    "herds": 40_000,
}  # fmt: skip
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]

TIMED = """(steps) => {
    packhunt.pause();
    packhunt.restart();
    const began = performance.now();
    const taken = packhunt.advance(steps);
    return taken / (performance.now() - began) * 1000;
}"""
PLAYED = """async () => {
    packhunt.pause();
    packhunt.restart();
    packhunt.advance(500);
    packhunt.play();
    await new Promise((done) => setTimeout(done, 1000));
    const [began, first] = [performance.now(), packhunt.step];
    await new Promise((done) => setTimeout(done, 5000));
    return (packhunt.step - first) / (performance.now() - began) * 1000;
}"""


class Unchanged(packhunt.agents.Site):
    """With a class of its own, the lattice runs its agents' rules, as a page does: no kernel."""

    def step(self) -> None:
        super().step()


def native_rate(name: str) -> float:
    """Steps a second, with set-up left out, and metrics recorded as often as the page does."""
    models: list[Any] = []

    def build() -> None:
        models[:] = [packhunt.build(name, seed=1, agents=[Unchanged] * (name == "lattice"))]

    def run() -> None:
        list(stretches(models[0], STEPS[name], math.ceil(models[0].planned_steps / 4000)))

    (seconds,) = best_times(run, between=build, rounds=3)
    return models[0].steps_done / seconds


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, silence(), sync_playwright() as playwright:
        packhunt.share(out=folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for name, steps in STEPS.items():
            file, page = Path(folder) / f"{name}.html", browser.new_page()
            yield Figure(f"{name}: the page's size", file.stat().st_size / 1e6, "MB", at_most=1)
            page.goto(file.as_uri())
            wait = page.evaluate("packhunt.ready.then(() => performance.now())") / 1000
            yield Figure(f"{name}: the page's first frame", wait, "s", at_most=1)
            rate = max(page.evaluate(TIMED, steps) for _ in range(4))
            yield Figure(f"{name}: the page ÷ native code", rate / native_rate(name), "×", 1 / 3)
            if name == "lattice":
                yield Figure(
                    "lattice: the page plays, of 120", page.evaluate(PLAYED), "steps/s", 118
                )
            page.close()


if __name__ == "__main__":
    sys.exit(report(figures()))
