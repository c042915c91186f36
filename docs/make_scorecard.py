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

We measured the claims of the five papers with our models. This page counts the claims that hold,
and explains those that do not.

<!-- not run: it takes minutes, and the slow tests check each paper's verdicts -->
```sh
packhunt reproduce --out papers-again
python docs/make_scorecard.py papers-again
```

The first command redraws every figure and measures every claim again, and the second writes this
page from the results. To reproduce only some papers, name their models after `reproduce`. You can
also name [`pursuit`](pursuit.md#success-against-pack-size), which is left out by default.

By default, the simulations are smaller than the papers' own, so that they take under five minutes
on two cores. Each figure says how it was scaled down. `--full` uses the papers' sizes, and takes
far longer. If the command is interrupted, the same command carries on, even under a later version
of packhunt.

| File in the folder | Contents |
| --- | --- |
| `index.html` | Every figure and claim, with its source, in one file. |
| `claims.csv` | A row for each claim. |
| `MODEL-FIGURE.png`, `.csv` | A figure, and its data. |
| `reproduce.json` | The format (1), the versions, the files' hashes, and whether all is done. |

`claims.csv` has the columns `model`, `claim`, `published`, `measured`, `tolerance` and `verdict`.
They are followed by the `reason` for a difference, the claim's `source` in the paper, the `basis`
of the tolerance, and `reference`, which is true for our own checks.

The verdict is `agrees` if the measurement lies within the tolerance, and `differs` if it does not.
The tolerance comes from the paper's rounding or from sampling error. *Our own checks* compare a
model with an independent calculation, and not with the paper.

We had the papers' text but not their images, so our figures follow the captions. We do not have
the census behind Fig. 1 of the paper on herds.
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
