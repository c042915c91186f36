"""A run's state: arrays and plain values, with a table for each kind of agent."""

import copy
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .tables import Table, load_table, storage_of, table_state


def is_plain(value: Any) -> bool:
    """Whether a value is an array or a single number or word, which need only be copied."""
    if type(value) is np.ndarray:
        return not value.dtype.hasobject
    return type(value) in (type(None), bool, int, float, str) or isinstance(value, np.generic)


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
                yield from ((f"{name}.{key}", part) for key, part in table_state(value).items())
            elif not name.startswith("_"):
                yield name, value

    def dump(self) -> dict[str, Any]:
        """A copy of the tables and of what `is_plain`. Two names for one array stay so."""
        return copy.deepcopy({n: v for n, v in self.entries() if "." in n or is_plain(v)})

    def load(self, state: Mapping[str, Any]) -> None:
        """Take a copy of what `dump` gave."""
        tables: dict[str, dict[str, Any]] = {}
        for path, value in state.items():
            table, _, name = path.rpartition(".")
            tables.setdefault(table, {})[name] = value
        vars(self).update(copy.deepcopy(tables.pop("", {})))
        for name, columns in tables.items():
            load_table(vars(self).setdefault(name, Table()), columns)
        self.restored()

    def non_finite(self) -> str | None:
        """The name of the first array or number that holds NaN, or a position that is infinite.

        Infinity is a fair value elsewhere, as for the distance to nobody.
        """
        for name, value in vars(self).items():
            if isinstance(value, Table):
                storage = storage_of(value)
                for key, array in storage.arrays.items():
                    rows = array[: storage.used]
                    strict = key == "position"
                    if _has_bad_number(rows, strict) and _has_bad_number(
                        array[storage.living_slots()], strict
                    ):
                        return f"{name}.{key}"
            elif (
                name[0] != "_" and isinstance(value, float | np.ndarray) and _has_bad_number(value)
            ):
                return name
        return None


def _has_bad_number(values: Any, must_be_finite: bool = False) -> bool:
    values = np.asarray(values)
    if values.dtype.kind != "f":
        return False
    return bool(np.count_nonzero(~np.isfinite(values) if must_be_finite else np.isnan(values)))
