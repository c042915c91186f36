"""The live plots of `hunt`, with the theory over them."""

import math
from functools import lru_cache

import numpy as np

from ....scenarios.hunt.model import Hunt
from ....scenarios.hunt.theory.ring import ring_radius, stable_range
from ....worlds.hunt.parameters import HuntParameters
from ...charts.chart import Chart, Series
from ...charts.history import History
from ...drawing.scene import Scene
from ...drawing.style import ORANGE, RED, Theme

_ring_radius = lru_cache(maxsize=4096)(ring_radius)


def _radius(p: HuntParameters, standoff: float) -> float:
    return _ring_radius(p, p.wolves, round(standoff, 3))


class RingForecast:
    """The radius that theory predicts, under the parameters that held at each step."""

    def __init__(self, model: Hunt, history: History) -> None:
        self.model, self.history = model, history
        self.known: dict[int, float] = {}

    @property
    def now(self) -> float:
        """The radius for the present standoff."""
        return _radius(self.model.parameters, self.model.standoff)

    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Times and radii over the run so far."""
        history = self.history
        rows = np.arange(0, len(history.steps) - 1, 8)
        steps, standoffs = history.steps[rows].tolist(), history["standoff"][rows].tolist()
        p, events = self.model.starting_parameters, iter(self.model.applied)
        event = next(events, None)
        for step, standoff in zip(steps, standoffs, strict=True):
            if step not in self.known:
                while event and event.step <= step:
                    if joined := {"add_wolf": 1, "remove_wolf": -1}.get(event.do):
                        p = p.changed({"wolves": p.wolves + joined})
                    elif event.set:
                        p = p.changed(event.set)
                    event = next(events, None)
                self.known[step] = _radius(p, standoff)
        self.known = {step: self.known[step] for step in steps}
        return history.times[np.r_[rows, -1]], np.array([*self.known.values(), self.now])


def distance_chart(scene: Scene, theme: Theme, forecast: RingForecast) -> Chart:
    """The nearest and the furthest wolf, against the predicted ring."""
    history, times = scene.history, scene.history.times
    series = [
        Series("furthest", times, history["radius_max"], theme.accent, width=1.2),
        Series("nearest", times, history["radius_min"], ORANGE, width=1.2),
        Series("predicted ring", *forecast.curve(), theme.ink, "dashed", 1.4),
    ]
    # The approach would flatten all that follows, so the axis closes in once it is past.
    top = 1.1 * max(history["radius_max"][len(times) // 6 :].max(), forecast.now)
    return scene.over_time("Wolves' distance from the prey", series, y_range=(None, top))


def standoff_chart(scene: Scene, theme: Theme) -> Chart:
    """The standoff, against the threshold below which the ring breaks."""
    p, standoffs = scene.model.parameters, scene.history["standoff"]
    assert isinstance(p, HuntParameters)
    series = [Series("standoff", scene.history.times, standoffs, RED)]
    # Finding out that a very large pack has no stable ring would take many seconds.
    ends = scene.solve(stable_range, p, p.wolves) if p.wolves <= 30 else None
    breakup = ends[0] if ends and ends[0] > p.avoid_distance / 2 else None
    if breakup:
        series.append(Series("ring breaks below (theory)", None, breakup, theme.ink, "dashed", 1.4))
    low = min(standoffs.min(), p.safe_distance, breakup or math.inf)
    high = max(standoffs.max(), p.avoid_distance, breakup or 0)
    title = "Standoff as the prey tires (extension)" if p.tiring else "Standoff"
    return scene.over_time(title, series, y_range=(low - 0.05, high + 0.05))
