"""Cross-sections of `territory`: the agents' fields along a line, over the theory's."""

import math
from dataclasses import dataclass

import numpy as np
import pygame

from ....scenarios.territory.layers import PACK_COLOURS, letter
from ....scenarios.territory.theory.steady_state import SteadyState, neighbour, section, spring_deer
from ....worlds.territory.parameters import TerritoryParameters
from ....worlds.territory.state import Land, cell_centres
from ...charts.chart import Chart, Series, ticks
from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.style import GREEN, RED, Theme, mix

BAND = 0.15
"""On a plane, a section is the mean over a band this many den spacings to either side."""


@dataclass(frozen=True)
class CrossSection:
    """Where fields are read: `points[lane, step]` lies `along[step]` from the start."""

    packs: tuple[int, ...]
    along: np.ndarray
    points: np.ndarray
    label: str

    @classmethod
    def from_den(cls, p: TerritoryParameters, pack: int) -> "CrossSection":
        """All of a line; on a plane, from a pack's den to the nearest other, or else to a wall."""
        if p.domain == "line":
            centres = cell_centres(p).reshape(1, -1, 1)
            return cls(tuple(range(p.packs)), centres.ravel(), centres, "place on the line")
        other = neighbour(p, pack)
        start, end = p.den_places[pack], p.den_places[other]
        label = f"distance from den {letter(pack)} towards den {letter(other)}"
        if (length := math.dist(start, end)) < p.size / p.cells:
            end = np.array([p.size if start[0] <= p.size / 2 else 0.0, start[1]])
            length, label = math.dist(start, end), f"distance from den {letter(pack)}"
        aside = np.array([start[1] - end[1], end[0] - start[0]]) / length * BAND * p.spacing
        points = np.linspace(start, end, 41) + np.linspace(-aside, aside, 5)[:, np.newaxis]
        return cls(tuple(dict.fromkeys([pack, other])), np.linspace(0, length, 41), points, label)

    def read(self, p: TerritoryParameters, field: np.ndarray) -> np.ndarray:
        """A field on the grid of `p`, along the section."""
        values = section(p, field, self.points.reshape(-1, p.axes))
        return values.reshape(*values.shape[:-1], *self.points.shape[:2]).mean(axis=-2)


def profile_series(
    layer: str,
    cross_section: CrossSection,
    p: TerritoryParameters,
    land: Land,
    theory: SteadyState | None,
    theme: Theme,
) -> list[Series]:
    """A layer's profiles: first the agents', then the theory's if there is one."""
    packs = list(cross_section.packs)

    def profiles(grid: TerritoryParameters, fields: Land | SteadyState) -> np.ndarray:
        if layer == "deer":
            deer = land.deer if fields is land else spring_deer(p, fields.use.sum(axis=0))
            return cross_section.read(grid, deer[np.newaxis])
        if layer == "wolf use":
            return cross_section.read(grid, fields.use.sum(axis=0, keepdims=True))
        return cross_section.read(grid, (fields.scent if layer == "scent" else fields.use)[packs])

    whole = {"deer": [("deer now", GREEN)], "wolf use": [("all packs", RED)]}
    each = [
        (f"pack {letter(pack)}" if len(packs) < 5 else "", PACK_COLOURS[pack]) for pack in packs
    ]
    pairs = zip(whole.get(layer, each), profiles(p, land), strict=True)
    series = [
        Series(name, cross_section.along, y, colour, width=2.4) for (name, colour), y in pairs
    ]
    if theory:
        crowded = len(series) > 2
        for y in profiles(theory.parameters, theory):
            # A pack's long empty tails would only thicken the axis, at a cost for every dash.
            shown = np.where(y > 0.002 * y.max(), y, np.nan) if crowded else y
            series.append(
                Series(theory_label(layer), cross_section.along, shown, theme.ink, "dashed", 1.2)
            )
    return series


def theory_label(layer: str) -> str:
    """What the dashed curves of a layer are."""
    return "in spring (eq. 7)" if layer == "deer" else "steady state (theory)"


def section_chart(title: str, cross_section: CrossSection, series: list[Series]) -> Chart:
    """Profiles as a panel."""
    return Chart(
        title,
        cross_section.label,
        series,
        (0, cross_section.along[0] + cross_section.along[-1]),
        (0, _top(series)),
    )


def _top(series: list[Series]) -> float:
    """An end for the y axis that moves in jumps, so that the curves hold still between them."""
    highest = max(np.nan_to_num(s.y).max() for s in series)
    return 1.2 ** math.ceil(math.log(1.03 * highest, 1.2)) if highest > 1e-9 else 1.0


def draw_profiles(
    canvas: Canvas, camera: Camera, title: str, series: list[Series], size: float, height: float
) -> None:
    """Profiles as hills that stand on the line, up to `height` in the world's units."""
    theme, top = canvas.theme, _top(series)
    (left, floor), (right, ceiling) = camera.to_screen([(0, 0), (size, height)]).tolist()

    def place(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return camera.to_screen(np.c_[x, y * height / top])

    hills = [curve for curve in series if curve.mark == "line"]
    for hill in hills:
        outline = place(np.r_[0, 0, hill.x, size, size], np.r_[0, hill.y[0], hill.y, hill.y[-1], 0])
        corners = outline.clip(-20_000, 20_000).tolist()
        pygame.draw.polygon(canvas.surface, mix(theme.panel, hill.colour, 0.18), corners)
    for value, text in ticks(0, top, min(8, (floor - ceiling) / canvas.px(50))):
        y = floor + (ceiling - floor) * value / top
        canvas.line([(left, y), (right, y)], theme.faint)
        canvas.text(text, (left - canvas.px(14), y), 12, theme.muted, "midright")
    for curve in series:
        width = 3.2 if curve.mark == "line" else 1.3
        canvas.line(place(curve.x, curve.y), curve.colour, width, curve.mark == "dashed")
    room = min(round(right - left), camera.rect.width)
    at = left, ceiling - canvas.px(8)
    canvas.text(title, at, 14, anchor="bottomleft", bold=True, max_width=max(room, 40))
