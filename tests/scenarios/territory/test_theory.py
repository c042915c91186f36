import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

import packhunt
from packhunt.common.messages import RunError
from packhunt.scenarios.files.resolving import resolve
from packhunt.scenarios.territory.theory import line
from packhunt.scenarios.territory.theory.pde import PdeSolver
from packhunt.scenarios.territory.theory.steady_state import spring_deer, steady_state


def on_line(**changes):
    return resolve("territory-line", **changes).parameters


def on_plane(**changes):
    return resolve("territory", **changes).parameters


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@pytest.mark.parametrize(
    ("x", "row"),
    [
        (0, [2.162348, 0.007206, 2.221373, 0.024815, 0.413996]),
        (0.25, [2.029479, 0.048637, 2.428057, 0.178540, 0.673379]),
        (0.5, [0.768512, 0.768512, 4.969779, 4.969779, 2.070857]),
    ],
)
def test_steady_state_of_figs_3_and_4_has_the_checked_values(x, row):
    wolves, scent = line.profiles(on_line(), [x])
    found = [*wolves[:, 0], *scent[:, 0], spring_deer(on_line(), wolves.sum())]
    assert found == pytest.approx(row, abs=1e-6)


def test_predict_gives_the_peak_and_the_limits():
    told = packhunt.predict("territory-line")
    expected = {
        "den_density": 2.162348,
        "border_density": 0.768512,
        "scent_peak": 5.206191,
        "scent_peak_distance": 0.489187,
        "bowl_overmarking": 0.471212,
        "greatest_overmarking": 1.406324,
        "greatest_wolf_density": 2 * 1.296011,
    }
    assert {name: told[name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert told["bowl"] is True


def test_closed_form_solves_the_zero_flux_equations_at_other_values():
    p = on_line(size=1.7, diffusion=0.5, homing=0.8, marking=0.6, scent_decay=1.3, wolf_density=1.4)
    f, m = p.scent_decay, p.overmarking

    def slopes(x, y):
        u, v = y
        own, other = np.linalg.solve([[f, -m * u], [-m * v, f]], p.marking * y)
        return np.array([-u * other, v * own]) * p.homing / p.diffusion

    places = np.linspace(0, 1.7, 9)
    wolves, _ = line.profiles(p, places)
    shot = solve_ivp(slopes, (0, 1.7), wolves[:, 0], t_eval=places, rtol=1e-11, atol=1e-13)
    np.testing.assert_allclose(shot.y, wolves, rtol=1e-7)
    assert quad(line.solve_line(p).density, 0, 1.7)[0] == pytest.approx(1.4 * 1.7 / 2)


@given(
    homing=st.just(0) | powers(-9, 3),
    marking=st.just(0) | powers(-9, 3),
    overmarking=st.just(0) | powers(-9, 3),
    scent_decay=powers(-3, 3),
    diffusion=powers(-3, 2),
    wolf_density=powers(-3, 3),
    size=powers(-2, 3),
)
def test_any_line_has_a_finite_steady_state_or_a_reason(**values):
    p = on_line(**values)
    told = packhunt.Territory.predict(p)
    json.dumps(told, allow_nan=False)
    assert told["steady_state"] == (p.overmarking < (told["greatest_overmarking"] or np.inf))
    if told["steady_state"]:
        assert told["border_density"] <= p.wolf_density / 2 * (1 + 1e-5)
        assert told["den_density"] >= p.wolf_density / 2 * (1 - 1e-5)


@pytest.mark.parametrize(("overmarking", "bowl"), [(0, False), (0.47, False), (0.48, True)])
def test_scent_has_a_rim_only_above_the_critical_overmarking(overmarking, bowl):
    p = on_line(overmarking=overmarking)
    assert (steady_state(p).scent[0].argmax() > 0) == bowl
    assert packhunt.Territory.predict(p)["bowl"] is bowl


@pytest.mark.parametrize("changes", [{"overmarking": 1.407}, {"wolf_density": 2.593}])
def test_past_its_limit_the_line_gets_a_reason_and_no_figures(changes):
    told = packhunt.predict("territory-line", **changes)
    assert told["steady_state"] is False
    assert "No steady state exists: overmarking" in told["reason"]
    assert "den_density" not in told


@pytest.mark.slow
def test_a_spike_that_grows_with_the_grid_is_not_passed_off_as_a_steady_state():
    inward = {"dens": [0.1, 0.9]}
    assert packhunt.predict("territory-line", **inward)["steady_state"]
    told = packhunt.predict("territory-line", overmarking=1.8, **inward)
    assert not told["steady_state"]
    assert "grows with the grid" in told["reason"]


def test_swapping_the_dens_swaps_the_packs():
    one, other = steady_state(on_line(), 20), steady_state(on_line(dens=[1, 0]), 20)
    np.testing.assert_array_equal(one.wolves, other.wolves[::-1])


def test_eq_7_is_where_eqs_5_and_6_lead():
    p, wolves = on_line(), np.array([0, 1, 2, 3.0])
    deer = np.ones(4)
    for _ in range(400):
        left = deer * np.exp(-0.3 * wolves)
        deer = 2 * left / (1 + left / 5)
    np.testing.assert_allclose(spring_deer(p, wolves), deer, atol=1e-12)


@pytest.mark.parametrize(
    "p",
    [on_line(), on_line(packs=5, homing=30, saturation=2), on_plane(cells=20, packs=20, homing=20)],
    ids=["paper", "five-on-a-line", "twenty-on-a-plane"],
)
def test_solver_conserves_each_pack_and_stays_positive(p):
    state = PdeSolver(p)
    for _ in range(20):
        state.advance(0.1)
        assert min(state.wolves.min(), state.scent.min(), state.deer.min()) >= 0
        np.testing.assert_allclose(state.wolves.mean(axis=(1, 2)), 2 / p.packs, rtol=1e-11)


def solved(cells, years):
    state = PdeSolver(on_line(cells=cells))
    state.advance(years)
    return state


@pytest.mark.slow
def test_solver_converges_on_the_exact_steady_state_at_second_order():
    errors = [
        np.abs(solved(n, 80).wolves - steady_state(on_line(), n).wolves).mean()
        for n in (30, 60, 120)
    ]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.2)


def test_solver_converges_at_second_order_on_the_way_there():
    fields = [solved(n, 1.5).wolves.reshape(2, 40, -1).mean(axis=2) for n in (40, 80, 160)]
    coarse, fine = np.abs(np.diff(fields, axis=0)).mean(axis=(1, 2))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)


def test_without_scent_the_plane_follows_the_heat_equation():
    state = PdeSolver(on_plane(dens=[[0.8, 2.0]], marking=0))
    state.advance(0.5)
    x, k = (np.arange(60) + 0.5) / 20, np.arange(1, 40)[:, np.newaxis] * np.pi / 3
    across, up = (
        1 + 2 * (np.cos(k * den) * np.cos(k * x) * np.exp(-0.15 * k * k)).sum(axis=0)
        for den in (0.8, 2.0)
    )
    exact = 2 * np.outer(across, up)
    assert np.abs(state.wolves[0] - exact).sum() < 0.003 * exact.sum()


def test_plane_treats_x_and_y_alike():
    one = PdeSolver(on_plane(dens=[[1, 0.5], [2, 1.2]], cells=20))
    other = PdeSolver(on_plane(dens=[[0.5, 1], [1.2, 2]], cells=20))
    for state in (one, other):
        state.advance(3)
    np.testing.assert_allclose(one.scent, other.scent.transpose(0, 2, 1), rtol=1e-8)


def test_solver_names_runaway_scent():
    with pytest.raises(RunError, match=r"runaway scent.*saturation is off"):
        PdeSolver(on_line(homing=0, overmarking=3, cells=20)).advance(50)


def test_lone_pack_is_predicted_to_spread_evenly():
    told = packhunt.predict("territory", packs=1, cells=20)
    assert told["den_density"] == pytest.approx(2, rel=1e-3)
    assert told["scent_peak"] == pytest.approx(2 * 0.25 / 0.25, rel=1e-3)
    assert (told["bowl"], told["border_density"], told["buffer_use"]) == (False, None, None)
