"""The animals of `pursuit`, and the marks that say how each one fares."""

import math
from typing import Any

import numpy as np
import pygame

from ....scenarios.pursuit.layers import WOUND, pose_of
from ....worlds.pursuit.activities import FALLEN, FEEDING, HURT, REELING, RUNNING, SPENT
from ....worlds.pursuit.parameters import ADULT, CALF, OLD
from ....worlds.tables import Table
from ...animals.sketch import BodyType
from ...animals.sprites import sprite
from ...drawing.agent_colours import AgentColours
from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.style import BLUE, ORANGE, RED, YELLOW, Colour
from .terrain import SHADE

WOLF_ENERGY, PREY_ENERGY, HEALTH = BLUE, ORANGE, WOUND
MOST_SHADOWS, CROWD = 32, 60
_BUILDS: dict[int, BodyType] = {CALF: "young", OLD: "old"}
_CARD: Colour = (250, 250, 250)


class ExtrapolatedTable:
    """A table's columns, with its animals carried on for some seconds: less than one step."""

    def __init__(self, table: Table, seconds: float) -> None:
        self.table = table
        self.position = table.position + seconds * table.velocity
        self.heading = table.heading + seconds * table.spin

    def __getattr__(self, column: str) -> Any:
        return vars(self).setdefault(column, getattr(self.table, column))


def shown_length(canvas: Canvas, camera: Camera, size: float) -> float:
    """An animal's picture in pixels. From afar it is larger than life, so that it can be seen."""
    return 1.12 * size * max(camera.scale, min(canvas.px(16), 1.6 * camera.scale))


def draw_animals(
    canvas: Canvas,
    camera: Camera,
    table: ExtrapolatedTable,
    species: str,
    coats: AgentColours | None,
) -> None:
    """Draw the animals of one table that are in view, each over its shadow."""
    pixels, is_wolf = camera.to_screen(table.position), species == "wolf"
    view = camera.rect.inflate(*[2 * shown_length(canvas, camera, 3.0)] * 2)
    rows = np.flatnonzero(((pixels > view.topleft) & (pixels < view.bottomright)).all(axis=1))
    speeds, pictures = np.hypot(*table.velocity.T), []
    columns = table.size, table.heading, table.strides, table.doing, speeds, table.unique_ids()
    metre, places = shown_length(canvas, camera, 1.0), pixels.round().tolist()
    ages = np.full(len(pixels), ADULT) if is_wolf else table.age
    for row, size, heading, strides, doing, speed, number, age in zip(
        rows.tolist(), *(column[rows].tolist() for column in (*columns, ages)), strict=True
    ):
        pose = pose_of(is_wolf, doing, speed)
        build = _BUILDS.get(age, "grown")
        if species == "elk" and build == "grown" and number % 3:
            build = "hornless"
        coat = coats.at(row) if coats else None
        if len(rows) > CROWD:  # fewer pictures, each of which then serves many
            size = round(3 * size) / 3
            heading = round(5 * heading) / 5
            strides = int(4 * strides) / 4
        image = sprite(species, size * metre, heading, strides, coat, pose, build)
        pictures.append((image, image.get_rect(center=places[row])))
    if len(pictures) <= MOST_SHADOWS:
        for image, rect in pictures:
            shadow = image.copy()
            shadow.fill((*SHADE, 70), special_flags=pygame.BLEND_RGBA_MIN)
            canvas.surface.blit(shadow, rect.move(0.12 * metre, 0.12 * metre))
    canvas.surface.blits(pictures, False)


def draw_speed_lines(
    canvas: Canvas, camera: Camera, table: ExtrapolatedTable, rushing: int, colour: Colour
) -> None:
    """Streaks behind each animal that is lunging or charging."""
    for row in np.flatnonzero(table.doing == rushing).tolist():
        heading, size = table.heading[row], table.size[row]
        ahead = np.array([math.cos(heading), math.sin(heading)])
        left, tail = ahead[::-1] * (-1, 1), table.position[row] - 0.3 * size * ahead
        reach = min(0.22 * math.hypot(*table.velocity[row]), 1.6)
        for side, share in ((-0.22, 0.8), (0.0, 1.3), (0.22, 0.8)):
            start = tail + side * size * left
            canvas.line(camera.to_screen([start, start - share * reach * ahead]), colour, 2.4)


def draw_bar(canvas: Canvas, at: np.ndarray, width: float, share: float, colour: Colour) -> None:
    """A gauge, with its middle at a pixel."""
    if canvas.surface.get_clip().inflate(100, 100).collidepoint(*at.clip(-1e5, 1e5)):
        frame = pygame.Rect(0, 0, canvas.px(width), canvas.px(6))
        frame.center = round(at[0]), round(at[1])
        canvas.box(frame, _CARD, 2)
        inner = frame.inflate(-2, -2)
        inner.width = round(inner.width * min(max(share, 0), 1))
        canvas.surface.fill(colour, inner.clip(canvas.surface.get_clip()))


def draw_tag(canvas: Canvas, at: np.ndarray, words: str, colour: Colour) -> None:
    """A word on a small card."""
    if canvas.surface.get_clip().collidepoint(*at.clip(-1e5, 1e5)):
        card = pygame.Rect(0, 0, canvas.text_width(words, 11, True) + canvas.px(8), canvas.px(15))
        card.center = round(at[0]), round(at[1])
        canvas.box(card, colour, 4)
        canvas.text(words, card.center, 11, SHADE if colour == YELLOW else _CARD, "center", True)


def pixel_above(canvas: Canvas, camera: Camera, table: ExtrapolatedTable, row: int) -> np.ndarray:
    """The pixel just over an animal."""
    lift = 0.5 * shown_length(canvas, camera, table.size[row]) + canvas.px(4)
    return camera.to_screen(table.position[row]) - (0, lift)


def mark_wolves(canvas: Canvas, camera: Camera, pack: ExtrapolatedTable, gauges: bool) -> None:
    """Each wolf's energy, or why it has left the hunt."""
    tags = {SPENT: ("spent", SHADE), HURT: ("hurt", RED), REELING: ("struck", RED)}
    for row, doing in enumerate(pack.doing.tolist()):
        if doing in tags:
            draw_tag(canvas, pixel_above(canvas, camera, pack, row), *tags[doing])
        elif gauges and doing != FEEDING:
            draw_bar(
                canvas, pixel_above(canvas, camera, pack, row), 22, pack.energy[row], WOLF_ENERGY
            )


def mark_prey(canvas: Canvas, camera: Camera, herd: ExtrapolatedTable, quarry: int | None) -> None:
    """Who has just startled, and the quarry's energy and health."""
    startled = (herd.doing == RUNNING) & (herd.since < 0.5) & (herd.health == 1)
    for row in np.flatnonzero(startled)[:20].tolist():
        draw_tag(canvas, pixel_above(canvas, camera, herd, row), "!", YELLOW)
    if quarry is not None and herd.doing[quarry] != FALLEN:
        at = pixel_above(canvas, camera, herd, quarry)
        draw_bar(canvas, at, 44, herd.health[quarry], HEALTH)
        draw_bar(canvas, at - (0, canvas.px(7)), 44, herd.energy[quarry], PREY_ENERGY)
