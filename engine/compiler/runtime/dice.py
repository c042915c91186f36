"""The states of the two generators, in a form that native code can draw from.

Native code works on a copy, which is given back only if the call succeeds. NumPy's PCG64 is in
`backend.PRELUDE`, where NumPy's own C functions can call it too. Python's MT19937 is here.
"""

import random
from typing import Any

import numpy as np

from ..refusals import Declined
from ..translating.context import Context
from ..translating.numbers import whole
from ..translating.table import outlined, primitive
from ..types.values import INT, Num

WORDS, SHIFT, AHEAD = 624, 397, 8
LOW = 2**64 - 1


class Borrowed:
    """State that is made anew for each call, so that a failure has nothing in it to undo."""

    def give_back(self) -> None:
        """Put the changes into the original, if there is one."""


class Dice(Borrowed):
    """A NumPy generator.

    Attributes:
        words: NumPy's `bitgen_t` (5); the state (2) and the increment (2), low halves first;
            whether 32 bits are left over, and those; then room for NumPy's `binomial_t`.
    """

    def __init__(self, generator: np.random.Generator) -> None:
        self.source: Any = generator.bit_generator
        if type(self.source) is not np.random.PCG64:
            raise Declined(f"draws from a {type(self.source).__name__}", "Use self.rng.")
        state = self.source.state
        self.now, self.increment = state["state"]["state"], state["state"]["inc"]
        halves = self.now & LOW, self.now >> 64, self.increment & LOW, self.increment >> 64
        self.words = np.zeros(40, np.int64)
        self.words.view(np.uint64)[5:11] = *halves, state["has_uint32"], state["uinteger"]

    def give_back(self) -> None:
        low, high, _, _, has_half, half = self.words.view(np.uint64)[5:11].tolist()
        self.source.state = {
            "bit_generator": "PCG64",
            "state": {"state": high << 64 | low, "inc": self.increment},
            "has_uint32": has_half,
            "uinteger": half,
        }


class Twister(Borrowed):
    """A `random.Random`."""

    def __init__(self, source: random.Random) -> None:
        if type(source) is not random.Random:
            raise Declined(f"draws from a {type(source).__name__}", "Use self.random.")
        *words, self.position = source.getstate()[1]
        self.source, self.words = source, np.array(words, np.uint32)
        self.output: Any = np.concatenate(
            [_tempered(self.words), np.full(AHEAD, 2**32 - 1, np.uint32)]
        )
        """The numbers that the words give, and then some that every draw rejects."""

    def give_back(self) -> None:
        spare = self.source.gauss_next  # pyright: ignore[reportAttributeAccessIssue]
        self.source.setstate((3, (*self.words.tolist(), self.position), spare))

    def next_word(self) -> int:
        """32 random bits."""
        if self.position >= WORDS:
            _twist(self.words, self.output)
            self.position = 0
        self.position += 1
        return self.output[self.position - 1]

    def below(self, count: int) -> int:
        """Python draws as many bits as `count` has, until they make less than it.

        Half of the draws may fail, which no processor can foresee. So several are tried at once.
        """
        spare = 32 - count.bit_length()
        failures = _first_below(self.output, self.position, count << spare)
        if failures < AHEAD:
            self.position += failures + 1
            return self.output[self.position - 1] >> spare
        return _below(self, count, spare)


@outlined
def _below(twister: Twister, count: int, spare: int) -> int:
    while True:
        if (drawn := twister.next_word() >> spare) < count:
            return drawn


@primitive
def _first_below(t: Context, words: Any, start: Any, limit: Any) -> Num:
    """How many of the next few words come before one that is below a limit."""
    many, address = (
        f"<{AHEAD} x i32>",
        t.op(f"getelementptr i32, ptr {words.data}, i64 {start.ref}"),
    )
    ahead = t.op(f"load {many}, ptr {address}, align 4, {t.region(words.site.region)}")
    one = t.op(
        f"insertelement {many} poison, i32 {t.op(f'trunc i64 {whole(t, limit)} to i32')}, i32 0"
    )
    limits = t.op(f"shufflevector {many} {one}, {many} poison, {many} zeroinitializer")
    mask = t.op(f"bitcast <{AHEAD} x i1> {t.op(f'icmp ult {many} {ahead}, {limits}')} to i{AHEAD}")
    wide = t.op(f"zext i{AHEAD} {mask} to i64")
    return Num(t.outside("llvm.cttz.i64", "i64", [(wide, "i64"), ("false", "i1")], ""), INT)


@outlined
def _twist(words: Any, output: Any) -> None:
    for n in range(WORDS - SHIFT):
        words[n] = words[n + SHIFT] ^ _mixed(words[n], words[n + 1])
    for n in range(WORDS - SHIFT, WORDS - 1):
        words[n] = words[n + SHIFT - WORDS] ^ _mixed(words[n], words[n + 1])
    words[WORDS - 1] = words[SHIFT - 1] ^ _mixed(words[WORDS - 1], words[0])
    for n in range(WORDS):
        output[n] = _tempered(words[n])


def _tempered(y: Any) -> Any:
    y = y ^ (y >> 11)
    y = y ^ ((y << 7) & 0x9D2C5680)
    y = y ^ ((y << 15) & 0xEFC60000)
    return y ^ (y >> 18)


def _mixed(word: int, following: int) -> int:
    y = (word & 0x80000000) | (following & 0x7FFFFFFF)
    return (y >> 1) ^ (-(y & 1) & 0x9908B0DF)
