"""The neighbour index: which agents of one table are near a point.

The first two axes are cut into buckets, in a pattern that repeats, so that it serves a torus and an
endless plain alike. Each bucket is a doubly linked list of slots. No answer depends on the size of
the buckets or on the order within one, so the index can be rebuilt at any time without changing a
run. The first functions take arrays or memoryviews alike, so Python and native code share them.
"""

import math
from typing import Any

import numpy as np

from ..common.marks import unchecked
from .storage import Storage

NOBODY = -1

Links = tuple[Any, Any, Any, Any]
"""The first slot in each bucket; and for each slot the next, the one before, and its bucket."""

Pattern = tuple[float, float, float, float, int, int]
"""The corner of a bucket; buckets to the unit on each axis; and buckets until they repeat."""


@unchecked
def wrapped_bucket(index: int, count: int) -> int:
    """A bucket's place along one axis, within the pattern."""
    return index if 0 <= index < count else index % count


@unchecked
def unfile(links: Links, slot: int) -> None:
    """Take a slot off its list, if it is on one."""
    heads, after, before, buckets = links
    if buckets[slot] == NOBODY:
        return
    if before[slot] == NOBODY:
        heads[buckets[slot]] = after[slot]
    else:
        after[before[slot]] = after[slot]
    if after[slot] != NOBODY:
        before[after[slot]] = before[slot]
    buckets[slot] = NOBODY


@unchecked
def refile(links: Links, pattern: Pattern, slot: int, x: float, y: float) -> None:
    """Put a slot on the list of the bucket that holds (x, y)."""
    heads, after, before, buckets = links
    left, bottom, per_x, per_y, across, up = pattern
    bucket = wrapped_bucket(math.floor((x - left) * per_x), across) * up
    bucket += wrapped_bucket(math.floor((y - bottom) * per_y), up)
    if bucket != buckets[slot]:
        unfile(links, slot)
        first = heads[bucket]
        if first != NOBODY:
            before[first] = slot
        heads[bucket], after[slot], before[slot], buckets[slot] = slot, first, NOBODY, bucket


@unchecked
def gather(links: Links, pattern: Pattern, x: float, y: float, reach: float, found: Any) -> None:
    """Append to `found` each slot in the buckets that come within `reach` of (x, y)."""
    heads, after, followed = links[0], links[1], len(found)
    left, bottom, per_x, per_y, across, up = pattern
    reach += 1e-12 * (reach + abs(x) + abs(y) + abs(left) + abs(bottom))  # against rounding
    west, south = math.floor((x - reach - left) * per_x), math.floor((y - reach - bottom) * per_y)
    east = min(math.floor((x + reach - left) * per_x) + 1, west + across)
    north = min(math.floor((y + reach - bottom) * per_y) + 1, south + up)
    for i in range(west, east):
        first = i % across * up
        for j in range(south, north):
            if (slot := heads[first + j % up]) != NOBODY:
                found.append(slot)
    # All the lists are followed side by side, so that the waits for memory overlap.
    while followed < len(found):
        if (slot := after[found[followed]]) != NOBODY:
            found.append(slot)
        followed += 1


class Index:
    """The buckets of one table. `index_of` gives one that is up to date.

    Args:
        storage: A table's arrays, with a `position`.
        torus: The edges on each axis, if the space wraps around.
    """

    def __init__(self, storage: Storage, torus: np.ndarray | None) -> None:
        slots = storage.living_slots()
        places = _flat(storage.arrays["position"][slots])
        self.buckets = buckets = buckets_for(storage)
        self.tiles = torus is not None
        self.pattern = _over_crowd(places, buckets) if torus is None else _over(torus, buckets)
        self.filed = storage.used
        """The slots from here on are newer than the index."""
        self.wasted = 0
        """How many slots queries have had to look at in vain."""

        homes = self._buckets_of(places)
        order = np.argsort(homes, kind="stable")
        slots, homes = slots[order], homes[order]
        heads = np.full(self.pattern[4] * self.pattern[5], NOBODY, np.int32)
        after, before, bucket = np.full((3, storage.capacity), NOBODY, np.int32)
        joined = homes[1:] == homes[:-1]
        after[slots[:-1][joined]], before[slots[1:][joined]] = slots[1:][joined], slots[:-1][joined]
        first = before[slots] == NOBODY
        heads[homes[first]], bucket[slots] = slots[first], homes
        self._hold((heads, after.copy(), before.copy(), bucket.copy()))

    def _hold(self, links: Links) -> None:
        self.links = links
        self.views: Any = tuple(map(memoryview, links))

    def _buckets_of(self, places: np.ndarray) -> np.ndarray:
        left, bottom, per_x, per_y, across, up = self.pattern
        i = np.floor((places[:, 0] - left) * per_x) % across
        j = np.floor((places[:, 1] - bottom) * per_y) % up
        return (i * up + j).astype(np.int32)

    @unchecked
    def suits(self, storage: Storage) -> bool:
        """Whether the buckets are still about the right size. A crowd may have drawn together."""
        wanted = buckets_for(storage)
        return wanted <= 4 * self.buckets <= 64 * wanted and (
            self.tiles or self.wasted < 200 * wanted
        )

    def move(self, slot: int, place: list[float]) -> None:
        """Note where a slot's agent is now."""
        refile(self.views, self.pattern, slot, place[0], place[1] if len(place) > 1 else 0.0)

    def drop(self, slot: int) -> None:
        """Note that a slot is given up."""
        unfile(self.views, slot)

    def renumber(self, kept: np.ndarray, capacity: int) -> None:
        """Follow the storage, in which the slots `kept` become the first."""
        heads, after, before, bucket = self.links
        new = np.full(len(bucket) + 1, NOBODY, np.int32)  # so NOBODY, as an index, stays NOBODY
        new[kept] = np.arange(len(kept))
        moved = [np.full(capacity, NOBODY, np.int32) for _ in range(3)]
        for array, values in zip(
            moved, (new[after[kept]], new[before[kept]], bucket[kept]), strict=True
        ):
            array[: len(kept)] = values
        self.filed = int(np.searchsorted(kept, self.filed))
        self._hold((new[heads], *moved))  # pyright: ignore[reportArgumentType]

    def catch_up(self, storage: Storage) -> bool:
        """File the newborn, and any that a whole column has moved. False if it would take long."""
        positions = storage.arrays["position"]
        if storage.positions_were_lent():
            slots = storage.living_slots()
            astray = slots[self._buckets_of(_flat(positions[slots])) != self.links[3][slots]]
        elif self.filed < storage.used:
            astray = self.filed + np.flatnonzero(~storage.gone[self.filed : storage.used])
        else:
            return True
        if len(astray) > 16 + len(storage) // 8:
            return False
        for slot, place in zip(astray.tolist(), _flat(positions[astray]).tolist(), strict=True):
            self.move(slot, place)
        self.filed = storage.used
        return True


@unchecked
def buckets_for(storage: Storage) -> int:
    """About how many buckets a table's index should have.

    To a narrow search, reading an agent costs more than passing an empty bucket, above all once the
    agents outgrow the processor's cache.
    """
    count = len(storage)
    return max(min(5 * count, max(count, 200_000)), 16) if storage.fine_index else count // 2 + 1


def index_of(storage: Storage, torus: np.ndarray | None) -> Index:
    """A table's index. It is made anew when it no longer suits."""
    index = storage.index
    if not (index and index.suits(storage) and index.catch_up(storage)):
        storage.positions_were_lent()
        index = storage.index = Index(storage, torus)
    return index


def _flat(positions: np.ndarray) -> np.ndarray:
    """The first two axes. A position that is not finite is filed anywhere, and near nothing."""
    places = positions[:, :2] if positions.shape[1] > 1 else np.c_[positions, 0 * positions]
    return places if np.isfinite(places).all() else np.nan_to_num(places, posinf=0, neginf=0)


def _over(edges: np.ndarray, buckets: int) -> Pattern:
    """Buckets that tile a torus."""
    (left, right), (bottom, top) = [*edges.tolist(), (0.0, 1.0)][:2]
    across, up = _counts(right - left, top - bottom if len(edges) > 1 else 0.0, buckets)
    return left, bottom, across / (right - left), up / (top - bottom), across, up


def _over_crowd(places: np.ndarray, buckets: int) -> Pattern:
    """Buckets that suit the middle of the crowd, however far a few have strayed."""
    low, high = np.quantile(places, (0.1, 0.9), axis=0) if len(places) else np.zeros((2, 2))
    width, height = (1.25 * (high - low)).clip(0, 1e300).tolist()
    across, up = _counts(width, height, buckets)
    per_x, per_y = (n / size if size > 1e-6 else 1.0 for n, size in ((across, width), (up, height)))
    return 0.0, 0.0, per_x, per_y, across, up


def _counts(width: float, height: float, buckets: int) -> tuple[int, int]:
    """How many buckets on each axis make them nearest to square."""
    across = round(min(math.sqrt(buckets * width / height), buckets)) if height else buckets
    return max(across, 1), max(round(buckets / max(across, 1)), 1)
