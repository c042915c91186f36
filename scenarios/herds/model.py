"""The `herds` model: its savanna, its prides and herds, and their schedule."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...agents.base import Agent
from ...agents.herds import herd as prey_laws
from ...agents.herds import pride as lion_laws
from ...agents.herds.herd import Herd, species_index
from ...agents.herds.pride import Pride
from ...common.messages import InputError, RunError
from ...common.metrics import Metric
from ...engine.events import Coordinate, poke
from ...engine.model import Model
from ...engine.schedules import in_stages
from ...worlds.herds.metrics import BY_SPECIES, METRICS, measure_herds
from ...worlds.herds.parameters import MAX_HERDS, MAX_PRIDES, HerdsParameters
from ...worlds.herds.search import first_met, wrapped
from ...worlds.herds.species import Species
from ...worlds.herds.state import Savanna, any_direction
from ...worlds.neighbours import NOBODY
from ...worlds.row_views import is_removed
from ...worlds.tables import Table, storage_of
from .layers import LAYERS

_WIDTH, _WIDTH_BY_SPECIES = len(METRICS), len(METRICS + BY_SPECIES)


class Herds(Model):
    """Prides search a plain for herds. The larger the herds, the fewer there are to find."""

    name = "herds"
    title = "Lions and herds on the Serengeti"
    question = "Does living in herds steady the numbers of lions and their prey?"
    paper = "Fryxell, Mduma, Masoy, Sinclair, Hopcraft & Packer (2022)"
    parameter_class = HerdsParameters
    metrics = METRICS
    agent_classes = (Pride, Herd)
    layers = LAYERS
    default_steps = 30 * 365 * 24
    time_unit = "days"
    torus = True

    parameters: HerdsParameters
    world: Savanna

    def setup(self) -> None:
        self.world = Savanna(self.parameters.side)
        self._stock()

    def step(self) -> None:
        p, world = self.parameters, self.world
        dynamic, midnight = p.populations == "dynamic", day_ends(self.steps_done, p.dt)
        world.lion_days += len(world.prides) * p.pride_size * p.dt
        in_stages(self.prides, "step")
        if dynamic or midnight:  # fixed herds lose no animals, but to a changed rule
            self.clear_away()
        if p.herd_speed > 0:
            in_stages(self.herds, "roam")
        if dynamic and midnight:
            self.breed()
            self.count_lions()

    def look_ahead(self, pride: Pride, time: float) -> tuple[Herd | None, float]:
        """The first herd that a pride meets on its leg, with `time` left of the step, and when.

        With no herd, the time is how long it can walk before it must look again.
        """
        p = self.parameters
        (x, y), (dx, dy) = pride.position.tolist(), pride.direction.tolist()
        walk = x, y, p.pride_speed * dx, p.pride_speed * dy
        limit = min(time, (pride.leg - pride.walked) / p.pride_speed)
        index, storage = self.world.index(), storage_of(self.world.herds)
        herds = storage.arrays["position"], storage.arrays["direction"], storage.arrays["size"]
        slot, spent = first_met(
            herds, index.views, index.pattern, p.side, p.attack_radius, p.herd_speed, walk,
            p.dt - time, limit,
        )  # fmt: skip
        return None if slot == NOBODY else storage.agents[slot], float(spent)

    def clear_away(self) -> None:
        """Remove the herds that have no animals left."""
        for herd in self.world.empty_herds():
            herd.remove()

    def breed(self) -> None:
        """Each midnight, prey are born and starve, and the number of herds follows."""
        p, rng = self.parameters, self.rng
        self.clear_away()
        counts, herds = [part.tolist() for part in self.world.census(len(p.species))]
        for kind, (prey, animals) in enumerate(zip(p.species, counts, strict=True)):
            room = prey.capacity * p.area
            born = rng.poisson(prey_laws.daily_births(animals, prey.growth_rate))
            starved = rng.poisson(prey_laws.daily_deaths(animals, prey.growth_rate, room))
            more = max(born - starved, -animals)
            self.regroup(kind, more, _herds_of(prey, animals + more, p) - herds[kind])

    def regroup(self, kind: int, more_animals: int, more_herds: int) -> None:
        """Change one species' numbers of animals and of herds; either may fall.

        Herds break up at random, and a new one starts with one animal anywhere on the plain.
        Animals left over then join some herds at random, or those that are owed leave some.
        """
        loose = more_animals - max(more_herds, 0)
        for _ in range(-more_herds):
            herd = self.any_herd(kind, 1)
            loose += herd.size
            self.remove_agent(herd)
        for _ in range(more_herds):
            self.add_agents(Herd, 1, kind=kind, size=1, **self._anywhere())
        while loose != 0:
            herd = self.any_herd(kind, 1 if loose > 0 else 2)
            joining = (loose + 1) // 2 if loose > 0 else max(loose, -(herd.size // 2))
            herd.size += joining
            loose -= joining

    def any_herd(self, kind: int, least: int) -> Herd:
        """A random herd of one species, with at least so many animals."""
        while True:
            herd = self.herds[int(len(self.herds) * self.rng.random())]
            if species_index(herd) == kind and herd.size >= least:
                return herd

    def count_lions(self) -> None:
        """Each midnight, some lions die, and the number of prides follows: the newest leave first.

        It is rounded by chance, so as to be right on average.
        """
        p, world = self.parameters, self.world
        lions = lion_laws.lions_next_day(world.lions, p.lion_mortality)
        wanted = int(min(lions / p.pride_size + self.rng.random(), MAX_PRIDES))
        for pride in self.prides[wanted:]:
            pride.remove()
        for _ in range(wanted - len(world.prides)):
            self.add_agents(Pride, 1, **self._anywhere())
        world.lions = lions  # these prides are of the pool, and neither bring lions nor take any

    def _anywhere(self) -> dict[str, Any]:
        place = self.parameters.side * self.rng.random(2)
        return {"position": place, "direction": any_direction(self.rng)}

    @property
    def prides(self) -> list[Pride]:
        """The hunting groups, oldest first."""
        return self.members(Pride)

    @property
    def herds(self) -> list[Herd]:
        """The herds of every species."""
        return self.members(Herd)

    @property
    def step_length(self) -> float:
        return self.parameters.dt

    @property
    def bounds(self) -> Any:
        return ((0, self.parameters.side),) * 2

    def observe(self) -> np.ndarray:
        p, world = self.parameters, self.world
        row = np.empty(_WIDTH_BY_SPECIES if p.prey == "all" else _WIDTH)
        tally = world.lions, world.kills, world.lion_days
        measure_herds(world.head_counts(len(p.species)), len(world.herds), tally, p.area, row)
        return row

    def check_state(self) -> None:
        if self.world.lions > MAX_PRIDES * self.parameters.pride_size:
            self.running = False
            raise RunError(
                f"the run stopped by step {self.steps_done}: the lions make more than "
                f"{MAX_PRIDES:,} prides. Lower side or conversion."
            )

    @classmethod
    def predict(cls, parameters: HerdsParameters) -> dict[str, Any]:
        from .theory.time_course import predict

        return predict(parameters)

    @classmethod
    def metrics_for(cls, parameters: HerdsParameters) -> tuple[Metric, ...]:
        return cls.metrics + BY_SPECIES if parameters.prey == "all" else cls.metrics

    @classmethod
    def agent_count(cls, parameters: HerdsParameters) -> int:
        p = parameters
        return sum(_herds_of(prey, round(prey.capacity * p.area), p) for prey in p.species)

    def agent_columns(self, population: str) -> dict[str, np.ndarray]:
        columns = super().agent_columns(population)
        if population == Herd.population:
            names = np.array([prey.name for prey in self.parameters.species], object)
            columns["species"] = names[columns.pop("kind")]
        return columns

    # Changes from outside

    def adapt(self, before: HerdsParameters) -> None:
        """Herds and prides follow a new law at once. Fixed populations go to their set levels."""
        p = self.parameters
        fixed = p.populations == "fixed"
        if fixed and (before.populations != "fixed" or before.capacity != p.capacity):
            self._stock()
            return
        if (before.solitary, before.herding, before.herding_exponent) != (
            p.solitary, p.herding, p.herding_exponent,
        ):  # fmt: skip
            self._deal(self.world.head_counts(len(p.species)).tolist())
        if before.pride_size != p.pride_size:
            self._form_prides()

    def __packhunt_complete_columns__(
        self, kind: type[Agent], columns: dict[str, Any]
    ) -> dict[str, Any]:
        if issubclass(kind, Pride):
            return columns
        kinds = np.ravel([columns.get("kind", 0)])
        if np.any(kinds < 0) or np.any(kinds >= len(self.parameters.species)):
            raise InputError("a herd's kind must be an index into parameters.species.")
        return {"size": 1, **columns}

    def __packhunt_before_birth__(self, kind: type[Agent], count: int) -> None:
        if issubclass(kind, Pride):
            self.world.lions += count * self.parameters.pride_size

    def remove_agent(self, agent: Agent) -> None:
        if isinstance(agent, Pride) and not is_removed(agent):
            self.world.lions = max(0.0, self.world.lions - self.parameters.pride_size)
        super().remove_agent(agent)

    @poke
    def move(self, agent: int, x: Coordinate, y: Coordinate) -> None:
        """Put a pride or a herd at (x, y), in km."""
        table, row = self._find(agent)
        table.position[row] = wrapped(x, self.world.side), wrapped(y, self.world.side)

    @poke
    def add_pride(self, x: Coordinate, y: Coordinate) -> None:
        """Release a pride's worth of lions at (x, y), in km."""
        self.add_agents(
            Pride, 1, position=(wrapped(x, self.world.side), wrapped(y, self.world.side))
        )

    @poke
    def take_away(self, agent: int) -> None:
        """Remove a pride or a herd, with its animals."""
        table, row = self._find(agent)
        if table is self.world.prides:
            self.world.lions = max(0.0, self.world.lions - self.parameters.pride_size)
        table.delete(row)

    @poke
    def drought(self, deaths: Annotated[float, Field(ge=0, le=1)] = 0.5) -> None:
        """Kill this share of every species of prey."""
        if self.parameters.populations == "fixed":
            raise InputError("fixed populations feel no drought; set populations=dynamic.")
        counts = self.world.head_counts(len(self.parameters.species)).tolist()
        self._deal([round(animals * (1 - deaths)) for animals in counts])

    def _find(self, agent: int) -> tuple[Table, int]:
        if found := self.world.find(agent):
            return found
        raise InputError(f"no pride or herd has the id {agent}.")

    def _stock(self) -> None:
        p = self.parameters
        self.world.lions = p.initial_lions * p.area
        self._form_prides()
        self._deal([round(prey.capacity * p.area) for prey in p.species])

    def _form_prides(self) -> None:
        world = self.world
        wanted = max(round(world.lions / self.parameters.pride_size), int(world.lions > 0))
        world.prides.delete(slice(wanted, None))
        world.scatter(world.prides, wanted - len(world.prides), self.rng)

    def _deal(self, counts: list[int]) -> None:
        p = self.parameters
        herds = [_herds_of(*pair, p) for pair in zip(p.species, counts, strict=True)]
        if sum(herds) > 1.1 * MAX_HERDS:  # prey above a capacity that has been lowered
            raise InputError(f"that would make {sum(herds):,} herds; the limit is {MAX_HERDS:,}.")
        for kind, animals in enumerate(counts):
            self.world.deal(kind, animals, herds[kind], self.rng)


def day_ends(step: int, dt: float) -> bool:
    """Whether a midnight falls in the step that follows `step` steps."""
    return int((step + 1 + 1e-6) * dt) > int((step + 1e-6) * dt)


def _herds_of(prey: Species, animals: int, p: HerdsParameters) -> int:
    return prey_laws.herd_count(animals, p.area, prey.herding, prey.herding_exponent)
