"""What `run` records, and what a result folder holds."""

import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import packhunt
from packhunt import InputError
from packhunt.experiments.runs import pictures, running
from packhunt.experiments.tables import stored
from packhunt.experiments.tables.csv_files import csv_blocks
from packhunt.scenarios.files.loading import load_file

STORED = Path(__file__).parents[1] / "stored"
WALK = STORED / "walk.py"
pytestmark = pytest.mark.usefixtures("folder")


def same_bytes(one, other, *names):
    return all(Path(one, name).read_bytes() == Path(other, name).read_bytes() for name in names)


@pytest.mark.parametrize(
    ("steps", "every", "recorded"),
    [
        (0, 1, [0]),
        (3, 1, [0, 1, 2, 3]),
        (10, 4, [0, 4, 8, 10]),
        (8, 4, [0, 4, 8]),
        (9, None, [0, 9]),
    ],
)
def test_step_0_and_the_last_step_are_recorded(engine, steps, every, recorded):
    result = packhunt.run("hunt", steps=steps, every=every, track=True, engine=engine, seed=1)
    assert result.metrics["step"].tolist() == result.tracks["step"].unique().tolist() == recorded


def test_last_step_is_recorded_when_the_run_ends_early(caplog):
    class Short(load_file(WALK).models[0]):
        def ending(self):
            return "tired" if self.steps_done >= 7 else None

    result = packhunt.run(Short, every=5, events=[packhunt.Event(20, {"stride": 2})])
    assert (result.ending, result.metrics["step"].tolist()) == ("tired", [0, 5, 7])
    assert "before the event at step 20" in caplog.text


def test_tracks_are_the_agents_state_as_they_come_and_go(engine):
    events = [packhunt.Event(2, {"wolves": 4}), packhunt.Event(4, {"wolves": 2})]
    options = {"wolves": 3, "seed": 1, "events": events, "engine": engine}
    tracks = packhunt.run("hunt", steps=5, track=True, **options).tracks
    model = packhunt.build("hunt", **options)
    for _, rows in tracks.groupby("step"):
        agents = [model.prey, *model.wolves]
        assert rows["agent"].tolist() == [agent.unique_id for agent in agents]
        assert rows["kind"].tolist() == [type(agent).__name__ for agent in agents]
        np.testing.assert_array_equal(rows[["x", "y"]], [agent.position for agent in agents])
        model.advance(1)


def test_tracking_builds_no_agents():
    assert not packhunt.run("hunt", steps=3, track=True).model.roster.built


def test_too_long_a_table_is_refused_before_the_first_step():
    model = packhunt.build("hunt", wolves=99)
    with pytest.raises(InputError, match=r"100 agents.*limit is 100,000,000.*--every"):
        packhunt.run(model, steps=10**6, track=True, out="a")
    with pytest.raises(InputError, match=r"in memory.*20,000,000"):
        packhunt.run(model, steps=10**8)
    assert model.steps_done == 0 and not Path("a").exists()


@pytest.mark.parametrize("name", ["hunt", "walk"])
def test_streamed_saved_and_copied_results_are_the_same(name, monkeypatch, no_pictures):
    options = {"steps": 40, "seed": 1, "track": True, "load": WALK if name == "walk" else None}
    result = packhunt.run(name, **options)
    result.save("saved")
    monkeypatch.setattr(running, "BATCH_ROWS", 7)
    monkeypatch.setattr(stored, "KEPT_BYTES", 0)
    packhunt.run(name, out="streamed", **options)
    loaded = packhunt.load("streamed")
    loaded.save("copied")
    loaded.save("streamed", force=True)
    for other in ("streamed", "copied"):
        assert same_bytes("saved", other, "metrics.csv", "agents.csv", "run.json", "scenario.toml")
    pd.testing.assert_frame_equal(loaded.metrics, result.metrics, check_exact=True)
    pd.testing.assert_frame_equal(loaded.tracks, result.tracks, check_exact=True)


@given(st.lists(st.floats(), min_size=1, max_size=20), st.integers(0, 20), st.booleans())
def test_cells_keep_every_digit_however_the_rows_are_cut(numbers, cut, whole):
    frame, counts = pd.DataFrame({"x": numbers}), ["x"] * whole
    parts = [*csv_blocks(frame[:cut], counts, True), *csv_blocks(frame[cut:], counts, False)]
    assert b"".join(parts) == b"".join(csv_blocks(frame, counts, True))
    cells = b"".join(parts).decode().split("\n")[1:-1]
    np.testing.assert_array_equal([float(cell or "nan") for cell in cells], numbers)


def test_label_that_looks_like_a_formula_is_written_as_text(no_pictures):
    result = packhunt.run("walk", load=WALK, seed=1, steps=200, out="a")
    assert set(pd.read_csv("a/metrics.csv")["side"]) == {"'=left", 'right, "far"'}
    assert set(result.metrics["side"]) == {"=left", 'right, "far"'}


def test_folder_holds_what_is_documented(cli):
    assert cli("run hunt wolves=4 --steps 20 --seed 5 --out a")[0] == 0
    names = ["final.png", "metrics.csv", "metrics.png", "run.json", "scenario.toml"]
    assert sorted(path.name for path in Path("a").iterdir()) == names
    info = json.loads(Path("a/run.json").read_text())
    assert (info["format"], info["seed"], info["ending"], info["steps"]) == (1, 5, "completed", 20)
    assert info["parameters"] == packhunt.build("hunt", wolves=4).parameters.as_dict()
    assert info["versions"]["packhunt"] == packhunt.__version__
    assert Image.open("a/final.png").size == (1280, 800)


@pytest.mark.parametrize("through", ["argument", "result"])
def test_final_picture_is_of_the_runs_end_though_the_model_has_gone_on(
    engine, through, assert_same_state
):
    options = {"seed": 1, "engine": engine, "steps": 30}
    expected = packhunt.run("hunt", **options)._final_picture()
    model = packhunt.build("hunt", **options)
    result = packhunt.run(model) if through == "argument" else packhunt.run("hunt", **options)
    model, twin = (
        model if through == "argument" else result.model,
        packhunt.build("hunt", **options),
    )
    twin.advance(30)
    for each in (model, twin):
        each.set(wolves=9)
        each.advance(20)
    assert expected and result._final_picture() == expected
    assert_same_state(model, twin)


def test_final_picture_ignores_a_later_write_to_an_agent():
    expected = packhunt.run("hunt", seed=1, steps=5)._final_picture()
    result = packhunt.run("hunt", seed=1, steps=5)
    result.model.wolves[0].position = (0.5, 0.5)
    assert result._final_picture() == expected


def test_run_takes_no_snapshot_while_nobody_else_has_the_model(monkeypatch):
    monkeypatch.setattr(packhunt.Model, "snapshot", lambda self: pytest.fail("a snapshot"))
    assert packhunt.run("hunt", steps=5)._final_picture()


def test_model_with_no_metrics_agents_or_snapshot_still_saves():
    class Bare(packhunt.Model):
        def setup(self):
            pass

        def step(self):
            pass

        def snapshot(self):
            raise packhunt.RunError("never")

    packhunt.run(Bare(), steps=2, track=True).save("a")
    assert Path("a/metrics.csv").read_text() == "step,time\n0,0.0\n1,1.0\n2,2.0\n"
    assert packhunt.load("a").tracks.empty and not Path("a/metrics.png").exists()


def test_picture_that_cannot_be_drawn_costs_no_data(monkeypatch, caplog):
    monkeypatch.setattr("packhunt.viz.film.recording.final_picture", lambda *_: {}["gone"])
    packhunt.run("walk", load=WALK, steps=2, out="a")
    assert "could not be drawn" in caplog.text and len(packhunt.load("a").metrics) == 3


def test_outline_keeps_every_peak_and_is_the_same_however_it_is_read():
    steps = np.arange(300_001)
    frame = pd.DataFrame({"step": steps, "time": steps, "wave": np.sin(steps), "word": "calm"})
    frame.loc[123_457, "wave"], frame.loc[77_777, "word"], frame.loc[5:500, "wave"] = 9, "odd", None
    outline = pictures.downsample([frame], 300_000)
    assert len(outline) <= 6 * pictures.SPANS
    assert {0, 77_777, 123_457, 300_000} <= set(outline["step"])
    assert (outline.groupby(outline["step"] // 1024)["wave"].min() < -0.99).all()
    chunks = (frame[start : start + 9999] for start in range(0, len(frame), 9999))
    assert pictures.downsample(chunks, 300_000).equals(outline)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_length_of_a_run():
    def peak(steps):
        tracemalloc.start()
        packhunt.run("hunt", tiring=False, wolves=3, steps=steps, seed=1, out=f"a{steps}")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(600_000) < 1.5 * peak(150_000)


def test_result_outlives_its_folder_or_says_that_it_cannot(monkeypatch, no_pictures):
    small = packhunt.run("hunt", steps=5, seed=1, out="a")
    monkeypatch.setattr(stored, "KEPT_BYTES", 0)
    large = packhunt.load("a")
    packhunt.run("hunt", steps=9, seed=2, out="a", force=True)
    assert len(small.metrics) == 6
    with pytest.raises(InputError, match="changed or removed"):
        large.metrics  # noqa: B018


def test_saving_replaces_other_work_only_by_force(no_pictures):
    packhunt.run("hunt", steps=2, track=True).save("a")
    result = packhunt.run("hunt", steps=3)
    with pytest.raises(InputError, match="other work"):
        result.save("a")
    result.save("a", force=True)
    assert packhunt.load("a").tracks is None and len(packhunt.load("a").metrics) == 4


def test_failed_save_leaves_the_earlier_result(monkeypatch, no_pictures):
    packhunt.run("hunt", steps=2).save("a")
    shutil.copytree("a", "before")
    result = packhunt.run("hunt", steps=3, track=True)
    monkeypatch.setattr(
        "packhunt.experiments.runs.result.csv_blocks", lambda *_, **__: [b"1", None]
    )
    with pytest.raises(TypeError):
        result.save("a", force=True)
    names = [path.name for path in Path("a").iterdir()]
    assert len(names) == 3 and same_bytes("a", "before", *names)


def test_result_of_format_1_opens():
    result = packhunt.load(STORED / "result-1")
    assert (result.seed, result.ending, result.parameters["wolves"]) == (7, "completed", 2)
    assert result.metrics["step"].tolist() == [0, 10, 20, 30, 40]
    assert result.tracks.groupby("step").size().tolist() == [3, 3, 3, 4, 4]
    assert len(result.plot("radius_mean").axes) == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("run.json", '"format": 1', '"format": 2', "format 2.*Upgrade"),
        ("run.json", '"format": 1,', '"format": 1', "line 3: it is damaged"),
        ("run.json", '"ending"', '"end"', "no valid 'ending'"),
        ("run.json", '"labels"', '"words"', "damaged"),
        ("metrics.csv", "step,", "stop,", "no column 'step'"),
    ],
)
def test_newer_or_damaged_result_is_refused(file, old, new, words):
    path = Path(shutil.copytree(STORED / "result-1", "a")) / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        packhunt.load("a")


def test_load_opens_a_sweep(monkeypatch):
    monkeypatch.setattr("packhunt.experiments.loading.load_sweep", lambda folder: folder.name)
    Path("b").mkdir()
    with pytest.raises(InputError, match=r"no run\.json"):
        packhunt.load("b")
    Path("b/sweep.json").write_text("{}")
    assert packhunt.load("b") == "b"


def test_notebook_shows_both_pictures_and_keeps_text_as_text():
    result = packhunt.run("walk", load=WALK, steps=3)
    result.info["name"] = "<script>$x$"
    page = result._repr_html_()
    assert page.count("data:image/png;base64,") == 2
    assert "&lt;script&gt;" in page and "<script" not in page and "$x$" not in page
