import importlib
import os
import shutil
import subprocess

import pytest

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
