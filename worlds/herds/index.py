"""A spatial index of the herds. Both engines use these functions.

The plain is cut into square cells. `heads[cell]` is the row of a herd in that cell, and each herd's
`next` is the row of another, down to NOBODY. One more list, the last, holds the herds that have
been eaten up, until `clear_away` removes their rows.

No answer depends on the size of the cells or on the order within one, so the index can be rebuilt
at any time without changing a run.
"""

import math

import numpy as np

from ...common.kernels import inlined

NOBODY = -1

Walk = tuple[float, float, float, float]
"""A position and a velocity."""

Meeting = tuple[int, float]
"""A herd's row, and a time in days."""

GRAZE = 1e-10
"""Days. An entry that lies less far ahead than this is the one that has just been made."""


def index_size(herds: int) -> int:
    """The length of `heads` for so many herds.

    Reading a herd costs more than passing an empty cell, above all once the herds outgrow the
    processor's cache. So there are several cells to a herd, until cells are narrower than a path.
    """
    cells = min(5 * herds, max(herds, 200_000))
    return max(round(math.sqrt(cells)), 4) ** 2 + 1


def empty_index(herds: int) -> np.ndarray:
    """`heads` with no herd filed yet."""
    return np.full(index_size(herds), NOBODY, np.int64)


@inlined
def cells_across(heads: np.ndarray) -> int:
    """How many cells lie along one side of the plain."""
    return int(math.sqrt(len(heads)))


@inlined
def wrapped(coordinate: float, side: float) -> float:
    """The same place on the torus, from 0 up to `side`."""
    return coordinate if 0 <= coordinate < side else coordinate % side % side


@inlined
def shortest(offset: float, side: float) -> float:
    """An offset along one axis, taken the short way round the torus."""
    return offset - side * np.floor(offset / side + 0.5)


@inlined
def time_to_enter(dx: float, dy: float, vx: float, vy: float, radius: float) -> float:
    """When a point with velocity (vx, vy) enters the disc around (dx, dy); infinity for never."""
    closing, outside = dx * vx + dy * vy, dx * dx + dy * dy - radius * radius
    depth = closing * closing - (vx * vx + vy * vy) * outside
    if depth <= 0 or closing <= 0:
        return math.inf
    time = outside / (closing + math.sqrt(depth))
    return time if time > GRAZE else math.inf


@inlined
def _wrapped_cell(index: int, across: int) -> int:
    return index if 0 <= index < across else index % across


def cells_of(herds: np.ndarray, heads: np.ndarray, side: float) -> np.ndarray:
    """The cell in which `refile` would put each herd."""
    across = cells_across(heads)
    i, j = (np.floor(herds["position"] * (across / side)).astype(np.int64) % across).T
    return np.where(herds["size"] > 0, i * across + j, len(heads) - 1)


@inlined
def refile(herds: np.ndarray, heads: np.ndarray, side: float, row: int) -> None:
    """Put a herd on the list that it now belongs to."""
    herd, across, cell = herds[row], cells_across(heads), len(heads) - 1
    if herd["size"] > 0:
        i = _wrapped_cell(math.floor(herd["position"][0] * (across / side)), across)
        j = _wrapped_cell(math.floor(herd["position"][1] * (across / side)), across)
        cell = i * across + j
    if cell != herd["cell"]:
        if herd["cell"] != NOBODY:
            _redirect(herds, heads, row, herd["next"])
        herd["cell"], herd["next"], heads[cell] = cell, heads[cell], row


@inlined
def _redirect(herds: np.ndarray, heads: np.ndarray, row: int, instead: int) -> None:
    """Make whatever points at `row` point at `instead`."""
    cell = herds[row]["cell"]
    before = heads[cell]
    if before == row:
        heads[cell] = instead
    else:
        while herds[before]["next"] != row:
            before = herds[before]["next"]
        herds[before]["next"] = instead


@inlined
def remove_row(herds: np.ndarray, heads: np.ndarray, count: int, row: int) -> int:
    """Remove one of `count` herds, moving the last into its row. Returns the new count."""
    last = count - 1
    _redirect(herds, heads, row, herds[row]["next"])
    if row != last:
        _redirect(herds, heads, last, row)
        herds[row] = herds[last]
    return last


@inlined
def clear_away(herds: np.ndarray, heads: np.ndarray, count: int) -> int:
    """Remove the herds that have no animals left. Returns the new count."""
    while heads[-1] != NOBODY:
        count = remove_row(herds, heads, count, int(heads[-1]))
    return count


@inlined
def first_met(
    herds: np.ndarray,
    heads: np.ndarray,
    side: float,
    radius: float,
    herd_speed: float,
    walk: Walk,
    now: float,
    limit: float,
) -> Meeting:
    """The row of the first herd whose disc a walker enters, and after how many days.

    `walk` is the walker's position and velocity, `now` days into the step; the herds' positions are
    those at its start. Without an entry the row is NOBODY, and the time is what was searched:
    `limit`, or less if the short way round the torus might change before then.
    """
    x, y, vx, vy = walk
    limit = min(limit, 0.25 * side / (abs(vx) + abs(vy) + herd_speed + 1e-12))
    reach = radius + herd_speed * (now + limit) + 1e-9
    across = cells_across(heads)
    per_km, width = across / side, side / across

    # Strips of cells that cut across the path, in the order in which the walker nears them.
    steep = abs(vy) > abs(vx)
    ahead, aside, forward, drift = (y, x, vy, vx) if steep else (x, y, vx, vy)
    strip_stride, cell_stride = (1, across) if steep else (across, 1)
    sign, days_per_km = 1 if forward >= 0 else -1, 1 / max(abs(forward), 1e-12)
    strip, found, soonest = math.floor((ahead - sign * reach) * per_km), NOBODY, limit
    while True:
        gap = sign * ((strip + 0.5) * width - ahead)
        start = max(0.0, (gap - 0.5 * width - reach) * days_per_km)
        if start > soonest:
            return found, soonest
        end = min(soonest, (gap + 0.5 * width + reach) * days_per_km)
        low = math.floor((aside + min(drift * start, drift * end) - reach) * per_km)
        high = math.floor((aside + max(drift * start, drift * end) + reach) * per_km)
        first = _wrapped_cell(strip, across) * strip_stride
        for cell in range(low, min(high + 1, low + across)):
            row = int(heads[first + _wrapped_cell(cell, across) * cell_stride])
            while row != NOBODY:
                herd = herds[row]
                at, way = herd["position"], herd["direction"]
                ux, uy = (herd_speed * way[0], herd_speed * way[1]) if herd_speed else (0.0, 0.0)
                dx = shortest(at[0] + ux * now - x, side)
                dy = shortest(at[1] + uy * now - y, side)
                time = time_to_enter(dx, dy, vx - ux, vy - uy, radius)
                if time < soonest or (time == soonest and row > found):
                    found, soonest = row, time
                row = int(herd["next"])
        strip += sign
