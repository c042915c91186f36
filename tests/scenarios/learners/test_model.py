import math

import numpy as np
import pytest

import packhunt
from packhunt.agents import Learner
from packhunt.common.messages import InputError, RunError
from packhunt.papers.learners.claims import panel
from packhunt.papers.learners.pairing import (
    BOTH_LEARN,
    NEW_PARTNER,
    ONE_LEARNS,
    OURS,
    expected,
    sampled,
)
from packhunt.scenarios.learners.theory.recursion import PopulationState, generation, trajectory
from packhunt.worlds.learners.state import BIG_PREY, NOTHING, SMALL_PREY, grid_shape

WRONG_RULES = ONE_LEARNS, BOTH_LEARN, NEW_PARTNER


def build(name="learners", **values):
    return packhunt.build(name, **{"seed": 1} | values)


def mean_and_error(c, start, engine, runs):
    outcomes = np.array(sampled(c.chosen() | {"engine": engine}, start, runs))
    return outcomes.mean(axis=0), outcomes.std(axis=0, ddof=1) / math.sqrt(runs)


def test_summing_over_meetings_gives_eq_11():
    c, start = panel("g", mutant_boost=0.7), PopulationState(0.3, 0.2, 0.1, 0.4, 0.9, 0.7)
    np.testing.assert_allclose(expected(c, start, OURS), generation(c, start)[0][:4])


@pytest.mark.parametrize(
    ("start", "rejected"),
    [
        (PopulationState(0.4, 0.6, 0, 0, 0.9, 0.7), (BOTH_LEARN, NEW_PARTNER)),
        (PopulationState(0.3, 0.3, 0.1, 0.3, 0.9, 0.7), WRONG_RULES),
    ],
    ids=["eq. 2", "eq. 11"],
)
@pytest.mark.slow_for(engine=["agents"])
def test_one_generation_has_the_papers_mean_and_no_other_rules(engine, start, rejected):
    """Without mutants, pairs with one learner have eq. 2's mean too."""
    predators, runs = (1000, 100) if engine == "agents" else (20_000, 100)
    c = panel("f", predators=predators, horizontal=0.9, mutant_boost=-0.8, big_benefit=4)
    mean, error = mean_and_error(c, start, engine, runs)
    after, fitness = generation(c, start)
    assert (abs(mean[:6] - after) <= 4 * error[:6] + 1e-12).all()
    assert abs(mean[7] - fitness) <= 4 * error[7]
    for rule in rejected:
        assert (abs(mean[:4] - expected(c, start, rule)) > 8 * error[:4] + 1e-12).any(), rule


def test_depletion_by_the_taught_has_the_recursions_mean():
    c, start = panel("f", taught_deplete=True), PopulationState(0.3, 0.3, 0.1, 0.3, 0.9, 0.7)
    mean, error = mean_and_error(c, start, "compiled", 100)
    assert abs(mean[4] - generation(c, start)[0].r_b) < 4 * error[4] < 1e-3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_hundred_thousand_predators_follow_the_recursion(seed):
    shares = packhunt.run("learners", predators=100_000, steps=300, seed=seed).metrics.cooperators
    assert np.sqrt(np.mean((shares - trajectory(panel("f"), 300)[:, 0]) ** 2)) < 0.04


@pytest.mark.parametrize("mixing", ["global", "local"])
@pytest.mark.parametrize("predators", [*range(2, 14), 31, 600])
@pytest.mark.slow_for(predators=[*range(8, 14), 600])
def test_engines_follow_one_trajectory_on_any_grid(predators, mixing, assert_same_state):
    values = {"predators": predators, "mixing": mixing, "taught_deplete": predators % 2 == 0}
    values |= {
        "initial_cooperators": 0.5,
        "initial_mutants": 0.4,
        "big_benefit": 7 * predators % 50,
    }
    a, b = (build(engine=engine, **values) for engine in ("agents", "compiled"))
    for _ in range(6):
        a.advance(1), b.advance(1)
        assert_same_state(a, b)


def test_grid_is_as_square_as_the_count_allows():
    for count in range(2, 3000):
        width, height = grid_shape(count)
        assert 0 <= width - height <= 1
        assert 0 <= width * height - count < height


def test_spare_cells_stay_empty_and_neighbours_are_mesas():
    model = build(predators=23)
    assert sorted(len(cell.agents) for cell in model.grid.all_cells) == [0] * 2 + [1] * 23
    for learner in model.agents:
        assert set(learner.neighbours) == set(learner.cell.neighborhood.agents)


def test_local_teachers_are_the_eight_neighbours_and_parents_include_the_cell_itself():
    model = build(predators=200 * 200, mixing="local", big_benefit=0, small_benefit=0)
    model.advance(1)
    table, own = model.world.learners, np.array(np.divmod(np.arange(40_000), 200))
    for rows, places in ((table.teacher_row, 8), (table.parent_row, 9)):
        dx, dy = (np.divmod(rows, 200) - own + 1) % 200
        counts = np.bincount(3 * dx + dy)
        assert max(dx.max(), dy.max()) == 2
        assert (counts[4] > 0) == (places == 9)
        assert abs(counts[counts > 0] - 40_000 / places).max() < 4 * math.sqrt(40_000 / places)


def test_a_generation_follows_the_rules_predator_by_predator(engine):
    model = build(predators=500, engine=engine, horizontal=0, mutant_boost=1, initial_mutants=0.5)
    table = model.world.learners
    raised, mutant = table.cooperative.copy(), table.mutant.copy()
    model.advance(1)
    shown = raised[table.teacher_row]
    learned = np.where(mutant, shown, raised)
    catch = np.where(learned, np.where(shown, BIG_PREY, NOTHING), SMALL_PREY)
    np.testing.assert_equal(table.catch, catch)
    np.testing.assert_allclose(table.fitness, np.choose(catch, [1, 1.2, 1.225]))
    np.testing.assert_equal(table.cooperative, learned[table.parent_row])
    np.testing.assert_equal(table.mutant, mutant[table.parent_row])
    now = model.measure()
    assert (now["big_prey"], now["small_prey"]) == pytest.approx((1 - 0.2 * 0.04, 1 - 0.25 * 0.8))
    assert now["mean_fitness"] == pytest.approx(table.fitness.mean())


def test_step_0_has_the_asked_shares_and_the_fitness_of_eq_3():
    assert build().measure() == pytest.approx(
        {
            "cooperators": 0.2,
            "big_prey": 1,
            "small_prey": 1,
            "mutants": 0,
            "mean_fitness": 1 + 0.225 * 0.2 * 0.6 + 0.8 * 0.2,
        }
    )


@pytest.mark.parametrize(
    ("preset", "metric", "low", "high"),
    [
        ("learners", "cooperators", 0.35, 0.7),
        ("learners-no-teaching", "cooperators", 0, 0),
        ("learners-bistable", "cooperators", 0.75, 0.85),
        ("learners-mutant", "mutants", 0.95, 1),
        ("learners-local", "cooperators", 0.5, 0.75),
    ],
)
@pytest.mark.slow_for(preset=["learners-mutant"])
def test_preset_ends_as_it_says(preset, metric, low, high):
    assert low <= packhunt.run(preset, seed=1).metrics[metric].iloc[-1] <= high


def test_agents_cycle_with_rich_prey():
    late = packhunt.run("learners-cycles", seed=1).metrics.cooperators[100:]
    assert late.min() < 0.35 < 0.72 < late.max()


def test_a_breach_of_the_papers_assumptions_is_noted_and_runs(caplog):
    build(predators=10)
    assert not caplog.messages
    model = build(small_benefit=0.3, big_depletion=0.6, horizontal=0.9, initial_mutants=0.5)
    assert len(caplog.messages) == 3
    assert model.advance(2) == 2


@pytest.mark.parametrize(
    "values",
    [{"predators": 1}, {"predators": 10**9}, {"predators": 3_000_000, "engine": "agents"}],
)
def test_impossible_sizes_are_refused(values):
    with pytest.raises(InputError, match=r"predators|agents"):
        build(**values)


def test_paint_sets_a_disc_and_builds_no_agents():
    model = build(predators=95, initial_cooperators=0)
    model.poke("paint", x=2, y=3, radius=1, cooperative=True)
    model.poke("paint", x=9, y=5, radius=1, mutant=True)
    model.poke("paint", x=-50, y=500, radius=3, mutant=True)
    table = model.world.learners
    assert np.flatnonzero(table.cooperative).tolist() == [13, 22, 23, 24, 33]
    assert np.flatnonzero(table.mutant).tolist() == [85, 94]
    assert not model.roster.built
    with pytest.raises(InputError, match="cooperative or mutant"):
        model.poke("paint", x=1, y=1)


def test_scatter_adds_its_share_and_at_least_one():
    model = build(predators=50, initial_cooperators=0)
    model.poke("scatter", cooperators=0.2, mutants=0.001)
    assert (model.measure()["cooperators"], model.measure()["mutants"]) == (0.2, 0.02)


def test_a_misspelt_trait_gets_a_notice(caplog):
    class Careless(Learner):
        def bequeath(self):
            return {"cooperativ": self.cooperative, "mutant": False, "family": 1}

    build(predators=10, agents=[Careless])
    (notice,) = (message for message in caplog.messages if "has no" in message)
    assert "no cooperativ," in notice and "Did you mean 'cooperative'?" in notice


def test_a_subclass_can_pass_on_a_trait_of_its_own():
    class Named(Learner):
        def bequeath(self):
            return super().bequeath() | {"family": getattr(self, "family", self.row)}

    model = build(predators=10, agents=[Named])
    model.advance(200)
    assert len({learner.family for learner in model.agents}) == 1


@pytest.mark.parametrize("fitness", [-1, 0, math.nan, math.inf])
@pytest.mark.slow_for(fitness=[0, math.inf])
def test_impossible_fitness_stops_the_run(fitness):
    class Odd(Learner):
        def hunt(self):
            self.fitness = fitness

    with pytest.raises(RunError, match="fitness"):
        build(predators=10, agents=[Odd]).advance(1)


@pytest.mark.parametrize("stock", [-100, math.nan])
def test_an_impossible_stock_stops_the_run(engine, stock):
    model = build(predators=100, engine=engine)
    model.world.small_prey = stock
    with pytest.raises(RunError):
        model.advance(1)
