"""`Herds.step`, compiled.

It calls the agents' laws, works on the tables' own arrays and their neighbour index, and draws the
same random numbers in the same order, so both engines follow one trajectory. When a table has no
room for the night's births, the kernel pauses, and `run_herds` makes some.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ...agents.herd import daily_births, daily_deaths, herd_count
from ...agents.pride import handling_time, kill_chance, lions_next_day, next_leg, recruits
from ...common.kernels import inlined, kernel
from ...worlds.herds.metrics import measure_herds
from ...worlds.herds.parameters import MAX_PRIDES, HerdsParameters
from ...worlds.herds.search import first_met, wrapped
from ...worlds.herds.species import TRAITS, Species
from ...worlds.herds.state import Savanna, any_direction
from ...worlds.neighbours import NOBODY, refile, unfile
from ...worlds.storage import slot_of, vacate
from ...worlds.tables import storage_of

DYNAMIC = 0
"""The first choice of `populations`."""

HERD_SLOTS, HERDS, PRIDES, LAST_ID, KILLS, TAKEN, KIND, MORE, EXTRA = range(9)
"""The kernel's books. After a pause, KIND is whose turn it is, and the last two what it drew."""
DAYTIME = -1
LIONS, LION_DAYS = range(2)


class HerdArrays(NamedTuple):
    position: np.ndarray
    direction: np.ndarray
    size: np.ndarray
    kind: np.ndarray
    ids: np.ndarray
    gone: np.ndarray
    gaps: np.ndarray


class PrideArrays(NamedTuple):
    position: np.ndarray
    direction: np.ndarray
    leg: np.ndarray
    walked: np.ndarray
    busy: np.ndarray
    hungry: np.ndarray
    kills: np.ndarray
    last_kill: np.ndarray
    ids: np.ndarray


def run_herds(
    world: Savanna,
    p: HerdsParameters,
    rng: Generator,
    done: int,
    steps: int,
    every: int,
    rows: np.ndarray,
) -> int:
    """Take up to so many steps, and return how many."""
    herds, prides = storage_of(world.herds), storage_of(world.prides)
    empty = (herds.arrays["size"][: herds.used] <= 0) & ~herds.gone[: herds.used]
    for slot in np.flatnonzero(empty).tolist():
        herds.remove(slot)
    census = world.census(len(p.species))
    books = np.array([0, 0, 0, world.ids_used, world.kills, 0, DAYTIME, 0, 0])
    tally = np.array([world.lions, world.lion_days], float)
    while True:
        prides.compact()
        index, before = world.index(), prides.arrays["ids"][: prides.used].copy()
        books[: PRIDES + 1] = herds.used, len(herds), prides.used
        arrays = herds.arrays | {"gone": herds.gone, "gaps": herds.gaps}
        tables = (
            HerdArrays(*(arrays[name] for name in HerdArrays._fields)),
            PrideArrays(*(prides.arrays[name] for name in PrideArrays._fields)),
        )
        state = tables, index.links, index.pattern, census, books, tally
        the_herds(*state, _as_records(p.species), p.record, rng, done, steps, every, rows)
        herds.settle(int(books[HERD_SLOTS]))
        index.filed = herds.used
        _settle_prides(prides, before, int(books[PRIDES]))
        if books[KIND] == DAYTIME:
            break
        herds.reserve(max(int(books[EXTRA]), 0) * int(books[KIND] < len(p.species)))
        prides.reserve(int(_most_prides(tally[LIONS], p.pride_size)) - len(prides) + 1)
    world.ids_used, world.kills = int(books[LAST_ID]), int(books[KILLS])
    world.lions, world.lion_days = tally.tolist()
    return int(books[TAKEN])


def _settle_prides(prides: Any, before: np.ndarray, count: int) -> None:
    """The newest prides leave first, so the kernel gives their slots to later ones."""
    stayed = int((prides.arrays["ids"][: min(count, len(before))] == before[:count]).sum())
    for slot in reversed(range(stayed, len(prides.agents))):
        prides.release(slot)
    del prides.agents[stayed:]
    prides.used, prides.index = count, None


@lru_cache(maxsize=16)
def _as_records(species: tuple[Species, ...]) -> np.ndarray:
    return np.array([prey[1:] for prey in species], [(trait, "f8") for trait in TRAITS])


@inlined
def day_ends(step: int, dt: float) -> bool:
    """Whether a midnight falls in the step that follows `step` steps."""
    return int((step + 1 + 1e-6) * dt) > int((step + 1e-6) * dt)


@inlined
def _most_prides(lions: float, pride_size: float) -> float:
    return min(lions / pride_size + 1, MAX_PRIDES)


@kernel
def the_herds(
    tables: tuple[HerdArrays, PrideArrays],
    links: Any,
    pattern: Any,
    census: tuple[np.ndarray, np.ndarray],
    books: np.ndarray,
    tally: np.ndarray,
    species: np.ndarray,
    p: Any,
    rng: Generator,
    done: int,
    steps: int,
    every: int,
    rows: np.ndarray,
) -> None:
    (herds, prides), (animals, groups), area = tables, census, p.side * p.side
    while books[KIND] != DAYTIME or (
        books[TAKEN] < steps and tally[LIONS] <= MAX_PRIDES * p.pride_size
    ):
        drawn = books[KIND] != DAYTIME
        if not drawn:
            tally[LION_DAYS] += books[PRIDES] * p.pride_size * p.dt
            _hunt(prides, herds, links, pattern, species, census, books, tally, p, rng)
            if p.herd_speed > 0:
                _roam(herds, links, pattern, books[HERD_SLOTS], p)
        if p.populations == DYNAMIC and day_ends(done + books[TAKEN], p.dt):
            for kind in range(max(books[KIND], 0), len(species)):
                if not drawn:
                    changes = _breed(species[kind], animals[kind], groups[kind], area, rng)
                    books[MORE], books[EXTRA] = changes
                drawn, books[KIND] = False, kind
                if books[HERD_SLOTS] + books[EXTRA] > len(herds.ids):
                    return
                _regroup(herds, links, pattern, books, p.side, rng)
                animals[kind] += books[MORE]
                groups[kind] += books[EXTRA]
            books[KIND] = len(species)
            if _most_prides(tally[LIONS], p.pride_size) > len(prides.ids):
                return
            tally[LIONS] = lions_next_day(tally[LIONS], p.lion_mortality)
            _muster(prides, books, tally[LIONS] / p.pride_size, p.side, rng)
            books[KIND] = DAYTIME
        books[TAKEN] += 1
        if every and books[TAKEN] % every == 0:
            so_far = tally[LIONS], books[KILLS], tally[LION_DAYS]
            measure_herds(animals, books[HERDS], so_far, area, rows[books[TAKEN] // every - 1])


@inlined
def _place_anywhere(movers: Any, slot: int, side: float, rng: Generator) -> None:
    movers.position[slot, 0], movers.position[slot, 1] = side * rng.random(), side * rng.random()
    movers.direction[slot, 0], movers.direction[slot, 1] = any_direction(rng)


@inlined
def _refile(herds: HerdArrays, links: Any, pattern: Any, slot: int) -> None:
    refile(links, pattern, slot, herds.position[slot, 0], herds.position[slot, 1])


@inlined
def _remove(herds: HerdArrays, links: Any, books: np.ndarray, slot: int) -> None:
    vacate(herds.gone, herds.gaps, slot)
    unfile(links, slot)
    books[HERDS] -= 1


@inlined
def _hunt(
    prides: PrideArrays,
    herds: HerdArrays,
    links: Any,
    pattern: Any,
    species: Any,
    census: tuple[np.ndarray, np.ndarray],
    books: np.ndarray,
    tally: np.ndarray,
    p: Any,
    rng: Generator,
) -> None:
    """`Pride.step` for every pride."""
    at, way, busy, leg, walked = (
        prides.position,
        prides.direction,
        prides.busy,
        prides.leg,
        prides.walked,
    )
    sought = herds.position, herds.direction, herds.size
    for i in range(books[PRIDES]):
        time = p.dt
        while time > 0:
            if busy[i] > 0:
                spent = min(time, busy[i])
                busy[i] -= spent
                time -= spent
                continue
            if leg[i] - walked[i] < 1e-9:
                way[i, 0], way[i, 1] = any_direction(rng)
                leg[i], walked[i] = next_leg(p.leg_length, rng.random()), 0.0
            walk = at[i, 0], at[i, 1], p.pride_speed * way[i, 0], p.pride_speed * way[i, 1]
            limit = min(time, (leg[i] - walked[i]) / p.pride_speed)
            slot, spent = first_met(
                sought, links, pattern, p.side, p.attack_radius, p.herd_speed, walk, p.dt - time,
                limit,
            )  # fmt: skip
            distance = spent * p.pride_speed
            at[i, 0] = wrapped(at[i, 0] + distance * way[i, 0], p.side)
            at[i, 1] = wrapped(at[i, 1] + distance * way[i, 1], p.side)
            walked[i] += distance
            prides.hungry[i] += spent
            time -= spent
            if slot == NOBODY:
                continue
            kind = herds.kind[slot]
            prey = species[kind]
            if rng.random() < kill_chance(prey.attack_chance, prey.capture_chance):
                busy[i] = handling_time(prey.capture_time, prey.eating_time, p.pride_size)
                prides.last_kill[i, 0], prides.last_kill[i, 1] = at[i, 0], at[i, 1]
                prides.hungry[i] = 0.0
                prides.kills[i] += 1
                books[KILLS] += 1
                _place_anywhere(herds, slot, p.side, rng)
                _refile(herds, links, pattern, slot)
                if p.populations == DYNAMIC:
                    tally[LIONS] += recruits(prey.meat, p.conversion)
                    herds.size[slot] -= 1
                    census[0][kind] -= 1
                    if herds.size[slot] == 0:
                        census[1][kind] -= 1
                        _remove(herds, links, books, slot)


@inlined
def _roam(herds: HerdArrays, links: Any, pattern: Any, slots: int, p: Any) -> None:
    at, way, distance = herds.position, herds.direction, p.herd_speed * p.dt
    for slot in range(slots):
        if not herds.gone[slot]:
            at[slot, 0] = wrapped(at[slot, 0] + distance * way[slot, 0], p.side)
            at[slot, 1] = wrapped(at[slot, 1] + distance * way[slot, 1], p.side)
            refile(links, pattern, slot, at[slot, 0], at[slot, 1])


@inlined
def _breed(prey: Any, animals: int, herds: int, area: float, rng: Generator) -> tuple[int, int]:
    """One species' change in animals and in herds, as in `Herds.breed`."""
    born = rng.poisson(daily_births(animals, prey.growth_rate))
    starved = rng.poisson(daily_deaths(animals, prey.growth_rate, prey.capacity * area))
    more = max(born - starved, -animals)
    return more, herd_count(animals + more, area, prey.herding, prey.herding_exponent) - herds


@inlined
def _regroup(
    herds: HerdArrays, links: Any, pattern: Any, books: np.ndarray, side: float, rng: Generator
) -> None:
    """`Herds.regroup`."""
    kind, extra = books[KIND], books[EXTRA]
    loose = books[MORE] - max(extra, 0)
    for _ in range(-extra):
        slot = _any_herd(herds, books[HERDS], kind, 1, rng)
        loose += herds.size[slot]
        _remove(herds, links, books, slot)
    for slot in range(books[HERD_SLOTS], books[HERD_SLOTS] + extra):
        books[HERD_SLOTS] += 1
        books[HERDS] += 1
        books[LAST_ID] += 1
        herds.ids[slot], herds.kind[slot], herds.size[slot] = books[LAST_ID], kind, 1
        _place_anywhere(herds, slot, side, rng)
        _refile(herds, links, pattern, slot)
    while loose != 0:
        slot = _any_herd(herds, books[HERDS], kind, 1 if loose > 0 else 2, rng)
        joining = (loose + 1) // 2 if loose > 0 else max(loose, -(herds.size[slot] // 2))
        herds.size[slot] += joining
        loose -= joining


@inlined
def _any_herd(herds: HerdArrays, count: int, kind: int, least: int, rng: Generator) -> int:
    while True:
        slot = slot_of(herds.gone, herds.gaps, int(count * rng.random()))
        if herds.kind[slot] == kind and herds.size[slot] >= least:
            return slot


@inlined
def _muster(
    prides: PrideArrays, books: np.ndarray, due: float, side: float, rng: Generator
) -> None:
    """The prides of `Herds.count_lions`."""
    wanted = int(min(due + rng.random(), MAX_PRIDES))
    for i in range(books[PRIDES], wanted):
        books[LAST_ID] += 1
        prides.ids[i], prides.kills[i] = books[LAST_ID], 0
        prides.leg[i] = prides.walked[i] = prides.busy[i] = prides.hungry[i] = 0.0
        prides.last_kill[i, 0] = prides.last_kill[i, 1] = 0.0
        _place_anywhere(prides, i, side, rng)
    books[PRIDES] = wanted
