"""Where the packs, their scent and the deer settle (Lewis & Murray 1993, Figs. 3 and 4)."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ....common.messages import RunError
from ....worlds.territory.metrics import METRICS, survey, zones
from ....worlds.territory.parameters import TerritoryParameters
from ....worlds.territory.state import cell_centres
from . import line
from .pde import PdeSolver

FINEST = {"line": 200, "plane": 60}
"""The most cells along a side on which a steady state is sought."""

SETTLED = 1e-4
"""Fields have settled once they change by less than this share in the lifetime of a mark."""

MOST_WORK = 1e10
"""The cell updates after which the search gives up, in some seconds. Small grids get fewer."""

SPIKE_GROWTH = 1.25
"""A peak of scent that grows by this factor when the cells are halved has not converged."""


@dataclass(frozen=True)
class SteadyState:
    """Fields as in `Land`, on the grid of `parameters`. The deer are those of spring."""

    parameters: TerritoryParameters
    wolves: np.ndarray
    use: np.ndarray
    scent: np.ndarray

    @property
    def deer(self) -> np.ndarray:
        """Eq. 7."""
        return spring_deer(self.parameters, self.use.sum(axis=0))

    def measure(self) -> dict[str, float]:
        """The model's metrics for these fields."""
        p = self.parameters
        at_home = float(self.wolves.take(zones(p).own).sum() / self.wolves.sum())
        values = survey(p, self.use, self.scent, self.deer, at_home).tolist()
        return {metric.name: value for metric, value in zip(METRICS, values, strict=True)}


def spring_deer(p: TerritoryParameters, wolves: Any) -> Any:
    """The deer that last from spring to spring under a steady density of wolves (eq. 7)."""
    toll = np.exp(np.minimum(p.predation * wolves, math.log(p.deer_growth) + 1))
    return np.maximum(0, p.deer_capacity * (p.deer_growth - toll) / (p.deer_growth - 1))


def steady_state(p: TerritoryParameters, cells: int | None = None) -> SteadyState | str:
    """The steady state, exact where it can be, or else a sentence on why there is none."""
    if p.is_papers_line:
        if why := line.why_no_steady_state(p):
            return why
        fine = p.changed({"cells": cells or 500})
        exact = line.profiles(p, cell_centres(fine).ravel())
        order = -1 if p.dens[0] else 1  # the exact profiles begin with the pack whose den is at 0
        wolves, scent = (field[::order, :, np.newaxis] for field in exact)
        return SteadyState(fine, wolves, wolves, scent)
    grid = p.changed({"cells": cells or min(max(p.cells, 20), FINEST[p.domain])})
    bare = cache_key(grid)
    found = _settle(bare)
    if isinstance(found, str):
        return found
    if p.can_run_away:
        coarse = _settle(bare.changed({"cells": max(10, grid.cells // 2)}))
        if isinstance(coarse, str):
            return coarse
        if found.scent.max() > SPIKE_GROWTH * coarse.scent.max():
            return (
                "No steady state was found: with saturation off, overmarking raises a spike of "
                f"scent that grows with the grid, from {coarse.scent.max():.3g} on "
                f"{coarse.parameters.cells} cells to {found.scent.max():.3g} on {grid.cells}."
            )
    return SteadyState(grid, found.wolves, found.use, found.scent)


def cache_key(p: TerritoryParameters) -> TerritoryParameters:
    """`p` with defaults for all that steady wolves and scent do not depend on: a key for caches."""
    unfelt = ("pack_size", "dt", "predation", "deer_growth", "deer_capacity", "averaging")
    return p.changed({name: p.declaration(name).default for name in unfelt})


@lru_cache(maxsize=8)
def _settle(p: TerritoryParameters) -> SteadyState | str:
    # Scaling l, m and f alike leaves the steady state as it is, so slow scent can be hurried to the
    # pace of the wolves. Scent that may run away keeps its own clock.
    mixing = 0.25 * p.spacing**2 / p.diffusion
    haste = 1.0 if p.can_run_away else max(1.0, 1 / (p.scent_decay * mixing))
    rates = {name: haste * getattr(p, name) for name in ("marking", "overmarking", "scent_decay")}
    state = PdeSolver(p.model_copy(update=rates))
    lifetime = max(1 / rates["scent_decay"], mixing)
    budget = MOST_WORK * min(1.0, max(state.wolves.size / 20_000, 0.3))
    while state.work < budget:
        before = state.wolves.copy(), state.scent
        try:
            state.advance(lifetime, budget)
        except RunError as error:
            return f"No steady state was found, but {error}"
        pairs = zip((state.wolves, state.scent), before, strict=True)
        if state.work < budget and all(
            np.abs(now - old).sum() <= SETTLED * now.sum() for now, old in pairs
        ):
            return SteadyState(p, state.wolves, state.spread(state.wolves), state.scent)
    cause = (
        "saturation is off, so overmarking can feed on itself"
        if p.can_run_away
        else "slow diffusion, strong scent or close dens take more than the solver's budget"
    )
    years = haste * state.time
    return f"No steady state was found in the {years:,.0f} years that were solved: {cause}."


def predict(p: TerritoryParameters) -> dict[str, Any]:
    """The steady state's figures, or the reason why there is none."""
    found = steady_state(p)
    limits = {}
    if p.is_papers_line:
        limits = {
            "bowl_overmarking": line.bowl_overmarking(p),
            "greatest_overmarking": line.greatest_overmarking(p),
            "greatest_wolf_density": line.greatest_wolf_density(p),
        }
    if isinstance(found, str):
        return {"steady_state": False, "reason": found, **limits}
    measured = {name: v if math.isfinite(v) else None for name, v in found.measure().items()}
    del measured["highest_scent"]
    shape = _exact_shape(p) if p.is_papers_line else _shape(found)
    method = "exact" if p.is_papers_line else f"PDE on {found.parameters.cells} cells a side"
    return {"steady_state": True, "method": method, **shape, **limits, **measured}


def _exact_shape(p: TerritoryParameters) -> dict[str, Any]:
    solved = line.solve_line(p)
    place = line.scent_peak_place(solved)
    wolves, scent = line.profiles(p, [0.0, place])
    return {
        "den_density": float(wolves[0, 0]),
        "border_density": solved.w,
        "scent_peak": float(scent[0, 1]),
        "scent_peak_distance": place,
        "bowl": place > 0,
    }


def section(p: TerritoryParameters, field: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A field on the grid of `p` at some points, by linear interpolation. Packs stay first."""
    at = (points * p.cells / p.size - 0.5).clip(0, p.cells - 1)
    low = np.minimum(at.astype(int), p.cells - 2)
    i, share = low[:, 0], at - low
    if p.domain == "line":
        return field[..., i, 0] * (1 - share[:, 0]) + field[..., i + 1, 0] * share[:, 0]
    j, (x, y) = low[:, 1], share.T
    below = field[..., i, j] * (1 - x) + field[..., i + 1, j] * x
    above = field[..., i, j + 1] * (1 - x) + field[..., i + 1, j + 1] * x
    return below * (1 - y) + above * y


def neighbour(p: TerritoryParameters, pack: int) -> int:
    """The pack with the nearest den, the rightmost of equals. A lone pack is its own."""
    distances = np.linalg.norm(p.den_places - p.den_places[pack], axis=1).round(9)
    distances[pack] = np.inf
    nearest = np.flatnonzero(distances == distances.min())
    return int(nearest[p.den_places[nearest, 0].argmax()])


def _shape(found: SteadyState) -> dict[str, Any]:
    """The first pack's figures on the way from its den to its neighbour's."""
    p = found.parameters
    den, other = p.den_places[0], p.den_places[neighbour(p, 0)]
    way = np.linspace(den, other, 401)
    wolves, scent = section(p, found.wolves[0], way), section(p, found.scent[0], way)
    bowl = bool(scent.max() > 1.001 * scent[0])
    return {
        "den_density": float(wolves[0]),
        "border_density": float(wolves[200]) if p.packs > 1 else None,
        "scent_peak": float(scent.max()),
        "scent_peak_distance": math.dist(den, way[scent.argmax()]) if bowl else 0.0,
        "bowl": bowl,
    }
