"""Which built-in model a class descends from, and which members and modules hold its rules."""

import ast
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ...agents import base
from ...agents.short_names import short_name
from ...common.mesa_versions import MESA_CLASS_ATTRIBUTES
from .patches import ABSENT

_MODELS = f"{__name__.partition('.')[0]}.scenarios."
_AGENTS = f"{__name__.partition('.')[0]}.agents."
_WORLDS = f"{__name__.partition('.')[0]}.worlds."
_HOOKS = ("step", "observe", "ending")
_NOT_RULES = (
    "name", "title", "question", "paper", "default_steps", "time_unit", "likely_cause",
    "max_agents", "parameter_class", "agent_classes", "setup", "adapt", "predict", "agent_columns",
    "layers",
    *MESA_CLASS_ATTRIBUTES,
)  # fmt: skip
"""What a subclass of a model may change and still have the same rules."""


def original_of(model_class: type) -> Any:
    """The built-in model that a class is or descends from, or None."""
    for ancestor in model_class.__mro__:
        if ancestor.__module__.startswith(_MODELS):
            return ancestor
    return None


def is_built_in(model_class: type) -> bool:
    """Whether a model is one of the papers', or a subclass of one."""
    return original_of(model_class) is not None


def is_built_in_rule(function: FunctionType) -> bool:
    """Whether a function is one model's own, as the path of its file says, or the framework's."""
    module = function.__globals__.get("__name__") or ""
    if module.startswith(_WORLDS):
        return "." in module.removeprefix(_WORLDS)  # the framework's files are not in a folder
    return module.startswith((_MODELS, _AGENTS)) and not module.startswith(base.__name__)


def model_rules(model_class: type) -> dict[str, Any]:
    """The members of a built-in model that are its rules, as they were written."""
    original = original_of(model_class)
    return {} if original is None else _model_rules(original)


@cache
def _model_rules(original: Any) -> dict[str, Any]:
    return dict.fromkeys(_HOOKS, ABSENT) | {
        name: member
        for name, member in original.as_written.items()
        if not (name.startswith("_") or name in _NOT_RULES or getattr(member, "is_poke", False))
    }


def agent_ancestors(original: Any) -> list[type[base.Agent]]:
    """A built-in model's agent classes and their bases."""
    ancestors = (a for agent_class in original.agent_classes for a in agent_class.__mro__)
    return list(dict.fromkeys(a for a in ancestors if issubclass(a, base.Agent)))


def agent_modules(original: Any) -> list[ModuleType]:
    """The modules that define a built-in model's agents, in the order that stored hashes have."""
    names = {ancestor.__module__ for ancestor in agent_ancestors(original)}
    own = [name for name in names if not name.startswith(base.__name__)]
    return [sys.modules[name] for name in sorted(own, key=short_name)]


def syntax_tree(defined: ModuleType | Callable[..., Any]) -> ast.Module:
    """The file of a module or a function, as it was when it was first parsed."""
    return _parsed(inspect.getfile(defined))


@cache
def _parsed(path: str) -> ast.Module:
    return ast.parse(Path(path).read_bytes())
