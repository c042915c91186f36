"""Births, deaths and moves, against a plain list."""

import copy
import pickle
from dataclasses import dataclass

import mesa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

import packhunt
from packhunt import InputError, RunError, schedules
from packhunt.agents import Agent, Column, Walker


class Animal(Walker):
    energy = Column[float]()


class Fox(Animal): ...


class Hare(Animal): ...


class Wood(packhunt.Model):
    agent_classes = (Fox, Hare)

    def make_space(self):
        return packhunt.Grid((3, 3))

    def setup(self): ...
    def step(self): ...


class MesasWood(Wood):
    def make_space(self):
        return OrthogonalMooreGrid((3, 3), random=self.random)


@dataclass
class Entry:
    id: int
    kind: type
    energy: float
    cell: tuple
    arrived: int
    diary: list


def assert_agrees(model, entries, whole_columns):
    agents = list(model.agents)
    seen = [(a.unique_id, type(a), a.energy, a.cell.coordinate, a.diary) for a in agents]
    assert seen == [(e.id, e.kind, e.energy, e.cell, e.diary) for e in entries]
    for cell in model.grid:
        here = sorted((e for e in entries if e.cell == cell.coordinate), key=lambda e: e.arrived)
        assert [agent.unique_id for agent in cell.agents] == [entry.id for entry in here]
    for kind, table in ((Fox, model.world.fox), (Hare, model.world.hare)):
        own = [agent for agent in agents if type(agent) is kind]
        assert model.members(kind) == list(model.agents_by_type[kind]) == own
        assert len(table) == len(own)
        if whole_columns:
            assert table.energy.tolist() == [agent.energy for agent in own]
            assert [agent.row for agent in own] == list(range(len(own)))


@given(st.integers(0, 10**6), st.sampled_from([Wood, MesasWood]))
def test_population_is_a_plain_list_under_births_deaths_moves_and_restores(seed, kind):
    model, rng = kind(seed=1), np.random.default_rng(seed)
    entries, last_id, handed_out = [], 0, []
    saved = model.snapshot(), [], 0
    for clock, action in enumerate(rng.integers(20, size=120).tolist()):
        cell, index = tuple(rng.integers(3, size=2).tolist()), int(rng.integers(len(entries) or 1))
        agent, entry = (list(model.agents)[index], entries[index]) if entries else (None, None)
        if action < 2 or agent is None:
            species = (Fox, Hare)[action % 2]
            for new in model.add_agents(species, 3, cell=cell, energy=clock):
                new.diary, last_id = [], last_id + 1
                entries.append(Entry(last_id, species, clock, cell, clock, []))
        elif action < 6:
            agent.spawn(energy=-1.0)
            last_id += 1
            entries.append(Entry(last_id, entry.kind, -1, entry.cell, clock, list(entry.diary)))
        elif action < 12:
            agent.remove()
            del entries[index]
            assert (agent.energy, agent.cell, agent in model.agents) == (entry.energy, None, False)
        elif action < 16:
            agent.cell, agent.energy = cell, rng.random()
            agent.diary.append(clock)
            entry.arrived = entry.arrived if cell == entry.cell else clock
            entry.cell, entry.energy, entry.diary = cell, agent.energy, [*entry.diary, clock]
        elif action == 16:
            saved = model.snapshot(), copy.deepcopy(entries), last_id
        elif action == 17:
            model.restore(saved[0])
            entries, last_id = copy.deepcopy(saved[1]), saved[2]
        elif action == 18:
            handed_out.append((members := model.members(Fox), list(members)))
        else:
            model = copy.deepcopy(model) if clock % 2 else pickle.loads(pickle.dumps(model))
        assert_agrees(model, entries, whole_columns=rng.random() < 0.1)
    assert all(members == then for members, then in handed_out)


class Fish(Agent):
    age = Column[int]()

    def step(self):
        self.model.turns += 1
        for other in self.model.members(Fish):
            if other is not self:
                other.remove()

    def breed(self):
        self.age += 1
        self.spawn(age=0)


PASSES = {
    "shuffled": lambda model, rule: schedules.shuffled(model.members(Fish), model.rng, rule),
    "in_stages": lambda model, rule: schedules.in_stages(model.members(Fish), rule),
    "with_replacement": lambda m, rule: schedules.with_replacement(m.members(Fish), m.rng, rule),
    "do": lambda model, rule: model.agents.do(rule),
    "shuffle_do": lambda model, rule: model.agents.shuffle_do(rule),
    "by type": lambda model, rule: model.agents_by_type[Fish].shuffle_do(rule),
    "select": lambda model, rule: model.agents.select(lambda fish: True).shuffle().do(rule),
    "sort": lambda model, rule: model.agents.sort("age").map(rule),
    "groupby": lambda model, rule: model.agents.groupby("age").do("do", rule),
    "loop": lambda model, rule: [getattr(fish, rule)() for fish in model.agents],
}


@pytest.mark.parametrize("name", PASSES)
def test_the_dead_take_no_turn_and_the_newborn_wait_for_the_next_pass(own_model, name):
    pond = own_model([Fish], lambda model: model.add_agents(Fish, 3), turns=0)(seed=1)
    everyone = list(pond.agents)
    PASSES[name](pond, "step")
    assert [fish in pond.agents for fish in everyone].count(True) == len(pond.agents) == 1
    PASSES[name](pond, "breed")
    assert pond.world.fish.age.tolist() == [1, 0]


def test_later_stage_skips_those_that_an_earlier_one_removed(own_model):
    pond = own_model([Fish], lambda model: model.add_agents(Fish, 2))()
    schedules.in_stages(pond.members(Fish), "remove", "breed")
    assert not pond.agents


def test_removed_agent_keeps_its_values_through_any_upkeep_but_cannot_act_on_the_world():
    model = Wood()
    fox, other = model.add_agents(Fox, 2, energy=[7, 8])
    fox.remove()
    for _ in range(200):
        other.spawn().remove()
        assert (fox.energy, model.world.fox.energy.tolist()) == (7, [8])
    fox.energy = 1
    assert other.energy == 8
    for deed in (fox.spawn, lambda: fox.move_to(model.grid[0, 0])):
        with pytest.raises(RunError, match="has been removed"):
            deed()


def test_young_have_copies_of_attributes_and_no_second_init(own_model):
    class Bird(Agent):
        def __init__(self, model, row):
            super().__init__(model, row)
            self.song, self.nest = self.rng.random(), {"eggs": [1], "owner": self}

    model = own_model([Bird], lambda model: model.add_agents(Bird, 1))()
    (parent,), before = model.members(Bird), model.rng.bit_generator.state
    parent.friends = model.agents.select(lambda bird: True)
    child = parent.spawn(mother=parent)
    child.friends.add(child)
    assert list(parent.friends) == [parent]
    child.nest["eggs"].append(2)
    assert (child.song, child.nest["owner"], child.mother) == (parent.song, parent, parent)
    assert (parent.nest["eggs"], model.rng.bit_generator.state) == ([1], before)


def test_misspelt_change_in_a_birth_gets_a_notice(caplog):
    Wood().add_agents(Fox, 1)[0].spawn(enrgy=1)
    assert "Did you mean 'energy'?" in caplog.text


def test_added_agents_are_built_only_if_they_are_read(own_model):
    def setup(model):
        model.add_agents(Fish, 2)
        added = model.add_agents(Fish, 3, age=[5, 6, 7])
        model.report = [len(added), model.roster.built, [fish.age for fish in added]]

    assert own_model([Fish], setup)().report == [3, False, [5, 6, 7]]


def test_births_keep_the_books_of_built_in_models(engine):
    hunt = packhunt.Hunt(wolves=3, engine=engine)
    hunt.wolves[0].spawn(position=(9, 9))
    herds = packhunt.Herds(side=10, engine=engine)
    lions = herds.world.lions
    herds.prides[0].spawn()
    assert (hunt.parameters.wolves, herds.world.lions) == (4, lions + herds.parameters.pride_size)
    assert hunt.advance(2) == herds.advance(2) == 2
    with pytest.raises(InputError, match="one prey"):
        hunt.prey.spawn()


def test_population_that_outgrows_the_limit_is_refused(own_model):
    members = {"max_agents": 100, "step": lambda model: model.agents.do("breed")}
    with pytest.raises(InputError, match="at most 100"):
        own_model([Fish], lambda model: model.add_agents(Fish, 1), **members)().advance(10)


@pytest.mark.parametrize(
    "habit",
    [
        lambda model: Fish(model),
        lambda model: Fish(model, 3),
        lambda model: Fish.create_agents(model, 2),
    ],
)
def test_mesas_way_of_making_agents_gets_ours(own_model, habit):
    with pytest.raises(InputError, match=r"add_agents\(Fish"):
        own_model([Fish], habit)()


@pytest.mark.parametrize(("base", "ours"), [(CellAgent, "Walker"), (mesa.Agent, "Agent")])
def test_plain_mesa_agent_in_agent_classes_is_told_its_base(own_model, base, ours):
    with pytest.raises(InputError, match=rf"packhunt\.agents\.{ours}"):
        packhunt.build(own_model([type("Cow", (base,), {})]))
