"""A scenario under the rules that its file holds now."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..common.messages import InputError, located, say
from ..common.parameters import Parameters
from ..engine.model import Model
from ..engine.rules.patches import Patch, apply_patches
from ..scenarios.catalog import MODELS, built_in
from ..scenarios.files.loading import LoadedFile, load_file
from ..scenarios.files.resolving import resolve
from ..scenarios.files.user_imports import imports_of
from ..scenarios.scenario import Scenario


@contextmanager
def reloaded(scenario: Scenario) -> Iterator[Scenario]:
    """Load the file again. If that or the block fails, the old rules stay, patches and all."""
    old = scenario.loaded
    assert old
    earlier = _patches_by_file(scenario, old)
    apply_patches(map(Patch.inverse, earlier))
    try:
        loaded = load_file(old.path)
        model = _replacement_model(scenario.model, old, loaded)
        with located(loaded.file):
            values = carried_parameters(
                scenario.parameters.chosen(), type(scenario.parameters), model
            )
        usual = scenario.steps == scenario.model.default_steps
        bare = replace(
            scenario,
            model=model,
            parameters=values,
            steps=model.default_steps if usual else scenario.steps,
            agents=(),
        )
        given = [kind for kind in scenario.agents if kind not in old.agents]
        yield resolve(bare, load=loaded, agents=given)
    except BaseException:
        apply_patches(map(Patch.inverse, _patches_by_file(scenario, old)))
        apply_patches(earlier)
        raise


def carried_parameters(
    values: Mapping[str, Any], old: type[Parameters], model: type[Model]
) -> Parameters:
    """Parameters for an edited model. One that was left at its default takes the new default."""
    new, kept = model.parameter_class, {}
    for name, value in values.items():
        was = old.declaration(name)
        if name in new.declarations() and (was.follows or value != was.written(was.default)):
            try:
                new.unchecked({name: value})
                kept[name] = value
            except InputError as error:
                say(f"A parameter is back at its default, since {error}")
    return new.of(kept)


def _replacement_model(model: type[Model], old: LoadedFile, new: LoadedFile) -> type[Model]:
    """The class that takes a model's place: the one of its name, or else the only new one."""
    named = {own.name: own for own in new.models}
    if model.name in named and (model in old.models or model.name in MODELS):
        return named[model.name]
    if model not in old.models:
        return model
    added = named.keys() - {own.name for own in old.models}
    if len(added) == 1:
        return named[added.pop()]
    if model.name in MODELS:
        return built_in(model.name)
    raise InputError(f"{new.file} no longer has the model {model.name}.")


def _patches_by_file(scenario: Scenario, loaded: LoadedFile) -> list[Patch]:
    """The patches that the loaded file made. Those of the script that calls `watch` are not."""
    files = {str(path) for path in (loaded.path, *imports_of(loaded.path))}

    def is_theirs(value: Any) -> bool:
        code = getattr(getattr(value, "fget", value), "__code__", None)
        return code is None or code.co_filename in files

    return [patch for patch in scenario.patches() if is_theirs(patch.value)]
