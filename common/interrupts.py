"""Ctrl-C that waits for a clean place to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .messages import if_slow

_pressed = threading.Event()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. `result` holds what had been computed."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def interrupt_waiting() -> bool:
    """Whether Ctrl-C was pressed inside `held_interrupts`, so that long work should wind up."""
    return _pressed.is_set() and threading.current_thread() is threading.main_thread()


@contextmanager
def held_interrupts() -> Iterator[None]:
    """Put off KeyboardInterrupt to the end of the block. A second Ctrl-C raises it at once."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def note(*_: object) -> None:
        if _pressed.is_set():
            raise KeyboardInterrupt
        _pressed.set()
        waiting.enter_context(if_slow("Finishing this step. Press Ctrl-C again to stop now."))

    waiting = ExitStack()
    signal.signal(signal.SIGINT, note)
    try:
        yield
        if _pressed.is_set():
            raise KeyboardInterrupt
    finally:
        waiting.close()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _pressed.clear()
