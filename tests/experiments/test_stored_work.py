"""Work that a release stored, which every later version must open and carry on.

Each of `stored/0.1.0` and `stored/0.2.0` was written by that release, with the commands in its
`commands.json` or the calls in this file: each run was stopped by Ctrl-C at step 10, each sweep
after two runs, and each reproduction after its first measurements. `unbroken/` has its tables for
the same work left to finish. The pictures were dropped and the pursuit's checkpoints were zipped
more tightly, to save room. Never write these files again.
"""

import json
import math
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import packhunt
from packhunt import InputError, Metric
from packhunt.experiments.runs import plan as run_plan
from packhunt.experiments.sweeps import record as sweep_record
from packhunt.experiments.workers import jobs
from packhunt.papers import reproducing
from packhunt.scenarios.catalog import MODELS
from packhunt.viz.film.recording import final_picture

STORED = Path(__file__).parent / "stored"
RELEASES = ("0.1.0", "0.2.0")
COMMANDS = {r: json.loads((STORED / r / "commands.json").read_text()) for r in RELEASES}
SWEEP_OPTIONS = {"replicates": 2, "steps": 20, "seed": 1, "workers": 1}

every_release = pytest.mark.parametrize("release", RELEASES)
first_release = pytest.mark.parametrize("release", ["0.1.0"])
hashed_as_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="a script's rules are hashed as bytecode"
)


def each_stored(kind):
    """Repeats a test for all the "runs" or all the "sweeps" of every release."""
    cases = [(release, name) for release in RELEASES for name in COMMANDS[release][kind]]
    return pytest.mark.parametrize(("release", "name"), cases)


def command_line(release, name):
    commands = COMMANDS[release]
    if name in commands["runs"]:
        return f"{commands['runs'][name]} {commands['each run']} --resume"
    return f"{commands['sweeps'][name]} {commands['each sweep']}"


@pytest.mark.parametrize("name", MODELS)
def test_scenario_saved_by_the_last_release_is_not_said_to_have_other_rules(name, caplog):
    file = STORED / RELEASES[-1] / name / "scenario.toml"
    assert "\nrules = " in file.read_text("utf-8")
    packhunt.describe(file)
    assert "other rules" not in caplog.text


def test_format_1_sweep_opens_whole():
    sweep = packhunt.load(STORED / "sweep-1")
    assert sweep.runs["stride"].tolist() == [1, 1, 2, 2]
    last = sweep.runs.iloc[-1]
    assert sweep.series(last["seed"])["spread"].iloc[-1] == last["spread"]


@pytest.mark.usefixtures("plain_results")
def test_sweep_of_an_earlier_version_carries_on_with_a_notice(cli):
    record = shutil.copytree(STORED / "sweep-1", Path("s")) / "sweep.json"
    info = json.loads(record.read_text())
    info["versions"]["packhunt"] = "0.0.1"
    record.write_text(json.dumps(info))
    line = "sweep walk --vary stride=1,2,3 --replicates 2 --steps 6 --workers 1 --out s --load"
    code, _, err = cli(line, STORED / "walk.py")
    assert code == 0
    assert "4 of 6 runs are done already" in err
    assert "made with packhunt 0.0.1" in err
    assert Path("s/runs.csv").read_text().startswith((STORED / "sweep-1/runs.csv").read_text())


@pytest.fixture
def carry_on(cli, folder, release):
    """Gives a stored piece of work its command again, in a copy."""
    shutil.copytree(STORED / release, folder, dirs_exist_ok=True)

    def call(name, without="", extra=""):
        line = command_line(release, name).replace(without, "")
        code, _, messages = cli(line, extra, "--out", name)
        return code, messages

    return call


def assert_as_unbroken(table, name):
    expected = pd.read_csv(f"unbroken/{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(table), expected, rtol=1e-9, atol=1e-12)


@each_stored("runs")
@pytest.mark.usefixtures("pictures_if_slow")
def test_unfinished_run_of_the_release_opens_and_ends_as_it_would_have(carry_on, release, name):
    before = packhunt.load(name)
    assert (before.ending, before.metrics["step"].tolist()) == ("interrupted", [0, 10])
    code, messages = carry_on(name, without="--engine agents")
    assert code == 0, messages
    assert "Resuming from step 10" in messages
    assert f"began with packhunt {release}" in messages
    assert_as_unbroken(f"{name}/metrics.csv", name)
    after = packhunt.load(name)
    assert after.info["engine"] == before.info["engine"]
    assert list(after.tracks) == list(before.tracks)
    assert after.tracks["step"].unique().tolist() == [0, 10, 20]
    assert (
        Path(name, "agents.csv")
        .read_bytes()
        .startswith((STORED / release / name / "agents.csv").read_bytes())
    )


@first_release
def test_prey_of_the_release_gets_its_strength_and_its_picture(carry_on):
    options = {"steps": 20, "seed": 1, "wolves": 3, "every": 10, "track": True}
    result = packhunt.run("hunt", out="hunt", resume=True, **options)
    assert result.model.prey.strength_left == pytest.approx(math.exp(-1 / 50))
    assert "strength_left" not in result.metrics
    assert final_picture(result.model, result.metrics).get_size() == (1280, 800)


@each_stored("sweeps")
@pytest.mark.slow
def test_half_done_sweep_of_the_release_ends_as_it_would_have(carry_on, release, name):
    code, messages = carry_on(name, without="--engine agents")
    assert code == 0, messages
    assert "2 of 4 runs are done already" in messages
    assert f"made with packhunt {release}" in messages
    assert_as_unbroken(f"{name}/runs.csv", name)
    assert "4 of 4 runs are done already" in carry_on(name, without="--engine agents")[1]


@hashed_as_bytecode
@pytest.mark.parametrize(
    ("release", "name", "model", "varied", "unbroken"),
    [
        ("0.1.0", "sweep-class", "Pond", "fish", "sweep-own-model"),
        ("0.2.0", "sweep-class", "Pond", "fish", "sweep-own-model"),
        ("0.2.0", "sweep-grid-class", "Warren", "rabbits", "sweep-own-grid"),
    ],
)
@pytest.mark.slow
def test_half_done_sweep_of_a_scripts_own_model_carries_on(
    carry_on, caplog, name, model, varied, unbroken
):
    own = runpy.run_path(f"{model.lower()}.py")[model]
    packhunt.sweep(own, vary={varied: [4, 5]}, out=name, **SWEEP_OPTIONS)
    assert "2 of 4 runs are done already" in caplog.text
    assert_as_unbroken(f"{name}/runs.csv", unbroken)


@hashed_as_bytecode
@every_release
@pytest.mark.slow
def test_half_done_sweep_of_a_scripts_own_agent_class_carries_on(carry_on, caplog):
    wary = runpy.run_path("wary.py")["Wary"]
    packhunt.sweep(
        "hunt", vary={"wolves": [3, 4]}, agents=[wary], out="sweep-agent-class", **SWEEP_OPTIONS
    )
    assert "2 of 4 runs are done already" in caplog.text
    assert_as_unbroken("sweep-agent-class/runs.csv", "sweep-loaded")


@hashed_as_bytecode
@pytest.mark.parametrize("release", ["0.2.0"])
@pytest.mark.usefixtures("plain_results")
def test_half_done_sweep_carries_on_only_with_the_same_patches(carry_on, caplog, monkeypatch):
    def sweep():
        packhunt.sweep("hunt", vary={"wolves": [3, 4]}, out="sweep-patched", **SWEEP_OPTIONS)

    patches = runpy.run_path("patches.py")
    monkeypatch.setattr("packhunt.agents.wolf.Wolf.jostle", patches["jostle"])
    with pytest.raises(InputError, match="wariness, or a value that it uses, has changed"):
        sweep()
    monkeypatch.setattr("packhunt.agents.wolf.wariness", patches["wariness"])
    sweep()
    assert "2 of 4 runs are done already" in caplog.text
    assert_as_unbroken("sweep-patched/runs.csv", "sweep-patched")


@every_release
@pytest.mark.parametrize("name", ["loaded", "own-model", "sweep-loaded", "sweep-own-model"])
@pytest.mark.slow
def test_edit_to_the_users_own_file_refuses_across_versions(carry_on, name):
    for file in map(Path, ("wary.py", "pond.py")):
        file.write_text(file.read_text().replace("0.5", "0.6"))
    code, messages = carry_on(name)
    assert (code, ".py has been edited" in messages) == (2, True)


@every_release
@pytest.mark.parametrize("name", ["hunt", "sweep"])
@pytest.mark.slow
def test_other_built_in_rules_refuse_only_within_one_version(carry_on, monkeypatch, release, name):
    for module in (run_plan, sweep_record):
        monkeypatch.setattr(module, "built_in_hash", lambda model: "edited")
    with monkeypatch.context() as patch:
        patch.setitem(reproducing.versions(), "packhunt", release)
        code, messages = carry_on(name)
    assert (code, "or of its agents has been edited" in messages) == (2, True)
    code, messages = carry_on(name)
    assert (code, f"packhunt {release}" in messages) == (0, True)


@every_release
@pytest.mark.parametrize("name", ["hunt", "sweep"])
@pytest.mark.slow
def test_unfinished_work_changes_engine_only_when_asked(carry_on, name):
    code, messages = carry_on(name, extra="--engine agents")
    assert (code, "with the compiled engine" in messages) == (0, True)
    assert packhunt.load(name).info["engine"] == "agents"
    code, messages = carry_on(name, extra="--engine compiled")  # it is finished now
    assert (code, 'the engine is "agents" there' in messages) == (2, True)


@every_release
@pytest.mark.usefixtures("plain_results")
def test_work_keeps_its_columns_when_the_model_gains_a_metric(carry_on):
    class Hunt(packhunt.Hunt):
        metrics = (Metric("newer", "Added by a later version"), *packhunt.Hunt.metrics)

        def observe(self):
            return [1, *super().observe()]

    options = {"steps": 20, "seed": 1, "wolves": 3, "engine": "agents"}
    result = packhunt.run(Hunt, every=10, track=True, out="hunt", resume=True, **options)
    assert_as_unbroken("hunt/metrics.csv", "hunt")
    assert packhunt.load("hunt").metrics.equals(result.metrics)


@pytest.mark.parametrize(
    ("release", "name", "model"),
    [
        ("0.1.0", "reproduction", "hunt"),
        ("0.2.0", "reproduction", "hunt"),
        ("0.2.0", "reproduction-pursuit", "pursuit"),
    ],
)
def test_unfinished_reproduction_keeps_its_measurements(carry_on, monkeypatch, name, model):
    measured = []

    def stop(function, job):
        measured.append(job)
        raise InputError("far enough")

    monkeypatch.setattr(jobs, "_call", stop)
    for out in ("fresh", name):
        with pytest.raises(InputError, match="far enough"):
            packhunt.reproduce(model, out=out, workers=1)
    assert measured[0] != measured[1]


@every_release
@pytest.mark.usefixtures("plain_results")
def test_sweep_keeps_its_columns_when_the_model_gains_a_metric(carry_on):
    record = Path("sweep/sweep.json")
    info = json.loads(record.read_text())
    newer = info["metrics"].pop(0)["name"]
    record.write_text(json.dumps(info))
    assert carry_on("sweep")[0] == 0
    columns = list(pd.read_csv("unbroken/sweep.csv"))
    assert list(packhunt.load("sweep").runs) == [name for name in columns if newer not in name]
