"""How a page paints layers: the window's colours, scales and animals, as data."""

import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from enum import Enum
from itertools import accumulate
from numbers import Real
from typing import Any

import numpy as np
import pygame
from PIL import Image

from ...agents.base import Resident
from ...engine.layers import ANIMALS, POSES, Agents, Circle, Field, Line, layers_of, words_for
from ...engine.native.portable.jobs import FIRST_LABEL
from ...viz.animals.sprites import STRIDES, SpriteFrame, full_size_sprite
from ...viz.drawing.agent_colours import colour_from
from ...viz.drawing.generic.colour_scales import GREY, ColourScale
from ...viz.drawing.generic.space_layouts import ground_colour
from ...viz.drawing.style import PALETTE, THEMES, mix
from .drawing import LayerPlan

SPRITE = 112
"""The side of an animal's picture, in pixels."""


def plans_for(model: Any) -> list[LayerPlan]:
    """A model's layers. With none, each class has one, and residents fill their cells."""
    if layers := layers_of(model):
        counts = accumulate((isinstance(layer, Agents) for layer in layers), initial=0)
        return [
            LayerPlan(layer, number, as_cells=bool(getattr(layer, "of", None)))
            for layer, number in zip(layers, counts, strict=False)
        ]
    classes = sorted(model.roster.classes, key=lambda kind: not issubclass(kind, Resident))
    usual = {kind: PALETTE[n % len(PALETTE)] for n, kind in enumerate(model.roster.classes)}
    return [
        LayerPlan(Agents(kind), exact=True, as_cells=issubclass(kind, Resident), usual=usual[kind])
        for kind in classes
    ]


def palette() -> dict[str, Any]:
    """The colours of data, and of each theme."""
    themes = {
        name: asdict(theme) | {"bare": ground_colour(theme)} for name, theme in THEMES.items()
    }
    return {"data": PALETTE, "themes": themes}


def described(plan: LayerPlan, words: list[Any]) -> dict[str, Any]:
    """How one layer is painted, as data for the page's script."""
    layer = plan.layer
    given = getattr(layer, "color", None)
    found = {"label": layer.label, "colour": None if given is None else colour_from(given)}
    if isinstance(layer, Field):
        scale = _scale_data(plan, layer.name, words, is_ground=True)
        kind = "cells" if plan.as_cells else "field"
        return found | {"type": kind, "scale": scale, "smooth": layer.smooth, "classes": []}
    if not isinstance(layer, Agents):
        if isinstance(layer, Circle):
            kind, name = "circles", layer.radius
        elif isinstance(layer, Line):
            kind, name = "lines", layer.to
        else:
            kind, name = "spots", layer.name
        usual = f"within {name:g}" if isinstance(name, Real) else words_for(name).replace("_", " ")
        return found | {
            "type": kind,
            "label": layer.label or usual,
            "most": getattr(layer, "at_most", None),
        }
    shape = "either" if plan.exact else layer.shape
    return found | {
        "type": "cells" if plan.as_cells else "agents",
        "scale": layer.color_by and _scale_data(plan, layer.color_by, words, is_ground=False),
        "classes": [_class_style(plan, number, kind) for number, kind in enumerate(plan.classes)],
        "shape": "animal" if callable(layer.shape) else shape,
        "toScale": layer.length is not None,
        "bare": layer.length is not None and given is None and len(plan.classes) < 2,
        "trail": layer.trail,
    }


def _class_style(plan: LayerPlan, number: int, kind: type) -> dict[str, Any]:
    """The colour and the name of one class's agents. Classes that share a layer are told apart."""
    layer, several = plan.layer, len(plan.classes) > 1
    colour = plan.usual or PALETTE[(plan.number + number) % len(PALETTE)]
    if layer.color is not None and not number:
        colour = colour_from(layer.color)
    name = kind.__name__ if several or layer.color is None else layer.kind.__name__
    label = f"{layer.label}: {name}" if layer.label and several else layer.label or name
    return {"label": label, "colour": mix(colour, GREY, 0.75) if plan.as_cells else colour}


def _scale_data(plan: LayerPlan, name: Any, words: list[Any], is_ground: bool) -> dict[str, Any]:
    """A layer's colour scale as data, from a `ColourScale` that has seen the possible values."""
    layer, scale = plan.layer, ColourScale(plan.layer, words_for(name), is_ground)
    kinds = {item.kind for item in plan.seen if isinstance(item, np.dtype)}
    said = [word for word in words if word in plan.seen]
    if said:
        sample = np.fromiter(said, object)
    elif kinds == {"b"}:
        sample = np.array([False, True])
    else:
        sample = np.arange(len(PALETTE), dtype=float if "f" in kinds else int)
    scale.see(sample, None)
    codes = {value: _code(value, words) for value in scale.kinds}
    return {
        "title": scale.title,
        "continuous": scale.continuous,
        "counts": not (said or layer.labels or isinstance(layer.colors, Mapping)),
        "limits": layer.limits,
        "stops": {theme.name: scale.stops(theme) for theme in THEMES.values()},
        "kinds": [
            [code, colour, scale.words(value)]
            for value, colour in scale.kinds.items()
            if (code := codes[value]) is not None
        ],
        "isGround": is_ground,
    }


def _code(value: Any, words: list[Any]) -> float | None:
    if isinstance(value, str | Enum) and value in words:
        return FIRST_LABEL + words.index(value)
    return float(value) if isinstance(value, Real | np.bool_) else None


def sprites(plans: Iterable[LayerPlan], blob: Callable[[bytes], int]) -> dict[str, int]:
    """A PNG with a row of strides for each animal and pose that may be shown."""
    wanted: dict[tuple[str, Any], None] = {}
    for plan in plans:
        if not isinstance(plan.layer, Agents):
            continue
        looks = {plan.layer.shape, "standing", *plan.looks}
        wanted |= {(a, p): None for a in ANIMALS for p in POSES if a in looks and p in looks}
    return {f"{species} {pose}": blob(_sprite_strip(species, pose)) for species, pose in wanted}


def _sprite_strip(species: str, pose: Any) -> bytes:
    strides = STRIDES if pose in ("standing", "galloping") else 1
    strip, file = Image.new("RGBA", (SPRITE * strides, SPRITE)), io.BytesIO()
    for stride in range(strides):
        large = full_size_sprite(SpriteFrame(species, pose, "grown", stride))
        image = Image.frombytes("RGBA", large.get_size(), pygame.image.tobytes(large, "RGBA"))
        strip.paste(image.resize((SPRITE, SPRITE), Image.Resampling.LANCZOS), (SPRITE * stride, 0))
    strip.quantize(96, Image.Quantize.FASTOCTREE).save(file, "PNG", optimize=True)
    return file.getvalue()
