"""`watch` and `record`."""

import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ..common.messages import say
from .arguments import (
    Force,
    RunOptions,
    ScenarioName,
    Settings,
    ThemeName,
    model_from,
    parameters_from,
)
from .browsing import list_

Versus = Annotated[
    str | None,
    Parameter(help="A second run from the same seed: name=value, or paper for the paper's rules."),
]


def watch(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    options: RunOptions | None = None,
    versus: Versus = None,
    theme: ThemeName = "dark",
) -> None:
    """Show a scenario in a window. With no display, record a GIF instead."""
    from ..lab import watching

    watching.show(lambda: (model_from(scenario, settings, options), None), theme, _versus(versus))


def record(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    out: Path,
    options: RunOptions | None = None,
    versus: Versus = None,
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
    print(recording.record(model, out, force=force, versus=_versus(versus), **looks))


def gallery() -> None:
    """Open the gallery. With no display, list the scenarios instead."""
    from ..lab import watching

    if watching.display_available():
        watching.gallery()
        return
    say("There is no display for the gallery. These are its scenarios:")
    list_()
    sys.stdout.flush()
    say("Try `packhunt record hunt --out hunt.gif`, or `packhunt --help`.")


def _versus(setting: str | None) -> dict[str, str] | str | None:
    return parameters_from((setting,)) if setting and "=" in setting else setting
