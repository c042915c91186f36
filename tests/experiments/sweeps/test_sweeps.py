"""Sweeps whose runs take place in this process. See test_sweep_workers.py for the rest."""

import json
import math
import os
import signal
import tracemalloc
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import packhunt
from packhunt import InputError, Metric, parameter
from packhunt.common.metrics import MetricRows
from packhunt.experiments.folders import locked
from packhunt.experiments.sweeps import one_run, sweeping
from packhunt.experiments.workers.pools import Pool
from packhunt.scenarios.catalog import MODELS


class ClockParameters(packhunt.Parameters):
    rate: float = parameter(1.0, "How far the hand moves in a step")
    stop: int = parameter(0, "The step at which it stops", low=1, off=0)
    marks: tuple[int, ...] = parameter((), "Marks on the dial")
    note: str = parameter("", "Any text")


class Clock(packhunt.Model):
    name = "clock"
    parameter_class = ClockParameters
    default_steps = 10
    metrics = (
        Metric("hand", "The rate times the step"),
        Metric("luck", "A random number, or none at even steps"),
        Metric("side", "The side of a coin", labels=("01", "=tails")),
    )

    def setup(self):
        self.luck = self.rng.random()
        os.environ["CLOCKS"] += "."

    def step(self):
        self.luck = self.rng.random()
        if self.parameters.rate < 0 and "MENDED" not in os.environ:
            raise ValueError("clocks run\nforwards")
        if os.environ["CLOCKS"] == os.environ.get("CTRL_C_AT") and self.steps_done == 3:
            signal.raise_signal(signal.SIGINT)

    def observe(self):
        luck = self.luck if self.steps_done % 2 else math.nan
        return self.parameters.rate * self.steps_done, luck, int(self.luck > 0.5)

    def ending(self):
        return "wound down" if 0 < self.parameters.stop <= self.steps_done else None


class StuckClock(Clock):
    absorbing = True


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """No workers, and a blank picture: both are slow, and have their own tests."""
    monkeypatch.setattr(sweeping, "_pool", lambda scenario, *_, **__: (Pool(), scenario))
    monkeypatch.setattr("packhunt.experiments.sweeps.result.plot_png", lambda *_: b"blank")
    monkeypatch.setenv("CLOCKS", "")


def built():
    """How many clocks were built since the last call."""
    count, os.environ["CLOCKS"] = len(os.environ["CLOCKS"]), ""
    return count


def clocks(model=Clock, **options):
    return packhunt.sweep(
        model, **{"vary": {"rate": [1, 2]}, "replicates": 3, "engine": "agents"} | options
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.usefixtures("pictures_if_slow")
def test_any_row_is_repeated_by_run_from_its_seed(model, cli, folder):
    kind = packhunt.build(model).parameter_class
    knob = next(d for d in kind.declarations().values() if d.featured and d.kind == "float")
    value = packhunt.build(model).parameters.as_dict()[knob.name]
    words = f"--vary {knob.name}={value},{value * 0.9} --replicates 2 --steps 6 --out out"
    assert cli("sweep", model, words)[0] == 0
    row = packhunt.load("out").runs.iloc[-1]
    code, out, _ = cli(
        f"run out {knob.name}={row[knob.name]} --seed {row['seed']} --json --out one"
    )
    last = {name: v for name, v in json.loads(out).items() if name not in ("step", "time")}
    assert code == 0 and last == {name: None if pd.isna(row[name]) else row[name] for name in last}
    second_half = packhunt.load("one").metrics.query("step > 3").select_dtypes("number")
    for name in second_half.columns[2:]:
        assert row[f"mean_{name}"] == pytest.approx(second_half[name].mean(), nan_ok=True)


def test_more_points_and_replicates_change_no_existing_row():
    small = clocks(seed=1).runs
    large = clocks(seed=1, vary={"rate": [3, 2, 1]}, replicates=4).runs
    assert len(small.merge(large)) == len(small) == 6
    assert large["seed"].is_unique and large["mean_luck"].is_unique


@pytest.mark.parametrize("kept", [one_run.MAX_KEPT, 0])
@pytest.mark.parametrize(
    ("steps", "stop", "mean"),
    [(10, "off", 8), (9, "off", 7), (1, "off", 1), (0, "off", 0), (100, 10, 8), (11, 10, 8)],
)
def test_the_mean_covers_the_second_half_of_the_steps_taken(monkeypatch, kept, steps, stop, mean):
    monkeypatch.setattr(one_run, "MAX_KEPT", kept)
    for series in ({}, {"keep_series": True, "every": 4}):
        runs = clocks(steps=steps, stop=stop, replicates=1, **series).runs
        assert runs["mean_hand"].tolist() == [mean, 2 * mean]


def test_the_mean_of_an_absorbed_run_is_its_last_value():
    runs = clocks(StuckClock, vary={"stop": [4, "off"]}, replicates=1).runs
    assert runs[["mean_hand", "steps", "ending"]].to_numpy().tolist() == [
        [4, 4, "wound down"],
        [8, 10, "completed"],
    ]


@given(st.lists(st.integers(1, 199), unique=True), st.sampled_from([200, 300, 5000]))
def test_no_digit_of_a_mean_depends_on_the_lengths_of_the_stretches(cuts, planned):
    values = np.random.default_rng(1).normal(size=(200, 1))
    half = one_run._SecondHalfMean(planned, 1)
    for steps in np.split(np.arange(1, 201), sorted(cuts)):
        half.add(MetricRows((), 1.0, steps, values[steps - 1]))
    assert half.means(200) == sum(values[100:]) / 100


def test_the_means_of_a_long_run_take_bounded_memory(monkeypatch):
    monkeypatch.setattr(one_run, "MAX_KEPT", 100_000)
    half = one_run._SecondHalfMean(2_000_000, 4)
    tracemalloc.start()
    for start in range(1, 2_000_000, 10_000):
        half.add(MetricRows((), 1.0, np.arange(start, start + 10_000), np.ones((10_000, 4))))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6  # the second half alone is 32 MB
    assert half.means(2_000_000).tolist() == [1] * 4


def test_a_model_is_freed_before_the_next_is_built():
    alive, counts = weakref.WeakSet(), []

    class Counted(Clock):
        def setup(self):
            super().setup()
            alive.add(self)
            counts.append(len(alive))

    clocks(Counted, replicates=20)
    assert sorted(counts)[20] == 1  # the median: a model that aged in mid-run can stay a while


def test_the_summary_agrees_with_scipy():
    result = clocks(seed=2, replicates=12)
    runs, summary = result.runs.query("rate == 2"), result.summary.query("rate == 2")
    luck, heads = runs["mean_luck"], int((runs["side"] == "01").sum())
    rows = summary.set_index("metric")[["n", "mean", "sd", "ci_low", "ci_high"]]
    interval = stats.ttest_1samp(luck, 0).confidence_interval()
    assert rows.loc["mean_luck"].tolist() == pytest.approx([12, luck.mean(), luck.std(), *interval])
    wilson = stats.binomtest(heads, 12).proportion_ci(method="wilson")
    assert rows.loc["side=01"].drop("sd").tolist() == pytest.approx([12, heads / 12, *wilson])
    assert rows.loc["luck", "n"] == 0


def test_our_columns_give_way_to_a_models_own_names():
    class Named(packhunt.Parameters):
        n: int = parameter(1, "A count")

    class Clashing(packhunt.Model):
        parameter_class = Named
        metrics = (Metric("error", ""), Metric("mean_error", ""))
        setup = step = lambda self: None

        def observe(self):
            return 1, 2

    result = packhunt.sweep(Clashing, vary={"n": [7]}, steps=2)
    row = result.runs.iloc[0]
    assert row[["error", "mean_error", "mean_error_", "error_"]].tolist() == [1, 2, 1, ""]
    assert result.summary.iloc[0][["n", "n_"]].tolist() == [7, 1]


def test_a_run_that_raises_is_recorded_and_tried_again_next_time(folder, monkeypatch, caplog):
    options = {"vary": {"rate": [1, -1]}, "out": "out"}
    result = clocks(**options)
    assert result.runs["status"].tolist() == ["ok"] * 3 + ["failed"] * 3
    line = Clock.step.__code__.co_firstlineno + 3
    failed = result.runs.iloc[3]
    assert failed["error"] == f"ValueError: clocks run forwards (test_sweeps.py, line {line})"
    assert f"rate=-1 --seed {failed['seed']}: ValueError" in caplog.text
    assert result.summary.query("metric == 'hand'")["n"].tolist() == [3, 0]
    built()
    monkeypatch.setenv("MENDED", "")
    assert set(clocks(**options).runs["status"]) == {"ok"} and built() == 3


def test_after_ctrl_c_a_sweep_with_no_seed_carries_on_to_the_same_table(folder, monkeypatch):
    monkeypatch.setenv("CTRL_C_AT", "...")
    with pytest.raises(KeyboardInterrupt) as stop:
        clocks(out="out")
    assert len(stop.value.result.runs) == len(pd.read_csv("out/runs.csv.partial")) == 2
    with pytest.raises(InputError, match="unfinished"):
        packhunt.load("out")
    monkeypatch.delenv("CTRL_C_AT")
    built()
    seed = clocks(out="out").seed
    assert built() == 4 and not list(folder.glob("out/*.partial"))
    clocks(out="whole", seed=seed)
    assert (folder / "out/runs.csv").read_bytes() == (folder / "whole/runs.csv").read_bytes()


def test_a_folder_takes_more_points_and_replicates_and_forgets_none(folder):
    clocks(out="out")
    clocks(out="out", vary={"rate": [3]})
    built()
    assert len(clocks(out="out", vary={"rate": [1, 2, 3]}, replicates=4, force=True).runs) == 12
    assert built() == 3 and len(packhunt.load("out").runs) == 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"steps": 12}, "steps is 10 there and 12 here"),
        ({"stop": 5}, 'stop is "off" there and 5 here'),
        ({"vary": {"stop": [5]}}, r'varied is \["rate"\] there and \["stop"\] here'),
        ({"events": [packhunt.Event(3, {"note": ""})]}, "event 1 is null there"),
        ({"model": StuckClock}, "code of Clock"),
        ({"model": "hunt", "vary": {"wolves": [3]}, "steps": 0}, '"clock" there and "hunt" here'),
    ],
)
def test_a_different_sweep_is_refused_by_its_difference_unless_forced(folder, change, message):
    clocks(out="out", seed=1, keep_series=True)
    (folder / "out/notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in folder.glob("out/**/*.*")}
    with pytest.raises(InputError, match=message):
        clocks(out="out", **change)
    assert before == {path: path.read_bytes() for path in before}
    forced = clocks(out="out", force=True, **change)
    pd.testing.assert_frame_equal(forced.runs, clocks(**change | {"seed": forced.seed}).runs)
    assert (folder / "out/notes.txt").exists() and not list(folder.glob("out/series/*"))


def test_a_rule_redefined_in_a_notebook_is_the_same_only_if_its_code_and_values_are(folder):
    def defined(source):
        cell = {"__name__": "__main__", "Wolf": packhunt.agents.Wolf}
        exec(source, cell)
        packhunt.sweep("hunt", agents=[cell["Slow"]], replicates=2, steps=1, out="out")

    source = "K = 2\nclass Slow(Wolf):\n  def approach(self, p): return super().approach(p) / K"
    defined(source)
    defined(f"# a comment\n\n{source}")
    for edited in (source.replace("2", "3"), source.replace("/", "*")):
        with pytest.raises(InputError, match="code of Slow"):
            defined(edited)


def test_an_edited_or_missing_loaded_file_is_refused(cli, folder):
    rule = "from packhunt.agents import Wolf\nclass Mine(Wolf):\n    pace = 1\n"
    command = "sweep hunt --replicates 2 --steps 1 --out out"
    (folder / "rule.py").write_text(rule)
    assert cli(command, "--load rule.py")[0] == cli(command, "--load rule.py")[0] == 0
    assert "the engine is" in cli(command, "--load rule.py --engine agents")[2]
    assert "--load is missing here" in cli(command)[2]
    (folder / "rule.py").write_text(rule.replace("1", "2"))
    assert "--load has changed" in cli(command, "--load rule.py")[2]


def test_other_work_a_busy_folder_and_a_newer_format_are_refused(folder):
    (folder / "thesis.txt").touch()
    with pytest.raises(InputError, match="holds other work"):
        clocks(out=folder)
    assert [path.name for path in folder.iterdir()] == ["thesis.txt"]
    result = clocks(out="out")
    with locked(folder / "out"), pytest.raises(InputError, match="another packhunt"):
        clocks(out="out", force=True)
    (folder / "out/sweep.json").write_text(json.dumps(result.info | {"format": 2}))
    for attempt in (lambda: clocks(out="out"), lambda: packhunt.load("out")):
        with pytest.raises(InputError, match="has format 2"):
            attempt()


def test_a_kept_series_is_that_of_a_single_run_and_can_be_asked_for_later(folder):
    seed = clocks(out="out").runs["seed"].iloc[-1]
    with pytest.raises(InputError, match="no series is kept"):
        packhunt.load("out").series(seed)
    for every in (4, 5):
        single = packhunt.run(Clock, rate=2, seed=seed, every=every).metrics
        series = clocks(out="out", keep_series=True, every=every).series(seed)
        pd.testing.assert_frame_equal(series, single)


def test_a_saved_sweep_loads_as_it_was_and_its_text_is_no_formula(folder):
    vary = {"rate": [1, -1], "stop": [3, "off"], "marks": [[1, 2], []], "note": ["=1+1", "007"]}
    result = clocks(vary=vary, keep_series=True)
    loaded = packhunt.load(result.save("out"))
    pd.testing.assert_frame_equal(loaded.runs, result.runs, check_exact=True)
    pd.testing.assert_frame_equal(loaded.summary, result.summary)
    seed = result.runs["seed"].iloc[0]
    pd.testing.assert_frame_equal(
        packhunt.load(loaded.save("copy")).series(seed), result.series(seed)
    )
    for name in ("runs.csv", "summary.csv"):
        assert ",=" not in (folder / "out" / name).read_text()
    with pytest.raises(InputError, match="holds other work"):
        result.save("out")


def test_the_command_first_prints_the_values_that_it_read(cli):
    code, out, err = cli("sweep hunt --vary noise=0:0.3:4 --vary wolves=3:4 --steps 2 --out out")
    assert code == 0 and "runs.csv" in out
    assert err.startswith("noise: 0, 0.1, 0.2, 0.3\nwolves: 3, 4\n8 points x 1 replicate = 8 runs")
