"""Tells a user's own code from packhunt's and the libraries'."""

import glob
import inspect
import os
import site
import sys
import sysconfig
from functools import cache
from pathlib import Path

_OURS = Path(__file__).resolve().parents[1]
_FOLDERS = (
    "api", "cli", "lab", "papers", "experiments", "viz", "scenarios", "engine", "compiler",
    "agents", "worlds", "common",
)  # fmt: skip
_COMPILED = (".pyx", ".pxd", ".pxi", ".c", ".cpp")


@cache
def is_users_file(file: str) -> bool:
    """Whether code compiled from `file` is the user's: a script, a cell, or a file to load."""
    if file.startswith("<"):
        return file.startswith(("<stdin", "<ipython", "<python-input", "<string>"))
    if file.endswith(_COMPILED):  # named as it was when its library was built
        return False
    libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib", "scripts")]
    libraries += [*site.getsitepackages(), site.getusersitepackages()]
    roots = [*map(Path, libraries), *(_OURS / folder for folder in _FOLDERS)]
    path = Path(file).resolve()
    return not (any(path.is_relative_to(root.resolve()) for root in roots) or _is_installed(path))


def _is_installed(path: Path) -> bool:
    """Whether a file is a library's, in another environment or where `pip --target` put it."""
    return any(
        folder.name in ("site-packages", "dist-packages")
        or (
            os.path.isfile(folder / "__init__.py")  # noqa: PTH113 (never raises)
            and any(folder.parent.glob(f"{glob.escape(folder.name)}-*.dist-info"))
        )
        for folder in path.parents
    )


def is_ours(thing: object) -> bool:
    """Whether a class or a function is packhunt's own."""
    module = getattr(thing, "__module__", None) or ""
    return module.partition(".")[0] == __name__.partition(".")[0]


def is_users_class(kind: type) -> bool:
    """Whether the user wrote a class: in a script, a cell, or a file that was loaded or run."""
    return is_users_module(kind.__module__)


def is_users_module(name: str) -> bool:
    """Whether a module is the user's. A script that `runpy` has run is no longer imported."""
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None)
    if file is None:
        return name.partition(".")[0] not in sys.stdlib_module_names
    return is_users_file(file)


def is_users_function(value: object) -> bool:
    """Whether a value is a Python function that the user wrote."""
    return inspect.isfunction(value) and is_users_file(value.__code__.co_filename)
