"""The gallery: each model's picture, its question and its presets."""

from collections.abc import Callable
from functools import partial

import pygame

from ....scenarios.catalog import MODELS, Preset, built_in, presets, thumbnail
from ....viz.drawing.style import mix
from ..keys import Action
from ..widgets.buttons_and_sliders import Widgets
from ..widgets.scrolling import Scrollbar


class Gallery:
    """A card for each model."""

    def __init__(self, widgets: Widgets, start: Callable[[str], None]) -> None:
        self.widgets, self.start = widgets, start
        self.scroll = Scrollbar()
        groups = ([p for p in presets().values() if p.model == model] for model in MODELS)
        self.cards = [(built_in(group[0].model), group) for group in groups if group]
        self.column = self.row = 0
        self._pictures: dict[str, pygame.Surface] = {}
        self._mouse: object = None
        self._revealing = False

    @property
    def chosen(self) -> Preset:
        """The preset that Enter opens."""
        return self.cards[self.column][1][self.row]

    def actions(self) -> list[Action]:
        """The gallery's keys."""
        moves = {"←": (-1, 0), "→": (1, 0), "↑": (0, -1), "↓": (0, 1)}
        return [
            *(
                Action("Gallery", key, "Choose a scenario", partial(self._move, *by), True)
                for key, by in moves.items()
            ),
            Action("Gallery", "Enter", "Open it", lambda: self.start(self.chosen.name)),
            *(
                Action("Gallery", str(number), "Open a model", partial(self.start, group[0].name))
                for number, (_, group) in enumerate(self.cards, 1)
            ),
        ]

    def _move(self, across: int, down: int) -> None:
        self.column = (self.column + across) % len(self.cards)
        self.row = 0 if across else (self.row + down) % len(self.cards[self.column][1])
        self._revealing = True

    def draw(self, rect: pygame.Rect) -> None:
        """Draw the heading, the cards, and what the chosen preset shows."""
        canvas, theme = self.widgets.canvas, self.widgets.canvas.theme
        gap, left = canvas.px(12), rect.left + canvas.px(20)
        name = canvas.text("packhunt", (left, rect.top + canvas.px(14)), 28, bold=True)
        words = "Agent-based models of group hunting. Choose one to watch, change and poke."
        at, room = (left, name.bottom + canvas.px(4)), rect.width - 2 * left
        canvas.text(words, at, 15, theme.muted, max_width=room)
        area = pygame.Rect(
            rect.left, rect.top + canvas.px(88), rect.width, rect.height - canvas.px(88 + 62)
        )
        count = len(self.cards)
        width = min((area.width - 2 * left + gap) // count - gap, canvas.px(400))
        texts = [self._texts(column, width - 2 * gap) for column in range(count)]
        listed = width + gap // 2 + max(sum(pitch for *_, pitch in lines) for lines in texts)
        height = listed + max(len(group) for _, group in self.cards) * canvas.px(25) + gap
        moved = self._mouse not in (None, self.widgets.mouse)
        self._mouse = self.widgets.mouse
        card = pygame.Rect(left, area.top - self.scroll.offset, width, height)
        with self.widgets.within(area):
            for column, lines in enumerate(texts):
                self._draw_card(column, card, lines)
                self._draw_presets(column, card, listed, moved)
                card.left = card.right + gap
        self.scroll.finish(self.widgets, area, height)
        at = left, min(area.bottom, card.bottom + gap) + canvas.px(10)
        canvas.text(f"packhunt watch {self.chosen.name}", at, 13, theme.accent, mono=True)
        below = left, at[1] + canvas.px(20)
        canvas.text(self.chosen.description, below, 15, max_width=rect.width - 2 * left)

    def _texts(self, column: int, width: int) -> list[tuple[str, float, str, int]]:
        """A card's lines: each one's words, size, part and height."""
        canvas, model = self.widgets.canvas, self.cards[column][0]
        parts = (
            ("title", model.title, 15),
            ("question", model.question, 14),
            ("paper", model.paper, 11),
        )
        lines = []
        for part, text, size in parts:
            wrapped = canvas.wrapped(text, width, size, part == "title")
            for row, line in enumerate(wrapped, 1):
                below = 8 if row == len(wrapped) else 0
                lines.append((line, size, part, canvas.px(size * 1.3 + below)))
        return lines

    def _draw_card(
        self, column: int, card: pygame.Rect, lines: list[tuple[str, float, str, int]]
    ) -> None:
        canvas = self.widgets.canvas
        theme, gap = canvas.theme, canvas.px(12)
        first = self.cards[column][1][0]
        self.widgets.clickable(("card", first.name), card, partial(self.start, first.name))
        canvas.card(card, theme.accent if column == self.column else theme.panel)
        frame = pygame.Rect(card.topleft, (card.width, card.width))
        inset = frame.inflate(-gap, -gap)
        if picture := self._picture(first.model, inset.size):
            canvas.surface.blit(picture, inset)
        y = frame.bottom + gap // 2
        for line, size, part, pitch in lines:
            ink = theme.muted if part == "paper" else theme.ink
            at, room = (card.left + gap, y), card.width - 2 * gap
            canvas.text(line, at, size, ink, bold=part == "title", max_width=room)
            y += pitch

    def _draw_presets(self, column: int, card: pygame.Rect, down: int, moved: bool) -> None:
        canvas = self.widgets.canvas
        theme, pad = canvas.theme, canvas.px(6)
        if moved and card.collidepoint(self.widgets.mouse):
            self.column, self.row = column, 0
        for row, preset in enumerate(self.cards[column][1]):
            top = card.top + down + row * canvas.px(25)
            line = pygame.Rect(card.left + pad, top, card.width - 2 * pad, canvas.px(25))
            if (
                self.widgets.clickable(preset.name, line, partial(self.start, preset.name))
                and moved
            ):
                self.row = row
            if (column, row) == (self.column, self.row):
                canvas.box(line, mix(theme.panel, theme.accent, 0.22), 6)
                if self._revealing:
                    self.scroll.reveal(line.union(card) if not row else line)
                    self._revealing = False
            at, room = (line.left + pad, line.centery), line.width - 2 * pad
            canvas.text(f"▸ {preset.name}", at, 13, theme.accent, "midleft", max_width=room)

    def _picture(self, model: str, size: tuple[int, int]) -> pygame.Surface | None:
        known = self._pictures.get(model)
        if (known is None or known.get_size() != size) and thumbnail(model).is_file():
            whole = pygame.image.load(thumbnail(model)).convert(32)
            known = self._pictures[model] = pygame.transform.smoothscale(whole, size)
        return known
