"""Maps a world's coordinates, with y upwards, to pixels and back."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pygame

from .canvas import Canvas

Extent = tuple[float, float, float, float]
"""Left, bottom, right and top, in the world's units."""


@dataclass(frozen=True)
class Camera:
    """Shows the world around `centre` in `rect`, at `scale` pixels to the unit."""

    rect: pygame.Rect
    centre: tuple[float, float]
    scale: float

    @classmethod
    def fitting(cls, rect: pygame.Rect, extent: Extent) -> "Camera":
        """The closest view that holds all of `extent`."""
        left, bottom, right, top = extent
        scale = min(rect.width / (right - left), rect.height / (top - bottom))
        return cls(rect, ((left + right) / 2, (bottom + top) / 2), max(scale, 1e-12))

    def to_screen(self, points: Any) -> np.ndarray:
        """Pixels for one point or an array of them."""
        return (np.asarray(points) - self.centre) * (self.scale, -self.scale) + self.rect.center

    def to_world(self, pixels: Any) -> np.ndarray:
        """The inverse of `to_screen`."""
        return (np.asarray(pixels) - self.rect.center) / (self.scale, -self.scale) + self.centre

    @property
    def visible(self) -> Extent:
        """The part of the world that `rect` shows."""
        (left, bottom), (right, top) = self.to_world([self.rect.bottomleft, self.rect.topright])
        return left, bottom, right, top


def draw_cells(
    canvas: Canvas,
    camera: Camera,
    cells: np.ndarray,
    extent: Extent,
    palette: Any = None,
    smooth: bool = False,
) -> None:
    """Draw a grid over `extent`, with `cells[i, j]` the i-th from the left and j-th from below.

    `cells` holds RGB bytes, or bytes that index `palette`. Only what is visible is read, and of a
    grid finer than the screen only every so many cells, so the cost does not grow with the grid.
    """
    origin, seen = np.array(extent[:2], float), np.array(camera.visible)
    pitch = (np.array(extent[2:]) - origin) / cells.shape[:2]
    low = np.floor((seen[:2] - origin) / pitch).clip(0, cells.shape[:2]).astype(int)
    high = np.ceil((seen[2:] - origin) / pitch).clip(0, cells.shape[:2]).astype(int)
    if (high <= low).any():
        return
    if camera.scale * pitch.min() > 200 and not smooth:  # scaled up, a few cells would be huge
        for index in itertools.product(*map(range, low, high)):
            corners = camera.to_screen(origin + pitch * np.add(index, [[0], [1]]))
            (left, bottom), (right, top) = corners.clip(-20_000, 20_000).round().tolist()
            colour = cells[index] if palette is None else palette[int(cells[index])]
            cell = pygame.Rect(left, top, right - left, bottom - top)
            canvas.surface.fill(np.asarray(colour).tolist(), cell.clip(camera.rect))
        return
    stride = max(1, math.floor(1 / (camera.scale * pitch.min())))
    part = cells[low[0] : high[0] : stride, low[1] : high[1] : stride][:, ::-1]
    if palette is None:
        image = pygame.surfarray.make_surface(part)
    else:
        rows = np.ascontiguousarray(part.T, np.uint8)
        image = pygame.image.frombuffer(rows.data, (part.shape[0], part.shape[1]), "P")
        image.set_palette([tuple(colour) for colour in np.asarray(palette).tolist()])
    (left, bottom), (right, top) = camera.to_screen(origin + pitch * [low, high]).round().tolist()
    size = max(1, int(right - left)), max(1, int(bottom - top))
    resize = pygame.transform.smoothscale if smooth and palette is None else pygame.transform.scale
    canvas.surface.blit(resize(image, size), (left, top))


def draw_scale_bar(canvas: Canvas, camera: Camera, unit: str, rect: pygame.Rect) -> None:
    """A bar of a round length, in the bottom left corner of `rect`."""
    most = canvas.px(80) / camera.scale
    power = 10.0 ** math.floor(math.log10(most))
    size = power * max(factor for factor in (1, 2, 5) if factor * power <= most * 1.001)
    words, length, pad = f"{size:g} {unit}", round(size * camera.scale), canvas.px(7)
    card = pygame.Rect(0, 0, length + canvas.text_width(words, 12) + 3 * pad, canvas.px(22))
    card.bottomleft = rect.left + pad, rect.bottom - pad
    canvas.box(card, canvas.theme.panel, 5)
    start = card.left + pad
    canvas.line([(start, card.centery), (start + length, card.centery)], canvas.theme.ink, 2)
    canvas.text(words, (card.right - pad, card.centery), 12, anchor="midright")
