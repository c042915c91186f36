"""Rows of cells, before anything is known of their header: here, those of a text file."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...common.disk import read_text
from ...common.messages import InputError
from .csv_files import unescape_formula
from .number_formats import is_number

MAX_MEGABYTES = 50
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 50_000_000

DELIMITERS = ("\t", ";", ",", "|")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x1a]")

SheetRow = tuple[int, list[str]]
"""A line number and the cells that start on that line."""


class _UnclosedQuoteError(InputError):
    """A quotation mark is not closed, which may only show that the delimiter is another."""


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a text file as one delimiter parts it.

    Attributes:
        name: What a message calls it.
        length: Its number of lines.
        rows: Gives the rows that hold anything, without their empty cells at the end.
        delimiter: Nothing for a workbook.
        text: Nothing for a workbook.
    """

    name: str
    length: int
    rows: Callable[[], Iterator[SheetRow]]
    delimiter: str = ""
    text: str = ""

    def place(self, line: int) -> str:
        """One of its lines, for a message."""
        return f"{'line' if self.delimiter else 'row'} {line}"

    def first_rows(self, count: int) -> list[SheetRow]:
        """Up to so many rows. An unclosed quotation mark is reported when all are read."""
        rows: list[SheetRow] = []
        with suppress(_UnclosedQuoteError):
            rows.extend(itertools.islice(self.rows(), count))
        return rows


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that would take too long to read."""
    for count, most, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name} has {count:,} {what}, and the limit is {most:,}.")


def cleaned(text: str) -> str:
    """Text without invisible marks, and with each accent joined to its letter."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def text_sheets(path: Path) -> list[Sheet]:
    """A text file under each delimiter that it may have. The last resort is R's, a space."""
    text = cleaned(read_text(path, MAX_MEGABYTES))
    length = text.count("\n")
    check_size(str(path), length - 1, 1)
    delimiters = [*DELIMITERS, " "]
    if (declared := re.match(r'"?sep=(.)"?(?=\n)', text, re.I)) and declared[1] in delimiters:
        text, delimiters = text[declared.end() :], [declared[1]]
    return [Sheet(str(path), length, partial(_rows, text, d, path), d, text) for d in delimiters]


def _rows(text: str, delimiter: str, path: Path) -> Iterator[SheetRow]:
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line, wrapped = 1, "'" in text or "=" in text
    try:
        for raw in reader:
            if len(raw) > MAX_COLUMNS:
                check_size(f"{path}, line {line}", 1, len(raw))
            cells = list(map(_unwrapped if wrapped else str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0][:2] in ("# ", "#") and _is_comment(cells, delimiter)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise _UnclosedQuoteError(
            f'{path}, line {line}: a quotation mark (") is not closed at the end of its cell, '
            f"or the cell is longer than {csv.field_size_limit():,} characters."
        ) from None


def _is_comment(cells: list[str], delimiter: str) -> bool:
    return delimiter == " " or (cells[0] != "#" and not any(map(is_number, cells)))


def _unwrapped(cell: str) -> str:
    """The content of ="007", which some programs write to keep a cell from being converted."""
    cell = cell.strip()
    wrapped = len(cell) > 2 and cell.startswith('="') and cell.endswith('"')
    return unescape_formula(cell[2:-1] if wrapped else cell)


def has_row_names(sheet: Sheet, header: SheetRow, rows: list[SheetRow]) -> bool:
    """Whether each row starts with a name that the header has no cell for, as R writes a table.

    Rows can also be too long by mistake. So the names must be quoted, or else count from 1.
    """
    widths = [len(cells) - len(header[1]) for _, cells in rows]
    names = [cells[0] for _, cells in rows]
    if not sheet.delimiter or max(widths, default=0) != 1 or len(set(names)) < len(names):
        return False
    lines = sheet.text.split("\n", rows[-1][0])
    starts = [lines[line - 1].strip() for line, _ in (header, *rows)]
    if all(start.startswith('"') for start in starts):
        all_quoted = starts[1].count('"') >= 2 * len(rows[0][1])
        return not all_quoted or all(map(str.isdigit, names))
    counting = names == [str(number + 1) for number in range(len(names))]
    return counting and sheet.delimiter != "," and min(widths) == 1 and len(rows) > 1
