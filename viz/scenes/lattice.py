"""The scene of `lattice`: the domains, who invades whom, and the well-mixed theory beside them."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pygame

from ...scenarios.lattice.chances import flip_chances, incomes
from ...scenarios.lattice.model import Lattice
from ...theory.lattice import first_turns, fixed_point, invasions, phase
from ...worlds.lattice_board import CODES, MEANINGS, PREDATORS, PREY, STRATEGIES, STRATEGY
from ..camera import Camera, Extent, draw_cells
from ..canvas import Canvas
from ..charts import Chart, Diagram, Series
from ..legend import Key
from ..scene import Scene, Tool
from ..style import GREEN, ORANGE, Colour, Theme, mix
from .lattice_graph import COLOURS, draw_invasions

SPECIES = {"predators": (PREDATORS, ORANGE), "prey": (PREY, GREEN)}
SIDES = {"left": (-1, 0), "right": (1, 0), "below": (0, -1), "above": (0, 1)}
UNIT = (0.0, 1.0)
TRAIL = 600
"""The most points of the lattice's path in the phase portrait."""


class LatticeScene(Scene):
    """A site is picked as its (x, y)."""

    model: Lattice
    layers = ("strategies", *SPECIES)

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
        draw_cells(canvas, camera, self.model.world.codes, self.extent(), palette)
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

    def legend(self, theme: Theme) -> Sequence[Key]:
        colours = self._colours(theme)
        if self.layer in SPECIES:
            return [Key(f"lone {self.layer}", colours[0]), Key(f"grouped {self.layer}", colours[3])]
        entries = zip(STRATEGIES, MEANINGS, colours, strict=True)
        return [Key(f"{name}  {meaning}", colour) for name, meaning, colour in entries]

    def charts(self, theme: Theme) -> Sequence[Chart | Diagram]:
        p, history = self.model.parameters, self.history
        times, x, y = history.times, history["grouped_predators"], history["grouped_prey"]
        since, point = self._last_change(), fixed_point(p)
        mixed = self.solve(first_turns, p, (x.item(since), y.item(since)))

        shares, portrait = [], []
        if mixed is not None:
            steps, path = mixed
            reach = np.searchsorted(steps, max(times[-1], times[0] + 10) - times[since]) + 1
            for column, colour in enumerate((ORANGE, GREEN)):
                pale = mix(colour, theme.panel, 0.5)
                at, values = times[since] + steps[:reach], path[:reach, column]
                shares.append(Series("", at, values, pale, width=1.2))
            portrait.append(Series("well mixed", *path.T, theme.muted, width=1.2))
        shares += [Series("predators, x", times, x, ORANGE), Series("prey, y", times, y, GREEN)]
        # Every so many rows would cut the loops short, so a long path shows only its latest part.
        portrait += [
            Series("lattice", x[-TRAIL:], y[-TRAIL:], theme.accent, width=1.3),
            Series("now", x[-1:], y[-1:], theme.ink, "dot"),
        ]
        if point:
            portrait.append(Series("fixed point", [point[0]], [point[1]], theme.muted, "ring"))
        theory = [Key("pale: well mixed", mix(theme.muted, theme.panel, 0.4), "line")]
        return [
            self.over_time("Share of sites that group", shares, y_range=UNIT, keys=theory),
            Diagram("Who invades whom (dashed: by way of a third)", self._draw_graph),
            Chart("Grouped prey, y", "grouped predators, x", portrait, UNIT, UNIT),
        ]

    def _last_change(self) -> int:
        """The row of the history from which the well-mixed orbit starts afresh."""
        step = self.model.applied[-1].step if self.model.applied else 0
        return min(int(np.searchsorted(self.history.steps, step)), len(self.history.steps) - 1)

    def _draw_graph(self, canvas: Canvas, rect: pygame.Rect) -> None:
        shares = self.model.world.tally / len(self.model.world.sites)
        draw_invasions(canvas, rect, invasions(self.model.parameters), shares.tolist())

    def pick(self, x: float, y: float, reach: float) -> tuple[int, int] | None:
        site = math.floor(x), math.floor(y)
        return site if self.locate(site) else None

    def locate(self, picked: tuple[int, int]) -> tuple[float, float] | None:
        (x, y), size = picked, self.model.parameters.size
        return (x + 0.5, y + 0.5) if 0 <= x < size and 0 <= y < size else None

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
