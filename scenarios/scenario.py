"""A scenario: everything that fixes a run, checked and ready to build."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..agents.base import Agent
from ..common.parameters import Parameters
from ..engine.events import Event, checked_events
from ..engine.model import Model, origin_of, set_origin
from ..engine.populations.roles import cast_roles, classes_in
from ..engine.rules.changed_rules import changed_rule, rules_note
from ..engine.rules.patches import Patch, library_patches
from .files.loading import LoadedFile


@dataclass(frozen=True)
class Scenario:
    """A model with its parameters, options and events."""

    model: type[Model]
    parameters: Parameters
    steps: int
    seed: int | None = None
    engine: str = "auto"
    events: tuple[Event, ...] = ()
    agents: tuple[type[Agent], ...] = ()
    loaded: LoadedFile | None = None
    name: str = field(default="", compare=False)
    """The preset's or the file's name."""
    description: str = field(default="", compare=False)
    rules: str = field(default="", compare=False)
    """For a run that has taken place, `rules_note` of its model."""
    inputs: tuple[str, ...] = field(default=(), compare=False)
    """The files that it was read from, which no output may replace."""

    @classmethod
    def of(cls, model: Model, steps: int | None = None) -> "Scenario":
        """The scenario that repeats a model's run, with every `set` and `poke` as an event."""
        origin = origin_of(model)
        return cls(
            model=type(model),
            parameters=model.starting_parameters,
            steps=model.planned_steps if steps is None else steps,
            seed=model.seed,
            engine=model.engine,
            events=(*model.applied, *model.pending),
            agents=tuple(c for c in model.roster.classes if c not in model.agent_classes),
            loaded=origin.loaded if origin else None,
            name=origin.name if origin else model.name,
            description=origin.description if origin else model.title,
            rules=rules_note(type(model), model.changed_rule),
            inputs=origin.inputs if origin else (),
        )

    def changed(self, values: Mapping[str, Any]) -> "Scenario":
        """This scenario with some starting parameters set anew, and its events checked again."""
        parameters = self.parameters.changed(values)
        checked_events(self.model, parameters, self.events)
        return replace(self, parameters=parameters)

    def changed_rule(self) -> str | None:
        """How its rules differ from those of the built-in model under it, if they do."""
        return changed_rule(
            self.model, classes_in(cast_roles(self.model.agent_classes, self.agents))
        )

    def rule_classes(self) -> list[type]:
        """The model's class and the agents', with all their bases."""
        leaves = (self.model, *self.model.agent_classes, *self.agents)
        return list(dict.fromkeys(ancestor for leaf in leaves for ancestor in leaf.__mro__))

    def patches(self) -> list[Patch]:
        """What this process has changed in the classes and laws that a worker imports afresh."""
        return library_patches(self.rule_classes())

    def build(self) -> Model:
        """The model at step 0."""
        model = self.model(
            seed=self.seed,
            engine=self.engine,
            agents=self.agents,
            steps=self.steps,
            events=self.events,
            parameters=self.parameters.chosen(),
        )
        set_origin(model, self)
        return model
