"""The colours of the four strategies of `lattice`, and the graph of who invades whom."""

import math
from collections.abc import Sequence

import numpy as np
import pygame

from ....scenarios.lattice import layers
from ....scenarios.lattice.theory import Invasion
from ....worlds.lattice.state import MEANINGS, STRATEGIES
from ...drawing.canvas import Canvas
from ...drawing.style import DARK, LIGHT

COLOURS = dict(zip(STRATEGIES, layers.COLOURS, strict=True))


def draw_invasions(
    canvas: Canvas, rect: pygame.Rect, invasions: Sequence[Invasion], shares: Sequence[float]
) -> None:
    """The strategies at the corners of a square, as on the x–y plane, with the winners' arrows."""
    theme = canvas.theme
    radius = min(canvas.px(17), rect.height / 6)
    room = canvas.text_width("group hunters", 12) + canvas.px(8)
    worded = rect.width > 2 * room + 6 * radius and rect.height > canvas.px(80)
    text_width, text_height = (room, canvas.px(22)) if worded else (0, 0)
    half_height = rect.height / 2 - max(radius, text_height) - 1
    half_width = min(rect.width / 2 - radius - text_width, 1.7 * half_height)
    places = {
        name: np.array(rect.center)
        + np.array([half_width, -half_height]) * [2 * int(digit) - 1 for digit in name]
        for name in STRATEGIES
    }
    for invasion in invasions:
        start, end = places[invasion.winner], places[invasion.loser]
        unit = (end - start) / max(math.dist(start, end), 1)
        tail, tip = start + unit * (radius + canvas.px(4)), end - unit * (radius + canvas.px(4))
        if (start != end).all():  # both species differ, so the arrow is an estimate
            neck = tip - unit * canvas.px(10)
            canvas.line([tail, neck], theme.muted, 1.5, dashed=True)
            canvas.arrow(neck, tip, theme.muted, 1.5)
        else:
            canvas.arrow(tail, tip, theme.ink, 2.2)
    for name, meaning, share in zip(STRATEGIES, MEANINGS, shares, strict=True):
        x, y = places[name]
        side = 1 if name[0] == "1" else -1
        canvas.disc((x, y), radius, COLOURS[name])
        ink = DARK.ink if name[1] == "1" else LIGHT.ink
        canvas.text(name, (x, y), 0.85 * radius / canvas.scale, ink, "center", bold=True)
        if not worded:
            continue
        lines = [*meaning.split(", "), f"{share:.1%}" if share else "extinct"]
        for index, line in enumerate(lines):
            at = x + side * (radius + canvas.px(6)), y + (index - 1) * canvas.px(14)
            colour = theme.ink if index == 2 else theme.muted
            canvas.text(line, at, 12, colour, "midleft" if side > 0 else "midright")
