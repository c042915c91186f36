"""Which of Python's classes a value is of."""

import inspect
from dataclasses import fields, is_dataclass
from types import MethodType
from typing import ClassVar, TypeGuard

import numpy as np

from ...common.marks import runtime
from .python_objects import is_plain_dataclass
from .values import (
    AgentRef,
    Aggregate,
    BoundMethod,
    CellRef,
    CompileTimeValue,
    Constant,
    HeapList,
    Number,
    ObjectRef,
    TaggedUnion,
    Value,
    is_array,
)


class StandIn:
    """The base of a class that native code uses in place of one of Python's or the framework's.

    Its annotated names are its fields, in order. Its instances never exist in Python.
    """

    poses_as: ClassVar[type] = object
    """The class that `isinstance` and messages take it for."""

    def __init__(self, *fields: object) -> None:
        raise NotImplementedError("only compiled code can make one")

    def __init_subclass__(cls) -> None:
        for member in vars(cls).values():
            method = member.fget if isinstance(member, property) else member
            if inspect.isfunction(method):
                runtime(method)


def class_of(value: Value) -> type:
    """A value's class in Python, as far as one class can be named."""
    match value:
        case Constant():
            return type(value.value)
        case Number():
            return value.dtype.type if value.numpy else type(value.dtype.type(0).item())
        case Aggregate() | HeapList() | ObjectRef():
            return value.cls
        case BoundMethod():
            return MethodType
        case AgentRef():
            return min(value.classes, key=lambda cls: (len(cls.__mro__), cls.__name__))
    return np.ndarray if is_array(value) else type(value)


def apparent_class_of(value: Value) -> type:
    """`class_of`, with the class that a stand-in poses as."""
    cls = class_of(value)
    return cls.poses_as if issubclass(cls, StandIn) else cls


def is_stand_in(value: Value) -> bool:
    """Whether a value is an instance of a `StandIn`."""
    return isinstance(value, Aggregate) and issubclass(value.cls, StandIn)


def poses_as_list(value: Value) -> bool:
    """Whether a value stands in for a list."""
    return is_stand_in(value) and apparent_class_of(value) is list


def is_dict(value: Value) -> TypeGuard[Aggregate | HeapList]:
    """Whether a value is a dict, in whichever form."""
    return isinstance(value, Aggregate | HeapList) and issubclass(value.cls, dict)


def is_sequence(value: Value) -> TypeGuard[Aggregate | HeapList]:
    """Whether a value is a list or a tuple."""
    return isinstance(value, Aggregate | HeapList) and issubclass(value.cls, list | tuple)


def is_indexed(value: Value) -> bool:
    """Whether a value is an array, a list, a tuple or a range."""
    return is_array(value) or is_sequence(value) or class_of(value) is range


def fields_of(cls: type) -> tuple[str, ...]:
    """The names of the values in a dataclass, a stand-in, a named tuple, a range or a slice."""
    if is_dataclass(cls) and is_plain_dataclass(cls):
        return tuple(field.name for field in fields(cls))
    if issubclass(cls, StandIn):
        return tuple(inspect.get_annotations(cls))
    if cls in (slice, range):
        return "start", "stop", "step"
    return getattr(cls, "_fields", ())


def noun_for(value: Value) -> str:
    """What a message calls a value."""
    if isinstance(value, CompileTimeValue):
        return value.noun
    if isinstance(value, TaggedUnion):
        return "a value of several types"
    name = "cell" if isinstance(value, CellRef) else apparent_class_of(value).__name__
    return f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"
