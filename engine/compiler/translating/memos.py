"""Keeps each agent's value of a costly property, for as long as nothing that it reads changes.

When every agent asks every other for such a property, it is then worked out once an agent, and not
once a pair. One pass finds that a property writes nothing, and what it reads. From the next on,
each write to any of that moves a clock on, and a kept value counts only if it has the clock's time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..types.values import BOOL, FLOAT, Member, Num
from . import columns
from .context import Context
from .emitter import Word

PAIRWISE = 3
"""So many loops: over the steps, the turns, and the others."""


class _Memo:
    """For each slot, a time and a value."""

    def __init__(self, storage: Any, key: Any) -> None:
        self.rows = np.zeros((storage.capacity, 2), np.int64)


def kept(t: Context, agent: Member, member: property, work_out: Callable[[], Any]) -> Any:
    """An agent's property, from a table if that is sound and worth it."""
    key = member, agent.classes
    if t.frame.place.library or (len(t.loops) < PAIRWISE and not t.facts.holds("kept", key)):
        return work_out()

    def checked() -> Any:
        first, before = len(t.reads), (t.effects, t.allocations, t.costly)
        value = work_out()
        pure = (t.effects, t.allocations) == before[:2]
        if pure and isinstance(value, Num) and (value.dtype, value.numpy) == (FLOAT, False):
            if t.costly > before[2] and not t.facts.known("never kept", key):
                t.facts.establish("kept", key)
                for region in t.reads[first:]:
                    t.facts.establish("watched", region)
        elif t.facts.known("kept", key):
            t.facts.establish("never kept", key)
        return value

    if not t.facts.holds("kept", key) or t.facts.holds("never kept", key):
        return checked()
    table = t.state.derived(columns.storage_of(t, agent.population), _Memo, key)
    row = t.word(t.attribute(table, "rows").data, t.times(agent.slot, 2))
    now = t.add(t.load_word("i64", Word.CLOCK), 1)

    def afresh() -> Any:
        value = checked()
        if isinstance(value, Num):
            t.do(f"store i64 {now}, ptr {row}, {t.region('memo')}")
            t.do(f"store double {value.ref}, ptr {t.word(row, 1)}, {t.region('memo')}")
        return value

    is_kept = t.compare("eq", t.load("i64", row, "memo"), now)
    likely = t.outside("llvm.expect.i1", "i1", [(is_kept, "i1"), ("true", "i1")], "")
    return t.either(
        Num(likely, BOOL), lambda: Num(t.load("double", t.word(row, 1), "memo"), FLOAT), afresh
    )
