"""`watch`, `record` and `share`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ..common.messages import say
from .arguments import (
    Force,
    RunOptions,
    ScenarioName,
    Settings,
    ThemeName,
    model_from,
    named_values,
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
    from ..viz.film import recording

    model = model_from(scenario, settings, options)
    looks = {"seconds": seconds, "fps": fps, "resolution": resolution, "theme": theme}
    print(recording.record(model, out, force=force, versus=_versus(versus), **looks))


def share(
    scenario: ScenarioName | None = None,
    /,
    *settings: Settings,
    out: Path,
    vary: list[str] | None = None,
    options: RunOptions | None = None,
    force: Force = False,
) -> None:
    """Write a web page that runs a scenario live. With no scenario, write a course site.

    Args:
        out: The .html file to write, or the site's folder.
        vary: Values to choose among on the page, as in wolves=3:12 or prey=elk,bison.
    """
    from ..lab.web import sharing

    form = "--vary takes a name and its values, as in wolves=3:12"
    varied = named_values(vary or (), form, "varied") or None
    given: dict[str, Any] = vars(options or RunOptions())
    given = given | {"parameters": parameters_from(settings) or None}
    print(sharing.share(scenario, out, vary=varied, force=force, **given))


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
