"""A sweep of one parameter that goes on in the background, and can be looked at as it does."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.disk import PathLike
from ...common.messages import InputError
from ...engine.options import whole_number
from ...scenarios.scenario import Scenario
from ..workers.pools import WORKER_DIED, ProcessPool
from .folder import open_sweep_folder
from .one_run import Outcome, run_point
from .pickling import pickle_scenario
from .plan import SweepPlan, plan_sweep
from .record import describe_sweep
from .stored_runs import StoredRuns
from .tables import SweepColumns, runs_table, summary_table


class LiveSweep:
    """Gives every value one run, then every value another, so that the whole curve comes early.

    Its runs are those of `sweep` with the same seed.

    Args:
        scenario: Its seed is the sweep's.
        compiles: Whether the scenario's rules compile. The sweep's record notes the engine.
        report: Gets an error that ends the sweep. It is called on another thread.

    Attributes:
        outcomes: Those of the finished runs, by their numbers in the plan.
        summary: `Sweep.summary`, as it was a moment ago.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        values: Any,
        replicates: int,
        compiles: bool,
        report: Callable[[BaseException], None],
    ) -> None:
        replicates = whole_number("replicates", replicates, 2)
        self.plan = plan = plan_sweep(scenario, {name: values}, None, replicates, {}, False)
        if not compiles:
            plan.engine = "agents"
        self.name = name
        self.info = describe_sweep(plan)
        self.outcomes: dict[int, Outcome] = {}
        self.summary: pd.DataFrame | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(
            target=self._work,
            args=(pickle_scenario(plan.scenario), report),
            name="packhunt sweep",
            daemon=True,
        )
        self._thread.start()

    @property
    def running(self) -> bool:
        """Whether more runs are to come."""
        return self._thread.is_alive()

    def stop(self, wait: bool = False) -> None:
        """Give up the runs that are not finished, and end the workers."""
        self._stopping.set()
        if wait:
            self._thread.join()

    def finished_at(self, point: int) -> list[int]:
        """The numbers of the finished runs at one of the plan's points."""
        first = point * self.plan.replicates
        return [n for n in range(first, first + self.plan.replicates) if n in self.outcomes]

    def scenario_of(self, number: int) -> Scenario:
        """What repeats one run."""
        scenario = self.plan.scenario.changed(self.plan.run(number)[0])
        return replace(scenario, seed=self._seed(number))

    def _seed(self, number: int) -> int:
        return self.plan.seed(self.info["seed"], number)

    def _work(self, payload: bytes, report: Callable[[BaseException], None]) -> None:
        from loky import cpu_count

        plan, engine = self.plan, self.plan.run_engine
        due = 0.0
        numbers = sorted(range(len(plan)), key=lambda number: number % plan.replicates)
        jobs = ((n, (payload, plan.run(n)[0], self._seed(n), None, engine)) for n in numbers)
        try:
            with closing(ProcessPool(max(1, cpu_count() - 1), low_priority=True)) as pool:
                for number, result in pool.results(run_point, jobs, self._stopping.is_set):
                    lost = {"error": "its worker died, perhaps for lack of memory."}
                    self.outcomes[number] = lost if result is WORKER_DIED else result[0]
                    if (began := time.monotonic()) >= due:
                        self._summarise()
                        due = began + max(0.3, 10 * (time.monotonic() - began))
            if self.outcomes:
                self._summarise()
        except Exception as error:
            report(error)

    def _summarise(self) -> None:
        layout = SweepColumns.of(self.info)
        plan = self.plan
        rows = ((*plan.run(n), 0, self.outcomes[n]) for n in sorted(self.outcomes))
        self.summary = summary_table(layout, runs_table(layout, rows))

    def save(self, out: PathLike, plotted: str) -> tuple[Path, int]:
        """Write a sweep's folder. Gives it, and how many runs its tables have.

        The tables have the same number of runs at every value. The store has every finished run,
        so a command that asks for more carries on there.
        """
        outcomes = dict(self.outcomes)
        whole = self._balanced_plan(outcomes)
        info = describe_sweep(whole) | {"plotted": [plotted]}
        with open_sweep_folder(out, whole, info, force=False) as (folder, store):
            assert folder
            stored = StoredRuns(self.plan, info, folder, store, None)
            for number, outcome in outcomes.items():
                stored.keep(number, outcome, None)
            folder.finish(StoredRuns(whole, info, folder, store, None).result(), store)
        return folder.path, len(whole)

    def _balanced_plan(self, outcomes: dict[int, Outcome]) -> SweepPlan:
        plan, each = self.plan, self.plan.replicates
        counts = [
            next((n for n in range(each) if point * each + n not in outcomes), each)
            for point in range(len(plan.points))
        ]
        points = [point for point, count in zip(plan.points, counts, strict=True) if count]
        if not points:
            raise InputError("no run has finished yet.")
        return replace(plan, points=points, replicates=min(filter(None, counts)))
