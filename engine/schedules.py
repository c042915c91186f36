"""The orders in which agents act. Chance comes from the model's generator alone."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.random import Generator


def in_stages(agents: Iterable[Any], *stages: str) -> None:
    """Every agent does the first stage, then every agent the next.

    With one stage that looks and one that acts, all agents act at the same moment.
    """
    agents = list(agents)
    for stage in stages:
        for agent in agents:
            getattr(agent, stage)()


def shuffled(agents: Sequence[Any], rng: Generator, action: str = "step") -> None:
    """Every agent acts once, in a fresh random order."""
    for index in rng.permutation(len(agents)).tolist():
        getattr(agents[index], action)()


def with_replacement(agents: Sequence[Any], rng: Generator, action: str = "step") -> None:
    """As many turns as there are agents, each drawn at random: some act twice, some not at all."""
    for index in rng.integers(len(agents), size=len(agents)).tolist():
        getattr(agents[index], action)()
