"""Each animal's module can also be imported by a short name, such as `packhunt.agents.wolf`.

Programs written against releases 0.1 and 0.2 use those names, and so do the sweeps that they
stored. Both names give the same module, so a law that is patched under one is patched under both.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MODULES = {
    "grazer": "pursuit.grazer",
    "herd": "herds.herd",
    "hunt_animal": "hunt.animal",
    "hunter": "pursuit.hunter",
    "learner": "learners.learner",
    "prey": "hunt.prey",
    "pride": "herds.pride",
    "pursuit_animal": "pursuit.animal",
    "ranger": "territory.ranger",
    "site": "lattice.site",
    "wolf": "hunt.wolf",
}


def full_name(short: str) -> str:
    """The module that a short name such as `wolf` stands for."""
    return f"{__package__}.{MODULES[short]}"


def short_name(module: str) -> str:
    """A module's name as stored work has it: `packhunt.agents.wolf`, or else just as it is."""
    shorts = (f"{__package__}.{short}" for short in MODULES if full_name(short) == module)
    return next(shorts, module)


class _ShortNameImporter(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        package, _, short = fullname.rpartition(".")
        return ModuleSpec(fullname, self) if package == __package__ and short in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(full_name(module.__name__.rpartition(".")[2]))


sys.meta_path.append(_ShortNameImporter())
