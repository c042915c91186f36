"""The cards beside the world: a chart, a diagram, or the inspector's lines."""

import math
from collections.abc import Sequence

import pygame

from ..charts.chart import Axes, Chart, Diagram
from .canvas import Canvas


def draw_panel(canvas: Canvas, chart: Chart | Diagram, rect: pygame.Rect) -> Axes | None:
    """A chart or a diagram on its card, under its title."""
    canvas.box(rect, canvas.theme.panel)
    inner = rect.inflate(-canvas.px(20), -canvas.px(16))
    used = canvas.title(chart.title, inner, 14) + canvas.px(3)
    inner.top += used
    inner.height -= used
    with canvas.clipped(rect):
        return chart.draw(canvas, inner)


def draw_lines(lines: Sequence[str], canvas: Canvas, rect: pygame.Rect) -> None:
    """Short lines, set smaller or in two columns if they would not fit. Any more are counted."""
    room = rect.height / canvas.scale
    columns = 1 if room >= 14 * len(lines) else 2
    if len(lines) > (most := max(2, columns * int(room // 12))):
        lines = [*lines[: most - 1], f"and {len(lines) - most + 1} more"]
    rows = max(1, math.ceil(len(lines) / columns))
    pitch, width = min(21, room / rows), rect.width // columns
    for index, line in enumerate(lines):
        column, row = divmod(index, rows)
        at = rect.left + column * width, rect.top + canvas.px(2) + row * pitch * canvas.scale
        canvas.text(line, at, min(14, 0.8 * pitch), max_width=width - canvas.px(4))


def split(rect: pygame.Rect, count: int, gap: int, across: bool) -> list[pygame.Rect]:
    """Equal parts of a rectangle, side by side or one above another."""
    pitch = ((rect.width if across else rect.height) + gap) / max(count, 1)
    offsets, size = [round(index * pitch) for index in range(count)], round(pitch) - gap
    if across:
        return [pygame.Rect(rect.left + offset, rect.top, size, rect.height) for offset in offsets]
    return [pygame.Rect(rect.left, rect.top + offset, rect.width, size) for offset in offsets]
