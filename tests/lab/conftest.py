import importlib
import os
import shutil
import subprocess
import sys
import time

import pytest

from packhunt.lab.window import app, file_watch

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Clock:
    """Stands in for the `time` module. Work takes no time, and `now` moves only when it is set."""

    def __init__(self):
        self.now = 1000.0

    def monotonic(self):
        return self.now

    perf_counter = monotonic


@pytest.fixture
def clock(monkeypatch):
    """The only clock that the window reads, so that a frame does the same on any machine."""
    clock = Clock()
    readers = (app.__package__, "packhunt.viz", "packhunt.engine")
    for name, module in list(sys.modules.items()):
        if name.startswith(readers) and vars(module).get("time") is time:
            monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(file_watch, "PAUSE", 0)
    return clock


def lacking(what):
    """Skip the test. CI installs everything, so there a skip would hide a broken set-up."""
    (pytest.fail if os.environ.get("PACKHUNT_CI") else pytest.skip)(f"this test needs {what}")


@pytest.fixture(scope="session")
def from_dev_extra():
    """Imports a module that the `dev` extra brings."""

    def import_(name):
        try:
            return importlib.import_module(name)
        except ImportError:
            return lacking(f'{name}: pip install -e ".[dev]"')

    return import_


@pytest.fixture(scope="session")
def browser(from_dev_extra):
    """Playwright's handle on the system's Chromium, headless. It can reach only 127.0.0.1."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        lacking("chromium on the PATH")
    with from_dev_extra("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET, timeout=180_000)
        yield chromium
        chromium.close()


@pytest.fixture
def display():
    """The name of a virtual X screen."""
    if not shutil.which("Xvfb"):
        lacking("Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    command.append("-noreset")  # a reset after each screenshot would now and then drop the viewer
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{server.stdout.readline().decode().strip()}"
        finally:
            server.terminate()
