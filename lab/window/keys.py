"""Everything that the user can ask for has a key. Buttons and the help use the same list."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pygame

T = TypeVar("T")

_NAMED = {
    pygame.K_SPACE: "Space",
    pygame.K_LEFT: "←",
    pygame.K_RIGHT: "→",
    pygame.K_UP: "↑",
    pygame.K_DOWN: "↓",
    pygame.K_HOME: "Home",
    pygame.K_END: "End",
    pygame.K_PAGEUP: "PgUp",
    pygame.K_PAGEDOWN: "PgDn",
    pygame.K_TAB: "Tab",
    pygame.K_RETURN: "Enter",
    pygame.K_KP_ENTER: "Enter",
    pygame.K_ESCAPE: "Esc",
    pygame.K_F11: "F11",
}
_ALIASES = {"=": "+", "?": "H", "F1": "H", ",": "[", ".": "]"}


@dataclass(frozen=True)
class Action:
    """Something that a key does, and perhaps a button too.

    Attributes:
        group: Its heading in the help.
        key: The key, as `key_name` gives it.
        help: What it does. Neighbours with the same words share a line of the help.
        do: Does it.
        repeats: Holding the key does it again and again.
        obstacle: Why it cannot be done now, if it cannot.
    """

    group: str
    key: str
    help: str
    do: Callable[[], object]
    repeats: bool = False
    obstacle: str = ""


def key_name(event: pygame.event.Event) -> str:
    """A key as the help writes it. Signs go by what they type, so that any keyboard has them."""
    modifiers = getattr(event, "mod", 0)
    if event.key in _NAMED:
        name = _NAMED[event.key]
        return f"Shift+{name}" if modifiers & pygame.KMOD_SHIFT else name
    if modifiers & (pygame.KMOD_CTRL | pygame.KMOD_GUI | pygame.KMOD_LALT):
        return ""
    typed = getattr(event, "unicode", "")
    name = (typed if typed and typed.isascii() else pygame.key.name(event.key)).upper()
    return _ALIASES.get(name, name)


def action_for_key(actions: Iterable[Action], key: str) -> Action | None:
    """The first action on a key."""
    return next((action for action in actions if action.key == key), None)


def next_focus(order: Sequence[T], focus: object, by: int) -> T:
    """What Tab (`by` 1) or Shift+Tab (−1) leads to. With no focus yet, the first or the last."""
    for index, stop in enumerate(order):
        if stop == focus:
            return order[(index + by) % len(order)]
    return order[0] if by > 0 else order[-1]


class KeyRepeater:
    """Repeats a held key. SDL would repeat them all, also those that save a file."""

    def __init__(self, is_held: Callable[[int], bool]) -> None:
        self._is_held = is_held
        self._held: pygame.event.Event | None = None
        self._due = 0.0

    def hold(self, event: pygame.event.Event | None) -> None:
        """Note the key that has just gone down, or that none should repeat."""
        self._held, self._due = event, time.monotonic() + 0.35

    def due(self) -> str:
        """The name of the held key, if it is time for it to act again."""
        if self._held and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.04
            if self._is_held(self._held.key):
                return key_name(self._held)
            self._held = None
        return ""
