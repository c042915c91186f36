"""Finds the user's own lines in an error, and likely mistakes in the user's classes."""

import inspect
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import CodeType
from typing import Any, get_origin

from ...agents.base.columns import columns_of
from ...common.kernels import global_names, words_in
from ...common.messages import InputError, RunError, nearest
from ...common.source import text_of
from ...common.user_code import is_ours, is_users_file
from ..populations.roles import Role


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The part of an error's traceback that lies in the user's files, innermost last."""
    frames = traceback.extract_tb(error.__traceback__)
    codes = (frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__))
    # Libraries compile code from strings too, so such a frame proves nothing.
    return [
        _as_it_ran(frame, code)
        for frame, code in zip(frames, codes, strict=False)
        if frame.filename != "<string>" and is_users_file(frame.filename)
    ]


def _as_it_ran(frame: traceback.FrameSummary, code: CodeType) -> traceback.FrameSummary:
    """Python quotes the file as it is now, and it may have been edited."""
    lines, number = (text_of(code) or "").split("\n"), frame.lineno or 0
    if len(lines) < max(number, 2) or lines[number - 1].strip() == frame.line:
        return frame
    return traceback.FrameSummary(frame.filename, number, frame.name, line=lines[number - 1])


def own_methods(kind: type) -> dict[str, Any]:
    """The functions and properties' getters that the user wrote for a class, by name."""
    bases = (
        a for a in reversed(kind.__mro__) if not a.__module__.startswith(("mesa.", "builtins"))
    )
    members = {n: getattr(m, "fget", m) for a in bases for n, m in vars(a).items()}
    return {
        name: member
        for name, member in members.items()
        if inspect.isfunction(member)
        and member.__code__.co_filename != "<string>"
        and is_users_file(member.__code__.co_filename)
    }


def _place(function: Any) -> str:
    code = function.__code__
    return f"{function.__qualname__} ({Path(code.co_filename).name}, line {code.co_firstlineno})"


@contextmanager
def blamed_on_own_rules(model: Any) -> Iterator[None]:
    """Name the user's methods when our code fails on what one of them takes or gives back."""
    try:
        yield
    except (InputError, RunError):
        raise
    except (TypeError, ValueError, AttributeError, LookupError) as error:
        own = [item for c in model.roster.classes for item in own_methods(c).items()]
        if users_frames(error) or not own:
            raise
        lines = " ".join(frame.line or "" for frame in traceback.extract_tb(error.__traceback__))
        suspects = [(name, f) for name, f in own if f".{name}" in lines] or own
        places = ", ".join(_place(function) for _, function in suspects[:4])
        advice = (
            "An agent's __init__ takes (self, model, row), and first passes them to super()."
            if any(name == "__init__" for name, _ in suspects)
            else "It must take and return what the method that it replaces does."
        )
        raise RunError(f"{type(error).__name__}: {error}. Check {places}. {advice}") from error


def likely_mistakes(model_class: Any, roles: Sequence[Role]) -> Iterator[str]:
    """Notices about what a user's classes seem meant to do, and will not."""
    for role in roles:
        for kind in role.classes:
            if kind is not role.listed or not is_ours(kind):
                yield from _uncalled_methods(kind, role.listed, model_class)
                yield from _hidden_columns(kind)
                yield from _misspelt_keys(kind, model_class)
        if role.mixed and any(
            "agents_by_type" in global_names(function.__code__)
            for function in own_methods(model_class).values()
        ):
            base, other = role.listed.__name__, role.classes[1].__name__
            yield (
                f"As in Mesa, agents_by_type[{base}] leaves out {other}. To reach both, write "
                f"agents.select(agent_type={base}), or members({base})."
            )


def _hidden_columns(kind: type) -> Iterator[str]:
    inherited = {name for base in kind.__bases__ for name in columns_of(base)}
    for name in sorted(inherited):
        if not isinstance(value := getattr(kind, name), property):
            yield (
                f"{kind.__name__}.{name} hides a Column, so its table will not follow it. "
                f"For another default, write `{name} = Column({value!r})`, with its type."
            )


def _misspelt_keys(kind: type, model_class: Any) -> Iterator[str]:
    """Notices about rules that hand over attributes by name, in a dict, and get one wrong."""
    own = own_methods(kind)
    rules = [*own.values(), *own_methods(model_class).values()]
    used = {name for function in rules for name in global_names(function.__code__)}
    held = {*columns_of(kind), *used} - {n for n in used if callable(getattr(kind, n, None))}
    for name, function in own.items():
        ours = (vars(base).get(name) for base in kind.__mro__ if is_ours(base))
        if not any(inspect.isfunction(f) and _returns_dict(f) for f in ours):
            continue
        for word in sorted(set(words_in(function.__code__)) - used):
            if (
                word.isidentifier()
                and not hasattr(kind, word)
                and (hint := nearest(word, held, 0.8))
            ):
                yield f"{kind.__name__} has no {word}, which {_place(function)} names.{hint}"


def _returns_dict(function: Any) -> bool:
    return get_origin(function.__annotations__.get("return")) is dict


def _uncalled_methods(kind: type, role: type, model_class: Any) -> Iterator[str]:
    """Notices about methods of a user's agent that seem meant to be called, and will not be."""
    own = own_methods(kind)
    callers = [*own.values(), *own_methods(model_class).values()]
    codes = [function.__code__ for function in callers]
    called = {
        name
        for code in codes
        for name in (*global_names(code), *code.co_consts)
        if isinstance(name, str)
    }
    for name in sorted(own.keys() - called - {n for n in own if n.startswith("_")}):
        base = next(a for a in kind.__mro__ if not own_methods(a))
        if (
            name == "step"
            and is_ours(role)
            and is_ours(model_class.step)
            and "step" not in vars(role)
        ):
            rules = ", ".join(
                n for n, m in vars(role).items() if inspect.isfunction(m) and n[0] != "_"
            )
            yield f"{model_class.name} never calls {kind.__name__}.step. Its rules are {rules}."
        elif not hasattr(base, name):
            known = {n for n in dir(base) if n[0] != "_" and callable(getattr(base, n))}
            if hint := nearest(name, known - own.keys(), 0.8):
                yield f"{kind.__name__}.{name} replaces no method, and no rule calls it.{hint}"
