"""`fit`: the `herds` model's grouping parameters, from a user's census."""

from pathlib import Path
from typing import Any

from ..common.messages import say
from .arguments import Force, Json


def fit(
    census: Path,
    /,
    *,
    plot: Path | None = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Fit herd density = herding × density ^ herding_exponent to a census.

    Args:
        census: A CSV file with the columns density, herd_density and, optionally, species.
        plot: A .png, .pdf or .svg to draw the census and the fitted lines in.
    """
    from ..experiments import census as fitting
    from ..experiments.folders import json_text

    fits = fitting.fit(census, plot=plot, force=force)
    if json:
        print(json_text(fits))
    else:
        heading = ("species", "rows", "herding ± SE", "herding_exponent ± SE", "R²", "adjusted R²")
        lines = [heading, *map(_cells, fits)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(map(str.ljust, line, widths)).rstrip())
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
