"""The rules of `pursuit`, against closed forms and against what would look wrong."""

import ast
import importlib
import re
from pathlib import Path

import numpy as np
import pytest

import packhunt
from packhunt.agents import Grazer, Hunter
from packhunt.scenarios.catalog import presets
from packhunt.worlds.pursuit import activities as doings
from packhunt.worlds.pursuit.ground import CELL, EDGE, cell_of, depth_at, valley
from packhunt.worlds.pursuit.metrics import STAGES

ROOT = Path(__file__).parents[3]
PRESETS = [name for name, preset in presets().items() if preset.model == "pursuit"]
BARE = {"snow": 0, "woods": 0}


def build(name="pursuit", **values):
    return packhunt.build(name, **{"seed": 1} | values)


def both(model, column):
    return np.concatenate([getattr(t, column) for t in (model.world.grazer, model.world.hunter)])


def test_it_is_written_on_the_public_api():
    public = {
        id(getattr(module, name))
        for module in (packhunt, packhunt.agents, packhunt.layers, packhunt.schedules)
        for name in module.__all__
    }
    files = [*(ROOT / "worlds/pursuit").glob("*.py"), ROOT / "scenarios/pursuit/model.py"]
    files += (ROOT / "agents/pursuit").glob("*.py")
    for file in files:
        package = ".".join(["packhunt", *file.relative_to(ROOT).parts[:-1]])
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                source = importlib.import_module("." * node.level + node.module, package)
                # It may also use the hunt's laws, from their modules.
                if not re.search(r"pursuit|agents\.hunt$", source.__name__):
                    for thing in (getattr(source, alias.name) for alias in node.names):
                        assert id(thing) in public, (file.name, thing)


def test_engines_agree_in_the_thick_of_a_fight():
    fast, plain = (build(herd_size=4, wolves=4, engine=engine) for engine in ("compiled", "agents"))
    while not fast.measure()["bites"]:
        assert fast.advance(10)
    plain.restore(fast.snapshot())
    while fast.measure()["bites"] < 2:
        assert fast.advance(20) == plain.advance(20) > 0
    np.testing.assert_equal(fast.snapshot().world, plain.snapshot().world)


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.slow_for(name=set(PRESETS) - {"pursuit"})
def test_every_hunt_ends_within_a_minute_and_its_metrics_agree(name):
    for seed in range(4):
        model = build(name, seed=seed)
        model.advance(model.planned_steps)
        now, herd = model.measure(), model.world.grazer
        fallen = np.flatnonzero(herd.doing == doings.FALLEN)
        assert model.ending() == now["outcome"] == ("killed" if len(fallen) else "escaped")
        assert model.elapsed < 60
        assert now["killed"] == len(fallen)
        assert now["victim"] == ["calf", "adult", "old", "none"][[*herd.age[fallen], 3][0]]


@pytest.mark.slow
def test_hunts_go_through_the_stages_in_order_and_end_in_different_ways():
    endings = set()
    for seed in range(12):
        rows = packhunt.run("pursuit", seed=seed, every=5).metrics
        firsts = list(dict.fromkeys(rows["stage"]))
        assert firsts[:3] == list(STAGES[:3])
        assert "attack-group" in firsts and firsts[-1] in ("capture", "given-up", STAGES[4])
        endings.add((rows["outcome"].iloc[-1], rows["victim"].iloc[-1]))
    assert len(endings) >= 3


def test_a_pack_that_sees_nothing_gives_up():
    model = build()
    model.world.hunter.heading[:] += np.pi
    model.advance(model.planned_steps)
    assert (model.ending(), model.measure()["bites"]) == ("escaped", 0)
    assert set(model.world.grazer.doing) == {doings.GRAZING}


@pytest.mark.parametrize("name", ["pursuit", "pursuit-bison"])
@pytest.mark.slow_for(name=["pursuit"])
def test_bodies_keep_apart_and_out_of_trees_and_nobody_jitters(name):
    model, overlaps, headings = build(name, woods=0.5), [], []
    while model.advance(2):
        at, heading, size = (both(model, column) for column in ("position", "heading", "size"))
        girth, middles = 0.15 * size, at @ [1, 1j]
        spines = middles[:, None] + np.outer(0.28 * size * np.exp(1j * heading), [-1, 0, 1])
        gaps = np.abs(spines[:, None, :, None] - spines[None, :, None, :]).min(axis=(2, 3))
        np.fill_diagonal(gaps, np.inf)
        trees = np.array([model.world.obstacles[cell_of(place)] for place in at])
        assert (np.abs(trees[:, :2] @ [1, 1j] - middles) > trees[:, 2]).all()
        overlaps.append((1 - gaps / (girth[:, None] + girth)).max())
        headings.append(heading)
    assert np.quantile(overlaps, 0.97) < 0.15 and max(overlaps) < 0.75
    turns = np.diff(headings, axis=0)
    sharp = np.minimum(np.abs(turns[1:]), np.abs(turns[:-1])) > 0.06
    assert (sharp & (turns[1:] * turns[:-1] < 0)).mean() < 0.001
    assert np.abs(turns).max() <= 5.5 * 2 * model.parameters.dt


@pytest.mark.parametrize(("prey", "wolves"), [("elk", 5), ("bison", 9)])
def test_between_lunges_the_ring_has_the_papers_radius(prey, wolves):
    peace = {"lunge_rate": 0, "charge_rate": 0, "stands_below": 1, "wolf_stamina": 1e6}
    values = {"prey": prey, "wolves": wolves, "herd_size": 1, **BARE, **peace}
    model = build(**values)
    model.advance(2400)
    radii = np.hypot(*(model.world.hunter.position - model.world.grazer.position).T)
    assert radii.mean() == pytest.approx(packhunt.predict("pursuit", **values)["ring_radius"], 0.05)


@pytest.mark.parametrize("snow", [0, 0.6])
def test_a_fleeing_elk_reaches_the_speed_that_theory_gives(snow):
    values = {"herd_size": 1, "calves": 0, "elders": 0, "woods": 0, "snow": snow}
    model = build(flight_distance=500, sight=500, prey_stamina=1e6, **values)
    model.world.snow[:] = snow
    model.world.hunter.position[:] = (
        model.world.grazer.position + np.c_[30 + 4 * np.arange(5), [0] * 5]
    )
    model.world.grazer.swiftness[:], model.world.grazer.size[:] = 1, 2.5
    model.advance(150)
    assert model.herd[0].speed == pytest.approx(13.8 / (1 + snow / 1.6), 1e-3)
    assert model.herd[0].speed == pytest.approx(
        packhunt.predict("pursuit", **values)["speed_adult"], 1e-3
    )


def test_alarm_spreads_to_animals_that_see_no_wolf():
    model = build(**BARE)
    model.world.hunter.heading[:] += np.pi
    model.herd[0].startle()
    model.advance(75)
    assert not any(prey.wolves_in_sight() for prey in model.herd)
    assert (model.world.grazer.doing == doings.RUNNING).mean() > 0.8


def test_wary_bison_put_their_calves_inside():
    inner = []
    for seed in range(6):
        model = build("pursuit-bison", seed=seed, calves=0.3, **BARE)
        while model.measure()["stage"] != "attack-group":
            assert model.advance(5)
        herd = model.world.grazer
        off = np.hypot(*(herd.position - herd.position.mean(axis=0)).T)
        inner += (off[herd.age == 0] / off[herd.age > 0].mean()).tolist()
    assert np.mean(inner) < 0.8


def test_a_wolf_lunges_only_from_behind_and_with_a_clear_path():
    model = build(wolves=2, herd_size=1, **BARE)
    (elk,), (wolf, mate) = model.herd, model.pack
    elk.position, elk.heading, mate.position = (0, 0), 0, (0, 30)
    for place, opening in (((4, 0), False), ((0, 4), True), ((-4, 0), True), ((-9, 0), False)):
        wolf.position = place
        assert wolf.sees_an_opening(elk) == opening
    wolf.position, mate.position = (-4, 0), (-2, 1)
    assert not wolf.sees_an_opening(elk)
    model.set(elbow_room=0)
    assert wolf.sees_an_opening(elk)


def test_pack_effort_is_what_theory_gives():
    model = build(wolves=7, holding_back=0.5)
    model.world.hunter.target[:] = 1
    expected = packhunt.predict("pursuit", wolves=7, holding_back=0.5)["pack_effort"]
    assert sum(wolf.effort() for wolf in model.pack) == pytest.approx(expected) == 7 / 4


def test_wolves_do_not_read_an_animals_age():
    model = build()
    model.advance(400)
    before = [wolf.ease(prey) for wolf in model.pack for prey in model.herd]
    model.world.grazer.age[:] = (model.world.grazer.age + 1) % 3
    assert [wolf.ease(prey) for wolf in model.pack for prey in model.herd] == before


def test_valley_keeps_each_obstacle_in_its_cell_and_its_snow_is_continuous():
    snow, obstacles = valley(3, 0.3, 0.4)
    standing = obstacles[..., 2] > 0
    assert [cell_of(row) for row in obstacles[standing]] == list(map(tuple, np.argwhere(standing)))
    assert snow.mean() == pytest.approx(0.3, abs=0.01)
    path = np.linspace((-EDGE, -EDGE), (EDGE, 100), 5000)
    assert np.abs(np.diff([depth_at(snow, place) for place in path])).max() < 0.02
    assert depth_at(snow, np.array([CELL / 2, CELL / 2])) == snow[80, 80]


def test_pokes():
    model, other = build(), build()
    slow = model.herd[2].top_speed
    model.poke("lame", agent=model.herd[2].unique_id)
    model.poke("add_wolf", x=5, y=6)
    model.poke("drift", x=4, y=4, depth=2)
    model.poke("startle")
    assert model.herd[2].top_speed == pytest.approx(0.8 * slow)
    assert model.measure()["hunting_wolves"] == 6 and model.pack[-1].size == model.pack[0].size
    assert depth_at(model.world.snow, np.array([4.0, 4.0])) == 2 > other.world.snow.max()
    assert set(model.world.grazer.doing) == {doings.RUNNING}
    for name, arguments in (
        ("move", {"agent": 999, "x": 0, "y": 0}),
        ("add_wolf", {"x": 641, "y": 0}),
        ("drift", {"x": 0, "y": 0, "radius": -1}),
    ):
        with pytest.raises(packhunt.InputError):
            model.poke(name, **arguments)
    assert len(model.applied) == 4


def test_animals_can_be_added_and_removed_but_for_the_last_of_a_kind():
    model = build(wolves=2, herd_size=2)
    model.advance(120)
    model.add_agents(Grazer, 1, position=model.herd[0].position + 5)
    model.pack[0].quarry.remove()
    model.pack[0].remove()
    with pytest.raises(packhunt.InputError, match="at least one wolf"):
        model.members(Hunter)[0].remove()
    assert model.advance(60) == 60 and model.pack[0].quarry in model.herd
    assert model.herd[-1].bulk == pytest.approx(1)


def test_a_fallen_animal_gets_no_breath_back():
    model = build()
    prey = model.herd[0]
    while prey.doing != doings.FALLEN:
        prey.be_bitten()
    energy = prey.energy
    assert model.advance(60) == 60
    assert prey.energy == energy < 1


def test_shares_of_the_herd_must_fit():
    with pytest.raises(packhunt.InputError, match="must not exceed 1"):
        build(calves=0.7, elders=0.4)


@pytest.mark.slow
def test_any_parameters_within_the_sliders_give_a_hunt_that_ends():
    rng, declared = np.random.default_rng(0), packhunt.Pursuit.parameter_class.declarations()
    for seed in range(40):
        values = {
            name: rng.uniform(*d.slider) if d.kind == "float" else int(rng.integers(*d.slider))
            for name, d in declared.items()
            if d.slider and name not in ("calves", "elders", "herd_size")
        }
        model = build(seed=seed, prey=("elk", "bison")[seed % 2], **values)
        model.advance(round(200 / model.parameters.dt))
        assert model.ending(), values
