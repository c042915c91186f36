"""The orders in which agents act. Chance comes from the model's generator alone.

An agent that is removed takes no more turns. One that is born first acts in the next pass.
"""

from collections.abc import Iterable
from typing import Any

from numpy.random import Generator

from ..worlds.agent_sets import compiled_pass, living


def in_stages(agents: Iterable[Any], *stages: str) -> None:
    """Let every agent run the first method, then every agent the next, and so on.

    With one stage that looks and one that acts, all agents act at the same moment.

    Args:
        agents: The agents, in the order in which they take each stage.
        *stages: The names of the methods to call.
    """
    agents = list(agents)
    for stage in stages:
        _take_turns(agents, stage)


def shuffled(agents: Iterable[Any], rng: Generator, action: str = "step") -> None:
    """Let every agent act once, in a new random order.

    Args:
        agents: The agents.
        rng: The model's `rng`.
        action: The name of the method to call.
    """
    agents = list(agents)
    rng.shuffle(agents)
    _take_turns(agents, action)


def with_replacement(agents: Iterable[Any], rng: Generator, action: str = "step") -> None:
    """Give as many turns as there are agents, each to an agent drawn at random.

    Some agents therefore act twice, and some not at all.

    Args:
        agents: The agents.
        rng: The model's `rng`.
        action: The name of the method to call.
    """
    agents = list(agents)
    turns = rng.integers(len(agents), size=len(agents)).tolist() if agents else ()
    _take_turns([agents[index] for index in turns], action)


def _take_turns(agents: list[Any], action: str) -> None:
    if not compiled_pass(agents, action):
        for agent in living(agents):
            getattr(agent, action)()
