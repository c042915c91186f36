"""The ways in which compiling can stop, and where in the source it did."""

from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path


class Origin(Enum):
    """Whose code a function is."""

    USER = auto()
    BUILT_IN_MODEL = auto()
    LIBRARY = auto()
    """The framework's ordinary Python, or another package's."""
    RUNTIME = auto()
    """The framework's Python that is written to be compiled; see `common.marks.runtime`."""


@dataclass(frozen=True)
class SourceLocation:
    """A line of source, in a function."""

    function: str
    file: str
    line: int
    origin: Origin

    @property
    def is_users(self) -> bool:
        """Whether the user wrote it."""
        return self.origin is Origin.USER

    @property
    def is_rule(self) -> bool:
        """Whether it is part of a model, be that the user's or a built-in one."""
        return self.origin in (Origin.USER, Origin.BUILT_IN_MODEL)


class Declined(Exception):
    """The code uses something that does not compile.

    Attributes:
        reason: Finishes a sentence that begins with the rule's name.
        advice: What to write instead, where that is known.
        trail: The calls that led to it, innermost first.
        loop_frame: If it came up in the body of a loop, the frame of that loop. The generator
            that feeds the loop is then left out of the trail.
        in_agent: Whether it came up in an agent's method.
    """

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.reason, self.advice = reason, advice
        self.trail: list[SourceLocation] = []
        self.loop_frame: object = None
        self.in_agent = False

    def blame(self) -> tuple[SourceLocation | None, str]:
        """The line that a user should look at, and what is wrong there."""
        depths = [n for n, location in enumerate(self.trail) if location.is_users]
        if not depths:
            depths = [n for n, location in enumerate(self.trail) if location.is_rule]
        if not depths:
            return None, self.reason
        depth = depths[0]
        if depth and (callee := self.trail[depth - 1]).origin is not Origin.RUNTIME:
            return self.trail[depth], f"calls {callee.function}, and that {self.reason}"
        return self.trail[depth], self.reason

    def sentence(self) -> str:
        """The line, the reason and the advice, for a notice."""
        location, reason = self.blame()
        who = "the model"
        if location:
            who = f"{location.function} ({Path(location.file).name}, line {location.line})"
        return f"{who} {reason}, which does not compile. {self.advice}".strip()


class StateMismatch(Exception):
    """The state no longer has the shapes that a program was compiled for."""


class Unreachable(Exception):
    """The path that is being translated goes no further: it has returned, jumped or failed."""


def name_of(function: object) -> str:
    """What a user calls a function or a class."""
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", None)
    if not isinstance(name, str):
        return f"a {type(function).__name__}"
    package = (getattr(function, "__module__", None) or "").partition(".")[0]
    prefix = {"numpy": "np.", "math": "math.", "itertools": "itertools."}.get(package, "")
    return name if "." in name else prefix + name
