"""The states of the two generators, in a form that native code can draw from.

Native code works on a copy, which is written back only if the call succeeds. NumPy's PCG64 is in
`backend/prelude.py`, where NumPy's own C functions can call it too. Python's MT19937 is here.
"""

import random
from typing import TypeVar

import numpy as np

from ....common.marks import outlined, unchecked
from ...builder.builder import Builder
from ...errors import Declined
from ...host import PerCallState
from ...operations.numbers import as_i64, trailing_zeros
from ...table import intrinsic
from ...values.values import Array, Number, Scalar

Bits = TypeVar("Bits", int, np.ndarray)

WORDS, SHIFT = 624, 397
"""MT19937's n and m."""
LOOK_AHEAD = 8
LOW_HALF = 2**64 - 1


class Pcg64State(PerCallState):
    """A NumPy generator.

    Attributes:
        words: NumPy's `bitgen_t` (5); the state (2) and the increment (2), low halves first;
            whether 32 bits are left over, and those; then room for NumPy's `binomial_t`.
    """

    STATE_WORD, BINOMIAL_WORD = 5, 11

    def __init__(self, generator: np.random.Generator) -> None:
        source = generator.bit_generator
        if type(source) is not np.random.PCG64:
            raise Declined(f"draws from a {type(source).__name__}", "Use self.rng.")
        state = source.state
        now, increment = state["state"]["state"], state["state"]["inc"]
        self.source, self.increment = source, increment
        self.words = np.zeros(40, np.int64)
        halves = now & LOW_HALF, now >> 64, increment & LOW_HALF, increment >> 64
        self._state_words()[:] = *halves, state["has_uint32"], state["uinteger"]

    def _state_words(self) -> np.ndarray:
        return self.words.view(np.uint64)[self.STATE_WORD : self.BINOMIAL_WORD]

    def write_back(self) -> None:
        low, high, _, _, has_half, half = self._state_words().tolist()
        self.source.state = {
            "bit_generator": "PCG64",
            "state": {"state": high << 64 | low, "inc": self.increment},
            "has_uint32": has_half,
            "uinteger": half,
        }


class Mt19937State(PerCallState):
    """A `random.Random`.

    Attributes:
        output: The numbers that the words give, and then some that every draw rejects.
    """

    def __init__(self, source: random.Random) -> None:
        if type(source) is not random.Random:
            raise Declined(f"draws from a {type(source).__name__}", "Use self.random.")
        *words, position = source.getstate()[1]
        self.position: int = position
        self.source, self.words = source, np.array(words, np.uint32)
        rejected = np.full(LOOK_AHEAD, 2**32 - 1, np.uint32)
        self.output = np.concatenate([_tempered(self.words), rejected])

    def write_back(self) -> None:
        spare = self.source.gauss_next  # pyright: ignore[reportAttributeAccessIssue]
        self.source.setstate((3, (*self.words.tolist(), self.position), spare))

    @unchecked
    def next_word(self) -> int:
        """32 random bits."""
        if self.position >= WORDS:
            _twist(self.words, self.output)
            self.position = 0
        self.position += 1
        return self.output[self.position - 1]

    @unchecked
    def below(self, count: int) -> int:
        """Python draws as many bits as `count` has, until they make less than it.

        Half of the draws may fail, which no processor can foresee. So several are tried at once.
        """
        spare = 32 - count.bit_length()
        failures = _first_below(self.output, self.position, count << spare)
        if failures < LOOK_AHEAD:
            self.position += failures + 1
            return self.output[self.position - 1] >> spare
        return _below_one_by_one(self, count, spare)


@outlined
@unchecked
def _below_one_by_one(state: Mt19937State, count: int, spare: int) -> int:
    while True:
        if (drawn := state.next_word() >> spare) < count:
            return drawn


@intrinsic(int)
def _first_below(ir: Builder, words: Array, start: Scalar, limit: Scalar) -> Number:
    """How many of the next few words come before one that is below a limit."""
    vector = f"<{LOOK_AHEAD} x i32>"
    address = ir.op(f"getelementptr i32, ptr {words.data}, i64 {as_i64(ir, start)}")
    ahead = ir.op(f"load {vector}, ptr {address}, align 4, {ir.region(words.site.region)}")
    narrow_limit = ir.op(f"trunc i64 {as_i64(ir, limit)} to i32")
    first_lane = ir.op(f"insertelement {vector} poison, i32 {narrow_limit}, i32 0")
    limits = ir.op(
        f"shufflevector {vector} {first_lane}, {vector} poison, {vector} zeroinitializer"
    )
    below = ir.op(f"icmp ult {vector} {ahead}, {limits}")
    mask = ir.op(f"bitcast <{LOOK_AHEAD} x i1> {below} to i{LOOK_AHEAD}")
    return trailing_zeros(ir, ir.op(f"zext i{LOOK_AHEAD} {mask} to i64"))


@outlined
@unchecked
def _twist(words: np.ndarray, output: np.ndarray) -> None:
    for n in range(WORDS - SHIFT):
        words[n] = words[n + SHIFT] ^ _mixed(words[n], words[n + 1])
    for n in range(WORDS - SHIFT, WORDS - 1):
        words[n] = words[n + SHIFT - WORDS] ^ _mixed(words[n], words[n + 1])
    words[WORDS - 1] = words[SHIFT - 1] ^ _mixed(words[WORDS - 1], words[0])
    for n in range(WORDS):
        output[n] = _tempered(words[n])


@unchecked
def _tempered(y: Bits) -> Bits:
    y = y ^ (y >> 11)
    y = y ^ ((y << 7) & 0x9D2C5680)
    y = y ^ ((y << 15) & 0xEFC60000)
    return y ^ (y >> 18)


@unchecked
def _mixed(word: int, following: int) -> int:
    y = (word & 0x80000000) | (following & 0x7FFFFFFF)
    return (y >> 1) ^ (-(y & 1) & 0x9908B0DF)
