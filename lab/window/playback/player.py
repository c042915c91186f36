"""Playback: turns screen time into steps, for one run or for two side by side."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ....common.messages import InputError, say
from ....common.parameters import Parameters
from ....engine.events import changed_live
from ....engine.model import Model
from ....engine.options import checked_seed
from ....scenarios.catalog import presets
from ....scenarios.files.resolving import resolve
from ....scenarios.scenario import Scenario
from ....viz.charts.chosen_plots import Quantity
from ....viz.drawing.run_view import RunView
from ....viz.drawing.scene import Solver, solve_now
from ....viz.drawing.side_by_side import RULES, scenario_to_repeat, with_paper_rules
from ...reloading import carried_parameters, reloaded
from .rule_interrupts import Abandoned
from .timeline import Timeline

REPLAY_SECONDS = 3.0


class Player:
    """Plays, steps, rewinds, changes and restarts the runs that a window shows.

    Args:
        models: One run, or two that differ in the parameter `differing`, or in their RULES.
        stop_at: The step at which playing pauses.
        solve: What the scenes get slow theory from.
    """

    def __init__(
        self, models: Sequence[Model], differing: str, stop_at: int, solve: Solver = solve_now
    ) -> None:
        self.stop_at, self.solve = stop_at, solve
        self.playing = models[0].steps_done < stop_at
        self.speed = 1.0
        self.timelines: list[Timeline] = []
        self.opening = scenario_to_repeat(models[0])
        """What restarts are built from, or None if there can be none."""
        self._show(self._timelines(models), differing)

    def _timelines(self, models: Sequence[Model]) -> list[Timeline]:
        """A timeline for each new run, with the plots and the layer of the present ones."""
        timelines = [Timeline(RunView(model)) for model in models]
        for timeline in timelines:
            view = timeline.view
            view.scene.solve = self.solve
            if self.timelines:
                view.plots.choose(self.views[0].plots.chosen)
                if self.views[0].scene.layer in view.scene.layers:
                    view.scene.layer = self.views[0].scene.layer
        return timelines

    def _show(self, timelines: list[Timeline], differing: str) -> None:
        self.timelines, self.differing = timelines, differing
        self.target: int | None = None
        """The step that the runs are being taken to, unseen."""
        self._jumping = False
        self._owed = 0.0

    @property
    def views(self) -> list[RunView]:
        """The view of each run."""
        return [timeline.view for timeline in self.timelines]

    @property
    def now(self) -> int:
        """The step that is shown. Of two runs, one may have ended earlier."""
        return max(view.model.steps_done for view in self.views)

    @property
    def obstacle(self) -> str:
        """Why the runs cannot be taken back, if they cannot."""
        return next((line.obstacle for line in self.timelines if line.obstacle), "")

    @property
    def ended(self) -> bool:
        """Whether no run can go on."""
        return not any(view.model.running for view in self.views)

    # Time

    def tick(self, seconds: float, work: float) -> None:
        """Let `seconds` of screen time pass, stepping for about `work` seconds at the most."""
        if self.target is not None:
            if self._reach(self.target, max(work, 0.025)):
                self.target = None
            seconds = math.inf if self._jumping else seconds
        elif self.playing and work:
            self._play(seconds, work)
        for view in self.views:
            view.update(seconds)

    def _play(self, seconds: float, work: float) -> None:
        start = self.now
        self._owed += seconds * self.speed * self.views[0].scene.pace(start)
        steps, self._owed = divmod(self._owed, 1)
        goal = start + int(steps)
        self._reach(min(goal, self.stop_at) if start < self.stop_at else goal, work)
        for view in self.views:
            view.scene.ahead = self._owed if view.model.running else 0.0
        if self.ended:
            self.playing = False
        elif start < self.stop_at == self.now:
            self.playing = False
            say(f"The scenario ends here, at step {self.now:,}. Play to go on.")

    def _reach(self, goal: int, work: float) -> bool:
        """Go towards a step, keeping the runs level. Returns whether they are there."""
        live = [line for line in self.timelines if line.model.running]
        lead = max((line.model.steps_done for line in live), default=goal)
        level = goal if all(line.model.steps_done == lead for line in live) else min(lead, goal)
        for line in live:
            if line.model.steps_done < level:
                line.advance(level - line.model.steps_done, work / len(live))
                if line.model.running:
                    level = line.model.steps_done
        return all(line.model.steps_done >= goal or not line.model.running for line in live)

    def halt(self) -> None:
        """Give up the way to a step that has been asked for."""
        self.target = None

    def step(self, steps: int) -> None:
        """Go some steps forward, or back."""
        self.seek((self.now if self.target is None else self.target) + steps)

    def seek(self, step: int, afresh: bool = False) -> None:
        """Start for any step. The following ticks get there."""
        self._jumping = step != self.now + 1
        if not self.obstacle:
            step = max(step, self.timelines[0].first)
            for timeline in self.timelines:
                timeline.approach(step, afresh)
        elif step < self.now:
            raise InputError(f"this run cannot be taken back: {self.obstacle}")
        self.target = step

    def replay(self) -> None:
        """Play from the first step."""
        self.seek(self.timelines[0].first)
        self.playing = True

    def plot(self, quantities: list[Quantity]) -> None:
        """Choose the plots. For a new mean, the run so far is done again if that is quick."""
        now, first, plots = self.now, self.timelines[0].first, self.views[0].plots
        new = any(quantity.owner and quantity not in plots.chosen for quantity in quantities)
        quick = now - first <= REPLAY_SECONDS * self.views[0].model.steps_per_second
        if new and quick and now > first and not self.obstacle:
            self.seek(first, afresh=True)
            self.target = now
        for view in self.views:
            view.plots.choose(quantities)

    # Changes

    def change(self, side: int, action: Callable[[], object]) -> None:
        """Set or poke one run. The future that had been seen is given up, for both."""
        ended = self.ended
        if self.timelines[side].change(action):
            if ended and not self.ended:
                self.playing = True
            self._branch()

    def _branch(self) -> None:
        self.target = None
        for timeline in self.timelines:
            timeline.branch()

    def leave(self) -> None:
        """Note where the runs are. Until `resume`, a notebook's cell may change them."""
        for timeline in self.timelines:
            timeline.leave()

    def resume(self) -> None:
        """Take in what has been done since `leave`. A run that was taken back begins a new past."""
        if any(timeline.taken_back for timeline in self.timelines):
            self._show(self._timelines([view.model for view in self.views]), self.differing)
            return
        changed = [timeline.resume() for timeline in self.timelines]
        if any(changed):
            self._branch()

    def set(self, name: str, value: Any, side: int = 0) -> None:
        """Change a parameter in every run, or on one side if it is the one that differs."""
        sides = [side] if name == self.differing else range(len(self.views))
        sides = [s for s in sides if not s or name in self.views[s].model.parameters.declarations()]
        models = {side: self.views[side].model for side in sides}
        if not models[sides[0]].parameters.declaration(name).live:
            self.restart([{name: value} if s in sides else {} for s in range(len(self.views))])
            return
        after = {side: changed_live(m.parameters, {name: value}) for side, m in models.items()}
        for side, model in models.items():
            if after[side].chosen() != model.parameters.chosen():
                self.change(side, lambda model=model: model.set({name: value}))

    def restart(self, changes: Sequence[Mapping[str, Any]] = (), seed: Any = None) -> None:
        """Begin again with the parameters that the user has set, and each side's `changes`."""
        sides = zip(self._own_timelines(), changes or [{}, {}], strict=False)
        self._begin([self._again(line, change, seed) for line, change in sides], self.differing)

    def reload(self) -> None:
        """Begin again under the file's new rules, with the same seed, parameters and pokes.

        They must load, set up and take a step. If not, this raises, and the runs are as they were.
        """
        before = self._opening()
        with reloaded(before) as opening:
            scenarios = [
                replace(opening, seed=line.model.seed, parameters=self._carried(line, opening))
                for line in self._own_timelines()
            ]
            timelines = self._timelines(self._built(scenarios, self.differing))
            for new, old in zip(timelines, self.timelines, strict=True):
                _try_a_step(new)
                new.expect(old.pokes())
                new.view.zoom, new.view.offset = old.view.zoom, old.view.offset
                new.view.scene.selected = old.view.scene.selected
                new.view.following = old.view.following
        self.opening, self.playing = opening, True
        if self.stop_at == before.steps:
            self.stop_at = opening.steps
        self._show(timelines, self.differing)

    def _own_timelines(self) -> list[Timeline]:
        """The runs to build again. A run under the paper's rules is derived from the first."""
        return self.timelines[:1] if self.differing == RULES else self.timelines

    def _carried(self, line: Timeline, opening: Scenario) -> Parameters:
        started = line.model.starting_parameters
        return carried_parameters(started.chosen() | line.settings(), type(started), opening.model)

    def scenario(self) -> Scenario:
        """What a restart would run, on the left if there are two."""
        return replace(self._again(self.timelines[0], {}, None), steps=self.stop_at)

    def reset(self) -> None:
        """Begin again with a preset's own values, or with those that any other scenario had."""
        again = replace(self._opening(), seed=self.views[0].model.seed)
        preset = presets().get(again.name)
        if preset and (preset.model, preset.description) == (again.model.name, again.description):
            values = resolve(preset.name).parameters.chosen()
            again = replace(again, parameters=again.model.parameter_class.of(values))
        self._begin([again], "")

    def compare(self, name: str, value: Any = None) -> None:
        """Begin again beside a run with another value of `name`, or the paper's RULES, or alone."""
        changes = [{}] if name in ("", RULES) else [{}, {name: value}]
        self._begin([self._again(self.timelines[0], change, None) for change in changes], name)

    def _opening(self) -> Scenario:
        if self.opening is None:
            raise InputError(f"{self.views[0].model.name} cannot be built again from the window.")
        return self.opening

    def _again(self, line: Timeline, changes: Mapping[str, Any], seed: Any) -> Scenario:
        seed = line.model.seed if seed is None else checked_seed(seed)
        started = replace(self._opening(), seed=seed, parameters=line.model.starting_parameters)
        return started.changed(line.settings() | dict(changes))

    def _built(self, scenarios: Sequence[Scenario], differing: str) -> list[Model]:
        both = [scenarios[0], with_paper_rules(scenarios[0])] if differing == RULES else scenarios
        return [scenario.build() for scenario in both]

    def _begin(self, scenarios: Sequence[Scenario], differing: str) -> None:
        finished = self.now == self.stop_at or self.ended
        self._show(self._timelines(self._built(scenarios, differing)), differing)
        if finished:
            self.playing = True


def _try_a_step(timeline: Timeline) -> None:
    """Take one step and go back, to show errors in new rules. An interrupted step is no error."""
    if not timeline.obstacle:
        with suppress(Abandoned):
            timeline.model.advance(1)
        timeline.approach(timeline.first, afresh=True)
