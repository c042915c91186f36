"""The screen that is a picture in a browser: jupyter_rfb's events in, and arrays of pixels out."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pygame
from pygame.event import Event

from ..window.screens.display import start_unseen_display
from ..window.screens.screen import SMALLEST, Screen
from .keyboard import key_events

MOST_PIXELS = 2_000_000
"""More make every frame slow to draw and to send."""
NOTCH = 100
"""How far a browser scrolls for one click of the wheel."""

_BUTTONS = {1: pygame.BUTTON_LEFT, 2: pygame.BUTTON_RIGHT, 3: pygame.BUTTON_MIDDLE}


class CellScreen(Screen):
    """A screen in a notebook. Each has its own surface and input, so that several can be open."""

    frame_seconds = 1 / 25

    def __init__(self) -> None:
        self.inbox: deque[Mapping[str, Any]] = deque()
        """The browser's events. Any thread may add to them."""
        self._held: int | None = None
        self._sent = b""
        self._fresh: np.ndarray | None = None
        self._resize(1000, 620, 1)

    @property
    def surface(self) -> pygame.Surface:
        return self._surface

    @property
    def size(self) -> tuple[int, int]:
        return self._size

    def _resize(self, width: float, height: float, ratio: float) -> None:
        """Make a surface for a size. One too small for the controls is enlarged to fit them."""
        self._in_page = width, height = max(width, 1), max(height, 1)
        zoom = min(max(1, SMALLEST[0] / width, SMALLEST[1] / height), 3)
        wide, high = max(width * zoom, SMALLEST[0]), max(height * zoom, SMALLEST[1])
        density = min(max(ratio / zoom, 1), math.sqrt(MOST_PIXELS / (wide * high)))
        self._size = round(wide), round(high)
        self._surface = pygame.Surface((round(wide * density), round(high * density)), depth=32)

    def events(self) -> list[Event]:
        start_unseen_display()  # a window may have had the display since the last frame
        pygame.event.clear(pump=False)  # pygame_gui posts events there, which nothing reads
        events: list[Event] = []
        # A click or Enter changes what later input meets, and that is known only once it is drawn.
        while self.inbox and not (events and _ends_a_frame(events[-1])):
            events += self._translated(self.inbox.popleft())
        return events

    def _translated(self, event: Mapping[str, Any]) -> Iterator[Event]:
        kind = event["type"]
        if kind == "resize":
            self._resize(event["width"], event["height"], event["ratio"])
        elif kind == "key_down":
            pressed = key_events(event["key"], event["modifiers"])
            self._held = pressed[0].key if pressed else None
            yield from pressed
        elif kind == "key_up":
            self._held = None
        elif kind == "pointer_leave":
            yield Event(pygame.WINDOWLEAVE)
        elif kind in ("pointer_move", "pointer_down", "pointer_up", "wheel"):
            yield from self._pointing(event)

    def _pointing(self, event: Mapping[str, Any]) -> Iterator[Event]:
        """A mouse event as pygame's. A move comes first, since the browser delays its own moves."""
        kind, (width, height) = event["type"], self._surface.get_size()
        at = (
            round(event["x"] * width / self._in_page[0]),
            round(event["y"] * height / self._in_page[1]),
        )
        yield Event(pygame.MOUSEMOTION, pos=at)
        if kind == "wheel":
            clicks = -event["dy"] / NOTCH
            yield Event(pygame.MOUSEWHEEL, x=0, y=round(clicks), precise_y=clicks)
        elif kind != "pointer_move" and (button := _BUTTONS.get(event["button"])):
            change = pygame.MOUSEBUTTONDOWN if kind == "pointer_down" else pygame.MOUSEBUTTONUP
            yield Event(change, pos=at, button=button)

    def is_held(self, key: int) -> bool:
        return key == self._held

    def flip(self, title: str) -> None:
        pixels, (width, height) = pygame.image.tobytes(self._surface, "RGB"), self._surface.size
        if pixels != self._sent:
            self._sent = pixels
            self._fresh = np.frombuffer(pixels, np.uint8).reshape(height, width, 3)

    @property
    def has_new_picture(self) -> bool:
        """Whether there is a picture to take."""
        return self._fresh is not None

    def take(self) -> np.ndarray | None:
        """The latest picture, if it differs from the one that was taken before."""
        picture, self._fresh = self._fresh, None
        return picture

    def forget(self) -> None:
        """Count the next picture as new, whatever it shows."""
        self._sent = b""

    def close(self) -> None:
        self._sent, self._fresh = b"", None


def _ends_a_frame(event: Event) -> bool:
    entered = event.type == pygame.KEYDOWN and event.key == pygame.K_RETURN
    return entered or event.type == pygame.MOUSEBUTTONUP
