"""Writes a matplotlib figure whose text may be in a script that its font lacks."""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ...common.messages import say, shown


def write_figure(figure: Figure, file: Path | BinaryIO, kind: str) -> None:
    """Save as `png`, `pdf` or `svg`, with letters from the computer's other fonts where needed."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    usual = FT2Font(font_manager.findfont(font_manager.FontProperties()))
    missing = _missing_letters(
        usual, {c for text in texts for c in text.get_text() if c.isprintable()}
    )
    texts = [text for text in texts if missing.intersection(text.get_text())]
    if missing:
        missing = _add_fallback_fonts(texts, missing)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(file, format=kind)
    if undrawn := [text.get_text() for text in texts if missing.intersection(text.get_text())]:
        say(
            f"No font on this computer has all the letters of {shown(undrawn[0])}, so the picture "
            "shows boxes for some. Install a font for that script, such as one of Noto Sans."
        )


def _add_fallback_fonts(texts: list[Text], missing: set[str]) -> set[str]:
    """Give texts the installed fonts that have their missing letters. Returns the rest."""
    for font in _installed_fonts():
        found = missing - _missing_letters(font, missing)
        if not found:
            continue
        font_manager.fontManager.addfont(os.fsdecode(font.fname))
        for text in texts:
            if found.intersection(text.get_text()):
                text.set_fontfamily([*text.get_fontfamily(), font.family_name])
                text.set_fontweight("normal")
        missing = missing - found
        if not missing:
            break
    return missing


def _missing_letters(font: FT2Font, letters: set[str]) -> set[str]:
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


def _installed_fonts() -> Iterator[FT2Font]:
    """The upright fonts. matplotlib's own list misses any installed since it was first used."""
    for file in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            font = FT2Font(file)
            plain = font.style_name in ("Regular", "Book", "Normal", "Roman", "Medium", "W3")
            if (
                plain
                and font.scalable
                and "lastresort" not in font.family_name.lower().replace(" ", "")
            ):
                yield font
