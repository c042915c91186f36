"""The measurements behind the claims on Lewis & Murray (1993). Each gives plain values."""

import math
from typing import Any

import numpy as np

from ...common.messages import RunError, silence
from ...engine.stepping import stretches
from ...scenarios.files.resolving import build, resolve
from ...scenarios.territory.theory.pde import PdeSolver
from ...scenarios.territory.theory.steady_state import steady_state
from ...worlds.territory.metrics import METRICS, survey, zones

NAMES = [metric.name for metric in METRICS]


def parameters(preset: str, **changes: Any) -> Any:
    """A preset's parameters, with some changed."""
    return resolve(preset, **changes).parameters


def _build(preset: str, **options: Any) -> Any:
    """With `averaging` this long, `use` is the plain mean since step 0."""
    with silence():
        return build(preset, averaging=1e6, **options)


def _mean_over(model: Any, years: float) -> dict[str, Any]:
    """Run on, and give means over just those years. All but `use` are sampled ten times a year."""
    p, land = model.parameters, model.world
    start, earlier = model.steps_done, land.use * model.steps_done
    scent = []
    at_home = []
    counted = np.zeros(land.deer.shape)
    for _ in range(round(10 * years)):
        model.advance(round(0.1 / p.dt))
        scent.append(land.scent.copy())
        at_home.append(model.measure()["at_home"])
        counts = np.histogramdd(land.rangers.position, p.cells, model.bounds)[0]
        counted += counts.reshape(counted.shape)
    return {
        "use": (land.use * model.steps_done - earlier) / (model.steps_done - start),
        "scent": np.mean(scent, axis=0),
        "at_home": np.mean(at_home),
        "counted": counted,
    }


def line_agents(dt: float, years: float, seed: int) -> dict[str, Any]:
    """The paper's line: profiles over `years` after a start of 20, and their error."""
    model = _build("territory-line", dt=dt, seed=seed)
    model.advance(round(20 / dt))
    means = _mean_over(model, years)
    use, scent = means["use"], means["scent"]
    exact: Any = steady_state(model.parameters, 10 * model.parameters.cells)
    wanted = exact.wolves.reshape(2, -1, 10).mean(axis=2)
    return {
        "wolves": use[..., 0].tolist(),
        "scent": scent[..., 0].tolist(),
        "deer": model.world.deer.ravel().tolist(),
        "error": float(np.abs(use[..., 0] - wanted).sum() / wanted.sum()),
    }


def mosaic(preset: str, seed: int, with_fields: bool = False) -> dict[str, Any]:
    """The metrics of year 20, with the wolves averaged over the last ten years."""
    model = _build(preset, seed=seed)
    model.advance(1000)
    early_bowl = model.measure()["scent_bowl"]
    means = _mean_over(model, 10)
    land = model.world
    where = zones(model.parameters)
    use = means["use"]
    counted = means["counted"].ravel()
    values = survey(model.parameters, use, land.scent, land.deer, means["at_home"]).tolist()
    found: dict[str, Any] = dict(zip(NAMES, values, strict=True)) | {
        "early_bowl": early_bowl,
        "buffer_count": float(counted[where.buffer].mean() / counted[where.core].mean()),
    }
    if with_fields:
        found |= {"use": use.tolist(), "scent": land.scent.tolist(), "map": land.deer.tolist()}
    return found


def truce(seed: int) -> dict[str, list[float]]:
    """Spring deer in each of 60 years, with a truce from year 20 and without one."""
    deer = {}
    for name, preset in (("truce", "territory-truce"), ("control", "territory")):
        model = _build(preset, seed=seed)
        deer[name] = [row for part in stretches(model, 6000, 100) for row in part.values[:, 0]]
    return {name: np.array(values).tolist() for name, values in deer.items()}


def bare_spike(cells: int, seed: int) -> float:
    """The highest scent in 20 years of two packs of five on a square, at the rates of Fig. 3."""
    square = {"domain": "plane", "dens": [[0.25, 0.5], [0.75, 0.5]], "dt": 0.01, "pack_size": 5}
    model = _build("territory-line", cells=cells, seed=seed, **square)
    highest = 0.0
    try:
        for _ in range(200):
            model.advance(10)
            highest = max(highest, model.world.scent.max())
    except RunError:
        highest = model.world.scent.max()
    return float(highest)


def settling(start: str) -> float:
    """How far the equations are from the exact steady state at time 40, from one start."""
    p = parameters("territory-line")
    state = PdeSolver(p)
    if start == "swapped":
        state.wolves = state.wolves[::-1].copy()
    elif start != "dens":
        shape = state.wolves.shape
        wolves = (
            np.random.default_rng(1).random(shape) ** 4 if start == "random" else np.ones(shape)
        )
        state.wolves = wolves / wolves.mean(axis=(1, 2), keepdims=True)
    state.advance(40)
    exact: Any = steady_state(p, p.cells)
    return float(np.abs(state.wolves - exact.wolves).sum() / exact.wolves.sum())


def solver_spike(cells: int) -> float:
    """The peak of scent that the solver reaches by time 40, where no steady state exists."""
    state = PdeSolver(parameters("territory-line", overmarking=1.6, cells=cells))
    state.advance(40)
    return float(state.scent.max())


def unsaturated_truce() -> float:
    """The rate at which scent grows on the paper's line, once a truce has mixed the packs."""
    state = PdeSolver(parameters("territory-line", homing=0, cells=100))
    state.advance(15)
    before = state.scent.mean()
    state.advance(1)
    middle = state.scent.mean()
    state.advance(1)
    return math.log((state.scent.mean() - middle) / (middle - before))


class _CentralDifferences(PdeSolver):
    def upstream_share(self, peclet: np.ndarray) -> np.ndarray:
        return 1 - peclet / 2


def least_density(central: bool) -> float:
    """The lowest wolf density in 20 years of the default's equations, on a coarse grid."""
    state = (_CentralDifferences if central else PdeSolver)(parameters("territory", cells=30))
    least = math.inf
    while state.time < 20 - 1e-9 and least >= 0:
        state.advance(0.1)
        least = min(least, float(state.wolves.min()))
    return least
