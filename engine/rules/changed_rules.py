"""Notices that a built-in model's rules are no longer the paper's.

Results say so, and the lattice gives up its kernel, which mirrors its sites' methods and its own.
Laws are different there: the kernel calls them, so an edit to their source reaches it. The compiler
needs none of this, since it reads the rules that are there.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ...agents import base
from ...common.kernels import MARKED, global_names
from ...common.mesa_versions import CLASS_BOOKS
from .. import schedules

_NOT_BEHAVIOUR = ("annotation", "returns", "type_comment", "type_params", "kind", "ctx")
_MODELS = f"{__name__.partition('.')[0]}.scenarios."
_HOOKS = ("step", "observe", "ending")
_FREE = (
    "name", "title", "question", "paper", "default_steps", "time_unit", "likely_cause",
    "max_agents", "parameter_class", "agent_classes", "setup", "adapt", "predict", "agent_columns",
    "layers",
    *CLASS_BOOKS,
)  # fmt: skip
"""What a subclass of a model may change and still have the same rules."""


def is_built_in(model_class: Any) -> bool:
    """Whether a model is one of the papers', or a subclass of one."""
    return original_of(model_class) is not None


def changed_rule(model_class: Any, playing: Iterable[type]) -> str | None:
    """How a built-in model with these agent classes differs from the original, if it does."""
    if (owner := original_of(model_class)) is None:
        return None
    for agent_class in playing:
        if agent_class not in owner.agent_classes:
            return f"{agent_class.__name__} replaces a built-in agent"
    for subclass in model_class.__mro__[: model_class.__mro__.index(owner)]:
        if replaced := model_rules(model_class).keys() & vars(subclass).keys():
            return f"{subclass.__name__}.{min(replaced)} has been replaced"
    for label, namespace, written in _watched(owner):
        for name, original in written.items():
            if namespace.get(name) is not original:
                return f"{label}.{name} has been patched"
    for agent_class, size in _class_sizes(owner):
        if len(vars(agent_class)) != size:
            for name in vars(agent_class).keys() - agent_class.as_written.keys():
                if _is_rule(name, vars(agent_class)[name]):
                    return f"{agent_class.__name__}.{name} has been patched"
    if owner.fingerprint and fingerprint(owner) not in (owner.fingerprint, None):
        return f"the source of {owner.__name__}'s rules has been edited"
    return None


def watch_agents(model_class: Any) -> None:
    """Have the agents of a model with a kernel report a method that is patched on one of them."""
    for kind in model_class.agent_classes:
        kind.__setattr__ = kind.as_written["__setattr__"] = _watched_setattr


def _watched_setattr(agent: Any, name: str, value: Any) -> None:
    if callable(value) and name != "model" and hasattr(type(agent), name):
        agent.model.rule_changed(f"one {type(agent).__name__} has its own {name}")
    object.__setattr__(agent, name, value)


def model_rules(model_class: Any) -> dict[str, Any]:
    """The members of a built-in model that are its rules, as they were written."""
    return _model_rules(original_of(model_class)) if is_built_in(model_class) else {}


@cache
def _model_rules(owner: Any) -> dict[str, Any]:
    return dict.fromkeys(_HOOKS) | {
        name: member
        for name, member in owner.as_written.items()
        if not (name.startswith("_") or name in _FREE or getattr(member, "is_poke", False))
    }


@cache
def fingerprint(owner: Any, laws: bool = False) -> str | None:
    """A hash of a built-in model's rules, without comments, docstrings or types.

    Laws count only if `laws` is true. None where the source is not installed, and so not edited.
    """
    try:
        nodes = [node for module in _agent_modules(owner) for node in _rules_in(module, laws)]
        for name, member in sorted(_model_rules(owner).items()):
            method = inspect.unwrap(getattr(member, "fget", member) or len)
            if not inspect.isfunction(method) or name == "run_kernel":
                continue
            nodes.append(_definition(method))
            used = {method.__globals__.get(n) for n in global_names(method.__code__)
                    if inspect.isfunction(method.__globals__.get(n))}  # fmt: skip
            nodes += [
                _definition(f) for f in sorted(_SCHEDULES, key=lambda f: f.__name__) if f in used
            ]
    except (OSError, SyntaxError):
        return None
    return hashlib.sha256(" ".join(_words(nodes)).encode()).hexdigest()[:12]


def built_in_rules(model_class: Any) -> str | None:
    """A hash of the built-in rules and laws under a model, by which a resume notices an edit."""
    return fingerprint(original_of(model_class), laws=True) if is_built_in(model_class) else None


_SCHEDULES: set[Any] = {f for f in vars(schedules).values() if inspect.isfunction(f)}


def rules_note(model_class: Any, changed: str | None) -> str:
    """What a saved scenario says of its rules, so that a repeat under others can be noticed."""
    patch = changed if changed and changed.endswith("patched") else None
    return "; ".join(filter(None, [built_in_rules(model_class), patch]))


def original_of(model_class: Any) -> Any:
    """The built-in model that a class is or descends from, or None."""
    ours = (a for a in model_class.__mro__ if a.__module__.startswith(_MODELS))
    return next(ours, None)


def _agent_ancestors(owner: Any) -> list[Any]:
    ancestors = (a for agent_class in owner.agent_classes for a in agent_class.__mro__)
    return list(dict.fromkeys(a for a in ancestors if issubclass(a, base.Agent)))


def _agent_modules(owner: Any) -> list[ModuleType]:
    names = {ancestor.__module__ for ancestor in _agent_ancestors(owner)}
    return [sys.modules[name] for name in sorted(names) if not name.startswith(base.__name__)]


@cache
def _class_sizes(owner: Any) -> list[tuple[Any, int]]:
    return [(a, len(a.as_written) + 1) for a in _agent_ancestors(owner) if a is not base.Agent]


@cache
def _watched(owner: Any) -> list[tuple[str, Any, dict[str, Any]]]:
    """Namespaces, each with the members that it had when it was written."""
    watched = [(owner.__name__, vars(owner), model_rules(owner))]
    for ancestor in _agent_ancestors(owner):
        written = {n: v for n, v in ancestor.as_written.items() if _is_rule(n, v)}
        watched.append((ancestor.__name__, vars(ancestor), written))
    for module in _agent_modules(owner):
        # Its own laws, and the marked helpers that it imports from its world.
        own = {f.__name__: f for f in MARKED if f.__module__ == module.__name__}
        shared = {f.__name__: f for f in MARKED if f.__name__ in _imported_by(module)}
        watched.append((module.__name__, vars(module), shared | own))
    return watched


def _is_rule(name: str, member: Any) -> bool:
    """Python and Mesa keep their own books in a class, under names with an underscore."""
    if name.startswith("_"):
        return inspect.isfunction(member) and not name.startswith("__annotate")
    return name != "as_written"


def _imported_by(module: ModuleType) -> set[str]:
    try:
        nodes = _parsed(inspect.getfile(module)).body
    except (OSError, SyntaxError):
        return set()
    return {alias.name for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names}


@cache
def _parsed(path: str) -> ast.Module:
    return ast.parse(Path(path).read_bytes())


def _rules_in(module: ModuleType, laws: bool) -> Iterator[ast.AST]:
    for node in _parsed(inspect.getfile(module)).body:
        decorators = [ast.unparse(d) for d in getattr(node, "decorator_list", [])]
        if (laws or "law" not in decorators) and not isinstance(node, ast.Import | ast.ImportFrom):
            yield node


def _definition(function: Any) -> ast.AST:
    scope: Any = _parsed(inspect.getfile(function))
    for name in function.__qualname__.split("."):
        scope = next((n for n in ast.walk(scope) if getattr(n, "name", None) == name), scope)
    return scope


def _words(node: Any) -> Iterator[str]:
    """A syntax tree spelled out in the same way on every version of Python."""
    if isinstance(node, list):
        for item in node:
            yield from _words(item)
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return  # a docstring
    elif isinstance(node, ast.AST):
        yield f"{type(node).__name__}("
        for name, value in ast.iter_fields(node):
            if name not in _NOT_BEHAVIOUR and value is not None and value != []:
                yield name
                yield from _words(value)
        yield ")"
    else:
        yield repr(node)
