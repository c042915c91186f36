"""The built-in models and presets. Listing them imports none."""

import importlib
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

PAPERS = ("hunt", "lattice", "learners", "territory", "herds")
"""The models that each follow a paper."""
MODELS = ("pursuit", *PAPERS)
"""Each has a folder beside this file, whose `model.py` holds a class of the same name."""


@dataclass(frozen=True)
class Preset:
    """A built-in scenario file."""

    name: str
    model: str
    description: str
    path: Path


@cache
def presets() -> dict[str, Preset]:
    """The built-in scenarios by name, with each model's own first."""
    found = {}
    for model in MODELS:
        paths = (Path(__file__).parent / model / "presets").glob("*.toml")
        for path in sorted(paths, key=lambda path: path.stem):
            description = tomllib.loads(path.read_text(encoding="utf-8"))["description"]
            found[path.stem] = Preset(path.stem, model, description, path)
    return found


def built_in(name: str) -> Any:
    """The class of one of MODELS."""
    return getattr(importlib.import_module(f".{name}.model", __package__), name.capitalize())


def is_catalogued(model: Any) -> bool:
    """Whether a model's class is itself one of MODELS, and not a subclass or a namesake."""
    return model.name in MODELS and model is built_in(model.name)


def thumbnail(model: str) -> Path:
    """The gallery's picture of one of MODELS. docs/make_thumbnails.py draws it."""
    return Path(__file__).parent / model / "thumbnail.png"


def list_scenarios() -> dict[str, str]:
    """Return the name of each built-in scenario, with a line on what it shows."""
    return {name: preset.description for name, preset in presets().items()}
