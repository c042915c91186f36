"""Which of a sweep's runs are stored, and the result that they make."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..workers.store import JobStore, canonical_json, exact_json
from .folder import SweepFolder
from .plan import SweepPlan
from .record import store_key, sweep_scenario_text
from .result import Sweep
from .tables import SweepColumns, runs_table


class StoredRuns:
    """The runs of a plan, and those of them that are stored."""

    def __init__(
        self,
        plan: SweepPlan,
        info: dict[str, Any],
        folder: SweepFolder | None,
        store: JobStore,
        every: int | None,
    ) -> None:
        self.plan, self.info, self.folder, self.store, self.every = plan, info, folder, store, every
        self.store_key = store_key(info)
        self.series: dict[int, pd.DataFrame] = {}

    def result(self) -> Sweep:
        """The stored runs, in the plan's order."""

        def rows() -> Iterator[tuple[Any, int, int, Any]]:
            for number in range(len(self.plan)):
                if outcome := self._outcome(number):
                    yield *self.plan.run(number), self.seed(number), outcome

        return Sweep(
            self.info,
            sweep_scenario_text(self.plan, self.info["seed"]),
            runs_table(SweepColumns.of(self.info), rows()),
            self.folder.series if self.folder else self.series,
            self.plan.inputs,
        )

    def seed(self, number: int) -> int:
        """The seed of the run with this number in the plan."""
        return self.plan.seed(self.info["seed"], number)

    def done(self, number: int) -> bool:
        """Whether a run is stored, with its series if those are kept, and did not fail."""
        outcome = self._outcome(number)
        if not (outcome and self.folder) or "error" in outcome:
            return False
        return self.every is None or (
            outcome["every"] == self.every and bool(self.folder.series.find(self.seed(number)))
        )

    def keep(self, number: int, outcome: dict[str, Any], series: pd.DataFrame | None) -> None:
        """Store a finished run."""
        if series is not None and self.folder:
            self.folder.keep_series(self.seed(number), series)
        elif series is not None:
            self.series[self.seed(number)] = series
        self.store.put(self._key(number), exact_json(outcome))

    def _key(self, number: int) -> str:
        return canonical_json([self.store_key, *self.plan.run(number)])

    def _outcome(self, number: int) -> dict[str, Any] | None:
        return json.loads(self.store.get(self._key(number)) or "null")
