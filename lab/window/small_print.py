"""The small print of a control: its help and its symbol."""

import re

import pygame

from ...viz.canvas import Canvas


def draw_note(canvas: Canvas, text: str, row: pygame.Rect, y: int) -> int:
    """Write small, quiet text across a row from `y` down, and return where it ends."""
    for line in canvas.wrapped(text, row.width, 11.5):
        canvas.text(line, (row.left, y), 11.5, canvas.theme.muted, max_width=row.width)
        y += canvas.px(14.5)
    return y


def draw_symbol(canvas: Canvas, symbol: str, x: int, y: int) -> None:
    """Set a symbol such as C_W^P with its subscript and superscript."""
    base, *scripts = re.split(r"([_^])", symbol)
    if base:
        x = canvas.text(base, (x, y), 13, canvas.theme.muted).right
    for mark, letters in zip(scripts[::2], scripts[1::2], strict=True):
        shift = canvas.px(7) if mark == "_" else -canvas.px(2)
        canvas.text(letters.strip("{}") or " ", (x, y + shift), 9.5, canvas.theme.muted)
