import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pygame
import pytest
from PIL import Image, ImageSequence

import packhunt
from packhunt.scenarios.catalog import MODELS
from packhunt.viz import video
from packhunt.viz.canvas import Canvas
from packhunt.viz.recording import still
from packhunt.viz.side_by_side import draw_views
from packhunt.viz.style import DARK, LIGHT
from packhunt.viz.view import View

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
    view, drawn = View(packhunt.build("hunt", seed=1)), []
    with video.open_video(folder / "a.gif", (401, 303), 30) as add_frame:
        for frames in (1, 1, 4):
            view.skip(30)
            add_frame(surface := still(view, (401, 303)), frames)
            drawn.append(pixels(video.picture(surface)))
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


def test_versus_records_two_runs_that_differ(cli):
    assert cli("record hunt-ring --versus wolves=8 --steps 300 --theme light --out a.png")[0] == 0
    with Image.open("a.png") as picture:
        left, right = np.split(pixels(picture), 2, axis=1)
    assert all((half == LIGHT.ground).all(axis=2).mean() > 0.2 for half in (left, right))
    assert (left != right).any()


def test_side_by_side_views_share_their_scale_and_are_named():
    views = [View(packhunt.build("hunt", start=start, seed=1)) for start in ("ring", "far")]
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
