"""Smooth lines, circles and text on a pygame surface. It needs no display."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pygame

from .style import Colour, Theme, font_file

Point = Sequence[float] | np.ndarray

_FONT_LOCK = threading.Lock()  # FreeType cannot open two fonts at once, and pygame lets threads try
_CORNERS = np.array([[[1, 1]], [[-1, -1]], [[1, -1]], [[-1, 1]]], float)
_circle = getattr(pygame.draw, "aacircle", pygame.draw.circle)  # plain pygame has no aacircle


@lru_cache(maxsize=64)
def _font(pixels: int, bold: bool, mono: bool) -> pygame.font.Font:
    pygame.font.init()
    with _FONT_LOCK:
        return pygame.font.Font(str(font_file(bold, mono)), pixels)


def font(pixels: int, bold: bool = False, mono: bool = False) -> pygame.font.Font:
    """The font at a size. Fonts do not outlive `pygame.quit`, so they are made again after it."""
    if not pygame.font.get_init():
        _font.cache_clear()
    return _font(pixels, bold, mono)


@lru_cache(maxsize=1024)
def _rendered(
    text: str, pixels: int, bold: bool, colour: Colour, mono: bool = False
) -> pygame.Surface:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return font(pixels, bold, mono).render(printable, True, colour)


@lru_cache(maxsize=256)
def _wrapped(text: str, width: int, pixels: int, bold: bool) -> tuple[str, ...]:
    lines: list[str] = []
    measure = font(pixels, bold).size
    for word in text.replace("\0", " ").split():
        if lines and measure(f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return tuple(lines)


@dataclass
class Canvas:
    """A surface with a theme. Places are in pixels; sizes of text and strokes are scaled."""

    surface: pygame.Surface
    theme: Theme
    scale: float = 1.0

    def px(self, size: float) -> int:
        """A size meant for a 1280 × 800 window, in this surface's pixels."""
        pixels = round(size * self.scale)
        return pixels if pixels > 1 else 1  # quicker than max, and every frame calls this often

    @contextmanager
    def clipped(self, rect: pygame.Rect) -> Iterator[None]:
        """Draw only inside `rect`."""
        before = self.surface.get_clip()
        self.surface.set_clip(rect.clip(before))
        try:
            yield
        finally:
            self.surface.set_clip(before)

    def box(self, rect: pygame.Rect, colour: Colour, radius: float = 8) -> None:
        """A filled rectangle with round corners."""
        pygame.draw.rect(self.surface, colour, rect, border_radius=round(radius * self.scale))

    def card(self, rect: pygame.Rect, edge: Colour | None = None) -> None:
        """A panel with an outline, for what floats over other things."""
        self.box(rect, edge or self.theme.faint)
        self.box(rect.inflate(-2 * self.px(1), -2 * self.px(1)), self.theme.panel, 7)

    def text_width(self, text: str, size: float = 14, bold: bool = False) -> int:
        """How wide `text` would be."""
        return _rendered(text, self.px(size), bold, self.theme.ink).get_width()

    def text(
        self,
        text: str,
        at: Point,
        size: float = 14,
        colour: Colour | None = None,
        anchor: str = "topleft",
        bold: bool = False,
        max_width: int | None = None,
        mono: bool = False,
    ) -> pygame.Rect:
        """Write a line with its `anchor` (a name of pygame.Rect's) at `at`.

        Text wider than `max_width` is set smaller, and cut short only if that is not enough.
        """
        pixels, colour = self.px(size), colour or self.theme.ink
        image = _rendered(text, pixels, bold, colour, mono)
        if max_width is not None and image.get_width() > max_width:
            pixels = max(int(pixels * max_width / image.get_width()), round(0.8 * pixels))
            while (image := _rendered(text, pixels, bold, colour, mono)).get_width() > max_width:
                if len(text) < 2:
                    break
                text = text[: min(len(text) - 2, len(text) * max_width // image.get_width())] + "…"
        rect = image.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self.surface.blit(image, rect)
        return rect

    def title(self, text: str, rect: pygame.Rect, size: float) -> int:
        """Write a title at the top of `rect`, in as many lines as it needs. Gives their height."""
        lines = [text]
        if self.text_width(text, size, True) * 0.86 > rect.width:
            size *= 0.86
            lines = self.wrapped(text, rect.width, size, True)
        pitch = self.px(1.2 * size)
        for row, line in enumerate(lines):
            self.text(
                line, rect.move(0, row * pitch).topleft, size, bold=True, max_width=rect.width
            )
        return pitch * len(lines)

    def wrapped(self, text: str, width: int, size: float = 14, bold: bool = False) -> list[str]:
        """`text` broken into lines no wider than `width`."""
        return list(_wrapped(text, width, self.px(size), bold))

    def line(self, points: Any, colour: Colour, width: float = 1, dashed: bool = False) -> None:
        """A smooth line through points. A point that is NaN breaks it."""
        points = np.asarray(points, float)
        if len(points) < 2:
            return
        if not np.isfinite(points).all():
            finite = np.isfinite(points).all(axis=1)
            for start, end in np.flatnonzero(np.diff(finite, prepend=0, append=0)).reshape(-1, 2):
                self.line(points[start:end], colour, width, dashed)
            return
        # SDL's coordinates overflow, and slow down, far outside the surface.
        points, pixels = np.minimum(np.maximum(points, -20_000), 20_000), width * self.scale
        if dashed:
            for start, end in _dashes(points, self.px(6), pixels).tolist():
                pygame.draw.aaline(self.surface, colour, start, end)
        elif pixels < 1.4:
            pygame.draw.aalines(self.surface, colour, False, points.tolist())
        else:
            if pixels > 2.5:
                pygame.draw.lines(self.surface, colour, False, points.tolist(), round(pixels - 1))
            for shifted in (points + (pixels - 1) / 2 * _CORNERS).tolist():
                pygame.draw.aalines(self.surface, colour, False, shifted)

    def disc(self, centre: Point, radius: float, colour: Colour) -> None:
        """A filled circle, with its radius in pixels."""
        area = self.surface.get_clip()
        if math.dist(area.center, centre) + math.hypot(*area.size) / 2 < radius:
            self.surface.fill(colour)
        elif area.inflate(2 * radius + 2, 2 * radius + 2).collidepoint(*centre):
            _circle(self.surface, colour, (float(centre[0]), float(centre[1])), max(radius, 1))

    def circle(
        self, centre: Point, radius: float, colour: Colour, width: float = 1, dashed: bool = False
    ) -> None:
        """A circle's outline, with its radius in pixels."""
        outline = _unit_circle(int(min(max(radius, 16), 120)))
        self.line(np.asarray(centre) + radius * outline, colour, width, dashed)

    def polygon(self, points: Any, colour: Colour) -> None:
        """A filled shape with smooth edges."""
        corners = np.asarray(points, float).clip(-20_000, 20_000).tolist()
        pygame.draw.polygon(self.surface, colour, corners)
        pygame.draw.aalines(self.surface, colour, True, corners)

    def arrow(self, start: Point, end: Point, colour: Colour, width: float = 2) -> None:
        """An arrow whose tip is at `end`."""
        tail, tip = np.asarray(start, float), np.asarray(end, float)
        if (length := math.dist(tail, tip)) < 1:
            return
        head = (tip - tail) / length * min(length, self.px(5 + 2.5 * width))
        side = np.array([-head[1], head[0]]) * 0.45
        self.line([tail, tip - 0.8 * head], colour, width)
        self.polygon([tip, tip - head + side, tip - head - side], colour)

    def blit(self, image: pygame.Surface, centre: Point) -> None:
        """Put an image with its middle at `centre`."""
        if max(abs(centre[0]), abs(centre[1])) < 1e6:
            self.surface.blit(image, image.get_rect(center=(round(centre[0]), round(centre[1]))))


@lru_cache(maxsize=128)
def _unit_circle(corners: int) -> np.ndarray:
    angles = np.linspace(0, math.tau, corners)
    return np.c_[np.cos(angles), np.sin(angles)]


def _dashes(points: np.ndarray, dash: float, pixels: float) -> np.ndarray:
    """The ends of the hairlines that, side by side, make the dashes of a line."""
    path = points[:, 0] + 1j * points[:, 1]
    along = np.concatenate([[0], np.abs(path[1:] - path[:-1]).cumsum()])
    dash = max(dash, along[-1] / 400)
    starts = np.arange(0, along[-1], 1.8 * dash)
    ends = np.interp(np.add.outer(starts, (0, dash)), along, path)
    if pixels >= 1.4:
        across = 1j * np.exp(1j * np.angle(ends[:, 1:] - ends[:, :1])) * (pixels - 1) / 2
        ends = ends + np.multiply.outer(np.linspace(-1, 1, math.ceil(1.3 * pixels)), across)
    return np.ascontiguousarray(ends).view(float).reshape(-1, 2, 2)
