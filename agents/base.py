"""The plumbing under every agent: a Mesa agent that is a view of one row of a table."""

from typing import Any, ClassVar, Generic, TypeVar, get_args

import mesa
import numpy as np
from mesa.discrete_space import FixedAgent
from mesa.experimental.continuous_space import ContinuousSpaceAgent

from ..worlds.mesa_versions import start_agent
from ..worlds.messages import InputError, shown
from ..worlds.state import Table

T = TypeVar("T")


class Column(Generic[T]):
    """An agent's attribute that lives in its table's array of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def dtype(self) -> type:
        """What its array holds: floats, unless it is a `Column[int]` or a `Column[bool]`."""
        declared = get_args(getattr(self, "__orig_class__", None))
        return declared[0] if declared in ((int,), (bool,)) else float

    def __get__(self, agent: Any, owner: type | None = None) -> T:
        if agent is None:
            return self  # pyright: ignore[reportReturnType]
        array = getattr(agent.table, self.name)
        return array.item(agent.row) if array.ndim == 1 else array[agent.row]

    def __set__(self, agent: Any, value: T) -> None:
        getattr(agent.table, self.name)[agent.row] = value


class Agent(mesa.Agent):
    """A Mesa agent whose state is row `row` of `table`. The model makes them; see `add_agents`."""

    population: ClassVar[str] = ""
    """The name of its table in the model's world. By default, the class's name."""

    as_written: ClassVar[dict[str, Any]] = {}
    """The class's attributes when it was defined, by which a later patch is noticed."""

    model: Any

    def __init_subclass__(cls, abstract: bool = False, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if not abstract and not cls.population:
            cls.population = cls.__name__.lower()
        cls.as_written = dict(vars(cls))

    def __init__(self, model: Any, row: int) -> None:
        self.table: Table = getattr(model.world, self.population)
        self.row = row
        start_agent(self, model, row + 1 if self.table.ids is None else self.table.ids.item(row))

    @classmethod
    def empty_table(cls, examples: dict[str, Any]) -> Table:
        """A table with no rows: a column for each `Column`, and each shaped like its example."""
        members = {name: getattr(cls, name) for name in dir(cls)}
        dtypes = {name: c.dtype for name, c in members.items() if isinstance(c, Column)}
        if issubclass(cls, Mover):
            dtypes["position"] = float
            if np.ndim(examples.get("position")) != 2:
                raise InputError(f"the first {cls.__name__} agents need a position: a row each.")
        for name in examples.keys() - dtypes.keys():
            raise InputError(f"{cls.__name__} needs a line such as `{name} = Column[float]()`.")
        shapes = {name: (0, *np.shape(examples.get(name))[1:]) for name in dtypes}
        return Table(np.zeros(0, int), 0, **{n: np.zeros(shapes[n], dtypes[n]) for n in dtypes})

    def __setattr__(self, name: str, value: Any) -> None:
        if callable(value) and name != "model" and hasattr(type(self), name):
            self.model.rule_changed(f"one {type(self).__name__} has its own {name}")
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.unique_id}>"

    @property
    def parameters(self) -> Any:
        """The model's parameters as they are now."""
        return self.model.parameters

    def enter(self, space: Any) -> None:
        """Take a place in the model's Mesa space."""

    def remove(self) -> None:
        """Leave the run."""
        if "row" in vars(self):
            self.model.remove_agent(self)

    def retire(self) -> None:
        """Leave Mesa's books, once the row is gone. Reading the old row is then an error."""
        mesa.Agent.remove(self)
        del self.row


class Mover(Agent, ContinuousSpaceAgent, abstract=True):
    """An agent with a `position` in a continuous space."""

    def enter(self, space: Any) -> None:
        self.space = space

    @property
    def position(self) -> np.ndarray:
        """Where it is. On a torus, a position that is set wraps around."""
        return self.table.position[self.row]

    @position.setter
    def position(self, value: Any) -> None:
        if not self.space.in_bounds(value):
            if not (self.space.torus and np.isfinite(value).all()):
                raise InputError(f"{self!r} cannot be at {shown(value)}: it is outside the space.")
            value = self.space.torus_correct(value)
        self.table.position[self.row] = value


class Resident(Agent, FixedAgent, abstract=True):
    """An agent that holds one cell of a grid for good. Row r is on cell divmod(r, columns)."""

    def enter(self, space: Any) -> None:
        self.cell = space[divmod(self.row, space.dimensions[1])]

    def remove(self) -> None:
        raise InputError(f"{self!r} holds its cell for the whole run and cannot be removed.")
