"""Both engines against the exact master equation of a 3 × 3 lattice, which has 4⁹ states.

The equation is written here from the paper, and shares nothing with the model's laws or tables.
"""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.stats import chi2

import packhunt
from packhunt.scenarios.lattice import chances
from packhunt.scenarios.lattice import model as lattice_model
from packhunt.worlds.lattice.state import Board

START = np.array([[0, 3, 1], [2, 0, 3], [3, 1, 2]], np.uint8)
NEIGHBOURS = [
    [(x + i) % 3 * 3 + (y + j) % 3 for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    for x in range(3)
    for y in range(3)
]
STATES, LEVEL = 4**9, 1e-3
RUNS = {"compiled": 20_000, "agents": 1500}
CASES = {
    "paper": {},
    "fermi": {"rule": "fermi", "temperature": 0.3},
    "sharp fermi, chances near 1": {"rule": "fermi", "temperature": 0.01},
    "proportional, chances near 1": {"alpha": 0.99, "beta": 0.01, "pack_size": 2, "group_catch": 1},
    "range": {"scaling": "range", "grouped_forage": 0.9, "capture_gain": 2},
    "mutation": {"mutation": 0.05},
    "shuffled": {"schedule": "shuffled", "scaling": "range"},
    "synchronous": {"schedule": "synchronous", "scaling": "range"},
}


def flip_chances(states, site, p):
    """For each neighbour, the chances that the site's predators and its prey change."""
    catch, e, n = p.capture_chance, p.group_catch, p.pack_size
    a = p.capture_gain * catch * np.array([[p.beta, p.alpha * p.beta], [1 / n, e * p.alpha / n]])
    b = 1 - catch * np.array([[p.beta, 1], [p.alpha * p.beta, e * p.alpha]])
    b *= p.forage_gain * np.array([[1], [p.grouped_forage]])
    x, y = ([states >> 2 * s + bit & 1 for s in range(9)] for bit in (1, 0))
    found = []
    for matrix, own, foe in ((a, x, y), (b, y, x)):
        earned = {
            s: sum(matrix[own[s], foe[t]] for t in [s, *NEIGHBOURS[s]])
            for s in [site, *NEIGHBOURS[site]]
        }
        gain = np.array([earned[other] - earned[site] for other in NEIGHBOURS[site]])
        most = 5 * (np.ptp(matrix) if p.scaling == "range" else matrix.max())
        copy = 1 / (1 + np.exp(-gain / p.temperature)) if p.rule == "fermi" else gain.clip(0) / most
        copy = copy * [own[other] != own[site] for other in NEIGHBOURS[site]]
        found.append(copy + p.mutation - 2 * copy * p.mutation)
    return found


def outcomes(states, site, p, shared_draw=False):
    """The chances that the site's turn flips nothing, its prey, its predators or both."""
    predators, prey = flip_chances(states, site, p)
    both = np.minimum(predators, prey) if shared_draw else predators * prey
    return np.mean([1 - predators - prey + both, prey - both, predators - both, both], axis=1)


def after_turns(law, sites, p, **wrong):
    """The sum of the laws after a turn of each of these sites. A law is (states, chances)."""
    states, weights = law
    reached = [states ^ flip << 2 * site for site in sites for flip in range(4)]
    chance = [weights * outcomes(states, site, p, **wrong) for site in sites]
    return np.concatenate(reached), np.ravel(chance)


def merged(*laws):
    states, weights = map(np.concatenate, zip(*laws, strict=True))
    unique, index = np.unique(states, return_inverse=True)
    sums = np.bincount(index, weights)
    return unique[sums > 1e-10], sums[sums > 1e-10]


@cache
def exact_step(p, **wrong):
    """The chance of every state one step after START."""
    start = law = np.array([number(START)]), np.ones(1)
    if p.schedule == "random":
        for _ in range(9):
            states, weights = after_turns(law, range(9), p, **wrong)
            law = merged((states, weights / 9))
    elif p.schedule == "synchronous":
        for site in range(9):
            flips = enumerate(outcomes(start[0], site, p))
            law = merged(*((law[0] ^ flip << 2 * site, law[1] * chance) for flip, chance in flips))
    else:
        by_played = {(): start}
        for count in range(1, 10):
            for played in itertools.combinations(range(9), count):
                earlier = {s: by_played[tuple(t for t in played if t != s)] for s in played}
                parts = [after_turns(before, [s], p) for s, before in earlier.items()]
                law = by_played[played] = merged(*((s, w / count) for s, w in parts))
    exact = np.bincount(law[0], law[1], STATES)
    assert exact.sum() == pytest.approx(1, abs=1e-3)
    return exact


def number(strategies):
    return int((strategies.ravel() & 3) @ 4 ** np.arange(9))


def sampled_step(model, runs):
    """How often each state follows START. Each run goes on drawing from the one generator."""
    start, counts, no_rows = Board(START), np.zeros(STATES), np.empty((0, 7))
    step = type(model).step if model.engine == "agents" else lambda m: m.run_kernel(1, 0, no_rows)
    for _ in range(runs):
        model.world.codes[:], model.world.tally[:] = start.codes, start.tally
        step(model)
        counts[number(model.world.codes)] += 1
    return counts


def p_value(counts, exact):
    """Pearson's test, with states pooled in order of chance until each pool expects about 20."""
    order = np.argsort(exact)[::-1]
    expected = exact[order] * counts.sum()
    before = np.minimum(expected.cumsum() - expected, counts.sum() - 20)
    _, pool = np.unique(before // 20, return_inverse=True)
    observed, expected = np.bincount(pool, counts[order]), np.bincount(pool, expected)
    assert len(expected) > 10
    return chi2.sf(((observed - expected) ** 2 / expected).sum(), len(expected) - 1)


def tiny(engine, case, **options):
    return packhunt.build("lattice", size=3, seed=1, engine=engine, **CASES[case], **options)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow_for(case=CASES.keys() - {"paper"})
def test_a_step_of_either_engine_follows_the_master_equation(case):
    exact = exact_step(tiny("compiled", case).parameters)
    for engine, runs in RUNS.items():
        assert p_value(sampled_step(tiny(engine, case), runs), exact) > LEVEL, engine


@pytest.mark.parametrize("case", [case for case in CASES if "near 1" in case])
def test_the_cases_near_1_have_such_a_chance_in_their_first_turn(case):
    start, p = np.array([number(START)]), tiny("compiled", case).parameters
    assert max(np.max(flip_chances(start, site, p)) for site in range(9)) > 0.97


@pytest.mark.slow
def test_the_same_test_rejects_one_draw_shared_by_both_species():
    model = tiny("compiled", "range")
    wrong = exact_step(model.parameters, shared_draw=True)
    assert p_value(sampled_step(model, RUNS["compiled"]), wrong) < LEVEL


def test_the_same_test_rejects_agents_whose_prey_never_copy():
    class Stubborn(packhunt.agents.Site):
        def prey_copy(self, other):
            return False

    model = tiny("agents", "paper", agents=[Stubborn])
    assert p_value(sampled_step(model, RUNS["agents"]), exact_step(model.parameters)) < LEVEL


@pytest.mark.slow
def test_the_same_test_rejects_a_kernel_whose_chances_are_a_fifth_too_small(monkeypatch):
    model = tiny("compiled", "paper")
    largest, table = chances.thresholds(model.parameters)
    monkeypatch.setattr(lattice_model, "thresholds", lambda p: (0.8 * largest, table))
    assert p_value(sampled_step(model, RUNS["compiled"]), exact_step(model.parameters)) < LEVEL
