"""The mouse in the picture: inspecting, poking, panning and zooming.

`Pointer` reads the events. What they do happens on the models' thread, as commands.
"""

import math
from functools import partial
from typing import Any

import numpy as np
import pygame

from ...viz.drawing.camera import Camera
from ...viz.drawing.canvas import Canvas
from ...viz.drawing.poke_tools import all_tools
from ...viz.drawing.run_view import RunView
from ...viz.drawing.scene import Tool
from .playback.frame_state import FrameState
from .playback.model_thread import Session
from .playback.player import Player

ZOOMS = (0.25, 64.0)
Pixel = tuple[int, int]


class Gesture:
    """One press of a button until its release. Without a tool, it inspects or pans."""

    def __init__(self, side: int, camera: Camera, at: Pixel, tool: Tool | None, reach: int) -> None:
        self.side, self.camera, self.tool, self.reach = side, camera, tool, reach
        self.start = self.last = at
        self.view: RunView | None = None
        self.picked: Any = None
        self.moved = False

    def _place(self, pixel: Any) -> tuple[float, float]:
        """Rounded to well under a pixel, which keeps a saved scenario readable."""
        digits = math.ceil(math.log10(self.camera.scale)) + 1
        x, y = self.camera.to_world(pixel).round(digits).tolist()
        return x, y

    def _use(self, player: Player, pixel: Any) -> None:
        if tool := self.tool:
            player.change(self.side, partial(tool.use, *self._place(pixel), self.picked))

    def begin(self, player: Player) -> None:
        """The button goes down."""
        if self.side >= len(player.views):
            return
        view = self.view = player.views[self.side]
        # A tool belongs to one run, so this side's own is found by its label.
        label = self.tool.label if self.tool else None
        self.tool = next((tool for tool in all_tools(view.scene) if tool.label == label), None)
        self.picked = view.scene.pick(*self._place(self.start), self.reach / self.camera.scale)
        if self.tool and self.tool.gesture == "drag" and self.picked is None:
            self.tool = None
        if self.tool and self.tool.gesture != "click":
            view.held = self.camera
        if self.tool and self.tool.gesture != "drag":
            self._use(player, self.start)

    def move(self, player: Player, at: Pixel) -> None:
        """The mouse is at a place, perhaps the same as before."""
        if math.dist(at, self.start) > self.reach / 4:
            self.moved = True
        if not self.moved or self.view not in player.views:
            return
        last, self.last = self.last, at
        if self.tool is None:
            pan(player, np.subtract(last, at) * (1, -1) / self.camera.scale)
        elif self.tool.gesture == "drag":
            rect = self.camera.rect
            self._use(player, np.clip(at, rect.topleft, rect.bottomright))
        elif self.tool.gesture == "brush":  # dabs close enough together to make a stroke
            dabs = math.ceil(math.dist(last, at) / max(self.tool.radius * self.camera.scale, 2))
            for pixel in np.linspace(last, at, dabs + 1)[1:].tolist():
                if self.camera.rect.collidepoint(pixel):
                    self._use(player, pixel)

    def end(self, player: Player, inspects: bool) -> None:
        """The button comes up."""
        for view in player.views:
            if view.held:
                view.held = None
                view.glide()
            if inspects and self.tool is None and not self.moved and view is self.view:
                view.scene.selected, view.following = self.picked, True
                view.glide()


def pan(player: Player, shift: Any) -> None:
    """Move the cameras, though never so far that the scene is lost."""
    for view in player.views:
        extent = view.scene.extent()
        reach = np.subtract(extent[2:], extent[:2]) * 0.75
        view.offset, view.following = np.clip(view.offset + shift, -reach, reach), False


def zoom(player: Player, factor: float, about: Any = (0, 0)) -> None:
    """Zoom on the agent that is followed, or on a place given from the middle of the view."""
    before = player.views[0].zoom
    after = min(max(before * factor, ZOOMS[0]), ZOOMS[1])
    for view in player.views:
        view.zoom = after
    if not any(view.following and view.scene.selected is not None for view in player.views):
        pan(player, np.multiply(about, 1 - before / after))


def fit(player: Player) -> None:
    """Leave the camera to the scene again."""
    for view in player.views:
        view.zoom, view.offset, view.following = 1.0, np.zeros(2), False


class Pointer:
    """Turns the mouse's events over the picture into commands."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.rect = pygame.Rect(0, 0, 0, 0)
        """Where the picture is in the window."""
        self.chosen = ""
        """The label of the tool in hand; empty while inspecting."""
        self._gesture: Gesture | None = None
        self._button = 0
        self._at: Pixel = (-1, -1)
        self._reach = 14

    def tool(self, shown: FrameState) -> Tool | None:
        """The tool in hand."""
        return next((tool for tool in shown.tools if tool.label == self.chosen), None)

    def _over(self, shown: FrameState) -> tuple[int, Camera] | None:
        sides = enumerate(shown.cameras)
        return next(((s, c) for s, c in sides if c and c.rect.collidepoint(self._at)), None)

    def handle(self, event: pygame.event.Event, shown: FrameState) -> None:
        """Answer an event that no widget has taken."""
        if hasattr(event, "pos"):
            self._at = event.pos[0] - self.rect.left, event.pos[1] - self.rect.top
        gesture, over, ask = self._gesture, self._over(shown), self.session.ask
        if event.type == pygame.MOUSEBUTTONDOWN and event.button <= 3 and over and not gesture:
            self._press(*over, self.tool(shown) if event.button == 1 else None, event.button)
        elif event.type == pygame.MOUSEMOTION and gesture:
            stroke = gesture.tool and gesture.tool.gesture == "brush"  # needs every point
            ask(partial(gesture.move, at=self._at), key=None if stroke else gesture)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == self._button:
            self.release()
        elif event.type == pygame.MOUSEWHEEL and over and not gesture:
            about = over[1].to_world(self._at) - over[1].centre
            ask(partial(zoom, factor=1.2 ** getattr(event, "precise_y", event.y), about=about))

    def _press(self, side: int, camera: Camera, tool: Tool | None, button: int) -> None:
        self._gesture, self._button = Gesture(side, camera, self._at, tool, self._reach), button
        self.session.ask(self._gesture.begin)

    def release(self) -> None:
        """End the gesture, if there is one."""
        if self._gesture:
            self.session.ask(partial(self._gesture.end, inspects=self._button == 1))
        self._gesture = None

    def click_middle(self, shown: FrameState) -> None:
        """Use the tool in hand at the middle of the view, for those without a mouse."""
        if (camera := shown.cameras[0]) and not self._gesture:
            self._at, self._reach = camera.rect.center, min(camera.rect.size) // 2
            self._press(0, camera, self.tool(shown), 1)
            self.release()

    def draw(self, canvas: Canvas, shown: FrameState, playing: bool) -> None:
        """Outline the brush, and keep hold of an agent that is being dragged while time passes."""
        self._reach = canvas.px(14)
        gesture = self._gesture
        if playing and gesture and gesture.tool and gesture.tool.gesture == "drag":
            self.session.ask(partial(gesture.move, at=self._at), key=gesture)
        tool, over = self.tool(shown), self._over(shown)
        if tool and tool.gesture == "brush" and over:
            centre, radius = np.add(self._at, self.rect.topleft), tool.radius * over[1].scale
            with canvas.clipped(over[1].rect.move(self.rect.topleft)):
                canvas.circle(centre, max(radius, 3) + 1, (0, 0, 0))
                canvas.circle(centre, max(radius, 3), (255, 255, 255))
