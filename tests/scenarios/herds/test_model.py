import numpy as np
import pytest

import packhunt
from packhunt.agents import Herd, Pride
from packhunt.agents.herds import herd as herd_laws
from packhunt.papers.herds.agents import kill_rate
from packhunt.worlds.herds.species import SPECIES
from packhunt.worlds.tables import storage_of

YEAR = 365
SMALL = {"side": 10, "dt": 1, "initial_lions": 0.2, "seed": 3}


def build(**values):
    return packhunt.build("herds", **{"seed": 1} | values)


def yearly(scenario, years, **values):
    options = {"seed": 1, "dt": 1, "steps": years * YEAR, "every": YEAR, "progress": False}
    return packhunt.run(scenario, **options | values).metrics


@pytest.mark.parametrize("dt", [pytest.param(1 / 24, marks=pytest.mark.slow), 1])
@pytest.mark.parametrize("prey", SPECIES)
@pytest.mark.slow_for(prey=SPECIES.keys() - {"thomsons-gazelle"})
def test_kill_rate_is_within_3_percent_of_eq_2(prey, dt):
    assert kill_rate({"prey": prey, "dt": dt}, 25_000, 1) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"solitary": True},
        pytest.param({"dt": 1, "herd_speed": 10, "initial_lions": 0.5}, marks=pytest.mark.slow),
    ],
)
def test_kill_rate_follows_theory_by_the_hour_alone_and_on_the_move(values):
    assert kill_rate(values, 25_000, 2) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    "values",
    [
        {"dt": 1 / 24},
        pytest.param({"prey": "all", "side": 6}, marks=pytest.mark.slow),
        {"solitary": True, "capacity": 2, "dt": 0.3},
        {"herd_speed": 4, "populations": "fixed"},
        {"capacity": 0.3, "growth_rate": 10, "conversion": 2e-3, "lion_mortality": 0.05},
    ],
)
def test_engines_follow_one_trajectory(values, assert_same_state):
    agents, compiled = (build(engine=e, **SMALL | values) for e in ("agents", "compiled"))
    for model in (agents, compiled):
        model.advance(30)
        model.poke("move", agent=model.world.herds.ids.item(0), x=-1, y=3)
        model.advance(30)
    assert compiled.world.kills > 0
    assert_same_state(agents, compiled)


def test_run_is_the_same_however_it_is_cut_up_while_the_tables_outgrow_their_room(
    assert_same_state,
):
    values = SMALL | {"solitary": True, "capacity": 3, "growth_rate": 10, "conversion": 3e-4}
    values["initial_lions"] = 0.04
    whole, cut = build(**values), build(**values)
    for model in (whole, cut):
        model.set(capacity=100)
    whole.advance(240)
    for index in range(60):
        cut.advance(4)
        if index % 7 == 0:
            cut.restore(cut.snapshot())
    start = build(**values).world
    herd_room, pride_room = (storage_of(table).capacity for table in (start.herds, start.prides))
    assert len(whole.world.herds) > herd_room
    assert len(whole.world.prides) > pride_room
    assert_same_state(whole, cut)


@pytest.mark.parametrize("values", [{}, {"solitary": True}, {"prey": "all"}])
@pytest.mark.slow_for(values=[{"prey": "all"}])
def test_herds_follow_the_power_law_and_never_outnumber_the_animals(values):
    model = build(**SMALL | values)
    for _ in range(40):
        model.advance(50)
        herds, ids = model.world.herds, np.r_[model.world.herds.ids, model.world.prides.ids]
        assert (herds.size > 0).all()
        assert len(set(ids)) == len(ids)
        assert ((herds.position >= 0) & (herds.position < 10)).all()
        for kind, prey in enumerate(model.parameters.species):
            animals = herds.size[herds.kind == kind].sum()
            law = 100 * prey.herding * (animals / 100) ** prey.herding_exponent
            assert abs((herds.kind == kind).sum() - min(max(law, 1), animals)) <= 0.5


def test_each_kill_takes_one_animal_and_adds_its_meat_to_the_lions(engine):
    model = build(engine=engine, initial_lions=0.5, side=20)
    model.advance(23)
    world = model.world
    assert world.kills == world.prides.kills.sum() > 5
    assert world.herds.size.sum() == 26 * 400 - world.kills
    assert world.lions == pytest.approx(200 + world.kills * 128 * 5e-5)


def test_pride_kills_across_the_seam_and_is_busy_for_its_handling_time(engine):
    sure = {"attack_chance": 1, "capture_chance": 1, "capacity": 0.01, "populations": "fixed"}
    model = build(engine=engine, side=10, dt=0.1, initial_lions=0.04, **sure)
    (pride,), (herd,) = model.prides, model.herds
    pride.position, pride.direction, pride.leg, herd.position = (9.7, 5), (1, 0), 10, (0.4, 5)
    distances, _ = model.space.calculate_distances(pride.position, [herd])
    assert distances[0] == pytest.approx(0.7)
    np.testing.assert_allclose(
        model.space.calculate_difference_vector(pride.position, [herd]), [[0.7, 0]]
    )
    model.step()
    np.testing.assert_allclose(pride.position, (0.2, 5))
    assert pride.busy == pytest.approx(0.0554 + 1.372 / 4.02 - 0.05)
    assert (pride.kills, herd.size) == (1, 1)
    assert herd.position.tolist() != [0.4, 5]


def test_herd_moved_in_place_is_found_at_its_new_place(engine):
    model = build(engine=engine, capture_chance=1, attack_chance=1, capacity=0.01, dt=0.1)
    model.advance(1)
    pride, herd = model.prides[0], model.herds[0]
    pride.position, pride.direction, pride.leg, pride.busy = (20, 20), (0, 1), 99, 0
    herd.position[:] = 20, 20.5
    model.advance(1)
    np.testing.assert_allclose(pride.last_kill, (20, 20.3))


def test_prey_without_lions_regrow_logistically():
    model = build(initial_lions=0, dt=1)
    model.poke("drought", deaths=0.9)
    model.advance(10 * YEAR)
    assert model.measure()["prey_density"] == pytest.approx(26 / (1 + 9 * np.exp(-2.11)), rel=0.04)


@pytest.mark.slow
def test_rich_zebra_settle_within_10_percent_of_the_equilibrium():
    late, theory = yearly("herds-rich", 150)[100:], packhunt.predict("herds-rich")
    for metric in ("prey_density", "lion_density"):
        np.testing.assert_allclose(late[metric], theory[metric], rtol=0.1)


@pytest.mark.slow
def test_richer_zebra_cycle():
    prey = yearly("herds-cycles", 170)["prey_density"].to_numpy()
    rises = np.flatnonzero((prey[:-1] < 24) & (prey[1:] >= 24))
    assert len(rises) >= 2
    assert 0 < prey[90:].min() < 10 < 45 < prey[90:].max()


@pytest.mark.slow
def test_lions_on_wildebeest_dwindle_to_none():
    run = yearly("herds", 70, prey="wildebeest")
    assert (np.diff(run["lion_density"][:30]) < 0).all()
    assert run["lion_density"].iloc[-1] == 0
    assert run["prey_density"].iloc[-1] == pytest.approx(52.2, rel=0.02)


def test_solitary_zebra_and_then_their_lions_reach_zero_cleanly():
    run = yearly("herds-solitary", 35)
    assert run.iloc[-1][["prey_density", "lion_density", "herd_size"]].tolist() == [0, 0, 0]
    assert np.isfinite(run.to_numpy()).all()


def test_all_species_have_a_column_each_and_start_at_their_census():
    now = build(prey="all").measure()
    assert [now[prey.metric] for prey in SPECIES.values()] == pytest.approx(
        [52.2, 26, 43.6, 14.7, 3.8, 4.7, 1.2, 3]
    )
    assert now["prey_density"] == pytest.approx(149.2)


def test_over_100000_herds_run_without_building_agents():
    model = build(prey="wildebeest", solitary=True)
    model.advance(240)
    assert len(model.world.herds) > 100_000
    assert model.world.kills > 500
    assert not model.roster.built


def test_live_changes_regroup_at_once_and_keep_the_animals():
    model = build(side=10)
    model.set(solitary=True)
    assert (len(model.herds), model.measure()["prey_density"]) == (2600, 26)
    model.set(solitary=False, pride_size=1)
    assert (len(model.herds), len(model.prides)) == (60, 5)
    model.advance(2000)
    model.set(populations="fixed", capacity=40)
    model.advance(2000)
    assert [model.measure()[name] for name in ("prey_density", "lion_density")] == [40, 0.05]


def test_agents_that_come_and_go_take_their_animals_with_them(engine):
    model = build(engine=engine, **SMALL)
    herd, size = model.herds[3], model.herds[3].size
    herd.remove()
    model.prides[0].remove()
    assert model.measure()["prey_density"] == pytest.approx(26 - size / 100)
    assert model.world.lions == pytest.approx(20 - 4.02)
    model.poke("add_pride", x=11, y=-1)
    assert model.prides[-1].position.tolist() == [1, 9]
    assert model.world.lions == pytest.approx(20)
    model.advance(5)
    assert len(model.agents) == len(model.world.herds) + len(model.world.prides)


def test_rule_may_remove_a_herd_in_the_middle_of_a_step():
    class Glutton(Pride):
        def kill(self, herd):
            self.model.world.kills += 1
            herd.remove()

    model = build(agents=[Glutton], populations="fixed", **SMALL)
    model.advance(10)
    assert 0 < len(model.herds) == 60 - model.world.kills < 60


def test_herds_that_do_not_flee_stay_where_they_are():
    class Stolid(Herd):
        def flee(self): ...

    model = build(agents=[Stolid], populations="fixed", **SMALL)
    before = model.world.herds.position.copy()
    model.advance(10)
    assert model.world.kills > 0
    np.testing.assert_array_equal(model.world.herds.position, before)


def test_patched_law_of_births_is_obeyed(monkeypatch):
    monkeypatch.setattr(herd_laws, "daily_births", lambda animals, growth_rate: animals)
    model = build(**SMALL)
    model.advance(1)
    assert model.measure()["prey_density"] > 45


@pytest.mark.slow
def test_tracking_names_each_herds_species():
    agents = packhunt.run("herds", prey="all", side=8, steps=1, track=True, seed=1).tracks
    assert set(agents[agents["kind"] == "Herd"]["species"]) == set(SPECIES)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"solitary": True, "side": 1000}, "26,000,000 herds"),
        ({"initial_lions": 10, "side": 500}, "prides, and the limit"),
        ({"prey": "all", "capacity": 45}, "keeps its own capacity"),
        ({"dt": 2}, "dt must be"),
    ],
)
def test_impossible_runs_are_refused(values, words):
    with pytest.raises(packhunt.InputError, match=words):
        build(**values)


def test_refused_pokes_change_nothing(assert_same_state):
    model, untouched = (build(populations="fixed", **SMALL) for _ in range(2))
    with pytest.raises(packhunt.InputError, match="no drought"):
        model.poke("drought")
    with pytest.raises(packhunt.InputError, match="no pride or herd"):
        model.poke("take_away", agent=10**6)
    assert_same_state(model, untouched)


@pytest.mark.slow
def test_runaway_lions_stop_the_run_with_a_message():
    model = build(conversion=0.01, meat=5000, dt=1)
    with pytest.raises(packhunt.RunError, match="more than 100,000 prides"):
        model.advance(100)
