"""The scene of `territory`: the mosaic and its layers, with sections through a border."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pygame

from ....agents.territory.ranger import marking_rate
from ....engine.populations.population import Population
from ....scenarios.territory.layers import PACK_COLOURS, letter
from ....scenarios.territory.model import Territory
from ....scenarios.territory.theory.line import why_no_steady_state
from ....scenarios.territory.theory.steady_state import (
    SteadyState,
    cache_key,
    spring_deer,
    steady_state,
)
from ....worlds.territory.parameters import TerritoryParameters
from ...charts.chart import Chart, Series, ticks
from ...charts.history import History
from ...drawing.camera import Camera, Extent, draw_cells
from ...drawing.canvas import Canvas
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene, Tool
from ...drawing.style import GREEN, ORANGE, RED, SKY, Theme
from .animals import DEER, STRIP, DrawnWolves, draw_deer, draw_dens, drawn_den_places, drawn_places
from .cross_sections import CrossSection, draw_profiles, profile_series, section_chart, theory_label
from .maps import layer_field, mosaic, ramp, shaded

HILLS = 0.72
"""How high the profiles over a line may rise, as a share of its length."""

THEORY_CELLS = 48
"""The plane's steady state is solved on this grid, which is quick and within a few percent."""

Picked = tuple[str, int]
"""("wolf", its id) or ("den", its pack)."""


class TerritoryScene(Scene):
    """The whole land from above; a line as a strip, with its profiles standing on it."""

    model: Territory
    page_choices: ClassVar = {"packs": (2, 4, 7), "pack_size": (5, 10, 20)}
    page_plots = (
        {"buffer_deer": GREEN, "core_deer": RED, "deer": SKY},
        {"at_home": SKY, "buffer_use": ORANGE},
    )
    layers = ("territories", "scent", "wolf use", "deer")

    def __init__(self, model: Territory, history: History) -> None:
        super().__init__(model, history)
        self.wolves = DrawnWolves()
        self._seen: TerritoryParameters | None = None
        self._sections: dict[int, CrossSection] = {}

    def pace(self, step: int) -> float:
        """A year a second; two on a line, where there are no single wolves to follow."""
        p = self.model.parameters
        return (1 if p.domain == "plane" else 2) / p.dt

    def update(self, seconds: float) -> None:
        self.wolves.follow(self.model.world, self.model.parameters, seconds)

    def forget(self) -> None:
        self.wolves = DrawnWolves()

    def extent(self) -> Extent:
        size = self.model.parameters.size
        if self.model.parameters.domain == "line":
            return -0.1 * size, -(STRIP + 0.07) * size, 1.05 * size, (HILLS + 0.07) * size
        return -0.02 * size, -0.02 * size, 1.02 * size, 1.02 * size

    # Theory

    def _follow_parameters(self) -> TerritoryParameters:
        if (p := self.model.parameters) is not self._seen:
            self._seen, self._essentials, self._sections = p, cache_key(p), {}
        return p

    def _steady_state(self) -> SteadyState | str | None:
        p = self._follow_parameters()
        return self.solve(steady_state, self._essentials, THEORY_CELLS if p.axes == 2 else None)

    @property
    def theory(self) -> SteadyState | None:
        """The steady state for the present parameters, once it is solved and if there is one."""
        found = self._steady_state()
        return found if isinstance(found, SteadyState) else None

    def warning(self) -> str | None:
        """Why the picture is not to be taken at its word, if there is a reason."""
        p, found = self.model.parameters, self._steady_state()
        if self.model.ending():
            return "Runaway scent: with saturation off, overmarking has outrun its decay."
        if p.is_papers_line and (why := why_no_steady_state(p)):
            return why
        if isinstance(found, str) and p.can_run_away:
            return found
        return next(iter(p.cautions()), None)

    @property
    def cross_section(self) -> CrossSection:
        """The section that the charts show: from the den of the selected pack, or of the first."""
        p, pack = self._follow_parameters(), self._pack_of(self.selected) or 0
        if pack not in self._sections:
            self._sections[pack] = CrossSection.from_den(p, pack)
        return self._sections[pack]

    def _curves(self, layer: str, theme: Theme) -> list[Series]:
        theory = self.theory if self.guides else None
        return profile_series(
            layer, self.cross_section, self.model.parameters, self.model.world, theory, theme
        )

    # The picture

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        p, land, theme = self.model.parameters, self.model.world, canvas.theme
        if self.layer == "territories":
            colours = mosaic(land.scent, theme, 0.9 if p.domain == "plane" else 0.5)
        else:
            field, top = layer_field(self.layer, land, p)
            colours = shaded(field / top, ramp(self.layer, theme))
        if p.domain == "plane":
            draw_cells(canvas, camera, colours, (0, 0, p.size, p.size), smooth=True)
            if self.layer == "territories":
                draw_deer(canvas, camera, land, p)
            if self.guides:
                ends = camera.to_screen(self.cross_section.points[2, [0, -1]])
                canvas.line(ends, theme.ink, 1.3, dashed=True)
        else:
            draw_cells(canvas, camera, colours, (0, -STRIP * p.size, p.size, 0))
            series = self._curves(self.layer, theme)
            draw_profiles(canvas, camera, self._title(self.layer), series, p.size, HILLS * p.size)
            for x, text in ticks(0, p.size, min(10, p.size * camera.scale / canvas.px(60))):
                foot = camera.to_screen((x, -STRIP * p.size)) + np.array([0, canvas.px(5)])
                canvas.text(text, foot.clip(-1e5, 1e5), 12, theme.muted, "midtop")
        self.wolves.draw(
            canvas, camera, p, self.layer == "territories", self.agent_colours.of("rangers")
        )
        draw_dens(canvas, camera, p)
        if self.selected is not None and (place := self.locate(self.selected)):
            self._draw_selection(canvas, camera, place)
        if warning := self.warning():
            _draw_notice(canvas, camera.rect, warning)

    def _draw_selection(self, canvas: Canvas, camera: Camera, place: tuple[float, float]) -> None:
        at, ink = camera.to_screen(place), canvas.theme.ink
        canvas.circle(at, canvas.px(21), ink, 2.4)
        if self.selected[0] == "wolf":
            den = drawn_den_places(self.model.parameters)[self._pack_of(self.selected)]
            canvas.line([at, camera.to_screen(den)], ink, 1.2)

    def _title(self, layer: str) -> str:
        years = min(self.model.parameters.averaging, self.model.elapsed)
        mean = f"mean over about {years:.0f} years" if years >= 1.5 else "mean so far"
        titles = {"scent": "Scent of each pack", "deer": "Deer density"}
        return titles.get(layer, f"Wolf density, {mean}")

    def status(self) -> str:
        p, history = self.model.parameters, self.history
        if warning := self.warning():
            return warning.partition(": ")[0].partition(". ")[0].rstrip(".") + "."
        if p.packs == 1:
            return "A lone pack meets no foreign scent, and roams over all the land."
        home = f"{np.nan_to_num(history['at_home'][-25:]).mean():.0%} of wolves are at home"
        if p.homing == 0:
            return f"Truce: wolves ignore foreign scent, and nowhere is safe for deer. {home}."
        if history["highest_scent"][-1] < 1e-3 and p.marking == 0:
            return f"No scent, so no territories: the packs mingle. {home}."
        if self.model.elapsed < 1 / p.scent_decay:
            return f"The packs spread from their dens and meet each other's marks. {home}."
        buffer, core = history["buffer_deer"][-1], history["core_deer"][-1]
        if history["deer"][-1] < 0.01 * p.deer_capacity:
            return f"{home}. The deer are all but gone."
        if buffer > 2 * core:
            return f"{home}, and deer shelter in the buffer zones between the packs."
        return f"{home}. The borders give the deer little shelter."

    def clock(self) -> str:
        return f"year {self.model.elapsed:,.1f}"

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        p, count = self.model.parameters, len(self.model.world.rangers)
        shown = len(self.wolves.ids)
        wolves = "wolves" if shown >= count else f"{shown:,} of {count:,} wolves"
        keys = [LegendKey(f"{wolves}, in their pack's colour", PACK_COLOURS[0], "dot")]
        keys.append(LegendKey("dens, lettered", theme.ink))
        if self.layer == "territories":
            keys.append(
                LegendKey("ground: whose scent is strongest", PACK_COLOURS[min(1, p.packs - 1)])
            )
            if p.domain == "plane":
                keys.append(LegendKey("deer", DEER, "dot"))
        else:
            top = layer_field(self.layer, self.model.world, p)[1]
            labels = f"{self.layer} 0", f"{top / 2:,g}", f"{top:,g}"
            keys += map(LegendKey, labels, ramp(self.layer, theme))
        if p.domain == "plane" and self.guides:
            keys.append(LegendKey("section plotted", theme.ink, "dashed"))
        elif p.domain != "plane" and self.theory and self.guides:
            keys.append(LegendKey(theory_label(self.layer), theme.ink, "dashed"))
        return keys

    def charts(self, theme: Theme) -> Sequence[Chart]:
        p, history = self.model.parameters, self.history
        if p.domain == "plane":
            titles = {"territories": "Wolf use from den to den: a buffer is a dip"}
            titles["scent"] = "Scent from den to den: a bowl has a rim"
            if p.packs == 1:
                titles = {layer: self._title(layer) for layer in titles}
        else:  # the stage has one of the profiles already
            others = [layer for layer in ("territories", "scent", "deer") if layer != self.layer]
            titles = {layer: self._title(layer) for layer in others[-2:]}
        series = {layer: self._curves(layer, theme) for layer in titles}
        if p.domain == "plane" and p.packs > 1:
            total = self.cross_section.read(p, self.model.world.use.sum(axis=0))
            series["territories"].insert(
                0, Series("all", self.cross_section.along, total, theme.muted)
            )
        sections = [
            section_chart(titles[layer], self.cross_section, series[layer]) for layer in titles
        ]
        lines = (("buffer", "buffer_deer", SKY), ("cores", "core_deer", ORANGE))
        deer = [Series(n, history.times, history[m], colour, width=1.2) for n, m, colour in lines]
        if p.packs == 1:  # a lone pack has no buffer zone
            del deer[0]
        deer.append(Series("mean", history.times, history["deer"], GREEN))
        if theory := self.theory:
            level = spring_deer(p, theory.use.sum(axis=0)).mean()
            deer.append(Series("spring mean (eq. 7)", None, level, theme.ink, "dashed", 1.2))
        return [
            *sections,
            self.over_time("Deer density through the years", deer, y_range=(0, None)),
        ]

    # Inspecting and poking

    def _row(self, wolf: int) -> int | None:
        rows = np.flatnonzero(self.model.world.rangers.unique_ids() == wolf)
        return int(rows[0]) if len(rows) else None

    def _pack_of(self, picked: Picked | None) -> int | None:
        if picked is None:
            return None
        kind, number = picked
        if kind == "den":
            return number if number < self.model.parameters.packs else None
        row = self._row(number)
        return None if row is None else self.model.world.rangers.pack.item(row)

    def pick(self, x: float, y: float, reach: float) -> Picked | None:
        p = self.model.parameters
        for kind, places, names in (
            ("den", drawn_den_places(p), np.arange(p.packs)),
            ("wolf", self.wolves.at, self.wolves.ids),
        ):
            distances = np.linalg.norm(places - (x, y), axis=1)
            if len(distances) and distances.min() < max(reach, 0.02 * p.size):
                return kind, int(names[distances.argmin()])
        return None

    def locate(self, picked: Picked) -> tuple[float, float] | None:
        p, (kind, number) = self.model.parameters, picked
        if self._pack_of(picked) is None:
            return None
        if kind == "den":
            places = drawn_den_places(p)[[number]]
        elif not len(places := self.wolves.at[self.wolves.ids == number]):
            position = self.model.world.rangers.position[self.model.world.rangers.ids == number]
            places = drawn_places(p, position, np.array([number]))
        return places.item(0), places.item(1)

    def table_row_of(self, picked: Picked) -> tuple[Population, int] | None:
        return super().table_row_of(picked[1]) if picked[0] == "wolf" else None

    def places_of_class(self, kind: type) -> np.ndarray:
        ids = [wolf.unique_id for wolf in self.model.rangers if type(wolf) is kind]
        return self.wolves.at[np.isin(self.wolves.ids, ids)]

    def inspect(self, picked: Picked) -> Sequence[str]:
        p, land, pack = self.model.parameters, self.model.world, self._pack_of(picked) or 0
        den = p.den_places[pack]
        position = den if picked[0] == "den" else land.rangers.position[self._row(picked[1])]
        scents = land.scents_at(position)
        own, foreign = scents.pop(pack), sum(scents)
        underfoot = [
            f"own scent here: {own:.3g}",
            f"foreign scent here: {foreign:.3g}",
            f"deer here: {land.deer[land.cell_at(position.tolist())]:.3g}",
        ]
        if picked[0] == "den":
            held = (land.scent.argmax(axis=0) == pack) & (land.scent[pack] > 0)
            return [
                f"Den of pack {letter(pack)}",
                f"wolves: {np.count_nonzero(land.rangers.pack == pack):,}",
                f"strongest scent on {held.mean():.0%} of the land",
                *underfoot,
            ]
        return [
            f"Wolf {picked[1]} of pack {letter(pack)}",
            f"distance from the den: {math.dist(position, den):.3g}",
            *underfoot,
            f"speed homewards: {p.homing * foreign:.3g}",
            f"marking rate: {marking_rate(foreign, p.marking, p.overmarking, p.saturation):.3g}",
        ]

    def tools(self) -> Sequence[Tool]:
        p, poke = self.model.parameters, self.model.poke
        radius = 0.07 * p.size

        def place(x: float, y: float) -> dict[str, Any]:
            return dict(zip("xy", np.clip([x, y][: p.axes], 0, p.size).tolist(), strict=False))

        def move(x: float, y: float, picked: Picked | None) -> None:
            if picked and picked[0] == "den":
                poke("move_den", pack=picked[1], **place(x, y))
            elif picked:
                poke("move", agent=picked[1], **place(x, y))

        def brush(name: str) -> Any:
            return lambda x, y, _: poke(name, radius=radius, **place(x, y))

        return [
            Tool("Move", "Drag a den or a wolf", "drag", move),
            Tool("Rain", "Brush to wash scent away", "brush", brush("wash_scent"), radius),
            Tool("Release deer", "Brush to restock deer", "brush", brush("release_deer"), radius),
        ]


def _draw_notice(canvas: Canvas, rect: pygame.Rect, text: str) -> None:
    """A warning at the foot of the stage, where it hides no peak of scent."""
    pad, pitch = canvas.px(9), canvas.px(18)
    lines = canvas.wrapped(text, rect.width - 4 * pad, 13)
    card = pygame.Rect(0, 0, rect.width - 2 * pad, len(lines) * pitch + 2 * pad)
    card.midbottom = rect.centerx, rect.bottom - pad
    canvas.box(card.inflate(4, 4), RED)
    canvas.box(card, canvas.theme.panel)
    for index, line in enumerate(lines):
        canvas.text(line, (card.left + pad, card.top + pad + index * pitch), 13)
