"""Tells the classes of a mixed population apart in any scene, by a ring around some."""

import numpy as np

from ...agents.base import Resident
from .agent_colours import COLOUR_ATTRIBUTES
from .camera import Camera
from .canvas import Canvas
from .legend import LegendKey
from .scene import Scene
from .style import PINK, RED, SKY, YELLOW, Colour

COLOURS = (PINK, YELLOW, SKY, RED)
MOST_MARKED = 20_000


def _ringed_classes(scene: Scene) -> list[tuple[type, Colour]]:
    if scene.tells_classes_apart or not scene.guides:
        return []
    shared = [kind for role in scene.model.roster.roles for kind in role.classes[1:]]
    shared = [kind for kind in shared if not any(hasattr(kind, name) for name in COLOUR_ATTRIBUTES)]
    return [(kind, COLOURS[index % len(COLOURS)]) for index, kind in enumerate(shared)]


def class_keys(scene: Scene) -> list[LegendKey]:
    """The legend of the rings."""
    return [
        LegendKey(kind.__name__, colour, "dot" if issubclass(kind, Resident) else "ring")
        for kind, colour in _ringed_classes(scene)
    ]


def draw_class_rings(scene: Scene, canvas: Canvas, camera: Camera) -> None:
    """Draw the rings. On a resident, or where there is no room, it is a dot with a dark edge."""
    for kind, colour in _ringed_classes(scene):
        points = camera.to_screen(scene.places_of_class(kind))
        radius, rect = scene.mark_radius(canvas, camera), camera.rect
        inside = ((points >= rect.topleft) & (points <= rect.bottomright)).all(axis=1)
        for at in points[inside][:: 1 + np.count_nonzero(inside) // MOST_MARKED].tolist():
            if radius >= 4 and not issubclass(kind, Resident):
                canvas.circle(at, radius + canvas.px(3.5), canvas.theme.background, 2)
                canvas.circle(at, radius + canvas.px(2), colour, 2)
            elif radius >= 2:
                canvas.disc(at, 0.9 * radius, canvas.theme.background)
                canvas.disc(at, 0.6 * radius, colour)
            else:
                canvas.surface.set_at((int(at[0]), int(at[1])), colour)
