"""What fixes a run, as `run.json` and a checkpoint hold it, and how two such plans differ."""

import hashlib
import inspect
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..scenarios.events import Event, checked_arguments
from ..scenarios.fingerprints import built_in_rules
from ..scenarios.model import Model
from ..scenarios.scenario import Scenario
from ..worlds.parameters import AUTO
from .checkpoints import event_record
from .folders import json_text, versions

_WORDS = {
    "model": "the model",
    "seed": "the seed",
    "planned_steps": "the last step",
    "every": "--every",
    "track": "--track",
    "agents": "the list of your own agent classes",
    "engine": "the engine",
}


def plan_of(model: Model, goal: int, every: int | None, track: bool) -> dict[str, Any]:
    """The plan of a run to step `goal`. It reads the same before, during and after the run."""
    scenario = Scenario.of(model, goal)
    loaded = scenario.loaded
    plan = {
        "versions": versions(),
        "name": scenario.name,
        "model": model.name,
        "seed": model.seed,
        "engine": scenario.engine,
        "agents": [agent.__name__ for agent in scenario.agents],
        "loaded": loaded and {"file": loaded.file, "sha256": loaded.sha256},
        "planned_steps": goal,
        "every": every,
        "track": track,
        "parameters": scenario.parameters.as_dict(),
        "events": [event_record(part) for e in scenario.events for part in _as_applied(model, e)],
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


def own_rules(model: Model) -> dict[str, str]:
    """A hash of the built-in rules, and of each class of the user's whose source can be found."""
    ours = __name__.partition(".")[0]
    hashes = {model.name: rules} if (rules := built_in_rules(type(model))) else {}
    for used in (type(model), *model.roster.classes.values()):
        for kind in used.__mro__:
            if kind.__module__.partition(".")[0] == ours:
                break
            with suppress(OSError, TypeError):
                hashes[kind.__name__] = hashlib.sha256(inspect.getsource(kind).encode()).hexdigest()
    return hashes


def differences(there: Mapping[str, Any], here: Mapping[str, Any]) -> Iterator[str]:
    """How a stored plan differs from the one asked for, in words."""

    def contrast(what: str, old: Any, new: Any) -> Iterator[str]:
        if old != new:
            yield f"{what} is {json.dumps(old)} there and {json.dumps(new)} here"

    if there.get("model") == here["model"]:
        stored = there.get("parameters", {})
        for name, value in here["parameters"].items():
            yield from contrast(name, stored.get(name, value), value)  # it may be a newer one
    for key, words in _WORDS.items():
        yield from contrast(words, there.get(key), here[key])
    old, new = there.get("loaded") or {}, here["loaded"] or {}
    if old.get("sha256") != new.get("sha256"):
        files = old.get("file"), new.get("file")
        yield from contrast("the loaded file", *files)
        if files[0] == files[1]:
            yield f"{files[0]} has been edited"
    for name, source in here.get("rules", {}).items():
        if there.get("rules", {}).get(name, source) != source:
            yield f"the source of {name} has been edited"
    events = [[*plan.get("events", []), None] for plan in (there, here)]
    for number, (one, other) in enumerate(zip(*events, strict=False), 1):
        if one != other:
            yield from contrast(f"event {number}", _brief(one), _brief(other))
            break


def _brief(event: Mapping[str, Any] | None) -> dict[str, Any] | None:
    return {key: part for key, part in event.items() if part or key == "step"} if event else None
