"""`live` in a real JupyterLab, worked with Chromium's mouse and keys."""

import ast
import io
import json
import os
import secrets
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

from packhunt.viz.drawing.style import DARK, LIGHT

pytestmark = pytest.mark.slow

PATIENCE = 180
SERVER = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0, "open_browser": False, "allow_root": True},
    "LabApp": {
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "expose_app_in_browser": True,
        "extension_manager": "readonly",
        "news_url": None,
    },
}
SWITCHED_OFF = [
    "@jupyterlab/apputils-extension:announcements",
    "@jupyterlab/extensionmanager-extension",
]
HELPERS = """
import threading, pygame, packhunt

def share_of(lab, pixel):
    return [float(part / side) for part, side in zip(pixel, lab._app.screen.surface.size)]

def target(lab, key, share):
    rect = lab._app.widgets.targets[key].rect
    x = rect.left + rect.height / 2 + share * (rect.width - rect.height)
    return share_of(lab, (x, rect.centery))

def in_world(lab, point):
    app = lab._app
    corner = app.controller.pointer.rect.topleft
    return share_of(lab, app.shown.cameras[0].to_screen(point) + corner)

def said(lab):
    return " ".join(notice.text for notice in lab._app.notices.shown)

def our_threads():
    return [thread.name for thread in threading.enumerate() if thread.name.startswith("packhunt")]
"""


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


@pytest.fixture(scope="module")
def server(browser, from_dev_extra, tmp_path_factory):
    """A JupyterLab that keeps to its own folder and to 127.0.0.1. Gives both, and its token."""
    from_dev_extra("jupyter_rfb"), from_dev_extra("jupyterlab")
    home, token = tmp_path_factory.mktemp("jupyter"), secrets.token_hex(16)
    files = {
        "config/jupyter_lab_config.json": SERVER,
        "config/labconfig/page_config.json": {
            "disabledExtensions": dict.fromkeys(SWITCHED_OFF, True)
        },
    }
    for name, values in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(json.dumps(values))
    (home / "work").mkdir()
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    env = {name: value for name, value in os.environ.items() if name not in hidden}
    for name in ("config", "data", "runtime"):
        env[f"JUPYTER_{name.upper()}_DIR"] = str(home / name)
    env |= {"JUPYTER_TOKEN": token, "IPYTHONDIR": str(home / "ipython")}
    command = [sys.executable, "-m", "jupyterlab"]
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, cwd=home / "work", env=env, stdout=log, stderr=log) as process,
    ):

        def port():
            assert process.poll() is None, (home / "log").read_text()
            for file in home.glob("runtime/jpserver-*.json"):
                return (text := file.read_text()).endswith("}") and json.loads(text)["port"]
            return None

        try:
            yield home, f"http://127.0.0.1:{until(port)}", token
        finally:
            process.terminate()


class Notebook:
    """An open notebook. `ask` talks to its kernel from the side, as a later cell would."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def wait_for_kernel(self):
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        self.page.wait_for_function(f"{kernel}?.connectionStatus === 'connected'")
        self.page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")

    def run(self, code):
        """Put code in the notebook's one cell, and run it."""
        self.page.evaluate(
            """code => {
                jupyterapp.shell.currentWidget.content.widgets[0].model.sharedModel.setSource(code)
                return jupyterapp.commands.execute("notebook:run-cell")
            }""",
            code,
        )

    def ask(self, expression, first=""):
        reply = self.page.evaluate(
            """([code, answer]) => jupyterapp.shell.currentWidget.sessionContext.session.kernel
                .requestExecute({code, user_expressions: {answer}, store_history: false})
                .done.then(reply => reply.content)""",
            [first or "pass", f"ascii(({expression}))"],
        )
        answer = reply["user_expressions"]["answer"] if reply["status"] == "ok" else reply
        assert answer["status"] == "ok", answer["traceback"]
        return ast.literal_eval(ast.literal_eval(answer["data"]["text/plain"]))

    def until(self, expression):
        return until(lambda: self.ask(expression))

    def picture(self, number=0):
        return self.page.locator(".packhunt-laboratory img").nth(number)

    def shows(self, colour, number=0):
        """Whether a tenth of what the browser has drawn is of a colour."""
        pixels = np.array(Image.open(io.BytesIO(self.picture(number).screenshot())))[..., :3]
        return (np.abs(pixels.astype(int) - colour).max(axis=2) < 4).mean() > 0.1

    def drag(self, *places, number=0):
        """Press at the first place and let go at the last. Each is an expression for the kernel."""
        self.picture(number).scroll_into_view_if_needed()
        box, mouse = self.picture(number).bounding_box(), self.page.mouse
        for index, (x, y) in enumerate([self.ask(place) for place in places]):
            mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
            if not index:
                mouse.down()
        mouse.up()

    def click(self, key, lab="lab", number=0):
        self.until(f"{key!r} in {lab}._app.widgets.targets")
        self.drag(f"target({lab}, {key!r}, 0.5)", number=number)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    @property
    def output(self):
        return self.page.locator(".jp-Cell-outputArea").first.inner_text()


@pytest.fixture
def notebook(browser, server, request):
    home, address, token = server
    name = request.node.name
    cell = {"cell_type": "code", "id": "only", "metadata": {}, "outputs": [], "source": ""}
    content = {
        "cells": [cell | {"execution_count": None}],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    (home / "work" / f"{name}.ipynb").write_text(json.dumps(content))
    with browser.new_context(viewport={"width": 1500, "height": 950}) as context:
        context.set_default_timeout(PATIENCE * 1000)
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{address}/lab/workspaces/{name}/tree/{name}.ipynb?token={token}")
        notebook = Notebook(page, home / "work")
        notebook.wait_for_kernel()
        notebook.ask("None", first=HELPERS)
        yield notebook
        page.screenshot(path=home / f"{name}.png")
        assert "Traceback" not in notebook.output
        page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
    assert [url for url in asked if url.startswith("http") and not url.startswith(address)] == []


def test_the_mouse_and_keys_work_the_laboratory(notebook):
    notebook.run('lab = packhunt.live("hunt-ring", seed=1, steps=40)')
    until(lambda: notebook.shows(DARK.panel))
    notebook.until("lab.model.steps == 40")
    assert notebook.ask("pygame.display.get_driver()") == "dummy"

    notebook.click("→")
    notebook.until("lab.model.steps == 41")

    notebook.press("ArrowLeft", "Escape", "Escape", "t")
    notebook.until("lab.model.steps == 40")
    until(lambda: notebook.shows(LIGHT.panel))

    slider = ("safe_distance", 0)
    before = notebook.ask("lab.model.parameters.safe_distance")
    notebook.drag(f"target(lab, {slider}, 0.1)", f"target(lab, {slider}, 1.02)")
    highest = notebook.ask("lab.model.parameters.declaration('safe_distance').slider[1]")
    assert highest != before
    notebook.until(f"lab.model.parameters.safe_distance == {highest}")

    notebook.click(("value", ("safe_distance", 0)))
    notebook.press(*"1.29", "Backspace", "5", "Enter")
    notebook.until("lab.model.parameters.safe_distance == 1.25")

    notebook.press("Tab", "3")  # the browser must not move the focus
    place = notebook.ask("(lab.model.prey.position + 0.5).tolist()")
    notebook.drag(f"in_world(lab, {place})")
    notebook.until("len(lab.model.wolves) == 8")
    assert notebook.ask("lab.model.wolves[7].position.tolist()") == pytest.approx(place, abs=0.2)

    notebook.drag("target(lab, 'timeline', 0.9)", "target(lab, 'timeline', -0.02)")
    notebook.until("lab.model.steps == 0 and len(lab.model.wolves) == 7")

    notebook.ask("None", first="first = lab.model")
    notebook.click("N")
    notebook.until("lab.model is not first and lab.model.seed != 1")

    notebook.press("q")
    until(lambda: "is closed" in notebook.output)
    assert notebook.ask("our_threads(), lab.model.seed != 1") == ([], True)


def test_two_in_one_cell_are_beside_each_other_and_keep_to_themselves(notebook):
    code = (
        'a = packhunt.live("hunt-ring", seed=1, steps=0)\n'
        'b = packhunt.live("learners", seed=2, steps=0, theme="light")\n'
        "b"
    )
    notebook.run(code)
    until(lambda: notebook.shows(DARK.panel, 0) and notebook.shows(LIGHT.panel, 1))
    left, right = (notebook.picture(number).bounding_box() for number in (0, 1))
    assert left["y"] == right["y"] and left["x"] + left["width"] <= right["x"]
    assert notebook.page.locator(".packhunt-laboratory").count() == 2

    notebook.click("→", "a", 0)
    notebook.click("→", "b", 1)
    notebook.press("ArrowRight")
    notebook.until("(a.model.steps, b.model.steps) == (1, 2)")
    never_fade = "type(a._app.notices)._in_sight = lambda notices: notices.shown"
    notebook.ask("None", first=never_fade)
    notebook.press("p")
    notebook.until("'learners.png' in said(b)")
    assert "learners.png" not in notebook.ask("said(a)")

    notebook.ask("None", first="a.close()")
    notebook.click("→", "b", 0)
    notebook.until("(a.model.steps, b.model.steps) == (1, 3)")

    notebook.ask("None", first="old = b")
    notebook.run(code)
    assert notebook.ask("repr(old)").startswith("<A closed")
    assert notebook.ask("our_threads().count('packhunt model')") == 2

    with pytest.raises(AssertionError, match="another laboratory shows this model"):
        notebook.ask("packhunt.live(a.model)")


def test_a_cells_own_class_compiles_and_is_tried_many_times(notebook):
    notebook.run(
        "class Mine(packhunt.agents.Wolf):\n"
        "    def avoid(self, packmates):\n"
        "        return 2 * super().avoid(packmates)\n"
        'lab = packhunt.live("hunt", agents=[Mine], seed=1, steps=20)'
    )
    notebook.until("lab.model.steps == 20")
    assert notebook.ask("lab.model.engine, type(lab.model.wolves[0]) is Mine") == ("compiled", True)
    notebook.click("F3")
    notebook.click(("many", "start"))
    outcomes = notebook.until(
        "(s := lab._app.controller.many.sweep) and list(map(list, s.outcomes.values()))"
    )
    assert "error" not in outcomes[0]
    assert notebook.ask("our_threads()", first="lab.close()") == []


def test_it_plays_on_after_the_page_is_reloaded(notebook):
    notebook.run('lab = packhunt.live("hunt-ring", seed=1, steps=10**6)')
    notebook.until("lab.model.steps > 0")
    notebook.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    notebook.page.on("dialog", lambda dialog: dialog.accept())
    notebook.page.reload()
    notebook.wait_for_kernel()
    until(lambda: notebook.shows(DARK.panel))
    notebook.until(f"lab.model.steps > {notebook.ask('lab.model.steps') + 200}")


def test_watch_opens_its_window_between_two_frames_of_a_laboratory(notebook, display):
    notebook.run(
        f"import os; os.environ['DISPLAY'] = {display!r}\n"
        'lab = packhunt.live("hunt-ring", seed=1, steps=0)'
    )
    until(lambda: notebook.shows(DARK.panel))
    assert notebook.ask("pygame.display.get_driver()") == "dummy"
    glance = (
        "def glance(app):\n"
        "    while not app.shown: app.frame(0)\n"
        "    seen.append(pygame.display.get_driver())\n"
        "seen, type(lab._app).run = [], glance\n"
        "packhunt.watch('hunt')"
    )
    assert notebook.ask("seen", first=glance) == ["x11"]
    notebook.click(("value", ("safe_distance", 0)))
    notebook.press("2", "Enter")
    notebook.until("lab.model.parameters.safe_distance == 2")
