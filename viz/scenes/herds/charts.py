"""The charts of `herds`: the run beside eqs. 2 to 5."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....scenarios.herds.model import Herds
from ....scenarios.herds.theory.equilibrium import REGIMES, equilibrium, kill_rates, stability_map
from ....scenarios.herds.theory.time_course import starting_state, trajectory
from ....worlds.herds.parameters import HerdsParameters
from ....worlds.herds.species import YEAR
from ...charts.chart import Chart, Series
from ...drawing.legend import LegendKey
from ...drawing.scene import Scene
from ...drawing.style import GREEN, ORANGE, PINK, Colour, Theme, mix
from .animals import prey_colours

Leg = tuple[HerdsParameters, float, tuple[float, ...]]
"""From this day and these densities on, these parameters hold."""

FACTORS = [digit * 10**power for power in range(5) for digit in (1, 2, 5)]
MOST_LEGS = 8
"""The theory is drawn afresh from each of so many latest events."""


def theory_course(legs: tuple[Leg, ...], until: float) -> np.ndarray:
    """Rows of the day, each species and the lions, with a row of NaN between legs."""
    ends = [*(day for _, day, _ in legs[1:]), until]
    return np.concatenate([_solve_leg(*leg, end) for leg, end in zip(legs, ends, strict=True)])


@lru_cache(maxsize=32)
def _solve_leg(p: HerdsParameters, day: float, state: tuple[float, ...], end: float) -> np.ndarray:
    if p.populations == "fixed":
        return np.array([[day, *state], [end, *state], [np.nan] * (len(state) + 1)])
    path = trajectory(p, max(end - day, p.dt), state, points=400)
    return np.r_[np.c_[day + path.days, path.prey, path.lions], [[np.nan] * (len(state) + 1)]]


def regime_colours(theme: Theme) -> list[Colour]:
    """A tint for each of REGIMES."""
    return [mix(theme.panel, c, s) for c, s in ((theme.muted, 0.25), (GREEN, 0.5), (PINK, 0.55))]


class HerdsCharts:
    """Builds a scene's panels, and remembers the parameters that held after each event."""

    def __init__(self, scene: Scene, model: Herds) -> None:
        self.scene, self.model, self.history = scene, model, scene.history
        self.forget()

    def forget(self) -> None:
        """Start again from the run's first parameters."""
        self._parameters, self._events = self.model.starting_parameters, 0
        self._changes: dict[int, HerdsParameters] = {0: self._parameters}
        self._states: dict[int, Leg] = {}

    def panels(self, theme: Theme) -> list[Chart]:
        """What suits the run as it is now."""
        p = self.model.parameters
        if p.populations == "fixed":
            charts = [self.kill_rate(theme)]
            return charts if p.prey == "all" else [*charts, self.response(theme), self.map(theme)]
        theory = self._theory()
        last = self.species(theme, theory) if p.prey == "all" else self.map(theme)
        return [self.numbers(theme, theory), self.phases(theme, theory), last]

    def numbers(self, theme: Theme, theory: np.ndarray) -> Chart:
        """Prey and lions on one axis, with the lions magnified by a round factor."""
        days = self.history.times
        prey, lions = self._densities()
        ratio = max(prey.max(), 1e-9) / max(lions.max(), np.nanmax(theory[:, -1], initial=1e-3))
        factor = max((f for f in FACTORS if f <= 0.85 * ratio), default=1)
        past = _rows_until(theory, days[-1])
        series = [
            Series(self._prey_word, days, prey, theme.accent),
            Series(f"lions × {factor:,}", days, factor * lions, ORANGE),
            Series("theory", past[:, 0], past[:, 1:-1].sum(axis=1), theme.ink, "dashed", 1.2),
            Series("", past[:, 0], factor * past[:, -1], theme.ink, "dashed", 1.2),
        ]
        return self._over_time("Animals per km²", series)

    def phases(self, theme: Theme, theory: np.ndarray) -> Chart:
        """Lions against prey, with all of the theory's course, also what is yet to come."""
        p, (prey, lions) = self.model.parameters, self._densities()
        shown = np.r_[np.arange(0, len(prey), 1 + len(prey) // 300), -1]
        series = [
            Series("agents", prey[shown], lions[shown], ORANGE),
            Series("theory", theory[:, 1:-1].sum(axis=1), theory[:, -1], theme.ink, "dashed", 1.2),
        ]
        if p.prey != "all":
            x, y = equilibrium(p)
            series.append(Series("equilibrium", [x], [y], theme.ink, "ring"))
        series.append(Series("now", prey[-1:], lions[-1:], ORANGE, "dot"))
        right = 1.05 * max(np.nanmax(each.x, initial=0.01) for each in series)
        label = f"{self._prey_word} per km²"
        return Chart("Lions per km², against their prey", label, series, (0, right), (0, None))

    def species(self, theme: Theme, theory: np.ndarray) -> Chart:
        """Each of the eight, in the colours of the plain."""
        p, days, series = self.model.parameters, self.history.times, []
        past = _rows_until(theory, days[-1])[::3]
        shown = np.r_[np.arange(0, len(days), 1 + len(days) // 120), -1]
        for kind, (prey, colour) in enumerate(zip(p.species, prey_colours(p, theme), strict=True)):
            faint, percent = mix(theme.panel, colour, 0.5), 100 / prey.capacity
            series.insert(0, Series("", past[:, 0], percent * past[:, 1 + kind], faint, width=1))
            series.append(
                Series("", days[shown], percent * self.history[prey.metric][shown], colour)
            )
        chart = self._over_time("Each species, as % of its capacity", series)
        return replace(chart, keys=[LegendKey("theory, in each one's colour", theme.faint, "line")])

    def kill_rate(self, theme: Theme) -> Chart:
        """The tally since the start, which comes ever closer to eq. 2."""
        p, rates = self.model.parameters, self.history["kill_rate"]
        expected = float(kill_rates(p, starting_state(p)[:-1]).sum())
        series = [
            Series("agents, since the start", self.history.times, rates, ORANGE),
            Series("theory (eq. 2)", None, expected, theme.ink, "dashed", 1.2),
        ]
        top = 1.3 * max(expected, rates[len(rates) // 10 :].max(), 1e-3)
        return replace(self._over_time("Kills per lion per day", series), y_range=(0, top))

    def response(self, theme: Theme) -> Chart:
        """Eq. 2 for herds and for solitary prey."""
        p = self.model.parameters
        densities, grouped, solitary = _responses(p)
        series = [
            Series("in herds", densities, grouped, theme.accent),
            Series("solitary", densities, solitary, theme.muted),
            Series("agents", [p.capacity], self.history["kill_rate"][-1:], ORANGE, "dot"),
        ]
        title, label = "Kills per lion per day, by eq. 2", f"{self._prey_word} per km²"
        return Chart(title, label, series, y_range=(0, None))

    def map(self, theme: Theme) -> Chart:
        """The regimes over K and d, as in the paper's Figs. 5 and 6."""
        p, colours = self.model.parameters, regime_colours(theme)
        right, top, regimes = _regimes(p)
        here = Series("this run", [p.capacity], [1000 * p.lion_mortality], theme.ink, "dot")
        return Chart(
            "Stability map: lion deaths per 1,000 per day",
            "capacity K (prey per km²)",
            [here],
            (0, right),
            (0, 1000 * top),
            backdrop=np.array(colours, np.uint8).take(regimes, axis=0),
            keys=[LegendKey(name, colour) for name, colour in zip(REGIMES, colours, strict=True)],
        )

    @property
    def _prey_word(self) -> str:
        p = self.model.parameters
        return "all prey" if p.prey == "all" else p.species[0].label

    def _densities(self) -> tuple[np.ndarray, np.ndarray]:
        return self.history["prey_density"], self.history["lion_density"]

    def _over_time(self, title: str, series: Sequence[Series]) -> Chart:
        """A chart over days, or once there are enough of them, over years."""
        chart = self.scene.over_time(title, series, y_range=(0, None))
        if self.model.elapsed < 2 * YEAR:
            return chart
        start, end = (None if day is None else day / YEAR for day in chart.x_range)
        return replace(
            chart,
            x_label="time (years)",
            series=[s if s.x is None else replace(s, x=s.x / YEAR) for s in series],
            x_range=(start, end),
            events=[(day / YEAR, words) for day, words in chart.events],
        )

    def _theory(self) -> np.ndarray:
        """The equations' course. After an event they start again from the agents' densities."""
        model, history = self.model, self.history
        if len(model.applied) < self._events:
            self.forget()
        for event in model.applied[self._events :]:
            self._parameters = self._changes[event.step] = self._parameters.changed(event.set)
        self._events = len(model.applied)
        self._changes = dict(list(self._changes.items())[-MOST_LEGS:])

        legs: dict[int, Leg] = {}
        for step, p in self._changes.items():
            leg = self._states.get(step)
            if leg is None or leg[0] is not p or step == model.steps_done:
                row = min(int(np.searchsorted(history.steps, step)), len(history.steps) - 1)
                names = [s.metric for s in p.species] if p.prey == "all" else ["prey_density"]
                state = tuple(history[name].item(row) for name in [*names, "lion_density"])
                leg = p, history.times.item(row), state
            legs[step] = leg
        self._states = legs

        until = max(model.planned_steps * model.step_length, 30.0)
        while until < model.elapsed:
            until *= 2
        solved = self.scene.solve(theory_course, tuple(legs.values()), until)
        return np.empty((0, len(model.parameters.species) + 2)) if solved is None else solved


def _rows_until(theory: np.ndarray, day: float) -> np.ndarray:
    """The rows up to a day, ending exactly on it."""
    later = np.flatnonzero(theory[:, 0] > day)
    if not len(later):
        return theory
    if later[0] == 0:
        return theory[:0]
    before, after = theory[later[0] - 1 : later[0] + 1]
    last = before + (after - before) * (day - before[0]) / (after[0] - before[0])
    return np.r_[theory[: later[0]], [last]]


@lru_cache(maxsize=4)
def _regimes(p: HerdsParameters) -> tuple[float, float, np.ndarray]:
    """The paper's kind of window, widened or narrowed in round steps to show this run."""
    right = next(k for k in (10, 25, 100, 250, 1000, 2500, 12_000) if k >= 1.2 * p.capacity)
    top = next(d for d in (0.002, 0.005, 0.02, 0.12) if d >= p.lion_mortality)
    across, up = (np.arange(0.5, count) / count for count in (360, 130))
    return right, top, stability_map(p, right * across, top * up)


@lru_cache(maxsize=4)
def _responses(p: HerdsParameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    densities = 2 * p.capacity * np.linspace(0, 1, 80) ** 2
    chosen = {name: v for name, v in p.chosen().items() if name != "solitary"}
    grouped, solitary = (
        kill_rates(HerdsParameters.of(chosen | {"solitary": alone, "side": 5}), densities[:, None])
        for alone in (False, True)
    )
    return densities, grouped[:, 0], solitary[:, 0]
