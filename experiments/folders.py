"""Result folders: claiming and locking one, and the versioned JSON record that describes it."""

import errno
import json
import math
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..common.disk import PathLike, read_text, write_text
from ..common.messages import InputError, shown

LOCK_NAME = ".lock"
_NOT_WORK = frozenset({LOCK_NAME, ".DS_Store", "Thumbs.db", "desktop.ini"})


def held_files(folder: Path) -> list[str]:
    """The names of what a folder holds, apart from its lock and what file managers leave."""
    return sorted(path.name for path in folder.iterdir() if path.name not in _NOT_WORK)


def clear_sweep(folder: Path) -> None:
    """Remove a sweep's results, and nothing of the user's, to make way for a forced result."""
    if not (folder / "sweep.json").exists():
        return
    for file in (folder / "series").glob("*.csv"):
        if file.stem.isdigit():
            file.unlink()
    for name in ("runs.csv", "runs.csv.partial", "summary.csv", "summary.png", "sweep.json"):
        (folder / name).unlink(missing_ok=True)


def claim_folder(path: PathLike, force: bool) -> Path:
    """Make a folder for results, refusing one that holds anything unless `force` is given."""
    path = Path(path).expanduser()
    try:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; results need a folder.")
        path.mkdir(parents=True, exist_ok=True)
        if not force and (held := held_files(path)):
            raise InputError(
                f"{path} holds other work ({held[0]}). Choose another folder, or give --force."
            )
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror}.") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write to {path}: it is read-only.")
    return path


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs and sweeps out of a folder. The lock ends with its process, come what may."""
    path = folder / LOCK_NAME
    while True:
        with path.open("ab") as file:
            if not _lock(file.fileno()):
                raise InputError(
                    f"another packhunt is writing to {folder} now. "
                    "Wait for it or stop it, or choose another folder."
                )
            try:
                if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    continue
            except FileNotFoundError:  # its last holder removed it after we had opened it
                continue
            try:
                yield
            finally:
                if sys.platform == "win32":  # where an open file cannot be removed
                    file.close()
                with suppress(OSError):
                    path.unlink()
            return


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other error is that of a file system without locks
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


@cache
def versions() -> dict[str, str]:
    """The versions that a result may depend on."""
    packages = {name: version(name) for name in ("packhunt", "mesa", "numpy", "numba", "scipy")}
    return packages | {"python": platform.python_version()}


def json_text(value: Any, indent: int | None = None) -> str:
    """Strict JSON, in which a number that is not finite becomes null."""

    def finite(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: finite(part) for key, part in item.items()}
        if isinstance(item, list | tuple):
            return [finite(part) for part in item]
        if hasattr(item, "tolist"):
            return finite(item.tolist())
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(finite(value), indent=indent)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Write a JSON record whole."""
    write_text(path, json_text(record, indent=2) + "\n")


def read_record(path: Path, newest_format: int) -> dict[str, Any]:
    """Read a JSON record, refusing one from a later packhunt."""
    try:
        record = json.loads(read_text(path, megabytes=200))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: it is damaged ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is damaged.") from None
    return checked_format(record, path, newest_format)


def checked_format(record: Any, path: Path, newest_format: int) -> dict[str, Any]:
    """A record that was read from `path`, unless it is from a later packhunt or not ours."""
    found = record.get("format") if isinstance(record, dict) else None
    if not isinstance(found, int) or found < 1:
        raise InputError(f"{path} is not a record of packhunt's: its format is {shown(found)}.")
    if found > newest_format:
        raise InputError(
            f"{path} has format {found}, and this packhunt reads up to {newest_format}. "
            "Upgrade packhunt to open it."
        )
    return record
