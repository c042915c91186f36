"""Edits a copy of the source, as a student would, and runs it in a new process."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import packhunt
from packhunt.agents.hunt import wolf

PROBE = """
import json, sys, packhunt
name = sys.argv[1]
values, metric = ({"size": 12}, "grouped_prey") if name == "lattice" else ({}, "radius_mean")
models = [packhunt.build(name, seed=1, engine=engine, **values) for engine in ("auto", "agents")]
for model in models:
    model.advance(40)
engine = "kernel" if models[0]._engines.uses_kernel else models[0].engine
print(json.dumps([engine, *(model.measure()[metric] for model in models)]))
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy, root = tmp_path_factory.mktemp("copy") / "packhunt", Path(__file__).parents[2]
    skip = shutil.ignore_patterns("__pycache__")
    for folder in ("agents", "worlds", "scenarios", "engine", "compiler", "common"):
        shutil.copytree(root / folder, copy / folder, ignore=skip)
    shutil.copy(packhunt.__file__, copy)
    return copy


def probe(source, model, old="", new=""):
    """The engine that `auto` picks, each engine's result, and the notices, after an edit."""
    path = source / "agents" / ("lattice/site.py" if model == "lattice" else "hunt/wolf.py")
    original = path.read_text("utf-8")
    assert old in original
    path.write_text(original.replace(old, new), "utf-8")
    try:
        command = [sys.executable, "-B", "-c", PROBE, model]
        done = subprocess.run(
            command, cwd=source.parent, capture_output=True, text=True, check=True
        )
    finally:
        path.write_text(original, "utf-8")
    return *json.loads(done.stdout), done.stderr


@pytest.fixture(scope="module")
def unedited(source):
    engine, result, _, notices = probe(source, "lattice")
    assert engine == "kernel"
    assert "Compiling" in notices
    return result


@pytest.mark.slow
def test_kernel_is_compiled_once(source, unedited):
    assert probe(source, "lattice")[3] == ""


@pytest.mark.slow
def test_edited_law_reaches_the_kernel_despite_the_cache(source, unedited):
    edit = "return gain / scale if gain > 0", "return 0.0 if gain > 0"
    engine, compiled, agents, _ = probe(source, "lattice", *edit)
    assert (engine, compiled) == ("kernel", agents)  # nothing moves
    assert compiled != unedited


@pytest.mark.slow
def test_edited_method_takes_the_lattice_from_its_kernel_to_the_compiler(source, unedited):
    edit = "= other.prey_grouped\n", "= True\n"
    engine, compiled, agents, _ = probe(source, "lattice", *edit)
    assert (engine, compiled) == ("compiled", agents)
    assert compiled > 0.5


@pytest.mark.slow
def test_comments_and_docstrings_are_not_rules(source, unedited):
    edit = 'def step(self):\n        """Look about."""  # hm'
    assert probe(source, "lattice", "def step(self) -> None:", edit)[:2] == ("kernel", unedited)


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        ("return strength / distance", "return 3 / distance"),
        ("= self.approach(", "= 2 * self.approach("),
    ],
)
def test_edited_law_or_method_is_compiled(source, edit):
    engine, compiled, agents, notices = probe(source, "hunt", *edit)
    assert (engine, compiled, notices) == ("compiled", agents, "")
    assert compiled < probe(source, "hunt")[1] - 0.1


def test_patched_law_is_compiled(monkeypatch):
    monkeypatch.setattr(wolf, "pull_of_prey", lambda distance, standoff, strength: 0.0)
    model = packhunt.build("hunt", wolves=1, noise=0, seed=1)
    start = model.wolves[0].position.tolist()
    model.advance(5)
    assert (model.engine, model.wolves[0].position.tolist()) == ("compiled", start)


def test_inherited_method_patched_on_a_class_is_noticed(monkeypatch):
    monkeypatch.setattr(wolf.Wolf, "accelerate", lambda *_: None, raising=False)
    assert packhunt.build("hunt", seed=1).changed_rule == "Wolf.accelerate has been patched"
    monkeypatch.undo()
    assert packhunt.build("hunt", seed=1).changed_rule is None


@pytest.mark.slow
def test_law_that_does_not_compile_is_named(source):
    edit = "ratio = standoff / distance", "ratio = float(repr(standoff)) / distance"
    engine, _, _, notices = probe(source, "hunt", *edit)
    assert engine == "agents"
    assert "pull_of_prey (wolf.py, line" in notices
