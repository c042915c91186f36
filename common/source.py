"""The syntax tree of a live function.

A file may have been edited since it was loaded. So a text counts as a function's source only if it
compiles to that function's own code.
"""

import __future__

import ast
import linecache
import tokenize
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from types import CodeType

FunctionNode = ast.FunctionDef | ast.Lambda
Span = tuple[tuple[int, int], tuple[int, int]]

_texts: dict[str, list[str]] = {}


class NoSource(Exception):
    """A function's source cannot be found.

    Attributes:
        reason: Finishes a sentence that begins with the function's name.
        advice: What the user can do about it.
    """

    def __init__(self, reason: str, advice: str) -> None:
        super().__init__(reason)
        self.reason, self.advice = reason, advice


def remember(file: str, text: str) -> None:
    """Keep a file's text as it was loaded, or as another machine has sent it."""
    known = _texts.setdefault(file, [])
    if text not in known:
        known.insert(0, text)


def texts_of(file: str) -> Iterator[str]:
    """Every text that code may have been compiled from under this name."""
    yield from _texts.get(file, ())
    if lines := linecache.getlines(file):  # a notebook's cells are there too
        yield "".join(lines)
    try:
        with tokenize.open(file) as opened:
            text = opened.read()
    except (OSError, SyntaxError, ValueError):
        return
    yield text


def text_of(code: CodeType) -> str | None:
    """The text of the file that some code was compiled from, as it was then."""
    flags = code.co_flags & __future__.annotations.compiler_flag
    texts, lines = texts_of(code.co_filename), (0, code.co_firstlineno)
    return next((t for t in texts if any(code in _compiled(t, flags, n)[1] for n in lines)), None)


def definition_of(code: CodeType) -> FunctionNode:
    """The `def` or the `lambda` that some code was compiled from."""
    return _definition(code, code.co_filename)  # equal code may stand in two files


@cache
def own_definition_of(code: CodeType) -> FunctionNode:
    """`definition_of`, for the framework's own code. It parses one statement, to save time."""
    lines, first = linecache.getlines(code.co_filename), code.co_firstlineno - 1
    last = max(line or 0 for inner in _nested(code) for *_, line in inner.co_lines())
    begins = [n for n, line in enumerate(lines) if line[0].isalpha() or line[0] in "@_"]
    start = max(n for n in begins if n <= first)
    stop = min((n for n in begins if n >= last), default=len(lines))
    try:
        found = _node_of(code, _parsed("\n" * start + "".join(lines[start:stop])))
    except SyntaxError:
        found = None
    return found or definition_of(code)


_parsed = cache(ast.parse)


@lru_cache(maxsize=4096)
def _definition(code: CodeType, file: str) -> FunctionNode:
    flags, seen = code.co_flags & __future__.annotations.compiler_flag, False
    for text in texts_of(file):
        seen = True
        # A notebook compiles each statement alone, which can give other bytecode.
        for line in (0, code.co_firstlineno):
            tree, codes = _compiled(text, flags, line)
            if code in codes and (found := _node_of(code, tree)):
                remember(file, text)
                return found
    if seen:
        raise NoSource("has been edited since it was loaded", "Load it again.")
    raise NoSource("has no source that can be read", "Put it in a file or a notebook's cell.")


@lru_cache(maxsize=128)
def _compiled(text: str, flags: int, line: int) -> tuple[ast.Module, list[CodeType]]:
    """A text, or just its statement that covers `line`, with all the code that it compiles to."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            if line:
                tree.body = [s for s in tree.body if _first_line(s) <= line <= (s.end_lineno or 0)]
            return tree, list(_nested(compile(tree, "", "exec", flags, dont_inherit=True)))
    except (SyntaxError, ValueError):
        return ast.Module([], []), []


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _first_line(node: ast.stmt | ast.expr) -> int:
    return min([node.lineno, *(d.lineno for d in getattr(node, "decorator_list", ()))])


def _node_of(code: CodeType, tree: ast.Module) -> FunctionNode | None:
    line, found = code.co_firstlineno, []
    waiting: list[ast.AST] = list(tree.body)
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.stmt | ast.expr):
            if not _first_line(node) <= line <= (node.end_lineno or 0):
                continue
            named = getattr(node, "name", "<lambda>") == code.co_name
            if isinstance(node, FunctionNode) and named and _first_line(node) == line:
                found.append(node)
        waiting += ast.iter_child_nodes(node)
    if len(found) > 1:
        # Of lambdas on one line, take the innermost whose body holds all of the instructions.
        spans = [
            ((first or 0, start or 0), (last or 0, end or 0))
            for first, last, start, end in code.co_positions()
            if start or end
        ]
        found = [node for node in found if _holds(node, spans)]
    return found[-1] if found else None


def _span(node: ast.stmt | ast.expr) -> Span:
    return (node.lineno, node.col_offset), (node.end_lineno or 0, node.end_col_offset or 0)


def _holds(node: FunctionNode, spans: list[Span]) -> bool:
    start, end = _span(node.body if isinstance(node, ast.Lambda) else node)
    inner = [span for span in spans if span != _span(node)]
    return bool(inner) and all(start <= first and last <= end for first, last in inner)
