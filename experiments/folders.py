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
from ..common.metrics import Metric
from ..common.write_errors import WriteError

MARKERS = {
    "run": ("run.json", "checkpoint.npz"),
    "sweep": ("sweep.json",),
    "reproduction": ("reproduce.json",),
}
"""The files by which each kind of result is known. The first is its record."""

LOCK_NAME = ".lock"
INCOMING, OUTGOING = "incoming.partial", "outgoing.partial"
_NOT_WORK = frozenset({LOCK_NAME, INCOMING, OUTGOING, ".DS_Store", "Thumbs.db", "desktop.ini"})
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)
"""How a file system that has no locks answers."""


class NewerFormatError(InputError):
    """A record is from a later packhunt."""


def folder_contents(folder: Path) -> list[str]:
    """The names of what a folder holds, apart from scaffolding and what file managers leave."""
    return sorted(path.name for path in folder.iterdir() if path.name not in _NOT_WORK)


def claim_folder(path: PathLike, kind: str, force: bool) -> Path:
    """Make a folder for a kind of result. One that holds anything needs `force`."""
    path = Path(path).expanduser()
    try:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; results need a folder.")
        path.mkdir(parents=True, exist_ok=True)
        held = [k for k, names in MARKERS.items() if any((path / n).exists() for n in names)]
        if held and kind not in held:
            raise InputError(
                f"{path} holds other work, a {held[0]}, and a {kind} replaces only a {kind}. "
                "Choose another folder."
            )
        if not force and (names := folder_contents(path)):
            raise InputError(
                f"{path} holds other work ({names[0]}). Choose another folder, or give --force."
            )
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror}.") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write to {path}: it is read-only.")
    return path


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs and sweeps out of a folder. The system frees the lock if we are killed."""
    from filelock import FileLock, Timeout

    path = folder / LOCK_NAME
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another packhunt is writing to {folder} now. "
            "Wait for it or stop it, or choose another folder."
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise WriteError(folder, error, "try again") from error
    try:
        yield
    finally:
        if sys.platform == "win32":  # where an open file cannot be removed
            lock.release()
        try:
            with suppress(OSError):
                path.unlink()
        finally:
            lock.release()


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


def recorded_metrics(record: Mapping[str, Any]) -> list[Metric]:
    """The metrics that a run's or a sweep's record declares."""

    def frozen(value: Any) -> Any:
        return tuple(value) if isinstance(value, list) else value

    return [Metric(**{k: frozen(v) for k, v in fields.items()}) for fields in record["metrics"]]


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
        raise NewerFormatError(
            f"{path} has format {found}, and this packhunt reads up to {newest_format}. "
            "Upgrade packhunt to open it."
        )
    return record
