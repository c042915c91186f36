"""`watch` and the gallery: the ways into the window."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pygame

from ..common.disk import free_name
from ..common.messages import RunError, say
from ..engine.model import Model
from ..engine.user_errors import slips
from ..scenarios.files.finding import Source, model_and_steps, note_late_events
from ..viz.recording import record
from ..viz.side_by_side import rival_of, run_name
from ..viz.style import Theme, theme_named
from .window.notices import Notices
from .window.screen import start_display

if TYPE_CHECKING:
    from .window.app import App


def watch(
    scenario: Source | Model,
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
    colours = theme_named(theme)
    with Notices() as said:
        model, steps = model_and_steps(*make(), {})
        if not display_available():
            path = free_name(f"{run_name(model)}.gif")
            say(f"There is no display, so the run is being recorded to {path} instead.")
            record(model, path, steps=steps, theme=theme, versus=versus)
            return model
        note_late_events(model, steps)
        differing, rivals = rival_of(model, versus)
    for notice in (*model.parameters.cautions(), *slips(type(model), model.roster.roles)):
        said.post(notice)  # the model may have been built long before
    opening = [model, *rivals], differing, model.steps_done + steps
    with _app(colours) as app:
        app.notices.shown = said.shown
        app.session.open(lambda: opening)
        app.run()
    return app.session.player.views[0].model if app.session.player else model


def gallery() -> None:
    """Show the gallery in a window until it is closed."""
    with _app(theme_named("dark")) as app:
        app.toggle_gallery()
        app.run()


def display_available() -> bool:
    """Whether a window would be seen. With no display, SDL picks a driver that hides it."""
    os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")  # or Windows blurs it
    try:
        start_display()
    except pygame.error:
        return False
    driver = pygame.display.get_driver()
    if driver in ("offscreen", "dummy") and os.environ.get("SDL_VIDEODRIVER") != "dummy":
        pygame.display.quit()  # or SDL would keep SIGTERM for an event loop that never runs
        return False
    return True


def _app(theme: Theme) -> "App":
    if not getattr(pygame, "IS_CE", False):
        raise RunError(
            "the window needs pygame-ce, and plain pygame has been installed over it. Repair it "
            "with `pip uninstall -y pygame`, then `pip install --force-reinstall pygame-ce`. "
            "`run` and `record` work as they are."
        )
    from .window.app import App

    return App(theme)
