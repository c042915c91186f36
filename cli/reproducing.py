"""`reproduce`."""

from pathlib import Path

from ..common.messages import say
from .arguments import Force
from .printing import print_values


def reproduce(
    *models: str, out: Path, full: bool = False, workers: int | None = None, force: Force = False
) -> None:
    """Redraw the papers' figures, and check their claims.

    Args:
        models: Whose papers, by the models' names. By default, all but pursuit.
        out: A folder for the figures, claims.csv and index.html. Unfinished work there carries on.
        full: Use the papers' own sizes, which takes many times longer.
        workers: How many processes; by default one for each core.
    """
    from ..papers import reproducing

    try:
        claims = reproducing.reproduce(*models, out=out, full=full, workers=workers, force=force)
    except KeyboardInterrupt:
        again = "the same command without --force" if force else "the same command"
        say(f"The finished measurements are kept; {again} carries on.")
        raise
    scores: dict[str, list[str]] = {}
    for (model, ours), rows in claims.groupby(["model", "reference"]):  # pyright: ignore
        whose = "our own checks" if ours else "the paper's claims"
        agreeing = (rows["verdict"] == "agrees").sum()
        scores.setdefault(model, []).append(f"{agreeing} of {len(rows)} of {whose} agree")
    print_values({model: "; ".join(scores[model]) for model in claims["model"].unique()}, False)
    say(f"Open {out / 'index.html'} to see it all.")
