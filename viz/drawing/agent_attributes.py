"""What agents hold: for the inspector, and for plots of a mean."""

import math
from collections.abc import Iterator
from enum import Enum
from numbers import Real
from typing import Any

import mesa
import numpy as np

from ...agents.base.agent import INTERNAL_ATTRIBUTES
from ...agents.base.columns import column_behind, columns_of
from ...common.user_code import is_users_class
from ...engine.isolated_random import DRAWING, isolated_random
from ...engine.model import Model
from .agent_colours import COLOUR_ATTRIBUTES

SAMPLE = 100
"""So many of the oldest agents, and of the newest, are searched for attributes to plot."""

_NUMBERS = (float, int, bool, "float", "int", "bool")


def own_members(kind: type) -> list[str]:
    """The columns, properties and plain values that the user has declared for a class."""
    names = (
        name
        for base in reversed(kind.__mro__)
        if is_users_class(base)
        for name, member in vars(base).items()
        if isinstance(member, property) or not (callable(member) or hasattr(member, "__get__"))
    )
    return [
        n for n in dict.fromkeys(names) if n[0] != "_" and n not in ("as_written", "population")
    ]


def _instance_attributes(agent: Any) -> list[str]:
    return [name for name in vars(agent) if name not in INTERNAL_ATTRIBUTES and name[0] != "_"]


def attribute_lines(model: Model, agent: Any, every_column: bool) -> list[str]:
    """A line for each attribute of the user's own."""
    kind = type(agent)
    columns = columns_of(kind) if every_column else ()
    names = dict.fromkeys([*columns, *own_members(kind), *_instance_attributes(agent)])
    lines = []
    with isolated_random(model, DRAWING):
        for name in names:
            if name.startswith("_"):
                continue
            try:
                words = _value_text(getattr(agent, name))
            except Exception as error:  # a property may serve only in the middle of a step
                words = f"({type(error).__name__})"
            lines.append(f"{name}: {words}"[:60])
    return lines


def _value_text(value: Any) -> str:
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, mesa.Agent):
        return f"{type(value).__name__} {value.unique_id}"
    if isinstance(value, float):
        return f"{value:.4g}"
    if value is None or isinstance(value, Real | str | np.bool_):
        return str(value)
    if isinstance(value, np.ndarray):
        value = value.tolist() if value.size <= 4 else value.ravel()
    if isinstance(value, list | tuple) and 0 < len(value) <= 4:
        return ", ".join(_value_text(item) if item is not value else "…" for item in value)
    if (coordinate := getattr(value, "coordinate", None)) is not None:
        return f"cell {coordinate}"
    return f"{len(value):,} items" if hasattr(value, "__len__") else type(value).__name__


def numeric_attributes(model: Model) -> Iterator[tuple[str, str]]:
    """Each table's name, or a plain Mesa class's, with an attribute that may be averaged."""
    for owner, (kinds, agents) in _agents_by_owner(model).items():
        sample = [*agents[:SAMPLE], *agents[-SAMPLE:]]
        names = [name for kind in kinds for name in _declared_numbers(kind)]
        names += [
            n
            for a in sample
            for n in _instance_attributes(a)
            if isinstance(vars(a)[n], Real | np.bool_)
        ]
        for name in dict.fromkeys(names):
            if (
                name[0] != "_"
                and name not in (*COLOUR_ATTRIBUTES, "row")
                and not name.endswith("_row")
            ):
                yield owner, name


def _declared_numbers(kind: type) -> Iterator[str]:
    own = own_members(kind)
    for name in dict.fromkeys([*own, *dir(kind)]):
        member = getattr(kind, name, None)
        if column := column_behind(member):
            numeric = not column.is_vector
        elif isinstance(member, property):
            returns = getattr(member.fget, "__annotations__", {}).get("return")
            numeric = returns in _NUMBERS or (returns is None and name in own)
        else:
            numeric = name in own and isinstance(member, Real)
        if numeric:
            yield name


def _agents_by_owner(model: Model) -> dict[str, tuple[tuple[type, ...], list[Any]]]:
    """The classes of each kind of agent, and those of its agents that have been built."""
    roster = model.roster
    owners = {
        name: (population.role.classes, population.members() if roster.built else [])
        for name, population in roster.populations.items()
    }
    if not owners:  # a plain Mesa model
        for agent in model.agents:
            _, agents = owners.setdefault(type(agent).__name__, ((type(agent),), []))
            agents.append(agent)
    return owners


def means_by_class(model: Model, owner: str, name: str) -> dict[str, float]:
    """The mean of an attribute in each class of one kind, over the agents that have a number."""
    population = model.roster.populations.get(owner)
    if population and name in population.storage.arrays:
        values, numbers = population.storage.column(name), population.class_numbers()
        kinds = enumerate(population.role.classes)
        return {k.__name__: _mean(values[numbers == n]) for n, k in kinds if hasattr(k, name)}
    model.roster.build()
    kinds, agents = _agents_by_owner(model).get(owner, ((), []))
    found: dict[type, list[Any]] = {kind: [] for kind in kinds}
    with isolated_random(model, DRAWING):
        for agent in agents:
            if isinstance(value := getattr(agent, name, None), Real | np.bool_):
                found[type(agent)].append(value)
    return {kind.__name__: _mean(np.array(held, float)) for kind, held in found.items() if held}


def _mean(values: np.ndarray) -> float:
    values = values[np.isfinite(values)]
    return float(values.mean()) if values.size else math.nan
