"""One compiled program of a page, and what the script must know to drive it."""

from collections.abc import Callable, Collection
from dataclasses import asdict
from typing import Any

from ...common.messages import InputError
from ...compiler import MODEL, REQUEST
from ...engine.events import Event
from ...engine.model import Model
from ...engine.native.portable import building
from ...engine.native.portable.jobs import Labels
from ...engine.native.portable.live_parameters import ADAPT, CHECK
from ...scenarios.scenario import Scenario
from ...viz.drawing.generic.painters import has_style
from .drawing import DrawingJob
from .layer_styles import described, plans_for

DRAW = "draw"
_COLOURINGS = "the model's style()", "their own color"


class PageProgram:
    """A scenario's rules and layers as WebAssembly. `varied` parameters get no slider."""

    def __init__(self, scenario: Scenario, varied: Collection[str]) -> None:
        self.notices: list[str] = []
        model = scenario.build()
        self.metrics, self.parameters, pending = model.run_metrics, model.parameters, model.pending
        evented = {name for event in pending for name in self.parameters.spelled(event.set)}
        declared = self.parameters.declarations().values()
        names = [d.name for d in declared if d.live and (d.name not in varied or d.name in evented)]
        self._compile(scenario, model, names)
        self.changes = self.portable.changes
        self.events = [found for pair in enumerate(pending) if (found := self._event(*pair))]

    def _compile(self, scenario: Scenario, model: Model, names: list[str]) -> None:
        """A way of colouring that does not compile is done without."""
        styled = has_style(model)
        tries = [(False, True), (False, False)]  # whether to follow `style`, and agents' `color`
        if styled:
            tries = [(True, True), (False, True), (True, False), (False, False)]
        for number, ways in enumerate(tries, 1):
            self.labels, self.plans = Labels(), plans_for(model)
            drawing = DrawingJob(self.plans, self.labels, *ways)
            try:
                self.portable = building.build_portable(model, self.labels, {DRAW: drawing}, names)
            except InputError:
                if number == len(tries):
                    raise
                model = scenario.build()
                continue
            for way, wanted, kept in zip(_COLOURINGS, tries[0], ways, strict=True):
                if wanted and not kept:
                    self.notices.append(f"Drawing agents by {way}, which does not compile.")
            return

    @property
    def heeded(self) -> list[str]:
        """The parameters that can be changed, and that something reads once the run is set up."""
        return [
            name
            for name, change in self.changes.items()
            if self.portable.parameter_word("parameters", name) or set(change.jobs) - {CHECK}
        ]

    def _event(self, number: int, event: Event) -> dict[str, Any] | None:
        """An event as the page does it. One that it cannot do whole is left out."""
        values, pokes = self.parameters.spelled(event.set), self.portable.pokes
        settable = all(name in self.changes and value != "auto" for name, value in values.items())
        if not settable or (event.do and number not in pokes):
            self.notices.append(
                f"The event at step {event.step:,} ({event}), which a page leaves out."
            )
            return None
        declared = self.parameters.declarations()
        written = {n: declared[n].written(declared[n].read(v)) for n, v in values.items()}
        job = self.portable.jobs.numbers[pokes[number]] if event.do else None
        return {"step": event.step, "set": written, "job": job, "words": str(event)}

    def data(self, blob: Callable[[bytes], int]) -> dict[str, Any]:
        """For the script."""
        made, numbers = self.portable, self.portable.jobs.numbers
        jobs = building.BEGIN, building.STEPS, building.NUMBERS, building.STATE, DRAW
        fields = "job", "wanted", "every", "row", "filled", "ending"
        return {
            "code": blob(made.program.web_assembly()),
            "jobs": {name: numbers.get(name) for name in jobs},
            "order": {name: made.word_of(REQUEST, name) for name in fields},
            "clock": made.word_of(MODEL, "steps_done"),
            "changes": {
                name: {
                    "cell": made.parameter_word("parameters", name),
                    "before": made.parameter_word("before", name),
                    "jobs": [numbers[job] for job in change.jobs],
                    "afterwards": [numbers[job] for job in change.afterwards],
                    "adapts": ADAPT in change.jobs,
                }
                for name, change in self.changes.items()
            },
            "events": self.events,
            "metrics": [asdict(metric) for metric in self.metrics],
            "layers": [described(plan, self.labels.known) for plan in self.plans],
            "words": [str(word) for word in self.labels.known],
        }
