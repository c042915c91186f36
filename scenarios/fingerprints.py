"""Notices a rule that a kernel would ignore.

A kernel mirrors its agents' methods and its model's `step`. If one of them is overridden, patched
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
from ..worlds.compiling import LAWS, global_names
from ..worlds.messages import InputError
from . import schedules

_NOT_BEHAVIOUR = ("annotation", "returns", "type_comment", "type_params", "kind", "ctx")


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
    for name in owner.mirrored:
        if getattr(model_class, name) is not owner.as_written.get(name, getattr(owner, name)):
            return f"{model_class.__name__}.{name} has been replaced"
    for label, namespace, written in _watched(owner):
        for name, original in written.items():
            if namespace.get(name) is not original:
                return f"{label}.{name} has been patched"
    for agent_class, size in _class_sizes(owner):
        if len(vars(agent_class)) != size:
            for name in vars(agent_class).keys() - agent_class.as_written.keys():
                if name != "as_written" and not name.startswith("_"):
                    return f"{agent_class.__name__}.{name} has been patched"
    if fingerprint(owner) not in (owner.fingerprint, None):
        return f"the source of {owner.__name__}'s rules has been edited"
    return None


@cache
def fingerprint(owner: Any, laws: bool = False) -> str | None:
    """A hash of the code that a kernel mirrors, without comments, docstrings or types.

    Laws count only if `laws` is true. None where the source is not installed, and so not edited.
    """
    try:
        nodes = [node for module in _agent_modules(owner) for node in _rules_in(module, laws)]
        for name in owner.mirrored:
            method = owner.as_written.get(name, getattr(owner, name))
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


def _kernel_owner(model_class: Any) -> Any:
    return next(ancestor for ancestor in model_class.__mro__ if vars(ancestor).get("fingerprint"))


def _agent_ancestors(owner: Any) -> list[Any]:
    ancestors = (a for agent_class in owner.agent_classes for a in agent_class.__mro__)
    return list(dict.fromkeys(a for a in ancestors if issubclass(a, base.Agent)))


def _agent_modules(owner: Any) -> list[ModuleType]:
    names = {ancestor.__module__ for ancestor in _agent_ancestors(owner)} - {base.__name__}
    return [sys.modules[name] for name in sorted(names)]


@cache
def _class_sizes(owner: Any) -> list[tuple[Any, int]]:
    return [(a, len(a.as_written) + 1) for a in _agent_ancestors(owner) if a is not base.Agent]


@cache
def _watched(owner: Any) -> list[tuple[str, Any, dict[str, Any]]]:
    """Namespaces, each with the members that it had when it was written."""
    watched = []
    for ancestor in _agent_ancestors(owner):
        written = {n: v for n, v in ancestor.as_written.items() if not n.startswith("_")}
        watched.append((ancestor.__name__, vars(ancestor), written))
    for module in _agent_modules(owner):
        laws = {law.__name__: law for law in LAWS if law.__module__ == module.__name__}
        watched.append((module.__name__, vars(module), laws))
    return watched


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
