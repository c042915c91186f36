"""The base of every model: a `mesa.Model` with declared parameters, events and two engines.

A model's namespace belongs to the user. So other folders reach its private state through the
functions at the end of this file, and the hooks for built-in models are named `__packhunt_*__`.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, TypeVar

import mesa

from ..agents.base import Agent
from ..common.interrupts import held_interrupts
from ..common.mesa_versions import report_steps, start_model
from ..common.messages import InputError, located, say
from ..common.metrics import time_after
from ..common.parameters import AUTO
from ..common.user_code import is_users_file
from ..worlds.row_views import is_removed, slot_of
from ..worlds.state import World
from .data_collector import MetricCollector, number_as_mesa
from .definition import Definition
from .engines import Engines
from .events import Event, changed_live, checked_arguments, checked_events
from .isolated_random import ending_of
from .options import checked_engine, checked_seed, fresh_seed, merge_parameters, whole_number
from .populations import births
from .populations.population import population_of
from .populations.roles import cast_roles
from .populations.roster import Roster
from .rules.built_in import is_built_in, model_rules
from .rules.changed_rules import changed_rule
from .rules.user_errors import likely_mistakes
from .snapshots import copying
from .snapshots.snapshot import Snapshot, restore_state, save_attributes
from .stepping import metric_values, stretches

A = TypeVar("A", bound=Agent)

_CLOCK_ATTRIBUTES = frozenset({"steps", "steps_done", "steps_per_second", "time", "_stepping"})
"""Attributes that are set at every stretch, and need no check."""

_RESERVED_ATTRIBUTES = frozenset(
    {"applied", "pending", "roster", "run_metrics", "starting_parameters"}
)
"""Attributes of ours that a user might want for something else."""


class Model(Definition, mesa.Model):
    """The base class of every model. An instance is one run, and is a `mesa.Model`.

    A subclass must define `setup` and `step`. It usually also declares `parameter_class`,
    `agent_classes`, `metrics` and `layers`, and defines `observe`.

    Args:
        seed: Fixes the run. Without one, one is drawn and kept in `seed`.
        engine: `agents`, `compiled`, or `auto` for compiled unless a rule does not compile.
        agents: Subclasses of the model's agents, each of which replaces its base or its share.
        steps: How long `run`, `record` and `watch` go on unless they are told otherwise.
        events: What is done to the run at given steps.
        parameters: Parameters by name, as an alternative to keywords.
        rng: Mesa's name for `seed`, which its `batch_run` uses.
        **values: Parameters by name.

    Attributes:
        parameters: The present values of the parameters.
        world: The changing state: a table for each kind of agent, and any arrays that you add.
        steps: The number of steps that are done.
        seed: The seed of this run.
        rng: The NumPy random generator that rules should draw from.
        random: A seeded `random.Random`, which Mesa's own methods draw from.
    """

    __packhunt_caches__: tuple[str, ...] = ()
    """Attributes of a built-in model that are no part of its state."""

    _owns_space = True

    def __init__(
        self,
        *,
        seed: int | None = None,
        engine: str = "auto",
        agents: Iterable[type[Agent]] = (),
        steps: int | None = None,
        events: Iterable[Event] = (),
        parameters: Mapping[str, Any] | None = None,
        rng: int | None = None,
        **values: Any,
    ) -> None:
        users = set(vars(self))  # what a subclass has set before calling this
        self.parameters = self.parameter_class.of(merge_parameters(parameters, values))
        self.starting_parameters: Any = self.parameters
        self.pending = checked_events(type(self), self.parameters, events)
        self.applied: list[Event] = []
        seed = rng if seed is None else seed
        self.seed = fresh_seed() if seed is None else checked_seed(seed)
        self.planned_steps = (
            self.default_steps if steps is None else whole_number("steps", steps, 0)
        )
        self.run_metrics = self.metrics_for(self.parameters)
        self._origin: Any = None  # the Scenario that built it, if one did
        self.steps_done = 0
        self.steps_per_second = 0.0
        self._changed_rule: str | None = None
        self._engines = Engines(self)
        roles = cast_roles(self.agent_classes, agents)
        self.asked_engine = checked_engine(engine)
        self._stopped = self._stepping = False
        self._measured: dict[str, Any] = {}
        self._collector: Any = None

        start_model(self, self.seed, self._step_for_mesa)
        self.roster = Roster(self, roles)
        on_agents = self.asked_engine == "agents"
        if on_agents:
            self.check_agent_count(self.parameters)
        for caution in self.parameters.cautions():
            say(caution)
        for notice in likely_mistakes(type(self), roles):
            say(notice)
        self.world = World()
        self._internal_attributes = frozenset(
            {
                *vars(self).keys() - users,
                "_internal_attributes",
                "_ready",
                *self.__packhunt_caches__,
            }
        )
        self.setup()
        self.roster.open()
        if on_agents or self.roster.has_own_start:  # a user's __init__ may draw random numbers
            self.roster.build()
        if not is_built_in(type(self)):
            self.roster.check_space()
        self.roster.update()
        self._ready = True
        if self.asked_engine == "compiled":
            self._engines.chosen()
        self.apply_due_events()

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _RESERVED_ATTRIBUTES and is_users_file(sys._getframe(1).f_code.co_filename):
            raise InputError(f"a model's `{name}` is packhunt's own; give yours another name.")
        if "_ready" in vars(self) and name not in _CLOCK_ATTRIBUTES:
            if name in model_rules(type(self)) and name != "step":
                self.rule_changed(f"this model's {name} has been patched")
            elif name == "step":
                raise InputError("to change a model's step, override it in a subclass.")
            elif name not in vars(self) and name in self.parameter_class.model_fields:
                raise InputError(f"to change a parameter, write model.set({name}=...).")
        if name not in _CLOCK_ATTRIBUTES and isinstance(value, mesa.DataCollector):
            number_as_mesa(value)
        super().__setattr__(name, value)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return copying.loads, (copying.dumps(self, self, portable=True),)

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return copying.loads(copying.dumps(self, self, portable=False))

    # Running

    @property
    def engine(self) -> str:
        """The engine that takes the next step: `compiled` or `agents`."""
        return self._engines.chosen()

    @property
    def changed_rule(self) -> str | None:
        """How a built-in model's rules have been changed, if they have at any time in this run."""
        self.rule_changed(self._changed_rule or changed_rule(type(self), self.roster.classes))
        return self._changed_rule

    def rule_changed(self, how: str | None) -> None:
        """Note a change of rules that only this model or one of its agents has."""
        vars(self)["_changed_rule"] = self._changed_rule or how

    @property
    def running(self) -> bool:
        """False once the run has ended, or has been set to False."""
        return not self._stopped and ending_of(self) is None

    @running.setter
    def running(self, value: bool) -> None:
        self._stopped = not value

    @property
    def elapsed(self) -> float:
        """The model's time, in `time_unit`."""
        return float(time_after(self.steps_done, self.step_length))

    def advance(self, steps: int) -> int:
        """Take `steps` steps, or fewer if the run ends. Returns how many were taken."""
        steps = whole_number("steps", steps, 0)
        start = self.steps_done
        with held_interrupts() if steps > 1 else nullcontext():
            for _ in stretches(self, steps):
                pass
        return self.steps_done - start

    def count_steps(self, taken: int) -> None:
        """Move the clock on."""
        self.steps_done += int(taken)
        report_steps(self, self.steps_done)

    def measure(self) -> dict[str, Any]:
        """Return the present value of every metric, by name."""
        pairs = zip(self.run_metrics, metric_values(self), strict=True)
        return {metric.name: metric.decode(number) for metric, number in pairs}

    # Changing a run

    def set(self, parameters: Mapping[str, Any] | None = None, **values: Any) -> None:
        """Change live parameters from this step on. A refused change leaves the run as it was."""
        changes = self.parameters.spelled(merge_parameters(parameters, values))
        self.adopt(changed_live(self.parameters, changes))
        if changes:
            chosen = self.parameters.chosen()
            self.applied.append(Event(self.steps_done, {n: chosen.get(n, AUTO) for n in changes}))

    def adopt(self, after: Any) -> None:
        """Go over to other parameters without noting an event, as a poke may."""
        before, self.parameters = self.parameters, after
        try:
            self.adapt(before)
        except InputError:
            self.parameters = before
            raise
        self.roster.update()
        for caution in after.cautions():
            if caution not in before.cautions():
                say(caution)

    def poke(self, name: str, /, **arguments: Any) -> None:
        """Apply the poke with this name, such as moving an agent, and note it as an event."""
        arguments = checked_arguments(type(self), name, arguments)
        getattr(self, name)(**arguments)
        self.roster.update()
        self.applied.append(Event(self.steps_done, do=name, arguments=arguments))

    def apply_due_events(self) -> bool:
        """Apply the events whose step has come. Returns whether there were any."""
        waiting = len(self.pending)
        while self.pending and self.pending[0].step <= self.steps_done:
            event = self.pending.pop(0)
            with located(event.where):
                if event.set:
                    self.set(event.set)
                if event.do:
                    self.poke(event.do, **event.arguments)
        return len(self.pending) < waiting

    def snapshot(self) -> Snapshot:
        """Return a copy of the whole state, to which `restore` can bring the run back exactly."""
        return Snapshot(
            model=self.name,
            seed=self.seed,
            steps=self.steps_done,
            stopped=self._stopped,
            starting_parameters=self.starting_parameters.chosen(),
            parameters=self.parameters.chosen(),
            applied=tuple(self.applied),
            pending=tuple(self.pending),
            world=self.world.dump(),
            rng=dict(self.rng.bit_generator.state),
            random=self.random.getstate(),
            **save_attributes(self),
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go to a snapshot of this run, or of one that differs only in seed and live parameters."""
        if snapshot.model != self.name:
            raise InputError(f"this snapshot is of {snapshot.model}, not of {self.name}.")
        parameters = self.parameter_class.of(snapshot.parameters)
        with located("this snapshot is of another run"):
            changed_live(
                self.parameters, dict.fromkeys(self._followers(), AUTO) | parameters.chosen()
            )
        self.parameters = parameters
        self.starting_parameters = self.parameter_class.of(snapshot.starting_parameters)
        self.seed = snapshot.seed
        self._stopped = snapshot.stopped
        self.applied, self.pending = list(snapshot.applied), list(snapshot.pending)
        self.count_steps(snapshot.steps - self.steps_done)
        restore_state(self, snapshot)
        self.rng.bit_generator.state = snapshot.rng
        self.random.setstate(snapshot.random)

    def _followers(self) -> list[str]:
        return [name for name, d in self.parameters.declarations().items() if d.follows]

    # Agents, built on first use

    def add_agents(
        self, kind: type[A] | None = None, count: int | None = None, /, **columns: Any
    ) -> Sequence[A]:
        """Add `count` agents, and return them.

        Each keyword fills a column, with one value for all or a row for each. For walkers, `cell`
        is a cell, a coordinate, or one for each; left out, each goes to a random cell with room.
        """
        # Either may be given by name, and yet a column may be called `kind`.
        added: Any = columns.pop("kind", None) if kind is None else kind
        count = columns.pop("count", None) if count is None else count
        self.roster.homes_of(added)
        columns = self.__packhunt_complete_columns__(added, columns)
        return births.add_agents(self.roster, added, count, columns)

    def __packhunt_complete_columns__(
        self, kind: type[Agent], columns: dict[str, Any]
    ) -> dict[str, Any]:
        """For a built-in model to check the columns of new agents, and to fill in others."""
        return columns

    def __packhunt_spawn__(self, parent: A, changes: dict[str, Any]) -> A:
        """The work of `Agent.spawn`."""
        return births.spawn(self.roster, parent, changes)

    def __packhunt_before_birth__(self, kind: type[Agent], count: int) -> None:
        """Called just before any birth, for a built-in model to refuse it or to count it."""

    def remove_agent(self, agent: Agent) -> None:
        """Remove an agent from the run. This is what `agent.remove()` calls."""
        if not is_removed(agent):
            population_of(agent).storage.remove(slot_of(agent))

    def members(self, kind: type[A]) -> list[A]:
        """Return the agents of a class, with those of subclasses that replace it, oldest first."""
        return self.roster.members(kind)

    @property
    def space(self) -> Any:
        """The Mesa space that the agents are in. `grid` is another name for it."""
        self.roster.build()
        return self.roster.space

    @space.setter
    def space(self, space: Any) -> None:
        raise InputError("return the space or the grid from make_space(), not by assigning it.")

    grid = space

    @property
    def agents(self) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        """Every agent, as a Mesa agent set."""
        self.roster.build()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """An agent set for each class."""
        self.roster.build()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        """The classes of the agents."""
        return list(self.agents_by_type)

    def own_attributes(self) -> list[str]:
        """What a user's model keeps on itself rather than in `world`, for snapshots."""
        return [name for name in vars(self) if name not in self._internal_attributes]

    def _repr_png_(self) -> bytes:
        from ..lab.notebook import model_png

        return model_png(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at step {self.steps_done:,}, seed {self.seed}>"

    # Mesa's own tools

    @property
    def datacollector(self) -> Any:
        """A Mesa `DataCollector` of the metrics at each call of `step()`, for `batch_run`."""
        if self._collector is None:
            self._collector = MetricCollector(self)
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: Any) -> None:
        self._collector = collector

    def run_for(self, duration: float) -> None:
        """Call `step()` so many times. Mesa's own time counts steps."""
        for _ in range(int(duration)):
            self.step()

    def run_until(self, end_time: float) -> None:
        """Call `step()` up to this step."""
        self.run_for(end_time - self.steps_done)

    def _step_for_mesa(self) -> None:
        collector = self.datacollector
        if self.advance(1) and isinstance(collector, MetricCollector):
            collector.collect(self)


def engines_of(model: Model) -> Engines:
    """What chooses and runs a model's engine."""
    return model._engines


def origin_of(model: Model) -> Any:
    """The `Scenario` that built a model, or None if the model was built directly."""
    return model._origin


def set_origin(model: Model, scenario: object) -> None:
    """Note the `Scenario` that has just built a model."""
    model._origin = scenario


def has_collector(model: Model) -> bool:
    """Whether a model has a `datacollector` yet. Reading that attribute would make one."""
    return model._collector is not None
