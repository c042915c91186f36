"""The screen that is a window on the desktop."""

import pygame

from .display import start_display
from .interpreter_settings import InterpreterSettings
from .screen import SMALLEST, Screen

_MOUSE = (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP)


class DesktopScreen(Screen):
    """A resizable window that fits the desktop."""

    is_window = True

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        start_display()
        pygame.font.init()
        self.window = pygame.Window(
            "packhunt", size or _fitting_size(), resizable=True, allow_high_dpi=True
        )
        self.window.minimum_size = SMALLEST
        self._settings = InterpreterSettings()

    @property
    def surface(self) -> pygame.Surface:
        return self.window.get_surface()

    @property
    def size(self) -> tuple[int, int]:
        return self.window.size

    def events(self) -> list[pygame.event.Event]:
        events = pygame.event.get()
        for event in events:
            if event.type in _MOUSE:
                event.pos = tuple(round(part * self.density) for part in event.pos)
        return events

    def is_held(self, key: int) -> bool:
        return pygame.key.get_pressed()[key]

    def flip(self, title: str) -> None:
        if self.window.title != title:
            self.window.title = title
        self.window.flip()
        self._settings.freeze_garbage_collection()

    def toggle_full(self) -> None:
        self.full = not self.full
        if self.full:
            self.window.set_fullscreen(desktop=True)
        else:
            self.window.set_windowed()

    def close(self) -> None:
        self._settings.undo()
        self.window.destroy()
        pygame.display.quit()


def _fitting_size() -> tuple[int, int]:
    """A window size that suits the desktop, with room for the title bar and the task bar."""
    width, height = pygame.display.get_desktop_sizes()[0]
    grown = max(1.0, min(0.8 * width / 1280, 0.8 * height / 800))
    wide, high = min(round(1280 * grown), width - 40), min(round(800 * grown), height - 90)
    return max(wide, SMALLEST[0]), max(high, SMALLEST[1])
