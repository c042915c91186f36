"""Births and deaths in native code, with all that they touch: tables, cells and the index."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from types import MethodType
from typing import Any

import numpy as np

from ....agents.base import Agent
from ....agents.base.agent import PLUMBING, share_of
from ....common.messages import nearest
from ....worlds.storage import BLOCK, IDS
from ....worlds.tables import CELL
from ...definition import Definition
from ...populations.population import CLASS
from ..refusals import Declined
from ..translating import columns, lists
from ..translating.context import Context
from ..translating.numbers import leave_to_python
from ..translating.table import outlined, primitive
from ..types.pythons import agents_of, is_record
from ..types.values import UNSET, Const, Listed, Live, Member, Method, Pair, Row
from . import cells, neighbours
from .groups import Fixed, roll_of
from .tables import (
    FERTILE,
    HELD,
    INDEXED,
    MORTAL,
    Births,
    Deaths,
    about,
    books,
    changes_state,
    copy_row,
    get_column,
    give_up_slot,
    holds,
    index,
    is_removed,
    peer,
    populations,
    set_column,
    slot_of_agent,
    slots,
    storage,
    take_slot,
    the_model,
    twin,
)

MOST_AGENTS = 50_000_000
"""Stops a population that explodes, unless the model has set `max_agents` itself."""
SPARE = 64


def room_wanted(living: int) -> int:
    """How many free slots a table should have when a step begins."""
    return living // 2 + SPARE


def _most_agents(model: Any) -> int:
    return MOST_AGENTS if model.max_agents == Definition.max_agents else int(model.max_agents)


@primitive
def _limit(t: Context) -> Any:
    return t.worked_out(t.state.model, "max_agents", _most_agents, _most_agents)


@primitive
def _check_hooks(t: Context, agent: Member) -> None:
    for kind in agent.classes:
        for name in ("enter", "retire"):
            if t.attribute(Const(kind), name) != Const(getattr(Agent, name)):
                raise Declined(f"adds or removes a {kind.__name__}, which has its own {name}")


def remove(agent: Any) -> None:
    """Take a living agent out of the run."""
    changes_state()
    _check_hooks(agent)
    if about(agent, "resides"):
        leave_to_python()
    give_up_slot(agent)
    if about(agent, "walks"):
        cells.depart(agent)
    neighbours.forget(agent)


def _new_slot(sample: Any, origin: int) -> int:
    """A slot for an agent that descends from the one in `origin`, or from none (-1)."""
    changes_state()
    _check_hooks(sample)
    if about(sample, "resides") or sum([len(storage(p)) for p in populations()]) >= _limit():
        leave_to_python()
    slot, births = take_slot(sample), books(Births, sample)
    births.happened = True
    if births.first:
        older = births.origin[origin - births.first] if origin >= births.first else origin
        births.origin[slot - births.first] = older
    return slot


def _number(agent: Any) -> None:
    world = the_model().world
    world.ids_used += 1
    set_column(agent, IDS, world.ids_used)


@primitive
def _traits(t: Context, agent: Member) -> Row:
    return Row(tuple(map(Const, t.state.trait_names(agent.population))))


@primitive
def _note_collections(t: Context, parent: Member) -> None:
    """These may change under another name, so they are copied at the birth itself."""
    agents = agents_of(t.state.populations[parent.population])
    for name in sorted(t.state.own_names(parent.population) - PLUMBING):
        if any(isinstance(vars(agent).get(name), np.ndarray | list | dict) for agent in agents):
            with suppress(Declined):
                t.state.trait(parent.population, name)


@primitive
def _inherit(t: Context, parent: Member, child: Member, name: Const) -> None:
    trait = t.state.trait(parent.population, name.value)

    def inherited(value: Any) -> Any:
        if isinstance(value, Method):  # kept as a strategy
            return Method(value.function, t.call(_instead, value.owner, parent, child))
        return value if value == UNSET else t.call(_copy, value)

    t.write_trait(trait, child, t.split(t.read_trait(trait, parent), inherited))


def _instead(owner: Any, parent: Any, child: Any) -> Any:
    return child if owner is parent else owner


@primitive
def _unset(t: Context, agent: Member, name: Const) -> None:
    t.write_trait(t.state.trait(agent.population, name.value), agent, UNSET)


@primitive
def _is_record(t: Context, value: Any) -> Const:
    return Const(isinstance(value, Listed) and is_record(value.kind))


@primitive
def _twin_of(t: Context, some: Listed) -> Listed:
    """A copy of any collection in memory."""

    def copied(item: Any) -> Any:
        if isinstance(item, Row) and item.kind is Pair:
            return replace(item, items=(*item.items[:-1], t.split(item.items[-1], copied)))
        return item if some.kind is set else t.call(_copy, item)

    items = replace(some, kind=list, setting=None)
    twin = lists.collected(t, lambda add: t.each(items, lambda i: add(t.split(i, copied))), None)
    return replace(twin, kind=some.kind, setting=some.setting)


def _copy(value: Any) -> Any:
    """What `spawn` makes of an attribute."""
    if isinstance(value, np.ndarray):
        return np.array(value)
    if isinstance(value, list):
        return [_copy(item) for item in value]
    if isinstance(value, (dict, set, deque)) or _is_record(value):
        return _twin_of(value)
    if isinstance(value, tuple):
        items = [_copy(item) for item in value]
        return tuple(items) if type(value) is tuple else type(value)(*items)
    if isinstance(value, MethodType):
        leave_to_python()
    return value


@primitive
def _check_name(t: Context, parent: Member, name: Const) -> None:
    """Python refuses some of `spawn`'s keywords, and has a notice for a likely slip."""
    known = [*columns.names_of(t, parent.population), *t.state.own_names(parent.population)]
    if name.value in (IDS, "row", "table"):
        t.fail()
    new = name.value not in known and not all(hasattr(kind, name.value) for kind in parent.classes)
    if new and (hint := nearest(name.value, known, 0.75)):
        raise Declined(f"gives the young a new attribute, {name.value}", hint.strip())


def spawn(parent: Any, changes: dict[str, Any], number_of: Any) -> Any:
    """See `Agent.spawn`. `number_of` takes what may be given for a cell."""
    if is_removed(parent):
        leave_to_python()
    the_model().__packhunt_before_birth__(type(parent), 1)
    child = twin(parent, _new_slot(parent, slot_of_agent(parent)))
    copy_row(parent, child)
    _number(child)
    if about(child, "walks"):
        cells.arrive(
            child, number_of(changes[CELL]) if CELL in changes else get_column(child, CELL)
        )
    _note_collections(parent)
    for name in _traits(parent):
        _inherit(parent, child, name)
    for name, value in changes.items():
        _check_name(parent, name)
        if name == "position" and about(child, "moves"):
            neighbours.put_at(child, value)
        elif slots(child, name) is None:
            setattr(child, name, value)
        elif name != CELL or not about(child, "walks"):
            set_column(child, name, value)
    neighbours.file(child)
    return child


def _role_of(model: Any, number: int) -> Any:
    return model.roster.roles[number]


@primitive
def _role(t: Context, sample: Member) -> Live:
    return t.state.derived(t.state.model, _role_of, sample.population)


@primitive
def _class_named(t: Context, sample: Member, kind: Const) -> Const:
    """The number of the class that `add_agents` gives, or None if the shares decide."""
    role = t.state.populations[sample.population].role
    if role.mixed and (share_of(kind.value) is None or kind.value is role.listed):
        return Const(None)
    return Const(next(n for n, c in enumerate(role.classes) if issubclass(c, kind.value)))


@primitive
def _start(t: Context, agent: Member, number: Any) -> None:
    """Give every column the default of the class of this number."""
    population = t.state.populations[agent.population]

    def start(number: int) -> None:
        for name in columns.names_of(t, agent.population):
            own = population.starts[number].get(name) if number else None
            default = (
                own if own is not None and own.size else population.storage.defaults.get(name, 0)
            )
            value = number if name == CLASS else np.asarray(default).tolist()
            with t.within(name):
                columns.write(t, agent, name, _nested(value))

    choices = {n: lambda n=n: start(n) for n in range(len(population.starts))}
    start(number.value) if isinstance(number, Const) else t.cases(number.ref, choices)


def _nested(value: Any) -> Any:
    return Row(tuple(map(_nested, value))) if isinstance(value, list) else Const(value)


def _class_for_one(sample: Any) -> int:
    counts = [0 for _ in _role(sample).classes]
    for agent in roll_of(sample):
        counts[get_column(agent, CLASS)] += 1
    return _role(sample).intake(counts, 1).index(1)


def _share_of(sample: Any, name: str, value: Any, n: int, count: int) -> Any:
    """What the n-th of so many new agents gets of a value that may be one for all."""
    if name[0] == "#" or name == IDS or slots(sample, name) is None:
        leave_to_python()
    if np.ndim(value) < slots(sample, name).ndim:
        return value
    if len(value) not in (count, 1):
        leave_to_python()
    return np.asarray(value)[n if len(value) > 1 else 0]


def add(sample: Any, kind: type, count: int, given: dict[str, Any], cell_for: Any) -> Any:
    """See `Model.add_agents`. `cell_for` gives the number of the n-th one's cell."""
    model, added, named = the_model(), [], _class_named(sample, kind)
    if count < 0 or (named is None and count > 1):
        leave_to_python()
    model.__packhunt_before_birth__(kind, count)
    for n in range(count):
        number = _class_for_one(sample) if named is None else named
        agent = peer(sample, _new_slot(sample, -1))
        _start(agent, number)
        _number(agent)
        for name, value in given.items():
            if name != CELL or not about(agent, "walks"):
                set_column(agent, name, _share_of(sample, name, value, n, count))
        for name in _traits(agent):
            _unset(agent, name)
        if about(agent, "walks"):
            cells.arrive(agent, cell_for(n))
        if about(agent, "moves"):
            neighbours.put_at(agent, get_column(agent, "position"))
        neighbours.file(agent)
        added.append(agent)
    for agent in added:
        if not is_removed(agent):
            agent.__init__(model, max(0, slot_of_agent(agent) - storage(agent).dead))
    return Fixed(added)


@primitive
def _carry(t: Context, old: Member, new: Member, name: Const) -> None:
    trait = t.state.trait(old.population, name.value)
    t.write_trait(trait, new, t.read_trait(trait, old))


@outlined
def _close_gaps(sample: Any) -> None:
    """Move the living together, but for those whose slots Python's objects hold."""
    table, births = storage(sample), books(Births, sample)
    kept = first = births.first
    for slot in range(first, table.used):
        if not table.gone[slot]:
            if kept != slot:
                old, new = peer(sample, slot), peer(sample, kept)
                copy_row(old, new)
                for name in _traits(sample):
                    _carry(old, new, name)
                if first:
                    births.origin[kept - first] = births.origin[slot - first]
                if about(sample, "walks"):
                    cells.reseat(old, new)
                neighbours.forget(old)
                neighbours.file(new)
            kept += 1
    table.gone[first : table.used] = False
    table.gaps[first // BLOCK :] = 0
    table.gaps[first // BLOCK] = np.count_nonzero(table.gone[first - first % BLOCK : first])
    table.used, table.dead = kept, table.dead - (table.used - kept)
    if first:  # no list from before is still about
        books(Deaths, sample).order[:first] = 0


def is_ready(sample: Any) -> bool:
    """Between steps: tidy a table if need be, and say whether Python need not."""
    table = storage(sample)
    wanted = room_wanted(len(table))

    def is_cramped() -> bool:
        growing = holds(FERTILE, sample) and books(Births, sample).happened
        return growing and table.capacity - table.used < wanted

    if holds(MORTAL, sample):
        births = books(Births, sample)
        if table.used - births.first > len(table) + wanted or is_cramped():
            if holds(HELD, sample) or not births.may_move:
                return False
            _close_gaps(sample)
    if is_cramped():
        return False
    return not holds(INDEXED, sample) or index(sample).suits(table)
