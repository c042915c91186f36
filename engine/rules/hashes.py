"""Hashes of rules, by which a resume notices an edit and the lattice trusts its kernel.

Stored work holds these hashes, so what goes into each must not change:

- The built-in rules are hashed as syntax trees, so that comments and types do not count.
- A run hashes the source text of the user's classes.
- A sweep hashes the bytecode of the user's classes and patches, and the values that it refers to.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, MethodType, ModuleType
from typing import Any

import numpy as np

from ...agents.base.columns import Column, column_behind
from ...common.kernels import global_names
from ...common.user_code import is_ours, is_users_class, is_users_function
from .. import schedules
from .built_in import agent_modules, model_rules, original_of, syntax_tree
from .patches import Patch

_NOT_BEHAVIOUR = ("annotation", "returns", "type_comment", "type_params", "kind", "ctx")
_SCHEDULES = sorted(
    {f for f in vars(schedules).values() if inspect.isfunction(f)}, key=lambda f: f.__name__
)

_RELEASED_AS = {"5befc48ce7fa": "256ef727894e"}
"""The rules of `herds` have other names in them than in release 0.2.0, and do the same. They keep
that release's hash, so that a scenario that it saved is not said to have had other rules."""


def built_in_hash(model_class: type) -> str | None:
    """A hash of the built-in rules and laws under a model, if it has any."""
    original = original_of(model_class)
    found = None if original is None else fingerprint(original, laws=True)
    return _RELEASED_AS.get(found or "", found)


@cache
def fingerprint(original: type, laws: bool = False) -> str | None:
    """A hash of a built-in model's rules, without comments, docstrings or types.

    Laws count only if `laws` is true. None where the source is not installed, and so not edited.
    """
    try:
        nodes = [node for module in agent_modules(original) for node in _rules_in(module, laws)]
        for name, member in sorted(model_rules(original).items()):
            method = inspect.unwrap(getattr(member, "fget", member))
            if inspect.isfunction(method) and name != "run_kernel":
                used = [method.__globals__.get(n) for n in global_names(method.__code__)]
                called = [f for f in _SCHEDULES if any(f is value for value in used)]
                nodes += map(_definition, [method, *called])
    except (OSError, SyntaxError):
        return None
    return hashlib.sha256(" ".join(_syntax_words(nodes)).encode()).hexdigest()[:12]


def source_hashes(classes: Iterable[type]) -> dict[str, str]:
    """For a run: a hash of each class and base, down to packhunt's, whose source can be found."""
    hashes = {}
    for leaf in classes:
        for kind in leaf.__mro__:
            if is_ours(kind):
                break
            with suppress(OSError, TypeError):
                hashes[kind.__name__] = hashlib.sha256(inspect.getsource(kind).encode()).hexdigest()
    return hashes


def bytecode_hashes(
    classes: Iterable[type], patches: Iterable[Patch], loaded: Path | None
) -> dict[str, str]:
    """For a sweep: a hash of each of the user's classes and patches.

    Those from the `loaded` file are left out, since that file's own hash covers them.
    """
    rules: dict[str, Any] = {kind.__name__: kind for kind in classes if _is_hashed(kind)}
    rules |= {patch.label: patch.value for patch in patches}
    return {
        name: _hash(_value_words(rule, set()))
        for name, rule in rules.items()
        if loaded is None or _file_of(getattr(rule, "__module__", "")) != str(loaded)
    }


def _rules_in(module: ModuleType, laws: bool) -> Iterator[ast.AST]:
    for node in syntax_tree(module).body:
        decorators = [ast.unparse(d) for d in getattr(node, "decorator_list", [])]
        if (laws or "law" not in decorators) and not isinstance(node, ast.Import | ast.ImportFrom):
            yield node


def _definition(function: Any) -> ast.AST:
    scope: Any = syntax_tree(function)
    for name in function.__qualname__.split("."):
        scope = next((n for n in ast.walk(scope) if getattr(n, "name", None) == name), scope)
    return scope


def _syntax_words(node: Any) -> Iterator[str]:
    """A syntax tree spelled out in the same way on every version of Python."""
    if isinstance(node, list):
        for item in node:
            yield from _syntax_words(item)
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return  # a docstring
    elif isinstance(node, ast.AST):
        yield f"{type(node).__name__}("
        for name, value in ast.iter_fields(node):
            if name not in _NOT_BEHAVIOUR and value is not None and value != []:
                yield name
                yield from _syntax_words(value)
        yield ")"
    else:
        yield repr(node)


def _file_of(module: str) -> str | None:
    return getattr(sys.modules.get(module), "__file__", None)


def _is_hashed(kind: type) -> bool:
    """Whether a sweep hashes a class. It leaves out modules with no file, such as Cython's."""
    name = kind.__module__
    synthetic = name != "__main__" and name in sys.modules and not _file_of(name)
    return is_users_class(kind) and not synthetic


def _hash(words: Iterator[str]) -> str:
    return hashlib.sha256("\0".join(words).encode(errors="replace")).hexdigest()[:12]


def _value_words(value: Any, seen: set[int]) -> Iterator[str]:
    """A user's code and the values that it refers to, without comments, lines or addresses."""
    value = column_behind(value) or value
    if value is None or isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(_hash(_value_words(item, set(seen))) for item in value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield hashlib.sha256(value.tobytes()).hexdigest()
    else:
        yield getattr(value, "__name__", "") if callable(value) else type(value).__name__
        if id(value) not in seen:
            seen.add(id(value))
            for part in _parts(value):
                yield from _value_words(part, seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, *value.co_names, *value.co_consts]
    if isinstance(value, Column):
        return [] if value.default is None else [value.default]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, staticmethod | classmethod | MethodType):
        return [value.__func__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if is_users_function(value):
        code, known = value.__code__, value.__globals__
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [known[name] for name in global_names(code) if name in known]
        return [code, value.__defaults__, value.__kwdefaults__, *cells, *used]
    if isinstance(value, type) and _is_hashed(value):
        members = [
            (name, member)
            for name, member in sorted(vars(value).items())
            if name != "as_written" and (not name.startswith("__") or is_users_function(member))
        ]
        return [*value.__bases__, *(part for member in members for part in member)]
    if not isinstance(value, type | ModuleType) and _is_hashed(type(value)):
        return [type(value), getattr(value, "__dict__", None)]
    return [getattr(value, "__wrapped__", None)] if callable(value) else []
