"""A table as flat columns with a name each, as `--track` writes them."""

import math
from functools import cache
from typing import Any

import numpy as np

from ..worlds.seating import NOWHERE
from ..worlds.tables import CELL


def tracked_columns(model: Any, population: str) -> dict[str, np.ndarray]:
    """A place is `x` and `y`, a short vector `name_x` to `name_z`, and a longer `name_0` and on."""
    columns = getattr(model.world, population).columns()
    parts: list[tuple[str, str, np.ndarray]] = []
    if model.roster.populations[population].walks:
        parts += _places(model, columns.pop(CELL))
    for name, column in columns.items():
        if column.ndim > 1:
            parts += _components(name, "" if name == "position" else f"{name}_", column)
        else:
            parts.append((name, name, column))
    flat: dict[str, np.ndarray] = {}
    for source, name, values in parts:
        while name in flat or (name != source and name in columns):  # a column is called so
            name = f"{source}_{name}"
        flat[name] = values
    return flat


def _components(source: str, prefix: str, column: np.ndarray) -> list[tuple[str, str, np.ndarray]]:
    flat = column.reshape(len(column), math.prod(column.shape[1:])).T
    return [
        (source, prefix + name, part)
        for name, part in zip(_suffixes(column.shape[1:]), flat, strict=True)
    ]


@cache
def _suffixes(shape: tuple[int, ...]) -> list[str]:
    short = len(shape) == 1 and shape[0] <= 3
    return ["xyz"[at[0]] if short else "_".join(map(str, at)) for at in np.ndindex(shape)]


def _places(model: Any, numbers: np.ndarray) -> list[tuple[str, str, np.ndarray]]:
    places = model.roster.seating.coordinates(numbers.clip(0))
    if (numbers == NOWHERE).any():
        places = places.astype(float if places.dtype.kind in "iuf" else object)
        places[numbers == NOWHERE] = np.nan
    return _components(CELL, "", places) if places.ndim > 1 else [(CELL, "node", places)]
