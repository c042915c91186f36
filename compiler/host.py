"""What the compiler asks of the engine. It knows a population of agents only by its number."""

from collections.abc import Sequence
from types import FunctionType
from typing import Any, Protocol

from ..agents.base import Agent
from ..worlds.cells import GridCell
from ..worlds.storage import Storage
from .values.facts import Facts


class Host(Protocol):
    """A live model, while its rules are being translated."""

    @property
    def model(self) -> object:
        """The object from which a program finds all of its state."""
        ...

    @property
    def has_agent_objects(self) -> bool:
        """Whether Python's objects for the agents have been built."""
        ...

    @staticmethod
    def storage_of(model: Any, population: int) -> Storage:
        """A population's arrays, in this model or in any other that the program serves."""
        ...

    def classes_of(self, population: int) -> Sequence[type[Agent]]:
        """The classes of a population's agents, in the order of their numbers."""
        ...

    def agents_of(self, population: int) -> list[Agent]:
        """Python's objects for a population, with the removed ones that are still referred to."""
        ...

    def population_of(self, agent: Agent) -> int | None:
        """The number of an agent's population, or None if it belongs to another model."""
        ...

    def note_held(self, facts: Facts, population: int) -> None:
        """Learn that an attribute may hold one of a population's agents."""
        ...

    def is_built_in_rule(self, function: FunctionType) -> bool:
        """Whether a function is part of a built-in model, rather than of the framework."""
        ...


class AgentTables(Protocol):
    """A model's agents and cells, during one call of native code.

    Attributes:
        storages: The arrays of each population.
        short_lived: The population and the slot of each agent that `agent_at` has had to make,
            because it was born and removed within the call.
    """

    storages: list[Storage]
    short_lived: list[tuple[int, int]]

    def slot_of(self, agent: Agent) -> int:
        """An agent's slot. Raises `StateMismatch` if it belongs to another model."""
        ...

    def number_of(self, cell: GridCell) -> int:
        """A cell's number. Raises `StateMismatch` if it belongs to another grid."""
        ...

    def agent_at(self, population: int, slot: int) -> Agent:
        """Python's object for a slot."""
        ...

    def cell_at(self, number: int) -> GridCell:
        """Python's object for a cell."""
        ...

    def agents_in(self, population: int) -> dict[int, Agent]:
        """The objects of the agents that native code may meet, by slot."""
        ...

    def first_newborn(self, population: int) -> int:
        """The first slot that was free when the call began."""
        ...

    def settle(self, objects: list[object]) -> None:
        """Bring Python's objects up to date with the births, deaths and moves of the call."""
        ...


class PerCallState:
    """An object that is made anew for each call, so that a failure has nothing in it to undo."""

    def write_back(self) -> None:
        """After a call that has succeeded, put the changes into the original, if there is one."""
