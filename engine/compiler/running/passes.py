"""Finds the passes that a `step` in Python may hand to a schedule, from its code alone."""

import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, TypeGuard

from ....common.kernels import global_names, words_in
from ...rules.user_errors import is_ours, is_users_file

_TAKE_NAMES = {"in_stages", "do", "shuffle_do"}
_STEP_BY_DEFAULT = {"shuffled", "with_replacement"}


def passes_of(model: Any) -> Iterator[tuple[int, str, bool]]:
    """For each method that `step` seems to schedule: a population's number, the method's name, and
    whether it needs arguments."""
    words: set[str] = set()
    for code in _reached(type(model)):
        names = set(global_names(code))
        if names & (_TAKE_NAMES | _STEP_BY_DEFAULT):
            words |= set(words_in(code)) | ({"step"} if names & _STEP_BY_DEFAULT else set())
    for number, population in enumerate(model.roster.populations.values()):
        for word in sorted(words):
            members = (getattr(kind, word, None) for kind in population.role.classes)
            if rules := list(filter(_is_rule, members)):
                yield (
                    number,
                    word,
                    any(f.__code__.co_argcount - len(f.__defaults__ or ()) > 1 for f in rules),
                )


def _is_rule(member: Any) -> TypeGuard[FunctionType]:
    return inspect.isfunction(member) and (
        is_ours(member) or is_users_file(member.__code__.co_filename)
    )


def _is_a_models(function: Any) -> bool:
    return is_users_file(function.__code__.co_filename) or ".scenarios." in function.__module__


def _reached(model_class: type) -> list[CodeType]:
    """The code of `step`, and of the model's methods and the user's functions that it names."""
    found: dict[Any, None] = {}
    waiting = [vars(base).get("step") for base in model_class.__mro__]
    while waiting:
        function = waiting.pop()
        if inspect.isfunction(function) and function not in found and _is_a_models(function):
            found[function] = None
            for name in global_names(function.__code__):
                waiting += [getattr(model_class, name, None), function.__globals__.get(name)]
    return [function.__code__ for function in found]
