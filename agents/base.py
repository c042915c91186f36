"""The plumbing under every agent: a Mesa agent that is a view of one row of a table."""

from typing import Any, ClassVar, Generic, TypeVar, cast, get_args

import mesa
import numpy as np
from mesa.discrete_space import FixedAgent, Grid
from mesa.experimental.continuous_space import ContinuousSpaceAgent

from ..common.mesa_versions import start_agent
from ..common.messages import InputError, RunError, shown
from ..worlds.state import Table

T = TypeVar("T")


class Vector(np.ndarray):
    """A copy of an agent's vector, so that a `DataCollector` keeps each step's own value.

    Writing an item of it also writes that item of the agent's.
    """

    home: tuple[Any, str] | None = None

    @classmethod
    def of(cls, agent: Any, name: str, array: np.ndarray) -> "Vector":
        """The agent's row of the column `name`."""
        vector = array[agent.row].copy().view(cls)
        vector.home = agent, name
        return vector

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        if self.home:
            now = np.array(getattr(*self.home))
            now[key] = value
            setattr(*self.home, now)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


class Column(Generic[T]):
    """An agent's attribute that lives in its table's array of the same name.

    One that a subclass adds to a built-in agent has no array. It stays on the agent, from zero.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def dtype(self) -> type:
        """What its array holds: floats, unless it is a `Column[int]` or a `Column[bool]`."""
        declared = get_args(getattr(self, "__orig_class__", None))
        if declared not in ((), (int,), (bool,), (float,), (np.ndarray,)):
            raise InputError(f"the Column {self.name} can hold float, int, bool or np.ndarray.")
        return declared[0] if declared in ((int,), (bool,)) else float

    def __get__(self, agent: Any, owner: type | None = None) -> T:
        if agent is None:
            return self  # pyright: ignore[reportReturnType]
        array = getattr(agent.table, self.name, None)
        if array is None:
            return vars(agent).get(self.name, self.dtype())
        if array.ndim == 1:
            return array.item(agent.row)
        return cast(T, Vector.of(agent, self.name, array))

    def __set__(self, agent: Any, value: T) -> None:
        if (array := getattr(agent.table, self.name, None)) is None:
            vars(agent)[self.name] = value
        else:
            array[agent.row] = value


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
            if np.ndim(examples.get("position", 0)) != 2:
                raise InputError(f"the first {cls.__name__} agents need a position: a row each.")
        for name in examples.keys() - dtypes.keys():
            raise InputError(f"{cls.__name__} needs a line such as `{name} = Column[float]()`.")
        shapes = {name: (0, *np.shape(examples.get(name, 0))[1:]) for name in dtypes}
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
        return Vector.of(self, "position", self.table.position)

    @position.setter
    def position(self, value: Any) -> None:
        if not self.space.in_bounds(value):
            if not np.isfinite(value).all():
                raise RunError(f"{self!r} was sent to {shown(value)}, which is not finite.")
            if not self.space.torus:
                raise InputError(f"{self!r} cannot be at {shown(value)}: it is outside the space.")
            value = self.space.torus_correct(value)
        self.table.position[self.row] = value

    @property
    def pos(self) -> np.ndarray:
        """Mesa's older name for `position`."""
        return self.position

    @pos.setter
    def pos(self, value: Any) -> None:
        if value is not None:  # Mesa's constructor sets None
            self.position = value


class Resident(Agent, FixedAgent, abstract=True):
    """An agent that holds one cell of a grid for good. Row r is on cell divmod(r, columns)."""

    def enter(self, space: Any) -> None:
        if not isinstance(space, Grid):
            raise InputError(f"{type(self).__name__} needs a grid: return one from make_space().")
        if len(self.table) > (cells := space.dimensions[0] * space.dimensions[1]):
            raise InputError(f"{len(self.table):,} agents do not fit on {cells:,} cells.")
        self.cell = space[divmod(self.row, space.dimensions[1])]

    def remove(self) -> None:
        raise InputError(f"{self!r} holds its cell for the whole run and cannot be removed.")
