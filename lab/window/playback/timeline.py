"""One run's past: a bounded set of snapshots, and the user's changes to replay between them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....common.messages import InputError, RunError, say
from ....engine.events import Event
from ....engine.snapshots.snapshot import Snapshot
from ....viz.drawing.run_view import RunView

MOST_REWIND_POINTS = 48
MOST_BYTES = 200_000_000

_USERS = "a change made in the window"
"""The `place` that tells the user's events from the scenario's own."""


@dataclass(frozen=True)
class RewindPoint:
    """A snapshot, how many of the user's changes it holds, and the plots' rows at that time."""

    snapshot: Snapshot
    changes: int
    every: int
    steps: np.ndarray
    values: np.ndarray


class Timeline:
    """Takes a view forward, and back to any step that it has passed."""

    def __init__(self, view: RunView) -> None:
        self.view, self.model = view, view.model
        self.rewind_points: list[RewindPoint] = []
        self.changes: list[Event] = []
        """The user's events, also those that lie ahead after going back."""
        self.first = self.furthest = self.model.steps_done
        self.obstacle = ""
        """Why the run cannot be taken back, if it cannot."""
        self._spacing = 1
        self._rested_at = 0.0
        self._remember()
        self.leave()

    def advance(self, steps: int, seconds: float = math.inf) -> None:
        """Take `steps` steps, or as many as fit in about `seconds`."""
        self._skipping_stale_events(lambda: self.view.advance(steps, seconds))
        self.furthest = max(self.furthest, self.model.steps_done)
        due = self.rewind_points and self.model.steps_done >= self._latest + self._spacing
        if due and time.perf_counter() >= self._rested_at:
            self._remember()

    def change(self, action: Callable[[], object]) -> bool:
        """Do something that may set or poke the model, and say whether it did."""
        before = len(self.model.applied)
        try:
            action()
        finally:
            if made := self.model.applied[before:]:
                self._note(made)
        return bool(made)

    def _note(self, made: list[Event]) -> None:
        self.branch()
        self.changes += [replace(event, place=_USERS) for event in made]
        self.view.history.catch_up()

    def leave(self) -> None:
        """Note the run's step and events, to tell later what other code has done to it."""
        model = self.model
        self._left_at, self._applied = model.steps_done, len(model.applied)
        self._pending = list(model.pending)

    @property
    def taken_back(self) -> bool:
        """Whether other code has restored an earlier state since `leave`."""
        return self.model.steps_done < self._left_at or len(self.model.applied) < self._applied

    def resume(self) -> bool:
        """Count steps, sets and pokes since `leave` as the user's. Says whether there were any."""
        made = [e for e in self.model.applied[self._applied :] if e not in self._pending]
        changed = bool(made) or self.model.steps_done != self._left_at
        if changed:
            self._note(made)
            self.changes.sort(key=lambda event: event.step)
        return changed

    def branch(self) -> None:
        """Give up what the user did later than now. The scenario's own events stay."""
        now = self.furthest = self.model.steps_done
        self.changes = self._done()
        self.view.plots.branch()
        self.rewind_points = [point for point in self.rewind_points if point.snapshot.steps <= now]
        self.model.pending = [event for event in self.model.pending if event.place != _USERS]

    def pokes(self) -> list[Event]:
        """The user's pokes, also those that lie ahead."""
        return [event for event in self.changes if event.do]

    def expect(self, pokes: list[Event]) -> None:
        """At the start: have another run's pokes come again, each at its step."""
        self.changes = list(pokes)
        self._queue(self.changes)
        self.view.history.catch_up()

    def _queue(self, changes: list[Event]) -> None:
        own = [event for event in self.model.pending if event.place != _USERS]
        # The sort is stable: at one step, the scenario's events came before the user's.
        self.model.pending = sorted(own + changes, key=lambda event: event.step)
        self._skipping_stale_events(self.model.apply_due_events)

    def settings(self) -> dict[str, Any]:
        """The parameters that the user has set so far."""
        return {name: value for event in self._done() for name, value in event.set.items()}

    def approach(self, step: int, afresh: bool = False) -> None:
        """Go to the best place from which `advance` reaches `step`.

        With `afresh`, that is never the present state, which an error has spoiled.
        """
        earlier = [point for point in self.rewind_points if point.snapshot.steps <= step]
        point = earlier[-1] if earlier else self.rewind_points[0]
        model = self.model
        if not afresh and point.snapshot.steps <= model.steps_done <= max(step, self.first):
            return
        model.restore(point.snapshot)
        self._queue(self.changes[point.changes :])
        history = self.view.history
        history.every, history.steps, history.values = point.every, point.steps, point.values
        history.catch_up()
        self.view.forget()

    @property
    def _latest(self) -> int:
        return self.rewind_points[-1].snapshot.steps

    def _done(self) -> list[Event]:
        return [event for event in self.changes if event.step <= self.model.steps_done]

    def _skipping_stale_events(self, work: Callable[[], object]) -> None:
        """Do `work`, leaving out any event of the scenario that a change has made impossible."""
        waiting = list(self.model.pending)
        try:
            work()
        except InputError as error:
            due = (event for event in waiting if event.step == self.model.steps_done)
            if not any(str(error).startswith(event.where) for event in due):
                raise
            say(f"An event no longer fits this run, and was left out. {error}")
            self._skipping_stale_events(self.model.apply_due_events)

    def _remember(self) -> None:
        began, history = time.perf_counter(), self.view.history
        try:
            snapshot = self.model.snapshot()
        except RunError as error:
            self.obstacle, self.rewind_points = str(error), []
            return
        self.rewind_points.append(
            RewindPoint(snapshot, len(self._done()), history.every, history.steps, history.values)
        )
        room = min(
            max(MOST_BYTES // (snapshot.nbytes + history.values.nbytes), 2), MOST_REWIND_POINTS
        )
        while len(self.rewind_points) > room:  # drop the one whose loss leaves the shortest gap
            steps = np.array([point.snapshot.steps for point in self.rewind_points])
            del self.rewind_points[1 + int((steps[2:] - steps[:-2]).argmin())]
        self._spacing = max(1, (snapshot.steps - self.first) // room)
        self._rested_at = began + 10 * (time.perf_counter() - began)  # at most a tenth of the time
