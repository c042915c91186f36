"""The continuous space, and the agents in it."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ....agents.base import Agent, Mover
from ....common.marks import runtime
from ....compiler import Getter, ObjectArray, Setter, leave_to_python, stands_in
from ....worlds.neighbours import Index, Links, index_of
from ....worlds.plane import Space
from ....worlds.storage import Storage
from ..runtime import plane
from ..runtime.agent_lists import living
from ..runtime.agent_sets import SelectedAgents
from ..runtime.plane import Nearby, point_of
from ..runtime.tables import (
    agent_at,
    all_slots,
    is_removed,
    population_number,
    samples,
    slot_of,
    vector_column,
)
from .tables import sample_in

Neighbours = tuple[list[Agent], np.ndarray]
"""Some agents, and their distances."""


@stands_in(Getter(Mover, "position"))
def position(agent: Mover) -> np.ndarray:
    return vector_column(agent, "position")


@stands_in(Setter(Mover, "position"), public=False)
def set_position(agent: Mover, value: ArrayLike) -> None:
    if isinstance(value, (int, float)):
        leave_to_python()
    plane.put_at(agent, value)
    if not is_removed(agent):
        plane.update_index(agent)


@stands_in(Getter(Mover, "space"))
def space(agent: Mover) -> Space:
    return plane.plane()


@stands_in(index_of, public=False)
def index(storage: Storage, torus: np.ndarray | None) -> Index:
    return plane.neighbour_index(sample_in(storage))


@stands_in(Getter(Index, "views"), public=False)
def views(index: Index) -> Links:
    return index.links


@stands_in(Mover.get_neighbors_in_radius)
def get_neighbors_in_radius(agent: Mover, radius: float = 1) -> Neighbours:
    return get_agents_in_radius(plane.plane(), position(agent), radius, agent)


@stands_in(Mover.get_nearest_neighbors)
def get_nearest_neighbors(agent: Mover, k: int = 1) -> Neighbours:
    return get_k_nearest_agents(plane.plane(), position(agent), k, agent)


@runtime
def _slot_to_skip(sample: Agent, without: Agent | None) -> int:
    if without is not None and population_number(without) == population_number(sample):
        return slot_of(without)
    return -1


@runtime
def _search_each(search: Callable[[Agent], Nearby]) -> Neighbours:
    """The agents that a search finds in each population."""
    found = [(sample, search(sample)) for sample in samples("moves")]
    if len(found) == 1:
        sample, (slots, distances) = found[0]
        return [agent_at(sample, slot) for slot in slots], distances
    agents = [agent_at(sample, slot) for sample, (slots, _) in found for slot in slots]
    return agents, np.array([one for _, (_, distances) in found for one in distances], float)


@stands_in(Space.get_agents_in_radius)
def get_agents_in_radius(
    space: Space, point: ArrayLike, radius: float = 1, without: Agent | None = None
) -> Neighbours:
    centre, reach = point_of(point), float(radius)
    return _search_each(lambda s: plane.within_radius(s, centre, reach, _slot_to_skip(s, without)))


@stands_in(Space.get_k_nearest_agents)
def get_k_nearest_agents(
    space: Space, point: ArrayLike, k: int = 1, without: Agent | None = None
) -> Neighbours:
    if k < 0 or k != int(k):
        leave_to_python()
    centre, count = point_of(point), int(k)
    agents, distances = _search_each(
        lambda s: plane.at_least(s, centre, count, _slot_to_skip(s, without))
    )
    order = plane.least_first(distances, count)
    return [agents[n] for n in order], np.array(distances[order])


@stands_in(Getter(Space, "active_agents"), public=False)
def active_agents(space: Space) -> list[Agent]:
    return [agent for sample in samples("moves") for agent in living(sample)]


@stands_in(Getter(Space, "agents"), public=False)
def agents(space: Space) -> SelectedAgents:
    return SelectedAgents(active_agents(space))


@stands_in(Space.calculate_difference_vector, keep_unions=True)
def calculate_difference_vector(
    space: Space, point: ArrayLike, agents: Iterable[Agent] | None = None
) -> np.ndarray:
    if agents is None:
        chosen = active_agents(space)
    else:
        chosen = agents if isinstance(agents, list) else list(agents)
    start = np.asarray(point, float)
    if start.ndim == 2 and start.shape != (len(chosen), plane.axes()):
        leave_to_python()
    return plane.offsets_to(chosen, start if start.ndim == 2 else point_of(start))


@stands_in(Space.calculate_distances, keep_unions=True)
def calculate_distances(
    space: Space, point: ArrayLike, agents: Iterable[Agent] | None = None
) -> tuple[np.ndarray, list[Agent] | ObjectArray]:
    chosen = active_agents(space) if agents is None else list(agents)
    centre = point_of(point)
    found = [plane.distance(centre, all_slots(a, "position"), slot_of(a)) for a in chosen]
    return np.array(found, float), chosen if agents is None else ObjectArray(chosen)
