"""Reports an error in a user's own code by the user's own line."""

import sysconfig
import traceback
from pathlib import Path

_OURS = Path(__file__).resolve().parent.parent
_FOLDERS = ("api", "cli", "papers", "experiments", "viz", "scenarios", "theory", "agents", "worlds")


def _is_users(file: str) -> bool:
    if file.startswith("<"):
        return False
    libraries = (
        Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib", "scripts")
    )
    roots = [*libraries, *(_OURS / folder for folder in _FOLDERS)]
    return not any(Path(file).resolve().is_relative_to(root.resolve()) for root in roots)


def users_lines(error: BaseException) -> str:
    """The part of an error's traceback that lies in the user's files; empty if none does."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if _is_users(f.filename)]
    return "".join(traceback.format_list(frames[-5:]))
