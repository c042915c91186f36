"""The scene of `herds`: the plain from above, at any speed from single hunts to centuries."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pygame

from ....scenarios.herds.model import Herds
from ....scenarios.herds.theory.equilibrium import regime
from ....worlds.herds.species import YEAR
from ...charts.chart import Chart
from ...charts.history import History
from ...drawing.camera import Camera, Extent, draw_scale_bar
from ...drawing.canvas import Canvas
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene, Tool
from ...drawing.style import ORANGE, RED, SKY, Theme, mix
from .animals import MOST_LIONS, draw_herds, draw_paths, draw_prides, prey_colours
from .charts import HerdsCharts

OUTLOOKS = {
    "unsustainable": "too little food for lions",
    "stable": "a stable balance",
    "cyclic": "boom and bust",
}


class HerdsScene(Scene):
    """The whole plain, with the ground that each pride has swept on its present leg."""

    model: Herds
    page_choices: ClassVar = {"prey": ("zebra", "wildebeest", "buffalo")}
    page_plots = ({"prey_density": SKY}, {"lion_density": ORANGE})
    speeds = (1 / 4096, 256)

    def __init__(self, model: Herds, history: History) -> None:
        super().__init__(model, history)
        self.plots = HerdsCharts(self, model)

    def pace(self, step: int) -> float:
        """Slow enough at first to follow a hunt, and then faster and faster."""
        p, planned = self.model.parameters, self.model.planned_steps
        first = max(0.4 / p.dt, 6.0, planned / 10_000)
        top = planned / 20 if p.populations == "dynamic" else planned / 90
        return min(first + 0.35 * step, max(first, top))

    def forget(self) -> None:
        self.plots.forget()

    def extent(self) -> Extent:
        side = self.model.parameters.side
        return 0, 0, side, side

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        p, world, theme = self.model.parameters, self.model.world, canvas.theme
        view = camera.rect.inflate(2, 2)
        corners = camera.to_screen([(0, p.side), (p.side, 0)]).clip(view.topleft, view.bottomright)
        plain = pygame.Rect(corners[0].tolist(), (corners[1] - corners[0]).tolist())
        canvas.surface.fill(theme.background)
        with canvas.clipped(plain):
            canvas.surface.fill(theme.ground)
            if len(world.prides) <= MOST_LIONS and self.guides:
                draw_paths(canvas, camera, world.prides, p)
            draw_herds(canvas, camera, world.herds, p, self.agent_colours.of("herds"))
            draw_prides(canvas, camera, world.prides, self.agent_colours.of("prides"))
            if self.guides:
                draw_scale_bar(canvas, camera, "km", plain.clip(camera.rect))
        if self.selected is not None and (place := self.locate(self.selected)):
            radius = canvas.px(18) + p.attack_radius * camera.scale
            canvas.circle(camera.to_screen(place), radius, theme.ink, 2)

    def status(self) -> str:
        p, world = self.model.parameters, self.model.world
        counts = world.head_counts(len(p.species))
        animals = int(counts.sum())
        name = "animals" if p.prey == "all" else p.species[0].label
        lions = f"{_counted(round(world.lions), 'lion')} in {_counted(len(world.prides), 'pride')}"
        if p.solitary:
            prey = f"{animals:,} solitary {name}"
        else:
            prey = f"{animals:,} {name} in {_counted(len(world.herds), 'herd')}"
        if not animals:
            fate = f"{lions} are starving" if world.lions else "so have the lions"
            return f"The {'prey' if p.prey == 'all' else name} have died out, and {fate}."
        if not world.lions:
            return f"No lions are left to hunt the {prey}."
        if p.populations == "fixed":
            return f"{lions} hunt {prey}. Numbers are held fixed; {_counted(world.kills, 'kill')}."
        if p.prey == "all":
            return f"{lions} hunt {prey}. {np.count_nonzero(counts)} of the 8 species are left."
        return f"{lions} hunt {prey}. Theory: {OUTLOOKS[regime(p)]}."

    def clock(self) -> str:
        years, days = divmod(self.model.elapsed + 1e-7, YEAR)
        words = f"day {math.floor(days)}"
        if years:
            return f"year {years:,.0f}, {words}"
        if self.model.parameters.dt == 1:
            return words
        return f"{words}, {math.floor(days % 1 * 24):02}:{math.floor(days * 1440 % 60):02}"

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        p, colours = self.model.parameters, prey_colours(self.model.parameters, theme)
        if p.prey == "all":
            keys = [LegendKey(s.label, c, "dot") for s, c in zip(p.species, colours, strict=True)]
        else:
            words = "one animal" if p.solitary else "herd, sized by head count"
            keys = [LegendKey(words, colours[0], "dot")]
        keys.append(LegendKey("pride", ORANGE, "dot"))
        if self.guides:
            keys.append(LegendKey("ground searched", mix(theme.ground, ORANGE, 0.35)))
        return [*keys, LegendKey("kill", RED, "dot")]

    def charts(self, theme: Theme) -> Sequence[Chart]:
        return self.plots.panels(theme)

    def pick(self, x: float, y: float, reach: float) -> int | None:
        """Pick a pride before a herd, since prides are drawn on top."""
        p, world = self.model.parameters, self.model.world
        for table in (world.prides, world.herds):
            distances = np.hypot(table.position[:, 0] - x, table.position[:, 1] - y)
            if len(table) and distances.min() <= max(reach, p.attack_radius):
                return table.unique_ids().item(distances.argmin())
        return None

    def locate(self, picked: int) -> tuple[float, float] | None:
        if (found := self.model.world.find(picked)) is None:
            return None
        x, y = found[0].position[found[1]].tolist()
        return x, y

    def inspect(self, picked: int) -> Sequence[str]:
        p, world = self.model.parameters, self.model.world
        if (found := world.find(picked)) is None:
            return ()
        table, row = found
        if table is world.herds:
            prey = p.species[table.kind[row]]
            return [
                f"Herd {picked}",
                f"{table.size[row]:,} {prey.label}",
                f"a pride that meets it attacks: {prey.attack_chance:.0%}",
                f"an attack ends in a kill: {prey.capture_chance:.0%}",
                f"meat on one carcass: {prey.meat:g} kg",
            ]
        doing = f"searching for {table.hungry[row]:.1f} days"
        if table.busy[row] > 0:
            doing = f"at a kill for {24 * table.busy[row]:.1f} more hours"
        return [f"Pride {picked}", f"{p.pride_size:g} lions", doing, f"kills: {table.kills[row]:,}"]

    def tools(self) -> Sequence[Tool]:
        poke = self.model.poke

        def move(x: float, y: float, picked: int) -> None:
            if self.locate(picked):  # it may have gone in the middle of the drag
                poke("move", agent=picked, x=x, y=y)

        def add(x: float, y: float, picked: int | None) -> None:
            poke("add_pride", x=x, y=y)

        def remove(x: float, y: float, picked: int | None) -> None:
            if picked is not None:
                poke("take_away", agent=picked)

        return [
            Tool("Move", "Drag a pride or a herd", "drag", move),
            Tool("Add pride", "Click where lions should be released", "click", add),
            Tool("Remove", "Click a pride or a herd to take it away", "click", remove),
            Tool("Drought", "Half of the prey die now", "button", lambda *_: poke("drought")),
        ]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
