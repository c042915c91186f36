"""The `lattice` model: its board, its sites and their schedule."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ...agents.base import Agent
from ...agents.lattice import site as laws
from ...agents.lattice.site import Site
from ...common.kernels import REMEMBERED, for_parameters, remembered, start_remembering
from ...common.marks import steady
from ...common.messages import InputError
from ...engine.events import poke
from ...engine.model import Model
from ...engine.schedules import in_stages, shuffled, with_replacement
from ...worlds.grid import Grid
from ...worlds.lattice.parameters import MAX_SIZE, LatticeParameters, Strategy, two_digits
from ...worlds.lattice.state import METRICS, PREDATORS, PREY, STRATEGIES, Board, measure_board
from .chances import thresholds
from .layers import LAYERS


class Lattice(Model):
    """Predators and prey copy their neighbours' ways of grouping, and domains chase each other."""

    name = "lattice"
    title = "Grouping strategies chase each other"
    question = "How can four strategies coexist when each one is beaten by another?"
    paper = "Cazaubiel, Lütz & Arenzon (2017)"
    parameter_class = LatticeParameters
    metrics = METRICS
    agent_classes = (Site,)
    layers = LAYERS
    default_steps = 2000
    absorbing = True
    fingerprint = "4f10a6d98d27"
    __packhunt_caches__ = (REMEMBERED,)

    parameters: LatticeParameters
    world: Board

    def setup(self) -> None:
        p, shape = self.parameters, (self.parameters.size, self.parameters.size)
        if p.start == "random":
            self.world = Board(self.rng.integers(4, size=shape, dtype=np.uint8))
        else:
            self.world = Board(np.full(shape, STRATEGIES.index(p.outside), np.uint8))
            self.paint(p.size // 2, p.size // 2, p.inside, p.disc_radius)
        start_remembering(self)

    def step(self) -> None:
        sites = self.members(Site)
        if self.parameters.schedule == "random":
            with_replacement(sites, self.rng)
        elif self.parameters.schedule == "shuffled":
            shuffled(sites, self.rng)
        else:
            with self.world.all_at_once():
                in_stages(sites, "step")

    def make_space(self) -> Grid:
        size = self.parameters.size
        return Grid((size, size), torus=True, neighbours=4)

    @remembered
    def neighbours_of(self, site: Site) -> list[Site]:
        """The sites on the cells next to this one's."""
        cell: Any = site.cell
        return [near.agents[0] for near in cell.connections.values()]

    @property
    def predator_scale(self) -> float:
        """The paper's P^max for predators: it turns a gain in payoff into a chance of copying."""
        return self._scale(laws.predator_payoff)

    @property
    def prey_scale(self) -> float:
        """The paper's P^max for prey: it turns a gain in payoff into a chance of copying."""
        return self._scale(laws.prey_payoff)

    @steady
    @for_parameters
    def _scale(self, payoff: Any) -> float:
        return laws.payoff_scale(payoff, self.parameters)

    def ending(self) -> str | None:
        return "absorbed" if self.world.survivor and self._uniform_lasts() else None

    def _uniform_lasts(self) -> bool:
        """Copying cannot bring a lost strategy back. Mutation, an event or a user's rule might."""
        return not (self.parameters.mutation or self._may_be_revived())

    @steady
    def _may_be_revived(self) -> bool:
        revives = any(event.do or event.set.get("mutation") for event in self.pending)
        return revives or self.has_own_rules()

    def has_own_rules(self) -> bool:
        """Whether the user has changed a rule, on whichever engine."""
        return bool(self.changed_rule)

    def run_kernel(self, steps: int, every: int, rows: np.ndarray) -> int:
        from .kernel import the_lattice  # it imports numba

        p, world = self.parameters, self.world
        return the_lattice(
            world.sites.code,
            world.tally,
            p.size,
            *thresholds(p),
            p.record["schedule"],
            self._uniform_lasts(),
            self.rng,
            steps,
            every,
            rows,
        )

    def observe(self) -> np.ndarray:
        row = np.empty(len(METRICS))
        measure_board(self.world.tally, row)
        return row

    @classmethod
    def predict(cls, parameters: LatticeParameters) -> dict[str, Any]:
        from .theory import predict

        return predict(parameters)

    @classmethod
    def agent_count(cls, parameters: LatticeParameters) -> int:
        return parameters.size**2

    def agent_columns(self, population: str) -> dict[str, np.ndarray]:
        codes = self.world.sites.code
        x, y = np.divmod(np.arange(len(codes)), self.parameters.size)
        grouped = {"predators_grouped": codes & PREDATORS != 0, "prey_grouped": codes & PREY != 0}
        return {"x": x, "y": y, **grouped}

    def __packhunt_before_birth__(self, kind: type[Agent], count: int) -> None:
        raise InputError("a lattice has one site on every cell; set size to have more.")

    @poke
    def paint(
        self,
        x: float,
        y: float,
        strategy: Annotated[Strategy, BeforeValidator(two_digits)],
        radius: Annotated[float, Field(ge=0, le=MAX_SIZE)] = 0.0,
    ) -> None:
        """Give a strategy to the site at (x, y) and to all within `radius` of it."""
        size = self.parameters.size
        if not (0 <= x < size and 0 <= y < size):
            raise InputError(
                f"paint: x and y must be from 0 to below the size, {size}; found ({x:g}, {y:g})."
            )
        self.world.paint(math.floor(x), math.floor(y), radius, STRATEGIES.index(strategy))
