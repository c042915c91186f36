"""The memory in which native code works."""

import ctypes
import threading

import numpy as np

FIRST_WORDS, MOST_WORDS = 2**21, 2**30


def address_of(array: np.ndarray) -> int:
    """Where an array's first item is."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # the quickest way
    except (TypeError, ValueError, BufferError):
        return array.__array_interface__["data"][0]


class Workspace(threading.local):
    """A thread's memory for native code. A page of it costs nothing until it is used.

    Attributes:
        words: The length of each of its three kinds.
        addresses: Of scratch memory, lists' headers, and lasting memory.
    """

    def __init__(self) -> None:
        self._allocate(FIRST_WORDS)

    def _allocate(self, words: int) -> None:
        self._parts = [np.empty(words, np.int64) for _ in range(3)]
        self.addresses = [address_of(part) for part in self._parts]
        self.lasting, self.lasting_address = self._parts[-1], self.addresses[-1]
        self.words = words

    def grow(self) -> bool:
        """Take more, unless that is beyond reason. Returns whether it did."""
        if self.words >= MOST_WORDS:
            return False
        try:
            self._allocate(4 * self.words)
        except MemoryError:
            return False
        return True


WORKSPACE = Workspace()
