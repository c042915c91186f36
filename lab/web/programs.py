"""One compiled program of a page, and what the script must know to drive it."""

from collections.abc import Callable, Collection
from dataclasses import asdict
from typing import Any

from ...common.messages import InputError
from ...engine.compiler.portable import building
from ...engine.compiler.portable.changes import ADAPT, CHECK
from ...engine.compiler.portable.jobs import Words
from ...engine.events import Event
from ...scenarios.scenario import Scenario
from ...viz.drawing.generic.painters import has_style
from .drawing import Drawing
from .layer_styles import described, plans_for

DRAW = "draw"
_WAYS = "the model's style()", "their own color"


class Compiled:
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

    def _compile(self, scenario: Scenario, model: Any, names: list[str]) -> None:
        """A way of colouring that does not compile is done without."""
        styled = has_style(model)
        tries = [(styled, True), *[(False, True), (True, False)] * styled, (False, False)]
        for number, ways in enumerate(tries, 1):
            self.words, self.plans = Words(), plans_for(model)
            drawing: dict[Any, Any] = {DRAW: Drawing(self.plans, self.words, *ways)}
            try:
                self.portable = building.portable(model, self.words, drawing, names)
            except InputError:
                if number == len(tries):
                    raise
                model = scenario.build()
                continue
            for way, wanted, kept in zip(_WAYS, tries[0], ways, strict=True):
                if wanted and not kept:
                    self.notices.append(f"Drawing agents by {way}, which does not compile.")
            return

    @property
    def heeded(self) -> list[str]:
        """The parameters that can be changed, and that something reads once the run is set up."""
        return [
            name
            for name, change in self.changes.items()
            if self.portable.cell_of("parameters", name) or set(change.jobs) - {CHECK}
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
        job = self.portable.menu.numbers[pokes[number]] if event.do else None
        return {"step": event.step, "set": written, "job": job, "words": str(event)}

    def data(self, blob: Callable[[bytes], int]) -> dict[str, Any]:
        """For the script."""
        made, numbers = self.portable, self.portable.menu.numbers
        jobs = building.BEGIN, building.STEPS, building.NUMBERS, building.STATE, DRAW
        fields = "job", "wanted", "every", "row", "filled", "ending"
        return {
            "code": blob(made.code),
            "jobs": {name: numbers.get(name) for name in jobs},
            "order": {name: made.word_of(1, name) for name in fields},
            "clock": made.word_of(0, "steps_done"),
            "changes": {
                name: {
                    "cell": made.cell_of("parameters", name),
                    "before": made.cell_of("before", name),
                    "jobs": [numbers[job] for job in change.jobs],
                    "afterwards": [numbers[job] for job in change.afterwards],
                    "adapts": ADAPT in change.jobs,
                }
                for name, change in self.changes.items()
            },
            "events": self.events,
            "metrics": [asdict(metric) for metric in self.metrics],
            "layers": [described(plan, self.words.known) for plan in self.plans],
            "words": [str(word) for word in self.words.known],
        }
