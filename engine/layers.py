"""What a model draws, as data. A model lists these in `layers`, from the bottom up.

Where a value may vary, give the name of an attribute: of the agent, or else of the parameters. Or
give a function of the agent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from ..common.messages import InputError, say, shown, unknown

MARKS = ("disc", "square", "arrow")
ANIMALS = ("wolf", "elk", "bison", "lion", "sheep")

POSES = ("standing", "grazing", "galloping", "fallen")

Source = str | Callable[[Any], Any]
"""The name of an attribute, or a function that gives the value."""
Amount = float | Source


@dataclass(frozen=True)
class Layer:
    """One thing to draw. `label` is what the legend calls it."""

    _: KW_ONLY
    label: str = ""

    def _check(self, name: str, *kinds: Any, words: str) -> None:
        if not isinstance(value := getattr(self, name), kinds):
            raise InputError(
                f"{type(self).__name__}: {name} must be {words}; found {shown(value)}."
            )

    def _check_kind(self, name: str = "kind") -> None:
        self._check(name, type, words="a class of agents")

    def _check_amount(self, name: str) -> None:
        self._check(name, Real, str, Callable, words="a number, or the name of an attribute")
        if isinstance(value := getattr(self, name), Real) and not 0 <= float(value) < float("inf"):
            raise InputError(f"{type(self).__name__}: {name} must be 0 or more; found {value}.")


@dataclass(frozen=True)
class Shaded(Layer):
    """A layer that turns values into colours. `Field` explains the attributes."""

    _: KW_ONLY
    colors: Sequence[Any] | Mapping[Any, Any] | None = None
    limits: tuple[float | str, float | str] | None = None
    labels: Mapping[Any, str] | None = None

    def __post_init__(self) -> None:
        none = type(None)
        self._check("colors", tuple, list, Mapping, none, words="a tuple of colours, or a dict")
        self._check("labels", Mapping, none, words="a dict from values to words")
        self._check("limits", tuple, list, none, words="a low and a high value")
        ends = self.limits or (0, 1)
        if len(ends) != 2 or not all(isinstance(end, Real | str) for end in ends):
            raise InputError(f"limits must be a low and a high value; found {shown(self.limits)}.")
        if isinstance(self.colors, tuple | list) and len(self.colors) < 2:
            raise InputError("a scale needs two colours or more, from low to high.")


@dataclass(frozen=True)
class Field(Shaded):
    """Draws a value for each cell, as colours with a legend.

    Attributes:
        name: An array on the world or on the model, indexed [x, y], or a Mesa property layer. On a
            plane it is stretched over the bounds. Or a function of the model that gives the array.
        of: A class of residents, if `name` is an attribute of theirs.
        colors: A scale of colours from low to high, or a dict with the colour of each value.
        limits: The values at the ends of the scale. By default, the widest that have been seen.
        labels: What the legend calls each value.
        smooth: Whether to blend each cell into the next.
        label: What the legend calls the layer.
    """

    name: Source
    _: KW_ONLY
    of: type | None = None
    smooth: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("name", str, Callable, words='the name of an array, such as "grass"')
        if self.of is not None:
            self._check_kind("of")


@dataclass(frozen=True)
class Agents(Shaded):
    """Draws a mark for each agent of one kind.

    A value that may differ between agents can be given as the name of an attribute or of a
    parameter, or as a function of the agent.

    Attributes:
        kind: The class of the agents.
        shape: `disc`, `square`, `arrow`, or an animal: `wolf`, `elk`, `bison`, `lion`, `sheep`.
            Or a function of the agent that gives an animal.
        color: One colour for all. By default each class has its own, or what `style` gives.
        color_by: The attribute that sets the colour, through `colors`, `limits` and `labels`,
            which work as in `Field`.
        size: A factor on the size of the mark.
        heading: The mark's direction, as a vector or in radians. By default it is the agent's
            `velocity`, or the direction of its last move.
        trail: For how many steps the agent's path stays visible.
        length: The mark's length in the world's units, in place of `size`. An animal then has no
            disc behind it, unless it has been given a colour.
        pose: For an animal: `standing`, `grazing`, `galloping`, or for elk and bison `fallen`.
        follow: Whether the camera follows the agent, rather than showing the whole space.
        label: What the legend calls the layer.
    """

    kind: type
    _: KW_ONLY
    shape: Source = "disc"
    color: Any = None
    color_by: Source | None = None
    size: Amount = 1.0
    heading: Amount | None = None
    trail: int = 0
    length: Amount | None = None
    pose: Source | None = None
    follow: bool | Source = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_kind()
        self._check_amount("size")
        if self.length is not None:
            self._check_amount("length")
        source = (str, Callable, type(None))
        words = "the name of an attribute"
        self._check("color_by", *source, words=words)
        self._check("pose", *source, words=words)
        self._check("heading", Real, *source, words=f"an angle, or {words}")
        self._check("follow", bool, *source, words=f"true or false, or {words}")
        self._check("trail", int, words="a number of steps")
        if not callable(self.shape) and self.shape not in (*MARKS, *ANIMALS):
            raise unknown("shape", self.shape, (*MARKS, *ANIMALS))
        if self.color is not None and self.color_by:
            raise InputError("Agents: give color or color_by, not both.")
        if not self.color_by and (self.colors or self.limits or self.labels):
            raise InputError(
                "Agents: colors, limits and labels need color_by, an attribute's name."
            )


@dataclass(frozen=True)
class Circle(Layer):
    """Draws a circle around each agent of one kind.

    Attributes:
        kind: The class of the agents.
        radius: The radius in the world's units: a number, the name of an attribute or a parameter,
            or a function of the agent.
        color: The colour of the circles. The default is a muted one.
        at_most: Only this many of the oldest agents get a circle, and so does the selected one.
        label: What the legend calls the layer.
    """

    kind: type
    radius: Amount
    _: KW_ONLY
    color: Any = None
    at_most: int | None = None

    def __post_init__(self) -> None:
        self._check_kind()
        self._check_amount("radius")
        self._check("at_most", int, type(None), words="a whole number")


@dataclass(frozen=True)
class Line(Layer):
    """Draws a line from each agent of one kind to another agent.

    Attributes:
        kind: The class of the agents.
        to: The attribute that holds the other agent, a list of others, or None.
        color: The colour of the lines. The default is a muted one.
        label: What the legend calls the layer.
    """

    kind: type
    to: Source
    _: KW_ONLY
    color: Any = None

    def __post_init__(self) -> None:
        self._check_kind()
        self._check("to", str, Callable, words="the name of an attribute that holds an agent")


@dataclass(frozen=True)
class Spots(Layer):
    """Draws discs that are not agents, such as rocks or nests.

    Attributes:
        name: An array on the world or on the model with a row of x, y and radius for each, or a
            function of the model that gives one. A radius of 0 is not drawn.
        color: The colour of the discs. The default is a muted one.
        label: What the legend calls the layer.
    """

    name: Source
    _: KW_ONLY
    color: Any = None

    def __post_init__(self) -> None:
        self._check("name", str, Callable, words='the name of an array, such as "rocks"')


def words_for(source: Any) -> str:
    """What to call a layer's value in a legend or a message."""
    if isinstance(source, str):
        return source
    return getattr(source, "__name__", "value").replace("<lambda>", "value").strip("_")


def layers_of(model: Any) -> tuple[Layer, ...]:
    """A model's `layers`. A model may have long used that name for something else of its own."""
    layers = model.layers
    if isinstance(layers, Layer):
        return (layers,)
    is_sequence = isinstance(layers, tuple | list)
    if is_sequence and not layers:
        return ()
    if not is_sequence or not any(isinstance(layer, Layer) for layer in layers):
        say(f"{type(model).__name__}.layers holds nothing from packhunt.layers to draw.")
        return ()
    for layer in layers:
        if not isinstance(layer, Layer):
            raise InputError(
                f"layers must hold only what packhunt.layers has; found {shown(layer)}."
            )
    return tuple(layers)
