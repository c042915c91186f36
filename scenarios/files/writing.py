"""Writes a scenario as TOML: the record of a run, or a commented file to edit."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from ...common.declarations import Declaration
from ...engine.events import Event
from ..catalog import is_catalogued
from ..scenario import Scenario
from .reading import FORMAT


def scenario_text(scenario: Scenario, *, commented: bool = False) -> str:
    """The file's text.

    Every parameter is written, so that the file means the same if a default changes. One that
    follows another is left as a comment, so that it goes on following.
    """
    top: dict[str, Any] = {"format": FORMAT, "model": scenario.model.name}
    if scenario.description:
        top["description"] = scenario.description
    if scenario.seed is not None:
        top["seed"] = scenario.seed
    top |= {"steps": scenario.steps, "engine": scenario.engine}
    if not is_catalogued(scenario.model):
        top["model_class"] = scenario.model.__name__
    if scenario.agents:
        top["agents"] = [agent.__name__ for agent in scenario.agents]
    if scenario.loaded:
        top["loaded"] = {"file": scenario.loaded.file, "sha256": scenario.loaded.sha256}
    if scenario.rules:
        top["rules"] = scenario.rules

    lines = [_line(key, value) for key, value in top.items()]
    if commented and scenario.seed is None:
        lines.append("# seed = 1  # without a seed, each run draws its own")
    lines += ["", "[parameters]"]
    chosen = scenario.parameters.chosen()
    values = scenario.parameters.as_dict()
    for name, declared in scenario.parameters.declarations().items():
        if commented:
            lines += [
                "",
                _comment(f"{declared.help.strip()}."),
                _comment(parameter_summary(declared)),
            ]
        line = _line(name, values[name])
        lines.append(
            line if name in chosen else f"# {line}  {_comment(f'follows {declared.follows}')}"
        )
    for event in scenario.events:
        lines += ["", *_event(event)]
    live = [name for name, d in scenario.parameters.declarations().items() if d.live]
    if commented and live and not scenario.events:
        example = _event(Event(scenario.steps // 2, {live[0]: values[live[0]]}))
        lines += ["", "# An event changes live parameters once `step` steps are done:"]
        lines += [f"# {line}" for line in example]
    return "\n".join(lines) + "\n"


def toml_value(value: Any) -> str:
    """A plain value as TOML writes it."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_line(name, item) for name, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomlkit.item(value).as_string()


def _comment(text: str) -> str:
    """One line, with none of the control characters that TOML forbids."""
    return "# " + " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _line(key: str, value: Any) -> str:
    return f"{tomlkit.key(key).as_string()} = {toml_value(value)}"


def _event(event: Event) -> list[str]:
    parts = {"set": event.set, "do": event.do, "with": event.arguments}
    filled = (_line(key, value) for key, value in parts.items() if value)
    return ["[[events]]", _line("step", event.step), *filled]


def parameter_summary(declared: Declaration) -> str:
    """A parameter's symbol, range, unit and standing, in a line."""
    parts = [
        declared.symbol,
        declared.allowed,
        f"in {declared.unit}" if declared.unit else "",
        "live" if declared.live else "",
        "an extension" if declared.extension else "",
    ]
    return "; ".join(filter(None, parts))
