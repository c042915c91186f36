"""Runs to open from inside the window: a preset, or a lesson's command."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

from ...common.messages import InputError, say, shown
from ...engine.model import Model
from ...scenarios.files.describing import new
from ...scenarios.files.resolving import build
from ...viz.drawing.side_by_side import comparison_runs

WATCH = "packhunt watch "
_OPTIONS = ("seed", "steps", "engine", "load", "versus", "theme")
_NEW = re.compile(r"packhunt new (\S+) (\w+\.py)")


def can_start(line: str) -> bool:
    """Whether a lesson's line of code is one that the window can carry out."""
    return line.startswith(WATCH) or bool(_NEW.fullmatch(line))


def write_starter(command: str) -> None:
    """Do what a `packhunt new` command would."""
    *_, scenario, file = command.split()
    say(f"Saved {new(scenario, file).resolve()}. Open it in an editor.")


def runs_of_command(command: str) -> tuple[Sequence[Model], str, int]:
    """What a `packhunt watch` command shows, for `Session.open`. The window keeps its theme."""
    try:
        words = iter(shlex.split(command.removeprefix(WATCH), comments=True))
    except ValueError as error:
        raise InputError(f"cannot read {shown(command)}: {error}.") from None
    scenario, parameters = "", {}
    options: dict[str, Any] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if name.startswith("--") and name[2:] in _OPTIONS:
            options[name[2:]] = value if equals else next(words, "")
        elif name.startswith("-") or (scenario and not equals):
            raise InputError(f"{shown(word)} cannot be used from a lesson; type the command.")
        elif scenario:
            parameters[name] = value
        else:
            scenario = word
    options.pop("theme", None)
    name, equals, value = options.pop("versus", "").partition("=")
    model = build(scenario, parameters=parameters, **options)
    differing, others = comparison_runs(model, {name: value} if equals else name or None)
    return [model, *others], differing, model.planned_steps
