"""A result that has been through a spreadsheet opens with the right values, or is refused."""

import csv
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import InputError
from packhunt.experiments.runs.record import table_schema
from packhunt.experiments.tables import sheets, stored

WALK = Path(__file__).parents[1] / "stored" / "walk.py"
pytestmark = pytest.mark.usefixtures("plain_results")
either_record = pytest.mark.parametrize("hashes", [True, False], ids=["today's", "the release's"])


def walk(**options):
    return packhunt.run("walk", load=WALK, seed=1, steps=6, engine="agents", out="a", **options)


def strategies(**more):
    options = {"size": 5, "steps": 2, "seed": 1, "engine": "agents", "keep_series": True}
    vary = {"outside": ["00", "01", "10"], "alpha": [2 / 3]}
    return packhunt.sweep("lattice", vary=vary, replicates=2, out="a", **options | more)


def resave(name, change=list, delimiter=",", hashes=True):
    with Path("a", name).open(newline="", encoding="utf-8-sig") as file:
        rows = change(list(csv.reader(file)))
    if delimiter == ";":
        rows = [[re.sub(r"^(-?\d+)\.", r"\1,", cell) for cell in row] for row in rows]
    with Path("a", name).open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    for record in () if hashes else Path("a").glob("*.json"):
        info = json.loads(record.read_text())
        record.write_text(json.dumps({key: info[key] for key in info if key != "files"}))


@either_record
@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_run_resaved_in_another_countrys_way_opens_and_saves_as_it_was(hashes, delimiter, caplog):
    result = walk(track=True)
    original = Path("a/metrics.csv").read_bytes()
    for name in ("metrics.csv", "agents.csv"):
        resave(name, delimiter=delimiter, hashes=hashes)
    loaded = packhunt.load("a")
    pd.testing.assert_frame_equal(loaded.metrics, result.metrics, check_exact=True)
    pd.testing.assert_frame_equal(loaded.tracks, result.tracks, check_exact=True)
    assert "metrics.csv has been changed" in caplog.text
    assert (loaded.save("b") / "metrics.csv").read_bytes() == original


def test_a_comma_at_the_end_of_each_line_adds_no_column():
    result = walk()
    resave("metrics.csv", lambda rows: [[*row, ""] for row in rows])
    assert packhunt.load("a").metrics.equals(result.metrics)


def test_tracked_numbers_never_come_back_as_text():
    result = packhunt.run("hunt", seed=1, steps=1, engine="agents", track=True, out="a")
    resave("agents.csv", lambda rows: [[re.sub("^-", "−", cell) for cell in row] for row in rows])
    pd.testing.assert_frame_equal(packhunt.load("a").tracks, result.tracks)
    resave("agents.csv", lambda rows: [[re.sub("^−(.*)", r"(\1)", c) for c in r] for r in rows])
    with pytest.raises(InputError, match=r"agents\.csv, line \d+: \w+ must be a number; found '\("):
        packhunt.load("a")


def test_sorted_rows_go_back_in_order_and_a_users_column_stays():
    result = walk()
    resave("metrics.csv", lambda rows: [[*row, "Mine"] for row in (rows[0], *rows[:0:-1])])
    assert packhunt.load("a").metrics.equals(result.metrics.assign(Mine="Mine"))


@either_record
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows[:-1], "has lost rows: it has 6, and was written with 7"),
        (lambda rows: rows[:3] + rows[4:], "has lost rows"),
        (lambda rows: [*rows, ["7", *rows[-1][1:]]], "has gained rows"),
        (lambda rows: [*rows[:-1], rows[2]], "line 8: an earlier row has the same step"),
        (lambda rows: [rows[0], ["-", "s", "m²", "", ""], *rows[1:]], "line 2: step must be a"),
    ],
)
def test_table_with_other_rows_is_refused_by_load_and_resume(change, words, hashes):
    walk()
    resave("metrics.csv", change, hashes=hashes)
    for attempt in (lambda: packhunt.load("a"), lambda: walk(resume=True)):
        with pytest.raises(InputError, match=words):
            attempt()


@either_record
def test_table_too_large_to_parse_has_its_rows_counted(monkeypatch, hashes):
    walk()
    resave("metrics.csv", lambda rows: rows[:-1], hashes=hashes)
    monkeypatch.setattr(sheets, "MAX_MEGABYTES", 0)
    monkeypatch.setattr(stored, "reread", lambda *_: pytest.fail("it was parsed"))
    with pytest.raises(InputError, match="has lost rows"):
        packhunt.load("a")


def test_tracks_that_have_lost_rows_are_refused_or_at_least_pointed_out(caplog):
    walk(track=True)
    resave("agents.csv", lambda rows: rows[:-4])
    with pytest.raises(InputError, match=r"agents\.csv has lost rows"):
        packhunt.load("a")
    resave("agents.csv", hashes=False)
    packhunt.load("a")
    assert "only 6 of the 7 recorded steps" in caplog.text


def test_rows_added_to_an_interrupted_run_are_not_cut_off(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setenv("BREAK", "interrupt 1")
        walk()
    with Path("a/metrics.csv").open("a") as file:
        file.write("my note\n")
    with pytest.raises(InputError, match="has been changed"):
        walk(resume=True)


@given(st.integers(0, 20), st.integers(0, 20), st.none() | st.integers(1, 9))
def test_rows_that_a_run_must_have_are_its_recorded_steps(first, length, every):
    last = first + length
    steps = {first, last, *(step for step in range(first, last) if every and not step % every)}
    info = {
        "metrics": [],
        "ending": "completed",
        "first_step": first,
        "steps": last,
        "every": every,
    }
    assert table_schema(info, "metrics.csv").rows == len(steps)


def as_excel_saves(rows):
    def shown(cell):
        if not re.fullmatch(r"[\d.]+", cell):
            return cell
        return f"{float(cell):.5E}" if float(cell) > 1e11 else f"{float(cell):.10g}"

    return [list(map(shown, row)) for row in rows]


@either_record
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_seeds_and_strategies_that_excel_has_mangled_are_restored(hashes, delimiter, caplog):
    result = strategies()
    resave("runs.csv", as_excel_saves, delimiter, hashes)
    assert re.search(r"\n1.0.6666666667.0.\d.\d{5}E\+1", Path("a/runs.csv").read_text("utf-8"))
    loaded, exact = packhunt.load("a"), ["outside", "alpha", "replicate", "seed"]
    pd.testing.assert_frame_equal(loaded.runs[exact], result.runs[exact], check_exact=True)
    pd.testing.assert_frame_equal(loaded.runs, result.runs, check_dtype=False, rtol=1e-9)
    assert "rounded 6 of the seeds" in caplog.text
    assert len(loaded.series(loaded.runs["seed"][3])) == 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows[:-1], "has lost rows"),
        (lambda rows: [*rows[:-1], ["11", *rows[-1][1:]]], "line 7: outside must be one of"),
        (lambda rows: [*rows[:-1], [*rows[-1][:3], "5", *rows[-1][4:]]], "another run's seed"),
    ],
)
def test_sweep_with_other_rows_is_refused_and_the_advice_mends_it(change, words):
    result = strategies()
    resave("runs.csv", change)
    with pytest.raises(InputError, match=f"{words}.*--force"):
        packhunt.load("a")
    assert strategies(force=True).runs.equals(result.runs)
    assert packhunt.load("a").runs.equals(result.runs)


def test_sweep_of_the_release_with_fewer_rows_says_so(caplog):
    strategies()
    resave("runs.csv", lambda rows: rows[:-1], hashes=False)
    assert len(packhunt.load("a").runs) == 5 and "5 rows, where 6 are expected" in caplog.text


def test_series_that_has_lost_rows_is_refused():
    seed = strategies().runs["seed"][0]
    resave(f"series/{seed}.csv", lambda rows: rows[:-1])
    with pytest.raises(InputError, match="has lost rows"):
        packhunt.load("a").series(seed)


def test_run_whose_words_are_not_ascii_gets_the_mark_that_excel_needs():
    class Greek(packhunt.Model):
        metrics = (packhunt.Metric("phase", "", labels=("a", "β")),)
        setup = step = lambda self: None

        def observe(self):
            return [self.steps_done % 2]

    packhunt.run(Greek, steps=1, engine="agents", out="a")
    packhunt.run(Greek, steps=1, engine="agents").save("b")
    expected = "step,time,phase\n0,0.0,a\n1,1.0,β\n".encode("utf-8-sig")
    assert Path("a/metrics.csv").read_bytes() == Path("b/metrics.csv").read_bytes() == expected
    assert packhunt.load("a").metrics["step"].tolist() == [0, 1]
