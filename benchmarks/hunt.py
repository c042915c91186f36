"""The compiled hunt beside the agents engine and SciPy's LSODA, and the time to `--help`."""

import subprocess
import sys
import time
from collections.abc import Iterator

from timing import Figure, best_times, report

# isort: split
import numpy as np
from scipy.integrate import odeint

import packhunt
from packhunt.scenarios.hunt.theory.ring import constants, the_hunt_equations

STEPS, AGENT_STEPS = 60_000, 500
ORBITS = [1.884] * 4 + [2.239] * 4


def eight_wolves(engine: str) -> packhunt.Model:
    return packhunt.build("hunt-ring", wolves=8, seed=1, engine=engine)


def compiled() -> None:
    model = eight_wolves("compiled")
    model.advance(STEPS)
    np.testing.assert_allclose(np.sort(model.world.radii()), ORBITS, atol=5e-4)


def numpy_equations(state: np.ndarray, d_c: float, c: np.ndarray) -> np.ndarray:
    """Eqs. 3 to 6 vectorised, as a SciPy user would write them."""
    m_p, nu_p, m_w, nu_w, c_wp, c_ww, c_pw, c_w, d_a = c
    at, velocity = state.view(complex).reshape(2, -1)
    r = at[0] - at[1:]
    radius = np.abs(r)
    wary, towards = np.exp(-c_w * (radius - d_a) ** 2), 1 / r.conj()
    gaps = (at[1:, None] - at[1:]).conj()
    np.fill_diagonal(gaps, np.inf)
    force = c_wp * towards * (1 - (d_c / radius) ** 2) + c_ww * wary * (1 / gaps @ wary)
    prey = (c_pw * towards.sum() - nu_p * velocity[0]) / m_p
    return np.concatenate([velocity, [prey], (force - nu_w * velocity[1:]) / m_w]).view(float)


def lsoda(equations: object, tolerance: float) -> None:
    """The same 3,000 time units from the same start, checked to reach the same orbits."""
    model = eight_wolves("compiled")
    at = np.vstack([model.world.prey.position, model.world.wolves.position]).ravel()
    c, start = constants(model.parameters), np.r_[at, 0 * at]
    end = odeint(
        lambda y, t: equations(y, 1.25, c),
        start,
        [0, 3000],
        rtol=tolerance,
        atol=tolerance,
        mxstep=10**6,
    )[-1, :18].reshape(-1, 2)
    radii = np.linalg.norm(end[1:] - end[0], axis=1)
    np.testing.assert_allclose(np.sort(radii), ORBITS, atol=5e-4)


def figures() -> Iterator[Figure]:
    native, agents, plain, loose, tuned = best_times(
        compiled,
        lambda: eight_wolves("agents").advance(AGENT_STEPS),
        lambda: lsoda(numpy_equations, 1.49e-8),
        lambda: lsoda(numpy_equations, 1e-4),
        lambda: lsoda(the_hunt_equations, 1.49e-8),
    )
    yield Figure("hunt: compiled, eight wolves", STEPS / native, "steps/s")
    yield Figure("hunt: compiled ÷ agents engine", agents / AGENT_STEPS * STEPS / native, "×", 50)
    yield Figure("hunt: compiled ÷ LSODA (NumPy, default tolerance)", plain / native, "×", 3)
    yield Figure("hunt: compiled ÷ LSODA (NumPy, tolerance 1e-4)", loose / native, "×")
    yield Figure("hunt: compiled ÷ LSODA (compiled equations)", tuned / native, "×")

    command = [sys.executable, "-m", "packhunt", "--help"]
    (wait,) = best_times(
        lambda: subprocess.run(command, capture_output=True, check=True), clock=time.perf_counter
    )
    yield Figure("packhunt --help", wait, "s", at_most=0.5)


if __name__ == "__main__":
    sys.exit(report(figures()))
