"""The scene of `lattice`: the domains, who invades whom, and the well-mixed theory beside them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import ClassVar

import numpy as np
import pygame

from ....engine.populations.population import Population
from ....scenarios.lattice.chances import flip_chances, incomes
from ....scenarios.lattice.model import Lattice
from ....scenarios.lattice.theory import fixed_point, invasions, phase
from ....worlds.lattice.state import CODES, MEANINGS, PREDATORS, PREY, STRATEGIES, STRATEGY
from ...charts.chart import Chart, Diagram, Series
from ...charts.history import History
from ...drawing.camera import Camera, Extent, draw_cells
from ...drawing.canvas import Canvas
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene, Tool
from ...drawing.style import GREEN, ORANGE, Colour, Theme, mix
from .invasion_graph import COLOURS, draw_invasions
from .mean_field import MeanFieldOrbit, MeanFieldOrbits

SPECIES = {"predators": (PREDATORS, ORANGE), "prey": (PREY, GREEN)}
SIDES = {"left": (-1, 0), "right": (1, 0), "below": (0, -1), "above": (0, 1)}
TRAIL = 500
"""The most points of the lattice's path in the phase portrait."""


class LatticeScene(Scene):
    """A site is picked as its (x, y)."""

    model: Lattice
    page_choices: ClassVar = {"size": (50, 100, 200), "start": ("random", "disc")}
    page_plots = (
        {f"share_{name}": colour for name, colour in COLOURS.items()},
        {"grouped_predators": ORANGE, "grouped_prey": GREEN},
    )
    layers = ("strategies", *SPECIES)

    def __init__(self, model: Lattice, history: History) -> None:
        super().__init__(model, history)
        self.orbits = MeanFieldOrbits(self)

    def pace(self, step: int) -> float:
        """Slow while the first domains or a disc take shape."""
        top = 30.0 if self.model.parameters.start == "disc" else 120.0
        return min(20 + 0.3 * step, top)

    def extent(self) -> Extent:
        size = self.model.parameters.size
        return 0, 0, size, size

    def _colours(self, theme: Theme) -> list[Colour]:
        """Each strategy's colour on the chosen layer."""
        if self.layer not in SPECIES:
            return list(COLOURS.values())
        mask, colour = SPECIES[self.layer]
        return [colour if strategy & mask else theme.faint for strategy in range(4)]

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        palette = self._colours(canvas.theme) * (CODES // 4)
        cells = self.model.world.codes
        if self.layer not in SPECIES and (painted := self.agent_colours.of("sites")):
            cells = painted.over(np.array(palette)[cells.ravel()]).reshape(*cells.shape, 3)
            palette = None
        draw_cells(canvas, camera, cells, self.extent(), palette)
        if self.selected is not None and (centre := self.locate(self.selected)):
            # The outline of the five sites that pay it, enlarged where they are too small to see.
            arms = [(1, 1), (3, 1), (3, -1), (1, -1), (1, -3), (-1, -3)]
            cross = np.array([*arms, *(-np.array(arms)), arms[0]]) / 2
            outline = camera.to_screen(centre) + cross * max(camera.scale, canvas.px(6))
            canvas.line(outline, (0, 0, 0), 5)
            canvas.line(outline, (255, 255, 255), 2)

    def status(self) -> str:
        world, expected = self.model.world, phase(self.model.parameters)
        alive = [name for name, count in zip(STRATEGIES, world.tally, strict=True) if count]
        if world.survivor:
            now = f"Only {alive[0]} is left: {MEANINGS[STRATEGIES.index(alive[0])]}."
        elif len(alive) == 4:
            now = "All four strategies are alive."
        else:
            now = f"{', '.join(alive[:-1])} and {alive[-1]} are alive."
        theory = {
            "coexistence": "all four would cycle for ever",
            "bistable": "the start would pick the winner",
            "neutral": "this would be a border between phases",
        }.get(expected, f"{expected} would win")
        return f"{now} Well mixed, {theory}."

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        colours = self._colours(theme)
        if self.layer in SPECIES:
            return [
                LegendKey(f"lone {self.layer}", colours[0]),
                LegendKey(f"grouped {self.layer}", colours[3]),
            ]
        entries = zip(STRATEGIES, MEANINGS, colours, strict=True)
        return [LegendKey(f"{name}  {meaning}", colour) for name, meaning, colour in entries]

    def charts(self, theme: Theme) -> Sequence[Chart | Diagram]:
        history, orbits = self.history, self.orbits.so_far()
        shares = np.column_stack([history["grouped_predators"], history["grouped_prey"]])
        return [
            self._time_chart(theme, shares, orbits),
            Diagram("Who invades whom (dashed: estimated)", self._draw_graph),
            self._portrait(theme, shares, orbits[-1].path),
        ]

    def _time_chart(self, theme: Theme, shares: np.ndarray, orbits: list[MeanFieldOrbit]) -> Chart:
        """Each orbit's first turns, and from there on its mean, lie under the lattice's shares."""
        times, theory, lattice = self.history.times, [], []
        ends = [*(orbit.steps[0] for orbit in orbits[1:]), max(times[-1], times[0] + 10)]
        keys = [LegendKey("well mixed (pale)", mix(theme.muted, theme.panel, 0.4), "line")]
        for column, (name, colour) in enumerate((("predators, x", ORANGE), ("prey, y", GREEN))):
            pale = mix(colour, theme.panel, 0.4)
            lattice.append(Series(name, times, shares[:, column], colour))
            for orbit, end in zip(orbits, ends, strict=True):
                theory.append(Series("", *orbit.until(end, column), pale, width=1.2))
                if orbit.mean and orbit.steps[-1] < end:
                    span, level = [orbit.steps[-1], end], [orbit.mean[column]] * 2
                    theory.append(Series("", span, level, pale, "dashed", 1.2))
                    keys[1:] = [LegendKey("its mean", keys[0].colour, "dashed")]
        series = [*theory, *lattice]
        return self.over_time("Share of sites that group", series, y_range=(0, 1), keys=keys)

    def _portrait(self, theme: Theme, shares: np.ndarray, path: np.ndarray) -> Chart:
        # Rows too far apart would cut the loops short, so a long path shows only its latest part.
        stride = min(math.ceil(len(shares) / TRAIL), max(1, 8 // self.history.every))
        trail = shares[::-stride][:TRAIL]
        series = [
            Series("well mixed", path[:, 0], path[:, 1], theme.muted, width=1.2),
            Series("lattice", trail[:, 0], trail[:, 1], theme.accent, width=1.3),
        ]
        if point := fixed_point(self.model.parameters):
            series.append(Series("fixed point", [point[0]], [point[1]], theme.muted, "ring"))
        series.append(Series("now", trail[:1, 0], trail[:1, 1], theme.ink, "dot"))
        seen = np.concatenate([np.column_stack([each.x, each.y]) for each in series])
        low = (np.floor(10 * seen.min(axis=0) - 0.2) / 10).clip(0, 0.9).tolist()
        high = (np.ceil(10 * seen.max(axis=0) + 0.2) / 10).clip(0.1, 1).tolist()
        ranges = (low[0], high[0]), (low[1], high[1])
        return Chart("Grouped prey, y", "grouped predators, x", series, *ranges)

    def _draw_graph(self, canvas: Canvas, rect: pygame.Rect) -> None:
        shares = self.model.world.tally / len(self.model.world.sites)
        draw_invasions(canvas, rect, invasions(self.model.parameters), shares.tolist())

    def pick(self, x: float, y: float, reach: float) -> tuple[int, int] | None:
        site = math.floor(x), math.floor(y)
        return site if self.locate(site) else None

    def locate(self, picked: tuple[int, int]) -> tuple[float, float] | None:
        (x, y), size = picked, self.model.parameters.size
        return (x + 0.5, y + 0.5) if 0 <= x < size and 0 <= y < size else None

    def table_row_of(self, picked: tuple[int, int]) -> tuple[Population, int]:
        row = picked[0] * self.model.parameters.size + picked[1]
        return self.model.roster.populations["sites"], row

    def coordinate_at(self, x: float, y: float) -> tuple[int, int] | None:
        return self.pick(x, y, 0)

    def places_of_class(self, kind: type) -> np.ndarray:
        return super().places_of_class(kind) + 0.5

    def inspect(self, picked: tuple[int, int]) -> Sequence[str]:
        (x, y), p, codes = picked, self.model.parameters, self.model.world.codes
        own = codes.item(x, y)
        sides = {s: codes.item((x + i) % p.size, (y + j) % p.size) for s, (i, j) in SIDES.items()}
        lines = [f"Site ({x}, {y})", MEANINGS[own & STRATEGY], "payoffs of predators, prey:"]
        for side, code in ({"here": own} | sides).items():
            predators, prey = incomes(p, code)
            lines.append(f"{side} ({STRATEGIES[code & STRATEGY]}): {predators:.3f}, {prey:.3f}")
        if not self.model.has_own_rules():
            predators, prey = (table[own, list(sides.values())].mean() for table in flip_chances(p))
            lines.append(f"chance to switch: {predators:.1%}, {prey:.1%}")
        return lines

    def tools(self) -> Sequence[Tool]:
        radius = self.model.parameters.size / 25

        def paint(strategy: str, x: float, y: float, _: object) -> None:
            if site := self.pick(x, y, 0):
                self.model.poke("paint", x=site[0], y=site[1], strategy=strategy, radius=radius)

        return [
            Tool(f"Paint {name}", f"Drag to paint {meaning}", "brush", partial(paint, name), radius)
            for name, meaning in zip(STRATEGIES, MEANINGS, strict=True)
        ]
