"""An endless plain with grass and stones, which shows that a following camera moves."""

import math
from functools import lru_cache

import numpy as np
import pygame

from .camera import Camera
from .canvas import Canvas
from .style import Theme, mix

KINDS = 8


@lru_cache(maxsize=128)
def _feature(kind: int, side: int, theme: Theme) -> pygame.Surface:
    grass = mix(theme.ground, (124, 160, 104) if theme.dark else (96, 132, 72), 0.4)
    image, rng = pygame.Surface((96, 96), pygame.SRCALPHA), np.random.default_rng(kind)
    image.fill((*grass, 0))
    if kind == 0:
        stone = mix(theme.ground, (140, 142, 140), 0.45)
        pygame.draw.ellipse(image, stone, (24, 40, 40, 27))
        pygame.draw.ellipse(image, stone, (66, 58, 16, 12))
    else:
        for lean in np.linspace(-0.7, 0.7, 3 + kind % 3).tolist():
            root, height = 48 + 12 * lean, rng.uniform(30, 58)
            tip = root + height * math.sin(lean), 78 - height * math.cos(lean)
            pygame.draw.polygon(image, grass, [(root - 4, 78), tip, (root + 4, 78)])
    return pygame.transform.smoothscale(image, (side, side))


def scattered_places(camera: Camera, pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """A place and a number below 1 for each square in view. A square always has the same ones."""
    left, bottom, right, top = (math.floor(edge / pitch) for edge in camera.visible)
    squares = np.mgrid[left - 1 : right + 2, bottom - 1 : top + 2].reshape(2, -1).T
    seeds = squares @ [[127.1, 269.5, 419.2], [311.7, 183.3, 371.9]]
    chance = np.sin(seeds) * 43758.5453 % 1
    return (squares + chance[:, :2]) * pitch, chance[:, 2]


def draw_features(
    canvas: Canvas, pixels: np.ndarray, chances: np.ndarray, side: int, theme: Theme
) -> None:
    """A tuft or a stone at each place, to suit a theme's ground."""
    images = [_feature(kind, side, theme) for kind in range(KINDS)]
    kinds, corners = (chances * KINDS).astype(int).tolist(), (pixels - side / 2).tolist()
    canvas.surface.blits([(images[k], at) for k, at in zip(kinds, corners, strict=True)])


def draw_ground(canvas: Canvas, camera: Camera) -> None:
    """Scatter features over whatever is there."""
    pitch = 2.0 ** max(0, math.ceil(math.log2(max(camera.rect.size) / 22 / camera.scale)))
    places, chances = scattered_places(camera, pitch)
    side = int(np.clip(0.36 * camera.scale, 6, 200))
    draw_features(canvas, camera.to_screen(places), chances, side, canvas.theme)
