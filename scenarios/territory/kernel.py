"""`Territory.step`, compiled.

It calls the same laws and draws the same random numbers in the same order, so both engines follow
one trajectory. A wolf's footprint is the product of a short row of shares on each axis; it is
worked out once and serves the mark, the hunting and the averaged use.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ...agents.ranger import (
    deer_after_spring,
    faded,
    marking_rate,
    reflected,
    retreat_share,
    stride,
    surviving_deer,
)
from ...common.kernels import inlined, kernel
from ...worlds.territory.state import cell_of, footprint, newest_share, spring_comes

Rangers = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Position, pack and foreign scent."""

Fields = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Scent, use and deer."""

NOTHING = 1e-200
"""What has decayed below this is set to zero, since arithmetic on subnormal numbers is slow."""


@kernel
def the_territories(
    rangers: Rangers,
    fields: Fields,
    dens: np.ndarray,
    p: Any,
    mass: float,
    runaway_scent: float,
    rng: Generator,
    done: int,
    steps: int,
) -> tuple[int, bool]:
    """Go on from step `done`. Returns how many steps were taken, and whether scent ran away."""
    (at, pack, foreign), (scent, use, deer) = rangers, fields
    wolves, shares = np.zeros(deer.shape), np.empty((2, p.cells))
    for step in range(done + 1, done + steps + 1):
        newest = newest_share(step, p.dt, p.averaging)
        _sniff(at, pack, foreign, scent, p)
        _age(use.reshape(-1), 1.0 - newest)
        if p.mark_width:
            _mark_and_hunt(rangers, fields, wolves, shares, p, mass, newest)
        else:
            _mark_and_hunt_in_cell(rangers, fields, wolves, p, mass, newest)
        _move(at, pack, foreign, dens, p, rng)
        _hunt_and_breed(deer.reshape(-1), wolves.reshape(-1), p, spring_comes(step, p.dt))
        if _fade(scent.reshape(-1), p.scent_decay, p.dt, runaway_scent):
            return step - done, True
    return steps, False


@inlined
def _cell(at: np.ndarray, wolf: int, pitch: float, cells: int) -> tuple[np.uint64, np.uint64]:
    """Unsigned indices spare each access the test for a negative one."""
    j = cell_of(at[wolf, 1], pitch, cells) if at.shape[1] == 2 else 0
    return np.uint64(cell_of(at[wolf, 0], pitch, cells)), np.uint64(j)


@inlined
def _sniff(
    at: np.ndarray, pack: np.ndarray, foreign: np.ndarray, scent: np.ndarray, p: Any
) -> None:
    cells, pitch = p.cells, p.size / p.cells
    for wolf in range(len(at)):
        (i, j), total = _cell(at, wolf, pitch, cells), 0.0
        for other in range(len(scent)):
            total += scent[other, i, j] * (other != pack[wolf])
        foreign[wolf] = total


@inlined
def _mark_and_hunt(
    rangers: Rangers,
    fields: Fields,
    wolves: np.ndarray,
    shares: np.ndarray,
    p: Any,
    mass: float,
    newest: float,
) -> None:
    (at, pack, foreign), (scent, use, _) = rangers, fields
    pitch, width, across, up = p.size / p.cells, p.mark_width, shares[0], shares[1]
    density = mass / pitch ** at.shape[1]
    for wolf in range(len(at)):
        own = pack[wolf]
        marks = marking_rate(foreign[wolf], p.marking, p.overmarking, p.saturation) * p.dt
        left, right = footprint(at[wolf, 0], width, pitch, wolves.shape[0], across)
        low, high = footprint(at[wolf, -1], width, pitch, wolves.shape[1], up)
        for i in range(np.uint64(left), np.uint64(right)):
            column = density * across[i]
            for j in range(np.uint64(low), np.uint64(high)):
                here = column * up[j]
                scent[own, i, j] += marks * here
                use[own, i, j] += newest * here
                wolves[i, j] += here


@inlined
def _mark_and_hunt_in_cell(
    rangers: Rangers, fields: Fields, wolves: np.ndarray, p: Any, mass: float, newest: float
) -> None:
    (at, pack, foreign), (scent, use, _) = rangers, fields
    cells, pitch, dt = p.cells, p.size / p.cells, p.dt
    marking, overmarking, saturation = p.marking, p.overmarking, p.saturation
    density = mass / pitch ** at.shape[1]
    for wolf in range(len(at)):
        own, (i, j) = np.uint64(pack[wolf]), _cell(at, wolf, pitch, cells)
        marks = marking_rate(foreign[wolf], marking, overmarking, saturation) * dt
        scent[own, i, j] += marks * density
        use[own, i, j] += newest * density
        wolves[i, j] += density


@inlined
def _move(
    at: np.ndarray, pack: np.ndarray, foreign: np.ndarray, dens: np.ndarray, p: Any, rng: Generator
) -> None:
    spread, size, plane = stride(p.diffusion, p.dt), p.size, at.shape[1] == 2
    for wolf in range(len(at)):
        dx = dens[pack[wolf], 0] - at[wolf, 0]
        dy = dens[pack[wolf], 1] - at[wolf, 1] if plane else 0.0
        share = retreat_share(math.sqrt(dx * dx + dy * dy), foreign[wolf], p.homing, p.dt)
        at[wolf, 0] = reflected(at[wolf, 0] + (dx * share + spread * rng.standard_normal()), size)
        if plane:
            offset = dy * share + spread * rng.standard_normal()
            at[wolf, 1] = reflected(at[wolf, 1] + offset, size)


@inlined
def _hunt_and_breed(deer: np.ndarray, wolves: np.ndarray, p: Any, spring: bool) -> None:
    for cell in range(len(deer)):
        left = surviving_deer(deer[cell], wolves[cell], p.predation, p.dt)
        if spring:
            left = deer_after_spring(left, p.deer_growth, p.deer_capacity)
        deer[cell], wolves[cell] = 0.0 if left < NOTHING else left, 0.0


@inlined
def _age(use: np.ndarray, kept: float) -> None:
    for cell in range(len(use)):
        use[cell] = 0.0 if use[cell] < NOTHING else use[cell] * kept


@inlined
def _fade(scent: np.ndarray, scent_decay: float, dt: float, runaway_scent: float) -> bool:
    too_high = 0
    for cell in range(len(scent)):
        left = faded(scent[cell], scent_decay, dt)
        scent[cell] = 0.0 if left < NOTHING else left
        too_high += left > runaway_scent
    return too_high > 0
