"""Brings the whole process's notices and warnings to the laboratory that they concern."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from ...common.messages import log

Listener = Callable[[str], None]

_addressee: ContextVar[Listener | None] = ContextVar("addressee", default=None)


class _NoticeRelay:
    """Hooks into logging and warnings while there are listeners, which may leave in any order."""

    def __init__(self) -> None:
        self.listeners: dict[Listener, bool] = {}
        self._show_warning = warnings.showwarning

    def add(self, listener: Listener, overhears: bool) -> None:
        if not self.listeners and warnings.showwarning != self._warn:
            self._show_warning, warnings.showwarning = warnings.showwarning, self._warn
        log.addFilter(self)
        self.listeners = self.listeners | {listener: overhears}

    def remove(self, listener: Listener) -> None:
        self.listeners = {other: too for other, too in self.listeners.items() if other != listener}
        if not self.listeners:
            log.removeFilter(self)
            if warnings.showwarning == self._warn:
                warnings.showwarning = self._show_warning

    def filter(self, record: logging.LogRecord) -> bool:
        """As a filter on the logger, tell of whatever is said there, and let it pass on."""
        self._tell(record.getMessage())
        return True

    def _warn(
        self, message: Any, category: type[Warning], file: str, line: int, *more: Any
    ) -> None:
        self._tell(f"{Path(file).name}, line {line}: {category.__name__}: {message}")
        self._show_warning(message, category, file, line, *more)

    def _tell(self, text: str) -> None:
        addressee = _addressee.get()
        for listener, overhears in self.listeners.items():
            if listener == addressee or (overhears and addressee is None):
                listener(text)


_relay = _NoticeRelay()


@contextmanager
def listening(listener: Listener, overhears: bool = True) -> Iterator[None]:
    """Pass on what is addressed to `listener`, and if it `overhears`, what has no address."""
    _relay.add(listener, overhears)
    try:
        yield
    finally:
        _relay.remove(listener)


def address_notices_to(listener: Listener) -> None:
    """From now on, what is said in the present context is for this listener alone."""
    _addressee.set(listener)
