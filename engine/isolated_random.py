"""Keeps the chance that measuring or drawing uses apart from the run's own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from .rules.user_errors import is_ours

T = TypeVar("T")


@contextmanager
def isolated_random(model: Any, purpose: int) -> Iterator[None]:
    """Inside, the model's generators give numbers that the seed, the step and `purpose` fix.

    The generators stay the same objects, since cells and agent sets hold them too.
    """
    source, random = model.rng.bit_generator, model.random
    before = source.state, random.getstate()
    key = (model.seed << 64 | model.steps_done) << 8 | 128 | purpose
    source.state = type(source)(key).state
    random.seed(key)
    try:
        yield
    finally:
        source.state = before[0]
        random.setstate(before[1])


MEASURING, ENDING, DRAWING, TRACKING = range(4)


def call_isolated(model: Any, purpose: int, method: Callable[..., T], *arguments: Any) -> T:
    """Call a method that must leave the run as it is. Ours draw no chance, so need no guard."""
    if is_ours(method):
        return method(*arguments)
    with isolated_random(model, purpose):
        return method(*arguments)


def ending_of(model: Any) -> str | None:
    """How a run has ended, if it has."""
    return (model._engines.ending() or [call_isolated(model, ENDING, model.ending)])[0]
