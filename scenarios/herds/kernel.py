"""`Herds.step`, compiled.

It calls the agents' laws, shares the spatial index and the regrouping with the `agents` engine, and
draws the same random numbers in the same order, so both engines follow one trajectory.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from ...agents.herd import daily_births, daily_deaths, herd_count
from ...agents.pride import handling_time, kill_chance, lions_next_day, next_leg, recruits
from ...common.kernels import inlined, kernel
from ...worlds.herds.index import NOBODY, clear_away, first_met, refile, wrapped
from ...worlds.herds.metrics import measure_herds
from ...worlds.herds.parameters import MAX_PRIDES
from ...worlds.herds.state import any_direction, place_anywhere
from .regrouping import day_ends, muster, regroup

DYNAMIC = 0
"""The first choice of `populations`."""

Counts = tuple[int, int, int]
"""Herds, prides and ids in use."""

Tally = tuple[float, int, float]
"""Lions, kills and lion-days."""


@kernel
def the_herds(
    records: tuple[np.ndarray, np.ndarray, np.ndarray],
    census: tuple[np.ndarray, bool],
    counts: Counts,
    tally: Tally,
    species: np.ndarray,
    p: Any,
    rng: Generator,
    done: int,
    steps: int,
    every: int,
    rows: np.ndarray,
) -> tuple[int, np.ndarray, np.ndarray, Counts, Tally]:
    herds, heads, prides = records
    herd_rows, pride_rows, last_id = counts
    lions, kills, lion_days = tally
    area, taken = p.side * p.side, 0
    animals, groups, afresh = census[0][0], census[0][1], census[1]
    for row in range(herd_rows if afresh else 0):
        refile(herds, heads, p.side, row)
        if herds[row].size > 0:
            animals[herds[row].kind] += herds[row].size
            groups[herds[row].kind] += 1
    herd_rows = clear_away(herds, heads, herd_rows)

    while taken < steps and lions <= MAX_PRIDES * p.pride_size:
        lion_days += pride_rows * p.pride_size * p.dt
        lions, kills = _hunt(
            prides, pride_rows, herds, heads, species, animals, groups, lions, kills, p, rng
        )
        herd_rows = clear_away(herds, heads, herd_rows)
        if p.herd_speed > 0:
            _roam(herds, heads, herd_rows, p)
        if p.populations == DYNAMIC and day_ends(done + taken, p.dt):
            for kind in range(len(species)):
                more, extra = _breed(species[kind], animals[kind], groups[kind], area, rng)
                herds, herd_rows = regroup(
                    herds, heads, herd_rows, kind, more, extra, last_id, p.side, rng
                )
                animals[kind] += more
                groups[kind] += extra
                last_id += max(extra, 0)
            lions, before = lions_next_day(lions, p.lion_mortality), pride_rows
            prides, pride_rows = muster(prides, before, lions / p.pride_size, last_id, p.side, rng)
            last_id += max(pride_rows - before, 0)
        taken += 1
        if every and taken % every == 0:
            row = rows[taken // every - 1]
            measure_herds(animals, herd_rows, (lions, kills, lion_days), area, row)
    return taken, herds, prides, (herd_rows, pride_rows, last_id), (lions, kills, lion_days)


@inlined
def _hunt(
    prides: np.ndarray,
    count: int,
    herds: np.ndarray,
    heads: np.ndarray,
    species: Any,
    animals: np.ndarray,
    groups: np.ndarray,
    lions: float,
    kills: int,
    p: Any,
    rng: Generator,
) -> tuple[float, int]:
    """`Pride.step` for every pride."""
    for index in range(count):
        pride, time = prides[index], p.dt
        at, way = pride.position, pride.direction
        while time > 0:
            if pride.busy > 0:
                spent = min(time, pride.busy)
                pride.busy -= spent
                time -= spent
                continue
            if pride.leg - pride.walked < 1e-9:
                way[0], way[1] = any_direction(rng)
                pride.leg, pride.walked = next_leg(p.leg_length, rng.random()), 0.0
            walk = at[0], at[1], p.pride_speed * way[0], p.pride_speed * way[1]
            limit = min(time, (pride.leg - pride.walked) / p.pride_speed)
            row, spent = first_met(
                herds, heads, p.side, p.attack_radius, p.herd_speed, walk, p.dt - time, limit
            )
            distance = spent * p.pride_speed
            at[0] = wrapped(at[0] + distance * way[0], p.side)
            at[1] = wrapped(at[1] + distance * way[1], p.side)
            pride.walked += distance
            pride.hungry += spent
            time -= spent
            if row == NOBODY:
                continue
            herd = herds[row]
            prey = species[herd.kind]
            if rng.random() < kill_chance(prey.attack_chance, prey.capture_chance):
                pride.busy = handling_time(prey.capture_time, prey.eating_time, p.pride_size)
                pride.last_kill[0], pride.last_kill[1], pride.hungry = at[0], at[1], 0.0
                pride.kills += 1
                kills += 1
                if p.populations == DYNAMIC:
                    lions += recruits(prey.meat, p.conversion)
                    herd.size -= 1
                    animals[herd.kind] -= 1
                    groups[herd.kind] -= int(herd.size == 0)
                place_anywhere(herds, row, p.side, rng)
                refile(herds, heads, p.side, row)
    return lions, kills


@inlined
def _roam(herds: np.ndarray, heads: np.ndarray, count: int, p: Any) -> None:
    distance = p.herd_speed * p.dt
    for row in range(count):
        at, way = herds[row].position, herds[row].direction
        at[0] = wrapped(at[0] + distance * way[0], p.side)
        at[1] = wrapped(at[1] + distance * way[1], p.side)
        refile(herds, heads, p.side, row)


@inlined
def _breed(prey: Any, animals: int, herds: int, area: float, rng: Generator) -> tuple[int, int]:
    """One species' change in animals and in herds, as in `Herds.breed`."""
    born = rng.poisson(daily_births(animals, prey.growth_rate))
    starved = rng.poisson(daily_deaths(animals, prey.growth_rate, prey.capacity * area))
    more = max(born - starved, -animals)
    return more, herd_count(animals + more, area, prey.herding, prey.herding_exponent) - herds
