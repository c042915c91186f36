import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

import packhunt
from packhunt.agents import Site
from packhunt.papers.lattice.findings import DISCS
from packhunt.papers.lattice.jobs import SHARES, disc, settled
from packhunt.papers.lattice.phases import STATIONARY
from packhunt.scenarios.lattice import turns
from packhunt.scenarios.lattice.chances import incomes

SCHEDULES = ("random", "shuffled", "synchronous")


def lattice(**options):
    return packhunt.build("lattice", **{"seed": 1, "size": 12} | options)


def assert_books_balance(model):
    """Every byte's neighbour counts, and the running tally, against a count from scratch."""
    codes = model.world.codes.astype(int)
    x, y = codes >> 1 & 1, codes & 1
    near = [sum(np.roll(bit, s, axis) for s in (1, -1) for axis in (0, 1)) for bit in (x, y)]
    np.testing.assert_array_equal(codes, 2 * x + y + 20 * near[0] + 4 * near[1])
    shares = [x.mean(), y.mean(), *((codes % 4 == strategy).mean() for strategy in range(4))]
    assert [model.measure()[name] for name in SHARES] == pytest.approx(shares)


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("size", [3, 4, 5, 37, 700])
def test_kernel_keeps_the_counts_right(schedule, size):
    model = lattice(size=size, schedule=schedule, rule="fermi", mutation=0.2)
    model.advance(max(2, 3000 // size**2))
    assert_books_balance(model)


@pytest.mark.parametrize("schedule", SCHEDULES[1:])
def test_certain_mutation_flips_every_site_of_a_uniform_lattice_once(engine, schedule):
    size = 40 if engine == "compiled" else 6  # more than a batch, each turn of which flips
    uniform = {"start": "disc", "inside": "01", "outside": "01"}
    model = lattice(size=size, engine=engine, schedule=schedule, mutation=1, beta=0, **uniform)
    model.set(capture_chance=0)  # equal payoffs, so that nobody copies
    model.step()
    assert model.measure()["phase"] == "10"
    assert_books_balance(model)


def test_sites_drawn_with_replacement_flip_an_odd_number_of_times_as_poisson_says():
    uniform = {"start": "disc", "inside": "00", "outside": "00"}
    model = lattice(size=1000, mutation=1, capture_chance=0, **uniform)
    model.step()
    assert model.measure()["share_11"] == pytest.approx((1 - np.exp(-2)) / 2, abs=0.002)


def test_lanes_are_splitmix64_and_xoshiro256_plus():
    lanes, numbers = np.empty(4 * turns.LANES, np.uint64), np.empty(turns.BATCH, np.uint64)
    with np.errstate(over="ignore"):
        turns.seed_lanes(lanes, np.uint64(0))
        assert lanes[:2].tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
        lanes[:: turns.LANES] = 1, 2, 3, 4
        turns.fill(numbers, lanes)
    assert numbers[:: turns.LANES][:3].tolist() == [5, 211106232532999, 211106635186183]


@given(st.integers(0, 2**32 - 1), st.integers(3, 10_000))
def test_coordinate_is_the_high_half_of_the_product(bits, size):
    assert turns.coordinate(np.uint32(bits), np.uint32(size)) == bits * size >> 32


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_no_row_or_column_changes_more_often_than_another(schedule):
    uniform = {"start": "disc", "inside": "00", "outside": "00"}
    model = lattice(size=701, schedule=schedule, mutation=0.01, capture_chance=0, **uniform)
    model.advance(3)
    changed = model.world.codes & 3 != 0
    assert min(chisquare(changed.sum(axis)).pvalue for axis in (0, 1)) > 1e-3


@pytest.mark.parametrize("point", STATIONARY)
@pytest.mark.slow_for(point=set(STATIONARY) - {(0.7, 0.5)})
def test_stationary_shares_match_an_independent_implementation(point):
    found = settled({"size": 200, "alpha": point[0], "beta": point[1]}, 1, 8192)
    tolerance = 0.005 if point[1] == 0.5 else 0.03
    assert [found[name] for name in SHARES] == pytest.approx(STATIONARY[point], abs=tolerance)


@pytest.mark.parametrize(("winner", "loser"), DISCS)
def test_a_disc_of_the_invader_grows_and_its_reverse_shrinks(winner, loser):
    def held(inside, outside):
        values = {"size": 100, "alpha": 0.7, "beta": 0.4, "inside": inside, "outside": outside}
        return np.array([disc(values, seed)["held"] for seed in range(12)])

    grown, (expected, error) = held(winner, loser), DISCS[winner, loser]
    assert abs(grown.mean() - expected) < 3 * np.hypot(error, grown.std(ddof=1) / 12**0.5)
    assert held(loser, winner).mean() < 1257 < grown.mean()


def test_a_disc_of_radius_20_has_1257_sites_and_its_radius_follows_the_size():
    assert lattice(size=200, start="disc").world.tally.tolist() == [0, 40_000 - 1257, 0, 1257]
    assert lattice(size=50).parameters.disc_radius == 5


@settings(max_examples=25)
@given(st.integers(3, 12), st.floats(0, 0.999), st.floats(0, 0.999), st.floats(0, 12))
def test_paint_covers_the_sites_within_its_radius_on_the_torus(size, across, along, radius):
    model, centre = lattice(size=size), (int(across * size), int(along * size))
    expected = model.world.codes & 3
    gaps = abs(np.indices((size, size)) - np.reshape(centre, (2, 1, 1)))
    expected[(np.minimum(gaps, size - gaps) ** 2).sum(axis=0) <= radius * radius] = 2
    model.poke("paint", x=across * size, y=along * size, strategy="10", radius=radius)
    np.testing.assert_array_equal(model.world.codes & 3, expected)
    assert_books_balance(model)
    assert not model.roster.built


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"x": 12}, "below the size"), ({"strategy": "2"}, "strategy"), ({"radius": -1}, "radius")],
)
def test_bad_paint_is_refused(arguments, words):
    with pytest.raises(packhunt.InputError, match=words):
        lattice().poke("paint", **{"x": 1, "y": 1, "strategy": "00"} | arguments)


def test_sites_are_live_mesa_agents_on_a_von_neumann_torus(engine):
    model = lattice(engine=engine)
    site = model.grid[0, 5].agents[0]
    model.advance(2)
    assert {s.cell.coordinate for s in site.neighbours} == {(11, 5), (1, 5), (0, 4), (0, 6)}
    assert set(site.cell.neighborhood.agents) == set(site.neighbours)
    site.predators_grouped, site.prey_grouped = True, False
    assert (site.strategy, model.world.codes[0, 5] & 3) == ("10", 2)
    assert_books_balance(model)
    assert model.agents.agg("prey_grouped", np.mean) == model.measure()["grouped_prey"]
    for each in model.agents:
        tabulated = incomes(model.parameters, model.world.sites.code.item(each.row))
        assert (each.predator_income(), each.prey_income()) == pytest.approx(tabulated)
    with pytest.raises(packhunt.InputError, match="True or False"):
        site.prey_grouped = "no"


def test_a_live_change_turns_the_run_round(engine):
    model = lattice(engine=engine, alpha=0.2, beta=0.05, size=8)
    model.set(beta=1, pack_size=50)
    model.advance(500)
    assert (model.engine, model.measure()["phase"], model.ending()) == (engine, "01", "absorbed")


def test_a_run_ends_at_the_step_at_which_one_strategy_is_left(engine):
    result = packhunt.run("lattice", size=6, alpha=0.2, beta=0.1, seed=1, engine=engine)
    assert result.metrics["phase"].tolist()[-2:] == ["coexistence", "11"]


def test_a_uniform_lattice_goes_on_if_something_could_revive_it():
    class Restless(Site):
        def step(self):
            self.prey_grouped = not self.prey_grouped

    uniform = {"start": "disc", "inside": "00", "outside": "00"}
    paint = packhunt.Event(5, do="paint", arguments={"x": 6, "y": 6, "strategy": 1, "radius": 3})
    assert lattice(**uniform).advance(6) == 0
    for cause in (
        {"mutation": 0.1},
        {"events": [paint]},
        {"events": [packhunt.Event(5, {"mutation": 0.1})]},
        {"agents": [Restless], "engine": "agents"},
    ):
        model = lattice(**uniform, **cause)
        assert (model.advance(6), model.measure()["phase"]) == (6, "coexistence")


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_every_schedule_calls_a_subclass_s_step(schedule):
    class Stubborn(Site):
        def step(self):
            pass

    model = lattice(schedule=schedule, agents=[Stubborn])
    before = model.measure()
    assert (model.advance(3), model.measure()) == (3, before)


def test_nothing_changes_where_nothing_can_be_gained(engine):
    model = lattice(engine=engine, capture_gain=0, forage_gain=0, scaling="range")
    before = model.measure()
    assert (model.advance(2), model.measure()) == (2, before)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": 10_001}, "from 3 to 10,000"),
        ({"size": 10_000, "engine": "agents"}, "at most 2,000,000"),
        ({"alpha": 0.9, "capture_chance": 0.6}, "at most 1; found 2 × 0.9 × 0.6"),
        ({"inside": "12"}, "one of 00, 01, 10, 11"),
    ],
)
def test_impossible_runs_are_refused_with_the_limit(options, words):
    with pytest.raises(packhunt.InputError, match=words):
        lattice(**options)


def test_a_large_lattice_runs_without_building_its_agents():
    model = lattice(size=2000)
    assert (model.advance(1), model.roster.built) == (1, False)
    with pytest.raises(packhunt.InputError, match="4,000,000 agents"):
        len(model.agents)


@pytest.mark.slow
def test_the_largest_lattice_runs_and_starts_as_the_mean_field_does():
    model = lattice(size=10_000)
    model.advance(1)
    # dx/dt = x(1 − x) × (0.2 − 0.2125) / 0.25 at the start
    assert model.measure()["grouped_predators"] == pytest.approx(0.5 - 0.0125, abs=0.001)


@pytest.mark.usefixtures("no_pictures")
def test_strategies_survive_a_scenario_file_and_a_saved_result(cli, folder):
    (folder / "a.toml").write_text(
        'model = "lattice"\n[parameters]\nsize = 9\nstart = "disc"\ninside = 10\noutside = "00"\n'
    )
    assert cli("run a.toml inside=01 disc_radius=3 alpha=0.1 --seed 1 --track --out out")[0] == 0
    assert packhunt.load("out").metrics["phase"].iloc[-1] == "01"
    assert packhunt.build("out/scenario.toml").parameters.inside == "01"
    assert packhunt.build("a.toml").parameters.inside == "10"
    assert "x,y,predators_grouped,prey_grouped" in (folder / "out/agents.csv").read_text()[:99]
