"""Nothing of the user's is replaced, and nothing of ours goes before its successor is in place."""

import errno
import itertools
import json
import os
import shutil
import sys
from functools import partial
from pathlib import Path

import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import InputError
from packhunt.engine import stepping
from packhunt.experiments.folders import locked
from packhunt.experiments.ownership import file_hash
from packhunt.experiments.runs import folder as run_folder
from packhunt.experiments.runs import running
from packhunt.experiments.sweeps import sweeping
from packhunt.viz.film.video import write_png

STORED = Path(__file__).parent / "stored"
pytestmark = pytest.mark.usefixtures("plain_results")

RUN = "run hunt wolves=2 --engine agents --steps 3 --out a"
SWEEP = "sweep hunt --vary wolves=2,3 --engine agents --steps 2 --keep-series --out a"


def contents(folder="a"):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in files if p.suffix != ".sqlite"
    }


@pytest.fixture
def held(monkeypatch):
    """How many more times a file refuses to be renamed, replaced or removed, as on Windows."""
    refusals = {}

    def guarded(real):
        def call(*paths, **options):
            for path in (Path(path).as_posix() for path in paths):
                if refusals.get(path) and Path(path).exists():
                    refusals[path] -= 1
                    raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return refusals


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (SWEEP, "run a --out a"),
        (SWEEP, RUN),
        (RUN, SWEEP),
        (RUN, "reproduce hunt --out a"),
    ],
)
def test_another_kind_of_result_is_refused_even_by_force(cli, first, second):
    cli(first)
    before = contents()
    code, _, err = cli(second, "--force")
    assert (code, "replaces only a" in err, contents()) == (2, True, before)


def test_saving_over_another_kind_of_result_is_refused(cli):
    cli(RUN), cli(SWEEP.replace("--out a", "--out b"))
    for one, other in ("ab", "ba"):
        with pytest.raises(InputError, match="replaces only a"):
            packhunt.load(one).save(other, force=True)


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("scenario.toml", 'model = "hunt"  # mine', "run a/scenario.toml --steps 1"),
        ("scenario.toml", 'model = "hunt"  # mine', "sweep a --steps 1 --replicates 2"),
        ("runs.csv", "wolves\n2\n3\n", "sweep hunt --steps 1 --design a/runs.csv"),
    ],
)
def test_an_input_is_never_replaced(cli, name, text, command):
    Path("a").mkdir()
    Path("a", name).write_text(text)
    code, _, err = cli(command, "--out a --force")
    assert (code, "own input" in err, contents()) == (2, True, {name: text.encode()})


def test_new_never_replaces_the_rules_that_it_loads(cli):
    cli("new hunt mine.py")
    Path("mine.py").write_text(mine := Path("mine.py").read_text() + "# mine\n")
    code, _, err = cli("new hunt mine.py --load mine.py --force")
    assert (code, "own input" in err, Path("mine.py").read_text()) == (2, True, mine)


def test_a_run_may_be_repeated_in_place_from_its_own_scenario_but_not_changed(cli):
    cli(RUN)
    file = Path("a/scenario.toml")
    file.write_text(mine := "# mine\n" + file.read_text().replace("wolves = 2", "wolves = 4"))
    assert cli("run a wolves=5 --out a --force")[0] == 2
    assert cli("run a --out a --force")[0] == 0
    assert (file.read_text(), packhunt.load("a").parameters["wolves"]) == (mine, 4)


@pytest.mark.parametrize("earlier", [None, "a run"])
def test_a_users_own_agents_csv_is_neither_removed_replaced_nor_read(cli, earlier):
    cli(RUN) if earlier else Path("a").mkdir()
    Path("a/agents.csv").write_text("name\nBond\n")
    code, _, err = cli(RUN, "--force --track")
    assert (code, "agents.csv was not written by packhunt" in err) == (2, True)
    assert cli(RUN, "--force")[0] == 0
    packhunt.load("a").save("a", force=True)
    assert (contents()["agents.csv"], packhunt.load("a").tracks) == (b"name\nBond\n", None)


def test_force_removes_the_old_series_and_none_of_the_users(cli):
    cli(SWEEP, "--seed 1")
    Path("a/series/2019.csv").write_text("mine")
    assert cli(SWEEP.replace("--keep-series", ""), "--seed 2 --force")[0] == 0
    assert [name for name in contents() if "series" in name] == ["series/2019.csv"]


def test_force_leaves_no_empty_folder_of_series(cli):
    cli(SWEEP, "--seed 1")
    cli(SWEEP.replace("--keep-series", ""), "--seed 2 --force")
    assert list(Path("a").glob("series*")) == []


def test_a_record_cannot_point_outside_its_folder(cli):
    cli(RUN)
    Path("thesis.txt").write_text("mine")
    info = json.loads(Path("a/run.json").read_text())
    info["files"]["../thesis.txt"] = file_hash(Path("thesis.txt"))
    Path("a/run.json").write_text(json.dumps(info))
    assert (cli(RUN, "--force")[0], Path("thesis.txt").read_text()) == (0, "mine")


def edit(*names):
    for path in (Path("a", name) for name in names):
        path.write_text(
            path.read_text().replace("\n", " # mine\n" if "toml" in path.name else ",x\n")
        )
    return {name: contents()[name] for name in names}


def test_edits_outlast_a_repeated_sweep(cli):
    cli(SWEEP)
    mine = edit("runs.csv", "scenario.toml")
    code, _, err = cli(SWEEP, "--metric killed")
    assert (code, err.count("is left as it is")) == (0, 2)
    assert mine.items() <= contents().items()
    code, _, err = cli(SWEEP, "--replicates 2")
    assert (code, "kept as runs-kept.csv" in err) == (0, True)
    assert (contents()["runs-kept.csv"], len(packhunt.load("a").runs)) == (mine["runs.csv"], 4)


@pytest.mark.parametrize(
    ("stored", "table", "command"),
    [
        (None, "metrics.csv", f"{RUN} --force"),
        ("result-1", "agents.csv", f"{RUN} --force"),
        (
            "sweep-1",
            "runs.csv",
            "sweep walk --load walk.py --vary stride=1,2 --replicates 2 --steps 6 --out a",
        ),
    ],
)
def test_edited_files_are_kept_also_where_no_hashes_were_noted(cli, stored, table, command):
    shutil.copy(STORED / "walk.py", ".")
    shutil.copytree(STORED / stored, "a") if stored else cli(RUN)
    mine, series = edit(table, "scenario.toml"), sorted(Path("a").glob("series/*"))
    assert cli(command)[0] == 0
    for name, content in mine.items():
        assert contents()[name.replace(".", "-kept.")] == content
    assert sorted(Path("a").glob("series/*")) == series
    assert all(len(packhunt.load("a").series(int(file.stem))) for file in series)


def test_a_damaged_record_is_replaced_by_force_and_a_newer_one_is_not(cli):
    cli(RUN)
    Path("a/run.json").write_text('{"format": 99}')
    assert "Upgrade" in cli(RUN, "--force")[2]
    Path("a/run.json").write_text("my own notes")
    assert cli(RUN, "--force")[0] == 0
    assert contents()["run-kept.json"] == b"my own notes"


def test_a_forced_sweep_leaves_the_old_one_whole_until_it_is_finished(cli, monkeypatch):
    cli(SWEEP, "--seed 1")
    before, calls, run_point = contents(), itertools.count(), sweeping.run_point

    def interrupted_once(*arguments):
        if next(calls) == 1:
            raise KeyboardInterrupt
        return run_point(*arguments)

    monkeypatch.setattr(sweeping, "run_point", interrupted_once)
    other = f"{SWEEP} noise=0.2 --force"
    assert cli(other, "--seed 1")[0] == 130
    assert before.items() <= contents().items()
    assert "1 of 2 runs are done already" in cli(other)[2]
    cli(other.replace("--out a", "--out b"), "--seed 1")
    assert contents() == contents("b") != before


@pytest.mark.parametrize("name", ["run.json", "metrics.csv", "agents.csv", "scenario.toml"])
def test_a_held_file_costs_neither_run_and_the_advice_works(cli, held, name):
    cli(RUN, "--track --seed 1")
    before, held[f"a/{name}"] = contents(), 99
    code, _, err = cli(RUN, "--track --seed 2 --force")
    assert code == 1 and f"{name} is open in another program" in err
    assert "with --resume in place of --force" in err
    assert before.items() <= contents().items() and packhunt.load("a").seed == 1
    held.clear()
    assert "Resuming from step 3" in cli(RUN, "--track --seed 2 --resume")[2]
    cli(RUN.replace("--out a", "--out b"), "--track --seed 2")
    assert contents() == contents("b")


def test_a_held_file_costs_neither_sweep_and_the_advice_works(cli, held):
    cli(SWEEP, "--seed 1")
    before, held["a/summary.csv"] = contents(), 99
    code, _, err = cli(SWEEP, "--seed 2 --force")
    assert code == 1 and "summary.csv is open" in err and "the same command again" in err
    assert before.items() <= contents().items()
    held["a/summary.csv"] = 2  # as a virus scanner holds it, for a moment
    code, _, err = cli(SWEEP, "--seed 2 --force")
    assert (code, "2 of 2 runs are done" in err, packhunt.load("a").seed) == (0, True, 2)


def test_a_refused_checkpoint_does_not_end_the_run(cli, held, monkeypatch):
    monkeypatch.setattr(running, "stretches", partial(stepping.stretches, seconds=0))
    monkeypatch.setattr(run_folder.RunFolder, "due", True)
    held["a/checkpoint.npz"] = 6
    code, _, err = cli(RUN)
    assert (code, err.count("A checkpoint was skipped")) == (0, 1)
    assert packhunt.load("a").ending == "completed"


def test_a_recording_that_cannot_take_its_name_is_kept(held):
    Path("a.png").write_text("earlier")
    held["a.png"] = 99
    with pytest.raises(OSError, match=r"rename a\.png\.partial, which is complete, to a\.png"):
        write_png(pygame.Surface((3, 2)), Path("a.png"))
    assert pygame.image.load("a.png.partial").get_size() == (3, 2)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it writes to a device that is full")
def test_a_full_disk_is_named_for_a_picture(cli):
    Path("a.png.partial").symlink_to("/dev/full")
    code, _, err = cli("record hunt --seed 1 --steps 0 --resolution 320x240 --out a.png")
    assert (code, err) == (
        1,
        "packhunt: cannot write to a.png: No space left on device. Make room on the disk, then "
        "try again.\n",
    )


@pytest.mark.parametrize("command", [f"{RUN} --track", pytest.param(SWEEP, marks=pytest.mark.slow)])
def test_a_kill_at_any_rename_of_a_forced_result_is_recovered_from(cli, monkeypatch, command):
    cli(command.replace("--out a", "--out old"), "--seed 1")
    cli(command.replace("--out a", "--out new"), "--seed 2")
    shutil.copytree("old", "a")
    moments, replace = [], os.replace

    def noting(*paths):
        moments.append(shutil.copytree("a", f"moment{len(moments)}"))
        replace(*paths)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", noting)
        cli(command, "--seed 2 --force")
    for moment in moments:
        shutil.rmtree("a")
        Path(moment).rename("a")
        flag = "--resume" if Path("a/checkpoint.npz").exists() else "--force"
        assert cli(command, "--seed 2", flag)[0] == 0
        assert contents() == contents("new")
    assert len(moments) > 8


@pytest.mark.skipif(sys.platform == "win32", reason="it stands in for a POSIX network drive")
def test_the_lock_needs_no_stable_inodes_and_no_locks_at_all(folder, monkeypatch):
    numbers, fstat = itertools.count(1), os.fstat

    def unstable(descriptor):
        number = next(numbers)
        assert number < 100, "it spins"
        return os.stat_result((fstat(descriptor)[0], number, *fstat(descriptor)[2:]))

    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fstat", unstable)
        with locked(folder), pytest.raises(InputError, match="another packhunt"), locked(folder):
            pass
    monkeypatch.setattr("fcntl.flock", unsupported)
    assert packhunt.run("hunt", steps=1, out="a").ending == "completed"


@given(st.lists(st.text('a,"\n', max_size=4), max_size=5))
def test_rows_are_counted_whatever_their_cells_hold(cells):
    rows = ('"{}"\n'.format(cell.replace('"', '""')) for cell in cells)
    Path("t.csv").write_text("name\n" + "".join(rows), newline="")
    assert file_hash(Path("t.csv"))["rows"] == len(cells)
