"""Puts the parts of the translator together, and makes passes until nothing more is learnt."""

import ast
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FunctionType

from ..builder.builder import TRAP, Builder, Frame
from ..builder.emitter import HeaderWord
from ..builder.scopes import Scope
from ..errors import Declined, Origin, SourceLocation, Unreachable
from ..operations import arrays, attributes, calls, comparisons, operators, sequences
from ..values.environment import Environment
from ..values.values import Constant, LazyArray, LoopBody, Scalar, Value
from . import compound_statements, displays, statements  # noqa: F401 (they enter their handlers)

MAX_PASSES = 40


def _outermost_frame() -> Frame:
    """The frame from which a program's entry is called. It has no code of its own."""
    function = FunctionType(compile("", "", "exec"), {})
    scope = Scope(ast.Lambda(ast.arguments([], [], None, [], [], None, []), ast.Constant(None)))
    location = SourceLocation("", "", 0, Origin.RUNTIME)
    return Frame(function, scope, location, unchecked=False)


class Translator(Builder):
    """A `Builder` that can translate anything."""

    def __init__(self, env: Environment) -> None:
        super().__init__(env)
        self.frame = _outermost_frame()

    def call(
        self, function: Value | Callable[..., object], /, *args: Value, **named: Value
    ) -> Value:
        callee = function if isinstance(function, Value) else Constant(function)
        return calls.call(self, callee, list(args), named)

    def attribute(self, owner: Value, name: str, default: Value | None = None) -> Value:
        return attributes.get_attribute(self, owner, name, default)

    def for_each(self, iterable: Value, body: LoopBody) -> None:
        sequences.for_each(self, iterable, body)

    def equal(self, a: Value, b: Value) -> Scalar:
        return operators.truth(self, comparisons.compare(self, ast.Eq, a, b))

    def execute(self, nodes: Sequence[ast.stmt]) -> None:
        statements.execute(self, nodes)

    def assign(self, target: ast.expr, value: Value) -> None:
        statements.assign(self, target, value)

    def force(self, value: Value) -> Value:
        return arrays.copy_of(self, value, value.origin) if isinstance(value, LazyArray) else value


def translate(env: Environment, entry: Callable[[Builder], object]) -> Builder:
    """The first pass over `entry` in which nothing that it relied on proved false."""
    passes = 0
    with _deep_calls():
        while passes < MAX_PASSES + env.facts.count(TRAP):
            passes += 1
            env.begin_pass(HeaderWord.STATE)
            ir = Translator(env)
            try:
                with suppress(Unreachable):
                    entry(ir)
                    ir.emit("ret i32 0")
            except Declined:
                if not env.facts.stale:
                    raise
            if not env.facts.stale and all(a != b for a, b in ir.assumed_apart):
                return ir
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
