"""`fit`: how herds multiply with animals, H = ε·N^β, from a census (Fryxell 2022, Fig. 1)."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.disk import PathLike, claim_file
from ..common.messages import InputError, located, nearest, say, shown
from ..common.parameters import plain_name
from .tables.reading import read_table

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("density", "herd_density", "species")
PLOT_FORMATS = (".png", ".pdf", ".svg")
MAX_PANELS = 40

_MISSING = frozenset({"", "na", "n/a", "#n/a", "null", "-", "–", "—", "."})
_TYPESET = str.maketrans("‘’–—", "''--")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass
class _Sample:
    """One species' rows."""

    species: str | None
    counts: list[tuple[float, float]] = field(default_factory=list)
    left_out: int = 0


def fit(
    census: "PathLike | pd.DataFrame", /, *, plot: PathLike | None = None, force: bool = False
) -> list[dict[str, Any]]:
    """Fit log(herd density) to log(density) by least squares, for each species.

    Args:
        census: A CSV file or a data frame with the columns `density` and `herd_density`, both per
            km², and optionally `species`.
        plot: A .png, .pdf or .svg to draw the census and the fitted lines in.
        force: Replace `plot` if it exists.

    Returns:
        A dict for each species, in the order of the census. Its `herding` (ε) and
        `herding_exponent` (β) are the `herds` model's parameters of those names.
    """
    if plot is not None and Path(plot).suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"the plot must be one of {', '.join(PLOT_FORMATS)}; found {plot}.")
    source, columns, rows = _rows(census)
    with located(source):
        _check_columns(columns)
    samples = _samples(source, rows)
    problems = [_problem(sample) for sample in samples]
    usable = [sample for sample, problem in zip(samples, problems, strict=True) if not problem]
    if not usable:
        raise InputError(f"{source}: {problems[0] if problems else 'there are no counts to fit'}.")
    if plot is not None and len(usable) > MAX_PANELS:
        raise InputError(f"a plot shows at most {MAX_PANELS} species; found {len(usable):,}.")
    for problem in filter(None, problems):
        say(f"Not fitted: {problem}.")
    fits = [_fitted(sample) for sample in usable]
    if plot is not None:
        from ..viz.census_plot import save_census_plot

        save_census_plot(fits, [np.array(s.counts) for s in usable], claim_file(plot, force))
    return fits


def _rows(census: Any) -> tuple[str, list[str], Iterator[tuple[str, Mapping[str, str]]]]:
    """The census's name, its columns, and each row's place and cells."""
    if isinstance(census, str | os.PathLike):
        table = read_table(census, COLUMNS)
        places = (f"line {line}" for line in table.lines)
        return str(table.path), table.columns, zip(places, table.rows, strict=True)
    if not hasattr(census, "columns"):
        raise InputError(f"a census is a CSV file or a data frame; found {shown(census)}.")
    columns = [plain_name(name) for name in census.columns]
    cells = census.astype(object).where(census.notna(), "").to_numpy().tolist()
    rows = (dict(zip(columns, (str(cell).strip() for cell in row), strict=True)) for row in cells)
    return "the census", columns, zip((f"row {i}" for i in census.index), rows, strict=True)


def _check_columns(columns: list[str]) -> None:
    others = [name for name in columns if name not in COLUMNS]
    for name in COLUMNS:
        close = nearest(name, others).replace(" Did you mean", " Is it")
        if columns.count(name) > 1:
            raise InputError(f"the column '{name}' appears twice.")
        if name not in columns and name != "species":
            raise InputError(
                f"there is no column '{name}'; found {', '.join(map(shown, columns[:12]))}.{close} "
                "A census needs density and herd_density, and may have species."
            )
        if name not in columns and others:
            say(f"There is no column 'species', so all rows are fitted together.{close}")


def _samples(source: str, rows: Iterator[tuple[str, Mapping[str, str]]]) -> list[_Sample]:
    samples: dict[str | None, _Sample] = {}
    places: dict[str, list[str]] = {"zero": [], "missing": [], "summary": [], "crowded": []}
    for place, row in rows:
        if any(_SUMMARY.fullmatch(cell) for cell in row.values()):
            places["summary"].append(place)
            continue
        if not (row["density"] or row["herd_density"] or row.get("species")):
            continue  # a note in another column
        with located(f"{source}, {place}"):
            animals, herds = _density(row, "density"), _density(row, "herd_density")
            if (species := row.get("species")) == "":
                raise InputError("species is empty. Name it in every row.")
        species = species and " ".join(species.split())
        key = species and species.casefold().translate(_TYPESET)
        sample = samples.setdefault(key, _Sample(species))
        if animals and herds:
            sample.counts.append((animals, herds))
            places["crowded"] += [place] * (herds > animals)
        else:
            sample.left_out += 1
            places["zero" if 0 in (animals, herds) else "missing"].append(place)
    notices = {
        "zero": "Left out {} with a zero count, which has no logarithm ({}).",
        "missing": "Left out {} with a missing count ({}).",
        "summary": "Left out {} of totals or means ({}).",
        "crowded": "There are more herds than animals in {} ({}). Are the two columns swapped?",
    }
    for reason, found in places.items():
        if found:
            count = f"{len(found):,} row{'s' * (len(found) > 1)}"
            say(notices[reason].format(count, ", ".join(found[:4]) + ", …" * (len(found) > 4)))
    return list(samples.values())


def _density(row: Mapping[str, str], name: str) -> float | None:
    if row[name].lower() in _MISSING:
        return None
    try:
        number = math.nan if "_" in row[name] else float(row[name])
    except ValueError:
        number = math.nan
    if not 0 <= number <= 1e100:
        raise InputError(f"{name} must be a number from 0; found {shown(row[name])}.")
    return number


def _problem(sample: _Sample) -> str:
    """Why a sample cannot be fitted, or nothing."""
    who = "the census" if sample.species is None else shown(sample.species)
    if (count := len(sample.counts)) < 3:
        return f"{who} has {count} row{'s' * (count != 1)} above zero, and a fit needs 3"
    if np.ptp(np.log(sample.counts)[:, 0]) < 1e-9:
        return f"{who} has the same density in every row, so there is no slope to fit"
    return ""


def _fitted(sample: _Sample) -> dict[str, Any]:
    from scipy.special import fdtrc

    x, y = np.log(sample.counts).T
    count, dx, dy = len(x), x - x.mean(), y - y.mean()
    level = np.ptp(y) == 0  # there is then no variation for the line to explain
    slope = 0.0 if level else float(dx @ dy / (dx @ dx))
    variance = 0.0 if level else float(np.sum((dy - slope * dx) ** 2)) / (count - 2)
    intercept = y.mean() - slope * x.mean()
    if abs(intercept) > 600:
        raise InputError(f"the densities of {sample.species or 'the census'} are too alike to fit.")
    herding, total = math.exp(intercept), float(dy @ dy)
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
