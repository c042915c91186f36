"""A run's tables: gathered in memory, or written as they grow. Either way gives the same bytes."""

import os
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...common.disk import partial_name
from ...common.messages import InputError
from ...common.write_errors import patiently
from .spreadsheets import as_text, encoding_for, read_chunks

_ROWS_AT_ONCE = 5000


def csv_blocks(
    frame: pd.DataFrame, whole: Collection[str], header: bool, words: Collection[str] = ()
) -> Iterator[bytes]:
    """A table as CSV, with counts in the `whole` columns even where a gap has made them floats.

    A cell's text depends on its value alone, never on which rows are written with it. So the
    `words` that any row may come to hold decide the encoding.
    """
    if header:
        names = ",".join(map(_word, frame.columns)) + "\n"
        yield names.encode(encoding_for([names, *words]))
    columns = [(frame[name].to_numpy(), name in whole) for name in frame.columns]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        cells = [_cells(array[start : start + _ROWS_AT_ONCE], count) for array, count in columns]
        yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def _cells(array: np.ndarray, whole: bool) -> list[str]:
    # Most columns repeat a few values, and turning a float into text is what takes the time.
    if array.dtype.kind == "f":
        codes, bits = pd.factorize(array.astype(np.float64).view(np.int64))  # 0.0 is not −0.0
        values = np.asarray(bits).view(np.float64)
        texts = np.array(list(map(_count if whole else repr, values.tolist())), object)
        texts[np.isnan(values)] = ""
        return texts[codes].tolist()
    codes, values = pd.factorize(array)
    texts = map(str if array.dtype.kind in "biu" else _word, values.tolist())
    return np.array([*texts, ""], object)[codes].tolist()  # a gap has the code −1


def _count(number: float) -> str:
    return str(int(number)) if number.is_integer() else repr(number)


def _word(value: Any) -> str:
    text = as_text(str(value))
    return '"{}"'.format(text.replace('"', '""')) if any(c in text for c in ',"\r\n') else text


@dataclass(frozen=True)
class Mark:
    """How far a file has been written, with the CRC-32 of the bytes so far."""

    size: int = 0
    checksum: int = 0


class Stream:
    """A table that grows under a `.partial` name, and can be cut back to an earlier `Mark`."""

    def __init__(self, path: Path, words: Collection[str]) -> None:
        self.path, self.partial, self.words = path, partial_name(path), words
        self.mark = Mark()
        self.columns: list[str] = []
        """Its header. Work that carries on keeps it, though this version would write another."""

    def add(self, frame: pd.DataFrame, whole: Collection[str]) -> None:
        """Write rows after the mark, over whatever a broken write left there."""
        size, checksum = self.mark.size, self.mark.checksum
        if not size:
            self.columns = list(frame.columns)
        elif list(frame.columns) != self.columns:
            frame = frame.reindex(columns=self.columns)
        with patiently(lambda: self.partial.open("r+b" if self.mark.size else "wb")) as file:
            file.seek(size)
            for block in csv_blocks(frame, whole, not size, self.words):
                file.write(block)
                size, checksum = size + len(block), zlib.crc32(block, checksum)
        self.mark = Mark(size, checksum)

    def sync(self) -> Mark:
        """Make sure that the rows so far would survive a power cut."""
        with patiently(self.partial.open, "r+b") as file:
            os.fsync(file.fileno())
        return self.mark

    def check(self, mark: Mark) -> None:
        """Refuse to carry on from `mark` if the table no longer starts as it did."""
        path = self.partial if self.partial.exists() else self.path
        left, checksum = mark.size, 0
        if left and path.is_file():
            with path.open("rb") as file:
                while block := file.read(min(left, 1 << 22)):
                    left, checksum = left - len(block), zlib.crc32(block, checksum)
        if left or checksum != mark.checksum:
            raise changed_since_checkpoint(path)

    def reopen(self, mark: Mark) -> None:
        """Go back to `mark`."""
        if mark.size:
            self.columns = list(next(read_chunks(self.partial, [], 1)).columns)
        self.mark = mark

    def finish(self) -> Path:
        """Cut off what a broken write left. The file keeps its `.partial` name."""
        patiently(os.truncate, self.partial, self.sync().size)
        return self.partial


def changed_since_checkpoint(path: Path) -> InputError:
    """The error for a table that a run cannot carry on."""
    return InputError(
        f"cannot resume: {path} has been changed or removed since the checkpoint. "
        "Choose another folder, or start again with --force in place of --resume."
    )
