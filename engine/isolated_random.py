"""Keeps the random numbers that measuring or drawing uses apart from the run's own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from ..common.user_code import is_ours
from .model_protocol import ModelState

T = TypeVar("T")


@contextmanager
def isolated_random(model: ModelState, purpose: int) -> Iterator[None]:
    """Inside, the model's generators give numbers that the seed, the step and `purpose` fix.

    The generators stay the same objects, since cells and agent sets hold them too.
    """
    source, random = model.rng.bit_generator, model.random
    source_state, random_state = source.state, random.getstate()
    key = (model.seed << 64 | model.steps_done) << 8 | 128 | purpose
    source.state = type(source)(key).state
    random.seed(key)
    try:
        yield
    finally:
        source.state = source_state
        random.setstate(random_state)


MEASURING, ENDING, DRAWING, TRACKING = range(4)
"""The purposes, each of which has random numbers of its own."""


def call_isolated(model: ModelState, purpose: int, method: Callable[..., T], *arguments: Any) -> T:
    """Call a method under `isolated_random`, unless it is ours: those draw no random numbers."""
    if is_ours(method):
        return method(*arguments)
    with isolated_random(model, purpose):
        return method(*arguments)


def ending_of(model: Any) -> str | None:
    """How a run has ended, if it has."""
    if native := model._engines.ending():
        return native[0]
    return call_isolated(model, ENDING, model.ending)
