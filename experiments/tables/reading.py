"""Reads users' tables however they were saved."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...common.disk import PathLike, read_text
from ...common.messages import InputError, say, shown
from ...common.parameters import plain_name
from .numerals import Numerals, is_number
from .spreadsheets import as_given, read_csv, write_csv

__all__ = ["UserTable", "read_csv", "read_table", "write_csv"]

MAX_MEGABYTES = 50
HEADER_WITHIN = 100
"""The header is sought among this many rows."""

_DELIMITERS = ("\t", ";", ",", "|")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x1a]")

Row = tuple[int, list[str]]
"""A line number and the cells that start on that line."""


@dataclass(frozen=True)
class UserTable:
    """A table as text.

    Attributes:
        path: Its file.
        columns: The names in its header, in lower case with underscores.
        rows: Each row's trimmed cells by column. Numbers have a decimal point and no grouping.
        lines: The line of the file on which each row starts.
        header_line: The line of the header.
    """

    path: Path
    columns: list[str]
    rows: list[dict[str, str]]
    lines: list[int]
    header_line: int


def read_table(path: PathLike, expected: Iterable[str] = ()) -> UserTable:
    """Read a table with a header and at least one row.

    Args:
        path: A text file whose cells are parted by commas, semicolons, tabs or bars.
        expected: Names that its columns may have. They tell the header from a title above it,
            and numbers are then rewritten in those columns only.
    """
    path, wanted = Path(path).expanduser(), {plain_name(name) for name in expected}
    if path.suffix.lower() in _SPREADSHEETS:
        raise InputError(f"{path} is a spreadsheet's own file. Save the sheet as CSV.")
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", read_text(path, MAX_MEGABYTES)))
    delimiter, (header_line, header) = _find_header(text, wanted, path)
    names = _names(header, f"{path}, line {header_line}")
    table = UserTable(path, [name for name in names if name], [], [], header_line)

    for line, cells in _rows(text, delimiter, path):
        if line < header_line and sum(map(is_number, cells)) > 1:
            say(f"{path}, line {line} is left out: it is above the header in line {header_line}.")
        if line <= header_line or cells == header:  # joined files repeat their header
            continue
        row = {}
        for index, (name, cell) in enumerate(itertools.zip_longest(names, cells, fillvalue="")):
            if name:
                row[name] = cell
            elif cell and index:  # pandas and R number the rows in a first column with no name
                comma = delimiter == "," and is_number(cell)
                hint = " If a comma is a decimal comma, write a point." if comma else ""
                raise InputError(
                    f"{path}, line {line}: {shown(cell)} is in column {index + 1}, which has no "
                    f"name in the header (line {header_line}).{hint}"
                )
        if any(row.values()):
            table.rows.append(row)
            table.lines.append(line)
    if not table.rows:
        raise InputError(f"{path} has no rows under its header (line {header_line}).")
    _rewrite_numbers(table, [n for n in table.columns if n in wanted] or table.columns, delimiter)
    return table


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """The rows that hold anything but a comment, without their empty cells at the end."""
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for raw in reader:
            cells = [as_given(_unwrapped(cell.strip())) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith("# ") and not any(map(is_number, cells))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{path}, line {line}: a quotation mark (") is not closed at the end of its cell, '
            f"or the cell is longer than {csv.field_size_limit():,} characters."
        ) from None


def _unwrapped(cell: str) -> str:
    """The content of ="007", which some programs write to keep a cell from being converted."""
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell


def _find_header(text: str, wanted: set[str], path: Path) -> tuple[str, Row]:
    """The delimiter and the row that give the most expected names, or else the most columns."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    candidates: list[tuple[tuple[int, ...], str, Row]] = []
    for delimiter in [declared[1]] if declared and declared[1] in _DELIMITERS else _DELIMITERS:
        rows: list[Row] = []
        with suppress(InputError):  # it is raised again if this is the delimiter
            rows.extend(itertools.islice(_rows(text, delimiter, path), HEADER_WITHIN))
        rows = [row for row in rows if not (declared and row[0] == 1)]
        if not rows:
            continue
        usual = Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
        header = max(rows, key=lambda row: (_matches(row, wanted), len(row[1]) >= usual))
        if usual > len(rows[0][1]) and not _matches(header, wanted) and _is_data(header):
            header = rows[0]  # its rows are too long, which is reported with their line
        parted = not any(mark in cell for mark in _DELIMITERS for cell in header[1])
        score = _matches(header, wanted), not _is_data(header), len(header[1]), parted
        candidates.append((score, delimiter, header))
    if not candidates:
        next(_rows(text, ",", path), None)
        raise InputError(f"{path} is empty.")
    _, delimiter, header = max(candidates, key=lambda candidate: candidate[0])
    return delimiter, header


def _is_data(row: Row) -> bool:
    return any(map(is_number, row[1]))


def _matches(row: Row, wanted: set[str]) -> int:
    return len(wanted.intersection(map(plain_name, row[1])))


def _names(header: list[str], place: str) -> list[str]:
    if all(is_number(cell) for cell in header if cell):
        raise InputError(f"{place}: the table needs a header, a first row that names its columns.")
    names = [plain_name(cell) for cell in header]
    for name, count in Counter(names).items():
        if name and count > 1:
            raise InputError(f"{place}: the column {shown(name)} appears twice.")
    return names


def _rewrite_numbers(table: UserTable, columns: list[str], delimiter: str) -> None:
    numerals = Numerals({row[name] for row in table.rows for name in columns}, delimiter)
    for line, row in zip(table.lines, table.rows, strict=True):
        for name in columns:
            try:
                row[name] = numerals.rewritten(row[name])
            except InputError as error:
                raise InputError(f"{table.path}, line {line}: {name} {error}") from None
