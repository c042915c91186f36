"""Where a Mesa space's places lie in the picture: a plane, squares, hexagons or a network."""

import math
from typing import Any

import networkx as nx
import numpy as np
import pygame
from mesa.discrete_space import Network

from ....common.mesa_versions import area_of, hexagon_layout
from ..camera import Camera, Extent, draw_cells
from ..canvas import Canvas
from ..style import Colour, Theme, mix

ENDLESS = 1e12
"""A space wider than this is an open plain, and the camera keeps to the agents."""

MOST_OUTLINES = 12_000
_PITCH = math.sqrt(3) / 2  # from one line of hexagons to the next


def ground_colour(theme: Theme) -> Colour:
    """The colour of a place with nothing on it."""
    return mix(theme.panel, theme.faint, 0.4)


class SpaceLayout:
    """A continuous space, or a grid of squares whose middles are at their coordinates."""

    takes_fields = True

    def __init__(self, space: Any) -> None:
        self.space = space
        self.area: Extent
        open_plain = -ENDLESS, -ENDLESS, ENDLESS, ENDLESS
        self.area, self.has_cells = area_of(space) or (open_plain, False)
        left, bottom, right, top = self.area
        self.endless = right - left >= ENDLESS
        self.shape = round(right - left), round(top - bottom)

    def place(self, coordinates: Any) -> np.ndarray:
        """Coordinates in the space, as rows of x and y in the picture."""
        if not len(coordinates):
            return np.empty((0, 2))
        places = np.array(coordinates, float).reshape(len(coordinates), -1)
        return places[:, :2] if places.shape[1] > 1 else np.c_[places, 0 * places]

    def coordinate_at(self, x: float, y: float) -> tuple[Any, Any] | None:
        """The coordinates of a point of the picture, or None if it is off the space."""
        left, bottom, right, top = self.area
        if not (left <= x <= right and (bottom <= y <= top or bottom == top)):
            return None
        if self.has_cells:
            return min(round(x), self.shape[0] - 1), min(round(y), self.shape[1] - 1)
        return x, y

    def shortest(self, offsets: np.ndarray) -> np.ndarray:
        """Offsets, taken the short way round if the space is a torus."""
        if not getattr(self.space, "torus", False):
            return offsets
        size = np.subtract(self.area[2:], self.area[:2]).clip(1e-300)
        return offsets - size * np.rint(offsets / size)

    def rect(self, camera: Camera) -> pygame.Rect:
        """The part of the picture that the space takes up."""
        corners = camera.to_screen(np.reshape(self.area, (2, 2))).clip(-1e4, 1e4)
        (x0, y1), (x1, y0) = corners.tolist()
        rect = pygame.Rect(round(x0), round(y0), round(x1 - x0), max(2, round(y1 - y0)))
        return rect.clip(camera.rect)

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        """The empty space."""
        rect = self.rect(camera)
        canvas.surface.fill(ground_colour(canvas.theme), rect)
        if self.has_cells and camera.scale >= canvas.px(24):
            left, bottom, right, top = camera.visible
            for axis, (low, high) in enumerate(((left, right), (bottom, top))):
                edges = np.arange(round(low), round(high)) + 0.5
                for at in camera.to_screen(np.c_[edges, edges])[:, axis].round().tolist():
                    line = (
                        (rect.left, at, rect.width, 1) if axis else (at, rect.top, 1, rect.height)
                    )
                    canvas.surface.fill(canvas.theme.panel, rect.clip(line))

    def draw_field(self, canvas: Canvas, camera: Camera, colours: np.ndarray, smooth: bool) -> None:
        """A colour for each cell, indexed [x, y]."""
        left, bottom, right, top = self.area
        half = 0.02 * (right - left) if bottom == top else 0  # a line has no height of its own
        draw_cells(canvas, camera, colours, (left, bottom - half, right, top + half), smooth=smooth)

    def fill_cells(
        self, canvas: Canvas, camera: Camera, places: np.ndarray, colours: np.ndarray, sizes: Any
    ) -> None:
        """Paint the cells at some places, or that share of each."""
        half = np.minimum(sizes, 1)[:, np.newaxis] * camera.scale / 2
        middles = camera.to_screen(places)
        corners = np.c_[middles - half, middles + half].clip(-2e4, 2e4)
        corners = np.floor(corners + 0.501).astype(int)  # so that neighbours agree on their edge
        for (x0, y0, x1, y1), colour in zip(corners.tolist(), colours.tolist(), strict=True):
            cell = pygame.Rect(x0, y0, max(x1 - x0, 1), max(y1 - y0, 1))
            canvas.surface.fill(colour, cell.clip(camera.rect))


class HexagonLayout(SpaceLayout):
    """Every other line of cells is shifted by half a cell, so that all six neighbours touch."""

    def __init__(self, space: Any, lines: int, even_shift: float) -> None:
        super().__init__(space)
        self.lines, self.even_shift = lines, even_shift
        self.coordinates = np.indices(self.shape).reshape(2, -1).T
        self.middles = self.place(self.coordinates)
        self.area = (*(self.middles.min(axis=0) - 0.58), *(self.middles.max(axis=0) + 0.58))
        angles = np.radians(np.arange(6) * 60 + 30 * lines)
        self.corners = np.c_[np.cos(angles), np.sin(angles)] / math.sqrt(3)

    def place(self, coordinates: Any) -> np.ndarray:
        places = super().place(coordinates)
        places[:, 1 - self.lines] += self.even_shift * (1 - 2 * (places[:, self.lines] % 2))
        places[:, self.lines] *= _PITCH
        return places

    def coordinate_at(self, x: float, y: float) -> tuple[Any, Any] | None:
        distances = np.linalg.norm(self.middles - (x, y), axis=1)
        i, j = self.coordinates[distances.argmin()].tolist()
        return (i, j) if distances.min() < 0.6 else None

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        if len(self.middles) > MOST_OUTLINES:
            return super().draw(canvas, camera)
        colours = np.tile(ground_colour(canvas.theme), (len(self.middles), 1))
        return self.fill_cells(canvas, camera, self.middles, colours, np.full(len(colours), 0.93))

    def draw_field(self, canvas: Canvas, camera: Camera, colours: np.ndarray, smooth: bool) -> None:
        if len(self.middles) > MOST_OUTLINES:
            return super().draw_field(canvas, camera, colours, smooth)
        flat = colours.reshape(-1, 3)
        return self.fill_cells(canvas, camera, self.middles, flat, np.ones(len(flat)))

    def fill_cells(
        self, canvas: Canvas, camera: Camera, places: np.ndarray, colours: np.ndarray, sizes: Any
    ) -> None:
        outlines = places[:, np.newaxis] + self.corners * np.minimum(sizes, 1).reshape(-1, 1, 1)
        points = camera.to_screen(outlines).clip(-2e4, 2e4).tolist()
        for corners, colour in zip(points, colours.tolist(), strict=True):
            pygame.draw.polygon(canvas.surface, colour, corners)


class NetworkLayout(SpaceLayout):
    """A network, laid out once so that linked nodes lie close. Each node is a cell."""

    takes_fields = False

    def __init__(self, space: Any) -> None:
        super().__init__(space)
        graph = nx.Graph(space.G)
        self.reach = 1.3 * math.sqrt(len(graph) + 1)
        if 0 < len(graph) <= 300:
            steps = dict(nx.shortest_path_length(graph))
            apart = 1 + max(max(row.values()) for row in steps.values())  # for unconnected parts
            steps = {node: dict.fromkeys(graph, apart) | row for node, row in steps.items()}
            layout = nx.kamada_kawai_layout(graph, dist=steps)
        elif len(graph) <= 2000:
            layout = nx.spring_layout(graph, seed=0)
        else:
            layout = nx.circular_layout(graph)
        self.at = {node: self.reach * place for node, place in layout.items()}
        edge = self.reach + 0.6
        self.area = -edge, -edge, edge, edge
        self.has_cells, self.endless = True, False

    def place(self, coordinates: Any) -> np.ndarray:
        nodes = [
            tuple(n) if isinstance(n, list) else n for n in np.asarray(coordinates, object).tolist()
        ]
        for node in nodes:
            if node not in self.at:  # it has joined the network since the layout was made
                angle = 2.4 * len(self.at)
                self.at[node] = self.reach * np.array([math.cos(angle), math.sin(angle)])
        return np.array([self.at[node] for node in nodes]).reshape(-1, 2)

    def coordinate_at(self, x: float, y: float) -> None:
        return None

    def draw(self, canvas: Canvas, camera: Camera) -> None:
        cells = list(self.space)
        points = camera.to_screen(self.place([cell.coordinate for cell in cells])).clip(-2e4, 2e4)
        at = dict(zip(cells, points.tolist(), strict=True))
        for cell in cells:
            for other in cell.connections.values():
                pygame.draw.aaline(canvas.surface, canvas.theme.faint, at[cell], at[other])
        for point in at.values():
            canvas.disc(point, 0.55 * camera.scale, canvas.theme.faint)


def layout_for(space: Any) -> SpaceLayout:
    """The layout that suits a space."""
    if isinstance(space, Network):
        return NetworkLayout(space)
    layout = hexagon_layout(space)
    return HexagonLayout(space, *layout) if layout else SpaceLayout(space)
