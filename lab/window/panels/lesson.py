"""The lesson panel: its answers are folded, and its commands can be started."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import pygame

from ....common.declarations import Declaration
from ....viz.drawing.canvas import Canvas, font
from ....viz.drawing.style import mix
from ..lesson_commands import WATCH, can_start
from ..widgets.buttons_and_sliders import Widgets
from ..widgets.notes_and_formulas import draw_formula, formula_width
from ..widgets.scrolling import Scrollbar
from .lesson_parameters import is_question, parameters_named_in
from .markdown import MarkdownBlock, blocks

SIZES = {"h1": 19, "h2": 16, "h3": 14, "text": 14, "summary": 14, "code": 11.5}
SPACE_ABOVE = {"h1": 0, "h2": 20, "h3": 16, "text": 7, "summary": 7, "code": 8}


@dataclass(frozen=True)
class PlacedText:
    """Text that has been given its place in a block."""

    text: str
    style: str
    x: int
    y: int


@dataclass(frozen=True)
class PlacedBlock:
    """A block that has been given its place in the lesson."""

    block: MarkdownBlock
    rect: pygame.Rect
    words: list[PlacedText]

    @property
    def command(self) -> str:
        """The command, if this is one that the window can start."""
        text = self.block.spans[0][0].strip() if self.block.kind == "code" else ""
        return text if can_start(text) else ""


class LessonPanel:
    """Lays a lesson out once for each width, and draws the part that is in sight."""

    def __init__(self, markdown: str, widgets: Widgets, start: Callable[[str], None]) -> None:
        self.blocks, self.widgets, self.start = blocks(markdown), widgets, start
        self.markdown, self.scroll = markdown, Scrollbar()
        self.unfolded: frozenset[int] = frozenset()
        self.focus: MarkdownBlock | None = None
        self._placed: list[PlacedBlock] = []
        self._laid_out_for: object = None
        self._named: dict[int, list[str]] = {}

    def move_focus(self, by: int) -> None:
        """Go to the next command or answer, or the one before."""
        stops = [p for p in self._placed if p.command or p.block.kind == "summary"]
        if not stops:
            return
        index = next((i + by for i, p in enumerate(stops) if p.block is self.focus), min(by, 0))
        stop = stops[index % len(stops)]
        self.focus, margin = stop.block, self.scroll.rect.height // 2
        self.scroll.reveal(
            stop.rect.move(0, self.scroll.rect.top - self.scroll.offset).inflate(0, margin)
        )

    def use(self, block: MarkdownBlock | None) -> None:
        """Start a command, or fold or unfold an answer."""
        self.focus = block
        if block and block.kind == "summary":
            self.unfolded ^= {block.fold}
        elif block:
            self.start(block.spans[0][0].strip())

    def parameters_in_sight(self, height: int, declared: Mapping[str, Declaration]) -> list[str]:
        """The parameters named by questions in the top `height` pixels, the most visible first."""
        starts = [n for n, placed in enumerate(self._placed) if placed.block.kind[0] == "h"]
        found = []
        for start, stop in itertools.pairwise([*starts, len(self._placed)]):
            section, top = self._placed[start:stop], self.scroll.offset
            seen = min(section[-1].rect.bottom, top + height) - max(section[0].rect.top, top)
            if seen > 0 and is_question(section[0].block):
                own = [placed.block for placed in section]
                if start not in self._named:
                    self._named[start] = parameters_named_in(own, declared)
                found.append((not any(b is self.focus for b in own), -seen, self._named[start]))
        names = (name for *_, named in sorted(found) for name in named if name in declared)
        return list(dict.fromkeys(names))

    def draw(self, rect: pygame.Rect) -> None:
        """Draw the lesson, scrolled, in `rect`."""
        canvas = self.widgets.canvas
        if self._laid_out_for != (rect.width, canvas.scale, self.unfolded):
            self._laid_out_for = rect.width, canvas.scale, self.unfolded
            self._placed, self._named = list(self._lay_out(canvas, rect.width - canvas.px(28))), {}
        with canvas.clipped(rect):
            for index, placed in enumerate(self._placed):
                area = placed.rect.move(rect.left + canvas.px(12), rect.top - self.scroll.offset)
                if area.colliderect(rect):
                    self._draw_block(index, placed, area, rect)
        bottom = self._placed[-1].rect.bottom if self._placed else 0
        self.scroll.finish(self.widgets, rect, bottom + canvas.px(16))

    def _draw_block(
        self, index: int, placed: PlacedBlock, area: pygame.Rect, seen: pygame.Rect
    ) -> None:
        canvas, theme, block = self.widgets.canvas, self.widgets.canvas.theme, placed.block
        size, active = SIZES[block.kind], bool(placed.command) or block.kind == "summary"
        fill = theme.background if block.kind == "code" else None
        if active:
            does = "Start this run" if placed.command.startswith(WATCH) else "Write this file"
            hint = does if placed.command else "Show or hide the answer"
            near = self.widgets.clickable(
                ("lesson", index), area.clip(seen), partial(self.use, block), hint
            )
            fill = mix(theme.panel, theme.accent, 0.25) if near or block is self.focus else fill
        if fill:
            canvas.surface.fill(fill, area.clip(seen))
        if active:
            fold_sign = "▾" if block.fold in self.unfolded else "▸"
            sign = "▶" if placed.command else fold_sign
            canvas.text(
                sign, (area.left + canvas.px(5), area.top + canvas.px(2)), size, theme.accent
            )
        elif block.bullet:
            at = area.left - canvas.px(6), area.top + canvas.px(2)
            canvas.text(block.bullet, at, size, theme.muted, "topright")
        for word in placed.words:
            ink = theme.accent if active else theme.ink
            bold, mono, points = _font_of(block, word.style)
            drop = canvas.px(size - points + 0.01) - 1
            if word.style == "formula":
                drop += canvas.px(2)
            at = area.left + word.x, area.top + word.y + drop
            if word.style == "code":
                canvas.text(word.text, at, points, ink, bold=bold, mono=mono)
            else:
                draw_formula(canvas, word.text, at, points, ink, bold, mono)

    def _lay_out(self, canvas: Canvas, width: int) -> Iterator[PlacedBlock]:
        y, before = 0, ""
        for block in self.blocks:
            answer = block.fold and block.kind != "summary"
            if answer and block.fold not in self.unfolded:
                continue
            y += 0 if block.kind == before == "code" else canvas.px(SPACE_ABOVE[block.kind])
            depth = block.depth + 1 if answer else block.depth
            left = round(canvas.scale * 20 * depth)
            words, height = _wrap_block(canvas, block, width - left)
            yield PlacedBlock(block, pygame.Rect(left, y, width - left, height), words)
            y, before = y + height, block.kind


def _font_of(block: MarkdownBlock, style: str) -> tuple[bool, bool, float]:
    """Whether words are bold, whether they are of fixed width, and their size."""
    size, mono = SIZES[block.kind], style in ("code", "formula")
    bold = not mono and (style == "bold" or block.kind.startswith("h"))
    if style == "formula":
        size += 1
    if mono and block.kind != "code":
        size -= 1
    return bold, mono, size


def _width(canvas: Canvas, block: MarkdownBlock, style: str, text: str) -> int:
    bold, mono, size = _font_of(block, style)
    if style == "code":
        return font(canvas.px(size), bold, mono).size(text)[0]
    return formula_width(canvas, text, size, bold, mono)


def _wrap_block(canvas: Canvas, block: MarkdownBlock, width: int) -> tuple[list[PlacedText], int]:
    """A block's words broken into lines, and their height. Code goes on with an indent."""
    code, formula = block.kind == "code", block.spans and block.spans[0][1] == "formula"
    pitch = canvas.px(SIZES[block.kind] * (1.9 if formula else 1.4))
    signed = block.kind == "summary" or (code and can_start(block.spans[0][0].strip()))
    margin, indent = (canvas.px(6), canvas.px(28)) if code else (0, 0)
    if signed:
        margin = canvas.px(20)
    words: list[PlacedText] = []
    x, y = margin, canvas.px(2)
    for text, style in block.spans:
        measure, fresh = partial(_width, canvas, block, style), True
        # An equation too long to stand beside its name goes under it.
        long, gapped = code and margin + measure(text) > width, False
        for piece in re.findall(r"\s*\S{1,36}\s*|\s+", text):
            if (gapped or x + measure(piece.rstrip()) > width) and x > margin:
                x, y, fresh = margin + indent, y + pitch, True
            if fresh:
                words.append(PlacedText(piece, style, x, y))
            else:
                words[-1] = PlacedText(words[-1].text + piece, style, words[-1].x, y)
            gapped = long and piece.endswith("  ")
            x, fresh = words[-1].x + measure(words[-1].text), False
    return words, y + pitch
