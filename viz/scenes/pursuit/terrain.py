"""The valley as it is drawn: grass and snow, tracks, boulders and trees."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pygame
from PIL import Image

from ....agents.pursuit.animal import BLOOD, HOOF, PAW
from ....scenarios.pursuit.layers import DRIFT, GRASS, ROCK, SNOW, STRAW, TREE, WOUND
from ....worlds.pursuit.ground import BOULDER, EDGE, cell_of
from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.ground_texture import draw_features, scattered_places
from ...drawing.style import Colour, Theme, mix

SHADE: Colour = (30, 44, 72)

EDGES = (-0.012, 0.04, 0.075, 0.22, 0.4, 0.6)
BANDS = ((146, 160, 108), GRASS, STRAW, SNOW, (229, 236, 247), (217, 228, 244), DRIFT)
"""The ground's colours, and the depths of snow between them. Flat bands read as contours."""
BARE = 0.06
"""Tufts show through less snow than this."""

MOST_PRINTS = 900

_SHADES = 42
"""Of the 256 in a picture, for each band."""
_COARSE = 7
"""The depth is worked out for one pixel in so many, each way."""


def themed(colour: Colour, theme: Theme) -> Colour:
    """A colour of the land. A dark theme takes the glare off it."""
    return mix(colour, (38, 52, 78), 0.12) if theme.dark else colour


@lru_cache(maxsize=4)
def _palette(theme: Theme) -> list[Colour]:
    """Each band's colour, with a narrow blend into the next."""
    bands, parts = np.divmod(np.arange(256), _SHADES)
    shares = ((parts - _SHADES / 2) / 5 + 0.5).clip(0, 1)
    return [
        themed(mix(BANDS[band], BANDS[min(band + 1, len(EDGES))], share), theme)
        for band, share in zip(bands.tolist(), shares.tolist(), strict=True)
    ]


@lru_cache(maxsize=1)
def _grain() -> Image.Image:
    """What makes the snow's edge ragged, for each square metre."""
    rng, side = np.random.default_rng(0), round(2 * EDGE)
    grain = np.zeros((side, side), np.float32)
    for metres, height in ((16, 0.016), (5, 0.014), (2, 0.005)):
        noise = Image.fromarray(rng.standard_normal((side // metres,) * 2, np.float32))
        grain += height * np.asarray(noise.resize((side, side), Image.Resampling.BICUBIC))
    return Image.fromarray(grain)


def draw_land(canvas: Canvas, camera: Camera, snow: np.ndarray) -> None:
    """Draw the snow. Depths are enlarged before they are coloured, so that edges stay sharp."""
    corners = camera.to_screen([(-EDGE, EDGE), (EDGE, -EDGE)]).clip(-1e8, 1e8).round()
    rect = pygame.Rect(*corners[0], *(corners[1] - corners[0])).clip(camera.rect)
    if min(rect.size) < _COARSE:
        return
    box = (camera.to_world([rect.topleft, rect.bottomright]) * (1, -1) / EDGE + 1).clip(0, 2) / 2
    size = rect.width // _COARSE, rect.height // _COARSE
    depths = np.zeros(size[::-1], np.float32)
    for part in (Image.fromarray(np.flipud(snow.T).astype(np.float32)), _grain()):
        within: Any = tuple((box * part.width).ravel().tolist())
        enlarged = within[2] - within[0] < size[0] / 2
        how = Image.Resampling.BICUBIC if enlarged else Image.Resampling.BILINEAR
        depths += np.asarray(part.resize(size, how, within))
    # A band's edge is spread over a few of those pixels, whatever the zoom.
    steepness, shades = max(3.0 * camera.scale, 30.0), np.zeros_like(depths)
    for edge in EDGES:
        shades += ((depths - edge) * steepness + 0.5).clip(0, 1)
    small = Image.fromarray((_SHADES * shades + 0.5).astype(np.uint8))
    whole = small.resize(rect.size, Image.Resampling.BILINEAR)
    image = pygame.image.frombuffer(whole.tobytes(), rect.size, "P")
    image.set_palette(_palette(canvas.theme))
    canvas.surface.blit(image, rect)
    if (side := round(0.9 * camera.scale)) >= 8:
        places, chances = scattered_places(camera, 3.5)
        pixels = camera.to_screen(places)
        columns, rows = ((pixels - rect.topleft) // _COARSE).clip(0, np.subtract(size, 1)).T
        bare = depths[rows.astype(int), columns.astype(int)] < BARE
        tufted = replace(canvas.theme, ground=(92, 106, 58))
        draw_features(canvas, pixels[bare], chances[bare], min(side, 200), tufted)


@lru_cache(maxsize=512)
def _footprint(mark: int, side: int, turn: int, age: int) -> pygame.Surface:
    image = pygame.Surface((48, 48), pygame.SRCALPHA)
    colour = (*WOUND, 235) if mark == BLOOD else (*SHADE, 80 - 18 * age)
    image.fill((*colour[:3], 0))
    ovals = {
        PAW: [(8, 15, 10, 8), (28, 25, 10, 8)],
        HOOF: [(4, 11, 14, 10), (28, 27, 14, 10)],
        BLOOD: [(12, 14, 22, 19), (36, 30, 9, 8), (3, 28, 7, 7), (30, 4, 6, 6)],
    }
    for oval in ovals.get(mark, ()):
        pygame.draw.ellipse(image, colour, oval)
    return pygame.transform.rotozoom(image, 15 * turn, side / 48)


def draw_tracks(canvas: Canvas, camera: Camera, tracks: np.ndarray, left: int) -> None:
    """The prints in view, of which `left` have been made. The oldest fade."""
    side = min(2 * round(0.4 * camera.scale), 96)
    if side < 6:
        return
    (west, south, east, north), xs, ys = camera.visible, tracks[:, 0], tracks[:, 1]
    seen = (xs > west - 1) & (xs < east + 1) & (ys > south - 1) & (ys < north + 1)
    rows = np.flatnonzero(seen & (tracks[:, 3] > 0))
    since = (left - 1 - rows) % len(tracks)
    newest = np.argsort(since)[:MOST_PRINTS]
    rows, ages = rows[newest], since[newest] * 4 // len(tracks)
    turns = np.round(np.degrees(tracks[rows, 2]) / 15).astype(int) % 12
    looks, which = np.unique(
        (tracks[rows, 3].astype(int) * 12 + turns) * 4 + ages, return_inverse=True
    )
    images = [_footprint(look // 48, side, look // 4 % 12, look % 4) for look in looks.tolist()]
    sizes = np.reshape([image.get_size() for image in images], (-1, 2))[which]
    lefts, tops = (camera.to_screen(tracks[rows, :2]) - sizes / 2).astype(int).T.tolist()
    prints = zip(which.tolist(), lefts, tops, strict=True)
    canvas.surface.blits([(images[look], (x, y)) for look, x, y in prints], False)


@lru_cache(maxsize=32)
def _obstacle(is_tree: bool, look: int, theme: Theme) -> pygame.Surface:
    """A fir or a boulder of radius 80 with its shadow, in the middle of a square of 256."""
    image, rng = pygame.Surface((256, 256), pygame.SRCALPHA), np.random.default_rng(look)
    image.fill((*SHADE, 0))
    corners = 26 if is_tree else 8
    angles = np.linspace(0, math.tau, corners, endpoint=False) + look

    def outline(radius: float, shift: float) -> list[list[float]]:
        spikes = 1 - 0.24 * (np.arange(corners) % 2) if is_tree else 1.0
        radii = radius * spikes * rng.uniform(0.88, 1.08, corners)
        return (128 + shift + radii[:, np.newaxis] * np.c_[np.cos(angles), np.sin(angles)]).tolist()

    pygame.draw.polygon(image, (*SHADE, 60), outline(84, 30 if is_tree else 14))
    dark, pale = (TREE, (132, 176, 140)) if is_tree else (ROCK, (198, 198, 200))
    tiers = (88, 64, 40, 18) if is_tree else (82, 60)
    for tier, radius in enumerate(tiers):
        colour = mix(dark, pale, tier * (0.25 if is_tree else 0.55))
        pygame.draw.polygon(image, themed(colour, theme), outline(radius, -4 * tier))
    return image


@lru_cache(maxsize=256)
def _sized_obstacle(is_tree: bool, look: int, side: int, theme: Theme) -> pygame.Surface:
    return pygame.transform.smoothscale(_obstacle(is_tree, look, theme), (side, side))


def draw_obstacles(canvas: Canvas, camera: Camera, obstacles: np.ndarray) -> None:
    """The trees and boulders in view."""
    (i, j), (k, m) = (cell_of(corner) for corner in np.reshape(camera.visible, (2, 2)))
    near = obstacles[max(i - 1, 0) : k + 2, max(j - 1, 0) : m + 2].reshape(-1, 3)
    near = near[near[:, 2] * camera.scale > 0.5]
    for at, (x, y, radius) in zip(camera.to_screen(near[:, :2]), near.tolist(), strict=True):
        side = min(2 * round(1.6 * radius * camera.scale), 1500)
        look = round(10 * (x + y)) % 3
        canvas.blit(_sized_obstacle(radius > BOULDER, look, side, canvas.theme), at)
