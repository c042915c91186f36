"""A table in a result folder, which is parsed only when it is asked for."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from ...common.messages import InputError
from .spreadsheets import read_chunks

KEPT_BYTES = 8_000_000
"""A file up to this size is read at once, so that its result outlives the folder."""

CHUNK_ROWS = 50_000


class StoredTable:
    """A CSV file with the given columns, of which `words` hold text."""

    def __init__(self, path: Path, columns: Sequence[str], words: Sequence[str]) -> None:
        self.path, self.words = path.resolve(), words
        self._frame: pd.DataFrame | None = None
        try:
            self._stamp = self._stamp_now()
            self._content = path.read_bytes() if self._stamp[0] <= KEPT_BYTES else None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from None
        found = next(self._read(rows=1)).columns
        if missing := [name for name in columns if name not in found]:
            raise InputError(
                f"{path} has no column '{missing[0]}'. It has been changed since it was written."
            )

    def frame(self) -> pd.DataFrame:
        """The whole table."""
        if self._frame is None:
            (self._frame,) = self._read(rows=None)
        return self._frame

    def chunks(self) -> Iterator[pd.DataFrame]:
        """The table in parts, for a reader that must not hold it all."""
        return self._read(CHUNK_ROWS) if self._frame is None else iter([self._frame])

    def copy_to(self, path: Path) -> None:
        """Write the file's bytes elsewhere."""
        if self._content is None:
            self._check_unchanged()
            shutil.copy2(self.path, path)  # with its time, in case it replaces the original
        else:
            path.write_bytes(self._content)

    def _read(self, rows: int | None) -> Iterator[pd.DataFrame]:
        if self._content is None:
            self._check_unchanged()
        return read_chunks(self.path, self.words, rows, self._content)

    def _stamp_now(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def _check_unchanged(self) -> None:
        if not self.path.exists() or self._stamp_now() != self._stamp:
            raise InputError(
                f"{self.path} has been changed or removed since this result was opened. "
                "Open its folder again with packhunt.load."
            )
