"""The memory in which native code works."""

import ctypes
import threading

import numpy as np

MOST_WORDS = 2**30


def address_of(array: np.ndarray) -> int:
    """Where an array's first item is."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # the quickest way
    except (TypeError, ValueError, BufferError):
        return array.__array_interface__["data"][0]


class Workspace(threading.local):
    """A thread's memory for native code. A page of it costs nothing until it is used."""

    def __init__(self) -> None:
        self._take(2**21)

    def _take(self, words: int) -> None:
        self.parts = [np.empty(words, np.int64) for _ in range(3)]
        """Scratch, headers, and lasting memory, as `Word` has them."""
        self.addresses = [address_of(part) for part in self.parts]
        self.words = words

    def grow(self) -> bool:
        """Take more, unless that is beyond reason."""
        try:
            if can := self.words < MOST_WORDS:
                self._take(4 * self.words)
        except MemoryError:
            return False
        return can


WORKSPACE = Workspace()
