"""Reads users' tables however they were saved."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...common.disk import PathLike
from ...common.messages import InputError, if_slow, located, say, shown
from ...common.progress import progress_bar
from .headings import ExpectedNames, Heading
from .number_formats import NumberFormat, is_number
from .sheets import DELIMITERS, Sheet, SheetRow, check_size, has_row_names, text_sheets
from .workbooks import file_and_sheet, workbook_sheets

HEADER_WITHIN = 100
"""The header is sought among this many rows."""


@dataclass(frozen=True)
class UserTable:
    """A table as text.

    Attributes:
        source: What a message calls it.
        headings: Its columns by name: an expected name, or else in lower case with underscores.
        cells: Each column's trimmed cells. Numbers have a decimal point and no grouping.
        place: Says where the row with an index is, as in "line 7".
    """

    source: str
    headings: dict[str, Heading]
    cells: dict[str, list[str]]
    place: Callable[[int], str]

    def __len__(self) -> int:
        return len(next(iter(self.cells.values()), ()))

    @property
    def rows(self) -> list[dict[str, str]]:
        """Each row's cells by column."""
        rows = zip(*self.cells.values(), strict=True)
        return [dict(zip(self.cells, row, strict=True)) for row in rows]


class _HeaderChoice(NamedTuple):
    """A sheet with its likeliest header."""

    matches: tuple[int, int]
    looks: tuple[int, ...]
    sheet: Sheet
    header: SheetRow
    row_names: bool


def read_table(
    path: PathLike, expected: Iterable[str] = (), numeric: Callable[[str], bool] | None = None
) -> UserTable:
    """Read a table with a header and at least one row.

    Args:
        path: A text file, a workbook, or one of its sheets, as in `counts.xlsx:2019`.
        expected: Names that its columns may have. They tell the header from a title above it.
        numeric: Says in which columns to rewrite numbers, if not in the expected ones.
    """
    path, chosen = file_and_sheet(Path(path).expanduser())
    names = ExpectedNames(expected)
    if path.suffix.lower() == ".numbers":
        raise InputError(f"{path} is a file of Apple's Numbers. Export it as Excel or CSV.")
    _, _, sheet, (header_line, header), row_names = _choose_header(path, chosen, names)
    check_size(sheet.name, sheet.length - header_line, len(header))
    with located(f"{sheet.name}, {sheet.place(header_line)}"):
        if all(is_number(cell) for cell in header if cell):
            raise InputError("the table needs a header, a first row that names its columns.")
        headings = names.headings(["", *header] if row_names else header)
    lines, columns = _body(sheet, (header_line, header), headings)
    table = UserTable(
        sheet.name,
        {heading.name: heading for heading in headings if heading.name},
        {h.name: cells for h, cells in zip(headings, columns, strict=True) if h.name},
        lambda index: sheet.place(lines[index]),
    )
    if numeric:
        wanted = [name for name in table.cells if numeric(name)]
    else:
        wanted = [name for name in table.cells if name in names.plain.values()]
    # As in a file with semicolons, a number that a workbook holds as text may be any country's.
    with if_slow(f"Reading the numbers in the {len(table):,} rows of {sheet.name}."):
        _rewrite_numbers(table, wanted or list(table.cells), sheet.delimiter or ";")
    return table


def _choose_header(path: Path, chosen: str | None, names: ExpectedNames) -> _HeaderChoice:
    """The sheet or delimiter, and the row, with the most expected names, or else most columns."""
    workbook = workbook_sheets(path, chosen)
    sheets = text_sheets(path) if workbook is None else workbook
    layouts = [layout for sheet in sheets if (layout := _likeliest_header(sheet, names))]
    if len(sheets) > 1 and layouts and layouts[-1].sheet.delimiter == " ":
        spaced = layouts.pop()  # names and titles have spaces too, so it must do better
        if spaced.row_names or spaced.matches[0] > max([1, *(o.matches[0] for o in layouts)]):
            layouts.append(spaced)
    if not layouts:
        for sheet in sheets:
            next(sheet.rows(), None)  # raises if a quotation mark is not closed
        raise InputError(f"{path} is empty.")
    best = max(layouts, key=lambda layout: (layout.matches, layout.looks))
    if workbook and len(layouts) > 1:
        rivals = [o.sheet.name for o in layouts if o.matches[0] >= min(best.matches[0], 2)]
        if len(rivals) > 1:
            choices = " or ".join(f'"{name}"' for name in rivals[:4])
            raise InputError(f"{path} has several sheets that could be meant. Give {choices}.")
        say(f"Of the sheets in {path}, only {best.sheet.name} is read.")
    return best


def _likeliest_header(sheet: Sheet, names: ExpectedNames) -> _HeaderChoice | None:
    if not (rows := sheet.first_rows(HEADER_WITHIN)):
        return None
    usual = Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
    header = max(rows, key=lambda row: (names.score(row[1]), len(row[1]) >= usual))
    if usual > len(rows[0][1]) and not any(names.score(header[1])) and _is_data(header):
        header = rows[0]  # its rows have names, or are too long, which is reported with their line
    parted = not any(mark in cell for mark in DELIMITERS for cell in header[1])
    row_names = has_row_names(sheet, header, [row for row in rows if row[0] > header[0]])
    looks = not _is_data(header), len(header[1]), parted, row_names
    return _HeaderChoice(names.score(header[1]), looks, sheet, header, row_names)


def _is_data(row: SheetRow) -> bool:
    return any(map(is_number, row[1]))


def _body(
    sheet: Sheet, header: SheetRow, headings: Sequence[Heading]
) -> tuple[list[int], list[list[str]]]:
    """The line of each row under the header, and each column's cells."""
    width = len(headings)
    above = sheet.place(header[0])
    # pandas and R number the rows in a first column with no name.
    first = 0 if headings[0].name else 1
    nameless = [index for index in range(1, width) if not headings[index].name]
    lines: list[int] = []
    flat: list[str] = []
    with progress_bar("Reading", sheet.length) as report:
        for line, cells in sheet.rows():
            if line < header[0] and sum(map(is_number, cells)) > 1:
                say(f"{sheet.name}, {sheet.place(line)} is left out: it is above the header.")
            if line <= header[0] or cells == header[1]:  # joined files repeat their header
                continue
            if len(cells) <= first:
                continue
            cells += [""] * (width - len(cells))
            unnamed = [*nameless, *range(width, len(cells))] if len(cells) > width else nameless
            for index in unnamed:
                if cell := cells[index]:
                    comma = sheet.delimiter == "," and is_number(cell)
                    hint = " If a comma is a decimal comma, write a point." if comma else ""
                    raise InputError(
                        f"{sheet.name}, {sheet.place(line)}: {shown(cell)} is in column "
                        f"{index + 1}, which has no name in the header ({above}).{hint}"
                    )
            flat += cells
            lines.append(line)
            if len(lines) % 10_000 == 0:
                report(line)
    if not lines:
        raise InputError(f"{sheet.name} has no rows under its header ({above}).")
    return lines, [flat[index::width] for index in range(width)]


def _rewrite_numbers(table: UserTable, columns: list[str], delimiter: str) -> None:
    distinct = {name: dict.fromkeys(table.cells[name], "") for name in columns}
    numerals = NumberFormat((cell for cells in distinct.values() for cell in cells), delimiter)
    for name, rewritten in distinct.items():
        for cell in rewritten:
            try:
                rewritten[cell] = numerals.rewritten(cell)
            except InputError as error:
                place = table.place(table.cells[name].index(cell))
                raise InputError(f"{table.source}, {place}: {name} {error}") from None
        table.cells[name] = list(map(rewritten.__getitem__, table.cells[name]))
