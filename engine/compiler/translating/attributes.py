"""Attributes, found as Python finds them: descriptors, an object's own, and then its class's."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from enum import Enum
from functools import cached_property, partial
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from ....agents.base.agent import PLUMBING
from ....agents.base.columns import column_behind
from ....common.parameters import Parameters
from ....worlds.cells import GridCell
from ...rules.user_errors import is_users_class, is_users_file
from ..refusals import Declined
from ..types.pythons import is_record
from ..types.state import Entry
from ..types.values import (
    SHORT,
    UNSET,
    Const,
    Listed,
    Live,
    Member,
    Method,
    Missing,
    Num,
    Row,
    Square,
    Super,
    Union,
    is_number,
)
from . import columns, lists, memos
from .context import Context
from .flow import Edge
from .sequences import kind_of, noun_for, refuse
from .table import MODEL, TABLE, Reading, Setting, StandIn, support_for

Found = tuple[Any, Any]
"""A class's member or a key of the table, and the class that has it. UNSET if there is none."""
NOTHING: Found = Missing.UNSET, None


def find(t: Context, kind: type, name: str, after: Any = None, key: Any = Reading) -> Found:
    """Look through a class and its bases, or those that come `after` one of them."""
    order = kind.__mro__
    for base in order[order.index(after) + 1 :] if after else order:
        if t.facts.holds("changes", id(base), name):
            return vars(base).get(name, Missing.UNSET), base
        fixed = issubclass(kind, StandIn) or not base.__flags__ & 1 << 9  # not written in Python
        namespace = vars(base)
        member = (
            namespace.get(name, Missing.UNSET) if fixed else t.state.guard(namespace, name, base)
        )
        entry = key(base.__name__ if base.__module__ == MODEL else base, name)
        if entry in TABLE and not _is_users(member):
            return entry, base
        if member is not Missing.UNSET and not (name in PLUMBING and _is_slot(member)):
            return member, base
    return NOTHING


def _is_slot(member: Any) -> bool:
    return isinstance(member, MemberDescriptorType)


def _is_users(member: Any) -> bool:
    code = getattr(getattr(member, "fget", member), "__code__", None)
    return bool(code and is_users_file(code.co_filename))


def by_class(t: Context, agent: Member, key: Callable[[type], Any], action: Any) -> Any:
    """Do something with an agent, apart for its classes that differ in `key`."""
    groups: dict[Any, list[type]] = {}
    order = t.state.populations[agent.population].role.classes
    for kind in (kind for kind in order if kind in agent.classes):
        groups.setdefault(key(kind), []).append(kind)
    narrowed = [Member(agent.slot, agent.population, frozenset(g)) for g in groups.values()]
    if len(groups) == 1:
        return action(agent)
    labels = [order.index(kind) for group in groups.values() for kind in group]
    edges, ends = iter(t.switch(columns.class_number(t, agent), labels)), list[Edge]()
    for number, one in enumerate(narrowed):
        t.merge([next(edges) for _ in one.classes])
        with t.within(number):
            t.attempt(ends, partial(action, one))
    return t.merge(ends)


def _alike(t: Context, owner: Any, name: str, after: Any, key: Any, action: Any) -> Any:
    """Call `action` with the owner, its class and what that has under the name."""

    def found_for(one: Any) -> Any:
        kind = GridCell if isinstance(one, Square) else kind_of(one)
        return action(one, kind, find(t, kind, name, after, key))

    def outcome(kind: type) -> Any:
        member, base = find(t, kind, name, after, key)
        return kind if isinstance(member, classmethod) else base

    return by_class(t, owner, outcome, found_for) if isinstance(owner, Member) else found_for(owner)


# Reading


def get(t: Context, owner: Any, name: str, default: Any = None) -> Any:
    """`owner.name`. Where there is none it gives `default`, if that is given."""
    if name.startswith("__") and not name.endswith("__"):
        raise Declined(f"uses the private name {name}", "Begin it with one underscore.")
    missing = t.fail if default is None else lambda: default
    return t.split(owner, lambda option: _get(t, option, name, missing))


def _get(t: Context, owner: Any, name: str, missing: Callable[[], Any]) -> Any:
    after = None
    if isinstance(owner, Super):
        owner, after = owner.owner, owner.after
    if isinstance(owner, Const) and not is_number(owner):
        return _of_constant(t, owner, name, after, missing)
    if isinstance(owner, Row) and name in fields_of(owner.kind):
        return owner.items[fields_of(owner.kind).index(name)]
    if isinstance(owner, Listed) and name in fields_of(owner.kind):
        return lists.item_at(t, owner, 0).items[fields_of(owner.kind).index(name)]
    if isinstance(owner, Num) and isinstance(owner.numpy, str):
        t.require(owner.numpy)
    if name in PLUMBING and name[0] == "_" and isinstance(owner, Member) and t.frame.place.users:
        raise Declined(f"uses {name}, which is packhunt's own")

    def read(one: Any, kind: type, found: Found) -> Any:
        def from_class() -> Any:
            if found != NOTHING:
                return _bound(t, one, kind, name, found)
            if (last := find(t, kind, "__getattr__")) != NOTHING and not issubclass(
                kind, Parameters
            ):
                return t.call(Const(last[0]), one, Const(name))
            if issubclass(kind, StandIn):
                raise Declined(f"uses the {name} of {noun_for(one)}")
            return (
                missing()
                if isinstance(one, Member | Live | Row | Listed)
                else _lacks(t, one, name, missing)
            )

        derived = isinstance(found[0], cached_property) and issubclass(kind, Parameters)
        if after or derived or _takes_over(found[0]) or not isinstance(one, Member | Live):
            return from_class()
        return _or_else(t, _own(t, one, name), from_class)

    return _alike(t, owner, name, after, Reading, read)


def _lacks(t: Context, owner: Any, name: str, missing: Callable[[], Any]) -> Any:
    if kind_of(owner).__module__ not in ("builtins", "numpy"):
        refuse(t, f"uses the {name} of {{}}", owner)
    return missing()


def fields_of(kind: type) -> tuple[str, ...]:
    """The names of the values in a named tuple or a stand-in."""
    if is_record(kind):
        return tuple(field.name for field in fields(kind))
    if issubclass(kind, StandIn):
        return tuple(inspect.get_annotations(kind))
    return getattr(kind, "_fields", ()) if kind not in (slice, range) else ("start", "stop", "step")


def _takes_over(member: Any) -> bool:
    """Whether a class's member comes before an object's own attribute."""
    return isinstance(member, Reading | Setting) or (
        hasattr(type(member), "__set__") and not _is_slot(member)
    )


def _or_else(t: Context, value: Any, otherwise: Callable[[], Any]) -> Any:
    if isinstance(value, Union) and all(option != UNSET for _, option in value.options):
        return value
    return t.split(value, lambda option: otherwise() if option == UNSET else option)


def _own(t: Context, owner: Member | Live, name: str) -> Any:
    if isinstance(owner, Live):
        return t.read(entry_for(t, owner, name))
    number = owner.population
    if name in t.state.own_names(number) or t.facts.holds("trait", number, name):
        return t.read_trait(t.state.trait(number, name), owner)
    t.state.class_names[number].add(name)
    return UNSET


def entry_for(t: Context, owner: Live, name: str) -> Entry:
    """An attribute of one of the model's objects."""
    in_slot = _is_slot(getattr(owner.kind, name, None))

    def read(thing: Any) -> Any:
        if in_slot:
            return getattr(thing, name, Missing.UNSET)
        return getattr(thing, "__dict__", {}).get(name, Missing.UNSET)

    def write(thing: Any, value: Any) -> None:
        if value is not Missing.UNSET:
            object.__setattr__(thing, name, value)
        elif read(thing) is not value:
            object.__delattr__(thing, name)

    entry = t.state.entry(owner, name, read, write, static=0 if t.frame.unchecked else SHORT)
    entry.in_dict = not in_slot and hasattr(t.state.objects[owner.number], "__dict__")
    return entry


def _bound(t: Context, owner: Any, kind: type, name: str, found: Found) -> Any:
    member, base = found
    if isinstance(member, Reading):
        return t.call(Const(member), owner)
    if isinstance(member, staticmethod | classmethod):
        function = Const(member.__func__)
        return function if isinstance(member, staticmethod) else Method(function, Const(kind))
    if isinstance(member, property | cached_property):
        return _property(t, owner, name, member)
    if not hasattr(type(member), "__get__"):
        return t.named(base, name)
    if callable(member):
        return Method(Const(member), owner)
    if _is_slot(member) and isinstance(owner, Live):
        t.fail()
    if not isinstance(getter := getattr(type(member), "__get__", None), FunctionType):
        raise Declined(f"uses the {name} of {noun_for(owner)}")
    return t.call(getter, t.constant(member, name), owner, Const(kind))


def _property(t: Context, owner: Any, name: str, member: Any) -> Any:
    if column_behind(member) and isinstance(owner, Member):
        return columns.read(t, owner, column_behind(member).name)  # pyright: ignore
    cached = isinstance(member, cached_property)
    if issubclass(kind_of(owner), Parameters) and (cached or not _is_users(member)):
        recipe = (member.func if cached else member.fget,)
        return t.worked_out(owner, name, member.__get__, member, recipe)  # no step changes it
    if cached:
        return _cached(t, owner, name, member)
    work_out = partial(t.call, Const(member.fget), owner)
    return memos.kept(t, owner, member, work_out) if isinstance(owner, Member) else work_out()


def _cached(t: Context, owner: Any, name: str, member: cached_property[Any]) -> Any:
    """The first reading of a `cached_property`, after which the value is the object's own."""
    if not t.facts.known("portable"):
        t.fail()  # Python works it out
    if not isinstance(owner, Member | Live):
        raise Declined(f"uses the cached property {name}", "Make it a plain property.")
    value, looking, t.looking = t.force(t.call(Const(member.func), owner)), t.looking, ""
    try:
        t.change()
        _keep(t, owner, name, value)
    finally:
        t.looking = looking
    return value


def _of_constant(t: Context, owner: Const, name: str, after: Any, missing: Any) -> Any:
    thing = owner.value
    if isinstance(thing, frozenset):
        raise Declined(f"uses frozenset.{name}", "Use a list.")
    if isinstance(thing, ModuleType):
        getattr(thing, name, None)  # a module may import on first use
        if name not in vars(thing) and hasattr(thing, name):
            return t.constant(getattr(thing, name), name)
        return _or_else(t, t.named(vars(thing), name), missing)
    if isinstance(thing, type) and not (issubclass(thing, Enum) and name in thing.__members__):
        member, base = find(t, thing, name, after, key=lambda *_: None)
        if isinstance(member, staticmethod | classmethod):
            return _bound(t, owner, thing, name, (member, base))
        if base:
            return Const(member) if hasattr(type(member), "__get__") else t.named(base, name)
    elif isinstance(thing, Enum | str) or is_users_class(type(thing)):
        member, base = find(t, type(thing), name, after)
        if isinstance(member, FunctionType) or _is_users(member) or support_for(member):
            return _bound(t, owner, type(thing), name, (member, base))
        if callable(thing) and not isinstance(thing, type):
            raise Declined(f"uses the {name} of {noun_for(owner)}")
    elif isinstance(thing, FunctionType) and not name.startswith("__"):
        return _or_else(t, t.named(vars(thing), name), missing)
    return t.constant(getattr(thing, name), name) if hasattr(thing, name) else missing()


# Writing


def put(t: Context, owner: Any, name: str, value: Any, unchanged: bool = False) -> None:
    """`owner.name = value`. An `unchanged` value is the one that it has, as after `+=`."""

    def to_option(one: Any) -> None:
        if isinstance(one, Const) and isinstance(one.value, type | ModuleType):
            if name not in vars(one.value):
                raise Declined(f"gives {one.value.__name__} the new attribute {name}")
            t.change()
            t.set_named(one.value if isinstance(one.value, type) else vars(one.value), name, value)
        elif isinstance(one, Listed) and name in fields_of(one.kind):
            if one.kind.__setattr__ is not object.__setattr__:
                t.fail()
            pairs = zip(fields_of(one.kind), lists.item_at(t, one, 0).items, strict=True)
            values = Row(tuple(value if own == name else old for own, old in pairs))
            lists.put_at(t, lists.changeable(t, one), 0, values)
        elif isinstance(one, Member | Live | Square):
            _alike(t, one, "__setattr__", None, Setting, through_class)
        else:
            refuse(t, f"sets the {name} of {{}}", one)

    def through_class(one: Any, kind: type, found: Found) -> None:
        if found[1] is object:
            put_plainly(t, one, name, value, unchanged)
        else:
            keywords = {"unchanged": Const(unchanged)} if support_for(found[0]) else {}
            t.call(Const(found[0]), one, Const(name), value, **keywords)

    value = t.force(value)
    t.split(owner, to_option)


def put_plainly(t: Context, owner: Any, name: str, value: Any, unchanged: bool = False) -> None:
    """`object.__setattr__(owner, name, value)`."""

    def write(one: Any, kind: type, found: Found) -> None:
        member = found[0]
        if not (t.frame.unchecked or isinstance(member, property)):
            t.change()
        if isinstance(member, Setting):
            t.call(Const(member), one, value)
        elif column := column_behind(member):
            columns.write(t, one, column.name, value)
        elif isinstance(member, property):
            t.call(Const(member.fset or t.fail()), one, value)
        elif _takes_over(member):
            t.call(type(member).__set__, t.constant(member, name), one, value)
        elif isinstance(one, Square) or (isinstance(one, Member) and name in PLUMBING):
            raise Declined(f"sets the {name} of {noun_for(one)}")
        elif not unchanged:
            _keep(t, one, name, value)

    _alike(t, owner, name, None, Setting, write)


def _keep(t: Context, owner: Member | Live, name: str, value: Any) -> None:
    """`vars(owner)[name] = value`."""
    if isinstance(owner, Live):
        t.write(entry_for(t, owner, name), value)
    else:
        t.facts.establish("trait", owner.population, name)
        t.state.class_names[owner.population].discard(name)
        t.write_trait(t.state.trait(owner.population, name), owner, value)
