"""The Mesa agents of a model: built on first use, and kept in step with the tables' rows."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..agents.base import Agent, Mover
from ..common.mesa_versions import release_with
from ..common.messages import InputError, shown
from ..worlds.plane import Space
from .user_errors import blamed_on_own_rules


def cast_roles(roles: Sequence[type[Agent]], replacements: Any) -> dict[str, type[Agent]]:
    """The class that plays each population, with every replacement in place of its base."""
    classes = {role.population: role for role in roles}
    replaced: dict[str, type[Agent]] = {}
    if isinstance(replacements, str) or not isinstance(replacements, Iterable):
        replacements = [replacements]
    for new in replacements:
        role = next((r for r in roles if isinstance(new, type) and issubclass(new, r)), None)
        if role is None:
            bases = " or ".join(role.__name__ for role in roles)
            raise InputError(f"agents must be subclasses of {bases}; found {shown(new)}.")
        if replaced.setdefault(role.population, new) is not new:
            raise InputError(
                f"{replaced[role.population].__name__} and {new.__name__} both replace "
                f"{role.__name__}; give one of them."
            )
    return classes | replaced


class Members(list[Any]):
    """The agents of one kind. Changing this list would change no row, so it is refused."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise InputError("this list is the model's own: copy it, or call an agent's remove().")

    append = extend = insert = pop = remove = clear = reverse = _refuse
    sort: Any = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> Any:
        return type(self), (list(self),)


class Roster:
    """Makes an agent for each row, and retires those whose rows have gone."""

    def __init__(self, model: Any, classes: dict[str, type[Agent]]) -> None:
        self.model = model
        self.classes = classes
        self.built = False
        self.space: Any = None
        self.members: dict[str, list[Any]] = {population: [] for population in classes}
        self._seen_ids: dict[str, np.ndarray] = {}

    def build(self) -> None:
        """Make the space and the agents, unless they exist."""
        if not self.built:
            self.model.check_agent_count(self.model.parameters)
            for population, kind in self.classes.items():
                if not hasattr(self.model.world, population):  # none of this kind yet
                    nowhere = {"position": np.empty((0, len(self.model.bounds)))}
                    self.model.add_agents(kind, 0, **(nowhere if issubclass(kind, Mover) else {}))
            self.space = self.model.make_space()
            release_with(self.space)
            self.built = True
            with blamed_on_own_rules(self.model):
                self.update()

    def update(self) -> None:
        """Follow the tables, if the agents have been built."""
        if not self.built:
            return
        changed = [self._follow(population) for population in self.classes]
        if any(changed) and isinstance(self.space, Space):
            self.space.seat([agent for group in self.members.values() for agent in group])

    def _follow(self, population: str) -> bool:
        table, members = getattr(self.model.world, population), self.members[population]
        if table.ids is None:
            if len(members) == len(table):
                return False
        elif np.array_equal(table.ids, self._seen_ids.get(population, ())):
            return False
        else:
            self._seen_ids[population] = table.ids.copy()
        known = {agent.unique_id: agent for agent in members}
        members = []
        for row, unique_id in enumerate(table.unique_ids().tolist()):
            agent = known.pop(unique_id, None)
            if agent is None:
                agent = self.classes[population](self.model, row)
                agent.enter(self.space)
            agent.row = row
            members.append(agent)
        for agent in known.values():
            agent.retire()
        self.members[population] = Members(members)
        return True
