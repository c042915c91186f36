"""A painter for each kind of layer. It reads the model at each step, and draws for each frame."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from mesa.discrete_space import FixedAgent

from ....common.mesa_versions import place_of, property_layers
from ....common.messages import InputError, nearest, shown, unknown
from ....engine.definition import Definition
from ....engine.layers import ANIMALS, POSES, Agents, Circle, Field, Line, Shaded, Spots, words_for
from ....worlds.agent_sets import is_removed
from ..camera import Camera
from ..canvas import Canvas
from ..legend import Key
from ..own_colours import Painted, colour_from
from ..style import Colour, Theme, mix
from .colours import GREY, MOST_KEYS, Scale
from .crowds import Crowd
from .marks import Marks, Paths, draw_marks
from .stage import Stage

MOST_LINES = 3000


class Painter:
    """Draws one layer. A `guide` is one that only explains.

    Args:
        crowds: Gives a crowd for each class that is or descends from one.
        class_colour: Gives the colour that a class has if none is chosen.
    """

    guide = False

    def __init__(
        self,
        model: Any,
        stage: Stage,
        layer: Any,
        crowds: Callable[[type], Sequence[Crowd]],
        class_colour: Callable[[type], Colour],
    ) -> None:
        self.model, self.stage, self.layer = model, stage, layer
        self.crowds, self.class_colour = crowds, class_colour
        self.forget()

    def forget(self) -> None:
        """Drop what it remembers of earlier steps."""

    def update(self) -> None:
        """Read the model."""

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        """Draw. `radius` is that of an agent's mark, in pixels."""

    def keys(self, theme: Theme) -> list[Key]:
        """Its part of the legend."""
        return []

    def named(self, theme: Theme) -> list[tuple[str, Colour]]:
        """What it shows, under each name that a metric might share."""
        return []

    def _colour(self, theme: Theme) -> Colour:
        return theme.muted if self.layer.color is None else colour_from(self.layer.color)

    def _named_array(self) -> np.ndarray:
        model, name = self.model, self.layer.name
        if callable(name):
            return np.asarray(name(model))
        layers = property_layers(self.stage.space)
        found = getattr(model.world, name, None)
        found = layers.get(name, getattr(model, name, None)) if found is None else found
        found = found.data if found is not None and hasattr(found, "set_cells") else found
        if not isinstance(found, np.ndarray):
            held = vars(model) | vars(model.world)
            known = [*layers, *(n for n, value in held.items() if isinstance(value, np.ndarray))]
            raise InputError(
                f"layers: '{name}' is no array on the world or the model.{nearest(name, known)} "
                f"For an attribute of residents, write Field('{name}', of=TheirClass)."
            )
        return found

    def _limits(self, layer: Shaded) -> tuple[float, float] | None:
        parameters = self.model.parameters
        for end in layer.limits or ():
            if isinstance(end, str) and end not in type(parameters).model_fields:
                raise unknown("parameter in a layer's limits:", end, type(parameters).model_fields)
        ends = [
            getattr(parameters, end) if isinstance(end, str) else end for end in layer.limits or ()
        ]
        return (float(ends[0]), float(ends[1])) if ends else None


class FieldPainter(Painter):
    """An array, or an attribute of residents, as the colours of cells."""

    layer: Field
    scale: Any = None

    def update(self) -> None:
        layer = self.layer
        self.scale = self.scale or Scale(layer, words_for(layer.name), is_ground=True)
        self._painted: tuple[Theme, np.ndarray] | None = None
        if layer.of:
            crowds = [crowd for crowd in self.crowds(layer.of) if len(crowd)]
            self.places = np.concatenate([np.empty((0, 2)), *(crowd.places for crowd in crowds)])
            parts = [crowd.values(layer.name) for crowd in crowds]
            self.values = np.concatenate(parts) if parts else np.empty(0)
            if self.values.ndim != 1 or not self.stage.has_cells:
                raise InputError(
                    f"layers: {words_for(layer.name)} must be one value for each agent on a grid."
                )
        else:
            self.values = self._array()
        self.scale.see(self.values, self._limits(layer))

    def _array(self) -> np.ndarray:
        found, name, stage = self._named_array(), words_for(self.layer.name), self.stage
        field = found[:, np.newaxis] if found.ndim == 1 else found
        if stage.endless or not stage.takes_fields:
            raise InputError(f"layers: the field {name} needs a grid, or a plane with bounds.")
        if field.ndim != 2 or not field.size or (stage.has_cells and field.shape != stage.shape):
            due = f"the grid's shape, {stage.shape}" if stage.has_cells else "two axes"
            raise InputError(f"layers: the field {name} must have {due}; found {found.shape}.")
        return field.copy()

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        if not self._painted or self._painted[0] != canvas.theme:
            self._painted = canvas.theme, self.scale.colours(self.values, canvas.theme)
        colours = self._painted[1]
        if self.layer.of:
            self.stage.fill_cells(canvas, camera, self.places, colours, np.ones(len(colours)))
        else:
            self.stage.draw_field(canvas, camera, colours, self.layer.smooth)

    def keys(self, theme: Theme) -> list[Key]:
        return self.scale.keys(theme, "patch")

    def named(self, theme: Theme) -> list[tuple[str, Colour]]:
        """The field as a whole goes by its most vivid colour."""
        keys = self.keys(theme)
        vivid = max((key.colour for key in keys), key=np.ptp, default=GREY)
        kinds = [] if self.scale.continuous else [(key.label, key.colour) for key in keys]
        return [(words_for(self.layer.name), vivid), (self.layer.label, vivid), *kinds]


class AgentsPainter(Painter):
    """A mark for each agent. `exact` leaves out the agents of subclasses."""

    layer: Agents
    scale: Any = None
    exact = False

    def forget(self) -> None:
        self.paths: dict[type, Paths] = {}

    def update(self) -> None:
        layer = self.layer
        if layer.color_by:
            self.scale = self.scale or Scale(layer, words_for(layer.color_by), is_ground=False)
        self.marks: dict[type, Marks] = {}
        self.values: dict[type, np.ndarray] = {}
        self.looks: Counter[tuple[str, Colour, type]] = Counter()
        """How many agents have each label and colour."""
        self.own: dict[type, Painted] = {}
        for crowd in self.crowds(layer.kind):
            if crowd.kind is layer.kind or not self.exact:
                self.marks[crowd.kind] = self._marks(crowd)

    def _marks(self, crowd: Crowd) -> Marks:
        layer, kind = self.layer, crowd.kind
        shape = ANIMALS[0] if callable(layer.shape) else layer.shape
        angles = np.full(len(crowd), np.nan)
        if layer.trail or shape not in ("disc", "square"):
            left, bottom, right, top = self.stage.area
            leap = 0.45 * min(right - left, top - bottom or np.inf)
            paths = self.paths.setdefault(kind, Paths(layer.trail, leap))
            angles = paths.follow(self.model.steps_done, crowd.ids, crowd.places)
        if layer.heading is not None:
            angles = crowd.angles(layer.heading)
        elif len(crowd) and crowd.has("velocity") and np.ndim(crowd.values("velocity")[0]) == 1:
            angles, shape = crowd.angles("velocity"), "arrow" if self.exact else shape
        fixed = self.stage.has_cells and issubclass(kind, FixedAgent) and self.exact
        marks = Marks(crowd.ids, crowd.places, crowd.amounts(layer.size), angles, shape, fixed)
        self._add_looks(marks, crowd)
        if crowd.painted:
            self.own[kind] = Painted(crowd.painted.rgb, crowd.painted.given.copy())
        if layer.color_by:
            values = self.values[kind] = crowd.values(layer.color_by)
            if values.ndim != 1:
                raise InputError(
                    f"layers: {words_for(layer.color_by)} must be one value for each agent."
                )
            self.scale.see(values, self._limits(layer))
            return marks
        usual = self.class_colour(kind) if layer.color is None else colour_from(layer.color)
        usual = mix(usual, GREY, 0.75) if fixed else usual
        label = layer.label or (kind if layer.color is None else layer.kind).__name__
        if layer.label and layer.color is None and len(self.crowds(layer.kind)) > 1:
            label = f"{layer.label}: {kind.__name__}"
        marks.colours = np.tile(np.array(usual, np.uint8), (len(crowd), 1))
        if layer.color is None and has_style(self.model):
            for row, agent in enumerate(crowd.agents):
                colour, size, words = _styled(self.model.style(agent), usual, label)
                marks.colours[row], marks.sizes[row] = colour, marks.sizes[row] * size
                self.looks[words, colour, kind] += 1
                if kind in self.own and colour is not usual:  # a style has the last word
                    self.own[kind].given[row] = False
        else:
            self.looks[label, usual, kind] += len(crowd)
        return marks

    def _add_looks(self, marks: Marks, crowd: Crowd) -> None:
        layer = self.layer
        if layer.length is not None:
            marks.sizes, marks.to_scale = crowd.amounts(layer.length), True
            marks.bare = layer.color is None and not (layer.color_by or has_style(self.model))
        if callable(layer.shape):
            marks.species = _words(crowd.values(layer.shape), "animal", ANIMALS)
        if layer.pose:
            marks.poses = _words(crowd.values(layer.pose), "pose", POSES)
        if layer.follow:
            marks.followed = crowd.amounts(layer.follow) > 0

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        for kind, marks in self.marks.items():
            if self.scale:
                marks.colours = self.scale.colours(self.values[kind], canvas.theme)
            if kind in self.own:
                marks.colours = self.own[kind].over(marks.colours)
            if self.layer.trail:
                self.paths[kind].draw(canvas, camera, marks)
            if marks.fills_cells:
                self.stage.fill_cells(canvas, camera, marks.places, marks.colours, marks.sizes)
            else:
                large = marks.shape in ANIMALS and not self.stage.has_cells
                marks.bare &= kind not in self.own
                usual = radius * (1.7 if large else 1)
                to_scale = camera.scale / (3 if marks.shape in ANIMALS else 2)
                draw_marks(canvas, camera, marks, to_scale if marks.to_scale else usual)

    def keys(self, theme: Theme) -> list[Key]:
        """A label that stands for many colours, as in a colour scale, shows its commonest."""
        mark = "patch" if self.layer.shape == "square" else "dot"
        if self.scale:
            return self.scale.keys(theme, mark)
        keys: dict[str, Key] = {}
        for (label, colour, kind), _ in self.looks.most_common():
            if self.marks[kind].bare or (kind in self.own and self.own[kind].given.all()):
                continue
            keys.setdefault(
                label, Key(label, colour, "patch" if self.marks[kind].fills_cells else mark)
            )
        return [keys[label] for label in sorted(keys)[:MOST_KEYS]]

    def named(self, theme: Theme) -> list[tuple[str, Colour]]:
        if self.scale and self.scale.continuous:
            return []
        classes: dict[str, Colour] = {}
        for (_, colour, kind), _ in self.looks.most_common():
            classes.setdefault(kind.__name__, colour)
        return [*classes.items(), *((key.label, key.colour) for key in self.keys(theme))]


def _words(values: np.ndarray, what: str, known: tuple[str, ...]) -> np.ndarray:
    for stray in (value for value in values.tolist() if value not in known):
        raise unknown(f"{what} in a layer:", stray, known)
    return values


def has_style(model: Any) -> bool:
    """Whether the user has said how single agents look."""
    return getattr(model.style, "__func__", None) is not Definition.style


def _styled(style: Any, colour: Colour, label: str) -> tuple[Colour, float, str]:
    """What a user's `style` gave for an agent, with the rest filled in."""
    if not isinstance(style, Mapping):
        style = {} if style is None else {"color": style}
    for key in style.keys() - {"color", "colour", "size", "label"}:
        raise unknown("part of a style:", key, ("color", "size", "label"))
    given, size = style.get("color", style.get("colour")), style.get("size", 1)
    if not isinstance(size, Real) or not 0 <= float(size) <= 100:
        raise InputError(f"a style's size must be a number from 0 to 100; found {shown(size)}.")
    return (
        colour if given is None else colour_from(given),
        float(size),
        str(style.get("label", label)),
    )


class CirclePainter(Painter):
    """A circle around agents."""

    layer: Circle
    guide = True

    def update(self) -> None:
        crowds = self.crowds(self.layer.kind)
        self.circles = [(c.ids, c.places, c.amounts(self.layer.radius)) for c in crowds]

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        left = MOST_LINES if self.layer.at_most is None else min(self.layer.at_most, MOST_LINES)
        for ids, places, radii in self.circles:
            drawn = (np.arange(len(ids)) < left) | (ids == selected)
            for at, size in zip(
                camera.to_screen(places[drawn]), radii[drawn].tolist(), strict=True
            ):
                canvas.circle(at, size * camera.scale, self._colour(canvas.theme))
            left -= len(ids)

    def keys(self, theme: Theme) -> list[Key]:
        radius = self.layer.radius
        words = f"within {radius:g}" if isinstance(radius, Real) else words_for(radius)
        return [Key(self.layer.label or words.replace("_", " "), self._colour(theme), "ring")]


class LinePainter(Painter):
    """A line from agents to others. On a torus it goes the short way round."""

    layer: Line
    guide = True

    def update(self) -> None:
        starts, ends, stage = [], [], self.stage
        for crowd in self.crowds(self.layer.kind):
            for start, held in zip(crowd.places, crowd.values(self.layer.to, True), strict=True):
                for other in (
                    held if isinstance(held, Iterable) and not isinstance(held, str) else [held]
                ):
                    if other is not None and not hasattr(other, "unique_id"):
                        raise InputError(
                            f"layers: {words_for(self.layer.to)} must hold an agent; "
                            f"found {shown(other)}."
                        )
                    if (
                        other is not None
                        and not is_removed(other)
                        and (at := place_of(other)) is not None
                    ):
                        starts.append(start)
                        ends.append(at)
        first, last = np.reshape(starts, (-1, 2))[:MOST_LINES], stage.place(ends[:MOST_LINES])
        way = stage.shortest(last - first)
        wraps = ~np.isclose(first + way, last).all(axis=1)
        self.lines = np.stack(
            [np.r_[first, (last - way)[wraps]], np.r_[first + way, last[wraps]]], 1
        )

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        with canvas.clipped(self.stage.rect(camera)):
            for line in camera.to_screen(self.lines):
                canvas.line(line, self._colour(canvas.theme))

    def keys(self, theme: Theme) -> list[Key]:
        return [
            Key(
                self.layer.label or words_for(self.layer.to).replace("_", " "),
                self._colour(theme),
                "line",
            )
        ]


class SpotsPainter(Painter):
    """A disc for each row of an array."""

    layer: Spots

    def update(self) -> None:
        found = self._named_array()
        if found.shape[-1:] != (3,):
            name = words_for(self.layer.name)
            raise InputError(
                f"layers: {name} must have rows of x, y and radius; found {found.shape}."
            )
        rows = found.reshape(-1, 3).astype(float)
        self.rows = rows[rows[:, 2] > 0]

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        count = len(self.rows)
        marks = Marks(
            np.arange(count), self.rows[:, :2], self.rows[:, 2], np.zeros(count), "disc", False
        )
        marks.colours = np.tile(np.array(self._colour(canvas.theme), np.uint8), (count, 1))
        draw_marks(canvas, camera, marks, camera.scale)

    def keys(self, theme: Theme) -> list[Key]:
        words = self.layer.label or words_for(self.layer.name).replace("_", " ")
        return [Key(words, self._colour(theme), "dot")]


PAINTERS: dict[type, type[Painter]] = {
    Field: FieldPainter,
    Agents: AgentsPainter,
    Circle: CirclePainter,
    Line: LinePainter,
    Spots: SpotsPainter,
}
