"""Messages that the window shows over the picture."""

import math
import sys
import threading
import time
import traceback
from dataclasses import dataclass
from pathlib import Path

import pygame

from ....common.messages import InputError, RunError
from ....engine.rules.user_errors import users_frames
from ....viz.drawing.canvas import Canvas
from ....viz.drawing.style import ORANGE, RED

AT_ONCE, MOST_WAITING = 3, 20
LASTING = ("failure", "fault")


@dataclass
class Notice:
    """A message. A `failure` stays until it is dismissed, and a file's `fault` until it is mended.

    The other kinds fade, some seconds after they have first been drawn.
    """

    text: str
    kind: str
    until: float = math.inf


def error_text(error: BaseException, folders: bool = True) -> str:
    """An error, by the user's own file and line if it has one."""
    frames, name = users_frames(error)[-5:], type(error).__name__
    lines = "".join(traceback.format_list(frames))
    if not folders:
        for frame in frames:
            lines = lines.replace(frame.filename, Path(frame.filename).name)
    if lines:
        return f"{lines}{name}: {error}"
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror or error}."
    return str(error) if isinstance(error, InputError | RunError) else f"{name}: {error}"


class Notices:
    """The messages in sight, and those that wait for room. Any thread may post."""

    def __init__(self) -> None:
        self.shown: list[Notice] = []
        self._changing = threading.Lock()

    @property
    def fading(self) -> bool:
        """Whether a message is yet to go by itself."""
        return any(notice.kind not in LASTING for notice in self.shown)

    def post(self, text: str, kind: str = "news") -> None:
        """Show a message. Unless it is news, it replaces an earlier one of its kind."""
        with self._changing:
            kept = [n for n in self.shown if n.text != text and (n.kind != kind or kind == "news")]
            old = [notice for notice in kept if notice.kind == "news"][:-MOST_WAITING]
            self.shown = [*(n for n in kept if n not in old), Notice(text, kind)]

    def report(self, error: BaseException) -> None:
        """Show an error. One that is no refusal goes to the terminal too."""
        theirs = bool(users_frames(error))
        if isinstance(error, InputError):
            self.post(str(error), "refusal")
        elif isinstance(error, OSError) and not theirs:
            self.post(error_text(error), "refusal")
        elif theirs or isinstance(error, RunError):
            self.fail("An error in your code:\n" if theirs else "", error, "failure")
        else:
            if all(notice.text != error_text(error) for notice in self.shown):
                traceback.print_exception(error)
            self.post(error_text(error), "failure")

    def fail(self, lead: str, error: BaseException, kind: str) -> None:
        """Show a lasting error after some words, and print it unless it is in sight already."""
        text = lead + error_text(error, folders=False)
        if all(notice.text != text for notice in self.shown):
            print(lead + error_text(error), file=sys.stderr)
        self.post(text, kind)

    def has(self, kind: str) -> bool:
        """Whether there is a message of a kind."""
        return any(notice.kind == kind for notice in self.shown)

    def dismiss(self, *kinds: str) -> None:
        """Take away the messages of some kinds."""
        with self._changing:
            self.shown = [notice for notice in self.shown if notice.kind not in kinds]

    def _in_sight(self) -> list[Notice]:
        """The lasting notices and the latest others. One that is pushed out does not come back."""
        with self._changing:
            now = time.monotonic()
            fading = [n for n in self.shown if n.kind not in LASTING and n.until > now]
            lasting = [notice for notice in self.shown if notice.kind in LASTING]
            waiting = [notice for notice in fading[:-AT_ONCE] if notice.until == math.inf]
            for notice in fading[-AT_ONCE:]:
                notice.until = min(notice.until, now + 3 + len(notice.text) / 20)
            self.shown = [*waiting, *fading[-AT_ONCE:], *lasting]
            return self.shown[len(waiting) :]

    def draw(self, canvas: Canvas, area: pygame.Rect) -> list[pygame.Rect]:
        """Stack the messages up from the bottom of `area`, and say where the failures are."""
        pad, pitch, bottom, failures = canvas.px(10), canvas.px(19), area.bottom, []
        room = min(area.width - 6 * pad, canvas.px(720))
        for notice in reversed(self._in_sight()):
            lines = []
            for text in notice.text.splitlines():
                if text.strip(" ^~"):
                    indent = canvas.px(16) if text.startswith("    ") else 0
                    lines += [(line, indent) for line in canvas.wrapped(text, room - indent)]
            lines = lines if len(lines) <= 12 else [lines[0], ("…", 0), *lines[-10:]]
            width = min(room, max((canvas.text_width(line) + x for line, x in lines), default=0))
            card = pygame.Rect(0, 0, width + 3 * pad, len(lines) * pitch + 2 * pad)
            card.midbottom = area.centerx, bottom - pad
            edges = {"failure": RED, "fault": RED, "refusal": ORANGE}
            canvas.card(card, edges.get(notice.kind, canvas.theme.accent))
            for row, (line, indent) in enumerate(lines):
                at = card.left + 1.5 * pad + indent, card.top + pad + row * pitch
                ink = canvas.theme.accent if indent else None  # a line of the user's code
                canvas.text(line, at, colour=ink, max_width=width)
            bottom = card.top
            if notice.kind == "failure":
                failures.append(card)
        return failures
