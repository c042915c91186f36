"""A Mesa continuous space whose positions live in the world's tables."""

import math
from random import Random
from typing import Any

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace
from scipy.spatial.distance import cdist

from ..common.messages import InputError, RunError, shown
from .agent_sets import LiveSet
from .column_access import fitted
from .neighbours import Index, gather, index_of
from .row_views import RowView
from .storage import Storage

OPEN_PLAIN = ((-1e300, 1e300), (-1e300, 1e300))
"""Bounds that no agent reaches."""

FEW = 48
"""Among so few agents, measuring them all is quicker than asking an index."""

Found = tuple[list[Any], np.ndarray]
"""Agents, and their distances."""


class NotFinite(RunError):
    """An agent was sent to a place that is not finite."""


class Space(ContinuousSpace):
    """Mesa's queries over the `position` columns of some tables.

    Mesa's own array of positions is shifted at every death, and searched whole at every query. Here
    the tables own the positions. Answers come table by table, each in the order of its rows.
    """

    def __init__(self, bounds: Any, torus: bool, random: Random) -> None:
        edges = np.array(bounds, float)
        if edges.ndim != 2 or edges.shape[1] != 2 or not (edges[:, 0] <= edges[:, 1]).all():
            raise InputError(
                f"bounds must give a low and a high edge for each axis; found {shown(bounds)}."
            )
        self.random = random
        self.torus = bool(torus)
        self.dimensions = edges
        self.ndims = len(edges)
        self.size = edges[:, 1] - edges[:, 0]
        self.center = edges.sum(axis=1) / 2
        # One number, where it will do, spares NumPy a slow broadcast.
        self._period = self.size.item(0) if len(set(self.size.tolist())) == 1 else self.size
        self.edges: list[list[float]] = edges.tolist()
        self.storages: list[Storage] = []
        """The tables of the agents that are in it. The model fills this in."""

    @property
    def agent_positions(self) -> np.ndarray:
        """A read-only row for each of `active_agents`. To move an agent, set its `position`."""
        parts = [storage.arrays["position"][storage.living_slots()] for storage in self.storages]
        positions = np.concatenate(parts) if parts else np.empty((0, self.ndims))
        positions.flags.writeable = False
        return positions

    _agent_positions = agent_positions

    @property
    def active_agents(self) -> list[Any]:
        """Every agent in the space."""
        return [a for storage in self.storages for a in storage.agents if a is not None]

    @property
    def agents(self) -> LiveSet:
        return LiveSet(self.active_agents, self.random)

    def _add_agent(self, agent: Any) -> int:
        raise InputError("subclass packhunt.agents.Mover, and add agents with add_agents().")

    def inside(self, places: np.ndarray, who: object) -> np.ndarray:
        """One place or rows of them, wrapped on a torus. Off any other space, `who` is refused."""
        within = (places >= self.dimensions[:, 0]) & (places <= self.dimensions[:, 1])
        if within.all():
            return places
        outside = ~within.all(axis=-1)
        if not np.isfinite(places).all():
            wrong = places[~np.isfinite(places).all(axis=-1)][0].tolist()
            raise NotFinite(f"{who} was sent to {shown(wrong)}, which is not finite.")
        if not self.torus:
            wrong = places[outside][0].tolist()
            raise InputError(f"{who} cannot be at {shown(wrong)}: it is outside the space.")
        return np.where(outside[..., np.newaxis], self.torus_correct(places), places)

    # Offsets and distances

    def _positions_of(self, agents: Any) -> np.ndarray:
        if agents is None:
            return self.agent_positions
        agents = list(agents)
        if not agents:
            return np.empty((0, self.ndims))
        arrays = agents[0]._arrays
        slots = [agent._slot for agent in agents if agent._arrays is arrays]
        if len(slots) == len(agents):
            return arrays["position"].take(slots, axis=0)
        return np.array([agent._arrays["position"][agent._slot] for agent in agents])

    def _distances(self, point: np.ndarray, positions: np.ndarray) -> np.ndarray:
        gaps = positions - point
        if self.torus:
            np.fmod(np.abs(gaps, out=gaps), self._period, out=gaps)
            np.minimum(gaps, self._period - gaps, out=gaps)
        gaps *= gaps
        squared = gaps[:, 0]
        for axis in range(1, self.ndims):
            squared = squared + gaps[:, axis]
        return np.sqrt(squared)

    def _point(self, given: Any) -> np.ndarray:
        point = np.asarray(given, float)
        if point.shape != (self.ndims,) and point.size != self.ndims:
            raise InputError(f"a point here has {self.ndims} coordinates; found {shown(given)}.")
        return point.reshape(-1)

    def calculate_difference_vector(self, point: Any, agents: Any = None) -> np.ndarray:
        """The shortest offset from `point`, or from a point for each, to each agent."""
        start = np.asarray(point) if np.ndim(point) == 2 else self._point(point)
        offsets = self._positions_of(agents) - start
        return offsets - self._period * np.rint(offsets / self._period) if self.torus else offsets

    def calculate_distances(self, point: Any, agents: Any = None, **kwargs: Any) -> Any:
        """The distance to each agent, and the agents. Off a torus, `kwargs` go to SciPy's cdist."""
        chosen = self.active_agents if agents is None else np.asarray(list(agents))
        point = self._point(point)
        positions = self._positions_of(None if agents is None else chosen)
        if kwargs and not self.torus:
            return cdist(point[np.newaxis], positions, **kwargs)[0], chosen
        return self._distances(point, positions), chosen

    # Neighbours

    def get_agents_in_radius(self, point: Any, radius: float = 1, without: Any = None) -> Found:
        """The agents within `radius` of a point, its edge included, apart from `without`."""
        point = self._point(point)
        agents, parts = [], []
        for storage in self.storages:
            slots, distances = self._near(storage, point, radius, without)
            members = storage.agents
            agents += [members[slot] for slot in slots.tolist()]
            parts.append(distances)
        return agents, parts[0] if len(parts) == 1 else np.concatenate([[], *parts])

    def get_k_nearest_agents(self, point: Any, k: int = 1, without: Any = None) -> Found:
        """The `k` nearest, or all if there are fewer: nearest first, ties in the usual order."""
        if k < 0 or k != int(k):
            raise InputError(f"the number of neighbours must be 0 or more; found {shown(k)}.")
        point = self._point(point)
        k = int(k)
        nearest = []
        for number, storage in enumerate(self.storages):
            radius = math.inf
            if len(storage) > max(FEW, k + 1):
                pattern = self._index(storage).pattern
                radius = math.sqrt(k + 1) / max(pattern[2], pattern[3])
            while True:
                slots, distances = self._near(storage, point, radius, without)
                if len(slots) >= k or radius == math.inf:
                    break
                radius = math.inf if self._searches_all(storage, 2 * radius) else 2 * radius
            order = np.argsort(distances, kind="stable")[:k]
            pairs = zip(distances[order].tolist(), slots[order].tolist(), strict=True)
            nearest += [(distance, number, slot) for distance, slot in pairs]
        nearest = sorted(nearest)[:k]
        agents = [self.storages[number].agents[slot] for _, number, slot in nearest]
        return agents, np.array([distance for distance, _, _ in nearest], float)

    def _index(self, storage: Storage) -> Index:
        return index_of(storage, self.dimensions if self.torus else None)

    def _searches_all(self, storage: Storage, radius: float) -> bool:
        """Whether a search would cover so much of the table that the index is no help."""
        if len(storage) <= FEW or not radius < 1e300:
            return True
        _, _, per_x, per_y, across, up = self._index(storage).pattern
        share = min((2 * radius * per_x + 1) / across, 1) * min((2 * radius * per_y + 1) / up, 1)
        return share > 0.25

    def _near(
        self, storage: Storage, point: np.ndarray, radius: float, without: RowView | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The slots within `radius`, in order, and their distances."""
        x, y = [*point.tolist(), 0.0][:2]
        own = without._slot if without is not None and without._arrays is storage.arrays else -1
        index = None
        if self._searches_all(storage, radius) or not abs(x) + abs(y) < 1e290:
            slots = storage.living_slots()
            slots = slots[slots != own]
        else:
            index = storage.index
            found = []
            gather(index.views, index.pattern, x, y, radius, found)
            if own in found:
                found.remove(own)
            found.sort()
            slots = np.array(found, np.intp)
        distances = self._distances(point, storage.arrays["position"].take(slots, axis=0))
        close = distances <= radius
        near = slots[close]
        if index:
            index.wasted += len(slots) - len(near)
        return near, distances[close]


def set_position(mover: Any, value: Any) -> None:
    """The setter of a `Mover`'s position. It also keeps the neighbour index up to date."""
    space, positions = mover.space, mover._arrays["position"]
    if not (isinstance(value, np.ndarray) and value.shape == positions.shape[1:]):
        row = fitted(f"{mover!r}.position", value, float, positions.shape[1:])
        value = np.broadcast_to(row, positions.shape[1:])
    place = value.tolist()
    for coordinate, (low, high) in zip(place, space.edges, strict=True):
        if not low <= coordinate <= high:
            place = space.inside(np.asarray(value, float), mover).tolist()
            break
    positions[mover._slot] = place
    if not mover._removed and (index := mover._population.storage.index):
        index.move(mover._slot, place)
