"""What fixes a run's numbers, and how stored work differs from what is asked for now.

Runs and sweeps begin their records with `record_header`, and compare them as an `Identity`.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from ..common.parameters import AUTO, Parameters
from ..scenarios.scenario import Scenario
from .folders import versions


def record_header(scenario: Scenario, engine: str) -> dict[str, Any]:
    """The entries that `run.json`, a checkpoint and `sweep.json` share."""
    loaded = scenario.loaded
    return {
        "versions": versions(),
        "name": scenario.name,
        "model": scenario.model.name,
        "seed": scenario.seed,
        "engine": engine,
        "agents": [agent.__name__ for agent in scenario.agents],
        "loaded": loaded and {"file": loaded.file, "sha256": loaded.sha256},
    }


@dataclass(frozen=True)
class Identity:
    """Everything that the numbers of a run or a sweep depend on.

    Attributes:
        record: The entries of `record_header`, with `parameters` and `events`.
        options: The other settings that must agree, each under its name in messages.
        built_in_rules: A hash of the built-in rules under the model, if there are any.
        own_rules: A hash of each of the user's classes and patches.
    """

    record: Mapping[str, Any]
    options: Mapping[str, Any]
    built_in_rules: str | None
    own_rules: Mapping[str, str]


def differences(stored: Identity, asked: Identity, parameters: Parameters) -> Iterator[str]:
    """Each way in which stored work differs from what is asked for, which has `parameters`."""
    there, here = stored.record, asked.record
    yield from _difference("the model", there.get("model"), here["model"])
    for words, value in asked.options.items():
        yield from _difference(words, stored.options[words], value)
    if there.get("model") == here["model"]:
        yield from _parameter_differences(
            there.get("parameters", {}), here["parameters"], parameters
        )
    yield from _difference("the seed", there.get("seed"), here["seed"])
    yield from _difference("the engine", there.get("engine"), here["engine"])
    old, new = there.get("loaded") or {}, here["loaded"] or {}
    if old.get("sha256") != new.get("sha256"):
        if old.get("file") == new.get("file"):
            yield f"the file of --load has changed: {new['file']} has been edited"
        elif old and new:
            yield f"the file of --load has changed from {old['file']} to {new['file']}"
        else:
            yield f"the file of --load is {'missing' if old else 'new'} here"
    classes = sorted(there.get("agents", ())), sorted(here["agents"])
    yield from _difference("the list of your own agent classes", *classes)
    # Every release may rewrite the built-in rules. Within one, only a user's edit can have.
    same_version = there.get("versions", {}).get("packhunt") == here["versions"]["packhunt"]
    if same_version and stored.built_in_rules != asked.built_in_rules:
        yield f"the source of {here['model']} or of its agents has been edited"
    for name in {**stored.own_rules, **asked.own_rules}:
        if stored.own_rules.get(name) != asked.own_rules.get(name):
            yield f"the code of {name}, or a value that it uses, has changed"
    for number, pair in enumerate(zip_longest(there.get("events", ()), here["events"]), 1):
        if pair[0] != pair[1]:
            yield from _difference(f"event {number}", *map(_brief_event, pair))
            break


def environment_changes(
    stored: Mapping[str, Any], asked: Mapping[str, Any]
) -> list[tuple[str, str]]:
    """The versions and the engine that differ from the stored work's, as they were and as now."""
    then = stored.get("versions", {})
    now = asked["versions"]
    changes = [(f"{n} {then[n]}", now[n]) for n in now if then.get(n, now[n]) != now[n]]
    if stored.get("engine") != asked.get("engine"):
        changes.append((f"the {stored['engine']} engine", f"the {asked['engine']} engine"))
    return changes


def _parameter_differences(
    there: Mapping[str, Any], here: Mapping[str, Any], parameters: Parameters
) -> Iterator[str]:
    chosen = parameters.chosen()
    declared = parameters.declarations()
    for name in {**here, **there}:
        new = here.get(name, AUTO)
        if name in there:
            old = there[name]
        elif declared[name].follows:
            old = AUTO if name in chosen else new
        else:  # the parameter is newer than the work
            old = declared[name].written(declared[name].default)
        yield from _difference(name, old, new)


def _difference(what: str, old: Any, new: Any) -> Iterator[str]:
    if old != new:
        yield f"{what} is {json.dumps(old)} there and {json.dumps(new)} here"


def _brief_event(event: Mapping[str, Any] | None) -> dict[str, Any] | None:
    return {key: part for key, part in event.items() if part or key == "step"} if event else None
