"""Snapshots, checkpoints, pickles and deep copies lose nothing."""

import copy
import enum
import itertools
import pickle
import subprocess
import sys
from collections import Counter, defaultdict, deque, namedtuple
from dataclasses import dataclass, replace
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pytest
from mesa.discrete_space import HexGrid, Network

import packhunt
from packhunt.agents import Column, Walker
from packhunt.experiments.runs.checkpoints import Checkpoint, read_checkpoint, write_checkpoint
from packhunt.scenarios.catalog import MODELS

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = {
    "lattice": {"size": 40},
    "learners": {"predators": 60},
    "territory": {"packs": 2, "pack_size": 2},
    "pursuit": {"wolves": 2, "herd_size": 3},
    "herds": {"side": 10, "dt": 1},
}
COPIES = {"deepcopy": copy.deepcopy, "pickle": lambda thing: pickle.loads(pickle.dumps(thing))}


@pytest.mark.parametrize("how", COPIES)
@pytest.mark.parametrize("steps", [0, 2])
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow_for(name=["pursuit", "territory"])
def test_copy_of_a_built_in_model_is_independent_and_runs_on_alike(
    name, engine, steps, how, assert_same_state
):
    model = packhunt.build(name, seed=1, engine=engine, **SMALL.get(name, {}))
    for _ in range(steps):
        model.step()
        assert len(model.agents)
    before, twin = model.snapshot(), COPIES[how](model)
    twin.step()
    np.testing.assert_equal(model.snapshot().world, before.world)
    model.step()
    assert_same_state(model, twin)
    assert twin.engine == engine
    rows = twin.datacollector.get_model_vars_dataframe()
    assert rows.equals(model.datacollector.get_model_vars_dataframe())
    np.testing.assert_equal(rows.iloc[-1].to_dict(), twin.measure())
    assert set(twin.space.agents) == set(twin.agents)


class Mood(enum.IntEnum):
    CALM = 0
    CROSS = 1


Visit = namedtuple("Visit", "cell step")


@dataclass
class Clan:
    meals: int = 0


class Bee(Walker):
    honey = Column[float](3.0)

    def __init__(self, model, row):
        super().__init__(model, row)
        self.honey = self.rng.uniform(1, 5)
        self.mood, self.visits, self.rival = Mood.CALM, deque(maxlen=2), None
        self.plan, self.clan = self.rest, model.clans[row % 2]

    def rest(self):
        self.honey -= 0.4

    def feed(self):
        self.honey += self.cell.properties.get("nectar", 0.1)
        self.clan.meals += 1

    def step(self):
        model = self.model
        self.cell = self.random.choice([*self.cell.neighborhood, self.cell])
        self.plan()
        self.plan = self.feed if self.mood is Mood.CROSS else self.rest
        self.mood = Mood(int(model.dice.random() < 0.5))
        self.visits.append(Visit(self.cell, np.float32(model.steps) / 3))
        self.cell.properties["nectar"] = self.visits[0].step + model._tax
        model.seen[self.visits[0].cell.coordinate] += 1
        model.graves[self.mood].append(self.rival.honey if self.rival else 0)
        self.rival = self.random.choice(model.members(Bee))
        if self.rng.random() < 0.2 and len(model.agents) > 3:
            self.rival.remove()
        elif self.rng.random() < 0.2:
            self.spawn(clan=self.clan)


class Hive(packhunt.Model):
    agent_classes = (Bee,)

    def make_space(self):
        return packhunt.Grid((4, 4), torus=True)

    def setup(self):
        self.clans, self.dice = [Clan(), Clan()], np.random.default_rng(self.rng.integers(99))
        self.seen, self.graves, self._tax = Counter(), defaultdict(list), 0.0
        self.add_agents(Bee, 8)
        self.scent = self.world.scent = np.zeros((9, 9))
        if not isinstance(self.grid, Network):
            self.pollen = self.grid.create_property_layer("pollen", 0.0)

    def step(self):
        self.agents.shuffle(inplace=True).do("step")
        self._tax += 0.01
        self.scent += self.rng.random()
        self.world.queen = self.members(Bee)[0]
        if self.steps == 4:
            self.late = self.world.late = 1
        self.garden()

    def garden(self):
        self.world.queen.cell.pollen += 1

    def story(self):
        bees = [
            (
                b.unique_id,
                b.honey,
                b.mood,
                b.cell.coordinate,
                b.clan.meals,
                b.rival and b.rival.honey,
            )
            for b in self.agents
        ]
        cells = [
            ([b.unique_id for b in c.agents], c.properties, len(c.neighborhood)) for c in self.grid
        ]
        pollen = self.pollen.data.tolist() if hasattr(self, "pollen") else None
        own = self.clans, self.seen, self.graves, self.world.scent.sum(), pollen
        return repr((bees, cells, own, hasattr(self, "late"), hasattr(self.world, "late")))


class Comb(Hive):
    def make_space(self):
        return HexGrid((4, 4), random=self.random)


class Web(Hive):
    def make_space(self):
        return Network(nx.gnm_random_graph(8, 12, seed=self.seed), random=self.random)

    def garden(self):
        one, other = self.random.sample(list(self.grid), 2)
        linked = other in one.connections.values()
        (self.grid.remove_connection if linked else self.grid.add_connection)(one, other)


def rewound(model):
    snapshot = model.snapshot()
    model.advance(6)
    model.restore(snapshot)
    return model


def restored_elsewhere(model):
    other = type(model)(seed=99)
    other.restore(model.snapshot())
    return other


def from_a_checkpoint(model):
    write_checkpoint(Path("c.npz"), Checkpoint({}, model.snapshot(), {}, 0))
    other = type(model)(seed=model.seed)
    other.restore(read_checkpoint(Path("c.npz")).snapshot)
    return other


@pytest.mark.parametrize("how", [*COPIES.values(), rewound, restored_elsewhere, from_a_checkpoint])
@pytest.mark.parametrize("kind", [Hive, Comb, Web])
def test_whatever_the_rules_keep_survives(kind, how, folder, caplog):
    straight, broken = kind(seed=1), kind(seed=1)
    for steps in (3, 5, 5):
        broken = how(broken)
        assert broken.story() == straight.story()
        straight.advance(steps)
        broken.advance(steps)
    assert broken.story() == straight.story()
    assert all("agents engine" in message for message in caplog.messages)


def test_dead_mate_is_still_a_dead_mate(folder):
    model = Hive(seed=1)
    bee, mate = model.members(Bee)[:2]
    bee.rival, mate.honey, mate.rival = mate, 7, bee
    mate.remove()
    model.restore(model.snapshot())
    assert bee.rival is mate
    bee = from_a_checkpoint(model).members(Bee)[0]
    assert (repr(bee.rival), bee.rival.honey, bee.rival.rival) == ("<Bee 2>", 7, bee)
    assert bee.rival not in bee.model.agents


@pytest.mark.parametrize("how", COPIES.values())
def test_long_chain_of_agents_is_copied_and_an_agent_goes_with_its_model(how):
    model = Hive(seed=1)
    bees = model.add_agents(Bee, 3000)
    for bee, other in itertools.pairwise(bees):
        bee.rival = other
    twin, bee = how((model, bees[0]))
    assert bee is twin.members(Bee)[8]
    assert bee.rival is twin.members(Bee)[9] is not bees[1]


@pytest.mark.parametrize("how", [*COPIES.values(), rewound])
def test_own_collector_and_a_librarys_object_follow_the_run(how):
    class Logged(Hive):
        def setup(self):
            super().setup()
            self.datacollector = mesa.DataCollector({"bees": lambda _: len(self.agents)})
            self.contacts = nx.Graph()

        def garden(self):
            self.datacollector.collect(self)
            self.contacts.add_edge(self.steps, len(self.agents))

    straight, broken = Logged(seed=1), Logged(seed=1)
    straight.advance(8)
    broken.advance(3)
    broken = how(broken)
    broken.advance(5)
    assert broken.datacollector.model_vars == straight.datacollector.model_vars
    assert list(broken.contacts.edges) == list(straight.contacts.edges)


def test_lambda_is_made_again_after_a_checkpoint_with_a_notice(caplog):
    class Sly(Bee):
        def __init__(self, model, row):
            super().__init__(model, row)
            self.trick = lambda: 5

    model, other = (Hive(seed=1, agents=[Sly]) for _ in range(2))
    model.add_agents(Bee, 1)[0].honey = 77
    other.restore(replace(model.snapshot(), kept=()))
    assert (other.members(Bee)[-1].trick(), other.members(Bee)[-1].honey) == (5, 77)
    assert "cannot hold the function or class in trick" in caplog.text


def test_plain_mesa_agent_is_not_left_out_in_silence():
    model = Hive(seed=1)
    stranger = mesa.Agent(model)
    assert stranger in model.agents
    with pytest.raises(packhunt.RunError, match="plain Mesa agent"):
        model.snapshot()


@pytest.mark.slow
def test_pickle_of_a_loaded_model_runs_on_in_another_process(folder):
    model = packhunt.build("wolf-sheep", load=EXAMPLES / "wolf_sheep.py", seed=1)
    model.step()
    Path("m").write_bytes(pickle.dumps(model))
    model.advance(5)
    script = "import pickle; m = pickle.load(open('m', 'rb')); m.advance(5); print(m.measure())"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == str(model.measure()), done.stderr


@pytest.mark.parametrize("how", [*COPIES.values(), rewound, from_a_checkpoint])
def test_parts_of_fields_and_values_on_the_space_or_its_graph_survive(how, folder):
    class Tangle(Web):
        def __init__(self, **options):
            self.early = 0
            super().__init__(**options)

        def setup(self):
            super().setup()
            self.graph, self.grid.food, self.origin = self.grid.G, np.zeros(2), 0
            self.soil = np.zeros((4, 4))
            self.nest, self.world.door, self.bed = self.scent[1:3, ::2], self.scent[5], self.soil[2]

        def garden(self):
            super().garden()
            for part in (self.nest, self.world.door, self.bed, self.grid.food):
                part += 1
            self.early, self.origin = self.early + 1, self.origin + 1
            self.graph.nodes[0]["visits"] = self.graph.nodes[0].get("visits", 0) + 1
            bee = self.members(Bee)[0]
            bee.pos = (bee.pos or 0) + len(bee.cell.get_neighborhood(2))

        def story(self):
            own = self.soil.sum(), self.grid.food.sum(), self.early, self.origin
            graph = dict(self.grid.G.nodes(data=True)), sorted(self.grid.G.edges)
            return super().story(), own, graph, [bee.pos for bee in self.agents]

    straight, broken = Tangle(seed=1), Tangle(seed=1)
    straight.advance(8)
    broken.advance(3)
    broken = how(broken)
    broken.advance(5)
    assert broken.story() == straight.story()
