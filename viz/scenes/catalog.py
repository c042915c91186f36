"""Which scene draws which model."""

import importlib

from ...engine.model import Model
from ...scenarios.catalog import MODELS
from ..drawing.generic.scene import GenericScene
from ..drawing.scene import Scene


def scene_class(model: Model) -> type[Scene]:
    """`NameScene` in `NAME/scene.py` for a built-in model or its subclass; else the generic one."""
    for ancestor in type(model).__mro__:
        name = ancestor.__name__.lower()
        if name in MODELS and ancestor.__module__.endswith(f"scenarios.{name}.model"):
            module = importlib.import_module(f".{name}.scene", __package__)
            return getattr(module, f"{ancestor.__name__}Scene")
    return GenericScene
