import os
import random
import subprocess
import sys
import tracemalloc

import numpy as np
import pygame
import pytest
from PIL import Image, ImageSequence

import packhunt
from packhunt.scenarios.catalog import MODELS
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.side_by_side import draw_views
from packhunt.viz.drawing.style import DARK, LIGHT
from packhunt.viz.film import pacing, recording, video
from packhunt.viz.film.gif_size_limit import shrink_gif
from packhunt.viz.film.recording import still
from packhunt.viz.scenes.hunt.scene import HuntScene

SMALL = {"resolution": (400, 300), "seconds": 0.5, "fps": 4}


def pixels(image):
    return np.array(image.convert("RGB"), int)


@pytest.mark.parametrize("suffix", [".gif", pytest.param(".png", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", MODELS)
def test_a_recording_ends_in_the_same_state_as_a_plain_run(folder, name, suffix, assert_same_state):
    recorded, plain = (packhunt.build(name, seed=4) for _ in range(2))
    packhunt.record(recorded, f"run{suffix}", steps=23, **SMALL)
    plain.advance(23)
    assert_same_state(recorded, plain)
    assert [path.name for path in folder.iterdir()] == [f"run{suffix}"]


def test_a_gif_plays_back_what_was_drawn_at_the_right_rate(folder):
    view, drawn = RunView(packhunt.build("hunt", seed=1)), []
    with video.open_video(folder / "a.gif", (401, 303), 30) as add_frame:
        for frames in (1, 1, 4):
            view.skip(30)
            add_frame(surface := still(view, (401, 303)), frames)
            drawn.append(pixels(video.pillow_image(surface)))
    with Image.open("a.gif") as film:
        played = [(pixels(f), f.info["duration"]) for f in ImageSequence.Iterator(film)]
    assert sum(duration for _, duration in played) == 200
    for (frame, _), original in zip(played, drawn, strict=True):
        assert np.abs(frame - original).mean() < 1


def test_an_mp4_of_odd_size_can_be_read(cli):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    code, out, _ = cli(
        "record hunt --steps 40 --seconds 1 --fps 5 --resolution 401x303 --out a.mp4"
    )
    assert (code, out) == (0, "a.mp4\n")
    details, *frames = ffmpeg.read_frames("a.mp4")
    assert (details["size"], details["fps"], len(frames)) == ((402, 304), 5, 11)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for ffmpeg is a shell script")
@pytest.mark.parametrize(
    "script",
    [
        'cat >/dev/null; printf "\\0\\0\\0\\10moov\\0\\0\\0\\10mdat" >"$file"; exit 1',
        'cat >/dev/null; printf "\\0\\0\\0\\10moov\\0\\0\\1\\0mdat" >"$file"',
        'echo begun >"$file"; exit 1',
    ],
    ids=["fails at the end", "cut short without a word", "dies at once"],
)
def test_an_mp4_that_ffmpeg_did_not_finish_is_not_saved(folder, monkeypatch, script):
    ffmpeg = folder / "ffmpeg"
    ffmpeg.write_text(f"#!/bin/sh\nfor file; do :; done\necho No space >&2\n{script}\n")
    ffmpeg.chmod(0o755)
    monkeypatch.setattr(pytest.importorskip("imageio_ffmpeg"), "get_ffmpeg_exe", lambda: ffmpeg)
    (earlier := folder / "a.mp4").write_text("earlier")
    with (
        pytest.raises(packhunt.RunError, match=r"could not finish .*a\.mp4 \(No space\)"),
        video.open_video(earlier, (400, 300), 5) as add_frame,
    ):
        add_frame(pygame.Surface((400, 300)), 2)
    assert [path.read_text() for path in folder.glob("a.*")] == ["earlier"]


def test_a_recordings_memory_does_not_grow_with_its_length(folder):
    surface, peaks = pygame.Surface((200, 200)), []
    for count in (5, 50):
        tracemalloc.start()
        with video.open_video(folder / f"{count}.gif", (200, 200), 20) as add_frame:
            for index in range(count):
                surface.fill((index, 0, 0))
                add_frame(surface, 1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def film_steps(model, steps, seconds=None):
    """The steps that a film of two frames a second shows."""
    view, shown = RunView(model), []
    for goal in pacing.frame_steps([view], steps, 2, seconds, lambda done: None)[0]:
        view.advance(goal - model.steps_done)
        shown.append(model.steps_done)
    return shown


class Plain(packhunt.agents.Wolf):
    """A user's class, with the paper's rules."""


class Jumpy(packhunt.agents.Wolf):
    """Keeps a count, and draws its chance, outside the model."""

    jolts = 0

    def jostle(self):
        Jumpy.jolts += 1
        return np.array([random.random(), np.random.random()]) - 0.5


@pytest.mark.parametrize("agents", [[], [Plain]])
def test_a_film_follows_a_pace_that_reads_the_state(monkeypatch, agents):
    """The prey is exhausted from step 21, when exp(−0.05 · step / 0.5) falls under 1/8."""
    monkeypatch.setattr(HuntScene, "pace", lambda s, step: 40 if s.model.prey.exhausted else 14)
    model = packhunt.Hunt(seed=1, tiring_time=0.5, kill_rate=0, agents=agents, engine="agents")
    assert film_steps(model, 81) == [0, 7, 14, 21, 41, 61, 81]


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    ("escape_time", "seconds", "plays"),
    [(60, None, 60), (60, 5, 5), (200, None, 90), (1e6, None, 40)],
)
@pytest.mark.slow_for(escape_time=[200, 1e6])
def test_a_run_that_ends_by_itself_keeps_its_pace(
    monkeypatch, declared, escape_time, seconds, plays
):
    monkeypatch.setattr(HuntScene, "pace", lambda scene, step: 20)
    monkeypatch.setattr(HuntScene, "pace_follows_state", declared)
    monkeypatch.setattr(HuntScene, "update", lambda scene, seconds: None)
    model = packhunt.Hunt(seed=1, wolves=1, kill_rate=0, escape_time=escape_time)
    shown = film_steps(model, 5000, seconds)
    assert (len(shown) - 1, shown[-1]) == (2 * plays, min(20 * escape_time, 5000))


@pytest.mark.parametrize(("escape_time", "least", "most"), [(60, 60, 60), (500, 90, 100)])
def test_a_users_run_keeps_its_pace_until_the_film_gets_long(monkeypatch, escape_time, least, most):
    monkeypatch.setattr(HuntScene, "pace", lambda scene, step: 20)
    monkeypatch.setattr(HuntScene, "pace_follows_state", False)
    model = packhunt.Hunt(seed=1, wolves=1, kill_rate=0, escape_time=escape_time, agents=[Plain])
    shown = film_steps(model, model.default_steps)
    assert shown[:121] == list(range(0, 1201, 10)) and model.ending() == "escaped"
    assert least <= (len(shown) - 1) / 2 <= most


@pytest.mark.parametrize(("seconds", "rehearsals"), [(None, 0), (1, 1)])
def test_timing_a_film_leaves_a_users_run_as_it_is(
    monkeypatch, seconds, rehearsals, assert_same_state
):
    models = []
    for run in (lambda model: model.advance(10), lambda model: film_steps(model, 10, seconds)):
        random.seed(1)
        np.random.seed(1)
        monkeypatch.setattr(Jumpy, "jolts", 0)
        models.append(packhunt.Hunt(seed=1, wolves=1, agents=[Jumpy], engine="agents"))
        run(models[-1])
    assert_same_state(*models)
    assert Jumpy.jolts == 10 * (1 + rehearsals)


STAGE = pygame.Rect(0, 0, 120, 120)


def sliding_noise(path, frames):
    """The worst ground that a camera can cross, beside a word. Gives the last picture."""
    ground = np.random.default_rng(1).integers(0, 6, (120 + frames, 120, 3), np.uint8) * 51
    canvas = Canvas(pygame.Surface((200, 120)), DARK)
    canvas.text("Legible", (125, 10))
    with video.open_video(path, (200, 120), 20) as add_frame:
        for index in range(frames):
            canvas.surface.blit(pygame.surfarray.make_surface(ground[index : index + 120]), (0, 0))
            add_frame(canvas.surface, 1)
    return pixels(video.pillow_image(canvas.surface))


@pytest.mark.parametrize("limit", [40_000, 300_000])
def test_a_shrunk_gif_fits_and_keeps_its_length_its_text_and_its_end(folder, limit):
    last = sliding_noise(path := folder / "a.gif", 40)
    shrink_gif(path, limit, [STAGE], False)
    assert 0.7 * limit < path.stat().st_size <= limit
    with Image.open(path) as film:
        played = [(pixels(f), f.info["duration"]) for f in ImageSequence.Iterator(film)]
    assert sum(duration for _, duration in played) == 2000
    for frame, _ in played:
        assert np.abs(frame - last)[10:28, 125:180].mean() < 10
    assert np.abs(played[-1][0] - last)[:, :120].mean() < 30  # another frame is off by 99


@pytest.mark.slow
def test_shrinking_takes_no_more_memory_for_a_longer_film(folder):
    peaks = []
    for frames in (100, 800):
        sliding_noise(path := folder / f"{frames}.gif", frames)
        tracemalloc.start()
        shrink_gif(path, 60_000, [STAGE], False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize("given", [{}, {"fps": 20}, {"resolution": "320x240"}, {"seconds": 0.1}])
def test_only_a_gif_with_every_default_is_shrunk(folder, monkeypatch, given):
    shrunk = []
    monkeypatch.setitem(recording.SIZES, ".gif", (320, 240))
    monkeypatch.setattr(recording, "shrink_gif", lambda *arguments: shrunk.append(arguments))
    packhunt.record("hunt", "a.gif", steps=1, seed=1, **given)
    assert len(shrunk) == (not given)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hunt", "territory"])
def test_a_default_gif_is_under_5_mb(folder, name):
    path = packhunt.record(name, "a.gif", seed=1)
    with Image.open(path) as film:
        durations = [frame.info["duration"] for frame in ImageSequence.Iterator(film)]
        assert film.size == (960, 600)
    assert path.stat().st_size < 5_000_000
    assert np.median(durations) <= 250


def test_versus_records_two_runs_that_differ(cli):
    assert cli("record hunt-ring --versus wolves=8 --steps 300 --theme light --out a.png")[0] == 0
    with Image.open("a.png") as picture:
        left, right = np.split(pixels(picture), 2, axis=1)
    assert all((half == LIGHT.ground).all(axis=2).mean() > 0.2 for half in (left, right))
    assert (left != right).any()


def test_side_by_side_views_share_their_scale_and_are_named():
    views = [RunView(packhunt.build("hunt", start=start, seed=1)) for start in ("ring", "far")]
    canvas = Canvas(pygame.Surface((1280, 800)), DARK)
    draw_views(canvas, canvas.surface.get_rect(), views, "start")
    assert [view.title for view in views] == ["start = ring", "start = far"]
    assert views[0].camera.scale == pytest.approx(views[1].camera.scale)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--out a.avi", "must end in .gif"),
        ("--out a.gif --resolution 100x100", "the width must be"),
        ("--out a.gif --resolution big", "like 1280x800"),
        ("--out a.gif --fps 60", "at most 50"),
        ("--out a.gif --resolution 7680x4320 --seconds 3600", "which is 75 s"),
        ("--out a.mp4 --resolution 7680x4320 --seconds 3600", "which is 502 s"),
        ("--out a.gif --seconds nan", "seconds must be"),
        ("--out a.gif --theme blue", "unknown theme"),
        ("--out a.gif --versus wolfs=8", "Did you mean 'wolves'"),
        ("--out a.gif --versus wolves=5", "both runs would have wolves = 5"),
        ("--out a.gif --versus wolves", "name=value"),
        ("--out mine.png", "exists already"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, folder, words, message):
    (folder / "mine.png").write_text("mine")
    code, _, err = cli("record hunt --seed 1", words)
    assert code == 2 and message in err
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]


def test_mp4_without_ffmpeg_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr(video, "find_spec", lambda name: None)
    code, _, err = cli("record hunt --out a.mp4")
    assert code == 2 and "pip install imageio-ffmpeg" in err


@pytest.fixture
def no_display(monkeypatch):
    pygame.display.quit()
    monkeypatch.setenv("SDL_VIDEODRIVER", "offscreen")
    yield
    pygame.display.quit()


def test_with_no_display_watch_records_a_gif_under_a_free_name(cli, folder, no_display):
    (folder / "hunt.gif").write_text("mine")
    code, _, err = cli("watch hunt --steps 2 --versus wolves=6")
    assert code == 0 and "no display" in err and "hunt-2.gif" in err
    assert (folder / "hunt.gif").read_text() == "mine"
    with Image.open("hunt-2.gif") as film:
        assert film.n_frames > 1


def test_with_no_display_the_gallery_is_a_list_and_a_hint(cli, no_display):
    code, out, err = cli()
    assert code == 0 and out == cli("list")[1]
    assert "no display" in err and "packhunt record" in err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_with_no_display_our_message_comes_first():
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR", "SDL_VIDEODRIVER")
    bare = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, "-m", "packhunt"]
    done = subprocess.run(command, env=bare, capture_output=True, text=True, timeout=120)
    assert done.stderr.startswith("There is no display")


@pytest.mark.slow
def test_under_plain_pygame_recording_works_and_the_window_gives_the_repair(folder):
    script = (
        "import sys, pygame\n"
        "del pygame.IS_CE, pygame.Window, pygame.FRect, pygame.draw.aacircle\n"
        "sys.modules['pygame_gui'] = None\n"
        "from packhunt.cli.main import main\n"
        "assert main('record hunt --steps 0 --out a.png'.split()) == 0\n"
        "sys.exit(main(['watch', 'hunt']))\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 1 and "--force-reinstall pygame-ce" in done.stderr
    assert "Traceback" not in done.stderr and (folder / "a.png").is_file()
