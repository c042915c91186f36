import math

import numpy as np
import pygame
import pytest

import packhunt
from packhunt import Event, Hunt
from packhunt.agents import Wolf
from packhunt.lab.window.playback.timeline import Timeline
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK, LIGHT, mix
from packhunt.viz.film.recording import still
from packhunt.viz.scenes.hunt import scene as hunt_scene
from packhunt.viz.scenes.hunt.orbits import orbit_colour

SIZE = (800, 500)


@pytest.mark.parametrize("theme", [DARK, LIGHT])
def test_eight_wolves_are_drawn_on_two_orbits_and_the_inner_four_attack(theme):
    view = RunView(packhunt.build("hunt-eighth-wolf", seed=1))
    view.skip(20_000)
    image, world = pygame.surfarray.array3d(still(view, SIZE, theme)).astype(int), view.model.world
    angles = np.linspace(0, math.tau, 200)
    for radius, inner in ((1.884, True), (2.239, False)):
        circle = world.prey.position + radius * np.c_[np.cos(angles), np.sin(angles)]
        x, y = view.camera.to_screen(circle).round().astype(int).T
        colour = mix(theme.ground, orbit_colour(theme, inner), 0.8)
        assert (abs(image[x, y] - colour).max(axis=1) < 30).mean() > 0.6
    assert view.scene.attackers == world.wolves.unique_ids()[world.radii() < 2].tolist()
    assert "2 orbits, and 4 of 8 can attack" in view.scene.status()


def test_gauges_show_the_strength_and_the_time_left(written_text):
    view = RunView(Hunt(seed=1, safe_distance=1.5, counterattack_rate=0))
    view.skip(1000)
    still(view, SIZE)
    assert {"Elk's strength", "37%", "Time left", "550"} <= written_text.keys()
    assert view.scene.status().endswith("is tiring.") and not view.scene.attackers


def test_a_killed_prey_lies_down(monkeypatch):
    poses, sprite = {}, hunt_scene.sprite
    monkeypatch.setattr(hunt_scene, "sprite", lambda *a: poses.update({a[0]: a[-1]}) or sprite(*a))
    view = RunView(Hunt(seed=1, kill_rate=100, exhaustion_margin=1))
    view.skip(10)
    still(view, SIZE)
    assert poses == {"elk": "fallen", "wolf": "standing"}


def test_counterattacks_stay_marked_through_jumps_until_the_run_is_changed():
    model = Hunt(seed=1, counterattack_rate=0.05, kill_rate=0)
    counts = packhunt.run(Hunt(seed=1, parameters=model.parameters.chosen()), steps=2000).metrics
    expected = counts["step"][counts["counterattack_count"].diff() > 0].tolist()
    line = Timeline(RunView(model))
    assert len(expected) >= 2
    for step in (2000, 0, 1500, expected[0]):
        line.approach(step)
        line.advance(step - model.steps_done)
        assert line.view.scene.marks() == expected
    line.change(lambda: model.set(wolves=6))
    assert line.view.scene.marks() == expected[:1]


def test_a_still_ring_passes_quickly_and_a_counterattack_slowly():
    events = [Event(6000, do="counterattack")]
    view = RunView(Hunt(seed=1, counterattack_rate=0, kill_rate=0, events=events))
    paces = []
    while view.model.running:
        paces.append((view.model.steps_done, view.scene.pace(view.model.steps_done)))
        view.advance(math.ceil(paces[-1][1] / 10))
    steps, _ = np.array(paces).T
    assert 6 < (steps < 450).sum() / 10 < 8  # the approach, in seconds
    assert (steps >= 450).sum() / 10 < 10
    assert ((steps >= 6000) & (steps < 6200)).sum() / 10 > 0.5


def test_a_users_rule_of_attack_is_shown_and_leaves_no_trace(assert_same_state):
    class Bold(Wolf):
        def attacks(self, nearest):
            self.asked = self.rng.random()
            return self.unique_id == 3

    options = {"agents": [Bold], "engine": "agents", "exhaustion_margin": 1, "kill_rate": 0}
    view, plain = RunView(Hunt(seed=1, **options)), Hunt(seed=1, **options)
    view.skip(3)
    plain.advance(3)
    still(view, SIZE)
    assert view.scene.attackers == [3]
    assert_same_state(view.model, plain)
    assert [wolf.asked for wolf in view.model.wolves] == [wolf.asked for wolf in plain.wolves]
