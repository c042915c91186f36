"""The compiled engine of `lattice`: the process of `Site.step`, with the idle turns left out.

Why it is exact. A turn's chances depend only on the bytes of the site and of its neighbour, and
`chances.py` tabulates them from the laws. No turn changes anything with a chance above `largest`.
So let each turn first pass a coin of that chance, and then act with its own chances divided by it.
The coins do not depend on the lattice, so only the binomial number of turns that pass need be
played (thinning). Where a schedule gives each site one turn, those are different sites.

Each step takes that number and a key from the model's generator. The key starts a SplitMix64
stream (Steele, Lea & Flood 2014), whose numbers can be worked out side by side in vector registers.
One number gives a turn its site, its neighbour and its draw, each right to size / 2³².

Indices are unsigned throughout, which spares numba's test for a negative one.
"""

import numpy as np
from numpy import uint32, uint64
from numpy.random import Generator

from ...worlds.compiling import inlined, jitted, kernel
from ...worlds.lattice_board import FELT, PREDATORS, PREY, STRATEGY, measure_board
from .chances import ROW

RANDOM, SHUFFLED, SYNCHRONOUS = range(3)
BATCH = 512
"""Turns prepared at a time."""
CACHED_SITES = 400_000
"""A larger lattice does not stay in a core's own cache."""

STRIDE, MIX_1, MIX_2 = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


@inlined
def scrambled(counter: uint64) -> uint64:
    """SplitMix64's output for a state."""
    bits = (counter ^ (counter >> uint64(30))) * uint64(MIX_1)
    bits = (bits ^ (bits >> uint64(27))) * uint64(MIX_2)
    return bits ^ (bits >> uint64(31))


@inlined
def neighbour(site: uint32, y: uint32, direction: uint32, size: uint32) -> uint32:
    """The site in one of four directions on the torus. Sums wrap at 2³²; there are no jumps."""
    sites = uint32(size * size)
    left, right = uint32(site - size), uint32(site + size)
    left, right = min(left, uint32(left + sites)), min(right, uint32(right - sites))
    below = uint32(site - uint32(1) + (size if y == uint32(0) else uint32(0)))
    above = uint32(site + uint32(1) - (size if uint32(y + uint32(1)) == size else uint32(0)))
    across = left if direction & uint32(1) else right
    along = below if direction & uint32(1) else above
    return across if direction & uint32(2) else along


@jitted
def prepare_with_replacement(turns: tuple, count: int, key: uint64, size: uint32) -> None:
    """Each half of a number, times the size, gives a coordinate and leaves a uniform remainder."""
    own, other, draws = turns
    for turn in range(count):
        bits = scrambled(key)
        key += uint64(STRIDE)
        across, along = (bits >> uint64(32)) * size, uint32(bits) * uint64(size)
        y = uint32(along >> uint64(32))
        site = uint32((across >> uint64(32)) * size + y)
        own[turn] = site
        other[turn] = neighbour(site, y, uint32(uint32(across) >> uint32(30)), size)
        draws[turn] = uint32(along) >> uint32(1)


@jitted
def prepare_without_replacement(
    turns: tuple, count: int, key: uint64, size: uint32, unplayed: np.ndarray
) -> None:
    """Move sites to the front of `unplayed` as Fisher and Yates do, and give them their turns."""
    own, other, draws = turns
    for turn in range(count):
        # A second number, because 32 bits cannot choose evenly among a hundred million sites.
        bits, place = scrambled(key), scrambled(~key) >> uint64(11)
        key += uint64(STRIDE)
        chosen = turn + int(place * 2.0**-53 * (len(unplayed) - turn))
        site, unplayed[chosen] = unplayed[chosen], unplayed[turn]
        own[turn] = site
        other[turn] = neighbour(site, uint32(site % size), uint32(bits >> uint64(62)), size)
        draws[turn] = uint32(bits) >> uint32(1)


@jitted
def fetch(seen: np.ndarray, turns: tuple, count: int) -> int:
    """Read a batch's bytes in a loop with no jumps, in which many reads wait for memory at once."""
    own, other, _ = turns
    total = 0
    for turn in range(count):
        total += seen[own[turn]] + seen[other[turn]]
    return total


@inlined
def flip(codes: np.ndarray, tally: np.ndarray, site: uint32, species: int, size: uint32) -> None:
    """Switch the species in a mask, and tell the four neighbours."""
    old = uint64(codes[site] & STRATEGY)
    new = old ^ uint64(species)
    codes[site] ^= species
    tally[old] -= 1
    tally[new] += 1
    change, y = FELT[new] - FELT[old], uint32(site % size)
    for direction in range(4):
        codes[neighbour(site, y, uint32(direction), size)] += change


@jitted
def play(
    codes: np.ndarray,
    seen: np.ndarray,
    tally: np.ndarray,
    table: np.ndarray,
    turns: tuple,
    count: int,
    size: uint32,
) -> None:
    """Take a batch of turns in order. Sites look at `seen`, and change `codes`."""
    own, other, draws = turns
    for turn in range(count):
        site, draw = own[turn], draws[turn]
        pair = uint64(seen[site]) * uint64(ROW) + uint64(seen[other[turn]])
        if draw < table[0, pair]:
            species = PREDATORS * (draw < table[1, pair]) + PREY * (draw >= table[2, pair])
            flip(codes, tally, site, species, size)


@kernel
def the_lattice(
    codes: np.ndarray,
    tally: np.ndarray,
    side: int,
    largest: float,
    table: np.ndarray,
    schedule: int,
    ends_when_uniform: bool,
    rng: Generator,
    steps: int,
    every: int,
    rows: np.ndarray,
) -> int:
    """See `Definition.run_kernel`, and `chances.thresholds` for `largest` and `table`."""
    sites, size = len(codes), uint32(side)
    turns = np.empty(BATCH + 1, uint32), np.empty(BATCH, uint32), np.empty(BATCH, uint32)
    unplayed = np.empty(0 if schedule == RANDOM else sites, uint32)
    seen = np.empty(sites, np.uint8) if schedule == SYNCHRONOUS else codes
    for step in range(1, steps + 1):
        passed = rng.binomial(sites, largest)
        key = scrambled(uint64(rng.random() * 2.0**53))
        for site in range(len(unplayed)):
            unplayed[site] = site
        if schedule == SYNCHRONOUS:
            for site in range(sites):
                seen[site] = codes[site]
        for done in range(0, passed, BATCH):
            count = min(BATCH, passed - done)
            if schedule == RANDOM:
                prepare_with_replacement(turns, count, key, size)
            else:
                prepare_without_replacement(turns, count, key, size, unplayed[done:])
            key += uint64(BATCH) * uint64(STRIDE)
            if sites > CACHED_SITES:  # the sum is stored only so that the reads are not dropped
                turns[0][BATCH] = fetch(seen, turns, count)
            play(codes, seen, tally, table, turns, count, size)
        if every and step % every == 0:
            measure_board(tally, rows[step // every - 1])
        if ends_when_uniform and max(tally[0], tally[1], tally[2], tally[3]) == sites:
            return step
    return steps
