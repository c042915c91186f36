"""The continuous space, and the agents in it."""

from typing import Any

import numpy as np

from ....agents.base import Mover
from ....worlds.neighbours import Index, index_of
from ....worlds.plane import Space
from ..runtime import neighbours, tables
from ..runtime.groups import Chosen, roll_of
from ..runtime.neighbours import axes, plane, point_of
from ..runtime.tables import about, get_column, is_removed, peer, populations, slot_of_agent, slots
from ..translating.numbers import leave_to_python
from ..translating.table import Reading, Setting, stands_in
from .chance import ObjectsInstead
from .population import sample_in

stands_in(Reading(Mover, "position"))(lambda agent: get_column(agent, "position"))
stands_in(Reading(Mover, "space"))(lambda agent: plane())
stands_in(index_of, public=False)(lambda storage, torus: tables.index(sample_in(storage)))
stands_in(Reading(Index, "views"), public=False)(lambda index: index.links)


@stands_in(Setting(Mover, "position"), public=False)
def set_position(agent: Any, value: Any) -> None:
    neighbours.put_at(agent, leave_to_python() if isinstance(value, (int, float)) else value)
    if not is_removed(agent):
        neighbours.file(agent)


@stands_in(Mover.get_neighbors_in_radius)
def get_neighbors_in_radius(agent: Any, radius: float = 1) -> Any:
    return in_radius(plane(), get_column(agent, "position"), radius, agent)


@stands_in(Mover.get_nearest_neighbors)
def get_nearest_neighbors(agent: Any, k: int = 1) -> Any:
    return nearest(plane(), get_column(agent, "position"), k, agent)


def _own_slot(sample: Any, without: Any) -> int:
    same = without is not None and about(without, "number") == about(sample, "number")
    return slot_of_agent(without) if same else -1


def _from_each(search: Any) -> tuple[list[Any], Any]:
    """The agents that a search finds in each population, and their distances."""
    found = [(sample, search(sample)) for sample in populations("moves")]
    if len(found) == 1:
        sample, (some, distances) = found[0]
        return [peer(sample, slot) for slot in some], distances
    agents = [peer(sample, slot) for sample, (some, _) in found for slot in some]
    return agents, np.array([distance for _, (_, some) in found for distance in some], float)


@stands_in(Space.get_agents_in_radius)
def in_radius(space: Any, point: Any, radius: float = 1, without: Any = None) -> Any:
    point, reach = point_of(point), float(radius)
    return _from_each(lambda s: neighbours.near(s, point, reach, _own_slot(s, without)))


@stands_in(Space.get_k_nearest_agents)
def nearest(space: Any, point: Any, k: int = 1, without: Any = None) -> Any:
    if k < 0 or k != int(k):
        leave_to_python()
    point, count = point_of(point), int(k)
    agents, distances = _from_each(
        lambda s: neighbours.at_least(s, point, count, _own_slot(s, without))
    )
    order = neighbours.least_first(distances, count)
    return [agents[n] for n in order], np.array(distances[order])


@stands_in(Reading(Space, "active_agents"), public=False)
def active_agents(space: Any) -> list[Any]:
    return [agent for sample in populations("moves") for agent in roll_of(sample)]


stands_in(Reading(Space, "agents"), public=False)(lambda space: Chosen(space.active_agents))


@stands_in(Space.calculate_difference_vector, whole=True)
def calculate_difference_vector(space: Any, point: Any, agents: Any = None) -> Any:
    chosen = (
        space.active_agents
        if agents is None
        else agents
        if isinstance(agents, list)
        else list(agents)
    )
    start = np.asarray(point, float)
    if start.ndim == 2 and start.shape != (len(chosen), axes()):
        leave_to_python()
    return neighbours.offsets_to(chosen, start if start.ndim == 2 else point_of(start))


@stands_in(Space.calculate_distances, whole=True)
def calculate_distances(space: Any, point: Any, agents: Any = None) -> Any:
    chosen, point = space.active_agents if agents is None else list(agents), point_of(point)
    found = [neighbours.distance(point, slots(a, "position"), slot_of_agent(a)) for a in chosen]
    return np.array(found, float), chosen if agents is None else ObjectsInstead(chosen)
