import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt.agents import Ranger
from packhunt.agents.territory.ranger import reflected
from packhunt.common.messages import InputError, RunError
from packhunt.papers.territory.jobs import line_agents, mosaic
from packhunt.scenarios.territory.theory.pde import PdeSolver
from packhunt.worlds.territory.state import cell_centres, footprint


def build(preset="territory", **options):
    return packhunt.build(preset, **{"seed": 1} | options)


@pytest.mark.parametrize(
    ("preset", "options"),
    [
        ("territory", {"pack_size": 2}),
        ("territory", {"packs": 1, "pack_size": 3, "mark_width": 2, "cells": 10}),
        ("territory", {"packs": 3, "pack_size": 3, "mark_width": "off"}),
        ("territory-line", {"pack_size": 8, "dt": 0.01}),
        ("territory-line", {"packs": 4, "pack_size": 3, "mark_width": 0.05, "dt": 0.01}),
    ],
)
@pytest.mark.slow_for(preset=["territory-line"])
def test_engines_follow_one_trajectory(preset, options):
    one, other = (build(preset, engine=e, **options) for e in ("compiled", "agents"))
    for model in (one, other):
        model.advance(120)
    for (name, a), (_, b) in zip(one.world.entries(), other.world.entries(), strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-9, atol=1e-12, err_msg=name)


@given(x=st.floats(0, 3), width=st.just(0) | st.floats(1e-9, 3), cells=st.integers(10, 80))
def test_footprint_holds_the_whole_mark_and_touches_no_other_cell(x, width, cells):
    shares = np.full(cells, np.nan)
    first, stop = footprint(x, width, 3 / cells, cells, shares)
    assert shares[first:stop].sum() == pytest.approx(1)
    assert (shares[first:stop] >= 0).all()
    assert np.isfinite(shares).sum() == stop - first <= 8 * width * cells / 3 + 2


def test_mark_at_a_wall_is_a_gaussian_plus_its_mirror_image():
    model = build(dens=[[0.05, 1.5]], pack_size=1, cells=300)
    centres = cell_centres(model.parameters)
    bells = sum(
        np.exp(-((centres - (x, 1.5)) ** 2).sum(axis=-1) / (2 * 0.07**2)) for x in (0.05, -0.05)
    )
    expected = 18 * bells / (math.tau * 0.07**2)
    assert np.abs(model.world.use[0] - expected).sum() < 0.002 * expected.sum()


@given(st.floats(-50, 50))
def test_walls_reflect_any_step(x):
    assert reflected(x, 3.0) == pytest.approx(
        3 / math.pi * math.acos(math.cos(math.pi * x / 3)), abs=1e-6
    )


@pytest.mark.parametrize(("scent", "left"), [(0, 1), (10, 0.8), (1000, 0)])
def test_wolf_retreats_by_c_q_dt_and_never_past_its_den(scent, left):
    model = build()
    wolf = model.rangers[0]
    wolf.position = (2.1, 2.3)
    model.world.scent[0], model.world.scent[[1, 4]] = 99, scent / 2
    wolf.sniff()
    assert math.dist(wolf.position + wolf.retreat(), wolf.den) == pytest.approx(left)


def test_wolves_spread_at_the_rate_of_diffusion():
    model = build(dens=[[5, 5]], size=10, pack_size=5000, mark_width="off")
    model.advance(100)
    error = math.sqrt(2 / 5000)
    assert model.world.rangers.position.var(axis=0) == pytest.approx([0.6, 0.6], rel=4 * error)


def test_lone_packs_scent_follows_l_u_over_f(engine):
    model = build(packs=1, pack_size=2, engine=engine, scent_decay=1, cells=20)
    model.advance(200)
    assert model.world.use.mean() == pytest.approx(2)
    assert model.world.scent.mean() == pytest.approx(0.5 * (1 - 1.01**-200))


@pytest.mark.parametrize("dt", [0.01, 0.03, 0.1])
def test_deer_breed_once_a_year_whatever_the_step(dt):
    model = build(predation=0, dt=dt, pack_size=1)
    model.world.deer[:] = 0.1
    model.advance(math.ceil(3 / dt - 1e-9) - 1)
    assert model.measure()["deer"] == pytest.approx(5 / (1 + 49 / 2**2))
    model.advance(1)
    assert model.measure()["deer"] == pytest.approx(5 / (1 + 49 / 2**3))


def test_deer_die_in_proportion_to_the_wolves_that_they_have_met():
    model = build()
    model.advance(99)
    exposure = 0.99 * model.world.use.sum(axis=0)
    np.testing.assert_allclose(model.world.deer, 5 * np.exp(-0.4 * exposure))


@pytest.mark.slow
def test_thousand_wolves_a_pack_come_within_three_percent_of_the_steady_state():
    assert line_agents(0.001, 10, seed=1)["error"] < 0.03


@pytest.mark.slow
def test_many_wolves_on_a_plane_follow_the_pde_in_time():
    model = build(packs=3, pack_size=2000, cells=30, dt=0.005)
    state = PdeSolver(model.parameters)
    model.advance(600)
    state.advance(3)
    assert np.abs(model.world.scent - state.scent).sum() < 0.06 * state.scent.sum()
    assert model.measure()["deer"] == pytest.approx(state.deer.mean(), rel=0.02)


@pytest.mark.slow
def test_default_has_territories_a_buffer_and_a_bowl():
    runs = [mosaic("territory", seed) for seed in range(4)]
    mean = {name: np.mean([run[name] for run in runs]) for name in runs[0]}
    assert 0.95 < mean["at_home"] < 0.98
    assert 0.34 < mean["buffer_count"] < 0.42
    assert 1.33 < mean["scent_bowl"] < 1.75
    assert mean["wolf_deer_correlation"] < -0.76
    assert mean["buffer_deer"] > 50 * mean["core_deer"]


def test_without_scent_no_territory_forms():
    run = mosaic("territory-no-scent", 1)
    assert run["highest_scent"] == 0
    assert run["at_home"] < 0.25
    assert run["buffer_use"] > 0.85


@pytest.mark.slow
def test_truce_costs_most_of_the_deer():
    truce, control = build("territory-truce"), build()
    for model in (truce, control):
        model.advance(6000)
    assert truce.measure()["deer"] < 0.15 * control.measure()["deer"]


@pytest.mark.parametrize("preset", ["territory", "territory-line", "territory-truce"])
def test_presets_start_without_a_warning(preset, caplog):
    build(preset)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"overmarking": 1.5}, "No steady state exists: overmarking = 1.5 is above 1.40632"),
        ({"wolf_density": 3}, "the limit at wolf_density = 3"),
        ({"homing": 0}, "Runaway scent: with homing 0 and saturation off"),
        ({"dens": [0.2, 1]}, "With saturation off"),
        ({"diffusion": 90, "overmarking": 0.5}, "Shorten dt"),
    ],
)
def test_doubtful_parameters_are_named_once_at_the_start_or_when_set(changes, words, caplog):
    build("territory-line", pack_size=5, **changes)
    assert [words in message for message in caplog.messages] == [True]
    model = build("territory-line", pack_size=5)
    model.set(changes)
    model.set(predation=0.1)
    assert [words in message for message in caplog.messages] == [True, True]


def test_runaway_scent_stops_either_engine_at_the_same_step():
    steps = []
    for engine in ("compiled", "agents"):
        model = build(
            "territory-line", homing=0, overmarking=9, pack_size=9, dt=0.01, engine=engine
        )
        with pytest.raises(RunError, match=r"runaway scent.*overmarking = 9.*Set saturation"):
            model.advance(5000)
        assert model.ending() == "runaway scent"
        steps.append(model.steps_done)
    assert steps[0] == steps[1] < 5000


@pytest.mark.parametrize("domain", ["plane", "line"])
@pytest.mark.parametrize("packs", range(1, 21))
def test_any_number_of_packs_gets_dens_well_apart(packs, domain):
    model = build(packs=packs, domain=domain, pack_size=1)
    dens = model.parameters.den_places
    gaps = np.linalg.norm(dens - dens[:, np.newaxis], axis=-1) + 9 * np.eye(packs)
    assert gaps.min() > 0.75 * model.parameters.spacing
    assert model.measure()["at_home"] == 1


def test_packs_follow_from_the_dens():
    assert build(dens="[[1, 1], [2, 2.5]]").parameters.packs == 2
    assert build(domain="line", dens=[0, 1, 3]).parameters.packs == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"packs": 21}, "from 1 to 20"),
        ({"packs": 3, "dens": [[1, 1]]}, "packs is 3, but dens lists 1"),
        ({"dens": []}, "1 to 20 places"),
        ({"dens": [[1, 1]] * 21}, "1 to 20 places"),
        ({"dens": [[1, 4]]}, "from 0 to size"),
        ({"dens": [[1, math.nan]]}, "from 0 to size"),
        ({"dens": [1, 2]}, "must be a pair"),
        ({"dens": [[1, 2], [1]]}, "a place for each pack"),
        ({"dens": "here"}, "a place for each pack"),
        ({"domain": "line", "dens": [[1, 2]]}, "must be a number"),
        ({"pack_size": 200_000}, "at most 1,000,000"),
        ({"cells": 401}, "at most 400"),
        ({"mark_width": 4}, "at most size"),
        ({"deer_growth": 1}, "above 1"),
    ],
)
def test_bad_parameters_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        build(**options)


def test_pack_size_changes_in_mid_run_and_the_density_stays(engine):
    model = build(packs=2, pack_size=3, engine=engine)
    for size in (5, 2):
        model.set(pack_size=size)
        model.advance(3)
        assert np.bincount([wolf.pack for wolf in model.agents]).tolist() == [size, size]
        assert model.world.use.sum(axis=0).mean() == pytest.approx(2)


def test_pack_follows_its_den():
    model = build("territory-line", packs=2, pack_size=200, saturation=2, dt=0.005)
    model.advance(200)
    model.poke("move_den", pack=0, x=1)
    model.poke("move_den", pack=1, x=0)
    model.advance(3000)
    rangers = model.world.rangers
    assert model.parameters.dens == (1, 0)
    assert rangers.position[rangers.pack == 0].mean() > 0.65


def test_brushes_reach_only_their_radius():
    model = build()
    model.advance(300)
    scent, deer = model.world.scent.copy(), model.world.deer.copy()
    model.poke("wash_scent", x=1.5, y=1, radius=0.3)
    model.poke("release_deer", x=1.5, y=1, radius=0.3)
    near = np.hypot(*(cell_centres(model.parameters) - (1.5, 1)).transpose(2, 0, 1)) <= 0.3
    np.testing.assert_array_equal(model.world.scent, np.where(near, 0, scent))
    np.testing.assert_array_equal(model.world.deer, np.where(near, 5, deer))


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("move_den", {"pack": 7, "x": 1, "y": 1}, "from 0 to 6"),
        ("move_den", {"pack": 0, "x": 1}, "give x and y"),
        ("move", {"agent": 1, "x": 1, "y": 3.5}, "from 0 to size"),
        ("move", {"agent": 999, "x": 1, "y": 1}, "no wolf has the id 999"),
        ("wash_scent", {"radius": -1, "x": 1, "y": 1}, "greater than or equal to 0"),
    ],
)
def test_bad_poke_is_refused_and_changes_nothing(name, arguments, words, assert_same_state):
    model = build()
    with pytest.raises(InputError, match=words):
        model.poke(name, **arguments)
    assert_same_state(model, build())


def test_wolves_can_be_added_and_all_removed(engine):
    model = build(packs=2, pack_size=1, engine=engine)
    model.add_agents(Ranger, 2, pack=1)
    assert [wolf.position.tolist() for wolf in model.rangers[1:]] == [[2.25, 1.5]] * 3
    for wolf in list(model.rangers):
        wolf.remove()
    model.advance(5)
    assert model.measure()["deer"] == 5


def test_wolf_of_no_pack_is_refused():
    model = build()
    with pytest.raises(InputError, match="from 0 to 6"):
        model.rangers[0].pack = 7
        model.advance(1)


def test_line_is_a_mesa_space_of_one_dimension():
    model = build("territory-line", pack_size=20)
    model.advance(50)
    near, _ = model.space.get_agents_in_radius(np.array([0.0]), 0.2)
    assert set(near) == {wolf for wolf in model.agents if wolf.position[0] <= 0.2} != set()
