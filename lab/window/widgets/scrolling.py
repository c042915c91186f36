"""A panel's place in content that is taller than the panel."""

import pygame

from ....viz.drawing.style import mix
from .buttons_and_sliders import Widgets


class Scrollbar:
    """How far a panel has been scrolled, in pixels, and the bar that shows it."""

    def __init__(self) -> None:
        self.offset = 0
        self.rect = pygame.Rect(0, 0, 0, 0)
        self._most = 0
        self._dragging = False

    def by(self, pixels: float) -> None:
        """Move down the content."""
        self.offset = min(max(round(self.offset + pixels), 0), self._most)

    def reveal(self, part: pygame.Rect) -> None:
        """Move as little as brings a rectangle of the screen into the panel."""
        self.offset += min(max(part.bottom - self.rect.bottom, 0), part.top - self.rect.top)

    def handle(self, event: pygame.event.Event, widgets: Widgets) -> bool:
        """Answer the wheel, or a drag of the bar. Returns whether the event was one of those."""
        if event.type == pygame.MOUSEWHEEL and self.rect.collidepoint(widgets.mouse):
            self.by(-getattr(event, "precise_y", event.y) * widgets.canvas.px(60))
            return True
        if event.type == pygame.MOUSEBUTTONUP:
            self._dragging = False
        if self._dragging and event.type == pygame.MOUSEMOTION:
            self._centre_on(event.pos[1])
        return self._dragging

    def _centre_on(self, y: int) -> None:
        share = (y - self.rect.top) / self.rect.height
        self.by(share * (self._most + self.rect.height) - self.rect.height / 2 - self.offset)

    def finish(self, widgets: Widgets, rect: pygame.Rect, height: int) -> None:
        """Note where the panel is and how tall its content came out, and draw the bar."""
        self.rect, self._most = rect, max(0, height - rect.height)
        self.by(0)
        if not self._most:
            return

        def grab() -> None:
            self._dragging = True
            self._centre_on(widgets.mouse[1])

        canvas, shrink = widgets.canvas, rect.height / height
        lane = pygame.Rect(rect.right - canvas.px(10), rect.top, canvas.px(10), rect.height)
        near = widgets.clickable(("scroll", id(self)), lane, grab) or self._dragging
        top = rect.top + self.offset * shrink
        bar = pygame.Rect(lane.left + canvas.px(3), top, canvas.px(5), rect.height * shrink)
        canvas.box(bar, mix(canvas.theme.faint, canvas.theme.muted, 0.8 if near else 0.3), 2)
