"""Turns what a user asks for (a name, a file or a class, and overrides) into a Scenario."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mesa

from ...agents.base import Agent
from ...agents.base.agent import share_of
from ...common.disk import PathLike
from ...common.messages import InputError, located, nearest, say, shown, solving_theory, unknown
from ...common.parameters import RESERVED, plain_name
from ...engine.events import Event, checked_events, late_events
from ...engine.mesa.hosting import host
from ...engine.model import Model
from ...engine.options import checked_engine, checked_seed, merge_parameters, whole_number
from ...engine.populations.roles import cast_roles, classes_in, role_for
from ...engine.rules.changed_rules import changed_rule, rules_note
from ..catalog import MODELS, built_in, presets
from ..scenario import Scenario
from .loading import LoadedFile, load_file
from .reading import ScenarioFile, read_scenario

ScenarioSource = PathLike | type[Model] | Scenario
"""A built-in name, a TOML file, a model's class, or a scenario."""


def resolve(
    source: ScenarioSource,
    /,
    *,
    seed: int | None = None,
    steps: int | None = None,
    engine: str | None = None,
    agents: Iterable[type[Agent]] = (),
    load: PathLike | LoadedFile | None = None,
    events: Iterable[Event] = (),
    parameters: Mapping[str, Any] | None = None,
    **values: Any,
) -> Scenario:
    """The scenario that `source` names, with every given option and parameter laid over it."""
    values = merge_parameters(parameters, values)
    loaded = load if load is None or isinstance(load, LoadedFile) else load_file(load)
    found = _find(source, loaded)
    if isinstance(found, ScenarioFile):
        scenario = _from_file(found, values, loaded)
    else:
        scenario = replace(found, parameters=found.parameters.changed(values))
    if loaded:
        scenario = _with_loaded(scenario, loaded)

    model = scenario.model
    own = _replacement_agents(model, agents)
    kept = [c for c in scenario.agents if not any(_is_replaced_by(c, new, model) for new in own)]
    events = list(events)
    if not all(isinstance(event, Event) for event in events):
        raise InputError("events must be packhunt.Event objects.")
    scenario = replace(
        scenario,
        seed=scenario.seed if seed is None else checked_seed(seed),
        steps=scenario.steps if steps is None else whole_number("steps", steps, 0),
        engine=scenario.engine if engine is None else checked_engine(engine),
        events=tuple(checked_events(model, scenario.parameters, [*scenario.events, *events])),
        agents=(*kept, *own),
    )
    if isinstance(found, ScenarioFile):
        _check_saved_rules(found, scenario)
        if engine is None and found.engine == "compiled" and scenario.agents:
            scenario = replace(scenario, engine="auto")
    return scenario


def build(scenario: ScenarioSource, /, **options: Any) -> Model:
    """Build a model, and return it at step 0.

    Args:
        scenario: A built-in name such as "hunt", a TOML file, or a subclass of `Model`.
        **options: Parameters by name; `seed`, `steps`, `engine`, `agents`, `events` and
            `parameters` as for `Model`; and `load`, a Python file of your own agents or models.
    """
    return resolve(scenario, **options).build()


def model_and_steps(
    source: ScenarioSource | Model, steps: int | None, options: Mapping[str, Any]
) -> tuple[Model, int]:
    """The model that `source` is or names, and how many steps it should take from here."""
    if isinstance(source, mesa.Model) and not isinstance(source, Model):
        options = dict(options)
        source = host(source, options.pop("style", None))
    if not isinstance(source, Model):
        source = build(source, steps=steps, **options)
        steps = None
    elif given := [name for name, value in options.items() if value is not None]:
        raise InputError(
            f"{given[0]} cannot be given with a model that is already built. "
            "Give it to build(), or change a live parameter with model.set()."
        )
    remaining = max(0, source.planned_steps - source.steps_done)
    return source, remaining if steps is None else whole_number("steps", steps, 0)


def note_late_events(model: Model, steps: int) -> None:
    """Point out events that neither so many more steps nor the scenario's own length reach."""
    for notice in late_events(model.pending, max(model.steps_done + steps, model.planned_steps)):
        say(notice)


def predict(scenario: ScenarioSource | Model, /, **options: Any) -> dict[str, Any]:
    """Return what a model's theory predicts, without running any agents.

    Args:
        scenario: Anything that `build` takes, to use its starting parameters; or a model, to use
            its present ones.
        **options: What `build` takes. With a model, only parameters may be given.
    """
    if isinstance(scenario, Model):
        parameters = options.pop("parameters", None)
        return scenario.predict(scenario.parameters.changed(merge_parameters(parameters, options)))
    resolved = resolve(scenario, **options)
    for caution in resolved.parameters.cautions():
        say(caution)
    with solving_theory():
        return resolved.model.predict(resolved.parameters)


def _with_loaded(scenario: Scenario, loaded: LoadedFile) -> Scenario:
    """A scenario with the agents of a loaded file in place of its model's own."""
    model = scenario.model
    cast_roles(model.agent_classes)  # which checks that they are classes of ours
    fitting = [c for c in loaded.agents if issubclass(c, model.agent_classes)]
    if model in loaded.models:  # another model's agents are no changed rule of this one
        theirs = {kind for own in loaded.models for kind in own.agent_classes}
        fitting = [c for c in fitting if c in model.agent_classes or c not in theirs]
    else:
        others = " or ".join(own.name for own in loaded.models)
        hint = f" To run its own model, ask for {others}." if others else ""
        if not (fitting or changed_rule(model, model.agent_classes)):
            bases = " or ".join(role.__name__ for role in model.agent_classes)
            raise InputError(
                f"{loaded.file} has no subclass of {bases}, which {model.name} uses.{hint}"
            )
        if hint:
            say(f"{model.name} is the built-in model, not the one in {loaded.file}.{hint}")
    with located(loaded.file):
        return replace(
            scenario,
            loaded=loaded,
            agents=_replacement_agents(model, fitting),
            inputs=(*scenario.inputs, str(loaded.path)),
        )


def _replacement_agents(model: type[Model], agents: Any) -> tuple[type[Agent], ...]:
    classes = classes_in(cast_roles(model.agent_classes, agents))
    return tuple(agent for agent in classes if agent not in model.agent_classes)


def _is_replaced_by(old: type[Agent], new: type[Agent], model: type[Model]) -> bool:
    """Whether a scenario's class is replaced by one that is given beside it."""
    if share_of(old) is not None or share_of(new) is not None:
        return old.__name__ == new.__name__
    return role_for(old, model.agent_classes) is role_for(new, model.agent_classes)


def _own_models(loaded: LoadedFile | None) -> dict[str, type[Model]]:
    return {model.name: model for model in loaded.models} if loaded else {}


def _find(source: Any, loaded: LoadedFile | None) -> Scenario | ScenarioFile:
    if isinstance(source, Scenario):
        return source
    own = _own_models(loaded)
    if isinstance(source, str):
        name = source.strip().lower().replace("_", "-")
        if name in presets():
            return read_scenario(presets()[name].path)
        source = own.get(source.strip(), source)
    if isinstance(source, type) and issubclass(source, Model):
        defaults = source.parameter_class.of({})
        return Scenario(
            source, defaults, source.default_steps, name=source.name, description=source.title
        )
    if isinstance(source, type) and issubclass(source, mesa.Model):
        raise InputError(
            f"{source.__name__} is a plain Mesa model. Make one, and pass it to watch or record."
        )
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a scenario is a name, a TOML file or a subclass of Model; found {shown(source)}."
        )
    path = Path(source).expanduser()
    if path.suffix == ".py":
        raise InputError(
            f"{path} is Python, not a scenario. Name a scenario, and add --load {path}."
        )
    if os.path.isfile(path / "scenario.toml"):  # noqa: PTH113 (never raises on a bad name)
        return read_scenario(path / "scenario.toml")
    if path.suffix or os.path.exists(path):  # noqa: PTH110
        return read_scenario(path)
    hint = nearest(source, [*presets(), *own]) or " `packhunt list` shows the built-in ones."
    raise InputError(f"unknown scenario {shown(str(source))}.{hint}")


def _from_file(
    file: ScenarioFile, values: Mapping[str, Any], loaded: LoadedFile | None
) -> Scenario:
    if file.loaded and not (loaded and loaded.sha256 == file.loaded[1]):
        problem = f"{loaded.file} differs from it" if loaded else f"add --load {file.loaded[0]}"
        raise InputError(
            f"{file.place('loaded')}: this run was made with the rules in {file.loaded[0]} "
            f"(SHA-256 {file.loaded[1][:12]}); {problem}."
        )
    own = _own_models(loaded)
    with located(file.place("model")):
        if file.model not in own and file.model.lower() not in MODELS:
            if file.model in presets():
                raise InputError(
                    f"{file.model} is a preset of the model {presets()[file.model].model}. "
                    f"Start from it with `packhunt new {file.model} FILE.toml`."
                )
            if file.model_class:
                raise InputError(f"the model {file.model} is not built in; --load its file.")
            raise unknown("model", file.model, [*MODELS, *own])
    model: type[Model] = own.get(file.model) or built_in(file.model.lower())

    kind, written = model.parameter_class, file.parameters or {}
    for name, value in written.items():
        try:
            if plain_name(name) in RESERVED:
                raise InputError(f"{name} is no parameter; move it above [parameters].")
            kind.unchecked({name: value})
        except InputError as error:
            raise InputError(f"{file.place(name)}: {error}") from None
    with located(str(file.path)):
        written = kind.spelled(written)
        parameters = None if values else kind.of(written)
    return Scenario(
        model,
        parameters or kind.of(written | kind.spelled(values)),
        model.default_steps if file.steps is None else file.steps,
        file.seed,
        file.engine,
        file.events,
        name=file.path.stem,
        description=file.description,
        inputs=(str(file.path.resolve()),),
    )


def _check_saved_rules(file: ScenarioFile, scenario: Scenario) -> None:
    """Refuse to repeat a run without the classes that it was made with, and note other rules."""
    present = {scenario.model.__name__, *(agent.__name__ for agent in scenario.agents)}
    for key, names in (("model_class", [file.model_class]), ("agents", file.agents)):
        for name in names:
            if name and name not in present:
                raise InputError(
                    f"{file.place(key)}: this run was made with the class {name}. "
                    "Give the file that defines it with --load."
                )
    if file.rules and file.rules != (now := rules_note(scenario.model, scenario.changed_rule())):
        say(
            f"{file.path} was saved under other rules, so its numbers may differ "
            f"(then: {file.rules}; now: {now})."
        )
