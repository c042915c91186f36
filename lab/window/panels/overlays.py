"""What opens over the window: a menu, and the list of keys."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pygame

from ....viz.drawing.canvas import Canvas
from ....viz.drawing.style import mix
from ..keys import Action
from ..widgets.buttons_and_sliders import Widgets

MOUSE = (
    ("Click", "Inspect and follow, or use the tool"),
    ("Drag", "Pan; with a tool, use the right button"),
    ("Wheel", "Zoom the picture, or scroll a panel"),
)


@dataclass(frozen=True)
class MenuItem:
    """A line of a menu, with a few quiet words at its right."""

    label: str
    do: Callable[[], object]
    aside: str = ""
    enabled: bool = True


class DropdownMenu:
    """A list that drops from a button, in as many columns as it needs."""

    def __init__(self, title: str, items: Sequence[MenuItem], anchor: pygame.Rect) -> None:
        self.title, self.items, self.anchor = title, items, anchor
        self.index = 0
        self.open = True
        self._mouse: object = None

    def press(self, key: str) -> None:
        """Answer a key."""
        if key in ("↑", "↓"):
            self.index = (self.index + (1 if key == "↓" else -1)) % len(self.items)
        elif key in ("Enter", "Space"):
            self._choose(self.items[self.index])
        elif item := next((item for item in self.items if key and item.aside == key), None):
            self._choose(item)
        elif key == "Esc":
            self.close()

    def close(self) -> None:
        """Go away."""
        self.open = False

    def _choose(self, item: MenuItem) -> None:
        self.close()
        item.do()

    def draw(self, widgets: Widgets) -> None:
        """Draw over everything. A click anywhere else closes it."""
        canvas = widgets.canvas
        theme, whole = canvas.theme, canvas.surface.get_rect()
        widgets.cover()
        widgets.clickable("outside", whole, self.close)
        pad, pitch = canvas.px(10), canvas.px(26)
        most = max(1, (whole.bottom - self.anchor.bottom - 4 * pad) // pitch - 1)
        columns = math.ceil(len(self.items) / most)
        rows = math.ceil(len(self.items) / columns)
        widest = max(canvas.text_width(f"{item.label}      {item.aside}") for item in self.items)
        width = max(widest + 2 * pad, (canvas.text_width(self.title, 12) + 2 * pad) // columns)
        width = min(width, (whole.width - 2 * pad) // columns)
        card = pygame.Rect(0, 0, columns * width + pad, (rows + 1) * pitch + pad)
        card.topright = self.anchor.right, self.anchor.bottom + pad // 2
        card.clamp_ip(whole)
        canvas.card(card)
        canvas.text(self.title, (card.left + 1.5 * pad, card.top + pad), 12, theme.muted)
        moved = self._mouse not in (None, widgets.mouse)
        self._mouse = widgets.mouse
        for index, item in enumerate(self.items):
            column, row = divmod(index, rows)
            line = pygame.Rect(
                column * width + pad // 2, (row + 1) * pitch + pad // 2, width, pitch
            )
            line.move_ip(card.topleft)
            if widgets.clickable(item.label, line, lambda item=item: self._choose(item)) and moved:
                self.index = index
            if index == self.index:
                canvas.box(line, mix(theme.panel, theme.accent, 0.25), 6)
            ink = theme.ink if item.enabled else mix(theme.muted, theme.panel, 0.4)
            at, room = (line.left + pad, line.centery), width - 2 * pad
            canvas.text(item.label, at, 14, ink, "midleft", max_width=room)
            canvas.text(
                item.aside or " ", (line.right - pad, line.centery), 12, theme.muted, "midright"
            )


class HelpOverlay:
    """Every key and what it does. Any key or click closes it."""

    def __init__(self, actions: Sequence[Action], mouse: bool) -> None:
        self.open = True
        groups: dict[str, list[tuple[str, str]]] = {}
        for (group, words), alike in itertools.groupby(actions, lambda a: (a.group, a.help)):
            keys = [action.key for action in alike]
            if all(key.startswith("Shift+") for key in keys):
                keys[1:] = [key.removeprefix("Shift+") for key in keys[1:]]
            groups.setdefault(group, []).append((" ".join(keys), words))
        self.groups = groups | ({"Mouse": list(MOUSE)} if mouse else {})

    def press(self, key: str) -> None:
        """Answer a key."""
        self.open = not key or key.endswith("SHIFT")

    def draw(self, widgets: Widgets) -> None:
        """Draw over everything, smaller if the window is too small."""
        whole = widgets.canvas.surface.get_rect()
        widgets.cover()
        widgets.clickable("outside", whole, lambda: self.press("Esc"))
        columns = self._columns(min(len(self.groups), 3))
        lines = max(sum(len(self.groups[group]) + 2 for group in column) for column in columns)
        size = len(columns) * 390 + 30, lines * 22 + 60
        fitting = min(whole.width / (size[0] + 20), whole.height / (size[1] + 20))
        canvas = replace(widgets.canvas, scale=min(widgets.canvas.scale, fitting))
        veil = pygame.Surface(whole.size)
        veil.fill(canvas.theme.background)
        veil.set_alpha(190)
        canvas.surface.blit(veil, whole)
        card = pygame.Rect(0, 0, canvas.px(size[0]), canvas.px(size[1]))
        card.center = whole.center
        canvas.card(card)
        canvas.text("Keys", (card.left + canvas.px(24), card.top + canvas.px(16)), 20, bold=True)
        corner = card.right - canvas.px(24), card.top + canvas.px(22)
        canvas.text("Any key closes this", corner, 13, canvas.theme.muted, "topright")
        for index, column in enumerate(columns):
            x, y = card.left + canvas.px(24 + 390 * index), card.top + canvas.px(58)
            for group in column:
                y = self._draw_group(canvas, group, x, y)

    def _columns(self, count: int) -> list[list[str]]:
        """The groups in order, cut where the tallest column is shortest."""
        names = list(self.groups)
        layouts = (
            [names[a:b] for a, b in itertools.pairwise((0, *cuts, len(names)))]
            for cuts in itertools.combinations(range(1, len(names)), count - 1)
        )
        return min(layouts, key=lambda c: max(sum(len(self.groups[g]) + 2 for g in p) for p in c))

    def _draw_group(self, canvas: Canvas, group: str, x: int, y: int) -> int:
        canvas.text(group, (x, y), 14, bold=True)
        for keys, words in self.groups[group]:
            y += canvas.px(22)
            canvas.text(keys, (x, y), 13, canvas.theme.accent, bold=True, max_width=canvas.px(102))
            canvas.text(words, (x + canvas.px(108), y), 13, max_width=canvas.px(270))
        return y + canvas.px(40)
