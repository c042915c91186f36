"""Messages that the window shows over the picture."""

import logging
import sys
import time
import traceback
from dataclasses import dataclass

import pygame

from ...common.messages import InputError, RunError
from ...engine.user_errors import users_frames
from ...viz.canvas import Canvas
from ...viz.style import ORANGE, RED


@dataclass(frozen=True)
class Notice:
    """A message. A `failure` stays until it is dismissed; the other kinds fade."""

    text: str
    kind: str
    until: float


class Notices:
    """The latest few messages. Any thread may post."""

    def __init__(self) -> None:
        self.shown: list[Notice] = []

    def filter(self, record: logging.LogRecord) -> bool:
        """As a filter on the logger, show whatever is said there, and let it pass on."""
        self.post(record.getMessage())
        return True

    def post(self, text: str, kind: str = "news") -> None:
        """Show a message. Unless it is news, it replaces an earlier one of its kind."""
        seconds = float("inf") if kind == "failure" else 3 + len(text) / 20
        kept = [n for n in self.shown if n.text != text and (n.kind != kind or kind == "news")]
        self.shown = [*kept[-2:], Notice(text, kind, time.monotonic() + seconds)]

    def report(self, error: BaseException) -> None:
        """Show an error, by the user's own file and line if it has one."""
        lines, name = "".join(traceback.format_list(users_frames(error)[-5:])), type(error).__name__
        if isinstance(error, InputError):
            self.post(str(error), "refusal")
        elif isinstance(error, OSError) and not lines:
            self.post(f"{error.filename or 'A file'}: {error.strerror or error}.", "refusal")
        else:
            if lines:
                text = f"An error in your code:\n{lines}{name}: {error}"
            else:
                text = str(error) if isinstance(error, RunError) else f"{name}: {error}"
            if all(notice.text != text for notice in self.shown):
                ours = not lines and not isinstance(error, RunError)
                print("".join(traceback.format_exception(error)) if ours else text, file=sys.stderr)
            self.post(text, "failure")

    def dismiss(self, *kinds: str) -> None:
        """Take away the messages of some kinds."""
        self.shown = [notice for notice in self.shown if notice.kind not in kinds]

    def draw(self, canvas: Canvas, area: pygame.Rect) -> list[pygame.Rect]:
        """Stack the messages up from the bottom of `area`, and say where the failures are."""
        pad, pitch, bottom, failures = canvas.px(10), canvas.px(19), area.bottom, []
        room, now = min(area.width - 6 * pad, canvas.px(720)), time.monotonic()
        for notice in reversed([notice for notice in self.shown if notice.until > now]):
            rows = [row for row in notice.text.splitlines() if row.strip(" ^~")]
            lines = [line for row in rows for line in canvas.wrapped(row, room)]
            lines = lines if len(lines) <= 12 else [lines[0], "…", *lines[-10:]]
            width = min(room, max((canvas.text_width(line) for line in lines), default=0))
            card = pygame.Rect(0, 0, width + 3 * pad, len(lines) * pitch + 2 * pad)
            card.midbottom = area.centerx, bottom - pad
            edges = {"failure": RED, "refusal": ORANGE}
            canvas.card(card, edges.get(notice.kind, canvas.theme.accent))
            for row, line in enumerate(lines):
                at = card.left + 1.5 * pad, card.top + pad + row * pitch
                canvas.text(line, at, max_width=width)
            bottom = card.top
            failures += [card] * (notice.kind == "failure")
        return failures
