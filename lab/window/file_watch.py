"""Notices that a loaded file has been saved. A look at a few files' times costs nothing."""

import time
from pathlib import Path

from ...scenarios.files.loading import LoadedFile
from ...scenarios.files.user_imports import imports_of

PAUSE = 0.1
"""Seconds between looks. A file counts as saved once two agree, since editors write in stages."""


class FileWatch:
    """Follows one loaded file, and the user's others that it imports."""

    def __init__(self) -> None:
        self._next_look = 0.0
        self._last: object = None
        self._settled: object = None

    def saved(self, loaded: LoadedFile) -> bool:
        """Whether the files have been written since this was last true."""
        if (now := time.monotonic()) < self._next_look:
            return False
        self._next_look = now + PAUSE
        stamps = [id(loaded), *map(_stamp, (loaded.path, *imports_of(loaded.path)))]
        steady, self._last = stamps == self._last, stamps
        if steady and stamps != self._settled:
            self._settled = stamps
            return True
        return False


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_mtime_ns, found.st_ctime_ns, found.st_size
