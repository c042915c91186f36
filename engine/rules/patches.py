"""Finds patches: members of a class or a module that were replaced, added or deleted at run time.

A model's or an agent's class keeps a copy of its members, `as_written`, when it is defined. A patch
is a difference from that copy or, in a module, from the laws that the module declared.
"""

import inspect
import sys
from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from ...agents.short_names import short_name
from ...common.kernels import LAWS
from ...common.user_code import is_users_class, is_users_function

ABSENT = Ellipsis
"""Stands for a member that is not there. It is still itself after pickling."""


class Patch(NamedTuple):
    """The `value` that a member now has. Its `owner` is a class, or the name of a module."""

    owner: type | str
    name: str
    value: Any

    @property
    def label(self) -> str:
        """The member's name in messages and in stored sweeps, as in `Wolf.move`."""
        owner = short_name(self.owner) if isinstance(self.owner, str) else self.owner.__name__
        return f"{owner}.{self.name}"

    def inverse(self) -> "Patch":
        """The patch that puts back what was written."""
        written = _laws_of(self.owner) if isinstance(self.owner, str) else _as_written(self.owner)
        return self._replace(value=written.get(self.name, ABSENT))


Namespace = tuple[type | str, Mapping[str, Any], Mapping[str, Any]]
"""A patch's owner, a live view of its members, and the members to check, as they were written."""


def replaced_members(namespaces: Iterable[Namespace]) -> list[Patch]:
    """The members that are no longer what was written. This runs at every step."""
    found = []
    for owner, members, written in namespaces:
        for name, original in written.items():
            if members.get(name, ABSENT) is not original:
                found.append(Patch(owner, name, members.get(name, ABSENT)))
    return found


def added_members(kind: type) -> list[Patch]:
    """The rules that a class has gained since it was written."""
    written = _as_written(kind)
    return [Patch(kind, n, m) for n, m in vars(kind).items() if n not in written and is_rule(n, m)]


def is_rule(name: str, member: Any) -> bool:
    """Whether a class's member can affect a run, and is not bookkeeping of Python's or Mesa's."""
    if name.startswith("_"):
        return inspect.isfunction(member) and not name.startswith("__annotate")
    return name != "as_written"


def library_patches(classes: Iterable[type]) -> list[Patch]:
    """The patches that a fresh import of these classes and their laws would lack.

    The user's own classes are passed over, since they are pickled and hashed as they stand.
    """
    imported = [kind for kind in classes if not is_users_class(kind) and _as_written(kind)]
    found: list[Patch] = []
    for kind in imported:
        changes = replaced_members([(kind, vars(kind), _as_written(kind))]) + added_members(kind)
        for patch in sorted(changes, key=lambda patch: patch.name):
            if not patch.name.startswith("_") or is_users_function(patch.value):
                found.append(patch)
    modules = dict.fromkeys(kind.__module__ for kind in imported)
    return found + replaced_members((m, vars(sys.modules[m]), _laws_of(m)) for m in modules)


def apply_patches(patches: Iterable[Patch]) -> None:
    """Make some patches in this process."""
    for owner, name, value in patches:
        target = import_module(owner) if isinstance(owner, str) else owner
        if value is ABSENT:
            delattr(target, name)
        else:
            setattr(target, name, value)


def _as_written(kind: type) -> Mapping[str, Any]:
    return vars(kind).get("as_written", {})


def _laws_of(module: str) -> dict[str, Any]:
    return {law.__name__: law for law in LAWS if law.__module__ == module}
