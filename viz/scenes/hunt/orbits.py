"""The pack's shape in the picture: each orbit, and the wolves that attack."""

import math
from collections.abc import Sequence

import numpy as np

from ....worlds.hunt.metrics import ORBIT_GAP
from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.style import ORANGE, YELLOW, Colour, Theme, mix
from .animals import DrawnAnimal


def orbits_of(wolves: Sequence[DrawnAnimal]) -> list[list[DrawnAnimal]]:
    """The wolves from the inside out, parted where the metric `orbits` parts them."""
    orbits: list[list[DrawnAnimal]] = []
    for wolf in sorted(wolves, key=lambda wolf: wolf.radius):
        if not orbits or wolf.radius - orbits[-1][-1].radius > ORBIT_GAP:
            orbits.append([])
        orbits[-1].append(wolf)
    return orbits


def orbit_colour(theme: Theme, inner: bool) -> Colour:
    """Warm for the inner orbit and for attacks, and cool for the wolves that are left outside."""
    if not inner:
        return theme.accent
    return YELLOW if theme.dark else ORANGE


def draw_orbits(
    canvas: Canvas,
    camera: Camera,
    prey: DrawnAnimal,
    orbits: Sequence[Sequence[DrawnAnimal]],
    shown: float,
) -> None:
    """Each orbit as a band, with a pad under each of its wolves. `shown` fades them in."""
    ground, at = canvas.theme.ground, camera.to_screen(prey.position)
    colours = [orbit_colour(canvas.theme, inner=rank == 0) for rank in range(len(orbits))]
    for wolves, colour in zip(orbits, colours, strict=True):
        radius = sum(wolf.radius for wolf in wolves) / len(wolves)
        for edge in (-0.7 * canvas.scale, 0.7 * canvas.scale):  # one wide line has holes
            canvas.circle(at, radius * camera.scale + edge, mix(ground, colour, 0.8 * shown), 2)
    for wolves, colour in zip(orbits, colours, strict=True):
        for wolf in wolves:
            place = camera.to_screen(wolf.position)
            canvas.disc(place, 0.21 * camera.scale, mix(ground, colour, 0.8 * shown))


def draw_attack(canvas: Canvas, camera: Camera, wolf: DrawnAnimal, prey: DrawnAnimal) -> None:
    """An arrow from a wolf's nose towards the prey."""
    inward = prey.position - wolf.position
    if (distance := math.hypot(*inward)) > 0.7:
        ends = wolf.position + np.outer([0.44, min(0.85, distance - 0.2)], inward / distance)
        start, end = camera.to_screen(ends)
        canvas.arrow(start, end, orbit_colour(canvas.theme, True), 3)
