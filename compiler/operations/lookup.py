"""Finds a name in a class and its bases, and branches on the class of an agent."""

from collections.abc import Callable, Hashable
from functools import partial
from types import MemberDescriptorType
from typing import NamedTuple

from ...agents.base.agent import INTERNAL_ATTRIBUTES
from ...common.user_code import is_users_file
from ...worlds.cells import GridCell
from ..builder.builder import CHANGES, Builder
from ..builder.flow import Edge
from ..table import TABLE, Getter, Setter
from ..values.classes import StandIn, class_of
from ..values.values import AgentRef, CellRef, Unset, Value
from .columns import class_number

_WRITTEN_IN_PYTHON = 1 << 9
"""The bit `Py_TPFLAGS_HEAPTYPE` of a class's flags. Other classes cannot be changed."""

TableKey = type[Getter] | type[Setter]


class ClassMember(NamedTuple):
    """What a class has under a name, or else a key of the table; and the base that has it."""

    value: object
    base: type


def find_member(
    ir: Builder, cls: type, name: str, after: type | None = None, key: TableKey | None = Getter
) -> ClassMember | None:
    """Look through a class and its bases, or those that come `after` one of them.

    Args:
        key: The kind of entry in the table that takes the place of a member.
    """
    bases = cls.__mro__
    if after:
        bases = bases[bases.index(after) + 1 :]
    for base in bases:
        namespace = vars(base)
        if ir.facts.holds(CHANGES, id(base), name):
            return ClassMember(namespace.get(name, Unset.UNSET), base)
        if issubclass(cls, StandIn) or not base.__flags__ & _WRITTEN_IN_PYTHON:
            member = namespace.get(name, Unset.UNSET)
        else:
            member = ir.env.guard(namespace, name, base)
        if key and key(base, name) in TABLE and not is_users_member(member):
            return ClassMember(key(base, name), base)
        if member is not Unset.UNSET and not (name in INTERNAL_ATTRIBUTES and is_slot(member)):
            return ClassMember(member, base)
    return None


def is_slot(member: object) -> bool:
    """Whether a class's member is one of its `__slots__`."""
    return isinstance(member, MemberDescriptorType)


def is_users_member(member: object) -> bool:
    """Whether the user wrote a method or a property."""
    code = getattr(getattr(member, "fget", member), "__code__", None)
    return bool(code and is_users_file(code.co_filename))


def is_data_descriptor(member: object) -> bool:
    """Whether a class's member comes before an object's own attribute."""
    if isinstance(member, Getter | Setter):
        return True
    return hasattr(type(member), "__set__") and not is_slot(member)


def split_by_class(
    ir: Builder,
    agent: AgentRef,
    key: Callable[[type], Hashable],
    action: Callable[[AgentRef], Value | None],
) -> Value | None:
    """Do something with an agent, separately for its classes that differ in `key`."""
    order: list[type] = list(ir.env.host.classes_of(agent.population))
    groups: dict[Hashable, list[type]] = {}
    for cls in order:
        if cls in agent.classes:
            groups.setdefault(key(cls), []).append(cls)
    if len(groups) == 1:
        return action(agent)
    labels = [order.index(cls) for group in groups.values() for cls in group]
    edges = iter(ir.switch(class_number(ir, agent), labels))
    ends: list[Edge] = []
    for number, group in enumerate(groups.values()):
        ir.merge([next(edges) for _ in group])
        with ir.within(number):
            narrowed = AgentRef(agent.slot, agent.population, frozenset(group))
            ir.attempt(ends, partial(action, narrowed))
    return ir.merge(ends)


def with_member(
    ir: Builder,
    owner: Value,
    name: str,
    after: type | None,
    key: TableKey,
    action: Callable[[Value, type, ClassMember | None], Value | None],
) -> Value | None:
    """Call `action` with the owner, its class, and what that class has under the name."""

    def look_up(one: Value) -> Value | None:
        cls = GridCell if isinstance(one, CellRef) else class_of(one)
        return action(one, cls, find_member(ir, cls, name, after, key))

    def provider(cls: type) -> type | None:
        found = find_member(ir, cls, name, after, key)
        if found is None:
            return None
        return cls if isinstance(found.value, classmethod) else found.base

    if isinstance(owner, AgentRef):
        return split_by_class(ir, owner, provider, look_up)
    return look_up(owner)
