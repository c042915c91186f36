"""What `live` and `watch` say where they cannot show the laboratory."""

import inspect
import sys
from types import SimpleNamespace

import pytest

import packhunt


@pytest.fixture
def in_notebook(monkeypatch):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))


def test_live_takes_what_watch_takes():
    assert (
        inspect.signature(packhunt.live).parameters == inspect.signature(packhunt.watch).parameters
    )


def test_outside_a_notebook_live_points_to_watch():
    with pytest.raises(packhunt.RunError, match=r"needs a Jupyter notebook.*`watch`"):
        packhunt.live("hunt")


def test_without_the_extra_live_says_how_to_get_it(in_notebook, monkeypatch):
    monkeypatch.setitem(sys.modules, "jupyter_rfb", None)
    with pytest.raises(packhunt.RunError, match=r'"\.\[notebook\]".*pip install jupyter_rfb'):
        packhunt.live("hunt")


def test_in_a_notebook_with_no_display_watch_points_to_live(
    in_notebook, monkeypatch, caplog, folder
):
    monkeypatch.setattr("packhunt.lab.watching.display_available", bool)
    monkeypatch.setattr("packhunt.lab.watching.record", lambda *_, **__: None)
    packhunt.watch("hunt", engine="agents")
    assert "`packhunt.live` shows it in the notebook" in caplog.text
