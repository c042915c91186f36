"""A file is edited while the window shows it."""

import sys
import threading
from pathlib import Path

import pytest

import packhunt
from packhunt.agents import Wolf
from packhunt.engine.engines import Engines
from packhunt.engine.rules.changed_rules import changed_rule

RULES = """\
from packhunt.agents import Wolf

class Mine(Wolf):
    def approach(self, prey):
        return 1.0 * super().approach(prey)
"""

MODEL = """\
import packhunt
from packhunt import parameter

class Settings(packhunt.Parameters):
    rate: float = parameter(1.0, "Growth", low=0, high=10, live=True)
    start: float = parameter(0.0, "At first", low=0, high=10)

class Growth(packhunt.Model):
    parameter_class, default_steps = Settings, 50
    metrics = (packhunt.Metric("amount", "How much"),)

    def setup(self):
        self.world.amount = self.parameters.start

    def step(self):
        self.world.amount += self.parameters.rate

    def observe(self):
        return [self.world.amount]

    @packhunt.poke
    def double(self):
        self.world.amount *= 2
"""


def edit(user, old, new, file="rules.py", good=True):
    """Save a change, and wait for the new run or for the error."""
    path, model = Path(file), user.model
    faults = [notice for notice in user.app.notices.shown if notice.kind == "fault"]
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    if good:
        user.until(lambda: user.model is not model)
    else:
        user.until(
            lambda: any(n.kind == "fault" and n not in faults for n in user.app.notices.shown)
        )
        assert user.model is model


@pytest.fixture
def hunt(window, folder):
    def open_(text=RULES, more="--engine agents"):
        (folder / "rules.py").write_text(text)
        return window(f"hunt --load rules.py --seed 3 {more}")

    return open_


@pytest.fixture
def growth(window, folder):
    (folder / "rules.py").write_text(MODEL)
    return window("growth --load rules.py --engine agents")


@pytest.mark.parametrize("engine", ["agents", pytest.param("auto", marks=pytest.mark.slow)])
def test_saving_restarts_with_the_same_seed_sliders_and_pokes(hunt, engine, assert_same_state):
    user = hunt(more=f"--engine {engine}")
    user.go_to(4)
    user.app.controller.controls.set(("noise", 0), 0.1)
    user.press("5")  # a counterattack
    user.go_to(8)
    edit(user, "1.0", "0.5")
    assert (user.model.steps_done, user.model.parameters.noise, user.player.playing) == (
        0,
        0.1,
        True,
    )
    user.go_to(8)
    poke = packhunt.Event(4, do="counterattack")
    fresh = packhunt.build("hunt", load="rules.py", seed=3, noise=0.1, events=[poke], engine=engine)
    fresh.advance(8)
    assert_same_state(user.model, fresh)
    assert user.model.prey.counterattacks == 1


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("(prey)\n", "(prey\n", "rules.py, line 5"),
        ("(Wolf)", "(Wulf)", "class Mine(Wulf):"),
        ("1.0", "self.zeal", "return self.zeal * super().approach(prey)"),
        ("import Wolf", "import Wolf; raise SystemExit('enough')", "SystemExit: enough"),
        (RULES, "", "no subclass of"),
    ],
)
def test_an_error_leaves_the_last_good_rules_and_stays_until_it_is_mended(hunt, old, new, words):
    user = hunt()
    mine = type(user.model.wolves[0])
    edit(user, old, new, good=False)
    user.press("r", "right", "space", "space")
    assert words in user.messages and "last good rules" in user.messages
    assert type(user.model.wolves[0]) is mine and user.model.steps_done
    Path("rules.py").write_text(RULES.replace("1.0", "0.9"))
    user.until(lambda: not user.app.notices.has("fault"))
    assert type(user.model.wolves[0]) is not mine


def test_a_save_wakes_a_window_that_has_come_to_rest(hunt):
    user = hunt()
    user.clock.now += 60
    assert user.app._resting()
    edit(user, "1.0", "0.5")
    assert not user.app._resting()


def test_putting_the_file_back_clears_the_error_and_disturbs_nothing(hunt):
    user = hunt()
    model = user.model
    Path("rules.py").unlink()
    user.until(lambda: "cannot read" in user.messages)
    Path("rules.py").write_bytes(RULES.replace("\n", "\r\n").encode())
    user.until(lambda: not user.app.notices.has("fault"))
    assert user.model is model


def test_an_error_quotes_the_line_that_ran_and_not_the_file_as_it_is_now(hunt):
    user = hunt(RULES.replace("1.0", "[1, 1][self.model.steps_done]"))
    edit(user, "[1, 1][self.model.steps_done]", "mended and (", good=False)
    user.press("right", "right", "right")
    (failure,) = (notice.text for notice in user.app.notices.shown if notice.kind == "failure")
    assert "[1, 1][self.model.steps_done]" in failure and "mended" not in failure


def test_a_saved_scenario_repeats_the_rules_that_were_shown(hunt, cli, assert_same_state):
    user = hunt()
    edit(user, "1.0", "0.5")
    user.go_to(5)
    user.press("s")
    assert cli("run hunt.toml --load rules.py")[0] == 0
    edit(user, "0.5", "0.5 +* ", good=False)
    user.press("s")
    (copy,) = Path().glob("rules-*.py")
    assert f"--load {copy}" in user.messages and copy.name in Path("hunt-2.toml").read_text()
    for saved in ("hunt.toml", "hunt-2.toml"):
        again = packhunt.build(saved, load=copy)
        again.advance(5)
        assert_same_state(again, user.model)


def test_a_file_that_the_rules_import_is_followed_too(hunt, folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    (folder / "my_knobs.py").write_text("ZEAL = 1.0\n")
    user = hunt("from my_knobs import ZEAL\n" + RULES.replace("1.0", "ZEAL") + "    zeal = ZEAL\n")
    try:
        edit(user, "1.0", "0.5", "my_knobs.py")
        assert user.model.wolves[0].zeal == 0.5
        edit(user, "0.5", "1 / 0", "my_knobs.py", good=False)
        assert "ZEAL = 1 / 0" in user.messages and sys.modules["my_knobs"].ZEAL == 0.5
        edit(user, "1 / 0", "0.2", "my_knobs.py")
        assert user.model.wolves[0].zeal == 0.2
    finally:
        del sys.modules["my_knobs"]


def test_a_patch_is_replaced_rather_than_stacked_and_goes_when_it_is_deleted(hunt, monkeypatch):
    written = Wolf.jostle
    monkeypatch.setattr(Wolf, "jostle", written)  # so that it is put back whatever happens
    patch = "old = Wolf.jostle\nWolf.jostle = lambda wolf: 0 * old(wolf) + 1\n"
    user = hunt(RULES + patch)
    edit(user, "0 * old(wolf) + 1", "0 * old(wolf) + 2")
    assert Wolf.jostle.__globals__["old"] is written
    edit(user, "+ 2\n", "+ 3\n1 / 0\n", good=False)
    assert user.model.wolves[0].jostle().tolist() == [2, 2]
    edit(user, Path("rules.py").read_text(), RULES)
    assert changed_rule(packhunt.Hunt, packhunt.Hunt.agent_classes) is None


def test_an_edited_model_keeps_what_the_user_set_and_takes_its_new_defaults(growth):
    growth.app.controller.controls.set(("rate", 0), 8)
    growth.go_to(2)
    growth.press("2")
    edit(growth, "parameter(0.0", "parameter(5.0")
    growth.go_to(3)
    assert growth.model.world.amount == (5 + 16) * 2 + 8
    edit(growth, "class Growth", "class Growing")
    edit(growth, "high=10, live", "high=4, live")
    assert growth.model.parameters.rate == 1 and "back at its default" in growth.messages
    edit(growth, "Settings, 50", "Settings, 70")
    edit(growth, "def double", "def twice")
    growth.go_to(3)
    assert growth.model.world.amount == 8 and "left out" in growth.messages
    assert (growth.model.name, growth.player.stop_at) == ("growing", 70)


ENDLESS = RULES.replace(
    "        return", "        while self.model.steps_done > 1:\n            pass\n        return"
)


@pytest.fixture
def stuck(monkeypatch):
    """Plays until the model has been in its endless third step for a second. Gives the model."""
    take, inside = Engines.take, threading.Event()

    def spy(engines, steps, *more):
        if engines.model.steps_done + steps > 2:
            inside.set()
        try:
            return take(engines, steps, *more)
        finally:
            inside.clear()

    def play(user):
        user.app.patience, user.player.playing = 0.0, True
        user.until(inside.is_set, seconds=1 / 30)
        user.clock.now += 1
        return user.model

    monkeypatch.setattr(Engines, "take", spy)
    return play


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_restart_a_mended_file_and_closing_each_end_an_endless_loop(
    hunt, stuck, engine, monkeypatch
):
    monkeypatch.setattr("packhunt.lab.window.playback.model_thread.PATIENCE_AT_CLOSE", 0.0)
    user = hunt(ENDLESS, f"--engine {engine}")
    user.go_to(2)  # so that the wait is not for the compiler
    model = stuck(user)
    user.press("r")
    user.until(lambda: user.model is not model)
    assert "broken off" in user.messages
    if engine == "agents":
        stuck(user)
        edit(user, "> 1", "> 2 - 1")
    model = stuck(user)
    user.app.session.close()
    assert not user.app.session._thread.is_alive() and model.steps_done <= 2


def test_a_file_that_never_finishes_loading_is_stopped_by_the_next_save(hunt):
    user = hunt()
    user.app.patience, model = 0.0, user.model
    Path("rules.py").write_text(RULES + "open('begun', 'w').close()\nwhile True:\n    pass\n")
    user.until(Path("begun").exists)
    user.clock.now += 1
    Path("rules.py").write_text(RULES)
    user.until(lambda: user.app.session.answered)
    assert user.model is model and not user.app.notices.has("fault")
