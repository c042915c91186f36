"""Quiet notes, and symbols such as C_W^P set with real subscripts and superscripts."""

import re
from collections.abc import Iterator

import pygame

from ....viz.drawing.canvas import Canvas, font
from ....viz.drawing.style import Colour

_LETTER = "A-Za-zΑ-Ωα-ω"
_SCRIPT = rf"([_^])(\{{[^}}]*\}}|[{_LETTER}0-9]{{1,3}}(?![{_LETTER}0-9]))"
_SYMBOL = re.compile(rf"(?<![{_LETTER}0-9_])([{_LETTER}])((?:{_SCRIPT})+)(?!_)")
"""One letter with its scripts. A name such as `pack_size` is no symbol."""

SMALLER = 0.78


def draw_note(canvas: Canvas, text: str, row: pygame.Rect, y: int) -> int:
    """Write small, quiet text across a row from `y` down, and return where it ends."""
    for line in canvas.wrapped(text, row.width, 11.5):
        if _SYMBOL.search(line):
            draw_formula(canvas, line, (row.left, y), 11.5, canvas.theme.muted)
        else:
            canvas.text(line, (row.left, y), 11.5, canvas.theme.muted, max_width=row.width)
        y += canvas.px(14.5)
    return y


def split_scripts(text: str) -> Iterator[dict[str, str]]:
    """The parts of a text from left to right, each by its mark: "" on the line, "_" or "^"."""
    done = 0
    for symbol in _SYMBOL.finditer(text):
        yield {"": text[done : symbol.end(1)]}
        yield {mark: letters.strip("{}") for mark, letters in re.findall(_SCRIPT, symbol[2])}
        done = symbol.end()
    yield {"": text[done:]}


def formula_width(canvas: Canvas, text: str, size: float, bold: bool, mono: bool) -> int:
    """How wide `draw_formula` would be."""
    return sum(_width(canvas, part, size, bold, mono) for part in split_scripts(text))


def _width(canvas: Canvas, part: dict[str, str], size: float, bold: bool, mono: bool) -> int:
    measure = font(canvas.px(size * (1 if "" in part else SMALLER)), bold, mono).size
    return max(measure(letters)[0] for letters in part.values())


def draw_formula(
    canvas: Canvas,
    text: str,
    at: tuple[int, int],
    size: float,
    ink: Colour,
    bold: bool = False,
    mono: bool = False,
) -> None:
    """Write a line from its top left."""
    x, y = at
    for part in split_scripts(text):
        for mark, letters in part.items():
            down = {"": 0, "_": 0.52, "^": -0.22}[mark] * size * canvas.scale
            if letters:
                points = size * (SMALLER if mark else 1)
                canvas.text(letters, (x, y + down), points, ink, bold=bold, mono=mono)
        x += _width(canvas, part, size, bold, mono)
