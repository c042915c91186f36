"""`fit`: the `herds` model's grouping parameters, from a user's census."""

from pathlib import Path
from typing import Any

from ..common.messages import say
from .arguments import Force, Json


def fit(
    census: Path,
    /,
    *,
    herd_size: str | None = None,
    by: list[str] | None = None,
    area: str | None = None,
    plot: Path | None = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Fit herd density = herding × density ^ herding_exponent to a census.

    Args:
        census: A CSV file or a workbook with the columns density, herd_density and, optionally,
            species. Name one sheet as in counts.xlsx:2019.
        herd_size: For a census with a row for each herd seen instead, the column of their sizes.
        by: The columns that mark the herds of one count, as in date,site.
        area: The area of a count in km², or the column that holds it.
        plot: A .png, .pdf or .svg to draw the census and the fitted lines in.
    """
    from rich.cells import cell_len, set_cell_size

    from ..experiments.census import fitting
    from ..experiments.folders import json_text

    fits = fitting.fit(census, herd_size=herd_size, by=by or (), area=area, plot=plot, force=force)
    if json:
        print(json_text(fits))
    else:
        heading = ("species", "rows", "herding ± SE", "herding_exponent ± SE", "R²", "adjusted R²")
        lines = [heading, *map(_cells, fits)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(map(set_cell_size, line, widths)).rstrip())
    if plot:
        say(f"Saved {plot}.")


def _cells(fit: dict[str, Any]) -> tuple[str, ...]:
    species = "".join(letter for letter in fit["species"] or "all" if letter.isprintable())
    return (
        species,
        str(fit["rows"]),
        f"{fit['herding']:#.4g} ± {fit['herding_se']:#.2g}",
        f"{fit['herding_exponent']:.3f} ± {fit['herding_exponent_se']:.3f}",
        *("-" if fit[n] is None else f"{fit[n]:.3f}" for n in ("r_squared", "adjusted_r_squared")),
    )
