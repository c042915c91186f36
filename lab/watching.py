"""`watch` and the gallery: the ways into the window."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pygame

from ..common.disk import free_name
from ..common.messages import RunError, say
from ..engine.model import Model
from ..engine.rules.user_errors import likely_mistakes
from ..scenarios.files.resolving import ScenarioSource, model_and_steps, note_late_events
from ..viz.drawing.side_by_side import comparison_runs, run_name
from ..viz.drawing.style import Theme, theme_named
from ..viz.film.recording import record
from .cell.kernel import notebook_shell
from .window.notice_routing import listening
from .window.panels.notices import Notices
from .window.screens.display import display_available
from .window.screens.screen import Screen

if TYPE_CHECKING:
    from .window.app import App


def watch(
    scenario: ScenarioSource | Model,
    /,
    *,
    steps: int | None = None,
    theme: str = "dark",
    versus: Mapping[str, Any] | str | None = None,
    **options: Any,
) -> Model:
    """Show a run in a window until it is closed. With no display, record a GIF instead.

    Args:
        scenario: A model, or anything that `build` takes.
        steps: Pause after so many steps. By default, at the end of the scenario.
        theme: "dark" or "light".
        versus: One parameter and its value, for a second run from the same seed beside the first;
            or "paper", for the paper's rules beside your own.
        **options: What `build` takes. A file given as `load` is loaded again when it is saved.

    Returns:
        The model that was shown last; of two, the left one. A restart makes a new model.
    """
    return show(lambda: model_and_steps(scenario, steps, options), theme, versus)


def show(
    make: Callable[[], tuple[Model, int | None]], theme: str, versus: Mapping[str, Any] | str | None
) -> Model:
    """`watch`, for a model and its steps. What is said while they are made reaches the window."""
    colours, said = theme_named(theme), Notices()
    with listening(said.post):
        model, steps = model_and_steps(*make(), {})
        if not display_available():
            path = free_name(f"{run_name(model)}.gif")
            hint = " `packhunt.live` shows it in the notebook." if notebook_shell() else ""
            say(f"There is no display, so the run is being recorded to {path} instead.{hint}")
            record(model, path, steps=steps, theme=theme, versus=versus)
            return model
        opening = first_runs(model, steps, versus, said)
    with new_app(colours, notices=said) as app:
        app.session.open(lambda: opening)
        app.run()
    return app.session.player.views[0].model if app.session.player else model


def first_runs(
    model: Model, steps: int, versus: Mapping[str, Any] | str | None, said: Notices
) -> tuple[list[Model], str, int]:
    """The runs that a laboratory opens with, for `Session.open`."""
    note_late_events(model, steps)
    differing, others = comparison_runs(model, versus)
    for notice in (*model.parameters.cautions(), *likely_mistakes(type(model), model.roster.roles)):
        said.post(notice)  # the model may have been built long before
    return [model, *others], differing, model.steps_done + steps


def gallery() -> None:
    """Show the gallery in a window until it is closed."""
    with new_app(theme_named("dark")) as app:
        app.toggle_gallery()
        app.run()


def new_app(theme: Theme, screen: Screen | None = None, notices: Notices | None = None) -> "App":
    """An `App`, whose widgets cannot even be imported under plain pygame."""
    if not getattr(pygame, "IS_CE", False):
        raise RunError(
            "the window needs pygame-ce, and plain pygame has been installed over it. Repair it "
            "with `pip uninstall -y pygame`, then `pip install --force-reinstall pygame-ce`. "
            "`run` and `record` work as they are."
        )
    from .window.app import App

    return App(theme, screen, notices)
