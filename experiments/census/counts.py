"""A census as each species' counts, from a row for each count or a row for each herd seen."""

import math
import os
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...common.declarations import Declaration, thousands_hint
from ...common.messages import InputError, counted, if_slow, located, nearest, say, shown
from ...common.parameters import plain_name
from ..tables.headings import ExpectedNames
from ..tables.number_formats import is_number
from ..tables.reading import UserTable, read_table
from .summaries import SummaryFinder, plain_words
from .units import square_km

SPECIES, DENSITIES = "species", ("density", "herd_density")

_MISSING = frozenset({"", "na", "n/a", "#n/a", "null", "-", "–", "—", "."})
_TYPESET = str.maketrans("‘’–—", "''--")
_AREA = Declaration(None, "", name="area", kind="float", above=0, high=1e9)
_NOTICES = {
    "zero": "Left out {} with a zero count, which has no logarithm ({}).",
    "missing": "Left out {} with a missing count ({}).",
    "unsized": "Left out {} of counts in which a herd's size or the area is missing ({}).",
    "summary": "Left out {} of totals, means or spreads ({}).",
    "crowded": "There are more herds than animals in {} ({}). Are the two columns swapped?",
}


@dataclass(frozen=True)
class SpeciesCounts:
    """One species' counts, each its density and herd density, and the rows that were left out."""

    species: str | None
    counts: np.ndarray
    left_out: int


@dataclass(frozen=True)
class SightingColumns:
    """The columns of a census with a row for each herd. `area` is a column, or else km²."""

    size: str
    by: tuple[str, ...]
    area: str | float

    @classmethod
    def of(cls, size: Any, by: Any, area: Any) -> "SightingColumns | None":
        """From the arguments of `fit`."""
        given = {"--herd-size": size, "--by": by or None, "--area": area}
        if not (absent := [flag for flag, value in given.items() if value is None]):
            names = [by] if isinstance(by, str) or not isinstance(by, Iterable) else by
            columns = [plain_name(part) for name in names for part in str(name).split(",") if part]
            named = isinstance(area, str) and not is_number(area.strip())
            marks = tuple(dict.fromkeys(name for name in columns if name != SPECIES))
            return cls(plain_name(size), marks, plain_name(area) if named else _AREA.read(area))
        if len(absent) < len(given):
            raise InputError(
                "a census with a row for each herd needs --herd-size COLUMN, --by COLUMNS that "
                f"mark one count, and --area, in km² or as a column. {absent[0]} is missing."
            )
        return None

    @property
    def numeric(self) -> tuple[str, ...]:
        """The columns of numbers."""
        return (self.size, self.area) if isinstance(self.area, str) else (self.size,)


def read_census(census: Any, sightings: SightingColumns | None) -> tuple[str, list[SpeciesCounts]]:
    """What to call a census, and its species in the order in which they come."""
    numeric = sightings.numeric if sightings else DENSITIES
    needed = (*numeric, *(sightings.by if sightings else ()))
    if isinstance(census, str | os.PathLike):
        table = read_table(census, (*needed, SPECIES), numeric.__contains__)
    else:
        table = _table_of_frame(census, (*needed, SPECIES))
    with located(table.source):
        _check_columns(table, needed)
    with if_slow(f"Checking the {len(table):,} rows of {table.source}."):
        rows = _CensusRows(table, sightings)
        owners, counts = _densities_from_herds(rows, sightings) if sightings else _densities(rows)
        return table.source, rows.samples(owners, counts)


def _table_of_frame(frame: Any, expected: Sequence[str]) -> UserTable:
    if not hasattr(frame, "columns"):
        raise InputError(f"a census is a file or a data frame; found {shown(frame)}.")
    with located("the census"):
        headings = ExpectedNames(expected).headings(list(map(str, frame.columns)))
    columns = frame.astype(object).where(frame.notna(), "").to_numpy().T.tolist()
    cells = {h.name: [str(c).strip() for c in cs] for h, cs in zip(headings, columns, strict=True)}
    return UserTable(
        "the census", {h.name: h for h in headings}, cells, lambda i: f"row {frame.index[i]}"
    )


def _check_columns(table: UserTable, needed: Sequence[str]) -> None:
    others = [name for name in table.cells if name not in (*needed, SPECIES)]
    for name in (name for name in (*needed, SPECIES) if name not in table.cells):
        close = nearest(name, others).replace(" Did you mean", " Is it")
        if name != SPECIES:
            if name in DENSITIES:
                close += (
                    " A census needs density and herd_density, and may have species. For a row for "
                    "each herd seen, give --herd-size, --by and --area."
                )
            raise InputError(
                f"there is no column '{name}'; found {', '.join(map(shown, [*table.cells][:12]))}."
                f"{close}"
            )
        if others:
            say(f"There is no column 'species', so all rows are fitted together.{close}")


def _number(cell: str) -> float:
    """NaN for a gap, and −1 for what is no count."""
    if cell.lower() in _MISSING:
        return math.nan
    try:
        number = -1 if "_" in cell else float(cell)
    except ValueError:
        return -1
    return number if 0 <= number <= 1e100 else -1


def _factorized(cells: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """A number for each cell, however it was typed, and each number's first spelling."""
    codes, texts = pd.factorize(np.array(cells, object))
    spelled = [" ".join(text.split()) for text in texts]
    folded = (unicodedata.normalize("NFKC", text).casefold() for text in spelled)
    keys = [text.translate(_TYPESET).rstrip(".") or text for text in folded]
    merged = pd.factorize(np.array(keys, object))[0]
    return merged[codes], [spelled[i] for i in np.unique(merged, return_index=True)[1]]


class _CensusRows:
    """A table's numbers and species, and which of its rows are still in the fit."""

    def __init__(self, table: UserTable, sightings: SightingColumns | None) -> None:
        numeric = sightings.numeric if sightings else DENSITIES
        fitted = (sightings.size,) if sightings else DENSITIES
        self.table = table
        self.kept = np.ones(len(table), bool)
        self.noted: dict[str, np.ndarray] = {}
        self.numbers: dict[str, np.ndarray] = {}
        for name in numeric:
            codes, texts = pd.factorize(np.array(table.cells[name], object))
            self.numbers[name] = np.array(list(map(_number, texts)), float)[codes]
        self.species, self.names = _factorized(table.cells.get(SPECIES, [""] * len(table)))

        usable = {n: np.where(self.numbers[n] < 0, np.nan, self.numbers[n]) for n in fitted}
        marks = (SPECIES, *sightings.by) if sightings else None
        summaries = SummaryFinder(table, usable, self.species, marks).find()
        self.leave_out("summary", np.isin(np.arange(len(table)), list(summaries)))
        nameless = np.array([not name for name in self.names])[self.species]
        blank = np.logical_and.reduce([np.isnan(numbers) for numbers in self.numbers.values()])
        self.leave_out("missing", nameless & blank)  # such as a note in another column
        for name, numbers in self.numbers.items():
            self.refuse(numbers < 0, name, "must be a number from 0; found {}.")
        if SPECIES in table.cells:
            self.refuse(nameless, SPECIES, "is empty. Name it in every row.")
        self._assign(summaries)

    def _assign(self, summaries: dict[int, str]) -> None:
        """A row with no species of its own is counted with the one that it names or follows."""
        real = np.isin(self.species, self.species[self.kept])
        if not real.any():
            raise InputError(f"{self.table.source}: there are no counts to fit.")
        named = {plain_words(self.names[code]): code for code in np.unique(self.species[real])}
        above = np.maximum.accumulate(np.where(real, np.arange(len(real)), real.argmax()))
        self.species = self.species[above]
        for row, of in summaries.items():
            if not real[row] and of in named:
                self.species[row] = named[of]

    def refuse(self, wrong: np.ndarray, column: str, problem: str) -> None:
        """Raise an error for the first of these rows that is still in the fit."""
        if len(rows := np.flatnonzero(wrong & self.kept)):
            row = int(rows[0])
            words = problem.format(shown(self.table.cells[column][row]))
            raise InputError(f"{self.table.source}, {self.table.place(row)}: {column} {words}")

    def leave_out(self, reason: str, rows: np.ndarray) -> None:
        """Take rows out of the fit."""
        self.noted[reason] = self.noted.get(reason, False) | (rows & self.kept)
        self.kept &= ~rows

    def samples(self, owners: np.ndarray, counts: np.ndarray) -> list[SpeciesCounts]:
        """Give the notices, and sort these counts by the species that own them."""
        for reason, notice in _NOTICES.items():
            if len(found := np.flatnonzero(self.noted.get(reason, ()))):
                places = ", ".join(map(self.table.place, found[:4]))
                if len(found) > 4:
                    places += ", …"
                say(notice.format(counted(len(found), "row"), places))
        left_out = np.bincount(self.species[~self.kept], minlength=len(self.names))
        ends = np.cumsum(np.bincount(owners, minlength=len(self.names)))
        groups = np.split(counts[np.argsort(owners, kind="stable")], ends)
        return [
            SpeciesCounts(self.names[code] or None, groups[code], int(left_out[code]))
            for code in np.unique(self.species).tolist()
        ]


def _densities(rows: _CensusRows) -> tuple[np.ndarray, np.ndarray]:
    with located(rows.table.source):
        animals, herds = (rows.numbers[n] / square_km(rows.table.headings[n]) for n in DENSITIES)
    rows.leave_out("zero", (animals == 0) | (herds == 0))
    rows.leave_out("missing", np.isnan(animals + herds))
    rows.noted["crowded"] = rows.kept & (herds > animals)
    return rows.species[rows.kept], np.c_[animals, herds][rows.kept]


def _densities_from_herds(
    rows: _CensusRows, sightings: SightingColumns
) -> tuple[np.ndarray, np.ndarray]:
    """Each count's animals and herds, over its area."""
    table, area = rows.table, sightings.area
    sizes = rows.numbers[sightings.size]
    grouped = {cell for cell in set(table.cells[sightings.size]) if thousands_hint(cell)}
    wrong = np.array([cell in grouped for cell in table.cells[sightings.size]])
    wrong |= (sizes > 0) & (sizes < 1)
    rows.refuse(wrong, sightings.size, "must be a herd's size, as in 1250 or 12; found {}.")
    marks = {SPECIES: rows.species}
    for name in sightings.by:
        marks[name], texts = _factorized(table.cells[name])
        empty = np.array([text.lower() in _MISSING for text in texts])[marks[name]]
        rows.leave_out("missing", empty & np.isnan(sizes))
        rows.refuse(empty, name, "is missing, so the herd belongs to no count. Fill it in.")
    count = pd.DataFrame(marks).groupby(list(marks), sort=False).ngroup().to_numpy()

    if isinstance(area, str):
        with located(table.source):
            given = np.where(
                rows.kept, rows.numbers[area] * square_km(table.headings[area]), np.nan
            )
        areas = pd.Series(given).groupby(count).transform("first").to_numpy()
        rows.refuse(given == 0, area, "must be above 0; found {}.")
        rows.refuse(
            np.abs(given - areas) > 1e-9 * areas,
            area,
            "is {}, and differs in an earlier row of the same count. Does --by lack a column?",
        )
    else:
        areas = np.full(len(table), area)
    rows.leave_out("zero", sizes == 0)
    # Without one of its herds, a count's densities would be too low.
    rows.leave_out("unsized", np.isin(count, count[rows.kept & np.isnan(sizes + areas)]))
    kept = np.flatnonzero(rows.kept)
    _, first, which = np.unique(count[kept], return_index=True, return_inverse=True)
    totals = np.c_[np.bincount(which, sizes[kept]), np.bincount(which)]
    return rows.species[kept[first]], totals / areas[kept[first], np.newaxis]
