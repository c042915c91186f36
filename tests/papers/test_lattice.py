import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from packhunt.papers.evidence import Claim, PaperFigure
from packhunt.papers.job_runner import JobRunner
from packhunt.papers.lattice.findings import findings, plateau

EXAMPLE = Path(__file__).parents[2] / "examples" / "lattice_coexistence.py"


@pytest.mark.slow
def test_only_the_papers_scaling_gives_its_plateau():
    verdicts = [claim.verdict for claim in plateau(JobRunner(workers=1)) if not claim.reference]
    assert verdicts == ["agrees", "differs"]


@pytest.mark.slow
def test_only_the_papers_known_slips_differ():
    found = list(findings(JobRunner(workers=1)))
    differing = [f for f in found if isinstance(f, Claim) and f.verdict == "differs"]
    assert [claim.source for claim in differing] == ["section 2.1", "Fig. 2", "Fig. 4"]
    assert all(claim.reason for claim in differing)
    figures = sorted(f.name for f in found if isinstance(f, PaperFigure))
    assert figures == [f"fig{number}" for number in range(1, 9)]


@pytest.mark.slow
def test_the_coexistence_example_resumes_to_the_same_table(folder, monkeypatch, capsys):
    def run(name, sizes):
        words = f"example {name} --cells 2 --hold 200 --sizes {sizes}"
        monkeypatch.setattr(sys, "argv", words.split())
        runpy.run_path(str(EXAMPLE), run_name="__main__")
        return capsys.readouterr().out.count(" runs"), pd.read_csv(name)

    run("resumed.csv", "10")
    (made, resumed), (_, whole) = run("resumed.csv", "10 40"), run("whole.csv", "10 40")
    assert (made, len(whole)) == (8, 16)
    pd.testing.assert_frame_equal(resumed, whole)
    assert whole["alpha"].between(1 / 2, 1).all()
    assert whole["beta"].between(1 / 3, 2 / 3).all()
