"""The wolves, deer and dens of `territory`, as they are drawn over the maps."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pygame

from ....scenarios.territory.layers import PACK_COLOURS, letter
from ....worlds.territory.parameters import TerritoryParameters
from ....worlds.territory.state import Land
from ...animals.sprites import sprite
from ...drawing.agent_colours import AgentColours
from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.style import Colour, Theme, mix
from .maps import ink_on

STRIP = 0.16
"""A line is drawn as a strip below y = 0, this share of its length deep."""

MOST_SHOWN, MOST_SPRITES = 2000, 200
"""Of more wolves than the first, an even sample is drawn; more than the second are dots."""

DEER: Colour = (184, 128, 72)


def drawn_places(p: TerritoryParameters, position: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Places in the picture. On a line each wolf keeps to a lane, so that they can all be seen."""
    if p.domain == "plane":
        return position.copy()
    lanes = 0.05 + 0.9 * (ids * (math.sqrt(5) - 1) / 2 % 1)
    return np.c_[position[:, 0], -STRIP * p.size * lanes]


def drawn_den_places(p: TerritoryParameters) -> np.ndarray:
    """The dens' places in the picture."""
    if p.domain == "plane":
        return p.den_places
    return np.c_[p.den_places, np.full(p.packs, -STRIP * p.size / 2)]


class DrawnWolves:
    """The wolves as drawn. They glide after their true places, since a random walk flickers."""

    def __init__(self) -> None:
        self.ids = self.pack = np.zeros(0, np.int64)
        self.sample = slice(None)
        self.at = np.zeros((0, 2))
        self.heading = self.gait = np.zeros(0)

    def follow(self, land: Land, p: TerritoryParameters, seconds: float) -> None:
        """Let `seconds` of screen time pass."""
        rangers = land.rangers
        sample = self.sample = slice(None, None, max(1, math.ceil(len(rangers) / MOST_SHOWN)))
        ids, self.pack = rangers.unique_ids()[sample], rangers.pack[sample].copy()
        goal = drawn_places(p, rangers.position[sample], ids)
        if not np.array_equal(ids, self.ids):
            self.ids, self.at = ids.copy(), goal
            self.heading, self.gait = 2.4 * ids, 0.37 * ids
        way = goal - self.at
        distance = np.hypot(*way.T) / p.size
        turn = (np.arctan2(way[:, 1], way[:, 0]) - self.heading + math.pi) % math.tau - math.pi
        self.heading += np.where(distance > 1e-3, turn, 0) * (1 - math.exp(-seconds / 0.1))
        # Dots need no smoothing, which would also draw a crowd away from its borders.
        glide = 1 - math.exp(-seconds / 0.1) if len(ids) <= MOST_SPRITES else 1.0
        self.at = self.at + glide * way
        self.gait += np.minimum(0.12, 12 * glide * distance)

    def draw(
        self,
        canvas: Canvas,
        camera: Camera,
        p: TerritoryParameters,
        as_sprites: bool,
        own: AgentColours | None,
    ) -> None:
        """Each wolf on a disc of its pack's colour or its own, or as the disc alone."""
        crowd = len(self.ids) > MOST_SPRITES
        as_sprites = as_sprites and not crowd
        length = min(
            max(0.05 * p.size * min(1, 7 / p.packs) ** 0.3 * camera.scale, canvas.px(18)),
            canvas.px(110),
        )
        radius = round(0.27 * length) if as_sprites else canvas.px(2 if crowd else 4)
        discs = [_disc(colour, radius, canvas.theme) for colour in PACK_COLOURS]
        pixels = camera.to_screen(self.at)
        seen = np.flatnonzero(_within(pixels, camera.rect, length))
        corners = (pixels[seen] - radius - 2).round().tolist()
        images = [discs[pack] for pack in self.pack[seen].tolist()]
        own = own[self.sample] if own else None
        if own and len(own.given) == len(self.ids):
            for index in np.flatnonzero(own.given[seen]).tolist():
                images[index] = _disc(own.at(seen[index]), radius, canvas.theme)
        canvas.surface.blits(zip(images, corners, strict=True), False)
        if as_sprites:
            turns = self.heading[seen] / math.tau
            _draw_sprites(canvas, "wolf", length, pixels[seen], turns, self.gait[seen])


def _draw_sprites(
    canvas: Canvas,
    species: str,
    length: float,
    pixels: np.ndarray,
    turns: np.ndarray,
    gaits: np.ndarray,
) -> None:
    """Many animals, in few enough poses that each is drawn only once."""
    codes = (turns * 24).round().astype(int) % 24 * 4 + (gaits * 4).astype(int) % 4
    poses = [_pose(species, round(length), code) for code in codes.tolist()]
    places = zip(poses, pixels.tolist(), strict=True)
    canvas.surface.blits([(image, (x - dx, y - dy)) for (image, dx, dy), (x, y) in places], False)


@lru_cache(maxsize=512)
def _pose(species: str, length: int, code: int) -> tuple[pygame.Surface, float, float]:
    image = sprite(species, length, code // 4 * math.tau / 24, code % 4 / 4)
    return image, image.get_width() / 2, image.get_height() / 2


def _within(pixels: np.ndarray, rect: pygame.Rect, margin: float) -> Any:
    return (np.abs(pixels - rect.center) < np.divide(rect.size, 2) + margin).all(axis=1)


@lru_cache(maxsize=1024)
def _disc(colour: Colour, radius: int, theme: Theme) -> pygame.Surface:
    rim = mix(colour, theme.ink, 0.7 if radius > 3 else 0.25)
    large, middle = pygame.Surface((4 * (2 * radius + 4),) * 2, pygame.SRCALPHA), 4 * radius + 8
    large.fill((*rim, 0))
    pygame.draw.circle(large, rim, (middle, middle), 4 * radius + 3)
    pygame.draw.circle(large, colour, (middle, middle), 4 * radius - 2)
    return pygame.transform.smoothscale(large, (2 * radius + 4,) * 2)


@cache
def _deer_places(side: int = 22) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A deer to each plot of the unit square: its place, heading, and the density that shows it."""
    chance = np.random.default_rng(0).random((4, side * side))
    plots = np.indices((side, side)).reshape(2, -1)
    return ((plots + 0.15 + 0.7 * chance[:2]) / side).T, chance[2], chance[3]


def draw_deer(canvas: Canvas, camera: Camera, land: Land, p: TerritoryParameters) -> None:
    """Scatter deer over the plane, as thickly as their density says. In the model it is a field."""
    places, facing, needed = _deer_places()
    density = land.deer[tuple((places * p.cells).astype(int).T)]
    length = min(max(0.03 * p.size * camera.scale, canvas.px(11)), canvas.px(70))
    pixels = camera.to_screen(places * p.size)
    seen = (density > needed * p.deer_capacity) & _within(pixels, camera.rect, length)
    _draw_sprites(canvas, "elk", length, pixels[seen], facing[seen], 0 * facing[seen])


def draw_dens(canvas: Canvas, camera: Camera, p: TerritoryParameters) -> None:
    """Each den as a square of its pack's colour, with its letter."""
    pixels = camera.to_screen(drawn_den_places(p))
    for pack in np.flatnonzero(_within(pixels, camera.rect, canvas.px(20))).tolist():
        plate = pygame.Rect(0, 0, canvas.px(22), canvas.px(22))
        plate.center = pixels[pack].round().tolist()
        canvas.box(plate.inflate(2 * canvas.px(2), 2 * canvas.px(2)), canvas.theme.ink, 6)
        canvas.box(plate, PACK_COLOURS[pack], 4)
        canvas.text(letter(pack), plate.center, 14, ink_on(PACK_COLOURS[pack]), "center", True)
