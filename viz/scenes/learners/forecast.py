"""The recursion of `learners`, run beside the agents for the scene to draw."""

from collections import deque

import numpy as np

from ....engine.events import Event
from ....scenarios.learners.model import Learners
from ....scenarios.learners.theory.recursion import PopulationState, advanced
from ...charts.history import History

METRICS = ("cooperators", "big_prey", "small_prey", "mutants")


class RecursionForecast:
    """The recursion, which starts where the agents did and meets the same changes.

    No equation can follow a poke, so after one it starts again from the agents' metrics.
    """

    def __init__(self, model: Learners, history: History) -> None:
        self.model, self.history = model, history
        self.forget()

    def forget(self) -> None:
        """Work everything out afresh when it is next asked for."""
        self.parameters = self.model.starting_parameters
        self.state: PopulationState | None = None
        self.step = self.events_met = 0
        self.steps, self.values = np.empty(0, np.int64), np.empty((0, len(METRICS)))

    def curves(self) -> dict[str, np.ndarray]:
        """Each of METRICS at the rows of the history."""
        steps, applied = self.history.steps, self.model.applied
        # The latest row is always done again, since an event may have come at its step.
        wanted = steps[steps >= self.step]
        known = np.isin(self.steps, steps[steps < self.step])
        if known.sum() + len(wanted) != len(steps) or self.step > steps[-1]:
            self.forget()
            return self.curves()
        waiting = deque(applied[self.events_met :])
        rows = [self._reach(row, waiting) for row in range(len(steps) - len(wanted), len(steps))]
        self.events_met = len(applied) - len(waiting)
        self.steps, self.values = steps, np.concatenate([self.values[known], rows])
        return dict(zip(METRICS, self.values.T, strict=True))

    def _reach(self, row: int, waiting: deque[Event]) -> tuple[float, ...]:
        step = self.history.steps.item(row)
        while waiting and waiting[0].step <= step:
            event = waiting.popleft()
            self._advance(event.step)
            if event.set:
                self.parameters = self.parameters.changed(event.set)
            if event.do:
                self.state = None
        self._advance(step)
        if self.state is None:
            self.state = PopulationState.of(*(self.history[name].item(row) for name in METRICS))
        return self.state.metrics()

    def _advance(self, step: int) -> None:
        if self.state is not None:
            self.state = advanced(self.parameters, self.state, step - self.step)
        self.step = step
