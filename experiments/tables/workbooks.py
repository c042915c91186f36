"""The sheets of an Excel or OpenDocument workbook, as rows of text. No formula or macro is run."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...common.disk import read_bytes
from ...common.messages import InputError, if_slow, located, shown, unknown
from .number_formats import unambiguous
from .sheets import MAX_CELLS, MAX_MEGABYTES, Sheet, SheetRow, check_size, cleaned

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_UNPACKED_MEGABYTES = 500

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_CELL = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """`counts.xlsx:2019` as its file and its sheet."""
    file, _, sheet = path.name.rpartition(":")
    return (path.with_name(file), sheet) if file.lower().endswith(SUFFIXES) else (path, None)


def workbook_sheets(path: Path, chosen: str | None) -> list[Sheet] | None:
    """The chosen sheet, or all that are not hidden. None if the file is no workbook."""
    if path.suffix.lower() not in SUFFIXES:
        return None
    content = read_bytes(path, MAX_MEGABYTES)
    if not content.startswith((_ZIP, _OLD_EXCEL)):  # many programs export text under such a name
        return None
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _explained(path), if_slow(f"Opening {path} takes a while."):
        if content.startswith(_ZIP):
            _check_archive(content, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        if chosen is None:
            names = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        else:
            names = [tab.name for tab in tabs if tab.name.casefold() == chosen.casefold()]
            if not names:
                with located(str(path)):
                    raise unknown("sheet", chosen, [tab.name for tab in tabs])
        return [_sheet(f"{path}:{name}", book.get_sheet_by_name(name)) for name in names]


def _check_archive(content: bytes, path: Path) -> None:
    """A sheet is held whole in memory, with every empty cell up to its last."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 10**6:
            raise InputError(f"{path} unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB.")
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            with archive.open(name) as part:
                last = _LAST_CELL.search(part.read(4096))
            if not last:
                continue
            width = sum(26**i * (c - 64) for i, c in enumerate(reversed(last[1])))  # A is 1
            if width * int(last[2]) > MAX_CELLS:
                raise InputError(
                    f"{path} has a sheet that reaches cell {(last[1] + last[2]).decode()}, and "
                    f"the limit is {MAX_CELLS:,} cells. Delete its unused rows and columns."
                )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise InputError(
            f"cannot open the workbook {path}: it is damaged, or has a password "
            f"({shown(str(error))}). Save it again, or save the sheet as CSV."
        ) from None


def _sheet(name: str, tab: Any) -> Sheet:
    height, width = (side + 1 for side in tab.end or (-1, -1))
    check_size(name, height, width)
    grid = tab.to_python(skip_empty_area=False)
    # A cell that is merged downwards is shown in each of its rows, and stored in the first.
    for (top, left), (bottom, _) in tab.merged_cell_ranges or ():
        if left < width:
            for row in grid[top + 1 : bottom + 1]:
                row[left] = grid[top][left]
    return Sheet(name, len(grid), partial(_rows, grid))


def _rows(grid: list[list[Any]]) -> Iterator[SheetRow]:
    for number, values in enumerate(grid, 1):
        cells = list(map(_text, values))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _text(value: Any) -> str:
    if isinstance(value, float):
        return unambiguous(f"{value:.15g}")  # the digits that a spreadsheet shows
    return str(value).lower() if isinstance(value, bool) else cleaned(str(value)).strip()
