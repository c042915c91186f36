"""The course of eqs. 3 and 4 in time, for one species or many, and what `predict` says."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ....worlds.herds.parameters import HerdsParameters
from ....worlds.herds.species import YEAR
from .equilibrium import critical_capacities, equilibrium, kill_rates, rates_of_change, regime

LONG_RUN = 1000 * YEAR


@dataclass(frozen=True)
class TimeCourse:
    """Densities at `days`: a column of `prey` for each species, and the `lions`."""

    days: np.ndarray
    prey: np.ndarray
    lions: np.ndarray
    lost: dict[str, float]
    """The day on which each species, or `lions`, died out."""


def starting_state(p: HerdsParameters) -> list[float]:
    """Each species at its capacity, and then the lions."""
    return [*(prey.capacity for prey in p.species), p.initial_lions]


def trajectory(
    p: HerdsParameters, days: float, start: Sequence[float] | None = None, points: int = 600
) -> TimeCourse:
    """Solve the equations from `start`, by default the run's own.

    With β < 1 prey can reach zero in a finite time, where the equations are singular. So, as among
    the agents, a population with less than one animal on the plain is zero from then on.
    """
    names = [*(prey.name for prey in p.species), "lions"]
    floor = 1 / p.area
    state = np.array(starting_state(p) if start is None else start, float)
    times = np.linspace(0, days, points)
    values = np.zeros((points, len(names)))
    now, lost = 0.0, {}
    state[state < floor] = 0
    while now < days and len(alive := np.flatnonzero(state)):
        solution = solve_ivp(
            _rates_of_survivors(p, alive),
            (now, days),
            state[alive],
            "LSODA",
            dense_output=True,
            events=_extinction_event(floor),
            rtol=1e-7,
            atol=1e-4 * floor,
        )
        rows = np.flatnonzero((times >= now) & (times <= solution.t[-1]))
        if len(rows):
            values[np.ix_(rows, alive)] = solution.sol(times[rows]).T
        now, state[alive] = float(solution.t[-1]), solution.y[:, -1]
        if now < days:
            rarest = alive[state[alive].argmin()]
            for index in {rarest, *alive[state[alive] < floor]}:
                state[index], lost[names[index]] = 0, now
    return TimeCourse(times, values[:, :-1], values[:, -1], lost)


def _rates_of_survivors(
    p: HerdsParameters, alive: np.ndarray
) -> Callable[[float, np.ndarray], np.ndarray]:
    """The equations of the populations that are left."""
    state = np.zeros(len(p.species) + 1)

    def rates(day: float, densities: np.ndarray) -> np.ndarray:
        state[alive] = densities
        return rates_of_change(p, state)[alive]

    return rates


def _extinction_event(floor: float) -> Callable[[float, np.ndarray], float]:
    def margin(day: float, densities: np.ndarray) -> float:
        return densities.min() - 0.999 * floor

    margin.terminal = True  # pyright: ignore[reportFunctionMemberAccess]
    return margin


def lion_growth_rate(p: HerdsParameters) -> float:
    """How fast a few lions increase among prey at capacity, per year."""
    return YEAR * float(rates_of_change(p, np.array([*starting_state(p)[:-1], 1.0]))[-1])


def predict(p: HerdsParameters) -> dict[str, Any]:
    """The theory's regime and equilibrium. For all eight species, what a long run comes to."""
    course = trajectory(p, LONG_RUN, points=2000)
    growth = lion_growth_rate(p)
    capacities: Any = math.inf, math.inf
    if p.prey == "all":
        prey = course.prey[-500:].sum(axis=1)
        lions = course.lions[-500:]
        starved = growth <= 0 or (lions[-1] == 0 and prey[-1] > 0)
        steady = lions.min() > 0.99 * lions.max()
        if starved:
            outcome = "unsustainable"
        elif steady:
            outcome = "stable"
        else:
            outcome = "cyclic"
        densities = float(prey.mean()), float(lions.mean())
    else:
        capacities = critical_capacities(p, p.lion_mortality)
        outcome = regime(p)
        densities = equilibrium(p)
    persistence, cycle = (float(k) if math.isfinite(k) else None for k in capacities)
    return {
        "regime": outcome,
        "persistence_capacity": persistence,
        "cycle_capacity": cycle,
        "prey_density": densities[0],
        "lion_density": densities[1],
        "kill_rate_at_capacity": float(kill_rates(p, starting_state(p)[:-1]).sum()),
        "lion_growth_rate": growth,
        "extinctions": list(course.lost),
    }
