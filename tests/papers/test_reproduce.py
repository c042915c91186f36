import math
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import packhunt
from packhunt.agents.hunt import wolf
from packhunt.papers import reproducing
from packhunt.papers.evidence import Claim, Omission, PaperFigure
from packhunt.papers.hunt import findings as hunt
from packhunt.papers.job_runner import JobRunner
from packhunt.viz.figures.plots import panels

MEASURED = []


@pytest.mark.parametrize(
    ("published", "measured", "tolerance", "verdict"),
    [
        (1.14, 1.145, 0.005, "agrees"),
        (1.14, 1.1451, 0.005, "differs"),
        (1.14, math.nan, 0.005, "differs"),
        (8, 9, 0, "differs"),
        ("stable", "stable", 0, "agrees"),
        ("stable", "cyclic", 1, "differs"),
    ],
)
def test_verdict_follows_from_the_tolerance(published, measured, tolerance, verdict):
    assert Claim("", published, measured, tolerance, source="").verdict == verdict


@pytest.mark.slow
def test_broken_law_flips_a_verdict(monkeypatch):
    def verdicts():
        return [claim.verdict for claim in hunt.orbit_claims(JobRunner(workers=1))]

    assert set(verdicts()) == {"agrees"}
    monkeypatch.setattr(wolf, "push_of_packmate", lambda gap, wary, strength: strength / gap)
    assert verdicts()[0] == "differs"


def square(number):
    MEASURED.append(number)
    return number * number


@pytest.fixture
def paper(monkeypatch, folder):
    """A tiny paper, which Ctrl-C stops between its two measurements while `interrupt` is set."""

    class Paper:
        interrupt = False

    def findings(model, runner):
        (four,) = runner.map(square, [(2,)], "first")
        if Paper.interrupt:
            raise KeyboardInterrupt
        (nine,) = runner.map(square, [(3,)], "second")
        yield Claim("two <b>squared</b>", 4, four, source="a & b", reason="never shown")
        yield Claim("three squared", 10, nine, 0.5, source="Fig. 1, β", reason="A misprint.")
        yield Omission("Fig. 2", "We lack its data.")
        yield PaperFigure(
            "fig1", "Fig. 1", "Squares.", panels(1, 1)[0], pd.DataFrame({"y": [4, 9]}), "few"
        )

    MEASURED.clear()
    monkeypatch.setattr(reproducing, "findings", findings)
    return Paper


def test_folder_holds_claims_figures_and_a_page_that_stands_alone(paper, cli):
    code, out, _ = cli("reproduce hunt --workers 1 --out r")
    assert (code, out.split()) == (0, "hunt 1 of 2 of the paper's claims agree".split())  # noqa: SIM905
    claims = pd.read_csv("r/claims.csv", keep_default_na=False)
    assert list(claims)[:6] == ["model", "claim", "published", "measured", "tolerance", "verdict"]
    assert claims[["verdict", "reason"]].values.tolist() == [
        ["agrees", ""],
        ["differs", "A misprint."],
    ]
    assert Path("r/claims.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # or Excel garbles the β
    assert pd.read_csv("r/hunt-fig1.csv")["y"].tolist() == [4, 9]

    links, text = [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            links.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            text.append(data)

    Reader().feed(Path("r/index.html").read_text("utf-8"))
    assert [link[:14] for link in links] == ["#hunt", "data:image/png"]
    for words in ("two <b>squared</b>", "A misprint.", "We lack its data.", "Scaled down: few"):
        assert words in "".join(text)


def test_force_replaces_only_the_reproductions_own_files_and_only_at_the_end(paper, cli):
    Path("r").mkdir()
    Path("r/index.html").write_text("my site")
    code, _, err = cli("reproduce hunt --workers 1 --out r --force")
    assert (code, "index.html was not written by packhunt" in err) == (2, True)
    Path("r/index.html").rename("r/hunt-notes.csv")
    assert cli("reproduce hunt --workers 1 --out r --force")[0] == 0
    Path("r/claims.csv").write_text("my verdicts")
    paper.interrupt = True
    assert cli("reproduce herds --workers 1 --out r --force")[0] == 130
    assert Path("r/hunt-fig1.png").exists()
    paper.interrupt = False
    assert cli("reproduce herds --workers 1 --out r")[0] == 0
    assert [path.name for path in Path("r").glob("hunt*")] == ["hunt-notes.csv"]
    assert Path("r/claims-kept.csv").read_text() == "my verdicts"


def test_interrupted_reproduction_carries_on(paper, cli):
    paper.interrupt = True
    assert cli("reproduce hunt --workers 1 --out r")[0] == 130
    paper.interrupt = False
    code, _, err = cli("reproduce hunt --full --workers 1 --out r")
    assert (code, "differs in its full" in err) == (2, True)
    assert cli("reproduce hunt --workers 1 --out r")[0] == 0
    assert MEASURED == [2, 3]


def test_finished_reproduction_is_replaced_only_by_force_and_then_measured_afresh(paper):
    packhunt.reproduce("hunt", out="r", workers=1)
    with pytest.raises(packhunt.InputError, match="finished"):
        packhunt.reproduce("hunt", out="r", workers=1)
    packhunt.reproduce("hunt", out="r", workers=1, force=True)
    assert MEASURED == [2, 3, 2, 3]


@pytest.mark.slow
def test_hunt_paper_differs_only_where_a_reason_is_known():
    found = list(hunt.findings(JobRunner(workers=1)))
    differing = [c for c in found if isinstance(c, Claim) and c.verdict == "differs"]
    assert all(claim.reason for claim in differing)
    sizes = [(c.published, c.measured) for c in differing if c.claim.startswith("Best pack size")]
    assert sizes == [(8, 9), (11, 13)]
    assert [f.name for f in found if isinstance(f, PaperFigure)] == [
        "fig2",
        "fig3",
        "fig4",
        "success",
    ]
