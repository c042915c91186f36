"""A run's table that is written as it grows, and can be cut back to a checkpoint."""

import os
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...common.disk import partial_name
from ...common.messages import InputError
from ...common.write_errors import with_retries
from .csv_files import csv_blocks, read_chunks


@dataclass(frozen=True)
class FilePosition:
    """How far a file has been written, with the CRC-32 of the bytes so far."""

    size: int = 0
    checksum: int = 0


class TableWriter:
    """A table that grows under a `.partial` name, and can go back to an earlier position."""

    def __init__(self, path: Path, words: Collection[str]) -> None:
        self.path = path
        self.partial = partial_name(path)
        self.words = words
        self.mark = FilePosition()
        self.columns: list[str] = []
        """Its header. Work that carries on keeps it, though this version would write another."""

    def add(self, frame: pd.DataFrame, whole: Collection[str]) -> None:
        """Write rows after the mark, over whatever a broken write left there."""
        size, checksum = self.mark.size, self.mark.checksum
        if not size:
            self.columns = list(frame.columns)
        elif list(frame.columns) != self.columns:
            frame = frame.reindex(columns=self.columns)
        with with_retries(lambda: self.partial.open("r+b" if self.mark.size else "wb")) as file:
            file.seek(size)
            for block in csv_blocks(frame, whole, not size, self.words):
                file.write(block)
                size, checksum = size + len(block), zlib.crc32(block, checksum)
        self.mark = FilePosition(size, checksum)

    def sync(self) -> FilePosition:
        """Make sure that the rows so far would survive a power cut."""
        with with_retries(self.partial.open, "r+b") as file:
            os.fsync(file.fileno())
        return self.mark

    def check(self, mark: FilePosition) -> None:
        """Refuse to carry on from `mark` if the table no longer starts as it did."""
        path = self.partial if self.partial.exists() else self.path
        left, checksum = mark.size, 0
        if left and path.is_file():
            with path.open("rb") as file:
                while block := file.read(min(left, 1 << 22)):
                    left, checksum = left - len(block), zlib.crc32(block, checksum)
        if left or checksum != mark.checksum:
            raise changed_since_checkpoint(path)

    def reopen(self, mark: FilePosition) -> None:
        """Go back to `mark`."""
        if mark.size:
            self.columns = list(next(read_chunks(self.partial, [], 1)).columns)
        self.mark = mark

    def finish(self) -> Path:
        """Cut off what a broken write left. The file keeps its `.partial` name."""
        with_retries(os.truncate, self.partial, self.sync().size)
        return self.partial


def changed_since_checkpoint(path: Path) -> InputError:
    """The error for a table that a run cannot carry on."""
    return InputError(
        f"cannot resume: {path} has been changed or removed since the checkpoint. "
        "Choose another folder, or start again with --force in place of --resume."
    )
