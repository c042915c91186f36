"""The arguments and flags that several commands share."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ..common.messages import InputError, shown

if TYPE_CHECKING:
    from ..engine.model import Model
    from ..scenarios.scenario import Scenario

ScenarioName = Annotated[str, Parameter(help="A name from `packhunt list`, or a TOML file.")]
Settings = Annotated[str, Parameter(help="Parameters, each as name=value.")]
Json = Annotated[bool, Parameter(help="Print JSON.")]
Force = Annotated[bool, Parameter(help="Replace what is there already.")]
Load = Annotated[Path | None, Parameter(help="A Python file with your own agents or models.")]
ThemeName = Annotated[str, Parameter(help="dark, or light for a projector.")]


@Parameter(name="*")
@dataclass
class RunOptions:
    """The flags of every command that runs a model."""

    steps: Annotated[str | None, Parameter(help="How many steps, if not the scenario's own.")] = (
        None
    )
    seed: Annotated[str | None, Parameter(help="Fixes the run. Without it, one is drawn.")] = None
    engine: Annotated[str | None, Parameter(help="auto (the default), agents or compiled.")] = None
    load: Load = None


def named_values(words: Iterable[str], form: str, verb: str) -> dict[str, str]:
    """`name=value` words as a dict. `form` says how to write one, and `verb` what it does."""
    values: dict[str, str] = {}
    for word in words:
        name, _, value = (part.strip() for part in word.partition("="))
        if not (name and value):
            raise InputError(f"{form}; found {shown(word)}.")
        if name in values:
            raise InputError(f"{name} is {verb} twice.")
        values[name] = value
    return values


def parameters_from(settings: tuple[str, ...]) -> dict[str, str]:
    """The parameters that a command line sets."""
    from ..common.parameters import plain_name

    values = named_values(settings, "a parameter is written name=value, with no spaces", "given")
    for name, value in values.items():
        if plain_name(name) in ("steps", "seed", "engine", "load", "out", "every"):
            raise InputError(
                f"{name} is an option, not a parameter: write --{plain_name(name)} {value}"
            )
    return values


def scenario_from(name: str, settings: tuple[str, ...], options: RunOptions | None) -> "Scenario":
    """The Scenario that a command line asks for."""
    from ..scenarios.files.resolving import resolve

    return resolve(name, parameters=parameters_from(settings), **vars(options or RunOptions()))


def model_from(name: str, settings: tuple[str, ...], options: RunOptions | None) -> "Model":
    """The model that a command line asks for. A seed that had to be drawn is reported."""
    from ..common.messages import say

    scenario = scenario_from(name, settings, options)
    model = scenario.build()
    if scenario.seed is None:
        say(f"Seed {model.seed}; repeat this run with --seed {model.seed}.")
    return model
