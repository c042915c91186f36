"""Python files to begin from: a built-in model's agents to change, or a small whole model."""

import ast
import inspect
import keyword
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

from ...agents.base import Mover
from ...common.messages import InputError
from ..catalog import is_catalogued, presets
from ..scenario import Scenario

MODEL = "model"
"""What `new` takes in place of a scenario, to write a whole model."""

_HERE = Path(__file__).parent
_ADVICE = "Change something below and save: the window starts again with the new rules."


def model_name(path: Path) -> str:
    """What the model in a new file is called: `my_model.py` has `my-model`."""
    name = "-".join(re.findall(r"[a-z0-9]+", path.stem.lower()))
    return name if name[:1].isalpha() and name not in presets() else f"my-{name or MODEL}"


def watch_command(name: str, path: Path) -> str:
    """The command that shows a new file at work."""
    file = path.as_posix()
    file = f'"{file}"' if re.search(r"[^\w./:-]", file) else file  # as every shell quotes it
    return f"packhunt watch {name} --load {file}"


def check_name(path: Path) -> None:
    """Refuse a name that would hide a library from every script in the folder."""
    if path.stem in {*sys.stdlib_module_names, "packhunt", "mesa", "numpy", "pandas", "pygame"}:
        raise InputError(f"{path.name} would hide the library {path.stem}; choose another name.")


def model_text(path: Path) -> str:
    """A file with a small working model."""
    name = model_name(path)
    text = (_HERE / "starter_model.py.txt").read_text(encoding="utf-8")
    kind = "".join(map(str.capitalize, name.split("-")))
    if kind != "MyModel" and (keyword.iskeyword(kind) or re.search(rf"\b{kind}\b", text)):
        kind += "Model"
    text = text.replace("MyModel", kind).replace("my-model", name)
    return _with_header("A model of your own.", watch_command(name, Path(path.name)), text)


def rules_text(scenario: Scenario, path: Path) -> str:
    """A file with a subclass of each of a built-in model's agents. It changes nothing as yet."""
    model = scenario.model
    if not is_catalogued(model):
        raise InputError(f"{model.name} is your own model, so change the rules in its own file.")
    text = (_HERE.parent / model.name / "starter.py.txt").read_text(encoding="utf-8")
    lines = text.splitlines()
    roles = {kind.__name__: kind for kind in model.agent_classes}
    for node in reversed([n for n in ast.parse(text).body if isinstance(n, ast.ClassDef)]):
        written = {method.name for method in node.body if isinstance(method, ast.FunctionDef)}
        end = node.end_lineno or 0
        lines[end:end] = _other_rules_comment(roles[ast.unparse(node.bases[0])], written)
    name = scenario.name if scenario.name in presets() else model.name
    title = f"Your own rules for {model.name}. As they stand, they are the paper's."
    return _with_header(title, watch_command(name, Path(path.name)), "\n".join(lines) + "\n")


def _with_header(title: str, command: str, text: str) -> str:
    return f"# {title}\n#\n#     {' '.join(command.splitlines())}\n#\n# {_ADVICE}\n\n{text}"


def _other_rules_comment(kind: type, written: set[str]) -> Iterator[str]:
    """Comments that name a class's other rules, and what they can read."""
    bases = [b for b in kind.__mro__ if re.match(r"\w+\.agents\.(?!base\.)", b.__module__)]
    members = {n: m for b in bases for n, m in vars(b).items() if n[0] != "_"}
    rules = {n: m for n, m in members.items() if inspect.isfunction(m) and n not in written}
    yield from ("", "    # Its other rules, which you can replace in the same way:")
    for name, method in rules.items():
        heading = f"    #   {name}({', '.join(inspect.signature(method).parameters)})".ljust(38)
        words = (inspect.getdoc(method) or "").partition("\n")[0]
        rest = "    #".ljust(39)
        yield from textwrap.wrap(f"{heading} {words}", 100, subsequent_indent=rest)
    held = [n for n, m in members.items() if hasattr(m, "__set__")]
    place = ["position" if issubclass(kind, Mover) else "cell"]
    words = f"Its attributes: {', '.join([*held, *place])}, parameters, rng and model."
    yield from textwrap.wrap(words, 100, initial_indent="    # ", subsequent_indent="    # ")
