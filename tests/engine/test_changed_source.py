"""Edits a copy of the source, as a student would, and runs it in a new process."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import packhunt
from packhunt.agents import wolf

PROBE = """
import json, packhunt
models = [packhunt.build("hunt", seed=1, engine=engine) for engine in ("auto", "agents")]
for model in models:
    model.advance(40)
print(json.dumps([models[0].engine, *(model.measure()["radius_mean"] for model in models)]))
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy, root = tmp_path_factory.mktemp("copy") / "packhunt", Path(wolf.__file__).parent.parent
    skip = shutil.ignore_patterns("__pycache__")
    for folder in ("agents", "worlds", "scenarios", "engine", "common"):
        shutil.copytree(root / folder, copy / folder, ignore=skip)
    shutil.copy(packhunt.__file__, copy)
    return copy


def probe(source, old="", new=""):
    """The engine that `auto` picks, each engine's result, and the notices, after an edit."""
    path = source / "agents" / "wolf.py"
    original = path.read_text("utf-8")
    assert old in original
    path.write_text(original.replace(old, new), "utf-8")
    try:
        command = [sys.executable, "-B", "-c", PROBE]
        done = subprocess.run(
            command, cwd=source.parent, capture_output=True, text=True, check=True
        )
    finally:
        path.write_text(original, "utf-8")
    return *json.loads(done.stdout), done.stderr


@pytest.fixture(scope="module")
def unedited(source):
    engine, compiled, _, notices = probe(source)
    assert engine == "compiled"
    assert "Compiling" in notices
    return compiled


@pytest.mark.slow
def test_kernel_is_compiled_once(source, unedited):
    assert probe(source)[3] == ""


@pytest.mark.slow
def test_edited_law_reaches_both_engines_despite_the_cache(source, unedited):
    engine, compiled, agents, _ = probe(source, "return strength / distance", "return 3 / distance")
    assert engine == "compiled"
    assert compiled == pytest.approx(agents)
    assert compiled < unedited - 0.1


@pytest.mark.slow
def test_edited_method_takes_the_run_to_the_agents_engine(source, unedited):
    engine, auto, _, notices = probe(source, "= self.approach(", "= 2 * self.approach(")
    assert engine == "agents"
    assert auto < unedited - 0.1
    assert "has been edited" in notices


@pytest.mark.slow
def test_comments_and_docstrings_are_not_rules(source, unedited):
    edit = 'def sense(self):\n        """Look about."""  # hm'
    assert probe(source, "def sense(self) -> None:", edit)[:2] == ("compiled", unedited)


def test_patched_law_takes_the_run_to_the_agents_engine(monkeypatch):
    monkeypatch.setattr(wolf, "pull_of_prey", lambda distance, standoff, strength: 0.0)
    model = packhunt.build("hunt", wolves=1, noise=0, seed=1)
    start = model.wolves[0].position.tolist()
    model.advance(5)
    assert (model.engine, model.wolves[0].position.tolist()) == ("agents", start)


def test_inherited_method_patched_on_a_class_is_noticed(monkeypatch):
    monkeypatch.setattr(wolf.Wolf, "accelerate", lambda *_: None, raising=False)
    assert packhunt.build("hunt", seed=1).engine == "agents"
    monkeypatch.undo()
    assert packhunt.build("hunt", seed=1).engine == "compiled"


@pytest.mark.slow
def test_law_that_numba_cannot_compile_is_named(source, unedited):
    with pytest.raises(subprocess.CalledProcessError) as failure:
        probe(source, "ratio = standoff / distance", "ratio = float(open(str(standoff)).read())")
    last = failure.value.stderr.splitlines()[-1]
    assert "wolf.py, line" in last
    assert "--engine agents" in last
