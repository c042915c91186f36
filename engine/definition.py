"""What the author of a model writes. `Model` adds the machinery that runs it."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ..agents.base import Agent, Mover
from ..common.messages import InputError
from ..common.metrics import Metric
from ..common.parameters import RESERVED, Parameters
from ..worlds.plane import OPEN_PLAIN, Space
from ..worlds.state import World
from .layers import Layer
from .rules.changed_rules import watch_agents
from .tracking import tracked_columns


class Definition:
    """The declarations and hooks of a model. Only `setup` and `step` are required."""

    name: ClassVar[str] = ""
    """The model's name in commands and scenario files. `SelfishHerd` gets `selfish-herd`."""
    title: ClassVar[str] = ""
    """A title for the viewer and for web pages."""
    question: ClassVar[str] = ""
    """The question that the model answers."""
    paper: ClassVar[str] = ""
    """A short citation of the paper that the model follows."""
    parameter_class: ClassVar[type[Parameters]] = Parameters
    """The subclass of `Parameters` that declares the model's parameters."""
    metrics: ClassVar[tuple[Metric, ...]] = ()
    """The quantities that `observe` measures, each a `Metric`."""
    agent_classes: ClassVar[tuple[type[Agent], ...]] = ()
    """The classes of the model's agents. Each gets a table on `world`."""
    layers: ClassVar[tuple[Layer, ...]] = ()
    """What to draw, from the bottom up. By default, each agent in its class's colour."""
    default_steps: ClassVar[int] = 1000
    """The length of a run, unless the scenario or the caller gives another."""
    time_unit: ClassVar[str] = "steps"
    """The unit of `step_length` and `elapsed`, in the plural."""
    likely_cause: ClassVar[str] = "a parameter that is too large"
    """What to blame when the state turns non-finite."""
    absorbing: ClassVar[bool] = False
    """A run that ends early would have kept its last metrics for ever."""
    max_agents: ClassVar[int] = 2_000_000
    """The most agents that may exist as Python objects. Each takes about 1.5 kB."""

    fingerprint: ClassVar[str] = ""
    """For the lattice, which has a kernel: the hash of the rules that the kernel mirrors."""
    as_written: ClassVar[dict[str, Any]] = {}

    parameters: Parameters
    world: World
    random: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.as_written = dict(vars(cls))
        if not cls.name and not cls.__module__.startswith(f"{__package__}."):
            cls.name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", cls.__name__).lower()
        for name in ("agent_classes", "metrics"):
            if not isinstance(getattr(cls, name), tuple | list):
                raise InputError(f"{cls.__name__}.{name} must be a tuple. One alone needs a comma.")
            if isinstance(getattr(cls, name), list):
                setattr(cls, name, tuple(getattr(cls, name)))
        if vars(cls).get("fingerprint"):
            watch_agents(cls)
        taken = RESERVED | cls.parameter_class.model_fields.keys()
        for metric in cls.metrics:
            if metric.name in taken:
                raise InputError(
                    f"{cls.__name__}: the metric '{metric.name}' has the name of a parameter or "
                    "an option; choose another."
                )

    def setup(self) -> None:
        """Override this to create the state at step 0: call `add_agents`, and fill `world`."""
        raise InputError(f"{type(self).__name__} needs a setup() method.")

    def step(self) -> None:
        """Override this with the rules of one step. Calling it on a model takes one step."""
        raise InputError(f"{type(self).__name__} needs a step() method.")

    def run_kernel(self, steps: int, every: int, rows: np.ndarray) -> int:
        """The kernel: take up to `steps` steps, fewer only if the run ends; return how many.

        After each `every`-th of them, write what `observe` would give into the next of `rows`.
        `every` is 0 when nothing is recorded.
        """
        raise NotImplementedError

    def observe(self) -> Mapping[str, Any] | Sequence[Any] | np.ndarray:
        """Override this to return the metrics, by name or in order. It must change nothing."""
        return ()

    def ending(self) -> str | None:
        """Override this to return a word for how the run ended, or None while it goes on."""
        return None

    def adapt(self, before: Any) -> None:
        """Override this to adjust the state after `self.parameters` have replaced `before`."""

    def __packhunt_upgrade_world__(self, world: dict[str, Any]) -> dict[str, Any]:
        """For a built-in model to add what an earlier release's snapshot of its world lacks."""
        return world

    def check_state(self) -> None:
        """Raise RunError if the run has gone wrong in a way that the model can name."""

    @classmethod
    def predict(cls, parameters: Any) -> dict[str, Any]:
        """Override this to return what theory predicts for these parameters, as plain values."""
        raise InputError(f"{cls.name} has no theory to predict from.")

    @classmethod
    def lesson(cls) -> str:
        """The Markdown in `lesson.md` beside the model's file or its base's, if there is one."""
        for ancestor in cls.__mro__:
            file = getattr(sys.modules.get(ancestor.__module__), "__file__", None)
            if file and (path := Path(file).with_name("lesson.md")).is_file():
                return path.read_text(encoding="utf-8")
        return ""

    @classmethod
    def metrics_for(cls, parameters: Any) -> tuple[Metric, ...]:
        """The metrics of a run, where they depend on parameters that are not live."""
        return cls.metrics

    @classmethod
    def agent_count(cls, parameters: Any) -> int:
        """How many agents a run starts with, where that could exceed `max_agents`."""
        return 0

    @classmethod
    def check_agent_count(cls, parameters: Any) -> None:
        """Refuse to build more Mesa agents than memory is likely to hold."""
        if (count := cls.agent_count(parameters)) > cls.max_agents:
            raise InputError(
                f"this run has {count:,} agents, and at most {cls.max_agents:,} can be built as "
                "Mesa agents. Make it smaller, or use the compiled engine without `model.agents`."
            )

    @property
    def step_length(self) -> float:
        """The time that one step stands for, in `time_unit`."""
        return 1.0

    @property
    def bounds(self) -> Any:
        """The low and high edge of the continuous space, for each axis."""
        return OPEN_PLAIN

    torus: ClassVar[bool] = False
    """Whether the continuous space wraps around."""

    def make_space(self) -> Any:
        """Return the model's space. By default, a model with movers gets a continuous space.

        Override this to return a `Grid`, or any space from `mesa.discrete_space`.
        """
        if not any(issubclass(kind, Mover) for kind in self.agent_classes):
            return None
        return Space(self.bounds, self.torus, self.random)

    def style(self, agent: Any) -> Any:
        """Override this to choose how an agent is drawn, if its layer sets no colour.

        Return a colour, or a dict with any of `color`, `size` (1 by default) and `label` (for the
        legend). None leaves the agent as it is. The viewer ignores this for the built-in models.
        """
        return None

    def agent_columns(self, population: str) -> dict[str, np.ndarray]:
        """What `--track` writes about one population: by default, its table's columns."""
        return tracked_columns(self, population)
