"""A pride's search along its path, through the neighbour index. Both engines use it."""

import math

import numpy as np

from ..neighbours import NOBODY, Links, Pattern, wrapped_bucket

Walk = tuple[float, float, float, float]
"""A position and a velocity."""

Herds = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The arrays of the herds' positions, directions and sizes."""

Meeting = tuple[int, float]
"""A herd's slot, and a time in days."""

GRAZE = 1e-10
"""Days. An entry that lies less far ahead than this is the one that has just been made."""


def wrapped(coordinate: float, side: float) -> float:
    """The same place on the torus, from 0 up to `side`."""
    return coordinate if 0 <= coordinate < side else coordinate % side % side


def shortest(offset: float, side: float) -> float:
    """An offset along one axis, taken the short way round the torus."""
    return offset - side * np.floor(offset / side + 0.5)


def time_to_enter(dx: float, dy: float, vx: float, vy: float, radius: float) -> float:
    """When a point with velocity (vx, vy) enters the disc around (dx, dy); infinity for never."""
    closing, outside = dx * vx + dy * vy, dx * dx + dy * dy - radius * radius
    depth = closing * closing - (vx * vx + vy * vy) * outside
    if depth <= 0 or closing <= 0:
        return math.inf
    time = outside / (closing + math.sqrt(depth))
    return time if time > GRAZE else math.inf


def first_met(
    herds: Herds,
    links: Links,
    pattern: Pattern,
    side: float,
    radius: float,
    herd_speed: float,
    walk: Walk,
    now: float,
    limit: float,
) -> Meeting:
    """The slot of the first herd whose disc a walker enters, and after how many days.

    `walk` is the walker's position and velocity, `now` days into the step; the herds' positions are
    those at its start. Without an entry the slot is NOBODY, and the time is what was searched:
    `limit`, or less if the short way round the torus might change before then.
    """
    x, y, vx, vy = walk
    limit = min(limit, 0.25 * side / (abs(vx) + abs(vy) + herd_speed + 1e-12))
    reach = radius + herd_speed * (now + limit) + 1e-9
    positions, directions, sizes = herds
    heads, after = links[0], links[1]

    # Strips of cells that cut across the path, in the order in which the walker nears them.
    steep = abs(vy) > abs(vx)
    ahead, aside, forward, drift = (y, x, vy, vx) if steep else (x, y, vx, vy)
    _, _, per_x, per_y, across, up = pattern
    per_km, strips, strip_stride = (per_y, up, 1) if steep else (per_x, across, up)
    per_aside, cells, cell_stride = (per_x, across, up) if steep else (per_y, up, 1)
    width = 1 / per_km
    sign = 1 if forward >= 0 else -1
    days_per_km = 1 / max(abs(forward), 1e-12)
    strip = math.floor((ahead - sign * reach) * per_km)
    found, soonest = NOBODY, limit
    while True:
        gap = sign * ((strip + 0.5) * width - ahead)
        start = max(0.0, (gap - 0.5 * width - reach) * days_per_km)
        if start > soonest:
            return found, soonest
        end = min(soonest, (gap + 0.5 * width + reach) * days_per_km)
        low = math.floor((aside + min(drift * start, drift * end) - reach) * per_aside)
        high = math.floor((aside + max(drift * start, drift * end) + reach) * per_aside)
        first = wrapped_bucket(strip, strips) * strip_stride
        for cell in range(low, min(high + 1, low + cells)):
            slot = int(heads[first + wrapped_bucket(cell, cells) * cell_stride])
            while slot != NOBODY:
                ux, uy = 0.0, 0.0
                if herd_speed:
                    ux, uy = herd_speed * directions[slot, 0], herd_speed * directions[slot, 1]
                dx = shortest(positions[slot, 0] + ux * now - x, side)
                dy = shortest(positions[slot, 1] + uy * now - y, side)
                time = time_to_enter(dx, dy, vx - ux, vy - uy, radius)
                if (time < soonest or (time == soonest and slot > found)) and sizes[slot] > 0:
                    found, soonest = slot, time
                slot = int(after[slot])
        strip += sign
