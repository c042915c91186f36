"""Writes docs/scorecard.md from a folder that `packhunt reproduce --out FOLDER` has filled."""

import sys
from pathlib import Path

import pandas as pd
from make_parameters import table
from PIL import Image

from packhunt.scenarios.catalog import built_in

DOCS = Path(__file__).parent
KEY_FIGURES = {
    "hunt-fig4": "One orbit becomes several as the standoff falls",
    "lattice-fig6": "The lattice's phases, with the well-mixed region of coexistence dashed",
    "learners-fig2": "Learners over the recursion, in the paper's eight cases",
    "territory-fig3": "Two packs on a line, over the exact steady state",
    "herds-fig4": "The agents' kill rates over the paper's formula",
}
OPENING = """# Scorecard: the five papers, reproduced

<!-- not run: it takes minutes, and the slow tests check each paper's verdicts -->
```sh
packhunt reproduce --out papers-again
python docs/make_scorecard.py papers-again
```

The first command redraws every figure and measures every claim afresh, and the second writes this
page. Name models to do only their papers, or [`pursuit`](pursuit.md#success-against-pack-size).
By default, sizes are cut to take under five minutes on
two cores, and each figure says how; `--full` uses the papers' own sizes, at far more cost. After a
break, the same command carries on, under a later version too.

| File | Holds |
| --- | --- |
| `index.html` | Every figure and claim, with sources, in one file |
| `claims.csv` | `model`, `claim`, `published`, `measured`, `tolerance` and `verdict` |
| | Then `reason`, `source`, the tolerance's `basis`, and `reference`: true for our own checks |
| `MODEL-FIGURE.png`, `.csv` | A figure and its data |
| `reproduce.json` | Its format (1), the versions, the files' hashes, and whether it is finished |

A claim `agrees` if the measurement lies within a tolerance set by the paper's rounding or by
sampling error, and otherwise `differs`. *Our own checks* compare with independent calculations, not
with the paper. We had the papers' text but not their images, so the figures follow the captions. We
lack the census behind the herds paper's Fig. 1.
"""


def cell(text: str) -> str:
    try:
        return f"{float(text):,.4g}"
    except ValueError:
        return text


def score(rows: pd.DataFrame) -> str:
    return f"{(rows.verdict == 'agrees').sum()} of {len(rows)}"


def text(claims: pd.DataFrame) -> str:
    scores = [
        [
            f"[{model}]({model}.md)",
            built_in(model).paper,
            score(rows[~rows.reference]),
            score(rows[rows.reference]),
        ]
        for model, rows in claims.groupby("model", sort=False)
    ]
    differing = [
        [
            row.model,
            row.claim + " (our own check)" * row.reference,
            cell(row.published),
            cell(row.measured),
            row.reason,
        ]
        for row in claims[claims.verdict == "differs"].itertuples()
    ]
    figures = [f"{words}:\n\n![{words}](images/{name}.png)" for name, words in KEY_FIGURES.items()]
    parts = [
        OPENING.rstrip(),
        "## How many agree",
        table(["Model", "Paper", "The paper's claims", "Our own checks"], scores),
        "## What differs",
        table(["Model", "Claim", "Published", "Measured", "Why"], differing),
        "## Key figures",
        *figures,
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    words = {"published": str, "measured": str}
    claims = pd.read_csv(folder / "claims.csv", dtype=words, keep_default_na=False)
    (DOCS / "scorecard.md").write_text(text(claims), encoding="utf-8")
    for name in KEY_FIGURES:
        picture = Image.open(folder / f"{name}.png").convert("RGB").quantize()
        picture.save(DOCS / "images" / f"{name}.png", optimize=True)
