"""Branches and loops, and the variables that pass through them.

`variables` holds the present value of every variable of every call that is being inlined. Where
paths join, those that differ get a common shape. A path that ends raises `Unreachable`.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

from ..refusals import Declined, Unreachable
from ..types.facts import Facts
from ..types.shapes import fitted, join
from ..types.values import (
    INT,
    SHORT,
    Array,
    Const,
    Formula,
    Lost,
    Num,
    Ref,
    Row,
    Size,
    Union,
    Value,
)
from .emitter import Block, Emitter, Word

MAX_ATTEMPTS = 24


@dataclass
class Edge:
    """A path that has been left open at the end of a block, to be joined or taken up later."""

    block: Block
    variables: dict[Hashable, Any]
    value: Any = None


class Flow(Emitter):
    """An emitter that keeps track of variables.

    Attributes:
        path: Names the point that translation has reached, through every call that led to it.
        loops: The path of each loop that is running.
        keeping: The loops in which scratch memory may outlive the round that took it.
    """

    def __init__(self, facts: Facts) -> None:
        super().__init__()
        self.facts = facts
        self.variables: dict[Hashable, Any] = {}
        self.path = 0
        self.loops: tuple[int, ...] = ()
        self.keeping: set[int] = set()

    @contextmanager
    def within(self, token: Hashable) -> Iterator[int]:
        """Go a step further down the path."""
        outer = self.path
        self.path = self.facts.number((outer, token))
        try:
            yield self.path
        finally:
            self.path = outer

    def strides_of(self, array: Array) -> tuple[Size, ...]:
        """How many items lie between neighbours, on each axis."""
        if array.strides is not None:
            return array.strides
        strides: list[Size] = [1]
        for size in reversed(array.dims[1:]):
            strides.insert(0, self.times(size, strides[0]))
        return tuple(strides)

    def fit(self, value: Value, shape: Value) -> Any:
        """A value in the form of a shape that covers it."""
        return fitted(self.facts, value, shape, self.strides_of)

    def common_shape(self, values: Sequence[Value]) -> Any:
        """The narrowest shape that covers some values."""
        return reduce(partial(join, self.facts), (value.shape() for value in values))

    # Leaving and joining

    def leave(self, value: Any = None) -> Edge:
        """Leave the present path open."""
        return Edge(self.block, self.variables, value)

    def enter(self, edge: Edge) -> Any:
        """Take up a path again."""
        self.block, self.variables = edge.block, edge.variables
        return edge.value

    def jump(self, edges: list[Edge], value: Any = None) -> Any:
        """End the present path by adding it to some that will be joined."""
        edges.append(self.leave(value))
        raise Unreachable

    def attempt(self, edges: list[Edge], action: Callable[[], Any]) -> None:
        """Do something, and add the path to `edges` if it gets through."""
        with suppress(Unreachable):
            value = action()
            edges.append(self.leave(value))

    def merge(self, edges: list[Edge]) -> Any:
        """Join some paths. Returns the value that they bring."""
        edges = [edge for edge in edges if edge.block.alive]
        if not edges:
            raise Unreachable
        if len(edges) == 1:
            return self.enter(edges[0])
        edges = [self._worked_out(edge) for edge in edges]
        joined, variables = self.new_block(), {}
        for key, first in edges[0].variables.items():
            values = [edge.variables.get(key) for edge in edges]
            if all(value is first for value in values):
                variables[key] = first
            elif all(value is not None for value in values):
                try:
                    variables[key] = self._phi(joined, edges, values)
                except Declined as why:
                    variables[key] = Lost(why.reason)
        values = [edge.value for edge in edges]
        unchanged = any(v is None for v in values) or all(v is values[0] for v in values)
        value = values[0] if unchanged else self._phi(joined, edges, values)
        for edge in edges:
            edge.block.lines.append(f"br label %{joined.name}")
        return self.enter(Edge(joined, variables, value))

    def _worked_out(self, edge: Edge) -> Edge:
        return self.leave(self.force(self.enter(edge))) if isinstance(edge.value, Formula) else edge

    def force(self, value: Any) -> Any:
        """A value, with its items worked out if it is a `Formula`."""
        raise NotImplementedError

    def _phi(self, joined: Block, edges: list[Edge], values: list[Any]) -> Any:
        shape = self.common_shape(values)
        columns = [self._leaves_at(e, v, shape) for e, v in zip(edges, values, strict=True)]
        refs = []
        for leaves in zip(*columns, strict=True):
            if len(set(leaves)) == 1:
                refs.append(leaves[0][0])
            else:
                refs.append(self.fresh())
                joined.lines.append(f"{refs[-1]} = {_phi_text(edges, leaves)}")
        return shape.filled(refs)

    def _leaves_at(self, edge: Edge, value: Value, shape: Value) -> list[tuple[Ref, str]]:
        self.block = edge.block
        return self.fit(value, shape).leaves()

    # Branches

    def fork(self, truth: Any) -> tuple[list[Edge], list[Edge]]:
        """The paths on which a truth holds, and those on which it does not."""
        if isinstance(truth, Const) or truth.ref in ("true", "false"):
            holds = truth.value if isinstance(truth, Const) else truth.ref == "true"
            return ([self.leave()], []) if holds else ([], [self.leave()])
        yes, no = self.new_block(), self.new_block()
        self.do(f"br i1 {truth.ref}, label %{yes.name}, label %{no.name}")
        return [Edge(yes, self.variables)], [Edge(no, dict(self.variables))]

    def either(self, truth: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        """Do one thing or another."""
        ends: list[Edge] = []
        for edges, action in zip(self.fork(truth), (then, otherwise), strict=True):
            for edge in edges:
                self.enter(edge)
                self.attempt(ends, action)
        return self.merge(ends)

    def switch(self, ref: Ref, labels: Sequence[int]) -> list[Edge]:
        """A path for each label. The last takes any other number too."""
        blocks = [self.new_block() for _ in labels]
        cases = " ".join(
            f"i64 {n}, label %{block.name}" for n, block in zip(labels, blocks[:-1], strict=False)
        )
        self.do(f"switch i64 {ref}, label %{blocks[-1].name} [{cases}]")
        return [Edge(block, dict(self.variables)) for block in blocks]

    def cases(self, ref: Ref, actions: Mapping[int, Callable[[], Any]]) -> Any:
        """Do one of several things, by number."""
        ends: list[Edge] = []
        for edge, (n, action) in zip(self.switch(ref, list(actions)), actions.items(), strict=True):
            self.enter(edge)
            with self.within(n):
                self.attempt(ends, action)
        return self.merge(ends)

    def split(self, value: Any, action: Callable[[Any], Any]) -> Any:
        """Do something with a value, apart for each thing that it may be."""
        if isinstance(value, Lost):
            raise Declined(value.reason)
        if not isinstance(value, Union):
            return action(value)
        return self.cases(value.tag, {n: partial(action, option) for n, option in value.options})

    def split_all(self, values: Sequence[Any], action: Callable[..., Any]) -> Any:
        """`split`, for several values."""
        for n, value in enumerate(values):
            if isinstance(value, Union | Lost):
                return self.split(
                    value, lambda v, n=n: self.split_all([*values[:n], v, *values[n + 1 :]], action)
                )
        return action(*values)

    def select(self, truth: Any, a: Value, b: Value) -> Any:
        """One of two values, without a branch."""
        if isinstance(truth, Const):
            return a if truth.value else b
        shape = self.common_shape([a, b])
        pairs = zip(self.fit(a, shape).leaves(), self.fit(b, shape).leaves(), strict=True)
        return shape.filled(
            x if x == y else self.op(f"select i1 {truth.ref}, {kind} {x}, {kind} {y}")
            for (x, kind), (y, _) in pairs
        )

    # Loops

    def repeat(self, body: Callable[[], object], carried: Mapping[Hashable, Any] = {}) -> None:
        """A loop that is left only by `jump`. It is translated until its variables' shapes settle.

        Args:
            carried: Shapes that some of them are known to need.
        """
        shapes = self.facts.loops.setdefault(self.path, dict(carried))
        before, blocks = self.leave(), self.function.blocks
        mark, lines = len(blocks), len(before.block.lines)
        for _ in range(MAX_ATTEMPTS):
            if self._loop_settles(before, shapes, body):
                return
            for block in blocks[mark:]:
                block.alive = False
            del blocks[mark:], before.block.lines[lines:]
        raise Declined("has a loop in which a variable keeps changing its type")

    def _loop_settles(self, before: Edge, shapes: dict[Any, Any], body: Any) -> bool:
        held = before.variables
        for key in shapes.keys() & held.keys():
            shapes[key] = self._widened(shapes[key], held[key])
        carried = {
            key: shape if isinstance(shape, Lost) else shape.swapped(lambda *_: self.fresh())
            for key, shape in shapes.items()
            if key in held
        }
        head, start, allocations = self.new_block(), held | carried, self.allocations
        self.enter(Edge(head, dict(start)))
        ends: list[Edge] = []
        self.loops += (self.path,)
        try:
            self.attempt(ends, body)
        finally:
            self.loops = self.loops[:-1]
        settled = True
        for key, value in ends[0].variables.items() if ends else ():
            if key in start and value is not start[key] and value != start[key]:
                known = shapes[key] if key in shapes else held[key].shape()
                shapes[key] = self._widened(known, value)
                settled &= key in carried and shapes[key] == known
        if settled:
            keeps = any(kind == "ptr" for v in carried.values() for _, kind in v.leaves())
            if ends and self.allocations > allocations and not (keeps or self.path in self.keeping):
                self._free_each_round(before, ends[0])
            self._close_loop(head, [before, *ends], carried)
        return settled

    def _widened(self, shape: Any, value: Any) -> Any:
        try:
            return shape if isinstance(shape, Lost) else join(self.facts, shape, value.shape())
        except Declined as why:
            return Lost(why.reason)

    def _free_each_round(self, before: Edge, end: Edge) -> None:
        for where in (Word.SCRATCH, Word.HEADERS):
            self.block = before.block
            top = self.load_word("ptr", where)
            self.block = end.block
            self.store_word("ptr", top, where)

    def _close_loop(self, head: Block, edges: list[Edge], carried: dict[Any, Any]) -> None:
        phis = []
        for key, value in carried.items():
            if not isinstance(value, Lost):
                shape = value.shape()
                columns = [self._leaves_at(e, e.variables.get(key, value), shape) for e in edges]
                for (ref, _), *leaves in zip(value.leaves(), *columns, strict=True):
                    phis.append(f"{ref} = {_phi_text(edges, leaves)}")
        head.lines[:0] = phis
        for edge in edges:
            edge.block.lines.append(f"br label %{head.name}")

    def count(
        self, stop: Size | Callable[[], Size], body: Callable[[Size], object], short: int = SHORT
    ) -> None:
        """Do something for 0, 1, 2 and on, short of `stop`, which may be asked in each round."""
        if isinstance(stop, int) and stop <= short:
            for index in range(stop):
                with self.within(index):
                    body(index)
            return
        exits: list[Edge] = []

        def one_round() -> None:
            index = self.variables[key].ref
            limit = stop() if callable(stop) else stop
            more, done = self.fork(Num(self.op(f"icmp slt i64 {index}, {limit}"), INT))
            exits.extend(done)
            self.enter(more[0])
            body(index)
            self.variables[key] = Num(self.op(f"add nuw nsw i64 {index}, 1"), INT)

        with self.within("count") as path:
            key = path, "#index"
            self.variables[key] = Num("0", INT)
            self.repeat(one_round, {key: self.variables[key].shape()})
        self.merge(exits)
        del self.variables[key]

    def fold(self, stop: Size, start: Any, step: Callable[[Any, Size], Any]) -> Any:
        """`count`, with a value that each round passes to the next."""
        with self.within("fold") as path:
            key = path, "#value"
            self.variables[key] = start

            def body(index: Size) -> None:
                value = step(self.variables[key], index)
                self.variables[key] = value

            self.count(stop, body)
        return self.variables.pop(key)

    def count_all(self, dims: Sequence[Size], body: Callable[[tuple[Size, ...]], object]) -> None:
        """Do something for every index of an array, in C's order."""
        if not dims:
            body(())
        else:
            self.count(dims[0], lambda i: self.count_all(dims[1:], lambda rest: body((i, *rest))))


def _phi_text(edges: list[Edge], leaves: Sequence[tuple[Ref, str]]) -> str:
    pairs = zip(leaves, edges, strict=True)
    return f"phi {leaves[0][1]} " + ", ".join(f"[{r}, %{e.block.name}]" for (r, _), e in pairs)


def token_of(value: Any) -> Hashable:
    """Enough of a value to tell apart calls that need different code. It is alike in each pass."""
    if isinstance(value, Const):
        return None if isinstance(value.value, int | float) else value
    if isinstance(value, Row) and value.site is None:
        return value.kind, len(value.items)
    return getattr(value, "population", None)
