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
from typing import Any

from ..refusals import Declined

Definition = ast.FunctionDef | ast.Lambda
Span = tuple[tuple[int, int], tuple[int, int]]

_texts: dict[str, list[str]] = {}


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


def definition_of(code: CodeType) -> Definition:
    """The `def` or the `lambda` that some code was compiled from."""
    return _definition(code, code.co_filename)  # equal code may stand in two files


@cache
def own_definition_of(code: CodeType) -> Definition:
    """`definition_of`, for the compiler's own code. It reads just one statement, to save time."""
    lines, first = linecache.getlines(code.co_filename), code.co_firstlineno - 1
    last = max(line or 0 for inner in _nested(code) for *_, line in inner.co_lines())
    begins = [n for n, line in enumerate(lines) if line[0].isalpha() or line[0] in "@_"]
    start, stop = (
        max(n for n in begins if n <= first),
        min(n for n in [*begins, 10**6] if n >= last),
    )
    try:
        found = _node_of(code, _parsed("\n" * start + "".join(lines[start:stop])))
    except SyntaxError:
        found = None
    return found or definition_of(code)


_parsed = cache(ast.parse)


@lru_cache(maxsize=4096)
def _definition(code: CodeType, file: str) -> Definition:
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
        raise Declined("has been edited since it was loaded", "Load it again.")
    raise Declined("has no source that can be read", "Put it in a file or a notebook's cell.")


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


def _node_of(code: CodeType, tree: ast.Module) -> Definition | None:
    line, found = code.co_firstlineno, []
    waiting: list[ast.AST] = list(tree.body)
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.stmt | ast.expr):
            if not _first_line(node) <= line <= (node.end_lineno or 0):
                continue
            named = getattr(node, "name", "<lambda>") == code.co_name
            if isinstance(node, Definition) and named and _first_line(node) == line:
                found.append(node)
        waiting += ast.iter_child_nodes(node)
    if (
        len(found) > 1
    ):  # lambdas on one line: the innermost whose body holds all of its instructions
        spans = [
            ((first or 0, start or 0), (last or 0, end or 0))
            for first, last, start, end in code.co_positions()
            if start or end
        ]
        found = [node for node in found if _holds(node, spans)]
    return found[-1] if found else None


def _span(node: Any) -> Span:
    return (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)


def _holds(node: Definition, spans: list[Span]) -> bool:
    (start, end), inner = _span(node.body), [span for span in spans if span != _span(node)]
    return bool(inner) and all(start <= first and last <= end for first, last in inner)
