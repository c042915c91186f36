"""What a snapshot keeps of a grid or a network: its layers, its cells' own values, its links."""

from collections.abc import Callable
from typing import Any

import numpy as np
from mesa.discrete_space import Network, PropertyLayer

from ..common.mesa_versions import property_layers
from .packing import Packer
from .roster import Roster

_CELL_PLUMBING = frozenset({"connections", "neighborhood", "empty"})


def _own(cell: Any, usual_capacity: Any) -> dict[str, Any]:
    held = getattr(cell, "__dict__", {})
    own = (
        {}
        if held.keys() <= _CELL_PLUMBING
        else {n: held[n] for n in held if n not in _CELL_PLUMBING}
    )
    if cell.properties:
        own["properties"] = cell.properties
    if cell.capacity != usual_capacity:
        own["capacity"] = cell.capacity
    return own


def saved(roster: Roster, packer: Packer) -> dict[str, Any]:
    """The state of the space, packed."""
    space, seating = roster.space, roster.seating
    if seating is None:
        return {}
    state: dict[str, Any] = {"clock": seating.clock, "cells": {}}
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
        if own := _own(cell, space.capacity):
            place = f"the cell {cell.coordinate}"
            state["cells"][str(number)] = {n: packer.attribute(v, place) for n, v in own.items()}
    return state


def restore_layout(roster: Roster, state: dict[str, Any], unpack: Callable[[Any], Any]) -> None:
    """Put back what must be there before agents take their places."""
    if not state:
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
        for name in _own(cell, space.capacity):
            if name in ("properties", "capacity"):
                setattr(cell, name, {} if name == "properties" else space.capacity)
            else:
                delattr(cell, name)
    for number, own in state["cells"].items():
        if "capacity" in own:
            seating.cells[int(number)].capacity = unpack(own["capacity"])


def restore_contents(roster: Roster, state: dict[str, Any], restore: Callable[..., None]) -> None:
    """Put back the cells' own values, which may refer to agents."""
    for number, own in state.get("cells", {}).items():
        restore(roster.seating.cells[int(number)], own, setattr)


def _relink(seating: Any, links: list[Any], unpack: Callable[[Any], Any]) -> None:
    space = seating.space
    nodes = [unpack(node) for node, _, _ in links]
    if isinstance(space, Network):
        known = {cell.coordinate: cell for cell in (*seating.cells, *space)}
        options = {"capacity": space.capacity, "random": space.random}
        seating.renumber([known.get(n) or space.cell_klass(n, **options) for n in nodes])
        space._cells = {nodes[n]: seating.cells[n] for n, link in enumerate(links) if link[1]}
        vars(space).pop("all_cells", None)
        edges = [(nodes[n], nodes[other]) for n, link in enumerate(links) for _, other in link[2]]
        space.G.remove_nodes_from(set(space.G) - space._cells.keys())
        space.G.remove_edges_from(set(space.G.edges) - set(edges))
        space.G.add_nodes_from(space._cells)
        space.G.add_edges_from(edges)
    for number, (_, _, ways) in enumerate(links):
        cell = seating.cells[number]
        cell.neighborhood  # noqa: B018 (or Mesa 3.3 would not clear the wider ones)
        cell._clear_cache()
        cell.connections = {unpack(way): seating.cells[other] for way, other in ways}
    for number in range(len(links)):
        getattr(seating.cells[number], "__dict__", {}).pop("neighborhood", None)
