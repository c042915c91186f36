"""The scene of `pursuit`: a camera over the valley, with a caption for each stage."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ....scenarios.pursuit.model import Pursuit
from ....worlds.pursuit.activities import CHARGING, GRAZER_ACTIVITIES, HUNTER_ACTIVITIES, LUNGING
from ....worlds.pursuit.ground import depth_at
from ....worlds.pursuit.metrics import ATTACK_GROUP, CAPTURE
from ....worlds.tables import Table
from ...charts.chart import Chart, Series
from ...charts.history import History
from ...drawing.camera import Camera, Extent, draw_scale_bar
from ...drawing.canvas import Canvas
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene, Tool
from ...drawing.style import GREEN, RED, SKY, Theme
from . import animals, captions, terrain
from .follow_camera import FollowCamera

BRUSH = 10.0

SLOW_SECONDS = 15.0
"""After so many seconds of capture, the picture is back in real time."""


class PursuitScene(Scene):
    """Draws a pursuit. All but the camera is read from the model, so a step always looks alike."""

    model: Pursuit
    page_choices: ClassVar = {"wolves": (1, 2, 3, 4, 5, 6, 8, 10, 12, 16), "prey": ("elk", "bison")}
    page_plots = (
        {
            "pack_energy": animals.WOLF_ENERGY,
            "quarry_energy": animals.PREY_ENERGY,
            "quarry_health": animals.HEALTH,
        },
        {"gap": SKY, "quarry_speed": animals.PREY_ENERGY},
    )
    speeds = (1 / 16, 32)
    pace_follows_state = True

    def __init__(self, model: Pursuit, history: History) -> None:
        super().__init__(model, history)
        self.follow_camera = FollowCamera()
        self.stage = self.quarry = 0
        self.seen: float | None = None
        """The model's time at the last update."""

    def pace(self, step: int) -> float:
        """Real time, but a capture opens at half speed. A long standoff is not drawn out."""
        share = 1.0
        if self.stage == CAPTURE:
            lasted = np.diff(self.history.times)[self.history["stage"][1:] == CAPTURE].sum()
            share = 0.5 + 0.5 * min(float(lasted) / SLOW_SECONDS, 1.0)
        return share / self.model.parameters.dt

    def _extrapolated(self) -> tuple[animals.ExtrapolatedTable, animals.ExtrapolatedTable]:
        """The herd and the pack."""
        world, seconds = self.model.world, self.ahead * self.model.parameters.dt
        return animals.ExtrapolatedTable(world.grazer, seconds), animals.ExtrapolatedTable(
            world.hunter, seconds
        )

    def update(self, seconds: float) -> None:
        model, world = self.model, self.model.world
        self.stage = captions.steady_stage(self.history)
        self.quarry = _row_of(world.grazer, int(self.history["quarry"][-1])) or 0
        now = model.elapsed + self.ahead * model.parameters.dt
        passed = math.inf if self.seen is None or math.isinf(seconds) else now - self.seen
        if passed > 0:
            eased = passed if passed < 1 else math.inf
            self.follow_camera.follow(*self._extrapolated(), self.quarry, self.stage, eased)
        self.seen = now

    def forget(self) -> None:
        self.seen = None

    def marks(self) -> Sequence[int]:
        """Where each stage was first reached."""
        firsts = np.unique(self.history["stage"], return_index=True)[1]
        return self.history.steps[firsts[firsts > 0]].tolist()

    def extent(self) -> Extent:
        return self.follow_camera.extent()

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        model, world = self.model, self.model.world
        herd, pack = self._extrapolated()
        terrain.draw_land(canvas, camera, world.snow)
        terrain.draw_tracks(canvas, camera, world.tracks, world.tracks_left)
        animals.draw_speed_lines(canvas, camera, pack, LUNGING, SKY)
        animals.draw_speed_lines(canvas, camera, herd, CHARGING, RED)
        if self.selected is not None:
            self._draw_selection(canvas, camera)
        coats = self.agent_colours.of
        animals.draw_animals(canvas, camera, herd, model.parameters.prey, coats("grazer"))
        animals.draw_animals(canvas, camera, pack, "wolf", coats("hunter"))
        terrain.draw_obstacles(canvas, camera, world.obstacles)
        outcome, attacking = int(self.history["outcome"][-1]), self.stage >= ATTACK_GROUP
        if self.guides:
            animals.mark_wolves(canvas, camera, pack, attacking and not outcome)
            animals.mark_prey(canvas, camera, herd, self.quarry if attacking else None)
            draw_scale_bar(canvas, camera, "m", camera.rect)
        words = captions.headline(model, self.history, self.quarry, self.stage)
        captions.draw_caption(canvas, camera.rect, words, self.stage, outcome)

    def _draw_selection(self, canvas: Canvas, camera: Camera) -> None:
        """A ring, the velocity that it wishes for, and a line to a wolf's quarry."""
        if not (found := self._table_row(self.selected)):
            return
        (table, row), herd = found, self.model.world.grazer
        at = animals.ExtrapolatedTable(table, self.ahead * self.model.parameters.dt).position[row]
        radius = 0.65 * animals.shown_length(canvas, camera, table.size[row])
        canvas.circle(camera.to_screen(at), radius, terrain.SHADE, 2)
        canvas.arrow(camera.to_screen(at), camera.to_screen(at + 0.4 * table.wish[row]), GREEN, 3)
        if table is not herd and (quarry := _row_of(herd, table.target[row])) is not None:
            canvas.line(
                camera.to_screen([at, herd.position[quarry]]), terrain.SHADE, 1.5, dashed=True
            )

    def status(self) -> str:
        return captions.status_sentence(self.model, self.history, self.quarry, self.stage)

    def clock(self) -> str:
        return f"{self.model.elapsed:,.1f} s"

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        gauges = [
            LegendKey("wolf's energy", animals.WOLF_ENERGY),
            LegendKey("quarry's energy", animals.PREY_ENERGY),
            LegendKey("health", animals.HEALTH),
        ]
        return [
            LegendKey("lunge", SKY, "line"),
            LegendKey("charge", RED, "line"),
            *(gauges if self.guides else []),
            LegendKey("deep snow", terrain.themed(terrain.DRIFT, theme)),
        ]

    def charts(self, theme: Theme) -> Sequence[Chart]:
        history, times = self.history, self.history.times
        reserves = [
            Series("pack's energy", times, history["pack_energy"], animals.WOLF_ENERGY),
            Series("quarry's energy", times, history["quarry_energy"], animals.PREY_ENERGY),
            Series("its health", times, history["quarry_health"], animals.HEALTH),
        ]
        chase = [
            Series("gap to nearest wolf (m)", times, history["gap"], theme.accent),
            Series("quarry's speed (m/s)", times, history["quarry_speed"], animals.PREY_ENERGY),
        ]
        return [
            self.over_time("Who gives out first?", reserves, y_range=(0, 1.03)),
            self.over_time("The chase", chase, y_range=(0, None)),
        ]

    # Inspecting and poking

    def _table_row(self, unique_id: int) -> tuple[Table, int] | None:
        for table in (self.model.world.hunter, self.model.world.grazer):
            if (row := _row_of(table, unique_id)) is not None:
                return table, row
        return None

    def pick(self, x: float, y: float, reach: float) -> int | None:
        tables = self.model.world.hunter, self.model.world.grazer
        gaps = np.concatenate([np.hypot(*(t.position - (x, y)).T) - t.size / 2 for t in tables])
        ids = np.concatenate([table.unique_ids() for table in tables])
        return int(ids[gaps.argmin()]) if gaps.min() < reach else None

    def locate(self, picked: int) -> tuple[float, float] | None:
        if not (found := self._table_row(picked)):
            return None
        x, y = found[0].position[found[1]].tolist()
        return x, y

    def mark_radius(self, canvas: Canvas, camera: Camera) -> float:
        return 0.4 * animals.shown_length(canvas, camera, 2.0)

    def inspect(self, picked: int) -> Sequence[str]:
        if not (found := self._table_row(picked)):
            return ()
        (table, row), world = found, self.model.world
        agent = self.agent_at(picked)
        lines = [
            f"speed: {agent.speed:.1f} of {agent.top_speed:.1f} m/s",
            f"energy: {agent.energy:.0%}",
            f"snow underfoot: {depth_at(world.snow, agent.position):.2f} m",
        ]
        if table is world.hunter:
            quarry = _row_of(world.grazer, agent.target)
            after = "nothing"
            if quarry is not None:
                after = f"{captions.name_of(self.model, quarry)} {agent.target}"
            heading = f"Wolf {picked}: {HUNTER_ACTIVITIES[agent.doing]}"
            return [heading, f"after: {after}", *lines, f"bites: {agent.bites}"]
        name = captions.name_of(self.model, row).capitalize()
        heading = f"{name} {picked}: {GRAZER_ACTIVITIES[agent.doing]}"
        return [heading, *lines, f"health: {agent.health:.0%}", f"alarm: {agent.alarm:.2f}"]

    def tools(self) -> Sequence[Tool]:
        poke = self.model.poke

        def add_wolf(x: float, y: float, picked: int | None) -> None:
            poke("add_wolf", x=x, y=y)

        def drift(x: float, y: float, picked: int | None) -> None:
            poke("drift", x=x, y=y, radius=BRUSH)

        def lame(x: float, y: float, picked: int | None) -> None:
            if picked is not None:
                poke("lame", agent=picked)

        return [
            Tool("Move", "Drag an animal", "drag", lambda x, y, i: poke("move", agent=i, x=x, y=y)),
            Tool("Add wolf", "Click where a fresh wolf should join", "click", add_wolf),
            Tool("Lame", "Click an animal to make it slower", "click", lame),
            Tool("Startle", "The herd breaks into a run", "button", lambda *_: poke("startle")),
            Tool("Snow", "Paint a deep drift", "brush", drift, BRUSH),
        ]


def _row_of(table: Table, unique_id: int) -> int | None:
    rows = np.flatnonzero(table.unique_ids() == unique_id)
    return int(rows[0]) if len(rows) else None
