import os

import pytest

import packhunt
from packhunt.common import write_errors
from packhunt.experiments.sweeps import sweeping
from packhunt.experiments.workers.pools import Pool


@pytest.fixture(params=["without pictures", pytest.param("with pictures", marks=pytest.mark.slow)])
def pictures_if_slow(request):
    """Runs a test twice: quickly with no pictures in its results, and with them as a slow test."""
    if request.param == "without pictures":
        request.getfixturevalue("no_pictures")


@pytest.fixture
def plain_results(folder, monkeypatch):
    """Runs and sweeps in this process, with blank pictures and no waiting for the disk."""
    monkeypatch.setattr(sweeping, "_pool", lambda scenario, *_, **__: (Pool(), scenario))
    monkeypatch.setattr("packhunt.experiments.sweeps.result.plot_png", lambda *_: b"blank")
    monkeypatch.setattr(packhunt.Result, "_pictures", lambda self: [("final.png", b"blank")])
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    monkeypatch.setattr(write_errors, "WAITS", (0, 0))
