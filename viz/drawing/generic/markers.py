"""Agents as they are drawn: discs, squares, arrows and animals, and the trails behind them."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pygame

from ....engine.layers import ANIMALS
from ...animals.sprites import sprite
from ..camera import Camera
from ..canvas import Canvas
from .space_layouts import ground_colour

MOST_ANIMALS = 1500
MOST_SEGMENTS = 12_000
COUNTED_FROM = 10
"""So many agents on one cell are also written as a number."""

_ARROW = np.array([1.45, -0.95 + 0.85j, -0.45, -0.95 - 0.85j])
_SQUARE = 0.95 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


@dataclass
class Markers:
    """The agents of one class in one layer. Each array has a row for every agent."""

    ids: np.ndarray
    places: np.ndarray
    sizes: np.ndarray
    angles: np.ndarray
    shape: str
    fills_cells: bool
    colours: np.ndarray = field(init=False)
    """Set for each picture, since they may follow the theme."""
    to_scale: bool = False
    """Whether `sizes` are lengths in the world."""
    bare: bool = False
    """Whether an animal has no disc behind it."""
    species: np.ndarray | None = None
    poses: np.ndarray | None = None
    followed: np.ndarray | None = None


def spread_cellmates(groups: Sequence[Markers]) -> list[tuple[np.ndarray, int]]:
    """Give each agent its own part of its cell. Returns the crowded cells, with their counts."""
    groups = [markers for markers in groups if len(markers.ids)]
    if not groups:
        return []
    places = np.concatenate([markers.places for markers in groups])
    shown = np.concatenate([markers.sizes > 0 for markers in groups])
    keys = np.where(shown, places[:, 0] + 1j * places[:, 1], np.nan)
    order = np.argsort(keys, kind="stable")
    first = np.r_[True, keys[order][1:] != keys[order][:-1]]
    starts, cell = np.flatnonzero(first), np.cumsum(first) - 1
    counts = np.diff(starts, append=len(order))
    rank, count = np.empty((2, len(order)), int)
    rank[order], count[order] = np.arange(len(order)) - starts[cell], counts[cell]
    across = np.ceil(np.sqrt(count))
    down, line = np.ceil(count / across), rank // across
    in_line = np.minimum(across, count - line * across)
    offsets = (
        np.c_[rank % across - (in_line - 1) / 2, (down - 1) / 2 - line] / across[:, np.newaxis]
    )
    for markers, (start, stop) in zip(
        groups, pairwise(np.cumsum([0, *(len(m.ids) for m in groups)])), strict=True
    ):
        markers.places = markers.places + 0.86 * offsets[start:stop]
        markers.sizes = markers.sizes / across[start:stop]
    return [
        (places[order[starts[n]]], int(counts[n])) for n in np.flatnonzero(counts >= COUNTED_FROM)
    ]


def draw_markers(canvas: Canvas, camera: Camera, markers: Markers, radius: float) -> None:
    """Draw each at `radius` pixels times its size."""
    points, radii = camera.to_screen(markers.places), np.minimum(radius * markers.sizes, 4000)
    reach, rect = 2 * radii[:, np.newaxis], camera.rect
    seen = ((points > rect.topleft - reach) & (points < rect.bottomright + reach)).all(axis=1)
    specks = seen & (radii > 0) & (radii < 1)
    seen = seen & (radii >= 1)
    _draw_single_pixels(canvas, points[specks], markers.colours[specks])
    points, radii, angles = points[seen], radii[seen], markers.angles[seen]
    colours = list(map(tuple, markers.colours[seen].tolist()))
    outline = {"arrow": _ARROW, "square": _SQUARE}.get(markers.shape)
    turns = np.exp(-1j * np.nan_to_num(angles)) if markers.shape == "arrow" else 1
    corners = (points[:, 0] + 1j * points[:, 1])[:, np.newaxis] + np.multiply.outer(
        radii * turns, _SQUARE if outline is None else outline
    )
    outlines = np.stack([corners.real, corners.imag], axis=-1).tolist()
    lifelike = markers.shape in ANIMALS and len(points) <= MOST_ANIMALS
    kinds = [markers.shape] * len(points) if markers.species is None else markers.species[seen]
    poses = ["standing"] * len(points) if markers.poses is None else markers.poses[seen]
    columns: list[Any] = [points.tolist(), radii.tolist(), angles.tolist(), colours, outlines]
    for at, size, angle, colour, shape, species, pose in zip(*columns, kinds, poses, strict=True):
        if outline is not None and (markers.shape == "square" or not math.isnan(angle)):
            pygame.draw.polygon(canvas.surface, colour, shape)
            if markers.shape == "arrow":
                pygame.draw.aalines(canvas.surface, colour, True, shape)
            continue
        if not (markers.bare and lifelike and size >= 2.5):
            canvas.disc(at, size, colour)
        if lifelike and size >= 2.5:  # its colour stays in sight around it, as the legend has it
            heading = 0.0 if math.isnan(angle) else angle
            if not markers.to_scale:  # fewer headings, so that more animals share a sprite
                heading = round(heading * 4) / 4
            canvas.blit(sprite(species, 3 * size, heading, pose=pose), at)


def _draw_single_pixels(canvas: Canvas, points: np.ndarray, colours: np.ndarray) -> None:
    area, pixels = canvas.surface.get_clip(), points.astype(int)
    inside = ((pixels >= area.topleft) & (pixels < area.bottomright)).all(axis=1)
    if inside.any():
        pygame.surfarray.pixels3d(canvas.surface)[tuple(pixels[inside].T)] = colours[inside]


class Trails:
    """Where the agents of one class have lately been: for trails, and for the way each faces."""

    def __init__(self, steps: int, leap: float) -> None:
        self.steps, self.leap = steps, leap
        self.past: deque[tuple[int, np.ndarray, np.ndarray]] = deque()
        self.angles = np.empty(0)

    def follow(self, step: int, ids: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Note a moment. Returns the angle of each agent's last move, or NaN."""
        angles = np.full(len(ids), np.nan)
        if self.past:
            _, old_ids, old_places = self.past[-1]
            _, now, then = np.intersect1d(ids, old_ids, True, True)
            x, y = (places[now] - old_places[then]).T
            moved = (np.hypot(x, y) > 0) & (np.hypot(x, y) < self.leap)
            angles[now] = np.where(moved, np.arctan2(y, x), self.angles[then])
            if self.past[-1][0] == step:
                self.past.pop()
        self.past.append((step, ids, places))
        while len(self.past) > 1 and self.past[0][0] < step - self.steps:
            self.past.popleft()
        self.angles = angles
        return angles

    def draw(self, canvas: Canvas, camera: Camera, markers: Markers) -> None:
        """Draw the trails, fading with age. None is drawn across the seam of a torus."""
        followed = markers.ids[: MOST_SEGMENTS // max(len(self.past), 1)]
        for age, ((_, *older), (_, *newer)) in enumerate(pairwise(self.past), 1):
            ids, one, other = np.intersect1d(older[0], newer[0], True, True)
            _, pairs, owners = np.intersect1d(ids, followed, True, True)
            ends = np.stack([older[1][one[pairs]], newer[1][other[pairs]]], axis=1)
            short = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) < self.leap
            segments = camera.to_screen(ends[short]).clip(-2e4, 2e4).tolist()
            share, bare = 0.7 * age / len(self.past), ground_colour(canvas.theme)
            colours = (bare + (markers.colours[owners[short]] - np.array(bare)) * share).astype(int)
            for (start, end), colour in zip(segments, colours.tolist(), strict=True):
                pygame.draw.aaline(canvas.surface, colour, start, end)
