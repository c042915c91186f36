"""Between steps: closes the gaps that deaths have left in a table, to make room for births."""

import numpy as np

from ....agents.base import Agent
from ....common.marks import outlined, unchecked
from ....worlds.storage import BLOCK
from ..host import FERTILE, HELD, INDEXED, MORTAL
from . import cells, inheritance, plane
from .tables import agent_at, birth_log, copy_row, death_log, holds, storage, walks

LEAST_ROOM = 64


@unchecked
def room_wanted(living: int) -> int:
    """How many free slots a table should have when a step begins."""
    return living // 2 + LEAST_ROOM


@outlined
@unchecked
def _close_gaps(sample: Agent) -> None:
    """Move the living together, but for those whose slots Python's objects hold."""
    table, births = storage(sample), birth_log(sample)
    kept = first = births.first
    for slot in range(first, table.used):
        if not table.gone[slot]:
            if kept != slot:
                old, new = agent_at(sample, slot), agent_at(sample, kept)
                copy_row(old, new)
                for name in inheritance.attribute_names(sample):
                    inheritance.carry(old, new, name)
                if first:
                    births.origin[kept - first] = births.origin[slot - first]
                if walks(sample):
                    cells.reseat(old, new)
                plane.drop_from_index(old)
                plane.update_index(new)
            kept += 1
    table.gone[first : table.used] = False
    table.gaps[first // BLOCK :] = 0
    table.gaps[first // BLOCK] = np.count_nonzero(table.gone[first - first % BLOCK : first])
    table.used, table.dead = kept, table.dead - (table.used - kept)
    if first:  # no list from before is still about
        death_log(sample).order[:first] = 0


@unchecked
def make_ready(sample: Agent) -> bool:
    """Tidy a table if need be. False means that only Python can make it ready for a step."""
    table = storage(sample)
    wanted = room_wanted(len(table))

    def is_cramped() -> bool:
        growing = holds(FERTILE, sample) and birth_log(sample).happened
        return growing and table.capacity - table.used < wanted

    if holds(MORTAL, sample):
        births = birth_log(sample)
        if table.used - births.first > len(table) + wanted or is_cramped():
            if holds(HELD, sample) or not births.may_move:
                return False
            _close_gaps(sample)
    if is_cramped():
        return False
    return not holds(INDEXED, sample) or plane.neighbour_index(sample).suits(table)
