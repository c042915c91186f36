"""Buttons, and pygame_gui's sliders and lines to type in, declared afresh in every frame.

A panel says what should be where. A widget is made when it is first declared, kept in step after
that, and removed when it is no longer declared. So layout is ordinary drawing code, which follows
a resize, a scroll or a new theme with no bookkeeping.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pygame
from pygame_gui import UIManager
from pygame_gui.core import UIContainer
from pygame_gui.elements import UIHorizontalSlider, UITextEntryLine

from ....viz.drawing.canvas import Canvas
from ....viz.drawing.style import Colour, font_file, hex_colour, mix

TEXT = 13
"""The size of a button's label."""

_MOUSE = (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP)


@dataclass
class MouseTarget:
    """Something that answers the mouse in this frame."""

    rect: pygame.Rect
    action: Callable[..., object] | None
    hint: str = ""
    widget: Any = None


class _GuiManager(UIManager):
    def update(self, time_delta: float) -> None:
        """Hover and animate, and no more.

        `Widgets.handle` gives the mouse's place from the events, so that it is in pixels and in
        their order. Packing shapes into a long-term cache would cost milliseconds in every frame.
        """
        self._handle_hovering(time_delta)
        self.ui_group.update(time_delta)


class Widgets:
    """The buttons, sliders and clickable places of the window."""

    def __init__(self) -> None:
        self.mouse = (-1, -1)
        self.targets: dict[Hashable, MouseTarget] = {}
        self.held: Hashable = None
        """The key of the slider that is being dragged."""
        self._made: dict[Hashable, Any] = {}
        self._style: object = None
        self._clip: pygame.Rect | None = None
        self._covered = self._moved = False
        self._grabbed_at = 0

    def begin(self, canvas: Canvas) -> None:
        """Start declaring a frame."""
        self.canvas, size = canvas, canvas.surface.get_size()
        if (canvas.theme, canvas.scale) != self._style:
            self._style, self._made, self.held = (canvas.theme, canvas.scale), {}, None
            self._manager = _GuiManager(size, _theme(canvas), enable_live_theme_updates=False)
            self._scrolled = UIContainer(pygame.Rect(0, 0, 1, 1), self._manager)
        if self._manager.window_resolution != size:
            self._manager.set_window_resolution(size)
        self.targets, self._covered = {}, False

    def end(self, seconds: float) -> None:
        """Draw the widgets that were declared, and remove the rest."""
        for key in self._made.keys() - self.targets.keys():
            self._made.pop(key).kill()
        self._manager.update(seconds)
        self._manager.draw_ui(self.canvas.surface)

    def cover(self) -> None:
        """Put everything declared so far out of reach, under a menu or the help."""
        self.targets, self._covered, self.held = {}, True, None

    @contextmanager
    def within(self, rect: pygame.Rect) -> Iterator[None]:
        """Clip drawing and widgets to the part of a panel that scrolls."""
        if self._scrolled.rect != rect:
            self._scrolled.set_relative_position(rect.topleft)
            self._scrolled.set_dimensions(rect.size)
        self._clip = rect
        try:
            with self.canvas.clipped(rect):
                yield
        finally:
            self._clip = None

    @property
    def is_free(self) -> bool:
        """Whether the mouse is over nothing here, and holds nothing."""
        return self.held is None and self._under(self.mouse) is None

    @property
    def hint(self) -> str:
        """What the thing under the mouse does."""
        key = self._under(self.mouse)
        return "" if key is None else self.targets[key].hint

    def clickable(
        self, key: Hashable, rect: pygame.Rect, action: Callable[[], object] | None, hint: str = ""
    ) -> bool:
        """Make a place that the caller draws clickable. Returns whether the mouse is over it."""
        seen = rect.clip(self._clip or rect)
        if seen:
            self.targets[key] = MouseTarget(seen, action, hint)
        return seen.collidepoint(self.mouse) and self.held is None

    def button_width(self, label: str) -> int:
        """The width that suits a label."""
        return max(self.canvas.px(30), self.canvas.text_width(label, TEXT) + self.canvas.px(18))

    def button(
        self,
        key: Hashable,
        label: str,
        rect: pygame.Rect,
        action: Callable[[], object],
        hint: str = "",
        *,
        selected: bool = False,
        enabled: bool = True,
    ) -> None:
        """A button. One that is not enabled still gives its hint, and its action says why.

        It is drawn here, since making a bar of pygame_gui's buttons holds a frame up for 0.1 s.
        """
        theme, near = self.canvas.theme, self.clickable(key, rect, action, hint)
        fill, ink = mix(theme.panel, theme.faint, 0.75), theme.ink
        if not enabled:
            fill, ink = mix(theme.panel, theme.faint, 0.3), mix(theme.muted, theme.panel, 0.5)
        elif selected:
            fill, ink = theme.accent, theme.panel
        elif near:
            fill = mix(fill, theme.accent, 0.3)
        self.canvas.surface.blit(_rounded(rect.size, fill, self.canvas.px(6)), rect)
        self.canvas.text(label, rect.center, TEXT, ink, "center", max_width=rect.width - 4)

    def slider(
        self,
        key: Hashable,
        rect: pygame.Rect,
        share: float,
        moved: Callable[[float, bool], object],
        hint: str = "",
    ) -> None:
        """A thumb for the caller's `track`. `moved` gets its share, and whether it was let go."""

        def make(place: pygame.Rect, **where: Any) -> UIHorizontalSlider:
            slider: Any = UIHorizontalSlider(place, 0.0, (0.0, 1.0), click_increment=0.01, **where)
            slider.sliding_button.set_hold_range((10_000, 10_000))
            return slider

        slider = self._declare(key, MouseTarget(rect, moved, hint), make)
        share = min(max(float(share), 0.0), 1.0)
        if slider and key != self.held and slider.current_value != share:
            slider.set_current_value(share)

    def track(self, rect: pygame.Rect, *parts: tuple[float, Colour]) -> pygame.Rect:
        """Draw a slider's groove, filled up to each share in turn. Returns the groove."""
        groove = pygame.Rect(0, 0, rect.width - rect.height, self.canvas.px(4))
        groove.center = rect.center
        for share, colour in ((1.0, self.canvas.theme.faint), *parts):
            width = round(groove.width * min(max(share, 0), 1))
            self.canvas.box(pygame.Rect(groove.topleft, (width, groove.height)), colour, 2)
        return groove

    def entry(self, key: Hashable, rect: pygame.Rect, text: str) -> Any:
        """A line to type in, which starts with `text` selected."""

        def make(place: pygame.Rect, **where: Any) -> UITextEntryLine:
            line = UITextEntryLine(place, **where)
            line.set_text(text)
            self._manager.set_focus_set(line)
            line.select_range = [0, len(text)]
            line.cursor_has_moved_recently = True
            return line

        return self._declare(key, MouseTarget(rect, None), make)

    def _declare(self, key: Hashable, target: MouseTarget, make: Callable[..., Any]) -> Any:
        rect, clip = target.rect, self._clip
        if clip and not clip.colliderect(rect):
            return None
        place = rect.move(-clip.left, -clip.top) if clip else rect.copy()
        widget = self._made.get(key)
        if widget and (
            widget.relative_rect.size != place.size
            or (widget.ui_container is self._scrolled) != bool(clip)
        ):
            widget.kill()
            widget = None
        if widget is None:
            container = self._scrolled if clip else None
            widget = self._made[key] = make(place, manager=self._manager, container=container)
        elif widget.rect.topleft != rect.topleft:
            widget.set_relative_position(place.topleft)
        self.targets[key] = MouseTarget(rect.clip(clip or rect), target.action, target.hint, widget)
        return widget

    def _under(self, point: tuple[int, int]) -> Hashable:
        hits = (key for key, t in reversed(self.targets.items()) if t.rect.collidepoint(point))
        return next(hits, None)

    def type(self, event: pygame.event.Event) -> None:
        """Pass a key to the line that is being typed in."""
        self._manager.process_events(event)

    def handle(self, event: pygame.event.Event) -> bool:
        """Answer the mouse. Returns whether a press landed on something here."""
        if event.type not in _MOUSE or self._style is None:
            return False
        self.mouse = event.pos
        self._manager.mouse_position = (-1, -1) if self._covered else event.pos
        left = getattr(event, "button", 0) == pygame.BUTTON_LEFT
        key = self._under(event.pos) if left and event.type == pygame.MOUSEBUTTONDOWN else None
        target = None if key is None else self.targets[key]
        if target and target.widget is None and target.action:
            target.action()
            return True
        if target and isinstance(target.widget, UIHorizontalSlider):
            self._grab(key, target.widget)
        if left and not self._covered:
            self._manager.process_events(event)
        self._slide(released=left and event.type == pygame.MOUSEBUTTONUP)
        return target is not None

    def _grab(self, key: Hashable, slider: Any) -> None:
        """Start to drag a slider. A press beside the thumb brings the thumb there."""
        self.held, self._grabbed_at = key, self.mouse[0]
        self._moved = not slider.sliding_button.rect.collidepoint(self.mouse)
        if self._moved:
            groove = slider.rect.inflate(-slider.rect.height, 0)
            share = (self.mouse[0] - groove.left) / groove.width
            slider.set_current_value(min(max(share, 0.0), 1.0))

    def _slide(self, released: bool) -> None:
        target = self.targets.get(self.held)
        if target and target.action:
            target.widget.update(0.0)
            self._moved = self._moved or self.mouse[0] != self._grabbed_at
            if self._moved:  # a thumb that was only touched keeps its exact value
                target.action(target.widget.current_value, released)
        if released or not target:
            self.held = None


@lru_cache(maxsize=256)
def _rounded(size: tuple[int, int], colour: Colour, radius: int) -> pygame.Surface:
    large = pygame.Surface((3 * max(size[0], 1), 3 * size[1]), pygame.SRCALPHA)
    large.fill((*colour, 0))
    pygame.draw.rect(large, colour, large.get_rect(), border_radius=3 * radius)
    return pygame.transform.smoothscale(large, (max(size[0], 1), size[1]))


def _theme(canvas: Canvas) -> dict[str, Any]:
    theme, flat = canvas.theme, {"border_width": "0", "shadow_width": "0"}
    line = {
        "dark_bg": theme.background,
        "normal_text": theme.ink,
        "normal_border": theme.accent,
        "selected_bg": theme.accent,
        "selected_text": theme.panel,
        "text_cursor": theme.ink,
    }
    thumb = {f"{state}_bg": hex_colour(theme.ink) for state in ("hovered", "active", "selected")}
    return {
        "text_entry_line": {
            "colours": {name: hex_colour(colour) for name, colour in line.items()},
            "font": {"name": "ours", "size": canvas.px(TEXT), "regular_path": str(font_file())},
            "misc": flat | {"border_width": "1", "padding": "4,0"},
        },
        "horizontal_slider": {
            "colours": {"dark_bg": "#00000000"},
            "misc": flat | {"enable_arrow_buttons": "0", "sliding_button_width": canvas.px(16)},
        },
        "horizontal_slider.#sliding_button": {
            "colours": thumb | {"normal_bg": hex_colour(theme.accent)},
            "misc": flat | {"shape": "ellipse"},
        },
    }
