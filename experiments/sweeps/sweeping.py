"""`sweep`: one scenario at many points, in parallel, with nothing lost if it is cut short."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from typing import Any

import pandas as pd

from ...common.disk import PathLike
from ...common.interrupts import Interrupted, held_interrupts
from ...common.messages import InputError, counted, say
from ...common.progress import progress_bar
from ...common.user_code import is_ours
from ...engine.engines import SWITCH_NOTICE, refusal
from ...engine.options import whole_number
from ...scenarios.files.resolving import ScenarioSource
from ...scenarios.scenario import Scenario
from ..workers.jobs import checked_workers
from ..workers.pools import ATTEMPTS, WORKER_DIED, Pool, ProcessPool
from .folder import holds_sweep, open_sweep_folder
from .one_run import run_point, why_not_compiled
from .pickling import pickle_scenario
from .plan import SweepPlan, plan_sweep, point_text, value_text
from .record import describe_sweep
from .result import Sweep
from .stored_runs import StoredRuns
from .tables import SweepColumns

MAX_SERIES_ROWS = 2_000_000
SHOWN_VALUES = 25
SHOWN_FAILURES = 3


def sweep(
    scenario: ScenarioSource,
    /,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    design: PathLike | pd.DataFrame | list[dict[str, Any]] | None = None,
    replicates: int = 1,
    workers: int | None = None,
    cluster: Any = None,
    keep_series: bool = False,
    every: int = 1,
    metric: str | Iterable[str] = (),
    out: PathLike | None = None,
    force: bool = False,
    progress: bool = True,
    **options: Any,
) -> Sweep:
    """Run a scenario at every point of a grid or a design.

    A run that raises does not stop the rest: its row has the status `failed`, and the error.

    Args:
        scenario: Anything that `build` takes.
        vary: The values of each varied parameter: a list, or text such as "0.5:1:11". Every
            combination is a point.
        design: Explicit points, a row each: a CSV file, a workbook, a DataFrame or a list of dicts.
        replicates: How many runs at each point, each with its own seed.
        workers: How many processes; by default, one for each core. With 1 and no `out`, the runs
            take place in this process.
        cluster: The address of a Dask scheduler, or a Dask client, to run on instead.
        keep_series: Also keep each run's metrics over time.
        every: In those series, record every so many steps.
        metric: The column or columns that `summary.png` and `plot()` show, if not every metric.
        out: A folder that stores each run as it finishes. The same call carries on there.
        force: Replace another sweep in `out`, or write beside other files there.
        progress: Say what will be run, and show a progress bar if the work is long.
        **options: What `build` takes. `seed` is the sweep's, from which each run's is made.

    Raises:
        KeyboardInterrupt: After Ctrl-C, with the finished runs as its `result`.
    """
    replicates, every = whole_number("replicates", replicates, 1), whole_number("every", every, 1)
    workers = checked_workers(workers)
    plan = plan_sweep(scenario, vary, design, replicates, options, progress)
    if keep_series and (rows := plan.scenario.steps // every) > MAX_SERIES_ROWS:
        raise InputError(
            f"each series would have {rows:,} rows, and the limit is {MAX_SERIES_ROWS:,}. "
            "Give a larger --every."
        )
    info = describe_sweep(plan)
    plotted = [metric] if isinstance(metric, str) else list(metric or ())
    info["plotted"] = list(SweepColumns.of(info).chosen(plotted)) if plotted else []
    if progress:
        _announce(plan, info)
    for notice in plan.notices:
        say(notice)

    pool, payload = _pool(plan.scenario, workers, cluster, unattended=out is not None)
    with closing(pool), ExitStack() as stack:
        # A sweep that carries on keeps the engine that `auto` chose for it.
        if force or plan.scenario.engine != "auto" or not holds_sweep(out):
            _choose_engine(plan, pool, payload)
        info["engine"] = plan.engine
        folder, store = stack.enter_context(open_sweep_folder(out, plan, info, force))
        if plan.scenario.seed is None and progress:
            say(f"Seed {info['seed']}; repeat this sweep with --seed {info['seed']}.")
        stored = StoredRuns(plan, info, folder, store, every if keep_series else None)
        try:
            with closing(pool):
                _run_missing(stored, pool, payload, progress)
        except KeyboardInterrupt:
            so_far = stored.result()
            if folder:
                folder.keep_unfinished(so_far)
            raise Interrupted(so_far) from None
        result = stored.result()
        if folder:
            folder.finish(result, store)
    _report_failures(result)
    return result


def _choose_engine(plan: SweepPlan, pool: Pool, payload: Scenario | bytes) -> None:
    """Ask a worker whether a user's rules compile, since that takes a model, and runs its setup."""
    model, asked = plan.scenario.model, plan.scenario.engine
    if asked == "agents" or (is_ours(model) and not plan.scenario.changed_rule()):
        return
    for _, why in pool.results(why_not_compiled, [(0, (payload,))]):
        if isinstance(why, str):
            if asked == "compiled":
                raise refusal(why)
            say(SWITCH_NOTICE.format(why))
            plan.engine = "agents"


def _pool(
    scenario: Scenario, workers: int | None, cluster: Any, unattended: bool
) -> tuple[Pool, Scenario | bytes]:
    """Where the runs take place, and the scenario in the form that can get there."""
    if cluster is not None:
        from ..workers.clusters import ClusterPool

        if workers is not None:
            raise InputError(
                "give --workers or --cluster, not both: a cluster has its own workers."
            )
        if patched := scenario.patches():
            raise InputError(
                f"{patched[0].label} has been patched, and on a cluster the patch would "
                "outlast this sweep. Write the change as a subclass."
            )
        payload = pickle_scenario(scenario)
        return ClusterPool(cluster), payload
    if workers == 1 and not unattended:
        return Pool(), scenario
    try:
        return ProcessPool(workers), pickle_scenario(scenario)
    except InputError:
        if workers == 1:
            return Pool(), scenario
        raise


def _run_missing(stored: StoredRuns, pool: Pool, payload: Scenario | bytes, progress: bool) -> None:
    """Do every run that is not stored, or that failed last time."""
    plan = stored.plan
    waiting = [number for number in range(len(plan)) if not stored.done(number)]
    if progress and len(waiting) < len(plan):
        say(f"Carrying on: {len(plan) - len(waiting):,} of {len(plan):,} runs are done already.")
    how = stored.every, plan.run_engine
    jobs = ((n, (payload, plan.run(n)[0], stored.seed(n), *how)) for n in waiting)
    with held_interrupts(), progress_bar("Sweeping", len(waiting), progress) as report:
        for done, (number, result) in enumerate(pool.results(run_point, jobs), 1):
            if result is WORKER_DIED:
                died = f"its worker died in {ATTEMPTS} attempts, perhaps for lack of memory."
                stored.keep(number, {"error": died}, None)
            else:
                stored.keep(number, *result)
            report(done)


def _announce(plan: SweepPlan, info: dict[str, Any]) -> None:
    for name in info["varied"]:
        texts = [value_text(value) for value in info["values"][name]]
        if len(texts) > SHOWN_VALUES:
            texts = [*texts[:5], "...", texts[-2], f"{texts[-1]} ({len(texts):,} values)"]
        say(f"{name}: {', '.join(texts)}")
    say(
        f"{counted(len(plan.points), 'point')} x {counted(plan.replicates, 'replicate')} = "
        f"{counted(len(plan), 'run')} of {counted(plan.scenario.steps, 'step')}."
    )


def _report_failures(result: Sweep) -> None:
    layout = SweepColumns.of(result.info)
    failed = result.runs[result.runs["status"] != "ok"]
    if len(failed):
        say(f"{len(failed):,} of {counted(len(result.runs), 'run')} failed:")
    error = layout.name("error")
    for _, row in failed.groupby(error, sort=False).head(1).head(SHOWN_FAILURES).iterrows():
        words = point_text({name: row[name] for name in layout.varied})
        say(f"  {f'{words} --seed'.strip()} {row['seed']}: {row[error]}")
