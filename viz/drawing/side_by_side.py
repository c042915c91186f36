"""Side by side: two runs from one seed that differ in one parameter, or in their rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pygame

from ...common.messages import InputError, RunError, located, shown
from ...common.parameters import Parameters
from ...engine.events import pokes_of
from ...engine.model import Model, origin_of
from ...engine.rules.built_in import original_of
from ...engine.rules.changed_rules import changed_rule
from ...scenarios.scenario import Scenario
from ..charts.chart import Chart, Diagram
from .canvas import Canvas
from .panels import split
from .run_view import RunView, rules_name

PAPER = "paper"
"""The `versus` that sets the paper's rules beside the user's."""

RULES = "the rules"
"""What such runs differ in. No parameter has this name."""


def scenario_to_repeat(model: Model) -> Scenario | None:
    """The scenario that builds a model's run again, or None for a plain Mesa model."""
    if (origin := origin_of(model)) is not None:
        return replace(Scenario.of(model), engine=origin.engine)
    try:
        model.snapshot()
    except RunError:
        return None
    return Scenario.of(model)


def with_paper_rules(scenario: Scenario) -> Scenario:
    """The same run under the paper's rules, without what only the user's model has."""
    if (original := original_of(scenario.model)) is None:
        raise InputError(f"{scenario.model.name} is your own model, with no paper's rules to show.")
    if patched := changed_rule(original, original.agent_classes):
        raise InputError(
            f"{patched}, and a patch would reach both runs. Write the change as a subclass."
        )
    if scenario.model is original and not scenario.agents:
        raise InputError("both runs would have the paper's rules. Give your own with --load.")
    declared, pokes = original.parameter_class.declarations(), pokes_of(original)

    def known(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if name in declared}

    events = (
        replace(event, set=known(event.set), do=event.do if event.do in pokes else "")
        for event in scenario.events
    )
    return replace(
        scenario,
        model=original,
        parameters=original.parameter_class.of(known(scenario.parameters.chosen())),
        events=tuple(event for event in events if event.set or event.do),
        agents=(),
        loaded=None,
    )


def comparison_runs(
    model: Model, versus: Mapping[str, Any] | str | None
) -> tuple[str, list[Model]]:
    """What `versus` makes the second run differ in, and that run, if there is a `versus`."""
    if versus is None:
        return "", []
    if versus != PAPER and (not isinstance(versus, Mapping) or len(versus) != 1):
        raise InputError(
            f"versus must be one parameter and its value (name=value), or {PAPER}; "
            f"found {shown(versus)}."
        )
    if (scenario := scenario_to_repeat(model)) is None:
        raise InputError(f"{model.name} cannot be built again, so it cannot be run side by side.")
    with located("versus"):
        if isinstance(versus, str):
            return RULES, [with_paper_rules(scenario).build()]
        (name,) = scenario.parameters.spelled(versus)
        other = scenario.changed(versus)
        if other.parameters.as_dict() == scenario.parameters.as_dict():
            raise InputError(f"both runs would have {setting_text(other.parameters, name)}.")
        return name, [other.build()]


def run_name(model: Model) -> str:
    """What to call a run, and the files that are kept of it."""
    origin = origin_of(model)
    return file_name((origin.name if origin else model.name) or type(model).__name__)


def file_name(name: str) -> str:
    """A name that any disk takes."""
    return "".join(letter if letter.isalnum() or letter in "-_" else "-" for letter in name)


def value_text(value: Any) -> str:
    """A parameter's value, as it would be typed on the command line."""
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def setting_text(parameters: Parameters, name: str) -> str:
    """One parameter and its value, in words."""
    return f"{name} = {value_text(parameters.as_dict()[name])}"


def draw_views(canvas: Canvas, rect: pygame.Rect, views: Sequence[RunView], differing: str) -> None:
    """Draw one view, or two on the same scales, each under its value of `differing`."""
    if len(views) == 1:
        views[0].draw(canvas, rect)
        return
    extents = np.array([view.scene.extent() for view in views], float)
    middles = (extents[:, :2] + extents[:, 2:]) / 2
    half = (extents[:, 2:] - middles).max(axis=0)
    pairs = zip(*(view.charts(canvas.theme) for view in views), strict=False)
    shared = [_on_shared_axes(*pair) for pair in pairs]
    for side, (view, cell) in enumerate(zip(views, split(rect, 2, 0, across=True), strict=True)):
        if differing == RULES and side == 0:
            view.title = rules_name(view.model) or "Your rules"
        elif differing == RULES:
            view.title = "The paper's rules"
        else:
            view.title = setting_text(view.model.parameters, differing)
        extent = tuple(np.r_[middles[side] - half, middles[side] + half].tolist())
        view.draw(canvas, cell, [pair[side] for pair in shared], extent)


def _on_shared_axes(*charts: Chart | Diagram) -> Sequence[Chart | Diagram]:
    plain = [c for c in charts if isinstance(c, Chart) and c.backdrop is None]
    if len(plain) < 2 or len({(chart.title, chart.x_label) for chart in plain}) > 1:
        return charts
    ends = np.array([chart.ends() for chart in plain])
    x, y = zip(ends[..., 0].min(axis=0).tolist(), ends[..., 1].max(axis=0).tolist(), strict=True)
    return [replace(chart, x_range=x, y_range=y) for chart in plain]
