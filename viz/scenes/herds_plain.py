"""Draws the plain of `herds`: from a hundred thousand specks to the animals of a single herd."""

import math
from functools import lru_cache

import numpy as np
import pygame

from ...worlds.herds_parameters import HerdsParameters
from ...worlds.species import SPECIES
from ...worlds.state import Table
from ..animals import sprite
from ..camera import Camera
from ..canvas import Canvas
from ..style import BLUE, GREEN, ORANGE, PINK, RED, SKY, YELLOW, Colour, Theme, mix

MOST_DOTS = 4500
"""With more herds in view than this, each is a few pixels that are set directly."""

MOST_LIONS = 120
"""With more prides than this, each is a dot with no path."""

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def prey_colours(p: HerdsParameters, theme: Theme) -> list[Colour]:
    """A colour for each species of the run. Orange and red are left to the lions."""
    if p.prey != "all":
        return [theme.accent]
    yellow = YELLOW if theme.dark else mix(YELLOW, theme.ink, 0.35)
    colours = [BLUE, theme.ink, GREEN, SKY, PINK, yellow, (140, 146, 152), (140, 96, 220)]
    return colours[: len(SPECIES)]


def draw_herds(canvas: Canvas, camera: Camera, herds: Table, p: HerdsParameters) -> None:
    """Dots whose area follows the head count; close up, every animal in its disc."""
    colours, disc = prey_colours(p, canvas.theme), p.attack_radius * camera.scale
    (left, top), area = camera.to_screen((0, 0)).tolist(), canvas.surface.get_clip()
    xs, ys = left + camera.scale * herds.position[:, 0], top - camera.scale * herds.position[:, 1]
    near = area.inflate(2 * disc + 20, 2 * disc + 20)
    seen = np.flatnonzero(
        (xs > near.left) & (xs < near.right) & (ys > near.top) & (ys < near.bottom)
    )
    xs, ys, sizes, kinds = xs[seen], ys[seen], herds.size[seen], herds.kind[seen]
    # A herd of 45 about fills its disc, except on a plain so wide that none would be seen.
    radii = np.sqrt(sizes.clip(0) / 45) * max(0.2 * camera.scale, 2.4 * canvas.scale)
    if len(seen) > MOST_DOTS:
        _speckle(canvas, xs, ys, radii, kinds, colours)
        return
    if 15 * canvas.scale <= disc <= 400 and len(seen) <= 400:
        pairs = zip(sizes.clip(0, 600).tolist(), kinds.tolist(), strict=True)
        ground, reach = canvas.theme.ground, round(disc)
        images = [_close_up(size, reach, colours[kind], ground) for size, kind in pairs]
    else:
        quarters = (4 * radii).clip(5, 240).astype(int)
        pairs = zip(quarters.tolist(), kinds.tolist(), strict=True)
        images = [_dot(radius, colours[kind]) for radius, kind in pairs]
    half = np.array([image.get_width() / 2 for image in images])
    corners = np.c_[xs - half, ys - half].round().tolist()
    canvas.surface.blits(list(zip(images, corners, strict=True)), False)


def _speckle(
    canvas: Canvas,
    xs: np.ndarray,
    ys: np.ndarray,
    radii: np.ndarray,
    kinds: np.ndarray,
    colours: list[Colour],
) -> None:
    """Set pixels. The more crowded they are, the fainter, so that the lions stay in sight."""
    area, theme = canvas.surface.get_clip(), canvas.theme
    crowding = len(xs) / max(area.width * area.height, 1)
    strength = float(np.interp(crowding, [0.02, 0.3], [0.9, 0.5]))
    palette = [theme.ground, *(mix(theme.ground, colour, strength) for colour in colours)]
    width = area.width + 8
    cells = np.zeros((area.height + 8) * width, np.uint8)
    across = (xs - (area.left - 4)).clip(1, width - 3).astype(np.intp)
    at = (ys - (area.top - 4)).clip(1, area.height + 5).astype(np.intp) * width + across
    shades = kinds.astype(np.uint8) + 1
    cells[at] = shades
    large = radii > 1.2 if crowding > 0.04 or radii.max() > 1.2 else radii >= 0
    for shown, shifts in (
        (large, (1, width, width + 1)),
        (radii > 2.2, (-1, width - 1, -width, 1 - width, -1 - width)),
    ):
        cells[at[shown] + np.array(shifts)[:, np.newaxis]] = shades[shown]
    image = pygame.image.frombuffer(cells.data, (width, area.height + 8), "P")
    image.set_palette(palette)
    image.set_colorkey(0)
    canvas.surface.blit(image, (area.left - 4, area.top - 4))


@lru_cache(maxsize=1024)
def _dot(quarter_pixels: int, colour: Colour) -> pygame.Surface:
    side = quarter_pixels // 2 + 2
    image = pygame.Surface((4 * side, 4 * side), pygame.SRCALPHA)
    image.fill((*colour, 0))
    pygame.draw.circle(image, (*colour, 215), (2 * side, 2 * side), quarter_pixels)
    return pygame.transform.smoothscale(image, (side, side))


@lru_cache(maxsize=400)
def _close_up(size: int, radius: int, colour: Colour, ground: Colour) -> pygame.Surface:
    fine = 3 if radius < 60 else 1
    reach = fine * radius
    image = pygame.Surface((2 * reach, 2 * reach), pygame.SRCALPHA)
    image.fill((*colour, 0))
    pygame.draw.circle(image, (*mix(ground, colour, 0.6), 60), (reach, reach), reach)
    pitch = 0.9 * reach / math.sqrt(max(size, 70))
    for animal in range(size):  # as the seeds of a sunflower lie
        out, angle = pitch * math.sqrt(animal + 0.5 * (size > 1)), GOLDEN_ANGLE * animal
        at = reach + out * math.cos(angle), reach + out * math.sin(angle)
        pygame.draw.circle(image, colour, at, max(1, 0.6 * pitch))
    return pygame.transform.smoothscale(image, (2 * radius, 2 * radius))


def draw_paths(canvas: Canvas, camera: Camera, prides: Table, p: HerdsParameters) -> None:
    """The band that each pride has swept on its present leg, carried on over the plain's edges."""
    colour = mix(canvas.theme.ground, ORANGE, 0.22 if canvas.theme.dark else 0.3)
    back = -prides.direction * np.minimum(prides.walked, p.side)[:, np.newaxis]
    aside = prides.direction[:, ::-1] * (-1, 1) * max(p.attack_radius, 1 / camera.scale)
    bands = prides.position + np.array([aside, back + aside, back - aside, -aside])
    bands = camera.to_screen(bands.swapaxes(0, 1))
    crossed = (prides.position + back) // p.side * (p.side * camera.scale) * (1, -1)
    for band, (east, north) in zip(bands, crossed.tolist(), strict=True):
        for shift in {(0, 0), (east, 0), (0, north), (east, north)}:
            corners = (band - shift).clip(-30_000, 30_000).tolist()
            pygame.draw.polygon(canvas.surface, colour, corners)


def draw_prides(canvas: Canvas, camera: Camera, prides: Table) -> None:
    """A lion for each pride, ringed while it eats, and a mark at its latest kill."""
    places, eating = camera.to_screen(prides.position), prides.busy > 0
    if len(prides) > MOST_LIONS:
        radius = round(14 * canvas.scale)
        images = [_dot(radius, RED if busy else ORANGE) for busy in eating[:20_000].tolist()]
        corners = (places[:20_000] - radius / 4 - 1).clip(-1e5, 1e5).tolist()
        canvas.surface.blits(list(zip(images, corners, strict=True)), False)
        return
    for kill in camera.to_screen(prides.last_kill[prides.kills > 0]).tolist():
        canvas.disc(kill, canvas.px(4), RED)
    length = min(max(0.7 * camera.scale, canvas.px(26)), canvas.px(64))
    headings = np.arctan2(prides.direction[:, 1], prides.direction[:, 0]).tolist()
    for row, at in enumerate(places.tolist()):
        if eating[row]:
            canvas.disc(at, 0.42 * length, RED)
        gait = prides.walked[row] * 1.5 if length > canvas.px(30) else 0
        canvas.blit(sprite("lion", length, round(headings[row] * 4) / 4, gait), at)
