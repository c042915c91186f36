"""Pickles a scenario for the workers, along with the user's own classes and patches."""

import io
import marshal
import pickle
import sys
from dataclasses import replace
from functools import lru_cache
from types import CodeType
from typing import Any

import cloudpickle

from ...common.messages import InputError
from ...common.source import remember, texts_of
from ...common.user_code import is_users_module
from ...engine.rules.hashes import built_in_hash
from ...engine.rules.patches import apply_patches
from ...scenarios.scenario import Scenario
from ..folders import versions


def pickle_scenario(scenario: Scenario) -> bytes:
    """The scenario and its patches. A user's code goes by value, so no worker needs its file."""
    patches = scenario.patches()
    classes = [*scenario.rule_classes(), *scenario.model.parameter_class.__mro__]
    names = {getattr(thing, "__module__", "") for thing in classes + [p.value for p in patches]}
    modules = [sys.modules[name] for name in names & sys.modules.keys() if is_users_module(name)]
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in modules if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        pickle.dump(
            _versions_text(), file
        )  # apart, since code from another Python is unsafe to read
        pickler = _ScenarioPickler(file)
        pickler.dump((replace(scenario, loaded=None), patches, built_in_hash(scenario.model)))
        pickle.dump([(name, text) for name in pickler.files for text in texts_of(name)], file)
        return file.getvalue()
    except Exception as error:
        raise InputError(
            f"your classes cannot be sent to the workers ({error}). Make that object inside the "
            "method that uses it, or give --workers 1 to run in this process."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=4)
def unpickle_scenario(payload: bytes) -> Scenario:
    """In a worker: the scenario, with its patches made."""
    file = io.BytesIO(payload)
    if (needed := pickle.load(file)) != _versions_text():
        raise InputError(f"a worker has {_versions_text()}, but this sweep needs {needed}.")
    try:
        scenario, patches, source = pickle.load(file)
    except Exception as error:
        raise InputError(
            f"a worker cannot rebuild the scenario ({type(error).__name__}: {error}). It needs "
            "every module that your rules import."
        ) from None
    if source != built_in_hash(scenario.model):
        raise InputError(
            f"a worker's source of {scenario.model.name} is not the one that this sweep began "
            "with: one of them has been edited."
        )
    for name, text in pickle.load(file):
        remember(name, text)
    apply_patches(patches)
    return scenario


class _ScenarioPickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.files: dict[str, None] = {}
        """The files whose code goes by value. The compiler needs their text too."""

    def reducer_override(self, obj: Any) -> Any:
        """Keeps the names of the user's files, which cloudpickle drops and errors need."""
        if isinstance(obj, CodeType):
            self.files[obj.co_filename] = None
            return marshal.loads, (marshal.dumps(obj),)
        return super().reducer_override(obj)


def _versions_text() -> str:
    python = versions()["python"].rpartition(".")[0]
    return f"packhunt {versions()['packhunt']} on Python {python}"
