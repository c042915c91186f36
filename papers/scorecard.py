"""The scorecard as one HTML page that needs no other file."""

import base64
import math
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from ..experiments.folders import versions
from ..scenarios.catalog import built_in
from .evidence import Claim, Finding, Omission, PaperFigure


def scorecard_html(found: dict[str, list[Finding]], folder: Path, full: bool) -> str:
    """The page, with the figures that have been saved in `folder` inside it."""
    css = Path(__file__).with_name("scorecard.css").read_text(encoding="utf-8")
    made_with = ", ".join(f"{name} {version}" for name, version in versions().items())
    sizes = "the papers' own sizes" if full else "reduced sizes, as each figure says"
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>packhunt: the papers, reproduced</title><style>{css}</style><main>",
        "<h1>The papers, reproduced</h1>",
        f"<p>Every figure and verdict here was computed afresh, at {sizes}. A claim <b>agrees</b> "
        "if the measurement lies within a tolerance set by the paper's rounding or by sampling "
        "error. The figures follow the papers' captions and text, not their images.</p>",
        *_overview(found),
    ]
    for model, items in found.items():
        parts += _section(model, items, folder)
    parts.append(
        f"<footer>Made by <code>packhunt reproduce</code> with {escape(made_with)}.</footer>"
    )
    return "\n".join([*parts, "</main></html>\n"])


def _claims(items: Sequence[Finding], reference: bool) -> list[Claim]:
    return [item for item in items if isinstance(item, Claim) and item.reference == reference]


def _score(claims: Sequence[Claim]) -> str:
    agreeing = sum(claim.verdict == "agrees" for claim in claims)
    return f"{agreeing} of {len(claims)} agree" if claims else "none"


def _overview(found: dict[str, list[Finding]]) -> Iterator[str]:
    yield "<div class=wide><table><tr><th>Model<th>Paper<th>The paper's claims<th>Our own checks"
    for model, items in found.items():
        yield (
            f'<tr><td><a href="#{model}">{model}</a><td>{escape(built_in(model).paper)}'
            f"<td>{_score(_claims(items, False))}<td>{_score(_claims(items, True))}"
        )
    yield "</table></div>"


def _section(model: str, items: Sequence[Finding], folder: Path) -> Iterator[str]:
    definition = built_in(model)
    citation = definition.lesson().rpartition("## Citation")[2].strip().replace("*", "")
    yield f'<h2 id="{model}">{model}: {escape(definition.title)}</h2>'
    yield f"<p class=source>{escape(citation or definition.paper)}</p>"
    for item in items:
        if isinstance(item, Omission):
            yield f"<p class=gap><b>{escape(item.title)}.</b> {escape(item.reason)}</p>"
        elif isinstance(item, PaperFigure):
            yield _figure(item, folder / f"{model}-{item.name}.png")
    if theirs := _claims(items, False):
        yield "<h3>The paper's claims</h3>"
        yield from _table(theirs, "Published")
    if ours := _claims(items, True):
        shown = " open" if not theirs or any(claim.verdict == "differs" for claim in ours) else ""
        yield f"<details{shown}><summary>Our own checks: {_score(ours)}</summary>"
        yield "<p>These values are not the paper's. They come from our own calculations.</p>"
        yield from _table(ours, "Expected")
        yield "</details>"


def _figure(exhibit: PaperFigure, path: Path) -> str:
    title = escape(exhibit.title)
    encoded = base64.b64encode(path.read_bytes()).decode()
    smaller = f" <i>Scaled down: {escape(exhibit.scaled_down)}</i>" if exhibit.scaled_down else ""
    return (
        f'<figure><h3>{title}</h3><img alt="{title}" src="data:image/png;base64,{encoded}">'
        f"<figcaption>{escape(exhibit.caption)}{smaller} "
        f"Data: <code>{escape(path.stem)}.csv</code>.</figcaption></figure>"
    )


def _table(claims: Sequence[Claim], expected: str) -> Iterator[str]:
    yield f"<div class=wide><table><tr><th>Claim<th>{expected}<th>Measured<th>Tolerance<th>Verdict"
    for claim in claims:
        differs = claim.verdict == "differs"
        notes = f"{claim.source[:1].upper()}{claim.source[1:]}. {claim.basis}"
        reason = f"<p class=reason>{escape(claim.reason)}</p>" if differs and claim.reason else ""
        tolerance = f"± {claim.tolerance:.2g}" if claim.tolerance else "exact"
        yield (
            f"<tr class={claim.verdict}><td>{escape(claim.claim)}"
            f"<small>{escape(notes)}</small>{reason}"
            f"<td>{_value(claim.published, 7)}<td>{_value(claim.measured, _digits(claim))}"
            f"<td>{tolerance}<td class=verdict>{claim.verdict}"
        )
    yield "</table></div>"


def _digits(claim: Claim) -> int:
    """Enough digits of the measurement to see how it stands to the tolerance."""
    if isinstance(claim.measured, str) or not (
        claim.tolerance and 0 < abs(claim.measured) < math.inf
    ):
        return 5
    return min(9, max(3, math.ceil(math.log10(abs(claim.measured) / claim.tolerance)) + 2))


def _value(value: float | str, digits: int) -> str:
    return escape(value) if isinstance(value, str) else f"{value:,.{digits}g}"
