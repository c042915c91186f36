"""The window itself. Everything else works in its pixels, of which a point may hold several."""

import os
import sys

import pygame

from ...viz.view import natural_scale

_MOUSE = (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP)
SMALLEST = (720, 480)


def start_display() -> None:
    """`pygame.display.init`, without the error that Wayland prints where it has no folder."""
    before = os.environ.get("XDG_RUNTIME_DIR")
    if sys.platform in ("win32", "darwin") or (before or "").startswith("/"):
        pygame.display.init()
        return
    os.environ["XDG_RUNTIME_DIR"] = os.devnull  # it finds no socket there, and says nothing
    try:
        pygame.display.init()
    finally:
        del os.environ["XDG_RUNTIME_DIR"]
        os.environ.update({} if before is None else {"XDG_RUNTIME_DIR": before})


class Screen:
    """A resizable window that fits the desktop."""

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        start_display()
        pygame.font.init()
        self.window = pygame.Window(
            "packhunt", size or _fitting_size(), resizable=True, allow_high_dpi=True
        )
        self.window.minimum_size = SMALLEST
        self.full = False

    @property
    def surface(self) -> pygame.Surface:
        """What to draw on. It changes when the window is resized."""
        return self.window.get_surface()

    @property
    def density(self) -> float:
        """Pixels to a point: 2 on many laptops."""
        return self.surface.get_width() / self.window.size[0]

    def scale(self, enlargement: float) -> float:
        """The size of text and controls, as far as the window has room for `enlargement`."""
        width, height = self.window.size
        wanted = max(natural_scale((width, height)), 0.92) * enlargement
        # In steps, so that dragging the window's edge does not remake the widgets at each pixel.
        return round(min(wanted, width / 860, height / 500) * 25) / 25 * self.density

    def events(self) -> list[pygame.event.Event]:
        """What the user has done, with places in pixels."""
        events = pygame.event.get()
        for event in events:
            if event.type in _MOUSE:
                event.pos = tuple(round(part * self.density) for part in event.pos)
        return events

    def flip(self) -> None:
        """Show what has been drawn."""
        self.window.flip()

    def toggle_full(self) -> None:
        """Fill the screen, or stop doing so."""
        self.full = not self.full
        if self.full:
            self.window.set_fullscreen(desktop=True)
        else:
            self.window.set_windowed()

    def close(self) -> None:
        """Take the window away."""
        self.window.destroy()


def _fitting_size() -> tuple[int, int]:
    """As large as suits the desktop, with room for its title bar and task bar."""
    width, height = pygame.display.get_desktop_sizes()[0]
    grown = max(1.0, min(0.8 * width / 1280, 0.8 * height / 800))
    wide, high = min(round(1280 * grown), width - 40), min(round(800 * grown), height - 90)
    return max(wide, SMALLEST[0]), max(high, SMALLEST[1])
