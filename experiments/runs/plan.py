"""The plan of a run: what `run.json` and a checkpoint say was asked for."""

import json
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ...common.parameters import AUTO
from ...engine.events import Event, checked_arguments
from ...engine.model import Model
from ...engine.rules.hashes import built_in_hash, source_hashes
from ...scenarios.scenario import Scenario
from ..folders import json_text
from ..identity import Identity, record_header

_OPTIONS = {"planned_steps": "the last step", "every": "--every", "track": "--track"}


def plan_of(model: Model, goal: int, every: int | None, track: bool) -> dict[str, Any]:
    """The plan of a run to step `goal`. It reads the same before, during and after the run."""
    scenario = Scenario.of(model, goal)
    plan = record_header(scenario, scenario.engine) | {
        "planned_steps": goal,
        "every": every,
        "track": track,
        "parameters": scenario.parameters.as_dict(),
        "events": [part.record() for e in scenario.events for part in _as_applied(model, e)],
    }
    return json.loads(json_text(plan))


def _as_applied(model: Model, event: Event) -> Iterator[Event]:
    """An event in the form in which the model notes it."""
    if event.set:
        changes = model.parameter_class.spelled(event.set)
        chosen = model.parameter_class.unchecked(changes).chosen()
        yield Event(event.step, {name: chosen.get(name, AUTO) for name in changes})
    if event.do:
        yield Event(
            event.step, {}, event.do, checked_arguments(type(model), event.do, event.arguments)
        )


def rule_hashes(model: Model) -> dict[str, str]:
    """A hash of the built-in rules, and of each class of the user's whose source can be found."""
    hashes = {model.name: rules} if (rules := built_in_hash(type(model))) else {}
    return hashes | source_hashes((type(model), *model.roster.classes))


def identity_of(plan: Mapping[str, Any], rules: Collection[str]) -> Identity:
    """A plan's identity, with only these of its `rule_hashes`, since a source may be missing."""
    hashes = {name: plan["rules"][name] for name in rules}
    built_in = hashes.pop(plan.get("model", ""), None)
    return Identity(
        plan, {words: plan.get(key) for key, words in _OPTIONS.items()}, built_in, hashes
    )
