"""The claims of Borofsky et al. (2022) that the recursion alone can settle."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...scenarios.learners.theory.equilibria import css, equilibria
from ...scenarios.learners.theory.recursion import PopulationState, generation, trajectory
from ...worlds.learners.parameters import LearnersParameters
from ..evidence import Claim, statement
from ..job_runner import JobRunner
from .results import CONFIGURATIONS, RARE, RESULTS, stability_pattern, tally, without_learning

NAMES = "small_depletion", "big_depletion", "small_benefit", "big_benefit", "horizontal"
PANELS = {
    "a": (0.2, 0.1, 0.1, 0.201, 0),
    "b": (0.2, 0.1, 0.1, 0.25, 0),
    "c": (0.9, 0.6, 0.15, 0.5, 0),
    "d": (0.5, 0.4, 0.09, 0.2, 0.1),
    "e": (0.5, 0.2, 0.2, 0.8, 0.25),
    "f": (0.5, 0.4, 0.2, 0.45, 0.5),
    "g": (0.5, 0.2, 0.2, 0.8, 0.1),
    "h": (0.5, 0.3, 0.3, 0.8, 0.25),
}
"""Fig. 2's parameters, in the order of NAMES."""

CYCLING = 0.95, 0.9, 8, 20, 0.2
KNOWN = {
    "a": ("SU", [], 0),
    "b": ("SUS", [0.829966], 0),
    "c": ("SUSU", [0.133541, 0.801153], 0),
    "d": ("SU", [], 0),
    "e": ("US", [], 1),
    "f": ("USU", [0.527046], 0.527046),
    "g": ("SUS", [0.236131], 0),
    "h": ("SUSU", [0.406842, 0.855677], 0),
}
"""Each panel's configuration in the paper; its polymorphisms and CSS by a separate calculation."""

MISPAIRED = "The sentence pairs its conditions the wrong way: those give none or two."
BATCH = 1000


def panel(name: str, **changes: Any) -> LearnersParameters:
    """The parameters of one panel of Fig. 2."""
    return LearnersParameters.of(dict(zip(NAMES, PANELS[name], strict=True)) | changes)


def theory_claims(runner: JobRunner) -> Iterator[Claim]:
    """Fig. 2's equilibria, the numbered results, and the places where the paper is loose."""
    yield from _panel_claims()
    jobs = [(first, BATCH) for first in range(0, runner.size(10_000, 100_000), BATCH)]
    tallies = runner.map(tally, jobs, "learners: random parameters")
    for source, (words, _) in RESULTS.items():
        held, applied = np.sum([counts[source] for counts in tallies], axis=0).tolist()
        yield statement(
            words,
            0 < held == applied,
            source=source,
            basis=f"It holds for {held:,} of the {applied:,} random sets to which it applies.",
            reason=MISPAIRED if source == "section 3.2" else "",
            reference=source.endswith("corrected"),
        )
    yield from _errata_claims()


def _reference(claim: str, value: float, found: float | None, decimals: int, source: str) -> Claim:
    measured = math.nan if found is None else float(found)
    basis = f"{decimals} decimals."
    tolerance = 0.5 * 10.0**-decimals
    return Claim(claim, value, measured, tolerance, source=source, basis=basis, reference=True)


def _panel_claims() -> Iterator[Claim]:
    for name, (configuration, polymorphisms, least) in KNOWN.items():
        c = panel(name)
        source = f"Fig. 2{name}"
        claim = f"Panel {name}: the equilibria from 0 to 1, stable (S) or unstable (U)"
        yield Claim(
            claim, configuration, stability_pattern(c), source=source, basis="Sections 3.1, 3.2.1."
        )
        for index, (value, found) in enumerate(zip(polymorphisms, equilibria(c)[1:], strict=False)):
            claim = f"Panel {name}: polymorphism {index + 1}"
            yield _reference(claim, value, found.cooperators, 6, source)
        yield _reference(f"Panel {name}: the CSS", least, css(c), 6, source)


def _errata_claims() -> Iterator[Claim]:
    cycling = LearnersParameters.of(dict(zip(NAMES, CYCLING, strict=True)))
    late = trajectory(cycling, 4000)[2000:, 0]
    where = f"At (β_s, β_b, b_s, b_c, H) = {CYCLING}"
    yield statement(
        "The five configurations cover all parameters within the paper's assumptions",
        stability_pattern(cycling) in CONFIGURATIONS,
        source="section 3.2.1",
        basis=f"{where} the equilibria are {stability_pattern(cycling)}, "
        f"and the CSS is {css(cycling)}.",
        reason="At large b_c the prey's lag makes cycles. The paper sets complex eigenvalues "
        "aside, and met no exception in its 1,000 random sets.",
    )
    yield _reference(f"{where}, the cycle's lowest p", 0.28, late.min(), 2, "eqs. 2–4")
    yield _reference(f"{where}, the cycle's highest p", 0.79, late.max(), 2, "eqs. 2–4")

    f = panel("f")
    claim = "Panel f's CSS if all who catch big prey deplete it, p² + Hp(1 − p) and not p²"
    yield _reference(claim, 0.3975, css(panel("f", taught_deplete=True)), 4, "extension")
    yield Claim(
        "Among solitary hunters, the chance of small prey is 1 − β_b (panel f)",
        1 - f.big_depletion,
        trajectory(panel("f", initial_cooperators=0), 200)[-1, 2],
        1e-9,
        source="after eq. 7",
        basis="The recursion has converged.",
        reason="A slip in the text: it is 1 − β_s, as eq. 7 itself has it.",
    )
    growth = generation(without_learning(f), PopulationState(RARE, 1 - RARE, r_s=0))[0].u_c / RARE
    yield statement(
        "With small prey gone, rare cooperators have a growth factor above 1, whatever H is",
        growth > 1 + math.sqrt(RARE),
        source="Result 3.5(a)",
        basis=f"On panel f with H = 0 and p = {RARE:g} it is 1 + {growth - 1:.0e}.",
        reason="The proof needs H > 0. With H = 0 the gain vanishes as they grow rare.",
    )
