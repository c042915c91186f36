"""One kind of agent as whole columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..common.messages import InputError
from .storage import HIDDEN, IDS, Storage

CELL = "cell"
ARRIVED = HIDDEN + "arrived"
"""When a walker came to its cell, by a clock that ticks at every move. It orders cellmates."""
CLASS = HIDDEN + "class"
"""In a mixed population, which of the role's classes each row follows."""


class Table:
    """Each attribute is an array with a row for every living agent, oldest first.

    `ids` holds each row's `unique_id`, so that an agent keeps its identity when rows move. A huge
    population that never changes leaves `ids` out and gives `count`; its ids are 1, 2, 3, ...

    Users name the columns, so the workings are kept apart: see `storage_of`.
    """

    _storage: Storage

    def __init__(self, ids: np.ndarray | None = None, count: int = 0, **columns: Any) -> None:
        vars(self)["_storage"] = Storage(*_copied({IDS: ids, "count": count} | columns))

    def __getattr__(self, name: str) -> np.ndarray:
        storage = vars(self).get("_storage")
        if storage is None or name not in storage.arrays:
            raise AttributeError(f"this table has no column '{name}'")
        column = storage.column(name)
        if name == CELL and ARRIVED in storage.arrays:
            column.flags.writeable = False  # a walker moves through its own `cell`
        return column

    def __setattr__(self, name: str, value: Any) -> None:
        storage = self._storage
        rows = np.asarray(value)
        if name == CELL and ARRIVED in storage.arrays:
            raise InputError("to move walkers, set the `cell` of each.")
        if rows.shape[:1] != (len(self),):
            raise InputError(
                f"{name} needs a row for each of {len(self):,} agents; found the shape "
                f"{rows.shape}. To give them all one value, write {name}[:] = ..."
            )
        old = storage.column(name) if name in storage.arrays else None
        if old is not None and old.shape == rows.shape and np.can_cast(rows.dtype, old.dtype):
            if rows.base is old.base and rows.__array_interface__ == old.__array_interface__:
                return  # the column itself, as after `+=`
            rows = rows.astype(old.dtype)
        storage.put_column(name, rows)

    def __len__(self) -> int:
        return len(self._storage)

    @property
    def ids(self) -> np.ndarray | None:
        """Each row's id, if they are stored."""
        return self._storage.column(IDS) if IDS in self._storage.arrays else None

    @property
    def count(self) -> int:
        """How many rows it has."""
        return len(self._storage)

    def columns(self) -> dict[str, np.ndarray]:
        """The arrays by name, without `ids`."""
        names = [name for name in self._storage.arrays if name != IDS and name[0] != HIDDEN]
        return {name: self.__getattr__(name) for name in names}

    def unique_ids(self) -> np.ndarray:
        """Every row's id."""
        return self._storage.unique_ids()

    def row_of(self, unique_id: int, noun: str) -> int:
        """The row of an agent, which a message calls a `noun` if there is none."""
        rows = np.flatnonzero(self.unique_ids() == unique_id)
        if not len(rows):
            raise InputError(f"no {noun} has the id {unique_id}.")
        return int(rows[0])

    def append(self, ids: np.ndarray, **values: Any) -> None:
        """Add a row for each id. A column that is not given starts at its default."""
        if unknown := values.keys() - self._storage.arrays.keys():
            raise KeyError(f"no such column: {', '.join(unknown)}")
        self._storage.append(ids, values)

    def delete(self, rows: Any) -> None:
        """Take rows out. The rest keep their order."""
        self._storage.reserve(0)
        for slot in np.unique(self._storage.living_slots()[rows]).tolist():
            self._storage.remove(slot)


def storage_of(table: Table) -> Storage:
    """The arrays under a table."""
    return table._storage


def table_state(table: Table) -> dict[str, Any]:
    """All that a table holds, uncopied: `ids`, or else `count`, and every column."""
    storage = table._storage
    storage.compact()
    head = {IDS: None, "count": 0 if IDS in storage.arrays else len(storage)}
    return head | {name: array[: storage.used] for name, array in storage.arrays.items()}


def load_table(table: Table, state: Mapping[str, Any]) -> None:
    """Take a copy of what `table_state` gave."""
    table._storage.load(*_copied(state))


def _copied(state: Mapping[str, Any]) -> tuple[int, dict[str, np.ndarray]]:
    arrays = {n: np.array(v, order="C") for n, v in state.items() if n != "count" and v is not None}
    return len(arrays[IDS]) if IDS in arrays else int(state["count"]), arrays
