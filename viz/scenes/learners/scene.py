"""The scene of `learners`: the predators on their grid, the two prey stocks, and the theory."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pygame

from ....agents.learners.learner import chance_to_copy
from ....engine.populations.population import Population
from ....scenarios.learners.layers import BEHAVIOURS
from ....scenarios.learners.model import Learners
from ....scenarios.learners.theory.equilibria import equilibria, gains
from ....worlds.learners.parameters import LearnersParameters
from ....worlds.learners.state import BIG_PREY, NOTHING, SMALL_PREY
from ...charts.chart import Chart, Series
from ...charts.history import History
from ...drawing.camera import Camera, Extent, draw_cells
from ...drawing.canvas import Canvas
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene, Tool
from ...drawing.style import BLUE, GREEN, ORANGE, PINK, RED, SKY, YELLOW, Colour, Theme, mix
from .forecast import RecursionForecast

BEHAVIOUR, LAST_HUNT = "behaviour", "last hunt"
KINDS = tuple(LegendKey(*pair) for pair in BEHAVIOURS.items())

CATCHES = {
    NOTHING: LegendKey("had no partner, and caught nothing", (136, 34, 85)),
    SMALL_PREY: LegendKey("caught small prey alone", ORANGE),
    BIG_PREY: LegendKey("shared big prey", BLUE),
}
BIG, SMALL = BLUE, ORANGE
"""Each prey has the colour of those who hunt it."""

GAUGES = 0.24
"""The room for the prey stocks beside the grid, as a share of its width."""

SHARES = np.linspace(0, 1, 41)


class LearnersScene(Scene):
    """Cell (x, y) is drawn around the point (x, y)."""

    model: Learners
    page_choices: ClassVar = {
        "predators": (100, 1000, 10_000),
        "initial_cooperators": (0.05, 0.2, 0.5, 0.8),
    }
    page_plots = ({"cooperators": BLUE, "mutants": YELLOW}, {"big_prey": BIG, "small_prey": SMALL})
    layers = (BEHAVIOUR, LAST_HUNT)

    def __init__(self, model: Learners, history: History) -> None:
        super().__init__(model, history)
        self.forecast = RecursionForecast(model, history)

    def pace(self, step: int) -> float:
        """Slow enough to follow one swing of the prey, unless the run is long."""
        return max(self.model.planned_steps / 25, 5.0)

    def forget(self) -> None:
        self.forecast.forget()

    def extent(self) -> Extent:
        width, height = self.model.world.shape
        margin = 0.015 * width
        right = (1 + GAUGES) * width if self.guides else width
        return -0.5 - margin, -0.5 - margin, right - 0.5 + margin, height - 0.5 + margin

    @property
    def _shows_hunt(self) -> bool:
        return self.layer == LAST_HUNT and self.model.steps_done > 0

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        table, (width, height) = self.model.world.learners, self.model.world.shape
        keys = [CATCHES[catch] for catch in sorted(CATCHES)] if self._shows_hunt else KINDS
        cells = np.full(width * height, len(keys), np.uint8)
        cells[: len(table)] = (
            table.catch if self._shows_hunt else table.cooperative + 2 * table.mutant.view(np.uint8)
        )
        palette = [*(key.colour for key in keys), canvas.theme.panel]
        grid = -0.5, -0.5, width - 0.5, height - 0.5
        if not self._shows_hunt and (painted := self.agent_colours.of("learners")):
            cells = np.array(palette, np.uint8)[cells]
            cells[: len(table)] = painted.over(cells[: len(table)])
            palette = None
        draw_cells(canvas, camera, cells.reshape(width, height, *cells.shape[1:]), grid, palette)
        if camera.scale >= 14 and self.guides:
            self._draw_borders(canvas, camera)
        world = self.model.world
        if self.guides:
            self._draw_stock(canvas, camera, 0, "big", world.big_prey, BIG)
            self._draw_stock(canvas, camera, 1, "small", world.small_prey, SMALL)
        if self.selected is not None:
            self._draw_meeting(canvas, camera, self.selected)

    def _draw_borders(self, canvas: Canvas, camera: Camera) -> None:
        (width, height), (left, bottom, right, top) = self.model.world.shape, camera.visible
        xs = np.arange(max(round(left), 0), min(round(right) + 1, width) + 1) - 0.5
        ys = np.arange(max(round(bottom), 0), min(round(top) + 1, height) + 1) - 0.5
        if len(xs) and len(ys):
            lines = [[(x, ys[0]), (x, ys[-1])] for x in xs]
            lines += [[(xs[0], y), (xs[-1], y)] for y in ys]
            for start, end in camera.to_screen(lines).round().tolist():
                pygame.draw.line(canvas.surface, canvas.theme.panel, start, end)

    def _draw_stock(
        self, canvas: Canvas, camera: Camera, slot: int, name: str, stock: float, colour: Colour
    ) -> None:
        """A gauge that is full at the prey's carrying capacity."""
        (width, height), theme = self.model.world.shape, canvas.theme
        pitch = GAUGES * width / 2
        middle = width - 0.5 + (slot + 0.58) * pitch
        (x, top), (_, bottom) = camera.to_screen([(middle, height - 0.5), (middle, -0.5)]).tolist()
        room = round(pitch * camera.scale)
        if abs(x - camera.rect.centerx) > camera.rect.width + room or room < canvas.px(36):
            return
        canvas.text(name, (x, top), 13, anchor="midtop", max_width=room)
        canvas.text("prey", (x, top + canvas.px(16)), 13, anchor="midtop", max_width=room)
        canvas.text(f"{stock:.0%}", (x, bottom), 13, anchor="midbottom", bold=True, max_width=room)
        top, bottom = top + canvas.px(38), bottom - canvas.px(22)
        for share, fill in ((1.0, theme.faint), (min(stock, 1.0), colour)):
            tall = round(share * (bottom - top))
            bar = pygame.Rect(x - room // 4, bottom - tall, room // 2, tall)
            canvas.box(bar.clip(camera.rect.inflate(20, 20)), fill, 4)

    def _draw_meeting(self, canvas: Canvas, camera: Camera, row: int) -> None:
        """A ring on the chosen cell, and an arrow to it from the last teacher there."""
        ink, halo = canvas.theme.ink, canvas.theme.panel
        at, radius = camera.to_screen(self._cell(row)), max(0.6 * camera.scale, canvas.px(7))
        teacher = self.model.world.learners.teacher_row.item(row)
        start = camera.to_screen(self._cell(teacher))
        for colour, width in ((halo, 5.0), (ink, 2.4)):
            canvas.circle(at, radius, colour, width)
            if teacher != row:
                gap = float(np.linalg.norm(at - start))
                canvas.arrow(start, at - (at - start) * min(radius / gap, 0.4), colour, width)

    def _cell(self, row: int) -> tuple[int, int]:
        return divmod(row, self.model.world.shape[1])

    def status(self) -> str:
        now, table = self.model.measure(), self.model.world.learners
        share, mutants = now["cooperators"], now["mutants"]
        if share == 0:
            return "There are no cooperators to learn from: all hunt small prey alone."
        if share == 1:
            return "Every predator cooperates, so each finds a partner."
        words = f"{_percent(share)} cooperate"
        if mutants:
            words = f"{_percent(mutants)} are mutants and {words}"
        words = words.capitalize()
        fed = table.catch == BIG_PREY
        paired, failed = np.count_nonzero(fed), np.count_nonzero(table.catch == NOTHING)
        if not (self.model.steps_done and paired + failed):
            return f"{words}. Big prey takes two, so each needs a partner."
        words += f". Last hunt: {_percent(paired / (paired + failed))} of cooperators had a partner"
        if taught := np.count_nonzero(fed & ~table.raised_cooperative):
            words += f", {_percent(taught / (paired + failed))} by copying one"
        return f"{words}."

    def clock(self) -> str:
        local = "local mixing (extension), " if self.model.parameters.mixing == "local" else ""
        return f"{local}generation {self.model.steps_done:,}"

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        if self._shows_hunt:
            keys = list(CATCHES.values())
        else:
            keys = list(KINDS if self._has_mutants else KINDS[:2])
        if self.selected is not None:
            keys.append(LegendKey("arrow from the last teacher", theme.ink, "line"))
        return keys

    @property
    def _has_mutants(self) -> bool:
        return bool(self.history["mutants"].any())

    def _prevailing(self) -> tuple[LearnersParameters, str]:
        """The parameters with the H of the majority, and whose that is."""
        p = self.model.parameters
        if self.history["mutants"][-1] <= 0.5:
            return p, " for residents" if self._has_mutants else ""
        boosted = chance_to_copy(p.horizontal, p.mutant_boost, True)
        return p.model_copy(update={"horizontal": boosted}), " for mutants"

    def charts(self, theme: Theme) -> Sequence[Chart]:
        history, curves = self.history, self.forecast.curves()
        p, whose = self._prevailing()
        theory = "recursion (well mixed)" if p.mixing == "local" else "recursion"

        def compared(*lines: tuple[str, str, Colour]) -> list[Series]:
            times = history.times
            agents = [
                Series(label, times, history[m], colour, width=2) for m, label, colour in lines
            ]
            return agents + [
                Series(theory, times, curves[m], theme.ink, "dashed", 1.3) for m, _, _ in lines
            ]

        levels = [
            Series("stable", None, share, GREEN, width=1.3)
            if stable
            else Series("unstable", None, share, RED, "dashed", 1.3)
            for share, stable in sorted(equilibria(p), key=lambda found: not found.stable)
        ]
        mutants = [("mutants", "mutants", PINK)] if self._has_mutants else []
        shares = levels + compared(("cooperators", "cooperators", _blue(theme)), *mutants)
        stocks = compared(("big_prey", "big", _blue(theme)), ("small_prey", "small", SMALL))
        return [
            self.over_time(f"Shares and equilibria{whose}", shares, y_range=(0, 1)),
            self._gains_chart(theme, p, whose),
            self.over_time("Prey, as a share of carrying capacity", stocks, y_range=(0, 1)),
        ]

    def _gains_chart(self, theme: Theme, p: LearnersParameters, whose: str) -> Chart:
        """Cooperators spread where their curve is the higher. Teaching lifts its left end."""
        together, alone = gains(p, SHARES)
        series = [
            Series("cooperating", SHARES, together, _blue(theme), width=2),
            Series("alone", SHARES, alone, SMALL, width=2),
        ]
        if p.horizontal:
            untaught = gains(p.model_copy(update={"horizontal": 0.0}), SHARES)[0]
            series.insert(
                1, Series("if none copied", SHARES, untaught, _blue(theme), "dashed", 1.3)
            )
        now = self.history["cooperators"].item(-1)
        series.append(Series("now", [now, now], gains(p, now), theme.ink, "dot"))
        title = f"Gain in fitness{whose or ': the higher spreads'}"
        across = "share of cooperators"
        if p.mixing == "local":
            across += ", if well mixed"
        return Chart(title, across, series, (0, 1), (0, None))

    def pick(self, x: float, y: float, reach: float) -> int | None:
        rows = self.model.world.rows_within(x, y, 0)
        return rows.item(0) if len(rows) else None

    def locate(self, picked: int) -> tuple[float, float] | None:
        return self._cell(picked) if 0 <= picked < len(self.model.world.learners) else None

    def table_row_of(self, picked: int) -> tuple[Population, int]:
        return self.model.roster.populations["learners"], picked

    def inspect(self, picked: int) -> Sequence[str]:
        table, p = self.model.world.learners, self.model.parameters
        mutant = table.mutant.item(picked)
        kind = KINDS[table.cooperative.item(picked) + 2 * mutant].label
        chance = chance_to_copy(p.horizontal, p.mutant_boost, mutant)
        lines = [f"Learner {picked + 1} on {self._cell(picked)}", f"{kind}, H = {chance:.2f}"]
        if not self.model.steps_done:
            return [*lines, "no teacher or fitness yet"]
        teacher, catch = table.teacher_row.item(picked), table.catch.item(picked)
        raised, shown = table.raised_cooperative[[picked, teacher]].tolist()
        cooperated = catch != SMALL_PREY
        switched = "switched; " if raised != cooperated else ""
        return [
            *lines,
            f"Before it here: a {KINDS[raised].label}",
            f"teacher: {KINDS[shown].label} on {self._cell(teacher)}",
            switched + CATCHES[catch].label,
            f"fitness {table.fitness.item(picked):.3f} (mean {self.model.world.mean_fitness:.3f})",
        ]

    def tools(self) -> Sequence[Tool]:
        poke, radius = self.model.poke, float(round(self.model.world.shape[0] / 25))

        def brush(label: str, **traits: bool) -> Tool:
            def use(x: float, y: float, _: object) -> None:
                if len(self.model.world.rows_within(x, y, radius)):
                    poke("paint", x=round(x), y=round(y), radius=radius, **traits)

            return Tool(label, f"Drag to paint {label.lower()}", "brush", use, radius + 0.5)

        def add_mutants(*_: object) -> None:
            poke("scatter", mutants=0.01)

        return [
            brush("Cooperators", cooperative=True),
            brush("Solitary hunters", cooperative=False),
            brush("Mutants", mutant=True),
            Tool("Add 1% mutants", "One predator in 100 becomes a mutant", "button", add_mutants),
        ]


def _blue(theme: Theme) -> Colour:
    """The cooperators' colour, light enough for a thin line on a dark panel."""
    return mix(BLUE, SKY, 0.6) if theme.dark else BLUE


def _percent(share: float) -> str:
    """A share in percent, which is never rounded to 0% or 100%."""
    if 0 < share < 0.01 or 0.99 < share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"
