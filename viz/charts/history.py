"""The metrics of the run so far, in bounded memory, for live plots."""

import numpy as np

from ...common.metrics import MetricRows, time_after
from ...engine.model import Model
from ...engine.stepping import current_metrics

CAPACITY = 2048


class History:
    """Rows at every `every`-th step, and the latest. When it is full, `every` doubles."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.every = 1
        first = current_metrics(model)
        self.steps, self.values = first.steps, first.values
        self._columns = {metric.name: index for index, metric in enumerate(model.run_metrics)}
        self._marked: object = None
        self._marks: list[tuple[float, str]] = []

    def __getitem__(self, metric: str) -> np.ndarray:
        return self.values[:, self._columns[metric]]

    @property
    def times(self) -> np.ndarray:
        """The model's time at each row."""
        return time_after(self.steps, self.model.step_length)

    @property
    def events(self) -> list[tuple[float, str]]:
        """When the run was changed from outside, and how. A drag or a stroke counts as one."""
        applied, gap = self.model.applied, 1 << int(self.steps[-1] // 64).bit_length()
        state = len(applied), applied[-1:], gap
        if state != self._marked:
            marks: list[tuple[float, str]] = []
            for before, event in zip([None, *applied], applied, strict=False):
                alike = before and (before.do, before.set.keys()) == (event.do, event.set.keys())
                if before and alike and event.step - before.step <= gap:
                    marks[-1] = marks[-1][0], str(event)
                else:
                    marks.append((event.step * self.model.step_length, str(event)))
            self._marked, self._marks = state, marks[-200:]
        return self._marks

    def expect(self, steps: int) -> None:
        """Coarsen now for a run that is about to reach this many steps."""
        self.every = self._interval(steps - self.steps[0])

    def _interval(self, span: int) -> int:
        return max(self.every, 1 << int(span // CAPACITY).bit_length())

    def add(self, rows: MetricRows) -> None:
        """Take in rows, in place of any that are as late or later."""
        if not len(rows):
            return
        earlier = self.steps < rows.steps[0]
        steps = np.concatenate([self.steps[earlier], rows.steps])
        self.every = self._interval(steps[-1] - steps[0])
        kept = np.diff(steps // self.every, prepend=-1) > 0
        kept[-1] = True
        self.steps = steps[kept]
        self.values = np.concatenate([self.values[earlier], rows.values])[kept]

    def catch_up(self) -> None:
        """End on the model's present state, also after it was poked or taken back."""
        if self.model.steps_done < self.steps[-1]:
            self.every = 1
        self.add(current_metrics(self.model))
