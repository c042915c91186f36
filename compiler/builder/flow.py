"""Branches and loops, and the variables that pass through them.

`variables` holds the present value of every variable of every call that is being inlined. Where
paths join, those that differ get a common shape. A path that ends raises `Unreachable`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from ..errors import Declined, Unreachable
from ..values.environment import Environment
from ..values.shapes import fitted, join
from ..values.values import (
    BOOL,
    INT,
    NONE,
    SHORT,
    Array,
    Conflict,
    Constant,
    LazyArray,
    Leaf,
    Number,
    Ref,
    Scalar,
    Size,
    Sizes,
    TaggedUnion,
    Value,
    expect,
)
from .emitter import BasicBlock, Emitter, HeaderWord

MAX_ATTEMPTS = 24

VariableKey = tuple[int, str]
"""The number of a frame, and a name."""
Variables = dict[VariableKey, Value]
Action = Callable[[], Value | None]
"""Translates some code, and gives its value if it has one."""


@dataclass
class Edge:
    """A path that has been left open at the end of a block, to be joined or taken up later."""

    block: BasicBlock
    variables: Variables
    value: Value = NONE


Branches = tuple[list[Edge], list[Edge]]
"""The paths on which a condition holds, and those on which it does not."""


def do_nothing() -> None:
    """The action for a branch that is empty."""


class ControlFlow(Emitter, ABC):
    """An emitter that keeps track of variables.

    Attributes:
        path: Numbers the point that translation has reached, through every call that led to it.
        loops: The path of each loop that is running.
        loops_keeping_memory: Those in which scratch memory may outlive the round that took it.
    """

    def __init__(self, env: Environment) -> None:
        super().__init__()
        self.env, self.facts = env, env.facts
        self.variables: Variables = {}
        self.path = 0
        self.loops: tuple[int, ...] = ()
        self.loops_keeping_memory: set[int] = set()

    @abstractmethod
    def force(self, value: Value) -> Value:
        """A value, with its items computed if it is a `LazyArray`."""

    @contextmanager
    def within(self, token: Hashable) -> Iterator[int]:
        """Go a step further down the path, so that the loops and sites there are told apart."""
        outer = self.path
        self.path = self.facts.path_number((outer, token))
        try:
            yield self.path
        finally:
            self.path = outer

    def strides_of(self, array: Array) -> Sizes:
        """How many items lie between neighbours, on each axis."""
        if array.strides is not None:
            return array.strides
        strides: list[Size] = [1]
        for size in reversed(array.dims[1:]):
            strides.insert(0, self.multiply(size, strides[0]))
        return tuple(strides)

    def fit(self, value: Value, shape: Value) -> Value:
        """A value in the form of a shape that covers it."""
        return fitted(self.facts, value, shape, self.strides_of)

    def common_shape(self, values: Sequence[Value]) -> Value:
        """The narrowest shape that covers some values."""
        shape = values[0].shape()
        for value in values[1:]:
            shape = join(self.facts, shape, value.shape())
        return shape

    # Leaving and joining

    def leave(self, value: Value = NONE) -> Edge:
        """Leave the present path open."""
        return Edge(self.block, self.variables, value)

    def enter(self, edge: Edge) -> Value:
        """Take up a path again."""
        self.block, self.variables = edge.block, edge.variables
        return edge.value

    def jump(self, edges: list[Edge], value: Value = NONE) -> NoReturn:
        """End the present path by adding it to some that will be joined."""
        edges.append(self.leave(value))
        raise Unreachable

    def attempt(self, edges: list[Edge], action: Action) -> None:
        """Do something, and add the path to `edges` if it gets through."""
        with suppress(Unreachable):
            value = action()
            edges.append(self.leave(NONE if value is None else value))

    def continue_from(self, starts: list[Edge], action: Action, ends: list[Edge]) -> None:
        """Join some paths if there are any, and `attempt` something there."""
        with suppress(Unreachable):
            self.merge(starts)
            self.attempt(ends, action)

    def merge(self, edges: list[Edge]) -> Value:
        """Join some paths. Returns the value that they bring."""
        edges = [edge for edge in edges if edge.block.alive]
        if not edges:
            raise Unreachable
        if len(edges) == 1:
            return self.enter(edges[0])
        edges = [self._forced(edge) for edge in edges]
        joined = self.new_block()
        variables: Variables = {}
        for key, first in edges[0].variables.items():
            values = [edge.variables[key] for edge in edges if key in edge.variables]
            if len(values) < len(edges):
                continue
            if all(value is first for value in values):
                variables[key] = first
                continue
            try:
                variables[key] = self._phi(joined, edges, values)
            except Declined as why:
                variables[key] = Conflict(why.reason)
        result = edges[0].value
        if any(edge.value is not result for edge in edges):
            result = self._phi(joined, edges, [edge.value for edge in edges])
        for edge in edges:
            edge.block.lines.append(f"br label %{joined.name}")
        return self.enter(Edge(joined, variables, result))

    def _forced(self, edge: Edge) -> Edge:
        if not isinstance(edge.value, LazyArray):
            return edge
        return self.leave(self.force(self.enter(edge)))

    def _phi(self, joined: BasicBlock, edges: list[Edge], values: list[Value]) -> Value:
        shape = self.common_shape(values)
        by_edge = [self._leaves_at(e, v, shape) for e, v in zip(edges, values, strict=True)]
        refs = []
        for leaves in zip(*by_edge, strict=True):
            if len(set(leaves)) == 1:
                refs.append(leaves[0][0])
            else:
                refs.append(self.new_register())
                joined.lines.append(f"{refs[-1]} = {_phi_text(edges, leaves)}")
        return shape.with_leaves(refs)

    def _leaves_at(self, edge: Edge, value: Value, shape: Value) -> list[Leaf]:
        self.block = edge.block
        return self.fit(value, shape).leaves()

    # Branches

    def branch(self, condition: Scalar) -> Branches:
        """Split the present path on a boolean."""
        if isinstance(condition, Constant) or condition.ref in ("true", "false"):
            holds = condition.value if isinstance(condition, Constant) else condition.ref == "true"
            return ([self.leave()], []) if holds else ([], [self.leave()])
        yes, no = self.new_block(), self.new_block()
        self.emit(f"br i1 {condition.ref}, label %{yes.name}, label %{no.name}")
        return [Edge(yes, self.variables)], [Edge(no, dict(self.variables))]

    def if_else(self, condition: Scalar, then: Action, otherwise: Action = do_nothing) -> Value:
        """Do one thing or another."""
        ends: list[Edge] = []
        yes, no = self.branch(condition)
        for edges, action in ((yes, then), (no, otherwise)):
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
        self.emit(f"switch i64 {ref}, label %{blocks[-1].name} [{cases}]")
        return [Edge(block, dict(self.variables)) for block in blocks]

    def cases(self, ref: Ref, actions: Mapping[int, Action]) -> Value:
        """Do one of several things, by number."""
        ends: list[Edge] = []
        for edge, (n, action) in zip(self.switch(ref, list(actions)), actions.items(), strict=True):
            self.enter(edge)
            with self.within(n):
                self.attempt(ends, action)
        return self.merge(ends)

    def split(self, value: Value, action: Callable[[Value], Value | None]) -> Value:
        """Do something with a value, separately for each option if it is a `TaggedUnion`."""
        if isinstance(value, Conflict):
            raise Declined(value.reason)
        if isinstance(value, TaggedUnion):
            return self.cases(value.tag, {n: partial(action, one) for n, one in value.options})
        return action(value) or NONE

    def split_all(self, values: Sequence[Value], action: Callable[..., Value | None]) -> Value:
        """`split`, for several values."""

        def with_option(place: int, option: Value) -> Value:
            return self.split_all([*values[:place], option, *values[place + 1 :]], action)

        for place, value in enumerate(values):
            if isinstance(value, TaggedUnion | Conflict):
                return self.split(value, partial(with_option, place))
        return action(*values) or NONE

    def select(self, condition: Scalar, a: Value, b: Value) -> Value:
        """One of two values, without a branch."""
        if isinstance(condition, Constant):
            return a if condition.value else b
        shape = self.common_shape([a, b])
        pairs = zip(self.fit(a, shape).leaves(), self.fit(b, shape).leaves(), strict=True)
        return shape.with_leaves(
            x if x == y else self.op(f"select i1 {condition.ref}, {llvm_type} {x}, {llvm_type} {y}")
            for (x, llvm_type), (y, _) in pairs
        )

    # Loops

    def loop(self, body: Action, carried: Variables | None = None) -> None:
        """A loop that is left only by `jump`. It is translated until its variables' shapes settle.

        Args:
            carried: Shapes that some of them are known to need.
        """
        shapes = self.env.loop_shapes.setdefault(self.path, dict(carried or {}))
        before, blocks = self.leave(), self.function.blocks
        block_count, line_count = len(blocks), len(before.block.lines)
        for _ in range(MAX_ATTEMPTS):
            if self._loop_settles(before, shapes, body):
                return
            for block in blocks[block_count:]:
                block.alive = False
            del blocks[block_count:], before.block.lines[line_count:]
        raise Declined("has a loop in which a variable keeps changing its type")

    def _loop_settles(self, before: Edge, shapes: Variables, body: Action) -> bool:
        held = before.variables
        for key in shapes.keys() & held.keys():
            shapes[key] = self._widened(shapes[key], held[key])
        carried = {
            key: shape.map_leaves(lambda ref, llvm_type: self.new_register())
            for key, shape in shapes.items()
            if key in held
        }
        head = self.new_block()
        start = held | carried
        allocations = self.allocations
        self.enter(Edge(head, dict(start)))
        ends: list[Edge] = []
        self.loops += (self.path,)
        try:
            self.attempt(ends, body)
        finally:
            self.loops = self.loops[:-1]

        settled = True
        at_end = ends[0].variables if ends else {}
        for key, value in at_end.items():
            if key in start and value is not start[key] and value != start[key]:
                known = shapes[key] if key in shapes else held[key].shape()
                shapes[key] = self._widened(known, value)
                if key not in carried or shapes[key] != known:
                    settled = False
        if not settled:
            return False
        keeps_memory = self.path in self.loops_keeping_memory or any(
            llvm_type == "ptr" for value in carried.values() for _, llvm_type in value.leaves()
        )
        if ends and self.allocations > allocations and not keeps_memory:
            self._free_each_round(before, ends[0])
        self._close_loop(head, [before, *ends], carried)
        return True

    def _widened(self, shape: Value, value: Value) -> Value:
        if isinstance(shape, Conflict):
            return shape
        try:
            return join(self.facts, shape, value.shape())
        except Declined as why:
            return Conflict(why.reason)

    def _free_each_round(self, before: Edge, end: Edge) -> None:
        for memory in (HeaderWord.SCRATCH, HeaderWord.HEADERS):
            self.block = before.block
            top = self.load_word("ptr", memory)
            self.block = end.block
            self.store_word("ptr", top, memory)

    def _close_loop(self, head: BasicBlock, edges: list[Edge], carried: Variables) -> None:
        phis = []
        for key, value in carried.items():
            if not isinstance(value, Conflict):
                shape = value.shape()
                by_edge = [self._leaves_at(e, e.variables.get(key, value), shape) for e in edges]
                for (ref, _), *leaves in zip(value.leaves(), *by_edge, strict=True):
                    phis.append(f"{ref} = {_phi_text(edges, leaves)}")
        head.lines[:0] = phis
        for edge in edges:
            edge.block.lines.append(f"br label %{head.name}")

    def for_range(
        self, stop: Size | Callable[[], Size], body: Callable[[Size], object], unroll: int = SHORT
    ) -> None:
        """Do something for 0, 1, 2 and on, short of `stop`, which may be asked in each round."""
        if isinstance(stop, int) and stop <= unroll:
            for index in range(stop):
                with self.within(index):
                    body(index)
            return
        exits: list[Edge] = []

        def one_round() -> None:
            index = expect(self.variables[key], Number).ref
            limit = stop() if callable(stop) else stop
            more, done = self.branch(Number(self.op(f"icmp slt i64 {index}, {limit}"), BOOL))
            exits.extend(done)
            self.enter(more[0])
            body(index)
            self.variables[key] = Number(self.op(f"add nuw nsw i64 {index}, 1"), INT)

        with self.within("count") as path:
            key = path, "#index"
            self.variables[key] = Number("0", INT)
            self.loop(one_round, {key: self.variables[key].shape()})
        self.merge(exits)
        del self.variables[key]

    def accumulate(self, stop: Size, start: Value, step: Callable[[Value, Size], Value]) -> Value:
        """`for_range`, with a value that each round passes to the next."""
        with self.within("fold") as path:
            key = path, "#value"
            self.variables[key] = start

            def body(index: Size) -> None:
                value = step(self.variables[key], index)  # this may replace `self.variables`
                self.variables[key] = value

            self.for_range(stop, body)
        return self.variables.pop(key)

    def for_indices(self, dims: Sizes, body: Callable[[Sizes], object]) -> None:
        """Do something for every index of an array, in C's order."""
        if not dims:
            body(())
            return

        def along_first_axis(i: Size) -> None:
            self.for_indices(dims[1:], lambda rest: body((i, *rest)))

        self.for_range(dims[0], along_first_axis)


def _phi_text(edges: list[Edge], leaves: Sequence[Leaf]) -> str:
    sources = (f"[{ref}, %{e.block.name}]" for (ref, _), e in zip(leaves, edges, strict=True))
    return f"phi {leaves[0][1]} {', '.join(sources)}"
