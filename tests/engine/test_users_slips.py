"""What students do that no rule expects. Each either works, or says why not."""

import ast
import pickle
from pathlib import Path

import mesa
import numpy as np
import pytest

import packhunt
from packhunt import Hunt, InputError, RunError
from packhunt.agents import Column, Resident, Wolf
from packhunt.agents.herds import pride
from packhunt.agents.learners import learner
from packhunt.common.kernels import LAWS
from packhunt.common.user_code import is_users_file
from packhunt.scenarios.catalog import MODELS, built_in

ROOT = Path(__file__).parents[2]
MOVING = {"hunt": {}, "territory": {"packs": 2, "pack_size": 2}, "herds": {"capacity": 3}}


@pytest.mark.parametrize("name", MOVING)
def test_collector_keeps_each_steps_own_position(name, engine):
    model = packhunt.build(name, seed=1, engine=engine, **MOVING[name])
    collector, agent, path = (
        mesa.DataCollector(agent_reporters={"at": "position"}),
        model.agents[1],
        [],
    )
    for _ in range(3):
        collector.collect(model)
        path.append(agent.position.tolist())
        model.advance(5)
    kept = collector.get_agent_vars_dataframe().xs(agent.unique_id, level="AgentID")["at"]
    assert [at.tolist() for at in kept] == path
    assert path[0] != path[-1]


@pytest.mark.parametrize("name", MOVING)
def test_every_way_of_writing_a_position_moves_the_agent(name):
    agent = packhunt.build(name, seed=1, **MOVING[name]).agents[1]
    agent.pos = (1.0, 1.0)
    agent.position[0] = 2.0
    agent.position += 0.5
    agent.position[1] -= 0.25
    assert agent.table.position[agent.row].tolist() == [2.5, 1.25]


def test_model_with_its_agents_can_be_pickled():
    model = Hunt(seed=1)
    position = model.wolves[0].position.tolist()
    assert pickle.loads(pickle.dumps(model)).wolves[0].position.tolist() == position


def test_writes_that_could_not_work_are_refused():
    model = Hunt(seed=1)
    for write in (
        lambda: setattr(model, "noise", 0.1),
        lambda: setattr(model.parameters, "noise", 0.1),
        lambda: setattr(model, "step", print),
        model.wolves.pop,
    ):
        with pytest.raises(InputError):
            write()


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow_for(name=["pursuit", "territory", "herds"])
def test_own_ending_stops_the_run_at_its_step(name):
    class Brief(built_in(name)):
        def ending(self):
            return "mine" if self.steps_done >= 3 else None

    small = {"lattice": {"size": 8}, "learners": {"predators": 20}} | MOVING
    result = packhunt.run(Brief, seed=1, steps=500, **small.get(name, {}))
    assert (result.ending, result.info["steps"]) == ("mine", 3)


def test_own_metric_is_measured_at_every_step():
    class Counted(Hunt):
        metrics = (*Hunt.metrics, packhunt.Metric("east", "Of the prey"))

        def observe(self):
            return [*np.zeros(len(Hunt.metrics)), self.steps_done]

    assert packhunt.run(Counted, seed=1, steps=4).metrics["east"].tolist() == [0, 1, 2, 3, 4]


def test_own_start_changes_no_rule_but_an_own_property_does():
    start = type("Start", (Hunt,), {"setup": lambda model: Hunt.setup(model), "title": "Mine"})
    assert start().changed_rule is None
    assert (
        type("Wide", (Hunt,), {"standoff": 3.0})().changed_rule == "Wide.standoff has been replaced"
    )


def test_rule_patched_on_one_model_is_not_ignored():
    model = packhunt.build("learners", predators=20, seed=1)
    model.regrow_prey = lambda: None
    model.advance(3)
    assert model.measure()["small_prey"] == 1


def test_patched_helper_or_constructor_is_noticed(monkeypatch):
    monkeypatch.setattr(pride, "any_direction", lambda rng: (1.0, 0.0))
    model = packhunt.build("herds", capacity=3)
    model.advance(1)
    assert model.world.prides.direction[0].tolist() == [1, 0]
    start = Wolf.__init__
    monkeypatch.setattr(Wolf, "__init__", lambda *given: start(*given), raising=False)
    assert "__init__ has been patched" in Hunt().changed_rule


def test_patched_law_reaches_the_models_own_rules(monkeypatch):
    monkeypatch.setattr(learner, "regrown", lambda *_: 0.123)
    model = packhunt.build("learners", predators=20, seed=1)
    model.step()
    assert model.measure()["big_prey"] == 0.123


def test_no_rule_imports_a_law_by_name():
    """It would go on calling the old law after a patch."""
    for name in MODELS:
        built_in(name)
    laws = {law.__name__ for law in LAWS}
    for path in [*ROOT.glob("agents/*.py"), *ROOT.glob("scenarios/*/model.py")]:
        nodes = [n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.ImportFrom)]
        assert not laws & {alias.name for node in nodes for alias in node.names}, path


def test_method_that_is_never_called_gets_a_notice(caplog):
    class Slip(Wolf):
        def aproach(self, prey): ...
        def step(self): ...
        def howl(self): ...

    Hunt(agents=[Slip])
    assert (
        "Slip.aproach replaces no method, and no rule calls it. Did you mean 'approach'?"
        in caplog.text
    )
    assert "hunt never calls Slip.step" in caplog.text
    assert "howl" not in caplog.text


class NoReturn(Wolf):
    def approach(self, prey):
        super().approach(prey)


class MesasInit(Wolf):
    def __init__(self, model):
        super().__init__(model)


@pytest.mark.parametrize(
    ("kind", "words"),
    [(NoReturn, r"NoReturn.approach \(test_users_slips.py, line"), (MesasInit, "model, row")],
)
def test_slip_that_fails_in_our_code_names_the_users_method(kind, words):
    with pytest.raises(RunError, match=words):
        Hunt(agents=[kind]).step()


def test_column_added_to_a_built_in_agent_works_and_rewinds():
    class Tiring(Wolf):
        effort = Column[float]()

        def move(self):
            self.effort += 0.5

    model = Hunt(agents=[Tiring], seed=1)
    start = model.snapshot()
    model.advance(3)
    assert model.wolves[0].effort == 1.5
    model.restore(start)
    assert model.wolves[0].effort == 0


@pytest.mark.parametrize(("side", "words"), [(None, "needs a grid"), (2, "do not fit on 4 cells")])
def test_residents_need_a_grid_with_room(side, words):
    class Plant(Resident): ...

    class Garden(packhunt.Model):
        agent_classes = (Plant,)

        def setup(self):
            self.add_agents(Plant, 5)

        def make_space(self):
            return side and mesa.discrete_space.OrthogonalMooreGrid(
                (side, side), random=self.random
            )

    with pytest.raises(InputError, match=words):
        Garden()


def test_loaded_file_must_offer_something(cli):
    Path("mine.py").write_text("class Bold:\n    def approach(self, prey): ...\n")
    code, _, err = cli("run hunt --load mine.py")
    assert (code, "has no subclass of Prey or Wolf" in err) == (2, True)


@pytest.mark.usefixtures("no_pictures")
def test_loaded_file_may_import_its_rule(cli):
    Path("my_wolves.py").write_text("import packhunt\nclass Mine(packhunt.agents.Wolf): ...\n")
    Path("mine.py").write_text("from my_wolves import Mine\n")
    cli("run hunt --steps 1 --load mine.py --out r")
    assert packhunt.load("r").info["agents"] == ["Mine"]


@pytest.mark.usefixtures("no_pictures")
def test_repeat_without_the_patch_gets_a_notice(cli, monkeypatch):
    packhunt.run("hunt", seed=1, steps=2, out="plain")
    with monkeypatch.context() as patch:
        patch.setattr(Wolf, "jostle", lambda wolf: np.ones(2))
        packhunt.run("hunt", seed=1, steps=2, out="patched")
    assert "Wolf.jostle has been patched" in cli("run patched")[2]
    assert "other rules" not in cli("run plain")[2]


def test_names_that_the_framework_keeps_are_refused_or_left_to_the_user(own_model):
    with pytest.raises(InputError, match="`pending` is packhunt's own"):
        own_model([], lambda model: setattr(model, "pending", []))()
    tick = lambda model: setattr(model, "time", model.time + 0.25)  # noqa: E731
    model = own_model([], lambda model: setattr(model, "time", 0.0), step=tick)()
    if hasattr(mesa.Model(), "time"):
        with pytest.raises(InputError, match="Mesa's own count"):
            model.advance(2)
    else:
        assert (model.advance(2), model.time) == (2, 0.5)


def test_each_model_in_a_loaded_file_keeps_its_own_agents(folder):
    Path("two.py").write_text(
        "import packhunt\nclass Slow(packhunt.agents.Agent): ...\nclass Fast(Slow): ...\n"
        "class One(packhunt.Model):\n  agent_classes = (Slow,)\n"
        "  def setup(self): self.add_agents(Slow, 1)\n"
        "class Two(One): name, agent_classes = 'two', (Fast,)\n"
    )
    models = [packhunt.build(name, load="two.py") for name in ("one", "two")]
    assert [repr(model.agents[0]) for model in models] == ["<Slow 1>", "<Fast 1>"]


def test_a_library_is_not_taken_for_the_users_code_wherever_it_is_installed(tmp_path):
    """The compiler would take NumPy's own functions for patches, and give up."""
    files = {
        "other/site-packages/tool/maths.py": False,
        "target/tool/__init__.py": False,
        "target/tool/inner/maths.py": False,
        "target/my_rules.py": True,
        "target/mine/__init__.py": True,
    }
    for name in [*files, "target/tool-1.0.dist-info/RECORD"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert {name: is_users_file(str(tmp_path / name)) for name in files} == files
