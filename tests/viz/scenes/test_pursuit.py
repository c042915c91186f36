"""The picture of `pursuit`."""

import numpy as np
import pygame
import pytest

import packhunt
from packhunt.viz.animals.sprites import sprite
from packhunt.viz.drawing.camera import Camera
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import LIGHT
from packhunt.viz.scenes.pursuit import captions, terrain
from packhunt.worlds.pursuit.ground import depth_at


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow_for(seed=[2, 3])
def test_camera_keeps_the_quarry_in_view_without_a_jerk_and_captions_last(seed):
    view, centres, headlines = RunView(packhunt.build("pursuit", seed=seed)), [], []
    scene, unseen = view.scene, 0
    while view.advance(3):
        view.update(0.1)
        left, bottom, right, top = scene.extent()
        x, y = view.model.world.grazer.position[scene.quarry]
        unseen += not (left < x < right and bottom < y < top)
        centres.append([(left + right) / 2, (bottom + top) / 2])
        headlines.append(captions.headline(view.model, view.history, scene.quarry, scene.stage))
    assert unseen == 0
    assert np.abs(np.diff(centres, 2, axis=0)).max() < 1.0
    changes = [n for n in range(1, len(headlines)) if headlines[n] != headlines[n - 1]]
    assert np.diff(changes[:-1]).min() >= 7
    assert headlines[0] == "Search" and "Watch" in headlines
    assert headlines[-1].endswith("falls" if view.model.measure()["killed"] else "gets away")
    assert len(scene.marks()) >= 4 and scene.status()


def seconds_on_screen(seed):
    view, seconds = RunView(packhunt.build("pursuit", seed=seed)), 0.0
    while taken := view.advance(5):
        seconds += taken / view.scene.pace(view.model.steps_done)
        view.update(0.1)
    return seconds


@pytest.mark.slow
def test_a_default_hunt_lasts_30_to_60_seconds_on_the_screen():
    seconds = [seconds_on_screen(seed) for seed in range(200)]
    assert min(seconds) >= 30 and max(seconds) <= 60


@pytest.mark.parametrize("scale", [3, 30])
def test_snow_is_drawn_where_it_lies(scale):
    snow = packhunt.build("pursuit", seed=1).world.snow
    canvas = Canvas(pygame.Surface((600, 400)), LIGHT)
    camera = Camera(canvas.surface.get_rect(), (-31.0, 52.0), scale)
    terrain.draw_land(canvas, camera, snow)
    pixels = np.random.default_rng(0).integers((600, 400), size=(300, 2))
    depths = np.array([depth_at(snow, place) for place in camera.to_world(pixels)])
    white = np.array([canvas.surface.get_at(pixel).b > 220 for pixel in pixels.tolist()])
    assert white[depths > 0.16].all() and not white[depths < 0.005].any()
    assert ((depths > 0.16) | (depths < 0.005)).sum() > 30


def test_each_pose_build_and_stride_has_its_own_picture():
    looks = [{"pose": pose} for pose in ("standing", "grazing", "galloping", "fallen")]
    looks += [{"build": build} for build in ("hornless", "young", "old")]
    looks += [{"pose": "galloping", "gait": gait} for gait in (0.25, 0.75)]
    pictures = {pygame.image.tobytes(sprite("elk", 60, 0, **look), "RGBA") for look in looks}
    assert len(pictures) == len(looks)


def test_animals_move_on_between_steps():
    view = RunView(packhunt.build("pursuit", seed=1))
    view.skip(400)
    view.scene.ahead = 1.0
    foreseen = view.scene._extrapolated()[1].position
    before = view.model.world.hunter.position.copy()
    view.advance(1)
    after = view.model.world.hunter.position
    assert np.abs(after - foreseen).max() < 0.2 * np.abs(after - before).max()
