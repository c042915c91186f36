"""The agents that one layer draws, read from their tables as far as that goes."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ....common.kernels import global_names
from ....common.mesa_versions import place_of
from ....common.messages import InputError, nearest, shown
from ....engine.layers import words_for
from ....engine.populations.population import Population
from ....engine.rules.user_errors import own_methods
from ....worlds.seating import NOWHERE
from ....worlds.tables import CELL
from ..agent_colours import AgentColours
from .space_layouts import SpaceLayout

_ABSENT = object()


class AgentGroup:
    """The agents of one class that have a place, at one moment."""

    kind: type
    ids: np.ndarray
    places: np.ndarray
    own_colours: AgentColours | None = None
    """The colours that its agents have of their own."""

    def __init__(self, model: Any, layout: SpaceLayout, kind: type, agents: Sequence[Any]) -> None:
        placed = [(agent, at) for agent in agents if (at := place_of(agent)) is not None]
        self.model, self.kind = model, kind
        self.agents = [agent for agent, _ in placed]
        self.ids = np.array([agent.unique_id for agent in self.agents], int)
        self.places = layout.place([at for _, at in placed])

    def __len__(self) -> int:
        return len(self.ids)

    def _column(self, name: str) -> np.ndarray | None:
        return None

    def has(self, name: str) -> bool:
        """Whether its agents have an attribute."""
        if self._column(name) is not None:
            return True
        return bool(len(self)) and hasattr(self.agents[0], name)

    def values(self, name: Any, whole: bool = False) -> np.ndarray:
        """Each agent's value of a function, attribute or parameter. `whole` keeps them objects."""
        if (column := self._column(name)) is not None:
            return column
        values = [name(a) if callable(name) else getattr(a, name, _ABSENT) for a in self.agents]
        if isinstance(name, str) and all(value is _ABSENT for value in values):
            if name in type(self.model.parameters).model_fields:
                return np.full(len(self), getattr(self.model.parameters, name))
            if values and not _is_mentioned(self.kind, type(self.model), name):
                known = [*dir(self.agents[0]), *type(self.model.parameters).model_fields]
                raise InputError(
                    f"layers: {self.kind.__name__} has no attribute '{name}'.{nearest(name, known)}"
                )
        values = [None if value is _ABSENT else value for value in values]
        sample = next((value for value in values if value is not None), None)
        if (
            not whole
            and type(sample).__module__ in ("builtins", "numpy")
            and isinstance(sample, Real | np.bool_)
        ):
            with suppress(TypeError, ValueError):
                return np.array(values, float if None in values else None)
        return np.fromiter(values, object, len(values))

    def amounts(self, given: Any) -> np.ndarray:
        """A number for each agent, which is `given` or is named by it."""
        values = np.full(len(self), given) if isinstance(given, Real) else self.values(given)
        try:
            return np.nan_to_num(values.astype(float).reshape(len(self)), posinf=0).clip(0, 1e12)
        except (TypeError, ValueError):
            raise InputError(
                f"layers: {words_for(given)} must be a number; found {shown(values[0])}."
            ) from None

    def angles(self, given: Any) -> np.ndarray:
        """Each agent's heading in radians, from an angle or a vector. NaN where it has none."""
        values = np.full(len(self), given) if isinstance(given, Real) else self.values(given)
        try:
            if values.dtype.kind == "O":
                sample = next((np.shape(value) for value in values if value is not None), ())
                values = np.array([np.full(sample, np.nan) if v is None else v for v in values])
            values = values.astype(float)
        except (TypeError, ValueError):
            raise InputError(
                f"layers: {words_for(given)} must be a vector or an angle in radians."
            ) from None
        if values.ndim == 1:
            return values
        x, y = np.c_[values.reshape(len(values), -1), np.zeros((len(values), 2))].T[:2]
        return np.where((x != 0) | (y != 0), np.arctan2(y, x), np.nan)


class TableAgentGroup(AgentGroup):
    """One class of one of our populations. Columns are read without building the agents."""

    def __init__(
        self, model: Any, layout: SpaceLayout, population: Population, number: int
    ) -> None:
        self.model, self.population, self.kind = model, population, population.role.classes[number]
        storage, chosen = population.storage, population.class_numbers() == number
        storage.compact()
        if population.moves:
            self.rows = np.flatnonzero(chosen)
            coordinates = storage.arrays["position"][self.rows]
        elif population.walks or population.resides:
            cells = storage.column(CELL) if population.walks else np.arange(len(storage))
            self.rows = np.flatnonzero(chosen & (cells != NOWHERE))
            coordinates = model.roster.seating.coordinates(cells[self.rows])
        else:  # a user's own `pos` may place it
            agents = [agent for agent in model.members(self.kind) if type(agent) is self.kind]
            super().__init__(model, layout, self.kind, agents)
            self.rows = np.array([agent.row for agent in self.agents], int)
            return
        self.ids, self.places = storage.unique_ids()[self.rows], layout.place(coordinates)

    @cached_property
    def agents(self) -> list[Any]:  # pyright: ignore[reportIncompatibleVariableOverride]
        """The Python objects."""
        self.model.roster.build()
        members = self.population.members()
        return [members[row] for row in self.rows.tolist()]

    def _column(self, name: str) -> np.ndarray | None:
        array = self.population.storage.arrays.get(name)
        return None if array is None else array[self.rows]


def _is_mentioned(kind: type, model_class: type, name: str) -> bool:
    """Whether the user's code mentions an attribute, which may then be absent until it is set."""
    functions = [*own_methods(kind).values(), *own_methods(model_class).values()]
    return any(
        name in global_names(f.__code__) or name in str(f.__code__.co_consts)
        for f in functions
        if f.__name__ != "layers"
    )
