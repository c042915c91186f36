"""Decides when a laboratory in a cell draws its next frame, on the kernel's own event loop.

That loop stands still while a cell runs. A model steps only in a frame, so it stands still too.
"""

import asyncio
from collections.abc import Callable, Mapping
from contextvars import Context
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .screen import CellScreen

if TYPE_CHECKING:
    from ..window.app import App

AWAKE_SECONDS = 3.0
"""For how long frames go on once nothing is happening, so that the camera can come to rest."""
SLOW_SECONDS = 0.1
"""The time between frames while the picture stays the same."""
POLL_SECONDS = 0.25
"""The time between looks at the loaded file, when there are no frames."""


class BrowserCanvas(Protocol):
    """Where the pictures go."""

    def request_draw(self) -> None:
        """Call `FrameScheduler.ready` once the picture is in sight, and earlier ones have come."""

    def send_frame(self, array: np.ndarray) -> None:
        """Show a picture."""


class FrameScheduler:
    """Draws no faster than the browser takes pictures, and not at all while it takes none.

    Args:
        context: What every frame runs in.
        ended: Called when the user or the browser has closed the laboratory, or a frame has failed.
    """

    browser: BrowserCanvas

    def __init__(
        self,
        loop: asyncio.AbstractEventLoop,
        app: "App",
        screen: CellScreen,
        context: Context,
        ended: Callable[[], None],
    ) -> None:
        self._app, self._screen, self._context, self._ended = app, screen, context, ended
        self._loop = loop
        self._timer: asyncio.TimerHandle | None = None
        self._drawn_at = self._active_at = self._loop.time()
        self._seen = self._owes_picture = self._stopped = False

    # These three may be called on any thread.

    def on_event(self, event: Mapping[str, Any]) -> None:
        """Take an event from the browser."""
        self._soon(self._handle_event, event)

    def ready(self) -> None:
        """The browser can take a picture."""
        self._soon(self._send)

    def on_cell_run(self) -> None:
        """A cell has run, and may have changed the model."""
        self._soon(self._look_again)

    def stop(self) -> None:
        """Draw no more."""
        self._stopped = True
        if self._timer:
            self._timer.cancel()

    def _soon(self, work: Callable[..., None], *arguments: object) -> None:
        if not self._stopped:
            self._loop.call_soon_threadsafe(work, *arguments, context=self._context)

    def _handle_event(self, event: Mapping[str, Any]) -> None:
        if event["type"] == "close":
            self._ended()
            return
        if event["type"] == "show":
            # A page that was closed never confirmed its last pictures, so `ready` would not come.
            self._owes_picture = True
            self._screen.forget()
        if event["type"] == "resize":
            self._seen = True
        self._screen.inbox.append(event)
        self._wake()

    def _wake(self) -> None:
        self._active_at = self._loop.time()
        if self._seen:
            self._next_frame(self._screen.frame_seconds)

    def _look_again(self) -> None:
        if not self._screen.has_new_picture:  # or else a frame follows when that picture is taken
            self._wake()

    def _send(self) -> None:
        if not self._stopped and (picture := self._screen.take()) is not None:
            self._owes_picture = False
            self._next_frame(self._screen.frame_seconds)
            self.browser.send_frame(picture)

    def _next_frame(self, gap: float) -> None:
        """Schedule a frame `gap` seconds after the last one began, unless one is due sooner."""
        self._at(self._drawn_at + gap - self._loop.time(), self._frame)

    def _at(self, delay: float, work: Callable[[], None]) -> None:
        when = self._loop.time() + max(delay, 0.002)  # the kernel's own messages get their turn
        if self._stopped or (self._timer and self._timer.when() <= when):
            return
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_at(when, work, context=self._context)

    def _frame(self) -> None:
        app, screen, now = self._app, self._screen, self._loop.time()
        seconds = now - self._drawn_at
        self._drawn_at, self._timer = now, None
        try:
            app.frame(seconds)
        except Exception as error:
            app.notices.report(error)
            app.open = False
        if not app.open:
            self._ended()
            return
        if app.busy:
            self._active_at = now
        if screen.inbox or not app.session.answered:
            self._next_frame(screen.frame_seconds if app.session.waiting < 1 else SLOW_SECONDS)
        if screen.has_new_picture and self._owes_picture:
            self._send()
        elif screen.has_new_picture:
            self.browser.request_draw()
        elif now - self._active_at < AWAKE_SECONDS:
            self._next_frame(screen.frame_seconds if app.session.waiting else SLOW_SECONDS)
        else:
            self._at(POLL_SECONDS, self._poll_file)

    def _poll_file(self) -> None:
        self._timer = None
        self._app.session.follow_file()
        if self._app.busy:
            self._wake()
        else:
            self._at(POLL_SECONDS, self._poll_file)
