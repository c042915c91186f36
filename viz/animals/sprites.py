"""Pictures of animals. Each is drawn large once, then shrunk and turned."""

import math
from functools import lru_cache
from typing import NamedTuple

import pygame

from ..drawing.style import Colour
from .sketch import SIDE, BodyType, Pose, Sketch
from .species import FALLEN, SPECIES

STRIDES = 8
"""Pictures in one cycle of the legs."""


class SpriteFrame(NamedTuple):
    """Which drawing of an animal is meant: its species, pose, build and point in a stride."""

    species: str
    pose: Pose = "standing"
    build: BodyType = "grown"
    stride: int = 0


@lru_cache(maxsize=48)
def full_size_sprite(figure: SpriteFrame) -> pygame.Surface:
    """The drawing at its full size, facing right."""
    sketch = Sketch(figure.pose, figure.build, math.tau * figure.stride / STRIDES)
    if figure.pose == "fallen" and figure.species in FALLEN:
        FALLEN[figure.species](sketch)
    else:
        SPECIES[figure.species](sketch, math.sin(sketch.phase))
    return sketch.surface


@lru_cache(maxsize=512)
def _shrunk(figure: SpriteFrame, side: int) -> pygame.Surface:
    """The sprite at a size. It is scaled from the next larger size, so zooming seldom redraws."""
    larger = full_size_sprite(figure) if 2 * side >= SIDE else _shrunk(figure, 2 * side)
    return pygame.transform.smoothscale(larger, (side, side))


@lru_cache(maxsize=512)
def _rotated(figure: SpriteFrame, length: int, degrees: int) -> pygame.Surface:
    side = next((SIDE >> n for n in (4, 3, 2, 1) if SIDE >> n >= 1.15 * length), SIDE)
    image = full_size_sprite(figure) if side == SIDE else _shrunk(figure, side)
    if figure.pose == "fallen" and not 90 < degrees < 270:  # legs down, it would seem to stand
        image = pygame.transform.flip(image, False, True)
    return pygame.transform.rotozoom(image, degrees, length / side)


def sprite(
    species: str,
    length: float,
    heading: float,
    gait: float = 0.0,
    coat: Colour | None = None,
    pose: Pose = "standing",
    build: BodyType = "grown",
) -> pygame.Surface:
    """An animal `length` pixels long that faces `heading` radians, `gait` cycles into its walk."""
    notch = 3 if length > 30 else 6  # small sprites are many, so they share fewer angles
    degrees = notch * round(math.degrees(heading) / notch) % 360
    stride = 0 if pose == "fallen" else int(gait * STRIDES) % STRIDES
    image = _rotated(
        SpriteFrame(species, pose, build, stride), int(min(max(length, 6), 600)), degrees
    )
    return image if coat is None else _tinted(image, coat)


def _tinted(image: pygame.Surface, coat: Colour) -> pygame.Surface:
    """The sprite with its light parts in the coat's colour. Its outline stays dark."""
    dyed = pygame.transform.grayscale(image)
    dyed.blit(dyed.copy(), (0, 0), special_flags=pygame.BLEND_RGB_ADD)
    dyed.fill(coat, special_flags=pygame.BLEND_RGB_MULT)
    return dyed
