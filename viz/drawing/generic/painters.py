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
from ....worlds.row_views import is_removed
from ..agent_colours import AgentColours, colour_from
from ..camera import Camera
from ..canvas import Canvas
from ..legend import LegendKey
from ..style import Colour, Theme, mix
from .agent_groups import AgentGroup
from .colour_scales import GREY, MOST_KEYS, ColourScale
from .markers import Markers, Trails, draw_markers
from .space_layouts import SpaceLayout

MOST_LINES = 3000


class Painter:
    """Draws one layer. A `guide` is one that only explains.

    Args:
        groups: Gives a group for each class that is or descends from one.
        class_colour: Gives the colour that a class has if none is chosen.
    """

    guide = False

    def __init__(
        self,
        model: Any,
        layout: SpaceLayout,
        layer: Any,
        groups: Callable[[type], Sequence[AgentGroup]],
        class_colour: Callable[[type], Colour],
    ) -> None:
        self.model, self.layout, self.layer = model, layout, layer
        self.groups, self.class_colour = groups, class_colour
        self.forget()

    def forget(self) -> None:
        """Drop what it remembers of earlier steps."""

    def update(self) -> None:
        """Read the model."""

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        """Draw. `radius` is that of an agent's mark, in pixels."""

    def keys(self, theme: Theme) -> list[LegendKey]:
        """The layer's part of the legend."""
        return []

    def named(self, theme: Theme) -> list[tuple[str, Colour]]:
        """The names of what the layer shows, with their colours, for metrics named alike."""
        return []

    def _colour(self, theme: Theme) -> Colour:
        return theme.muted if self.layer.color is None else colour_from(self.layer.color)

    def _named_array(self) -> np.ndarray:
        model, name = self.model, self.layer.name
        if callable(name):
            return np.asarray(name(model))
        layers = property_layers(self.layout.space)
        found = getattr(model.world, name, None)
        if found is None:
            found = layers.get(name, getattr(model, name, None))
        if found is not None and hasattr(found, "set_cells"):  # one of Mesa's property layers
            found = found.data
        if not isinstance(found, np.ndarray):
            held = vars(model) | vars(model.world)
            known = [*layers, *(n for n, value in held.items() if isinstance(value, np.ndarray))]
            raise InputError(
                f"layers: '{name}' is no array on the world or the model.{nearest(name, known)} "
                f"For an attribute of residents, write Field('{name}', of=TheirClass)."
            )
        return found

    def _limits(self, layer: Shaded) -> tuple[float, float] | None:
        if not layer.limits:
            return None
        parameters, ends = self.model.parameters, []
        for end in layer.limits:
            if isinstance(end, str) and end not in type(parameters).model_fields:
                raise unknown("parameter in a layer's limits:", end, type(parameters).model_fields)
            ends.append(getattr(parameters, end) if isinstance(end, str) else end)
        return float(ends[0]), float(ends[1])


class FieldPainter(Painter):
    """An array, or an attribute of residents, as the colours of cells."""

    layer: Field
    scale: Any = None

    def update(self) -> None:
        layer = self.layer
        self.scale = self.scale or ColourScale(layer, words_for(layer.name), is_ground=True)
        self._cached_colours: tuple[Theme, np.ndarray] | None = None
        if layer.of:
            groups = [group for group in self.groups(layer.of) if len(group)]
            self.places = np.concatenate([np.empty((0, 2)), *(group.places for group in groups)])
            parts = [group.values(layer.name) for group in groups]
            self.values = np.concatenate(parts) if parts else np.empty(0)
            if self.values.ndim != 1 or not self.layout.has_cells:
                raise InputError(
                    f"layers: {words_for(layer.name)} must be one value for each agent on a grid."
                )
        else:
            self.values = self._array()
        self.scale.see(self.values, self._limits(layer))

    def _array(self) -> np.ndarray:
        found, name, layout = self._named_array(), words_for(self.layer.name), self.layout
        field = found[:, np.newaxis] if found.ndim == 1 else found
        if layout.endless or not layout.takes_fields:
            raise InputError(f"layers: the field {name} needs a grid, or a plane with bounds.")
        if field.ndim != 2 or not field.size or (layout.has_cells and field.shape != layout.shape):
            due = f"the grid's shape, {layout.shape}" if layout.has_cells else "two axes"
            raise InputError(f"layers: the field {name} must have {due}; found {found.shape}.")
        return field.copy()

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        if not self._cached_colours or self._cached_colours[0] != canvas.theme:
            self._cached_colours = canvas.theme, self.scale.colours(self.values, canvas.theme)
        colours = self._cached_colours[1]
        if self.layer.of:
            self.layout.fill_cells(canvas, camera, self.places, colours, np.ones(len(colours)))
        else:
            self.layout.draw_field(canvas, camera, colours, self.layer.smooth)

    def keys(self, theme: Theme) -> list[LegendKey]:
        return self.scale.keys(theme, "patch")

    def named(self, theme: Theme) -> list[tuple[str, Colour]]:
        """The field's own name stands for its most vivid colour."""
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
        self.trails: dict[type, Trails] = {}

    def update(self) -> None:
        layer = self.layer
        if layer.color_by and not self.scale:
            self.scale = ColourScale(layer, words_for(layer.color_by), is_ground=False)
        self.markers: dict[type, Markers] = {}
        self.values: dict[type, np.ndarray] = {}
        self.style_counts: Counter[tuple[str, Colour, type]] = Counter()
        """How many agents have each label and colour."""
        self.own: dict[type, AgentColours] = {}
        for group in self.groups(layer.kind):
            if group.kind is layer.kind or not self.exact:
                self.markers[group.kind] = self._markers(group)

    def _markers(self, group: AgentGroup) -> Markers:
        layer, kind = self.layer, group.kind
        shape = ANIMALS[0] if callable(layer.shape) else layer.shape
        angles = np.full(len(group), np.nan)
        if layer.trail or shape not in ("disc", "square"):
            left, bottom, right, top = self.layout.area
            leap = 0.45 * min(right - left, top - bottom or np.inf)
            trails = self.trails.setdefault(kind, Trails(layer.trail, leap))
            angles = trails.follow(self.model.steps_done, group.ids, group.places)
        if layer.heading is not None:
            angles = group.angles(layer.heading)
        elif len(group) and group.has("velocity") and np.ndim(group.values("velocity")[0]) == 1:
            angles = group.angles("velocity")
            if self.exact:
                shape = "arrow"
        fixed = self.layout.has_cells and issubclass(kind, FixedAgent) and self.exact
        markers = Markers(group.ids, group.places, group.amounts(layer.size), angles, shape, fixed)
        self._add_appearance(markers, group)
        if group.own_colours:
            self.own[kind] = AgentColours(group.own_colours.rgb, group.own_colours.given.copy())
        if layer.color_by:
            values = self.values[kind] = group.values(layer.color_by)
            if values.ndim != 1:
                raise InputError(
                    f"layers: {words_for(layer.color_by)} must be one value for each agent."
                )
            self.scale.see(values, self._limits(layer))
            return markers
        usual = self.class_colour(kind) if layer.color is None else colour_from(layer.color)
        usual = mix(usual, GREY, 0.75) if fixed else usual
        label = layer.label or (kind if layer.color is None else layer.kind).__name__
        if layer.label and layer.color is None and len(self.groups(layer.kind)) > 1:
            label = f"{layer.label}: {kind.__name__}"
        markers.colours = np.tile(np.array(usual, np.uint8), (len(group), 1))
        if layer.color is None and has_style(self.model):
            for row, agent in enumerate(group.agents):
                colour, size, words = _read_style(self.model.style(agent), usual, label)
                markers.colours[row], markers.sizes[row] = colour, markers.sizes[row] * size
                self.style_counts[words, colour, kind] += 1
                if kind in self.own and colour is not usual:  # a style has the last word
                    self.own[kind].given[row] = False
        else:
            self.style_counts[label, usual, kind] += len(group)
        return markers

    def _add_appearance(self, markers: Markers, group: AgentGroup) -> None:
        layer = self.layer
        if layer.length is not None:
            markers.sizes, markers.to_scale = group.amounts(layer.length), True
            markers.bare = layer.color is None and not (layer.color_by or has_style(self.model))
        if callable(layer.shape):
            markers.species = _checked_words(group.values(layer.shape), "animal", ANIMALS)
        if layer.pose:
            markers.poses = _checked_words(group.values(layer.pose), "pose", POSES)
        if layer.follow:
            markers.followed = group.amounts(layer.follow) > 0

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        for kind, markers in self.markers.items():
            if self.scale:
                markers.colours = self.scale.colours(self.values[kind], canvas.theme)
            if kind in self.own:
                markers.colours = self.own[kind].over(markers.colours)
            if self.layer.trail:
                self.trails[kind].draw(canvas, camera, markers)
            if markers.fills_cells:
                self.layout.fill_cells(
                    canvas, camera, markers.places, markers.colours, markers.sizes
                )
            else:
                large = markers.shape in ANIMALS and not self.layout.has_cells
                markers.bare = markers.bare and kind not in self.own
                usual = radius * (1.7 if large else 1)
                to_scale = camera.scale / (3 if markers.shape in ANIMALS else 2)
                draw_markers(canvas, camera, markers, to_scale if markers.to_scale else usual)

    def keys(self, theme: Theme) -> list[LegendKey]:
        """A label that stands for many colours, as in a colour scale, shows its commonest."""
        mark = "patch" if self.layer.shape == "square" else "dot"
        if self.scale:
            return self.scale.keys(theme, mark)
        keys: dict[str, LegendKey] = {}
        for (label, colour, kind), _ in self.style_counts.most_common():
            if self.markers[kind].bare or (kind in self.own and self.own[kind].given.all()):
                continue
            keys.setdefault(
                label, LegendKey(label, colour, "patch" if self.markers[kind].fills_cells else mark)
            )
        return [keys[label] for label in sorted(keys)[:MOST_KEYS]]

    def named(self, theme: Theme) -> list[tuple[str, Colour]]:
        if self.scale and self.scale.continuous:
            return []
        classes: dict[str, Colour] = {}
        for (_, colour, kind), _ in self.style_counts.most_common():
            classes.setdefault(kind.__name__, colour)
        return [*classes.items(), *((key.label, key.colour) for key in self.keys(theme))]


def _checked_words(values: np.ndarray, what: str, known: tuple[str, ...]) -> np.ndarray:
    for value in values.tolist():
        if value not in known:
            raise unknown(f"{what} in a layer:", value, known)
    return values


def has_style(model: Any) -> bool:
    """Whether the user has said how single agents look."""
    return getattr(model.style, "__func__", None) is not Definition.style


def _read_style(style: Any, colour: Colour, label: str) -> tuple[Colour, float, str]:
    """What a user's `style` gave for an agent, with the rest filled in."""
    if not isinstance(style, Mapping):
        style = {} if style is None else {"color": style}
    if unknown_keys := style.keys() - {"color", "colour", "size", "label"}:
        raise unknown("part of a style:", unknown_keys.pop(), ("color", "size", "label"))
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
        groups = self.groups(self.layer.kind)
        self.circles = [(c.ids, c.places, c.amounts(self.layer.radius)) for c in groups]

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        left = MOST_LINES if self.layer.at_most is None else min(self.layer.at_most, MOST_LINES)
        for ids, places, radii in self.circles:
            drawn = (np.arange(len(ids)) < left) | (ids == selected)
            for at, size in zip(
                camera.to_screen(places[drawn]), radii[drawn].tolist(), strict=True
            ):
                canvas.circle(at, size * camera.scale, self._colour(canvas.theme))
            left -= len(ids)

    def keys(self, theme: Theme) -> list[LegendKey]:
        radius = self.layer.radius
        words = f"within {radius:g}" if isinstance(radius, Real) else words_for(radius)
        return [LegendKey(self.layer.label or words.replace("_", " "), self._colour(theme), "ring")]


class LinePainter(Painter):
    """A line from agents to others. On a torus it goes the short way round."""

    layer: Line
    guide = True

    def update(self) -> None:
        starts, ends, layout = [], [], self.layout
        for group in self.groups(self.layer.kind):
            for start, held in zip(group.places, group.values(self.layer.to, True), strict=True):
                several = isinstance(held, Iterable) and not isinstance(held, str)
                others = held if several else [held]
                for other in others:
                    if (at := self._place_of(other)) is not None:
                        starts.append(start)
                        ends.append(at)
        first, last = np.reshape(starts, (-1, 2))[:MOST_LINES], layout.place(ends[:MOST_LINES])
        way = layout.shortest(last - first)
        wraps = ~np.isclose(first + way, last).all(axis=1)
        self.lines = np.stack(
            [np.r_[first, (last - way)[wraps]], np.r_[first + way, last[wraps]]], 1
        )

    def _place_of(self, other: Any) -> Any:
        """Where a line's far end is, or None if there is no such agent or it has no place."""
        if other is None:
            return None
        if not hasattr(other, "unique_id"):
            name = words_for(self.layer.to)
            raise InputError(f"layers: {name} must hold an agent; found {shown(other)}.")
        return None if is_removed(other) else place_of(other)

    def draw(self, canvas: Canvas, camera: Camera, radius: float, selected: int | None) -> None:
        with canvas.clipped(self.layout.rect(camera)):
            for line in camera.to_screen(self.lines):
                canvas.line(line, self._colour(canvas.theme))

    def keys(self, theme: Theme) -> list[LegendKey]:
        words = self.layer.label or words_for(self.layer.to).replace("_", " ")
        return [LegendKey(words, self._colour(theme), "line")]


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
        markers = Markers(
            np.arange(count), self.rows[:, :2], self.rows[:, 2], np.zeros(count), "disc", False
        )
        markers.colours = np.tile(np.array(self._colour(canvas.theme), np.uint8), (count, 1))
        draw_markers(canvas, camera, markers, camera.scale)

    def keys(self, theme: Theme) -> list[LegendKey]:
        words = self.layer.label or words_for(self.layer.name).replace("_", " ")
        return [LegendKey(words, self._colour(theme), "dot")]


PAINTERS: dict[type, type[Painter]] = {
    Field: FieldPainter,
    Agents: AgentsPainter,
    Circle: CirclePainter,
    Line: LinePainter,
    Spots: SpotsPainter,
}
