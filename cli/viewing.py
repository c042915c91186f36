"""`watch` and `record`."""

from pathlib import Path

from .arguments import Force, RunOptions, ScenarioName, Settings, ThemeName, model_from


def watch(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    options: RunOptions | None = None,
    theme: ThemeName = "dark",
) -> None:
    """Show a scenario in a window. With no display, record a GIF instead."""
    from ..viz import window

    model = model_from(scenario, settings, options)
    window.watch(
        model, steps=model.planned_steps if options and options.steps else None, theme=theme
    )


def record(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    out: Path,
    options: RunOptions | None = None,
    seconds: float | None = None,
    fps: int | None = None,
    resolution: str | None = None,
    theme: ThemeName = "dark",
    force: Force = False,
) -> None:
    """Save a scenario as a GIF or an MP4, or its last step as a PNG.

    Args:
        out: The file to write: .gif, .mp4 or .png.
        seconds: How long the steps take to play, if not at the viewer's pace.
        fps: Frames a second.
        resolution: Width and height, as in 1280x800.
    """
    from ..viz import recording

    model = model_from(scenario, settings, options)
    looks = {"seconds": seconds, "fps": fps, "resolution": resolution, "theme": theme}
    print(recording.record(model, out, force=force, **looks))
