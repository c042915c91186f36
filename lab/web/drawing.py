"""The job that writes out what a model's layers show, as numbers for the page to paint.

Each layer writes how many numbers follow, and then those. `script/layers.js` reads them.

| Layer | Numbers |
| --- | --- |
| Agents | For each: id, x, y, size, heading, value, colour, shape, pose, follow |
| Residents as cells | For each: x, y, value, colour |
| Field | Its width and height, and then its values |
| Circle, Spots | For each: x, y, radius |
| Line | For each: x, y, and the other end's x, y |

A colour is 0xRRGGBB, or −1 − n for the usual colour of the layer's n-th class.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ...agents.base import Agent
from ...common.mesa_versions import property_layers
from ...common.messages import InputError
from ...engine.compiler.portable.jobs import Words
from ...engine.compiler.runtime.groups import roll_of
from ...engine.compiler.runtime.tables import about, sample_of
from ...engine.compiler.translating import attributes, sequences
from ...engine.compiler.translating.context import Context
from ...engine.compiler.types.values import Const, Live, Member
from ...engine.layers import Agents, Circle, Field, Layer, Line, Spots
from ...viz.drawing.agent_colours import COLOUR_ATTRIBUTES, colour_from

NONE = Const(None)
MOST_MARKS = 100_000
"""Of agents, circles, lines or spots in one layer."""


@dataclass
class Plan:
    """A layer, and what has been learnt of it while compiling.

    Attributes:
        number: How many layers of agents come before it.
        usual: Its class's colour, for a default layer.
        exact: Whether it leaves out the agents of subclasses, as a default layer does.
        seen: The words that its value may be, and the kinds of number.
        looks: The words that its shape and pose may be.
        classes: Those that it draws.
    """

    layer: Any
    number: int = 0
    usual: Any = None
    exact: bool = False
    as_cells: bool = False
    seen: set[Any] = field(default_factory=set)
    looks: set[Any] = field(default_factory=set)
    classes: list[type] = field(default_factory=list)


class Drawing:
    """The job. It follows the model's `style` if `styled`, and agents' `color` if `coloured`."""

    def __init__(self, plans: list[Plan], words: Words, styled: bool, coloured: bool) -> None:
        self.plans, self.words, self.styled, self.coloured = plans, words, styled, coloured

    def __call__(self, t: Context, model: Live, order: Live) -> None:
        t.call(_clear, order)
        t.looking = "layers"
        try:
            for number, plan in enumerate(self.plans):
                with t.within(number):
                    _Writer(t, model, order, plan, self).write()
        finally:
            t.looking = ""


class _Writer:
    """Writes the instructions for one layer."""

    def __init__(self, t: Context, model: Live, order: Live, plan: Plan, job: Drawing) -> None:
        self.t, self.model, self.order, self.plan, self.job = t, model, order, plan, job
        self.layer, self._calls = plan.layer, 0

    def call(self, function: Any, *arguments: Any) -> Any:
        """A call with a place of its own."""
        self._calls += 1
        with self.t.within(("call", self._calls)):
            return self.t.force(self.t.call(function, *arguments))

    def put(self, function: Any, *arguments: Any) -> Any:
        """`call`, for what writes to the order, which alone may change."""
        self.t.looking = ""
        try:
            return self.call(function, self.order, *arguments)
        finally:
            self.t.looking = "layers"

    def write(self) -> None:
        layer: Layer = self.layer
        head = self.put(_open)
        if isinstance(layer, Spots):
            self.put(_put_spots, self.array())
        elif isinstance(layer, Field) and not layer.of:
            array = self.array()
            self.plan.seen.add(getattr(array, "dtype", np.dtype(float)))
            self.put(_put_field, array)
        elif self.plan.as_cells:
            self.each(self.cell)
        else:
            self.each({Agents: self.mark, Circle: self.circle, Line: self.line}[_family(layer)])
        self.put(_close, head)

    def array(self) -> Any:
        t, name = self.t, self.layer.name
        if callable(name):
            return self.call(name, self.model)
        model = t.state.objects[0]
        if getattr(model.world, name, None) is not None:
            return t.attribute(t.attribute(self.model, "world"), name)
        if name in property_layers(model.roster.space):
            return t.worked_out(self.model, name, lambda m: _layer_data(m, name), ("layer", name))
        return t.attribute(self.model, name)

    def each(self, body: Callable[[Member, Any, int], Any]) -> None:
        """Give `body` each agent of the layer's kind, its place and its class's number."""
        t, plan = self.t, self.plan
        kind = getattr(self.layer, "of", None) or self.layer.kind

        def of_class(agent: Member) -> Any:
            (own,) = agent.classes
            if own is kind or (issubclass(own, kind) and not plan.exact):
                plan.classes += [own] * (own not in plan.classes)
                number = plan.classes.index(own)
                t.split(
                    self.call(_place, agent),
                    lambda at: at if at == NONE else body(agent, at, number),
                )
            return NONE

        for number, population in enumerate(t.state.populations):
            if any(issubclass(own, kind) for own in population.role.classes):
                with t.within(("population", number)):
                    agents = self.call(roll_of, sample_of(t, number))
                    t.each(agents, lambda a: attributes.by_class(t, a, lambda k: k, of_class))

    def value(self, agent: Member, source: Any) -> Any:
        """A number as it is, or a function or an attribute of an agent, or a parameter."""
        t = self.t
        if source is None or isinstance(source, Real):
            return Const(source)
        if callable(source):
            return self.call(source, agent)
        own = t.attribute(agent, source, NONE)
        if own == NONE and source in type(t.state.objects[0].parameters).model_fields:
            return t.attribute(t.attribute(self.model, "parameters"), source)
        return own

    def number(self, agent: Member, source: Any, seen: set[Any] | None = None) -> Any:
        return self.job.words(self.t, self.value(agent, source), seen)

    def colour(self, given: Any, otherwise: Callable[[], Any]) -> Any:
        """What a user gave as a colour, as one number."""

        def packed(option: Any) -> Any:
            if isinstance(option, Const):
                try:
                    return Const(_packed(*colour_from(option.value)))
                except InputError:
                    return otherwise()
            return self.call(_from_parts, option) if sequences.is_indexed(option) else otherwise()

        return self.t.split(given, packed)

    def own_colour(self, agent: Member, number: int, source: Any) -> Any:
        usual = Const(-1.0 - number)
        if source in COLOUR_ATTRIBUTES or not self.job.coloured:  # such a layer reads it itself
            return usual
        first, second = (self.t.attribute(agent, name, NONE) for name in COLOUR_ATTRIBUTES)
        return self.colour(first, lambda: self.colour(second, lambda: usual))

    def cell(self, agent: Member, at: Any, number: int) -> Any:
        source = self.layer.name if isinstance(self.layer, Field) else None
        value, colour = (
            self.number(agent, source, self.plan.seen),
            self.own_colour(agent, number, source),
        )
        if not source:
            colour = self.styled(agent, colour)[0]
        return self.put(_put, *at.items, value, colour)

    def styled(self, agent: Member, colour: Any) -> tuple[Any, Any]:
        """An agent's colour and its share of its size, once `style` has had its say."""
        if not self.job.styled or self.layer.color is not None or self.layer.color_by:
            return colour, Const(1.0)
        style = self.call(self.t.attribute(self.model, "style"), agent)
        given, size = self.call(_style_parts, style).items
        return self.colour(given, lambda: colour), size

    def mark(self, agent: Member, at: Any, number: int) -> Any:
        layer, plan = self.layer, self.plan
        colour, share = self.styled(agent, self.own_colour(agent, number, layer.color_by))
        size = self.number(agent, layer.size if layer.length is None else layer.length)
        heading = self.value(agent, "velocity" if layer.heading is None else layer.heading)
        return self.put(
            _put_mark,
            self.t.attribute(agent, "unique_id"),
            *at.items,
            self.call(_times, size, share),
            self.call(_angle, heading, Const(layer.heading is not None)),
            self.number(agent, layer.color_by, plan.seen),
            colour,
            self.number(agent, layer.shape if callable(layer.shape) else None, plan.looks),
            self.number(agent, layer.pose, plan.looks),
            self.number(agent, layer.follow),
        )

    def circle(self, agent: Member, at: Any, number: int) -> Any:
        return self.put(_put_mark, *at.items, self.number(agent, self.layer.radius))

    def line(self, agent: Member, at: Any, number: int) -> Any:
        return self.put(_put_lines, at, self.value(agent, self.layer.to))


def _family(layer: Layer) -> type:
    return next(kind for kind in (Agents, Circle, Line) if isinstance(layer, kind))


def _layer_data(model: Any, name: str) -> np.ndarray:
    found = property_layers(model.roster.space)[name]
    return found.data if hasattr(found, "set_cells") else found


# What follows is compiled.


def _clear(order: Any) -> None:
    order.filled = 0


def _open(order: Any) -> int:
    order.filled += 1
    return order.filled - 1


def _close(order: Any, head: int) -> None:
    order.out[head] = order.filled - head - 1


def _put(order: Any, *numbers: float) -> None:
    for number in numbers:
        order.out[order.filled] = number
        order.filled += 1


def _put_mark(order: Any, *numbers: float) -> None:
    """Past a limit that no screen could show, the rest are left out."""
    if order.filled < len(order.out) - 10 * MOST_MARKS:
        _put(order, *numbers)


def _put_field(order: Any, values: np.ndarray) -> None:
    if values.ndim == 1:
        _put(order, len(values), 1)
        for value in values:
            _put(order, value)
    else:
        _put(order, values.shape[0], values.shape[1])
        for i in range(values.shape[0]):
            for j in range(values.shape[1]):
                _put(order, values[i, j])


def _put_spots(order: Any, given: Any) -> None:
    rows = np.asarray(given).reshape(-1, 3)
    for n in range(len(rows)):
        if rows[n, 2] > 0:
            _put_mark(order, rows[n, 0], rows[n, 1], rows[n, 2])


def _put_lines(order: Any, start: Any, held: Any) -> None:
    if held is None or isinstance(held, Agent):
        _put_line(order, start, held)
    else:
        for other in held:
            _put_line(order, start, other)


def _put_line(order: Any, start: Any, other: Any) -> None:
    if other is not None and other in other.model.agents:
        end = _place(other)
        if end is not None:
            _put_mark(order, start[0], start[1], end[0], end[1])


def _place(agent: Any) -> tuple[float, float] | None:
    if about(agent, "moves"):
        at = agent.position
    elif about(agent, "walks") or about(agent, "resides"):
        if agent.cell is None:
            return None
        at = agent.cell.coordinate
    else:
        return None
    return float(at[0]), float(at[1]) if len(at) > 1 else 0.0


def _angle(heading: Any, may_be_number: bool) -> float:
    if heading is None:
        return math.nan
    if np.ndim(heading) == 0:
        return float(heading) if may_be_number else math.nan
    x, y = float(heading[0]), float(heading[1]) if len(heading) > 1 else 0.0
    return math.atan2(y, x) if x or y else math.nan


def _times(size: float, share: float) -> float:
    return float(size * share)


def _packed(red: float, green: float, blue: float) -> float:
    return float(65536 * round(red) + 256 * round(green) + round(blue))


def _from_parts(parts: Any) -> float:
    red, green, blue = parts[0], parts[1], parts[2]
    scale = 255 if isinstance(red + green + blue, float) and max(red, green, blue) <= 1 else 1
    return _packed(scale * red, scale * green, scale * blue)


def _style_parts(style: Any) -> tuple[Any, float]:
    if isinstance(style, dict):
        return style.get("color", style.get("colour")), float(style.get("size", 1))
    return style, 1.0
