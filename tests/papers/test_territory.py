import pytest

from packhunt.papers.evidence import Claim, PaperFigure
from packhunt.papers.job_runner import JobRunner
from packhunt.papers.territory import findings as territory


def test_exact_claims_agree_but_for_existence_without_a_condition():
    differing = [claim for claim in territory.exact_claims() if claim.verdict == "differs"]
    assert [claim.claim for claim in differing] == ["A steady state exists, with no condition on m"]


@pytest.mark.slow
def test_every_figure_is_drawn_and_only_a_claim_with_a_reason_differs():
    found = list(territory.findings(JobRunner(workers=1)))
    assert {f.name for f in found if isinstance(f, PaperFigure)} == {
        "fig1-2",
        "fig3",
        "fig4",
        "truce",
    }
    claims = [f for f in found if isinstance(f, Claim)]
    assert [c.claim for c in claims if c.verdict == "differs"] == [
        c.claim for c in claims if c.reason
    ]
