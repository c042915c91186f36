"""The regular polygon of wolves: its radius, and its stability to small disturbances.

The equations are those of Escobedo et al. (2015), eqs. 3 to 6, written here apart from the agents'
laws so that each can check the other.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import brentq

from ....common.kernels import kernel
from ....worlds.hunt.parameters import HuntParameters


def ring_radius(p: HuntParameters, wolves: int, standoff: float) -> float:
    """The smallest R with C_W^P (1 − d_c²/R²) = C_W^W (N−1)/2 · exp(−2 c_w (R − d_a)²)."""

    def inward(r: np.ndarray | float) -> np.ndarray:
        crowding = np.exp(-2 * p.avoid_sharpness * (r - p.avoid_distance) ** 2)
        return p.attraction * (1 - (standoff / r) ** 2) - p.repulsion * (wolves - 1) / 2 * crowding

    # The force is outward at d_c and inward far away, so the first change of sign is the root.
    far = 2 * standoff + p.avoid_distance + 6 / math.sqrt(p.avoid_sharpness)
    radii = np.linspace(standoff, far, 2000)
    first = int(np.argmax(inward(radii) >= 0))
    return standoff if first == 0 else root(inward, radii[first - 1], radii[first])


def root(function: Callable[[float], object], low: float, high: float) -> float:
    """Where `function` crosses zero between two points."""
    return float(np.asarray(brentq(function, low, high, xtol=1e-12)))


def polygon(p: HuntParameters, wolves: int, standoff: float) -> np.ndarray:
    """The state at rest on the ring: the prey's and the wolves' positions, then velocities."""
    angles = math.tau * np.arange(wolves) / wolves
    state = np.zeros((2, wolves + 1, 2))
    state[0, 1:] = ring_radius(p, wolves, standoff) * np.c_[np.cos(angles), np.sin(angles)]
    return state.ravel()


def constants(p: HuntParameters) -> np.ndarray:
    """The parameters in the order that `the_hunt_equations` takes them."""
    bodies = p.prey_mass, p.prey_friction, p.wolf_mass, p.wolf_friction
    return np.array(
        [*bodies, p.attraction, p.repulsion, p.fear, p.avoid_sharpness, p.avoid_distance]
    )


@kernel
def the_hunt_equations(state: np.ndarray, d_c: float, c: np.ndarray) -> np.ndarray:
    """The rate of change of a state laid out as `polygon` gives it."""
    m_p, nu_p, m_w, nu_w, c_wp, c_ww, c_pw, c_w, d_a = c
    half = len(state) // 2
    rate, phi = np.zeros(len(state)), np.empty(half)
    for i in range(2, half, 2):
        x, y = state[0] - state[i], state[1] - state[i + 1]
        squared = x * x + y * y
        phi[i] = math.exp(-c_w * (math.sqrt(squared) - d_a) ** 2)
        rate[half] += c_pw * x / squared
        rate[half + 1] += c_pw * y / squared
        pull = c_wp / squared * (1 - d_c * d_c / squared)
        rate[half + i] += pull * x
        rate[half + i + 1] += pull * y
        for j in range(2, i, 2):
            x, y = state[i] - state[j], state[i + 1] - state[j + 1]
            push = c_ww * phi[i] * phi[j] / (x * x + y * y)
            rate[half + i] += push * x
            rate[half + i + 1] += push * y
            rate[half + j] -= push * x
            rate[half + j + 1] -= push * y
    for k in range(half):
        mass, friction = (m_p, nu_p) if k < 2 else (m_w, nu_w)
        rate[k] = state[half + k]
        rate[half + k] = (rate[half + k] - friction * state[half + k]) / mass
    return rate


def jacobian(state: np.ndarray, d_c: float, p: HuntParameters) -> np.ndarray:
    """The derivative of the equations at a state."""
    bodies = len(state) // 4
    at = state[: 2 * bodies].reshape(bodies, 2)
    eye = np.eye(2)
    wolves = np.arange(1, bodies)

    def outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a[..., :, None] * b[..., None, :]

    def spreading(r: np.ndarray, squared: np.ndarray) -> np.ndarray:
        """The derivative of r/|r|²."""
        return (eye - 2 * outer(r, r) / squared[..., None, None]) / squared[..., None, None]

    r = at[1:] - at[0]
    r2 = (r**2).sum(axis=1)
    off = np.sqrt(r2) - p.avoid_distance
    g = np.exp(-p.avoid_sharpness * off**2)
    dlog_g = (-2 * p.avoid_sharpness * off / np.sqrt(r2))[:, None] * r
    s = r[:, None] - r[None, :]
    s2 = (s**2).sum(axis=2) + np.eye(bodies - 1)
    weight = p.repulsion * np.outer(g, g) * (1 - np.eye(bodies - 1))
    push = (weight / s2)[..., None] * s
    spread = weight[..., None, None] * spreading(s, s2)

    # stiffness[i, j] is the derivative of the force on body i by the position of body j.
    stiffness = np.zeros((bodies, bodies, 2, 2))
    stiffness[1:, 1:] = outer(push, dlog_g[None, :]) - spread
    pull = spreading(r, r2) * (1 - d_c**2 / r2)[:, None, None]
    pull += 2 * d_c**2 * outer(r, r) / r2[:, None, None] ** 3
    stiffness[wolves, wolves] = spread.sum(1) + outer(push.sum(1), dlog_g) - p.attraction * pull
    stiffness[0, 1:] = -p.fear * spreading(r, r2)
    stiffness[:, 0] = -stiffness[:, 1:].sum(axis=1)  # shifting everyone changes no force

    mass = np.repeat([p.prey_mass, p.wolf_mass], [2, 2 * bodies - 2])
    friction = np.repeat([p.prey_friction, p.wolf_friction], [2, 2 * bodies - 2])
    forces = stiffness.transpose(0, 2, 1, 3).reshape(2 * bodies, 2 * bodies)
    still = np.zeros_like(forces)
    return np.block(
        [[still, np.eye(2 * bodies)], [forces / mass[:, None], np.diag(-friction / mass)]]
    )


def growth_rate(p: HuntParameters, wolves: int, standoff: float) -> float:
    """How fast the worst small disturbance of the ring grows; negative if the ring is stable.

    Two shifts and a turn of the whole ring neither grow nor decay, and are taken out first.
    """
    state = polygon(p, wolves, standoff)
    neutral = np.zeros((3, 2, wolves + 1, 2))
    neutral[0, 0, :, 0] = neutral[1, 0, :, 1] = 1
    neutral[2, 0] = state.reshape(2, -1, 2)[0, :, ::-1] * (-1, 1)
    rest = null_space(neutral.reshape(3, -1))
    return float(np.linalg.eigvals(rest.T @ jacobian(state, standoff, p) @ rest).real.max())


def ring_stable(p: HuntParameters, wolves: int, standoff: float) -> bool:
    """Whether the ring survives small disturbances. One wolf makes no ring."""
    return wolves > 1 and growth_rate(p, wolves, standoff) < -1e-9


@lru_cache(maxsize=512)
def stable_range(p: HuntParameters, wolves: int) -> tuple[float, float | None] | None:
    """The standoffs between which the ring is stable, or None if it never is.

    Below the first, d_c*, it breaks into orbits. Above the second the prey slips out. The search
    comes down from 4·d_a, as a tiring prey's standoff does, and leaves out a second stable
    window that lies below d_a/2. An end that it does not find is 0 below, or None above.
    """
    standoffs = p.avoid_distance * np.linspace(4, 0.02, 200 if wolves <= 24 else 20)
    upper = standoffs[standoffs > p.avoid_distance / 2]
    inside = (i for i, d in enumerate(upper) if ring_stable(p, wolves, d))
    if (first := next(inside, None)) is None:
        return None
    outside = (i for i in range(first, len(standoffs)) if not ring_stable(p, wolves, standoffs[i]))
    last = next(outside, None)

    def edge(index: int) -> float:
        return root(lambda d: growth_rate(p, wolves, d) + 1e-9, *standoffs[index - 1 : index + 1])

    return edge(last) if last else 0.0, edge(first) if first else None
