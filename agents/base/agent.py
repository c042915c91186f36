"""The base of every agent: a Mesa agent that is a view of one row of a table."""

from numbers import Real
from typing import Any, ClassVar, NoReturn, Self

import mesa

from ...common.messages import InputError, RunError, shown
from ...worlds.row_views import ROW_ATTRIBUTES, RowView, arrays_of, is_removed, owner_of, slot_of
from ...worlds.seating import SEAT_ATTRIBUTES
from ...worlds.tables import Table

INTERNAL_ATTRIBUTES = frozenset(
    {"model", "unique_id", "pos", "space", *ROW_ATTRIBUTES, *SEAT_ATTRIBUTES}
)
"""What the framework and Mesa keep on an agent. All else there is the user's."""


class Agent(mesa.Agent, RowView):
    """The base class of every agent: a Mesa agent whose columns are stored in its model's arrays.

    Create agents with the model's `add_agents` or with `spawn`, and not by calling the class. To
    give an agent attributes of its own, define `__init__(self, model, row)`, and begin it with
    `super().__init__(model, row)`.

    A subclass that is declared with a share, as in `class Bold(Wolf, share=0.25)`, replaces that
    fraction of the agents of its base. An agent that has been removed keeps its last values.

    Attributes:
        model: The model that the agent belongs to.
        unique_id: A number that identifies the agent within its run.
        rng: The model's NumPy random generator.
        random: The model's `random.Random`.
    """

    population: ClassVar[str] = ""
    """The name of its table in the model's world. By default, the class's name."""

    as_written: ClassVar[dict[str, Any]] = {}
    """The class's attributes when it was defined, by which a later patch is noticed."""

    _mixed_share: ClassVar[float | None] = None

    model: Any

    def __init_subclass__(
        cls, abstract: bool = False, share: float | None = None, **kwargs: Any
    ) -> None:
        super().__init_subclass__(**kwargs)
        if not abstract and not cls.population:
            cls.population = cls.__name__.lower()
        if share is not None:
            if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= share <= 1:
                raise InputError(
                    f"{cls.__name__}'s share must be a number from 0 to 1; found {shown(share)}."
                )
            cls._mixed_share = float(share)
        cls.as_written = dict(vars(cls))

    def __new__(cls, *_: Any, **__: Any) -> Self:
        raise InputError(
            f"here the model makes the agents, not {cls.__name__}(...) or create_agents. Write "
            f"model.add_agents({cls.__name__}, count, column=value), or parent.spawn() for a birth."
        )

    def __init__(self, model: Any, row: int | None = None, *more: Any, **named: Any) -> None:
        """The model calls this once the agent has its row and its place."""
        if row is None or more or named:
            raise RunError(
                f"{type(self).__name__}.__init__ must take (self, model, row), and first pass them "
                "to super(). Give other values to add_agents, each as a Column."
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.unique_id}>"

    def __copy__(self) -> NoReturn:
        raise InputError(f"for another agent like {self!r}, call its spawn().")

    def __reduce_ex__(self, protocol: Any) -> Any:
        """An agent is copied with its model."""
        return self.model.roster.reduced(self)

    @property
    def table(self) -> Table:
        """The table that holds the columns of all the agents of its kind."""
        return owner_of(self).table

    @property
    def row(self) -> int:
        """Its index in each column of its table, and in `members`. Deaths can change it."""
        if is_removed(self):
            raise AttributeError(f"{self!r} has been removed, and so has no row")
        owner_of(self).storage.compact()
        return slot_of(self)

    @property
    def parameters(self) -> Any:
        """The model's parameters as they are now."""
        return self.model.parameters

    def spawn(self, **changes: Any) -> Self:
        """Create and return a child, with a copy of this agent's place, columns and attributes.

        Each keyword gives the child another value for one of those. `__init__` is not run.
        """
        return self.model.__packhunt_spawn__(self, changes)

    def remove(self) -> None:
        """Remove the agent from the run, at once."""
        if not is_removed(self):
            self.model.remove_agent(self)

    def enter(self, space: Any) -> None:
        """Called once it is in the model's space."""

    def retire(self) -> None:
        """Called once it is out of the run."""


def own_attributes(agent: Agent) -> dict[str, Any]:
    """What the user's code has put on an agent."""
    held = vars(agent)
    own = {}
    if not held.keys() <= INTERNAL_ATTRIBUTES:  # most agents have nothing else
        own = {name: value for name, value in held.items() if name not in INTERNAL_ATTRIBUTES}
    if not owner_of(agent).moves and agent.pos is not None:
        own["pos"] = agent.pos
    return own


def put_attribute(agent: Agent, name: str, value: Any) -> None:
    """The inverse of `own_attributes`, for one of them. Release 0.1.0 stored some columns so."""
    if name == "pos" or name in arrays_of(agent):
        setattr(agent, name, value)
    else:
        vars(agent)[name] = value


def share_of(kind: type) -> float | None:
    """The share that a class was declared with, or has inherited."""
    return getattr(kind, "_mixed_share", None)


def has_own_share(kind: type) -> bool:
    """Whether a class was itself declared with a share."""
    return "_mixed_share" in vars(kind)
