import pytest

from packhunt.agents.learners import learner
from packhunt.papers.evidence import Claim, PaperFigure
from packhunt.papers.job_runner import JobRunner
from packhunt.papers.learners.findings import findings, one_generation_claims


class SmallLab(JobRunner):
    """Few enough predators and runs for the agents engine, which a patched law needs."""

    def map(self, function, jobs, label):
        return [function(values | {"predators": 1000}, start, 30) for values, start, _ in jobs]


def differing(found):
    return [f.source for f in found if isinstance(f, Claim) and f.verdict == "differs"]


def test_a_broken_law_flips_the_verdict_on_eq_11(monkeypatch):
    assert differing(one_generation_claims(SmallLab())) == ["eq. 10"]
    monkeypatch.setattr(learner, "chance_to_copy", lambda horizontal, boost, mutant: horizontal)
    assert "eq. 11" in differing(one_generation_claims(SmallLab()))


@pytest.mark.slow
def test_only_the_papers_known_slips_differ():
    found = list(findings(JobRunner(workers=1)))
    slips = ["section 3.2", "section 3.2.1", "after eq. 7", "Result 3.5(a)", "eq. 10"]
    assert differing(found) == slips
    assert all(f.reason for f in found if isinstance(f, Claim) and f.verdict == "differs")
    assert [f.name for f in found if isinstance(f, PaperFigure)] == [
        "fig2",
        "fig3",
        "fig4",
        "invasion",
    ]
