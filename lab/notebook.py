"""How runs show themselves in Jupyter. Nothing here needs a display."""

import base64
import io
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pygame

from ..engine.model import Model
from ..scenarios.files.resolving import ScenarioSource
from ..viz.drawing.canvas import Canvas
from ..viz.drawing.legend import draw_legend, legend_height
from ..viz.drawing.run_view import RunView
from ..viz.drawing.style import LIGHT
from ..viz.film.recording import record
from ..viz.film.video import pillow_image


def model_png(model: Model, size: tuple[int, int] = (620, 560)) -> bytes:
    """A PNG of the model now. It has no plots, since a model keeps no history."""
    view, canvas, file = RunView(model), Canvas(pygame.Surface(size), LIGHT), io.BytesIO()
    canvas.surface.fill(LIGHT.background)
    inner, keys = canvas.surface.get_rect().inflate(-20, -20), view.legend(LIGHT)
    canvas.text(
        f"{view.title}, {view.scene.clock()}", inner.topleft, 15, bold=True, max_width=inner.width
    )
    canvas.text(view.scene.status(), (inner.left, 32), 14, LIGHT.accent, max_width=inner.width)
    foot = legend_height(canvas, keys, inner.width)
    view.draw_world(canvas, pygame.Rect(inner.left, 56, inner.width, inner.bottom - foot - 62))
    draw_legend(canvas, keys, pygame.Rect(inner.left, inner.bottom - foot, inner.width, foot))
    pillow_image(canvas.surface).save(file, "PNG")
    return file.getvalue()


@dataclass(frozen=True)
class Animation:
    """A GIF that plays in a notebook."""

    gif: bytes = field(repr=False)

    def _repr_html_(self) -> str:
        encoded = base64.b64encode(self.gif).decode()
        return f'<img alt="An animation of the run" src="data:image/gif;base64,{encoded}">'


def animate(scenario: ScenarioSource | Model, /, **options: Any) -> Animation:
    """Record a short, small animation that plays inline in Jupyter.

    Args:
        scenario: A model, or anything that `build` takes.
        **options: What `record` takes, apart from `out`. By default the animation lasts 8 seconds,
            at 12 frames a second and 800 by 500 pixels, in the light theme.
    """
    brief = {"seconds": 8, "fps": 12, "resolution": (800, 500), "theme": "light"}
    with tempfile.TemporaryDirectory() as folder:
        return Animation(record(scenario, Path(folder, "run.gif"), **brief | options).read_bytes())
