"""Fryxell et al. (2022): its figures, and what it claims of its equations."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...scenarios.herds.theory.equilibrium import (
    REGIMES,
    critical_capacities,
    equilibrium,
    handling,
    kill_rates,
    regime,
    stability_map,
)
from ...scenarios.herds.theory.time_course import lion_growth_rate
from ...worlds.herds.parameters import HerdsParameters
from ...worlds.herds.species import SPECIES, YEAR
from ..evidence import INDEPENDENT, Claim, Finding, Omission, statement
from ..job_runner import JobRunner
from . import agents, figures
from .figures import MAX_CAPACITY, MAX_MORTALITY

FITS = {
    "wildebeest": (282.3, 0.781), "zebra": (82.5, 0.508), "thomsons-gazelle": (359.5, 0.819),
    "grants-gazelle": (153.2, 0.658), "topi": (283.5, 0.782), "hartebeest": (196.8, 0.713),
    "warthog": (1144, 0.935), "buffalo": (88.7, 0.526),
}  # fmt: skip
"""F(1, 78) and R² of the paper's eight regressions."""

CAPACITIES = {
    "wildebeest": ((167.4, 448.0, "unsustainable"), (0.564, 3.259, "cyclic")),
    "zebra": ((24.14, 61.70, "stable"), (0.577, 4.437, "cyclic")),
    "thomsons-gazelle": ((802.1, 2693, "unsustainable"), (13.82, 63.43, "stable")),
    "grants-gazelle": ((479.8, 1247, "unsustainable"), (9.170, 28.84, "stable")),
    "topi": ((259.7, 720.3, "unsustainable"), (4.010, 22.97, "unsustainable")),
    "hartebeest": ((41.60, 140.9, "unsustainable"), (1.745, 17.19, "stable")),
    "warthog": ((8.572, 34.70, "unsustainable"), (2.344, 10.99, "unsustainable")),
    "buffalo": ((78.19, 193.8, "unsustainable"), (0.627, 4.375, "stable")),
}
"""Both critical capacities and the regime, grouped and solitary, from a separate calculation."""

WINDOW = f"The window, K up to {MAX_CAPACITY} and d up to {MAX_MORTALITY}, is our choice."


def findings(runner: JobRunner) -> Iterator[Finding]:
    """Every figure and claim."""
    yield Omission(
        "Fig. 1: herd density against prey density in 80 censuses",
        "It needs the paper's census, which we do not have. `packhunt fit` makes the same fit to "
        "a census of your own.",
    )
    yield figures.power_law(_parameters_for("wildebeest").species[0])
    groupings = [(0.08, 0.75), (0.04, 0.75), (0.08, 0.5), (0.04, 0.5)]
    yield figures.groupings(
        [
            _parameters_for("wildebeest", herding=epsilon, herding_exponent=beta)
            for epsilon, beta in groupings
        ]
    )
    yield agents.functional_responses(runner)
    for solitary in (False, True):
        yield figures.species_maps([_parameters_for(name, solitary=solitary) for name in SPECIES])
    yield from estimate_claims()
    yield from feeding_claims()
    yield from stability_claims()
    yield from capacity_claims()
    yield from agents.kill_rate_claims(runner)
    yield from agents.population_findings(runner)


def _parameters_for(prey: str, **values: Any) -> HerdsParameters:
    return HerdsParameters.of({"prey": prey} | values)


def estimate_claims() -> Iterator[Claim]:
    """The paper's arithmetic, done again from its own inputs."""
    wildebeest = SPECIES["wildebeest"]
    for words, published, measured, tolerance, source in (
        ("Wildebeest in a herd, at one per km²", 24, 1 / wildebeest.herding, 0.5, "Results"),
        ("Ten times the wildebeest multiply the herds by", 3.2, 10**wildebeest.herding_exponent,
         0.05, "Results"),
        ("Daily mortality at 80% yearly survival", 6e-4, -math.log(0.8) / YEAR, 5e-5, "Model"),
        ("Lions' greatest daily growth at 0.53 a year", 0.0015, 0.53 / YEAR, 5e-5, "Model"),
    ):  # fmt: skip
        yield Claim(words, published, measured, tolerance, source=source, basis="Its rounding.")

    conversions = [
        (0.0015 + 0.0006) * handling(_parameters_for(name), prey) / prey.meat
        for name, prey in SPECIES.items()
    ]
    low = min(conversions)
    high = max(conversions)
    yield statement(
        "The formula c = (r + d)/(m·max Ψ) gives 0.00005 per kg",
        low >= 4.5e-5 and high <= 5.5e-5,
        source="Model",
        basis=f"It gives {low:.1e} to {high:.1e} over the eight species.",
        reason="It depends on the prey, which the paper does not name. We keep its 0.00005.",
    )
    yield Claim("Least c by that formula", 2e-5, low, 5e-6, basis="One digit.", **INDEPENDENT)
    yield Claim("Greatest c by that formula", 8e-5, high, 5e-6, basis="One digit.", **INDEPENDENT)
    slowest = min(prey.growth_rate for prey in SPECIES.values())
    yield statement(
        "Table 1's growth rates r can be per day, as labelled",
        math.log(2) / slowest > 30,
        source="Table 1",
        basis=f"Even buffalo would double in {math.log(2) / slowest:.1f} days; we ask for over 30.",
        reason="They are per year, and we use them so.",
    )
    for name, (f, published) in FITS.items():
        plain = f / (f + 78)
        yield Claim(
            f"R² for {SPECIES[name].label}, read as an adjusted R²",
            published,
            1 - (1 - plain) * 79 / 78,
            0.0007,
            source="Results",
            basis=f"From its own F; the rounding of both. The plain R² would be {plain:.3f}.",
        )


def feeding_claims() -> Iterator[Claim]:
    """What the paper reads from Fig. 4."""

    def rate(name: str, density: float) -> float:
        return kill_rates(_parameters_for(name), [density]).item()

    def hartebeest_for(gazelles: float) -> float:
        meat = SPECIES["thomsons-gazelle"].meat * rate("thomsons-gazelle", gazelles)
        root: Any = brentq(
            lambda n: SPECIES["hartebeest"].meat * rate("hartebeest", n) - meat, 1, 1e3
        )
        return root

    yield Claim(
        "Kills rise fastest with density for",
        "warthog",
        max(SPECIES, key=lambda name: rate(name, 10) - rate(name, 0)),
        source="Fig. 4A",
        basis="The rise from 0 to 10 per km².",
    )
    yield Claim(
        "The highest ceiling on kills is for",
        "Thomson's gazelle",
        min(SPECIES.values(), key=lambda prey: handling(_parameters_for(prey.name), prey)).label,
        source="Fig. 4A",
        basis="The ceiling is 1/(γh₁ + h₂).",
    )
    words = "Hartebeest per km² that feed lions as 500 gazelles do"
    match = hartebeest_for(500)
    yield Claim(
        words,
        20,
        match,
        5 + match - hartebeest_for(450),
        source="Fig. 4B",
        basis="Both numbers have one digit: 5, and what 50 fewer gazelles would change.",
    )
    yield Claim(f"{words}, exactly", 25.6, match, 0.05, basis="Three digits.", **INDEPENDENT)


def regime_shares(p: HerdsParameters) -> pd.Series:
    """The share of the window of K and d that each regime takes."""
    across, up = (np.arange(0.5, count) / count for count in (1000, 2000))
    regimes = stability_map(p, MAX_CAPACITY * across, MAX_MORTALITY * up)
    return pd.Series(np.bincount(regimes.ravel(), minlength=3) / regimes.size, REGIMES)


def stability_claims() -> Iterator[Claim]:
    """What the paper reads from Figs. 3, 5 and 6."""
    base, smaller, steadier = (
        float(
            regime_shares(
                _parameters_for("wildebeest", herding=epsilon, herding_exponent=beta)
            ).iloc[-1]
        )
        for epsilon, beta in ((0.04, 0.5), (0.08, 0.5), (0.04, 0.75))
    )
    for change, ratio, ours, digits in (
        ("Doubling ε", smaller / base, 1.77, 0.005),
        ("Raising β from 0.5 to 0.75", steadier / base, 2.2, 0.05),
    ):
        words = f"{change} multiplies the wildebeest's cyclic region by"
        yield Claim(words, 2, ratio, 0.5, source="Fig. 3", basis=f"It says 'roughly'. {WINDOW}")
        yield Claim(f"{words}, exactly", ours, ratio, digits, basis=WINDOW, **INDEPENDENT)

    table = pd.DataFrame(
        {prey.label: regime_shares(_parameters_for(name)) for name, prey in SPECIES.items()}
    ).T
    for words, published, column, count in (
        ("The largest unsustainable region is for", "Thomson's gazelle", "unsustainable", 1),
        ("The largest cyclic regions are for", "warthog, zebra", "cyclic", 2),
    ):
        most = ", ".join(sorted(table.nlargest(count, column).index))
        yield Claim(words, published, most, source="Fig. 5", basis=WINDOW)

    def prey_with(regimes: tuple[str, ...], solitary: bool) -> str:
        found = (
            s
            for s in SPECIES.values()
            if regime(_parameters_for(s.name, solitary=solitary)) in regimes
        )
        return ", ".join(prey.label for prey in found)

    census = "Eq. 5 at the census density."
    yield Claim(
        "Prey in herds that can sustain lions by themselves",
        "zebra",
        prey_with(("stable", "cyclic"), False),
        source="Fig. 5, Discussion",
        basis=census,
    )
    yield Claim(
        "Solitary prey with a stable equilibrium",
        "zebra",
        prey_with(("stable",), True),
        source="Fig. 6, caption",
        basis=census,
        reason="The caption fits Fig. 5: in herds, only zebra are stable.",
    )
    for name, prey in SPECIES.items():
        p = _parameters_for(name, solitary=True)
        needed = critical_capacities(p, p.lion_mortality)[0]
        yield statement(
            f"Solitary {prey.label} would sustain lions",
            regime(p) != "unsustainable",
            source="Fig. 6, Discussion",
            basis=f"Lions need {needed:.3g} per km², and the census found {prey.capacity:g}.",
            reason="They are too rare, even if each one can be found by itself.",
        )
    growth = lion_growth_rate(_parameters_for("all"))
    yield statement(
        "A broad diet lets lions increase",
        growth > 0,
        source="Discussion",
        basis=f"Among all eight species (our extension) a few lions grow at {growth:.2f} a year.",
    )
    words = "Lions' yearly growth among all eight species"
    yield Claim(words, 0.21, growth, 0.005, basis="Two digits.", **INDEPENDENT)


def capacity_claims() -> Iterator[Claim]:
    """The critical capacities, which the paper draws but does not print."""
    for name, pair in CAPACITIES.items():
        for solitary, (*capacities, outcome) in zip((False, True), pair, strict=True):
            p = _parameters_for(name, solitary=solitary)
            prey = f"solitary {SPECIES[name].label}" if solitary else SPECIES[name].label
            found = critical_capacities(p, p.lion_mortality)
            for verb, ours, now in zip(("persist", "cycle"), capacities, found, strict=True):
                words = f"Lions {verb} on {prey} above a capacity of"
                yield Claim(words, ours, float(now), ours / 1000, basis="0.1%.", **INDEPENDENT)
            yield Claim(
                f"Regime on {prey}", outcome, regime(p), basis="At the census.", **INDEPENDENT
            )
    lions = equilibrium(_parameters_for("zebra"))[1]
    yield Claim("Lions per km² on zebra", 0.01063, lions, 5e-6, basis="Four digits.", **INDEPENDENT)
