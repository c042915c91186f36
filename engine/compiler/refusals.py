"""Why code is left to Python."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Place:
    """A line of source, in a function."""

    function: str
    file: str
    line: int
    users: bool
    """Whether the user wrote it."""
    library: bool
    """Whether it is the framework's or a library's, rather than a model's."""


class Declined(Exception):
    """The code uses something that does not compile.

    Attributes:
        reason: Finishes a sentence that begins with the rule's name.
        advice: What to write instead, where that is known.
        trail: The calls that led to it, innermost first.
    """

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.reason, self.advice = reason, advice
        self.trail: list[Place] = []
        self.resumes: Any = None
        """The call whose loop it came up in. A generator that feeds the loop is no part of it."""
        self.in_turn = False
        """Whether it came up in an agent's method."""

    def blame(self) -> tuple[Place | None, str]:
        """The line that a user should look at, and what is wrong there."""
        own = [n for n, place in enumerate(self.trail) if place.users]
        own = own or [n for n, place in enumerate(self.trail) if not place.library]
        if not own:
            return None, self.reason
        if own[0] and not self.trail[own[0] - 1].file.startswith("<runtime"):
            callee = self.trail[own[0] - 1].function
            return self.trail[own[0]], f"calls {callee}, and that {self.reason}"
        return self.trail[own[0]], self.reason

    def sentence(self) -> str:
        """The line, the reason and the advice, for a notice."""
        place, reason = self.blame()
        who = (
            f"{place.function} ({Path(place.file).name}, line {place.line})"
            if place
            else "the model"
        )
        return f"{who} {reason}, which does not compile. {self.advice}".strip()


class Misfit(Exception):
    """The state is no longer of the kind that a program was compiled for."""


class Unreachable(Exception):
    """The path that is being translated goes no further: it has returned, jumped or failed."""


def name_of(thing: Any) -> str:
    """What a user calls a function or a class."""
    name = getattr(thing, "__qualname__", None) or getattr(thing, "__name__", None)
    if not isinstance(name, str):
        return f"a {type(thing).__name__}"
    home = (getattr(thing, "__module__", None) or "").partition(".")[0]
    prefix = {"numpy": "np.", "math": "math.", "itertools": "itertools."}.get(home, "")
    return name if "." in name else prefix + name
