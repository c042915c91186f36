"""What a model's scene provides. The window, stills and video all draw through it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from ...common.messages import solving_theory
from ...common.metrics import Metric
from ...engine.model import Model
from ...engine.populations.population import Population
from ..charts.chart import Chart, Diagram, Series
from ..charts.history import History
from .agent_colours import AgentColourReader
from .camera import Camera, Extent
from .canvas import Canvas
from .legend import LegendKey
from .style import PALETTE, Colour, Theme, time_label, with_unit

Solver = Callable[..., Any]


@dataclass(frozen=True)
class Tool:
    """A way to poke the model from the viewer. `use` acts through `model.poke`, which notes it.

    Attributes:
        label: A word or two for its button.
        help: One line on how to use it.
        gesture: A `button` acts at once, a `click` at the point clicked, and a `brush` or a `drag`
            at every point that the held mouse passes. Only a `drag` needs an agent to start on.
        use: Takes the world's x and y, and what `Scene.pick` found where the mouse went down.
        radius: For a brush, its radius in the world's units.
    """

    label: str
    help: str
    gesture: Literal["button", "click", "brush", "drag"]
    use: Callable[[float, float, Any], None]
    radius: float = 0.0


@lru_cache(maxsize=64)
def solve_now(function: Callable[..., Any], *arguments: Hashable) -> Any:
    """The `Scene.solve` of stills and recordings, which can wait."""
    with solving_theory():
        return function(*arguments)


def metric_title(metric: Metric) -> str:
    """A metric's name and unit, as the title of its chart."""
    return with_unit(metric.name.replace("_", " ").capitalize(), metric.unit)


class Scene:
    """Draws one model. It reads the model's arrays, and changes nothing except through a Tool."""

    layers: ClassVar[tuple[str, ...]] = ()
    """Ways of showing the world that the user can choose between; `layer` is the chosen one."""

    speeds: ClassVar[tuple[float, float]] = (1 / 32, 64)
    """The slowest and fastest playback, as multiples of `pace`."""

    pace_follows_state: ClassVar[bool] = False
    """Whether `pace` reads the model's state, so that a film's length must be found by playing."""

    epilogue_seconds: ClassVar[float] = 1.5
    """How long a recording stays on the last state."""

    page_choices: ClassVar[Mapping[str, Sequence[Any]]] = {}
    """The values that a shared page offers, for parameters that cannot have sliders there."""

    page_plots: ClassVar[Sequence[Mapping[str, Colour]]] = ()
    """The metrics on each of a shared page's plots, with their colours. By default, the first."""

    lists_columns: ClassVar[bool] = False
    """Whether the inspector adds every column to what `inspect` gives, or only the user's."""

    def __init__(self, model: Model, history: History) -> None:
        self.model = model
        self.history = history
        self.layer = self.layers[0] if self.layers else ""
        self.selected: Any = None
        self.ahead = 0.0
        """How much of the next step has passed on the screen, for a scene that moves smoothly."""
        self.guides = True
        """Whether to draw what only explains: circles, sections, the ground that was searched."""
        self.agent_colours = AgentColourReader(model)
        self.solve: Solver = solve_now
        """`solve(function, *arguments)` gives slow theory: the result, or None until it is ready.

        The function must be at the top of a module, and its arguments hashable and picklable.
        """

    # Time

    def pace(self, step: int) -> float:
        """Steps a second at normal speed, once `step` steps are done.

        The window and `record` ask before every frame, so it may read the model's present state.
        A still, and a first guess at a film's length, also ask about steps that lie ahead.
        """
        return max(self.model.planned_steps / 20, 1.0)

    def update(self, seconds: float) -> None:
        """Follow the model, `seconds` of screen time after the last call: trails, easing.

        It is called for every frame, also when paused. `seconds` is infinite after a jump.
        """

    def marks(self) -> Sequence[int]:
        """The steps that the timeline marks, besides events: the turning points seen so far."""
        return ()

    def forget(self) -> None:
        """Drop what was remembered of earlier steps, because the run has been taken back."""

    # The picture

    def extent(self) -> Extent:
        """The part of the world to keep in view."""
        raise NotImplementedError

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        """Draw the world in `camera.rect`, and mark `selected` if there is one."""
        raise NotImplementedError

    def status(self) -> str:
        """What is happening, in a short sentence."""
        return self.model.question

    def clock(self) -> str:
        """The model's time, in words."""
        if self.model.step_length == 1 and self.model.time_unit == "steps":
            return f"step {self.model.steps_done:,}"
        return f"{self.model.elapsed:,.1f} {self.model.time_unit}"

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        """What the colours and marks of `draw` mean."""
        return ()

    def colour_keys(self) -> Sequence[LegendKey]:
        """What the colours that agents have been given mean."""
        return self.agent_colours.keys()

    def charts(self, theme: Theme) -> Sequence[Chart | Diagram]:
        """Up to three panels. By default, the first numeric metrics over time."""
        numeric = [metric for metric in self.model.run_metrics if not metric.labels][:3]
        return [self.metric_chart(*pair) for pair in zip(numeric, PALETTE, strict=False)]

    def metric_chart(self, metric: Metric, colour: Colour) -> Chart:
        """One metric over time."""
        title = metric_title(metric)
        series = [Series("", self.history.times, self.history[metric.name], colour)]
        span = (-0.4, len(metric.labels) - 0.6) if metric.labels else (None, None)
        return self.over_time(title, series, y_words=metric.labels, y_range=span)

    def over_time(self, title: str, series: Sequence[Series], **options: Any) -> Chart:
        """A chart on the run's time axis, with its events marked."""
        start, end = self.history.times[[0, -1]].tolist()
        span = (start, max(end, start + 10 * self.model.step_length))
        label = time_label(self.model.time_unit)
        return Chart(title, label, series, span, events=self.history.events, **options)

    # Inspecting and poking

    def pick(self, x: float, y: float, reach: float) -> Any:
        """A plain value that stands for the agent within `reach` of a point, or None."""
        return None

    def locate(self, picked: Any) -> tuple[float, float] | None:
        """Where a picked agent is now, or None if it is gone."""
        return None

    def inspect(self, picked: Any) -> Sequence[str]:
        """A heading and a few short lines about a picked agent that `locate` finds."""
        return ()

    def table_row_of(self, picked: Any) -> tuple[Population, int] | None:
        """The table and the row that a picked value stands for. By default it is an agent's id."""
        for population in self.model.roster.populations.values():
            for row in np.flatnonzero(population.storage.unique_ids() == picked).tolist():
                return population, row
        return None

    def agent_at(self, picked: Any) -> Any:
        """The agent that a picked value stands for, or None."""
        self.model.roster.build()
        if (found := self.table_row_of(picked)) is None:
            return None
        population, row = found
        return population.members()[row]

    def class_of(self, picked: Any) -> type | None:
        """The class of a picked agent, which is known without building the agents."""
        if (found := self.table_row_of(picked)) is None:
            return None
        population, row = found
        return population.kind_at(row)

    def coordinate_at(self, x: float, y: float) -> tuple[Any, Any] | None:
        """What a user's poke gets for a point of the picture, or None if it is off the world."""
        return x, y

    def tools(self) -> Sequence[Tool]:
        """The ways to poke this model."""
        return ()

    # Mixed populations

    @property
    def tells_classes_apart(self) -> bool:
        """Whether `draw` does so itself. If not, each class that has a share gets a ring."""
        return False

    def places_of_class(self, kind: type) -> np.ndarray:
        """Where the agents of just this class are drawn."""
        (home,) = self.model.roster.homes_of(kind)
        rows = np.flatnonzero(home.class_numbers() == home.role.classes.index(kind))
        if home.moves:
            return home.storage.arrays["position"][rows]
        return self.model.roster.seating.coordinates(rows)

    def mark_radius(self, canvas: Canvas, camera: Camera) -> float:
        """About how large an agent is drawn, in pixels."""
        return 0.35 * camera.scale if self.model.roster.seating is not None else canvas.px(6)
