"""The real event loop, with clicks, drags and keys, for each model."""

import numpy as np
import pytest

import packhunt
from packhunt.scenarios.catalog import MODELS

SMALL = {
    "pursuit": "pursuit herd_size=8",
    "hunt": "hunt",
    "lattice": "lattice size=24",
    "learners": "learners predators=400",
    "territory": "territory packs=3 pack_size=3",
    "herds": "herds capacity=5",
}


@pytest.fixture(params=MODELS)
def user(request, window):
    user = window(f"{SMALL[request.param]} --seed 3")
    yield user
    assert [n.text for n in user.app.notices.shown if n.kind == "failure"] == []


def an_agent(user):
    """The pixel of an agent that is well inside the picture."""
    camera, scene = user.view.camera, user.view.scene
    inner = camera.rect.inflate(-camera.rect.width // 3, -camera.rect.height // 3)
    pixels = [
        (x, y)
        for x in range(inner.left, inner.right, 20)
        for y in range(inner.top, inner.bottom, 20)
    ]
    for pixel in pixels:
        picked = scene.pick(*camera.to_world(pixel), 14 / camera.scale)
        if picked is not None and (user.model.name != "hunt" or picked != 1):
            return user.pixel(scene.locate(picked))
    raise AssertionError("no agent is in sight")


def settle(user, steps):
    user.app.controller.seek(user.model.steps_done + steps)
    user.wait(2)


def test_a_run_that_was_poked_rewound_and_saved_repeats_with_no_window(user, assert_same_state):
    declared = user.model.parameters.declarations()
    name = next(n for n, d in declared.items() if d.featured and d.live and d.kind == "float")
    settle(user, 200 if user.model.name == "hunt" else 10)
    user.press("space")
    user.drag(*(user.place((name, 0), share) for share in (0.15, 0.2, 0.25)))
    for number, tool in enumerate(user.view.scene.tools(), 2):
        before = len(user.model.applied)
        user.click(str(number))
        if tool.gesture != "button":
            x, y = an_agent(user)
            user.drag((x, y), (x + 9, y + 6), (x + 25, y - 10))
        assert len(user.model.applied) > before, tool.label
    user.press("space")
    kept, fork = len(user.model.applied), user.model.steps_done
    settle(user, 20)
    user.click((name, 0), 0.3)
    user.press("shift+right", "home")
    settle(user, fork + 3)
    assert len(user.model.applied) == kept
    user.click((name, 0), 0.2)
    settle(user, 30)
    assert len(user.model.applied) == kept + 1

    user.press("s")
    repeated = packhunt.build(f"{user.model.name}.toml")
    repeated.advance(repeated.planned_steps)
    assert_same_state(repeated, user.model)


@pytest.mark.slow_for(user=["learners", "territory", "herds"])
def test_watching_inspecting_and_rewinding_leave_the_run_as_it_would_be(user, assert_same_state):
    settle(user, 150 if user.model.name == "hunt" else 5)
    user.drag(an_agent(user))
    assert user.view.scene.selected is not None
    assert len(user.view.scene.inspect(user.view.scene.selected)) > 1
    user.scroll(an_agent(user), 4)
    assert user.view.zoom > 2
    user.press("space", "v", "t", "up", "v", "left", "left", "right", "space", "w", "space")
    plain = user.model._origin.build()
    plain.advance(user.model.steps_done)
    assert_same_state(plain, user.model)
    assert user.model.applied == []


def test_every_parameter_has_a_control(user):
    user.press("x")
    seen, panel = set(), user.app.controller.controls.scroll
    for _ in range(8):
        seen |= {key[1][0] for key in user.app.widgets.targets if key[0] == "value"}
        seen |= {key[0][0] for key in user.app.widgets.targets if isinstance(key[0], tuple)}
        user.scroll(panel.rect.center, -6)
    assert seen == {*user.model.parameters.declarations(), "seed"}


@pytest.mark.slow_for(user=["pursuit"])
def test_side_by_side_runs_keep_level_and_each_equals_a_plain_run(user, assert_same_state):
    user.click("B")
    user.press("down", "return", "space", "up")
    user.wait(4)
    left, right = (view.model for view in user.player.views)
    name = user.player.differing
    assert left.seed == right.seed and left.steps_done == right.steps_done > 0
    assert np.any(getattr(left.parameters, name) != getattr(right.parameters, name))
    plain = packhunt.build(user.model.name, seed=3, parameters=right.parameters.chosen())
    plain.advance(right.steps_done)
    assert_same_state(plain, right)


def test_the_gallery_opens_each_model_and_goes_back_to_the_run(window):
    user = window()
    assert [model.name for model, _ in user.app.gallery.cards] == list(MODELS)
    assert set(packhunt.list_scenarios()) <= set(user.app.widgets.targets)
    user.click("hunt-bison")
    user.wait(3)
    assert user.model.parameters.prey == "bison" and user.app.gallery is None
    user.press("o")
    step = user.model.steps_done
    user.wait(3)
    assert user.model.steps_done == step
    user.press("right", "right", "return")
    assert user.model.name == MODELS[2]
