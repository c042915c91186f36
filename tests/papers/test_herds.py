import pytest

from packhunt.agents.herds import pride
from packhunt.papers.evidence import Claim, Omission, PaperFigure
from packhunt.papers.herds.agents import kill_rate
from packhunt.papers.herds.findings import findings
from packhunt.papers.job_runner import JobRunner


def test_a_broken_law_of_handling_moves_the_kill_rate_off_eq_2(monkeypatch):
    monkeypatch.setattr(pride, "handling_time", lambda capture, eating, size: capture + eating)
    assert kill_rate({"dt": 1, "side": 20, "initial_lions": 0.2}, 1500, 1) < 0.85


@pytest.mark.slow
def test_only_the_known_slips_differ():
    found = list(findings(JobRunner(workers=1)))
    differing = [f for f in found if isinstance(f, Claim) and f.verdict == "differs"]
    assert [f.claim for f in differing] == [
        "The formula c = (r + d)/(m·max Ψ) gives 0.00005 per kg",
        "Table 1's growth rates r can be per day, as labelled",
        "Solitary prey with a stable equilibrium",
        "Solitary topi would sustain lions",
        "Solitary warthog would sustain lions",
        "Kill rate on zebra ÷ eq. 2 if legs are 0.2 km long",
        "The year in which the first of them dies out",
    ]
    assert all(f.reason for f in differing)
    figures = [f.name for f in found if isinstance(f, PaperFigure)]
    assert figures == ["fig2", "fig3", "fig4", "fig5", "fig6", "populations"]
    assert sum(isinstance(f, Omission) for f in found) == 1
