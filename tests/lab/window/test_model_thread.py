"""Slow steps, faulty rules, and models that are not ours."""

import threading

import pandas as pd
import pygame
import pytest
from mesa.examples.basic.schelling.model import Schelling

import packhunt
from packhunt.scenarios.files.resolving import model_and_steps

FAULTY = """\
from packhunt.agents import Wolf

class Faulty(Wolf):
    def move(self):
        super().move()
        if self.model.steps_done == 5 and self.row == 2:
            self.model.prey.horns
"""


def test_input_is_answered_in_the_middle_of_a_step_and_done_after_it(window):
    inside, free = threading.Event(), threading.Event()

    class Slow(packhunt.agents.Wolf):
        def move(self):
            if self.row == 2:
                inside.set()
                assert free.wait(30)
            super().move()

    user = window(packhunt.build("hunt", agents=[Slow], seed=1))
    user.app.patience, picture = 0.0, user.app.shown
    try:
        user.press("space")
        assert inside.wait(30)
        user.click(("wolves", 0), 1)
        user.press("space", "5", "t")
        assert user.app.theme.name == "light" and not user.player.playing
        assert user.app.controller.controls.value(user.app.shown, ("wolves", 0)) == 16
        assert user.app.shown is picture and user.model.applied == []
    finally:
        free.set()
    user.until(lambda: user.app.session.answered)
    assert [(e.step, str(e)) for e in user.model.applied] == [
        (1, "wolves = 16"),
        (1, "counterattack"),
    ]


def test_an_error_in_a_rule_shows_its_line_and_pauses_on_a_whole_step(
    window, folder, assert_same_state
):
    (folder / "faulty.py").write_text(FAULTY)
    user = window("hunt --load faulty.py --seed 1", playing=True)
    user.wait(10)
    assert 'faulty.py", line 7' in user.messages and "self.model.prey.horns" in user.messages
    assert user.app.open and not user.player.playing
    plain = user.model._origin.build()
    plain.advance(user.model.steps_done)
    assert_same_state(plain, user.model)
    user.press("r")
    assert user.model.steps_done == 0 and "faulty" not in user.messages


def test_a_run_that_turns_non_finite_pauses_before_it_does(window):
    class Wild(packhunt.agents.Wolf):
        def move(self):
            self.velocity = (float("nan") if self.model.steps_done > 2 else 0, 0)

    user = window(packhunt.build("hunt", agents=[Wild]), playing=True)
    user.wait(8)
    assert "no longer finite" in user.messages
    assert user.model.world.non_finite() is None and user.model.running


def test_a_model_with_no_featured_parameters_or_lesson_has_sliders_and_a_timeline(window):
    class Settings(packhunt.Parameters):
        rate: float = packhunt.parameter(0.5, "How fast it grows", live=True)
        shares: tuple[float, ...] = packhunt.parameter((1.0, 2.0), "A list")

    class Growth(packhunt.Model):
        name, parameter_class = "growth", Settings
        metrics = (packhunt.Metric("amount", "How much there is"),)

        def setup(self):
            self.world.amount = 0.0

        def step(self):
            self.world.amount += self.parameters.rate

        def observe(self):
            return [self.world.amount]

    user = window(Growth())
    user.click(("rate", 0), 1)
    user.press("right", "right", "left", "e")
    assert user.model.world.amount == 1.5 and "no lesson" in user.messages
    user.click(("value", ("shares", 0)))
    user.type("[3, 4]")
    assert user.model.parameters.as_dict() == {"rate": 1.5, "shares": [3, 4]}


@pytest.mark.filterwarnings("ignore")
def test_a_plain_mesa_model_plays_and_says_what_it_cannot_do(window, folder):
    guest = Schelling()
    user = window(model_and_steps(guest, None, {})[0])
    user.press("right", "right", "u")
    assert user.model.steps_done == 2 and user.view.scene.selected is not None
    assert "timeline" not in user.app.widgets.targets
    for key, words in {"left": "no timeline", "r": "built again", "s": "scenario"}.items():
        user.press(key)
        assert words in user.messages
    user.press("tab", "]", "return", "c")
    user.app.saver.finish()
    assert pd.read_csv("schelling-metrics.csv").step.tolist() == [0, 1, 2]


def test_watch_returns_the_model_and_leaves_no_thread_behind(folder):
    model, before = packhunt.build("hunt"), set(threading.enumerate())
    pygame.display.init()
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    assert packhunt.watch(model) is model
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()
