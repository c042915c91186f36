"""A run that is broken off carries on to the same bytes, and nothing is lost or overwritten."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import packhunt
from packhunt import Event, InputError
from packhunt.engine import stepping
from packhunt.experiments.folders import locked
from packhunt.experiments.runs import folder as run_folder
from packhunt.experiments.runs import result as results
from packhunt.experiments.runs import running
from packhunt.experiments.runs.checkpoints import read_checkpoint
from packhunt.scenarios.catalog import MODELS
from packhunt.scenarios.files.loading import load_file

STORED = Path(__file__).parents[1] / "stored"
WALK = STORED / "walk.py"
DATA = ("metrics.csv", "agents.csv", "scenario.toml", "run.json")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(autouse=True)
def _quick(folder, no_pictures, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture
def often(monkeypatch):
    """A checkpoint after every step."""
    monkeypatch.setattr(running, "stretches", partial(stepping.stretches, seconds=0))
    monkeypatch.setattr(run_folder, "CHECKPOINT_SECONDS", (0, 0))
    monkeypatch.setattr(run_folder, "CHECKPOINT_SHARE", np.inf)


@pytest.fixture
def broken(monkeypatch):
    """Starts a walk that goes wrong, as in `broken("interrupt 7", out="a")`."""

    def start(how, scenario=None, **options):
        monkeypatch.setenv("BREAK", how)
        with pytest.raises(ZeroDivisionError if "raise" in how else KeyboardInterrupt) as caught:
            walk(**options) if scenario is None else packhunt.run(scenario, **options)
        monkeypatch.delenv("BREAK")
        return caught.value

    return start


def walk(**options):
    return packhunt.run("walk", **{"load": WALK, "seed": 1, "track": True} | options)


def contents(folder, names=None):
    paths = (p for p in Path(folder).iterdir() if names is None or p.name in names)
    return {path.name: path.read_bytes() for path in paths}


@pytest.mark.parametrize("every", [1, 3, None])
@pytest.mark.parametrize("how", ["interrupt 1", "interrupt 7", "twice 8", "raise 8"])
@pytest.mark.slow_for(every=[1, None])
def test_broken_run_resumes_to_the_same_bytes(broken, often, how, every):
    events = [Event(5, {"stride": "2"}), Event(20, {"Stride": 0.5})]
    walk(out="whole", every=every, events=events)
    broken(how, out="a", every=every, events=events)
    walk(out="a", every=every, events=events, resume=True)
    assert contents("a") == contents("whole")


def test_ctrl_c_leaves_a_result_that_ends_on_its_last_step(broken, often):
    result = broken("interrupt 8", out="a", every=3).result
    for kept in (result, packhunt.load("a")):
        assert kept.ending == "interrupted"
        assert kept.metrics["step"].tolist() == [0, 3, 6, 8]
        assert kept.tracks["step"].unique().tolist() == [0, 3, 6, 8]


def test_resumed_run_does_not_repeat_its_steps(broken, monkeypatch, caplog):
    broken("interrupt 7", out="a")
    monkeypatch.setenv("BREAK", "raise 7")
    assert walk(out="a", resume=True).ending == "completed"
    assert "Resuming from step 7." in caplog.messages


def test_run_with_no_seed_resumes_with_the_one_that_it_drew(broken):
    seed = broken("interrupt 7", out="a", seed=None).result.seed
    broken("interrupt 20", out="a", seed=None, resume=True)
    walk(out="a", seed=None, resume=True)
    walk(out="whole", seed=seed)
    assert contents("a") == contents("whole")


def test_interrupted_model_itself_can_be_resumed(broken):
    model = packhunt.build("walk", load=WALK, seed=1)
    broken("interrupt 7", model, out="a", track=True)
    packhunt.run(model, out="a", track=True, resume=True)
    walk(out="whole")
    assert contents("a") == contents("whole")


@pytest.mark.parametrize("name", MODELS)
def test_every_model_resumes_to_the_same_bytes(name, monkeypatch):
    options = {"seed": 3, "steps": 30, "every": 4} | ({"size": 12} if name == "lattice" else {})
    options["track"] = name in ("hunt", "lattice")
    packhunt.run(name, out="whole", **options)
    calls = iter(range(10**6))
    with monkeypatch.context() as patch:
        patch.setattr(stepping, "MAX_ROWS", 1)
        waiting = lambda: next(calls) > 8  # noqa: E731
        patch.setattr(stepping, "interrupt_waiting", waiting)
        patch.setattr("packhunt.experiments.runs.running.interrupt_waiting", waiting)
        assert packhunt.run(name, out="a", **options).ending == "interrupted"
    assert 0 < read_checkpoint(Path("a/checkpoint.npz")).snapshot.steps < 30
    packhunt.run(name, out="a", resume=True, **options)
    assert contents("a") == contents("whole")


@posix
@pytest.mark.slow
def test_killed_run_resumes_to_the_same_bytes(cli):
    script = (
        "from packhunt.experiments.runs import folder as r; from packhunt.cli.main import main;"
        "r.CHECKPOINT_SECONDS, r.CHECKPOINT_SHARE = (0, 0), 1e9; main()"
    )
    words = ["run", "walk", "--load", WALK, "--track", "--every", "2", "--out", "a"]
    killed = subprocess.run(
        [sys.executable, "-c", script, *words], env=os.environ | {"BREAK": "kill 22"}
    )
    assert killed.returncode == -9
    assert not {"metrics.csv", "agents.csv", "run.json"} & set(contents("a"))
    with Path("a/metrics.csv.partial").open("a") as file:
        file.write("22,22.0,0.1234" * 1000)  # as a write that was cut short leaves
    with pytest.raises(InputError, match="--resume"):
        packhunt.load("a")
    code, _, messages = cli(*words)
    assert code == 2 and "unfinished run" in messages
    code, _, messages = cli(*words, "--resume")
    assert code == 0 and "Resuming from step 2" in messages
    walk(out="whole", every=2, seed=packhunt.load("a").seed)
    assert contents("a") == contents("whole")


@posix
@pytest.mark.parametrize("room", [100, 3000, 30_000])
@pytest.mark.slow_for(room=[100, 30_000])
def test_run_resumes_after_a_full_disk(often, room):
    import resource

    options = {"walkers": 30, "every": 1}
    walk(out="whole", **options)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(OSError, match=r"cannot write to a: .*--resume"):
            walk(out="a", **options)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "metrics.csv" not in contents("a")
    walk(out="a", resume=True, **options)
    assert contents("a") == contents("whole")


@pytest.mark.slow
def test_run_resumes_whichever_write_failed(monkeypatch):
    class Crash(BaseException):
        pass

    walk(out="whole", steps=3)
    for failing in range(100):
        count = iter(range(1000))

        def crashing(real, count=count, failing=failing):
            def call(*args, **kwargs):
                if next(count) >= failing:
                    raise Crash
                return real(*args, **kwargs)

            return call

        with monkeypatch.context() as patch:
            for name in ("replace", "unlink"):
                patch.setattr(Path, name, crashing(getattr(Path, name)))
            try:
                walk(out=f"a{failing}", steps=3)
                break
            except Crash:
                pass
        walk(out=f"a{failing}", steps=3, resume=True)
        assert contents(f"a{failing}") == contents("whole")
    assert 10 < failing < 99


def test_model_that_cannot_be_snapshotted_resumes_by_starting_again(broken, caplog):
    (model,) = load_file(WALK).models

    class Odd(model.agent_classes[0]):
        def step(self):
            super().step()
            self.keepsake = object()

    packhunt.run(model, out="whole", seed=1, track=True, agents=[Odd])
    broken("interrupt 7", model, out="a", seed=1, track=True, agents=[Odd])
    assert "keepsake" in caplog.text
    packhunt.run(model, out="a", seed=1, track=True, agents=[Odd], resume=True)
    assert "Resuming from step 0." in caplog.messages
    assert contents("a", DATA[:2]) == contents("whole", DATA[:2])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stride": 2}, "stride is 1.0 there and 2.0 here"),
        ({"seed": 2}, "the seed is 1 there and 2 here"),
        ({"steps": 50}, "the last step is 40 there and 50 here"),
        ({"every": 2}, "--every is 1 there and 2 here"),
        ({"track": False}, "--track is true there and false here"),
        ({"events": [Event(30, {"stride": 2})]}, "event 1 is null there"),
        ({"load": "walk.py"}, "walk.py has been edited"),
    ],
)
@pytest.mark.parametrize("finished", [False, True])
def test_different_run_is_refused_with_the_difference(broken, change, words, finished):
    Path("walk.py").write_text(WALK.read_text().replace("0.5 *", "0.6 *"))
    walk(out="a") if finished else broken("interrupt 7", out="a")
    before = contents("a")
    with pytest.raises(InputError, match=words):
        walk(out="a", resume=True, **change)
    assert contents("a") == before


def test_resume_starts_a_new_run_and_leaves_a_finished_one_alone(monkeypatch):
    first = walk(out="a", resume=True, seed=None)
    before = contents("a")
    monkeypatch.setenv("BREAK", "raise 1")
    assert walk(out="a", resume=True, seed=None).metrics.equals(first.metrics)
    assert contents("a") == before


def test_edited_table_is_not_carried_on(broken):
    broken("interrupt 7", out="a")
    path = Path("a/agents.csv")
    path.write_bytes(path.read_bytes().replace(b"Walker", b"walker"))
    before = contents("a")
    with pytest.raises(InputError, match=r"agents\.csv has been changed"):
        walk(out="a", resume=True)
    assert contents("a") == before


def test_damaged_checkpoint_is_refused(broken):
    broken("interrupt 7", out="a")
    path = Path("a/checkpoint.npz")
    whole = path.read_bytes()
    for content in (b"", whole[:-30], whole[:200] + b"?" + whole[201:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            walk(out="a", resume=True)


def test_newer_checkpoint_is_refused():
    with zipfile.ZipFile("checkpoint.npz", "w") as archive:
        archive.writestr("checkpoint.json", json.dumps({"format": 3}))
    with pytest.raises(InputError, match=r"format 3.*Upgrade"):
        walk(out=".", resume=True)


def test_checkpoint_of_format_1_is_carried_on():
    shutil.copytree(STORED / "unfinished-1", "a")
    resumed = packhunt.run("a/scenario.toml", out="a", every=10, track=True, resume=True)
    stored = packhunt.load(STORED / "result-1")
    assert resumed.ending == "completed"
    numbers = stored.metrics.select_dtypes("number")
    np.testing.assert_allclose(resumed.metrics[numbers.columns], numbers, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("flag", ["force", "resume"])
def test_second_run_in_a_folder_is_refused(flag):
    Path("a").mkdir()
    with locked(Path("a")), pytest.raises(InputError, match="another packhunt is writing to a"):
        walk(out="a", **{flag: True})
    assert contents("a") == {}


def test_folder_with_other_work_is_refused_unless_forced():
    Path("a").mkdir()
    Path("a/thesis.txt").write_text("mine")
    for options in ({}, {"resume": True}):
        with pytest.raises(InputError, match=r"holds other work \(thesis.txt\)"):
            walk(out="a", **options)
    walk(out="a", force=True)
    walk(out="a", force=True, track=False)
    assert sorted(contents("a")) == ["metrics.csv", "run.json", "scenario.toml", "thesis.txt"]


def test_refused_run_makes_no_folder():
    for options in ({"stride": -1}, {"every": 0}, {"steps": 10**9}, {"force": True}):
        with pytest.raises(InputError):
            walk(out="a", resume=True, **options)
    assert not Path("a").exists()


@pytest.mark.parametrize("step", [1, 8])
def test_forced_run_that_fails_leaves_the_earlier_result(broken, step):
    walk(out="a")
    before = contents("a")
    with pytest.raises(InputError):
        walk(out="a", force=True, stride=-1)
    broken(f"raise {step}", out="a", force=True, seed=2)
    assert contents("a", DATA) == before


def test_forced_run_that_fails_at_once_leaves_an_unfinished_one(broken):
    broken("interrupt 7", out="a")
    before = contents("a")
    broken("raise 1", out="a", force=True, seed=2)
    assert contents("a") == before


@pytest.mark.parametrize("track", [True, False])
def test_failed_run_keeps_its_rows_and_its_error(broken, track):
    broken("raise 8", out="a", track=track)
    result = packhunt.load("a")
    assert (result.ending, result.info["error"]) == ("failed", "ZeroDivisionError: no way")
    assert result.metrics.equals(walk(steps=7).metrics)


def test_error_in_saving_a_failed_run_does_not_hide_the_first(broken, monkeypatch, caplog):
    monkeypatch.setattr(results, "write_text", lambda *_: [][0])
    assert str(broken("raise 8", out="a")) == "no way"
    assert "could not be saved" in caplog.text


def test_ctrl_c_on_the_command_line_exits_with_130_and_names_the_way_on(cli, monkeypatch):
    monkeypatch.setenv("BREAK", "interrupt 7")
    code, out, messages = cli("run walk --json --track --out a --load", WALK)
    assert (code, json.loads(out)["step"]) == (130, 7)
    assert "--resume" in messages
