"""Draws the plain of `herds`: from a hundred thousand specks to the animals of a single herd."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pygame

from ....scenarios.herds.layers import USUAL_HERD, USUAL_RADIUS
from ....worlds.herds.parameters import HerdsParameters
from ....worlds.tables import Table
from ...animals.sprites import STRIDES, sprite
from ...drawing.agent_colours import AgentColours
from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.style import BLUE, GREEN, ORANGE, PINK, RED, SKY, YELLOW, Colour, Theme, mix

MOST_DOTS = 4500
"""With more herds in view than this, each is a few pixels that are set directly."""

MOST_LIONS = 120
"""With more prides than this, each is a dot with no path."""

KILL_SHOWN = 2.0
"""The mark of a kill shrinks away over this many days of search."""

HEADINGS = 40
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def prey_colours(p: HerdsParameters, theme: Theme) -> list[Colour]:
    """A colour for each species of the run. Orange and red are left to the lions."""
    if p.prey != "all":
        return [theme.accent]
    yellow = YELLOW if theme.dark else mix(YELLOW, theme.ink, 0.35)
    return [BLUE, theme.ink, GREEN, SKY, PINK, yellow, (140, 146, 152), (140, 96, 220)]


def draw_herds(
    canvas: Canvas, camera: Camera, herds: Table, p: HerdsParameters, own: AgentColours | None
) -> None:
    """Dots whose area follows the head count; close up, every animal in its disc."""
    colours, disc = prey_colours(p, canvas.theme), p.attack_radius * camera.scale
    (left, top), area = camera.to_screen((0, 0)).tolist(), canvas.surface.get_clip()
    xs, ys = left + camera.scale * herds.position[:, 0], top - camera.scale * herds.position[:, 1]
    sizes, kinds, near = herds.size, herds.kind, area.inflate(2 * disc + 20, 2 * disc + 20)
    if own:
        colours, kinds = _with_agent_colours(colours, kinds, own)
    inside = (xs > near.left) & (xs < near.right) & (ys > near.top) & (ys < near.bottom)
    if not inside.all():
        seen = np.flatnonzero(inside)
        xs, ys, sizes, kinds = xs[seen], ys[seen], sizes[seen], kinds[seen]
    # They are larger on a plain so wide that none would be seen.
    unit = max(USUAL_RADIUS * camera.scale, 2.4 * canvas.scale) / math.sqrt(USUAL_HERD)
    if len(xs) > MOST_DOTS:
        _draw_as_pixels(canvas, xs, ys, sizes, kinds, unit, colours)
    elif 8 * canvas.scale <= disc <= 400 and len(xs) <= 600:
        codes, radius = sizes.clip(0, 400) * 256 + kinds, round(disc)
        _blit_by_code(
            canvas, xs, ys, codes, lambda c: _close_up(c // 256, radius, colours[c % 256])
        )
    else:
        codes = (4 * unit * np.sqrt(sizes.clip(0))).clip(5, 240).astype(int) * 256 + kinds
        _blit_by_code(canvas, xs, ys, codes, lambda c: _dot(c // 256, colours[c % 256]))


def _with_agent_colours(
    colours: list[Colour], kinds: np.ndarray, own: AgentColours
) -> tuple[list[Colour], Any]:
    """A palette that has the agents' own colours too, and each agent's place in it.

    Too many for a byte are rounded to six levels of red, green and blue.
    """
    rgb = own.rgb[own.given].astype(int)
    if len(np.unique(rgb @ (65536, 256, 1))) > 216:
        rgb = (rgb + 25) // 51 * 51
    packed, places = np.unique(rgb @ (65536, 256, 1), return_inverse=True)
    kinds = kinds.astype(int)
    kinds[own.given] = len(colours) + places
    return colours + [(c >> 16, c >> 8 & 255, c & 255) for c in packed.tolist()], kinds


def _blit_by_code(
    canvas: Canvas,
    xs: np.ndarray,
    ys: np.ndarray,
    codes: np.ndarray,
    image_of: Callable[[int], pygame.Surface],
) -> None:
    """Centre a square image on each point: the one for its code."""
    distinct, which = np.unique(codes, return_inverse=True)
    images = np.array([image_of(code) for code in distinct.tolist()], object)
    half = np.array([image.get_width() / 2 - 0.5 for image in images])[which]
    left, top = ((middle.clip(-1e5, 1e5) - half).astype(int).tolist() for middle in (xs, ys))
    canvas.surface.blits(zip(images[which], zip(left, top, strict=True), strict=True), False)


def _draw_as_pixels(
    canvas: Canvas,
    xs: np.ndarray,
    ys: np.ndarray,
    sizes: np.ndarray,
    kinds: np.ndarray,
    unit: float,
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
    sizes = np.ascontiguousarray(sizes)
    # On a sparse plain with only lone animals, each gets four pixels, so that it can be seen.
    one_pixel_up_to = (1.2 / unit) ** 2 if crowding > 0.04 or sizes.max() > 1 else 0
    for shown, shifts in (
        (sizes > one_pixel_up_to, (1, width, width + 1)),
        (sizes > (2.2 / unit) ** 2, (-1, width - 1, -width, 1 - width, -1 - width)),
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
def _close_up(size: int, radius: int, colour: Colour) -> pygame.Surface:
    fine = 3 if radius < 60 else 1
    reach = fine * radius
    image = pygame.Surface((2 * reach, 2 * reach), pygame.SRCALPHA)
    image.fill((*colour, 0))
    pygame.draw.circle(image, (*colour, 55), (reach, reach), reach)
    pitch = 0.9 * reach / math.sqrt(max(size, 70))
    for animal in range(size):  # as the seeds of a sunflower lie
        out = pitch * math.sqrt(animal + 0.5) if size > 1 else 0.0
        angle = GOLDEN_ANGLE * animal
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


def draw_prides(canvas: Canvas, camera: Camera, prides: Table, own: AgentColours | None) -> None:
    """A lion for each pride, and a mark for each recent kill, largest while the pride eats."""
    xs, ys = camera.to_screen(prides.position).T
    if len(prides) > MOST_LIONS:
        colours, kinds = [ORANGE, RED], (prides.busy > 0).astype(int)
        if own:
            colours, kinds = _with_agent_colours(colours, kinds, own)
        _blit_by_code(canvas, xs, ys, kinds, lambda kind: _dot(canvas.px(14), colours[kind]))
        return
    length = round(min(max(0.7 * camera.scale, canvas.px(28)), canvas.px(64)))
    fresh = (prides.kills > 0) & (prides.hungry < KILL_SHOWN)
    share = np.where(prides.busy > 0, 1.4, 0.9 - 0.7 * prides.hungry / KILL_SHOWN)[fresh]
    east, south = camera.to_screen(prides.last_kill[fresh]).T
    _blit_by_code(
        canvas, east, south, (length * share).astype(int), lambda radius: _dot(radius, RED)
    )
    angles = np.arctan2(prides.direction[:, 1], prides.direction[:, 0])
    turns = (angles * HEADINGS / math.tau).round().astype(int) % HEADINGS
    strides = (12 * prides.walked).astype(int) % STRIDES if length > canvas.px(32) else 0
    poses = (turns * STRIDES + strides).tolist()
    for row, pose in enumerate(poses):
        canvas.blit(_lion(length, pose, own.at(row) if own else None), (xs[row], ys[row]))


@lru_cache(maxsize=2 * HEADINGS * STRIDES)
def _lion(length: int, pose: int, coat: Colour | None) -> pygame.Surface:
    turn, stride = divmod(pose, STRIDES)
    return sprite("lion", length, math.tau * turn / HEADINGS, stride / STRIDES, coat)
