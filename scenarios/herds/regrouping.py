"""How herds and prides follow the day's new numbers. Both engines use these functions.

They take records with rows to spare and how many are in use, and return both anew.
"""

import numpy as np
from numpy.random import Generator

from ...common.kernels import inlined
from ...worlds.herds.index import NOBODY, refile, remove_row
from ...worlds.herds.parameters import MAX_PRIDES
from ...worlds.herds.state import place_anywhere


@inlined
def day_ends(step: int, dt: float) -> bool:
    """Whether a midnight falls in the step that follows `step` steps."""
    return int((step + 1 + 1e-6) * dt) > int((step + 1e-6) * dt)


@inlined
def regroup(
    herds: np.ndarray,
    heads: np.ndarray,
    count: int,
    kind: int,
    more_animals: int,
    more_herds: int,
    last_id: int,
    side: float,
    rng: Generator,
) -> tuple[np.ndarray, int]:
    """Change one species' numbers of animals and of herds; either may fall.

    Herds break up at random, and a new one starts with one animal anywhere on the plain. Animals
    left over then join some herds at random, or those that are owed leave some.
    """
    loose = more_animals - max(more_herds, 0)
    for _ in range(-more_herds):
        row = _any_herd(herds, count, kind, 1, rng)
        loose += int(herds[row]["size"])
        count = remove_row(herds, heads, count, row)
    herds = _with_room(herds, count + more_herds)
    for added in range(more_herds):
        herd = herds[count]
        herd["ids"], herd["kind"], herd["size"], herd["cell"] = last_id + added + 1, kind, 1, NOBODY
        place_anywhere(herds, count, side, rng)
        refile(herds, heads, side, count)
        count += 1
    while loose != 0:
        herd = herds[_any_herd(herds, count, kind, 1 if loose > 0 else 2, rng)]
        joining = (loose + 1) // 2 if loose > 0 else max(loose, -(int(herd["size"]) // 2))
        herd["size"] += joining
        loose -= joining
    return herds, count


@inlined
def muster(
    prides: np.ndarray, count: int, due: float, last_id: int, side: float, rng: Generator
) -> tuple[np.ndarray, int]:
    """Have `due` prides, rounded by chance so as to be right on average. The newest leave first."""
    wanted = int(min(due + rng.random(), MAX_PRIDES))
    prides = _with_room(prides, wanted)
    for row in range(count, wanted):
        pride = prides[row]
        pride["ids"] = last_id + row - count + 1
        pride["leg"] = pride["walked"] = pride["busy"] = pride["hungry"] = 0.0
        pride["last_kill"][0] = pride["last_kill"][1] = 0.0
        pride["kills"] = 0
        place_anywhere(prides, row, side, rng)
    return prides, wanted


@inlined
def _any_herd(herds: np.ndarray, count: int, kind: int, least: int, rng: Generator) -> int:
    while True:
        row = int(count * rng.random())
        if herds[row]["kind"] == kind and herds[row]["size"] >= least:
            return row


@inlined
def _with_room(records: np.ndarray, rows: int) -> np.ndarray:
    if rows <= len(records):
        return records
    larger = np.empty(rows + rows // 2, records.dtype)
    for row in range(len(records)):
        larger[row] = records[row]
    return larger
