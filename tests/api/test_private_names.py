"""Between two top folders, no name that begins with an underscore is used."""

import ast
import re
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

LIBRARIES_NAMES = {
    "_agents", "_cells", "_clear_cache", "_ids", "_mesa_cell", "_mesa_property_layers",
    "_asdict", "_fields", "_make", "_replace",
}  # fmt: skip
"""Private names of Mesa's and of named tuples, which some class of ours has too."""

TAKE_NAMES = {
    "getattr", "setattr", "hasattr", "delattr", "attrgetter", "methodcaller",
    "get", "pop", "setdefault", "__setattr__", "__getattribute__",
}  # fmt: skip
"""Functions and methods that reach an attribute by a string."""


def is_private(name):
    return bool(re.fullmatch(r"_+[A-Za-z]\w*", name)) and not name.endswith("__")


def folder_of(path):
    return path.partition("/")[0]


def last_name(node):
    """The `c` of `c`, of `a.b.c` and of `c[T]`."""
    if isinstance(node, ast.Subscript):
        return last_name(node.value)
    return getattr(node, "id", None) or getattr(node, "attr", None)


def is_own_attribute(node):
    return isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("self", "cls")


def strings_in(node):
    constants = (part for part in ast.walk(node) if isinstance(part, ast.Constant))
    return [constant.value for constant in constants if isinstance(constant.value, str)]


def bound_in(scope):
    """The names that the body of a module or a class binds, with a class's slots."""
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
            continue
        stored = [
            part.id
            for part in ast.walk(node)
            if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
        ]
        yield from stored
        if "__slots__" in stored:
            yield from strings_in(node)


def members_of(kind, only_defined):
    """The private names that a class defines, and those that it only reads from `self`."""
    names = set(bound_in(kind))
    for node in filter(is_own_attribute, ast.walk(kind)):
        if isinstance(node.ctx, ast.Store) or not only_defined:
            names.add(node.attr)
    return set(filter(is_private, names))


def names_used_by(node):
    """The attributes that one node reaches, with a dot or by a string."""
    operands = []
    if isinstance(node, ast.Attribute):
        yield node.attr
    elif isinstance(node, ast.Call) and last_name(node.func) in TAKE_NAMES:
        operands = node.args
    elif isinstance(node, ast.Subscript):
        operands = [node.slice]
    elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
        operands = [node.left]
    elif isinstance(node, ast.Constant) and re.fullmatch(r"[A-Z]\w*\._\w+", str(node.value)):
        operands = [node]  # a method by its qualified name
    for operand in operands:
        if isinstance(operand, ast.Constant) and isinstance(operand.value, str):
            yield from operand.value.split(".")


class Sources:
    """The syntax trees of some files, and the top folders that define each private name."""

    def __init__(self, texts):
        self.nodes = {path: list(ast.walk(ast.parse(text))) for path, text in texts.items()}
        self.classes = defaultdict(list)
        self.owners = defaultdict(set)
        set_from_outside = {}
        for path, nodes in self.nodes.items():
            defined = set(bound_in(nodes[0]))
            for node in nodes:
                if isinstance(node, ast.ClassDef):
                    self.classes[node.name].append((path, node))
                    defined |= members_of(node, only_defined=True)
                elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    set_from_outside.setdefault(node.attr, folder_of(path))
            for name in defined:
                self.owners[name].add(folder_of(path))
        for name, folder in set_from_outside.items():
            self.owners.setdefault(name, {folder})

    def ancestors(self, path, kind):
        """The classes of ours that a class descends from, each with its file."""
        for base in kind.bases:
            named = [found for found in self.classes[last_name(base)] if found[1] is not kind]
            for found in [found for found in named if found[0] == path] or named:
                yield found
                if found[1].name != kind.name:
                    yield from self.ancestors(*found)

    def foreign_names(self, path, node):
        """The names of other top folders that one node of a file uses."""
        folder = folder_of(path)
        for name in names_used_by(node):
            if folder not in self.owners.get(name, {folder}):
                yield name
        if isinstance(node, ast.ImportFrom):
            parts = node.module.split(".") if node.module else []
            leaves_folder = node.level > path.count("/") and parts[:1] != [folder]
            if leaves_folder or (parts[:1] == ["packhunt"] and parts[1:2] != [folder]):
                yield from [*parts, *(alias.name for alias in node.names)]
        if isinstance(node, ast.ClassDef):
            used = members_of(node, only_defined=False)
            for home, ancestor in self.ancestors(path, node):
                if folder_of(home) != folder:
                    yield from used & members_of(ancestor, only_defined=True)

    def crossings(self):
        """Each private name that a file takes from another top folder, as `file: name`."""
        return {
            f"{path}: {name}"
            for path, nodes in self.nodes.items()
            for node in nodes
            for name in self.foreign_names(path, node)
            if is_private(name) and name not in LIBRARIES_NAMES
        }


def test_no_private_name_crosses_from_one_top_folder_to_another():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = settings["tool"]["setuptools"]["package-dir"].values()
    files = [file for folder in folders for file in sorted((ROOT / folder).rglob("*.py"))]
    texts = {file.relative_to(ROOT).as_posix(): file.read_bytes() for file in files}
    assert len(texts) > 200
    assert sorted(Sources(texts).crossings()) == []


OWNER = """
def _helper(): ...

class Base:
    def __init__(self):
        self._state = 0

    def _hook(self): ...
"""


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("_helper", "from ..engine.base import _helper"),
        ("_helper", "from packhunt.engine.base import _helper"),
        ("_helper", "from ..engine import base; base._helper()"),
        ("_state", "print(model._state)"),
        ("_state", "model._state = 1"),
        ("_state", "getattr(model, '_state', None)"),
        ("_state", "attrgetter('model._state')"),
        ("_state", "vars(model)['_state']"),
        ("_state", "'_state' in vars(model)"),
        ("_hook", "FRAMES = ('Base._hook',)"),
        ("_hook", "class Own(Base):\n def _hook(self): ..."),
        ("_hook", "class Middle(Base): ...\nclass Own(Middle):\n _hook = None"),
        ("_state", "class Own(Base):\n def reset(self): self._state = 0"),
    ],
)
def test_a_planted_use_is_found_only_in_another_top_folder(name, code):
    assert Sources({"engine/base.py": OWNER, "viz/own.py": code}).crossings() == {
        f"viz/own.py: {name}"
    }
    assert Sources({"engine/base.py": OWNER, "engine/own.py": code}).crossings() == set()


def test_an_unrelated_class_may_choose_the_same_private_name():
    code = "class Own:\n def __init__(self): self._state = self.__class__"
    assert Sources({"engine/base.py": OWNER, "viz/own.py": code}).crossings() == set()
