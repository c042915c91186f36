"""Colour scales for users' layers, and the colours of metrics that are named after them."""

import re
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import Any

import numpy as np

from ....engine.layers import Shaded
from ..agent_colours import colour_from
from ..legend import LegendKey, MarkStyle
from ..style import BLUE, GREEN, PALETTE, YELLOW, Colour, Theme, mix
from .space_layouts import ground_colour

GREY: Colour = (128, 128, 128)
MOST_KEYS = 12


class ColourScale:
    """Turns one layer's values into colours. It remembers them, so that colours hold still."""

    def __init__(self, layer: Shaded, name: str, is_ground: bool) -> None:
        self.layer, self.is_ground = layer, is_ground
        self.title = layer.label or name.replace("_", " ")
        self.low, self.high = np.inf, -np.inf
        given = layer.colors if isinstance(layer.colors, Mapping) else {}
        self.kinds: dict[Any, Colour | None] = {v: colour_from(c) for v, c in given.items()}
        """The colour of each value, if they are kinds and not amounts. None is the ground's."""
        self.ramp = [] if given else [colour_from(colour) for colour in layer.colors or ()]
        self.continuous = bool(layer.limits or (self.ramp and not layer.labels))

    def see(self, values: np.ndarray, limits: tuple[float, float] | None) -> None:
        """Take note of the values that are about to be drawn."""
        numeric = values.dtype.kind in "biuf"
        if numeric and (finite := values[np.isfinite(values)]).size:
            self.low = min(self.low, float(finite.min()))
            self.high = max(self.high, float(finite.max()))
        if limits:
            self.low, self.high = limits
        named = isinstance(self.layer.colors, Mapping) or self.layer.labels
        counted = values.dtype.kind == "b" or (values.dtype.kind in "iu" and not self.is_ground)
        is_amount = not counted or self.high - self.low >= len(PALETTE)
        if numeric and not named and values.size and is_amount:
            self.continuous = True
        if not numeric:
            self.continuous = False
        if not (self.continuous or isinstance(self.layer.colors, Mapping)):
            for value in _distinct(values):
                self.kinds.setdefault(value, self._next_colour(value))

    def _next_colour(self, value: Any) -> Colour | None:
        if isinstance(value, bool) and self.is_ground and not self.ramp:
            return GREEN if value else None
        spare = self.ramp or PALETTE
        return spare[(value if isinstance(value, int) else len(self.kinds)) % len(spare)]

    def stops(self, theme: Theme) -> list[Colour]:
        """The colours of a continuous scale, from low to high."""
        if self.ramp:
            return self.ramp
        if self.is_ground:
            return [ground_colour(theme), mix(ground_colour(theme), GREEN, 0.8)]
        return [BLUE, GREEN, YELLOW]

    def colours(self, values: np.ndarray, theme: Theme) -> np.ndarray:
        """Red, green and blue along a last axis. A value with none is grey, or the ground's."""
        other = ground_colour(theme) if self.is_ground else GREY
        if self.continuous:
            with np.errstate(all="ignore"):
                shares = (values.astype(float) - self.low) / ((self.high - self.low) or 1.0)
            stops = np.array(self.stops(theme), float)
            along = np.linspace(0, 1, len(stops))
            table = np.stack(
                [np.interp(np.linspace(0, 1, 255), along, part) for part in stops.T], 1
            )
            steps = np.nan_to_num(shares.clip(0, 1) * 254 + 0.5, nan=255).astype(np.uint8)
            return np.vstack([table.round(), other]).astype(np.uint8)[steps]
        colours = np.full((*values.shape, 3), other, np.uint8)
        for value, colour in self.kinds.items():
            colours[_equal(values, value)] = colour or other
        return colours

    def keys(self, theme: Theme, mark: MarkStyle) -> list[LegendKey]:
        """The legend: each kind, or the scale's two ends and its middle."""
        if not self.continuous:
            kinds = list(self.kinds.items())[:MOST_KEYS]
            return [
                LegendKey(self.words(value), colour or ground_colour(theme), mark)
                for value, colour in kinds
            ]
        if not np.isfinite([self.low, self.high]).all():
            return []
        values = list(dict.fromkeys(np.linspace(self.low, self.high, 3).tolist()))
        words = [f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}" for value in values]
        colours = self.colours(np.array(values), theme).tolist()
        words[0] = f"{self.title}: {words[0]}"
        return [LegendKey(w, (r, g, b), mark) for w, (r, g, b) in zip(words, colours, strict=True)]

    def words(self, value: Any) -> str:
        """What the legend calls a kind."""
        if self.layer.labels and value in self.layer.labels:
            return str(self.layer.labels[value])
        if isinstance(value, bool):
            return self.title if value else f"{'no' if self.is_ground else 'not'} {self.title}"
        if isinstance(value, Enum):
            return value.name.lower().replace("_", " ")
        return value if isinstance(value, str) else f"{self.title} {value}"


def _distinct(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "O":
        return sorted(dict.fromkeys(values.ravel().tolist()), key=str)[:200]
    return np.unique(values).tolist()[:200]


def _equal(values: np.ndarray, value: Any) -> np.ndarray:
    if values.dtype.kind == "O":
        return np.array([item == value for item in values.flat], bool).reshape(values.shape)
    return np.asarray(values == value, bool)


def colour_matching_name(metric: str, named: Iterable[tuple[str, Colour]]) -> Colour | None:
    """The colour of the one thing in the picture that a metric is named after, as Wolves is."""
    words, scores = _stems(metric), {}
    for name, colour in named:
        if (own := _stems(name)) and (shared := len(set(own) & set(words))):
            score = shared, own[0] in words, -len(own)
            scores[colour] = max(score, scores.get(colour, score))
    best = [colour for colour in scores if scores[colour] == max(scores.values())]
    return best[0] if len(best) == 1 else None


def _stems(name: str) -> list[str]:
    words = (word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name))
    endings = r"(?<=..)(ves|fe?|ies|y|e?s+(es)?|e)$"
    return [re.sub(endings, "", word) for word in words if word not in ("the", "of", "to", "a")]
