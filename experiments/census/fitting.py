"""`fit`: how herds multiply with animals, H = ε·N^β, from a census (Fryxell 2022, Fig. 1)."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.disk import PathLike, claim_file
from ...common.messages import InputError, counted, say, shown
from .counts import SightingColumns, SpeciesCounts, read_census

if TYPE_CHECKING:
    import pandas as pd

PLOT_FORMATS = (".png", ".pdf", ".svg")
MAX_PANELS = 40
SHOWN_PROBLEMS = 20


def fit(
    census: "PathLike | pd.DataFrame",
    /,
    *,
    herd_size: str | None = None,
    by: str | Iterable[str] = (),
    area: str | float | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> list[dict[str, Any]]:
    """Fit log(herd density) to log(density) by least squares, for each species.

    Args:
        census: A CSV file, a workbook or a data frame with the columns `density` and
            `herd_density`, both per km², and optionally `species`.
        herd_size: For a census with a row for each herd seen instead, the column of their sizes.
        by: The column or columns that mark the herds of one count, such as the date and the site.
        area: The area of a count in km², or the column that holds it.
        plot: A .png, .pdf or .svg to draw the census and the fitted lines in.
        force: Replace `plot` if it exists.

    Returns:
        A dict for each species, in the order of the census. Its `herding` (ε) and
        `herding_exponent` (β) are the `herds` model's parameters of those names.
    """
    if plot is not None and Path(plot).suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"the plot must be one of {', '.join(PLOT_FORMATS)}; found {plot}.")
    sightings = SightingColumns.of(herd_size, by, area)
    source, samples = read_census(census, sightings)
    problems = [_problem(sample, "count" if sightings else "row") for sample in samples]
    usable = [sample for sample, problem in zip(samples, problems, strict=True) if not problem]
    if not usable:
        raise InputError(f"{source}: {problems[0]}.")
    if plot is not None and len(usable) > MAX_PANELS:
        raise InputError(f"a plot shows at most {MAX_PANELS} species; found {len(usable):,}.")
    problems = list(filter(None, problems))
    for problem in problems[:SHOWN_PROBLEMS]:
        say(f"Not fitted: {problem}.")
    if more := problems[SHOWN_PROBLEMS:]:
        say(f"Not fitted: {len(more):,} more species.")
    fits = [_fitted(sample) for sample in usable]
    if plot is not None:
        from ...viz.figures.census import census_figure
        from ...viz.figures.plots import save_figure

        save_figure(census_figure(fits, [s.counts for s in usable]), claim_file(plot, force))
    return fits


def _problem(sample: SpeciesCounts, noun: str) -> str:
    """Why a sample cannot be fitted, or nothing."""
    who = "the census" if sample.species is None else shown(sample.species)
    if (count := len(sample.counts)) < 3:
        return f"{who} has {counted(count, noun)} above zero, and a fit needs 3"
    if np.ptp(np.log(sample.counts)[:, 0]) < 1e-9:
        return f"{who} has the same density in every {noun}, so there is no slope to fit"
    return ""


def _fitted(sample: SpeciesCounts) -> dict[str, Any]:
    from scipy.special import fdtrc

    x, y = np.log(sample.counts).T
    count = len(x)
    dx = x - x.mean()
    dy = y - y.mean()
    level = np.ptp(y) == 0  # there is then no variation for the line to explain
    slope = 0.0 if level else float(dx @ dy / (dx @ dx))
    variance = 0.0 if level else float(np.sum((dy - slope * dx) ** 2)) / (count - 2)
    intercept = y.mean() - slope * x.mean()
    if abs(intercept) > 600:
        raise InputError(f"the densities of {sample.species or 'the census'} are too alike to fit.")
    herding = math.exp(intercept)
    total = float(dy @ dy)
    f_statistic = slope**2 * float(dx @ dx) / variance if variance else None
    return {
        "species": sample.species,
        "rows": count,
        "left_out": sample.left_out,
        "herding": herding,
        # The fit gives the error of ln ε; this is its first-order image.
        "herding_se": herding * math.sqrt(variance * (1 / count + x.mean() ** 2 / (dx @ dx))),
        "herding_exponent": slope,
        "herding_exponent_se": math.sqrt(variance / (dx @ dx)),
        "r_squared": None if level else 1 - variance * (count - 2) / total,
        "adjusted_r_squared": None if level else 1 - variance * (count - 1) / total,
        "f_statistic": f_statistic,
        "p_value": None if f_statistic is None else float(fdtrc(1, count - 2, f_statistic)),
    }
