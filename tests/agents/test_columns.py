"""A column holds what it is given, or refuses it."""

import math

import numpy as np
import pytest

import packhunt
from packhunt import InputError, RunError
from packhunt.agents import Agent, Column, Mover


class Cow(Agent):
    energy = Column[float](1.5)
    age = Column[int]()
    calm = Column[bool](True)
    heading = Column[np.ndarray]((0.0, 1.0))
    genes = Column[np.ndarray]()


@pytest.fixture
def farm(own_model):
    return own_model([Cow])(seed=1)


def test_new_agent_has_the_defaults(farm):
    (cow,) = farm.add_agents(Cow, 1)
    assert (cow.energy, cow.age, cow.calm, cow.heading.tolist()) == (1.5, 0, True, [0, 1])


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("age", 3.5, r"Column\[int\], and cannot hold 3.5"),
        ("age", np.float64(0.1), "cannot hold 0.1"),
        ("age", math.nan, "cannot hold nan"),
        ("age", 2**70, "cannot hold"),
        ("calm", 0.5, r"Column\[bool\]"),
        ("energy", "much", "holds numbers"),
        ("energy", (1, 2, 3), "is one number"),
        ("heading", 3.0, "a vector of 2 numbers"),
        ("heading", [3.0], "a vector of 2 numbers"),
        ("heading", (1, 2, 3), "a vector of 2 numbers"),
        ("genes", 1.0, "is a vector"),
    ],
)
def test_value_that_would_be_changed_is_refused_by_every_door(farm, name, value, words):
    (cow,) = farm.add_agents(Cow, 1)
    before = farm.snapshot().world
    for door in (
        lambda: setattr(cow, name, value),
        lambda: cow.spawn(**{name: value}),
        lambda: farm.add_agents(Cow, 5, **{name: value}),
    ):
        with pytest.raises(InputError, match=words):
            door()
    np.testing.assert_equal(farm.snapshot().world, before)


def test_whole_numbers_of_any_type_fit_and_zero_is_a_vector(farm):
    (cow,) = farm.add_agents(Cow, 1, age=2.0, calm=0)
    cow.age += np.float64(3)
    cow.heading = 0
    assert (cow.age, type(cow.age), cow.calm, cow.heading.tolist()) == (5, int, False, [0, 0])


def test_fraction_in_a_vector_of_integers_is_refused(own_model):
    class Chip(Agent):
        home = Column[int]((0, 0))

    (chip,) = own_model([Chip])().add_agents(Chip, 1)
    with pytest.raises(InputError, match=r"cannot hold 0\.5"):
        chip.home[1] = 0.5


def test_whole_column_takes_fractions_as_floats(farm):
    cows = farm.add_agents(Cow, 2, age=[1, 2])
    farm.world.cow.age = farm.world.cow.age / 2
    farm.world.cow.energy += 1
    assert [(cow.age, cow.energy) for cow in cows] == [(0.5, 2.5), (1, 2.5)]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_one_vector_is_for_all_whatever_the_count(farm, count):
    cows = farm.add_agents(Cow, count, genes=(1.0, 0.0))
    assert [cow.genes.tolist() for cow in cows] == [[1, 0]] * count


def test_vector_takes_its_shape_whenever_it_is_first_given(farm):
    farm.advance(1)
    early = farm.snapshot()
    first, second = farm.add_agents(Cow, 2)
    first.genes += np.array([1.0, 2.0, 3.0])
    assert (first.genes.tolist(), second.genes.tolist()) == ([1, 2, 3], [0, 0, 0])
    farm.restore(early)
    assert farm.add_agents(Cow, 1, genes=[[0.0, 1.0]])[0].genes.tolist() == [0, 1]


def test_column_may_be_called_kind_and_the_class_still_be_named(own_model):
    class Fish(Agent):
        kind = Column[int]()

    pond = own_model([Fish])()
    pond.add_agents(Fish, 1, kind=7)
    pond.add_agents(kind=Fish, count=1)
    assert pond.world.fish.kind.tolist() == [7, 0]


def test_number_is_no_position(own_model):
    class Dot(Mover): ...

    (dot,) = own_model([Dot])().add_agents(Dot, 1, position=(1, 2))
    with pytest.raises(InputError, match="vector of 2"):
        dot.position = 3


def test_infinity_runs_and_nan_is_named_unless_its_agent_is_dead(farm):
    one, other = farm.add_agents(Cow, 2, energy=math.inf)
    one.energy = math.nan
    one.remove()
    assert farm.advance(2) == 2
    other.energy = math.nan
    with pytest.raises(RunError, match=r"cow\.energy.*NaN"):
        farm.advance(1)


def test_track_writes_every_number_under_a_name_of_its_own(own_model):
    class Dot(Mover):
        x = Column[int](9)
        genes = Column[np.ndarray]((1.0, 2.0, 3.0, 4.0))
        table_ = Column[np.ndarray](np.eye(2))

    own = own_model([Dot], lambda model: model.add_agents(Dot, 1, position=(5, 6)))
    row = packhunt.run(own, steps=0, track=True).tracks.iloc[0, 4:].to_dict()
    assert row == {
        **{f"genes_{index}": index + 1 for index in range(4)},
        **{"table__0_0": 1, "table__0_1": 0, "table__1_0": 0, "table__1_1": 1},
        **{"x": 9, "position_x": 5, "y": 6},
    }


def test_track_says_when_a_vector_comes_too_late(own_model, caplog):
    own = own_model([Cow], step=lambda model: model.add_agents(Cow, 1, genes=(1.0, 2.0)))
    packhunt.run(own, steps=2, track=True)
    assert caplog.text.count("--track leaves out genes_x, genes_y") == 1


def test_item_of_a_part_of_a_vector_is_written_and_nothing_stale_with_it(own_model):
    class Learner(Agent):
        q = Column[np.ndarray](np.zeros((2, 2)))

    (learner,) = own_model([Learner])().add_agents(Learner, 1)
    old = learner.q
    learner.q[1][0] += 5
    old.T[1][0] = 7
    (2 * learner.q)[0, 0] = 9
    assert learner.q.tolist() == [[0, 7], [5, 0]]


def test_value_that_hides_a_column_gets_a_notice(own_model, caplog):
    own_model([Cow])(agents=[type("Fat", (Cow,), {"energy": 20.0})])
    assert "Fat.energy hides a Column" in caplog.text
