"""Which scene draws which model."""

import importlib

from ...scenarios.catalog import MODELS
from ...scenarios.model import Model
from ...worlds.messages import InputError
from ..scene import Scene


def scene_class(model: Model) -> type[Scene]:
    """The scene of a built-in model or of a subclass of one: `scenes/NAME.py` has `NameScene`."""
    for ancestor in type(model).__mro__:
        name = ancestor.__name__.lower()
        if name in MODELS and ancestor.__module__.endswith(f"scenarios.{name}.model"):
            module = importlib.import_module(f".{name}", __package__)
            return getattr(module, f"{ancestor.__name__}Scene")
    raise InputError(f"{model.name} has no scene to draw it.")
