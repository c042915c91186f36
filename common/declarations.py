"""One declared parameter: what it is, and how a user's value for it is read."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import Field
from pydantic.fields import FieldInfo

from .messages import InputError, nearest, shown

OFF = "off"
Kind = Literal["bool", "int", "float", "choice", "other"]
_KINDS: dict[object, Kind] = {bool: "bool", int: "int", float: "float"}


@dataclass(frozen=True)
class Declaration:
    """Everything known about a parameter. `parameter` explains the fields."""

    default: Any
    help: str
    symbol: str = ""
    unit: str = ""
    low: float | None = None
    above: float | None = None
    high: float | None = None
    slider: tuple[float, float] | None = None
    live: bool = False
    featured: bool = False
    extension: bool = False
    follows: str = ""
    off: float | None = None
    form: str = ""
    name: str = ""
    kind: Kind = "other"
    choices: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, field: FieldInfo) -> "Declaration":
        """The declaration behind a pydantic field, completed with its name and type."""
        bare = cls(field.default, field.description or "")
        declared = next((item for item in field.metadata if isinstance(item, cls)), bare)
        if get_origin(field.annotation) is Literal:
            return replace(declared, name=name, kind="choice", choices=get_args(field.annotation))
        return replace(declared, name=name, kind=_KINDS.get(field.annotation, "other"))

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.kind == "choice":
            words = (c if str(c).isprintable() else repr(c) for c in self.choices)
            return f"one of {', '.join(map(str, words))}"
        if self.kind == "bool":
            return "true or false"
        if self.kind == "other":
            return self.form or "a valid value"
        words = ["a whole number" if self.kind == "int" else "a number"]
        if self.low is not None:
            words.append(f"from {self.low:,.15g}")
        if self.above is not None:
            words.append(f"above {self.above:,.15g}")
        if self.high is not None:
            words.append(f"{'to' if self.low is not None else 'up to'} {self.high:,.15g}")
        return " ".join(words) + (", or off" if self.off is not None else "")

    def refusal(self, value: object) -> InputError:
        """The error for a value that this parameter cannot take."""
        hint = thousands_hint(value) if self.kind == "int" else self._choice_hint(value)
        if self.kind == "float" and re.fullmatch(r"\s*-?\d*,\d+\s*", str(value)):
            hint = f" Write a decimal point, not a comma: {str(value).strip().replace(',', '.')}"
        return InputError(f"{self.name} must be {self.allowed}; found {shown(value)}.{hint}")

    def _choice_hint(self, value: object) -> str:
        words = [choice for choice in self.choices if isinstance(choice, str)]
        if (choice := as_number_among(str(value), words)) is None:
            return nearest(value, words)
        if choice == str(value):
            return f" Write it as text, in quotes: '{choice}'."
        return f" Did you mean '{choice}'? A spreadsheet keeps its zeros only in a column of text."

    def read(self, given: object) -> Any:
        """A value from Python, TOML or a command line, made ready for pydantic."""
        value = given.tolist() if isinstance(given, np.generic | np.ndarray) else given
        if isinstance(value, str) and value not in self.choices:
            value = value.strip()
        try:
            if self.kind in ("int", "float"):
                return self._number(value)
            if isinstance(value, str) and self.kind == "choice" and value not in self.choices:
                spellings = {_folded(choice): choice for choice in self.choices}
                return spellings.get(_folded(value), value)
            if isinstance(value, str) and self.kind == "other" and value.startswith("["):
                return json.loads(value)
        except (ValueError, OverflowError, RecursionError):
            raise self.refusal(given) from None
        return value

    def written(self, value: Any) -> Any:
        """A value as the user would write it: `off` as the word, sequences as lists."""
        if isinstance(value, tuple | list):
            return [self.written(item) for item in value]
        return OFF if self.off is not None and value == self.off else value

    def _number(self, value: object) -> float:
        if self.off is not None and str(value).lower() == OFF:
            return self.off
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError
        number = float(value)
        if (
            not math.isfinite(number)
            or (self.kind == "int" and (not number.is_integer() or thousands_hint(value)))
            or (self.low is not None and number < self.low)
            or (self.above is not None and number <= self.above)
            or (self.high is not None and number > self.high)
        ):
            raise ValueError
        return int(number) if self.kind == "int" else number + 0.0  # −0.0 becomes 0.0


def thousands_hint(value: object) -> str:
    """Advice on a count such as 10.000, whose point or comma may part thousands, or nothing."""
    text = str(value).strip()
    if not re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", text):
        return ""
    small = f", or {text[:-4]}" if re.fullmatch(r"[+-]?\d+\.000", text) else ""
    return f" Write it with no point or comma: {re.sub('[.,]', '', text)}{small}."


def as_number_among(text: str, words: Iterable[str]) -> str | None:
    """The one word that a spreadsheet would turn into this number, as it turns 01 into 1."""

    def number(word: str) -> float:
        try:
            return float(word)
        except ValueError:
            return math.nan

    alike = [word for word in words if math.isclose(number(word), number(text), rel_tol=1e-8)]
    return alike[0] if len(alike) == 1 else None


def _folded(choice: object) -> str:
    return re.sub(r"[\s_]+", "-", str(choice).lower())


def parameter(
    default: Any,
    help: str,
    *,
    symbol: str = "",
    unit: str = "",
    low: float | None = None,
    above: float | None = None,
    high: float | None = None,
    slider: tuple[float, float] | None = None,
    live: bool = False,
    featured: bool = False,
    extension: bool = False,
    follows: str = "",
    off: float | None = None,
    form: str = "",
) -> Any:
    """Declare a field of a `Parameters` class.

    Args:
        default: The value unless the user sets another.
        help: One line on what it does.
        symbol: The paper's symbol.
        unit: Its unit.
        low: The smallest valid value.
        above: Valid values are greater than this.
        high: The largest valid value.
        slider: The range of its slider, where that is narrower than the valid range.
        live: It may change during a run.
        featured: It is one of the few controls that the viewer keeps in sight.
        extension: The paper does not have it.
        follows: The parameter that sets it, through `Parameters.followers`, unless the user does.
        off: The number that the word `off` stands for. Rules see this number.
        form: For a list or other compound value, what a valid one looks like.
    """
    field: Any = Field(default=default, description=help)
    field.metadata.append(
        Declaration(
            default, help, symbol, unit, low, above, high, slider, live, featured, extension,
            follows, off, form,
        )
    )  # fmt: skip
    return field
