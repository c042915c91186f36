"""What a snapshot keeps of a grid or a network: its layers, its cells' own values, its links."""

from collections.abc import Callable
from typing import Any

import numpy as np
from mesa.discrete_space import DiscreteSpace, Network, PropertyLayer
from mesa.experimental.continuous_space import ContinuousSpace

from ...common.mesa_versions import forget_neighbourhoods, property_layers
from ..populations.roster import Roster
from .packing import Packer

_INTERNAL_CELL_ATTRIBUTES = frozenset({"connections", "neighborhood", "empty", "_clear_cache"})
_INTERNAL_SPACE_ATTRIBUTES = frozenset({
    "G", "all_cells", "built", "capacities", "capacity", "cell_klass", "center", "counts", "crowds",
    "dimensions", "edges", "ndims", "neighbours", "numbers", "random", "remembers", "rewired",
    "size", "storages", "tally", "torus",
})  # fmt: skip


def _own_values(cell: Any, usual_capacity: Any) -> dict[str, Any]:
    held = getattr(cell, "__dict__", {})
    own = {}
    if not held.keys() <= _INTERNAL_CELL_ATTRIBUTES:  # most cells have nothing else
        own = {n: held[n] for n in held if n not in _INTERNAL_CELL_ATTRIBUTES}
    if cell.properties:
        own["properties"] = cell.properties
    if cell.capacity != usual_capacity:
        own["capacity"] = cell.capacity
    return own


def _own_names(space: Any) -> list[str]:
    if not isinstance(space, DiscreteSpace | ContinuousSpace):
        return []
    return [
        name for name in vars(space) if name[0] != "_" and name not in _INTERNAL_SPACE_ATTRIBUTES
    ]


def saved(roster: Roster, packer: Packer) -> dict[str, Any]:
    """The state of the space, packed."""
    space, seating = roster.space, roster.seating
    own = {
        name: packer.attribute(vars(space)[name], f"the space's {name}")
        for name in _own_names(space)
    }
    state: dict[str, Any] = {"own": own}
    if seating is None:
        return state
    state |= {"clock": seating.clock, "cells": {}}
    if isinstance(space, Network):
        parts = list(space.G.nodes(data=True)), list(space.G.edges(data=True))
        state["graph"] = packer.attribute(parts, "the network's graph")
    state["layers"] = {
        name: packer.attribute(layer.data.copy(), name)
        for name, layer in property_layers(space).items()
    }
    if isinstance(space, Network) or getattr(space, "rewired", False):
        present = {seating.number_of(cell) for cell in space}
        state["links"] = [
            [
                packer.attribute(cell.coordinate, "a node"),
                number in present,
                [
                    [packer.attribute(way, "a link"), seating.number_of(other)]
                    for way, other in cell.connections.items()
                ],
            ]
            for number, cell in ((n, seating.cells[n]) for n in range(len(seating)))
        ]
    for cell, number in list(seating.numbers.items()):
        if own := _own_values(cell, space.capacity):
            place = f"the cell {cell.coordinate}"
            state["cells"][str(number)] = {n: packer.attribute(v, place) for n, v in own.items()}
    return state


def restore_layout(roster: Roster, state: dict[str, Any], unpack: Callable[[Any], Any]) -> None:
    """Put back what must be there before agents take their places."""
    if "clock" not in state:
        return
    space, seating = roster.ensure_space(), roster.seating
    seating.clock = state["clock"]
    for name in property_layers(space).keys() - state["layers"].keys():
        space.remove_property_layer(name)
    for name, packed in state["layers"].items():
        data = unpack(packed)
        if name in property_layers(space):
            np.copyto(property_layers(space)[name].data, data, "unsafe")
        else:
            space.add_property_layer(PropertyLayer.from_data(name, data))
    if "links" in state:
        _relink(seating, state["links"], unpack)
    elif getattr(space, "rewired", False):
        space.unwire()
    for cell in list(seating.numbers):
        for name in _own_values(cell, space.capacity):
            if name == "properties":
                cell.properties = {}
            elif name == "capacity":
                cell.capacity = space.capacity
            else:
                delattr(cell, name)
    for number, own in state["cells"].items():
        if "capacity" in own:
            seating.cells[int(number)].capacity = unpack(own["capacity"])


def restore_contents(roster: Roster, state: dict[str, Any], restore: Callable[..., None]) -> None:
    """Put back the own values of the space and its cells, which may refer to agents."""
    if "own" in state:
        for name in _own_names(roster.space):
            if name not in state["own"]:
                delattr(roster.space, name)
    if state.get("own"):
        restore(roster.ensure_space(), state["own"], setattr)
    if "graph" in state:
        restore(roster.space.G, {"graph": state["graph"]}, _refill)
    for number, own in state.get("cells", {}).items():
        restore(roster.seating.cells[int(number)], own, setattr)


def _refill(graph: Any, _: str, parts: Any) -> None:
    graph.remove_nodes_from(list(graph))
    graph.add_nodes_from(parts[0])
    graph.add_edges_from(parts[1])


def _relink(seating: Any, links: list[Any], unpack: Callable[[Any], Any]) -> None:
    space = seating.space
    nodes = [unpack(node) for node, _, _ in links]
    if isinstance(space, Network):
        known = {cell.coordinate: cell for cell in (*seating.cells, *space)}
        options = {"capacity": space.capacity, "random": space.random}
        seating.renumber([known.get(n) or space.cell_klass(n, **options) for n in nodes])
        space._cells = {nodes[n]: seating.cells[n] for n, link in enumerate(links) if link[1]}
        vars(space).pop("all_cells", None)
    for number, (_, _, ways) in enumerate(links):
        cell = seating.cells[number]
        if seating.own:
            cell._clear_cache()
        else:
            forget_neighbourhoods(cell)
        cell.connections = {unpack(way): seating.cells[other] for way, other in ways}
