"""The plots that a user has asked for: of any metric, or of the mean of an attribute."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..drawing.agent_attributes import means_by_class, numeric_attributes
from ..drawing.scene import Scene
from ..drawing.style import GREEN, ORANGE, PINK, RED, Theme
from .chart import Chart, Series

MOST_CHOSEN = 3
MOST_SAMPLES = 256


@dataclass(frozen=True)
class Quantity:
    """A metric, or with an `owner`, an attribute of that kind of agent."""

    name: str
    owner: str = ""

    def __str__(self) -> str:
        return f"{self.owner}: mean {self.name}" if self.owner else self.name


class ChosenPlots:
    """The plots that the user has chosen for one run.

    A metric is read from the history. A mean is sampled here, from the step at which it is chosen.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene, self.model = scene, scene.model
        self.chosen: list[Quantity] = []
        self._samples: dict[Quantity, dict[int, dict[str, float]]] = {}
        self._offered: list[Quantity] = []
        self._offered_for: object = None

    def offered(self) -> list[Quantity]:
        """What can be plotted. Agents may gain attributes as they go, so it is found again."""
        model = self.model
        state = model.roster.built, model.steps_done.bit_length()
        if state != self._offered_for:
            metrics = [Quantity(metric.name) for metric in model.run_metrics]
            attributes = [Quantity(name, owner) for owner, name in numeric_attributes(model)]
            self._offered, self._offered_for = metrics + attributes, state
        return list(dict.fromkeys(self._offered + self.chosen))

    def choose(self, quantities: list[Quantity]) -> None:
        """Plot the latest few of these."""
        self.chosen = quantities[-MOST_CHOSEN:]
        self._samples = {q: self._samples.get(q, {}) for q in self.chosen if q.owner}
        self.sample()

    def until_due(self) -> float:
        """In how many steps the next sample is wanted."""
        stride = self._stride(self.model.steps_done)
        return stride - self.model.steps_done % stride if self._samples else math.inf

    def _stride(self, step: int) -> int:
        return 1 << (step // MOST_SAMPLES).bit_length()

    def sample(self) -> None:
        """Note the means now."""
        now = self.model.steps_done
        for quantity, samples in self._samples.items():
            samples[now] = means_by_class(self.model, quantity.owner, quantity.name)
            if len(samples) > 2 * MOST_SAMPLES:
                stride = self._stride(max(samples))
                self._samples[quantity] = {
                    step: found
                    for step, found in samples.items()
                    if not step % stride or step == now
                }

    def branch(self) -> None:
        """Drop what lies ahead, since the run has been changed."""
        for samples in self._samples.values():
            for step in [step for step in samples if step >= self.model.steps_done]:
                del samples[step]

    def charts(self, theme: Theme) -> Iterator[Chart]:
        """A chart for each choice. It is empty if this run has no such thing."""
        scene, history = self.scene, self.scene.history
        for quantity in self.chosen:
            metric = next((m for m in self.model.run_metrics if m.name == quantity.name), None)
            if quantity.owner:
                title = f"Mean {quantity.name} of {quantity.owner}"
                yield scene.over_time(title, self._means(quantity, theme))
            elif metric:
                yield scene.metric_chart(metric, theme.accent)
            else:
                empty = Series("", history.times[:0], [], theme.accent)
                yield scene.over_time(quantity.name, [empty])

    def _means(self, quantity: Quantity, theme: Theme) -> list[Series]:
        now = self.model.steps_done
        if now not in self._samples[quantity]:
            self.sample()
        samples = self._samples[quantity]
        steps = sorted(step for step in samples if step <= now)
        times = [step * self.model.step_length for step in steps]
        kinds = sorted({kind for step in steps for kind in samples[step]})
        colours = theme.accent, ORANGE, GREEN, PINK, RED
        return [
            Series(
                kind if len(kinds) > 1 else "",
                times,
                [samples[step].get(kind, math.nan) for step in steps],
                colours[index % len(colours)],
                "line" if len(steps) > 1 else "dot",
            )
            for index, kind in enumerate(kinds)
        ]
