import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt.papers.learners.claims import NAMES, PANELS, panel
from packhunt.papers.learners.results import RESULTS, random_parameters, tally
from packhunt.scenarios.learners.theory.equilibria import (
    equilibria,
    gammas,
    jacobian,
    mutant_growth,
    settled_prey,
)
from packhunt.scenarios.learners.theory.recursion import (
    PopulationState,
    advanced,
    generation,
    trajectory,
)

TABLE = {
    "a": ({0: True, 1: False}, 0),
    "b": ({0: True, 0.829966: False, 1: True}, 0),
    "c": ({0: True, 0.133541: False, 0.801153: True, 1: False}, 0),
    "d": ({0: True, 1: False}, 0),
    "e": ({0: False, 1: True}, 1),
    "f": ({0: False, 0.527046: True, 1: False}, 0.527046),
    "g": ({0: True, 0.236131: False, 1: True}, 0),
    "h": ({0: True, 0.406842: False, 0.855677: True, 1: False}, 0),
}


def predicted(values):
    return packhunt.predict("learners", **dict(zip(NAMES, values, strict=True)))


@pytest.mark.parametrize("name", TABLE)
def test_predict_gives_the_equilibria_of_each_panel(name):
    (expected, css), found = TABLE[name], predicted(PANELS[name])
    assert found["equilibria"] == [
        {"cooperators": pytest.approx(share, abs=1e-6), "stable": stable}
        for share, stable in expected.items()
    ]
    assert found["css"] == pytest.approx(css, abs=1e-6)


def test_rich_prey_cycle_and_have_no_css():
    values = 0.95, 0.9, 8, 20, 0.2
    assert predicted(values)["css"] is None
    late = trajectory(panel("f", **dict(zip(NAMES, values, strict=True))), 3000)[2000:, 0]
    assert (late.min(), late.max()) == pytest.approx((0.28, 0.79), abs=0.005)


@pytest.fixture(scope="module")
def counts():
    return tally(first_seed=1_000_000, count=1500)


@pytest.mark.parametrize("source", [source for source in RESULTS if source != "section 3.2"])
def test_result_holds_on_random_parameters(counts, source):
    held, applied = counts[source]
    assert held == applied > 200


def test_the_sentence_on_one_polymorphism_is_always_wrong(counts):
    held, applied = counts["section 3.2"]
    assert held == 0 < applied


@pytest.mark.parametrize("taught", [False, True])
def test_equilibria_are_where_a_fine_scan_changes_sign(taught):
    p = np.linspace(0, 1, 20_001)
    for seed in range(300):
        c = random_parameters(seed).changed({"taught_deplete": taught})
        paired = p + c.horizontal * (1 - p)
        together = (
            c.big_benefit / 2 * (1 - c.big_depletion * p * (paired if taught else p)) * paired
        )
        ahead = together > c.small_benefit * (1 - c.small_depletion * (1 - p))
        found = [share for share, _ in equilibria(c)[1:-1]]
        assert found == pytest.approx(p[:-1][np.diff(ahead)].tolist(), abs=1e-4)


@pytest.mark.parametrize("taught", [False, True])
def test_jacobian_is_the_derivative_of_the_recursion(taught):
    for name in PANELS:
        c = panel(name, taught_deplete=taught)
        for p, _ in equilibria(c):
            at = np.array([p, *settled_prey(c, p)])
            ahead, behind = (
                np.array(
                    [
                        generation(c, PopulationState.of(*at + d))[0].metrics()[:3]
                        for d in np.eye(3) * h
                    ]
                )
                for h in (1e-6, -1e-6)
            )
            np.testing.assert_allclose(jacobian(c, p), (ahead - behind).T / 2e-6, atol=1e-8)


def test_without_mutants_a_generation_is_eqs_2_to_4():
    state, w = generation(panel("f"), PopulationState.of(0.2, 0.9, 0.6))
    cooperators, solitary = 0.2 * (1 + 0.225 * 0.9 * (0.2 + 0.5 * 0.8)), 0.8 * (1 + 0.2 * 0.6)
    assert w == pytest.approx(cooperators + solitary)
    prey = 0.9 * (2 - 0.4 * 0.04) / 1.9, 0.6 * (2 - 0.5 * 0.8) / 1.6
    assert state.metrics() == pytest.approx((cooperators / w, *prey, 0))


def test_two_polymorphisms_meet_and_vanish_at_gamma_3():
    third = gammas(panel("h"))[2]
    assert third == pytest.approx(4 * 0.625**3 / (27 * 0.375**2))
    counts = [
        len(equilibria(panel("h", horizontal=0, big_depletion=third + off))) - 2
        for off in (-1e-8, 0, 1e-8)
    ]
    assert counts == [2, 1, 0]


def test_cooperators_on_panel_e_invade_at_second_order_only():
    assert not predicted(PANELS["e"])["cooperators_invade"]
    assert advanced(panel("e"), PopulationState.of(0.01, 1, 0.5), 3000).u_c > 0.999


@pytest.mark.parametrize("boost", [-0.3, 0, 0.3])
def test_mutant_growth_is_the_rate_of_a_rare_mutant_in_the_recursion(boost):
    c = panel("f", mutant_boost=boost)
    p = equilibria(c)[1].cooperators
    x = trajectory(c, 60, PopulationState.of(p, *settled_prey(c, p), mutants=1e-9))[:, 3]
    assert mutant_growth(c, p) == pytest.approx(x[-1] / x[-2], abs=1e-8)
    assert np.sign(round(mutant_growth(c, p) - 1, 12)) == np.sign(boost)


def test_a_keener_mutant_takes_over_panel_f_and_raises_cooperation():
    end = trajectory(panel("f", initial_cooperators=0.527046, initial_mutants=0.01), 1000)[-1]
    assert (end[3], end[0]) == pytest.approx((0.998, 0.7), abs=5e-4)


def test_depletion_by_all_who_catch_big_prey_lowers_the_css():
    assert packhunt.predict("learners", taught_deplete=True)["css"] == pytest.approx(
        0.3975, abs=5e-5
    )


def test_with_no_benefits_nothing_is_stable():
    found = predicted((0.5, 0.4, 0, 0, 0.5))
    assert (found["css"], found["gamma_1"], len(found["equilibria"])) == (None, None, 2)


share = st.sampled_from([0, 1e-300, 0.5, 1]) | st.floats(0, 1)
benefit = st.sampled_from([0, 1e-300, 1, 2, 1000]) | st.floats(0, 1000)


@given(st.tuples(share, share, benefit, benefit, share))
def test_any_valid_parameters_give_plain_rising_equilibria(values):
    found = json.loads(json.dumps(predicted(values), allow_nan=False))
    shares = [equilibrium["cooperators"] for equilibrium in found["equilibria"]]
    assert shares == sorted(set(shares))
    assert (shares[0], shares[-1]) == (0, 1)
