"""Notices a rule that a kernel would ignore.

A kernel mirrors its agents' methods and its model's own. If one of them is overridden, patched
or edited, only the `agents` engine runs what the user wrote. Laws are different: kernels call them,
so an edit to their source reaches both engines.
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

from ..agents import base
from ..common.kernels import MARKED, global_names
from ..common.mesa_versions import CLASS_BOOKS
from ..common.messages import InputError
from . import schedules

_NOT_BEHAVIOUR = ("annotation", "returns", "type_comment", "type_params", "kind", "ctx")
_HOOKS = ("step", "observe", "ending")
_FREE = (
    "name", "title", "question", "paper", "default_steps", "time_unit", "likely_cause",
    "max_agents", "parameter_class", "agent_classes", "setup", "adapt", "predict", "agent_columns",
    "layers",
    *CLASS_BOOKS,
)  # fmt: skip
"""What a subclass of a model may change and stay compiled, since no kernel stands in for it."""

SWITCH_NOTICE = "Using the agents engine, because {}."


def engine_for(model_class: Any, asked: str, changed: str | None) -> str:
    """The engine that runs, given the one asked for and what `changed_rule` has found."""
    if asked == "compiled" and not model_class.fingerprint:
        raise InputError(f"{model_class.name} has no compiled engine; use the agents engine.")
    if asked == "compiled" and changed:
        raise InputError(
            f"the compiled engine would ignore a changed rule ({changed}). "
            "Use the engine auto or agents."
        )
    return "agents" if asked == "agents" or changed or not model_class.fingerprint else "compiled"


def changed_rule(model_class: Any, playing: Iterable[type]) -> str | None:
    """Why the model's kernel cannot stand in for these agent classes, or None if it can."""
    owner = _kernel_owner(model_class)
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
    if fingerprint(owner) not in (owner.fingerprint, None):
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
    """The members of a model that its kernel stands in for, as they were written."""
    return _model_rules(_kernel_owner(model_class)) if model_class.fingerprint else {}


@cache
def _model_rules(owner: Any) -> dict[str, Any]:
    return dict.fromkeys(_HOOKS) | {
        name: member
        for name, member in owner.as_written.items()
        if not (name.startswith("_") or name in _FREE or getattr(member, "is_poke", False))
    }


@cache
def fingerprint(owner: Any, laws: bool = False) -> str | None:
    """A hash of the code that a kernel mirrors, without comments, docstrings or types.

    Laws count only if `laws` is true. None where the source is not installed, and so not edited.
    """
    try:
        nodes = [node for module in _agent_modules(owner) for node in _rules_in(module, laws)]
        for name in sorted({*_HOOKS, *owner.mirrored} & owner.as_written.keys()):
            method = getattr(owner.as_written[name], "fget", owner.as_written[name])
            nodes.append(_definition(method))
            used = {method.__globals__.get(n) for n in global_names(method.__code__)
                    if inspect.isfunction(method.__globals__.get(n))}  # fmt: skip
            nodes += [_definition(f) for f in sorted(used & _SCHEDULES, key=lambda f: f.__name__)]
    except (OSError, SyntaxError):
        return None
    return hashlib.sha256(" ".join(_words(nodes)).encode()).hexdigest()[:12]


def built_in_rules(model_class: Any) -> str | None:
    """A hash of the built-in rules and laws under a model, by which a resume notices an edit."""
    return fingerprint(_kernel_owner(model_class), laws=True) if model_class.fingerprint else None


_SCHEDULES: set[Any] = {f for f in vars(schedules).values() if inspect.isfunction(f)}


def rules_note(model_class: Any, changed: str | None) -> str:
    """What a saved scenario says of its rules, so that a repeat under others can be noticed."""
    patch = changed if changed and changed.endswith("patched") else None
    return "; ".join(filter(None, [built_in_rules(model_class), patch]))


def _kernel_owner(model_class: Any) -> Any:
    return next(ancestor for ancestor in model_class.__mro__ if vars(ancestor).get("fingerprint"))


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
        # Its own laws, and the compiled helpers that it imports from its world.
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
