"""Reads a scenario file. It is data: nothing in it is ever run."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...common.disk import read_text
from ...common.messages import InputError, if_slow, located, nearest, shown, unknown
from ...common.parameters import plain_name
from ...engine.events import Event
from ...engine.options import checked_engine, checked_seed, whole_number

FORMAT = 1
MAX_MEGABYTES = 20
MAX_KEY_PARTS = 32

_KEYS = (
    "format", "model", "description", "seed", "steps", "engine", "agents", "model_class",
    "loaded", "rules", "parameters", "events",
)  # fmt: skip
_EVENT_KEYS = ("step", "set", "do", "with")
_COMMON_MISTAKES = {
    r"=\s*-?[1-9]\d{0,2}([, ]\d{3})+\s*(#|$|})": (
        "Write a number with no commas or spaces in it, and any decimals after a point"
    ),
    r"=\s*-?\d+,\d+\s*(#|$|})": "Write a decimal point, not a comma",
    r"=\s*-?\.\d": "Write a digit before the decimal point",
    "[“”‘’„]": 'Use straight quotes (")',
    r"^[\w-]+\s*:": "Write name = value",
    r"^\w+( +\w+)+\s*=": "Join the words of a name with underscores",
    r"^[^=\[\]{}\"']+$": "Start a title or a comment with #",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case",
    r"=\s*(?!true\b|false\b)([A-Za-z][\w-]*)\s*(#|$|}|,)": r'Put words in quotes: "\1"',
}
_QUOTED = re.compile(
    r'"""(?:\\[\s\S]|[^"\\]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#.*"
)
"""A string or a comment."""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_KEY_PARTS}}}")
_ODD_SPACES = str.maketrans("\u00a0\u202f\u2009\u3000", "    ", "\u200b\u2060\ufeff\x1a")


@dataclass
class ScenarioFile:
    """What a file says, checked as far as can be without knowing its model."""

    path: Path
    lines: list[str]
    model: str = ""
    description: str = ""
    seed: int | None = None
    steps: int | None = None
    engine: str = "auto"
    agents: tuple[str, ...] = ()
    model_class: str = ""
    rules: str = ""
    loaded: tuple[str, str] | None = None
    """The name and hash of the Python file that the run needs."""
    parameters: Mapping[str, Any] | None = None
    events: tuple[Event, ...] = ()

    def place(self, key: str) -> str:
        """The file, and the first line that sets `key` if one can be found."""
        setting = re.compile(r"""(?:^|[{,.\[])\s*["']?([\w -]+?)["']?\s*(?==|\]+\s*$)""")
        for number, line in enumerate(self.lines, 1):
            if plain_name(key) in map(plain_name, setting.findall(line.partition("#")[0][:500])):
                return f"{self.path}, line {number}"
        return str(self.path)


def read_scenario(path: Path) -> ScenarioFile:
    """Parse a scenario file."""
    text = read_text(path, MAX_MEGABYTES)
    file = ScenarioFile(path, text.split("\n"))
    with if_slow(f"Reading {path}, which is long, takes a while."):
        top = _keyed(_parse(text, file), file)

    with located(file.place("format")):
        version = whole_number("format", top.pop("format", FORMAT), 1)
        if version > FORMAT:
            raise InputError(
                f"this file has format {version}, and this packhunt reads up to {FORMAT}. "
                "Upgrade packhunt to open it."
            )
    for key, value in top.items():
        if key == "events":
            file.events = _events(value, file)
            continue
        with located(file.place(key)):
            setattr(file, key, _setting(key, value))
    if not file.model:
        raise InputError(f'{path}: it must name its model at the top, as in model = "hunt".')
    return file


class _FloatWithZeros(float):
    """A number such as 10.000, which shows its zeros, since as a count it may mean 10000."""

    def __repr__(self) -> str:
        return f"{self:.3f}"


def _float(text: str) -> float:
    return _FloatWithZeros(text) if text.endswith(".000") else float(text)


def _check_keys(text: str, path: Path) -> None:
    """Refuse a key of very many parts, on which the parser's time and memory grow as a square."""

    def blanked(found: re.Match[str]) -> str:
        placeholder = "" if found[0].startswith("#") else "_"
        return placeholder + "\n" * found[0].count("\n")

    bare = _QUOTED.sub(blanked, text)
    if found := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: a key may have at most {MAX_KEY_PARTS} parts.")


def _parse(text: str, file: ScenarioFile) -> dict[str, Any]:
    _check_keys(text.translate(_ODD_SPACES), file.path)
    with suppress(RecursionError, ValueError):
        return tomllib.loads(text, parse_float=_float)
    try:  # text copied from a page brings spaces that TOML does not know
        return tomllib.loads(text.translate(_ODD_SPACES), parse_float=_float)
    except RecursionError:
        raise InputError(f"{file.path} is not a scenario: its brackets nest too deeply.") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        if not found:
            raise InputError(f"{file.path} is not valid TOML: {error}.") from None
        number = int(found[2] or text.rstrip().count("\n") + 1)
        line = file.lines[number - 1].strip()
        repeated = re.match("Cannot (overwrite|declare)|Duplicate", found[1])
        reason = "It is given twice" if repeated else _advice(line) or found[1]
        raise InputError(
            f"{file.path}, line {number}: {shown(line)} is not valid TOML. {reason}."
        ) from None


def _advice(line: str) -> str:
    for slip, advice in _COMMON_MISTAKES.items():
        if found := re.search(slip, line[:500]):
            return found.expand(advice)
    return ""


def _keyed(table: Mapping[str, Any], file: ScenarioFile) -> dict[str, Any]:
    keyed: dict[str, Any] = {}
    for key, value in table.items():
        if plain_name(key) in keyed:
            raise InputError(f"{file.place(key)}: {plain_name(key)} is given twice.")
        keyed[plain_name(key)] = value
    return keyed


def _typed(key: str, value: Any, kind: type, wanted: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{key} must be {wanted}; found {shown(value)}.")
    return value


def _setting(key: str, value: Any) -> Any:
    match key:
        case "model" | "model_class" | "description" | "rules":
            return _typed(key, value, str, "text in quotes").strip()
        case "seed":
            return checked_seed(value)
        case "steps":
            return whole_number(key, value, 0)
        case "engine":
            return checked_engine(value)
        case "parameters":
            return _typed(key, value, dict, "a table that starts with [parameters]")
        case "agents":
            return tuple(map(str, _typed(key, value, list, "a list of class names")))
        case "loaded":
            table = _typed(key, value, dict, "a table with file and sha256")
            file, sha256 = (
                _typed(f"loaded.{k}", table.get(k), str, "text") for k in ("file", "sha256")
            )
            return file, sha256
    hint = nearest(key, _KEYS) or " A model's parameters go under a line that says [parameters]."
    raise InputError(f"unknown setting {shown(key)}.{hint}")


def _events(entries: Any, file: ScenarioFile) -> tuple[Event, ...]:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{file.place('events')}: each event must start with a line [[events]].")
    header = re.compile(r"\s*\[\[\s*events\s*\]\]", re.IGNORECASE)
    numbers = [number for number, line in enumerate(file.lines, 1) if header.match(line)]
    if len(numbers) == len(entries):
        places = [f"{file.path}, line {number}" for number in numbers]
    else:
        places = [f"{file.path}, event {index + 1}" for index in range(len(entries))]
    return tuple(
        _event(_keyed(entry, file), place) for entry, place in zip(entries, places, strict=True)
    )


def _event(entry: dict[str, Any], place: str) -> Event:
    with located(place):
        for key in entry:
            if key in _KEYS and key != "steps":
                raise InputError(f"{key} is no part of an event; move it to the top of the file.")
            if key not in _EVENT_KEYS:
                raise unknown("part of an event:", key, _EVENT_KEYS)
        if "step" not in entry or not (entry.get("set") or entry.get("do")):
            raise InputError("an event needs a step, and `set` or `do`.")
        if "with" in entry and "do" not in entry:
            raise InputError("`with` gives the arguments of `do`, which is missing.")
        arguments = _typed("with", entry.get("with", {}), dict, "a table, as in { x = 1, y = 2 }")
        if len(set(map(plain_name, arguments))) < len(arguments):
            raise InputError("an argument in `with` is given twice.")
        return Event(
            whole_number("step", entry["step"], 0),
            _typed("set", entry.get("set", {}), dict, "a table, as in { wolves = 8 }"),
            plain_name(_typed("do", entry.get("do", ""), str, "a poke's name in quotes")),
            {plain_name(name): value for name, value in arguments.items()},
            place,
        )
