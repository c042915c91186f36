"""A table in a result folder, which is parsed only when it is asked for."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...common.messages import InputError, say
from ..ownership import FileHash, file_hash
from . import sheets
from .csv_files import read_chunks
from .edited import TableSchema, reread

KEPT_BYTES = 8_000_000
"""A file up to this size is read at once, so that its result outlives the folder."""

CHUNK_ROWS = 50_000


class StoredTable:
    """A CSV file that we wrote.

    Attributes:
        plain: Whether it is still in the form in which it was written.
    """

    def __init__(self, path: Path, expected: TableSchema) -> None:
        self.name = path
        self.path = path.resolve()
        self.expected = expected
        self.plain = True
        self._frame: pd.DataFrame | None = None
        try:
            self._stamp = self._stamp_now()
            self._content = path.read_bytes() if self._stamp[0] <= KEPT_BYTES else None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from None

    def verify(self, written: FileHash | None) -> bool:
        """Check the file against the record's fingerprint, or else against what is expected.

        Returns whether it had to be parsed.
        """
        found = file_hash(self.name)
        expected = self.expected
        if found == written:
            return False
        if written:
            expected = replace(expected, rows=written.get("rows"), certain=True)
        if self._stamp[0] > sheets.MAX_MEGABYTES * 10**6:
            expected.check_rows(self.name, found["rows"])
            if not written:
                return False
        frame, plain = reread(self.name, expected)
        self._frame = frame
        self.plain = plain and not written
        if "step" in expected.key and not frame["step"].is_monotonic_increasing:
            self._frame = frame.sort_values("step", kind="stable", ignore_index=True)
            self.plain = False
        if not self.plain:
            say(
                f"{self.name} has been changed since it was written. Its rows are all there, but "
                "a spreadsheet may have rounded its numbers."
            )
        return True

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
            shutil.copyfile(self.path, path)
        else:
            path.write_bytes(self._content)

    def _read(self, rows: int | None) -> Iterator[pd.DataFrame]:
        if self._content is None:
            self._check_unchanged()
        return read_chunks(self.path, self.expected.words, rows, self._content)

    def _stamp_now(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def _check_unchanged(self) -> None:
        if not self.path.exists() or self._stamp_now() != self._stamp:
            raise InputError(
                f"{self.path} has been changed or removed since this result was opened. "
                "Open its folder again with packhunt.load."
            )
