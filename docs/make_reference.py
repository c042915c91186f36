"""Writes docs/reference.md from the public API's docstrings. A test fails when it is stale.

Only packhunt's own source is read, so the page is the same under every version of Python and Mesa.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, get_args, get_origin

import packhunt
from packhunt import agents, layers, schedules
from packhunt.lab.live import Laboratory

PAGE = Path(__file__).with_name("reference.md")
OPENING = """# API reference

This page lists every public name, with its signature and its docstring.
[The Python API](python.md) is a tour of the same names, and the [glossary](glossary.md) explains
the terms. What a class inherits from Mesa is described in
[Mesa's documentation](https://mesa.readthedocs.io).

`python docs/make_reference.py` writes this page, so change the docstrings and not the page.
"""

MEMBERS: dict[type, str] = {
    packhunt.Model: """
        name title question paper parameter_class metrics agent_classes layers default_steps
        step_length time_unit bounds torus max_agents
        setup step observe ending adapt make_space style predict lesson
        advance measure set poke snapshot restore add_agents remove_agent members
        engine running elapsed agents agents_by_type space datacollector
    """,
    packhunt.Parameters: "check cautions followers as_dict",
    packhunt.Result: "model seed parameters ending metrics tracks plot save",
    packhunt.Sweep: "seed summary series plot save",
    packhunt.Grid: "all_cells agents empties select_random_empty_cell",
    packhunt.Event: "",
    packhunt.Metric: "",
    agents.Agent: "parameters row table spawn remove",
    agents.Column: "",
    Laboratory: "model close",
}
"""The public members of the classes that also have members for packhunt's own use."""

PUBLIC = [
    getattr(module, name)
    for module in (packhunt, agents, layers, schedules)
    for name in module.__all__
] + [Laboratory]

FAMILIAR_TYPES = {
    *("None", "bool", "int", "float", "str", "tuple", "list", "dict", "type", "Any", "Self"),
    *("Callable", "Iterable", "Mapping", "Sequence", "Path", "PathLike"),
    *("ndarray", "Generator", "DataFrame", "Figure"),
    *(value.__name__ for value in PUBLIC),
}
"""An annotation is shown only if the reader can look up every name in it."""


def type_text(annotation: Any) -> str:
    """An annotation without module paths, or "" if it would tell the reader nothing."""
    if get_origin(annotation) is Annotated:
        annotation = get_args(annotation)[0]
    if annotation in (inspect.Signature.empty, Any):
        return ""
    text = re.sub(r"(\w+\.)+|['\"]", "", inspect.formatannotation(annotation))
    return text if set(re.findall(r"\w+", text)) <= FAMILIAR_TYPES else ""


def parameter_text(parameter: inspect.Parameter) -> str:
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    text, equals = stars + parameter.name, "="
    if annotation := type_text(parameter.annotation):
        text, equals = f"{text}: {annotation}", " = "
    if parameter.default is parameter.empty:
        return text
    # A dataclass shows a default that a factory makes as <factory>.
    return text + equals + repr(parameter.default).replace("<factory>", "...")


def signature_text(name: str, function: Callable[..., Any], *, wrap: bool = False) -> str:
    """A call as it is declared. With `wrap`, a long one gets a line for each parameter."""
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.name not in ("self", "cls")]
    parts, kinds = [parameter_text(p) for p in parameters], [p.kind for p in parameters]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    if positional := kinds.count(inspect.Parameter.POSITIONAL_ONLY):
        parts.insert(positional, "/")
    returns = type_text(signature.return_annotation)
    ending = f" -> {returns}" if returns not in ("", "None") else ""
    line = f"{name}({', '.join(parts)}){ending}"
    if wrap and len(line) > 100:
        return f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){ending}"
    return line


def markdown(docstring: str) -> str:
    """A docstring's paragraphs. A section such as `Args:` becomes a list."""
    blocks = []
    for paragraph in inspect.cleandoc(docstring).split("\n\n"):
        heading, _, body = paragraph.partition("\n")
        if heading in ("Args:", "Attributes:", "Raises:"):
            entries = re.split(r"\n(?=\S)", textwrap.dedent(body))
            pairs = (" ".join(entry.split()).split(": ", 1) for entry in entries)
            blocks.append(heading.replace("Args", "Arguments"))
            blocks.append("\n".join(f"- `{name}`: {words}" for name, words in pairs))
        else:
            blocks.append(" ".join(paragraph.split()))
    return "\n\n".join(blocks)


def own_classes(kind: type) -> list[type]:
    """A class and its internal bases, short of the first public base and of other libraries'."""
    found = [kind]
    for base in kind.__mro__[1:]:
        if base in PUBLIC or not base.__module__.startswith("packhunt."):
            break
        found.append(base)
    return found


def declared_members(kind: type) -> Iterator[tuple[str, str, str]]:
    """The name, heading and docstring of each member in a class's own source."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    assert isinstance(definition, ast.ClassDef)
    for node, following in pairwise([*definition.body, None]):
        if isinstance(node, ast.FunctionDef):
            member = getattr(kind, node.name)
            heading = signature_text(node.name, member) if callable(member) else node.name
            yield node.name, heading, ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            column = node.value and re.match(r"Column\[.*?\]", ast.unparse(node.value))
            # An attribute's docstring is the string under it, which Python itself discards.
            docstring = ""
            if isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant):
                docstring = str(following.value.value)
            yield name, f"{name}: {column[0]}" if column else name, docstring


def member_list(kind: type) -> str:
    """A list of the public members that have a docstring. An override's follows its base's."""
    headings: dict[str, str] = {}
    docstrings: dict[str, str] = {}
    for owner in own_classes(kind):
        for name, heading, docstring in declared_members(owner):
            if docstring and not name.startswith("_"):
                headings.setdefault(name, heading)
                docstrings[name] = f"{markdown(docstring)} {docstrings.get(name, '')}".strip()
    items = []
    for name in listed_members(kind, list(headings)):
        note = " This is a poke." if is_poke(kind, name) else ""
        item = f"- **`{headings[name]}`**: {docstrings[name]}{note}"
        items.append(re.sub(r"\n(?=.)", "\n  ", item))
    return "\n".join(items)


def listed_members(kind: type, documented: list[str]) -> list[str]:
    """Which members are public. A built-in model adds only its properties and its pokes."""
    if kind in MEMBERS:
        return MEMBERS[kind].split()
    if is_built_in_model(kind):
        added = [name for name in documented if not hasattr(packhunt.Model, name)]
        return [
            name
            for name in added
            if isinstance(getattr(kind, name, None), property) or is_poke(kind, name)
        ]
    return documented


def is_poke(kind: type, name: str) -> bool:
    return getattr(getattr(kind, name, None), "is_poke", False)


def is_made_by_users(kind: type) -> bool:
    """Whether a class's constructor is worth showing. The built-in models share Model's."""
    made_by_packhunt = (Exception, agents.Agent, packhunt.Parameters)
    received = (packhunt.Result, packhunt.Sweep, Laboratory)
    return not (issubclass(kind, made_by_packhunt + received) or is_built_in_model(kind))


def is_built_in_model(value: Any) -> bool:
    return inspect.isclass(value) and packhunt.Model in value.__mro__[1:]


def entry(value: Any) -> str:
    name = value.__name__
    blocks = [f"### `{name}`"]
    if inspect.isfunction(value) or is_made_by_users(value):
        is_plain_class = inspect.isclass(value) and "__init__" in vars(value)
        declaration = signature_text(name, value.__init__ if is_plain_class else value, wrap=True)
        blocks.append(f"```text\n{declaration}\n```")
    blocks.append(markdown(value.__doc__))
    if inspect.isclass(value):
        base = value.__mro__[len(own_classes(value))]
        if base in PUBLIC or issubclass(base, Exception):
            blocks.append(f"It is a subclass of `{base.__name__}`.")
        if members := member_list(value):
            blocks += ["Members:", members]
    return "\n\n".join(blocks)


def exported(module: ModuleType) -> list[Any]:
    values = (getattr(module, name) for name in module.__all__)
    return [value for value in values if not inspect.ismodule(value)]


def sections() -> dict[str, list[Any]]:
    top = exported(packhunt)
    models = [value for value in top if is_built_in_model(value)]
    classes = [value for value in top if inspect.isclass(value) and value not in models]
    bases = [agents.Agent, agents.Mover, agents.Walker, agents.Resident, agents.Column]
    animals = [value for value in exported(agents) if value not in bases]
    return {
        "Functions in `packhunt`": [value for value in top if inspect.isfunction(value)],
        "Classes in `packhunt`": classes,
        "What `live` returns": [Laboratory],
        "Built-in models in `packhunt`": models,
        "Base classes in `packhunt.agents`": bases,
        "Built-in agents in `packhunt.agents`": animals,
        "Layers in `packhunt.layers`": exported(layers),
        "Schedules in `packhunt.schedules`": exported(schedules),
    }


def text() -> str:
    contents, blocks = [], []
    for title, values in sections().items():
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        names = ", ".join(f"`{value.__name__}`" for value in values)
        contents.append(f"- [{title}](#{anchor}): {names}")
        blocks += [f"## {title}", *map(entry, values)]
    return "\n\n".join([OPENING.rstrip(), "\n".join(contents), *blocks]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
