"""`describe` and `new`: a scenario in words, and as a file to edit."""

import inspect
import textwrap
from pathlib import Path
from typing import Any

from ...common.disk import PathLike, claim_file, write_text
from ...common.messages import InputError
from ...engine.events import pokes_of
from .resolving import ScenarioSource, resolve
from .starters import MODEL, check_name, model_text, rules_text
from .writing import parameter_summary, scenario_text, toml_value

WIDTH = 100


def describe(scenario: ScenarioSource, /, **options: Any) -> str:
    """Return a scenario's parameters, metrics, events and pokes, as text.

    Args:
        scenario: Anything that `build` takes.
        **options: What `build` takes.
    """
    resolved = resolve(scenario, **options)
    model = resolved.model
    values = resolved.parameters.as_dict()
    lines = [f"{resolved.name}: {resolved.description or model.title}", model.question]
    lines = [line for line in lines if line]
    if model.paper:
        lines.append(f"After {model.paper}.")
    lines += [
        f"It runs for {resolved.steps:,} steps.",
        "",
        "Parameters (a live one may change in mid-run)",
    ]
    for name, declared in resolved.parameters.declarations().items():
        value = values[name] if isinstance(values[name], str) else toml_value(values[name])
        follows = "" if name in resolved.parameters.chosen() else f"; follows {declared.follows}"
        lines += _entry(
            f"{name} = {value}", f"{declared.help} ({parameter_summary(declared)}{follows})"
        )
    lines += ["", "Metrics"]
    for metric in model.metrics_for(resolved.parameters):
        notes = [metric.unit, ", ".join(metric.labels), "an extension" if metric.extension else ""]
        note = "; ".join(filter(None, notes))
        lines += _entry(metric.name, f"{metric.help} ({note})" if note else metric.help)
    if pokes := pokes_of(model):
        lines += ["", "Pokes (for `do` in an event)"]
        for name, method in pokes.items():
            arguments = ", ".join(list(inspect.signature(method).parameters)[1:])
            lines += _entry(f"{name}({arguments})", (inspect.getdoc(method) or "").split("\n\n")[0])
    if resolved.events:
        lines += ["", "Events"]
        for event in resolved.events:
            lines += _entry(f"step {event.step:,}", str(event))
    return "\n".join(lines)


def _entry(head: str, text: str) -> list[str]:
    margin = " " * 32
    if len(head) > 28:
        return [
            f"  {head}",
            *textwrap.wrap(text, WIDTH, initial_indent=margin, subsequent_indent=margin),
        ]
    first = f"  {head:<30}"
    return textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=margin) or [first]


def new(scenario: ScenarioSource, /, out: PathLike, *, force: bool = False, **options: Any) -> Path:
    """Write a scenario file or a Python file for you to edit, and return its path.

    Args:
        scenario: Anything that `build` takes, or "model" for a small whole model in Python.
        out: The file to write. A .toml file gets the scenario, with comments. A .py file gets a
            subclass of each of a built-in model's agents.
        force: Replace `out` if it exists.
        **options: What `build` takes. A .py file cannot hold parameters.
    """
    suffix = Path(out).suffix.lower()
    if suffix not in (".toml", ".py"):
        raise InputError(
            f"the file's name must end in .toml for a scenario, or in .py for rules; "
            f"found '{Path(out).name}'."
        )
    if scenario == MODEL and not options.get("load"):
        if suffix != ".py" or any(options.values()):
            raise InputError("a new model takes only its file, as in `packhunt new model mine.py`.")
        text = model_text(Path(out))
        inputs = ()
    else:
        is_rules = suffix == ".py"
        if is_rules and (options.get("parameters") or options.keys() - {"parameters", "load"}):
            raise InputError("a file of rules holds no parameters; give them to `watch`.")
        found = resolve(scenario, **options)
        text = rules_text(found, Path(out)) if is_rules else scenario_text(found, commented=True)
        inputs = found.inputs
    if suffix == ".py":
        check_name(Path(out))
    path = claim_file(out, force, inputs)
    write_text(path, text)
    return path
