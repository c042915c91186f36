import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt.scenarios.lattice.theory import (
    advantages,
    first_turns,
    invasions,
    orbit,
    payoff_matrices,
)
from packhunt.worlds.lattice.parameters import LatticeParameters

unit = st.floats(0.05, 0.95)


def at(**values):
    return LatticeParameters.of(values)


def test_matrices_are_the_papers_with_grouped_last():
    a, b = payoff_matrices(at(alpha=0.7, beta=0.5))
    assert a[::-1, ::-1] == pytest.approx(np.array([[0.7 / 3, 0.5 / 3], [0.175, 0.25]]))
    assert b[::-1, ::-1] == pytest.approx(np.array([[0.3, 0.825], [0.5, 0.75]]))


@given(unit, unit, st.floats(0.05, 0.5), unit, st.integers(1, 9), st.floats(1, 2))
def test_advantages_are_the_coefficients_of_eq_5(alpha, beta, p, gamma, n, e):
    table = {"capture_chance": p, "grouped_forage": gamma, "pack_size": n, "group_catch": e}
    a, b = advantages(at(alpha=alpha, beta=beta, capture_gain=3, forage_gain=2, **table))
    assert a == pytest.approx([-3 * p * (beta - 1 / n), -3 * alpha * p * (beta - e / n)], abs=1e-9)
    b12, b21 = gamma - 1 + beta * p * (1 - alpha * gamma), 1 - gamma - p * (1 - e * alpha * gamma)
    assert b == pytest.approx([2 * b12, -2 * b21], abs=1e-9)


@pytest.mark.parametrize(
    ("alpha", "beta", "expected"),
    [
        (0.2, 0.5, "11"),
        (0.2, 0.8, "01"),
        (0.8, 0.8, "01"),
        (0.8, 0.2, "10"),
        (0.8, 0.5, "coexistence"),
        (0.2, 2 / 3, "neutral"),
        (0.5, 0.4, "neutral"),
        (0.2, 1 / 3, "11"),
    ],
)
def test_phases_are_those_of_fig_1(alpha, beta, expected):
    found = packhunt.predict("lattice", alpha=alpha, beta=beta)
    assert found["phase"] == expected
    assert (found["fixed_point"] is None) == (expected != "coexistence")


def test_fixed_point_is_eq_6():
    assert packhunt.predict("lattice")["fixed_point"] == pytest.approx([3 / 11, 10 / 17])


def test_costly_grouping_can_make_two_corners_stable():
    values = {"alpha": 0.1, "beta": 0.4, "grouped_forage": 0.7}
    assert packhunt.predict("lattice", **values)["phase"] == "bistable"
    for corner in (0, 1):
        end = orbit(at(**values), (abs(corner - 0.02),) * 2, [0, 2000])[1]
        assert end == pytest.approx([corner, corner], abs=1e-3)


@pytest.mark.parametrize("start", [(0.5, 0.5), (0.03, 0.97)])
def test_orbits_keep_the_replicator_equations_constant_of_motion(start):
    x, y = orbit(at(), start, np.arange(1000.0)).T
    predators, prey = np.array([-1 / 12, 7 / 120]) / 0.25, np.array([0.075, -0.2]) / 0.825
    constant = prey @ [np.log(x), -np.log1p(-x)] - predators @ [np.log(y), -np.log1p(-y)]
    assert np.ptp(x) > 0.4
    assert np.ptp(constant) < 1e-5


def test_mutation_alone_relaxes_at_twice_its_rate():
    path = orbit(at(capture_chance=0, mutation=0.01), (0, 1), [0, 50])
    assert path[1] == pytest.approx([0.5 - 0.5 / np.e, 0.5 + 0.5 / np.e])


@pytest.mark.parametrize(
    "values", [{"alpha": 0.999}, {"rule": "fermi", "temperature": 0.01}, {"alpha": 0.1}]
)
@pytest.mark.parametrize("start", [(0.0, 1.0), (0.5, 0.5), (1e-8, 0.5)])
@pytest.mark.slow_for(start=[(0.5, 0.5)])
def test_first_turns_can_be_drawn_from_any_start(values, start, recwarn):
    steps, path = first_turns(at(**values), start)
    assert path.shape == (len(steps), 2)
    assert path[0] == pytest.approx(start)
    assert np.isfinite(path).all()
    assert not recwarn


@given(unit, unit)
def test_edges_of_the_invasion_graph_turn_where_the_paper_says(alpha, beta):
    found = {(i.winner, i.loser) for i in invasions(at(alpha=alpha, beta=beta))}
    for pair, margin in (
        (("00", "10"), beta - 1 / 3),
        (("10", "11"), alpha - 1 / 2),
        (("11", "01"), 2 / 3 - beta),
        (("01", "00"), 1 - alpha),
    ):
        if abs(margin) > 1e-9:
            assert (pair in found, pair[::-1] in found) == (margin > 0, margin < 0)


def test_diagonals_of_the_invasion_graph_are_those_of_fig_8():
    found = packhunt.predict("lattice-waves")["invasions"]
    assert {"00 invades 11 by way of 10", "10 invades 01 by way of 11"} < set(found)
    assert len(found) == 6
