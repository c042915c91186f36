"""Lions and one species of prey: equilibrium and stability (Fryxell et al. 2022, eqs. 1 to 5).

Densities are per km² and rates per day. Nothing here calls the agents' laws, so that the two can
be tested against each other.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ellipe

from ....worlds.herds.parameters import HerdsParameters
from ....worlds.herds.species import YEAR, Species

REGIMES = ("unsustainable", "stable", "cyclic")


def search_rate(p: HerdsParameters, prey: Species) -> float:
    """α = a·s·p, in km² a day. If herds roam, a uses the mean relative speed (an extension)."""
    v, u = p.pride_speed, p.herd_speed
    speed = 2 / math.pi * (v + u) * float(ellipe(1 - ((v - u) / (v + u)) ** 2)) if u else v
    return 2 * p.attack_radius * speed * prey.attack_chance * prey.capture_chance


def handling(p: HerdsParameters, prey: Species) -> float:
    """γ·h₁ + h₂: the lion-days that one kill takes. Eq. 1 is the case γ = 1."""
    return p.pride_size * prey.capture_time + prey.eating_time


def kill_rates(p: HerdsParameters, densities: Any) -> np.ndarray:
    """Ψ of eq. 2, with the species along the last axis.

    Several species share one handling term (an extension). For one lion and solitary prey, this is
    Holling's eq. 1.
    """
    alpha, epsilon, beta, time = np.array(
        [(search_rate(p, s), s.herding, s.herding_exponent, handling(p, s)) for s in p.species]
    ).T
    found = alpha * epsilon * np.maximum(densities, 0.0) ** beta
    return found / (p.pride_size + (found * time).sum(axis=-1, keepdims=True))


def rates_of_change(p: HerdsParameters, state: np.ndarray) -> np.ndarray:
    """F₁ for each species and then F₂ (eqs. 3 and 4), at their densities and then the lions'."""
    r, capacity, meat = np.array([(s.growth_rate, s.capacity, s.meat) for s in p.species]).T
    prey, lions = state[:-1], state[-1]
    psi = kill_rates(p, prey)
    return np.append(
        r / YEAR * prey * (1 - prey / capacity) - lions * psi,
        lions * (p.conversion * meat @ psi - p.lion_mortality),
    )


def critical_capacities(p: HerdsParameters, mortality: Any) -> tuple[Any, Any]:
    """The K above which lions persist, which is also N*, and the K above which they cycle.

    Either is infinite if there is none. The second is where the trace of eq. 5 is zero.
    """
    (prey,) = p.species
    with np.errstate(all="ignore"):
        needed = np.divide(mortality, p.conversion * prey.meat)  # the Ψ at which lions break even
        searching = 1 - needed * handling(p, prey)  # the share of their time that is left
        herds = p.pride_size * needed / (search_rate(p, prey) * searching)
        first = np.where(
            searching > 0, (herds / prey.herding) ** (1 / prey.herding_exponent), np.inf
        )
        elasticity = prey.herding_exponent * searching  # d log Ψ / d log N
        return first, np.where(searching > 0, first * (2 - elasticity) / (1 - elasticity), np.inf)


def stability_map(p: HerdsParameters, capacities: Any, mortalities: Any) -> np.ndarray:
    """An index into REGIMES for each capacity (first axis) and mortality (second)."""
    persistence, cycle = critical_capacities(p, np.atleast_1d(mortalities))
    column = np.atleast_1d(capacities)[:, np.newaxis]
    return (column > persistence).astype(np.uint8) + (column > cycle)


def regime(p: HerdsParameters) -> str:
    """One of REGIMES."""
    return REGIMES[stability_map(p, p.capacity, p.lion_mortality).item()]


def equilibrium(p: HerdsParameters) -> tuple[float, float]:
    """N* and P*, stable or not. Where lions cannot persist, K and 0."""
    prey = float(critical_capacities(p, p.lion_mortality)[0])
    if prey >= p.capacity:
        return p.capacity, 0.0
    regrowth = p.growth_rate / YEAR * prey * (1 - prey / p.capacity)
    return prey, regrowth * p.conversion * p.meat / p.lion_mortality


def jacobian(p: HerdsParameters, prey: float, lions: float) -> np.ndarray:
    """The matrix M of eq. 5."""
    (species,) = p.species
    psi = kill_rates(p, [prey]).item()
    slope = species.herding_exponent * psi * (1 - psi * handling(p, species)) / prey  # dΨ/dN
    growth, gain = p.growth_rate / YEAR * (1 - 2 * prey / p.capacity), p.conversion * p.meat
    return np.array(
        [[growth - lions * slope, -psi], [gain * lions * slope, gain * psi - p.lion_mortality]]
    )
