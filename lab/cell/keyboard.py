"""A browser's keys, as pygame's."""

from collections.abc import Collection

import pygame
from pygame.event import Event

_NAMED = {
    "ArrowLeft": pygame.K_LEFT,
    "ArrowRight": pygame.K_RIGHT,
    "ArrowUp": pygame.K_UP,
    "ArrowDown": pygame.K_DOWN,
    "Home": pygame.K_HOME,
    "End": pygame.K_END,
    "PageUp": pygame.K_PAGEUP,
    "PageDown": pygame.K_PAGEDOWN,
    "Tab": pygame.K_TAB,
    "Enter": pygame.K_RETURN,
    "Escape": pygame.K_ESCAPE,
    "Backspace": pygame.K_BACKSPACE,
    "Delete": pygame.K_DELETE,
    "F1": pygame.K_F1,
    "F2": pygame.K_F2,
    "F3": pygame.K_F3,
    "F4": pygame.K_F4,
}


def key_events(key: str, modifiers: Collection[str]) -> list[Event]:
    """What pygame would have made of a key that goes down: the key, and any text that it types."""
    # Windows reports AltGr, which types signs, as Control with Alt.
    command = "Meta" in modifiers or ("Control" in modifiers and "Alt" not in modifiers)
    mod = pygame.KMOD_LSHIFT if "Shift" in modifiers else pygame.KMOD_NONE
    if command:
        mod |= pygame.KMOD_LCTRL
    if key in _NAMED:
        return [Event(pygame.KEYDOWN, key=_NAMED[key], mod=mod, unicode="")]
    if len(key) != 1 or (command and key != "a"):  # copy and paste would use the server's clipboard
        return []
    code = ord(key.lower()) if key.isascii() else pygame.K_UNKNOWN
    down = Event(pygame.KEYDOWN, key=code, mod=mod, unicode=key)
    return [down] if command else [down, Event(pygame.TEXTINPUT, text=key)]
