import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt.scenarios.hunt.theory import ring as hunt_ring
from packhunt.scenarios.hunt.theory.pack_size import healing_threshold
from packhunt.worlds.hunt.parameters import HuntParameters


def reduced(**values):
    return HuntParameters.of({"tiring": False} | values)


@pytest.mark.parametrize(
    ("wolves", "avoid", "published"),
    [(6, 1.5, 1.14), (7, 1.5, 1.21), (8, 1.5, 1.29), (8, 1.7, 1.38)],
)
@pytest.mark.slow_for(wolves=[7, 8])
def test_breakup_distance_is_the_papers(wolves, avoid, published):
    prediction = packhunt.predict("hunt", wolves=wolves, avoid_distance=avoid)
    assert prediction["breakup_distance"] == pytest.approx(published, abs=0.005)
    assert not prediction["ring_stable"]


@pytest.mark.parametrize(
    ("safe", "avoid", "published", "linear"),
    [
        (1.1, 1.5, 5, 5),
        (1.25, 1.5, 7, 7),
        (1.3, 1.5, 8, 8),
        (1.4, 1.7, 8, 8),
        (1.4, 1.8, 7, 7),  # the paper says "under 8"
        (1.51, 1.6, 11, 11),
        (1.51, 1.9, 8, 9),
        (1.51, 2.0, 7, 7),
        (1.7, 1.9, 11, 13),
    ],
)
@pytest.mark.slow
def test_best_pack_size_is_the_papers(safe, avoid, published, linear):
    prediction = packhunt.predict("hunt", safe_distance=safe, avoid_distance=avoid)
    assert (prediction["best_pack_size"], prediction["best_pack_size_linear"]) == (
        published,
        linear,
    )


@pytest.mark.parametrize(("wolves", "radius"), [(7, 1.9741), (8, 2.0671)])
def test_ring_radius_matches_an_independent_calculation(wolves, radius):
    assert hunt_ring.ring_radius(reduced(), wolves, 1.25) == pytest.approx(radius, abs=5e-5)


@pytest.mark.parametrize(("wolves", "expected"), [(9, 1.516), (10, 1.591), (11, 1.675)])
@pytest.mark.slow_for(wolves=[10, 11])
def test_healing_threshold_matches_an_independent_calculation(wolves, expected):
    assert healing_threshold(reduced(prey="bison"), wolves) == pytest.approx(expected, abs=0.005)


def test_prey_slips_out_of_a_wide_ring():
    assert packhunt.predict("hunt", wolves=8)["slip_distance"] == pytest.approx(2.30, abs=0.005)


@pytest.mark.parametrize("wolves", [1, 16, 20])
@pytest.mark.slow_for(wolves=[16, 20])
def test_no_threshold_where_no_ring_holds(wolves):
    prediction = packhunt.predict("hunt", wolves=wolves)
    assert prediction["breakup_distance"] is prediction["healing_distance"] is None
    assert not prediction["ring_stable"]


@given(st.integers(2, 14), st.floats(0.5, 2.5), st.floats(1, 2.5), st.floats(0, 2))
def test_polygon_is_at_rest(wolves, standoff, avoid, repulsion):
    p = reduced(avoid_distance=avoid, repulsion=repulsion)
    state = hunt_ring.polygon(p, wolves, standoff)
    assert abs(hunt_ring.the_hunt_equations(state, standoff, hunt_ring.constants(p))).max() < 1e-8


@given(st.integers(1, 9), st.integers(0, 1000))
def test_jacobian_is_the_derivative_of_the_equations(wolves, seed):
    p = reduced(prey_mass=1.7, wolf_friction=0.8)
    state = hunt_ring.polygon(p, wolves, 1.2)
    state += np.random.default_rng(seed).uniform(-0.3, 0.3, state.shape)

    def rate(at):
        return hunt_ring.the_hunt_equations(at, 1.2, hunt_ring.constants(p))

    numeric = [(rate(state + h) - rate(state - h)) / 2e-6 for h in 1e-6 * np.eye(len(state))]
    np.testing.assert_allclose(hunt_ring.jacobian(state, 1.2, p), np.transpose(numeric), atol=1e-6)
