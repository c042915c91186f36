import pytest

from packhunt.papers.job_runner import JobRunner
from packhunt.papers.pursuit import figures, findings

NEEDED = [
    *(("elk", wolves) for wolves in (1, 4, 5, 6, 12)),
    *(("bison", wolves) for wolves in (4, 12)),
    *((case, 12) for case in ("neither", "interference", "holding back")),
]


@pytest.mark.slow
def test_over_200_seeds_it_shows_what_the_field_studies_report():
    table = findings.measured(JobRunner(workers=1), NEEDED)
    assert set(table["hunts"]) == {200}
    claims = list(findings.claims(table))
    assert [(c.claim, c.basis) for c in claims if c.verdict == "differs"] == []
    assert len(figures.success(table, "").data) == 7
    assert len(figures.explanations(table, "").data) == 3
    flat = findings.claims(table.assign(share=0.9, calf=0, old=0))
    assert sum(claim.verdict == "differs" for claim in flat) == len(claims) - 1
