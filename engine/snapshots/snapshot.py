"""A run's whole state at one step, as arrays and plain values and never as Mesa objects."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

import numpy as np

from ...agents.base import Agent
from ...agents.base.agent import own_attributes, put_attribute
from ...common.messages import RunError, say
from ...worlds.agent_sets import LiveSet
from ...worlds.row_views import arrays_of
from ...worlds.state import is_plain
from ...worlds.tables import Table
from ..events import Event
from ..model_protocol import ModelState
from ..populations.population import population_of
from . import space_state
from .library_objects import restore_copy, stored_copy
from .packing import Packer, PackingError
from .unpacking import Unpacker, UnresolvedName


@dataclass(frozen=True)
class Snapshot:
    """What `Model.snapshot` gives and `Model.restore` takes.

    Attributes:
        world: The tables, and the arrays, numbers and words on the world.
        attributes: All else that users' rules keep, packed: by agent id, or under a word.
        arrays: The large arrays among those.
        kept: The classes and functions among those. A checkpoint holds only their names.
        fixtures: Copies of what has no packed form, such as a `DataCollector`, by its owner and
            name. No checkpoint holds these.
    """

    model: str
    seed: int
    steps: int
    stopped: bool
    starting_parameters: dict[str, Any]
    parameters: dict[str, Any]
    applied: tuple[Event, ...]
    pending: tuple[Event, ...]
    world: dict[str, Any]
    rng: dict[str, Any]
    random: tuple[Any, ...]
    attributes: dict[str, Any]
    arrays: tuple[np.ndarray, ...] = ()
    kept: tuple[Any, ...] = field(default=(), repr=False)
    fixtures: dict[tuple[str, str], Any] = field(default_factory=dict, repr=False)

    @property
    def nbytes(self) -> int:
        """Roughly how much memory it takes."""
        arrays = sum(getattr(part, "nbytes", 50) for part in (*self.world.values(), *self.arrays))
        fixtures = sum(len(f) for f in self.fixtures.values() if isinstance(f, bytes))
        return 25_000 + arrays + fixtures + 500 * len(self.attributes) + 8 * len(self.applied)


def _owned(model: ModelState) -> dict[str, dict[str, Any]]:
    """The attributes of the model and of its world that `World.dump` does not copy."""
    world = {n: v for n, v in vars(model.world).items() if n[0] != "_"}
    return {
        "model": {name: vars(model)[name] for name in model.own_attributes()},
        "world": {n: v for n, v in world.items() if not (isinstance(v, Table) or is_plain(v))},
    }


def save_attributes(model: ModelState) -> dict[str, Any]:
    """The fields of a `Snapshot` from `attributes` on."""
    roster = model.roster
    packer = Packer(model)
    fixtures = {}
    saved: dict[str, Any] = {"model": {}, "world": {}}
    for owner, values in _owned(model).items():
        for name, value in values.items():
            try:
                saved[owner][name] = packer.attribute(value, name)
            except PackingError:
                fixtures[owner, name] = stored_copy(model, value)
    for name, value in vars(model.world).items():
        if name[0] != "_" and type(value) is np.ndarray and (view := packer.view(value)):
            saved["world"][name] = view
    if model._collector is not None:
        fixtures["model", "_collector"] = stored_copy(model, model._collector)
    saved["names"] = {
        "model": model.own_attributes(),
        "world": [name for name in vars(model.world) if name[0] != "_"],
    }
    saved["space"] = space_state.saved(roster, packer)

    def packed(agent: Agent) -> dict[str, Any]:
        return {n: packer.attribute(v, f"{agent!r}.{n}") for n, v in own_attributes(agent).items()}

    functions_before = packer.functions
    agents = list(roster.agents())
    for agent in agents:
        if own := packed(agent):
            saved[str(agent.unique_id)] = own
    if len(agents) != len(roster.everyone):
        _refuse_plain_mesa_agents(roster.everyone)
    removed = saved["removed"] = {}
    while len(removed) < len(packer.removed):
        for number in [number for number in packer.removed if str(number) not in removed]:
            agent = packer.removed[number]
            population_of(agent).copy_removed_rows()
            row = packer.attribute(dict(arrays_of(agent)), repr(agent))
            removed[str(number)] = [roster.classes.index(type(agent)), row]
            saved[str(number)] = packed(agent)
    saved["initialise"] = packer.functions > functions_before
    orders = ([agent.unique_id for agent in group] for group in roster.groups)
    saved["order"] = {str(n): ids for n, ids in enumerate(orders) if ids != sorted(ids)}
    return {
        "attributes": saved,
        "arrays": tuple(packer.arrays),
        "kept": tuple(packer.kept),
        "fixtures": fixtures,
    }


def _refuse_plain_mesa_agents(agents: Iterable[object]) -> None:
    for agent in agents:
        if not isinstance(agent, Agent):
            raise RunError(
                f"cannot take a snapshot: {type(agent).__name__} is a plain Mesa agent. "
                "Subclass one of packhunt.agents, list it in agent_classes, and use add_agents."
            )


def restore_state(model: ModelState, snapshot: Snapshot) -> None:
    """Put back the world, the space and every attribute, and take away what has come since."""
    snapshot = replace(snapshot, world=model.__packhunt_upgrade_world__(snapshot.world))
    roster, saved = model.roster, snapshot.attributes
    # A function on an agent cannot always be found by its name, but its __init__ makes it again.
    run_init = not snapshot.kept and saved.get("initialise", True)
    for name in _added_since(vars(model.world), saved, "world"):
        if name[0] != "_" and name not in roster.populations:
            del vars(model.world)[name]
    with roster.reloading(snapshot.world, run_init):
        model.world.load(snapshot.world)
        plain = Unpacker(model, snapshot.arrays, snapshot.kept).value
        space_state.restore_layout(roster, saved.get("space", {}), plain)
    if run_init and roster.built:  # an __init__ may have written to its row
        with roster.reloading(snapshot.world, initialise=False):
            model.world.load(snapshot.world)

    unpacker = Unpacker(model, snapshot.arrays, snapshot.kept)
    lost = set()

    def restore(owner: Any, values: dict[str, Any], put: Callable[[Any, str, Any], None]) -> None:
        for name, value in values.items():
            try:
                put(owner, name, unpacker.value(value))
            except UnresolvedName:
                lost.add(name)

    def put(owner: Any, name: str, value: Any) -> None:
        vars(owner)[name] = value

    held = [
        roster.removed_agent(int(number), roster.classes[kind], unpacker.value(row))
        for number, (kind, row) in saved.get("removed", {}).items()
    ]
    for name in _added_since(model.own_attributes(), saved, "model"):
        del vars(model)[name]
    restore(model, saved.get("model", {}), put)
    restore(model.world, saved.get("world", {}), put)
    space_state.restore_contents(roster, saved.get("space", {}), restore)
    if any(key.isdigit() for key in saved):
        roster.build()
    for agent in (*roster.agents(), *held):
        values = saved.get(str(agent.unique_id), {})
        for name, value in own_attributes(agent).items():
            if name not in values and not (callable(value) and "initialise" not in saved):
                put_attribute(agent, name, None)
                vars(agent).pop(name, None)
        restore(agent, values, put_attribute)
    if snapshot.kept and ("model", "_collector") not in snapshot.fixtures:
        model._collector = None
    for (owner, name), fixture in snapshot.fixtures.items():
        restore_copy(model if owner == "model" else model.world, name, fixture, unpacker)
    for number, group in enumerate(roster.groups):
        _restore_order(group, saved.get("order", {}).get(str(number), ()))
    if lost:
        say(
            f"A checkpoint cannot hold the function or class in {', '.join(sorted(lost))}. If that "
            "has changed since the start, this run will differ from an unbroken one."
        )


def _restore_order(group: LiveSet, ids: Sequence[int]) -> None:
    """Put a set's agents in the order of these ids, or oldest first if there are none."""
    if ids:
        ranks = {unique_id: rank for rank, unique_id in enumerate(ids)}
        group.sort(lambda agent: ranks.get(agent.unique_id, 0), ascending=True, inplace=True)
    else:
        group.sort(attrgetter("unique_id"), ascending=True, inplace=True)


def _added_since(names: Collection[str], saved: dict[str, Any], owner: str) -> list[str]:
    """The names that a snapshot's run did not have. One from release 0.1.0 does not say."""
    return [name for name in names if name not in saved.get("names", {}).get(owner, names)]
