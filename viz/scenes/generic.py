"""The scene of any model without one of its own: each agent is a mark in its Mesa space."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pygame
from mesa.discrete_space import FixedAgent

from ...common.mesa_versions import area_of, place_of
from ...common.messages import InputError, shown, unknown
from ..camera import Camera, Extent
from ..canvas import Canvas
from ..charts import Chart, Series
from ..history import History
from ..legend import Key
from ..scene import Scene
from ..style import PALETTE, Colour, Theme, mix

ENDLESS = 1e12
"""A space wider than this is an open plain, and the camera keeps to the agents."""


@dataclass(frozen=True)
class Look:
    """How one agent is drawn."""

    colour: Colour
    size: float
    label: str
    fills_cell: bool


class GenericScene(Scene):
    """Dots for agents that move, and filled cells for those that are fixed."""

    def __init__(self, model: Any, history: History) -> None:
        super().__init__(model, history)
        area = area_of(model.space)
        self.area, self.has_cells = area or ((-ENDLESS, -ENDLESS, ENDLESS, ENDLESS), False)
        self.staggered = "Hex" in type(model.space).__name__
        self.class_colours: dict[type, Colour] = {}
        self.marks: list[tuple[Any, Look]] = []
        self.places = np.empty((0, 2))
        self.seen: object = None

    def pace(self, step: int) -> float:
        return max(super().pace(step), 10.0)

    def update(self, seconds: float) -> None:
        now = self.model.steps_done, len(self.model.applied)
        if now == self.seen:
            return
        self.seen = now
        placed = [(a, at) for a in self.model.agents if (at := place_of(a)) is not None]
        self.marks = [(agent, self._look(agent)) for agent, _ in placed]
        self.places = np.array([(*at, 0)[:2] for _, at in placed], float).reshape(-1, 2)
        if self.staggered:
            self.places[:, 0] += 0.25 - 0.5 * (self.places[:, 1] % 2)

    def forget(self) -> None:
        self.seen = None

    def _look(self, agent: Any) -> Look:
        style = self.model.style(agent)
        if not isinstance(style, Mapping):
            style = {} if style is None else {"color": style}
        for key in style.keys() - {"color", "colour", "size", "label"}:
            raise unknown("part of a style:", key, ("color", "size", "label"))
        fixed = self.has_cells and isinstance(agent, FixedAgent)
        colour, size = style.get("color", style.get("colour")), style.get("size", 1)
        if not isinstance(size, Real) or not 0 <= float(size) <= 100:
            raise InputError(f"a style's size must be a number from 0 to 100; found {shown(size)}.")
        if colour is None:
            spare = PALETTE[len(self.class_colours) % len(PALETTE)]
            spare = mix(spare, (128, 128, 128), 0.75) if fixed else spare
            colour = self.class_colours.setdefault(type(agent), spare)
        colour = _colour(colour if isinstance(colour, str) else tuple(np.ravel(colour).tolist()))
        return Look(colour, float(size), str(style.get("label", type(agent).__name__)), fixed)

    def extent(self) -> Extent:
        left, bottom, right, top = self.area
        if right - left >= ENDLESS:
            corners = self.places if len(self.places) else np.zeros((1, 2))
            (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        margin = 0.02 * max(right - left, top - bottom) or 1.0
        return left - margin, bottom - margin, right + margin, top + margin

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        theme = canvas.theme
        (x0, y1), (x1, y0) = (
            camera.to_screen(np.reshape(self.area, (2, 2))).clip(-1e4, 1e4).tolist()
        )
        ground = pygame.Rect(round(x0), round(y0), round(x1 - x0), max(2, round(y1 - y0)))
        canvas.surface.fill(mix(theme.panel, theme.faint, 0.4), ground.clip(camera.rect))
        crowded = min(camera.rect.size) / math.sqrt(len(self.marks) + 1) / 6
        radius = 0.4 * camera.scale if self.has_cells else min(canvas.px(6), max(1.5, crowded))
        marks = list(zip(self.marks, camera.to_screen(self.places).tolist(), strict=True))
        for (_, look), (x, y) in marks:
            if look.fills_cell:
                side = math.ceil(camera.scale * min(look.size, 1))
                cell = pygame.Rect(round(x - side / 2), round(y - side / 2), side, side)
                canvas.surface.fill(look.colour, cell.clip(camera.rect))
        for (_, look), at in marks:
            if look.size and not look.fills_cell:
                canvas.disc(at, radius * look.size, look.colour)
        if self.selected is not None and (place := self.locate(self.selected)):
            canvas.circle(camera.to_screen(place), radius + canvas.px(5), theme.ink, 2)

    def status(self) -> str:
        counts = Counter(look.label for _, look in self.marks).most_common(5)
        census = ", ".join(f"{label}: {count:,}" for label, count in sorted(counts))
        return self.model.question or census or "No agents"

    def legend(self, theme: Theme) -> Sequence[Key]:
        """A label that stands for many colours, as in a colour scale, shows its commonest."""
        keys: dict[str, Key] = {}
        for look, _ in Counter(look for _, look in self.marks).most_common():
            mark = "patch" if look.fills_cell else "dot"
            keys.setdefault(look.label, Key(look.label, look.colour, mark))
        return [keys[label] for label in sorted(keys)[:12]]

    def charts(self, theme: Theme) -> Sequence[Any]:
        """Up to three metrics get a chart each. Any more share the last."""
        charts = list(super().charts(theme))
        rest = [metric.name for metric in self.model.run_metrics if not metric.labels][2:]
        if len(rest) > 1:
            times = self.history.times
            series = [
                Series(name, times, self.history[name], PALETTE[index % len(PALETTE)])
                for index, name in enumerate(rest)
            ]
            shared: Chart = self.over_time("Other metrics", series)
            charts[2] = shared
        return charts

    def pick(self, x: float, y: float, reach: float) -> int | None:
        if not self.marks:
            return None
        distances = np.linalg.norm(self.places - (x, y), axis=1)
        nearest = int((distances + [1e-6 * look.fills_cell for _, look in self.marks]).argmin())
        close = distances[nearest] <= max(reach, 0.71 * self.has_cells)
        return self.marks[nearest][0].unique_id if close else None

    def _index(self, picked: int) -> int | None:
        return next((i for i, (a, _) in enumerate(self.marks) if a.unique_id == picked), None)

    def locate(self, picked: int) -> tuple[float, float] | None:
        if (index := self._index(picked)) is None:
            return None
        x, y = self.places[index].tolist()
        return x, y

    def inspect(self, picked: int) -> Sequence[str]:
        agent = self.marks[self._index(picked) or 0][0]
        values = dict(vars(agent))
        if "table" in values:
            values |= {name: column[agent.row] for name, column in agent.table.columns().items()}
        lines = [
            f"{name}: {value:.4g}" if isinstance(value, float) else f"{name}: {value}"[:40]
            for name, value in values.items()
            if isinstance(value, Real | str | np.bool_)
            and name not in ("unique_id", "row")
            and not name.startswith("_")
        ]
        return [f"{type(agent).__name__} {picked}", *lines[:8]]


@lru_cache(maxsize=4096)
def _colour(given: Any) -> Colour:
    """A name or code as matplotlib reads it, or red, green and blue up to 1.0 or up to 255."""
    if isinstance(given, tuple) and len(given) == 3 and all(type(part) is int for part in given):
        given = tuple(part / 255 for part in given)
    from matplotlib.colors import to_rgb

    try:
        red, green, blue = (round(255 * part) for part in to_rgb(given))
    except (ValueError, TypeError):
        raise InputError(
            f"a style's color must be like 'red', '#0072b2' or (0, 114, 178); found {shown(given)}."
        ) from None
    return red, green, blue
