"""`record`: a run as a GIF, an MP4 or a PNG, drawn as the window draws it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pygame

from ...common.declarations import Declaration
from ...common.disk import PathLike, claim_file
from ...common.interrupts import held_interrupts, interrupt_waiting
from ...common.messages import InputError, say, shown
from ...common.metrics import MetricRows
from ...common.progress import progress_bar
from ...engine.model import Model
from ...engine.options import whole_number
from ...scenarios.files.resolving import ScenarioSource, model_and_steps, note_late_events
from ..drawing.canvas import Canvas
from ..drawing.run_view import RunView, natural_scale
from ..drawing.side_by_side import comparison_runs, draw_views
from ..drawing.style import DARK, Theme, theme_named
from .gif_size_limit import shrink_gif
from .pacing import frame_steps
from .video import DEFAULT_FPS, check_format, open_video, write_png

SIZES = {".gif": (960, 600), ".mp4": (1280, 800), ".png": (1280, 800)}
GIF_BYTES = 4_900_000
"""The most that a GIF takes, unless its resolution, rate or length is given."""

MOST_PIXELS = {".gif": 5e10, ".mp4": 5e11}
"""The most pixels in all of a film's frames: an hour of a usual GIF, or of an MP4 in full HD."""

_SECONDS = Declaration(None, "", name="seconds", kind="float", above=0, high=3600)


def record(
    scenario: ScenarioSource | Model,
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
        out: A .gif or an .mp4 of the run, or a .png of its last step. A GIF stays under 5 MB
            unless `seconds`, `fps` or `resolution` is given.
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
    all_default = resolution is None and fps is None and seconds is None
    size = SIZES[suffix] if resolution is None else checked_size(resolution)
    fps = whole_number("fps", DEFAULT_FPS.get(suffix, 30) if fps is None else fps, 1, 60)
    if suffix == ".gif" and fps > 50:
        raise InputError(f"a GIF plays at most 50 frames a second; found {fps}.")
    seconds = None if seconds is None else _SECONDS.read(seconds)
    canvas = Canvas(pygame.Surface(size), theme_named(theme), natural_scale(size))
    model, steps = model_and_steps(scenario, steps, options)
    note_late_events(model, steps)
    differing, others = comparison_runs(model, versus)
    views = [RunView(each) for each in (model, *others)]
    if seconds and suffix != ".png":
        _check_length(suffix, size, fps, round(fps * seconds))
    path = claim_file(out, force)

    def draw() -> pygame.Surface:
        draw_views(canvas, canvas.surface.get_rect(), views, differing)
        return canvas.surface

    with held_interrupts():
        if suffix == ".png":
            goal = model.steps_done + steps
            with progress_bar("Recording", steps, progress) as report:
                for view in views:
                    view.skip(goal - view.model.steps_done, report)
            write_png(draw(), path)
        else:
            with progress_bar("Timing", steps, progress) as report:
                goals, frames = frame_steps(views, steps, fps, seconds, report)
            _check_length(suffix, size, fps, frames)
            with (
                progress_bar("Recording", steps, progress) as report,
                open_video(path, size, fps) as add_frame,
            ):
                worlds = _record_frames(views, lambda: add_frame(draw(), 1), goals, fps, report)
            if suffix == ".gif" and all_default:
                shrink_gif(path, GIF_BYTES, worlds, progress)
        if interrupt_waiting():
            say(f"Interrupted at step {model.steps_done:,}; {path} shows the run so far.")
    return path


def still(
    view: RunView, size: tuple[int, int] = SIZES[".png"], theme: Theme = DARK
) -> pygame.Surface:
    """A picture of a view as it is now."""
    canvas = Canvas(pygame.Surface(size), theme, natural_scale(size))
    view.draw(canvas, canvas.surface.get_rect())
    return canvas.surface


def final_picture(model: Model, metrics: pd.DataFrame) -> pygame.Surface:
    """A picture of the end of a run that nobody watched, with its metrics in the plots."""
    view = RunView(model)
    # A run that an earlier release began lacks the newer metrics.
    metrics = metrics.reindex(columns=["step", *(metric.name for metric in model.run_metrics)])
    view.history.add(MetricRows.of(metrics, model.run_metrics, model.step_length))
    return still(view)


def checked_size(resolution: Any) -> tuple[int, int]:
    """Width and height from a pair, or from text such as 1280x800."""
    sides = re.split(r"[x×X]", resolution) if isinstance(resolution, str) else resolution
    if not isinstance(sides, list | tuple) or len(sides) != 2:
        raise InputError(f"resolution must be like 1280x800; found {shown(resolution)}.")
    width = whole_number("the width", sides[0], 320, 7680)
    height = whole_number("the height", sides[1], 240, 4320)
    return width, height


def _check_length(suffix: str, size: tuple[int, int], fps: int, frames: int) -> None:
    most = int(MOST_PIXELS[suffix] / (size[0] * size[1]))
    if frames > most:
        raise InputError(
            f"at {size[0]}x{size[1]}, a {suffix} may have {most:,} frames, which is "
            f"{most // fps:,} s; this would have {frames:,}. Lower --resolution, --seconds or --fps"
            + (", or record an .mp4." if suffix == ".gif" else ".")
        )


def _record_frames(
    views: Sequence[RunView],
    add_frame: Callable[[], None],
    goals: Iterable[int],
    fps: int,
    report: Callable[[float], None],
) -> list[pygame.Rect]:
    """Add a frame at each of the `goals`. Returns where the picture showed a world."""
    start, worlds = views[0].model.steps_done, dict[RunView, pygame.Rect]()

    def shoot() -> None:
        for view in views:
            view.update(1 / fps)
        add_frame()
        for view in views:
            if view.camera:
                worlds[view] = view.camera.rect.union(worlds.get(view, view.camera.rect))

    for goal in goals:
        for view in views:
            view.advance(goal - view.model.steps_done)
        shoot()
        report(goal - start)
        if interrupt_waiting() or not any(view.model.running for view in views):
            break
    stay = max(view.scene.epilogue_seconds if view.model.ending() else 1 for view in views)
    for _ in range(round(fps * stay)):
        if not interrupt_waiting():
            shoot()
    return list(worlds.values())
