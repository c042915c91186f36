"""The agents: a folder for each model, with a file for each kind of animal and its laws."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from . import short_names as _short_names
from .base import Agent, Column, Mover, Resident, Walker

if TYPE_CHECKING:
    from .herds.herd import Herd
    from .herds.pride import Pride
    from .hunt.prey import Prey
    from .hunt.wolf import Wolf
    from .lattice.site import Site
    from .learners.learner import Learner
    from .pursuit.grazer import Grazer
    from .pursuit.hunter import Hunter
    from .territory.ranger import Ranger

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
    if name in __all__:
        return getattr(_import_module(_short_names.full_name(name.lower())), name)
    if name in _short_names.MODULES:
        return _import_module(_short_names.full_name(name))
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
