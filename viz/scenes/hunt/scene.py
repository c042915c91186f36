"""The scene of `hunt`: the animals on the plain, the circles that rule them, and the theory."""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
import pygame

from ....agents.hunt.wolf import Wolf
from ....common.messages import RunError
from ....common.user_code import is_ours
from ....scenarios.hunt.layers import AVOIDANCE, FURTHEST, LENGTHS, STANDOFF
from ....scenarios.hunt.model import Hunt
from ....worlds.hunt.metrics import FORMATIONS
from ....worlds.hunt.state import KILLED
from ....worlds.hunt.strength import strength_at
from ...animals.sprites import sprite
from ...charts.chart import Chart
from ...charts.history import History
from ...drawing.camera import Camera, Extent
from ...drawing.canvas import Canvas
from ...drawing.ground_texture import draw_ground
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene, Tool
from ...drawing.style import GREEN, ORANGE, RED, SKY, Colour, Theme, mix
from .animals import DrawnAnimal
from .charts import RingForecast, distance_chart, standoff_chart
from .gauges import draw_gauges
from .orbits import draw_attack, draw_orbits, orbit_colour, orbits_of
from .pacing import HuntPacing

T = TypeVar("T")

PREY_ID = 1

ARROW_LENGTH = 1.6
"""The length in the world of a force of 1."""


class HuntScene(Scene):
    """A camera that follows the prey."""

    model: Hunt
    page_choices: ClassVar = {"wolves": range(1, 14), "prey": ("elk", "bison")}
    page_plots = ({"radius_max": SKY, "radius_min": ORANGE}, {"standoff": STANDOFF.color})
    epilogue_seconds = 3.0
    pace_follows_state = True

    def __init__(self, model: Hunt, history: History) -> None:
        super().__init__(model, history)
        self.animals: dict[int, DrawnAnimal] = {}
        self.centre = np.zeros(2)
        self.frame = np.zeros((2, 2))
        """The corners of the view, from `centre`."""
        self.since_end = 0.0
        self.counterattacks = model.world.prey.counterattacks.item(0)
        self.since_counterattack = math.inf
        self.forecast = RingForecast(model, history)
        self.pacing = HuntPacing(model, history)
        self.ringed = 0.0
        """How far the orbits have faded in: 1 once the pack stands around the prey."""
        self.attackers: list[int] = []
        """The wolves that can get at the prey, unless it has the strength to fend them off."""
        self.exhausted = False
        self._attackers_found_at: object = None

    def pace(self, step: int) -> float:
        return self.pacing.pace(step) / self.model.parameters.dt

    def marks(self) -> Sequence[int]:
        return self.pacing.marks()

    def update(self, seconds: float) -> None:
        model, ease = self.model, 1 - math.exp(-seconds / 0.12)
        prey, wolves = model.world.prey, model.world.wolves
        at, animals = prey.position[0], {}
        for unique_id, position in zip(
            [PREY_ID, *wolves.unique_ids().tolist()], [at, *wolves.position], strict=True
        ):
            animal = self.animals.get(unique_id)
            if unique_id == PREY_ID:  # at rest, it keeps its heading
                heading = animal.heading if animal else 0.0
                gaze = 0.03 * np.array([math.cos(heading), math.sin(heading)])
            else:  # at rest, a wolf watches the prey
                gaze = 0.05 * (at - position) / max(math.dist(at, position), 1e-9)
            animals[unique_id] = animal or DrawnAnimal(
                position.copy(), math.atan2(gaze[1], gaze[0])
            )
            animals[unique_id].follow(position, model.elapsed, gaze, ease)
            animals[unique_id].measure_from(at, ease)
        self.animals = animals
        self.ringed += ease * (self._surrounds() - self.ringed)

        self._aim_camera(1 - math.exp(-seconds / 0.6))

        passed = seconds if math.isfinite(seconds) else 0.0
        self.since_end = self.since_end + passed if model.ending() else 0.0
        self.since_counterattack += seconds
        if prey.counterattacks[0] > self.counterattacks and math.isfinite(seconds):
            self.since_counterattack = 0.0
        self.counterattacks = prey.counterattacks.item(0)

    def _formation(self) -> str:
        return FORMATIONS[int(np.nan_to_num(self.history["formation"][-1]))]

    def _surrounds(self) -> bool:
        shape = self._formation()
        return shape != "chase" and not (shape == "multi-orbit" and self._closing_in())

    def _find_attackers(self) -> None:
        """Find who attacks and whether the prey is exhausted, by the user's rules if need be."""
        model, p = self.model, self.model.parameters
        now = model.steps_done, len(model.applied)
        if self._attackers_found_at == now:
            return
        self._attackers_found_at = now
        radii = model.world.radii()

        def by_their_rules() -> tuple[Any, bool]:
            spent, nearest = bool(model.prey.exhausted), min(wolf.radius for wolf in model.wolves)
            return [spent and bool(wolf.attacks(nearest)) for wolf in model.wolves], spent

        papers = radii <= radii.min() + p.strike_range, self._strength() < p.exhausted_below
        asked = ("attacks", "radius", "exhausted")
        rules = [getattr(kind, name, None) for kind in model.roster.classes for name in asked]
        own = not all(is_ours(getattr(rule, "fget", rule)) for rule in rules if rule is not None)
        stepped = p.tiring and model.steps_done  # or the run itself would not have asked
        theirs = self._call_and_undo(by_their_rules) if own and stepped else None
        attacking, self.exhausted = theirs or papers
        exposed = self.exhausted or not p.tiring
        self.attackers = model.world.wolves.unique_ids()[attacking].tolist() if exposed else []

    def _strength(self) -> float:
        prey = self.model.world.prey
        return strength_at(prey.standoff.item(0), prey.kept_strength.item(0), self.model.parameters)

    def _call_and_undo(self, ask: Callable[[], T]) -> T | None:
        """Call the agents' methods, and undo what a changed rule draws or counts meanwhile."""
        try:
            before = self.model.snapshot() if self.model.changed_rule else None
        except RunError:
            return None
        try:
            return ask()
        finally:
            if before:
                self.model.restore(before)

    def _aim_camera(self, glide: float) -> None:
        """Keep the ring and the pack in view. Some slack stops their jitter shaking the ground."""
        at, ring = self.model.world.prey.position[0], max(self.forecast.now, 2.0)
        offsets = (self.model.world.wolves.position - at).clip(-FURTHEST, FURTHEST)
        low, high = offsets.min(axis=0).clip(None, -ring), offsets.max(axis=0).clip(ring)
        wanted = np.array([low - 0.8, high + 0.8])
        slack = 0.2 if glide < 1 else 0.0
        self.frame += glide * (wanted - self.frame - (wanted - self.frame).clip(-slack, slack))
        lag = at - self.centre
        self.centre = at - lag * min(1.0, slack / max(math.hypot(*lag), 1e-9))

    def forget(self) -> None:
        self.animals.clear()
        self._attackers_found_at = None
        self.forecast.known.clear()
        self.counterattacks = self.model.world.prey.counterattacks.item(0)

    def extent(self) -> Extent:
        left, bottom, right, top = (self.centre + self.frame).ravel().tolist()
        return left, bottom, right, top

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        theme, model = canvas.theme, self.model
        prey, standoff = self.animals[PREY_ID], model.standoff * camera.scale
        at = camera.to_screen(prey.position)
        canvas.surface.fill(theme.ground)
        self._find_attackers()
        guided, coats = self.guides and not self.since_end, self._coats()
        if guided:
            flash = max(0.0, 1 - self.since_counterattack / 0.8)
            canvas.disc(at, standoff, mix(theme.ground, STANDOFF.color, 0.13 + 0.35 * flash))
        draw_ground(canvas, camera)
        if guided:
            canvas.circle(at, standoff, STANDOFF.color, 1.8)
            canvas.circle(at, model.parameters.avoid_distance * camera.scale, AVOIDANCE.color, 1.2)
            canvas.circle(at, self.forecast.now * camera.scale, theme.muted, 1.2, dashed=True)
        if guided and self.ringed > 0.05:
            draw_orbits(canvas, camera, prey, self._orbits(), self.ringed)
        for unique_id, animal in self.animals.items():
            colour = coats.get(unique_id) or (ORANGE if unique_id == PREY_ID else theme.accent)
            animal.draw_trail(canvas, camera, colour, 1.8 if len(self.animals) < 16 else 1)
        for unique_id, animal in self.animals.items():
            species = model.parameters.prey if unique_id == PREY_ID else "wolf"
            position, heading, gait = self._pose(unique_id, animal)
            length = max(LENGTHS[species] * camera.scale, canvas.px(36 * LENGTHS[species]))
            pose = "fallen" if unique_id == PREY_ID and model.ending() == "killed" else "standing"
            image = sprite(species, length, heading, gait, coats.get(unique_id), pose)
            canvas.blit(image, camera.to_screen(position))
        if guided and (self.ringed > 0.5 or self.exhausted):
            for unique_id in self.animals.keys() & self.attackers:
                draw_attack(canvas, camera, self.animals[unique_id], prey)
        if self.guides and model.parameters.tiring:
            draw_gauges(canvas, camera.rect, model, self._strength(), self.exhausted)
        if self.selected in self.animals:
            self._draw_forces(canvas, camera)
        if model.ending():
            self._draw_banner(canvas, camera.rect)

    def _orbits(self) -> list[list[DrawnAnimal]]:
        wolves = [animal for unique_id, animal in self.animals.items() if unique_id != PREY_ID]
        return orbits_of(wolves) if self._formation() == "multi-orbit" else [wolves]

    def _coats(self) -> dict[int, Colour | None]:
        return {
            unique_id: painted.at(row)
            for name, population in self.model.roster.populations.items()
            if (painted := self.agent_colours.of(name))
            for row, unique_id in enumerate(population.storage.unique_ids().tolist())
        }

    def _pose(self, unique_id: int, animal: DrawnAnimal) -> tuple[np.ndarray, float, float]:
        """Once the hunt is over, the picture alone plays out its ending."""
        time, killed = min(self.since_end, 2.5), self.model.world.prey.outcome[0] == KILLED
        prey = self.animals[PREY_ID].position
        if time and killed and unique_id != PREY_ID:
            inward, share = prey - animal.position, min(time / 1.5, 1.0)
            clear = (LENGTHS[self.model.parameters.prey] + LENGTHS["wolf"]) / 2 + 0.1
            way = inward * max(0.0, 1 - clear / max(math.hypot(*inward), 1e-9))
            moved = way * share * share * (3 - 2 * share)
            return (
                animal.position + moved,
                math.atan2(inward[1], inward[0]),
                animal.gait + 3 * share,
            )
        if time and not killed and unique_id == PREY_ID:
            offsets = self.model.world.wolves.position - prey
            angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
            gaps = np.diff(angles, append=angles[0] + math.tau)
            out = float(angles[gaps.argmax()] + gaps.max() / 2)
            run = 1.4 * self.forecast.now * (time / 2.5) ** 1.5
            return (
                prey + run * np.array([math.cos(out), math.sin(out)]),
                out,
                animal.gait + 3 * time,
            )
        return animal.position, animal.heading, animal.gait

    def _draw_banner(self, canvas: Canvas, rect: pygame.Rect) -> None:
        killed, prey = self.model.ending() == "killed", self.model.parameters.prey
        words = f"The {prey} is brought down" if killed else f"The {prey} escapes"
        card = pygame.Rect(0, 0, canvas.text_width(words, 20, True) + canvas.px(36), canvas.px(42))
        card.midtop = rect.centerx, rect.top + canvas.px(12)
        canvas.box(card, canvas.theme.panel)
        canvas.text(words, card.center, 20, RED if killed else GREEN, "center", bold=True)

    def _draw_forces(self, canvas: Canvas, camera: Camera) -> None:
        position = self.animals[self.selected].position
        at = camera.to_screen(position)
        canvas.circle(at, 0.5 * camera.scale, canvas.theme.ink, 1.5)
        for (name, force), colour in zip(
            self._forces(self.selected).items(), (ORANGE, GREEN), strict=False
        ):
            reach = force * ARROW_LENGTH / max(1.0, math.hypot(*force) / 1.5)
            tip = camera.to_screen(position + reach)
            if math.dist(at, tip) < canvas.px(8):
                continue
            canvas.arrow(at, tip, colour, 3)
            label = pygame.Rect(0, 0, canvas.text_width(name, 13), canvas.px(16))
            label.center = (
                round(tip[0]),
                round(tip[1] + math.copysign(canvas.px(12), tip[1] - at[1])),
            )
            canvas.text(name, label.clamp(camera.rect).topleft, 13)

    def _agent(self, unique_id: int) -> Any:
        return next(a for a in [self.model.prey, *self.model.wolves] if a.unique_id == unique_id)

    def _forces(self, unique_id: int) -> dict[str, np.ndarray]:
        """The forces on an animal by its own methods."""
        agent = self._agent(unique_id)

        def forces() -> dict[str, np.ndarray]:
            if not isinstance(agent, Wolf):
                return {"wolves": agent.flee(self.model.wolves)}
            return {"prey": agent.approach(agent.prey), "packmates": agent.avoid(agent.packmates)}

        return self._call_and_undo(forces) or {}

    def status(self) -> str:
        now, p = self.model.measure(), self.model.parameters
        self._find_attackers()
        shape = {
            "chase": "Chase: the pack has not closed the way ahead",
            "forming": f"Forming: the wolves spread out around the {p.prey}",
            "polygon": f"Polygon: {p.wolves} wolves hold one ring",
            "multi-orbit": "Multi-orbit: the wolves stand at different distances",
        }[now["formation"]]
        if now["formation"] == "multi-orbit" and now["orbits"] > 1:
            shape = f"Multi-orbit: the wolves stand on {now['orbits']} orbits"
            if count := len(self.attackers):
                shape += f", and {count} of {p.wolves} can attack"
        if now["formation"] == "multi-orbit" and self._closing_in():
            shape = "Closing in: not every wolf has reached the ring"
        if now["outcome"] != "hunting":
            fate = "was killed" if now["killed"] else "escaped"
            return f"The {p.prey} {fate}. The pack's last formation: {now['formation']}."
        if not p.tiring:
            return f"{shape}."
        if self.since_counterattack < 1.5:
            return f"{shape}. The {p.prey} fights back!"
        return f"{shape}. The {p.prey} is {'exhausted' if self.exhausted else 'tiring'}."

    def _closing_in(self) -> bool:
        """Whether the furthest wolf has gained ground over the last five time units."""
        times, furthest = self.history.times, self.history["radius_max"]
        recent = furthest[times >= times[-1] - 5]
        return bool(times[-1] < 5 or recent.max() - recent[-1] > 0.2)

    def clock(self) -> str:
        return f"time {self.model.elapsed:,.1f}"

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        guides = [
            *(LegendKey(circle.label, circle.color, "line") for circle in (STANDOFF, AVOIDANCE)),
            LegendKey("predicted ring", theme.muted, "dashed"),
            LegendKey("inner orbit", orbit_colour(theme, True), "dot"),
            LegendKey("outer orbits", orbit_colour(theme, False), "dot"),
            LegendKey("attack", orbit_colour(theme, True), "line"),
        ]
        trails = LegendKey("trails", theme.accent, "line")
        return [*guides, trails] if self.guides else [trails]

    def charts(self, theme: Theme) -> Sequence[Chart]:
        return [distance_chart(self, theme, self.forecast), standoff_chart(self, theme)]

    def pick(self, x: float, y: float, reach: float) -> int | None:
        distance, nearest = min((math.dist(a.position, (x, y)), i) for i, a in self.animals.items())
        return nearest if distance < max(reach, 0.5) else None

    def locate(self, picked: int) -> tuple[float, float] | None:
        if picked != PREY_ID and picked not in self.model.world.wolves.unique_ids():
            return None
        x, y = self._agent(picked).position.tolist()
        return x, y

    def mark_radius(self, canvas: Canvas, camera: Camera) -> float:
        return max(0.33 * camera.scale, canvas.px(8))

    def inspect(self, picked: int) -> Sequence[str]:
        agent = self._agent(picked)
        lines = [
            f"force from {name}: {math.hypot(*f):.3f}" for name, f in self._forces(picked).items()
        ]
        lines.append(f"speed: {math.hypot(*agent.velocity):.3f}")
        if isinstance(agent, Wolf):
            return [f"Wolf {picked}", f"distance from the prey: {agent.radius:.3f}", *lines]
        condition = [f"strength: {self._strength():.0%}", f"standoff: {agent.standoff:.3f}"]
        return [self.model.parameters.prey.capitalize(), *condition, *lines]

    def tools(self) -> Sequence[Tool]:
        poke = self.model.poke

        def move(x: float, y: float, picked: int) -> None:
            poke("move", agent=picked, x=x, y=y)

        def add(x: float, y: float, picked: int | None) -> None:
            poke("add_wolf", x=x, y=y)

        def remove(x: float, y: float, picked: int | None) -> None:
            if picked not in (None, PREY_ID):
                poke("remove_wolf", agent=picked)

        def counterattack(*_: object) -> None:
            poke("counterattack")

        return [
            Tool("Move", "Drag the prey or a wolf", "drag", move),
            Tool("Add wolf", "Click where a wolf should join", "click", add),
            Tool("Remove wolf", "Click a wolf to take it out", "click", remove),
            Tool("Counterattack", "The prey fights back now", "button", counterattack),
        ]
