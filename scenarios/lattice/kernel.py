"""The compiled engine of `lattice`: the process of `Site.step`, with the idle turns left out.

Why it is exact. A turn's chances depend only on the bytes of the site and of its neighbour, and
`chances.py` tabulates them from the laws.

Bonds. To draw a site and a neighbour is to draw a bond and toss a coin for which end acts. The coin
is folded into the table. Only the poorer end copies, so this nearly halves the largest chance.

Thinning. No turn changes anything with a chance above that `largest`. So let each turn first pass a
coin of that chance, and then act with its own chances divided by it. These coins do not depend on
the lattice, so only the binomial number of turns that pass need be played. Where a schedule gives
each site one turn, the turns that pass are those of different sites.
"""

from typing import Any

import numpy as np
from numpy import uint32, uint64
from numpy.random import Generator

from ...common.kernels import jitted, kernel
from ...worlds.lattice.state import FELT, PREDATORS, PREY, STRATEGY, measure_board
from .chances import PAIRS, ROW
from .prefetching import prefetch
from .turns import (
    BATCH,
    DRAW,
    FIRST,
    LANES,
    PLACE,
    SECOND,
    draw_bonds,
    draw_sites,
    fill,
    neighbours,
    seed_lanes,
)

RANDOM, SHUFFLED, SYNCHRONOUS = range(3)
CACHED_SITES, AHEAD = 400_000, 16
"""A larger lattice does not stay in a core's own cache, so its bytes are sent for turns ahead."""

COUNTED = np.array([1 << 16 * strategy for strategy in range(4)], uint64)
"""A batch's changes to the tally are summed in one register, in 16 bits for each strategy."""
NO_CHANGE = BATCH * int(COUNTED.sum())


@jitted
def play(
    codes: np.ndarray,
    seen: np.ndarray,
    table: np.ndarray,
    turns: np.ndarray,
    count: int,
    size: Any,
    ahead: int | None,
) -> Any:
    """Take a batch of turns in order, and return COUNTED. Sites look at `seen` and change `codes`.

    With `ahead` None, numba compiles a second copy that has no trace of the prefetching.
    """
    counted = uint64(NO_CHANGE)
    if ahead is not None:
        for turn in range(min(ahead, count)):
            prefetch(seen, turns[FIRST + turn])
            prefetch(seen, turns[SECOND + turn])
    for turn in range(count):
        if ahead is not None:
            later = uint64(min(turn + ahead, count - 1))
            prefetch(seen, turns[later + uint64(FIRST)])
            prefetch(seen, turns[later + uint64(SECOND)])
        first, second, draw = turns[FIRST + turn], turns[SECOND + turn], turns[DRAW + turn]
        pair = uint64(seen[first]) * uint64(ROW) + uint64(seen[second])
        if draw >= table[pair + uint64(5 * PAIRS)]:
            continue

        # Which end changes, and which of its species.
        end = uint64(draw >= table[pair + uint64(2 * PAIRS)])
        site, own = first + end * (uint64(second) - first), pair + end * uint64(3 * PAIRS)
        species = PREDATORS * (draw < table[own + uint64(PAIRS)]) + PREY * (draw >= table[own])
        code = uint64(codes[site])
        old = code & uint64(STRATEGY)
        new = old ^ uint64(species)
        counted += COUNTED[new] - COUNTED[old]

        # Its neighbours are told.
        change = FELT[new] - FELT[old]
        if turns[PLACE + turn] < uint32(size - uint32(3)):
            codes[site + size] += change
            codes[site - size] += change
            codes[site + uint64(1)] += change
            codes[site - uint64(1)] += change
        else:
            for near in neighbours(uint32(site), size):
                codes[near] += change
        codes[site] = code ^ uint64(species)
    return counted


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
    lanes, numbers = np.empty(4 * LANES, uint64), np.empty(2 * BATCH, uint64)
    halves, turns = numbers.view(uint32), np.empty(4 * BATCH, uint32)
    unplayed = np.empty(0 if schedule == RANDOM else sites, uint32)
    seen = np.empty(sites, np.uint8) if schedule == SYNCHRONOUS else codes
    for step in range(1, steps + 1):
        passed = rng.binomial(sites, largest)
        seed_lanes(lanes, uint64(rng.random() * 2.0**53))
        for site in range(len(unplayed)):
            unplayed[site] = site
        if schedule == SYNCHRONOUS:
            for site in range(sites):
                seen[site] = codes[site]

        for done in range(0, passed, BATCH):
            count = min(BATCH, passed - done)
            fill(numbers, lanes)
            if schedule == RANDOM:
                draw_bonds(turns, halves, size)
            else:
                fill(numbers[BATCH:], lanes)
                draw_sites(turns, count, numbers, size, unplayed[done:])
            if sites > CACHED_SITES:
                counted = play(codes, seen, table, turns, count, size, AHEAD)
            else:
                counted = play(codes, seen, table, turns, count, size, None)
            for strategy in range(4):
                tally[strategy] += np.int64(np.uint16(counted >> uint64(16 * strategy))) - BATCH

        if every and step % every == 0:
            measure_board(tally, rows[step // every - 1])
        if ends_when_uniform and max(tally[0], tally[1], tally[2], tally[3]) == sites:
            return step
    return steps
