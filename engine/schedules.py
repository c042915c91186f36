"""The orders in which agents act. Chance comes from the model's generator alone.

An agent that is removed takes no more turns. One that is born first acts in the next pass.
"""

from collections.abc import Iterable
from typing import Any

from numpy.random import Generator

from ..worlds.agent_sets import compiled_pass, living


def in_stages(agents: Iterable[Any], *stages: str) -> None:
    """Every agent does the first stage, then every agent the next.

    With one stage that looks and one that acts, all agents act at the same moment.
    """
    agents = list(agents)
    for stage in stages:
        _take_turns(agents, stage)


def shuffled(agents: Iterable[Any], rng: Generator, action: str = "step") -> None:
    """Every agent acts once, in a fresh random order."""
    agents = list(agents)
    rng.shuffle(agents)
    _take_turns(agents, action)


def with_replacement(agents: Iterable[Any], rng: Generator, action: str = "step") -> None:
    """As many turns as there are agents, each drawn at random: some act twice, some not at all."""
    agents = list(agents)
    turns = rng.integers(len(agents), size=len(agents)).tolist() if agents else ()
    _take_turns([agents[index] for index in turns], action)


def _take_turns(agents: list[Any], action: str) -> None:
    if not compiled_pass(agents, action):
        for agent in living(agents):
            getattr(agent, action)()
