"""A run's state: arrays and plain values, with a table for each kind of agent."""

import copy
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.messages import InputError


class Table:
    """One kind of agent: each attribute is an array with a row for every agent.

    `ids` holds each row's `unique_id`, so that an agent keeps its identity when rows move. A huge
    population that never changes leaves `ids` out and gives `count`; its ids are 1, 2, 3, ...
    """

    def __init__(self, ids: np.ndarray | None = None, count: int = 0, **columns: Any) -> None:
        self.ids = ids
        self.count = count
        vars(self).update({name: np.array(column) for name, column in columns.items()})

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> np.ndarray: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

    def __len__(self) -> int:
        return self.count if self.ids is None else len(self.ids)

    def columns(self) -> dict[str, np.ndarray]:
        """The arrays by name, without `ids`."""
        return {name: array for name, array in vars(self).items() if name not in ("ids", "count")}

    def unique_ids(self) -> np.ndarray:
        """Every row's id."""
        return np.arange(1, self.count + 1) if self.ids is None else self.ids

    def row_of(self, unique_id: int, noun: str) -> int:
        """The row of an agent, which a message calls a `noun` if there is none."""
        rows = np.flatnonzero(self.unique_ids() == unique_id)
        if not len(rows):
            raise InputError(f"no {noun} has the id {unique_id}.")
        return int(rows[0])

    def append(self, ids: np.ndarray, **values: Any) -> None:
        """Add a row for each id. A column that is not given starts at zero."""
        for name, column in self.columns().items():
            added = np.zeros((len(ids), *column.shape[1:]), column.dtype)
            added[...] = values.pop(name, 0)
            setattr(self, name, np.concatenate([column, added]))
        if values:
            raise KeyError(f"no such column: {', '.join(values)}")
        self.ids = np.concatenate([self.unique_ids(), ids])

    def delete(self, rows: Any) -> None:
        """Take rows out. The rest keep their order."""
        self.ids = np.delete(self.unique_ids(), rows)
        for name, column in self.columns().items():
            setattr(self, name, np.delete(column, rows, axis=0))


class World:
    """Everything that changes in a run, as attributes: tables, arrays and plain values.

    A snapshot copies them all, except those whose names start with an underscore. Use such names
    for scratch space and for what can be worked out again in `restored`.
    """

    def __init__(self) -> None:
        self.ids_used = 0

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def new_ids(self, count: int) -> np.ndarray:
        """Ids for `count` new agents."""
        self.ids_used += count
        return np.arange(self.ids_used - count + 1, self.ids_used + 1)

    def restored(self) -> None:
        """Called after `load`, to bring underscored attributes up to date."""

    def entries(self) -> Iterator[tuple[str, Any]]:
        """Every piece of state by name; a table's columns as `table.column`."""
        for name, value in vars(self).items():
            if isinstance(value, Table):
                yield from ((f"{name}.{column}", array) for column, array in vars(value).items())
            elif not name.startswith("_"):
                yield name, value

    def dump(self) -> dict[str, Any]:
        """A copy of the state."""
        return {name: copy.deepcopy(value) for name, value in self.entries()}

    def load(self, state: Mapping[str, Any]) -> None:
        """Take a copy of what `dump` gave."""
        for path, value in state.items():
            table, _, name = path.rpartition(".")
            owner = vars(self).setdefault(table, Table()) if table else self
            setattr(owner, name, copy.deepcopy(value))
        self.restored()

    def non_finite(self) -> str | None:
        """The name of the first array or number that holds NaN or infinity."""
        for name, value in self.entries():
            floating = value.dtype.kind == "f" if isinstance(value, np.ndarray) else False
            if (floating or isinstance(value, float)) and not np.isfinite(value).all():
                return name
        return None
