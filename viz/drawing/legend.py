"""Legends: a small mark and its meaning in words, flowing over as many rows as they need."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pygame

from .canvas import Canvas
from .style import Colour

MarkStyle = Literal["line", "dashed", "dot", "ring", "patch"]


@dataclass(frozen=True)
class LegendKey:
    """One entry of a legend."""

    label: str
    colour: Colour
    mark: MarkStyle = "patch"


def _places(
    canvas: Canvas, keys: Sequence[LegendKey], width: int, size: float
) -> list[tuple[int, int]]:
    places, x, row = [], 0, 0
    for key in keys:
        needed = canvas.px(23) + canvas.text_width(key.label, size)
        if x and x + needed > width:
            x, row = 0, row + 1
        places.append((x, row * canvas.px(size + 5)))
        x += needed + canvas.px(14)
    return places


def legend_height(canvas: Canvas, keys: Sequence[LegendKey], width: int, size: float = 13) -> int:
    """How much room `draw_legend` needs."""
    return _places(canvas, keys, width, size)[-1][1] + canvas.px(size + 5) if keys else 0


def draw_legend(
    canvas: Canvas, keys: Sequence[LegendKey], rect: pygame.Rect, size: float = 13
) -> None:
    """Draw from the top left of `rect`."""
    for key, (dx, dy) in zip(keys, _places(canvas, keys, rect.width, size), strict=True):
        x, y = rect.left + dx, rect.top + dy + canvas.px(size + 5) // 2
        draw_mark(canvas, key.mark, (x + canvas.px(9), y), key.colour)
        at, room = (x + canvas.px(23), y), rect.width - canvas.px(23)
        canvas.text(key.label, at, size, canvas.theme.muted, "midleft", max_width=room)


def draw_mark(canvas: Canvas, mark: MarkStyle, centre: tuple[float, float], colour: Colour) -> None:
    """One small mark."""
    (x, y), half, thick = centre, canvas.px(9), canvas.px(2)
    if mark in ("line", "dashed"):
        dashes = [(-1, 2)] if mark == "line" else [(-1, 0.75), (0.25, 0.75)]
        for start, length in dashes:
            dash = pygame.Rect(x + start * half, y - thick // 2, length * half, thick)
            canvas.box(dash, colour, 0)
    elif mark == "patch":
        side = canvas.px(12)
        canvas.box(pygame.Rect(x - side // 2, y - side // 2, side, side), colour, radius=2)
    else:
        canvas.disc(centre, canvas.px(5), colour)
        if mark == "ring":
            canvas.disc(centre, canvas.px(3), canvas.theme.panel)
