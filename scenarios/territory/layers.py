"""What `territory` shows."""

from typing import Any

import numpy as np

from ...agents.territory.ranger import Ranger
from ...common.palette import (
    BLUE,
    GREEN,
    ORANGE,
    PALETTE,
    PINK,
    RED,
    SKY,
    YELLOW,
    Colour,
    mix,
)
from ...engine.layers import Agents, Field, Spots

BLACK, WHITE = (0, 0, 0), (255, 255, 255)

PACK_COLOURS: tuple[Colour, ...] = (
    *PALETTE,
    (126, 87, 194),
    (140, 86, 58),
    mix(GREEN, WHITE, 0.55),
    mix(PINK, BLACK, 0.4),
    mix(YELLOW, BLACK, 0.4),
    (150, 150, 150),
    mix(RED, WHITE, 0.5),
    mix(SKY, BLACK, 0.5),
    (220, 38, 87),
    (140, 200, 60),
    mix(BLUE, WHITE, 0.7),
    (70, 70, 220),
    mix(ORANGE, WHITE, 0.65),
)
"""The palette, then shades between. No 20 colours suit every eye, so dens also bear letters."""


def letter(pack: int) -> str:
    """A pack's name: A for pack 0, as in the paper's Fig. 2."""
    return chr(ord("A") + pack)


def _strongest_pack(model: Any) -> np.ndarray:
    """The pack whose scent is strongest in each cell, or −1 where there is hardly any."""
    scent = model.world.scent
    holders, strongest = np.full(scent[0].shape, -1), np.full(scent[0].shape, 0.02)
    for pack in range(len(scent)):
        holders[:] = np.where(scent[pack] > strongest, pack, holders)
        strongest[:] = np.maximum(scent[pack], strongest)
    return holders


def _deer_spots(model: Any) -> np.ndarray:
    """A spot on every second or so cell, whose area shows the deer there."""
    p, deer = model.parameters, model.world.deer
    every, pitch = max(1, p.cells // 30), p.size / p.cells
    spots = np.zeros((len(deer), len(deer[0]), 3))
    for i in range(0, len(deer), every):
        for j in range(0, len(deer[0]), every):
            share = min(max(deer[i, j] / p.deer_capacity, 0.0), 1.0)
            y = (j + 0.5) * pitch * (p.axes - 1)
            spots[i, j] = (i + 0.5) * pitch, y, 0.25 * every * pitch * share**0.5 * (share > 0.02)
    return spots


def _den_spots(model: Any) -> np.ndarray:
    p = model.parameters
    spots = np.zeros((p.packs, 3))
    spots[:, : p.axes], spots[:, 2] = p.den_places, 0.012 * p.size
    return spots


_NAMES = {pack: f"pack {letter(pack)}" for pack in range(len(PACK_COLOURS))}

LAYERS = (
    Field(
        _strongest_pack,
        colors={pack: mix(c, (110, 120, 116), 0.45) for pack, c in enumerate(PACK_COLOURS)},
        labels=_NAMES,
    ),
    Spots(_deer_spots, color=(244, 236, 214), label="deer"),
    Spots(_den_spots, color=(24, 29, 35), label="den"),
    Agents(
        Ranger,
        shape="wolf",
        color_by="pack",
        colors=dict(enumerate(PACK_COLOURS)),
        labels=_NAMES,
    ),
)
