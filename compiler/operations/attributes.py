"""Attributes, found as Python finds them: descriptors, an object's own, and then its class's."""

from collections.abc import Callable
from enum import Enum
from functools import cached_property, partial
from types import FunctionType, ModuleType

from ...agents.base.agent import INTERNAL_ATTRIBUTES
from ...agents.base.columns import column_behind
from ...common.parameters import Parameters
from ...common.user_code import is_users_class
from ..builder.builder import Builder
from ..errors import Declined
from ..table import Getter, Setter, implementation_of
from ..values.classes import StandIn, class_of, fields_of, noun_for
from ..values.environment import Binding, Recipe
from ..values.facts import PORTABLE, Fact
from ..values.values import (
    SHORT,
    UNSET,
    AgentRef,
    Aggregate,
    BoundMethod,
    CellRef,
    CompileTimeValue,
    Constant,
    HeapList,
    Number,
    ObjectRef,
    SuperProxy,
    TaggedUnion,
    Unset,
    Value,
    expect,
    is_array,
    is_number,
    options_of,
)
from . import lists
from .columns import read_column, write_column
from .giving_up import refuse
from .lookup import (
    ClassMember,
    find_member,
    is_data_descriptor,
    is_slot,
    is_users_member,
    with_member,
)
from .property_cache import cached_read

SET_ON_AGENTS = Fact[int, str]("set on agents")
"""The program gives a population's agents a plain attribute of this name."""

Fallback = Callable[[], Value]

# Reading


def get_attribute(ir: Builder, owner: Value, name: str, default: Value | None = None) -> Value:
    """`owner.name`. Where there is none it gives `default`, if that is given."""
    if name.startswith("__") and not name.endswith("__"):
        raise Declined(f"uses the private name {name}", "Begin it with one underscore.")
    return ir.split(owner, lambda option: _get(ir, option, name, lambda: default or ir.fail()))


def _get(ir: Builder, owner: Value, name: str, missing: Fallback) -> Value | None:
    after = None
    if isinstance(owner, SuperProxy):
        owner, after = owner.owner, owner.after
    if isinstance(owner, Constant) and not is_number(owner):
        return _of_constant(ir, owner, name, after, missing)
    if isinstance(owner, Aggregate | HeapList) and name in (names := fields_of(owner.cls)):
        values = owner.items if isinstance(owner, Aggregate) else lists.dataclass_fields(ir, owner)
        return values[names.index(name)]
    if isinstance(owner, Number) and isinstance(owner.numpy, str):
        ir.require(owner.numpy)
    is_ours = name in INTERNAL_ATTRIBUTES and name.startswith("_") and isinstance(owner, AgentRef)
    if is_ours and ir.frame.location.is_users:
        raise Declined(f"uses {name}, which is packhunt's own")

    def read(one: Value, cls: type, found: ClassMember | None) -> Value:
        from_class = partial(_from_class, ir, one, cls, name, found, missing)
        member = found.value if found else None
        derived = isinstance(member, cached_property) and issubclass(cls, Parameters)
        class_first = after or derived or is_data_descriptor(member)
        if class_first or not isinstance(one, AgentRef | ObjectRef):
            return from_class()
        return _if_unset(ir, _own_attribute(ir, one, name), from_class)

    return with_member(ir, owner, name, after, Getter, read)


def _from_class(
    ir: Builder, owner: Value, cls: type, name: str, found: ClassMember | None, missing: Fallback
) -> Value:
    if found:
        return _bind(ir, owner, cls, name, found)
    last_resort = find_member(ir, cls, "__getattr__")
    if last_resort and not issubclass(cls, Parameters):
        return ir.call(Constant(last_resort.value), owner, Constant(name))
    if issubclass(cls, StandIn):
        raise Declined(f"uses the {name} of {noun_for(owner)}")
    if isinstance(owner, CellRef | CompileTimeValue) and not is_array(owner):
        refuse(ir, f"uses the {name} of {{}}", owner)  # Python's object may well have it
    return missing()


def _if_unset(ir: Builder, value: Value, otherwise: Fallback) -> Value:
    if isinstance(value, TaggedUnion) and UNSET not in options_of(value):
        return value
    return ir.split(value, lambda option: otherwise() if option == UNSET else option)


def _own_attribute(ir: Builder, owner: AgentRef | ObjectRef, name: str) -> Value:
    """`vars(owner)[name]`, which may be UNSET."""
    if isinstance(owner, ObjectRef):
        return ir.read(attribute_binding(ir, owner, name))
    population = owner.population
    if name in ir.env.own_names(population) or ir.facts.holds(SET_ON_AGENTS, population, name):
        return ir.read_agent_attribute(ir.env.agent_attribute(population, name), owner)
    ir.env.class_names[population].add(name)
    return UNSET


def attribute_binding(ir: Builder, owner: ObjectRef, name: str) -> Binding:
    """An attribute of one of the model's objects."""
    in_slot = is_slot(getattr(owner.cls, name, None))

    def read(thing: object) -> object:
        if in_slot:
            return getattr(thing, name, Unset.UNSET)
        return getattr(thing, "__dict__", {}).get(name, Unset.UNSET)

    def write(thing: object, value: object) -> None:
        if value is not Unset.UNSET:
            object.__setattr__(thing, name, value)
        elif read(thing) is not value:
            object.__delattr__(thing, name)

    binding = ir.env.binding(owner, name, read, write, static=0 if ir.frame.unchecked else SHORT)
    binding.in_dict = not in_slot and hasattr(ir.env.objects[owner.number], "__dict__")
    return binding


def _bind(ir: Builder, owner: Value, cls: type, name: str, found: ClassMember) -> Value:
    """What a class's member gives for an object, by the descriptor protocol."""
    member = found.value
    if isinstance(member, Getter):
        return ir.call(Constant(member), owner)
    if isinstance(member, staticmethod):
        return Constant(member.__func__)
    if isinstance(member, classmethod):
        return BoundMethod(Constant(member.__func__), Constant(cls))
    if isinstance(member, property):
        return _read_property(ir, owner, name, member)
    if isinstance(member, cached_property):
        return _read_cached_property(ir, owner, name, member)
    getter = getattr(type(member), "__get__", None)
    if getter is None:
        return ir.read_name(found.base, name)
    if callable(member):
        return BoundMethod(Constant(member), owner)
    if is_slot(member) and isinstance(owner, ObjectRef):
        ir.fail()
    if not isinstance(getter, FunctionType):
        raise Declined(f"uses the {name} of {noun_for(owner)}")
    return ir.call(getter, ir.constant(member, name), owner, Constant(cls))


def _read_property(ir: Builder, owner: Value, name: str, member: property) -> Value:
    if (column := column_behind(member)) and isinstance(owner, AgentRef):
        return read_column(ir, owner, column.name)
    if issubclass(class_of(owner), Parameters) and member.fget and not is_users_member(member):
        parameters = expect(owner, ObjectRef)  # no step changes them
        return ir.computed_in_python(parameters, name, member.__get__, member, Recipe(member.fget))
    compute = partial(ir.call, Constant(member.fget), owner)
    return cached_read(ir, owner, member, compute) if isinstance(owner, AgentRef) else compute()


def _read_cached_property(
    ir: Builder, owner: Value, name: str, member: cached_property[object]
) -> Value:
    """The first reading of a `cached_property`, after which the value is the object's own."""
    if isinstance(owner, ObjectRef) and issubclass(owner.cls, Parameters):
        return ir.computed_in_python(owner, name, member.__get__, member, Recipe(member.func))
    if not ir.facts.known(PORTABLE):
        ir.fail()  # Python computes it
    if not isinstance(owner, AgentRef | ObjectRef):
        raise Declined(f"uses the cached property {name}", "Make it a plain property.")
    value = ir.force(ir.call(Constant(member.func), owner))
    with ir.reading_only(False):
        ir.note_effect()
        _set_own_attribute(ir, owner, name, value)
    return value


def _of_constant(
    ir: Builder, owner: Constant, name: str, after: type | None, missing: Fallback
) -> Value:
    thing = owner.value
    if isinstance(thing, frozenset):
        raise Declined(f"uses frozenset.{name}", "Use a list.")
    if isinstance(thing, ModuleType):
        getattr(thing, name, None)  # a module may import on first use
        if name not in vars(thing) and hasattr(thing, name):
            return ir.constant(getattr(thing, name), name)
        return _if_unset(ir, ir.read_name(vars(thing), name), missing)
    if isinstance(thing, type) and not (issubclass(thing, Enum) and name in thing.__members__):
        if found := find_member(ir, thing, name, after, key=None):
            if isinstance(found.value, staticmethod | classmethod):
                return _bind(ir, owner, thing, name, found)
            if hasattr(type(found.value), "__get__"):
                return Constant(found.value)
            return ir.read_name(found.base, name)
    elif isinstance(thing, Enum | str) or is_users_class(type(thing)):
        found = find_member(ir, type(thing), name, after)
        if found and _is_compiled(found.value):
            return _bind(ir, owner, type(thing), name, found)
        if callable(thing) and not isinstance(thing, type):
            raise Declined(f"uses the {name} of {noun_for(owner)}")
    elif isinstance(thing, FunctionType) and not name.startswith("__"):
        return _if_unset(ir, ir.read_name(vars(thing), name), missing)
    return ir.constant(getattr(thing, name), name) if hasattr(thing, name) else missing()


def _is_compiled(member: object) -> bool:
    """Whether a constant's member is compiled, rather than read from it now."""
    is_pythons = isinstance(member, FunctionType) or is_users_member(member)
    return is_pythons or implementation_of(member) is not None


# Writing


def set_attribute(
    ir: Builder, owner: Value, name: str, value: Value, unchanged: bool = False
) -> None:
    """`owner.name = value`. An `unchanged` value is the one that it has, as after `+=`."""
    value = ir.force(value)

    def set_on(one: Value) -> None:
        if isinstance(one, Constant) and isinstance(one.value, type | ModuleType):
            if name not in vars(one.value):
                raise Declined(f"gives {one.value.__name__} the new attribute {name}")
            ir.note_effect()
            namespace = one.value if isinstance(one.value, type) else vars(one.value)
            ir.write_name(namespace, name, value)
        elif isinstance(one, HeapList) and name in fields_of(one.cls):
            _set_field(ir, one, name, value)
        elif isinstance(one, AgentRef | ObjectRef | CellRef):
            with_member(ir, one, "__setattr__", None, Setter, call_setattr)
        else:
            refuse(ir, f"sets the {name} of {{}}", one)

    def call_setattr(one: Value, cls: type, found: ClassMember | None) -> None:
        if found is None or found.base is object:
            object_setattr(ir, one, name, value, unchanged)
        elif implementation_of(found.value):
            method = Constant(found.value)
            ir.call(method, one, Constant(name), value, unchanged=Constant(unchanged))
        else:
            ir.call(Constant(found.value), one, Constant(name), value)

    ir.split(owner, set_on)


def _set_field(ir: Builder, instance: HeapList, name: str, value: Value) -> None:
    if instance.cls.__setattr__ is not object.__setattr__:  # as in a frozen dataclass
        ir.fail()
    values = list(lists.dataclass_fields(ir, instance))
    values[fields_of(instance.cls).index(name)] = value
    lists.set_at(ir, lists.mutable(ir, instance), 0, Aggregate(tuple(values)))


def object_setattr(
    ir: Builder, owner: Value, name: str, value: Value, unchanged: bool = False
) -> None:
    """`object.__setattr__(owner, name, value)`."""

    def write(one: Value, cls: type, found: ClassMember | None) -> None:
        member = found.value if found else None
        if not (ir.frame.unchecked or isinstance(member, property)):
            ir.note_effect()
        if isinstance(member, Setter):
            ir.call(Constant(member), one, value)
        elif column := column_behind(member):
            write_column(ir, expect(one, AgentRef), column.name, value)
        elif isinstance(member, property):
            ir.call(Constant(member.fset or ir.fail()), one, value)
        elif is_data_descriptor(member):
            setter = getattr(type(member), "__set__", None)
            ir.call(Constant(setter), ir.constant(member, name), one, value)
        elif isinstance(one, CellRef) or (
            isinstance(one, AgentRef) and name in INTERNAL_ATTRIBUTES
        ):
            raise Declined(f"sets the {name} of {noun_for(one)}")
        elif not unchanged:
            _set_own_attribute(ir, one, name, value)

    with_member(ir, owner, name, None, Setter, write)


def _set_own_attribute(ir: Builder, owner: Value, name: str, value: Value) -> None:
    """`vars(owner)[name] = value`."""
    if isinstance(owner, ObjectRef):
        ir.write(attribute_binding(ir, owner, name), value)
        return
    agent = expect(owner, AgentRef)
    ir.facts.establish(SET_ON_AGENTS, agent.population, name)
    ir.env.class_names[agent.population].discard(name)
    ir.write_agent_attribute(ir.env.agent_attribute(agent.population, name), agent, value)
