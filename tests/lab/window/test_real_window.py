"""The command itself, in a real window on a virtual X screen, worked with real input."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab

import packhunt
from packhunt.viz.drawing.style import DARK, LIGHT


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


class Desk:
    def __init__(self, display):
        self.display, self.env = (
            display,
            os.environ | {"DISPLAY": display, "SDL_VIDEODRIVER": "x11"},
        )

    def where(self, colour):
        screen = np.array(ImageGrab.grab(xdisplay=self.display))[..., :3]
        return np.argwhere((screen == colour).all(axis=2))

    def xdotool(self, words):
        subprocess.run(["xdotool", *words.split()], env=self.env, check=True)


@pytest.mark.slow
def test_a_real_window_fits_a_laptop_and_answers_the_mouse_and_keys(display, folder):
    desk = Desk(display)
    env, where, xdotool = desk.env, desk.where, desk.xdotool
    command = [sys.executable, "-m", "packhunt", "watch", "hunt", "--seed", "1"]
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as viewer:
        try:
            until(lambda: len(where(DARK.ground)) > 50_000)
            panel = where(DARK.panel)
            (top, left), (bottom, right) = panel.min(axis=0), panel.max(axis=0)
            assert top > 20 and left > 0 and bottom < 748 and right < 1365
            if not shutil.which("xdotool"):
                pytest.skip("the window opened, but xdotool is not there to work it")
            y, x = np.median(where(DARK.ground), axis=0).astype(int)
            xdotool(f"mousemove {x + 60} {y} sleep 0.2 key 3 click 1 key t")
            until(lambda: len(where(LIGHT.ground)) > 50_000)
            xdotool("key s q")
            assert viewer.wait(90) == 0, viewer.stderr.read()
        finally:
            viewer.kill()
    saved = packhunt.build("hunt.toml")
    saved.advance(saved.planned_steps)
    assert len(saved.wolves) == 6


@pytest.mark.slow
def test_a_file_is_edited_while_it_plays_and_sigterm_ends_an_endless_rule(display, folder):
    desk, path, log = Desk(display), packhunt.new("hunt", "mine.py"), folder / "said"

    def save(old, new):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    command = [
        sys.executable,
        "-m",
        "packhunt",
        "watch",
        "hunt",
        "tiring=false",
        "--load",
        "mine.py",
    ]
    with log.open("w") as said, subprocess.Popen(command, env=desk.env, stderr=said) as viewer:
        try:
            until(lambda: len(desk.where(DARK.ground)) > 50_000)
            assert not len(desk.where((255, 0, 255)))
            save('# color = "tomato"', 'color = "magenta"')
            until(lambda: len(desk.where((255, 0, 255))) > 100)
            save("eagerness = 1.0", "eagerness = self.zeal")
            until(lambda: "eagerness = self.zeal" in log.read_text())
            assert len(desk.where((255, 0, 255)))
            save("self.zeal", "1.0\n        while self.model.steps_done > 5:\n            pass")
            until(lambda: log.read_text().count("Loaded mine.py again") == 2)
            time.sleep(2)
            viewer.terminate()
            assert viewer.wait(60) == 0
            assert "broken off" in log.read_text()
        finally:
            viewer.kill()
