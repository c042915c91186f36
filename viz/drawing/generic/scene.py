"""The scene of any model without one of its own. With no `layers`, each class gets one."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pygame
from mesa.discrete_space import FixedAgent

from ....common.mesa_versions import place_of
from ....common.messages import located
from ....engine.isolated_random import DRAWING, isolated_random
from ....engine.layers import Agents, Field, layers_of
from ...charts.chart import Chart, Series
from ...charts.history import History
from ..agent_colours import COLOUR_ATTRIBUTES
from ..camera import Camera, Extent
from ..canvas import Canvas
from ..legend import LegendKey
from ..scene import Scene
from ..style import PALETTE, Colour, Theme
from .agent_groups import AgentGroup, TableAgentGroup
from .colour_scales import MOST_KEYS, colour_matching_name
from .markers import Markers, spread_cellmates
from .painters import PAINTERS, AgentsPainter, Painter, has_style
from .space_layouts import layout_for


class GenericScene(Scene):
    """Paints the model's layers over its space."""

    lists_columns = True

    def __init__(self, model: Any, history: History) -> None:
        super().__init__(model, history)
        self.layout = layout_for(model.roster.ensure_space())
        self.area = self.layout.area
        self.class_colours: dict[type, Colour] = {}
        self.groups: dict[type, AgentGroup] = {}
        self.given = layers_of(model)
        self.painters = [self._painter(layer) for layer in self.given]
        self.drawn: list[Markers] = []
        self.crowded: list[tuple[np.ndarray, int]] = []
        self.counted: dict[str, set[str]] = {}
        """For each metric, the labels whose count of agents it has equalled at every step."""
        self.seen: object = None

    def _painter(self, layer: Any) -> Painter:
        kind = next(PAINTERS[base] for base in type(layer).__mro__ if base in PAINTERS)
        return kind(self.model, self.layout, layer, self._groups_of, self._class_colour)

    def _groups_of(self, kind: type) -> list[AgentGroup]:
        found = [group for own, group in self.groups.items() if issubclass(own, kind)]
        if not found or kind in self.model.agent_classes:
            with located("layers"):
                homes = self.model.roster.homes_of(kind) if self.model.agent_classes else []
            own = [c for home in homes for c in home.role.classes]
            found = [group for group in found if group.kind in own or not own]
        return found

    def _class_colour(self, kind: type) -> Colour:
        return self.class_colours.setdefault(kind, PALETTE[len(self.class_colours) % len(PALETTE)])

    def pace(self, step: int) -> float:
        return max(super().pace(step), 10.0)

    def update(self, seconds: float) -> None:
        model = self.model
        now = model.steps_done, len(model.applied)
        if now == self.seen:
            return
        self.seen = now
        with isolated_random(model, DRAWING):
            self.groups = self._read_groups()
            self._read_colours()
            if not self.given:
                self._add_default_layers()
            for painter in self.painters:
                painter.update()
        self.drawn = [
            markers for painter in self._agent_painters() for markers in painter.markers.values()
        ]
        if self.layout.has_cells:
            self.crowded = spread_cellmates(self._sharing_cells())
        self._match_counts()

    def _read_groups(self) -> dict[type, AgentGroup]:
        model, roster = self.model, self.model.roster
        groups: dict[type, AgentGroup] = {
            kind: TableAgentGroup(model, self.layout, population, number)
            for population in roster.populations.values()
            for number, kind in enumerate(population.role.classes)
        }
        ours = sum(len(population.storage) for population in roster.populations.values())
        if not groups or len(roster.everyone) > ours:  # there are plain Mesa agents
            plain: dict[type, list[Any]] = {kind: [] for kind in self.groups if kind not in groups}
            for agent in model.agents:
                if type(agent) not in groups:
                    plain.setdefault(type(agent), []).append(agent)
            groups |= {kind: AgentGroup(model, self.layout, kind, plain[kind]) for kind in plain}
        return groups

    def _read_colours(self) -> None:
        """Read the agents' own colours, except where a layer colours them by `color` itself."""
        taken = []
        for layer in self.given:
            if isinstance(layer, Agents) and layer.color_by in COLOUR_ATTRIBUTES:
                taken.append(layer.kind)
            elif isinstance(layer, Field) and layer.of and layer.name in COLOUR_ATTRIBUTES:
                taken.append(layer.of)
        for kind, group in self.groups.items():
            if issubclass(kind, tuple(taken)):
                continue
            if isinstance(group, TableAgentGroup):
                own_colours = self.agent_colours.of(group.population.name)
                group.own_colours = own_colours[group.rows] if own_colours else None
            else:
                group.own_colours = self.agent_colours.of_agents(group.agents)

    def _add_default_layers(self) -> None:
        drawn = [painter.layer.kind for painter in self.painters]
        for kind, group in self.groups.items():
            if kind not in drawn and len(group):
                painter: Any = self._painter(Agents(kind))
                painter.exact = True
                painter.groups = lambda kind: [self.groups[kind]]
                self.painters.append(painter)
        self.painters.sort(key=lambda painter: not issubclass(painter.layer.kind, FixedAgent))

    def _shown(self) -> list[Painter]:
        return [painter for painter in self.painters if self.guides or not painter.guide]

    def _agent_painters(self) -> list[AgentsPainter]:
        return [painter for painter in self.painters if isinstance(painter, AgentsPainter)]

    def _sharing_cells(self) -> list[Markers]:
        """The markers that must make room for each other. One that fills its cell is the ground."""
        floors = [markers for markers in self.drawn if markers.fills_cells and len(markers.ids)]
        places = np.concatenate([np.empty((0, 2)), *(markers.places for markers in floors)])
        if len(np.unique(places[:, 0] + 1j * places[:, 1])) < len(places):
            spread_cellmates(floors)
        walkers, seen = [], np.empty(0, int)
        for markers in self.drawn:  # a second layer of the same agents goes where the first does
            if not markers.fills_cells and not np.isin(markers.ids[:1], seen).any():
                walkers.append(markers)
                seen = np.r_[seen, markers.ids[:1]]
        return walkers

    def _census(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for painter in self._agent_painters():
            for (label, _, _), count in painter.style_counts.items():
                counts[label] += count
            for kind, values in painter.values.items():
                counts[kind.__name__] += len(values)
        return counts

    def _match_counts(self) -> None:
        if self.history.steps[-1] == self.model.steps_done:
            counts = self._census()
            for metric in self.model.run_metrics:
                alike = {
                    label for label in counts if counts[label] == self.history[metric.name][-1]
                }
                self.counted[metric.name] = self.counted.get(metric.name, alike) & alike

    def forget(self) -> None:
        self.seen = None
        for painter in self.painters:
            painter.forget()

    # The picture

    def extent(self) -> Extent:
        left, bottom, right, top = self.area
        followed = [m.places[m.followed] for m in self.drawn if m.followed is not None]
        if len(places := np.concatenate([np.empty((0, 2)), *followed])):
            sizes = [m.sizes.max(initial=0) for m in self.drawn if m.to_scale]
            room = max(0.1 * np.ptp(places, axis=0).max(), 2 * max(sizes, default=1.0))
            (left, bottom), (right, top) = places.min(axis=0) - room, places.max(axis=0) + room
        elif self.layout.endless:
            corners = np.concatenate([np.empty((0, 2)), *(c.places for c in self.groups.values())])
            corners = corners if len(corners) else np.zeros((1, 2))
            (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        margin = 0.02 * max(right - left, top - bottom) or 1.0
        return left - margin, bottom - margin, right + margin, top + margin

    def mark_radius(self, canvas: Canvas, camera: Camera) -> float:
        if self.layout.has_cells:
            return 0.4 * camera.scale
        count = sum(len(markers.ids) for markers in self.drawn)
        return min(canvas.px(6), max(1.5, min(camera.rect.size) / math.sqrt(count + 1) / 6))

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        theme, radius = canvas.theme, self.mark_radius(canvas, camera)
        self.layout.draw(canvas, camera)
        for painter in self._shown():
            painter.draw(canvas, camera, radius, self.selected)
        if camera.scale >= canvas.px(16):
            self._draw_crowd_counts(canvas, camera)
        if self.selected is not None and (place := self.locate(self.selected)):
            canvas.circle(camera.to_screen(place), radius + canvas.px(5), theme.ink, 2)

    def _draw_crowd_counts(self, canvas: Canvas, camera: Camera) -> None:
        for place, count in self.crowded:
            x, y = at = camera.to_screen(place).tolist()
            if camera.rect.collidepoint(at):
                width = canvas.text_width(f"{count:,}", 11, True) + canvas.px(6)
                card = pygame.Rect(x - width / 2, y - canvas.px(7), width, canvas.px(14))
                canvas.box(card, canvas.theme.panel, 4)
                canvas.text(f"{count:,}", at, 11, anchor="center", bold=True)

    def status(self) -> str:
        counts = self._census().most_common(5)
        census = ", ".join(f"{label}: {count:,}" for label, count in sorted(counts))
        return self.model.question or census or ("" if self.given else "No agents")

    def legend(self, theme: Theme) -> Sequence[LegendKey]:
        keys = dict.fromkeys(key for painter in self._shown() for key in painter.keys(theme))
        return list(keys)[: 2 * MOST_KEYS]

    def colour_keys(self) -> Sequence[LegendKey]:
        own = {kind: p for painter in self._agent_painters() for kind, p in painter.own.items()}
        return [key for kind, p in own.items() for key in self.agent_colours.keys_of(kind, p)]

    def charts(self, theme: Theme) -> Sequence[Any]:
        """Up to three metrics get a chart each. Any more share the last."""
        charts, colours = list(super().charts(theme)), self._metric_colours(theme)
        times, names = self.history.times, list(colours)
        for index, (chart, name) in enumerate(zip(charts, names, strict=False)):
            assert isinstance(chart, Chart)
            charts[index] = replace(
                chart, series=[Series("", times, self.history[name], colours[name])]
            )
        if len(names) > 3:
            series = [Series(name, times, self.history[name], colours[name]) for name in names[2:]]
            charts[2] = self.over_time("Other metrics", series)
        return charts

    def _metric_colours(self, theme: Theme) -> dict[str, Colour]:
        """A metric has the colour of what it counts or is named after, or else one that is free."""
        named = [pair for painter in self.painters for pair in painter.named(theme)]
        taken = [key.colour for key in self.legend(theme)]
        free = [c for c in PALETTE if all(math.dist(c, other) > 90 for other in taken)]
        free += [theme.ink, theme.muted]
        colours: dict[str, Colour] = {}
        names = [metric.name for metric in self.model.run_metrics if not metric.labels]
        for index, name in enumerate(names):
            counted = {colour for label, colour in named if label in self.counted.get(name, ())}
            colour = colour_matching_name(name, named) or (
                counted.pop() if len(counted) == 1 else None
            )
            shared = [colours[other] for other in names[2:index]]  # these are on one chart
            if colour is None or colour in shared:
                colour = free.pop(0)
                free.append(colour)
            colours[name] = colour
        return colours

    # Inspecting and poking

    @property
    def tells_classes_apart(self) -> bool:
        layers = [painter.layer for painter in self._agent_painters()]
        plain = all(layer.color is None and not layer.color_by for layer in layers)
        return (
            plain
            and not has_style(self.model)
            and not any(isinstance(x, Field) and x.of for x in self.given)
        )

    def places_of_class(self, kind: type) -> np.ndarray:
        drawn = (painter.markers.get(kind) for painter in self._agent_painters())
        return next((markers.places for markers in drawn if markers), self.groups[kind].places)

    def coordinate_at(self, x: float, y: float) -> tuple[Any, Any] | None:
        return self.layout.coordinate_at(x, y)

    def _pickable(self) -> list[Any]:
        """The markers from the top down, and then the agents that have none."""
        return [*(m for m in reversed(self.drawn) if not m.fills_cells), *self.groups.values()]

    def pick(self, x: float, y: float, reach: float) -> int | None:
        has_cells, found = self.layout.has_cells, []
        for rank, group in enumerate(self._pickable()):
            if len(group.ids):
                distances = np.linalg.norm(group.places - (x, y), axis=1)
                nearest = distances.argmin()
                # In a cell, an agent's marker comes before an agent that is known only by the cell.
                penalty = 0.3 if has_cells and isinstance(group, AgentGroup) else 0.0
                distance = distances[nearest]
                found.append((distance + penalty, rank, distance, int(group.ids[nearest])))
        if not found:
            return None
        *_, distance, unique_id = min(found)
        if has_cells:
            reach = max(reach, 0.71)  # to the corner of a cell
        return unique_id if distance <= reach else None

    def locate(self, picked: int) -> tuple[float, float] | None:
        for group in self._pickable():
            for x, y in group.places[group.ids == picked].tolist():
                return x, y
        return None

    def agent_at(self, picked: Any) -> Any:
        for group in self.groups.values():
            for row in np.flatnonzero(group.ids == picked).tolist():
                return group.agents[row]
        return None

    def class_of(self, picked: Any) -> type | None:
        return next((kind for kind, group in self.groups.items() if picked in group.ids), None)

    def inspect(self, picked: int) -> Sequence[str]:
        agent = self.agent_at(picked)
        place = [f"cell: {place_of(agent)}"] if self.layout.has_cells else []
        return [f"{type(agent).__name__} {picked}", *place]
