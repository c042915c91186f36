"""When a disk will not take a file: what is worth another try, and what to tell the user."""

import errno
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

WAITS = (0.01, 0.04, 0.15, 0.3, 0.5, 1.0)
"""Seconds between tries. A virus scanner or a sync client soon lets go of a file."""

_HELD = (errno.EACCES, errno.EPERM, errno.EBUSY)
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_OF_THE_DISK = (*_FULL, errno.EIO, errno.EROFS)


class WriteError(OSError):
    """A file could not be written. The message says why, and what to do."""

    def __init__(self, path: Path, error: OSError, then: str) -> None:
        super().__init__()
        self.errno, self.error = error.errno, error
        if is_held(error):
            cause = f"{_refused(error, path)} is open in another program, or is read-only"
            remedy = "Close it there"
        else:
            cause = error.strerror or str(error)
            remedy = "Make room on the disk" if error.errno in _FULL else "Mend that"
        self.args = (f"cannot write to {path}: {cause}. {remedy}, then {then}.",)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return OSError, (str(self),)


def _refused(error: OSError, path: Path) -> str:
    """The file's name, as the user knows it."""
    return Path(str(error.filename or path)).name.removesuffix(".partial")


def is_held(error: OSError) -> bool:
    """Whether this is how Windows refuses a file that another program has open."""
    return isinstance(error, PermissionError) or error.errno in _HELD


def is_about(error: OSError, path: Path) -> bool:
    """Whether an error came of writing to `path`, and not of what a user's rule did meanwhile."""
    return str(error.filename) == str(path) or (not error.filename and error.errno in _OF_THE_DISK)


def with_retries(action: Callable[..., T], *arguments: object) -> T:
    """Open, rename or remove a file, with a few more tries if another program has it open."""
    for wait in WAITS:
        try:
            return action(*arguments)
        except OSError as error:
            if not is_held(error):
                raise
        time.sleep(wait)
    return action(*arguments)


@contextmanager
def writing_to(path: Path, then: str = "try again") -> Iterator[None]:
    """Explain any OSError inside. `then` is what the user does once the cause is gone."""
    try:
        yield
    except OSError as error:
        cause = error.error if isinstance(error, WriteError) else error
        raise WriteError(path, cause, then) from cause
