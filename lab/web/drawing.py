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
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ...agents.base import Agent
from ...common.mesa_versions import property_layers
from ...common.messages import InputError
from ...compiler import (
    FLOAT,
    NONE,
    AgentRef,
    Aggregate,
    Array,
    Builder,
    Constant,
    ObjectRef,
    Value,
    expect,
    is_indexed,
    split_by_class,
)
from ...engine.layers import Agents, Circle, Field, Layer, Line, Spots
from ...engine.model import Model
from ...engine.native.host import host_of
from ...engine.native.portable.jobs import Labels, PageRequest
from ...engine.native.runtime.agent_lists import living
from ...engine.native.runtime.tables import moves, resides, walks
from ...viz.drawing.agent_colours import COLOUR_ATTRIBUTES, colour_from

MOST_MARKS = 100_000
"""Of agents, circles, lines or spots in one layer."""

Place = tuple[float, float]


@dataclass
class LayerPlan:
    """A layer, and what has been learnt of it while compiling.

    Attributes:
        number: How many layers of agents come before it.
        usual: Its class's colour, for a default layer.
        exact: Whether it leaves out the agents of subclasses, as a default layer does.
        seen: The labels that its value may be, and the dtypes of its numbers.
        looks: The labels that its shape and pose may be.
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


@dataclass
class DrawingJob:
    """The job. It follows the model's `style` if `styled`, and agents' `color` if `coloured`."""

    plans: list[LayerPlan]
    labels: Labels
    styled: bool
    coloured: bool

    def __call__(self, ir: Builder, model: ObjectRef, request: ObjectRef) -> None:
        ir.call(_clear, request)
        with ir.reading_only():
            for number, plan in enumerate(self.plans):
                with ir.within(number):
                    _LayerWriter(ir, request, plan, self).write()


class _LayerWriter:
    """Writes the instructions for one layer."""

    def __init__(self, ir: Builder, request: ObjectRef, plan: LayerPlan, job: DrawingJob) -> None:
        self.ir, self.request, self.plan, self.job = ir, request, plan, job
        self.model, self.layer = ir.env.model, plan.layer
        self._calls = 0

    @property
    def live_model(self) -> Model:
        model = host_of(self.ir).model
        assert isinstance(model, Model)
        return model

    def call(self, function: Value | Callable[..., object], *arguments: Value) -> Value:
        """A call with a path of its own."""
        self._calls += 1
        with self.ir.within(("call", self._calls)):
            return self.ir.force(self.ir.call(function, *arguments))

    def put(self, function: Callable[..., object], *arguments: Value) -> Value:
        """`call`, for what writes to the request, which alone may change."""
        with self.ir.reading_only(False):
            return self.call(function, self.request, *arguments)

    def write(self) -> None:
        layer: Layer = self.layer
        head = self.put(_begin_layer)
        if isinstance(layer, Spots):
            self.put(_put_spots, self.array())
        elif isinstance(layer, Field) and not layer.of:
            array = self.array()
            self.plan.seen.add(array.dtype if isinstance(array, Array) else FLOAT)
            self.put(_put_field, array)
        elif self.plan.as_cells:
            self.for_each_agent(self.cell)
        elif isinstance(layer, Agents):
            self.for_each_agent(self.mark)
        elif isinstance(layer, Circle):
            self.for_each_agent(self.circle)
        elif isinstance(layer, Line):
            self.for_each_agent(self.line)
        self.put(_end_layer, head)

    def array(self) -> Value:
        ir, name = self.ir, self.layer.name
        if callable(name):
            return self.call(name, self.model)
        if getattr(self.live_model.world, name, None) is not None:
            return ir.attribute(ir.attribute(self.model, "world"), name)
        if name in property_layers(self.live_model.roster.space):
            key = "layer", name
            return ir.computed_in_python(self.model, name, lambda m: _layer_data(m, name), key)
        return ir.attribute(self.model, name)

    def for_each_agent(self, body: Callable[[AgentRef, Aggregate, int], None]) -> None:
        """Give `body` each agent of the layer's kind, its place and its class's number."""
        ir, plan = self.ir, self.plan
        kind = getattr(self.layer, "of", None) or self.layer.kind

        def of_one_class(agent: AgentRef) -> None:
            (cls,) = agent.classes
            if cls is not kind and (plan.exact or not issubclass(cls, kind)):
                return
            if cls not in plan.classes:
                plan.classes.append(cls)

            def at(place: Value) -> None:
                if isinstance(place, Aggregate):
                    body(agent, place, plan.classes.index(cls))

            ir.split(self.call(_place, agent), at)

        def of_any_class(agent: Value) -> None:
            split_by_class(ir, expect(agent, AgentRef), lambda cls: cls, of_one_class)

        for number, population in enumerate(host_of(ir).populations):
            if any(issubclass(cls, kind) for cls in population.role.classes):
                with ir.within(("population", number)):
                    ir.for_each(self.call(living, ir.env.any_agent_of(number)), of_any_class)

    def value(self, agent: AgentRef, source: object) -> Value:
        """A number as it is, or a function or an attribute of an agent, or a parameter."""
        ir = self.ir
        if source is None or isinstance(source, Real):
            return Constant(source)
        if callable(source):
            return self.call(source, agent)
        name = str(source)
        own = ir.attribute(agent, name, NONE)
        if own == NONE and name in type(self.live_model.parameters).model_fields:
            return ir.attribute(ir.attribute(self.model, "parameters"), name)
        return own

    def number(self, agent: AgentRef, source: object, seen: set[object] | None = None) -> Value:
        return self.job.labels.as_float(self.ir, self.value(agent, source), seen)

    def colour(self, given: Value, otherwise: Callable[[], Value]) -> Value:
        """What a user gave as a colour, as one number."""

        def packed(option: Value) -> Value:
            if isinstance(option, Constant):
                try:
                    return Constant(_packed(*colour_from(option.value)))
                except InputError:
                    return otherwise()
            return self.call(_from_parts, option) if is_indexed(option) else otherwise()

        return self.ir.split(given, packed)

    def own_colour(self, agent: AgentRef, class_number: int, source: object) -> Value:
        usual = Constant(-1.0 - class_number)
        if source in COLOUR_ATTRIBUTES or not self.job.coloured:  # such a layer reads it itself
            return usual
        first, second = (self.ir.attribute(agent, name, NONE) for name in COLOUR_ATTRIBUTES)
        return self.colour(first, lambda: self.colour(second, lambda: usual))

    def styled(self, agent: AgentRef, colour: Value) -> tuple[Value, Value]:
        """An agent's colour and its share of its size, once `style` has had its say."""
        if not self.job.styled or self.layer.color is not None or self.layer.color_by:
            return colour, Constant(1.0)
        style = self.call(self.ir.attribute(self.model, "style"), agent)
        given, size = expect(self.call(_style_parts, style), Aggregate).items
        return self.colour(given, lambda: colour), size

    def cell(self, agent: AgentRef, place: Aggregate, class_number: int) -> None:
        source = self.layer.name if isinstance(self.layer, Field) else None
        value = self.number(agent, source, self.plan.seen)
        colour = self.own_colour(agent, class_number, source)
        if not source:
            colour, _ = self.styled(agent, colour)
        self.put(_put, *place.items, value, colour)

    def mark(self, agent: AgentRef, place: Aggregate, class_number: int) -> None:
        layer, plan = self.layer, self.plan
        colour, share = self.styled(agent, self.own_colour(agent, class_number, layer.color_by))
        size = self.number(agent, layer.size if layer.length is None else layer.length)
        heading = self.value(agent, "velocity" if layer.heading is None else layer.heading)
        self.put(
            _put_mark,
            self.ir.attribute(agent, "unique_id"),
            *place.items,
            self.call(_times, size, share),
            self.call(_angle, heading, Constant(layer.heading is not None)),
            self.number(agent, layer.color_by, plan.seen),
            colour,
            self.number(agent, layer.shape if callable(layer.shape) else None, plan.looks),
            self.number(agent, layer.pose, plan.looks),
            self.number(agent, layer.follow),
        )

    def circle(self, agent: AgentRef, place: Aggregate, class_number: int) -> None:
        self.put(_put_mark, *place.items, self.number(agent, self.layer.radius))

    def line(self, agent: AgentRef, place: Aggregate, class_number: int) -> None:
        self.put(_put_lines, place, self.value(agent, self.layer.to))


def _layer_data(model: Model, name: str) -> np.ndarray:
    found = property_layers(model.roster.space)[name]
    return found.data if hasattr(found, "set_cells") else found


# What follows is compiled.


def _clear(request: PageRequest) -> None:
    request.filled = 0


def _begin_layer(request: PageRequest) -> int:
    request.filled += 1
    return request.filled - 1


def _end_layer(request: PageRequest, head: int) -> None:
    request.out[head] = request.filled - head - 1


def _put(request: PageRequest, *numbers: float) -> None:
    for number in numbers:
        request.out[request.filled] = number
        request.filled += 1


def _put_mark(request: PageRequest, *numbers: float) -> None:
    """Past a limit that no screen could show, the rest are left out."""
    if request.filled < len(request.out) - 10 * MOST_MARKS:
        _put(request, *numbers)


def _put_field(request: PageRequest, values: np.ndarray) -> None:
    if values.ndim == 1:
        _put(request, len(values), 1)
        for value in values:
            _put(request, value)
    else:
        _put(request, values.shape[0], values.shape[1])
        for i in range(values.shape[0]):
            for j in range(values.shape[1]):
                _put(request, values[i, j])


def _put_spots(request: PageRequest, given: np.ndarray) -> None:
    rows = np.asarray(given).reshape(-1, 3)
    for n in range(len(rows)):
        if rows[n, 2] > 0:
            _put_mark(request, rows[n, 0], rows[n, 1], rows[n, 2])


def _put_lines(request: PageRequest, start: Place, held: Agent | Iterable[Agent] | None) -> None:
    if held is None or isinstance(held, Agent):
        _put_line(request, start, held)
    else:
        for other in held:
            _put_line(request, start, other)


def _put_line(request: PageRequest, start: Place, other: Agent | None) -> None:
    if other is not None and other in other.model.agents:
        end = _place(other)
        if end is not None:
            _put_mark(request, start[0], start[1], end[0], end[1])


def _place(agent: Any) -> Place | None:
    if moves(agent):
        at = agent.position
    elif walks(agent) or resides(agent):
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


def _from_parts(parts: Sequence[float]) -> float:
    red, green, blue = parts[0], parts[1], parts[2]
    scale = 255 if isinstance(red + green + blue, float) and max(red, green, blue) <= 1 else 1
    return _packed(scale * red, scale * green, scale * blue)


def _style_parts(style: object) -> tuple[object, float]:
    if isinstance(style, dict):
        return style.get("color", style.get("colour")), float(style.get("size", 1))
    return style, 1.0
