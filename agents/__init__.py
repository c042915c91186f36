"""The agents: one file for each kind, with its laws and its Mesa class."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from .base import Agent, Column, Mover, Resident, Walker

if TYPE_CHECKING:
    from .grazer import Grazer
    from .herd import Herd
    from .hunter import Hunter
    from .learner import Learner
    from .prey import Prey
    from .pride import Pride
    from .ranger import Ranger
    from .site import Site
    from .wolf import Wolf

__all__ = [
    "Agent",
    "Column",
    "Grazer",
    "Herd",
    "Hunter",
    "Learner",
    "Mover",
    "Prey",
    "Pride",
    "Ranger",
    "Resident",
    "Site",
    "Walker",
    "Wolf",
]


def __getattr__(name: str) -> Any:
    """Each agent's file is read when it is first needed, so an edit to one breaks no other."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(_import_module(f".{name.lower()}", __name__), name)
