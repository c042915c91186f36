"""`Hunt.step`, compiled.

It calls the agents' laws and draws the same random numbers in the same order, so both engines
follow one trajectory. Each pair of wolves is visited once: the two pushes are equal and opposite.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from ...agents.hunt_animal import bearable_share, bearing, next_velocity
from ...agents.prey import chance_within, push_of_wolf, regained_standoff, tired_standoff
from ...agents.wolf import jolt, pull_of_prey, push_of_packmate, wariness
from ...common.kernels import inlined, kernel
from ...worlds.hunt.metrics import measure_hunt
from ...worlds.hunt.state import ESCAPED, HUNTING, KILLED

Bodies = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Position, velocity and force."""

Condition = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""The prey's standoff, steps hunted, counterattacks and outcome."""


@kernel
def the_hunt(
    wolves: Bodies,
    prey: Bodies,
    condition: Condition,
    p: Any,
    rng: Generator,
    steps: int,
    every: int,
    rows: np.ndarray,
) -> int:
    standoff, _, _, outcome = condition
    scratch = np.empty(len(wolves[0]))
    for taken in range(1, steps + 1):
        _sense(wolves[0], wolves[2], prey[0], prey[2], standoff[0], p, scratch)
        if p.noise != 0:
            size, force = jolt(p.noise, p.dt), wolves[2]
            for i in range(len(force)):
                force[i, 0] += size * rng.standard_normal()
                force[i, 1] += size * rng.standard_normal()
        _move(prey, p.prey_mass, p.prey_friction, p.max_force, p.dt)
        _move(wolves, p.wolf_mass, p.wolf_friction, p.max_force, p.dt)
        if p.tiring:
            _struggle(wolves[0], prey[0], condition, p, rng, scratch)
        if every and taken % every == 0:
            row = rows[taken // every - 1]
            measure_hunt(wolves[0], prey[0], prey[1], standoff[0], outcome[0], p.noise, row)
        if outcome[0] != HUNTING:
            return taken
    return steps


@inlined
def _sense(
    at: np.ndarray,
    force: np.ndarray,
    prey_at: np.ndarray,
    prey_force: np.ndarray,
    standoff: float,
    p: Any,
    wary: np.ndarray,
) -> None:
    flee_x = flee_y = 0.0
    for i in range(len(at)):
        radius, x, y = bearing(prey_at[0, 0] - at[i, 0], prey_at[0, 1] - at[i, 1], -1.0)
        pull, push = pull_of_prey(radius, standoff, p.attraction), push_of_wolf(radius, p.fear)
        force[i, 0], force[i, 1] = x * pull, y * pull
        flee_x += x * push
        flee_y += y * push
        wary[i] = wariness(radius, p.avoid_distance, p.avoid_sharpness)
    prey_force[0, 0], prey_force[0, 1] = flee_x, flee_y
    for i in range(len(at)):
        away_x = away_y = 0.0
        for j in range(i):
            gap, x, y = bearing(at[j, 0] - at[i, 0], at[j, 1] - at[i, 1], -1.0)
            push = push_of_packmate(gap, wary[i] * wary[j], p.repulsion)
            away_x -= x * push
            away_y -= y * push
            force[j, 0] += x * push
            force[j, 1] += y * push
        force[i, 0] += away_x
        force[i, 1] += away_y


@inlined
def _move(bodies: Bodies, mass: float, friction: float, max_force: float, dt: float) -> None:
    at, velocity, force = bodies
    for i in range(len(at)):
        share = bearable_share(force[i, 0], force[i, 1], max_force)
        for axis in range(2):
            speed = next_velocity(velocity[i, axis], force[i, axis] * share, mass, friction, dt)
            velocity[i, axis] = speed
            at[i, axis] += dt * speed


@inlined
def _struggle(
    at: np.ndarray,
    prey_at: np.ndarray,
    condition: Condition,
    p: Any,
    rng: Generator,
    radii: np.ndarray,
) -> None:
    standoff, steps_hunted, counterattacks, outcome = condition
    standoff[0] = tired_standoff(standoff[0], p.safe_distance, p.tiring_time, p.dt)
    steps_hunted[0] += 1
    if rng.random() < chance_within(p.counterattack_rate, p.dt):
        standoff[0] = regained_standoff(standoff[0], p.counterattack_push, p.avoid_distance)
        counterattacks[0] += 1
    if standoff[0] < p.safe_distance + p.exhaustion_margin:
        nearest, attackers = np.inf, 0
        for i in range(len(at)):
            radii[i] = bearing(prey_at[0, 0] - at[i, 0], prey_at[0, 1] - at[i, 1], -1.0)[0]
            nearest = min(nearest, radii[i])
        for i in range(len(at)):
            attackers += int(radii[i] <= nearest + p.strike_range)
        if rng.random() < chance_within(p.kill_rate * attackers, p.dt):
            outcome[0] = KILLED
            return
    if (steps_hunted[0] + 1e-6) * p.dt >= p.escape_time:
        outcome[0] = ESCAPED
