"""The series of a sweep's runs, as files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..ownership import FileHash
from .record import series_name


@dataclass(frozen=True)
class SeriesFiles:
    """Finds the file of a run's metrics over time.

    Attributes:
        folder: The sweep's folder.
        listed: The files there that belong to this sweep, or None if its record does not say.
        waiting: The folder of those that a sweep under way has written.
    """

    folder: Path
    listed: Mapping[str, FileHash | None] | None
    waiting: Path | None = None

    def find(self, seed: int) -> tuple[Path, FileHash | None] | None:
        """A run's file, and how it was written if that is known."""
        if self.waiting and (file := self.waiting / f"{seed}.csv").is_file():
            return file, None
        name = series_name(seed)
        if (self.listed is None or name in self.listed) and (self.folder / name).is_file():
            return self.folder / name, (self.listed or {}).get(name)
        return None
