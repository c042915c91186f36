"""What a paper's `findings` yields: claims with their verdicts, and figures with their data."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Claim:
    """A published number or statement beside a fresh measurement of it.

    Attributes:
        claim: What is claimed, in a few words.
        published: The paper's number, or its statement in a word or two.
        measured: What was measured just now, in the same terms.
        tolerance: How far a number may be off. Words must match exactly.
        source: Where the published value stands, such as "Fig. 3" or "section 2".
        basis: Why that tolerance: the paper's rounding, or the sampling error.
        reason: Why the two are known to differ. It is shown only if they do.
        reference: The value is not the paper's but this project's own, from an independent
            calculation or an extension. The scorecard counts these apart.
    """

    claim: str
    published: float | str
    measured: float | str
    tolerance: float = 0.0
    _: KW_ONLY
    source: str
    basis: str = ""
    reason: str = ""
    reference: bool = False

    @property
    def verdict(self) -> str:
        """`agrees` or `differs`. A measurement that is NaN differs."""
        if isinstance(self.published, str) or isinstance(self.measured, str):
            agrees = self.published == self.measured
        else:
            agrees = abs(self.measured - self.published) <= self.tolerance * (1 + 1e-9)
        return "agrees" if agrees else "differs"


INDEPENDENT: dict[str, Any] = {"source": "an independent calculation", "reference": True}
SEPARATE: dict[str, Any] = {"source": "a separate implementation", "reference": True}
"""Keywords for a claim whose expected value is this project's own."""


def statement(
    claim: str, holds: bool, *, source: str, basis: str, reason: str = "", reference: bool = False
) -> Claim:
    """A claim that is true or false. `basis` gives the measured figures behind the answer."""
    measured = "yes" if holds else "no"
    return Claim(
        claim, "yes", measured, source=source, basis=basis, reason=reason, reference=reference
    )


@dataclass(frozen=True)
class PaperFigure:
    """A redrawn figure.

    Attributes:
        name: Its files are MODEL-NAME.png and MODEL-NAME.csv, as in "fig2".
        title: A few words, starting with the paper's number for it if it has one.
        caption: What it shows, with the ranges and sizes chosen.
        figure: The picture, from `viz.figures.plots.panels`.
        data: Everything that the picture plots.
        scaled_down: What is smaller than with `--full`, if anything is.
    """

    name: str
    title: str
    caption: str
    figure: "Figure"
    data: pd.DataFrame
    scaled_down: str = ""


@dataclass(frozen=True)
class Omission:
    """Something in the paper that cannot be redone, and why."""

    title: str
    reason: str


Finding = Claim | PaperFigure | Omission
