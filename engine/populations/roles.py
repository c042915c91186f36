"""Which classes play each of a model's kinds of agent, and in which table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import CellAgent, FixedAgent
from mesa.experimental.continuous_space import ContinuousSpaceAgent

from ...agents.base import Agent
from ...agents.base.agent import has_own_share, share_of
from ...common.messages import InputError, shown

_OURS_FOR = {FixedAgent: "Resident", CellAgent: "Walker", ContinuousSpaceAgent: "Mover"}


@dataclass(frozen=True)
class Role:
    """One of a model's `agent_classes`.

    Attributes:
        name: Its table in the world.
        listed: The class that the model lists.
        classes: That class or its replacement, and then each subclass that has a share.
    """

    name: str
    listed: type[Agent]
    classes: tuple[type[Agent], ...]

    @property
    def mixed(self) -> bool:
        """Whether several classes share the table."""
        return len(self.classes) > 1

    def intake(self, counts: Sequence[int], arrivals: int) -> list[int]:
        """How many new agents each class gets, so that all come nearest to their shares."""
        total = sum(counts) + arrivals
        shares = [share_of(kind) or 0 for kind in self.classes]
        shares[0] = max(0.0, 1 - sum(shares[1:]))
        due = [0, *(round(share * total) for share in shares[1:])]
        if shares[0] > 1e-9:
            due[0] = max(0, total - sum(due))
        while excess := sum(due) - total:  # shares that fill the table need not round to its size
            step = 1 if excess > 0 else -1
            errors = [step * (n - share * total) for n, share in zip(due, shares, strict=True)]
            with_share = (k for k, share in enumerate(shares) if share > 1e-9)
            due[max(with_share, key=errors.__getitem__)] -= step
        short = np.maximum(np.subtract(due, counts), 0)
        given = short * arrivals // max(short.sum(), 1)
        for _ in range(arrivals - given.sum()):
            given[(short - given).argmax()] += 1
        return given.tolist()


def role_for(kind: Any, listed: Sequence[type[Agent]]) -> type[Agent] | None:
    """The nearest of a class's ancestors that the model lists as a kind of its own."""
    return next((a for a in getattr(kind, "__mro__", ()) if a in _own_kinds(listed)), None)


def cast_roles(listed: Sequence[type[Agent]], replacements: Any = ()) -> list[Role]:
    """A model's roles, with each replacement in place of its base or of its share of the base."""
    for kind in listed:
        _check_listed(kind)
    if isinstance(replacements, str) or not isinstance(replacements, Iterable):
        replacements = [replacements]
    kinds = _own_kinds(listed)
    whole: dict[type[Agent], type[Agent]] = {}
    shared: dict[type[Agent], list[type[Agent]]] = {kind: [] for kind in kinds}
    for new in [*(kind for kind in listed if kind not in kinds), *replacements]:
        if (base := role_for(new, listed)) is None:
            bases = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"agents must be subclasses of {bases}; found {shown(new)}.")
        if share_of(new) is not None and new is not base:
            shared[base] = [k for k in shared[base] if not _stands_in(new, k)] + [new]
        elif new is not base and whole.setdefault(base, new) is not new:
            raise InputError(
                f"{whole[base].__name__} and {new.__name__} both replace {base.__name__}; give one "
                f"of them, or a share, as in `class {new.__name__}({base.__name__}, share=0.5)`."
            )
    for base, classes in shared.items():
        if (total := sum(share_of(kind) or 0 for kind in classes)) > 1 + 1e-9:
            names = " and ".join(kind.__name__ for kind in classes)
            raise InputError(f"the shares of {names} add up to {total:g}, which is more than 1.")
        classes.sort(key=lambda kind: kind.__name__)  # a run does not depend on how they were given
        classes.insert(0, whole.get(base, base))
    names = _table_names(kinds)
    return [Role(names[kind], kind, tuple(shared[kind])) for kind in kinds]


def classes_in(roles: Iterable[Role]) -> list[type[Agent]]:
    """Every class of which agents may be made."""
    return [kind for role in roles for kind in role.classes]


def _stands_in(new: type, old: type) -> bool:
    """Whether a class takes over the share of another, rather than having one beside it."""
    return new is old or (issubclass(new, old) and not has_own_share(new))


def _own_kinds(listed: Sequence[type[Agent]]) -> list[type[Agent]]:
    """The listed classes, without any that is only a share of another."""
    return [
        kind
        for kind in dict.fromkeys(listed)
        if share_of(kind) is None or not any(base in listed for base in kind.__mro__[1:])
    ]


def _table_names(kinds: Sequence[type[Agent]]) -> dict[type[Agent], str]:
    """Each class's `population`. Where that is a base's and would collide, its own name."""
    wished = [kind.population for kind in kinds]
    names: dict[type[Agent], str] = {}
    for kind in sorted(kinds, key=lambda kind: wished.count(kind.population) > 1):
        collides = wished.count(kind.population) > 1 and "population" not in vars(kind)
        name = stem = kind.__name__.lower() if collides or not kind.population else kind.population
        while name in names.values():
            name = f"{stem}_{len(names) + 1}" if name == stem else f"{name}_"
        names[kind] = name
    return names


def _check_listed(kind: Any) -> None:
    if not (isinstance(kind, type) and issubclass(kind, mesa.Agent)):
        raise InputError(f"agent_classes holds classes of agents; found {shown(kind)}.")
    if not issubclass(kind, Agent):
        ours = next((name for base, name in _OURS_FOR.items() if issubclass(kind, base)), "Agent")
        raise InputError(
            f"{kind.__name__} is a plain Mesa agent. In agent_classes it must subclass "
            f"packhunt.agents.{ours}, and the model makes it with add_agents."
        )
