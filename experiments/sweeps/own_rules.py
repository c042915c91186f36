"""Carries a scenario to the workers with the user's own rules, and notices when rules change."""

import hashlib
import io
import marshal
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from importlib import import_module
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from ...agents.base.columns import Column, column_behind
from ...agents.short_names import short_name
from ...common.kernels import LAWS, global_names
from ...common.messages import InputError
from ...engine.compiler.reading.source import remember, texts_of
from ...engine.rules.changed_rules import built_in_rules
from ...engine.rules.user_errors import is_users_file
from ...scenarios.scenario import Scenario
from ..folders import versions

Patch = tuple[Any, str, Any]
"""A class or a module's name, the name of its member, and what the member has been set to."""

_DELETED = Ellipsis


def patches(scenario: Scenario) -> list[Patch]:
    """What this process has changed in the classes and laws that a worker imports afresh."""
    found: list[Patch] = []
    imported = [c for c in _classes(scenario) if not _is_users_module(c.__module__)]
    for owner in imported:
        now, written = vars(owner), vars(owner).get("as_written", {})
        for name in sorted(now.keys() | written.keys()) if written else ():
            value = now.get(name, _DELETED)
            # Python and Mesa keep their own books in a class, under names with an underscore.
            books = name == "as_written" or (name.startswith("_") and not _is_users_function(value))
            if value is not written.get(name, _DELETED) and not books:
                found.append((owner, name, value))
    modules = {owner.__module__ for owner in imported}
    for law in LAWS:
        if law.__module__ in modules:
            value = getattr(sys.modules[law.__module__], law.__name__, _DELETED)
            if value is not law:
                found.append((law.__module__, law.__name__, value))
    return found


def apply_patches(changes: Iterable[Patch]) -> None:
    """Make some patches in this process."""
    for owner, name, value in changes:
        target = import_module(owner) if isinstance(owner, str) else owner
        if value is _DELETED:
            delattr(target, name)
        else:
            setattr(target, name, value)


def undoing(patch: Patch) -> Patch:
    """The patch that puts back what was written."""
    owner, name, _ = patch
    if isinstance(owner, str):
        return owner, name, next(f for f in LAWS if (f.__module__, f.__name__) == (owner, name))
    return owner, name, owner.as_written.get(name, _DELETED)


def patch_name(patch: Patch) -> str:
    """What a patch replaces, as in `Wolf.move`."""
    owner, name, _ = patch
    return f"{short_name(owner) if isinstance(owner, str) else owner.__name__}.{name}"


def packed(scenario: Scenario) -> bytes:
    """The scenario and its patches. A user's code goes by value, so no worker needs its file."""
    changes = patches(scenario)
    things = [*_classes(scenario), *scenario.model.parameter_class.__mro__]
    names = {getattr(thing, "__module__", "") for thing in things + [c[2] for c in changes]}
    modules = [sys.modules[name] for name in names & sys.modules.keys() if _is_users_module(name)]
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in modules if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        pickle.dump(_edition(), file)  # apart, since code from another Python is unsafe to read
        pickler = _Pickler(file)
        pickler.dump((replace(scenario, loaded=None), changes, built_in_rules(scenario.model)))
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
def unpacked(payload: bytes) -> Scenario:
    """In a worker: the scenario, with its patches made."""
    file = io.BytesIO(payload)
    if (edition := pickle.load(file)) != _edition():
        raise InputError(f"a worker has {_edition()}, but this sweep needs {edition}.")
    try:
        scenario, changes, source = pickle.load(file)
    except Exception as error:
        raise InputError(
            f"a worker cannot rebuild the scenario ({type(error).__name__}: {error}). It needs "
            "every module that your rules import."
        ) from None
    if source != built_in_rules(scenario.model):
        raise InputError(
            f"a worker's source of {scenario.model.name} is not the one that this sweep began "
            "with: one of them has been edited."
        )
    for name, text in pickle.load(file):
        remember(name, text)
    apply_patches(changes)
    return scenario


def code_hashes(scenario: Scenario) -> dict[str, str]:
    """A hash of each of the user's classes and patches, unless a loaded file's hash covers it."""
    rules = {c.__name__: c for c in (scenario.model, *scenario.agents)}
    rules = {name: c for name, c in rules.items() if _is_users_module(c.__module__)}
    rules |= {patch_name(patch): patch[2] for patch in patches(scenario)}
    loaded = scenario.loaded and str(scenario.loaded.path)
    return {
        name: _hash(_words(rule, set()))
        for name, rule in rules.items()
        if not loaded or _file_of(getattr(rule, "__module__", "")) != loaded
    }


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self.files: dict[str, None] = {}
        """Those whose code goes by value. The compiler needs their text too."""

    def reducer_override(self, obj: Any) -> Any:
        """Keeps the names of the user's files, which cloudpickle drops and errors need."""
        if isinstance(obj, CodeType):
            self.files[obj.co_filename] = None
            return marshal.loads, (marshal.dumps(obj),)
        return super().reducer_override(obj)


def _edition() -> str:
    python = versions()["python"].rpartition(".")[0]
    return f"packhunt {versions()['packhunt']} on Python {python}"


def _classes(scenario: Scenario) -> list[type]:
    leaves = (scenario.model, *scenario.model.agent_classes, *scenario.agents)
    return list(dict.fromkeys(ancestor for leaf in leaves for ancestor in leaf.__mro__))


def _file_of(module: str) -> str | None:
    return getattr(sys.modules.get(module), "__file__", None)


def _is_users_module(name: str) -> bool:
    file = _file_of(name)
    return name == "__main__" or name not in sys.modules or bool(file and is_users_file(file))


def _is_users_function(value: Any) -> bool:
    return isinstance(value, FunctionType) and is_users_file(value.__code__.co_filename)


def _hash(words: Iterator[str]) -> str:
    return hashlib.sha256("\0".join(words).encode(errors="replace")).hexdigest()[:12]


def _words(value: Any, seen: set[int]) -> Iterator[str]:
    """A user's code and the values that it refers to, without comments, lines or addresses."""
    value = column_behind(value) or value
    if value is None or isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(_hash(_words(item, set(seen))) for item in value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield hashlib.sha256(value.tobytes()).hexdigest()
    else:
        yield getattr(value, "__name__", "") if callable(value) else type(value).__name__
        if id(value) not in seen:
            seen.add(id(value))
            for part in _parts(value):
                yield from _words(part, seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, *value.co_names, *value.co_consts]
    if isinstance(value, Column):
        return [] if value.default is None else [value.default]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, staticmethod | classmethod | MethodType):
        return [value.__func__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if _is_users_function(value):
        code, known = value.__code__, value.__globals__
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [known[name] for name in global_names(code) if name in known]
        return [code, value.__defaults__, value.__kwdefaults__, *cells, *used]
    if isinstance(value, type) and _is_users_module(value.__module__):
        members = [
            (name, member)
            for name, member in sorted(vars(value).items())
            if name != "as_written" and (not name.startswith("__") or _is_users_function(member))
        ]
        return [*value.__bases__, *(part for member in members for part in member)]
    if not isinstance(value, type | ModuleType) and _is_users_module(type(value).__module__):
        return [type(value), getattr(value, "__dict__", None)]
    return [getattr(value, "__wrapped__", None)] if callable(value) else []
