import math

import mesa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.distance import pdist

import packhunt
from packhunt import Hunt, InputError
from packhunt.agents import Column, Prey
from packhunt.scenarios.hunt.theory.ring import constants, the_hunt_equations

REDUCED = {"safe_distance": 1.25, "tiring": False, "noise": 0}
ENGINES = ["compiled", pytest.param("agents", marks=pytest.mark.slow)]


def positions(model):
    return np.vstack([model.world.prey.position, model.world.wolves.position])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("wolves", "radii"), [(7, [1.974] * 7), (8, [1.884] * 4 + [2.239] * 4)])
def test_eighth_wolf_splits_the_ring(engine, wolves, radii):
    model = Hunt(wolves=wolves, engine=engine, seed=1, **REDUCED)
    model.advance(60_000)
    np.testing.assert_allclose(np.sort(model.world.radii()), radii, atol=5e-4)
    expected = (1, "polygon") if wolves == 7 else (2, "multi-orbit")
    assert (model.measure()["orbits"], model.measure()["formation"]) == expected


@given(
    wolves=st.integers(1, 9),
    start=st.sampled_from(["around", "side", "far", "ring"]),
    tiring=st.booleans(),
    noise=st.sampled_from([0, 0.05]),
    seed=st.integers(0, 10**6),
)
@settings(max_examples=20)
def test_engines_follow_one_trajectory(**options):
    brisk = {"tiring_time": 0.5, "counterattack_rate": 0.3, "kill_rate": 0.1, "max_force": 1.5}
    compiled, agents = (
        Hunt(engine=engine, **brisk, **options) for engine in ("compiled", "agents")
    )
    assert compiled.advance(100) == agents.advance(100)
    np.testing.assert_allclose(positions(compiled), positions(agents), atol=1e-9)
    assert compiled.measure() == pytest.approx(agents.measure(), abs=1e-7)
    assert compiled.rng.random() == agents.rng.random()


def test_steps_converge_to_the_papers_equations_at_first_order():
    errors = []
    for dt in (0.01, 0.005):
        model = Hunt(seed=2, dt=dt, **REDUCED)
        start, c = np.r_[positions(model).ravel(), np.zeros(12)], constants(model.parameters)
        exact = solve_ivp(
            lambda t, y, c=c: the_hunt_equations(y, 1.25, c), (0, 5), start, rtol=1e-10, atol=1e-10
        ).y[:12, -1]
        model.advance(round(5 / dt))
        errors.append(abs(positions(model).ravel() - exact).max())
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.1)


def test_longest_step_still_finds_the_ring():
    model = Hunt(seed=1, wolves=7, dt=0.3, **REDUCED)
    model.advance(5000)
    np.testing.assert_allclose(model.world.radii(), 1.9741, atol=1e-4)


@pytest.mark.parametrize("start", ["around", "side", "far", "ring"])
@pytest.mark.parametrize("wolves", [1, 8, 100])
def test_wolves_start_clear_of_the_prey_and_each_other(start, wolves):
    model = Hunt(start=start, wolves=wolves, seed=wolves)
    assert model.world.radii().min() >= 0.5
    assert pdist(positions(model)).min() >= 0.2


def test_animals_on_one_spot_part(engine):
    model = Hunt(wolves=3, engine=engine, seed=1, **REDUCED)
    for agent in model.agents:
        agent.position = (0, 0)
    model.advance(200)
    assert pdist(positions(model)).min() > 0.1


def test_standoff_relaxes_exponentially(engine):
    model = Hunt(wolves=2, engine=engine, seed=1, counterattack_rate=0)
    model.advance(400)
    assert model.measure()["standoff"] == pytest.approx(1.1 + 0.4 * math.exp(-20 / 50), rel=1e-12)


def test_counterattack_widens_the_standoff_up_to_the_avoidance_distance():
    model = Hunt(seed=1, counterattack_rate=0, kill_rate=0)
    model.advance(4000)
    before = model.standoff
    model.poke("counterattack")
    assert model.standoff == pytest.approx(before + 0.2)
    model.poke("counterattack")
    assert model.standoff == 1.5


@pytest.mark.parametrize(("prey", "threshold"), [("elk", 1 / 8), ("bison", 1 / 4)])
@pytest.mark.parametrize(
    "distances",
    [
        {},
        {"safe_distance": 0.8, "avoid_distance": 2.4},
        {"safe_distance": 1.5, "avoid_distance": 1.5},
    ],
)
def test_how_soon_the_prey_tires_does_not_depend_on_the_distances(prey, threshold, distances):
    model = Hunt(prey=prey, seed=1, counterattack_rate=0, kill_rate=0, **distances)
    model.advance(math.floor(-50 * math.log(threshold) / 0.05))
    assert not model.prey.exhausted
    model.advance(1)
    assert model.prey.exhausted
    before = model.measure()["strength_left"]
    model.poke("counterattack")
    assert model.prey.strength_left == pytest.approx(min(before + 4 * threshold, 1))


def test_prey_keeps_its_strength_when_the_distances_change(engine):
    model = Hunt(seed=1, wolves=1, engine=engine, counterattack_rate=0, tiring_time=1)
    for safe in (1.5, 0.9, 1.5, 1.2):
        model.advance(5)
        model.set(safe_distance=safe)
        strength = math.exp(-model.elapsed)
        assert model.prey.strength_left == pytest.approx(strength)
        assert model.standoff == pytest.approx(safe + strength * (1.5 - safe))


def test_rules_that_know_only_the_standoff_still_decide_exhaustion():
    class Steady(Prey):
        strength = Column[float](100.0)  # a name that is the user's to take

        def tire(self):
            self.standoff -= 0.1
            self.strength -= 1

    model = Hunt(seed=1, agents=[Steady], engine="agents", counterattack_rate=0, kill_rate=0)
    model.advance(3)
    assert (model.prey.exhausted, model.prey.strength) == (False, 97)
    model.advance(1)
    assert model.prey.exhausted
    model.prey.strength_left = 0.5
    assert (model.prey.exhausted, model.standoff) == (False, pytest.approx(1.3))


@pytest.mark.parametrize("safe_distance", [1.1, 1.5])
def test_snapshot_from_before_the_prey_had_a_strength_carries_on(safe_distance):
    model, later = (Hunt(seed=1, safe_distance=safe_distance, counterattack_rate=0) for _ in "ab")
    model.advance(1000)
    snapshot = model.snapshot()
    del snapshot.world["prey.kept_strength"]
    later.restore(snapshot)
    later.advance(1000)
    assert later.measure()["strength_left"] == pytest.approx(math.exp(-2))


def test_prey_escapes_at_time_600_and_the_run_ends():
    model = Hunt(seed=1, kill_rate=0)
    assert model.advance(20_000) == 12_000
    assert (model.elapsed, model.measure()["outcome"], model.running) == (600, "escaped", False)
    assert model.advance(5) == 0


@pytest.mark.slow
def test_kill_chance_of_a_steady_ring_has_its_closed_form():
    """Three attackers from the first step, for 100 time units: 1 − exp(−3·rate·100)."""
    steady = {"start": "ring", "wolves": 3, "safe_distance": 1.5, "noise": 0, "escape_time": 100}
    hunts, kills = 400, 0
    for seed in range(hunts):
        model = Hunt(seed=seed, kill_rate=0.002, exhaustion_margin=1, **steady)
        model.advance(2000)
        kills += model.measure()["killed"]
    chance = 1 - math.exp(-0.6)
    assert kills / hunts == pytest.approx(chance, abs=3 * math.sqrt(chance * (1 - chance) / hunts))


@pytest.mark.parametrize("noise", [0.005, 0.01, 0.02])
@pytest.mark.parametrize(("wolves", "formation"), [(7, "polygon"), (8, "multi-orbit")])
def test_noise_does_not_fool_the_formation(noise, wolves, formation):
    options = REDUCED | {"noise": noise, "wolves": wolves, "start": "ring"}
    named = packhunt.run("hunt", seed=1, steps=20_000, every=20, **options).metrics["formation"]
    assert (named[400:] == formation).mean() > 0.95


def test_wolves_join_and_leave_in_mid_run(engine):
    model = Hunt(engine=engine, seed=1)
    first = list(model.wolves)
    model.set(wolves=7)
    model.advance(3)
    assert model.wolves[:5] == first
    assert len(model.agents) == len(model.space.agents) == 8
    where = first[3].position.copy()
    first[1].remove()
    assert (model.parameters.wolves, first[3].position.tolist()) == (6, where.tolist())
    model.set(wolves=2)
    model.advance(3)
    assert model.wolves == [first[0], first[2]]


def test_last_wolf_and_the_prey_cannot_leave():
    model = Hunt(wolves=1, seed=1)
    for agent in list(model.agents):
        with pytest.raises(InputError):
            agent.remove()
    assert len(model.agents) == 2


def test_agents_are_live(engine):
    model, untouched = Hunt(engine=engine, seed=1), Hunt(engine=engine, seed=1)
    wolf = model.wolves[0]
    collector = mesa.DataCollector(agent_reporters={"x": lambda agent: agent.position[0]})
    wolf.position = (0.0, 2.0)
    model.advance(5)
    untouched.advance(5)
    collector.collect(model)
    assert (
        math.dist(wolf.position, (0, 2)) < 0.5 < math.dist(wolf.position, positions(untouched)[1])
    )
    assert (
        collector.get_agent_vars_dataframe().loc[5, "x"].tolist() == positions(model)[:, 0].tolist()
    )
    near, distances = model.prey.get_neighbors_in_radius(3.5)
    radii = model.world.radii()
    assert near == [w for w, radius in zip(model.wolves, radii, strict=True) if radius <= 3.5]
    np.testing.assert_allclose(distances, radii[radii <= 3.5])
    assert model.prey.get_nearest_neighbors(1)[0] == [wolf]


def test_distances_follow_the_prey_unless_they_are_set():
    model = Hunt(seed=1, safe_distance=1.3)
    model.set(prey="bison")
    assert (model.parameters.safe_distance, model.parameters.avoid_distance) == (1.3, 1.9)
    model.set(safe_distance="auto")
    assert model.parameters.safe_distance == 1.7


def test_refused_poke_changes_and_notes_nothing(assert_same_state):
    model = Hunt(seed=1, **REDUCED)
    for name, arguments, words in [
        ("move", {"agent": 99, "x": 0, "y": 0}, "no wolf has the id 99"),
        ("move", {"agent": 2, "x": math.nan, "y": 0}, "x must"),
        ("move", {"agent": 2, "x": 0}, "'y'"),
        ("mvoe", {}, "Did you mean 'move'"),
        ("setup", {}, "unknown poke"),
        ("counterattack", {}, "tiring"),
    ]:
        with pytest.raises(InputError, match=words):
            model.poke(name, **arguments)
    assert model.applied == []
    assert_same_state(model, Hunt(seed=1, **REDUCED))


def test_run_that_turns_non_finite_stops_and_names_the_cause():
    model = Hunt(seed=1)
    model.wolves[0].velocity = (math.inf, 0)
    with pytest.raises(packhunt.RunError, match=r"no longer finite.*dt"):
        model.advance(100)
    assert not model.running
