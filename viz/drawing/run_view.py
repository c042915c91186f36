"""One run and its picture: a heading, the world, its legend and the live plots."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pygame

from ...common.interrupts import interrupt_waiting
from ...common.metrics import MetricRows
from ...engine.model import Model, origin_of
from ...engine.stepping import STRETCH_SECONDS, stretches
from ..charts.chart import Axes, Chart, Diagram
from ..charts.chosen_plots import ChosenPlots
from ..charts.history import History
from ..scenes.catalog import scene_class
from .camera import Camera, Extent
from .canvas import Canvas
from .class_rings import class_keys, draw_class_rings
from .inspector import inspector_lines
from .legend import LegendKey, draw_legend, legend_height
from .panels import draw_lines, draw_panel, split
from .style import Theme


def natural_scale(size: Sequence[int]) -> float:
    """The size of text and strokes that suits a picture, with 1 for 1280 × 800."""
    return max(0.8, min(size[0] / 1280, size[1] / 800))


def rules_name(model: Model) -> str:
    """The file that the user's rules were loaded from, or nothing."""
    origin = origin_of(model)
    return origin.loaded.file if origin and origin.loaded else ""


class RunView:
    """Advances a model, keeps its history, and draws it into any rectangle."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.history = History(model)
        self.scene = scene_class(model)(model, self.history)
        self.title = model.title or model.name
        self.rules = rules_name(model)
        """Whose rules they are, if not the paper's, for the heading."""
        self.plots = ChosenPlots(self.scene)
        self.alone = False
        """Whether the world has the whole picture."""
        self.axes: list[Axes] = []
        """The charts of the last drawing, for reading values off."""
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
        self._panels: dict[object, tuple[pygame.Surface, Axes | None]] = {}
        self._turn = 0
        self._slack = np.zeros(2)
        self.camera: Camera | None = None
        """The camera of the last drawing, for turning clicks into places."""
        self._forgotten = False
        self.scene.update(math.inf)

    def advance(self, steps: int, seconds: float = math.inf) -> int:
        """Take `steps` steps, or as many as fit in about `seconds`. Returns how many."""
        model, start = self.model, self.model.steps_done
        deadline = time.perf_counter() + seconds
        if math.isinf(seconds):
            self.history.expect(start + steps)
        try:
            stretch = min(seconds / 2, STRETCH_SECONDS)
            for rows in self._stretches(start + steps, stretch):
                self.history.add(rows)
                if time.perf_counter() >= deadline:
                    break
        finally:
            if self.history.steps[-1] != model.steps_done:
                self.history.catch_up()
        return model.steps_done - start

    def _stretches(self, goal: int, seconds: float) -> Iterator[MetricRows]:
        model = self.model
        while model.running and model.steps_done < goal and not interrupt_waiting():
            due = model.steps_done + self.plots.until_due()
            steps = int(min(goal, due)) - model.steps_done
            for rows in stretches(model, steps, self.history.every, seconds):
                if model.steps_done == due:
                    self.plots.sample()
                yield rows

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
        self._forgotten = False

    def forget(self) -> None:
        """The run has been taken back. The scene knows nothing of it until its next update."""
        self.scene.forget()
        self._forgotten = True

    def recall(self) -> None:
        """Update the scene if `forget` has just emptied it, so that it knows its agents again."""
        if self._forgotten:
            self.update(math.inf)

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
        self.axes = []
        gap = canvas.px(12)
        if self.alone:
            self._draw_alone(canvas, rect.inflate(-gap, -gap), extent)
            return
        inner = rect.inflate(-2 * gap, -2 * gap)
        top = self._draw_heading(canvas, inner)
        body = pygame.Rect(inner.left, top, inner.width, max(1, inner.bottom - top))
        stage = body.copy()
        if charts is None:
            charts = self.charts(canvas.theme)
        lines = self._inspected()
        inspector = [Diagram(lines[0], partial(draw_lines, lines[1:]))] if lines else []

        def fitting(room: int) -> Sequence[Chart | Diagram]:
            most = 2 if len(lines) > 12 else 3
            return [*charts[: min(max(room, 1), most) - len(inspector)], *inspector]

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
            if panels:
                stage.height -= height + gap
            row = pygame.Rect(body.left, stage.bottom + gap, body.width, height)
            cells = split(row, len(panels), gap, across=True)
        self._draw_stage(canvas, stage, extent)
        self._draw_panels(canvas, panels, cells)

    def _draw_alone(self, canvas: Canvas, rect: pygame.Rect, extent: Extent | None) -> None:
        """Draw the world without plots. Beside another run it keeps the title that tells which."""
        self._keep_selection()
        used = canvas.title(self.title, rect, 20) + canvas.px(6) if extent else 0
        stage = pygame.Rect(rect.left, rect.top + used, rect.width, rect.height - used)
        if self.scene.guides:
            self._draw_stage(canvas, stage, extent)
        else:
            self.draw_world(canvas, stage, extent)

    def charts(self, theme: Theme) -> list[Chart | Diagram]:
        """The plots that the user has chosen, and then the scene's."""
        return [*self.plots.charts(theme), *self.scene.charts(theme)]

    def legend(self, theme: Theme) -> list[LegendKey]:
        """What the colours and marks in the world mean."""
        return [*self.scene.legend(theme), *class_keys(self.scene), *self.scene.colour_keys()]

    def _keep_selection(self) -> None:
        if self.scene.selected is not None and self.scene.locate(self.scene.selected) is None:
            self.scene.selected = None

    def _inspected(self) -> list[str]:
        """The lines on the selected agent, if there is one and it has not gone."""
        self._keep_selection()
        return [] if self.scene.selected is None else inspector_lines(self.scene)

    def _draw_panels(
        self, canvas: Canvas, charts: Sequence[Chart | Diagram], cells: Sequence[pygame.Rect]
    ) -> None:
        self._turn += 1
        earlier, self._panels = self._panels, {}
        for index, (chart, cell) in enumerate(zip(charts, cells, strict=True)):
            look = *cell, canvas.theme, canvas.scale
            if self.hurried and look in earlier and index != self._turn % 3:
                image, axes = self._panels[look] = earlier[look]
                canvas.surface.blit(image, cell)
            else:
                axes = draw_panel(canvas, chart, cell)
                if self.hurried and canvas.surface.get_rect().contains(cell):
                    self._panels[look] = canvas.surface.subsurface(cell).copy(), axes
            if axes:
                self.axes.append(axes)

    def draw_world(self, canvas: Canvas, rect: pygame.Rect, extent: Extent | None = None) -> None:
        """Draw the world alone."""
        camera = self.held or self._aim(rect, extent or self.scene.extent())
        x, y = camera.centre if self.held else (camera.centre + self._slack).tolist()
        self.camera = Camera(rect, (x, y), camera.scale)
        with canvas.clipped(rect):
            canvas.surface.fill(canvas.theme.panel)
            self.scene.draw(canvas, self.camera)
            draw_class_rings(self.scene, canvas, self.camera)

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
        """Draw the title, the clock and the status, and return where they end."""
        theme, px, narrow = canvas.theme, canvas.px, rect.width < canvas.px(480)
        clock = self.scene.clock()
        if self.rules and self.rules != self.title:
            clock = f"{self.rules} · {clock}"
        room = rect.width - canvas.text_width(clock, 15) - px(16)
        if not narrow and canvas.text_width(self.title, 20, True) * 0.86 <= room:
            canvas.text(clock, (rect.right, rect.top + px(4)), 15, theme.muted, "topright")
            top = rect.top + canvas.title(self.title, pygame.Rect(rect.topleft, (room, 0)), 20)
        else:
            top = rect.top + canvas.title(self.title, rect, 20)
            top = canvas.text(clock, (rect.left, top), 14, theme.muted, max_width=rect.width).bottom
        status = self.scene.status()
        most = 3 if narrow else 2
        if canvas.text_width(status, 16) * 0.82 <= rect.width:
            canvas.text(status, (rect.left, top + px(4)), 16, theme.accent, max_width=rect.width)
        else:
            lines = canvas.wrapped(status, rect.width, 12)
            for row, line in enumerate([*lines[: most - 1], " ".join(lines[most - 1 :])]):
                at = rect.left, top + px(1) + row * px(14)
                canvas.text(line, at, 12, theme.accent, max_width=rect.width)
        return top + px(4 + 14 * most)

    def _draw_stage(self, canvas: Canvas, rect: pygame.Rect, extent: Extent | None) -> None:
        keys, world = self.legend(canvas.theme), rect.copy()
        if keys:
            height = legend_height(canvas, keys, rect.width)
            world.height = max(1, rect.height - height - canvas.px(6))
            draw_legend(
                canvas, keys, pygame.Rect(rect.left, rect.bottom - height, rect.width, height)
            )
        self.draw_world(canvas, world, extent)
