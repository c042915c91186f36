"""`load`: opens a result folder of either kind."""

from pathlib import Path
from typing import Any

from ..common.disk import PathLike
from ..common.messages import InputError
from .runs import checkpoints
from .runs.result import load_run
from .sweeps.result import load_sweep


def load(folder: PathLike) -> Any:
    """Open a saved run as a `Result`, or a saved sweep as a `Sweep`.

    It runs no code, and needs none of the rules that made the result.

    Args:
        folder: The folder to which the run or the sweep was saved.
    """
    folder = Path(folder).expanduser()
    if (folder / "run.json").is_file():
        return load_run(folder)
    if (folder / "sweep.json").is_file():
        return load_sweep(folder)
    if (folder / checkpoints.NAME).is_file():
        raise InputError(
            f"the run in {folder} is not finished. If it has stopped, give its command again "
            "with --resume."
        )
    reason = "it has no run.json" if folder.is_dir() else "there is no such folder"
    raise InputError(f"{folder} is not a result folder: {reason}.")
