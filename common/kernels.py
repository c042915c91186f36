"""Numba's kernels, and the marks on the functions that they may call.

Nothing here imports numba until a kernel first runs, so `describe` and the `agents` engine do not
wait for it.
"""

import functools
import hashlib
import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from .marks import cache_wrapper
from .messages import RunError, say

F = TypeVar("F", bound=Callable[..., Any])

MARKED: dict[Any, dict[str, Any]] = {}
"""Every function that kernels may call, with numba's options for it."""
_REGISTERED: set[Any] = set()
LAWS: list[Callable[..., Any]] = []
"""Every function declared with `law`."""


def law(function: F) -> F:
    """Mark a small pure function: one of a paper's equations.

    It stays an ordinary Python function. The lattice's kernel and the theory call some laws too. In
    those keep to numbers, `math` and other laws, so that numba can compile them.
    """
    LAWS.append(function)
    return jitted(function)


def jitted(function: F) -> F:
    """Mark a Python function that kernels may call."""
    MARKED[function] = {}
    return function


def inlined(function: F) -> F:
    """Like `jitted`, but copied into its caller: for hot steps that take arrays."""
    MARKED[function] = {"forceinline": True}
    return function


REMEMBERED = "_remembered"
"""The attribute in which an object keeps the results of its `remembered` methods."""


def start_remembering(owner: Any) -> None:
    """Give an object an empty store for the results of its `remembered` methods."""
    owner._remembered = {}


def remembered(method: F) -> F:
    """Keep a method's result for each argument, in its object's `_remembered`.

    The result must never change. Native code works it out each time, which is quicker there.
    """

    @functools.wraps(method)
    def recall(self: Any, argument: Any) -> Any:
        if (found := self._remembered.get(argument)) is None:
            found = self._remembered[argument] = method(self, argument)
        return found

    return cast(F, cache_wrapper(recall))


def for_parameters(method: F) -> F:
    """Like `remembered`, for a result that lasts as long as the model's parameters do."""

    @functools.wraps(method)
    def recall(self: Any, argument: Any) -> Any:
        known = self._remembered.get(argument)
        if known is None or known[0] is not self.parameters:
            known = self._remembered[argument] = self.parameters, method(self, argument)
        return known[1]

    return cast(F, recall)


def kernel(function: F) -> F:
    """Compile a function on its first call, and keep the machine code on disk where possible."""
    compiled: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = _compile(cast(FunctionType, function), arguments)
        return compiled(*arguments)

    return cast(F, call)


def _compile(function: FunctionType, arguments: tuple[Any, ...]) -> Any:
    import numba
    from numba.core import errors, event
    from numba.extending import register_jitable

    helpers, stamp = _dependencies(function)
    for helper in helpers - _REGISTERED:
        register_jitable(error_model="numpy", **MARKED[helper])(helper)
        _REGISTERED.add(helper)

    # numba names a cache file after the function, and checks only that function's own file for
    # edits. With the stamp in the name, an edited law in another file is compiled afresh.
    stamped = FunctionType(function.__code__, function.__globals__, function.__name__)
    stamped.__qualname__ = f"{function.__name__}_{stamp}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy")(stamped)
    except RuntimeError:  # no cache folder is writable
        dispatcher = numba.njit(nogil=True, error_model="numpy")(stamped)

    class Announcer(event.Listener):
        def on_start(self, event: Any) -> None:
            if event.data["dispatcher"] is dispatcher:
                say(f"Compiling {function.__name__.replace('_', ' ')}; this takes a few seconds.")

        def on_end(self, event: Any) -> None: ...

    with event.install_listener("numba:compile", Announcer()):
        try:
            dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
        except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
            places = re.findall(r'File "(.*?)", line (\d+)', str(error))
            near = " near {}, line {}".format(*places[0]) if places else ""
            raise RunError(
                f"numba cannot compile the code{near}. In a law, keep to numbers, `math` and other "
                "laws; or use --engine agents, which runs any Python."
            ) from error
    return dispatcher


def _dependencies(function: FunctionType) -> tuple[set[Any], str]:
    """The marked functions that a kernel reaches, and a hash of their files and constants."""
    reached: set[Any] = {function}
    ingredients: set[bytes] = set()
    waiting = [function]
    while waiting:
        current = waiting.pop()
        source = Path(inspect.getfile(current))
        ingredients.add(source.read_bytes() if source.is_file() else current.__code__.co_code)
        for name in global_names(current.__code__):
            value = current.__globals__.get(name)
            if isinstance(value, int | float | tuple):
                ingredients.add(f"{name}={value!r}".encode())
            elif isinstance(value, np.ndarray):
                ingredients.add(name.encode() + value.tobytes())
            elif isinstance(value, FunctionType) and value in MARKED and value not in reached:
                reached.add(value)
                waiting.append(value)
    return reached - {function}, hashlib.sha256(b"".join(sorted(ingredients))).hexdigest()[:12]


def global_names(code: CodeType) -> Iterator[str]:
    """The names that a function's code, or code nested in it, may look up in its module."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)


def words_in(constant: Any) -> Iterator[str]:
    """The strings in a function's code, in code nested in it, and in its tuples."""
    if isinstance(constant, str):
        yield constant
    elif isinstance(constant, tuple | CodeType):
        for part in constant if isinstance(constant, tuple) else constant.co_consts:
            yield from words_in(part)
