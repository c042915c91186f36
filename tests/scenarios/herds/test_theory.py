import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import packhunt
from packhunt.papers.herds.findings import CAPACITIES
from packhunt.scenarios.herds.theory.equilibrium import (
    critical_capacities,
    equilibrium,
    jacobian,
    kill_rates,
    rates_of_change,
    regime,
    search_rate,
    stability_map,
)
from packhunt.scenarios.herds.theory.time_course import trajectory
from packhunt.worlds.herds.parameters import HerdsParameters
from packhunt.worlds.herds.species import SPECIES, YEAR


def of(**values):
    return HerdsParameters.of(values)


@pytest.mark.parametrize("solitary", [False, True])
@pytest.mark.parametrize("prey", SPECIES)
def test_predict_gives_the_checked_capacities_and_regime(prey, solitary):
    persistence, cycle, outcome = CAPACITIES[prey][solitary]
    found = packhunt.predict("herds", prey=prey, solitary=solitary)
    assert found["persistence_capacity"] == pytest.approx(persistence, rel=1e-3)
    assert found["cycle_capacity"] == pytest.approx(cycle, rel=1e-3)
    assert found["regime"] == outcome


def test_zebra_feed_lions_as_eq_2_says_by_hand():
    found = 4 * 0.263 * 0.73 * 0.1515 * 26**0.42
    predicted = packhunt.predict("herds")
    by_hand = found / (4.02 + found * (4.02 * 0.0554 + 1.372))
    assert predicted["kill_rate_at_capacity"] == pytest.approx(by_hand)
    assert predicted["lion_density"] == pytest.approx(0.01063, rel=1e-3)


def test_one_lion_among_solitary_prey_follows_hollings_eq_1():
    alpha, densities = 4 * 0.263 * 0.73, np.array([0, 0.1, 3, 500])
    holling = alpha * densities / (1 + alpha * (0.0554 + 1.372) * densities)
    rates = kill_rates(of(solitary=True, pride_size=1), densities[:, None])
    np.testing.assert_allclose(rates[:, 0], holling)


@given(st.sampled_from(list(SPECIES)), st.floats(1, 2000), st.floats(1e-4, 2e-3), st.floats(0.3, 1))
def test_regime_is_what_the_eigenvalues_of_eq_5_say(prey, capacity, mortality, exponent):
    p = of(prey=prey, capacity=capacity, lion_mortality=mortality, herding_exponent=exponent)
    state = np.array(equilibrium(p))
    assume(state[1] > 0)
    np.testing.assert_allclose(rates_of_change(p, state) / state, 0, atol=1e-12)
    slopes = [
        (rates_of_change(p, state + h) - rates_of_change(p, state - h)) / (2 * h.sum())
        for h in np.diag(1e-5 * state)
    ]
    np.testing.assert_allclose(jacobian(p, *state), np.transpose(slopes), rtol=1e-4, atol=1e-10)
    growing = np.linalg.eigvals(jacobian(p, *state)).real.max() > 0
    assert regime(p) == ("cyclic" if growing else "stable")


@pytest.mark.parametrize(
    "values", [{"lion_mortality": 0.01}, {"conversion": 0}, {"attack_chance": 0}]
)
def test_lions_that_no_density_can_feed_have_no_critical_capacity(values):
    found = packhunt.predict("herds", **values)
    assert (found["persistence_capacity"], found["cycle_capacity"]) == (None, None)
    assert (found["regime"], found["prey_density"], found["lion_density"]) == (
        "unsustainable",
        26,
        0,
    )


def test_map_turns_at_the_critical_capacities():
    first, second = critical_capacities(of(), 0.0006)
    capacities = np.outer([first, second], [0.999, 1.001]).ravel()
    assert stability_map(of(), capacities, [0.0006, 0.05]).T.tolist() == [[0, 1, 1, 2], [0] * 4]


def test_prey_without_lions_grow_logistically():
    course = trajectory(of(), 30 * YEAR, [1.0, 0.0])
    logistic = 26 / (1 + 25 * np.exp(-0.211 * course.days / YEAR))
    np.testing.assert_allclose(course.prey[:, 0], logistic, rtol=1e-4)


def test_zebra_cycle_at_68_and_reach_exactly_zero_at_74():
    cycles, crash = (trajectory(of(capacity=k), 500 * YEAR) for k in (68, 74))
    assert not cycles.lost
    assert 0 < cycles.prey[300:].min() < cycles.prey[300:].max() / 4
    assert list(crash.lost) == ["zebra", "lions"]
    assert crash.prey.min() == crash.lions.min() == 0
    assert not crash.prey[crash.days > crash.lost["zebra"]].any()


def test_generalists_invade_and_wipe_out_five_species():
    found = packhunt.predict("herds-generalist")
    assert found["lion_growth_rate"] == pytest.approx(0.21, abs=0.005)
    assert found["extinctions"] == ["warthog", "hartebeest", "buffalo", "topi", "zebra", "lions"]


def test_herds_as_fast_as_the_pride_are_met_four_over_pi_times_as_often():
    still, roaming = (search_rate(of(herd_speed=u), SPECIES["zebra"]) for u in (0, 10))
    assert roaming / still == pytest.approx(4 / np.pi)
