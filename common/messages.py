"""What packhunt tells its user: two kinds of error, and notices."""

import difflib
import logging
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context

log = logging.getLogger("packhunt")


class InputError(ValueError):
    """Something that the user gave is wrong. The message says what, and what is allowed."""


class RunError(RuntimeError):
    """A run could not go on, for example because its state became NaN."""


def say(message: str) -> None:
    """Give a notice. It reaches standard error unless the `packhunt` logger is set otherwise."""
    log.warning(message)


@contextmanager
def silence() -> Iterator[None]:
    """Hold back notices, for work that would repeat what has been said."""
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


@contextmanager
def if_slow(message: str, seconds: float = 3.0) -> Iterator[None]:
    """Give a notice if the block is still going after a while."""
    timer = threading.Timer(seconds, copy_context().run, [say, message])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def solving_theory() -> AbstractContextManager[None]:
    """`if_slow`, for a block that solves a model's equations."""
    return if_slow("Solving the theory for these parameters takes a while.")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` (a file and line, say) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shown(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 run" and "1,000 runs"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def nearest(name: object, known: Iterable[str], likeness: float = 0.6) -> str:
    """A sentence that offers the known name closest to a typo, or nothing."""
    close = difflib.get_close_matches(str(name).lower(), list(known), 1, likeness)
    return f" Did you mean '{close[0]}'?" if close else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    known = list(known)
    choices = f" Known: {', '.join(known)}." if known else " There are none."
    return InputError(f"unknown {kind} {shown(name)}.{nearest(name, known) or choices}")
