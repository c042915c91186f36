"""The `territory` model: its land, its wolves, and the order of a step."""

from typing import Any

import numpy as np

from ...agents.base import Agent
from ...agents.territory import ranger as laws
from ...agents.territory.ranger import Ranger
from ...common.messages import InputError, RunError, say
from ...engine.events import Radius, poke
from ...engine.model import Model
from ...engine.schedules import in_stages
from ...worlds.territory.metrics import METRICS, share_at_home, survey
from ...worlds.territory.parameters import TerritoryParameters
from ...worlds.territory.state import Land, cell_centres, flushed, spring_comes
from .layers import LAYERS


class Territory(Model):
    """Packs mark and shun each other's marks. Territories form, and deer survive between them."""

    name = "territory"
    title = "Scent marks make territories"
    question = "How do borders arise, and why do deer gather on them?"
    paper = "Lewis & Murray (1993)"
    parameter_class = TerritoryParameters
    metrics = METRICS
    agent_classes = (Ranger,)
    layers = LAYERS
    default_steps = 2000
    time_unit = "years"
    likely_cause = "overmarking with saturation off"

    parameters: TerritoryParameters
    world: Land

    def setup(self) -> None:
        self.world = Land(self.parameters)
        self._warn_of_no_steady_state(None)

    def step(self) -> None:
        self._check_rangers()
        in_stages(self.rangers, "sniff", "step")
        self.fade_scent()
        self.hunt_and_breed_deer(self.world.close_step(self.parameters))

    def fade_scent(self) -> None:
        """Every pack's scent decays (eqs. 3 and 4)."""
        p, land = self.parameters, self.world
        land.scent[:] = laws.faded(flushed(land.scent), p.scent_decay, p.dt)

    def hunt_and_breed_deer(self, wolves: np.ndarray) -> None:
        """Deer are eaten all year by this density of wolves, and breed in spring (eqs. 5, 6)."""
        p, land = self.parameters, self.world
        land.deer[:] = laws.surviving_deer(flushed(land.deer), wolves, p.predation, p.dt)
        if spring_comes(land.steps, p.dt):
            land.deer[:] = laws.deer_after_spring(land.deer, p.deer_growth, p.deer_capacity)

    @property
    def rangers(self) -> list[Ranger]:
        """The wolves of all packs."""
        return self.members(Ranger)

    @property
    def step_length(self) -> float:
        return self.parameters.dt

    @property
    def bounds(self) -> Any:
        return [(0.0, self.parameters.size)] * self.parameters.axes

    @classmethod
    def agent_count(cls, parameters: TerritoryParameters) -> int:
        return parameters.packs * parameters.pack_size

    def _check_rangers(self) -> None:
        """A user may have written anything to a wolf."""
        p, rangers = self.parameters, self.world.rangers
        if len(rangers) and not 0 <= rangers.pack.min() <= rangers.pack.max() < p.packs:
            raise InputError(f"a wolf's pack must be from 0 to {p.packs - 1}.")
        if not ((rangers.position >= 0) & (rangers.position <= p.size)).all():
            raise InputError(f"a wolf's position must lie from 0 to size ({p.size:g}).")

    def observe(self) -> np.ndarray:
        p, land = self.parameters, self.world
        at_home = share_at_home(p, land.rangers.position, land.rangers.pack)
        return survey(p, land.use, land.scent, land.deer, at_home)

    def ending(self) -> str | None:
        return "runaway scent" if self.world.runaway else None

    def check_state(self) -> None:
        if self.world.runaway:
            p = self.parameters
            raise RunError(
                f"runaway scent: it passed {p.runaway_scent:,.0f} at step {self.steps_done:,}. "
                f"With saturation off, the packs overmark each other (overmarking = "
                f"{p.overmarking:g}) faster than scent decays (scent_decay = {p.scent_decay:g}). "
                "Set saturation, or lower overmarking."
            )

    @classmethod
    def predict(cls, parameters: TerritoryParameters) -> dict[str, Any]:
        from .theory.steady_state import predict

        return predict(parameters)

    def adapt(self, before: TerritoryParameters) -> None:
        if self.parameters.pack_size != before.pack_size:
            self.world.resize_packs(self.parameters)
        self._warn_of_no_steady_state(before)

    def _warn_of_no_steady_state(self, before: TerritoryParameters | None) -> None:
        p = self.parameters
        if p.is_papers_line and p.homing > 0:  # the parameters' own cautions cover the rest
            from .theory.line import why_no_steady_state

            was_known = (
                before and before.is_papers_line and before.homing and why_no_steady_state(before)
            )
            if not was_known and (why := why_no_steady_state(p)):
                say(why)

    def __packhunt_complete_columns__(
        self, kind: type[Agent], columns: dict[str, Any]
    ) -> dict[str, Any]:
        """A new wolf is of pack 0 unless `pack` is given, and at its den unless `position` is."""
        p, pack = self.parameters, np.asarray(columns.get("pack", 0))
        if pack.dtype.kind not in "iu" or ((pack < 0) | (pack >= p.packs)).any():
            raise InputError(f"a wolf's pack must be from 0 to {p.packs - 1}.")
        return {"position": p.den_places[pack], **columns}

    @poke
    def move_den(self, pack: int, x: float, y: float | None = None) -> None:
        """Move the den of a pack, counted from 0. On a line, leave `y` out."""
        p = self.parameters
        if not 0 <= pack < p.packs:
            raise InputError(f"pack must be from 0 to {p.packs - 1}; found {pack}.")
        dens: list[Any] = list(p.dens)
        dens[pack] = self._place(x, y) if p.domain == "plane" else self._place(x, y)[0]
        self.adopt(p.changed({"dens": dens}))

    @poke
    def move(self, agent: int, x: float, y: float | None = None) -> None:
        """Put a wolf somewhere else."""
        rangers = self.world.rangers
        rangers.position[rangers.row_of(agent, "wolf")] = self._place(x, y)

    @poke
    def wash_scent(self, x: float, y: float | None = None, *, radius: Radius) -> None:
        """Remove every pack's scent within `radius` of a point."""
        self.world.scent[:, self._cells_near(radius, x, y)] = 0.0

    @poke
    def release_deer(self, x: float, y: float | None = None, *, radius: Radius) -> None:
        """Bring the deer within `radius` of a point to their capacity."""
        self.world.deer[self._cells_near(radius, x, y)] = self.parameters.deer_capacity

    def _place(self, x: float, y: float | None) -> list[float]:
        p, place = self.parameters, [x] if y is None else [x, y]
        if len(place) != p.axes:
            raise InputError(f"on a {p.domain}, give {'x and y' if y is None else 'x alone'}.")
        if not all(0 <= value <= p.size for value in place):
            raise InputError(f"a place must lie from 0 to size ({p.size:g}); found {place}.")
        return place

    def _cells_near(self, radius: float, x: float, y: float | None) -> np.ndarray:
        place = self._place(x, y)
        near = np.linalg.norm(cell_centres(self.parameters) - place, axis=-1) <= radius
        near[self.world.cell_at(place)] = True
        return near
