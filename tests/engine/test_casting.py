"""Species that share a base, and classes that share a species."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import Hunt, InputError
from packhunt.agents import Agent, Column, Wolf
from packhunt.engine.populations.roles import cast_roles


class Animal(Agent):
    energy = Column[float](1.0)


class Fox(Animal): ...


class Hare(Animal): ...


class Cub(Fox): ...


class Bold(Wolf, share=0.25): ...


def census(agents):
    return Counter(type(agent).__name__ for agent in agents)


def test_listed_classes_never_share_a_table(own_model):
    model = own_model([Fox, Hare, Cub, Animal])()
    for count, kind in enumerate([Fox, Hare, Cub, Animal], 2):
        model.add_agents(kind, count)
    world = model.world
    assert [len(table) for table in (world.fox, world.hare, world.cub, world.animal)] == [
        2,
        3,
        4,
        5,
    ]
    assert [len(model.members(kind)) for kind in (Fox, Hare, Cub, Animal)] == [2, 3, 4, 5]


def test_table_keeps_its_bases_name_unless_it_collides(own_model):
    twin = type("Fox", (Animal,), {})
    for listed, names in (([Fox], ["animal"]), ([Fox, twin], ["fox", "fox_2"])):
        assert [role.name for role in cast_roles(listed)] == names


def test_base_stands_for_all_its_kinds_and_an_unlisted_class_for_none(own_model):
    model = own_model([Fox, Hare])()
    model.add_agents(Hare, 1)
    model.add_agents(Fox, 1)
    assert census(model.members(Animal)) == {"Fox": 1, "Hare": 1}
    for kind, words in ((Animal, "Fox or Hare"), (Cub, "must be in Own.agent_classes")):
        with pytest.raises(InputError, match=words):
            model.add_agents(kind, 1)


def test_replacement_is_found_by_the_type_that_it_replaces(own_model):
    model = own_model([Fox, Hare], lambda model: model.add_agents(Fox, 2))(agents=[Cub])
    assert census(model.agents_by_type[Fox]) == {"Cub": 2}


@given(st.integers(1, 24), st.floats(0, 1))
def test_share_is_rounded(wolves, share):
    class Some(Wolf, share=share): ...

    assert census(Hunt(wolves=wolves, agents=[Some], seed=1).wolves)["Some"] == round(
        share * wolves
    )


def test_seed_chooses_who_and_a_share_with_no_rule_changes_no_run():
    chosen = {
        tuple(w.row for w in Hunt(wolves=8, agents=[Bold], seed=s).members(Bold)) for s in range(9)
    }
    assert len(chosen) > 4
    mixed, plain = Hunt(agents=[Bold], seed=1), Hunt(engine="agents", seed=1)
    assert mixed.advance(20) == plain.advance(20)
    assert mixed.measure() == plain.measure()


def test_later_arrivals_keep_the_shares_and_a_restore_the_classes():
    model = Hunt(wolves=4, agents=[Bold], seed=1)
    start, classes = model.snapshot(), [type(wolf) for wolf in model.wolves]
    model.members(Bold)[0].remove()
    for wolves in range(4, 20):
        model.set(wolves=wolves)
        assert census(model.wolves)["Bold"] == round(wolves / 4)
    other = Hunt(wolves=4, agents=[Bold], seed=5)
    for each in (model, other):
        each.restore(start)
        assert [type(wolf) for wolf in each.wolves] == classes


def test_shares_that_fill_the_table_leave_none_of_the_base(own_model):
    kinds = [type(name, (Fox,), {}, share=1 / 3) for name in "ABC"]
    model = own_model([Fox], lambda model: model.add_agents(Fox, 10))(agents=kinds)
    assert sorted(census(model.agents).values()) == [3, 3, 4]


def test_shared_class_has_its_own_columns_defaults_and_young(own_model):
    class Fat(Fox, share=0.5):
        energy = Column[float](9.0)
        girth = Column[float](2.0)

    def setup(model):
        model.add_agents(Fox, 4)
        model.add_agents(Fox, 40, energy=1.0)
        model.add_agents(Fox, 10)
        model.world.animal.energy[44:] = 5

    model = own_model([Fox], setup)(agents=[Fat], seed=1)
    for fox in model.members(Fox):
        assert fox.energy == (9 if type(fox) is Fat and fox.row < 4 else 1 if fox.row < 44 else 5)
    for fox in (model.members(Fat)[0].spawn(), model.add_agents(Fat, 1)[0]):
        assert (type(fox), fox.girth) == (Fat, 2)


@pytest.mark.usefixtures("no_pictures")
def test_loaded_file_mixes_its_classes_and_track_tells_them_apart(cli):
    Path("pack.py").write_text(
        "from packhunt.agents import Wolf\nclass Timid(Wolf): ...\n"
        "class Bold(Timid, share=0.25): ...\n"
    )
    assert cli("run hunt wolves=8 --steps 0 --track --load pack.py --out a")[0] == 0
    assert Counter(packhunt.load("a").tracks["kind"]) == {"Prey": 1, "Timid": 6, "Bold": 2}


def test_impossible_shares_are_refused():
    for share in (25, -0.1, "half", np.nan):
        with pytest.raises(InputError, match="from 0 to 1"):
            type("Odd", (Wolf,), {}, share=share)
    with pytest.raises(InputError, match=r"add up to 1\.05"):
        Hunt(agents=[Bold, type("Most", (Wolf,), {}, share=0.8)])


def test_model_that_would_pass_over_a_share_gets_a_notice(own_model, caplog):
    own = own_model([Fox], step=lambda model: model.agents_by_type[Fox].do("step"))
    own(agents=[type("Sly", (Fox,), {}, share=0.5)])
    assert "agents_by_type[Fox] leaves out Sly" in caplog.text
