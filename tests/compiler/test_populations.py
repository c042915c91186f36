"""Agents, their attributes, births, deaths and spaces: both engines reach the same state."""

from pathlib import Path

import pytest

import packhunt
from packhunt.compiler.operations.property_cache import CACHED
from packhunt.scenarios.catalog import MODELS

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = {
    "lattice": {"size": 12}, "learners": {"predators": 90}, "herds": {"capacity": 3, "dt": 0.5},
    "territory": {"pack_size": 4, "cells": 20},
}  # fmt: skip


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow_for(name=["pursuit", "territory", "herds"])
def test_example_rule_gives_the_same_run_natively(pair, name):
    models = pair(name, 1e-12, load=EXAMPLES / f"{name}_rule.py", **SMALL.get(name, {}))
    assert models.advance(1, 5, 24) is None
    assert (models.in_python, models.compiled.steps_done) == (0, 30)


@pytest.mark.parametrize("schedule", ["shuffled", "synchronous"])
@pytest.mark.slow_for(schedule=["shuffled"])
def test_lattices_other_schedules_compile_with_a_changed_rule(pair, schedule):
    file = EXAMPLES / "lattice_rule.py"
    models = pair("lattice", load=file, size=8, schedule=schedule, mutation=0.01, rule="fermi")
    assert (models.advance(6), models.in_python) == (None, 0)


@pytest.mark.parametrize(
    ("name", "level", "steps"),
    [("wolf-sheep", 1, 60), ("schelling", 1, 8), ("flocking", 1, 4), ("selfish-herd", 2, 4)],
)
@pytest.mark.slow_for(name=["schelling", "flocking"])
def test_example_model_gives_the_same_run_natively(pair, name, level, steps):
    models = pair(name, 1e-11, level, load=EXAMPLES / f"{name.replace('-', '_')}.py")
    models.both(lambda model: packhunt.run(model, steps=steps))
    assert models.compiled.roster.built == (level == 2)
    assert models.compiled.measure() == pytest.approx(models.agents.measure())
    models.compare()
    assert models.advance(1, steps // 2) is None  # now with the agents built
    assert (models.in_python == 0) == (level == 1)


WARREN = """
class Mood(Enum):
    SHY = 0
    BOLD = 1

class Rabbit(Walker):
    age = Column[int]()
    genes = Column[np.ndarray]((0.5, 0.5))
    patience = 3

    def __init__(self, model, row):
        super().__init__(model, row)
        self.mood, self.friend, self.seen = Mood.SHY, None, []
        self.luck, self.way = self.rng.random(), self.hop
        self.book = {"meals": 0, "place": (row, 0.5)}
        self.values = np.zeros((2, 2))
        self.met, self.last, self.counts = set(), deque(maxlen=2), defaultdict(int)

    def step(self):
        self.age += 1
        self.way()
        self.seen = [*self.seen[-2:], self.cell]
        self.values[self.age % 2][1] += self.luck
        self.genes[1] *= 0.9
        if self.friend is not None and self.friend.cell is None:
            self.grief = self.friend.age + len(self.friend.seen)
            self.friend.luck = 0
            self.model.totals["funerals"] += 1
        if others := [other for other in self.cell.neighborhood.agents if type(other) is type(self)]:
            self.friend = max(others, key=lambda other: other.luck)
            self.mood, self.patience = Mood.BOLD, self.friend.patience + 1
            self.book["meals"] += 1
            self.met.add(self.friend.unique_id)
            self.last.append(self.friend)
            self.counts[self.cell.coordinate] += 1
            self.model.totals["meetings"] += 1
        if self.rng.random() < 0.2 and not self.cell.is_full:
            young = self.spawn(age=0, genes=self.genes + 0.1, friend=self)
            young.way = young.stay if self.mood is Mood.BOLD else young.way
            self.model.youngest = young
        if self.age > min(self.patience, 4) or self.model.grid[0, 0] is self.cell:
            self.model.graves.append((self, self.row))
            self.remove()

    def hop(self):
        free = self.cell.get_neighborhood(2, include_center=True).select(lambda c: not c.is_full)
        if free:
            self.move_to(free.select_random_cell())

    def stay(self):
        self.way = self.hop

class Hare(Rabbit, share=0.3):
    speed = Column[float](2.0)

    def hop(self):
        if (way := (1, self.random.choice([-1, 1]))) in self.cell.connections:
            if not self.cell.connections[way].is_full:
                self.move_relative(way)

class Fox(Walker):
    def step(self):
        self.cell = self.model.grid.select_random_empty_cell()
        near = self.cell.neighborhood
        if any(not cell.is_empty for cell in near):
            prey = near.select_random_agent()
            if not isinstance(prey, Fox):
                prey.remove()
                self.model.eaten += 1

class Warren(Model):
    agent_classes = (Rabbit, Hare, Fox)
    metrics = (Metric("rabbits", ""), Metric("age", ""), Metric("state", "", labels=("few", "many")))

    def make_space(self):
        return Grid((9, 7), torus=TORUS, capacity=4, neighbours=8)

    def setup(self):
        self.graves, self.eaten, self.totals = [], 0, {"meetings": 0, "funerals": 0}
        self.add_agents(Rabbit, 20)[0].tags = {"unused"}
        self.add_agents(Fox, 2)

    def step(self):
        self.agents.shuffle_do("step")
        del self.graves[:-5]
        self.add_agents(Rabbit, 1, age=self.steps % 3)
        if self.steps % 7 == 0:
            (fox,) = self.add_agents(Fox, 1, cell=self.grid.empties.select_random_cell().coordinate)
            self.members(Fox)[0].remove()
        old = self.agents_by_type[Hare]
        self.oldest = old.sort("age").select(at_most=2).get("unique_id")
        self.world.rabbit.age[self.world.rabbit.age == 1] += 1

    def observe(self):
        count = len(self.members(Rabbit))
        return count, np.mean(self.world.rabbit.age), "many" if count > 25 else "few"
"""


@pytest.mark.parametrize("torus", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_model_that_uses_much_of_the_grid_and_keeps_all_kinds_of_attributes(pair, written, torus):
    models = pair(written(f"TORUS = {torus}\n{WARREN}").Warren, 1e-13)
    for stretches in ((1,), (1, 1, 7), (30,)):
        assert models.advance(*stretches) is None
        assert models.compiled.measure() == pytest.approx(models.agents.measure())
    assert models.in_python == 0
    assert models.compiled.totals["funerals"] > 0


POND = """
class Fish(Mover):
    size = Column[float](1.0)

    def step(self):
        self.position += self.rng.normal(0, 0.6, AXES)
        self.position[0] += 0.1
        others, distances = self.get_neighbors_in_radius(self.size)
        for other, distance in zip(others, distances):
            if isinstance(other, Weed) and distance < 0.8:
                other.remove()
                self.size += 0.05
        near, _ = self.get_nearest_neighbors(3)
        offsets = self.space.calculate_difference_vector(self.position, near)
        self.position = self.position + 0.1 * offsets[-1]
        self.size += 1e-3 * self.space.calculate_distances(np.zeros(AXES), near)[0].max()
        if self.size > 1.4:
            self.spawn(size=0.7, position=self.position + 0.3)
            self.size = 0.7
        elif self.rng.random() < 0.03:
            self.remove()

class Weed(Mover):
    pass

class Pond(Model):
    agent_classes = (Fish, Weed)
    torus = TORUS
    bounds = ((0, 60),) * AXES if TORUS else ((-1e300, 1e300),) * AXES

    def setup(self):
        self.add_agents(Fish, 150, position=self.rng.uniform(0, 60, (150, AXES)))
        self.add_agents(Weed, 900, position=self.rng.uniform(0, 60, (900, AXES)))

    def step(self):
        shuffled(self.members(Fish), self.rng)
        self.add_agents(Weed, 40, position=self.rng.uniform(0, 60, (40, AXES)))
        self.nearest = self.space.get_k_nearest_agents(np.ones(AXES), 20)[0][-1].unique_id
"""


@pytest.mark.parametrize(
    ("torus", "axes"),
    [
        (True, 2),
        (False, 2),
        (True, 1),
        (False, 3),
    ],
)
@pytest.mark.slow
def test_neighbours_births_and_deaths_in_a_continuous_space(pair, written, torus, axes):
    models = pair(written(f"TORUS, AXES = {torus}, {axes}\n{POND}").Pond)
    assert (models.advance(14), models.advance(1, 4), models.in_python) == (None, None, 0)


def test_population_that_multiplies_within_a_step_is_given_room(pair, written):
    source = """
    class Cell(Agent):
        def step(self):
            for _ in range(40):
                self.spawn()
            self.remove()

    class Dish(Model):
        agent_classes = (Cell,)
        max_agents = 70_000

        def setup(self):
            self.add_agents(Cell, 1)

        def step(self):
            before = self.members(Cell)
            in_stages(before, "step")
            self.last = before[-1].unique_id, len(before), self.members(Cell)[3].row
    """
    models = pair(written(source).Dish)
    assert (models.advance(2), models.in_python) == (None, 0)
    models.compiled.max_agents = models.agents.max_agents = 2000
    assert "max_agents" in models.both(lambda model: model.advance(5))[1]


def test_property_layers_and_residents(pair, written):
    source = """
    from mesa.discrete_space import PropertyLayer

    class Tree(Resident):
        burning = Column[bool]()

        def step(self):
            near = [a for a in self.cell.neighborhood.agents if isinstance(a, Tree)]
            self.burning = self.cell.fuel > 0.3 and any(tree.burning for tree in near)
            self.cell.fuel *= 0.9

    class Bird(Walker):
        def step(self):
            self.cell = max(self.cell.neighborhood, key=lambda cell: (cell.fuel, len(cell.agents)))

    class Forest(Model):
        agent_classes = (Tree, Bird)

        def make_space(self):
            grid = Grid((4, 3), torus=True, neighbours=4)
            grid.add_property_layer(PropertyLayer.from_data("fuel", self.rng.random((4, 3))))
            return grid

        def setup(self):
            self.add_agents(Tree, 10, burning=np.arange(10) < 3)
            self.add_agents(Bird, 5)

        def step(self):
            self.agents.do("step")
            self.grid.fuel.data += 0.01
            self.wide = [c.coordinate for c in self.grid[1, 1].get_neighborhood(3)]
    """
    models = pair(written(source).Forest)
    assert (models.advance(1, 6), models.in_python) == (None, 0)
    assert (models.agents.grid.fuel.data == models.compiled.grid.fuel.data).all()


def test_costly_property_is_never_stale(pair, written):
    source = """
    class Star(Mover):
        heat = Column[float](1.0)

        @property
        def glow(self):
            return math.exp(-self.heat * self.model.haze) * math.sin(float(self.position[0])) + self.tint

        def step(self):
            for n, other in enumerate(self.model.members(Star)):
                self.seen += other.glow
                match (n + self.row + self.model.steps) % 9:
                    case 0:
                        other.heat += 0.1
                    case 1:
                        self.model.haze *= 1.01
                    case 2:
                        self.model.world.star.position[:, 0] += 0.1
                    case 3:
                        other.tint += 1.0
                self.seen += other.glow

    class Sky(Model):
        agent_classes = (Star,)

        def setup(self):
            self.haze = 0.5
            for star in self.add_agents(Star, 5, position=self.rng.random((5, 2))):
                star.tint = star.seen = 0.0

        def step(self):
            in_stages(self.members(Star), "step")
    """
    models = pair(written(source).Sky)
    assert (models.advance(1, 20), models.in_python) == (None, 0)
    assert models.compiled._engines.runner.programs[None].facts.count(CACHED)


def test_column_that_python_holds_follows_the_run_until_a_birth(pair, written):
    source = """
    class Seed(Agent):
        size = Column[float]()

        def step(self):
            self.size += 1
            if self.size == 40:
                self.spawn()

    class Bed(Model):
        agent_classes = (Seed,)

        def setup(self):
            self.field = np.zeros(2)
            self.add_agents(Seed, 2)[0].field_at_birth = self.field

        def step(self):
            self.field += 1
            self.agents.do("step")
    """
    models = pair(written(source).Bed)
    held = models.compiled.world.seed.size
    models.advance(30)
    assert held.tolist() == [30, 30]
    assert (models.advance(30), models.in_python) == (None, 0)
