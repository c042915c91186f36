"""One run and its picture: a heading, the world, its legend and the live plots."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pygame

from ..common.interrupts import interrupt_waiting
from ..engine.model import Model
from ..engine.stepping import STRETCH_SECONDS, stretches
from .camera import Camera, Extent
from .canvas import Canvas
from .charts import Chart, Diagram
from .history import History
from .legend import Key, draw_legend, legend_height
from .mixed_classes import class_keys, inspected, mark_classes
from .scenes.catalog import scene_class
from .style import Theme


def natural_scale(size: Sequence[int]) -> float:
    """The size of text and strokes that suits a picture, with 1 for 1280 × 800."""
    return max(0.8, min(size[0] / 1280, size[1] / 800))


class View:
    """Advances a model, keeps its history, and draws it into any rectangle."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.history = History(model)
        self.scene = scene_class(model)(model, self.history)
        self.title = model.title or model.name
        self.zoom = 1.0
        self.centre: tuple[float, float] | None = None
        """Where the user has pointed the camera; None leaves it to the scene."""
        self.offset = np.zeros(2)
        """How far the user has panned from where the scene looks."""
        self.following = False
        """Whether the camera keeps to the selected agent."""
        self.held: Camera | None = None
        """A camera that must not move, because the user is dragging something under it."""
        self.hurried = False
        """Whether the plots may take turns, so that each is redrawn in every third frame."""
        self._panels: dict[object, pygame.Surface] = {}
        self._turn = 0
        self._slack = np.zeros(2)
        self.camera: Camera | None = None
        """The camera of the last drawing, for turning clicks into places."""
        self.scene.update(math.inf)

    def advance(self, steps: int, seconds: float = math.inf) -> int:
        """Take `steps` steps, or as many as fit in about `seconds`. Returns how many."""
        model, start = self.model, self.model.steps_done
        deadline = time.perf_counter() + seconds
        if math.isinf(seconds):
            self.history.expect(start + steps)
        try:
            stretch = min(seconds / 2, STRETCH_SECONDS)
            for rows in stretches(model, steps, self.history.every, stretch):
                self.history.add(rows)
                if time.perf_counter() >= deadline:
                    break
        finally:
            if self.history.steps[-1] != model.steps_done:
                self.history.catch_up()
        return model.steps_done - start

    def skip(self, steps: int, report: Callable[[float], None] = lambda done: None) -> None:
        """Go forward unseen, and let the scene follow the last second, for a still picture."""
        model, goal = self.model, self.model.steps_done + steps
        stride = max(1, round(self.scene.pace(goal) / 30))
        self.history.expect(goal)
        while model.running and model.steps_done < goal and not interrupt_waiting():
            left = goal - model.steps_done
            far = left > 30 * stride
            self.advance(left - 30 * stride if far else min(left, stride), STRETCH_SECONDS)
            self.scene.update(math.inf)
            report(steps - (goal - model.steps_done))

    def update(self, seconds: float) -> None:
        """Let screen time pass for the scene and the camera."""
        self.scene.update(seconds)
        self._slack *= math.exp(-seconds / 0.15)

    def glide(self) -> None:
        """Ease from the last drawing's camera to the one that is now asked for."""
        if self.camera:
            wanted = self._aim(self.camera.rect, self.scene.extent())
            self._slack = np.subtract(self.camera.centre, wanted.centre)

    def draw(
        self,
        canvas: Canvas,
        rect: pygame.Rect,
        charts: Sequence[Chart | Diagram] | None = None,
        extent: Extent | None = None,
    ) -> None:
        """Draw everything. The plots go beside the world, or under it in a narrow rectangle.

        `charts` and `extent` replace the scene's own, so that two views can share their scales.
        """
        canvas.surface.fill(canvas.theme.background, rect)
        gap = canvas.px(12)
        inner = rect.inflate(-2 * gap, -2 * gap)
        top = self._draw_heading(canvas, inner)
        body = pygame.Rect(inner.left, top, inner.width, max(1, inner.bottom - top))
        charts, stage = self.scene.charts(canvas.theme) if charts is None else charts, body.copy()
        inspector = self._inspector()

        def fitting(room: int) -> Sequence[Chart | Diagram]:
            return [*charts[: min(max(room, 1), 3) - len(inspector)], *inspector]

        if (charts or inspector) and body.width >= 1.15 * body.height:
            panels = fitting((body.height + gap) // canvas.px(160))
            width = round(
                max(0.38 * body.width, min(body.width - 1.15 * body.height, body.width / 2))
            )
            stage.width -= width + gap
            column = pygame.Rect(stage.right + gap, top, width, body.height)
            cells = split(column, len(panels), gap, across=False)
        else:
            panels = fitting(body.width // canvas.px(270))
            height = round(max(0.34 * body.height, min(canvas.px(190), body.height / 2)))
            stage.height -= (height + gap) * bool(panels)
            row = pygame.Rect(body.left, stage.bottom + gap, body.width, height)
            cells = split(row, len(panels), gap, across=True)
        self._draw_stage(canvas, stage, extent)
        self._draw_panels(canvas, panels, cells)

    def legend(self, theme: Theme) -> list[Key]:
        """What the colours and marks in the world mean."""
        return [*self.scene.legend(theme), *class_keys(self.scene)]

    def _inspector(self) -> list[Diagram]:
        """A panel on the selected agent, if there is one and it has not gone."""
        scene = self.scene
        if scene.selected is not None and scene.locate(scene.selected) is None:
            scene.selected = None
        lines = () if scene.selected is None else inspected(scene)
        return [Diagram(lines[0], partial(_draw_lines, lines[1:]))] if lines else []

    def _draw_panels(
        self, canvas: Canvas, charts: Sequence[Chart | Diagram], cells: Sequence[pygame.Rect]
    ) -> None:
        self._turn, earlier, self._panels = self._turn + 1, self._panels, {}
        for index, (chart, cell) in enumerate(zip(charts, cells, strict=True)):
            look = *cell, canvas.theme, canvas.scale
            if self.hurried and look in earlier and index != self._turn % 3:
                canvas.surface.blit(earlier[look], cell)
                self._panels[look] = earlier[look]
            else:
                draw_panel(canvas, chart, cell)
                if self.hurried and canvas.surface.get_rect().contains(cell):
                    self._panels[look] = canvas.surface.subsurface(cell).copy()

    def draw_world(self, canvas: Canvas, rect: pygame.Rect, extent: Extent | None = None) -> None:
        """Draw the world alone."""
        camera = self.held or self._aim(rect, extent or self.scene.extent())
        x, y = (camera.centre + self._slack * (self.held is None)).tolist()
        self.camera = Camera(rect, (x, y), camera.scale)
        with canvas.clipped(rect):
            canvas.surface.fill(canvas.theme.panel)
            self.scene.draw(canvas, self.camera)
            mark_classes(self.scene, canvas, self.camera)

    def _aim(self, rect: pygame.Rect, extent: Extent) -> Camera:
        fitted = Camera.fitting(rect, extent)
        scale, shift = fitted.scale * self.zoom, self.offset
        selected = self.scene.selected if self.following else None
        if selected is not None and (place := self.scene.locate(selected)):
            # It stops at the edge of the scene's extent, so that a lattice is not pushed aside.
            room = (np.subtract(extent[2:], extent[:2]) - np.divide(rect.size, scale)).clip(0) / 2
            shift = self.offset = np.subtract(place, fitted.centre).clip(-room, room)
        x, y = (fitted.centre + shift).tolist()
        return Camera(rect, self.centre or (x, y), scale)

    def _draw_heading(self, canvas: Canvas, rect: pygame.Rect) -> int:
        muted = canvas.theme.muted
        clock = canvas.text(
            self.scene.clock(), (rect.right, rect.top + canvas.px(4)), 15, muted, "topright"
        )
        room = clock.left - rect.left - canvas.px(16)
        canvas.text(self.title, rect.topleft, 20, bold=True, max_width=room)
        status, accent = self.scene.status(), canvas.theme.accent
        if canvas.text_width(status, 16) * 0.82 <= rect.width:
            lines = [(status, 28, 16)]
        else:
            first, *rest = canvas.wrapped(status, rect.width, 12) or [""]
            lines = [(first, 25, 12), (" ".join(rest), 39, 12)]
        for line, down, size in lines:
            at = rect.left, rect.top + canvas.px(down)
            canvas.text(line, at, size, accent, max_width=rect.width)
        return rect.top + canvas.px(56)

    def _draw_stage(self, canvas: Canvas, rect: pygame.Rect, extent: Extent | None) -> None:
        keys, world = self.legend(canvas.theme), rect.copy()
        if keys:
            height = legend_height(canvas, keys, rect.width)
            world.height = max(1, rect.height - height - canvas.px(6))
            draw_legend(
                canvas, keys, pygame.Rect(rect.left, rect.bottom - height, rect.width, height)
            )
        self.draw_world(canvas, world, extent)


def _draw_lines(lines: Sequence[str], canvas: Canvas, rect: pygame.Rect) -> None:
    """Short lines, set smaller or in two columns if they would not fit."""
    room = rect.height / canvas.scale
    columns = 1 if room >= 14 * len(lines) else 2
    rows = max(1, math.ceil(len(lines) / columns))
    pitch, width = min(21, room / rows), rect.width // columns
    for index, line in enumerate(lines):
        column, row = divmod(index, rows)
        at = rect.left + column * width, rect.top + canvas.px(2) + row * pitch * canvas.scale
        canvas.text(line, at, min(14, 0.8 * pitch), max_width=width - canvas.px(4))


def draw_panel(canvas: Canvas, chart: Chart | Diagram, rect: pygame.Rect) -> None:
    """A chart or a diagram on its card, under its title."""
    canvas.box(rect, canvas.theme.panel)
    inner = rect.inflate(-canvas.px(20), -canvas.px(16))
    canvas.text(chart.title, inner.topleft, 14, bold=True, max_width=inner.width)
    inner.top += canvas.px(20)
    inner.height -= canvas.px(20)
    with canvas.clipped(rect):
        chart.draw(canvas, inner)


def split(rect: pygame.Rect, count: int, gap: int, across: bool) -> list[pygame.Rect]:
    """Equal parts of a rectangle, side by side or one above another."""
    pitch = ((rect.width if across else rect.height) + gap) / max(count, 1)
    offsets, size = [round(index * pitch) for index in range(count)], round(pitch) - gap
    if across:
        return [pygame.Rect(rect.left + offset, rect.top, size, rect.height) for offset in offsets]
    return [pygame.Rect(rect.left, rect.top + offset, rect.width, size) for offset in offsets]
