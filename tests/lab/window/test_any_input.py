import random
import time

import numpy as np
import pygame
import pytest

from packhunt.scenarios.catalog import MODELS

# All but the keys that close the window, fill the screen or write files.
KEYS = [*"rndbxuvewotah[]+-ijkl0123456", "space", "left", "right", "up", "down", "home", "end"]
KEYS += ["tab", "shift+tab", "return", "page down", "backspace"]


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_random_clicks_drags_and_keys_cause_no_failure(window, clock, name):
    clock.monotonic = clock.perf_counter = time.monotonic  # races are what this looks for
    user, chance = window(f"{name} --seed 1", playing=True, theory=True), random.Random(name)
    user.app.patience = 0.005  # so that input also arrives while the model is busy
    for _ in range(250):
        width, height = user.app.screen.surface.get_size()
        targets = [target.rect.center for target in user.app.widgets.targets.values()]
        anywhere = chance.randrange(width), chance.randrange(height)
        at, kind = chance.choice([anywhere, chance.choice(targets)]), chance.random()
        if kind < 0.4:
            user.press(chance.choice(KEYS))
        elif kind < 0.7:
            user.drag(at, *[anywhere] * chance.randrange(2))
        elif kind < 0.9:
            press = chance.choice([pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP])
            user.post(press, pos=at, button=chance.choice([1, 1, 3]))
            user.hover(anywhere)
        elif kind < 0.97:
            user.scroll(at, chance.randint(-9, 9))
        else:
            user.resize((chance.randint(720, 1400), chance.randint(480, 900)))
        assert [n.text for n in user.app.notices.shown if n.kind == "failure"] == []


@pytest.mark.parametrize(
    "name",
    [name if name == "hunt" else pytest.param(name, marks=pytest.mark.slow) for name in MODELS],
)
def test_a_click_in_the_same_frame_as_a_rewind_finds_its_agent(window, name):
    user = window(f"{name} --seed 1")
    scene, rect = user.view.scene, user.app.controller.pointer.rect
    left, bottom, right, top = scene.extent()
    places = np.random.default_rng(0).uniform((left, bottom), (right, top), (2000, 2)).tolist()
    at = next(user.pixel(place) for place in places if scene.pick(*place, 0) is not None)
    assert rect.collidepoint(at)
    user.go_to(2)
    user.app.controller.seek(0)
    user.drag(at)
    assert [n.text for n in user.app.notices.shown if n.kind == "failure"] == []
    assert user.model.steps_done == 0 and scene.selected is not None
