"""The plane in native code: moves, distances, and who is near a point."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ....agents.base import Agent
from ....common.marks import outlined, unchecked
from ....compiler import (
    INT,
    AgentRef,
    Array,
    Builder,
    Constant,
    Declined,
    Number,
    ObjectRef,
    Scalar,
    Usage,
    as_i64,
    column_array,
    intrinsic,
    leave_to_python,
    stable_order,
    trailing_zeros,
)
from ....worlds.neighbours import Index, gather, index_of, refile, unfile
from ....worlds.plane import Space
from ..host import INDEXED, MORTAL, NativeModel, populations_of, space_of
from .tables import all_slots, holds, pinned, set_column, slot_of, storage

Point = tuple[float, ...]
Nearby = tuple[np.ndarray, np.ndarray]
"""The slots of some agents, and their distances."""

SCAN = 12
"""Measuring so many agents in a row costs as much as finding one through the index."""


@intrinsic(Space)
def plane(ir: Builder) -> ObjectRef:
    """The model's continuous space, which must be a plain one of ours."""
    found = ir.env.derived(ir.env.model, space_of)
    if found.cls is not Space:
        raise Declined(f"uses a {found.cls.__name__}")
    return found


def _index_for(model: NativeModel, population: int) -> Index:
    space = model.roster.space
    return index_of(
        populations_of(model)[population].storage, space.dimensions if space.torus else None
    )


def _indexable(ir: Builder, sample: AgentRef) -> Constant:
    """Whether every move passes through an agent, so that an index can follow them."""
    positions = column_array(ir, sample.population, "position") or ir.fail()
    return Constant(not positions.site.has(Usage.WRITTEN_WHOLE))


_can_be_indexed = intrinsic(bool)(_indexable)


@intrinsic(Index)
def neighbour_index(ir: Builder, sample: AgentRef) -> ObjectRef:
    """A population's neighbour index."""
    if not _indexable(ir, sample).value:
        raise Declined("uses the neighbour index, while `position` is written as a whole column")
    ir.facts.establish(INDEXED, sample.population)
    return ir.env.derived(ir.env.model, _index_for, sample.population)


@unchecked
def axes() -> int:
    """How many axes the space has."""
    return pinned(plane(), "ndims")


@unchecked
def is_torus() -> int:
    """Whether it wraps around."""
    return pinned(plane(), "torus")


@unchecked
def point_of(value: ArrayLike) -> Point:
    """Coordinates, as a tuple of floats."""
    point = np.asarray(value, float)
    if point.ndim != 1 or len(point) != axes():
        leave_to_python()
    return tuple([point[axis] for axis in range(axes())])


@unchecked
def put_at(agent: Agent, value: ArrayLike) -> None:
    """Set an agent's position, as `Mover.position` does, but for the index."""
    point, edges, inside = point_of(value), plane().dimensions, True
    for axis in range(axes()):
        inside &= (edges[axis, 0] <= point[axis]) & (point[axis] <= edges[axis, 1])
    if not inside:
        point = _wrapped(point) if is_torus() else leave_to_python()
    set_column(agent, "position", point)


@unchecked
def _wrapped(point: Point) -> Point:
    edges, size = plane().dimensions, plane().size
    if not all(math.isfinite(x) for x in point):
        leave_to_python()
    return tuple([edges[n, 0] + (point[n] - edges[n, 0]) % size[n] for n in range(axes())])


@unchecked
def update_index(agent: Agent) -> None:
    """Tell the index, if it is used, where an agent is now."""
    if holds(INDEXED, agent):
        positions, slot = all_slots(agent, "position"), slot_of(agent)
        y = positions[slot, 1] if axes() > 1 else 0.0
        index = neighbour_index(agent)
        refile(index.links, index.pattern, slot, positions[slot, 0], y)


@unchecked
def drop_from_index(agent: Agent) -> None:
    """Take an agent out of the index, if that is used."""
    if holds(INDEXED, agent):
        unfile(neighbour_index(agent).links, slot_of(agent))


@unchecked
def distance(point: Point, positions: np.ndarray, slot: int) -> float:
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
@unchecked
def within_radius(sample: Agent, point: Point, radius: float, without: int) -> Nearby:
    """The agents of a population that are within `radius`, in order, but for one slot."""
    positions, found = all_slots(sample, "position"), _candidates(sample, point, radius)
    kept, distances, count = np.empty(len(found) + 1, np.int32), np.empty(len(found) + 1), 0
    for n in range(len(found)):
        kept[count] = slot = found[n]
        distances[count] = own = distance(point, positions, slot)
        count += (own <= radius) & (slot != without)
    if _can_be_indexed(sample) and not is_torus():
        neighbour_index(sample).wasted += 0 if _should_scan(sample, radius) else len(found) - count
    return _in_order(kept[:count], distances[:count])


@unchecked
def _should_scan(sample: Agent, radius: float) -> bool:
    """Whether it is quicker to measure every agent than to ask the index."""
    if not _can_be_indexed(sample) or not radius < 1e290:
        return True
    _, _, per_x, per_y, across, up = neighbour_index(sample).pattern
    buckets = min(2 * radius * per_x + 1, float(across)) * min(2 * radius * per_y + 1, float(up))
    return (buckets / (across * up) * len(storage(sample)) + buckets) * SCAN >= storage(sample).used


@unchecked
def _candidates(sample: Agent, point: Point, radius: float) -> np.ndarray:
    if _can_be_indexed(sample) and not _should_scan(sample, radius):
        found: list[int] = []
        y, index = point[1] if axes() > 1 else 0.0, neighbour_index(sample)
        gather(index.links, index.pattern, point[0], y, radius, found)
        return np.array(found, np.int32)
    positions, used = all_slots(sample, "position"), storage(sample).used
    maybe, reach = np.empty(used + 64, np.bool_), radius * radius * (1 + 1e-9) + 1e-300
    for slot in range(used):  # a loop that the processor does several rounds of at once
        squared, far_outside = 0.0, False
        for axis in range(axes()):
            gap = abs(positions[slot, axis] - point[axis])
            if is_torus():
                period = plane().size[axis]
                gap, far_outside = min(gap, period - gap), far_outside | (gap > period)
            squared += gap * gap
        alive = not storage(sample).gone[slot] if holds(MORTAL, sample) else True
        maybe[slot] = ((squared <= reach) | far_outside) & alive
    return _true_places(maybe, used)


@unchecked
def _true_places(flags: np.ndarray, count: int) -> np.ndarray:
    """Where some booleans are true. There is room for 64 more after the last."""
    found, taken = np.empty(count + 1, np.int32), 0
    for start in range(0, count, 64):
        bits = _bits_at(flags, start)
        if count - start < 64:
            bits &= (1 << (count - start)) - 1
        while bits:
            found[taken] = start + _lowest_bit(bits)
            taken, bits = taken + 1, bits & (bits - 1)
    return found[:taken]


@intrinsic(int)
def _bits_at(ir: Builder, flags: Array, start: Scalar) -> Number:
    """64 booleans as the bits of a word."""
    address = ir.op(f"getelementptr i8, ptr {flags.data}, i64 {as_i64(ir, start)}")
    loaded = ir.op(f"load <64 x i8>, ptr {address}, align 1, {ir.region(flags.site.region)}")
    defined = ir.op(f"freeze <64 x i8> {loaded}")
    mask = ir.op(f"icmp ne <64 x i8> {defined}, zeroinitializer")
    return Number(ir.op(f"bitcast <64 x i1> {mask} to i64"), INT)


@intrinsic(int)
def _lowest_bit(ir: Builder, bits: Number) -> Number:
    return trailing_zeros(ir, bits.ref)


@unchecked
def _in_order(found: np.ndarray, distances: np.ndarray) -> Nearby:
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


@unchecked
def at_least(sample: Agent, point: Point, count: int, without: int) -> Nearby:
    """`within_radius`, for a radius that holds so many agents, or else all."""
    radius = math.inf
    if _can_be_indexed(sample) and len(storage(sample)) > count + 1:
        index = neighbour_index(sample)
        radius = math.sqrt(count + 1) / max(index.pattern[2], index.pattern[3])
    while True:
        found, distances = within_radius(sample, point, radius, without)
        if len(found) >= count or radius == math.inf:
            return found, distances
        radius = math.inf if radius > 1e100 or _should_scan(sample, radius) else 2 * radius


@unchecked
def least_first(distances: np.ndarray, count: int) -> np.ndarray:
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


@unchecked
def offsets_to(agents: Sequence[Agent], start: Point | np.ndarray) -> np.ndarray:
    """The shortest offset to each agent: from one point, or from a row of `start` each."""
    offsets = np.empty((len(agents), axes()))
    for n, agent in enumerate(agents):
        for axis in range(axes()):
            own = start[axis] if isinstance(start, tuple) else start[n, axis]
            offset = all_slots(agent, "position")[slot_of(agent), axis] - own
            if is_torus():
                offset -= plane().size[axis] * np.rint(np.divide(offset, plane().size[axis]))
            offsets[n, axis] = offset
    return offsets
