"""Notices that a built-in model's rules are no longer the paper's.

Results say so, and the lattice gives up its kernel, which mirrors its sites' methods and its own.
Laws are different there: the kernel calls them, so an edit to their source reaches it. The compiler
needs none of this, since it reads the rules that are there.
"""

import ast
from collections.abc import Iterable
from functools import cache
from types import ModuleType
from typing import Any

from ...agents import base
from ...common.kernels import MARKED
from .built_in import agent_ancestors, agent_modules, model_rules, original_of, syntax_tree
from .hashes import built_in_hash, fingerprint
from .patches import Namespace, added_members, is_rule, replaced_members


def changed_rule(model_class: type, playing: Iterable[type]) -> str | None:
    """How a built-in model with these agent classes differs from the original, if it does."""
    if (original := original_of(model_class)) is None:
        return None
    for agent_class in playing:
        if agent_class not in original.agent_classes:
            return f"{agent_class.__name__} replaces a built-in agent"
    for subclass in model_class.__mro__[: model_class.__mro__.index(original)]:
        if replaced := model_rules(original).keys() & vars(subclass).keys():
            return f"{subclass.__name__}.{min(replaced)} has been replaced"
    patches = replaced_members(_watched_namespaces(original))
    for agent_class, size in _class_sizes(original):
        if len(vars(agent_class)) != size:
            patches += added_members(agent_class)
    if patches:
        return f"{patches[0].label} has been patched"
    if original.fingerprint and fingerprint(original) not in (original.fingerprint, None):
        return f"the source of {original.__name__}'s rules has been edited"
    return None


def rules_note(model_class: type, changed: str | None) -> str:
    """What a saved scenario says of its rules, so that a repeat under others can be noticed."""
    patch = changed if changed and changed.endswith("patched") else None
    return "; ".join(filter(None, [built_in_hash(model_class), patch]))


def watch_agents(model_class: Any) -> None:
    """Have the agents of a model with a kernel report a method that is patched on one of them."""
    for kind in model_class.agent_classes:
        kind.__setattr__ = kind.as_written["__setattr__"] = _watched_setattr


def _watched_setattr(agent: Any, name: str, value: Any) -> None:
    if callable(value) and name != "model" and hasattr(type(agent), name):
        agent.model.rule_changed(f"one {type(agent).__name__} has its own {name}")
    object.__setattr__(agent, name, value)


@cache
def _class_sizes(original: type) -> list[tuple[type, int]]:
    """How many members each agent class has while none is added. `as_written` is one of them."""
    return [(a, len(a.as_written) + 1) for a in agent_ancestors(original) if a is not base.Agent]


@cache
def _watched_namespaces(original: type) -> list[Namespace]:
    watched: list[Namespace] = [(original, vars(original), model_rules(original))]
    for ancestor in agent_ancestors(original):
        written = {n: v for n, v in ancestor.as_written.items() if is_rule(n, v)}
        watched.append((ancestor, vars(ancestor), written))
    for module in agent_modules(original):
        # Its own laws, and the marked helpers that it imports from its world.
        imported = _imported_by(module)
        own = {f.__name__: f for f in MARKED if f.__module__ == module.__name__}
        shared = {f.__name__: f for f in MARKED if f.__name__ in imported}
        watched.append((module.__name__, vars(module), shared | own))
    return watched


def _imported_by(module: ModuleType) -> set[str]:
    try:
        nodes = syntax_tree(module).body
    except (OSError, SyntaxError):
        return set()
    return {alias.name for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names}
