"""Things done to a run from outside: a parameter is set, or the model is poked."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, TypeVar, get_type_hints

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from ..common.declarations import thousands_hint
from ..common.messages import InputError, located, shown, unknown
from ..common.parameters import Parameters
from .options import whole_number

F = TypeVar("F", bound=Callable[..., None])
P = TypeVar("P", bound=Parameters)

Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Radius = Annotated[float, Field(ge=0, le=1e6)]
"""Types for the arguments of pokes."""


@dataclass(frozen=True)
class Event:
    """A change to a run at a given step: new values of parameters, a poke, or both.

    Attributes:
        step: The event is applied when this many steps are done.
        set: New values of live parameters, by name.
        do: The name of a poke, which is applied after `set`.
        arguments: The poke's arguments, by name. A scenario file calls them `with`.
        place: Where the event was written, for use in messages.
    """

    step: int
    set: Mapping[str, Any] = field(default_factory=dict)
    do: str = ""
    arguments: Mapping[str, Any] = field(default_factory=dict)
    place: str = field(default="", compare=False)
    """Where it was written, for messages."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "step", whole_number("an event's step", self.step, 0))

    def __str__(self) -> str:
        words = [f"{name} = {value}" for name, value in self.set.items()]
        return ", ".join([*words, self.do.replace("_", " ")] if self.do else words)

    def record(self) -> dict[str, Any]:
        """The event as JSON holds it."""
        arguments = dict(self.arguments)
        return {"step": self.step, "set": dict(self.set), "do": self.do, "with": arguments}

    @property
    def where(self) -> str:
        """Its place in a file, or else its step."""
        return self.place or f"the event at step {self.step}"


def poke(method: F) -> F:
    """Mark a model's method as a poke: an action that `model.poke`, events and the mouse may apply.

    The arguments are checked against the method's annotations before it is called. To refuse a
    poke, the method must raise InputError before it changes anything. The viewer offers the poke as
    a tool, which fills in `x` and `y` from the mouse, and `agent` with the id of the clicked agent.
    """
    method.is_poke = True  # pyright: ignore[reportFunctionMemberAccess]
    return method


def pokes_of(model_class: type) -> dict[str, Callable[..., None]]:
    """A model's pokes by name. An override of a poke is a poke."""
    marked = (
        name
        for ancestor in reversed(model_class.__mro__)
        for name, member in vars(ancestor).items()
        if getattr(member, "is_poke", False)
    )
    return {name: getattr(model_class, name) for name in marked}


@cache
def _adapters(method: Callable[..., None]) -> dict[str, TypeAdapter[Any]]:
    hints = get_type_hints(method, include_extras=True)
    finite = ConfigDict(allow_inf_nan=False)
    names = list(inspect.signature(method).parameters)[1:]
    return {name: TypeAdapter(hints.get(name, Any), config=finite) for name in names}


def checked_arguments(model_class: type, name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a poke, as plain values of their declared types."""
    pokes = pokes_of(model_class)
    if name not in pokes:
        raise unknown("poke", name, pokes)
    adapters = _adapters(pokes[name])
    arguments = {}
    for key, value in given.items():
        if key not in adapters:
            raise unknown(f"argument of {name}:", key, adapters)
        plain = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        try:
            arguments[key] = adapters[key].validate_python(plain)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].replace("Input should", "must")
            raise InputError(f"{name}: {key} {reason}; found {shown(value)}.") from None
        if type(arguments[key]) is int and (hint := thousands_hint(plain)):
            raise InputError(f"{name}: {key} is a whole number; found {shown(value)}.{hint}")
    try:
        inspect.signature(pokes[name]).bind(None, **arguments)
    except TypeError as error:
        raise InputError(f"{name}: {error}.") from None
    return {key: value for key, value in arguments.items() if value is not None}


def changed_live(parameters: P, changes: Mapping[str, Any]) -> P:
    """The parameters after a change in mid-run, which only live ones allow."""
    after = parameters.changed(changes)
    for name, declared in parameters.declarations().items():
        if not declared.live and getattr(after, name) != getattr(parameters, name):
            raise InputError(f"{name} cannot change during a run; set it at the start.")
    return after


def checked_events(
    model_class: type, parameters: Parameters, events: Iterable[Event]
) -> list[Event]:
    """The events in order of step, each checked against the parameters that it will meet."""
    ordered = sorted(events, key=lambda event: event.step)
    for event in ordered:
        with located(event.where):
            if event.set:
                parameters = changed_live(parameters, event.set)
            if event.do:
                checked_arguments(model_class, event.do, event.arguments)
    return ordered


def late_events(events: Iterable[Event], last_step: int) -> list[str]:
    """A notice about the events that a run to `last_step` never reaches, if there are any."""
    if not (late := [event for event in events if event.step > last_step]):
        return []
    place = f" ({late[0].place})" if late[0].place else ""
    notice = (
        f"The event at step {late[0].step:,}{place} comes after the last step, {last_step:,}, and "
        "has no effect unless the run goes on."
    )
    if len(late) > 2:
        notice += f" So do {len(late) - 1:,} more."
    elif len(late) == 2:
        notice += " So does one more."
    return [notice]
