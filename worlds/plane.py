"""A Mesa continuous space whose positions live in the world's tables."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from .state import Table

OPEN_PLAIN = ((-1e300, 1e300), (-1e300, 1e300))
"""Bounds that no agent reaches."""


class Space(ContinuousSpace):
    """Mesa's queries over the `position` columns of some tables.

    Mesa's own array of positions is reallocated and shifted as agents come and go, which a kernel
    cannot follow. So the tables own the positions, and this space reads them at each query.
    """

    def __init__(
        self,
        bounds: Any,
        torus: bool,
        random: Random,
        tables: Callable[[], Sequence[Table]],
    ) -> None:
        self._tables = tables
        super().__init__(np.array(bounds, float), torus=torus, random=random)

    @property
    def agent_positions(self) -> np.ndarray:
        """A read-only row for each of `active_agents`. To move an agent, set its `position`."""
        positions = np.concatenate([table.position for table in self._tables()])
        positions.flags.writeable = False
        return positions

    @property
    def _agent_positions(self) -> np.ndarray:
        return self.agent_positions

    @_agent_positions.setter
    def _agent_positions(self, unused: np.ndarray) -> None:
        """Mesa's constructor offers its own array, which we do without."""

    def seat(self, agents: list[Any]) -> None:
        """Say which agent each row of the tables belongs to."""
        self.active_agents = agents
        self._n_agents = len(agents)
        self._index_to_agent = dict(enumerate(agents))
        self._agent_to_index = {agent: index for index, agent in enumerate(agents)}

    def _add_agent(self, agent: Any) -> int:
        raise TypeError("add agents through the model's add_agents(), which gives each its row")

    def calculate_difference_vector(self, point: Any, agents: Any = None) -> np.ndarray:
        """The shortest offset from `point` to each agent."""
        positions: Any = self.agent_positions
        if agents is not None:
            positions = positions[[self._agent_to_index[agent] for agent in agents]]
        offsets = positions - np.asarray(point)
        return offsets - self.size * np.round(offsets / self.size) if self.torus else offsets

    def get_k_nearest_agents(self, point: Any, k: int = 1) -> tuple[list[Any], np.ndarray]:
        """The `k` nearest agents, or all if there are fewer, with the nearest first."""
        distances, agents = self.calculate_distances(point)
        order = np.argsort(distances, kind="stable")[:k]
        return [agents[index] for index in order], distances[order]
