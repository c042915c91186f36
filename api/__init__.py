"""Watch, script and teach agent-based models of group hunting.

Each name is imported when it is first used, so that `import packhunt` is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from packhunt import agents
    from packhunt.experiments.census import fit
    from packhunt.experiments.results import Result, load
    from packhunt.experiments.runs import run
    from packhunt.experiments.sweeps import Sweep, sweep
    from packhunt.papers.reproducing import reproduce
    from packhunt.scenarios import schedules
    from packhunt.scenarios.catalog import list_scenarios
    from packhunt.scenarios.describing import describe, new
    from packhunt.scenarios.events import Event
    from packhunt.scenarios.herds.model import Herds
    from packhunt.scenarios.hunt.model import Hunt
    from packhunt.scenarios.lattice.model import Lattice
    from packhunt.scenarios.learners.model import Learners
    from packhunt.scenarios.model import Model
    from packhunt.scenarios.resolving import build, predict
    from packhunt.scenarios.territory.model import Territory
    from packhunt.viz.notebook import animate
    from packhunt.viz.recording import record
    from packhunt.viz.window import watch
    from packhunt.worlds.declarations import parameter
    from packhunt.worlds.messages import InputError, RunError
    from packhunt.worlds.metrics import Metric
    from packhunt.worlds.parameters import Parameters

__all__ = [
    "Event",
    "Herds",
    "Hunt",
    "InputError",
    "Lattice",
    "Learners",
    "Metric",
    "Model",
    "Parameters",
    "Result",
    "RunError",
    "Sweep",
    "Territory",
    "agents",
    "animate",
    "build",
    "describe",
    "fit",
    "list_scenarios",
    "load",
    "new",
    "parameter",
    "predict",
    "record",
    "reproduce",
    "run",
    "schedules",
    "sweep",
    "watch",
]

_MODULES = {"agents": "agents", "schedules": "scenarios.schedules"}
_HOMES = {
    "scenarios.lattice.model": ("Lattice",),
    "scenarios.learners.model": ("Learners",),
    "scenarios.territory.model": ("Territory",),
    "scenarios.herds.model": ("Herds",),
    "experiments.sweeps": ("Sweep", "sweep"),
    "experiments.census": ("fit",),
    "papers.reproducing": ("reproduce",),
    "experiments.results": ("Result", "load"),
    "experiments.runs": ("run",),
    "scenarios.catalog": ("list_scenarios",),
    "scenarios.describing": ("describe", "new"),
    "scenarios.events": ("Event",),
    "scenarios.hunt.model": ("Hunt",),
    "scenarios.model": ("Model",),
    "scenarios.resolving": ("build", "predict"),
    "viz.notebook": ("animate",),
    "viz.recording": ("record",),
    "viz.window": ("watch",),
    "worlds.declarations": ("parameter",),
    "worlds.messages": ("InputError", "RunError"),
    "worlds.metrics": ("Metric",),
    "worlds.parameters": ("Parameters",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return _import_module("importlib.metadata").version("packhunt")
    if name in _MODULES:
        return _import_module(f"packhunt.{_MODULES[name]}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"packhunt.{home}"), name)
    raise AttributeError(f"module 'packhunt' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
