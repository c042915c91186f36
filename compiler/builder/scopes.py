"""Which names are a function's own, and where each is still needed.

A variable that is no longer needed is forgotten where paths join. So its value need not be of one
kind on all of them, and no loop has to carry it.
"""

import ast
from collections.abc import Iterator
from functools import lru_cache

from ...common.source import FunctionNode

Names = frozenset[str]


def parameters_of(node: FunctionNode) -> list[str]:
    """The names that a call fills."""
    given = node.args
    every = [*given.posonlyargs, *given.args, *given.kwonlyargs, given.vararg, given.kwarg]
    return [argument.arg for argument in every if argument]


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """A node and all under it, without the insides of functions or comprehensions' targets."""
    yield node
    if not isinstance(node, FunctionNode):
        for child in ast.iter_child_nodes(node):
            if not (isinstance(node, ast.comprehension) and child is node.target):
                yield from _own_nodes(child)


@lru_cache(maxsize=4096)
def assigned_in(*nodes: ast.AST) -> Names:
    """The names that some code sets."""
    names = set()
    for node in (inner for outer in nodes for inner in _own_nodes(outer)):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.MatchAs) and node.name:
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
    return frozenset(names)


def read_in(*nodes: ast.AST | None) -> Names:
    """The names that some code may read."""
    every = (inner for outer in nodes if outer for inner in ast.walk(outer))
    return frozenset(
        n.id for n in every if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Store)
    )


class Scope:
    """What is known of a function from its text alone.

    Attributes:
        own: Its local names.
        declared_global: The names in its `global` statements.
        captured: The names that a nested function or a generator may read at any later time.
        after: For each `if` and loop, the names that are needed once it is over.
        at_head: For each loop, the names that are needed when a round begins.
    """

    def __init__(self, node: FunctionNode) -> None:
        self.body = node.body if isinstance(node.body, list) else [_returning(node.body)]
        inside = [inner for statement in self.body for inner in _own_nodes(statement)]
        outer = {
            name: type(inner)
            for inner in inside
            if isinstance(inner, ast.Global | ast.Nonlocal)
            for name in inner.names
        }
        self.own = (assigned_in(*self.body) - outer.keys()) | set(parameters_of(node))
        self.declared_global = {name for name, kind in outer.items() if kind is ast.Global}
        self.is_generator = any(isinstance(n, ast.Yield | ast.YieldFrom) for n in inside)
        self.captured = frozenset().union(*map(_captured_by, inside))
        self.after: dict[ast.AST, Names] = {}
        self.at_head: dict[ast.AST, Names] = {}
        self._loops: list[ast.AST] = []
        self._needs(self.body, frozenset())

    def _needs(self, statements: list[ast.stmt], later: Names) -> Names:
        for statement in reversed(statements):
            later = self._needed_before(statement, later)
        return later

    def _needed_before(self, node: ast.stmt, later: Names) -> Names:
        self.after[node] = later
        match node:
            case ast.If():
                return (
                    read_in(node.test)
                    | self._needs(node.body, later)
                    | self._needs(node.orelse, later)
                )
            case ast.For() | ast.While():
                return self._needed_before_loop(node, later)
            case ast.Break():
                return self.after[self._loops[-1]]
            case ast.Continue():
                return self.at_head[self._loops[-1]]
            case ast.Return() | ast.Raise():
                return read_in(node)
            case ast.Assign():
                return (later - assigned_in(*node.targets)) | read_in(node)
            case ast.AugAssign():
                return later | assigned_in(node.target) | read_in(node)
            case ast.With():
                return read_in(*node.items) | self._needs(node.body, later)
            case ast.Try():
                return self._needs([*node.body, *node.orelse, *node.finalbody], later)
            case ast.Match():
                cases = (
                    read_in(c.pattern, c.guard) | self._needs(c.body, later) for c in node.cases
                )
                return later.union(read_in(node.subject), *cases)
        return later | read_in(node)

    def _needed_before_loop(self, node: ast.For | ast.While, later: Names) -> Names:
        looping = isinstance(node, ast.For)
        head = self._needs(node.orelse, later) | read_in(node.target if looping else node.test)
        self._loops.append(node)
        while self.at_head.get(node) != head:
            self.at_head[node] = head
            head |= self._needs(node.body, head) - (assigned_in(node.target) if looping else set())
        self._loops.pop()
        return head | read_in(node.iter) if looping else head


def _returning(value: ast.expr) -> ast.stmt:
    return ast.copy_location(ast.Return(value), value)


def _captured_by(node: ast.AST) -> Names:
    if isinstance(node, ast.GeneratorExp):  # its first iterable is worked out at once
        first, *rest = node.generators
        return read_in(node.elt, *first.ifs, *rest)
    return read_in(node) if isinstance(node, FunctionNode) else frozenset()


@lru_cache(maxsize=4096)
def scope_of(node: FunctionNode) -> Scope:
    """The scope of a function."""
    return Scope(node)
