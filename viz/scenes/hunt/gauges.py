"""The card in the corner of a hunt: the prey's strength, and the time until it escapes."""

import math

import pygame

from ....scenarios.hunt.model import Hunt
from ...drawing.canvas import Canvas
from ...drawing.style import GREEN, RED, Colour


def draw_gauges(
    canvas: Canvas, rect: pygame.Rect, model: Hunt, strength: float, exhausted: bool
) -> None:
    """Draw it at the bottom left of `rect`. A notch shows the strength of an exhausted prey."""
    p, px = model.parameters, canvas.px
    timed = math.isfinite(p.escape_time)
    card = pygame.Rect(0, 0, px(168), px(76 if timed else 44))
    card.bottomleft = rect.left + px(8), rect.bottom - px(8)
    canvas.box(card, canvas.theme.panel)
    row = pygame.Rect(card.left + px(10), card.top + px(7), card.width - px(20), px(26))
    label, colour = f"{p.prey.capitalize()}'s strength", RED if exhausted else GREEN
    bar = _gauge(canvas, row, label, f"{max(strength, 0):.0%}", strength, colour)
    if 0 < p.exhausted_below < 1:
        notch = pygame.Rect(bar.left + p.exhausted_below * bar.width, bar.top, px(2), bar.height)
        canvas.box(notch.inflate(0, px(4)), canvas.theme.ink, 0)
    if timed:
        left = max(p.escape_time - model.world.prey.steps_hunted.item(0) * p.dt, 0)
        row = row.move(0, px(32))
        share = left / p.escape_time
        _gauge(canvas, row, "Time left", f"{left:,.0f}", share, canvas.theme.muted)


def _gauge(
    canvas: Canvas, row: pygame.Rect, label: str, value: str, share: float, colour: Colour
) -> pygame.Rect:
    room = row.width - canvas.text(value, row.topright, 13, anchor="topright").width
    canvas.text(label, row.topleft, 13, max_width=room - canvas.px(4))
    bar = pygame.Rect(row.left, row.bottom - canvas.px(7), row.width, canvas.px(7))
    canvas.box(bar, canvas.theme.faint, 2)
    if share > 0:
        canvas.box(pygame.Rect(bar.topleft, (min(share, 1) * bar.width, bar.height)), colour, 2)
    return bar
