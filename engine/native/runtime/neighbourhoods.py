"""Coordinates and neighbourhoods on a grid, in native code. A cell is its number here."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ....common.marks import outlined, unchecked
from ....compiler import Builder, Constant, ObjectRef, Value, intrinsic
from ....worlds.cells import offsets_within
from ....worlds.grid import MAX_CELLS, Grid
from ....worlds.seating import NOWHERE
from .cells import grid, grid_ref
from .tables import pinned

MAX_RADIUS = 50
"""A neighbourhood of a greater radius is left to Python."""


class NeighbourOffsets:
    """The offsets of the largest neighbourhood. A smaller one's are the first of them.

    Attributes:
        steps: What each adds to the number of a cell.
    """

    def __init__(self, grid: Grid, radius: int) -> None:
        self.offsets, self.steps = _offsets_and_steps(grid.neighbours, radius, grid.dimensions[1])


@lru_cache(maxsize=16)
def _offsets_and_steps(neighbours: int, radius: int, height: int) -> tuple[np.ndarray, np.ndarray]:
    offsets = np.array(offsets_within(neighbours, radius), np.int64)
    return offsets, offsets @ (height, 1)


@intrinsic(NeighbourOffsets)
def _offsets_for(ir: Builder, radius: Value) -> ObjectRef:
    most = radius.value if isinstance(radius, Constant) else MAX_RADIUS
    return ir.env.derived(grid_ref(ir), NeighbourOffsets, min(max(int(most), 1), MAX_RADIUS))


class HeightDivisor:
    """Divides the number of a cell by the grid's height, with a product and a shift."""

    def __init__(self, grid: Grid) -> None:
        self.shift = MAX_CELLS.bit_length() + grid.dimensions[1].bit_length()
        self.factor = (1 << self.shift) // grid.dimensions[1] + 1


@intrinsic(HeightDivisor)
def _divisor(ir: Builder) -> ObjectRef:
    return ir.env.derived(grid_ref(ir), HeightDivisor)


@unchecked
def coordinate(cell: int) -> tuple[int, int]:
    """A cell's x and y."""
    height, divisor = grid().dimensions[1], _divisor()
    x = cell * divisor.factor >> divisor.shift
    return x, cell - x * height


@unchecked
def number_at(x: int, y: int, beyond: int) -> int:
    """The cell at a coordinate that is at most so far `beyond` an edge, or NOWHERE."""
    width, height = grid().dimensions
    if not pinned(grid(), "torus"):
        return x * height + y if (x >= 0) & (x < width) & (y >= 0) & (y < height) else NOWHERE
    if beyond > 1:
        return x % width * height + y % height
    return _wrapped_once(x, width) * height + _wrapped_once(y, height)


@unchecked
def _wrapped_once(place: int, length: int) -> int:
    if place < 0:
        return length - 1
    return 0 if place == length else place


@unchecked
def count_within(radius: int) -> int:
    """How many cells a neighbourhood has, away from the edges."""
    return pinned(grid(), "neighbours") // 2 * radius * (radius + 1)


@unchecked
def is_inland(cell: int, radius: int) -> bool:
    """Whether a neighbourhood meets no edge."""
    (width, height), (x, y) = grid().dimensions, coordinate(cell)
    return (x >= radius) & (x < width - radius) & (y >= radius) & (y < height - radius)


@unchecked
def listed_around(cell: int, radius: int) -> np.ndarray:
    """The cells of any neighbourhood, without its centre."""
    return _listed_around(cell, radius, _offsets_for(radius).offsets)


@outlined
@unchecked
def _listed_around(cell: int, radius: int, offsets: np.ndarray) -> np.ndarray:
    (width, height), (x, y) = grid().dimensions, coordinate(cell)
    found, count = np.empty(count_within(radius), np.int64), 0
    overlaps = pinned(grid(), "torus") and 2 * radius >= min(width, height)
    for n in range(len(found)):
        found[count] = other = number_at(x + offsets[n, 0], y + offsets[n, 1], radius)
        count += other != NOWHERE and not (overlaps and (other == cell or other in found[:count]))
    return found[:count]


@unchecked
def around(cell: int, radius: int, with_centre: bool) -> Iterator[int]:
    """The cells of a neighbourhood, in order."""
    steps, count, start = _offsets_for(radius).steps, count_within(radius), cell
    if not is_inland(cell, radius):
        steps, start = listed_around(cell, radius), 0
        count = len(steps)
    for n in range(count + with_centre):
        yield cell if with_centre and n == count else start + steps[n]


@unchecked
def nth_around(cell: int, radius: int, n: int) -> int:
    """One cell of a neighbourhood. The centre comes last."""
    if is_inland(cell, radius):
        return cell + _offsets_for(radius).steps[n] if n < count_within(radius) else cell
    listed = listed_around(cell, radius)
    return listed[n] if n < len(listed) else cell
