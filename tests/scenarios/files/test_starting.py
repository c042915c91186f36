"""`new` for rules and for a model."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import packhunt
from packhunt.lab.window.panels.rule_sources import rules_of
from packhunt.scenarios.catalog import MODELS, built_in

SMALL = {"lattice": {"size": 8}, "learners": {"predators": 100}, "herds": {"side": 20, "dt": 1}}
SMALL["pursuit"] = {"herd_size": 6, "wolves": 2, "calves": 0.5, "sight": 10, "dt": 0.1}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow_for(name=["pursuit", "territory"])
def test_new_rules_are_the_papers_until_the_suggested_edit(cli, name):
    code, _, said = cli(f"new {name} mine.py")
    assert code == 0 and f"packhunt watch {name} --load mine.py" in said
    text = Path("mine.py").read_text()

    def ending(load):
        model = packhunt.build(name, load=load, seed=1, engine="agents", **SMALL.get(name, {}))
        model.advance({"pursuit": 70, "herds": 30, "territory": 60}.get(name, 3))
        return model.measure(), model.roster.classes

    (papers, bases), (ours, classes) = ending(None), ending("mine.py")
    assert ours == pytest.approx(papers, nan_ok=True)
    assert [kind.__bases__ for kind in classes] == [(base,) for base in bases]
    for kind in built_in(name).agent_classes:
        methods = [
            rule for rule in rules_of(kind) if rule.text.startswith("def") and "." in rule.name
        ]
        assert all(f" {rule.name.split('.')[1]}(self" in text for rule in methods)
    for knob in re.finditer(r"= [\d.]+  # .*try ([\d.]+)", text):
        Path("edited.py").write_text(text.replace(knob[0], f"= {knob[1]}"))
        assert ending("edited.py")[0] != pytest.approx(papers, nan_ok=True), knob[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", [*MODELS, "model"])
def test_a_new_file_compiles_whole_and_is_tidy(folder, name):
    path = packhunt.new(name, "my_model.py")
    path.write_text(path.read_text().replace("# color", "color"))
    found = packhunt.explain(name.replace("model", "my-model"), load=path)
    assert (found["level"], found["python"]) == (1, [])
    pytest.importorskip("ruff")
    check = ["ruff", "check", "--isolated", "--select=E,F", "--line-length=100"]
    subprocess.run([sys.executable, "-m", *check, path], check=True)


@pytest.mark.parametrize(
    "file, name",
    [
        ("my_model.py", "my-model"),
        ("hunt.py", "my-hunt"),
        ("sheep.py", "sheep"),
        ("2 ä.py", "my-2"),
    ],
)
def test_a_new_model_runs_at_once_whatever_its_file_is_called(folder, file, name):
    path = packhunt.new("model", file)
    assert f"packhunt watch {name} --load " in path.read_text(encoding="utf-8")
    model = packhunt.build(name, load=path, seed=1, engine="agents", first_sheep=20)
    assert model.advance(2) == 2 and model.measure()["sheep"] > 10


@pytest.mark.parametrize(
    "words, message",
    [
        ("model mine.toml", "a new model takes only its file"),
        ("hunt mine.txt", ".toml for a scenario, or in .py"),
        ("hunt mine.py wolves=3", "holds no parameters"),
        ("hunt random.py", "would hide the library random"),
        ("hunt taken.py", "exists already"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, folder, words, message):
    (folder / "taken.py").write_text("mine")
    code, _, said = cli(f"new {words}")
    assert code == 2 and message in said
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]
