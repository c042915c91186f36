"""New agents: many at once from `add_agents`, or one from its parent's `spawn`.

Everything is checked before anything changes, so a refused birth leaves the run as it was.
"""

import copy
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from types import MethodType
from typing import Any

import numpy as np
from mesa.agent import AgentSet

from ...agents.base import Agent
from ...agents.base.agent import INTERNAL_ATTRIBUTES, own_attributes, put_attribute, share_of
from ...common.messages import InputError, RunError, nearest, say, shown
from ...worlds.agent_sets import Members, held_by
from ...worlds.cells import check_room, full_cell_error
from ...worlds.column_access import UNSHAPED, described, fitted, numbers, write
from ...worlds.row_views import arrays_of, is_removed, scalar_of, slot_of
from ...worlds.seating import NOWHERE
from ...worlds.storage import HIDDEN, IDS
from ...worlds.tables import ARRIVED, CELL, CLASS
from ..options import whole_number
from .population import Population, population_of
from .roster import Roster

_UNCHANGEABLE = INTERNAL_ATTRIBUTES - {"pos"} | {IDS, "row", "table"}


class NewAgents(Sequence[Any]):
    """The agents that `add_agents` has added. Reading one builds them."""

    def __init__(self, roster: Roster, population: Population, ids: np.ndarray) -> None:
        self._roster, self._population, self._ids = roster, population, ids
        self._agents: list[Agent] | None = None

    def fill(self) -> None:
        """Find the agents, which have just been built."""
        storage = self._population.storage
        stored = storage.unique_ids()
        start = int(np.searchsorted(stored, self._ids[0])) if len(self._ids) else 0
        rows = range(start, start + len(self._ids))
        if not np.array_equal(stored[start : rows.stop], self._ids):  # some have died since
            rows = np.flatnonzero(np.isin(stored, self._ids)).tolist()
        self._agents = [storage.agents[row] for row in rows]

    def __len__(self) -> int:
        return len(self._ids if self._agents is None else self._agents)

    def __getitem__(self, item: Any) -> Any:
        self._roster.build()
        return (self._agents or [])[item]

    def __repr__(self) -> str:
        return f"<{len(self):,} new {self._population.role.listed.__name__} agents>"


def add_agents(
    roster: Roster, kind: type[Agent], count: Any, given: Mapping[str, Any]
) -> Sequence[Any]:
    """See `Model.add_agents`."""
    model = roster.model
    homes = roster.homes_of(kind)
    if len(homes) > 1:
        kinds = " or ".join(home.role.listed.__name__ for home in homes)
        raise InputError(f"{kind.__name__} is a base of several kinds; add {kinds}.")
    population = homes[0]
    if type(count) is not int or not 0 <= count <= 10**9:
        count = whole_number("the number of agents", count, 0, 10**9)
    if population.moves and "position" not in given and count and not population.exists:
        raise InputError(f"the first {kind.__name__} agents need a position: a row each.")
    storage = population.storage if roster.opened else population.open()
    if roster.built:
        roster.update()
        roster.check_room(count)
    values: dict[str, Any] = {
        name: _rows(population, kind, name, value, count)
        for name, value in given.items()
        if not (name == CELL and population.walks)
    }
    if population.moves and roster.opened and count:
        places = np.broadcast_to(values.get("position", 0.0), (count, roster.space.ndims))
        values["position"] = roster.space.inside(places, f"a new {kind.__name__}")
    if population.walks:
        values |= _seats(roster, kind, count, given)
    if population.role.mixed and share_of(kind) is not None and kind is not population.role.listed:
        values[CLASS] = next(
            n for n, c in enumerate(population.role.classes) if issubclass(c, kind)
        )
    model.__packhunt_before_birth__(kind, count)
    if population.resides:
        _take_residences(roster, kind, len(storage), count)

    for name, value in values.items():
        if storage.arrays[name].shape[1:] == UNSHAPED and np.ndim(value) > 1:
            population.give_shape(None, name, np.shape(value)[1:])
    if population.walks:
        roster.seating.book(values[CELL])
        roster.seating.clock += count
    ids = model.world.new_ids(count)
    storage.append(ids, values)
    if population.role.mixed:
        population.given.append((ids, given.keys()))
    if roster.built:
        return Members(roster.update())
    if "_ready" in vars(model):
        roster.update()
    added = NewAgents(roster, population, ids)
    roster.unbuilt_additions.append(weakref.ref(added))
    return added


def _rows(population: Population, kind: type, name: str, value: Any, count: int) -> np.ndarray:
    """What a user gave for a column, ready to fill so many new rows."""
    storage = population.storage
    who = f"{kind.__name__}.{name}"
    if name not in storage.arrays or name == IDS or name[0] == HIDDEN:
        known = [n for n in storage.arrays if n != IDS and n[0] != HIDDEN]
        hint = {CELL: "only a Walker is given a cell.", "position": "only a Mover has a position."}
        raise InputError(
            hint.get(name)
            or f"{kind.__name__} has no Column '{name}'.{nearest(name, known)} For numbers it "
            f"needs a line such as `{name} = Column[float]()`. Set anything else on each of "
            "the agents that add_agents returns."
        )
    array = storage.arrays[name]
    held = numbers(who, value, array.dtype)
    shape = array.shape[1:]
    if not shape and held.ndim > 1 and len(held) == count and not len(storage):
        # The first agents may turn a column of numbers into one of vectors, as of ints.
        storage.put_column(name, np.zeros((0, *held.shape[1:]), array.dtype))
        return held
    if shape == UNSHAPED and held.ndim:
        shape = held.shape[1:] or held.shape  # one axis is one vector, never a number for each
        if held.shape == (count,) and count > 3:
            say(f"Every {who} is that one vector. For a number each, declare a Column[float].")
    if held.shape in ((count, *shape), (1, *shape)):
        return held
    if held.shape == shape or (not held.ndim and held == 0):
        return held[np.newaxis] if held.ndim else held
    if shape == (1,) and held.shape in ((), (count,)):
        return held.reshape(-1, 1)
    found = f"the shape {held.shape}" if held.ndim else shown(value)
    raise InputError(
        f"{who} is {described(shape)}: give one for all, or one for each of the {count:,} agents; "
        f"found {found}."
    )


def _seats(roster: Roster, kind: type, count: int, given: Mapping[str, Any]) -> dict[str, Any]:
    roster.ensure_space()
    seating = roster.seating
    if given.get(CELL) is None:
        cells = seating.drawn(count, roster.model.rng, kind.__name__)
    else:
        cells = seating.chosen(given[CELL], count, f"a new {kind.__name__}")
    return {CELL: cells, ARRIVED: seating.clock + 1 + np.arange(count)}


def _take_residences(roster: Roster, kind: type, first: int, count: int) -> None:
    if (seating := roster.seating) is None:  # they are checked when the grid is made
        return
    if first + count > len(seating):
        raise InputError(f"{first + count:,} agents do not fit on {len(seating):,} cells.")
    numbers = first + np.arange(count)
    if len(full := numbers[seating.room(numbers) < 1]):
        raise full_cell_error(seating.cells[int(full[0])], f"a new {kind.__name__}")
    seating.book(numbers)


def spawn(roster: Roster, parent: Any, changes: dict[str, Any]) -> Any:
    """See `Agent.spawn`."""
    population, model, kind = population_of(parent), roster.model, type(parent)
    storage = population.storage
    if is_removed(parent):
        raise RunError(f"{parent!r} has been removed, and cannot spawn. Return after remove().")
    if len(held_by(roster.everyone)) >= model.max_agents:
        roster.check_room(1)
    cell, number = None, NOWHERE
    if population.walks:
        cell, number = parent._mesa_cell, scalar_of(parent, CELL)
        if CELL in changes:
            number = roster.seating.number_of(changes.pop(CELL))
            cell = None if number == NOWHERE else roster.seating.cells[number]
        if cell is not None:
            check_room(cell, "a newborn")
    columns = _changed_columns(roster, parent, changes) if changes else {}
    model.__packhunt_before_birth__(kind, 1)

    if len(storage.agents) < storage.used:
        roster.update()
    if storage.used == storage.capacity:
        storage.reserve(1)
    unique_id = model.world.ids_used = model.world.ids_used + 1
    slot = storage.duplicate(slot_of(parent), unique_id)
    child = object.__new__(kind)
    population.attach(child, unique_id)
    if population.walks:
        storage.scalars[CELL][slot] = number
        storage.scalars[ARRIVED][slot] = roster.seating.clock = roster.seating.clock + 1
        if cell is not None:
            cell.add_agent(child)
            child._mesa_cell = cell
    for name, value in own_attributes(parent).items():
        put_attribute(child, name, inherited(value, parent, child))
    for name, value in changes.items():
        if name in columns:
            write(child, name, columns[name])
        else:
            setattr(child, name, value)
    child.enter(roster.space)
    return child


def _changed_columns(roster: Roster, parent: Agent, changes: dict[str, Any]) -> dict[str, Any]:
    columns = {}
    who = f"the young of {parent!r}"
    for name, value in changes.items():
        if name in _UNCHANGEABLE:
            raise InputError(f"spawn cannot change {name}.")
        if (array := arrays_of(parent).get(name)) is not None:
            columns[name] = fitted(f"the {name} of {who}", value, array.dtype, array.shape[1:])
    if "position" in columns and population_of(parent).moves:
        place = np.broadcast_to(columns["position"], roster.space.ndims)
        columns["position"] = roster.space.inside(place, who)
    for name in changes.keys() - columns.keys():
        if not hasattr(parent, name) and (type(parent), name) not in roster.notices_given:
            roster.notices_given.add((type(parent), name))
            if hint := nearest(name, [*arrays_of(parent), *own_attributes(parent)], 0.75):
                say(f"{type(parent).__name__} has no {name}, which spawn gives its young.{hint}")
    return columns


def inherited(value: Any, parent: Agent, child: Agent) -> Any:
    """Arrays, collections and dataclasses are copied. Agents and other objects are shared."""
    if isinstance(value, np.ndarray):
        return np.array(value)
    if isinstance(value, set | bytearray | AgentSet):
        return copy.copy(value)
    if isinstance(value, tuple):
        items = [inherited(item, parent, child) for item in value]
        return getattr(type(value), "_make", type(value))(items)
    if isinstance(value, list | deque | dict) and not isinstance(value, Members):
        twin: Any = copy.copy(value)
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            twin[key] = inherited(item, parent, child)
        return twin
    if is_dataclass(value) and not isinstance(value, Agent | type):
        twin = copy.copy(value)
        for name in (field.name for field in fields(value)):
            object.__setattr__(twin, name, inherited(getattr(value, name), parent, child))
        return twin
    if isinstance(value, MethodType) and value.__self__ is parent:  # kept as a strategy
        return MethodType(value.__func__, child)
    return value
