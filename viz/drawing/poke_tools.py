"""A tool in the window for each of a user's own pokes."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from ...common.messages import InputError
from ...common.user_code import is_ours
from ...engine.events import pokes_of
from .scene import Scene, Tool

_MOUSE_ARGUMENTS = {"x", "y", "agent"}


def all_tools(scene: Scene) -> list[Tool]:
    """The scene's tools, and then one for each poke of the user's that the mouse can fill in."""
    model_class = type(scene.model)
    built_in = [kind for kind in model_class.__mro__ if is_ours(kind)]
    tools = list(scene.tools())
    for name, method in pokes_of(model_class).items():
        if any(name in vars(kind) for kind in built_in):
            continue
        if tool := _tool_for_poke(scene, name, method):
            tools.append(tool)
    return tools


def _tool_for_poke(scene: Scene, name: str, method: Callable[..., None]) -> Tool | None:
    arguments = dict(list(inspect.signature(method).parameters.items())[1:])
    if any(a.default is a.empty and name not in _MOUSE_ARGUMENTS for name, a in arguments.items()):
        return None  # only a scenario file or Python can give it the rest
    wanted = _MOUSE_ARGUMENTS & arguments.keys()
    radius = arguments["radius"].default if "radius" in arguments else 0
    if "x" in wanted and "agent" in wanted:
        gesture, how = "drag", "Drag an agent"
    elif "x" in wanted:
        gesture, how = ("brush", "Paint") if radius else ("click", "Click on a place")
    else:
        gesture, how = ("click", "Click on an agent") if wanted else ("button", "")
    words = " ".join((inspect.getdoc(method) or "").split("\n\n")[0].split())
    label = name.replace("_", " ").capitalize()
    help = f"{how}. {words}".strip(". ") or label
    return Tool(label, help, gesture, partial(_poke_at, scene, name, arguments), radius)


def _poke_at(scene: Scene, name: str, arguments: Any, x: float, y: float, picked: Any) -> None:
    values: dict[str, Any] = {}
    if "agent" in arguments:
        if picked is None or (agent := scene.agent_at(picked)) is None:
            raise InputError(f"{name} needs an agent: click on one.")
        values["agent"] = agent.unique_id
    if "x" in arguments:
        if (place := scene.coordinate_at(x, y)) is None:
            return
        for axis, value in zip("xy", place, strict=True):
            if axis in arguments:
                whole = arguments[axis].annotation in (int, "int")
                values[axis] = round(value) if whole else value
    scene.model.poke(name, **values)
