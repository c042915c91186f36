"""The colours of `territory`: one for each pack, and a map for each layer."""

import numpy as np

from ....scenarios.territory.layers import BLACK, PACK_COLOURS, WHITE
from ....worlds.territory.parameters import TerritoryParameters
from ....worlds.territory.state import Land
from ...drawing.style import GREEN, PINK, RED, Colour, Theme, mix

LAYER_COLOURS = {"scent": PINK, "wolf use": RED, "deer": GREEN}

_PACKS = np.array(PACK_COLOURS, np.float32)


def ink_on(colour: Colour) -> Colour:
    """Black or white, whichever reads better on a colour."""
    return BLACK if np.dot(colour, (0.3, 0.59, 0.11)) > 130 else WHITE


def mosaic(scent: np.ndarray, theme: Theme, most_vivid: float) -> np.ndarray:
    """Each cell in the colour of its strongest scent, the more vivid the stronger that is."""
    ground, strongest = np.array(theme.ground, np.float32), scent.max(axis=0)
    weights = (scent / np.maximum(strongest, 1e-300)).astype(np.float32).clip(1e-3)
    weights *= weights
    weights *= weights  # the fourth power keeps borders crisp but not jagged
    hue = np.tensordot(weights / weights.sum(axis=0), _PACKS[: len(scent)], (0, 0))
    vivid = most_vivid * (1 - np.exp(-0.9 * strongest / max(float(strongest.mean()), 1e-300)))
    return (ground + (hue - ground) * vivid[..., np.newaxis]).astype(np.uint8)


def layer_field(layer: str, land: Land, p: TerritoryParameters) -> tuple[np.ndarray, float]:
    """What a layer other than the mosaic shows, and the value that gets its full colour."""
    if layer == "deer":
        return land.deer, p.deer_capacity
    field = (land.scent if layer == "scent" else land.use).sum(axis=0)
    top = max(float(field.max()), 2 * p.wolf_density if layer == "wolf use" else 1e-3)
    power = 10.0 ** np.floor(np.log10(top))  # a round value, so that the colours do not flicker
    return field, float(next(power * f for f in (1, 1.5, 2, 3, 4, 6, 8, 10) if power * f >= top))


def ramp(layer: str, theme: Theme) -> tuple[Colour, Colour, Colour]:
    """The colours of none, half and all."""
    colour = LAYER_COLOURS[layer]
    return mix(theme.ground, theme.faint, 0.5), colour, mix(colour, theme.ink, 0.7)


def shaded(shares: np.ndarray, stops: tuple[Colour, ...]) -> np.ndarray:
    """RGB bytes for values from 0 to 1."""
    places = np.linspace(0, 1, len(stops))
    channels = [np.interp(shares, places, channel) for channel in zip(*stops, strict=True)]
    return np.stack(channels, axis=-1).astype(np.uint8)
