"""An endless, well-mixed population, a generation at a time (Borofsky et al. 2022, eqs. 2–12).

The equations are written out as the paper has them, and do not call the agents' laws, so that
each checks the other. Without mutants, eqs. 9–12 are eqs. 1–3.
"""

from typing import NamedTuple

import numpy as np

from ....worlds.learners.parameters import LearnersParameters


class PopulationState(NamedTuple):
    """The shares of cooperative and solitary residents (u) and mutants (x), and the prey stocks."""

    u_c: float
    u_s: float
    x_c: float = 0.0
    x_s: float = 0.0
    r_b: float = 1.0
    r_s: float = 1.0

    @classmethod
    def of(
        cls, cooperators: float, big_prey: float = 1, small_prey: float = 1, mutants: float = 0
    ) -> "PopulationState":
        """A state in which being a mutant says nothing about behaviour."""
        p, x = cooperators, mutants
        return cls(p * (1 - x), (1 - p) * (1 - x), p * x, (1 - p) * x, big_prey, small_prey)

    def metrics(self) -> tuple[float, float, float, float]:
        """`cooperators`, `big_prey`, `small_prey` and `mutants`: the arguments of `of`."""
        return self.u_c + self.x_c, self.r_b, self.r_s, self.x_c + self.x_s


def mutant_horizontal(c: LearnersParameters) -> float:
    """H + δ_H, as a probability."""
    return min(max(c.horizontal + c.mutant_boost, 0.0), 1.0)


def generation(c: LearnersParameters, state: PopulationState) -> tuple[PopulationState, float]:
    """The next state, and this generation's mean fitness W."""
    u_c, u_s, x_c, x_s, r_b, r_s = state
    p = u_c + x_c
    q = u_s + x_s
    h_u = c.horizontal
    h_x = mutant_horizontal(c)
    u_gain, x_gain = h_u * (u_s * p - u_c * q), h_x * (x_s * p - x_c * q)  # eq. 9
    u_paired, x_paired = p * (u_c + h_u * u_s), p * (x_c + h_x * x_s)
    big, small = c.big_benefit * r_b / 2, c.small_benefit * r_s
    u_c, u_s = u_c + u_gain + big * u_paired, (u_s - u_gain) * (1 + small)  # eq. 11
    x_c, x_s = x_c + x_gain + big * x_paired, (x_s - x_gain) * (1 + small)
    w = u_c + u_s + x_c + x_s  # eq. 12
    hunters = u_paired + x_paired if c.taught_deplete else p * p
    r_b *= (2 - c.big_depletion * hunters) / (1 + r_b)  # eq. 4
    r_s *= (2 - c.small_depletion * q) / (1 + r_s)
    return PopulationState(u_c / w, u_s / w, x_c / w, x_s / w, r_b, r_s), w


def advanced(c: LearnersParameters, state: PopulationState, generations: int) -> PopulationState:
    """The state so many generations on."""
    for _ in range(generations):
        before, state = state, generation(c, state)[0]
        if state == before:
            break
    return state


def trajectory(
    c: LearnersParameters, generations: int, state: PopulationState | None = None
) -> np.ndarray:
    """The model's five metrics at steps 0 to `generations`, by default from its own start."""
    state = state or PopulationState.of(c.initial_cooperators, mutants=c.initial_mutants)
    rows = [(*state.metrics(), generation(c, state)[1])]
    for _ in range(generations):
        state, fitness = generation(c, state)
        rows.append((*state.metrics(), fitness))
    return np.array(rows)
