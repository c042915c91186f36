"""Which column a heading means: `Herd density (per km²)` and R's `Herd.density..per.km..` alike."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...common.messages import InputError, shown
from ...common.parameters import plain_name

_BEFORE_UNIT = re.compile(
    r"[(\[{,/]|\.\.|[\s._](?=(?:per|in|n|no|ind|sq|square|km|ha|mi|m)2?(?![^\W_]))", re.IGNORECASE
)


class Heading(NamedTuple):
    """A column's `name`, its `text` as written, and the `unit` or note that follows the name."""

    name: str
    text: str
    unit: str = ""


def letters_only(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


class ExpectedNames:
    """The names that a table's columns are expected to have."""

    def __init__(self, expected: Iterable[str]) -> None:
        self.plain = {plain_name(name): name for name in expected}
        self.loose = {
            letters_only(name): name for name in self.plain.values() if letters_only(name)
        }

    def find(self, text: str) -> Heading | None:
        """The expected column that a heading stands for, if any."""
        if len(text) > 200:
            return None
        if name := self.plain.get(plain_name(text)) or self.loose.get(letters_only(text)):
            return Heading(name, text)
        for mark in _BEFORE_UNIT.finditer(unicodedata.normalize("NFKC", text)):
            if name := self.loose.get(letters_only(mark.string[: mark.start()])):
                return Heading(name, text, mark.string[mark.start() :].strip(" ._,([{}])"))
        return None

    def score(self, cells: Iterable[str]) -> tuple[int, int]:
        """How many expected names a row has, and how many of them with nothing added."""
        found = list(filter(None, map(self.find, cells)))
        return len({h.name for h in found}), len({h.name for h in found if not h.unit})

    def headings(self, cells: Sequence[str]) -> list[Heading]:
        """A header's columns. Beside `Density`, `Density (SE)` is another column."""
        found = [self.find(cell) for cell in cells]
        best: dict[str, int] = {}
        for heading in filter(None, found):
            best[heading.name] = max(best.get(heading.name, 0), _rank(heading))
        headings = [
            h if h and _rank(h) == best[h.name] else Heading(plain_name(cell), cell)
            for h, cell in zip(found, cells, strict=True)
        ]
        taken: Counter[str] = Counter()
        for index, heading in enumerate(headings):
            name = heading.name
            taken[name] += 1
            if not name or taken[name] == 1:
                continue
            if name in self.plain or name in self.plain.values():
                texts = dict.fromkeys(shown(h.text) for h in headings if h.name == name)
                spellings = f", as {' and '.join(texts)}" if len(texts) > 1 else ""
                raise InputError(f"the column {shown(name)} appears twice{spellings}.")
            # A plain name has no spaces, so this is no other column's.
            headings[index] = heading._replace(name=f"{name} {taken[name]}")
        return headings


def _rank(heading: Heading) -> int:
    """A bare name is the likeliest to be meant, then one with a unit, then one with a note."""
    if not heading.unit:
        return 2
    return 1 if re.search("per|/|km", heading.unit, re.I) else 0
