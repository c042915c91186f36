"""Where the laboratory is shown. All else works in its pixels; a point may hold several."""

from abc import ABC, abstractmethod

import pygame

from ....viz.drawing.run_view import natural_scale

SMALLEST = (720, 480)


class Screen(ABC):
    """A surface to draw on, and the input that is meant for it."""

    frame_seconds = 1 / 60
    """The time from one frame to the next, at best."""
    is_window = False
    """Whether it can fill the desktop, and Esc may close it."""
    full = False

    @property
    @abstractmethod
    def surface(self) -> pygame.Surface:
        """What to draw on. It changes with the size."""

    @property
    @abstractmethod
    def size(self) -> tuple[int, int]:
        """The width and the height, in points."""

    @property
    def density(self) -> float:
        """Pixels to a point: 2 on many laptops."""
        return self.surface.get_width() / self.size[0]

    def scale(self, enlargement: float) -> float:
        """The size of text and controls, as far as there is room for `enlargement`."""
        width, height = self.size
        wanted = max(natural_scale((width, height)), 0.92) * enlargement
        # In steps, so that dragging the window's edge does not remake the widgets at each pixel.
        return round(min(wanted, width / 860, height / 500) * 25) / 25 * self.density

    @abstractmethod
    def events(self) -> list[pygame.event.Event]:
        """What the user has done, with places in pixels."""

    @abstractmethod
    def is_held(self, key: int) -> bool:
        """Whether a key is down."""

    @abstractmethod
    def flip(self, title: str) -> None:
        """Show what has been drawn."""

    def toggle_full(self) -> None:
        """Fill the desktop, or stop doing so. Only a window can."""
        raise NotImplementedError

    @abstractmethod
    def close(self) -> None:
        """Take it away."""
