"""The `herds` model: its savanna, its prides and herds, and their schedule."""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...agents import herd as prey_laws
from ...agents import pride as lion_laws
from ...agents.base import Agent
from ...agents.herd import Herd
from ...agents.pride import Pride
from ...common.messages import InputError, RunError
from ...common.metrics import Metric
from ...engine.events import Coordinate, poke
from ...engine.model import Model
from ...engine.schedules import in_stages
from ...worlds.herds.index import NOBODY, wrapped
from ...worlds.herds.metrics import BY_SPECIES, METRICS, measure_herds
from ...worlds.herds.parameters import MAX_HERDS, MAX_PRIDES, HerdsParameters
from ...worlds.herds.species import TRAITS, Species
from ...worlds.herds.state import Savanna
from ...worlds.state import Table
from .kernel import the_herds
from .regrouping import day_ends, muster, regroup


class Herds(Model):
    """Prides search a plain for herds. The larger the herds, the fewer there are to find."""

    name = "herds"
    title = "Lions and herds on the Serengeti"
    question = "Does living in herds steady the numbers of lions and their prey?"
    paper = "Fryxell, Mduma, Masoy, Sinclair, Hopcraft & Packer (2022)"
    parameter_class = HerdsParameters
    metrics = METRICS
    agent_classes = (Pride, Herd)
    default_steps = 30 * 365 * 24
    time_unit = "days"
    torus = True
    fingerprint = "bf9daba0e7dd"
    mirrored = ("look_ahead", "breed", "count_lions")

    parameters: HerdsParameters
    world: Savanna

    def setup(self) -> None:
        self.world = Savanna(self.parameters.side)
        self._stock()

    def step(self) -> None:
        p, world = self.parameters, self.world
        self._tidy()
        world.lion_days += len(world.prides) * p.pride_size * p.dt
        in_stages(self.prides, "step")
        self._tidy()
        if p.herd_speed > 0:
            in_stages(self.herds, "roam")
        if p.populations == "dynamic" and day_ends(self.steps_done, p.dt):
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
        row, spent = self.world.first_met(p, walk, p.dt - time, limit)
        return None if row == NOBODY else self.herds[row], spent

    def breed(self) -> None:
        """Each midnight, prey are born and starve, and the number of herds follows."""
        p, world, rng = self.parameters, self.world, self.rng
        world.tidy()
        counts = world.head_counts(len(p.species)).tolist()
        for kind, (prey, animals) in enumerate(zip(p.species, counts, strict=True)):
            room = prey.capacity * p.area
            born = rng.poisson(prey_laws.daily_births(animals, prey.growth_rate))
            starved = rng.poisson(prey_laws.daily_deaths(animals, prey.growth_rate, room))
            more = max(born - starved, -animals)
            extra = _herds_of(prey, animals + more, p) - int((world.herds.kind == kind).sum())
            herds, heads, prides = world.records()
            herds, count = regroup(
                herds, heads, len(world.herds), kind, more, extra, world.ids_used, p.side, rng
            )
            world.ids_used += max(extra, 0)
            world.show(herds, count, prides, len(world.prides))

    def count_lions(self) -> None:
        """Each midnight, some lions die, and the number of prides follows."""
        p, world, before = self.parameters, self.world, len(self.world.prides)
        world.lions = lion_laws.lions_next_day(world.lions, p.lion_mortality)
        herds, _, prides = world.records()
        due = world.lions / p.pride_size
        prides, count = muster(prides, before, due, world.ids_used, p.side, self.rng)
        world.ids_used += max(count - before, 0)
        world.show(herds, len(world.herds), prides, count)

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

    def run_kernel(self, steps: int, every: int, rows: np.ndarray) -> int:
        p, world = self.parameters, self.world
        taken, herds, prides, counts, tally = the_herds(
            world.records(),
            world.census(len(p.species), afresh=self.roster.built),  # agents can write anywhere
            (len(world.herds), len(world.prides), int(world.ids_used)),
            (float(world.lions), int(world.kills), float(world.lion_days)),
            _as_records(p.species),
            p.record,
            self.rng,
            self.steps_done,
            steps,
            every,
            rows,
        )
        herd_count, pride_count, world.ids_used = counts
        world.lions, world.kills, world.lion_days = tally
        world.show(herds, herd_count, prides, pride_count)
        return taken

    def observe(self) -> np.ndarray:
        p, world, row = self.parameters, self.world, np.empty(len(self.run_metrics))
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

    def add_agents(self, kind: type[Agent], count: int, **columns: Any) -> None:
        if issubclass(kind, Pride):
            super().add_agents(kind, count, **columns)
            self.world.lions += count * self.parameters.pride_size
            return
        if not np.isin(columns.get("kind", 0), range(len(self.parameters.species))).all():
            raise InputError("a herd's kind must be an index into parameters.species.")
        super().add_agents(kind, count, **({"size": 1} | columns))

    def remove_agent(self, agent: Agent) -> None:
        self.take_away(agent.unique_id)
        self.roster.update()

    @poke
    def move(self, agent: int, x: Coordinate, y: Coordinate) -> None:
        """Put a pride or a herd at (x, y), in km."""
        table, row = self._find(agent)
        table.position[row] = wrapped(x, self.world.side), wrapped(y, self.world.side)
        if table is self.world.herds:
            self.world.touch(row)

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

    def _tidy(self) -> None:
        self.world.tidy()
        self.roster.update()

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


def _herds_of(prey: Species, animals: int, p: HerdsParameters) -> int:
    return prey_laws.herd_count(animals, p.area, prey.herding, prey.herding_exponent)


@lru_cache(maxsize=16)
def _as_records(species: tuple[Species, ...]) -> np.ndarray:
    return np.array([prey[1:] for prey in species], [(trait, "f8") for trait in TRAITS])
