"""Python's built-in functions of classes and attributes."""

import typing
from collections.abc import Callable
from types import FunctionType, GeneratorType

from ...worlds.cells import GridCell
from ..builder.builder import Builder
from ..operations import attributes, numbers
from ..operations.giving_up import refuse
from ..operations.lookup import split_by_class
from ..table import lowers
from ..values.classes import apparent_class_of, class_of, is_stand_in
from ..values.values import (
    FALSE,
    TRUE,
    AgentRef,
    Aggregate,
    Array,
    BoundMethod,
    CellRef,
    Closure,
    Constant,
    LazyIterator,
    Number,
    SuperProxy,
    Value,
    expect,
)

_ABSENT = Constant(object())
"""A default that no attribute has."""
_PYTHON_CLASSES: dict[type, type] = {
    CellRef: GridCell, Closure: FunctionType, LazyIterator: GeneratorType, SuperProxy: super,
}  # fmt: skip


def _with_class(ir: Builder, value: Value, action: Callable[[type], Value]) -> Value | None:
    """Give `action` a value's class, separately for each that it may have."""
    if isinstance(value, AgentRef):
        return split_by_class(ir, value, action, lambda agent: action(class_of(agent)))
    if isinstance(value, Number) and isinstance(value.numpy, str):
        numpys = action(class_of(Number(value.ref, value.dtype, numpy=True)))
        pythons = action(class_of(Number(value.ref, value.dtype, numpy=False)))
        return ir.select(numbers.is_numpy(value), numpys, pythons)
    return action(_PYTHON_CLASSES.get(type(value)) or apparent_class_of(value))


def _class_info(ir: Builder, classes: Value) -> Constant:
    """The second argument of `isinstance`: a class, or a tuple of such."""
    if isinstance(classes, Aggregate):
        return Constant(tuple(_class_info(ir, item).value for item in classes.items))
    if not isinstance(classes, Constant):
        refuse(ir, "has {} for a class", classes)
    return classes


@lowers(isinstance, lazy_arrays=True)
def isinstance_(ir: Builder, value: Value, classes: Value, /) -> Value | None:
    wanted = _class_info(ir, classes)
    return _with_class(ir, value, lambda cls: ir.fold(issubclass, Constant(cls), wanted))


@lowers(issubclass)
def issubclass_(ir: Builder, cls: Value, classes: Value, /) -> Value:
    return ir.fold(issubclass, cls, _class_info(ir, classes))


@lowers(type)
def type_(ir: Builder, value: Value, /) -> Value | None:
    is_agents_vector = isinstance(value, Aggregate | Array) and value.column
    if isinstance(value, CellRef | LazyIterator) or is_agents_vector or is_stand_in(value):
        refuse(ir, "asks for the exact class of {}", value)
    return _with_class(ir, value, Constant)


@lowers(callable)
def callable_(ir: Builder, value: Value, /) -> Value | None:
    def has_call(cls: type) -> Value:
        return Constant(any("__call__" in vars(base) for base in cls.__mro__))

    return TRUE if isinstance(value, Closure | BoundMethod) else _with_class(ir, value, has_call)


@lowers(super)
def super_(ir: Builder, after: Value, owner: Value, /) -> Value:
    return SuperProxy(_class_info(ir, after).value, owner)


def _as_name(ir: Builder, name: Value) -> str:
    if not (isinstance(name, Constant) and isinstance(name.value, str)):
        ir.fail()
    return name.value


@lowers(getattr, keep_unions=True)
def getattr_(ir: Builder, owner: Value, name: Value, default: Value | None = None, /) -> Value:
    return ir.split(name, lambda option: ir.attribute(owner, _as_name(ir, option), default))


@lowers(hasattr)
def hasattr_(ir: Builder, owner: Value, name: Value, /) -> Value:
    found = ir.attribute(owner, _as_name(ir, name), _ABSENT)
    return ir.split(found, lambda option: Constant(option != _ABSENT))


@lowers(setattr, keep_unions=True)
def setattr_(ir: Builder, owner: Value, name: Value, value: Value, /) -> None:
    ir.split(name, lambda option: attributes.set_attribute(ir, owner, _as_name(ir, option), value))


@lowers(object.__setattr__, keep_unions=True, public=False)
def object_setattr(
    ir: Builder, owner: Value, name: Value, value: Value, unchanged: Value = FALSE
) -> None:
    def set_on(one: Value, option: Value) -> None:
        is_unchanged = bool(expect(unchanged, Constant).value)
        attributes.object_setattr(ir, one, _as_name(ir, option), value, is_unchanged)

    ir.split_all([owner, name], set_on)


@lowers(typing.cast, keep_unions=True, public=False)
def cast(ir: Builder, cls: Value, value: Value) -> Value:
    return value
