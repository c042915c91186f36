"""`record`: a run as a GIF, an MP4 or a PNG, drawn as the window draws it."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pygame

from ..common.declarations import Declaration
from ..common.disk import PathLike, claim_file
from ..common.interrupts import held_interrupts, interrupt_waiting
from ..common.messages import InputError, say, shown
from ..common.metrics import Rows
from ..common.progress import progress_bar
from ..engine.model import Model
from ..engine.options import whole_number
from ..scenarios.files.finding import Source, model_and_steps, note_late_events
from .canvas import Canvas
from .side_by_side import draw_views, rival_of
from .style import DARK, Theme, theme_named
from .video import check_format, open_video, write_png
from .view import View, natural_scale

SIZES = {".gif": (960, 600), ".mp4": (1280, 800), ".png": (1280, 800)}
LONGEST = 40.0
"""A run that would play for more seconds than this is sped up, unless `seconds` is given."""

MOST_PIXELS = {".gif": 5e10, ".mp4": 5e11}
"""In all of a film's frames: an hour of GIF at its usual size, or of MP4 in full HD."""

_SECONDS = Declaration(None, "", name="seconds", kind="float", above=0, high=3600)


def record(
    scenario: Source | Model,
    /,
    out: PathLike,
    *,
    steps: int | None = None,
    seconds: float | None = None,
    fps: int | None = None,
    resolution: tuple[int, int] | str | None = None,
    theme: str = "dark",
    versus: Mapping[str, Any] | str | None = None,
    force: bool = False,
    progress: bool = True,
    **options: Any,
) -> Path:
    """Run a scenario, or carry a model on, and save what the viewer would show.

    Args:
        scenario: A model, or anything that `build` takes.
        out: A .gif or an .mp4 of the run, or a .png of its last step.
        steps: How many steps to take. By default, to the end of the scenario.
        seconds: How long those steps take to play. By default, the viewer's pace.
        fps: Frames a second: by default 20 in a GIF and 30 in an MP4.
        resolution: Width and height in pixels.
        theme: "dark" or "light".
        versus: One parameter and its value, for a second run from the same seed beside the first;
            or "paper", for the paper's rules beside your own.
        force: Replace `out` if it exists.
        progress: Show a progress bar if the work is long.
        **options: What `build` takes.
    """
    suffix = check_format(Path(out))
    size = SIZES[suffix] if resolution is None else checked_size(resolution)
    fps = whole_number("fps", (20 if suffix == ".gif" else 30) if fps is None else fps, 1, 60)
    if suffix == ".gif" and fps > 50:
        raise InputError(f"a GIF plays at most 50 frames a second; found {fps}.")
    seconds = None if seconds is None else _SECONDS.read(seconds)
    canvas = Canvas(pygame.Surface(size), theme_named(theme), natural_scale(size))
    model, steps = model_and_steps(scenario, steps, options)
    note_late_events(model, steps)
    differing, rivals = rival_of(model, versus)
    views = [View(each) for each in (model, *rivals)]
    goals = None if suffix == ".png" else frame_steps(views[0], steps, fps, seconds)
    if goals is not None:
        _check_length(suffix, size, fps, len(goals) - 1)
    path = claim_file(out, force)

    def draw() -> pygame.Surface:
        draw_views(canvas, canvas.surface.get_rect(), views, differing)
        return canvas.surface

    work = steps if goals is None else len(goals)
    with held_interrupts(), progress_bar("Recording", work, progress) as report:
        if goals is None:
            goal = model.steps_done + steps
            for view in views:
                view.skip(goal - view.model.steps_done, report)
            write_png(draw(), path)
        else:
            with open_video(path, size, fps) as add_frame:
                _film(views, lambda: add_frame(draw(), 1), goals, fps, report)
        if interrupt_waiting():
            say(f"Interrupted at step {model.steps_done:,}; {path} shows the run so far.")
    return path


def still(view: View, size: tuple[int, int] = SIZES[".png"], theme: Theme = DARK) -> pygame.Surface:
    """A picture of a view as it is now."""
    canvas = Canvas(pygame.Surface(size), theme, natural_scale(size))
    view.draw(canvas, canvas.surface.get_rect())
    return canvas.surface


def final_picture(model: Model, metrics: pd.DataFrame) -> pygame.Surface:
    """A picture of the end of a run that nobody watched, with its metrics in the plots."""
    view = View(model)
    view.history.add(Rows.of(metrics, model.run_metrics, model.step_length))
    return still(view)


def checked_size(resolution: Any) -> tuple[int, int]:
    """Width and height from a pair, or from text such as 1280x800."""
    sides = re.split(r"[x×X]", resolution) if isinstance(resolution, str) else resolution
    if not isinstance(sides, list | tuple) or len(sides) != 2:
        raise InputError(f"resolution must be like 1280x800; found {shown(resolution)}.")
    return whole_number("the width", sides[0], 320, 7680), whole_number(
        "the height", sides[1], 240, 4320
    )


def _check_length(suffix: str, size: tuple[int, int], fps: int, frames: int) -> None:
    most = int(MOST_PIXELS[suffix] / (size[0] * size[1]))
    if frames > most:
        raise InputError(
            f"at {size[0]}x{size[1]}, a {suffix} may have {most:,} frames, which is "
            f"{most // fps:,} s; this would have {frames:,}. Lower --resolution, --seconds or --fps"
            + (", or record an .mp4." if suffix == ".gif" else ".")
        )


def frame_steps(view: View, steps: int, fps: int, seconds: float | None) -> np.ndarray:
    """The step that each frame shows, keeping to the scene's changes of pace."""
    marks = np.linspace(0, steps, 2001) + view.model.steps_done
    waits = [steps / 2000 / view.scene.pace(round(mark)) for mark in marks[:-1].tolist()]
    clock = np.r_[0, np.cumsum(waits)]
    frames = max(1, round(fps * (seconds or min(clock[-1], LONGEST))))
    return np.interp(np.linspace(0, clock[-1], frames + 1), clock, marks).round().astype(np.int64)


def _film(
    views: Sequence[View],
    add_frame: Callable[[], None],
    goals: np.ndarray,
    fps: int,
    report: Callable[[float], None],
) -> None:
    def shoot() -> None:
        for view in views:
            view.update(1 / fps)
        add_frame()

    for frames, goal in enumerate(goals.tolist(), 1):
        for view in views:
            view.advance(goal - view.model.steps_done)
        shoot()
        report(frames)
        if interrupt_waiting() or not any(view.model.running for view in views):
            break
    stay = max(view.scene.epilogue_seconds if view.model.ending() else 1 for view in views)
    for _ in range(round(fps * stay)):
        if not interrupt_waiting():
            shoot()
