"""What passes between the window and the models' thread, for each frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import pygame

from ....common.metrics import Metric
from ....common.parameters import Parameters
from ....common.user_code import is_users_class
from ....engine.model import Model, engines_of, origin_of
from ....scenarios.files.loading import LoadedFile
from ....viz.charts.chart import Axes
from ....viz.charts.chosen_plots import Quantity
from ....viz.drawing.camera import Camera
from ....viz.drawing.scene import Tool
from ....viz.drawing.side_by_side import run_name
from ....viz.drawing.style import Theme
from .player import Player


@dataclass(frozen=True)
class FrameRequest:
    """How the picture should be drawn."""

    size: tuple[int, int]
    theme: Theme
    scale: float
    alone: bool = False
    guides: bool = True


@dataclass(frozen=True)
class RulesStatus:
    """Whose rules a run has, and how they run.

    Attributes:
        name: The loaded file, or else the user's classes. Empty for a paper's own rules.
        standing: Finishes a sentence that begins with the name.
        selected: The class of the agent that is being inspected.
    """

    name: str
    compiled: bool
    standing: str
    loaded: LoadedFile | None
    classes: tuple[type, ...]
    selected: type | None

    @classmethod
    def of(cls, player: Player) -> "RulesStatus":
        """The status of the left run's rules. The selected agent may be in either run."""
        model = player.views[0].model
        origin = origin_of(model)
        loaded = origin.loaded if origin else None
        classes = tuple(model.roster.classes)
        own = [type(model)] if is_users_class(type(model)) else filter(is_users_class, classes)
        name = loaded.file if loaded else ", ".join(kind.__name__ for kind in own)
        scenes = (view.scene for view in player.views if view.scene.selected is not None)
        return cls(
            name or ("A changed rule" if model.changed_rule else ""),
            *engines_of(model).standing(),
            loaded,
            classes or tuple(dict.fromkeys(map(type, model.agents))),
            next((scene.class_of(scene.selected) for scene in scenes), None),
        )


@dataclass(frozen=True)
class FrameState:
    """The runs as the latest picture shows them. `cameras` and `parameters` are for each side."""

    picture: pygame.Surface
    cameras: Sequence[Camera | None]
    parameters: Sequence[Parameters]
    axes: Sequence[Axes]
    differing: str
    model_class: type[Model]
    own_agents: frozenset[type]
    metrics: Sequence[Metric]
    rules: RulesStatus
    name: str
    seed: int
    step: int
    first: int
    furthest: int
    end: int
    marks: Sequence[int]
    tools: Sequence[Tool]
    layers: Sequence[str]
    layer: str
    plottable: Sequence[Quantity]
    plotted: Sequence[Quantity]
    speeds: tuple[float, float]
    selected: bool
    ended: bool
    obstacle: str
    repeatable: bool

    @classmethod
    def of(cls, player: Player, picture: pygame.Surface, tools: Sequence[Tool]) -> "FrameState":
        """The runs now, just after they have been drawn."""
        views, furthest = player.views, max(line.furthest for line in player.timelines)
        model, scene, plots = views[0].model, views[0].scene, views[0].plots
        return cls(
            picture=picture,
            cameras=[view.camera for view in views],
            parameters=[view.model.parameters for view in views],
            axes=[axes for view in views for axes in view.axes],
            differing=player.differing,
            model_class=type(model),
            own_agents=frozenset(model.roster.classes) - set(model.agent_classes),
            metrics=model.run_metrics,
            rules=RulesStatus.of(player),
            name=run_name(model),
            seed=model.seed,
            step=player.now,
            first=player.timelines[0].first,
            furthest=furthest,
            end=max(furthest, player.stop_at),
            marks=[
                *(e.step for view in views for e in view.model.applied + view.model.pending),
                *(step for view in views for step in view.scene.marks()),
            ],
            tools=tools,
            layers=scene.layers,
            layer=scene.layer,
            plottable=plots.offered(),
            plotted=plots.chosen,
            speeds=scene.speeds,
            selected=any(view.scene.selected is not None for view in views),
            ended=player.ended,
            obstacle=player.obstacle,
            repeatable=player.opening is not None,
        )
