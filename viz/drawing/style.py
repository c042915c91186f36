"""One palette and one font for every picture, in a dark theme and a light one."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ...common.messages import unknown
from ...common.palette import BLUE, GREEN, ORANGE, PALETTE, PINK, RED, SKY, YELLOW, Colour, mix

__all__ = ["BLUE", "GREEN", "ORANGE", "PALETTE", "PINK", "RED", "SKY", "YELLOW", "Colour", "mix"]


@dataclass(frozen=True)
class Theme:
    """The colours of everything that is not data."""

    name: str
    background: Colour
    panel: Colour
    ink: Colour
    muted: Colour
    faint: Colour
    ground: Colour
    accent: Colour

    @property
    def dark(self) -> bool:
        """Whether ink is lighter than the background."""
        return sum(self.ink) > sum(self.background)

    @property
    def highlight(self) -> Colour:
        """A warm colour that stands out against the panels."""
        return ORANGE if self.dark else RED


DARK = Theme(
    "dark", (17, 21, 26), (27, 33, 40), (232, 236, 240), (156, 167, 178), (54, 63, 74),
    (38, 54, 48), SKY,
)  # fmt: skip
LIGHT = Theme(
    "light", (238, 240, 243), (255, 255, 255), (24, 29, 35), (88, 98, 110), (214, 219, 225),
    (226, 232, 210), BLUE,
)  # fmt: skip
THEMES = {theme.name: theme for theme in (DARK, LIGHT)}


def theme_named(name: str) -> Theme:
    """The theme that a user asked for."""
    if name not in THEMES:
        raise unknown("theme", name, THEMES)
    return THEMES[name]


def font_file(bold: bool = False, mono: bool = False) -> Path:
    """DejaVu Sans, which matplotlib ships. It has Greek letters and arrows."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    family = "DejaVuSansMono" if mono else "DejaVuSans"
    name = f"{family}-Bold.ttf" if bold else f"{family}.ttf"
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name


def hex_colour(colour: Colour) -> str:
    """A colour as matplotlib, pygame_gui and HTML write it."""
    return "#{:02x}{:02x}{:02x}".format(*colour)


def with_unit(name: str, unit: str) -> str:
    """A name, and its unit in brackets if it has one."""
    return f"{name} ({unit})" if unit else name


def time_label(unit: str) -> str:
    """The label of a time axis. The `hunt` paper's time has no unit to name."""
    return "time" if unit == "time units" else f"time ({unit})"
