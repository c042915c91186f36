"""Draws the gallery's pictures, one in each model's folder. Run it when a look changes."""

import pygame

import packhunt
from packhunt.scenarios.catalog import thumbnail
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK
from packhunt.viz.film.video import pillow_image

SIDE = 440

# Each model's scenario, its parameters, the step to show, and how far to zoom in.
MOMENTS = {
    "pursuit": ("pursuit", {}, 345, 1.0),
    "hunt": ("hunt", {}, 330, 1.1),
    "lattice": ("lattice", {"size": 110}, 400, 1.0),
    "learners": ("learners-local", {}, 60, 1.5),
    "territory": ("territory", {}, 800, 1.05),
    "herds": ("herds", {}, 500, 2.2),
}

for name, (scenario, parameters, steps, zoom) in MOMENTS.items():
    view = RunView(packhunt.build(scenario, seed=1, parameters=parameters))
    view.skip(steps)
    view.zoom = zoom
    # Scenes put scale bars and gauges at the edges, so the middle of a wider picture is kept.
    canvas = Canvas(pygame.Surface((2 * SIDE, SIDE)), DARK)
    view.draw_world(canvas, canvas.surface.get_rect())
    middle = canvas.surface.subsurface((SIDE // 2, 0, SIDE, SIDE))
    pillow_image(middle).quantize(128).save(thumbnail(name), optimize=True)
    print(thumbnail(name))
