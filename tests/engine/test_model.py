"""The base model: events, snapshots of users' state, Ctrl-C, and models of one's own."""

import signal
from collections import deque
from pathlib import Path

import numpy as np
import pytest

import packhunt
from packhunt import Event, Hunt, InputError
from packhunt.agents import Wolf
from packhunt.engine import schedules

SELFISH_HERD = Path(__file__).parents[2] / "examples" / "selfish_herd.py"


def test_event_applies_once_its_step_is_done(engine):
    events = [Event(4, {"safe_distance": 1.4}), Event(0, {"safe_distance": 1.2})]
    result = packhunt.run("hunt", tiring=False, events=events, steps=6, seed=1, engine=engine)
    assert result.metrics["standoff"].tolist() == [1.2] * 4 + [1.4] * 3


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (Event(9, {"dt": 0.1}), "step 9: dt cannot change during a run"),
        (Event(9, {"wolfs": 3}), "Did you mean 'wolves'"),
        (Event(9, {"safe_distance": 3}), "must not exceed avoid_distance"),
        (Event(9, do="howl"), "unknown poke"),
    ],
)
def test_bad_event_is_refused_before_the_run(event, words):
    with pytest.raises(InputError, match=words):
        packhunt.build("hunt", events=[event])


@pytest.mark.parametrize("step", [-1, 2.5, None])
def test_event_needs_a_whole_step(step):
    with pytest.raises(InputError, match="step must be"):
        Event(step, {"wolves": 3})


def test_refused_change_leaves_the_run_as_it_was(assert_same_state):
    model = Hunt(seed=1)
    with pytest.raises(InputError):
        model.set(wolves=7, noise=-1)
    assert_same_state(model, Hunt(seed=1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": -1}, "seed must be a whole number from 0"),
        ({"seed": 1.5}, "seed must be"),
        ({"steps": True}, "steps must be"),
        ({"engine": "compiles"}, "Did you mean 'compiled'"),
        ({"agents": [int]}, "subclasses of Prey or Wolf"),
        ({"wolves": 3, "parameters": {"wolves": 4}}, "given twice"),
        ({"N": 3}, "is called 'wolves'"),
    ],
)
def test_bad_option_gets_a_message(options, words):
    with pytest.raises(InputError, match=words):
        packhunt.build("hunt", **options)


def test_numpy_values_serve_as_options():
    model = Hunt(seed=np.int64(4), wolves=np.int32(3), noise=np.float32(0.5))
    assert (model.seed, len(model.wolves), model.parameters.noise) == (4, 3, 0.5)


class Hungry(Wolf):
    def __init__(self, model, row):
        super().__init__(model, row)
        self.hunger = self.rng.random()
        self.places = deque(maxlen=3)

    def sense(self):
        super().sense()
        self.hunger += self.random.random()
        self.places.append(self.position.copy())
        self.friends = {"best": self.packmates[0]}
        self.force += 0.1 * self.hunger + self.places[0] - self.position


def test_snapshot_keeps_what_users_rules_remember(assert_same_state):
    model, other = (Hunt(agents=[Hungry], wolves=3, seed=seed) for seed in (1, 2))
    model.advance(5)
    snapshot = model.snapshot()
    model.advance(5)
    other.set(wolves=2)
    other.restore(snapshot)
    assert other.wolves[0].friends["best"] is other.wolves[1]
    other.advance(5)
    assert_same_state(model, other)


def test_snapshot_names_what_it_cannot_keep():
    model = Hunt(seed=1)
    model.wolves[0].den = object()
    with pytest.raises(packhunt.RunError, match=r"<Wolf 2>\.den"):
        model.snapshot()


def test_snapshot_of_another_kind_of_run_is_refused():
    with pytest.raises(InputError, match="dt"):
        Hunt(seed=1).restore(Hunt(seed=1, dt=0.1).snapshot())


@pytest.mark.usefixtures("ticking_clock")
def test_ctrl_c_stops_between_steps(assert_same_state):
    class Interrupting(Wolf):
        def move(self):
            if self.model.armed and self.model.steps_done == 3 and self.row == 1:
                signal.raise_signal(signal.SIGINT)
            super().move()

    stopped, plain = (Hunt(agents=[Interrupting], seed=1) for _ in range(2))
    stopped.armed, plain.armed = True, False
    with pytest.raises(KeyboardInterrupt):
        stopped.advance(10_000)
    assert 4 <= stopped.steps_done < 10_000
    plain.advance(stopped.steps_done)
    assert_same_state(stopped, plain)


def test_mesas_clock_follows_every_way_of_moving():
    model = Hunt(seed=1)
    start = model.snapshot()
    for move, step in [
        (lambda: model.advance(5), 5),
        (model.step, 6),
        (lambda: model.run_until(9), 9),
        (lambda: model.restore(start), 0),
        (lambda: model.run_for(2), 2),
    ]:
        move()
        assert (model.steps_done, model.steps, getattr(model, "time", step)) == (step,) * 3


def test_schedules_give_the_turns_that_they_promise():
    class Counter:
        turns = 0

        def step(self):
            self.turns += 1

    agents, rng = [Counter() for _ in range(10_000)], np.random.default_rng(1)
    schedules.shuffled(agents, rng)
    assert {agent.turns for agent in agents} == {1}
    schedules.with_replacement(agents, rng)
    assert sum(agent.turns for agent in agents) == 20_000
    assert np.mean([agent.turns == 1 for agent in agents]) == pytest.approx(np.exp(-1), abs=0.015)


class Seedling(packhunt.agents.Mover):
    def step(self):
        self.model.births += 1
        self.model.add_agents(Seedling, 1, position=self.position + self.rng.random(2))
        if self.rng.random() < 0.4:
            self.remove()


class WildMeadow(packhunt.Model):
    agent_classes = (Seedling,)
    metrics = (packhunt.Metric("births", "So far", whole=True),)

    def setup(self):
        self.births = 0
        self.add_agents(Seedling, 2, position=[(0, 0), (1, 1)])

    def step(self):
        packhunt.schedules.shuffled(self.members(Seedling), self.rng)

    def observe(self):
        return {"births": self.births}


def test_own_model_with_births_and_deaths_rewinds(assert_same_state):
    model, straight = (packhunt.build(WildMeadow, seed=1) for _ in range(2))
    model.advance(3)
    snapshot = model.snapshot()
    model.advance(3)
    model.restore(snapshot)
    model.advance(2)
    straight.advance(5)
    assert_same_state(model, straight)
    assert model.measure() == straight.measure()
    assert (model.name, len(model.agents)) == ("wild-meadow", len(model.world.seedling))
    assert np.any(model.world.seedling.position % 1), "whole-number positions must not stay whole"


def test_metric_may_not_share_a_parameters_name():
    with pytest.raises(InputError, match="'wolves'"):
        type("Clash", (Hunt,), {"metrics": (packhunt.Metric("wolves", ""),)})


@pytest.mark.slow
def test_selfish_herd_gets_every_command(cli, folder):
    def ok(*words):
        code, out, err = cli(*words, "--load", SELFISH_HERD)
        assert code == 0, err
        return out

    assert "elbow_room" in ok("describe selfish-herd")
    ok("new selfish-herd herd.toml sheep=20")
    ok("run herd.toml --steps 60 --seed 1 --out one")
    spacing = packhunt.load("one").metrics["spacing"]
    assert spacing.iloc[-1] < spacing.iloc[0] / 2
    ok("run one/scenario.toml --out two")
    assert Path("two/metrics.csv").read_bytes() == Path("one/metrics.csv").read_bytes()
    ok("record herd.toml --steps 4 --fps 2 --out herd.gif")
    ok("sweep herd.toml --steps 5 --vary neighbours=1,4 --seed 1 --out many")
    assert packhunt.load("many").runs["neighbours"].tolist() == [1, 4]
    code, _, err = cli("run one/scenario.toml")
    assert code == 2
    assert "--load selfish_herd.py" in err
