"""The `learners` model: predators on a grid, their staged generation, and two prey stocks."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...agents.base import Agent
from ...agents.learners import learner as laws
from ...agents.learners.learner import Learner
from ...common.marks import steady
from ...common.messages import InputError, RunError
from ...engine.events import Coordinate, Radius, poke
from ...engine.model import Model
from ...engine.schedules import in_stages
from ...worlds.grid import Grid
from ...worlds.learners.parameters import LearnersParameters
from ...worlds.learners.state import BIG_PREY, METRICS, Habitat, rows_around, scattered
from .layers import LAYERS
from .theory.recursion import PopulationState, generation

Share = Annotated[float, Field(ge=0, le=1)]


class Learners(Model):
    """Predators hunt small prey alone or big prey in pairs, and learn which from each other."""

    name = "learners"
    title = "Predators learn to hunt together"
    question = "How can cooperation spread when a rare cooperator finds no partner?"
    paper = "Borofsky, Feldman & Ram (2022)"
    parameter_class = LearnersParameters
    metrics = METRICS
    agent_classes = (Learner,)
    layers = LAYERS
    default_steps = 300
    time_unit = "generations"
    likely_cause = "a changed rule for fitness or for the prey"
    __packhunt_caches__ = ("_around",)

    parameters: LearnersParameters
    world: Habitat
    _around: tuple[np.ndarray, np.ndarray] | None = None

    def setup(self) -> None:
        p = self.parameters
        self.world = Habitat(
            cooperative=scattered(p.initial_cooperators, p.predators, self.rng),
            mutant=scattered(p.initial_mutants, p.predators, self.rng),
        )
        self.world.mean_fitness = generation(p, PopulationState(*self.world.shares()))[1]

    def step(self) -> None:
        in_stages(self.learners, "freeze", "learn", "hunt")
        self.births()
        self.regrow_prey()

    def births(self) -> None:
        """On every cell at once, a newborn takes the place of the predator that was there."""
        learners, parents = self.learners, self.choose_parents()
        legacies = [parent.bequeath() for parent in parents]
        for newborn, parent, legacy in zip(learners, parents, legacies, strict=True):
            newborn.parent_row = parent.row
            for trait, value in legacy.items():
                setattr(newborn, trait, value)

    def choose_parents(self) -> list[Learner]:
        """A parent for each cell, drawn in proportion to fitness from near it or from anywhere."""
        learners, fitness = self.learners, self.world.learners.fitness
        tickets = np.cumsum(fitness)
        if not (fitness.min() >= 0 and 0 < tickets[-1] < np.inf):
            raise RunError(
                f"at step {self.steps_done + 1}, fitness runs from {np.min(fitness):g} to "
                f"{np.max(fitness):g}. It must be finite, never negative, and not 0 for everyone."
            )
        self.world.mean_fitness = tickets.item(-1) / len(learners)
        if self.parameters.mixing == "global":
            drawn = self.rng.random(len(learners)) * tickets[-1]
            return [learners[row] for row in np.searchsorted(tickets[:-1], drawn, "right")]
        return [self._draw_parent(learner, fitness) for learner in learners]

    def _draw_parent(self, learner: Learner, fitness: np.ndarray) -> Learner:
        """One of a predator's neighbours, or itself."""
        near, total = learner.neighbours, 0.0
        tickets = [total := total + fitness.item(peer.row) for peer in near]
        drawn = self.rng.random() * (total + fitness.item(learner.row))
        passed = sum(ticket <= drawn for ticket in tickets)
        return near[passed] if passed < len(near) else learner

    def regrow_prey(self) -> None:
        """Update both stocks of prey by eq. 4, from the share of cooperators before learning."""
        p, world = self.parameters, self.world
        share = float(world.learners.raised_cooperative.mean())
        caught_big = float((world.learners.catch == BIG_PREY).mean())
        hunters = caught_big if p.taught_deplete else share * share
        world.big_prey = laws.regrown(world.big_prey, p.big_depletion, hunters)
        world.small_prey = laws.regrown(world.small_prey, p.small_depletion, 1.0 - share)

    @property
    def learners(self) -> list[Learner]:
        """The predators, in the order of their rows."""
        return self.members(Learner)

    def rows_around(self, learner: Learner) -> np.ndarray:
        """The rows of the other predators on the cells next to one's own, in order."""
        rows, counts = self._neighbour_rows()
        return rows[learner.row, : counts[learner.row]]

    @steady
    def _neighbour_rows(self) -> tuple[np.ndarray, np.ndarray]:
        if self._around is None:
            self.roster.ensure_space()
            self._around = rows_around(self.roster.seating.adjacent(), len(self.world.learners))
        return self._around

    def make_space(self) -> Grid:
        return Grid(self.world.shape, torus=True, capacity=1)

    @classmethod
    def agent_count(cls, parameters: LearnersParameters) -> int:
        return parameters.predators

    def __packhunt_before_birth__(self, kind: type[Agent], count: int) -> None:
        raise InputError("the number of predators is fixed for a run; set predators at the start.")

    def observe(self) -> list[float]:
        world, table = self.world, self.world.learners
        cooperators = int(np.count_nonzero(table.cooperative)) / len(table)
        mutants = int(np.count_nonzero(table.mutant)) / len(table)
        return [cooperators, world.big_prey, world.small_prey, mutants, world.mean_fitness]

    @classmethod
    def predict(cls, parameters: LearnersParameters) -> dict[str, Any]:
        from .theory.equilibria import predict

        return predict(parameters)

    @poke
    def paint(
        self,
        x: Coordinate,
        y: Coordinate,
        radius: Radius = 0,
        cooperative: bool | None = None,
        mutant: bool | None = None,
    ) -> None:
        """Set `cooperative`, `mutant` or both on cell (x, y) and on those within `radius` of it."""
        if cooperative is None and mutant is None:
            raise InputError("paint needs cooperative or mutant, each true or false.")
        rows = self.world.rows_within(x, y, radius)
        if cooperative is not None:
            self.world.learners.cooperative[rows] = cooperative
        if mutant is not None:
            self.world.learners.mutant[rows] = mutant

    @poke
    def scatter(self, cooperators: Share = 0, mutants: Share = 0) -> None:
        """Turn these shares of all predators, chosen at random, into cooperators and mutants."""
        table = self.world.learners
        for column, share in ((table.cooperative, cooperators), (table.mutant, mutants)):
            if share:
                column |= scattered(max(share, 1 / len(table)), len(table), self.rng)
