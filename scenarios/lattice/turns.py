"""Prepares a batch of turns for the kernel: which sites meet, and the draw that decides the turn.

None of it depends on the lattice, so it is worked out ahead in loops with no jumps, which compile
to vector instructions. A batch is one uint32 array of four columns, end to end. Indices are
unsigned, which spares numba's test for a negative one; `uint32(...)` keeps a sum in 32 bits.

The numbers come from LANES xoshiro256+ generators side by side (Blackman and Vigna). SplitMix64
seeds them afresh from the model's generator at every step, so they hold no state between steps.
"""

from typing import Any

import numpy as np
from numpy import uint32, uint64

from ...common.kernels import inlined, jitted

BATCH, LANES = 256, 32
FIRST, SECOND, DRAW, PLACE = range(0, 4 * BATCH, BATCH)
"""Where each column starts. PLACE is below size − 3 only if neither site is on an edge."""


@jitted
def seed_lanes(lanes: np.ndarray, key: Any) -> None:
    """Fill the generators' four words each with SplitMix64's stream from `key`."""
    for word in range(4 * LANES):
        key += uint64(0x9E3779B97F4A7C15)
        bits = (key ^ (key >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
        lanes[word] = bits ^ (bits >> uint64(31))


@jitted
def fill(numbers: np.ndarray, lanes: np.ndarray) -> None:
    """Write a 64-bit number for each turn of a batch."""
    for lane in range(LANES):
        a, b = lanes[lane], lanes[LANES + lane]
        c, d = lanes[2 * LANES + lane], lanes[3 * LANES + lane]
        for turn in range(BATCH // LANES):
            numbers[turn * LANES + lane] = a + d
            c, d = c ^ a, d ^ b
            a, b, c = a ^ d, b ^ c, c ^ (b << uint64(17))
            d = (d << uint64(45)) | (d >> uint64(19))
        lanes[lane], lanes[LANES + lane] = a, b
        lanes[2 * LANES + lane], lanes[3 * LANES + lane] = c, d


@inlined
def coordinate(bits: Any, size: Any) -> Any:
    """⌊bits × size / 2³²⌋ with no product past 32 bits, for a size below 2¹⁶."""
    high, low = uint32((bits >> uint32(16)) * size), uint32((bits & uint32(0xFFFF)) * size)
    return uint32(uint32(high + (low >> uint32(16))) >> uint32(16))


@inlined
def after(at: Any, stride: Any, period: Any) -> Any:
    """(at + stride) % period with no division or jump: below zero, a uint32 is huge."""
    ahead = uint32(at + stride)
    return min(ahead, uint32(ahead - period))


@jitted
def neighbours(site: Any, size: Any) -> tuple[Any, Any, Any, Any]:
    """The four sites around one, on the torus."""
    sites, y = uint32(size * size), uint32(site % size)
    return (
        after(site, size, sites),
        after(site, sites - size, sites),
        uint32(site - y + after(y, uint32(1), size)),
        uint32(site - y + after(y, size - uint32(1), size)),
    )


@jitted
def draw_bonds(turns: np.ndarray, halves: np.ndarray, size: Any) -> None:
    """Bonds drawn with replacement, from the 32-bit halves of a batch's numbers.

    Each half gives a coordinate and leaves a uniform remainder. One remainder chooses between the
    bond to the right and the bond above, and the other is the draw. All are right to size / 2³².
    """
    for turn in range(BATCH):
        across, along = halves[turn], halves[BATCH + turn]
        x, y = coordinate(across, size), coordinate(along, size)
        line = uint32(x * size)
        right = after(uint32(line + y), size, uint32(size * size))
        above = uint32(line + after(y, uint32(1), size))
        turns[FIRST + turn] = line + y
        turns[SECOND + turn] = right if np.int32(across * size) < 0 else above
        turns[DRAW + turn] = uint32(along * size) >> uint32(1)
        turns[PLACE + turn] = max(uint32(x - uint32(1)), uint32(y - uint32(1)))


@jitted
def draw_sites(
    turns: np.ndarray, count: int, numbers: np.ndarray, size: Any, unplayed: np.ndarray
) -> None:
    """Sites taken out of `unplayed` as Fisher and Yates do, each with a neighbour and a draw.

    It takes two batches of numbers: 32 bits cannot choose evenly among a hundred million sites.
    """
    for turn in range(count):
        bits, share = numbers[turn], (numbers[BATCH + turn] >> uint64(11)) * 2.0**-53
        chosen = turn + int(share * (len(unplayed) - turn))
        site, unplayed[chosen] = unplayed[chosen], unplayed[turn]
        turns[FIRST + turn] = site
        turns[SECOND + turn] = neighbours(site, size)[np.int64(bits >> uint64(62))]
        turns[DRAW + turn] = uint32(bits >> uint64(30)) >> uint32(1)
        turns[PLACE + turn] = size
