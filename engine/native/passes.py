"""Finds the passes that a `step` in Python may hand to a schedule, from its code alone."""

import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import NamedTuple, TypeGuard

from ...common.kernels import global_names, words_in
from ...common.user_code import is_ours, is_users_function
from ..rules.built_in import is_built_in_rule
from .host import NativeModel, populations_of

_TAKE_NAMES = {"in_stages", "do", "shuffle_do"}
_STEP_BY_DEFAULT = {"shuffled", "with_replacement"}


class LikelyPass(NamedTuple):
    """A method that `step` seems to schedule, for the agents of one population."""

    population: int
    method: str
    needs_arguments: bool


def likely_passes(model: NativeModel) -> Iterator[LikelyPass]:
    """Each string in the code of `step` that names a method of an agent, if it uses a schedule."""
    strings: set[str] = set()
    for code in _reached_from_step(type(model)):
        names = set(global_names(code))
        if names & (_TAKE_NAMES | _STEP_BY_DEFAULT):
            strings.update(words_in(code))
        if names & _STEP_BY_DEFAULT:
            strings.add("step")
    for number, population in enumerate(populations_of(model)):
        for name in sorted(strings):
            members = (getattr(cls, name, None) for cls in population.role.classes)
            if rules := list(filter(_is_rule, members)):
                yield LikelyPass(number, name, any(map(_needs_arguments, rules)))


def _is_rule(member: object) -> TypeGuard[FunctionType]:
    return inspect.isfunction(member) and (is_ours(member) or is_users_function(member))


def _needs_arguments(method: FunctionType) -> bool:
    return method.__code__.co_argcount - len(method.__defaults__ or ()) > 1


def _reached_from_step(model_class: type) -> list[CodeType]:
    """The code of `step`, and of the model's methods and the user's functions that it names."""
    found: dict[FunctionType, None] = {}
    waiting = [vars(base).get("step") for base in model_class.__mro__]
    while waiting:
        function = waiting.pop()
        if not inspect.isfunction(function) or function in found:
            continue
        if is_users_function(function) or is_built_in_rule(function):
            found[function] = None
            for name in global_names(function.__code__):
                waiting += [getattr(model_class, name, None), function.__globals__.get(name)]
    return [function.__code__ for function in found]
