"""Live plots. A scene describes each as a `Chart`, afresh for every frame."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pygame

from ..drawing.canvas import Canvas
from ..drawing.legend import LegendKey, MarkStyle, draw_legend, draw_mark, legend_height
from ..drawing.style import Colour, mix

Range = tuple[float | None, float | None]
"""An axis's ends. One that is None follows the data."""


@dataclass(frozen=True)
class Series:
    """A line or some points. With `x` None, `y` is one level drawn across the whole chart."""

    label: str
    x: Any
    y: Any
    colour: Colour
    mark: MarkStyle = "line"
    width: float = 1.8
    spread: tuple[Any, Any] | None = None
    """A low and a high y for each point: its interval."""


@dataclass(frozen=True)
class Chart:
    """Series on a pair of axes. The title names the y axis and its unit."""

    title: str
    x_label: str
    series: Sequence[Series]
    x_range: Range = (None, None)
    y_range: Range = (None, None)
    events: Sequence[tuple[float, str]] = ()
    """Times to mark on the x axis, each with a few words."""
    backdrop: np.ndarray | None = None
    """RGB bytes, indexed [x, y], to stretch behind the series."""
    keys: Sequence[LegendKey] = ()
    """Legend entries beyond those of the series."""
    x_words: tuple[str, ...] = ()
    y_words: tuple[str, ...] = ()
    """What 0, 1, 2 and so on stand for on an axis that is in words."""

    def ends(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Where the x axis and the y axis begin and end."""
        across = _axis_limits(self.x_range, [s.x for s in self.series if s.x is not None], 0)
        ys = [y for s in self.series for y in (s.y, *(s.spread or ()))]
        return across, _axis_limits(self.y_range, ys, 0.06)

    def draw(self, canvas: Canvas, rect: pygame.Rect) -> "Axes | None":
        """Draw inside `rect`, under the title. Gives where the axes came to lie."""
        theme = canvas.theme
        labelled = (LegendKey(s.label, s.colour, s.mark) for s in self.series if s.label)
        keys = [*dict.fromkeys(labelled), *self.keys]
        draw_legend(canvas, keys, rect, 12)
        x_ends, y_ends = self.ends()

        top = rect.top + legend_height(canvas, keys, rect.width, 12) + canvas.px(9)
        height = rect.bottom - top - canvas.px(34)
        if height < 8:
            return None
        y_ticks = list(enumerate(self.y_words)) or ticks(*y_ends, height / canvas.px(30))
        widest = max((canvas.text_width(text, 11) for _, text in y_ticks), default=0)
        left = rect.left + max(widest, canvas.px(24)) + canvas.px(6)
        axes = pygame.Rect(left, top, max(8, rect.right - left - canvas.px(10)), height)
        placed = Axes(self, axes, x_ends, y_ends)
        if self.backdrop is not None:
            image = pygame.surfarray.make_surface(self.backdrop[:, ::-1])
            canvas.surface.blit(pygame.transform.scale(image, axes.size), axes)
        for value, text in y_ticks:
            y = round(placed.y_to_pixel(value))
            if self.backdrop is None:
                pygame.draw.line(canvas.surface, theme.faint, (axes.left, y), (axes.right, y))
            canvas.text(text, (axes.left - canvas.px(6), y), 11, theme.muted, "midright")
        x_ticks = list(enumerate(self.x_words)) or ticks(*x_ends, axes.width / canvas.px(60))
        for value, text in x_ticks:
            x, y = round(placed.x_to_pixel(value)), axes.bottom
            pygame.draw.line(canvas.surface, theme.muted, (x, y), (x, y + canvas.px(3)))
            x = min(x, rect.right + canvas.px(6) - canvas.text_width(text, 11) // 2)
            canvas.text(text, (x, y + canvas.px(4)), 11, theme.muted, "midtop")
        pygame.draw.line(canvas.surface, theme.muted, axes.bottomleft, axes.bottomright)
        foot = axes.centerx, rect.bottom
        canvas.text(self.x_label, foot, 12, theme.muted, "midbottom", max_width=axes.width)

        with canvas.clipped(axes.inflate(canvas.px(10), canvas.px(10))):
            self._draw_events(canvas, axes, placed.x_to_pixel)
            for series in self.series:
                if series.spread:
                    _draw_interval(canvas, placed, series)
            for series in self.series:
                xs, ys = (x_ends, [series.y] * 2) if series.x is None else (series.x, series.y)
                points = np.empty((np.size(xs), 2))
                points[:, 0] = placed.x_to_pixel(np.asarray(xs, float))
                points[:, 1] = placed.y_to_pixel(np.asarray(ys, float))
                if series.mark in ("line", "dashed"):
                    points = _thinned(points, axes.width)
                    canvas.line(points, series.colour, series.width, series.mark == "dashed")
                else:
                    for x, y in points[np.isfinite(points).all(axis=1)].tolist():
                        draw_mark(canvas, series.mark, (x, y), series.colour)
        return placed

    def _draw_events(
        self, canvas: Canvas, axes: pygame.Rect, x_to_pixel: Callable[[float], float]
    ) -> None:
        colour = mix(canvas.theme.muted, canvas.theme.panel, 0.4)
        marks = [(round(x_to_pixel(time)), words) for time, words in self.events]
        marks = [(x, words) for x, words in marks if axes.left <= x <= axes.right]
        for x in {x // 3: x for x, _ in marks}.values():
            pygame.draw.line(canvas.surface, colour, (x, axes.top), (x, axes.bottom))
        for left, words in _event_labels(canvas, axes, marks):
            canvas.text(words, (left, axes.top), 11, canvas.theme.muted, max_width=axes.width)


@dataclass(frozen=True)
class Axes:
    """A chart as it was drawn: turns its values into pixels, and back."""

    chart: Chart
    rect: pygame.Rect
    x_ends: tuple[float, float]
    y_ends: tuple[float, float]

    def x_to_pixel(self, x: Any) -> Any:
        """The pixel of an x."""
        low, high = self.x_ends
        return self.rect.left + (x - low) * (self.rect.width / (high - low))

    def y_to_pixel(self, y: Any) -> Any:
        """The pixel of a y."""
        low, high = self.y_ends
        return self.rect.bottom - (y - low) * (self.rect.height / (high - low))

    def pixel_to_x(self, pixel: float) -> float:
        """The inverse of `x_to_pixel`."""
        low, high = self.x_ends
        return low + (pixel - self.rect.left) * (high - low) / self.rect.width


def _draw_interval(canvas: Canvas, axes: Axes, series: Series) -> None:
    """A band behind a line, and a bar behind each point."""
    xs = axes.x_to_pixel(np.asarray(series.x, float))
    low, high = (axes.y_to_pixel(np.asarray(ys, float)) for ys in series.spread or ())
    known = np.isfinite(low + high)
    xs, low, high = xs[known], low[known], high[known]
    if series.mark == "line" and len(xs) > 1:
        band = np.r_[np.c_[xs, low], np.c_[xs, high][::-1]]
        canvas.polygon(band, mix(canvas.theme.panel, series.colour, 0.22))
    elif series.mark != "line":
        for x, bottom, top in zip(xs, low, high, strict=True):
            canvas.line([(x, bottom), (x, top)], mix(canvas.theme.panel, series.colour, 0.6), 2)


def _event_labels(
    canvas: Canvas, axes: pygame.Rect, marks: Sequence[tuple[int, str]]
) -> list[tuple[int, str]]:
    """Where each label begins. Marks too close for a label each share one, at the last of them.

    It names every kind of change among them, and each parameter's latest value.
    """
    placed: list[tuple[int, int, dict[str, str]]] = []
    for x, words in marks:
        latest = {part.partition(" = ")[0]: part for part in re.split(r", (?=[^\W\d])", words)}
        while True:
            width = canvas.text_width(", ".join(latest.values()), 11) + canvas.px(4)
            left = x + canvas.px(4) if x + width < axes.right else max(x - width, axes.left)
            if not placed or left >= placed[-1][1]:
                break
            latest = {n: w for n, w in placed.pop()[2].items() if n not in latest} | latest
        placed.append((left, left + width, latest))
    return [(left, ", ".join(latest.values())) for left, _, latest in placed]


@dataclass(frozen=True)
class Diagram:
    """A panel that a scene draws for itself."""

    title: str
    draw: Callable[[Canvas, pygame.Rect], None]


def tick_step(low: float, high: float, most: float) -> float:
    """A round step that cuts a range into about `most` parts at the most."""
    rough = (high - low) / max(most, 2)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Round values between two ends, about `most` at the most, each with its label."""
    step = tick_step(low, high, most)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(count * step, f"{count * step:,.7g}") for count in counts]


def _axis_limits(fixed: Range, data: list[Any], margin: float) -> tuple[float, float]:
    low, high = fixed
    if low is None or high is None:
        values = np.concatenate([np.ravel(part) for part in data] or [[]]).astype(float)
        values = values[np.isfinite(values)]
        least, most = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        room = margin * ((most if high is None else high) - (least if low is None else low))
        if low is None:
            low = least - room
        if high is None:
            high = most + room
    if high - low <= 1e-6 * max(abs(low), abs(high), 1e-200):
        room = abs(low) * 0.05 or 1.0
        return low - room if fixed[0] is None else low, max(low, high) + room
    return low, high


def _thinned(points: np.ndarray, width: int) -> np.ndarray:
    """About a point for each pixel of width, keeping each short stretch's lowest and highest."""
    size = 2 * len(points) // max(width, 1)
    if size < 3:
        return points
    stretches = points[: len(points) // size * size, 1].reshape(-1, size)
    extremes = np.sort(np.c_[stretches.argmin(axis=1), stretches.argmax(axis=1)], axis=1)
    kept = (extremes + size * np.arange(len(stretches))[:, None]).ravel()
    return np.concatenate([points[:1], points[kept], points[stretches.size :], points[-1:]])
