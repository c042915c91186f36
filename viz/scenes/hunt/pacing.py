"""When a hunt has its turning points, and how fast to play between them."""

import math

import numpy as np

from ....engine.events import Event
from ....scenarios.hunt.model import Hunt
from ...charts.history import History

SLOWEST, USUAL, FASTEST = 1.5, 25.0, 110.0
"""Paces, in the model's time units a second."""

RECENT = 12.0
"""The time over which the pack is judged to be changing."""


class HuntPacing:
    """Finds a hunt's turning points and its pace from the history, which follows any rewinding."""

    def __init__(self, model: Hunt, history: History) -> None:
        self.model, self.history = model, history
        self._seen: list[int] = []
        self._events: list[int] = []

    def counterattacks(self) -> list[int]:
        """The step of each counterattack so far, as closely as the history has it."""
        rises = np.diff(self.history["counterattack_count"]) > 0
        return self.history.steps[1:][rises].tolist()

    def marks(self) -> list[int]:
        """The counterattacks' steps. After a rewind, later ones stay until the run is changed."""
        model = self.model
        events = sorted(event.step for event in (*model.applied, *model.pending))
        ahead = [step for step in self._seen if step > model.steps_done and events == self._events]
        self._seen, self._events = self.counterattacks() + ahead, events
        return self._seen

    def pace(self, step: int) -> float:
        """Time units a second: slow when something happens, and fast once all is still again."""
        model, dt = self.model, self.model.parameters.dt
        events = [*model.applied[-50:], *model.pending]
        past = [event for event in events if event.step <= step]
        since_arrival = (step - max((e.step for e in past if _changes_pack(e)), default=0)) * dt
        upsets = [*(event.step for event in past), *self.counterattacks()]
        since_upset = (step - max(upsets, default=-math.inf)) * dt
        until_event = (min((e.step for e in events if e.step > step), default=math.inf) - step) * dt

        approach = SLOWEST + 0.2 * since_arrival
        settled = min(approach + 1.5 * max(since_arrival - 20, 0), self._fastest_to_follow(step))
        pace = max(min(approach, USUAL), settled)
        return min(pace, 4 + 2.5 * max(since_upset, 0), 4 + 5 * until_event, FASTEST)

    def _fastest_to_follow(self, step: int) -> float:
        """The fastest pace at which the eye can follow the ring's changes and the prey's flight."""
        history = self.history
        first = np.searchsorted(history.steps, step - RECENT / self.model.parameters.dt)
        half = (len(history.steps) - first) // 2
        if step != self.model.steps_done or half < 1:
            return math.inf
        # Means over two halves of the time, so that the wolves' jitter does not count as change.
        radii = np.c_[history["radius_min"][-2 * half :], history["radius_max"][-2 * half :]]
        change = abs(radii[half:].mean(axis=0) - radii[:half].mean(axis=0)).max() / (RECENT / 2)
        flight = history["prey_speed"][-half:].mean()
        return 1 / max(float(change) / 0.25, float(flight) / 2.0, 1e-9)


def _changes_pack(event: Event) -> bool:
    return "wolves" in event.set or event.do in ("add_wolf", "remove_wolf")
