"""How large a pack can keep its ring (Escobedo et al. 2015, eq. 1).

The paper found its thresholds d_c* by simulation. From nine wolves on, a broken ring can persist
beside a polygon that is linearly stable, so there are two thresholds. The linear one gives seven of
the paper's nine best pack sizes. The healing one, above which a broken ring mends, gives all nine;
that the authors measured it so is our inference.
"""

from typing import Any

import numpy as np
from scipy.integrate import odeint

from ....worlds.hunt.parameters import MAX_WOLVES, HuntParameters
from .ring import constants, polygon, ring_radius, ring_stable, stable_range, the_hunt_equations

BREAK_BY = 0.15
"""A ring is broken by holding the standoff this far below the linear threshold."""

BREAK_TIME, RAMP_TIME, HOLD_TIME = 500.0, 1000.0, 2000.0


def settled_radii(
    p: HuntParameters, wolves: int, times: list[float], standoffs: list[float]
) -> np.ndarray:
    """The wolves' distances after a nudged polygon meets standoffs that ramp between `times`."""
    state = polygon(p, wolves, standoffs[0])
    c = constants(p)
    state[2 : 2 * wolves + 2] += np.random.default_rng(0).normal(0, 0.02, 2 * wolves)

    def rate(y: np.ndarray, t: float) -> np.ndarray:
        return the_hunt_equations(y, np.interp(t, times, standoffs), c)

    path: Any = odeint(rate, state, times, rtol=1e-6, atol=1e-7, mxstep=1_000_000)
    at = path[-1, : 2 * wolves + 2].reshape(-1, 2)
    return np.linalg.norm(at[1:] - at[0], axis=1)


def heals(p: HuntParameters, wolves: int, standoff: float) -> bool:
    """Whether a broken ring is a polygon again once the standoff has slowly risen to this."""
    if not holds(p, wolves, standoff):
        return False
    linear, _ = stable_range(p, wolves) or (0.0, None)
    if linear < p.avoid_distance / 2:  # small packs: no threshold within the paper's range
        return True
    times = np.cumsum([0, BREAK_TIME, RAMP_TIME, HOLD_TIME]).tolist()
    radii = settled_radii(p, wolves, times, [linear - BREAK_BY] * 2 + [standoff] * 2)
    return bool(np.ptp(radii) < 0.02 * radii.mean())


def holds(p: HuntParameters, wolves: int, standoff: float) -> bool:
    """Whether the standoff lies in the ring's `stable_range`."""
    ends = stable_range(p, wolves)
    return ends is not None and ends[0] < standoff < (ends[1] or np.inf)


def healing_threshold(p: HuntParameters, wolves: int) -> float | None:
    """The least standoff at which a broken ring heals, to 0.001; None if none is found."""
    if (ends := stable_range(p, wolves)) is None:
        return None
    linear, top = ends[0], ends[1] or 4 * p.avoid_distance
    low = linear
    for high in [linear + 0.001, *np.arange(linear + 0.05, top, 0.05).tolist()]:
        if heals(p, wolves, high):
            while high - low > 0.0011:
                middle = (low + high) / 2
                if heals(p, wolves, middle):
                    high = middle
                else:
                    low = middle
            return linear if low == linear else (low + high) / 2
        low = high
    return None


def best_pack_size(p: HuntParameters, linear: bool = False) -> int | None:
    """N_OPT: the largest pack, counting up from three, whose ring lasts at the safe distance."""
    lasts = holds if linear else heals
    sizes = range(3, MAX_WOLVES + 1)
    too_many = next((n for n in sizes if not lasts(p, n, p.safe_distance)), MAX_WOLVES + 1)
    return too_many - 1 if too_many > 3 else None


def predict(p: HuntParameters) -> dict[str, Any]:
    """The theory of the reduced model, at the standoff d_c = d_s."""
    low, high = stable_range(p, p.wolves) or (None, None)
    return {
        "ring_radius": ring_radius(p, p.wolves, p.safe_distance),
        "ring_stable": ring_stable(p, p.wolves, p.safe_distance),
        "breakup_distance": low,
        "healing_distance": healing_threshold(p, p.wolves),
        "slip_distance": high,
        "best_pack_size": best_pack_size(p),
        "best_pack_size_linear": best_pack_size(p, linear=True),
    }
