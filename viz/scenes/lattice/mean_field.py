"""The well-mixed theory of `lattice`, started afresh at each change to the run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....scenarios.lattice.theory import first_turns, fixed_point, phase
from ...drawing.scene import Scene

MOST_ORBITS = 16


@dataclass(frozen=True)
class MeanFieldOrbit:
    """The shares x and y at some steps, and their mean after those if they cycle."""

    steps: np.ndarray
    path: np.ndarray
    mean: tuple[float, float] | None = None

    def until(self, end: float, column: int) -> tuple[np.ndarray, np.ndarray]:
        """The steps and one share, up to a step."""
        steps = np.r_[self.steps[self.steps < end], min(end, self.steps[-1])]
        return steps, np.interp(steps, self.steps, self.path[:, column])


class MeanFieldOrbits:
    """Solves each orbit once, from the lattice's shares when it began."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._solved: dict[tuple[int, int, str], MeanFieldOrbit] = {}

    def so_far(self) -> list[MeanFieldOrbit]:
        """One for each stretch between changes that is long enough to see, and the present one."""
        history, applied = self.scene.history, self.scene.model.applied
        starts = np.array([history.steps[0], *(event.step for event in applied)])
        lasting = np.diff(starts, append=np.inf) > np.ptp(history.steps) / 200
        keys = [
            (done, int(starts[done]), repr(applied[done - 1 : done]))
            for done in np.flatnonzero(lasting)[-MOST_ORBITS:].tolist()
        ]
        self._solved = {key: self._solved[key] for key in keys if key in self._solved}
        return [self._solved.get(key) or self._solve(key) for key in keys]

    def _solve(self, key: tuple[int, int, str]) -> MeanFieldOrbit:
        history, model = self.scene.history, self.scene.model
        done, step, _ = key
        changes = {n: v for event in model.applied[:done] for n, v in event.set.items()}
        p: Any = model.starting_parameters.changed(changes)
        row = min(int(np.searchsorted(history.steps, step)), len(history.steps) - 1)
        start = history["grouped_predators"].item(row), history["grouped_prey"].item(row)
        if (found := self.scene.solve(first_turns, p, start)) is None:
            return MeanFieldOrbit(np.array([step]), np.array([start]))
        mean = fixed_point(p) if phase(p) == "coexistence" else None
        self._solved[key] = MeanFieldOrbit(step + found[0], found[1], mean)
        return self._solved[key]
