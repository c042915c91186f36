"""The `pursuit` model: a whole hunt, from the grazing herd to a kill or a getaway."""

import math
from typing import Any

import numpy as np

from ...agents.base import Agent
from ...agents.pursuit.grazer import Grazer
from ...agents.pursuit.hunter import TROT, Hunter
from ...common.messages import InputError
from ...engine.events import poke
from ...engine.model import Model
from ...engine.schedules import in_stages
from ...worlds.pursuit.activities import FALLEN, SPENT
from ...worlds.pursuit.geometry import pointing
from ...worlds.pursuit.ground import CELL, CELLS, EDGE, cell_of, valley
from ...worlds.pursuit.metrics import METRICS, measure_pursuit
from ...worlds.pursuit.parameters import BUILDS, LENGTHS, PursuitParameters
from .layers import LAYERS

AFTERMATH = 4.0
"""The run goes on for so many seconds after a fall, or after the last wolf gives up."""


class Pursuit(Model):
    """A pack tests a herd, cuts one animal out and rings it. Nobody leads."""

    name = "pursuit"
    title = "A whole hunt, from herd to kill"
    question = "Why does success level off as a pack grows?"
    paper = "Our own, after MacNulty et al. (2007, 2014)"
    parameter_class = PursuitParameters
    metrics = METRICS
    agent_classes = (Grazer, Hunter)
    layers = LAYERS
    default_steps = 2400
    time_unit = "seconds"

    parameters: PursuitParameters
    world: Any

    def setup(self) -> None:
        p, world = self.parameters, self.world
        world.snow, world.obstacles = (part.copy() for part in valley(p.valley, p.snow, p.woods))
        world.tracks = np.zeros((min(200 * (p.herd_size + p.wolves), 9000), 4))
        world.tracks_left = 0
        way = self.rng.uniform(0, math.tau)
        middle = min(self.rng.uniform(-150, 150, (6, 2)) - 200 * pointing(way), key=self._cover)
        radius = self._add_herd(middle)
        self._add_pack(middle - (radius + p.sight + 15) * pointing(way), way)

    def _cover(self, place: np.ndarray) -> float:
        """How much snow and wood lies around a place. The herd grazes where there is little."""
        i, j = cell_of(place)
        near = slice(i - 2, i + 3), slice(j - 2, j + 3)
        return float(self.world.snow[near].sum() + self.world.obstacles[near][..., 2].sum())

    def _add_herd(self, middle: np.ndarray) -> float:
        """Returns the herd's radius."""
        p, rng, count = self.parameters, self.rng, self.parameters.herd_size
        age = rng.choice(3, count, p=[p.calves, max(1 - p.calves - p.elders, 0), p.elders])
        swiftness, endurance, bulk = np.array(BUILDS)[age].T
        spacing = 2.1 * LENGTHS[p.prey]
        self.add_agents(
            Grazer,
            count,
            position=middle + self._scattered(count, spacing),
            heading=rng.uniform(0, math.tau, count),
            age=age,
            size=LENGTHS[p.prey] * bulk * rng.uniform(0.95, 1.05, count),
            swiftness=swiftness * rng.lognormal(0, 0.05, count),
            endurance=endurance * rng.lognormal(0, 0.25, count),
        )
        return 0.55 * spacing * math.sqrt(count)

    def _add_pack(self, middle: np.ndarray, way: float) -> None:
        count, rng = self.parameters.wolves, self.rng
        self.add_agents(
            Hunter,
            count,
            position=(middle + self._scattered(count, 4.0)).clip(-EDGE, EDGE),
            heading=way,
            velocity=TROT * pointing(way),
            swiftness=rng.lognormal(0, 0.03, count),
            endurance=rng.lognormal(0, 0.06, count),
            strides=rng.random(count),
        )

    def _scattered(self, count: int, spacing: float) -> np.ndarray:
        """Places about `spacing` apart: a sunflower's seeds, shaken."""
        n = np.arange(count)
        angles = n * math.pi * (3 - math.sqrt(5)) + self.rng.uniform(0, math.tau)
        even = 0.6 * np.sqrt(n + 0.5)[:, np.newaxis] * np.c_[np.cos(angles), np.sin(angles)]
        return spacing * (even + self.rng.uniform(-0.17, 0.17, (count, 2)))

    def step(self) -> None:
        in_stages([*self.herd, *self.pack], "sense", "move", "make_room")

    @property
    def herd(self) -> list[Grazer]:
        """The list of the prey animals."""
        return self.members(Grazer)

    @property
    def pack(self) -> list[Hunter]:
        """The list of the wolves."""
        return self.members(Hunter)

    @property
    def step_length(self) -> float:
        return self.parameters.dt

    @property
    def bounds(self) -> Any:
        return ((-EDGE, EDGE),) * 2

    def observe(self) -> dict[str, float]:
        return measure_pursuit(self.pack, self.herd)

    def ending(self) -> str | None:
        fallen = [prey.since for prey in self.herd if prey.doing == FALLEN]
        if fallen:
            return "killed" if max(fallen) >= AFTERMATH else None
        given_up = all(wolf.doing >= SPENT and wolf.since >= AFTERMATH for wolf in self.pack)
        return "escaped" if given_up else None

    @classmethod
    def predict(cls, parameters: PursuitParameters) -> dict[str, Any]:
        from .theory import predict

        return predict(parameters)

    def remove_agent(self, agent: Agent) -> None:
        if agent in self.agents and len(self.pack if isinstance(agent, Hunter) else self.herd) == 1:
            raise InputError("a pursuit needs at least one wolf and one animal to hunt.")
        super().remove_agent(agent)

    def _animal(self, unique_id: int) -> Grazer | Hunter:
        for animal in (*self.herd, *self.pack):
            if animal.unique_id == unique_id:
                return animal
        raise InputError(f"no animal has the id {unique_id}.")

    @poke
    def move(self, agent: int, x: float, y: float) -> None:
        """Put an animal at rest at (x, y)."""
        animal = self._animal(agent)
        animal.position, animal.velocity = _in_valley(x, y), np.zeros(2)

    @poke
    def add_wolf(self, x: float, y: float) -> None:
        """Let a fresh wolf join at (x, y)."""
        towards = self.world.grazer.position.mean(axis=0) - _in_valley(x, y)
        self.add_agents(Hunter, 1, position=(x, y), heading=math.atan2(towards[1], towards[0]))

    @poke
    def lame(self, agent: int) -> None:
        """Take a fifth off an animal's top speed."""
        self._animal(agent).swiftness *= 0.8

    @poke
    def startle(self) -> None:
        """Make the whole herd break into a run."""
        for prey in self.herd:
            if prey.doing != FALLEN:
                prey.startle()

    @poke
    def drift(self, x: float, y: float, radius: float = 10.0, depth: float = 0.8) -> None:
        """Heap snow at (x, y), up to `depth` in the middle."""
        if not (0 < radius <= 2 * EDGE and 0 <= depth <= 10):
            raise InputError(f"a drift needs a radius up to {2 * EDGE:g} and a depth up to 10.")
        x, y = _in_valley(x, y)
        middles = (np.arange(CELLS) + 0.5) * CELL - EDGE
        off = np.hypot(middles[:, np.newaxis] - x, middles - y) / (radius + CELL / 2)
        np.maximum(self.world.snow, (depth * (1 - off**2)).round(2), out=self.world.snow)


def _in_valley(x: float, y: float) -> np.ndarray:
    if not (abs(x) <= EDGE and abs(y) <= EDGE):
        raise InputError(
            f"({x:g}, {y:g}) is outside the valley, which reaches {EDGE:g} m each way."
        )
    return np.array([x, y])
