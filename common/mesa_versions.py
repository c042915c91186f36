"""Every place where packhunt leans on what differs between versions of Mesa."""

import copyreg
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from random import Random
from typing import Any

import mesa
import numpy as np

from .messages import InputError

MESA_CLASS_ATTRIBUTES = ("observables",)
"""What Mesa itself writes into every subclass of a model."""


HAS_TIME = tuple(map(int, mesa.__version__.split(".")[:2])) >= (3, 4)
"""Whether a model's `time` is Mesa's. Before that, the name is free for users."""


def start_model(model: mesa.Model, seed: int, one_step: Callable[[], None]) -> None:
    """Run `mesa.Model.__init__`, so that a call of `model.step()` runs `one_step`.

    The class's own `step` stays the list of rules, which the `agents` engine calls. Mesa's wrapper
    and, from 3.5, its recurring event would each count steps too, so both are set aside.
    """
    mesa.Model.__init__(model, rng=seed)
    model.step = one_step
    if schedule := getattr(model, "_default_schedule", None):
        schedule.stop()
    model.rng = np.random.default_rng(seed)
    model.random.seed(seed)


def start_agent(agent: mesa.Agent, model: mesa.Model, unique_id: int) -> None:
    """Run `mesa.Agent.__init__`, with an id of our choosing."""
    mesa.Agent.__init__(agent, model)
    agent.unique_id = unique_id
    # Mesa 3.3 counts ids in a class-wide dict that would keep every model alive.
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def end_agent(agent: mesa.Agent) -> None:
    """Deregister an agent from Mesa, and do nothing else that its class's `remove` would."""
    if getattr(agent, "_datasets", None):
        mesa.Agent.remove(agent)
    else:  # without data sets, Mesa's `remove` does only this
        agent.model.deregister_agent(agent)


def use_agent_sets(model: Any, everyone: Any, by_type: dict[type, Any]) -> None:
    """Have Mesa register a model's agents in these sets."""
    model._all_agents, model._agents_by_type = everyone, by_type


@contextmanager
def one_step_ahead(model: Any) -> Iterator[None]:
    """Inside `step`, show the clock as Mesa has it there: with this step counted."""
    names = ("steps", "time") if HAS_TIME else ("steps",)
    clock = {name: getattr(model, name) for name in names}
    for name in clock:
        setattr(model, name, type(clock[name])(model.steps_done + 1))
    try:
        yield
    finally:
        for name, value in clock.items():
            setattr(model, name, value)


def report_steps(model: Any, steps: int) -> None:
    """Set the count that Mesa's `DataCollector` and `batch_run` read. Later Mesas read `time`."""
    if HAS_TIME and model.time not in (model.steps, steps):
        raise InputError(
            "`time` is Mesa's own count of steps. Give your clock another name, or set step_length "
            "and read `elapsed`."
        )
    model.steps = steps
    if hasattr(model, "_advance_time") and steps > model.time:
        model._advance_time(float(steps))  # which runs any events that the user has scheduled
    elif HAS_TIME:
        model.time = float(steps)


def step_mesa_model(model: Any) -> None:
    """Take one step of somebody's Mesa model. In Mesa 3.3, a simulator runs scheduled events."""
    simulator = getattr(model, "simulator", None)
    if getattr(simulator, "model", None) is model:
        simulator.run_for(1)  # pyright: ignore[reportOptionalMemberAccess]
    else:
        model.step()


def place_of(agent: Any) -> Any:
    """An agent's coordinates in any of Mesa's grids and continuous spaces, or None."""
    if (cell := getattr(agent, "cell", None)) is not None:
        return cell.coordinate
    position = getattr(agent, "position", None)
    return getattr(agent, "pos", None) if position is None else position


def area_of(space: Any) -> tuple[tuple[float, float, float, float], bool] | None:
    """A flat Mesa space's left, bottom, right and top, and whether it has cells; or None."""
    if not any(kind.__module__.startswith("mesa.") for kind in type(space).__mro__):
        return None
    dimensions = np.asarray(getattr(space, "dimensions", ()), float)
    if dimensions.shape in ((2, 2), (1, 2)):
        (left, right), (bottom, top) = dimensions if len(dimensions) == 2 else [*dimensions, (0, 0)]
        return (left, bottom, right, top), False
    if dimensions.shape == (2,):
        return (-0.5, -0.5, dimensions[0] - 0.5, dimensions[1] - 0.5), True
    if dimensions.size == 0 and hasattr(space, "x_min"):
        return (space.x_min, space.y_min, space.x_max, space.y_max), False
    if dimensions.size == 0 and hasattr(space, "width"):
        return (-0.5, -0.5, space.width - 0.5, space.height - 0.5), True
    return None


def hexagon_layout(space: Any) -> tuple[int, float] | None:
    """For hexagons: the axis that counts their lines, and how far the even ones are shifted.

    `mesa.discrete_space` shifts rows, and the older `mesa.space` columns.
    """
    homes = {kind.__module__ for kind in type(space).__mro__ if "Hex" in kind.__name__}
    if "mesa.space" in homes:
        return 0, 0.25
    if "mesa.discrete_space.grid" in homes:
        return 1, 0.25
    return None


def release_cell_class(space: Any) -> None:
    """Mesa makes a class of cells for each grid, and `copyreg` would keep it for ever."""
    if (cell_class := getattr(space, "cell_klass", None)) in copyreg.dispatch_table:
        weakref.finalize(space, copyreg.dispatch_table.pop, cell_class, None)


def share_generator(random: Random, space: Any) -> None:
    """Give the model's generator to a discrete space that was made without it."""
    if space.random is not random:
        space.random = random
        vars(space).pop("all_cells", None)
        for cell in (vars(space).get("built") or vars(space).get("_cells", {})).values():
            cell.random = random


def forget_neighbourhoods(cell: Any) -> None:
    """Mesa 3.3 may keep a cell's old neighbourhood after a link has changed."""
    cell.get_neighborhood.cache_clear()
    cell._neighborhood.cache_clear()
    getattr(cell, "__dict__", {}).pop("neighborhood", None)


def mend_network(space: Any) -> None:
    """Have a network's cells follow every change of their links."""
    if HAS_TIME:  # from 3.4, Mesa does this itself
        return
    for cell in space:
        vars(cell)["_clear_cache"] = partial(forget_neighbourhoods, cell)


def own_cell_class(base: type) -> type:
    """A class for the cells of one grid. Mesa puts each property layer on it."""
    return type("GridCell", (base,), {"_mesa_properties": set()})


def is_own_cell_class(kind: type) -> bool:
    """Whether `own_cell_class` or Mesa made a class for the cells of one grid."""
    return "_mesa_properties" in vars(kind)


def property_layers(space: Any) -> dict[str, Any]:
    """A space's property layers, apart from `empty`, which follows from its agents."""
    layers = getattr(space, "__dict__", {}).get("_mesa_property_layers", {})
    return {name: layer for name, layer in layers.items() if name != "empty"}


def reconnect_layers(space: Any) -> None:
    """Put a copied space's property layers on its new class of cells."""
    layers = vars(space).get("_mesa_property_layers", {})
    for name in [name for name in layers if type(layers[name]).__name__ != "EmptyCellsLayer"]:
        space.add_property_layer(layers.pop(name))


def has_own_events(model: Any) -> bool:
    """Whether the user has scheduled events with Mesa, which Python must run between steps."""
    events = getattr(model, "_event_list", None)
    return bool(events is not None and not events.is_empty())
