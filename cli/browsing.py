"""`list`, `describe`, `new`, `explain` and `predict`: the commands that run no model."""

import textwrap
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from .arguments import (
    Force,
    Json,
    Load,
    RunOptions,
    ScenarioName,
    Settings,
    parameters_from,
    scenario_from,
)
from .printing import print_values


def list_() -> None:
    """List the built-in scenarios."""
    from ..scenarios.catalog import list_scenarios

    print_values(list_scenarios(), as_json=False)


def describe(scenario: ScenarioName, /, *settings: Settings, load: Load = None) -> None:
    """Show a scenario's parameters and metrics."""
    from ..scenarios.files import describing

    print(describing.describe(scenario_from(scenario, settings, RunOptions(load=load))))


def new(
    scenario: ScenarioName,
    file: Path,
    /,
    *settings: Settings,
    load: Load = None,
    force: Force = False,
) -> None:
    """Write a file to edit: a scenario (hunt my.toml), rules (hunt my.py) or a model (model my.py).

    Args:
        file: The .toml or .py file to write.
    """
    from ..common.messages import say
    from ..scenarios.files import describing, starters

    given = {"parameters": parameters_from(settings), "load": load}
    path = describing.new(scenario, file, force=force, **given)
    print(path)
    if path.suffix.lower() == ".py":
        name = starters.model_name(path) if scenario == starters.MODEL else scenario
        say(f"Watch it, and edit it as it plays: {starters.watch_command(name, path)}")


def explain(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    load: Load = None,
    json: Json = False,
    ir: Annotated[
        bool, Parameter(help="Print the LLVM text, with the rules' lines as comments.")
    ] = False,
) -> None:
    """Show which rules run compiled, and why any others do not."""
    from ..scenarios.files import explaining

    found = explaining.explain(scenario_from(scenario, settings, RunOptions(load=load)))
    if json:
        print_values(found | {"ir": found.llvm_text()} if ir else found, as_json=True)
    elif ir:  # the report is in comments too, so that LLVM's tools can read the whole
        print(textwrap.indent(str(found), "; "), found.llvm_text(), sep="\n\n")
    else:
        print(found)


def predict(
    scenario: ScenarioName, /, *settings: Settings, load: Load = None, json: Json = False
) -> None:
    """Show what the paper's theory says, without running any agents."""
    from ..scenarios.files import resolving

    print_values(resolving.predict(scenario_from(scenario, settings, RunOptions(load=load))), json)
