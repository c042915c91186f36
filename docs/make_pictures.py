"""Records the pictures that the README and the models' pages show: all, or those named."""

import sys
from pathlib import Path

import pygame
from PIL import Image

import packhunt
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK
from packhunt.viz.film.gif_size_limit import shrink_gif
from packhunt.viz.film.video import open_video

IMAGES = Path(__file__).with_name("images")
EXAMPLES = Path(__file__).parents[1] / "examples"
STILLS = {
    "pursuit": ("pursuit", 900),
    "hunt": ("hunt-eighth-wolf", 12_000),
    "lattice": ("lattice", 1000),
    "learners": ("learners", None),
    "territory": ("territory", None),
    "herds": ("herds", None),
    "wolf-sheep": ("wolf-sheep", 300),
    "flocking": ("flocking", 300),
    "schelling": ("schelling", 10),
}
WANTED = sys.argv[1:] or ["film", *STILLS]


def film(path: Path, size: tuple[int, int] = (720, 400), fps: int = 15) -> None:
    """A whole pursuit, without its plots."""
    view, canvas = (
        RunView(packhunt.build("pursuit", seed=1)),
        Canvas(pygame.Surface(size), DARK, 0.8),
    )
    with open_video(path, size, fps) as add_frame:
        while view.advance(30 // fps):
            view.update(1 / fps)
            view.draw_world(canvas, canvas.surface.get_rect())
            add_frame(canvas.surface, 1 if view.model.running else 2 * fps)
    shrink_gif(path, 4_000_000, [canvas.surface.get_rect()], progress=False)


if "film" in WANTED:
    film(IMAGES / "pursuit.gif")
for name in STILLS.keys() & WANTED:
    scenario, steps = STILLS[name]
    own = EXAMPLES / f"{name.replace('-', '_')}.py"
    options = {"seed": 1, "steps": steps, "force": True, "load": own if own.exists() else None}
    path = packhunt.record(scenario, IMAGES / f"{name}.png", **options)
    Image.open(path).quantize(dither=Image.Dither.NONE).save(path, optimize=True)
