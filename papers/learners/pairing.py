"""One generation of `learners`: the agents' mean, and what other readings of the paper would give.

The paper's text speaks of pairs with one learner, but its Tables 2 and 3 make everyone a learner.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ...scenarios.learners.model import Learners
from ...scenarios.learners.theory.recursion import PopulationState, mutant_horizontal
from ...worlds.learners.parameters import LearnersParameters
from ...worlds.learners.state import SMALL_PREY

OURS, ONE_LEARNS, BOTH_LEARN, NEW_PARTNER = "ours", "one learns", "both learn", "new partner"


def expected(c: LearnersParameters, state: PopulationState, rule: str) -> np.ndarray:
    """The next u_c, u_s, x_c and x_s under a rule, summed over every way that two can meet."""
    chance = [c.horizontal] * 2 + [mutant_horizontal(c)] * 2
    # Kinds are numbered as in PopulationState: the last bit is 1 for a solitary hunter.
    adults = np.zeros((4, 2))  # by own kind after learning, and the partner's last bit
    for own, peer in product(range(4), repeat=2):
        mine, theirs = chance[own], chance[peer]
        if rule == ONE_LEARNS:
            copying = [[1 - (mine + theirs) / 2, theirs / 2], [mine / 2, 0]]
        else:
            if rule != BOTH_LEARN:
                theirs = 0.0
            copying = np.outer([1 - mine, mine], [1 - theirs, theirs]).tolist()
        for i_copy, they_copy in product((0, 1), repeat=2):
            learned, partner = peer if i_copy else own, own if they_copy else peer
            weight = state[own] * state[peer] * copying[i_copy][they_copy]
            adults[(own & 2) + (learned & 1), partner & 1] += weight
    if rule == NEW_PARTNER:
        kinds = adults.sum(axis=1)
        adults = np.outer(kinds, [kinds[::2].sum(), kinds[1::2].sum()])
    together, alone = 1 + c.big_benefit * state.r_b / 2, 1 + c.small_benefit * state.r_s
    young = (adults * np.tile([[together, 1], [alone, alone]], (2, 1))).sum(axis=1)
    return young / young.sum()


def sampled(values: dict[str, Any], start: Sequence[float], runs: int) -> list[list[float]]:
    """For each seed: the state after one generation, the share that learned to cooperate, and W.

    `values` are the model's keywords, and the shares in `start` make whole numbers of predators.
    """
    model = Learners(seed=0, **values)
    state = PopulationState(*start)
    world, table, outcomes = model.world, model.world.learners, []
    kinds = np.repeat(range(4), np.round(np.multiply(state[:4], len(table))).astype(int))
    for seed in range(runs):
        model.rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state
        table.cooperative[:], table.mutant[:] = kinds % 2 == 0, kinds >= 2
        world.big_prey, world.small_prey = state.r_b, state.r_s
        model.advance(1)
        learned = float((table.catch != SMALL_PREY).mean())
        outcomes.append(
            [*world.shares(), world.big_prey, world.small_prey, learned, world.mean_fitness]
        )
    return outcomes
