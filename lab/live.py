"""`live`: the laboratory in a notebook's cell."""

import asyncio
import atexit
import importlib.util
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from contextvars import copy_context
from typing import TYPE_CHECKING, Any, ClassVar

from ..common.messages import InputError, RunError, if_slow
from ..engine.model import Model
from ..scenarios.files.resolving import ScenarioSource, model_and_steps
from ..viz.drawing.style import Theme, theme_named
from .cell.frame_scheduler import FrameScheduler
from .cell.kernel import notebook_shell, running_cell
from .cell.screen import CellScreen
from .watching import first_runs, new_app
from .window.notice_routing import address_notices_to, listening
from .window.panels.notices import Notices
from .window.screens.display import stop_unseen_display

if TYPE_CHECKING:
    from .window.app import App

PATIENCE_AT_CELL = 2.0
"""Seconds for which a cell waits for a step to end. It may never ask for the model."""


def live(
    scenario: ScenarioSource | Model,
    /,
    *,
    steps: int | None = None,
    theme: str = "dark",
    versus: Mapping[str, Any] | str | None = None,
    **options: Any,
) -> "Laboratory":
    """Show the laboratory in a notebook's cell, and return at once. It needs the `notebook` extra.

    It plays while it is in sight and no cell is running. Running its cell again closes it.

    Args:
        scenario: A model, or anything that `build` takes.
        steps: Pause after so many steps. By default, at the end of the scenario.
        theme: "dark" or "light".
        versus: One parameter and its value, for a second run from the same seed beside the first;
            or "paper", for the paper's rules beside your own.
        **options: What `build` takes. A file given as `load` is loaded again when it is saved.

    Returns:
        The laboratory, which has the `model` that it shows, and `close()`.
    """
    if (shell := notebook_shell()) is None:
        raise RunError("`live` needs a Jupyter notebook. Elsewhere, `watch` opens a window.")
    if importlib.util.find_spec("jupyter_rfb") is None:
        raise RunError(
            '`live` needs jupyter_rfb. Install it with `pip install ".[notebook]"` in a clone of '
            "packhunt, or with `pip install jupyter_rfb`. Then reload the notebook's page."
        )
    colours = theme_named(theme)
    return copy_context().run(
        Laboratory, shell, lambda: model_and_steps(scenario, steps, options), colours, versus
    )


class Laboratory:
    """The viewer under a notebook's cell, as `live` returns it."""

    _open: ClassVar[list["Laboratory"]] = []

    def __init__(
        self,
        shell: Any,
        make: Callable[[], tuple[Model, int]],
        theme: Theme,
        versus: Mapping[str, Any] | str | None,
    ) -> None:
        from .cell.widget import LaboratoryWidget, WidgetRow

        self._cell, self._in_own_cell = running_cell(shell), True
        self._app: App | None = None
        notices, screen = Notices(), CellScreen()
        address_notices_to(notices.post)
        with ExitStack() as undo:
            undo.enter_context(listening(notices.post, overhears=False))
            self._model, steps = make()
            if any(other._latest() is self._model for other in self._open):
                raise InputError(
                    "another laboratory shows this model. Close that one, or give this one "
                    "`copy.deepcopy(model)`."
                )
            opening = first_runs(self._model, steps, versus, notices)
            undo.callback(stop_unseen_display)
            app = new_app(theme, screen, notices)
            undo.callback(app.close)
            app.patience = screen.frame_seconds
            app.session.open(lambda: opening)
            loop = asyncio.get_running_loop()
            frames = self._frames = FrameScheduler(loop, app, screen, copy_context(), self.close)
            frames.browser = picture = LaboratoryWidget(frames.on_event, frames.ready)
            undo.callback(picture.retire)
            row = next((other._row for other in self._open if other._in_own_cell), None)
            self._row: WidgetRow = row or WidgetRow()
            self._row.add(picture)
            undo.callback(self._row.remove, picture)
            undo.callback(frames.stop)
            for event, hook in (("pre_run_cell", self._before), ("post_run_cell", self._after)):
                shell.events.register(event, hook)
                undo.callback(shell.events.unregister, event, hook)
            atexit.register(app.close)  # a film that is being recorded gets its end
            undo.callback(atexit.unregister, app.close)
            self._app, self._undo = app, undo.pop_all()
        self._open.append(self)

    @property
    def model(self) -> Model:
        """The model that is shown, or the left one of two.

        It rests between two steps until the cell ends. A restart makes a new model, so read this
        afresh in each cell.
        """
        if self._app and not self._app.session.settle(0.1):
            with if_slow("Waiting for the model's step. If it never ends, close the laboratory."):
                # It waits in short pieces, or Windows could not interrupt it.
                while not self._app.session.settle(0.1):
                    pass
        return self._latest()

    def _latest(self) -> Model:
        player = self._app and self._app.session.player
        return player.views[0].model if player else self._model

    def close(self) -> None:
        """Close the laboratory, and end its threads and workers. `model` remains available."""
        if self in self._open:
            self._open.remove(self)
            try:
                self._undo.close()
            finally:
                self._model, self._app, self._frames = self._latest(), None, None

    def _before(self, cell: Any) -> None:
        self._in_own_cell = False
        if self._cell and getattr(cell, "cell_id", None) == self._cell:
            self.close()
        elif self._app:
            self._app.session.settle(PATIENCE_AT_CELL)

    def _after(self, _: object) -> None:
        self._in_own_cell = False
        if self._frames:
            self._frames.on_cell_run()

    def _ipython_display_(self) -> None:
        """Print nothing in the laboratory's own cell, where it is in sight already."""
        if not (self._in_own_cell and self._app):
            print(self)

    def __repr__(self) -> str:
        return f"<{'An open' if self._app else 'A closed'} laboratory of {self._latest()!r}>"
