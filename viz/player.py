"""Playback: turns screen time into steps, at a speed that the user sets."""

import math
from collections.abc import Callable

from ..scenarios.model import Model
from .view import View

WORK_SECONDS = 0.012
"""How long the model may run in one frame, so that the window stays quick to answer."""


class Player:
    """Plays, pauses, steps and resets one view."""

    def __init__(self, model: Model, stop_at: int | None = None) -> None:
        self.view = View(model)
        self.start = model.snapshot()
        self.stop_at = stop_at
        self.playing = True
        self.speed = 1.0
        self._owed = 0.0

    def tick(self, seconds: float) -> None:
        """Let `seconds` of screen time pass."""
        view, model = self.view, self.view.model
        if self.playing:
            self._owed += seconds * self.speed * view.scene.pace(model.steps_done)
            steps, self._owed = divmod(self._owed, 1)
            if self.stop_at is not None and model.steps_done < self.stop_at:
                steps = min(steps, self.stop_at - model.steps_done)
            if view.advance(int(steps), WORK_SECONDS) and model.steps_done == self.stop_at:
                self.playing = False
        view.scene.update(seconds)

    def toggle(self) -> None:
        """Pause, or play."""
        self.playing = not self.playing

    def step(self) -> None:
        """Pause, and take one step."""
        self.playing = False
        self.view.advance(1)

    def reset(self) -> None:
        """Go back to where the watching began."""
        self.view.model.restore(self.start)
        self.view.history.catch_up()
        self.view.scene.forget()
        self.view.scene.update(math.inf)

    def faster(self, factor: float) -> Callable[[], None]:
        """A command that multiplies the speed."""

        def change() -> None:
            slowest, fastest = self.view.scene.speeds
            self.speed = min(max(self.speed * factor, slowest), fastest)

        return change
