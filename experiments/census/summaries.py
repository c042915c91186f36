"""Tells rows of totals, means and spreads from counts.

A word is no proof: `average` may rate the visibility, and `SE` may be a district. So a labelled
row's numbers are worked out again from the other rows. What is still in doubt is refused.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from enum import Enum, auto
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.messages import InputError, shown
from ..tables.reading import UserTable

_Statistic = Callable[[np.ndarray], Sequence[float]]


def _sum(x: np.ndarray) -> Sequence[float]:
    return [x.sum()]


def _total(x: np.ndarray) -> Sequence[float]:
    return x.sum(), x.mean()  # a pivot table calls either a total


def _centre(x: np.ndarray) -> Sequence[float]:
    return x.mean(), float(np.median(x)), np.exp(np.log(x).mean())


def _spread(x: np.ndarray) -> Sequence[float]:
    deviations = np.array([x.std(ddof=min(1, len(x) - 1)), x.std()])
    return [*deviations, *deviations**2, *deviations / len(x) ** 0.5, *deviations / x.mean()]


def _extent(x: np.ndarray) -> Sequence[float]:
    return x.min(), x.max(), np.ptp(x), len(x)


_CLEAR_WORDS: dict[str, _Statistic] = {
    r"(grand |sub ?)?totals?|sums?|totale|totaal|totalt|summe|somme|suma|soma|gesamt\w*"
    r"|\w*ergebnis|итого?|合计|总计|汇总|合計|総計|集計": _total,
    r"means?|averages?|avg|median|geomean|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia"
    r"|gemiddelde|среднее|平均值?": _centre,
    r"st(andar)?d? ?(dev(iation)?s?|err(or)?s?)( ?[ps])?|std|variance|standardabweichung"
    r"|écart type": _spread,
}
_AMBIGUOUS_WORDS: dict[str, _Statistic] = {
    r"s ?d|s ?e ?m?|var|cv|σ": _spread,
    r"min(imum)?|max(imum)?|range|count|n": _extent,
    r"all|overall": _total,
}
"""Words that often mean something else."""

_WORDS = [
    (re.compile(rf"(?<!\S)(?:{words})(?!\S)"), statistic, words in _CLEAR_WORDS)
    for words, statistic in (_CLEAR_WORDS | _AMBIGUOUS_WORDS).items()
]
_RATINGS = re.compile(
    r"\b(good|poor|fair|bad|excellent|high|low|above|below|wet|dry|dense|sparse|large|small"
    r"|partial|sample|gut|schlecht|bonne|mauvaise|faible|alta|baja|baixa|buena|mala)\b",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_eE]")
_SAMPLE = 7
_FEW_LABELS = 50
_BY_CHANCE = 1e-5
"""A match is telling if a count would come so close to a total less often than this."""


@dataclass(frozen=True)
class _SummaryLabel:
    """A cell with a word of summary. `of` is the rest of it: 2019 in `2019 Total`."""

    column: str
    cell: str
    statistic: _Statistic
    clear: bool
    of: str


class _CodedColumn(NamedTuple):
    """A code for each row, and the codes of the values that are no labels.

    A `numeric` column holds years, dates or the like, and a `rating` words such as good and poor.
    """

    codes: np.ndarray
    values: dict[str, int]
    numeric: bool
    rating: bool


class _Verdict(Enum):
    """What a label shows about its rows."""

    COUNTS = auto()
    SUMMARIES = auto()
    SUMMARIES_IF_THEY_ADD_UP = auto()
    DOUBT = auto()


def plain_words(cell: str) -> str:
    """A cell without its case and punctuation."""
    return " ".join(re.findall(r"\w+", cell.casefold()))


def _label(column: str, cell: str) -> _SummaryLabel | None:
    if len(cell) > 60 or not _WORD.search(cell):
        return None
    words = plain_words(cell)
    for pattern, statistic, clear in _WORDS:
        if found := pattern.search(words):
            rest = f"{words[: found.start()]} {words[found.end() :]}".split()
            return _SummaryLabel(column, cell, statistic, clear, " ".join(rest))
    return None


class SummaryFinder:
    """Finds the rows of totals, means and spreads in one table.

    Args:
        numbers: The columns that are fitted, with NaN where a cell is no number.
        species: A number for each row's species.
        marks: If each row is a herd, the columns that say which count it belongs to.
    """

    def __init__(
        self,
        table: UserTable,
        numbers: dict[str, np.ndarray],
        species: np.ndarray,
        marks: Sequence[str] | None,
    ) -> None:
        self.table, self.numbers, self.species, self.marks = table, numbers, species, marks
        self.usable = np.logical_and.reduce([column > 0 for column in numbers.values()])
        self.labelled: dict[_SummaryLabel, list[int]] = {}
        for column, cells in table.cells.items():
            labels = {cell: label for cell in set(cells) if (label := _label(column, cell))}
            if not labels:
                continue
            for row, cell in enumerate(cells):
                if cell in labels:
                    self.labelled.setdefault(labels[cell], []).append(row)
        self._set_aside(self.labelled)
        self._column = cache(self._column)

    def _set_aside(self, labels: Iterable[_SummaryLabel]) -> None:
        """Take every row without one of these labels for a count."""
        self.counts = np.ones(len(self.table), bool)
        for label in labels:
            self.counts[self.labelled[label]] = False
        changes = (self.counts[1:] != self.counts[:-1]) | (self.species[1:] != self.species[:-1])
        self.breaks = np.r_[0, np.flatnonzero(changes) + 1, len(self.counts)]
        """Where each stretch of counts starts or ends, and where the species changes."""

    def find(self) -> dict[int, str]:
        """Each row of summary, with what its label says that it is of."""
        verdicts = {label: self._verdict(label) for label in self.labelled}
        # A total may take in rows whose own labels have just turned out to be ordinary values.
        again = [x for x in verdicts if verdicts[x] == _Verdict.COUNTS and x.statistic is _total]
        self._set_aside([*again, *(x for x in verdicts if verdicts[x] != _Verdict.COUNTS)])
        verdicts |= {label: self._verdict(label) for label in again}
        suspects = {x: rows for x, rows in self.labelled.items() if verdicts[x] != _Verdict.COUNTS}
        self._set_aside(suspects)
        found: dict[int, str] = {}
        for label, rows in suspects.items():
            testing = verdicts[label] == _Verdict.SUMMARIES_IF_THEY_ADD_UP
            if verdicts[label] == _Verdict.DOUBT:  # the message is to name a row that adds up
                sample = self._sample(label)
                rows = [*(row for row in sample if self._adds_up(row, label)), *rows]
            for row in rows:
                sure = verdicts[label] == _Verdict.SUMMARIES or not self.usable[row]
                if sure or (testing and self._adds_up(row, label)):
                    found[row] = label.of
                elif row not in found and not self._has_sure_label(row, verdicts):
                    why = f"cannot tell what {label.column} {shown(label.cell)} means"
                    raise self._doubt(row, why, "reword that cell")
        self._check_unlabelled()
        return found

    def _has_sure_label(self, row: int, verdicts: dict[_SummaryLabel, _Verdict]) -> bool:
        sure = (label for label, verdict in verdicts.items() if verdict == _Verdict.SUMMARIES)
        return any(self.table.cells[label.column][row] == label.cell for label in sure)

    def _doubt(self, row: int, why: str, remedy: str) -> InputError:
        return InputError(
            f"{self.table.source}, {self.table.place(row)}: {why}. If it sums up other rows, "
            f"delete it. If it is a count, {remedy}."
        )

    def _verdict(self, label: _SummaryLabel) -> _Verdict:
        if label.column in self.numbers:
            return _Verdict.SUMMARIES if label.clear or not label.of else _Verdict.COUNTS
        column = self._column(label.column)
        bare = self._is_bare(label)
        plain = label.clear and bare
        species = label.column == "species"
        if (plain and species) or (label.clear and column.numeric):
            return _Verdict.SUMMARIES  # no species or year is called Total
        rows = self._sample(label)
        full = [row for row in rows if all(cells[row] for cells in self._always_filled)]
        complete = 2 * len(full) > len(rows) or not rows
        in_words = complete and not (species or column.numeric)
        if in_words and column.values and not (bare or label.clear):
            return _Verdict.COUNTS
        totals = label.clear and label.statistic is _total
        other_sense = not label.clear or (column.rating and not totals)
        if in_words and self._are_herds(rows) and (other_sense or not (bare or totals)):
            return _Verdict.COUNTS  # one whole number is the mean or spread of some rows or other
        matching = [row for row in rows if self._adds_up(row, label)]
        remark = not bare and not all(map(self._is_telling, rows))
        if in_words and (remark or (column.values and other_sense)):
            suspect = matching and (matching == rows or any(map(self._is_telling, matching)))
            return _Verdict.DOUBT if suspect else _Verdict.COUNTS
        if rows and 2 * len(matching) >= len(rows):
            return _Verdict.SUMMARIES_IF_THEY_ADD_UP
        if (bare and (column.numeric or not complete)) or (plain and not column.rating):
            return _Verdict.SUMMARIES_IF_THEY_ADD_UP
        return _Verdict.COUNTS

    def _sample(self, label: _SummaryLabel) -> list[int]:
        return [row for row in self.labelled[label] if self.usable[row]][:_SAMPLE]

    def _are_herds(self, rows: list[int]) -> bool:
        whole = not any((x[rows] % 1).any() for x in self.numbers.values())
        return whole and self.marks is not None

    def _is_bare(self, label: _SummaryLabel) -> bool:
        """Whether a label is like `Total` or `2019 Total`, and not like `total eclipse`."""
        return not label.of or label.of in self._column(label.column).values

    def _column(self, name: str) -> _CodedColumn:
        codes, cells = pd.factorize(np.array(self.table.cells[name], object))
        merged, words = pd.factorize(np.array(list(map(plain_words, cells)), object))
        labels = {plain_words(label.cell) for label in self.labelled if label.column == name}
        values = {word: code for code, word in enumerate(words) if word and word not in labels}
        numeric = bool(values) and not any(re.search(r"[^\d ]", value) for value in values)
        return _CodedColumn(merged[codes], values, numeric, any(map(_RATINGS.search, values)))

    @cached_property
    def _always_filled(self) -> list[list[str]]:
        if self.marks is not None:
            return [self.table.cells[name] for name in self.marks if name in self.table.cells]
        rows = np.flatnonzero(self.counts & self.usable)[:1000].tolist()
        return [
            cells for cells in self.table.cells.values() if rows and all(cells[r] for r in rows)
        ]

    def _groups(self, row: int, label: _SummaryLabel) -> Iterator[np.ndarray]:
        """The sets of rows that a row could sum up, the likeliest first."""
        here = int(np.searchsorted(self.breaks, row, "right"))
        for start in self.breaks[max(0, here - 12) : here][::-1].tolist():
            yield np.arange(start, row)
        for end in self.breaks[here : here + 4].tolist():
            yield np.arange(row + 1, end)
        if not self._is_bare(label) and len(self.labelled) > _FEW_LABELS:  # they are remarks
            return
        yield np.arange(row)
        yield np.arange(len(self.counts))
        same = self.species == self.species[row]
        yield np.flatnonzero(same)
        for name in self.table.cells.keys() - self.numbers.keys():
            codes, values, _, _ = self._column(name)
            alike = codes == (values.get(label.of, -1) if name == label.column else codes[row])
            yield np.flatnonzero(alike)
            yield np.flatnonzero(alike & same)

    def _adds_up(self, row: int, label: _SummaryLabel) -> bool:
        least = 1 if label.of and self._is_bare(label) else 2  # a subtotal may be of one row
        groups = (rows for rows in self._groups(row, label) if len(rows) >= least)
        return any(self._matches(row, rows, label.statistic) for rows in groups)

    def _matches(self, row: int, rows: np.ndarray, statistic: _Statistic) -> bool:
        """Whether each of a row's numbers is that statistic of these rows, to its last digit."""
        rows = rows[self.counts[rows] & (rows != row)]

        def agrees(name: str, rows: np.ndarray) -> bool:
            x = self.numbers[name][rows]
            x = x[np.isfinite(x)]
            if not len(x):
                return False
            with np.errstate(all="ignore"):
                errors = np.abs(np.array(statistic(x)) - self.numbers[name][row])
            # A spreadsheet adds up all the digits, and may save fewer.
            roundings = 1 + (len(x) ** 0.5 if statistic is _total else 1)
            return bool((errors <= roundings * self._rounding(name, row)).any())

        choices = rows, rows[self.usable[rows]]
        return any(all(agrees(name, some) for name in self.numbers) for some in choices)

    def _rounding(self, name: str, row: int) -> float:
        """Half of a number's last digit. At most 2%, as 21 may be 21.000 with its zeros dropped."""
        value = float(self.numbers[name][row])
        try:
            digit = 10.0 ** int(Decimal(self.table.cells[name][row]).as_tuple().exponent)
        except (InvalidOperation, OverflowError, ValueError):
            digit = 0.0
        return max(min(digit / 2, value / 50), value * 1e-9)

    def _is_telling(self, row: int) -> bool:
        """Whether a row has so many digits that a match is no coincidence."""
        odds = np.prod([self._rounding(name, row) / x[row] for name, x in self.numbers.items()])
        return bool(odds <= _BY_CHANCE)

    def _check_unlabelled(self) -> None:
        """Doubt a row at the foot of a table or a species whose numbers sum up those above it."""
        feet = {row for end in self.breaks[-200:].tolist() for row in range(max(3, end - 3), end)}
        for row in sorted(feet):
            if not (self.counts[row] and self.usable[row]):
                continue
            above = slice(max(0, row - 10), max(3, row - 2))
            gap = any(all(cells[above]) and not cells[row] for cells in self.table.cells.values())
            if not (gap or self._is_telling(row)):
                continue
            statistics = (_sum,) if self._are_herds([row]) else (_total, _spread)
            start = self.breaks[np.searchsorted(self.breaks, row - 1, "right") - 1]
            firsts = {int(start)}
            if row >= len(self.counts) - 3:  # the foot of the table may sum up all of it
                firsts.add(0)
            for first in firsts:
                for last in range(max(first + 3, row - 2), row + 1):
                    rows = np.arange(first, last)
                    if any(self._matches(row, rows, s) for s in statistics) and any(
                        np.ptp(x[rows]) for x in self.numbers.values()
                    ):
                        raise self._doubt(
                            row,
                            "its numbers are the total, mean or spread of the rows above it",
                            "move it to the top",
                        )
