import gc
import itertools
import math
import os
import signal
from types import SimpleNamespace

# Set before NumPy and pygame load: tests run in parallel, and never on the user's screen.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["PACKHUNT_UNTUNED"] = "1"  # quicker to compile; see `is_thorough`
os.environ["SDL_VIDEODRIVER"] = "dummy"
os.environ["SDL_AUDIODRIVER"] = "dummy"

import numpy as np
import pytest
from hypothesis import settings

from packhunt.common import messages, progress

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it


def is_thorough(config):
    """Whether `-m` has been given, in place of the default choice of the quick tests.

    Then Hypothesis tries more examples, and the compiler's tests optimise the code that they check.
    CI runs every test that way.
    """
    return config.option.markexpr != "not slow"


def pytest_configure(config):
    examples = 50 if is_thorough(config) else 15
    settings.register_profile(
        "seeded", derandomize=True, deadline=None, database=None, max_examples=examples
    )
    settings.load_profile("seeded")
    gc.set_threshold(20_000)  # by default, collecting garbage takes a twelfth of the tests' time


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Turns the mark `slow_for` into `slow`, before `-m` chooses the tests."""
    for item in items:
        for mark in list(item.iter_markers("slow_for")):
            if any(item.callspec.params[name] in slow for name, slow in mark.kwargs.items()):
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def thorough(pytestconfig):
    return is_thorough(pytestconfig)


@pytest.fixture(autouse=True, scope="session")
def programs_are_kept():
    """The tests' many models would push out the built-in ones, which take seconds to translate."""
    from packhunt.compiler import program

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(program, "MAX_CACHES", 10_000)
        yield


@pytest.fixture(autouse=True, scope="session")
def no_notices_of_slowness():
    """Whether work is slow enough for a notice or a line of progress depends on the machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(messages.if_slow.__wrapped__, "__defaults__", (24 * 3600,))
        patch.setattr(progress, "PATIENCE", math.inf)
        yield


@pytest.fixture(params=["compiled", "agents"])
def engine(request):
    return request.param


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def ticking_clock(monkeypatch):
    """Stretches of steps find 10 ms gone at each look at the clock, and all progress is shown."""
    now = itertools.count(step=0.01).__next__
    for module in ("packhunt.engine.stepping", "packhunt.common.progress"):
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(monotonic=now, perf_counter=now))
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(progress, "LOG_INTERVAL", 0)


@pytest.fixture
def no_pictures(monkeypatch):
    """Results are saved without their pictures, which take a second or two to draw."""
    monkeypatch.setattr("packhunt.Result._pictures", lambda self: iter(()))


@pytest.fixture
def quick_garbage_collection():
    """`gc.collect` looks only at what the test has made. All the rest would take a second."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture
def cli(folder, capsys, caplog):
    """Runs a command line in this process; gives its exit code, output and messages."""
    from packhunt.cli.main import main

    def call(*words):
        caplog.clear()
        code = main([part for word in words for part in _split(word)])
        out, err = capsys.readouterr()
        return code, out, "".join(f"{message}\n" for message in caplog.messages) + err

    return call


def _split(word):
    return word.split() if isinstance(word, str) else [str(word)]


@pytest.fixture
def own_model():
    """Makes a model's class from its agents' classes, its `setup` and any other members."""
    import packhunt

    def make(kinds, setup=lambda model: None, grid=None, **members):
        space = {"make_space": grid} if grid else {}
        usual = {"agent_classes": tuple(kinds), "setup": setup, "step": lambda model: None}
        return type("Own", (packhunt.Model,), usual | space | members)

    return make


@pytest.fixture
def assert_same_state():
    """Checks that two models are at the same step with equal arrays and generators."""

    def check(a, b):
        one, other = a.snapshot(), b.snapshot()
        assert (one.steps, one.parameters, one.rng) == (other.steps, other.parameters, other.rng)
        np.testing.assert_equal(one.world, other.world)
        assert one.random == other.random

    return check


@pytest.fixture
def written_text(monkeypatch):
    """Every line that a canvas is asked to write, with whether it had to be cut short."""
    from packhunt.viz.drawing.canvas import Canvas, font

    lines, write = {}, Canvas.text

    def spy(canvas, text, at, size=14, colour=None, anchor="topleft", bold=False, **more):
        smallest = font(round(0.8 * canvas.px(size)), bold, more.get("mono", False))
        cut = smallest.size(text)[0] > (more.get("max_width") or 10**6)
        lines[text] = {"cut": cut, "bold": bold, "size": size, "at": tuple(at)}
        return write(canvas, text, at, size, colour, anchor, bold, **more)

    monkeypatch.setattr(Canvas, "text", spy)
    return lines
