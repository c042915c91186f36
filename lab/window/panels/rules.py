"""Whose rules a run has: the badge over the picture, and the panel with their source."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import pygame

from ....common.user_code import is_users_class
from ....viz.drawing.canvas import font
from ....viz.drawing.style import GREEN, ORANGE, PINK, RED, Colour, Theme, mix
from ..playback.frame_state import FrameState, RulesStatus
from ..widgets.buttons_and_sliders import Widgets
from ..widgets.notes_and_formulas import draw_note
from ..widgets.scrolling import Scrollbar
from .rule_sources import RuleSource, rules_of

CODE_SIZE = 11.5
CodeSpan = tuple[int, str, str]
"""A column, some code, and what kind it is."""


def badge_text(rules: RulesStatus, faulty: bool) -> str:
    """What follows the name on the badge."""
    return f"has an error. The last good version {rules.standing}" if faulty else rules.standing


def draw_badge(
    widgets: Widgets,
    rules: RulesStatus,
    faulty: bool,
    row: pygame.Rect,
    clicked: Callable[[], object],
) -> int:
    """A line or a few across `row`. Gives where they end."""
    canvas, px = widgets.canvas, widgets.canvas.px
    colour = GREEN if rules.compiled else ORANGE
    if faulty:
        colour = RED
    named = min(canvas.text_width(rules.name, 13, True), row.width // 3)
    room = row.width - named - px(40)
    lines = canvas.wrapped(badge_text(rules, faulty), room, 13)
    if len(lines) > 3:
        lines[2:] = [" ".join(lines[2:])]
    width = min(room, max(canvas.text_width(line, 13) for line in lines))
    card = pygame.Rect(row.topleft, (named + width + px(40), len(lines) * px(17) + px(8)))
    hint = "Click for the rules (key: F2)"
    if rules.loaded:
        hint = f"Save the file to restart with it. {hint}"
    near = widgets.clickable("badge", card, clicked, hint)
    canvas.box(card, mix(canvas.theme.background, colour, 0.34 if near else 0.2), 6)
    canvas.disc((card.left + px(12), card.top + px(12)), px(4), colour)
    at = card.left + px(22), card.top + px(4)
    left = canvas.text(rules.name, at, 13, bold=True, max_width=named).right + px(5)
    for index, line in enumerate(lines):
        canvas.text(line, (left, at[1] + index * px(17)), 13, max_width=room)
    return card.bottom


class RulesPanel:
    """The selected agent's rules, or else those of every class."""

    def __init__(self, widgets: Widgets) -> None:
        self.widgets, self.scroll = widgets, Scrollbar()
        self.sections: list[tuple[type, list[RuleSource]]] = []
        self._state: object = None

    def _follow(self, shown: FrameState) -> None:
        rules, model = shown.rules, shown.model_class
        everyone = [*rules.classes, model] if is_users_class(model) else list(rules.classes)
        kinds = [rules.selected] if rules.selected else everyone
        kinds.sort(key=lambda kind: not is_users_class(kind))
        state = kinds, rules.loaded
        if state != self._state:
            if [k.__name__ for k in kinds] != [k.__name__ for k, _ in self.sections]:
                self.scroll.offset = 0
            self._state, self.sections = state, [(kind, rules_of(kind)) for kind in kinds]

    def draw(self, shown: FrameState, rect: pygame.Rect) -> None:
        """Draw the source, scrolled, in `rect`."""
        self._follow(shown)
        canvas, px = self.widgets.canvas, self.widgets.canvas.px
        top = rect.top - self.scroll.offset
        row = pygame.Rect(rect.left + px(12), top, rect.width - px(26), 0)
        words = "" if shown.rules.selected else "Click an agent for its rules alone. "
        if not shown.rules.name:
            words += f"To change one: packhunt new {shown.model_class.name} my_rules.py"
        with canvas.clipped(rect):
            y = draw_note(canvas, words, row, top) + px(6) if words else top
            for kind, rules in self.sections:
                bases = [b.__name__ for b in kind.__bases__] if is_users_class(kind) else []
                title = f"{kind.__name__} ({', '.join(bases)})" if bases else kind.__name__
                y += canvas.title(title, row.move(0, y - top), 16) + px(6)
                for rule in rules:
                    y = self._draw_rule(rule, pygame.Rect(row.left, y, row.width, 0), rect) + px(6)
                y += px(12)
        self.scroll.finish(self.widgets, rect, y - top)

    def _draw_rule(self, rule: RuleSource, card: pygame.Rect, seen: pygame.Rect) -> int:
        canvas, theme, px = self.widgets.canvas, self.widgets.canvas.theme, self.widgets.canvas.px
        letter = font(px(CODE_SIZE), mono=True).size("m" * 20)[0] / 20
        lines = _highlighted_lines(rule.text, max(24, int((card.width - px(16)) / letter)))
        pitch = px(15.5)
        card.height = len(lines) * pitch + px(28)
        if not card.colliderect(seen):
            return card.bottom
        mine = theme.highlight
        fill = mix(theme.panel, ORANGE, 0.13) if rule.own else theme.background
        canvas.box(card, fill, 5)
        if rule.own:
            canvas.box(pygame.Rect(card.topleft, (px(3), card.height)), mine, 1)
        tag = "yours" if rule.own else " "
        if rule.replaced:
            tag = "replaced"
        corner, left = (card.right - px(6), card.top + px(5)), card.left + px(9)
        right = canvas.text(tag, corner, 11, mine if rule.own else theme.muted, "topright", True)
        heading = f"{rule.name} · {rule.place}"
        canvas.text(
            heading, (left, corner[1]), 11, theme.muted, max_width=right.left - left - px(6)
        )
        for index, runs in enumerate(lines):
            y = card.top + px(23) + index * pitch
            if not seen.top - pitch < y < seen.bottom:
                continue
            for column, text, kind in runs:
                ink = mix(_ink(kind, theme), fill, 0.45 if rule.replaced else 0)
                canvas.text(text, (left + column * letter, y), CODE_SIZE, ink, mono=True)
        return card.bottom


def _ink(kind: str, theme: Theme) -> Colour:
    inks = {"keyword": theme.accent, "remark": theme.muted, "value": mix(PINK, theme.ink, 0.25)}
    return inks.get(kind, theme.ink)


@lru_cache(maxsize=512)
def _highlighted_lines(text: str, columns: int) -> Sequence[Sequence[CodeSpan]]:
    """Code in runs of one colour. A line that is too long goes on below, further in."""
    lines: list[list[CodeSpan]] = [[]]
    column = indent = 0
    for piece, kind in _tokens(text, columns // 2):
        if piece == "\n":
            lines.append([])
            column = indent = 0
        elif piece.isspace():
            if column == 0:
                indent = len(piece)
            column += len(piece)
        else:
            if column + len(piece) > columns and lines[-1]:
                lines.append([])
                column = min(indent + 6, columns // 2)
            start, before, same = lines[-1][-1] if lines[-1] else (0, "", None)
            if same == kind:
                lines[-1][-1] = start, before.ljust(column - start) + piece, kind
            else:
                lines[-1].append((column, piece, kind))
            column += len(piece)
    return lines


def _tokens(text: str, longest: int) -> Iterator[tuple[str, str]]:
    from pygments.lexers.python import PythonLexer
    from pygments.token import Comment, Keyword, Literal, Operator, String

    kinds = {Comment: "remark", String.Doc: "remark", Keyword: "keyword", Literal: "value"}
    kinds[Operator.Word] = "keyword"
    for token, words in PythonLexer(ensurenl=False).get_tokens(text):
        kind = next((name for base, name in kinds.items() if token in base), "")
        for piece in re.findall(rf"\n|[^\S\n]+|\S{{1,{longest}}}", words):
            yield piece, kind
