"""pygame's one display, which a window and the laboratories in a notebook take turns with."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pygame

_unseen = False


def start_display() -> None:
    """Start the desktop's display, without the error that Wayland prints where it has no folder."""
    stop_unseen_display()
    folder = os.environ.get("XDG_RUNTIME_DIR", "")
    sound = sys.platform in ("win32", "darwin") or folder.startswith("/")
    # In the null device Wayland finds no socket, and says nothing.
    with _environment({} if sound else {"XDG_RUNTIME_DIR": os.devnull}):
        pygame.display.init()


def display_available() -> bool:
    """Whether a window would be seen. With no display, SDL picks a driver that hides it."""
    os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")  # or Windows blurs it
    try:
        start_display()
    except pygame.error:
        return False
    driver = pygame.display.get_driver()
    if driver in ("offscreen", "dummy") and os.environ.get("SDL_VIDEODRIVER") != "dummy":
        pygame.display.quit()  # or SDL would keep SIGTERM for an event loop that never runs
        return False
    return True


def start_unseen_display() -> None:
    """Unless a display is on, start one that no desktop knows of. pygame_gui needs one."""
    global _unseen
    if not pygame.display.get_init():
        with _environment({"SDL_VIDEODRIVER": "dummy", "SDL_NO_SIGNAL_HANDLERS": "1"}):
            pygame.display.init()
        _unseen = True
    pygame.font.init()
    try:
        pygame.Surface((1, 1)).convert_alpha()
    except pygame.error:  # pygame takes its pixel format from the first window, and keeps it
        window = pygame.Window(size=(1, 1), hidden=True)
        window.get_surface()
        window.destroy()


def stop_unseen_display() -> None:
    """Make way for a display on the desktop."""
    global _unseen
    if _unseen:
        _unseen = False
        pygame.display.quit()


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)
