"""Tells a user's own code from packhunt's and the libraries'."""

import site
import sysconfig
import traceback
from functools import cache
from pathlib import Path

_OURS = Path(__file__).resolve().parent.parent
_FOLDERS = ("api", "cli", "papers", "experiments", "viz", "scenarios", "theory", "agents", "worlds")


@cache
def is_users_file(file: str) -> bool:
    """Whether code compiled from `file` is the user's: a script, a cell, or a file to load."""
    if file.startswith("<"):
        return file.startswith(("<stdin", "<ipython", "<python-input", "<string"))
    libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib", "scripts")]
    libraries += [*site.getsitepackages(), site.getusersitepackages()]
    roots = [*map(Path, libraries), *(_OURS / folder for folder in _FOLDERS)]
    return not any(Path(file).resolve().is_relative_to(root.resolve()) for root in roots)


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The part of an error's traceback that lies in the user's files, innermost last."""
    frames = traceback.extract_tb(error.__traceback__)
    # Libraries compile code from strings too, so such a frame proves nothing.
    return [f for f in frames if f.filename != "<string>" and is_users_file(f.filename)]
