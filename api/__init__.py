"""Watch, script and teach agent-based models of group hunting.

Each name is imported when it is first used, so that `import packhunt` is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from packhunt import agents, layers, schedules
    from packhunt.common.declarations import parameter
    from packhunt.common.messages import InputError, RunError
    from packhunt.common.metrics import Metric
    from packhunt.common.parameters import Parameters
    from packhunt.engine.events import Event, poke
    from packhunt.engine.model import Model
    from packhunt.experiments.census.fitting import fit
    from packhunt.experiments.loading import load
    from packhunt.experiments.runs.result import Result
    from packhunt.experiments.runs.running import run
    from packhunt.experiments.sweeps.result import Sweep
    from packhunt.experiments.sweeps.sweeping import sweep
    from packhunt.lab.live import live
    from packhunt.lab.notebook import animate
    from packhunt.lab.watching import watch
    from packhunt.lab.web.sharing import share
    from packhunt.papers.reproducing import reproduce
    from packhunt.scenarios.catalog import list_scenarios
    from packhunt.scenarios.files.describing import describe, new
    from packhunt.scenarios.files.explaining import explain
    from packhunt.scenarios.files.resolving import build, predict
    from packhunt.scenarios.herds.model import Herds
    from packhunt.scenarios.hunt.model import Hunt
    from packhunt.scenarios.lattice.model import Lattice
    from packhunt.scenarios.learners.model import Learners
    from packhunt.scenarios.pursuit.model import Pursuit
    from packhunt.scenarios.territory.model import Territory
    from packhunt.viz.film.recording import record
    from packhunt.worlds.grid import Grid

__all__ = [
    "Event",
    "Grid",
    "Herds",
    "Hunt",
    "InputError",
    "Lattice",
    "Learners",
    "Metric",
    "Model",
    "Parameters",
    "Pursuit",
    "Result",
    "RunError",
    "Sweep",
    "Territory",
    "agents",
    "animate",
    "build",
    "describe",
    "explain",
    "fit",
    "layers",
    "list_scenarios",
    "live",
    "load",
    "new",
    "parameter",
    "poke",
    "predict",
    "record",
    "reproduce",
    "run",
    "schedules",
    "share",
    "sweep",
    "watch",
]

_MODULES = ("agents", "layers", "schedules")
_HOMES = {
    "common.declarations": ("parameter",),
    "common.messages": ("InputError", "RunError"),
    "common.metrics": ("Metric",),
    "common.parameters": ("Parameters",),
    "engine.events": ("Event", "poke"),
    "engine.model": ("Model",),
    "experiments.census.fitting": ("fit",),
    "experiments.loading": ("load",),
    "experiments.runs.result": ("Result",),
    "experiments.runs.running": ("run",),
    "experiments.sweeps.result": ("Sweep",),
    "experiments.sweeps.sweeping": ("sweep",),
    "lab.live": ("live",),
    "lab.notebook": ("animate",),
    "lab.watching": ("watch",),
    "lab.web.sharing": ("share",),
    "papers.reproducing": ("reproduce",),
    "scenarios.catalog": ("list_scenarios",),
    "scenarios.files.describing": ("describe", "new"),
    "scenarios.files.explaining": ("explain",),
    "scenarios.files.resolving": ("build", "predict"),
    "scenarios.herds.model": ("Herds",),
    "scenarios.hunt.model": ("Hunt",),
    "scenarios.lattice.model": ("Lattice",),
    "scenarios.learners.model": ("Learners",),
    "scenarios.pursuit.model": ("Pursuit",),
    "scenarios.territory.model": ("Territory",),
    "viz.film.recording": ("record",),
    "worlds.grid": ("Grid",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return _import_module("importlib.metadata").version("packhunt")
    if name in _MODULES:
        return _import_module(f"packhunt.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"packhunt.{home}"), name)
    raise AttributeError(f"module 'packhunt' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
