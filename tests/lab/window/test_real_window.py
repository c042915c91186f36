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
from packhunt.viz.style import DARK, LIGHT

pytestmark = pytest.mark.skipif(not shutil.which("Xvfb"), reason="Xvfb is not installed")


@pytest.fixture
def display():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    command.append("-noreset")  # a reset after each screenshot would now and then drop the viewer
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{server.stdout.readline().decode().strip()}"
        finally:
            server.terminate()


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_a_real_window_fits_a_laptop_and_answers_the_mouse_and_keys(display, folder):
    env = os.environ | {"DISPLAY": display, "SDL_VIDEODRIVER": "x11"}

    def where(colour):
        return np.argwhere(
            (np.array(ImageGrab.grab(xdisplay=display))[..., :3] == colour).all(axis=2)
        )

    def xdotool(words):
        subprocess.run(["xdotool", *words.split()], env=env, check=True)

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
