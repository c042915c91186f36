"""Births and deaths in native code, with all that they touch: tables, cells and the index."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ....agents.base import Agent
from ....agents.base.agent import share_of
from ....common.marks import unchecked
from ....common.messages import nearest
from ....compiler import (
    NONE,
    AgentRef,
    Aggregate,
    Builder,
    Constant,
    Declined,
    ObjectRef,
    Scalar,
    Value,
    column_names,
    intrinsic,
    leave_to_python,
    write_column,
)
from ....worlds.storage import HIDDEN, IDS
from ....worlds.tables import CELL, CLASS
from ...definition import Definition
from ...populations.roles import Role
from ..host import NativeModel, host_of
from . import cells, inheritance, plane
from .agent_lists import ReadOnlyList, living
from .tables import (
    agent_at,
    all_slots,
    birth_log,
    copy_row,
    give_up_slot,
    has_column,
    int_column,
    is_removed,
    like_agent_at,
    moves,
    note_effect,
    resides,
    samples,
    set_column,
    slot_of,
    storage,
    take_slot,
    the_model,
    vector_column,
    walks,
)

MOST_AGENTS = 50_000_000
"""Stops a population that explodes, unless the model has set `max_agents` itself."""
NO_PARENT = -1


def _most_agents(model: NativeModel) -> int:
    return MOST_AGENTS if model.max_agents == Definition.max_agents else int(model.max_agents)


@intrinsic(int)
def _agent_limit(ir: Builder) -> Value:
    return ir.computed_in_python(ir.env.model, "max_agents", _most_agents)


@intrinsic()
def _check_hooks(ir: Builder, agent: AgentRef) -> None:
    for cls in agent.classes:
        for name in ("enter", "retire"):
            if ir.attribute(Constant(cls), name) != Constant(getattr(Agent, name)):
                raise Declined(f"adds or removes a {cls.__name__}, which has its own {name}")


@unchecked
def remove(agent: Agent) -> None:
    """Take a living agent out of the run."""
    note_effect()
    _check_hooks(agent)
    if resides(agent):
        leave_to_python()
    give_up_slot(agent)
    if walks(agent):
        cells.depart(agent)
    plane.drop_from_index(agent)


@unchecked
def _new_slot(sample: Agent, parent_slot: int) -> int:
    note_effect()
    _check_hooks(sample)
    if resides(sample) or sum([len(storage(other)) for other in samples()]) >= _agent_limit():
        leave_to_python()
    slot, log = take_slot(sample), birth_log(sample)
    log.happened = True
    if log.first:
        origin = log.origin[parent_slot - log.first] if parent_slot >= log.first else parent_slot
        log.origin[slot - log.first] = origin
    return slot


@unchecked
def _give_id(agent: Agent) -> None:
    world = the_model().world
    world.ids_used += 1
    set_column(agent, IDS, world.ids_used)


# From a parent


@intrinsic()
def _check_keyword(ir: Builder, parent: AgentRef, keyword: Constant) -> None:
    """Python refuses some of `spawn`'s keywords, and has a notice for a likely slip."""
    name = keyword.value
    known = [*column_names(ir, parent.population), *ir.env.own_names(parent.population)]
    if name in (IDS, "row", "table"):
        ir.fail()
    is_new = name not in known and not all(hasattr(cls, name) for cls in parent.classes)
    if is_new and (hint := nearest(name, known, 0.75)):
        raise Declined(f"gives the young a new attribute, {name}", hint.strip())


@unchecked
def spawn(parent: Agent, changes: dict[str, Any], cell_number: Callable[..., int]) -> Agent:
    """See `Agent.spawn`. `cell_number` takes what may be given for a cell."""
    if is_removed(parent):
        leave_to_python()
    the_model().__packhunt_before_birth__(type(parent), 1)
    child = like_agent_at(parent, _new_slot(parent, slot_of(parent)))
    copy_row(parent, child)
    _give_id(child)
    if walks(child):
        cell = cell_number(changes[CELL]) if CELL in changes else int_column(child, CELL)
        cells.arrive(child, cell)
    inheritance.use_collections(parent)
    for name in inheritance.attribute_names(parent):
        inheritance.inherit(parent, child, name)
    for name, value in changes.items():
        _check_keyword(parent, name)
        if name == "position" and moves(child):
            plane.put_at(child, value)
        elif not has_column(child, name):
            setattr(child, name, value)
        elif name != CELL or not walks(child):
            set_column(child, name, value)
    plane.update_index(child)
    return child


# From `add_agents`


def _role_of(model: NativeModel, population: int) -> Role:
    return model.roster.roles[population]


@intrinsic(Role)
def _role(ir: Builder, sample: AgentRef) -> ObjectRef:
    return ir.env.derived(ir.env.model, _role_of, sample.population)


@intrinsic(int)
def _number_of_class(ir: Builder, sample: AgentRef, cls: Constant) -> Constant:
    """The number of the class that `add_agents` gives, or None if the shares decide."""
    role = host_of(ir).populations[sample.population].role
    if role.mixed and (share_of(cls.value) is None or cls.value is role.listed):
        return NONE
    return Constant(next(n for n, own in enumerate(role.classes) if issubclass(own, cls.value)))


@intrinsic()
def _set_defaults(ir: Builder, agent: AgentRef, class_number: Scalar) -> None:
    """Give every column the default of the class with this number."""
    population = host_of(ir).populations[agent.population]

    def of_class(number: int) -> None:
        for name in column_names(ir, agent.population):
            default = population.starts[number].get(name) if number else None
            if default is None or not default.size:
                default = population.storage.defaults.get(name, 0)
            value = number if name == CLASS else np.asarray(default).tolist()
            with ir.within(name):
                write_column(ir, agent, name, _as_tuples(value))

    if isinstance(class_number, Constant):
        of_class(class_number.value)
    else:
        ir.cases(class_number.ref, {n: partial(of_class, n) for n in range(len(population.starts))})


def _as_tuples(value: object) -> Value:
    return Aggregate(tuple(map(_as_tuples, value))) if isinstance(value, list) else Constant(value)


@unchecked
def _class_by_shares(sample: Agent) -> int:
    counts = [0 for _ in _role(sample).classes]
    for agent in living(sample):
        counts[int_column(agent, CLASS)] += 1
    return _role(sample).intake(counts, 1).index(1)


@unchecked
def _row_for(sample: Agent, name: str, value: np.ndarray, n: int, count: int) -> object:
    """What the n-th of so many new agents gets of a value that may be one for all."""
    if name[0] == HIDDEN or name == IDS or not has_column(sample, name):
        leave_to_python()
    if np.ndim(value) < all_slots(sample, name).ndim:
        return value
    if len(value) not in (count, 1):
        leave_to_python()
    return np.asarray(value)[n if len(value) > 1 else 0]


@unchecked
def add(
    sample: Agent,
    cls: type[Agent],
    count: int,
    columns: dict[str, Any],
    cell_for: Callable[[int], int],
) -> ReadOnlyList:
    """See `Model.add_agents`. `cell_for` gives the number of the n-th walker's cell."""
    model, added, asked = the_model(), [], _number_of_class(sample, cls)
    if count < 0 or (asked is None and count > 1):
        leave_to_python()
    model.__packhunt_before_birth__(cls, count)
    for n in range(count):
        class_number = _class_by_shares(sample) if asked is None else asked
        agent = agent_at(sample, _new_slot(sample, NO_PARENT))
        _set_defaults(agent, class_number)
        _give_id(agent)
        for name, value in columns.items():
            if name != CELL or not walks(agent):
                set_column(agent, name, _row_for(sample, name, value, n, count))
        for name in inheritance.attribute_names(agent):
            inheritance.unset(agent, name)
        if walks(agent):
            cells.arrive(agent, cell_for(n))
        if moves(agent):
            plane.put_at(agent, vector_column(agent, "position"))
        plane.update_index(agent)
        added.append(agent)
    for agent in added:
        if not is_removed(agent):
            agent.__init__(model, max(0, slot_of(agent) - storage(agent).dead))
    return ReadOnlyList(added)
