"""The plane in native code: moves, distances, and who is near a point."""

import math
from typing import Any

import numpy as np

from ....worlds.neighbours import gather, refile, unfile
from ....worlds.plane import Space
from ..refusals import Declined
from ..translating.context import Context
from ..translating.numbers import leave_to_python, whole
from ..translating.table import outlined, primitive
from ..types.values import INT, Live, Num
from .cells import fixed
from .sorting import stable_order
from .tables import (
    INDEXED,
    MORTAL,
    can_be_indexed,
    holds,
    index,
    set_column,
    slot_of_agent,
    slots,
    storage,
)

SCAN = 12
"""Measuring so many agents in a row costs as much as finding one through the index."""


def _space_of(model: Any) -> Any:
    return model.roster.space


@primitive
def plane(t: Context) -> Live:
    """The model's continuous space, which must be a plain one of ours."""
    found = t.state.derived(t.state.model, _space_of)
    if found.kind is not Space:
        raise Declined(f"uses a {found.kind.__name__}")
    return found


def axes() -> int:
    """How many axes the space has."""
    return fixed(plane(), "ndims")


def is_torus() -> bool:
    """Whether it wraps around."""
    return fixed(plane(), "torus")


def point_of(value: Any) -> Any:
    """Coordinates, as a tuple of floats."""
    point = np.asarray(value, float)
    if point.ndim != 1 or len(point) != axes():
        leave_to_python()
    return tuple([point[axis] for axis in range(axes())])


def put_at(agent: Any, value: Any) -> None:
    """Set an agent's position, as `Mover.position` does, but for the index."""
    point, edges, inside = point_of(value), plane().dimensions, True
    for axis in range(axes()):
        inside &= (edges[axis, 0] <= point[axis]) & (point[axis] <= edges[axis, 1])
    if not inside:
        point = _wrapped(point) if is_torus() else leave_to_python()
    set_column(agent, "position", point)


def _wrapped(point: Any) -> Any:
    edges, size = plane().dimensions, plane().size
    if not all(math.isfinite(x) for x in point):
        leave_to_python()
    return tuple([edges[n, 0] + (point[n] - edges[n, 0]) % size[n] for n in range(axes())])


def file(agent: Any) -> None:
    """Tell the index, if it is used, where an agent is now."""
    if holds(INDEXED, agent):
        positions, slot = slots(agent, "position"), slot_of_agent(agent)
        y = positions[slot, 1] if axes() > 1 else 0.0
        refile(index(agent).links, index(agent).pattern, slot, positions[slot, 0], y)


def forget(agent: Any) -> None:
    """Take an agent out of the index, if that is used."""
    if holds(INDEXED, agent):
        unfile(index(agent).links, slot_of_agent(agent))


def distance(point: Any, positions: Any, slot: int) -> float:
    """From a point to a slot's agent, as `Space` measures it."""
    squared = 0.0
    for axis in range(axes()):
        gap = positions[slot, axis] - point[axis]
        if is_torus():
            period, gap = plane().size[axis], abs(gap)
            if not gap < period:
                gap = math.fmod(gap, period)
            gap = min(gap, period - gap)
        squared = gap * gap if axis == 0 else squared + gap * gap
    return math.sqrt(squared)


@outlined
def near(sample: Any, point: Any, radius: float, without: int) -> tuple[Any, Any]:
    """The slots of a population that are within `radius`, in order, and their distances."""
    positions, found = slots(sample, "position"), _candidates(sample, point, radius)
    kept, distances, count = np.empty(len(found) + 1, np.int32), np.empty(len(found) + 1), 0
    for n in range(len(found)):
        kept[count] = slot = found[n]
        distances[count] = own = distance(point, positions, slot)
        count += (own <= radius) & (slot != without)
    if can_be_indexed(sample) and not is_torus():
        index(sample).wasted += 0 if scans(sample, radius) else len(found) - count
    return _in_order(kept[:count], distances[:count])


def scans(sample: Any, radius: float) -> bool:
    """Whether it is quicker to measure every agent than to ask the index."""
    if not can_be_indexed(sample) or not radius < 1e290:
        return True
    _, _, per_x, per_y, across, up = index(sample).pattern
    buckets = min(2 * radius * per_x + 1, float(across)) * min(2 * radius * per_y + 1, float(up))
    return (buckets / (across * up) * len(storage(sample)) + buckets) * SCAN >= storage(sample).used


def _candidates(sample: Any, point: Any, radius: float) -> Any:
    if can_be_indexed(sample) and not scans(sample, radius):
        found, y = [], point[1] if axes() > 1 else 0.0
        gather(index(sample).links, index(sample).pattern, point[0], y, radius, found)
        return np.array(found, np.int32)
    positions, used = slots(sample, "position"), storage(sample).used
    maybe, reach = np.empty(used + 64, np.bool_), radius * radius * (1 + 1e-9) + 1e-300
    for slot in range(used):  # a loop that the processor does several rounds of at once
        squared, odd = 0.0, False
        for axis in range(axes()):
            gap = abs(positions[slot, axis] - point[axis])
            if is_torus():
                period = plane().size[axis]
                gap, odd = min(gap, period - gap), odd | (gap > period)
            squared += gap * gap
        alive = not storage(sample).gone[slot] if holds(MORTAL, sample) else True
        maybe[slot] = ((squared <= reach) | odd) & alive
    return _true_places(maybe, used)


def _true_places(truths: Any, count: int) -> Any:
    """Where some truths hold. There is room for 64 more after the last."""
    found, taken = np.empty(count + 1, np.int32), 0
    for start in range(0, count, 64):
        bits = _bits_at(truths, start)
        if count - start < 64:
            bits &= (1 << (count - start)) - 1
        while bits:
            found[taken] = start + _lowest_bit(bits)
            taken, bits = taken + 1, bits & (bits - 1)
    return found[:taken]


@primitive
def _bits_at(t: Context, truths: Any, start: Any) -> Any:
    address = t.op(f"getelementptr i8, ptr {truths.data}, i64 {whole(t, start)}")
    many = t.op(f"load <64 x i8>, ptr {address}, align 1, {t.region(truths.site.region)}")
    mask = t.op(f"icmp ne <64 x i8> {t.op(f'freeze <64 x i8> {many}')}, zeroinitializer")
    return Num(t.op(f"bitcast <64 x i1> {mask} to i64"), INT)


@primitive
def _lowest_bit(t: Context, bits: Any) -> Any:
    return Num(t.outside("llvm.cttz.i64", "i64", [(bits.ref, "i64"), ("false", "i1")], ""), INT)


def _in_order(found: Any, distances: Any) -> tuple[Any, Any]:
    count, ordered = len(found), True
    for n in range(1, count):
        ordered &= found[n - 1] < found[n]
    if ordered:
        return found, distances
    by_slot, their_distances = np.empty(count, np.int32), np.empty(count)
    if count > 200:
        for place, n in enumerate(stable_order(found, False)):
            by_slot[place], their_distances[place] = found[n], distances[n]
        return by_slot, their_distances
    for n in range(count):
        place = 0
        for other in range(count):
            place += found[other] < found[n]
        by_slot[place], their_distances[place] = found[n], distances[n]
    return by_slot, their_distances


def at_least(sample: Any, point: Any, count: int, without: int) -> tuple[Any, Any]:
    """`near`, for a radius that holds so many agents, or else all."""
    radius = math.inf
    if can_be_indexed(sample) and len(storage(sample)) > count + 1:
        radius = math.sqrt(count + 1) / max(index(sample).pattern[2], index(sample).pattern[3])
    while True:
        found, distances = near(sample, point, radius, without)
        if len(found) >= count or radius == math.inf:
            return found, distances
        radius = math.inf if radius > 1e100 or scans(sample, radius) else 2 * radius


def least_first(distances: Any, count: int) -> Any:
    """The places of so many of the least distances, with ties in their order."""
    if count > 12:
        return stable_order(distances, False)[:count]
    order, taken = np.empty(count + 1, np.int64), 0
    for n in range(len(distances)):
        place = taken
        while place and distances[n] < distances[order[place - 1]]:
            order[place] = order[place - 1]
            place -= 1
        order[place], taken = n, min(taken + 1, count)
    return order[:taken]


def offsets_to(agents: Any, start: Any) -> Any:
    """The shortest offset to each agent: from one point, or from a row of `start` each."""
    offsets = np.empty((len(agents), axes()))
    for n, agent in enumerate(agents):
        for axis in range(axes()):
            own = start[axis] if isinstance(start, tuple) else start[n, axis]
            offset = slots(agent, "position")[slot_of_agent(agent), axis] - own
            if is_torus():
                offset -= plane().size[axis] * np.rint(np.divide(offset, plane().size[axis]))
            offsets[n, axis] = offset
    return offsets
