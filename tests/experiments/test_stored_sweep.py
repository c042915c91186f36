"""A sweep folder of format 1, which every later version must open and carry on."""

import json
import shutil
from pathlib import Path

import packhunt

STORED = Path(__file__).parent / "stored"


def test_format_1_sweep_opens_whole():
    sweep = packhunt.load(STORED / "sweep-1")
    assert sweep.runs["stride"].tolist() == [1, 1, 2, 2]
    last = sweep.runs.iloc[-1]
    assert sweep.series(last["seed"])["spread"].iloc[-1] == last["spread"]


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
