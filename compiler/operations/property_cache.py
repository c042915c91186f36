"""Caches each agent's value of a costly property, for as long as nothing that it reads changes.

When every agent asks every other for such a property, it is then computed once an agent, and not
once a pair. One pass finds that a property writes nothing, and what it reads. From the next on,
each write to any of that moves a clock on, and a cached value counts only if it has the clock's
time.
"""

from collections.abc import Callable, Hashable

import numpy as np

from ...worlds.storage import Storage
from ..builder.builder import CACHE_REGION, Builder
from ..builder.emitter import HeaderWord
from ..values.facts import Fact
from ..values.sites import WATCHED
from ..values.values import FLOAT, AgentRef, Array, Number, Value, expect
from .columns import storage_ref

PAIRWISE = 3
"""So many loops: over the steps, the turns, and the others."""

CACHED = Fact[Hashable]("cached")
"""A property is pure and costly, for some classes."""
NEVER_CACHED = Fact[Hashable]("never cached")
"""It has since been found not to be pure everywhere."""


class _PropertyCache:
    """For each slot, a time and a value. The key tells one property's cache from another's."""

    def __init__(self, storage: Storage, key: Hashable) -> None:
        self.rows = np.zeros((storage.capacity, 2), np.int64)


def cached_read(
    ir: Builder, agent: AgentRef, member: property, compute: Callable[[], Value]
) -> Value:
    """An agent's property, from a table if that is sound and worth it."""
    key, facts = (member, agent.classes), ir.facts
    if not ir.frame.location.is_rule:
        return compute()
    if len(ir.loops) < PAIRWISE and not facts.holds(CACHED, key):
        return compute()

    def compute_and_learn() -> Value:
        reads, effects, allocations = len(ir.reads), ir.effects, ir.allocations
        libm_calls = ir.libm_calls
        value = compute()
        pure = ir.effects == effects and ir.allocations == allocations
        if pure and isinstance(value, Number) and value.dtype == FLOAT and value.numpy is False:
            if ir.libm_calls > libm_calls and not facts.known(NEVER_CACHED, key):
                facts.establish(CACHED, key)
                for region in ir.reads[reads:]:
                    facts.establish(WATCHED, region)
        elif facts.known(CACHED, key):
            facts.establish(NEVER_CACHED, key)
        return value

    if not facts.holds(CACHED, key) or facts.holds(NEVER_CACHED, key):
        return compute_and_learn()
    cache = ir.env.derived(storage_ref(ir, agent.population), _PropertyCache, key)
    rows = expect(ir.attribute(cache, "rows"), Array)
    row = ir.word_address(rows.data, ir.multiply(agent.slot, 2))
    now = ir.add(ir.load_word("i64", HeaderWord.CLOCK), 1)

    def from_cache() -> Value:
        return Number(ir.load("double", ir.word_address(row, 1), CACHE_REGION), FLOAT)

    def compute_and_keep() -> Value:
        value = compute_and_learn()
        if isinstance(value, Number):  # not through `ir.store`, which would count it as an effect
            region = ir.region(CACHE_REGION)
            ir.emit(f"store i64 {now}, ptr {row}, {region}")
            ir.emit(f"store double {value.ref}, ptr {ir.word_address(row, 1)}, {region}")
        return value

    is_current = ir.compare("eq", ir.load("i64", row, CACHE_REGION), now)
    return ir.if_else(ir.likely(is_current), from_cache, compute_and_keep)
