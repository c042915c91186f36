import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import InputError
from packhunt.experiments.sweeps.plan import plan_sweep, run_seed
from packhunt.experiments.sweeps.values import read_vary


def points(scenario="lattice", vary=None, design=None, replicates=1, **options):
    return plan_sweep(scenario, vary, design, replicates, options, progress=False).points


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.5:1:11", [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]),
        ("3:6", [3, 4, 5, 6]),
        ("6:3", [6, 5, 4, 3]),
        ("-1:1:3", [-1, 0, 1]),
        ("2:2", [2]),
        (" 0.4 , off", ["0.4", "off"]),
        ("[1,2],[3,[4,5]]", ["[1,2]", "[3,[4,5]]"]),
    ],
)
def test_ranges_and_lists_hold_the_numbers_as_they_would_be_typed(text, values):
    assert read_vary({"x": text}) == {"x": values}


@given(st.integers(-999, 999), st.integers(1, 999), st.integers(2, 60))
def test_a_range_matches_linspace_and_has_both_ends(start, width, count):
    first, last = start / 100, (start + width) / 100
    values = read_vary({"x": f"{first}:{last}:{count}"})["x"]
    assert (values[0], values[-1]) == (first, last)
    np.testing.assert_allclose(values, np.linspace(first, last, count), rtol=0, atol=1e-14)


def test_every_way_to_write_a_value_gives_one_point():
    forms = [[0.3, 1], [0.1 + 0.2, 1.0], "0.30,1e0", np.array([0.3, 1]), "0.3:1:2"]
    assert {repr(points(vary={" Alpha": form})) for form in forms} == {
        "[{'alpha': 0.3}, {'alpha': 1.0}]"
    }


def test_the_last_varied_parameter_changes_fastest():
    found = points(vary={"size": [5, 6], "schedule": "Random,shuffled"})
    assert [tuple(point.values()) for point in found] == [
        (5, "random"),
        (5, "shuffled"),
        (6, "random"),
        (6, "shuffled"),
    ]


def test_seeds_differ_by_sweep_point_and_replicate_and_fit_a_spreadsheet():
    seeds = [run_seed(s, {"a": a}, r) for s in range(10) for a in range(20) for r in range(20)]
    assert len(set(seeds)) == len(seeds) and 0 <= min(seeds) < max(seeds) < 10**15


def test_a_seed_follows_the_documented_formula_whatever_the_order_of_names():
    # printf '[1,{"alpha":0.7,"size":50},2]' | sha256sum
    expected = 0xC0C1D8851817CF3E413CBFDF6D6E9371 % 10**15
    assert run_seed(1, {"size": 50, "alpha": 0.7}, 2) == expected


def test_a_design_reads_the_same_from_a_european_file_a_frame_and_dicts(tmp_path):
    file = tmp_path / "design.csv"
    file.write_bytes("My points\r\n\r\nAlpha ; Inside\r\n0,6;01\r\n0,75;10\r\n".encode("utf-16"))
    rows = [{"alpha": 0.6, "inside": "01"}, {"alpha": 0.75, "inside": "10"}]
    assert points(design=file) == points(design=pd.DataFrame(rows)) == points(design=rows) == rows


def test_a_design_is_crossed_with_the_grid():
    assert len(points(design=[{"alpha": 0.6}, {"alpha": 0.7}], vary={"size": "5:7"})) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alpha,beta\n0.5,0.5\n0.6,1.5\n", "line 3: beta must be a number from 0 to 1"),
        ("alpha,beta\n0.5,0.5\n0.6,\n", "line 3: beta needs a value"),
        ("alpha,beta\n0.5,0.5\n0.50,0.5\n", "line 3: this point is also at .*line 2"),
        ("alpha,bta\n0.5,0.5\n", "unknown parameter 'bta'. Did you mean 'beta'"),
        ("alpha,seed\n0.5,1\n", "give --replicates"),
        ("inside,outside\n11,1\n10,0\n", "line 2: outside must be .* Did you mean '01'"),
        ("alpha,width\n0.5,30\n", "unknown parameter 'width'"),
        ("alpha,order\n0.5,shuffled\n", "unknown parameter 'order'"),
        ("alpha,engine\n0.5,agents\n", "engine is not a parameter"),
        ("size\n1.000\n", "line 2: size must be .* 1000, or 1"),
    ],
)
def test_a_fault_in_a_design_is_placed(tmp_path, text, message):
    (tmp_path / "design.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        points(design=tmp_path / "design.csv")


def test_a_design_may_have_remarks_units_and_fixed_decimals(tmp_path, caplog):
    (file := tmp_path / "design.csv").write_text(
        "ID,wolves,safe.distance (m),prey,Remarks,Who asked\n"
        "1,3.000,0.750,elk,checked,the lab\n2,5.000,1.500,bison,,\n"
    )
    rows = [(3, 0.75, "elk"), (5, 1.5, "bison")]
    frame = pd.read_csv(file).rename(columns={"safe.distance (m)": "safe_distance"})
    for design in (file, frame):
        assert [tuple(point.values()) for point in points("hunt", design=design)] == rows
    assert "'remarks' is no parameter" in caplog.text and "nothing is converted" in caplog.text


def test_a_range_that_reads_as_netlogos_is_pointed_out(caplog):
    points(vary={"alpha": "0:1:11"})  # NetLogo's would end at 11, which alpha cannot be
    points("hunt", vary={"noise": "0:0.3:4"})
    assert caplog.messages == []
    assert points("hunt", vary={"fear": "0:0.5:2"}) == [{"fear": 0}, {"fear": 0.5}]
    assert "NetLogo's 5 values" in caplog.text and "write 0:2:5" in caplog.text
    with pytest.raises(InputError, match="write 0:2:5"):
        points("hunt", vary={"fear": "[0 0.5 2]"})


class Bounds(packhunt.Parameters):
    low: int = packhunt.parameter(1, "The lower bound")
    high: int = packhunt.parameter(2, "The upper bound")

    def check(self):
        if self.low > self.high:
            raise InputError("low is above high.")


class Bounded(packhunt.Model):
    name = "bounded"
    parameter_class = Bounds


def test_values_are_checked_together_at_each_point_and_only_there():
    assert len(points(Bounded, vary={"high": [6, 7]}, low=5)) == 2
    assert len(points(Bounded, design=[{"high": 6}], low=5)) == 1
    with pytest.raises(InputError, match="at high=4: low is above high"):
        points(Bounded, vary={"high": [6, 4]}, low=5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary alpha", "--vary takes a name and its values"),
        ("--vary alpha=0,7", "write a decimal point, as in 0.7"),
        ("--vary alpha=0,5:1:11", "Write a decimal point"),
        ("--vary alpha=0.5:1", "needs a count"),
        ("--vary alpha=0.5:1:0.1", "not a step"),
        ("--vary alpha=0:0.1:1", "write 0:1:11"),
        ("--vary size=10:10:50", "write 10:50:5"),
        ("--vary size=5.000:9.000:3", "5000, or 5"),
        ("--vary size=5.000:9.000", "5000, or 5"),
        ("--vary alpha=0:1:2.000", "2000, or 2"),
        ("--vary alpha=0:1:2:3", "cannot read"),
        ("--vary alpha=0:inf:3", "cannot read"),
        ("--vary alpha=0.5,,0.6", "cannot read"),
        ("--vary alpha=0.5,nan", "alpha must be a number"),
        ("--vary alpha=0.5,0.50", "0.5 twice"),
        ("--vary alpha=0.5,2.5", "from 0 to 1"),
        ("--vary size=5:6:3", "whole number"),
        ("--vary alhpa=0.5,0.6", "Did you mean 'alpha'"),
        ("--vary seed=1:5", "--replicates"),
        ("--vary alpha=0.5 --vary Alpha=0.6", "varied twice"),
        ("alpha=0.7 --vary alpha=0.5,0.6", "both set and varied"),
        ("alpha=0,7 --vary beta=0.5,0.6", "decimal point"),
        ("--vary alpha=0:1:1e300", "at most 1,000,000 runs"),
        ("--vary alpha=0:1:2000 --vary beta=0:1:2000", "4,000,000 runs"),
        ("--vary size=5,5000 --engine agents", "at size=5000: this run has 25,000,000 agents"),
        ("--replicates 0", "replicates must be"),
        ("--replicates 2 --workers 0", "workers must be"),
        ("--replicates 2 --metric phse", "Did you mean 'phase'"),
        ("--replicates 2 --keep-series --steps 1e9", "larger --every"),
        ("--replicates 2 --workers 2 --cluster unknown://", "not both"),
        ("--design missing.csv", "cannot read missing.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, folder, words, message):
    code, out, err = cli("sweep lattice --out out", words)
    assert (code, out) == (2, "") and message in err
    assert not (folder / "out").exists()
