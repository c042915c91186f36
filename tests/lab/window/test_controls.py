"""Parameters, restarts, the pointer and the window's own keys."""

import numpy as np
import pygame
import pytest

import packhunt
from packhunt.common.declarations import Declaration
from packhunt.lab.window.screens.desktop import DesktopScreen
from packhunt.lab.window.widgets.slider_scales import SliderScale, contrasting_values
from packhunt.scenarios.catalog import MODELS, built_in, thumbnail

WOLVES = ("wolves", 0)


def test_a_live_slider_acts_at_once_and_the_run_goes_on(window):
    user = window("hunt --seed 1", playing=True)
    user.wait(3)
    model = user.model
    user.drag(user.place(WOLVES, 4 / 15), user.place(WOLVES, 7 / 15))
    assert user.model is model and len(model.wolves) == 8
    assert [event.set for event in model.applied] == [{"wolves": 8}]


def test_touching_a_thumb_does_not_round_its_value(window):
    user = window("hunt safe_distance=1.2345")
    user.click(("safe_distance", 0), (1.2345 - 0.8) / 1.6)
    assert user.model.parameters.safe_distance == 1.2345


def test_a_slider_that_restarts_waits_for_its_release_and_keeps_the_other_changes(window):
    user = window("learners predators=400 --seed 1")
    user.click(("horizontal", 0), 1)
    user.press("right")
    model, start = user.model, user.place(("initial_cooperators", 0), 0.5)
    user.post(pygame.MOUSEBUTTONDOWN, pos=start, button=1)
    user.wait(2)
    assert user.model is model
    user.post(pygame.MOUSEBUTTONUP, pos=start, button=1)
    user.wait()
    p = user.model.parameters
    assert (user.model.steps_done, user.model.seed, p.horizontal) == (0, 1, 1)
    assert p.initial_cooperators == pytest.approx(0.5, abs=0.006)


def test_a_bad_combination_shows_its_message_and_leaves_the_run_going(window):
    user = window("hunt --seed 1", playing=True)
    user.click(("safe_distance", 0), 1)
    assert "must not exceed avoid_distance" in user.messages
    step = user.model.steps_done
    user.wait(3)
    assert user.model.steps_done > step and user.model.applied == []
    assert user.app.controller.controls.value(user.app.shown, ("safe_distance", 0)) == 1.1


def test_values_can_be_typed_and_typing_sets_off_no_keys(window):
    user = window("hunt --seed 1")
    user.click(("value", ("safe_distance", 0)))
    user.press("q", "backspace")
    user.type("1.234")
    assert user.app.open and user.model.parameters.safe_distance == 1.234
    user.click((("safe_distance", 0), "auto"))
    assert user.model.parameters.safe_distance == 1.1
    user.click(("value", ("seed", 0)))
    user.type("many")
    assert "seed must be" in user.messages
    user.press("return")
    user.type("77")
    assert user.model.seed == 77


def test_the_keys_reach_the_parameters(window):
    user = window("hunt")
    user.press("tab", "]", "]", "[", "tab", "return")
    assert (user.model.parameters.wolves, user.model.parameters.prey) == (6, "bison")


def test_the_three_restarts_keep_and_drop_what_they_say(window):
    user = window("hunt-eighth-wolf fear=0.3 --seed 5")
    user.click(("safe_distance", 0), 0.5)
    user.app.controller.seek(user.model.pending[0].step)
    user.wait()
    assert user.model.parameters.wolves == 8

    def state():
        p = user.model.parameters
        return user.model.steps_done, len(user.model.pending), p.wolves, p.fear, p.safe_distance

    user.click("R")
    assert state() == (0, 1, 7, 0.3, 1.6) and user.model.seed == 5
    user.click("N")
    assert state() == (0, 1, 7, 0.3, 1.6) and (seed := user.model.seed) != 5
    user.click("D")
    assert state() == (0, 1, 7, 0.2, 1.25) and user.model.seed == seed


def test_playing_pauses_at_the_end_of_the_scenario_and_can_go_on(window):
    user = window("hunt --steps 3", playing=True)
    user.wait(6)
    assert (user.model.steps_done, user.player.playing) == (3, False)
    user.press("space")
    user.wait(2)
    assert user.model.steps_done > 3


def test_side_by_side_controls_act_on_both_runs_but_for_the_one_that_differs(window):
    user = window("hunt-ring --versus wolves=8 --seed 1")
    user.click(("wolves", 1), 1)
    user.click((("prey", 0), "bison"))
    left, right = (view.model for view in user.player.views)
    assert [(m.parameters.wolves, m.parameters.prey) for m in (left, right)] == [
        (7, "bison"),
        (16, "bison"),
    ]
    user.press("3")
    user.drag(user.pixel((1, 1), side=1))
    assert (len(left.wolves), len(right.wolves)) == (7, 17)
    user.click(("wolves", 1), 0.5)
    user.press("w", "b", "]")
    assert len(user.player.views) == 1


@pytest.mark.parametrize("density", [1, 2])
@pytest.mark.slow_for(density=[1])
def test_clicks_land_true_after_a_resize_larger_text_and_a_zoom(window, monkeypatch, density):
    surfaces = {}

    def dense(screen):
        size = tuple(density * side for side in screen.window.size)
        return surfaces.get(size) or surfaces.setdefault(size, pygame.Surface(size))

    monkeypatch.setattr(DesktopScreen, "surface", property(dense))
    monkeypatch.setattr(DesktopScreen, "flip", lambda screen, title: None)
    user = window("hunt --seed 1", size=(1280, 800))
    assert user.app.widgets.canvas.scale == density
    user.resize((1000, 600))
    user.press("a", "t", "+", "j")
    assert user.app.shown.picture.get_size() == user.app.controller.pointer.rect.size
    user.click(WOLVES, 2 / 15)
    user.click("3")
    user.drag(user.pixel((0.5, -1.0)))
    assert len(user.model.wolves) == 4
    within = 1.5 / user.view.camera.scale
    np.testing.assert_allclose(user.model.wolves[-1].position, (0.5, -1.0), atol=within)


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(window):
    user = window("lattice size=24")
    at = user.pixel((5, 7))
    user.scroll(at, 5)
    assert user.view.zoom > 2 and np.abs(np.subtract(user.pixel((5, 7)), at)).max() <= 2
    user.drag(at, (at[0] + 40, at[1] - 30))
    assert np.abs(np.subtract(user.pixel((5, 7)), at) - (40, -30)).max() <= 2
    assert user.view.scene.selected is None


def test_the_camera_follows_an_inspected_wolf(window):
    user = window("hunt-chase --seed 1")
    wolf = user.model.wolves[0]
    user.app.controller.seek(400)
    user.wait()
    user.drag(user.pixel(wolf.position))
    user.scroll(user.pixel(wolf.position), 12)
    before = wolf.position.copy()
    user.press("space")
    user.wait(12, 0.1)
    assert np.linalg.norm(wolf.position - before) > 0.1
    np.testing.assert_allclose(user.view.camera.centre, wolf.position, atol=0.01)


def test_a_dragged_prey_stays_under_the_mouse_though_the_camera_would_follow_it(window):
    user = window("hunt --seed 1", playing=True)
    user.press("2")
    start, end = user.pixel(user.model.prey.position), user.pixel((2, 1))
    user.drag(start, *[end] * 8)
    np.testing.assert_allclose(user.model.prey.position, (2, 1), atol=0.1)
    assert len(user.view.history.events) == 1


def test_no_two_actions_share_a_key_and_the_help_covers_the_window(window):
    user = window("lattice size=24")
    keys = [action.key for action in user.app.actions()]
    assert len(keys) == len(set(keys))
    play = user.place("Space")
    user.press("?")
    listed = " ".join(names for group in user.app.help.groups.values() for names, _ in group)
    assert all(key.removeprefix("Shift+") in listed for key in keys)
    user.drag(play)
    assert user.app.overlay is None and not user.player.playing
    user.press("escape")
    assert user.app.open
    user.press("escape")
    assert not user.app.open


@pytest.mark.parametrize("size", [(720, 480), (1326, 678), (800, 1000)])
def test_no_button_overlaps_another_or_leaves_the_window(window, size):
    user = window("learners predators=400", size=size)
    for key in ("x", "a", "a", "e"):
        user.press(key)
        targets = user.app.widgets.targets
        rects = [target.rect for key, target in targets.items() if isinstance(key, str)]
        assert all(user.app.screen.surface.get_rect().contains(rect) for rect in rects)
        assert all(len(rect.collidelistall(rects)) == 1 for rect in rects)
        assert user.app.controller.pointer.rect.collidelist(rects) == -1


@pytest.mark.parametrize("name", MODELS)
def test_every_place_on_every_slider_is_a_valid_value(name):
    assert thumbnail(name).is_file()
    parameters = packhunt.build(name).parameters
    for declared in built_in(name).parameter_class.declarations().values():
        if declared.kind in ("int", "float"):
            scale = SliderScale.of(declared)
            values = [declared.read(scale.value(share)) for share in np.linspace(0, 1, 41)]
            assert values == sorted(values) and values[0] < values[-1]
            assert contrasting_values(declared, parameters.as_dict()[declared.name])


@pytest.mark.parametrize(
    "bounds", [{}, {"low": 0}, {"above": 0}, {"high": 3}, {"low": 1e-6, "high": 1e6}]
)
@pytest.mark.parametrize("default", [2, 0.003])
def test_a_parameter_with_no_slider_range_gets_one_around_its_default(bounds, default):
    declared = Declaration(default, "", kind=type(default).__name__, **bounds)
    scale = SliderScale.of(declared)
    assert all(declared.read(scale.value(share)) is not None for share in (0, 0.5, 1))
    assert scale.low <= default <= scale.high
    assert scale.beside(default, 1) > default
