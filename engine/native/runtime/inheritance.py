"""Agents' plain attributes at a birth, and when an agent moves to another slot."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from types import MethodType

import numpy as np

from ....agents.base import Agent
from ....agents.base.agent import INTERNAL_ATTRIBUTES
from ....common.marks import runtime
from ....compiler import (
    UNSET,
    AgentRef,
    Aggregate,
    BoundMethod,
    Builder,
    Constant,
    Declined,
    DictItem,
    HeapList,
    LoopBody,
    Value,
    collect,
    intrinsic,
    is_aggregate,
    is_plain_dataclass,
    leave_to_python,
)


@intrinsic(tuple[str, ...])
def attribute_names(ir: Builder, sample: AgentRef) -> Aggregate:
    """The plain attributes that the program uses."""
    return Aggregate(tuple(map(Constant, ir.env.all_attribute_names(sample.population))))


@intrinsic()
def use_collections(ir: Builder, parent: AgentRef) -> None:
    """Arrays, lists and dicts may change under another name, so they are copied at the birth."""
    agents = ir.env.host.agents_of(parent.population)
    for name in sorted(ir.env.own_names(parent.population) - INTERNAL_ATTRIBUTES):
        if any(isinstance(vars(agent).get(name), np.ndarray | list | dict) for agent in agents):
            with suppress(Declined):
                ir.env.agent_attribute(parent.population, name)


@intrinsic()
def inherit(ir: Builder, parent: AgentRef, child: AgentRef, name: Constant) -> None:
    """Give a newborn a copy of its parent's attribute."""
    attribute = ir.env.agent_attribute(parent.population, name.value)

    def inherited(value: Value) -> Value:
        if isinstance(value, BoundMethod):  # kept as a strategy
            return BoundMethod(value.function, ir.call(_new_owner, value.owner, parent, child))
        return value if value == UNSET else ir.call(_copy, value)

    value = ir.split(ir.read_agent_attribute(attribute, parent), inherited)
    ir.write_agent_attribute(attribute, child, value)


@intrinsic()
def unset(ir: Builder, agent: AgentRef, name: Constant) -> None:
    """Clear an attribute in a slot that has had another agent."""
    ir.write_agent_attribute(ir.env.agent_attribute(agent.population, name.value), agent, UNSET)


@intrinsic()
def carry(ir: Builder, old: AgentRef, new: AgentRef, name: Constant) -> None:
    """Move an attribute to another slot."""
    attribute = ir.env.agent_attribute(old.population, name.value)
    ir.write_agent_attribute(attribute, new, ir.read_agent_attribute(attribute, old))


@runtime
def _new_owner(owner: object, parent: Agent, child: Agent) -> object:
    return child if owner is parent else owner


@intrinsic(bool)
def _is_dataclass(ir: Builder, value: Value) -> Constant:
    return Constant(isinstance(value, HeapList) and is_plain_dataclass(value.cls))


@intrinsic(object)
def _copy_collection(ir: Builder, original: HeapList) -> HeapList:
    """A copy of a dict, a set, a deque or a dataclass, with copies of what it holds."""

    def copied(item: Value) -> Value:
        if is_aggregate(item, DictItem):
            return replace(item, items=(*item.items[:-1], ir.split(item.items[-1], copied)))
        return item if original.cls is set else ir.call(_copy, item)

    def produce(add: LoopBody) -> None:
        items = replace(original, cls=list, setting=None)
        ir.for_each(items, lambda item: add(ir.split(item, copied)))

    return replace(collect(ir, produce), cls=original.cls, setting=original.setting)


@runtime
def _copy(value: object) -> object:
    """What `spawn` makes of an attribute."""
    if isinstance(value, np.ndarray):
        return np.array(value)
    if isinstance(value, list):
        return [_copy(item) for item in value]
    if isinstance(value, (dict, set, deque)) or _is_dataclass(value):
        return _copy_collection(value)
    if isinstance(value, tuple):
        items = [_copy(item) for item in value]
        if type(value) is tuple:
            return tuple(items)
        return type(value)(*items)  # pyright: ignore[reportArgumentType]
    if isinstance(value, MethodType):
        leave_to_python()
    return value
