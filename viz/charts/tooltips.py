"""The tooltip that shows a chart's values at the mouse."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pygame

from ..drawing.canvas import Canvas
from ..drawing.legend import draw_mark
from .chart import Axes, Series

MOST_LINES = 9


@dataclass(frozen=True)
class HoverPoint:
    """The point of one series that is nearest to the mouse."""

    series: Series
    x: float
    y: float


def hover_points(axes: Axes, mouse: tuple[int, int]) -> list[HoverPoint]:
    """Each curve's point nearest to the mouse's x. If any doubles back, just the nearest point."""
    curves = list(_curves(axes))
    x = axes.pixel_to_x(mouse[0])
    if all((np.diff(xs) >= 0).all() for _, xs, _ in curves) and axes.chart.backdrop is None:
        found = []
        for series, xs, ys in curves:
            index = len(xs) - 1 - int(np.abs(xs - x)[::-1].argmin())
            near = abs(axes.x_to_pixel(xs[index]) - mouse[0]) < axes.rect.width / 25
            if near or (xs[0] <= x <= xs[-1] and series.mark in ("line", "dashed")):
                found.append(HoverPoint(series, xs[index], ys[index]))
        levels = (s for s in axes.chart.series if s.x is None)
        return [*found, *(HoverPoint(s, found[0].x if found else x, float(s.y)) for s in levels)]
    gaps = [
        np.hypot(axes.x_to_pixel(xs) - mouse[0], axes.y_to_pixel(ys) - mouse[1])
        for _, xs, ys in curves
    ]
    if not gaps:
        return []
    best = int(np.argmin([gap.min() for gap in gaps]))
    (series, xs, ys), index = curves[best], gaps[best].argmin()
    return [HoverPoint(series, xs.item(index), ys.item(index))]


def _curves(axes: Axes) -> Iterator[tuple[Series, np.ndarray, np.ndarray]]:
    for series in axes.chart.series:
        if series.x is None:
            continue
        xs, ys = np.asarray(series.x, float), np.asarray(series.y, float)
        if (finite := np.isfinite(xs) & np.isfinite(ys)).any():
            yield series, xs[finite], ys[finite]


def number_text(value: float) -> str:
    """Four digits, or all those before the point."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def tooltip_lines(axes: Axes, found: list[HoverPoint], mouse: tuple[int, int]) -> list[str]:
    """The x of the reading nearest to the mouse, and then a line for each."""
    chart = axes.chart

    def words(value: float, labels: tuple[str, ...]) -> str:
        return labels[round(value)] if 0 <= round(value) < len(labels) else number_text(value)

    nearest = min(found, key=lambda reading: abs(axes.x_to_pixel(reading.x) - mouse[0]))
    lines = [f"{chart.x_label}: {words(nearest.x, chart.x_words)}"]
    for reading in found:
        label, value = reading.series.label, words(reading.y, chart.y_words)
        lines.append(f"{label}: {value}" if label else value)
    return lines


def draw_chart_tooltip(canvas: Canvas, axes: Axes, mouse: tuple[int, int]) -> None:
    """Mark the points, and write their values on a card beside the mouse."""
    if not (found := hover_points(axes, mouse)[:MOST_LINES]):
        return
    with canvas.clipped(axes.rect.inflate(canvas.px(10), canvas.px(10))):
        for reading in found:
            at = axes.x_to_pixel(reading.x), axes.y_to_pixel(reading.y)
            canvas.disc(at, canvas.px(5), canvas.theme.panel)
            canvas.disc(at, canvas.px(3.5), reading.series.colour)
    heading, *lines = tooltip_lines(axes, found, mouse)
    card = draw_tooltip(canvas, mouse, heading, lines, canvas.px(24))
    for row, reading in enumerate(found, 1):
        at = card.left + canvas.px(17), card.top + canvas.px(16) + row * canvas.px(18)
        draw_mark(canvas, reading.series.mark, at, reading.series.colour)


def draw_tooltip(
    canvas: Canvas, mouse: tuple[int, int], heading: str, lines: list[str], indent: int = 0
) -> pygame.Rect:
    """A card beside the mouse, on whichever side has room."""
    pad, pitch, whole = canvas.px(8), canvas.px(18), canvas.surface.get_rect()
    widths = [
        canvas.text_width(heading, 13, True),
        *(indent + canvas.text_width(x, 13) for x in lines),
    ]
    card = pygame.Rect(0, 0, max(widths) + 2 * pad, (len(lines) + 1) * pitch + 2 * pad - 2)
    card.midleft = mouse[0] + 2 * pad, mouse[1]
    if card.right > whole.right:
        card.right = mouse[0] - 2 * pad
    card.clamp_ip(whole)
    canvas.card(card)
    canvas.text(heading, (card.left + pad, card.top + pad), 13, bold=True)
    for row, line in enumerate(lines, 1):
        canvas.text(line, (card.left + pad + indent, card.top + pad + row * pitch), 13)
    return card
