"""Puts the parts of the translator together, and makes passes until nothing more is learnt."""

import ast
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from typing import Any

from ..reading.scopes import scope_of
from ..refusals import Declined, Place, Unreachable
from ..types.facts import Facts
from ..types.state import State
from ..types.values import Const, Value
from . import arrays, attributes, calls, displays, operators, sequences  # noqa: F401
from .context import Body, Context, Frame
from .emitter import Word
from .statements import assign, execute

MAX_PASSES = 40
_NOWHERE = ast.parse("lambda: None").body[0].value  # pyright: ignore[reportAttributeAccessIssue]


class Translator(Context):
    """A `Context` that can translate anything."""

    def __init__(self, facts: Facts, state: State) -> None:
        super().__init__(facts, state)
        place = Place("", "<runtime>", 0, users=False, library=True)
        self.frame = Frame(None, scope_of(_NOWHERE), frozenset(), 0, place, unchecked=False)

    def call(self, function: Any, *arguments: Any, **named: Any) -> Any:
        function = function if isinstance(function, Value) else Const(function)
        return calls.call(self, function, list(arguments), named)

    def attribute(self, owner: Any, name: str, default: Any = None) -> Any:
        return attributes.get(self, owner, name, default)

    def each(self, iterable: Any, body: Body) -> None:
        sequences.each(self, iterable, body)

    def equal(self, a: Any, b: Any) -> Any:
        return operators.truth(self, operators.compare(self, ast.Eq, a, b))

    def execute(self, statements: Sequence[ast.stmt]) -> None:
        execute(self, statements)

    def assign(self, target: ast.expr, value: Any) -> None:
        assign(self, target, value)

    def force(self, value: Any) -> Any:
        return arrays.forced(self, value)


def translated(state: State, entry: Callable[[Translator], object]) -> Translator:
    """The first pass over `entry` in which nothing that it relied on proved false."""
    facts = state.facts
    with _deep_calls():
        for _ in takewhile(lambda done: done < MAX_PASSES + facts.traps, count()):
            facts.begin_pass()
            state.begin_pass(Word.STATE)
            t = Translator(facts, state)
            try:
                with suppress(Unreachable):
                    entry(t)
                    t.do("ret i32 0")
            except Declined:
                if not facts.spoilt:
                    raise
            if not facts.spoilt and all(a != b for a, b in t.apart):
                return t
    raise Declined("has values whose types keep changing")


@contextmanager
def _deep_calls() -> Iterator[None]:
    """Each call that is inlined takes some dozens of the translator's own."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 8000)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
