"""The `hunt` model: its arena, its wolves and prey, and their schedule."""

import math
from typing import Any

import numpy as np

from ...agents.base import Agent
from ...agents.hunt.prey import Prey
from ...agents.hunt.wolf import Wolf
from ...common.messages import InputError
from ...engine.events import Coordinate, poke
from ...engine.model import Model
from ...engine.schedules import in_stages
from ...worlds.hunt.metrics import METRICS, measure_hunt
from ...worlds.hunt.parameters import HuntParameters
from ...worlds.hunt.state import HUNTING, OUTCOMES, Arena
from ...worlds.hunt.strength import standoff_at, strength_at
from .layers import LAYERS


class Hunt(Model):
    """Wolves close in on one prey. A ring forms, or breaks if there are too many of them."""

    name = "hunt"
    title = "A wolf pack encircles its prey"
    question = "Why do more wolves not always hunt better?"
    paper = "Escobedo, Dutykh, Muro, Spector & Coppinger (2015)"
    parameter_class = HuntParameters
    metrics = METRICS
    agent_classes = (Prey, Wolf)
    layers = LAYERS
    default_steps = 12_000
    time_unit = "time units"
    likely_cause = "dt, which is too long for these forces, or max_force being off"

    parameters: HuntParameters
    world: Arena

    def setup(self) -> None:
        p = self.parameters
        self.world = Arena(standoff=p.avoid_distance if p.tiring else p.safe_distance)
        if p.start == "ring":
            from .theory.ring import ring_radius

            self.world.add_ring(p.wolves, ring_radius(p, p.wolves, self.standoff), self.rng)
        else:
            for _ in range(p.wolves):
                self.world.add_wolf(self.world.free_spot(p.start, self.rng))

    def step(self) -> None:
        in_stages([self.prey, *self.wolves], "sense", "move")
        if self.parameters.tiring:
            self.prey.struggle()

    @property
    def prey(self) -> Prey:
        """The hunted animal."""
        return self.members(Prey)[0]

    @property
    def wolves(self) -> list[Wolf]:
        """The pack, in the order in which the wolves joined."""
        return self.members(Wolf)

    @property
    def standoff(self) -> float:
        """The distance d_c at which the prey now holds the wolves off."""
        return self.world.prey.standoff.item(0)

    def _strength(self, p: HuntParameters) -> float:
        prey = self.world.prey
        return strength_at(prey.standoff.item(0), prey.kept_strength.item(0), p)

    @property
    def step_length(self) -> float:
        return self.parameters.dt

    def ending(self) -> str | None:
        outcome = self.world.prey.outcome.item(0)
        return None if outcome == HUNTING else OUTCOMES[outcome]

    def observe(self) -> np.ndarray:
        wolves, prey, row = self.world.wolves, self.world.prey, np.empty(len(METRICS))
        outcome, noise = prey.outcome.item(0), self.parameters.noise
        measure_hunt(
            wolves.position, prey.position, prey.velocity, self.standoff, outcome, noise, row
        )
        row[10], row[11] = self._strength(self.parameters), prey.counterattacks.item(0)
        return row

    def agent_columns(self, population: str) -> dict[str, np.ndarray]:
        columns = super().agent_columns(population)
        if columns.pop("kept_strength", None) is not None:
            columns["strength_left"] = np.array([self._strength(self.parameters)])
        return columns

    @classmethod
    def predict(cls, parameters: HuntParameters) -> dict[str, Any]:
        from .theory.pack_size import predict

        return predict(parameters)

    def adapt(self, before: HuntParameters) -> None:
        """Wolves join from a little way off, and the last to join are the first to leave.

        The prey keeps its strength, and its standoff moves with the two distances.
        """
        p, world = self.parameters, self.world
        while len(world.wolves) < p.wolves:
            world.add_wolf(world.free_spot("around", self.rng))
        if len(world.wolves) > p.wolves:
            world.wolves.delete(slice(p.wolves, None))
        strength = world.prey.kept_strength[0] = self._strength(before)
        if (p.safe_distance, p.leeway) != (before.safe_distance, before.leeway):
            world.prey.standoff[0] = standoff_at(strength, p)
        widest = p.avoid_distance if p.tiring else p.safe_distance
        world.prey.standoff[0] = min(max(self.standoff, p.safe_distance), widest)

    def __packhunt_upgrade_world__(self, world: dict[str, Any]) -> dict[str, Any]:
        """Release 0.1.0 kept no strength. Where the standoff shows none, go by the time hunted."""
        p = self.parameters
        rested = math.exp(-world["prey.steps_hunted"][0] * p.dt / p.tiring_time)
        strength = strength_at(world["prey.standoff"][0], rested, p)
        return world | {"prey.kept_strength": world.get("prey.kept_strength", np.array([strength]))}

    def __packhunt_before_birth__(self, kind: type[Agent], count: int) -> None:
        if not issubclass(kind, Wolf):
            raise InputError("a hunt has one prey; only wolves can be added.")
        self.parameters = self.parameters.changed({"wolves": len(self.world.wolves) + count})

    def remove_agent(self, agent: Agent) -> None:
        if isinstance(agent, Prey):
            raise InputError("the prey cannot be removed from a hunt.")
        self.remove_wolf(agent.unique_id)

    @poke
    def move(self, agent: int, x: Coordinate, y: Coordinate) -> None:
        """Put the prey (agent 1) or a wolf at rest at (x, y)."""
        if agent == self.world.prey.unique_ids()[0]:
            table, row = self.world.prey, 0
        else:
            table, row = self.world.wolves, self.world.wolves.row_of(agent, "wolf")
        table.position[row], table.velocity[row] = (x, y), 0

    @poke
    def add_wolf(self, x: Coordinate, y: Coordinate) -> None:
        """Let a wolf join at (x, y)."""
        self.add_agents(Wolf, 1, position=(x, y))

    @poke
    def remove_wolf(self, agent: int) -> None:
        """Take one wolf out of the hunt."""
        row = self.world.wolves.row_of(agent, "wolf")
        self.parameters = self.parameters.changed({"wolves": len(self.world.wolves) - 1})
        self.world.wolves.delete(row)

    @poke
    def counterattack(self) -> None:
        """Make the prey fight back now."""
        if not self.parameters.tiring:
            raise InputError("only a tiring prey counterattacks; set tiring=true.")
        self.prey.counterattack()
