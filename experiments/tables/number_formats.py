"""Numbers as spreadsheets write them in different countries: 1,5 and 1.234,5 and 1 234.5."""

import re
from collections.abc import Iterable

from ...common.messages import InputError, shown

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_LOOKALIKES = str.maketrans("−–\u00a0\u202f\u2009０１２３４５６７８９．，－", "--   0123456789.,-")
_OTHER_MARK = {".": ",", ",": "."}


class NumberFormat:
    """How one table writes numbers. Its unambiguous numbers decide what one like 1,234 means."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self.decimal: set[str] = set()
        self.thousands: set[str] = set()
        for cell in cells:
            text = cell if cell.isascii() else cell.translate(_LOOKALIKES)
            if text.isdigit() or _AMBIGUOUS.fullmatch(text):
                continue
            if _PLAIN.fullmatch(text):
                self.decimal.update(mark for mark in _OTHER_MARK if mark in text)
            elif grouped := _GROUPED.fullmatch(text):
                self.thousands.add(grouped[1])
                self.decimal.update(grouped[2] or _OTHER_MARK.get(grouped[1], ""))
        if delimiter == "," and self.decimal == {"."}:
            self.thousands.add(",")
        self.guessed = not self.decimal
        if delimiter != ";" and not self.decimal:  # semicolons are the sign of decimal commas
            self.decimal.add(".")

    def rewritten(self, cell: str) -> str:
        """A number with a decimal point and no grouping. Any other text is left as it is."""
        text = cell if cell.isascii() else cell.translate(_LOOKALIKES)
        if either := _AMBIGUOUS.fullmatch(text):
            mark = either[1]
            small, large = text.replace(mark, "."), text.replace(mark, "")
            if self.decimal == {mark}:  # a count such as 10.000 is refused unless this is sure
                return small if self.guessed else re.sub(r"\.000$", ".0", small)
            if self.decimal == {_OTHER_MARK[mark]} and mark in self.thousands:
                return large
            raise InputError(
                f"{shown(cell)} could mean {small} or {large}. Write {text}0 or {large}."
            )
        if _PLAIN.fullmatch(text):
            return text.replace(",", ".")
        if grouped := _GROUPED.fullmatch(text):
            return text.replace(grouped[1], "").replace(",", ".")
        return cell


def unambiguous(number: str) -> str:
    """A number with a decimal point, written so that the point cannot be taken for another mark."""
    return f"{number}0" if _AMBIGUOUS.fullmatch(number) else number


def is_number(text: str) -> bool:
    """Whether text is a number in any of these spellings."""
    text = text.translate(_LOOKALIKES)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))
