"""`Learners.step`, compiled.

It calls the agents' laws and draws the same random numbers in the same order, so both engines
follow one trajectory. The laws are pure, so each is tabulated once a generation.

The agents engine finds a parent by bisecting the running sum of fitness. Here a guide table (Chen
and Asau's method) says where to start looking, which finds the same parent in constant time. Reads
from random places have short loops to themselves, so that their cache misses overlap.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from ...agents.learner import catch_of, chance_to_copy, fitness_from, regrown
from ...common.kernels import inlined, jitted, kernel
from ...worlds.learners.state import BIG_PREY

LOCAL = 1
"""The index of `local` among the choices of `mixing`."""

BATCH = 512

Traits = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Cooperative, mutant, and raised cooperative."""

Lives = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""Teacher, catch, fitness and parent."""


@kernel
def the_generations(
    traits: Traits,
    lives: Lives,
    scratch: tuple[np.ndarray, np.ndarray],
    shape: tuple[int, int],
    big_prey: float,
    small_prey: float,
    p: Any,
    rng: Generator,
    steps: int,
    every: int,
    rows: np.ndarray,
) -> tuple[float, float, float]:
    """Returns the two prey stocks and the mean fitness."""
    cooperative, mutant, raised = traits
    teacher, catch, fitness, parent = lives
    tickets, guide = scratch
    count, mean_fitness = len(cooperative), 0.0
    legacy = np.empty(count, np.uint8)
    for taken in range(1, steps + 1):
        share = _freeze(cooperative, raised) / count
        _meet(mutant, teacher, legacy, shape, p, rng)
        meals = p.big_benefit * big_prey, p.small_benefit * small_prey
        caught_big = _learn_and_hunt(traits, teacher, catch, fitness, tickets, legacy, meals)
        mean_fitness = tickets[count - 1] / count
        if not 0 < mean_fitness < np.inf:  # only an edited law or stock can do this
            return big_prey, small_prey, np.nan
        if p.mixing == LOCAL:
            _choose_nearby(fitness, parent, shape, rng)
        else:
            _choose_anywhere(tickets, guide, parent, rng)
        cooperators, mutants = _inherit(legacy, parent, cooperative, mutant)
        hunters = caught_big / count if p.taught_deplete else share * share
        big_prey = regrown(big_prey, p.big_depletion, hunters)
        small_prey = regrown(small_prey, p.small_depletion, 1.0 - share)
        if every and taken % every == 0:
            row = rows[taken // every - 1]
            row[0], row[1], row[2] = cooperators / count, big_prey, small_prey
            row[3], row[4] = mutants / count, mean_fitness
    return big_prey, small_prey, mean_fitness


@jitted
def _freeze(cooperative: np.ndarray, raised: np.ndarray) -> int:
    total = 0
    for i in range(len(raised)):
        raised[i] = cooperative[i]
        total += cooperative[i]
    return total


@jitted
def _meet(
    mutant: np.ndarray,
    teacher: np.ndarray,
    copies: np.ndarray,
    shape: tuple[int, int],
    p: Any,
    rng: Generator,
) -> None:
    count, near = len(teacher), np.empty(9, np.int64)
    of_resident = chance_to_copy(p.horizontal, p.mutant_boost, False)
    of_mutant = chance_to_copy(p.horizontal, p.mutant_boost, True)
    local = p.mixing == LOCAL
    for i in range(count):
        if local:
            teacher[i] = near[int(rng.random() * _neighbours(i, count, shape, near))]
        else:
            teacher[i] = int(rng.random() * count)
        copies[i] = rng.random() < (of_mutant if mutant[i] else of_resident)


@jitted
def _learn_and_hunt(
    traits: Traits,
    teacher: np.ndarray,
    catch: np.ndarray,
    fitness: np.ndarray,
    tickets: np.ndarray,
    legacy: np.ndarray,
    meals: tuple[float, float],
) -> int:
    """`legacy` comes in as who copies, and leaves as cooperative + 2 × mutant."""
    _, mutant, raised = traits
    catches, gains = np.empty(4, np.uint8), np.empty(4)
    for pair in range(4):
        catches[pair] = caught = catch_of(pair & 1 != 0, pair & 2 != 0)
        gain = fitness_from(caught, meals[0], meals[1])
        gains[pair] = gain if gain >= 0 else np.nan
    for i in range(len(teacher)):
        catch[i] = raised[np.uint32(teacher[i])]
    total, caught_big = 0.0, 0
    for i in range(len(teacher)):
        own, shown = int(raised[i]), int(catch[i])
        learned = own ^ ((own ^ shown) & int(legacy[i]))
        pair = np.uint32(learned + 2 * shown)
        catch[i], fitness[i] = catches[pair], gains[pair]
        caught_big += catches[pair] == BIG_PREY
        total += gains[pair]
        tickets[i] = total
        legacy[i] = learned + 2 * mutant[i]
    return caught_big


@jitted
def _choose_anywhere(
    tickets: np.ndarray, guide: np.ndarray, parent: np.ndarray, rng: Generator
) -> None:
    """`guide[k]` counts the tickets in slices below the k-th, all of which a draw in it passes."""
    count = len(tickets)
    total = tickets[count - 1]
    slices = (count - 1) / total
    for k in range(count + 1):
        guide[k] = 0
    for i in range(count - 1):
        guide[np.uint32(tickets[i] * slices) + 1] = i + 1
    passed = guide[0]
    for k in range(count + 1):
        guide[k] = passed = max(passed, guide[k])
    tickets[count - 1] = np.inf  # no search runs off the end
    drawn = np.empty(BATCH)
    for start in range(0, count, BATCH):
        batch = parent[start : start + BATCH]
        for j in range(len(batch)):
            drawn[j] = rng.random() * total
        for j in range(len(batch)):
            batch[j] = guide[np.uint32(drawn[j] * slices)]
        for j in range(len(batch)):
            batch[j] += tickets[np.uint32(batch[j])] <= drawn[j]
        for j in range(len(batch)):
            while tickets[np.uint32(batch[j])] <= drawn[j]:
                batch[j] += 1


@jitted
def _choose_nearby(
    fitness: np.ndarray, parent: np.ndarray, shape: tuple[int, int], rng: Generator
) -> None:
    near, tickets = np.empty(9, np.int64), np.empty(9)
    for i in range(len(parent)):
        others = _neighbours(i, len(parent), shape, near)
        near[others], total = i, 0.0
        for k in range(others + 1):
            total += fitness[np.uint32(near[k])]
            tickets[k] = total
        drawn, chosen = rng.random() * total, 0
        for k in range(others):
            chosen += tickets[k] <= drawn
        parent[i] = near[chosen]


@jitted
def _inherit(
    legacy: np.ndarray, parent: np.ndarray, cooperative: np.ndarray, mutant: np.ndarray
) -> tuple[int, int]:
    cooperators = mutants = 0
    for i in range(len(parent)):
        traits = legacy[np.uint32(parent[i])]
        cooperative[i], mutant[i] = traits & 1, traits >> 1
        cooperators += traits & 1
        mutants += traits >> 1
    return cooperators, mutants


@inlined
def _neighbours(i: int, count: int, shape: tuple[int, int], near: np.ndarray) -> int:
    """Write `Learner.neighbours` of row i into `near`, and return how many there are."""
    width, height = shape
    y = np.uint32(i) % np.uint32(height)
    if 0 < y < height - 1 and height < i < count - height - 1:
        near[0], near[1], near[2] = i - height - 1, i - height, i - height + 1
        near[3], near[4] = i - 1, i + 1
        near[5], near[6], near[7] = i + height - 1, i + height, i + height + 1
        return 8
    # At an edge the torus wraps, a cell may be spare, and on a tiny grid one cell lies two ways.
    x, found, last = i // height, 0, -1
    for _ in range(8):
        least = count
        for dx in range(-1, 2):
            for dy in range(-1, 2):
                row = _wrapped(x + dx, width) * height + _wrapped(int(y) + dy, height)
                if last < row < least and row != i:
                    least = row
        near[found] = last = least
        found += least < count
    return found


@jitted
def _wrapped(place: int, size: int) -> int:
    return size - 1 if place < 0 else 0 if place == size else place
